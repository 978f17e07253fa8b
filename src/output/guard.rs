//! The checks on a job's paths that come before anything is written.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::file::folder_of;
use crate::job::JobError;

/// A path, and the flag or the words that messages call it by.
pub(crate) type Named<'a> = (&'static str, &'a Path);

/// Makes sure that each output can be written, and is no input, no model and no other output.
pub(crate) fn check(outputs: &[Named<'_>], inputs: &[Named<'_>]) -> Result<(), JobError> {
    for (index, &output) in outputs.iter().enumerate() {
        check_distinct(output, &[inputs, &outputs[..index]].concat())?;
        probe(output.1).map_err(|error| JobError::writing(output.1, &error))?;
    }
    Ok(())
}

/// As [`check`], for a file that will be replaced and not opened: it may be a running program.
#[cfg(feature = "tool")]
pub(crate) fn check_replaceable(output: Named<'_>, inputs: &[Named<'_>]) -> Result<(), JobError> {
    check_distinct(output, inputs)?;
    let path = output.1;
    let probed = if path.is_file() { super::file::beside(path, ".partial") } else { path.into() };
    probe(&probed).map_err(|error| JobError::writing(path, &error))
}

fn check_distinct((flag, path): Named<'_>, others: &[Named<'_>]) -> Result<(), JobError> {
    let clash = others.iter().find(|(_, other)| is_same(path, other)).map(|&(name, _)| name);
    // A built executable cannot know where its model is now.
    let looks_like_model = path.is_file() && has_extension(path, &["lbs", "spi"]);
    if let Some(other) = clash.or(looks_like_model.then_some("a model")) {
        let reason = format!("is {other}, so {flag} will not overwrite it");
        let twice = format!("is given to both {other} and {flag}");
        return Err(JobError::refused(path, if other.starts_with('-') { twice } else { reason }));
    }
    Ok(())
}

pub(crate) fn has_extension(path: &Path, any_of: &[&str]) -> bool {
    path.extension().is_some_and(|found| any_of.iter().any(|one| found.eq_ignore_ascii_case(one)))
}

/// Whether two paths lead to one ordinary file, now or once it is made.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    if a.exists() || b.exists() {
        return a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false);
    }
    let resolve = |path: &Path| -> Option<PathBuf> {
        Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?))
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

/// Finds out whether a file can be written, and leaves everything as it was.
fn probe(path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        // Opening and closing a pipe would end its reader.
        Ok(found) if !found.is_file() && !found.is_dir() => Ok(()),
        Ok(_) => File::options().append(true).open(path).map(drop),
        Err(_) => {
            File::options().append(true).create(true).open(path)?;
            fs::remove_file(fs::canonicalize(path)?)
        }
    }
}
