//! What can go wrong in a run.

use std::fmt;

/// A line and a column of the model's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site(pub u32, pub u32);

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

/// A fault in a run, or a change that a simulation refused.
///
/// Its text names the model's file, line and column where there is one, then the entity, the value
/// and the simulated time.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<(&'static str, Site)>,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is out of range, such as a negative rate.
    InvalidValue,
    /// An entity would overlap another.
    Overlap,
    /// An entity would be outside its space.
    OutsideSpace,
    /// An entity would be over its max size.
    OverMaxSize,
    /// There would be more entities than the limit allows.
    TooManyEntities,
    /// Events come so fast that the clock no longer advances.
    ClockStalled,
    /// The entity, channel or parameter does not exist, or no longer does.
    NotFound,
    /// A stored state does not suit the model.
    InvalidState,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, place: None }))
    }

    pub(crate) fn at(mut self, file: &'static str, site: Site) -> Self {
        self.0.place = Some((file, site));
        self
    }

    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The text without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and the column of the model that is at fault, counted from 1.
    pub fn line_column(&self) -> Option<(u32, u32)> {
        self.0.place.map(|(_, Site(line, column))| (line, column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((file, site)) = self.0.place {
            write!(f, "{file}:{site}: ")?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
