//! Runs, ensembles and sweeps that write their results to files.
//!
//! A request becomes a plan, whose runs are cut into tasks. The crew's threads take those from the
//! queue, which passes their records to the sink in the order of the runs. All of it sees the model
//! through [`crate::erased`], so none of it is compiled again for each model.

mod builder;
mod crew;
pub(crate) mod description;
mod drive;
mod error;
mod failures;
mod finished;
pub(crate) mod launch;
mod merge;
mod outcome;
pub(crate) mod plan;
mod progress;
mod queue;
pub(crate) mod record;
pub(crate) mod request;
mod resume;
pub(crate) mod shard;
pub(crate) mod shell;
mod sink;
mod spare;
pub(crate) mod statistics;
mod task;
pub(crate) mod times;
pub(crate) mod totals;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use builder::Job;
pub use error::{JobError, JobErrorKind};
pub use merge::Merge;
pub use outcome::Outcome;

/// A worker's panic is passed on when the crew is joined, so it is no cause for a second one here.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
