//! Processes, as statements that hand their instances to `out`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::{self, Run};
use super::types::selection;
use super::{Writer, kind_id};
use crate::analysis::Storage;
use crate::program::{Expr, Instance, Location, Needs, Process, Restriction, Type};
use crate::reads::{self, Reads};

/// A location that is evaluated while its instance is placed: its variant of the enum `Pending`,
/// its arm in `locate`, and one in `translate` if its distance or its factor is random.
pub(super) struct Pending {
    variant: TokenStream,
    arm: TokenStream,
    translation: Option<TokenStream>,
}

impl<'a> Writer<'a> {
    /// A process, given those of its instances that are proved to take their parent's place.
    pub(super) fn process(&self, process: &'a Process, in_place: &[&Instance]) -> TokenStream {
        match process {
            Process::Parallel(parts) => {
                parts.iter().map(|part| self.process(part, in_place)).collect()
            }
            Process::Instance(instance)
                if in_place.iter().any(|&it| std::ptr::eq(it, &**instance)) =>
            {
                let (state, site) = (self.state(instance), self.site(instance.span));
                let spot = if instance.location.is_some() {
                    quote!(Spot::At(here.point))
                } else {
                    quote!(Spot::Unwritten)
                };
                quote!(out.in_place(#state, #spot, #site);)
            }
            Process::Instance(instance) => self.instance(instance),
            Process::Use(used) => {
                let task = self.use_task(used);
                quote!(expand(constants, #task, census, chance, out)?;)
            }
            Process::Copies(count, body) => self.copies(count, body),
            Process::New(restriction, scope) => {
                let (new, scope) = (self.restriction(restriction), self.process(scope, in_place));
                quote!({ #new #scope })
            }
            Process::If(condition, arms) => {
                let (condition, [then, otherwise]) = (
                    self.expr(condition, Run),
                    arms.each_ref().map(|arm| self.process(arm, in_place)),
                );
                quote!(if #condition { #then } else { #otherwise })
            }
        }
    }

    pub(super) fn restriction(&self, restriction: &'a Restriction) -> TokenStream {
        let name = &self.names.variables[restriction.variable.0];
        let ty = self.ty(&self.program.variables[restriction.variable.0].ty);
        let rate = self.expr(&restriction.rate, Run);
        let radius = self.expr_or(restriction.radius.as_ref(), quote!(f64::INFINITY), Run);
        quote!(let #name: #ty = out.channel(#rate, #radius);)
    }

    /// Equal copies are evaluated once, so that a million counters cost no more than one.
    fn copies(&self, count: &'a Expr, body: &'a Process) -> TokenStream {
        let Needs { channels, draws, .. } = reads::needs(body, &self.program.processes);
        let (site, distinct) = (self.site(count.span), channels || draws);
        let (count, body) = (self.expr(count, Run), self.process(body, &[]));
        if distinct {
            quote!(for _ in 0..math::copies(#count) { out.turn(#site)?; #body })
        } else {
            quote! {
                if let times @ 1.. = math::copies(#count) {
                    let mark = out.mark();
                    #body
                    out.repeat(mark, times, #site)?;
                }
            }
        }
    }

    fn instance(&self, instance: &'a Instance) -> TokenStream {
        let site = self.site(instance.span);
        match self.plan.kinds[instance.definition.0].storage {
            Storage::Counted => {
                let kind = kind_id(instance.definition);
                quote!(out.counted(#kind);)
            }
            Storage::Unlocated => {
                let state = self.state(instance);
                quote!(out.unlocated(#state, #site);)
            }
            Storage::Located => {
                let (state, location) = (self.state(instance), instance.location.as_ref());
                let spot = location.map_or(quote!(Spot::Unwritten), |at| self.spot(instance, at));
                let translation = if location.is_some_and(has_random_translation) {
                    quote!(Translation::NONE)
                } else {
                    self.translation(instance, Run)
                };
                quote!(out.located(#state, #spot, #translation, #site);)
            }
        }
    }

    /// The random distance and the factor of an instance's location.
    pub(super) fn translation(&self, instance: &'a Instance, moment: Moment) -> TokenStream {
        let location = instance.location.as_ref();
        let distance =
            self.expr_or(location.and_then(|at| at.distance.as_ref()), quote!(0.0), moment);
        let factor = self.expr_or(location.and_then(|at| at.factor.as_ref()), quote!(1.0), moment);
        quote!(Translation { distance: #distance, factor: #factor })
    }

    fn state(&self, instance: &'a Instance) -> TokenStream {
        let id = instance.definition.0;
        let (variant, fields) = (&self.names.variants[id], &self.names.fields[id]);
        match &instance.arguments[..] {
            _ if fields.is_empty() => quote!(Entity::#variant),
            [whole @ Expr { ty: ty @ Type::Tuple(_), .. }] if fields.len() > 1 => {
                let (whole, parts) =
                    (self.expr(whole, Run), (0..fields.len()).map(|part| selection(ty, part)));
                quote!({ let whole = #whole; Entity::#variant { #(#fields: whole #parts),* } })
            }
            arguments => {
                let arguments = arguments.iter().map(|argument| self.expr(argument, Run));
                quote!(Entity::#variant { #(#fields: #arguments),* })
            }
        }
    }

    fn spot(&self, instance: &'a Instance, location: &'a Location) -> TokenStream {
        let is_redrawn = has_random_translation(location);
        let reads =
            if is_redrawn { Reads::of_all(location.parts()) } else { Reads::of(&location.point) };
        let point = self.location_point(&location.point);
        if !(reads.seeks_place() || reads.draws) {
            return quote!(Spot::At(#point));
        }
        let translation = is_redrawn.then(|| self.translation(instance, Run));
        let mut pending = self.pending.borrow_mut();
        let name = format_ident!("Location{}", pending.len());
        let variables: Vec<_> =
            reads.variables.iter().map(|id| &self.names.variables[id.0]).collect();
        let types = reads.variables.iter().map(|id| self.ty(&self.program.variables[id.0].ty));
        let value = quote!(Pending::#name(#(#variables),*));
        pending.push(Pending {
            variant: quote!(#name(#(#types),*)),
            arm: quote!(#value => Ok(#point)),
            translation: translation.map(|it| quote!(#value => Ok(Some(#it)))),
        });
        let round =
            if reads.any || reads.draws { quote!(Round::Random) } else { quote!(Round::Touching) };
        quote!(Spot::Pending(#value, #round))
    }

    /// The enum `Pending`, and the methods that evaluate it.
    pub(super) fn locate(&self) -> (TokenStream, TokenStream) {
        let pending = self.pending.borrow();
        let (variants, arms) = (pending.iter().map(|p| &p.variant), pending.iter().map(|p| &p.arm));
        let translations: Vec<_> =
            pending.iter().filter_map(|it| it.translation.as_ref()).collect();
        let translate = (!translations.is_empty()).then(|| {
            quote! {
                fn translate(constants: &Constants, pending: &Pending, here: Placement, census: &Counts<'_>, chance: &mut Chance<'_>) -> Result<Option<Translation>, Fault> {
                    match *pending { #(#translations,)* _ => Ok(None) }
                }
            }
        });
        let pending = quote! {
            #[derive(Clone, Copy)]
            pub enum Pending { #(#variants),* }
        };
        let locate = quote! {
            fn locate(constants: &Constants, pending: &Pending, here: Placement, census: &Counts<'_>, locator: &mut dyn Locator) -> Result<Point, Fault> {
                match *pending { #(#arms,)* }
            }
            #translate
        };
        (pending, locate)
    }
}

/// Whether the distance or the factor calls a random function, and so is drawn again with each attempt.
fn has_random_translation(location: &Location) -> bool {
    Reads::of_all(location.distance.iter().chain(&location.factor)).draws
}
