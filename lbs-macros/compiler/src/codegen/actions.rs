//! `run`, `at`, `when` and `plot`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::Run;
use super::{Writer, kind_id, number};
use crate::program::Process;

/// A longer `run` is cut into functions, since rustc is slow on huge ones.
const CHUNK: usize = 64;

impl<'a> Writer<'a> {
    /// The functions that hold long actions, and the methods `cleared` and `act`.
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
                let kinds = what.clear.iter().map(|&kind| kind_id(kind));
                quote!(#action => &[#(#kinds),*])
            },
        );
        let mut chunks = Vec::new();
        let initial = self.action(&program.initial, &mut chunks);
        let arms = interventions.iter().map(|(action, what)| {
            let run = self.action(std::slice::from_ref(&what.run), &mut chunks);
            quote!(#action => { #run })
        });
        let methods = quote! {
            fn cleared(action: Action) -> &'static [KindId] {
                match action { #(#cleared,)* _ => &[] }
            }

            fn act(constants: &Constants, action: Action, out: &mut Out<'_, Self>) -> Result<(), Fault> {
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
                fn #name(constants: &Constants, out: &mut Out<'_, Model>) -> Result<(), Fault> {
                    #body
                    Ok(())
                }
            });
            quote!(#name(constants, out)?;)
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

    pub(super) fn columns(&self) -> TokenStream {
        let values = self.program.columns.iter().map(|column| self.expr(&column.value, Run));
        let length = number(self.program.columns.len());
        quote! {
            fn columns(constants: &Constants, census: &impl Census, row: &mut [f64]) -> Result<(), Fault> {
                let values: [f64; #length] = [#(#values),*];
                row.copy_from_slice(&values);
                Ok(())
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
