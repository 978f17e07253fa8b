//! The compiler of bioscape: a model's text in, Rust tokens or diagnostics out.
//!
//! This crate serves the macro and the command. It makes no promise of stability to anyone else.

mod codegen;
pub mod program;
mod span;

pub use codegen::{Paths, Target, generate};
pub use span::{LineColumn, Span};
