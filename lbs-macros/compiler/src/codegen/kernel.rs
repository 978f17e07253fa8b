//! The kernels for moves and for the rates that follow them, and the parameters that they carry.

use proc_macro2::TokenStream;
use quote::quote;

use super::expr::Moment::Batch;
use super::types::{selection, tuple};
use super::{Writer, number};
use crate::analysis::outcome::{Outcome, arguments};
use crate::analysis::{Kind, Motion, Planned, Role, Varying};
use crate::program::{Instance, Type};
use crate::reads::Reads;

impl<'a> Writer<'a> {
    /// The methods that concern batches, for a model that needs any.
    pub(super) fn kernels(&self) -> TokenStream {
        [self.carried(), self.move_batch(), self.rate_batch()].into_iter().flatten().collect()
    }

    fn carried(&self) -> Option<TokenStream> {
        let kinds: Vec<_> =
            self.plan.kinds.iter().filter(|kind| !kind.carried.is_empty()).collect();
        let pack = kinds.iter().map(|kind| {
            let pattern = self.pattern(kind, &kind.carried.iter().copied().collect());
            let (numbers, columns) = (self.packed(kind), (0..).map(number));
            let calls =
                numbers.iter().zip(columns).map(|(value, column)| quote!(see(#column, #value);));
            quote!(#pattern => { #(#calls)* })
        });
        let unpack = kinds.iter().map(|kind| {
            let (variant, values) =
                (&self.names.variants[kind.id.0], self.unpacked(kind, |at| quote!(column(#at))));
            let fields = kind
                .definition
                .parameters
                .iter()
                .zip(&self.names.fields[kind.id.0])
                .filter(|(id, _)| kind.carried.contains(id));
            let (fields, names): (Vec<_>, Vec<_>) =
                fields.map(|(id, field)| (field, &self.names.variables[id.0])).unzip();
            quote!(Entity::#variant { #(#fields: #names,)* .. } => { #(*#names = #values;)* })
        });
        (!kinds.is_empty()).then(|| {
            quote! {
                #[inline]
                fn carried(state: &Entity, mut see: impl FnMut(usize, f64)) {
                    match *state { #(#pack)* _ => {} }
                }

                #[inline]
                fn with_carried(mut state: Entity, column: impl Fn(usize) -> f64) -> Entity {
                    match &mut state { #(#unpack)* _ => {} }
                    state
                }
            }
        })
    }

    /// The numbers of a kind's carried parameters, from their variables.
    fn packed(&self, kind: &Kind<'_>) -> Vec<TokenStream> {
        let mut numbers = Vec::new();
        for id in &kind.carried {
            let name = &self.names.variables[id.0];
            pack(&quote!(#name), &self.program.variables[id.0].ty, &mut numbers);
        }
        numbers
    }

    /// The value of each carried parameter, given the code that reads a column.
    fn unpacked(
        &self,
        kind: &Kind<'_>,
        column: impl Fn(proc_macro2::Literal) -> TokenStream,
    ) -> Vec<TokenStream> {
        let mut columns = (0..).map(|at| column(number(at)));
        kind.carried
            .iter()
            .map(|id| unpack(&self.program.variables[id.0].ty, &mut columns))
            .collect()
    }

    /// Runs `body` over a batch, with the carried parameters in their variables.
    fn apply(&self, kind: &Kind<'_>, calls_extern: bool, body: &TokenStream) -> TokenStream {
        let names = kind.carried.iter().map(|id| &self.names.variables[id.0]);
        let (values, width) = (
            self.unpacked(kind, |at| quote!(carried[#at])),
            number(kind.carried_width(self.program)),
        );
        let calls = if calls_extern { quote!(Calls::Externs) } else { quote!(Calls::BuiltIns) };
        quote! {
            batch.apply::<#width>(#calls, #[inline(always)] |here, carried| {
                #(let #names = #values;)*
                let mut is_sound = true;
                #body
            })
        }
    }

    fn move_batch(&self) -> Option<TokenStream> {
        let arms: Vec<_> = self
            .plan
            .branches()
            .filter(|it| it.role == Role::KernelMove)
            .map(|it| self.move_kernel(it))
            .collect();
        (!arms.is_empty()).then(|| {
            quote! {
                #[inline(always)]
                fn move_batch(constants: &Constants, branch: BranchId, census: &Counts<'_>, batch: &mut MoveBatch) {
                    match branch.0 { #(#arms,)* _ => unreachable!("the branch has no kernel") }
                }
            }
        })
    }

    fn move_kernel(&self, planned: &Planned<'a>) -> TokenStream {
        let kind = &self.plan.kinds[planned.owner.0];
        let Motion::Kernel(changes) = &kind.motion else { unreachable!("its kind has a kernel") };
        let checks = kind.owner(self.program).checked_news().map(|expr| self.expr(expr, Batch));
        let outcome =
            self.outcome(kind, &kind.owner(self.program).outcome(&planned.branch.continuation));
        let (branch, apply) = (
            number(planned.number),
            self.apply(kind, changes.reads.calls_extern, &quote!(#(#checks;)* #outcome)),
        );
        quote!(#branch => #apply)
    }

    fn outcome(&self, kind: &Kind<'a>, outcome: &Outcome<'a>) -> TokenStream {
        match outcome {
            Outcome::Other(..) => quote!(Moved {
                is_itself: false,
                point: here.point,
                translation: Translation::NONE,
                carried
            }),
            Outcome::If(condition, arms) => {
                let (condition, [then, otherwise]) = (
                    self.expr(condition, Batch),
                    arms.each_ref().map(|arm| self.outcome(kind, arm)),
                );
                quote!(if #condition { #then } else { #otherwise })
            }
            Outcome::Itself(instance) => {
                let point = self.expr_or(
                    instance.location.as_ref().map(|at| &at.point),
                    quote!(here.point),
                    Batch,
                );
                let (translation, updates, carried) = (
                    self.translation(instance, Batch),
                    self.updates(kind, instance),
                    self.packed(kind),
                );
                quote! {
                    let (point, translation) = (#point, #translation);
                    #updates
                    Moved { is_itself: is_sound, point, translation, carried: [#(#carried),*] }
                }
            }
        }
    }

    /// Gives the variables of the parameters that an instance changes their new values.
    fn updates(&self, kind: &Kind<'a>, instance: &'a Instance) -> TokenStream {
        let parameters = &kind.definition.parameters;
        if let [whole] = arguments(instance, parameters.len())
            && parameters.len() > 1
        {
            let (names, value) =
                (parameters.iter().map(|id| &self.names.variables[id.0]), self.expr(whole, Batch));
            let parts = (0..parameters.len()).map(|part| selection(&whole.ty, part));
            return quote!(let whole = #value; #(let #names = whole #parts;)*);
        }
        let changed = kind.owner(self.program).changed(instance);
        let (names, values): (Vec<_>, Vec<_>) = changed
            .map(|(id, value)| (&self.names.variables[id.0], self.expr(value, Batch)))
            .unzip();
        quote!(let (#(#names,)*) = (#(#values,)*);)
    }

    fn rate_batch(&self) -> Option<TokenStream> {
        let kinds: Vec<_> =
            self.plan.kinds.iter().filter(|kind| kind.varying == Varying::WithMoves).collect();
        let (mut bounds, mut batches) = (Vec::new(), Vec::new());
        for kind in &kinds {
            let reads = Reads::of_all(kind.own_rates());
            let (pattern, steps) =
                (self.pattern(kind, &reads.variables), self.rate_bound(&kind.bounds(self.program)));
            bounds.push(quote!(#pattern => { #steps }));
            let rates = kind.own_rates().map(|rate| self.expr(rate, Batch));
            let (id, apply) = (
                number(kind.id.0),
                self.apply(kind, reads.calls_extern, &quote!((0.0 #(+ #rates)*, is_sound))),
            );
            batches.push(quote!(#id => #apply));
        }
        (!kinds.is_empty()).then(|| {
            quote! {
                fn rate_bound(constants: &Constants, state: &Entity, here: interval::PlacementBounds) -> interval::RateBound {
                    match *state { #(#bounds)* _ => unreachable!("its rates do not follow a move") }
                }

                #[inline(always)]
                fn rate_batch(constants: &Constants, kind: KindId, batch: &mut RateBatch) {
                    match kind.0 { #(#batches,)* _ => unreachable!("its rates do not follow a move") }
                }
            }
        })
    }
}

/// Adds the numbers of a value that holds no channel.
fn pack(value: &TokenStream, ty: &Type, numbers: &mut Vec<TokenStream>) {
    match ty {
        Type::Bool => numbers.push(quote!(f64::from(#value))),
        Type::Tuple(parts) => {
            for (part, part_type) in parts.iter().enumerate() {
                let selection = selection(ty, part);
                pack(&quote!(#value #selection), part_type, numbers);
            }
        }
        _ => numbers.push(value.clone()),
    }
}

/// The value of such a type from the next columns.
pub(super) fn unpack(ty: &Type, columns: &mut impl Iterator<Item = TokenStream>) -> TokenStream {
    let Type::Tuple(types) = ty else {
        let column = columns.next();
        return if *ty == Type::Bool { quote!(#column != 0.0) } else { quote!(#column) };
    };
    let parts: Vec<_> = types.iter().map(|part| unpack(part, columns)).collect();
    if ty.is_point() { quote!(Point::new(#(#parts),*)) } else { tuple(&parts) }
}
