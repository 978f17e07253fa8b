//! The laws: their values, their bounds, and the table that says what each reads.

use std::collections::BTreeSet;
use std::iter::repeat;

use lbs_geometry::MOST_DIRECT_INPUTS;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::Batch;
use super::expr::float;
use super::{Writer, bounds, branch_id, channel_id, kind_id, number};
use crate::analysis::Varying;
use crate::analysis::bounds::Bounds;
use crate::analysis::laws::{Law, LawId, User};
use crate::program::ExprKind;
use crate::reads::Reads;
use crate::walk;

impl<'a> Writer<'a> {
    /// Two functions for each shared law, and the methods that concern laws.
    pub(super) fn laws(&self) -> (TokenStream, TokenStream) {
        let (mut functions, mut values, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (id, law) in self.plan.laws.all.iter().enumerate() {
            let Some(rate) = law.shared_rate() else { continue };
            let (value, range) = (format_ident!("law_{id}"), format_ident!("law_{id}_bounds"));
            let (bounds, id) = (Bounds::of_laws(self.program, [rate].into_iter()), number(id));
            let (steps, last) = (self.steps(&bounds), bounds::name(&bounds.rates[0]));
            let rate = self.expr(rate.unchecked(), Batch);
            functions.push(quote! {
                fn #value(constants: &Constants, census: &impl Census) -> f64 {
                    let mut is_sound = true;
                    let value = #rate;
                    if is_sound { value } else { f64::NAN }
                }

                #[inline(never)]
                fn #range(constants: &Constants, census: &Ranges<'_>) -> interval::Interval {
                    #steps
                    #last
                }
            });
            values.push(quote!(#id => #value(constants, census)));
            ranges.push(quote!(#id => #range(constants, census)));
        }
        let shared = (!functions.is_empty()).then(|| {
            quote! {
                #[inline]
                fn law(constants: &Constants, law: LawId, census: &impl Census) -> f64 {
                    match law.0 { #(#values,)* _ => unreachable!("the law is a kind's own") }
                }

                fn law_bounds(constants: &Constants, law: LawId, census: &Ranges<'_>) -> interval::Interval {
                    match law.0 { #(#ranges,)* _ => unreachable!("the law is a kind's own") }
                }
            }
        });
        (
            functions.into_iter().collect(),
            [shared, self.law_parts(), self.own_laws()].into_iter().flatten().collect(),
        )
    }

    /// What the direct laws of many counts are remembered by.
    fn law_parts(&self) -> Option<TokenStream> {
        let network = self.plan.network.as_ref().ok()?;
        let has_many = |law: &Law<'_>| {
            Reads::of_all(law.rates.iter().copied()).counts.len() > MOST_DIRECT_INPUTS
        };
        let laws = self.plan.laws.all.iter().enumerate();
        let arms: Vec<_> = laws
            .filter(|&(id, law)| network.is_direct(LawId(id)) && has_many(law))
            .map(|(id, law)| {
                let parts = law.arithmetic_parts().into_iter().map(|part| self.expr(part, Batch));
                let (id, parts) =
                    (number(id), parts.chain(repeat(float(0.0))).take(MOST_DIRECT_INPUTS));
                quote!(#id => [#(#parts),*],)
            })
            .collect();
        let length = number(MOST_DIRECT_INPUTS);
        (!arms.is_empty()).then(|| {
            quote! {
                #[inline(always)]
                fn law_parts(constants: &Constants, law: LawId, census: &impl Census) -> [f64; #length] {
                    match law.0 { #(#arms)* _ => unreachable!("the law is not remembered by its parts") }
                }
            }
        })
    }

    fn own_laws(&self) -> Option<TokenStream> {
        let kinds =
            self.plan.kinds.iter().filter(|kind| matches!(kind.varying, Varying::WithLaw(_)));
        let arms: Vec<_> = kinds
            .map(|kind| {
                let reads = Reads::of_all(kind.own_rates());
                let (pattern, unmade) =
                    (self.pattern(kind, &reads.variables), self.unmade_channels(kind, &reads));
                let bound = self.rate_bound(&kind.bounds(self.program));
                quote!(#pattern => { #unmade #bound })
            })
            .collect();
        (!arms.is_empty()).then(|| {
            quote! {
                fn own_law_bound(constants: &Constants, state: &Entity, here: interval::PlacementBounds, census: &Ranges<'_>) -> interval::RateBound {
                    match *state { #(#arms)* _ => unreachable!("its rates are no law") }
                }
            }
        })
    }

    pub(super) fn law_infos(&self) -> Vec<TokenStream> {
        self.plan.laws.all.iter().zip(0..).map(|(law, id)| self.law_info(law, LawId(id))).collect()
    }

    fn law_info(&self, law: &Law<'a>, id: LawId) -> TokenStream {
        let is_direct = self.plan.network.as_ref().is_ok_and(|network| network.is_direct(id));
        let (mut kinds, mut regions, mut reads_time) = (BTreeSet::new(), BTreeSet::new(), false);
        for rate in &law.rates {
            walk::expr(rate, &mut |expr| match expr.kind {
                ExprKind::Count(kind, None) => kinds.extend([kind]),
                ExprKind::Count(_, Some(_)) => regions.extend([self.plan.regions.number(expr)]),
                ExprKind::Time => reads_time = true,
                _ => {}
            });
        }
        let (kinds, regions) = (kinds.into_iter().map(kind_id), regions.into_iter().map(number));
        let users = law.users.iter().filter_map(|&user| match user {
            User::Delay(branch) => {
                let branch = branch_id(branch);
                Some(quote!(LawUser::Delay(#branch)))
            }
            User::Channel(id) => {
                let (site, id) = (self.site(self.program.channels[id.0].rate.span), channel_id(id));
                Some(quote!(LawUser::Channel(#id, #site)))
            }
            User::Own(kind) => {
                let kind = kind_id(kind);
                Some(quote!(LawUser::Own(#kind)))
            }
            // Its row in the table names the law.
            User::Reaction(_) => None,
        });
        quote! {
            LawInfo { kinds: &[#(#kinds),*], regions: &[#(#regions),*], reads_time: #reads_time, is_direct: #is_direct, users: &[#(#users),*] }
        }
    }
}
