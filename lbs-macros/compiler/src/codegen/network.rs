//! The propensities of the counted kinds, and the table that says what each stands for.

use proc_macro2::TokenStream;
use quote::quote;

use super::expr::float;
use super::info::{offer, option};
use super::{Writer, branch_id, channel_id, kind_id, number};
use crate::analysis::Planned;
use crate::analysis::laws::User;
use crate::analysis::network::Reaction;
use crate::program::Kinetics;

impl Writer<'_> {
    pub(super) fn network(&self) -> Option<TokenStream> {
        let network = self.plan.network.as_ref().ok()?;
        let (kinds, declared) = (network.written.as_ref()?, &self.program.reactions);
        let count_of = |kind| {
            let place = number(network.place(kind).expect("a reactant has a place"));
            quote!(counts[#place])
        };
        let count = |branch: &Planned<'_>| count_of(branch.owner);
        let rate = |user, place| {
            let direct = self.plan.laws.of(user).filter(|&law| network.is_direct(law));
            direct
                .map(|law| number(law.0))
                .map_or_else(|| quote!(rates[#place]), |law| quote!(laws[#law]))
        };
        let first = declared.iter().enumerate().map(|(id, reaction)| {
            let rate = rate(User::Reaction(id), number(id));
            let factors = reaction.reactants.iter().map(|term| {
                let count = count_of(term.kind);
                if reaction.kinetics == Kinetics::Whole {
                    let copies = float(term.copies.into());
                    return quote!(f64::from(#count >= #copies));
                }
                let taken = (1..term.copies).map(|taken| float(taken.into()));
                quote!(#count #(* (#count - #taken))*)
            });
            quote!(#rate #(* #factors)*)
        });
        let propensities = network.reactions.iter().zip((declared.len()..).map(number)).map(
            |(reaction, place)| match reaction {
                Reaction::Delay(branch) => {
                    let (rate, count) = (rate(User::Delay(branch.number), place), count(branch));
                    quote!(#rate * #count)
                }
                Reaction::WithStored(_, _, branch) => {
                    let count = count(branch);
                    quote!(rates[#place] * #count)
                }
                Reaction::Com(channel, sender, receiver) => {
                    let rate = rate(User::Channel(*channel), place);
                    let (first, second) = (count(sender), count(receiver));
                    // No entity is its own partner.
                    let others = (sender.owner == receiver.owner).then(|| quote!(-1.0));
                    quote!(#rate * #first * (#second #others))
                }
                Reaction::Others => quote!(rates[#place]),
            },
        );
        let (kinds, reactions) =
            (number(kinds.len()), number(declared.len() + network.reactions.len()));
        Some(quote! {
            fn network<T: NetworkTask>(task: T) -> T::Output {
                task.run::<#kinds, #reactions>(|counts, rates, laws| [#(#first,)* #(#propensities),*])
            }
        })
    }

    pub(super) fn network_info(&self) -> Option<TokenStream> {
        let network = self.plan.network.as_ref().ok()?;
        let written = option(network.written.as_ref().map(|kinds| {
            let kinds = kinds.iter().map(|&kind| kind_id(kind));
            let places = (self.plan.kinds.iter())
                .map(|kind| option(network.place(kind.id).map(number).map(|place| quote!(#place))));
            quote!(WrittenInfo { kinds: &[#(#kinds),*], places: &[#(#places),*] })
        }));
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
        Some(quote!(NetworkInfo { written: #written, reactions: &[#(#reactions),*] }))
    }
}
