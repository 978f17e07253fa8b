//! A net law as the difference of two rates.

use super::product::Product;
use crate::import::expr::{Expr, Kind, Op, SpeciesId};
use crate::import::sign::Sign;

/// The most sums that are multiplied out, and terms that they give.
const MOST_STEPS: usize = 64;

/// The terms of each sign, added up. Neither half is ever negative.
pub(super) struct Halves {
    pub plus: Product,
    pub minus: Product,
}

impl Halves {
    /// Only a law with one factor that changes sign is split. A product of two differences, such as
    /// (100 − n)(99 − n), is no difference of rates, although it can be multiplied out into one.
    pub fn of(law: Product) -> Option<Self> {
        Self::within(law, &mut (0..MOST_STEPS))
    }

    fn within(law: Product, steps: &mut std::ops::Range<usize>) -> Option<Self> {
        let (mut plus, mut minus, mut pending) = (Vec::new(), Vec::new(), vec![law]);
        while let Some(term) = pending.pop() {
            steps.next()?;
            match term.sign() {
                Sign::Zero if term.is_zero() => {}
                Sign::Zero | Sign::Plus => plus.push(term),
                Sign::Minus => minus.push(term.negated()),
                Sign::Either => {
                    let unsigned = term.unsigned_factors();
                    let parts = parts(unsigned.only_factor()?, steps)?;
                    let rest = term.times(unsigned.power(-1));
                    pending.extend(parts.into_iter().rev().map(|part| rest.clone().times(part)));
                }
            }
        }
        Some(Self { plus: Product::sum(plus), minus: Product::sum(minus) })
    }
}

/// The terms that a factor is the sum of.
fn parts(factor: &Expr, steps: &mut std::ops::Range<usize>) -> Option<Vec<Product>> {
    match (factor.kind(), factor.operands()) {
        // The clock alone says which way such a law goes.
        _ if !factor.reads().counts => None,
        (Kind::Op(Op::Sum, _), terms) if terms.len() < steps.len() => {
            Some(terms.iter().map(Product::of).collect())
        }
        (Kind::Call(call), _) if !call.function.is_operator => {
            Some(vec![Product::of(&call.inlined)])
        }
        // A condition on counts may be there to keep a difference positive.
        (Kind::Op(Op::If, _), [condition, a, b]) if !condition.reads().counts => {
            let a = Halves::within(Product::of(a), steps)?;
            let b = Halves::within(Product::of(b), steps)?;
            let either = |a: Product, b: Product| {
                Product::atom(&Expr::op(Op::If, [condition.clone(), a.to_expr(), b.to_expr()]))
            };
            Some(vec![either(a.plus, b.plus), either(a.minus, b.minus).negated()])
        }
        _ => None,
    }
}

/// Whether a rate is surely 0 when there is none of a species, wherever it has a value.
pub(super) fn vanishes(rate: &Expr, species: SpeciesId) -> bool {
    let vanishes = |operand: &Expr| vanishes(operand, species);
    match (rate.kind(), rate.operands()) {
        _ if rate.is_constant() => rate.literal().is_some_and(|it| it == 0.0 || it.is_nan()),
        (Kind::Count(id), _) => *id == species,
        (Kind::Call(call), _) => vanishes(&call.inlined),
        (Kind::Op(Op::Product, _), factors) => factors.iter().any(vanishes),
        (Kind::Op(Op::Pow, _), [base, exponent]) => exponent.value() > Some(0.0) && vanishes(base),
        (Kind::Op(Op::Div, _), [above, _]) => vanishes(above),
        (Kind::Op(Op::If, _), [_, a, b]) => vanishes(a) && vanishes(b),
        (Kind::Op(Op::Min, _), both) if rate.sign() == Sign::Plus => both.iter().any(vanishes),
        (Kind::Op(Op::Sum | Op::Neg | Op::Max | Op::Sqrt | Op::Abs | Op::Floor, _), all) => {
            all.iter().all(vanishes)
        }
        _ => false,
    }
}
