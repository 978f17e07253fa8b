//! The steps of interval arithmetic that bound some rates, as statements.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::expr::Moment::Batch;
use super::kernel::unpack;
use super::types::selection;
use super::{Writer, number};
use crate::analysis::bounds::{Bounds, ExternStep, Function, SpaceFunction, Step, StepId};
use crate::program::{ExprKind, Op, Type};

impl<'a> Writer<'a> {
    /// The steps, and then the bound on the sum of the rates.
    pub(super) fn rate_bound(&self, bounds: &Bounds<'a>) -> TokenStream {
        let (steps, rates) = (self.steps(bounds), bounds.rates.iter().map(name));
        quote!(#steps interval::RateBound::of(&[#(#rates),*]))
    }

    pub(super) fn steps(&self, bounds: &Bounds<'a>) -> TokenStream {
        let names = (0..bounds.steps.len()).map(|id| name(&StepId(id)));
        let values = bounds.steps.iter().map(|step| self.step(step));
        quote!(let mut is_sound = true; #(let #names = #values;)*)
    }

    fn step(&self, step: &Step<'a>) -> TokenStream {
        match step {
            Step::Exact(expr, path) => exactly(self.atom(expr, Batch), &expr.ty, path).0,
            Step::Coordinate(axis) => {
                let axis = number(*axis);
                quote!(here.point[#axis])
            }
            Step::Scale => quote!(here.scale),
            Step::Unknown(_) => quote!(interval::Interval::UNKNOWN),
            Step::Either => quote!(interval::Truth::Either),
            Step::Call(function, operands) => {
                let (function, operands) = (function_name(*function), operands.iter().map(name));
                quote!(interval::#function(#(#operands),*))
            }
            // Here `census` holds ranges.
            Step::Census(expr) => self.expr(expr, Batch),
            Step::InSpace(function, point, space) => {
                let (point, space) = (point.iter().map(name), self.space(space, Batch));
                let (operands, period) = (quote!([#(#point),*], #space), self.period(Batch));
                match function {
                    SpaceFunction::Inside => quote!(interval::inside(#operands, &#period)),
                    SpaceFunction::Dist => quote!(interval::dist_to_space(#operands)),
                    SpaceFunction::Nearest(axis) => quote!(interval::nearest(#operands, #axis)),
                }
            }
            Step::NearestImage(axis, way) => {
                let (way, period) = (name(way), self.period(Batch));
                quote!(interval::nearest_image(#way, &#period, #axis))
            }
            Step::Extern(step) => extern_step(step),
        }
    }
}

fn extern_step(ExternStep { call, operands, guards, path }: &ExternStep<'_>) -> TokenStream {
    let ExprKind::Extern(id, arguments) = &call.kind else { unreachable!("it is such a call") };
    let values: Vec<_> = (0..operands.len()).map(|place| format_ident!("value{place}")).collect();
    let mut next = values.iter().map(|value| quote!(#value));
    let arguments = arguments.iter().map(|argument| unpack(&argument.ty, &mut next));
    let function = format_ident!("extern_{}", id.0);
    let (known, unknown) = exactly(quote!(Model::#function(#(#arguments),*)), &call.ty, path);
    let (operands, guards) = (operands.iter().map(name), guards.iter().map(name));
    quote! {
        match (#(#operands.exact(),)*) {
            (#(Some(#values),)*) if true #(&& #guards != interval::Truth::False)* => #known,
            _ => #unknown,
        }
    }
}

/// The bounds that hold only the part of a value that some selections lead to, and those that hold any
/// value of that part's type.
fn exactly(mut value: TokenStream, mut ty: &Type, path: &[usize]) -> (TokenStream, TokenStream) {
    for &part in path {
        value.extend(selection(ty, part));
        ty = ty.part(part);
    }
    if *ty == Type::Bool {
        (quote!(interval::Truth::from(#value)), quote!(interval::Truth::Either))
    } else {
        (quote!(interval::Interval::from(#value)), quote!(interval::Interval::UNKNOWN))
    }
}

pub(super) fn name(step: &StepId) -> Ident {
    format_ident!("step{}", step.0)
}

/// The name of a function in `lbs_geometry::interval`.
fn function_name(function: Function) -> Ident {
    let name = match function {
        Function::Square => "square".to_owned(),
        Function::Choose => "choose".to_owned(),
        Function::ChooseTruth => "choose_truth".to_owned(),
        Function::Op(Op::LessOrEqual) => "less_or_equal".to_owned(),
        Function::Op(op) => format!("{op:?}").to_lowercase(),
    };
    format_ident!("{name}")
}
