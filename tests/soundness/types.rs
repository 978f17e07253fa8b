//! The generator's own idea of types, which shares nothing with the checker's.

use std::fmt;

use crate::tape::Tape;

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Number,
    Bool,
    Point,
    /// Of no parts or of two, and so never a point in disguise.
    Tuple(Vec<Ty>),
    Channel(Box<Ty>),
}

impl Ty {
    /// Any channel in it is one of `channels`, so that a value of it can always be written.
    pub fn random(tape: &mut Tape<'_>, channels: &[Ty], depth: usize) -> Self {
        match tape.below(if depth == 0 { 7 } else { 9 }) {
            2 => Self::Point,
            3 => Self::Bool,
            4..=6 if !channels.is_empty() => tape.pick(channels),
            7 if tape.one_in(3) => Self::Tuple(Vec::new()),
            7 | 8 => Self::Tuple((0..2).map(|_| Self::random(tape, channels, depth - 1)).collect()),
            _ => Self::Number,
        }
    }

    /// The values that are written side by side for it.
    pub fn parts(&self) -> &[Ty] {
        match self {
            Self::Tuple(parts) => parts,
            single => std::slice::from_ref(single),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number => write!(f, "fl"),
            Self::Bool => write!(f, "bool"),
            Self::Point => write!(f, "point"),
            Self::Channel(payload) => write!(f, "chan({payload})"),
            Self::Tuple(parts) => {
                write!(f, "({})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join("*"))
            }
        }
    }
}
