//! Why a job did not finish.

use std::path::Path;
use std::{fmt, io};

/// Why a [`Job`](crate::Job) or a [`Merge`](crate::Merge) did not finish.
///
/// Its text is what the command line prints, so it calls a setting by its flag.
#[derive(Clone, Debug)]
pub struct JobError {
    kind: JobErrorKind,
    message: String,
    fault: Option<lbs_runtime::Error>,
}

/// The sort of a [`JobError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JobErrorKind {
    /// A setting is missing, out of range or at odds with another. Nothing was written.
    Usage,
    /// The model is at fault, in its parameters or in a run.
    Fault,
    /// A file could not be read or written, or the system refused a thread.
    System,
    /// A checkpoint or a part is damaged, or belongs to another job. Nothing was written.
    Refused,
    /// The job was asked to stop.
    Interrupted,
    /// Whatever was reading the table has closed it, and the job had no other output.
    ClosedPipe,
}

impl JobError {
    pub(crate) fn new(kind: JobErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), fault: None }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(JobErrorKind::Usage, message)
    }

    pub(crate) fn refused(path: &Path, reason: impl fmt::Display) -> Self {
        Self::new(JobErrorKind::Refused, format!("{} {reason}", path.display()))
    }

    pub(crate) fn reading(path: &Path, error: &io::Error) -> Self {
        Self::new(JobErrorKind::System, format!("cannot read {}: {error}", path.display()))
    }

    pub(crate) fn writing(path: &Path, error: &io::Error) -> Self {
        Self::new(JobErrorKind::System, format!("cannot write {}: {error}", path.display()))
    }

    /// A fault of the model that the user knows as `file`.
    pub(crate) fn in_model(file: &str, fault: lbs_runtime::Error) -> Self {
        let message = match fault.line_column() {
            Some((line, column)) => format!("{file}:{line}:{column}: {}", fault.message()),
            None => format!("{file}: {}", fault.message()),
        };
        Self { kind: JobErrorKind::Fault, message, fault: Some(fault) }
    }

    pub(crate) fn note(mut self, note: impl fmt::Display) -> Self {
        self.message = format!("{}\n  {note}", self.message);
        self
    }

    pub(crate) fn caused_by(self, fault: Option<lbs_runtime::Error>) -> Self {
        Self { fault, ..self }
    }

    /// The first error among the outcomes, with the others as its notes so that none is lost. A
    /// closed pipe, which a command takes for success, yields to any other.
    pub(crate) fn gather(outcomes: impl IntoIterator<Item = Result<(), Self>>) -> Result<(), Self> {
        let join = |first: Self, next: Self| match (first.kind, next.kind) {
            (_, JobErrorKind::ClosedPipe) => first,
            (JobErrorKind::ClosedPipe, _) => next,
            _ if first.message.contains(&next.message) => first,
            _ => first.note(next),
        };
        outcomes.into_iter().filter_map(Result::err).reduce(join).map_or(Ok(()), Err)
    }

    /// The sort of error.
    pub fn kind(&self) -> JobErrorKind {
        self.kind
    }

    /// The simulation's own error, if the model is at fault. After
    /// [`keep_going`](crate::Job::keep_going) it is the first that arose in this call.
    pub fn fault(&self) -> Option<&lbs_runtime::Error> {
        self.fault.as_ref()
    }
}

impl fmt::Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for JobError {}
