//! The runtime of bioscape.
#![allow(dead_code)]

mod error;
mod geometry;
mod random;
mod world;
mod info;
mod state;
mod tally;

pub use error::{Error, ErrorKind};

/// What only generated code and the `bioscape` crate need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::info::*;
    pub use crate::state::{EntityState, State};
    pub use crate::tally::{BranchTally, Tally};
}
