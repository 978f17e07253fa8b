//! Numbers and words as messages and files spell them.

pub(crate) mod shell;

use std::fmt;

/// A number in the fewest digits that read back to it, and with no point if it is whole.
#[derive(Clone, Copy)]
pub(crate) struct Number(pub f64);

impl Number {
    pub fn with_text<T>(self, take: impl FnOnce(&str) -> T) -> T {
        let whole = self.0 as i64;
        if whole as f64 == self.0 && whole < i64::MAX {
            take(itoa::Buffer::new().format(whole))
        } else {
            take(zmij::Buffer::new().format(self.0))
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.write_str(text))
    }
}
