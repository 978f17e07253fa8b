//! The propensities of the counted kinds, and the table that says what each stands for.

use proc_macro2::TokenStream;
use quote::quote;

use super::info::{offer, option};
use super::{Writer, branch_id, channel_id, kind_id, number};
use crate::analysis::Planned;
use crate::analysis::network::Reaction;

impl Writer<'_> {
    pub(super) fn network(&self) -> Option<TokenStream> {
        let network = self.plan.network.as_ref().ok()?;
        let count = |branch: &Planned<'_>| {
            let place = number(network.place(branch.owner).expect("a reactant has a place"));
            quote!(counts[#place])
        };
        let propensities = network.reactions.iter().zip((0..).map(number)).map(
            |(reaction, place)| match reaction {
                Reaction::Delay(branch) | Reaction::WithStored(_, _, branch) => {
                    let count = count(branch);
                    quote!(rates[#place] * #count)
                }
                Reaction::Com(_, sender, receiver) => {
                    let (first, second) = (count(sender), count(receiver));
                    // No entity is its own partner.
                    let others = (sender.owner == receiver.owner).then(|| quote!(-1.0));
                    quote!(rates[#place] * #first * (#second #others))
                }
                Reaction::Others => quote!(rates[#place]),
            },
        );
        let (kinds, reactions) = (number(network.kinds.len()), number(network.reactions.len()));
        Some(quote! {
            fn network<T: NetworkTask>(task: T) -> T::Output {
                task.run::<#kinds, #reactions>(|counts, rates| [#(#propensities),*])
            }
        })
    }

    pub(super) fn network_info(&self) -> Option<TokenStream> {
        let network = self.plan.network.as_ref().ok()?;
        let kinds = network.kinds.iter().map(|&kind| kind_id(kind));
        let places = self
            .plan
            .kinds
            .iter()
            .map(|kind| option(network.place(kind.id).map(number).map(|place| quote!(#place))));
        let reactions = network.reactions.iter().map(|reaction| match *reaction {
            Reaction::Delay(delay) => {
                let delay = branch_id(delay.number);
                quote!(NetworkReaction::Delay(#delay))
            }
            Reaction::Com(channel, sender, receiver) => {
                let (channel, sender, receiver) =
                    (channel_id(channel), branch_id(sender.number), branch_id(receiver.number));
                quote! {
                    NetworkReaction::Com { channel: #channel, sender: #sender, receiver: #receiver }
                }
            }
            Reaction::WithStored(channel, side, branch) => {
                let offer = offer(channel, side, branch.number);
                quote!(NetworkReaction::WithStored(#offer))
            }
            Reaction::Others => quote!(NetworkReaction::Others),
        });
        Some(
            quote!(NetworkInfo { kinds: &[#(#kinds),*], places: &[#(#places),*], reactions: &[#(#reactions),*] }),
        )
    }
}
