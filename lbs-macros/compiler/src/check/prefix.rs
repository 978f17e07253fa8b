//! Branches, their prefixes and their patterns.

use super::arguments::Taker;
use super::expr::{Cause, because};
use super::names::Role;
use super::scope::Mark;
use super::types::{expected_found, factors, shown};
use super::{Checker, all};
use crate::diagnostic::{counted, quoted};
use crate::program::{Branch, ChannelRef, Expr, ExprKind, Pattern, Prefix, Type};
use crate::syntax::ast::{self, Name};
use crate::{Code, Diagnostic, Span};

const DECLARED: &str = "the channel is declared here";

impl<'a> Checker<'a> {
    /// Ty.choice.
    pub(super) fn branches(&mut self, written: &'a [ast::Branch]) -> Vec<Branch> {
        written.iter().filter_map(|branch| self.branch(branch)).collect()
    }

    fn branch(&mut self, written: &'a ast::Branch) -> Option<Branch> {
        let (outside, span) = (self.scope.mark(), written.span);
        let prefix = match &written.prefix {
            // The two rules Ty.pref
            ast::Prefix::Delay(rate) => self.rate(rate).map(Prefix::Delay),
            ast::Prefix::Move => self.require_position("mov", span).map(|()| Prefix::Move),
            ast::Prefix::Output(channel, payload) => self.output(channel, payload.as_ref(), span),
            ast::Prefix::Input(channel, pattern) => self.input(channel, pattern.as_ref(), span),
        };
        let continuation = self.process(&written.continuation);
        self.scope.restore(outside);
        Some(Branch { prefix: prefix?, continuation, span })
    }

    /// The channel that a prefix names, and what it carries.
    fn subject(&mut self, name: &Name) -> Option<(ChannelRef, Type)> {
        let Expr { kind, ty, .. } = self.value(name, Role::Channel)?;
        let channel = match kind {
            ExprKind::Channel(id) => Some(ChannelRef::Global(id)),
            ExprKind::Val(id) => Some(ChannelRef::Val(id)),
            ExprKind::Variable(id) => Some(ChannelRef::Variable(id)),
            _ => None,
        };
        if let (Some(channel), Type::Channel(payload)) = (channel, &ty) {
            return Some((channel, Type::clone(payload)));
        }
        let (text, found) = (quoted(&name.text), shown(&ty));
        let message = format!("{text} is not a channel: expected `chan(…)`, found {found}");
        let error = Diagnostic::new(Code::NotAChannel, name.span, message);
        let cause = self.declaration(&name.text).map(|span| (span, "it is declared here"));
        self.fail(because(error, cause).help("`!` and `?` take a channel; a wait is `delay@rate`"))
    }

    /// Ty.out.
    fn output(
        &mut self,
        name: &Name,
        written: Option<&ast::Arguments>,
        prefix: Span,
    ) -> Option<Prefix> {
        let (values, span) = written.map_or((&[][..], prefix), |a| (&a.values[..], a.span));
        let Some((channel, ty)) = self.subject(name) else { return self.stray_arguments(values) };
        let cause = self.declaration(&name.text).map(|span| (span, DECLARED));
        let inputs = if ty.is_point() { std::slice::from_ref(&ty) } else { factors(&ty) };
        let taker = Taker { name: &name.text, inputs, cause };
        let payload = match <[Expr; 1]>::try_from(self.arguments(values, span, &taker)?) {
            Ok([whole]) => whole,
            Err(parts) => Expr { kind: ExprKind::Tuple(parts), ty, span },
        };
        Some(Prefix::Output(channel, payload))
    }

    /// Ty.in.
    fn input(
        &mut self,
        name: &Name,
        written: Option<&'a ast::Pattern>,
        prefix: Span,
    ) -> Option<Prefix> {
        let subject = self.subject(name);
        let cause = self.declaration(&name.text).map(|span| (span, DECLARED));
        let (ty, group) = (subject.as_ref().map(|(_, ty)| ty), self.scope.mark());
        let pattern = match written {
            Some(pattern) => self.pattern(pattern, ty, group, cause),
            None => self.tuple_pattern(&[], prefix, ty, group, cause),
        };
        let (channel, ty) = subject?;
        Some(Prefix::Input(channel, pattern?, ty))
    }

    /// Binds the pattern's names even where `ty` is unknown, so that their uses are not blamed.
    fn pattern(
        &mut self,
        written: &'a ast::Pattern,
        ty: Option<&Type>,
        group: Mark,
        cause: Cause<'_>,
    ) -> Option<Pattern> {
        let (name, annotation) = match written {
            ast::Pattern::Binder(name, annotation) => (name, annotation),
            ast::Pattern::Tuple(parts, span) => {
                return self.tuple_pattern(parts, *span, ty, group, cause);
            }
        };
        let ty = match annotation {
            Some(annotation) => self.annotated(annotation, ty, cause),
            None => ty.cloned(),
        };
        match name {
            Some(name) => self.bind(name, ty, group).map(Pattern::Bind),
            None => Some(Pattern::Ignore),
        }
    }

    fn annotated(
        &mut self,
        annotation: &ast::Type,
        carried: Option<&Type>,
        cause: Cause<'_>,
    ) -> Option<Type> {
        let written = self.ty(annotation)?;
        let Some(carried) = carried.filter(|&carried| *carried != written) else {
            return Some(written);
        };
        let message = expected_found(carried, &written);
        let error = because(Diagnostic::new(Code::TypeMismatch, annotation.span, message), cause);
        self.fail(error.help("leave the type out, and it is the one that the channel carries"))
    }

    fn tuple_pattern(
        &mut self,
        parts: &'a [ast::Pattern],
        span: Span,
        ty: Option<&Type>,
        group: Mark,
        cause: Cause<'_>,
    ) -> Option<Pattern> {
        let types = ty.map(factors).filter(|types| types.len() == parts.len());
        if let Some(ty) = ty.filter(|_| types.is_none()) {
            let (expected, found) = (counted(factors(ty).len(), "value"), parts.len());
            let message =
                format!("expected a pattern for {expected} ({}), found {found}", shown(ty));
            let error = because(Diagnostic::new(Code::ArgumentCount, span, message), cause);
            self.errors
                .push(error.help("name each value received, or write `_` for one not needed"));
        }
        let typed =
            parts.iter().enumerate().map(|(at, part)| (part, types.map(|types| &types[at])));
        let patterns = all(typed.map(|(part, ty)| self.pattern(part, ty, group, cause)))?;
        Some(if patterns.is_empty() { Pattern::Ignore } else { Pattern::Tuple(patterns) })
    }
}
