//! `val`s with parameters, and calls of them.

use std::sync::Arc;

use super::arguments::Taker;
use super::quantity::Guard;
use super::{Checker, Site, all};
use crate::diagnostic::quoted;
use crate::limits::Limit;
use crate::program::digest::Digest;
use crate::program::{Expr, ExprKind, Extent, Function, Type};
use crate::reads::Reads;
use crate::syntax::ast::{self, Arguments, Name};
use crate::{Code, Diagnostic};

impl<'a> Checker<'a> {
    pub(super) fn function(&mut self, written: &'a ast::Function) {
        let outside = self.scope.mark();
        let parameters = all(written.parameters.iter().map(|(name, ty)| {
            let ty = self.ty(ty);
            self.bind(name, ty, outside)
        }));
        // Nothing in the body is computed unless it is called.
        (self.site, self.guard) = (Site::Function, Guard::Sometimes);
        let body = self.bound_value(&written.val);
        (self.site, self.guard) = (Site::TopLevel, Guard::Always);
        self.scope.restore(outside);
        let function = parameters.zip(body).and_then(|(parameters, body)| {
            let (Name { text, span }, extent) = (&written.val.name, extent(&body));
            let types: Vec<_> =
                parameters.iter().map(|id| self.variables[id.0].ty.clone()).collect();
            self.bounded_product(&types, *span)?;
            self.accept(Limit::CallTerms.admit(extent.terms, *span))?;
            self.accept(Limit::CallDepth.admit(extent.depth, *span))?;
            let digest = Digest::new().list(&parameters, |d, id| d.word(id.0)).expr(&body).finish();
            let Reads { vals: reads_vals, calls_extern, .. } = Reads::of(&body);
            let name = text.clone();
            Some(Function { name, parameters, body, extent, reads_vals, calls_extern, digest })
        });
        self.globals.functions.push(function.map(Arc::new));
    }

    /// A call of the function at this place among the written ones.
    pub(super) fn call_function(
        &mut self,
        index: usize,
        name: &Name,
        arguments: &Arguments,
    ) -> Option<(ExprKind, Type)> {
        self.globals.is_function_used[index] = true;
        let defined = self.model.functions[index].val.name.span;
        let Some(function) = self.globals.functions.get(index).cloned() else {
            let (problem, help) = if self.is_inside_function(index) {
                ("calls itself", "a function sees only earlier `val`s, so it cannot recurse")
            } else {
                (
                    "is used before it is defined",
                    "a `val` uses only earlier `val`s: move this one up",
                )
            };
            let message = format!("{} {problem}", quoted(&name.text));
            let error = Diagnostic::new(Code::UsedTooEarly, name.span, message);
            return self.fail(error.label(defined, "it is defined here").help(help));
        };
        let Some(function) = function else { return self.stray_arguments(&arguments.values) };
        // One error is enough for the whole model, and later calls are only left out.
        let was_within = self.call_terms <= Limit::AllCallTerms.most();
        self.call_terms += function.extent.terms;
        was_within
            .then(|| self.accept(Limit::AllCallTerms.admit(self.call_terms, name.span)))??;
        let inputs: Vec<_> =
            function.parameters.iter().map(|id| self.variables[id.0].ty.clone()).collect();
        let cause = Some((defined, "the function is defined here"));
        let operands =
            self.operands(arguments, &Taker { name: &name.text, inputs: &inputs, cause })?;
        let ty = function.body.ty.clone();
        if matches!(ty, Type::Shape | Type::Space) {
            all(operands.iter().map(|it| self.require_constant(it, "a shape or a space")))?;
        }
        Some((ExprKind::Call(function, operands), ty))
    }

    /// Whether the text being checked is the body of this function.
    pub(super) fn is_inside_function(&self, index: usize) -> bool {
        self.site == Site::Function && index == self.globals.functions.len()
    }
}

/// The size of an expression, with the functions that it calls written out.
pub(super) fn extent(expr: &Expr) -> Extent {
    let called =
        if let ExprKind::Call(function, _) = &expr.kind { Some(function.extent) } else { None };
    let parts = expr.operands().iter().map(extent).chain(called);
    parts.fold(Extent { terms: 1, depth: 0 }, |all, part| Extent {
        terms: all.terms + part.terms,
        depth: all.depth.max(part.depth + 1),
    })
}
