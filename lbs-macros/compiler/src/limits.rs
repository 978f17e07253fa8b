//! The bounds on a model that keep every stage linear and within its stack.

/// The largest model file, in bytes. A reader need not load more than one byte beyond it.
pub const MAX_FILE_BYTES: usize = 2_000_000;
