//! All that is evaluated and checked before the run.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::{Setup, Start};
use super::info::option;
use super::{CHUNK, Writer, branch_id, channel_id, kind_id, number};
use crate::analysis::laws::User;
use crate::analysis::regions::Regions;
use crate::analysis::{Kind, Role};
use crate::program::{ChannelId, CheckTime, Expr, ExprKind, Prefix, Presence, ValId};
use crate::reads::{in_actions, in_branch, in_process, in_restriction};
use crate::walk;

impl<'a> Writer<'a> {
    /// The struct `Constants`, and the methods that concern the parameters.
    pub(super) fn evaluate(&self) -> (TokenStream, TokenStream) {
        let (program, names) = (self.program, &self.names.vals);
        let types: Vec<_> = program.vals.iter().map(|val| self.ty(&val.value.ty)).collect();
        let vals = self.vals_and_period();
        let period = program.periodic.iter().map(|_| quote!(period)).collect::<Vec<_>>();
        let fields: Vec<_> = self.parameters().map(|(_, field)| field).collect();
        let (places, count) = ((0..fields.len()).map(number), number(fields.len()));
        let (settings, regions) = (self.settings(), self.regions());
        let (rate_functions, rates) = self.tabulated_rates();
        let (kinds, actions) =
            (self.plan.kinds.iter().map(|kind| self.definition(kind)), self.other_checks());
        let constants = quote! {
            #[derive(Clone)]
            pub struct Constants { #(#period: Period,)* #(#names: #types),* }
            #rate_functions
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
                let constants = Constants { #(#period,)* #(#names),* };
                #rates
                Ok(constants)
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
        let channels = program.channels.iter().enumerate().map(|(id, it)| (ChannelId(id), it));
        let channels =
            channels.filter(|&(id, _)| !self.tables.has_channel(id)).map(|(id, channel)| {
                let mut checks = Vec::new();
                let rate = if self.plan.laws.of(User::Channel(id)).is_some() {
                    self.checks(&channel.rate, &mut checks);
                    quote!(0.0)
                } else {
                    self.expr(&channel.rate, Start)
                };
                let radius = self.expr_or(channel.radius.as_ref(), quote!(f64::INFINITY), Start);
                let id = channel_id(id);
                quote!(#(#checks)* setup.channel(#id, #rate, #radius);)
            });
        let tick = program.tick.iter().map(|tick| self.expr(tick, Start));
        let times = program.timed.iter().map(|at| {
            let interval = option(at.interval.as_ref().map(|interval| self.expr(interval, Start)));
            let time = self.expr(&at.guard, Start);
            quote!(setup.at(#time, #interval);)
        });
        quote! {
            #(#channels)*
            #(setup.tick(#tick);)*
            #(#times)*
        }
    }

    fn regions(&self) -> TokenStream {
        let Regions { all, watched, .. } = &self.plan.regions;
        let regions = all.iter().enumerate().map(|(place, &(kind, space))| {
            let (kind, space) = (kind_id(kind), self.expr(space, Start));
            let watch = (place + 1 == *watched).then(|| quote!(setup.watch_regions();));
            quote!(setup.region(#kind, #space); #watch)
        });
        regions.collect()
    }

    /// The functions that work out the rates which the tables refer to, and the calls of them.
    fn tabulated_rates(&self) -> (TokenStream, TokenStream) {
        let chunks = self.tables.computed.chunks(CHUNK).enumerate().map(|(chunk, rates)| {
            let name = format_ident!("rates_{chunk}");
            let rates = rates.iter().map(|rate| self.expr(rate, Setup));
            let function = quote! {
                #[inline(never)]
                fn #name(constants: &Constants, setup: &mut Setup) -> Result<(), Fault> {
                    #(setup.computed_rate(#rates);)*
                    Ok(())
                }
            };
            (function, quote!(#name(&constants, setup)?;))
        });
        chunks.unzip()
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
        for planned in kind.branches.iter().filter(|it| !self.tables.has_branch(it.number)) {
            if let (Role::FixedDelay | Role::SelfLoop, Prefix::Delay(rate)) =
                (planned.role, &planned.branch.prefix)
                && self.plan.laws.of(User::Delay(planned.number)).is_none()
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

    /// The checks in all that is no definition, channel or region.
    fn other_checks(&self) -> TokenStream {
        let (program, mut steps) = (self.program, Vec::new());
        in_actions(program, &mut |expr| self.checks(expr, &mut steps));
        let laws =
            self.plan.laws.all.iter().filter(|law| matches!(law.users[0], User::Reaction(_)));
        let guards = program.triggers.iter().map(|when| &when.guard);
        let columns = program.columns.iter().map(|column| &column.value);
        for expr in laws.map(|law| law.rates[0]).chain(guards).chain(columns) {
            self.checks(expr, &mut steps);
        }
        steps.into_iter().collect()
    }

    /// Collects the checks in an expression that are made before the run. A written number needs
    /// none, since the compiler has checked it, and a region is checked where it is declared.
    fn checks(&self, expr: &'a Expr, steps: &mut Vec<TokenStream>) {
        match &expr.kind {
            ExprKind::Checked(_, CheckTime::Start, value)
                if matches!(value.kind, ExprKind::Number(_)) => {}
            ExprKind::Count(..) => {}
            ExprKind::Checked(_, CheckTime::Start, _) => {
                let check = self.expr(expr, Start);
                steps.push(quote!(#check;));
            }
            _ => expr.operands().iter().for_each(|operand| self.checks(operand, steps)),
        }
    }
}
