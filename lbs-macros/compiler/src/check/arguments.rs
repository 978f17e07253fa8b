//! Values in brackets against the types that an entity, a channel or a function takes.

use super::expr::{Cause, because, mismatch, select};
use super::types::{expected_found, factors, product};
use super::{Checker, all};
use crate::diagnostic::{counted, quoted};
use crate::limits::Limit;
use crate::program::{Expr, ExprKind, Type};
use crate::reads::Reads;
use crate::syntax::ast;
use crate::walk;
use crate::{Code, Diagnostic, Span};

/// What takes the values.
pub(super) struct Taker<'t> {
    pub name: &'t str,
    pub inputs: &'t [Type],
    pub cause: Cause<'t>,
}

impl Checker<'_> {
    /// One expression for each input, or a single tuple that holds them all.
    pub(super) fn arguments(
        &mut self,
        values: &[ast::Expr],
        span: Span,
        taker: &Taker<'_>,
    ) -> Option<Vec<Expr>> {
        if values.len() == taker.inputs.len() {
            let pairs = values.iter().zip(taker.inputs);
            return all(pairs.map(|(value, ty)| self.expect_as(value, ty, taker.cause)));
        }
        let expected = product(taker.inputs);
        let whole = self.tuple(values, span, Some(&expected))?;
        if whole.ty == expected {
            return Some(match whole.kind {
                ExprKind::Tuple(parts) if taker.inputs.len() != 1 => parts,
                _ if taker.inputs.is_empty() => Vec::new(),
                _ => vec![whole],
            });
        }
        if factors(&whole.ty).len() == factors(&expected).len() && values.len() != 1 {
            return self.fail(mismatch(&whole, &expected, taker.cause));
        }
        let (name, count) = (quoted(taker.name), counted(taker.inputs.len(), "value"));
        let types = expected_found(&expected, &whole.ty);
        let message = format!("{name} takes {count}, not {}: {types}", values.len());
        let error = because(Diagnostic::new(Code::ArgumentCount, span, message), taker.cause);
        let difference = counted(values.len().abs_diff(taker.inputs.len()), "value");
        self.fail(error.help(match self.decimal_hint(values) {
            _ if values.len() < taker.inputs.len() => format!("add {difference}"),
            Some(hint) => format!("remove {difference}; or, {hint}"),
            None => format!("remove {difference}"),
        }))
    }

    /// Exactly one expression for each input.
    pub(super) fn operands(
        &mut self,
        written: &ast::Arguments,
        taker: &Taker<'_>,
    ) -> Option<Vec<Expr>> {
        let arguments = self.arguments(&written.values, written.span, taker)?;
        match &arguments[..] {
            [tuple] if taker.inputs.len() != 1 => self.components(tuple),
            _ => Some(arguments),
        }
    }

    /// A selection of each component. The tuple is repeated in each, so its size is limited.
    fn components(&mut self, tuple: &Expr) -> Option<Vec<Expr>> {
        self.require_separable(tuple)?;
        let mut terms = 0;
        walk::expr(tuple, &mut |_| terms += 1);
        self.accept(Limit::Spread.admit(terms, tuple.span))?;
        Some((0..factors(&tuple.ty).len()).map(|index| component(tuple.clone(), index)).collect())
    }

    /// Refuses a tuple that is about to be taken apart, if each part would then make the same draw anew.
    pub(super) fn require_separable(&mut self, tuple: &Expr) -> Option<()> {
        if matches!(tuple.kind, ExprKind::Tuple(_)) || !Reads::of(tuple).draws {
            return Some(());
        }
        let message =
            "a tuple that is computed from a random draw cannot stand for several values here";
        let help =
            "write each value out; to use one draw in several, pass it to a name for a process";
        self.fail(Diagnostic::new(Code::Misplaced, tuple.span, message).help(help))
    }

    /// Finds the mistakes in values whose taker is unknown.
    pub(super) fn stray_arguments<T>(&mut self, values: &[ast::Expr]) -> Option<T> {
        all(values.iter().map(|value| self.infer(value)));
        None
    }
}

/// A component that the tuple is known to have, without the others where they are written out.
pub(super) fn component(tuple: Expr, index: usize) -> Expr {
    let span = tuple.span;
    match tuple.kind {
        ExprKind::Tuple(mut parts) => parts.swap_remove(index),
        ExprKind::If(parts) => {
            let [condition, yes, no] = *parts;
            let (yes, no) = (component(yes, index), component(no, index));
            Expr { ty: yes.ty.clone(), kind: ExprKind::If(Box::new([condition, yes, no])), span }
        }
        _ => {
            let (kind, ty) = select(tuple, index);
            Expr { kind, ty, span }
        }
    }
}
