//! The generated Rust as text.

use quote::{format_ident, quote};

use crate::limits::with_deep_stack;
use crate::program::Program;
use crate::{Paths, Source, Target, generate};

/// The module that the macro generates for a checked model, formatted. It is called `model`, and
/// reaches the runtime as `::bioscape`.
pub fn expand(source: &Source, program: &Program) -> String {
    with_deep_stack(|| formatted(source, program))
}

fn formatted(source: &Source, program: &Program) -> String {
    let target = Target {
        runtime: quote!(::bioscape),
        header: quote!(pub),
        module: format_ident!("model"),
        file: source.path(),
        locate: &|span| source.locate(span),
        token: &|_| proc_macro2::Span::call_site(),
        paths: Paths::Specialised,
    };
    let tokens = generate(program, &target);
    match syn::parse2(tokens.clone()) {
        Ok(file) => prettyplease::unparse(&file),
        Err(_) => tokens.to_string(),
    }
}
