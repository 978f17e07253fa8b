//! The calculus's types in Rust.

use proc_macro2::TokenStream;
use quote::quote;

use super::number;
use crate::program::Type;

/// Rust derives its traits for tuples of up to this many parts. A longer one keeps its rest in a
/// tuple in the last place.
const WIDEST: usize = 12;

/// A type, whose `Point` and `Channel` are found under the prefix `path`.
pub(super) fn rust_type(ty: &Type, path: &TokenStream) -> TokenStream {
    match ty {
        Type::Float => quote!(f64),
        Type::Bool => quote!(bool),
        Type::Tuple(_) if ty.is_point() => quote!(#path Point),
        Type::Tuple(parts) => {
            tuple(&parts.iter().map(|part| rust_type(part, path)).collect::<Vec<_>>())
        }
        Type::Channel(payload) => {
            let payload = rust_type(payload, path);
            quote!(#path Channel<#payload>)
        }
        Type::Shape => quote!(Shape),
        Type::Space => quote!(Space),
    }
}

/// A tuple of types or of values.
pub(super) fn tuple(parts: &[TokenStream]) -> TokenStream {
    if parts.len() <= WIDEST {
        return quote!((#(#parts),*));
    }
    let (first, rest) = parts.split_at(WIDEST - 1);
    let rest = tuple(rest);
    quote!((#(#first,)* #rest))
}

/// The field accesses that select a part of a tuple of this type.
pub(super) fn selection(ty: &Type, mut part: usize) -> TokenStream {
    if ty.is_point() {
        return [quote!(.x), quote!(.y), quote!(.z)].into_iter().nth(part).unwrap_or_default();
    }
    let mut length = if let Type::Tuple(parts) = ty { parts.len() } else { 0 };
    let mut steps = Vec::new();
    while length > WIDEST && part >= WIDEST - 1 {
        steps.push(number(WIDEST - 1));
        (length, part) = (length - (WIDEST - 1), part - (WIDEST - 1));
    }
    steps.push(number(part));
    quote!(#(.#steps)*)
}
