//! What every other part uses, and which knows nothing of the calculus: ids, errors, random streams,
//! weighted choice, and the use of vector instructions, threads and the cache.

pub mod audit;
pub mod error;
pub mod ids;
pub mod lanes;
pub mod min_tree;
pub mod parallel;
pub mod prefetch;
pub mod random;
pub mod sum_tree;
pub mod tally;
pub mod thresholds;
pub mod time;
pub mod vectors;
pub mod weight_groups;
