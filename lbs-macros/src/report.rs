//! Diagnostics as tokens that make rustc print them at the user's own.

use lbs_compiler::{Code, Diagnostic};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::Origin;
use crate::input::Input;

pub(crate) struct Message {
    text: String,
    /// The first and the last token to underline.
    place: [Span; 2],
}

impl Message {
    pub fn error(code: Code, text: &str, span: Span) -> Self {
        Self { text: format!("[{}] {text}", code.name()), place: [span; 2] }
    }

    /// The diagnostics that are shown, and then a count of the others at the first of them.
    pub fn all(diagnostics: &[Diagnostic], origin: &impl Origin) -> Vec<Self> {
        let at =
            |text, diagnostic: &Diagnostic| Self { text, place: origin.tokens(diagnostic.span) };
        let shown = diagnostics.iter().take(Diagnostic::SHOWN);
        let rest = Diagnostic::remainder(diagnostics).zip(diagnostics.get(Diagnostic::SHOWN));
        let shown = shown.map(|diagnostic| (origin.describe(diagnostic), diagnostic));
        shown.chain(rest).map(|(text, diagnostic)| at(text, diagnostic)).collect()
    }

    fn to_error(&self) -> TokenStream {
        let Self { text, place: [first, last] } = self;
        let (name, argument) =
            (quote_spanned!(*first=> ::core::compile_error!), quote_spanned!(*last=> { #text }));
        quote! { #name #argument }
    }

    /// A macro cannot warn, but the use of a deprecated item does.
    fn to_warning(&self) -> TokenStream {
        let Self { text, place: [first, _] } = self;
        let item = Ident::new("MODEL", *first);
        quote! {{
            #[deprecated(note = #text)]
            const #item: () = ();
            #item
        }}
    }
}

/// The errors, inside a stub of the module. rustc takes a module that holds a `compile_error!` to
/// be incomplete, and says nothing about the user's Rust that names its items.
pub(crate) fn failure(input: &Input, errors: &[Message]) -> TokenStream {
    let (header, module) = (input.header(), &input.module);
    let errors = errors.iter().map(Message::to_error);
    quote! { #header mod #module { #(#errors)* } }
}

/// The module's own attributes decide whether these are shown.
pub(crate) fn warnings(input: &Input, warnings: &[Message]) -> TokenStream {
    let applies = |attribute: &&syn::Attribute| {
        ["cfg", "allow", "warn", "deny", "forbid"]
            .iter()
            .any(|name| attribute.path().is_ident(name))
    };
    let attributes: Vec<_> = input.attributes.iter().filter(applies).collect();
    let items = warnings.iter().map(Message::to_warning);
    items.map(|item| quote! { #(#attributes)* const _: () = #item; }).collect()
}
