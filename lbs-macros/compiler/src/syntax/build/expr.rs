//! Expressions, with the precedence of their operators.

use pest::pratt_parser::{self, Assoc, PrattParser};

use super::process::single_or;
use super::{Builder, Pair, Parts, Rule, after_dot};
use crate::Span;
use crate::limits::NESTED_TERMS;
use crate::program::Op;
use crate::syntax::ast::{Arguments, Component, Expr, ExprKind, Number};

/// Loosest first.
pub(super) fn precedence() -> PrattParser<Rule> {
    use pratt_parser::Op;
    let infix = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(infix(Rule::disjunction))
        .op(infix(Rule::conjunction))
        .op(Op::prefix(Rule::not))
        .op(infix(Rule::comparison) | infix(Rule::within))
        .op(infix(Rule::additive))
        .op(infix(Rule::multiplicative))
        .op(Op::prefix(Rule::negate))
        .op(infix(Rule::placed))
        .op(Op::postfix(Rule::selection) | Op::postfix(Rule::component))
}

impl Builder<'_> {
    pub(super) fn expr(&self, pair: Pair<'_>) -> Expr {
        self.operators
            .map_primary(|primary| self.primary(primary))
            .map_prefix(|sign, operand| {
                let op = if sign.as_rule() == Rule::not { Op::Not } else { Op::Neg };
                let (at, end) = (self.span(&sign), operand.span);
                Expr { kind: ExprKind::Operator(op, at, vec![operand]), span: at.to(end) }
            })
            .map_infix(|left, sign, right| {
                let (op, span) = (infix(sign.as_str()), left.span.to(right.span));
                Expr { kind: joined(left, (op, self.span(&sign)), right), span }
            })
            .map_postfix(|tuple, selection| {
                let (at, start) = (self.span(&selection), tuple.span);
                let component = match "xyz".chars().position(|c| selection.as_str().ends_with(c)) {
                    Some(axis) => Component::Axis(axis),
                    None => Component::Numbered(after_dot(&selection) - 1),
                };
                Expr { kind: ExprKind::Select(Box::new(tuple), component, at), span: start.to(at) }
            })
            .parse(pair.into_inner())
    }

    fn primary(&self, pair: Pair<'_>) -> Expr {
        let (span, mut parts) = (self.span(&pair), Parts::of(pair.clone()));
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Number(self.number(&pair).value),
            Rule::truth => ExprKind::Bool(pair.as_str() == "true"),
            Rule::name => ExprKind::Name(self.name(&pair)),
            Rule::this => ExprKind::This,
            Rule::point => ExprKind::Point(parts.map(|part| self.expr(part)).collect()),
            Rule::call => ExprKind::Call(self.name(&parts.one()), self.arguments(parts.one())),
            Rule::count => {
                let kind = self.kind(parts.one());
                ExprKind::Count(kind, parts.next().map(|space| Box::new(self.expr(space))))
            }
            Rule::conditional => ExprKind::If(Box::new([(); 3].map(|()| self.expr(parts.one())))),
            _ => {
                let values = parts.map(|part| self.expr(part)).collect();
                single_or(values, |values| Expr { kind: ExprKind::Tuple(values), span }).kind
            }
        };
        Expr { kind, span }
    }

    pub(super) fn arguments(&self, pair: Pair<'_>) -> Arguments {
        let span = self.span(&pair);
        Arguments { values: Parts::of(pair).map(|value| self.expr(value)).collect(), span }
    }

    pub(super) fn number(&self, pair: &Pair<'_>) -> Number {
        // Rust reads every number of the grammar, the largest as infinity.
        Number { value: pair.as_str().parse().unwrap_or(f64::INFINITY), span: self.span(pair) }
    }
}

/// Two operands with an operator between them. A sum becomes a list once it is long.
fn joined(left: Expr, sign: (Op, Span), right: Expr) -> ExprKind {
    let is_sum = matches!(sign.0, Op::Add | Op::Sub);
    let is_long = || std::iter::successors(Some(&left), first_term).count() >= NESTED_TERMS;
    if !is_sum || !(matches!(left.kind, ExprKind::Sum(..)) || is_long()) {
        return ExprKind::Operator(sign.0, sign.1, vec![left, right]);
    }
    let (mut terms, mut signs) = into_terms(left);
    terms.push(right);
    signs.push(sign);
    ExprKind::Sum(terms, signs)
}

fn first_term<'e>(sum: &&'e Expr) -> Option<&'e Expr> {
    match &sum.kind {
        ExprKind::Operator(Op::Add | Op::Sub, _, operands) => operands.first(),
        _ => None,
    }
}

fn into_terms(sum: Expr) -> (Vec<Expr>, Vec<(Op, Span)>) {
    match sum.kind {
        ExprKind::Sum(terms, signs) => (terms, signs),
        ExprKind::Operator(op @ (Op::Add | Op::Sub), at, mut operands) => {
            let (mut terms, mut signs) = into_terms(operands.remove(0));
            terms.append(&mut operands);
            signs.push((op, at));
            (terms, signs)
        }
        _ => (vec![sum], Vec::new()),
    }
}

fn infix(sign: &str) -> Op {
    match sign {
        "+" => Op::Add,
        "-" => Op::Sub,
        "*" => Op::Mul,
        "/" => Op::Div,
        "<" => Op::Less,
        "<=" => Op::LessOrEqual,
        ">" => Op::Greater,
        ">=" => Op::GreaterOrEqual,
        "==" => Op::Equal,
        "!=" => Op::NotEqual,
        "in" => Op::In,
        "&&" => Op::And,
        "||" => Op::Or,
        _ => Op::At,
    }
}
