//! The compiler of bioscape: a model's text in, Rust tokens or diagnostics out.
//!
//! This crate serves the macro and the command. It makes no promise of stability to anyone else.

mod analysis;
mod check;
mod codegen;
mod constant;
mod diagnostic;
#[cfg(feature = "format")]
mod expand;
mod explain;
mod import;
mod limits;
pub mod program;
mod reads;
mod render;
mod source;
mod span;
mod syntax;
mod walk;

pub use analysis::Paths;
pub use check::{Checked, Host, check, check_for};
pub use codegen::{Target, generate};
pub use diagnostic::{Code, Diagnostic, Label, Severity};
#[cfg(feature = "format")]
pub use expand::expand;
pub use explain::{Explanation, explain};
pub use import::{Format, IMPORTED, Scale, read};
pub use limits::MAX_FILE_BYTES;
pub use render::{Style, render, render_json};
pub use source::Source;
pub use span::{LineColumn, Span};
