//! All that is evaluated and checked before the run.

use proc_macro2::TokenStream;
use quote::quote;

use super::expr::Moment::Start;
use super::{Writer, branch_id, kind_id, number};
use crate::analysis::{Kind, Role};
use crate::program::{CheckTime, Expr, ExprKind, Prefix, Presence, ValId};
use crate::reads::{in_branch, in_process, in_restriction};
use crate::walk;

impl<'a> Writer<'a> {
    /// The struct `Constants`, and the methods that concern the parameters. The first `watched`
    /// regions stand in conditions.
    pub(super) fn evaluate(&self, watched: usize) -> (TokenStream, TokenStream) {
        let (program, names) = (self.program, &self.names.vals);
        let types: Vec<_> = program.vals.iter().map(|val| self.ty(&val.value.ty)).collect();
        let vals = self.vals_and_period();
        let period = program.periodic.iter().map(|_| quote!(period)).collect::<Vec<_>>();
        let fields: Vec<_> = self.parameters().map(|(_, field)| field).collect();
        let (places, count) = ((0..fields.len()).map(number), number(fields.len()));
        let (settings, regions) = (self.settings(), self.regions(watched));
        let (kinds, actions) =
            (self.plan.kinds.iter().map(|kind| self.definition(kind)), self.action_checks());
        let constants = quote! {
            #[derive(Clone)]
            pub struct Constants { #(#period: Period,)* #(#names: #types),* }
        };
        let methods = quote! {
            fn parameters(&self) -> Vec<f64> {
                Vec::from([#(self.#fields),*])
            }

            fn with_parameters(values: &[f64]) -> Option<Self> {
                let values: [f64; #count] = values.try_into().ok()?;
                Some(Self { #(#fields: values[#places]),* })
            }

            fn evaluate(&self, setup: &mut Setup) -> Result<Constants, Fault> {
                #vals
                #settings
                #(#kinds)*
                #actions
                #regions
                Ok(Constants { #(#period,)* #(#names),* })
            }
        };
        (constants, methods)
    }

    /// The `val`s and the period as local variables. Any `val` may use `between`, which reads the
    /// period, so that comes as early as it can.
    fn vals_and_period(&self) -> TokenStream {
        let program = self.program;
        let define = |id: usize| {
            let (val, name, field) =
                (&program.vals[id], &self.names.vals[id], &self.names.parameters[id]);
            let value = if val.parameter.is_some() {
                quote!(self.#field)
            } else {
                self.expr(&val.value, Start)
            };
            let ty = self.ty(&val.value.ty);
            quote!(let #name: #ty = #value;)
        };
        let ids = 0..program.vals.len();
        let Some(space) = &program.periodic else { return ids.map(define).collect() };
        let (needed, space) = (walk::vals_behind(program, space), self.expr(space, Start));
        let before = needed.iter().map(|id| define(id.0));
        let after = ids.filter(|&id| !needed.contains(&ValId(id))).map(define);
        quote! {
            #(#before)*
            let period = Period::of(&#space);
            setup.periodic(period);
            #(#after)*
        }
    }

    /// The channels, the tick and the times of the `at`s.
    fn settings(&self) -> TokenStream {
        let program = self.program;
        let channels = program.channels.iter().map(|channel| {
            let rate = self.expr(&channel.rate, Start);
            let radius = self.expr_or(channel.radius.as_ref(), quote!(f64::INFINITY), Start);
            quote!(setup.channel(#rate, #radius);)
        });
        let tick = program.tick.iter().map(|tick| self.expr(tick, Start));
        let times = program.timed.iter().map(|at| self.expr(&at.guard, Start));
        quote! {
            #(#channels)*
            #(setup.tick(#tick);)*
            #(setup.at(#times);)*
        }
    }

    fn regions(&self, watched: usize) -> TokenStream {
        let regions = self.regions.take().into_iter().enumerate().map(|(place, (kind, space))| {
            let (kind, space) = (kind_id(kind), self.expr(space, Start));
            let watch = (place + 1 == watched).then(|| quote!(setup.watch_regions();));
            quote!(setup.region(#kind, #space); #watch)
        });
        regions.collect()
    }

    /// A definition's geometry, its shared rates and its other checks. A fault names the entity.
    fn definition(&self, kind: &Kind<'a>) -> Option<TokenStream> {
        let id = kind_id(kind.id);
        let mut steps = match &kind.definition.presence {
            Presence::Nowhere => vec![],
            Presence::Inherited(from) => {
                let from = kind_id(*from);
                vec![quote!(setup.inherit(#id, #from);)]
            }
            Presence::Located(geometry) => {
                let space = self.expr_or(geometry.space.as_ref(), quote!(Space::default()), Start);
                let step = self.expr_or(geometry.step.as_ref(), quote!(0.0), Start);
                let shape = self.expr_or(geometry.shape.as_ref(), quote!(Shape::POINT), Start);
                let max_size =
                    self.expr_or(geometry.max_size.as_ref(), quote!(f64::INFINITY), Start);
                vec![quote!(setup.geometry(#id, #space, #step, #shape, #max_size);)]
            }
        };
        for new in &kind.definition.restrictions {
            in_restriction(new, &mut |expr| self.checks(expr, &mut steps));
        }
        for planned in &kind.branches {
            if let (Role::FixedDelay | Role::SelfLoop, Prefix::Delay(rate)) =
                (planned.role, &planned.branch.prefix)
            {
                let (branch, rate) = (branch_id(planned.number), self.expr(rate, Start));
                steps.push(quote!(setup.rate(#branch, #rate);));
                in_process(&planned.branch.continuation, &mut |expr| self.checks(expr, &mut steps));
            } else {
                in_branch(planned.branch, &mut |expr| self.checks(expr, &mut steps));
            }
        }
        (!steps.is_empty()).then(|| quote!(setup.within(#id, &mut |setup| { #(#steps)* Ok(()) })?;))
    }

    fn action_checks(&self) -> TokenStream {
        let mut steps = Vec::new();
        for process in walk::runs(self.program) {
            in_process(process, &mut |expr| self.checks(expr, &mut steps));
        }
        steps.into_iter().collect()
    }

    /// Collects the checks in an expression that are made before the run. A written number needs
    /// none, since the compiler has checked it.
    fn checks(&self, expr: &'a Expr, steps: &mut Vec<TokenStream>) {
        match &expr.kind {
            ExprKind::Checked(_, CheckTime::Start, value)
                if matches!(value.kind, ExprKind::Number(_)) => {}
            ExprKind::Checked(_, CheckTime::Start, _) => {
                let check = self.expr(expr, Start);
                steps.push(quote!(#check;));
            }
            _ => walk::operands(expr).iter().for_each(|operand| self.checks(operand, steps)),
        }
    }
}
