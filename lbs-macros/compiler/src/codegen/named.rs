//! Names for processes. They may recurse ten million deep, so what is left to do is kept in a list of tasks
//! and not on the stack. The last task is done first, which gives the instances in the order written.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Writer;
use super::expr::Moment::Run;
use crate::program::{Process, Use, VariableId};
use crate::reads::{Reads, in_process};
use crate::walk;

/// The variants of the enum `Task`, and their arms in `expand`.
#[derive(Default)]
struct Tasks {
    variants: Vec<TokenStream>,
    arms: Vec<TokenStream>,
    /// How many of them stand for a part of a body.
    parts: usize,
}

impl<'a> Writer<'a> {
    /// The enum `Task`, and the function `expand`, which does one and all that it leads to.
    pub(super) fn named(&self) -> Option<TokenStream> {
        let mut tasks = Tasks::default();
        for (id, named) in self.program.processes.iter().enumerate() {
            let (name, site, body) =
                (&named.name, self.site(named.span), self.task(&named.body, &mut tasks));
            let (variant, variables) =
                (format_ident!("Name{id}"), self.variables(&named.parameters));
            tasks.variants.push(self.variant(&variant, &named.parameters, TokenStream::new()));
            tasks
                .arms
                .push(quote!(Task::#variant(#variables) => { out.use_name(#name, #site)?; #body }));
        }
        let Tasks { variants, arms, .. } = tasks;
        (!arms.is_empty()).then(|| {
            quote! {
                enum Task { #(#variants),* }

                #[inline(never)]
                fn expand(constants: &Constants, first: Task, census: &Counts<'_>, chance: &mut Chance<'_>, out: &mut Out<'_, Model>) -> Result<(), Fault> {
                    let mut tasks = Vec::from([first]);
                    while let Some(task) = tasks.pop() {
                        match task { #(#arms)* }
                    }
                    Ok(())
                }
            }
        })
    }

    /// The task that a use of a name is.
    pub(super) fn use_task(&self, used: &'a Use) -> TokenStream {
        let variant = format_ident!("Name{}", used.process.0);
        let arguments = used.arguments.iter().map(|argument| self.expr(argument, Run));
        quote!(Task::#variant(#(#arguments),*))
    }

    /// Statements that give the instances up to the first use of a name, and leave the rest as tasks.
    fn task(&self, process: &'a Process, tasks: &mut Tasks) -> TokenStream {
        let has_use = |process: &Process| !walk::uses(process).is_empty();
        match process {
            Process::Use(used) => {
                let task = self.use_task(used);
                quote!(tasks.push(#task);)
            }
            Process::Parallel(parts) if let Some(first) = parts.iter().position(has_use) => {
                let before = parts[..first].iter().map(|part| self.process(part, &[]));
                let after = parts[first + 1..].iter().rev().map(|part| self.later(part, tasks));
                let (after, first) =
                    (TokenStream::from_iter(after), self.task(&parts[first], tasks));
                quote!(#(#before)* #after #first)
            }
            Process::If(condition, arms) => {
                let (condition, [then, otherwise]) =
                    (self.expr(condition, Run), arms.each_ref().map(|arm| self.task(arm, tasks)));
                quote!(if #condition { #then } else { #otherwise })
            }
            Process::New(restriction, scope) => {
                let (new, scope) = (self.restriction(restriction), self.task(scope, tasks));
                quote!({ #new #scope })
            }
            Process::Copies(count, body) if has_use(body) => {
                let (variant, variables) = self.part(body, quote!(u64), tasks);
                let (site, count, body) =
                    (self.site(count.span), self.expr(count, Run), self.task(body, tasks));
                tasks.arms.push(quote! {
                    Task::#variant(#variables left) => if left > 0 {
                        out.turn(#site)?;
                        tasks.push(Task::#variant(#variables left - 1));
                        #body
                    }
                });
                quote!(tasks.push(Task::#variant(#variables math::copies(#count)));)
            }
            _ => self.process(process, &[]),
        }
    }

    /// A statement that leaves a process as a task.
    fn later(&self, process: &'a Process, tasks: &mut Tasks) -> TokenStream {
        let (variant, variables) = self.part(process, TokenStream::new(), tasks);
        let body = self.task(process, tasks);
        tasks.arms.push(quote!(Task::#variant(#variables) => { #body }));
        quote!(tasks.push(Task::#variant(#variables));)
    }

    /// Adds a variant that holds the variables which a process needs from outside, and perhaps one more
    /// field. It gives the variant's name, and those variables.
    fn part(
        &self,
        process: &'a Process,
        more: TokenStream,
        tasks: &mut Tasks,
    ) -> (Ident, TokenStream) {
        let (mut reads, mut own) = (Reads::default(), BTreeSet::new());
        in_process(process, &mut |expr| reads.add(expr));
        walk::process(process, &mut |part| {
            if let Process::New(restriction, _) = part {
                own.insert(restriction.variable);
            }
        });
        let free: Vec<_> = reads.variables.difference(&own).copied().collect();
        let name = format_ident!("Part{}", tasks.parts);
        tasks.parts += 1;
        tasks.variants.push(self.variant(&name, &free, more));
        (name, self.variables(&free))
    }

    fn variant(&self, name: &Ident, variables: &[VariableId], more: TokenStream) -> TokenStream {
        let types = variables.iter().map(|id| self.ty(&self.program.variables[id.0].ty));
        quote!(#name(#(#types,)* #more))
    }

    /// Each with a comma after it.
    fn variables(&self, variables: &[VariableId]) -> TokenStream {
        let names = variables.iter().map(|id| &self.names.variables[id.0]);
        quote!(#(#names,)*)
    }
}
