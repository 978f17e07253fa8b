//! `run`, `at` and `when`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::Run;
use super::info::option;
use super::{CHUNK, Writer, kind_id, number};
use crate::program::{Clearing, Process};

impl<'a> Writer<'a> {
    /// The functions that hold long actions, and the methods `clear` and `act`.
    pub(super) fn actions(&self) -> (TokenStream, TokenStream) {
        let program = self.program;
        let timed = program
            .timed
            .iter()
            .zip((0..).map(number))
            .map(|(at, n)| (quote!(Action::Timed(#n)), at));
        let triggered = program.triggers.iter().zip((0..).map(number));
        let interventions: Vec<_> =
            timed.chain(triggered.map(|(when, n)| (quote!(Action::Triggered(#n)), when))).collect();
        let cleared = interventions.iter().filter(|(_, what)| !what.clear.is_empty()).map(
            |(action, what)| {
                let items = what.clear.iter().map(|item| self.clearing(item));
                quote!(#action => { #(list.push(#items);)* })
            },
        );
        let mut chunks = Vec::new();
        let initial = self.action(&program.initial, &mut chunks);
        let arms = interventions.iter().map(|(action, what)| {
            let run = self.action(std::slice::from_ref(&what.run), &mut chunks);
            quote!(#action => { #run })
        });
        let methods = quote! {
            fn clear(constants: &Constants, action: Action, census: &Counts<'_>, chance: &mut Chance<'_>, list: &mut Vec<Clearing>) -> Result<(), Fault> {
                match action { #(#cleared)* _ => {} }
                Ok(())
            }

            fn act(constants: &Constants, action: Action, census: &Counts<'_>, chance: &mut Chance<'_>, out: &mut Out<'_, Self>) -> Result<(), Fault> {
                match action {
                    Action::Initial => { #initial }
                    #(#arms)*
                    _ => {}
                }
                Ok(())
            }
        };
        (chunks.into_iter().collect(), methods)
    }

    fn clearing(&self, Clearing { kind, most, space }: &'a Clearing) -> TokenStream {
        let most = most.iter().map(|most| self.expr(most, Run));
        let most = option(most.map(|most| quote!(math::copies(#most))).next());
        let (kind, space) = (kind_id(*kind), option(space.as_ref().map(|it| self.expr(it, Run))));
        quote!(Clearing { kind: #kind, most: #most, space: #space })
    }

    fn action(&self, processes: &'a [Process], chunks: &mut Vec<TokenStream>) -> TokenStream {
        let mut parts = Vec::new();
        flatten(processes, &mut parts);
        let write = |parts: &[&'a Process]| {
            parts.iter().map(|part| self.process(part, &[])).collect::<TokenStream>()
        };
        if parts.len() <= CHUNK {
            return write(&parts);
        }
        let calls = parts.chunks(CHUNK).map(|parts| {
            let (name, body) = (format_ident!("run_{}", chunks.len()), write(parts));
            chunks.push(quote! {
                #[inline(never)]
                fn #name(constants: &Constants, census: &Counts<'_>, chance: &mut Chance<'_>, out: &mut Out<'_, Model>) -> Result<(), Fault> {
                    #body
                    Ok(())
                }
            });
            quote!(#name(constants, census, chance, out)?;)
        });
        calls.collect()
    }

    pub(super) fn conditions(&self) -> TokenStream {
        let conditions = self.program.triggers.iter().map(|when| self.expr(&when.guard, Run));
        let numbers = (0..self.program.triggers.len()).map(number);
        quote! {
            #[inline]
            fn condition(constants: &Constants, when: usize, census: &impl Census) -> Result<bool, Fault> {
                Ok(match when { #(#numbers => #conditions,)* _ => false })
            }
        }
    }
}

fn flatten<'a>(processes: &'a [Process], parts: &mut Vec<&'a Process>) {
    for process in processes {
        match process {
            Process::Parallel(inner) => flatten(inner, parts),
            other => parts.push(other),
        }
    }
}
