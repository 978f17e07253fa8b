//! Typed program to Rust.

use proc_macro2::TokenStream;

use crate::program::Program;
use crate::{LineColumn, Span};

/// Whether the generated code may use what the analysis proves about the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// Every fast path that applies.
    Specialised,
    /// None, which gives the tests a second implementation to compare with.
    General,
}

/// Where the generated code goes, and how it names its surroundings.
pub struct Target<'a> {
    /// The path of `lbs-runtime`, or of a crate that re-exports its `__private`.
    pub runtime: TokenStream,
    /// The module's outer attributes and visibility.
    pub header: TokenStream,
    /// The module's name.
    pub module: proc_macro2::Ident,
    /// The file that run-time errors name.
    pub file: &'a str,
    /// Finds the start of a span in that file.
    pub locate: &'a dyn Fn(Span) -> LineColumn,
    /// Finds the user's token for a span, so that rustc blames a wrong `extern fn` on it.
    pub token: &'a dyn Fn(Span) -> proc_macro2::Span,
    /// Which paths to generate.
    pub paths: Paths,
}

/// Writes the module for a model.
pub fn generate(_program: &Program, target: &Target<'_>) -> TokenStream {
    let Target { header, module, .. } = target;
    quote::quote! { #header mod #module {} }
}
