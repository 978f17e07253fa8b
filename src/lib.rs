//! Compiles BioScape^L models to native Rust and simulates them exactly.

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "threads")]
mod ensemble;
#[cfg(feature = "cli")]
mod erased;
#[cfg(feature = "cli")]
mod error;
#[cfg(feature = "cli")]
mod files;
#[cfg(feature = "cli")]
mod job;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod results;
#[cfg(feature = "cli")]
mod scene;
#[cfg(feature = "cli")]
mod stored;
#[cfg(feature = "cli")]
mod text;
#[cfg(feature = "tool")]
mod tool;

#[cfg(feature = "cli")]
pub use cli::main;
#[cfg(feature = "threads")]
pub use ensemble::Ensemble;
#[cfg(feature = "cli")]
pub use error::{JobError, JobErrorKind};
#[cfg(feature = "cli")]
pub use job::{Job, Merge, Outcome};
pub use lbs_runtime::*;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;

/// What only generated code and the command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use lbs_runtime::__private::*;

    #[cfg(feature = "tool")]
    pub use crate::tool::main as tool;
}
