//! Runs, ensembles and sweeps that write their results to files.
//!
//! A request becomes a plan, whose runs are cut into tasks. The workers take those from the
//! queue, which passes their records to the sink in the order of the runs. All of it sees the model
//! through [`crate::erased`], so none of it is compiled again for each model.

mod builder;
mod drive;
mod failures;
mod finished;
pub(crate) mod launch;
mod merge;
mod outcome;
mod progress;
mod queue;
pub(crate) mod request;
mod resume;
pub(crate) mod shard;
mod sink;
mod spare;
mod task;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use builder::Job;
pub use merge::Merge;
pub use outcome::Outcome;

/// A worker's panic is passed on when the workers are joined, so it is no cause for a second one here.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
