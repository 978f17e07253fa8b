//! Runs, ensembles and sweeps that write their results to files.

pub(crate) mod description;
mod error;
pub(crate) mod plan;
pub(crate) mod record;
pub(crate) mod statistics;
pub(crate) mod totals;

pub use error::{JobError, JobErrorKind};
