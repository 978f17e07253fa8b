//! The top-level names: `val`s, functions, channels and `extern fn`s.

use std::collections::HashMap;
use std::sync::Arc;

use super::scope::defined_twice;
use super::{Checker, Site, all};
use crate::Span;
use crate::program::{
    Channel, ChannelId, Expr, Extern, ExternId, Function, Op, Quantity, Type, Val, ValId,
};
use crate::syntax::ast::{self, ExprKind};

#[derive(Clone, Copy, Debug)]
pub(super) enum Global {
    Val(ValId),
    Channel(ChannelId),
    Extern(ExternId),
    /// By its place among the written functions.
    Function(usize),
}

/// An entry is `None` where a mistake left its type unknown.
#[derive(Default)]
pub(super) struct Globals<'a> {
    pub names: HashMap<&'a str, (Global, Span)>,
    /// The place of each entity among the written definitions.
    pub entities: HashMap<&'a str, usize>,
    /// That of each name for a process among those, with the types of its parameters.
    pub processes: HashMap<&'a str, usize>,
    pub process_inputs: Vec<Vec<Option<Type>>>,
    /// Only the functions checked so far.
    pub functions: Vec<Option<Arc<Function>>>,
    pub is_function_used: Vec<bool>,
    /// Only of the `val`s checked so far.
    pub val_types: Vec<Option<Type>>,
    pub is_val_used: Vec<bool>,
    pub payloads: Vec<Option<Type>>,
    pub externs: Vec<Option<Extern>>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_globals(&mut self) {
        let model = self.model;
        let vals = model.vals.iter().enumerate().map(|(i, v)| (&v.name, Global::Val(ValId(i))));
        let channels = model.channels.iter().enumerate();
        let channels = channels.map(|(i, c)| (&c.name, Global::Channel(ChannelId(i))));
        let externs = model.externs.iter().enumerate();
        let externs = externs.map(|(i, e)| (&e.name, Global::Extern(ExternId(i))));
        let functions = model.functions.iter().enumerate();
        let functions = functions.map(|(i, f)| (&f.val.name, Global::Function(i)));
        let mut declared: Vec<_> = vals.chain(channels).chain(externs).chain(functions).collect();
        declared.sort_by_key(|(name, _)| name.span.start);
        for (name, global) in declared {
            let (_, first) = *self.globals.names.entry(&name.text).or_insert((global, name.span));
            if first != name.span {
                self.errors.push(defined_twice(name, first));
            }
        }
        self.globals.is_val_used = vec![false; model.vals.len()];
        self.globals.is_function_used = vec![false; model.functions.len()];
        self.globals.payloads = model.channels.iter().map(|c| self.payload(&c.ty)).collect();
    }

    pub(super) fn externs(&mut self) -> Vec<Extern> {
        self.globals.externs = self.model.externs.iter().map(|e| self.external(e)).collect();
        self.globals.externs.iter().flatten().cloned().collect()
    }

    fn external(&mut self, written: &ast::Extern) -> Option<Extern> {
        let inputs = all(written.inputs.iter().map(|input| self.ty(input)));
        let (output, span) = (self.ty(&written.output), written.name.span);
        self.bounded_product(inputs.as_deref()?, span)?;
        Some(Extern { name: written.name.text.clone(), span, inputs: inputs?, output: output? })
    }

    /// Checks the functions too, each between the `val`s around it.
    pub(super) fn vals(&mut self) -> Vec<Val> {
        let (mut vals, mut functions) = (Vec::new(), self.model.functions.iter().peekable());
        for val in &self.model.vals {
            while let Some(function) = functions.next_if(|it| it.val.name.span < val.name.span) {
                self.function(function);
            }
            vals.extend(self.val(val));
        }
        functions.for_each(|function| self.function(function));
        vals
    }

    /// What follows the `=`, held to the type that is written, if one is.
    pub(super) fn bound_value(&mut self, written: &ast::Val) -> Option<Expr> {
        let declared = written.ty.as_ref().and_then(|ty| self.val_type(ty));
        match (&declared, &written.ty) {
            (Some(ty), Some(annotation)) => self.expect_as(
                &written.value,
                ty,
                Some((annotation.span, "its type is given here")),
            ),
            _ => self.infer(&written.value),
        }
    }

    fn val(&mut self, written: &'a ast::Val) -> Option<Val> {
        self.site = Site::TopLevel;
        let value = self.bound_value(written);
        // Where the two disagree, either may be the mistake, so the uses are held to neither.
        self.globals.val_types.push(value.as_ref().map(|value| value.ty.clone()));
        self.constants.define(value.as_ref());
        let (name, doc) = (written.name.text.clone(), written.doc.clone());
        let parameter = written_number(&written.value);
        Some(Val { name, doc, span: written.name.span, value: value?, parameter })
    }

    pub(super) fn channels(&mut self) -> Vec<Channel> {
        let written = self.model.channels.iter().zip(self.globals.payloads.clone());
        written.filter_map(|(channel, payload)| self.channel(channel, payload)).collect()
    }

    fn channel(&mut self, written: &'a ast::Channel, payload: Option<Type>) -> Option<Channel> {
        self.note_comma_in_rate(written);
        self.site = Site::SharedRate;
        let rate = self.rate(&written.rate);
        self.site = Site::TopLevel;
        let radius = self.optional_quantity(written.radius.as_ref(), Quantity::Radius);
        let (name, doc, span) = (written.name.text.clone(), written.doc.clone(), written.name.span);
        Some(Channel { name, doc, span, payload: payload?, rate: rate?, radius })
    }
}

/// The value of a written number, negated or not.
pub(super) fn written_number(expr: &ast::Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(value) => Some(*value),
        ExprKind::Operator(Op::Neg, _, operands) => match operands[0].kind {
            ExprKind::Number(value) => Some(-value),
            _ => None,
        },
        _ => None,
    }
}
