//! A formula as a product of powers, in which like factors cancel and counts can be picked out.

use std::f64::consts::LN_10;

use lbs_geometry::math::ln;

use crate::import::expr::{Expr, Kind, Op, SpeciesId};
use crate::import::network::Side;
use crate::import::sign::Sign;

/// A higher power is left as it is written.
const MOST_POWER: i32 = 16;
/// Constants that span more decimal digits than this could overflow if each were raised to its power alone. A
/// power of Avogadro's number does so where the power of a concentration does not.
const MOST_DIGITS: f64 = 250.0;

#[derive(Clone, Debug, Default)]
pub(in crate::import) struct Product {
    is_negated: bool,
    /// No two are alike, and no power is 0.
    factors: Vec<(Expr, i32)>,
}

impl Product {
    /// One factor, which is not looked into.
    pub fn atom(expr: &Expr) -> Self {
        let is_one = expr.literal() == Some(1.0);
        Self { is_negated: false, factors: Vec::from_iter((!is_one).then(|| (expr.clone(), 1))) }
    }

    /// A sum or a call is opened only if a count is a factor of it, so the rest stays as written.
    pub fn of(expr: &Expr) -> Self {
        let if_useful = |opened: Self| {
            let has_count = opened.factors.iter().any(|(one, _)| counted(one).is_some());
            if has_count { opened } else { Self::atom(expr) }
        };
        match (expr.kind(), expr.operands()) {
            (Kind::Number(value), _) if *value < 0.0 => Self::atom(&Expr::number(-value)).negated(),
            (Kind::Op(Op::Neg, _), [operand]) => Self::of(operand).negated(),
            (Kind::Op(Op::Product, _), all) => {
                all.iter().map(Self::of).fold(Self::default(), Self::times)
            }
            (Kind::Op(Op::Div, _), [above, below]) => {
                Self::of(above).times(Self::of(below).power(-1))
            }
            _ if !expr.reads().counts => Self::atom(expr),
            (Kind::Op(Op::Pow, _), [base, exponent]) => {
                let base = Self::of(base);
                let highest = base.factors.iter().map(|(_, power)| power.abs()).fold(1, i32::max);
                let fits = |n: &f64| n.abs() * f64::from(highest) <= f64::from(MOST_POWER);
                match exponent.literal().filter(|n| n.fract() == 0.0).filter(fits) {
                    Some(exponent) => base.power(exponent as i32),
                    None => Self::atom(expr),
                }
            }
            (Kind::Op(Op::Sum, _), terms) => {
                if_useful(Self::sum(terms.iter().map(Self::of).collect()))
            }
            (Kind::Call(call), _) if !call.function.is_operator => {
                if_useful(Self::of(&call.inlined))
            }
            _ => Self::atom(expr),
        }
    }

    /// A sum, with the factors that all its terms share taken out.
    pub fn sum(mut terms: Vec<Self>) -> Self {
        if terms.len() <= 1 {
            return terms.pop().unwrap_or_else(|| Self::atom(&Expr::number(0.0)));
        }
        let shared = terms[0].factors.iter().filter_map(|(factor, first)| {
            let powers = terms.iter().map(|term| term.power_of(factor) * first.signum());
            powers.min().filter(|&least| least > 0).map(|n| (factor.clone(), n * first.signum()))
        });
        let shared = Self { is_negated: false, factors: shared.collect() };
        let rests = terms.into_iter().map(|term| term.times(shared.clone().power(-1)).to_expr());
        let sum = Self::atom(&Expr::op(Op::Sum, rests.collect::<Vec<_>>()));
        shared.times(sum)
    }

    pub fn negated(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }

    pub fn times(mut self, other: Self) -> Self {
        self.is_negated ^= other.is_negated;
        for (factor, power) in other.factors {
            match self.factors.iter_mut().find(|(known, _)| *known == factor) {
                Some((_, known)) => *known += power,
                None => self.factors.push((factor, power)),
            }
        }
        self.factors.retain(|&(_, power)| power != 0);
        self
    }

    pub fn power(mut self, exponent: i32) -> Self {
        self.is_negated &= exponent % 2 != 0;
        self.factors.iter_mut().for_each(|(_, power)| *power *= exponent);
        self.factors.retain(|&(_, power)| power != 0);
        self
    }

    fn power_of(&self, factor: &Expr) -> i32 {
        self.factors.iter().find(|(known, _)| known == factor).map_or(0, |&(_, power)| power)
    }

    /// Takes out n(n − 1)…, as far as it goes, for each count n that is a factor. That is the number
    /// of ordered choices of some reactants, which are returned with the other factors.
    pub fn choices(&self) -> (Side, Self) {
        let (mut reactants, mut rest) = (Side::new(), self.clone());
        let counts = self.factors.iter().filter(|&&(_, power)| power > 0);
        for species in counts.filter_map(|(factor, _)| counted(factor)) {
            let mut order = 0;
            while let Some((_, power)) = (rest.factors.iter_mut())
                .find(|(factor, power)| *power > 0 && is_count_less(factor, species, order))
            {
                *power -= 1;
                order += 1;
            }
            reactants.push((species, order));
        }
        rest.factors.retain(|&(_, power)| power != 0);
        (reactants, rest)
    }

    /// The factors that can change its sign.
    pub fn unsigned_factors(&self) -> Self {
        let mut factors = self.choices().1.factors;
        factors.retain(|(factor, power)| power % 2 != 0 && factor.sign() == Sign::Either);
        Self { is_negated: false, factors }
    }

    /// Whether a written 0 is a factor of it.
    pub fn is_zero(&self) -> bool {
        self.factors.iter().any(|(factor, power)| *power > 0 && factor.literal() == Some(0.0))
    }

    /// Its one factor, if that is all it is.
    pub fn only_factor(&self) -> Option<&Expr> {
        match &self.factors[..] {
            [(factor, 1)] if !self.is_negated => Some(factor),
            _ => None,
        }
    }

    pub fn sign(&self) -> Sign {
        let (_, rest) = self.choices();
        let odd = rest.factors.iter().filter(|(_, power)| power % 2 != 0);
        let first = if self.is_negated { Sign::Minus } else { Sign::Plus };
        odd.map(|(factor, _)| factor.sign()).fold(first, Sign::times)
    }

    pub fn to_expr(&self) -> Expr {
        let digits = self.factors.iter().filter_map(|(factor, power)| {
            let digits = ln(factor.value()?.abs()) / LN_10 * f64::from(*power);
            digits.is_finite().then_some(digits.abs())
        });
        let magnitude =
            if digits.sum::<f64>() > MOST_DIGITS { self.grouped() } else { self.quotient() };
        if self.is_negated { -magnitude } else { magnitude }
    }

    /// Its factors as powers of whole quotients: x³/(s³·K) is x/(s·K) times (x/s)².
    fn grouped(&self) -> Expr {
        let (mut rest, mut groups) = (self.clone(), Vec::new());
        while let Some(least) = rest.factors.iter().map(|(_, power)| power.abs()).min() {
            let factors =
                rest.factors.iter().map(|(factor, power)| (factor.clone(), power.signum()));
            let group = Self { is_negated: false, factors: factors.collect() };
            groups.push(group.quotient().pow(Expr::number(least.into())));
            rest = rest.times(group.power(-least));
        }
        Expr::op(Op::Product, groups)
    }

    /// Its factors as one quotient. The constants come first, as in a law that a person writes.
    fn quotient(&self) -> Expr {
        let half = |sign: i32| {
            let mut factors = Vec::new();
            for (factor, power) in &self.factors {
                match power * sign {
                    ..=0 => {}
                    2 if factor.size() == 1 => factors.extend([factor.clone(), factor.clone()]),
                    power => factors.push(factor.clone().pow(Expr::number(power.into()))),
                }
            }
            factors.sort_by_key(|factor| !factor.is_constant());
            Expr::op(Op::Product, factors)
        };
        half(1) / half(-1)
    }
}

fn counted(expr: &Expr) -> Option<SpeciesId> {
    match expr.kind() {
        Kind::Count(species) => Some(*species),
        _ => None,
    }
}

/// Whether a formula is a species' count less a number.
fn is_count_less(expr: &Expr, species: SpeciesId, less: u32) -> bool {
    let matches = |count: &Expr, offset: &Expr| {
        counted(count) == Some(species) && offset.literal() == Some(-f64::from(less))
    };
    match (expr.opened().kind(), expr.opened().operands()) {
        (Kind::Op(Op::Sum, _), [a, b]) => matches(a, b) || matches(b, a),
        _ => less == 0 && counted(expr) == Some(species),
    }
}
