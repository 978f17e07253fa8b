//! How many entities stand for one unit of a file's substance.

use std::fmt;
use std::str::FromStr;

/// The number of entities in one unit of an imported file's substance. It is positive and finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(f64);

impl Scale {
    /// `None` unless the number is positive and finite.
    pub fn new(entities: f64) -> Option<Self> {
        (entities > 0.0 && entities.is_finite()).then_some(Self(entities))
    }

    /// The number itself.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.trim().parse().ok();
        number.and_then(Self::new).ok_or("a scale is a positive number, such as 1000 or 6.022e5")
    }
}

/// As a Rust literal that reads back to the same number.
impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:e}", self.0)
    }
}
