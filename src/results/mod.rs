//! What a job is to do and what has come of it, as plain values that touch no file.
//!
//! Checkpoints and parts store these types, so a change to one is a new version of those formats.

pub(crate) mod description;
pub(crate) mod plan;
pub(crate) mod record;
pub(crate) mod statistics;
pub(crate) mod tally;
pub(crate) mod times;
pub(crate) mod totals;
