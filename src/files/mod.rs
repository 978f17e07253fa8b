//! Writing files safely, whatever they hold.

pub(crate) mod draft;
pub(crate) mod file;
pub(crate) mod same;
pub(crate) mod stall;

use std::hash::{BuildHasher, RandomState};

/// Bits that no other call will give, in this process or another.
pub(crate) fn random_word() -> u64 {
    RandomState::new().hash_one(std::process::id())
}
