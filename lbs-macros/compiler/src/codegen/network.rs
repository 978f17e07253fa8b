//! The propensities of a small network of counters.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Writer, number};
use crate::analysis::Reaction;

impl Writer<'_> {
    pub(super) fn network(&self) -> Option<TokenStream> {
        let reactions = self.plan.network.as_ref()?;
        let propensities =
            reactions.iter().zip((0..).map(number)).map(|(reaction, place)| match reaction {
                Reaction::Delay(delay) => {
                    let kind = number(delay.owner.0);
                    quote!(rates[#place] * counts[#kind])
                }
                Reaction::Com(_, sender, receiver) => {
                    let (first, second) = (number(sender.owner.0), number(receiver.owner.0));
                    // No entity is its own partner.
                    let others = (sender.owner == receiver.owner).then(|| quote!(-1.0));
                    quote!(rates[#place] * counts[#first] * (counts[#second] #others))
                }
            });
        let (kinds, reactions) = (number(self.plan.kinds.len()), number(reactions.len()));
        Some(quote! {
            fn network(run: NetworkRun<'_>) -> Burst {
                run.go::<#kinds, #reactions>(|counts, rates| [#(#propensities),*])
            }
        })
    }
}
