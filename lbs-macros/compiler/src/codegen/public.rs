//! The items of the module that users see.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::expr::float;
use super::names::identifier;
use super::types::rust_type;
use super::{Writer, number};
use crate::program::{Type, Val};

impl Writer<'_> {
    pub(super) fn public_items(&self) -> TokenStream {
        let (model, kinds, channels) = (self.model(), self.kinds(), self.channels());
        let (runtime, variants) = (&self.target.runtime, &self.names.variants);
        let id = if variants.is_empty() {
            quote!(match kind {})
        } else {
            quote!(#runtime::__private::KindId(kind as u16))
        };
        quote! {
            #model
            #kinds
            #channels

            #[automatically_derived]
            impl #runtime::__private::Compiled for Model {
                type Entity = Entity;
                type Kind = Kind;
                const KINDS: &'static [Kind] = &[#(Kind::#variants),*];

                #[inline]
                fn kind_id(kind: Kind) -> #runtime::__private::KindId {
                    #id
                }
            }
        }
    }

    /// The `val`s that a run may set, with their fields.
    pub(super) fn parameters(&self) -> impl Iterator<Item = (&Val, &Ident)> {
        self.program
            .vals
            .iter()
            .zip(&self.names.parameters)
            .filter(|(val, _)| val.parameter.is_some())
    }

    fn public_type(&self, ty: &Type) -> TokenStream {
        let runtime = &self.target.runtime;
        rust_type(ty, &quote!(#runtime::))
    }

    fn model(&self) -> TokenStream {
        let fields: Vec<_> = self.parameters().map(|(_, field)| field).collect();
        let docs = self.parameters().map(|(val, _)| doc(&val.doc, "The parameter", &val.name));
        let defaults = self.parameters().filter_map(|(val, _)| val.parameter).map(float);
        let lints = lints();
        quote! {
            /// The model's parameters. Its `Default` has the values that the model writes.
            #[derive(Clone, Copy, Debug, PartialEq)]
            #lints
            pub struct Model { #(#docs pub #fields: f64,)* }

            #[automatically_derived]
            #lints
            impl Default for Model {
                fn default() -> Self {
                    Self { #(#fields: #defaults),* }
                }
            }
        }
    }

    fn kinds(&self) -> TokenStream {
        let (definitions, variants) = (&self.program.definitions, &self.names.variants);
        let runtime = &self.target.runtime;
        let docs: Vec<_> = definitions.iter().map(|d| doc(&d.doc, "The entity", &d.name)).collect();
        let fields = definitions.iter().zip(&self.names.fields).map(|(definition, fields)| {
            let variables = definition.parameters.iter().map(|id| &self.program.variables[id.0]);
            let docs = variables.clone().map(|variable| doc("", "The parameter", &variable.name));
            let types = variables.map(|variable| self.public_type(&variable.ty));
            (!fields.is_empty()).then(|| quote!({ #(#docs #fields: #types),* }))
        });
        let kind = if self.has_kinds_in_tables() {
            quote!(<Model as #runtime::__private::Compiled>::KINDS[*self as usize])
        } else {
            quote!(match *self { #(Self::#variants { .. } => Kind::#variants,)* })
        };
        let (lints, inline) = (lints(), self.inline_over_kinds());
        quote! {
            /// An entity's definition, with the values of its parameters.
            #[derive(Clone, Copy, Debug, PartialEq)]
            #lints
            pub enum Entity { #(#docs #variants #fields,)* }

            /// An entity's definition. It displays as the model spells it.
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            #lints
            pub enum Kind { #(#docs #variants,)* }

            #lints
            impl Entity {
                /// Its definition.
                #inline
                #[must_use]
                pub fn kind(&self) -> Kind {
                    #kind
                }
            }

            #[automatically_derived]
            #lints
            impl ::core::fmt::Display for Kind {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    let id = <Model as #runtime::__private::Compiled>::kind_id(*self);
                    f.pad(<Model as #runtime::__private::Program>::INFO.kinds[id.index()].name)
                }
            }
        }
    }

    fn channels(&self) -> TokenStream {
        let (runtime, lints) = (&self.target.runtime, lints());
        let channels =
            self.program.channels.iter().zip(&self.names.channels).zip((0..).map(number));
        let constants = channels.map(|((channel, name), index)| {
            let (doc, payload) = (doc(&channel.doc, "The channel", &channel.name), self.public_type(&channel.payload));
            quote!(#doc pub const #name: #runtime::Channel<#payload> = #runtime::__private::global_channel(#index);)
        });
        quote! {
            /// The model's top-level channels.
            #lints
            pub mod channels { #(#constants)* }
        }
    }

    /// Binds each `extern fn` beside the module, where the user's functions are in scope.
    pub(super) fn externs(&self) -> Option<TokenStream> {
        let functions = self.program.externs.iter().enumerate().map(|(number, function)| {
            let (name, rust) = (
                format_ident!("extern_{number}"),
                identifier(&function.name, (self.target.token)(function.span)),
            );
            let arguments: Vec<_> =
                (0..function.inputs.len()).map(|n| format_ident!("__argument_{n}")).collect();
            let inputs: Vec<_> = function.inputs.iter().map(|ty| self.public_type(ty)).collect();
            let output = self.public_type(&function.output);
            quote! {
                #[inline]
                fn #name(#(#arguments: #inputs),*) -> #output {
                    let __function: fn(#(#inputs),*) -> #output = #rust;
                    __function(#(#arguments),*)
                }
            }
        });
        let (module, lints, conditions) =
            (&self.target.module, lints(), conditions(&self.target.header));
        (!self.program.externs.is_empty())
            .then(|| quote!(#conditions #lints impl #module::Model { #(#functions)* }))
    }
}

/// The `cfg` attributes of the module's header.
fn conditions(header: &TokenStream) -> TokenStream {
    let is_cfg = |group: &Group| {
        group.stream().into_iter().next().is_some_and(|name| name.to_string() == "cfg")
    };
    let attribute = |token| match token {
        TokenTree::Group(group) if is_cfg(&group) => Some(quote!(# #group)),
        _ => None,
    };
    header.clone().into_iter().filter_map(attribute).collect()
}

/// The lints that a model's own names, texts and unused parts could set off.
fn lints() -> TokenStream {
    quote!(#[allow(nonstandard_style, dead_code, unreachable_code, clippy::all, clippy::pedantic, clippy::nursery, rustdoc::all)])
}

/// The user's doc comment, or else a line that names the item.
fn doc(written: &str, what: &str, name: &str) -> TokenStream {
    let text = if written.is_empty() { format!(" {what} `{name}`.") } else { written.to_owned() };
    quote!(#[doc = #text])
}
