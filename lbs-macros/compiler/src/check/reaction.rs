//! `reaction`.

use super::{Checker, Site, all};
use crate::diagnostic::quoted;
use crate::limits::Limit;
use crate::program::{Kinetics, Reaction, Term};
use crate::syntax::ast::{self, Number};
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    pub(super) fn reaction(&mut self, written: &ast::Reaction) -> Option<Reaction> {
        let &ast::Reaction { kinetics, span, .. } = written;
        self.site = Site::SharedRate;
        let (reactants, products) =
            (self.side(&written.reactants, span), self.side(&written.products, span));
        let (rate, reactants) = (self.rate(&written.rate), reactants?);
        if kinetics == Kinetics::MassAction {
            let order = reactants.iter().map(|term| term.copies as usize).sum();
            self.accept(Limit::Order.admit(order, span))?;
        }
        Some(Reaction { reactants, products: products?, kinetics, rate: rate?, span })
    }

    /// `A + A` is `2 A`.
    fn side(&mut self, written: &[ast::Term], span: Span) -> Option<Vec<Term>> {
        let mut terms = all(written.iter().map(|term| self.term(term)))?;
        terms.sort_by_key(|term| term.kind);
        terms.dedup_by(|later, first| {
            let is_same = later.kind == first.kind;
            first.copies = first.copies.saturating_add(if is_same { later.copies } else { 0 });
            is_same
        });
        let most = terms.iter().map(|term| term.copies as usize).max().unwrap_or(0);
        self.accept(Limit::Coefficient.admit(most, span))?;
        Some(terms)
    }

    fn term(&mut self, ast::Term { coefficient, name }: &ast::Term) -> Option<Term> {
        let copies = coefficient.map_or(Some(1), |number| self.coefficient(number));
        let entity = self.entity(name)?;
        let defined = &self.model.definitions[entity];
        let (problem, at) = match (&defined.geometry, defined.parameters.first()) {
            (Some(geometry), _) => ("a position", geometry.span),
            (None, Some((parameter, _))) => ("parameters", parameter.span),
            (None, None) => {
                return Some(Term { kind: self.signatures[entity].id, copies: copies? });
            }
        };
        let message =
            format!("{} has {problem}, so a `reaction` cannot name it", quoted(&name.text));
        let help = "a reaction only counts its entities: give this one a `delay`, `!` or `?` branch instead";
        let error = Diagnostic::new(Code::Misplaced, name.span, message);
        self.fail(error.label(at, format!("it is given {problem} here")).help(help))
    }

    fn coefficient(&mut self, Number { value, span }: Number) -> Option<u32> {
        let text = span.of(self.text);
        if value >= 1.0 && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(value as u32);
        }
        let message = format!("a coefficient cannot be {}", quoted(text));
        let help = "it is a whole number from 1 on, written in digits; a side with no entities is `0` alone";
        self.fail(Diagnostic::new(Code::BadValue, span, message).help(help))
    }
}
