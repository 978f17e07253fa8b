//! The files that outlive a release: checkpoints and the parts of a sharded job.
//!
//! Their contents are written with postcard, which stores no field names. Any change to a type
//! that they hold is therefore a new version of the format, and the old one must still be read.

pub(crate) mod checkpoint;
mod container;
pub(crate) mod journal;
pub(crate) mod part;
mod state;

pub(crate) use container::Reader;

/// The version of this package.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The version, and a hash of the runtime's and the compiler's sources. Two builds with the same
/// tag turn a seed into the same history.
pub(crate) const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("BIOSCAPE_ENGINE"));
