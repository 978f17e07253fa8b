//! The checks on a job's paths that come before anything is written.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::error::JobError;
use crate::files::draft::{Draft, target_of};
use crate::files::file::{duplicate, is_ordinary, standard_stream};
use crate::files::same::{is_open_as, is_same};

/// A path, and the flag or the words that messages call it by.
pub(crate) type Named<'a> = (&'static str, &'a Path);

/// When an output is written, which decides what it can share a file or a pipe with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Writing {
    /// While the job runs, in whole lines.
    Table,
    /// While the job runs, in a form that a line of other text would spoil.
    Throughout,
    /// In one piece, once the table and the recordings are closed.
    Afterwards,
}

impl Writing {
    fn of(flag: &str) -> Self {
        match flag {
            "--out" => Self::Table,
            "--plot" | "--report" => Self::Afterwards,
            _ => Self::Throughout,
        }
    }

    /// Whether two outputs can both go to `path`: a pipe takes one after the other.
    fn can_share(self, other: Self, path: &Path) -> bool {
        path.exists() && !path.is_file() && [self, other].contains(&Self::Afterwards)
    }
}

/// Makes sure that each output can be written, is no input and no model, and is not spoilt by
/// another output or by the messages. The table goes to standard output unless there is an `--out`.
pub(crate) fn check(outputs: &[Named<'_>], inputs: &[Named<'_>]) -> Result<(), JobError> {
    let has_out = outputs.iter().any(|&(flag, _)| Writing::of(flag) == Writing::Table);
    let table = duplicate(&io::stdout()).filter(|_| !has_out);
    let messages = duplicate(&io::stderr()).filter(is_ordinary);
    let is_at =
        |stream: &Option<File>, path| stream.as_ref().is_some_and(|one| is_open_as(path, one));
    if let Some((name, path)) = inputs.iter().find(|(_, path)| is_at(&table, path)) {
        return Err(JobError::refused(path, format!("is {name}, so the table will not go there")));
    }
    for (index, &(flag, path)) in outputs.iter().enumerate() {
        let writing = Writing::of(flag);
        let rivals = outputs[..index].iter();
        let rivals = rivals.filter(|(other, _)| !writing.can_share(Writing::of(other), path));
        check_distinct((flag, path), &Vec::from_iter(inputs.iter().chain(rivals).copied()))?;
        if is_at(&table, path) && !writing.can_share(Writing::Table, path) {
            return Err(taken((flag, path), "standard output, where the table goes"));
        }
        if is_at(&messages, path) && writing == Writing::Throughout {
            return Err(taken((flag, path), "standard error, where the messages go"));
        }
        probe(path).map_err(|error| JobError::writing(path, &error))?;
    }
    Ok(())
}

/// Refuses a name such as `/dev/stdout` for a file that is replaced again and again. After the
/// first time, that name would lead to the file that is gone.
pub(crate) fn check_no_stream(output: Named<'_>) -> Result<(), JobError> {
    let names_stream = output.1.is_symlink() && standard_stream(output.1).is_some();
    if names_stream { Err(taken(output, "a standard stream")) } else { Ok(()) }
}

fn taken((flag, path): Named<'_>, by: &str) -> JobError {
    JobError::refused(path, format!("is {by}: give {flag} another file"))
}

/// As [`check`], for a file that will be replaced and not opened: it may be a running program.
#[cfg(feature = "tool")]
pub(crate) fn check_replaceable(output: Named<'_>, inputs: &[Named<'_>]) -> Result<(), JobError> {
    check_distinct(output, inputs)?;
    let (flag, path) = output;
    if crate::stored::part::Part::finished_at(path)?.is_some() {
        let reason = format!("is a finished part, so {flag} will not overwrite it");
        return Err(JobError::refused(path, reason));
    }
    let probed = if path.is_file() { probe_folder(path) } else { probe(path) };
    probed.map_err(|error| JobError::writing(path, &error))
}

fn check_distinct((flag, path): Named<'_>, others: &[Named<'_>]) -> Result<(), JobError> {
    let clash = others.iter().find(|(_, other)| is_same(path, other)).map(|&(name, _)| name);
    // A built executable cannot know where its model is now.
    let has_model_name = |path: &Path| has_extension(path, &["lbs", "spi"]);
    let looks_like_model = path.is_file()
        && (has_model_name(path) || target_of(path).is_ok_and(|target| has_model_name(&target)));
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
    Draft::probe(&target_of(path)?)
}
