//! Taking an entity apart, and putting one together.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Writer, number};

impl Writer<'_> {
    pub(super) fn fields(&self) -> TokenStream {
        let (variants, numbers) =
            (&self.names.variants, (0..self.names.variants.len()).map(number));
        let leaves =
            self.plan.kinds.iter().filter(|kind| !kind.definition.parameters.is_empty()).map(
                |kind| {
                    let (variant, fields) = (&variants[kind.id.0], &self.names.fields[kind.id.0]);
                    let variables: Vec<_> = kind
                        .definition
                        .parameters
                        .iter()
                        .map(|id| &self.names.variables[id.0])
                        .collect();
                    let places = (0..fields.len()).map(number);
                    quote! {
                        Entity::#variant { #(#fields: #variables),* } => {
                            #(leaves(&#variables, #places, &mut see);)*
                        }
                    }
                },
            );
        let reads = variants
            .iter()
            .zip(&self.names.fields)
            .map(|(variant, fields)| quote!(Entity::#variant { #(#fields: reader.field()?),* }));
        let read = if self.has_kinds_in_tables() {
            quote!([#(Entity::#variants),*].get(kind.index()).copied())
        } else {
            quote!(match kind.0 { #(#numbers => Some(#reads),)* _ => None })
        };
        let inline = self.inline_over_kinds();
        quote! {
            #[inline]
            fn kind(state: &Entity) -> KindId {
                <Self as Compiled>::kind_id(state.kind())
            }

            #[inline]
            fn leaves(state: &Entity, mut see: impl FnMut(usize, Leaf)) {
                match *state { #(#leaves)* _ => {} }
            }

            #inline
            fn read(kind: KindId, reader: &mut Reader<'_>) -> Option<Entity> {
                #read
            }
        }
    }
}
