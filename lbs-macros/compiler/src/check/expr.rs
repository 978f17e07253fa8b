//! The typing rules for expressions.

use super::names::Role;
use super::types::{self, expected_found, factors, shown};
use super::{Checker, all};
use crate::diagnostic::counted;
use crate::program::{Expr, ExprKind, Type};
use crate::syntax::ast::{self, Component, ExprKind as Written};
use crate::{Code, Diagnostic, Span};

/// The declaration that a type is demanded by, and the words that point to it.
pub(super) type Cause<'c> = Option<(Span, &'c str)>;

impl Checker<'_> {
    pub(super) fn infer(&mut self, written: &ast::Expr) -> Option<Expr> {
        self.expr(written, None)
    }

    pub(super) fn expect(&mut self, written: &ast::Expr, ty: &Type) -> Option<Expr> {
        self.expect_as(written, ty, None)
    }

    pub(super) fn expect_as(
        &mut self,
        written: &ast::Expr,
        ty: &Type,
        cause: Cause<'_>,
    ) -> Option<Expr> {
        let expr = self.expr(written, Some(ty))?;
        if expr.ty == *ty { Some(expr) } else { self.fail(mismatch(&expr, ty, cause)) }
    }

    /// `hint` is the type that the surroundings want, and only decides what `this` stands for.
    pub(super) fn expr(&mut self, written: &ast::Expr, hint: Option<&Type>) -> Option<Expr> {
        let span = written.span;
        let (kind, ty) = match &written.kind {
            // Ty.const
            Written::Number(value) => (ExprKind::Number(*value), Type::Float),
            Written::Bool(value) => (ExprKind::Bool(*value), Type::Bool),
            Written::Name(name) => return self.value(name, Role::Value),
            Written::This => return self.this(span, hint),
            Written::Tuple(parts) => return self.tuple(parts, span, hint),
            Written::Point(parts) => {
                let parts = all(parts.iter().map(|part| self.expect(part, &Type::Float)))?;
                (ExprKind::Tuple(parts), types::point())
            }
            Written::Select(tuple, component, at) => self.selection(tuple, *component, *at)?,
            Written::Call(name, arguments) => return self.call(name, arguments, span),
            Written::Operator(op, at, operands) => self.operator(*op, *at, operands)?,
            Written::Sum(terms, signs) => return self.sum(terms, signs, span),
            Written::If(parts) => self.conditional(parts, hint)?,
            Written::Count(kind, space) => return self.count(kind, space.as_deref(), span),
        };
        Some(Expr { kind, ty, span })
    }

    /// Ty.this, or Ty.this.RS where a point and a number are wanted.
    pub(super) fn this(&mut self, span: Span, hint: Option<&Type>) -> Option<Expr> {
        self.require_position("this", span)?;
        let barycentre = Expr { kind: ExprKind::This, ty: types::point(), span };
        Some(match hint.filter(|ty| types::is_point_and_number(ty)) {
            Some(pair) => {
                let scale = Expr { kind: ExprKind::Scale, ty: Type::Float, span };
                Expr { kind: ExprKind::Tuple(vec![barycentre, scale]), ty: pair.clone(), span }
            }
            None => barycentre,
        })
    }

    /// Ty.tuple and Ty.empty. A single value is itself.
    pub(super) fn tuple(
        &mut self,
        parts: &[ast::Expr],
        span: Span,
        hint: Option<&Type>,
    ) -> Option<Expr> {
        if let [single] = parts {
            return self.expr(single, hint);
        }
        let hints = hint.map_or(&[][..], factors);
        let parts = all(parts.iter().enumerate().map(|(at, part)| self.part(part, hints.get(at))))?;
        let types: Vec<_> = parts.iter().map(|part| part.ty.clone()).collect();
        Some(Expr { ty: self.bounded_product(&types, span)?, kind: ExprKind::Tuple(parts), span })
    }

    fn part(&mut self, written: &ast::Expr, hint: Option<&Type>) -> Option<Expr> {
        let part = self.expr(written, hint)?;
        if !matches!(part.ty, Type::Shape | Type::Space) {
            return Some(part);
        }
        let message = format!("a {} cannot be part of a tuple", shown(&part.ty));
        let error = Diagnostic::new(Code::Misplaced, part.span, message);
        self.fail(error.help("give it a `val` of its own"))
    }

    /// Ty.sel.
    fn selection(
        &mut self,
        written: &ast::Expr,
        component: Component,
        at: Span,
    ) -> Option<(ExprKind, Type)> {
        let tuple = self.infer(written)?;
        let parts = factors(&tuple.ty);
        let (message, help) = match component {
            Component::Numbered(index) if parts.len() > index.max(1) => {
                if matches!(written.kind, Written::This) {
                    self.number_this(index, written.span.to(at))?;
                }
                return Some(select(tuple, index));
            }
            Component::Axis(index) if tuple.ty.is_point() => return Some(select(tuple, index)),
            Component::Numbered(index) => (
                format!("{} has no component {}", shown(&tuple.ty), index + 1),
                match parts.len() {
                    0 | 1 => "only a tuple or a point has components".to_owned(),
                    count => format!("it has {}, counted from 1", counted(count, "component")),
                },
            ),
            Component::Axis(index) => (
                format!(
                    "{} is not a point, and has no `.{}`",
                    shown(&tuple.ty),
                    ["x", "y", "z"][index]
                ),
                "the components of other tuples are `.1`, `.2` and so on".to_owned(),
            ),
        };
        self.fail(Diagnostic::new(Code::BadSelection, at, message).help(help))
    }

    fn conditional(
        &mut self,
        [condition, yes, no]: &[ast::Expr; 3],
        hint: Option<&Type>,
    ) -> Option<(ExprKind, Type)> {
        let condition = self.expect(condition, &Type::Bool);
        let yes = self.guarded(condition.as_ref(), true, |checker| checker.expr(yes, hint));
        let no = self.guarded(condition.as_ref(), false, |checker| checker.expr(no, hint));
        let (yes, no) = (yes?, no?);
        if yes.ty != no.ty {
            let cause =
                Some((yes.span, "both arms of an `if` have one type, and this is the first"));
            return self.fail(mismatch(&no, &yes.ty, cause));
        }
        let (condition, ty) = (condition?, yes.ty.clone());
        if matches!(ty, Type::Shape | Type::Space) {
            self.require_constant(&condition, "a shape or a space")?;
        }
        Some((ExprKind::If(Box::new([condition, yes, no])), ty))
    }
}

/// A component that the tuple is known to have.
pub(super) fn select(tuple: Expr, index: usize) -> (ExprKind, Type) {
    let ty = factors(&tuple.ty)[index].clone();
    (ExprKind::Select(Box::new(tuple), index), ty)
}

pub(super) fn mismatch(found: &Expr, expected: &Type, cause: Cause<'_>) -> Diagnostic {
    let message = expected_found(expected, &found.ty);
    let error = because(Diagnostic::new(Code::TypeMismatch, found.span, message), cause);
    let help = match (expected, &found.ty) {
        (Type::Space, Type::Shape) => "a space is a shape at a place: `cube(10.0) @ <0, 0, 0>`",
        (Type::Shape, Type::Space) => "an entity's shape has no place: leave out the `@`",
        (Type::Shape, Type::Float) => "a shape is `sphere(r)`, `cube(a)`, `point` or the like",
        (Type::Float, point) if point.is_point() => {
            "a point gives a number through `.x`, `.y`, `.z`, `norm` or `dist`"
        }
        (Type::Float, Type::Bool) => "a condition gives a number through `if c then 1 else 0`",
        (Type::Bool, Type::Float) => "a number gives a condition through a comparison: `n > 0`",
        (point, _) if point.is_point() => "a point is written `<x, y, z>`",
        (Type::Channel(_), Type::Channel(_)) => "the two channels must carry the same type",
        (Type::Channel(_), _) => "give the name of a channel, which `new` declares",
        _ => return error.help(format!("give a value of type {}", shown(expected))),
    };
    error.help(help)
}

pub(super) fn because(error: Diagnostic, cause: Cause<'_>) -> Diagnostic {
    match cause {
        Some((span, words)) => error.label(span, words),
        None => error,
    }
}
