//! Branches: their rates, their offers and their continuations.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::expr::Moment::Run;
use super::types::selection;
use super::{Writer, branch_id, number};
use crate::analysis::{Kind, Planned, Role, Side};
use crate::program::{ChannelRef, Expr, ExprKind, Pattern, Prefix, Restriction, Type, VariableId};
use crate::reads::{Reads, in_branch, in_restriction};

/// With more branches than this, each stays a function of its own, which keeps compile time linear.
const INLINED: usize = 48;

/// The variants of the enum `Message`, one for each type of payload.
#[derive(Default)]
struct Messages<'a> {
    types: Vec<&'a Type>,
    numbers: HashMap<&'a Type, usize>,
}

impl<'a> Messages<'a> {
    fn variant(&mut self, ty: &'a Type) -> Ident {
        let number = *self.numbers.entry(ty).or_insert(self.types.len());
        if number == self.types.len() {
            self.types.push(ty);
        }
        format_ident!("Payload{number}")
    }
}

impl<'a> Writer<'a> {
    /// The enum `Message`, a function for each branch, and the methods that concern branches.
    pub(super) fn fire(&self) -> (TokenStream, TokenStream, TokenStream) {
        let fired: Vec<_> = self
            .plan
            .branches()
            .filter(|b| !matches!(b.role, Role::Dropped | Role::SelfLoop | Role::PlainMove))
            .filter(|planned| !self.tables.has_branch(planned.number))
            .collect();
        let inline =
            if fired.len() > INLINED { quote!(#[inline(never)]) } else { quote!(#[inline]) };
        let numbers = fired.iter().map(|planned| number(planned.number));
        let names: Vec<_> =
            fired.iter().map(|planned| format_ident!("branch_{}", planned.number)).collect();
        let mut messages = Messages::default();
        let bodies: Vec<_> =
            fired.iter().map(|planned| self.branch(planned, &mut messages)).collect();
        let functions = quote! {#(
            #inline
            fn #names(constants: &Constants, (state, here): (&Entity, Placement), message: Message, census: &Counts<'_>, chance: &mut Chance<'_>, out: &mut Out<'_, Model>) -> Result<Message, Fault> {
                #bodies
            }
        )*};
        let (offers, rates) = (self.held_offers(), self.varying_rates());
        let others = if self.tables.has_any_branch() {
            quote!({
                out.tabulated(branch);
                Ok(Message::None)
            })
        } else {
            quote!(Err(check::mismatch()))
        };
        let methods = quote! {
            #offers
            #rates

            #[inline]
            fn fire(constants: &Constants, branch: BranchId, entity: (&Entity, Placement), message: Message, census: &Counts<'_>, chance: &mut Chance<'_>, out: &mut Out<'_, Self>) -> Result<Message, Fault> {
                match branch.0 {
                    #(#numbers => #names(constants, entity, message, census, chance, out),)*
                    _ => #others,
                }
            }
        };
        let variants = (0..messages.types.len()).map(|number| format_ident!("Payload{number}"));
        let types = messages.types.iter().map(|ty| self.ty(ty));
        let messages = quote! {
            #[derive(Default)]
            pub enum Message { #[default] None, #(#variants(#types)),* }
        };
        (messages, functions, methods)
    }

    fn branch(&self, planned: &Planned<'a>, messages: &mut Messages<'a>) -> TokenStream {
        let (kind, branch) = (&self.plan.kinds[planned.owner.0], planned.branch);
        let mut reads = Reads::default();
        in_branch(branch, &mut |expr| reads.add(expr));
        let news = needed(&kind.definition.restrictions, &mut reads)
            .into_iter()
            .map(|new| self.restriction(new));
        let pattern = self.pattern(kind, &reads.variables);
        let (mut receive, mut send) = (None, quote!(Message::None));
        match &branch.prefix {
            // A message with no parts is not passed, so a branch in a table can be either end.
            Prefix::Output(_, Expr { kind: ExprKind::Tuple(parts), .. }) if parts.is_empty() => {}
            Prefix::Input(_, pattern, ty @ Type::Tuple(parts)) if parts.is_empty() => {
                receive = Some(self.bindings(pattern, ty, &quote!(())));
            }
            Prefix::Output(_, payload) => {
                let (variant, payload) = (messages.variant(&payload.ty), self.expr(payload, Run));
                send = quote!(Message::#variant(#payload));
            }
            Prefix::Input(_, Pattern::Ignore, _) | Prefix::Delay(_) | Prefix::Move => {}
            Prefix::Input(_, pattern, ty) => {
                let (variant, bindings) =
                    (messages.variant(ty), self.bindings(pattern, ty, &quote!(payload)));
                receive = Some(quote! {
                    let Message::#variant(payload) = message else { return Err(check::mismatch()) };
                    #bindings
                });
            }
        }
        let continuation =
            self.process(&branch.continuation, &kind.in_place(planned, self.program));
        quote! {
            let #pattern = *state else { return Err(check::mismatch()) };
            #(#news)*
            #receive
            #continuation
            Ok(#send)
        }
    }

    /// Matches an entity, and binds those of its parameters that are read.
    pub(super) fn pattern(&self, kind: &Kind<'_>, read: &BTreeSet<VariableId>) -> TokenStream {
        let variant = &self.names.variants[kind.id.0];
        let parameters = kind.definition.parameters.iter().zip(&self.names.fields[kind.id.0]);
        let bound = parameters.filter(|(id, _)| read.contains(id)).map(|(id, field)| {
            let variable = &self.names.variables[id.0];
            quote!(#field: #variable)
        });
        quote!(Entity::#variant { #(#bound,)* .. })
    }

    fn bindings(&self, pattern: &Pattern, ty: &Type, value: &TokenStream) -> TokenStream {
        match (pattern, ty) {
            (Pattern::Bind(id), _) => {
                let variable = &self.names.variables[id.0];
                quote!(let #variable = #value;)
            }
            (Pattern::Tuple(patterns), Type::Tuple(types)) => {
                let bind = |(part, (pattern, part_type))| {
                    let selection = selection(ty, part);
                    self.bindings(pattern, part_type, &quote!(#value #selection))
                };
                patterns.iter().zip(types.iter()).enumerate().map(bind).collect()
            }
            _ => TokenStream::new(),
        }
    }

    fn held_offers(&self) -> TokenStream {
        let arms = self.plan.kinds.iter().filter_map(|kind| {
            let (mut reads, mut offers) = (Reads::default(), Vec::new());
            for planned in &kind.branches {
                let Role::HeldOffer(channel, side) = planned.role else { continue };
                let channel = match channel {
                    ChannelRef::Global(id) => self.global(id),
                    ChannelRef::Val(id) => self.val(id, Run),
                    ChannelRef::Variable(id) => {
                        reads.variables.insert(id);
                        let variable = &self.names.variables[id.0];
                        quote!(#variable)
                    }
                };
                let (side, branch) = (side_tokens(side), branch_id(planned.number));
                offers.push(quote!(offer(raw_channel(#channel), #side, #branch);));
            }
            let pattern = self.pattern(kind, &reads.variables);
            (!offers.is_empty()).then(|| quote!(#pattern => { #(#offers)* }))
        });
        quote! {
            #[inline]
            fn held_offers(constants: &Constants, state: &Entity, mut offer: impl FnMut(RawChannel, Side, BranchId)) {
                match *state { #(#arms)* _ => {} }
            }
        }
    }

    /// The `new`s above a choice that its rates read. A rate can only compare such a channel, which is not
    /// made yet and differs from all others.
    pub(super) fn unmade_channels(&self, kind: &Kind<'_>, reads: &Reads) -> TokenStream {
        let unmade = kind.definition.restrictions.iter().zip(0u32..);
        let unmade = unmade.filter(|(new, _)| reads.variables.contains(&new.variable));
        let bindings = unmade.map(|(new, place)| {
            let name = &self.names.variables[new.variable.0];
            let ty = self.ty(&self.program.variables[new.variable.0].ty);
            quote!(let #name: #ty = global_channel(u32::MAX - #place);)
        });
        bindings.collect()
    }

    fn varying_rates(&self) -> TokenStream {
        let arms = self.plan.kinds.iter().filter_map(|kind| {
            let (mut reads, mut rates) = (Reads::default(), Vec::new());
            for planned in &kind.branches {
                if let (Role::OwnDelay, Prefix::Delay(rate)) =
                    (planned.role, &planned.branch.prefix)
                {
                    reads.add(rate);
                    let (branch, rate) = (branch_id(planned.number), self.expr(rate, Run));
                    rates.push(quote!(rate(#branch, #rate);));
                }
            }
            let unmade = self.unmade_channels(kind, &reads);
            let pattern = self.pattern(kind, &reads.variables);
            (!rates.is_empty()).then(|| quote!(#pattern => { #unmade #(#rates)* }))
        });
        quote! {
            #[inline]
            fn varying_rates(constants: &Constants, state: &Entity, here: Placement, census: &Counts<'_>, mut rate: impl FnMut(BranchId, f64)) -> Result<(), Fault> {
                match *state { #(#arms)* _ => {} }
                Ok(())
            }
        }
    }
}

/// The `new`s above a choice that a branch needs, whose own reads are added to the branch's. One
/// that nothing reads is kept if its rate or radius could be a fault.
fn needed<'a>(restrictions: &'a [Restriction], reads: &mut Reads) -> Vec<&'a Restriction> {
    let mut needed = Vec::new();
    for restriction in restrictions.iter().rev() {
        let mut own = Reads::default();
        in_restriction(restriction, &mut |expr| own.add(expr));
        if reads.variables.contains(&restriction.variable) || own.first_varying.is_some() {
            reads.variables.extend(own.variables);
            needed.push(restriction);
        }
    }
    needed.reverse();
    needed
}

pub(super) fn side_tokens(side: Side) -> TokenStream {
    match side {
        Side::Send => quote!(Side::Send),
        Side::Receive => quote!(Side::Receive),
    }
}
