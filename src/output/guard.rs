//! The checks on a job's paths that come before anything is written.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::draft::{Draft, target_of};
use super::file::{duplicate, folder_of};
use crate::job::JobError;

/// A path, and the flag or the words that messages call it by.
pub(crate) type Named<'a> = (&'static str, &'a Path);

/// Makes sure that each output can be written, and is no input, no model, no other output and no
/// standard stream in use. Standard output is in use unless there is an `--out`.
pub(crate) fn check(outputs: &[Named<'_>], inputs: &[Named<'_>]) -> Result<(), JobError> {
    let has_out = outputs.iter().any(|&(flag, _)| flag == "--out");
    let table = duplicate(&io::stdout()).filter(|_| !has_out);
    // Messages and an output can share a pipe, since neither overwrites the other there.
    let is_ordinary = |file: &File| file.metadata().is_ok_and(|found| found.is_file());
    let messages = duplicate(&io::stderr()).filter(is_ordinary);
    let is_at =
        |stream: &Option<File>, path| stream.as_ref().is_some_and(|one| is_open_as(path, one));
    if let Some((name, path)) = inputs.iter().find(|(_, path)| is_at(&table, path)) {
        return Err(JobError::refused(path, format!("is {name}, so the table will not go there")));
    }
    for (index, &(flag, path)) in outputs.iter().enumerate() {
        check_distinct((flag, path), &[inputs, &outputs[..index]].concat())?;
        for (stream, name) in [
            (&table, "standard output, where the table goes"),
            (&messages, "standard error, where the messages go"),
        ] {
            if is_at(stream, path) {
                return Err(JobError::refused(
                    path,
                    format!("is {name}: give {flag} another file"),
                ));
            }
        }
        probe(path).map_err(|error| JobError::writing(path, &error))?;
    }
    Ok(())
}

/// As [`check`], for a file that will be replaced and not opened: it may be a running program.
#[cfg(feature = "tool")]
pub(crate) fn check_replaceable(output: Named<'_>, inputs: &[Named<'_>]) -> Result<(), JobError> {
    check_distinct(output, inputs)?;
    let path = output.1;
    let probed = if path.is_file() { probe_folder(path) } else { probe(path) };
    probed.map_err(|error| JobError::writing(path, &error))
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

/// Whether two paths lead to one ordinary file or pipe, now or once it is made.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    if a.exists() || b.exists() {
        #[cfg(unix)]
        return is_one_file(a.metadata(), b.metadata());
        #[cfg(windows)]
        return a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false);
    }
    let resolve = |path: &Path| -> Option<PathBuf> {
        let target = target_of(path).ok()?;
        Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?))
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

/// Whether a path leads to the ordinary file or the pipe that is open as `file`.
fn is_open_as(path: &Path, file: &File) -> bool {
    #[cfg(unix)]
    return is_one_file(path.metadata(), file.metadata());
    #[cfg(windows)]
    {
        use same_file::Handle;
        let open = file.try_clone().and_then(Handle::from_file);
        path.is_file()
            && open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|one| one == open))
    }
}

/// A device, such as a terminal or `/dev/null`, may take any number of outputs. Nothing is opened,
/// since opening a pipe waits for its other end.
#[cfg(unix)]
fn is_one_file(a: io::Result<fs::Metadata>, b: io::Result<fs::Metadata>) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let (Ok(a), Ok(b)) = (a, b) else { return false };
    (a.is_file() || a.file_type().is_fifo()) && (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Finds out whether a file can be written, and leaves everything as it was.
fn probe(path: &Path) -> io::Result<()> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        // Opening and closing a pipe would end its reader.
        Ok(found) if !found.is_file() && !found.is_dir() => Ok(()),
        Ok(_) => File::options().append(true).open(path).map(drop),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(error) if names_folder || path.file_name().is_none() => Err(error),
        // Making and removing the file itself could remove what another process has just put there.
        Err(_) => probe_folder(path),
    }
}

/// Finds out whether a file can be made in the folder of this one.
fn probe_folder(path: &Path) -> io::Result<()> {
    Draft::create(&target_of(path)?).map(drop)
}
