//! The procedural macro behind `bioscape!`: tokens to text, and diagnostics to compile errors.
//!
//! Use it through `bioscape` or `lbs-runtime`, whose `bioscape!` tells it where the runtime is.

mod file;
mod inline;
mod input;
mod report;

use lbs_compiler::{Diagnostic, Host, LineColumn, Source, Span, Target, check_for, generate};
use proc_macro2::TokenStream;
use quote::quote;

use crate::file::File;
use crate::inline::Inline;
use crate::input::{Body, Input};
use crate::report::Message;

/// Compiles a model. The input is the runtime's path, a `;`, and what the user wrote.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    match syn::parse::<Input>(tokens) {
        Ok(input) => expand_input(&input),
        Err(error) => error.into_compile_error(),
    }
    .into()
}

/// Where a model's text came from.
trait Origin {
    fn source(&self) -> &Source;

    /// The place in the user's file at which a span starts.
    fn locate(&self, span: Span) -> LineColumn;

    /// The first and the last of the user's tokens that stand for a span.
    fn tokens(&self, span: Span) -> [proc_macro2::Span; 2];

    /// What rustc is to print for a diagnostic.
    fn describe(&self, diagnostic: &Diagnostic) -> String;
}

fn expand_input(input: &Input) -> TokenStream {
    let file = match &input.body {
        Body::Inline(tokens) => return compile(input, &Inline::new(tokens, input.module.span())),
        Body::File(path, scale) => File::read(path, scale.as_ref()),
    };
    match file {
        Ok(file) => [file.dependency(), compile(input, &file)].into_iter().collect(),
        Err(error) => report::failure(input, &[error]),
    }
}

fn compile(input: &Input, origin: &impl Origin) -> TokenStream {
    let checked = check_for(origin.source(), Host::Rust);
    let messages = Message::all(&checked.diagnostics, origin);
    let Some(program) = &checked.program else { return report::failure(input, &messages) };
    let target = Target {
        runtime: input.runtime.clone(),
        header: input.header(),
        module: input.module.clone(),
        file: origin.source().path(),
        locate: &|span| origin.locate(span),
        token: &|span| origin.tokens(span)[0],
        paths: input.paths,
    };
    let (module, warnings) = (generate(program, &target), report::warnings(input, &messages));
    quote! { #module #warnings }
}
