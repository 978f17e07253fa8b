//! Bounds on the values of an expression, given bounds on its variables.
//!
//! Rounding to the nearest number never reverses an order. So where an operator is monotone, its
//! rounded results at the ends of a range bound its rounded results within, and nothing needs to be
//! rounded outwards. Only the functions of libm, which may be off in the last places, are widened,
//! unless their operands have one value each.

mod spaces;

pub use spaces::{dist_to_space, inside, nearest, nearest_image};

use crate::math;
use crate::space::Bounds;

/// The relative error that a function of libm stays well within.
const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;

/// Rates that follow a move are thinned if their bound gives an entity at most this many candidates in a
/// tick. More candidates would cost more than evaluating the rates after each tick does.
pub const MOST_CANDIDATES: f64 = 0.05;

/// A closed range of numbers. If an end is NaN nothing is known, and the value may be NaN too.
///
/// Where an operand's range reaches past an operator's domain, the result still bounds the values that are
/// numbers. Ranges are often wider than the truth, so that a root of `x - x` would otherwise have no bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Interval {
    /// No value is less.
    pub low: f64,
    /// No value is greater.
    pub high: f64,
    may_be_nan: bool,
}

/// Bounds on a point.
pub type PointBounds = [Interval; 3];

/// Bounds on an entity's barycentre and scale.
#[derive(Clone, Copy, Debug)]
pub struct PlacementBounds {
    /// On `this`.
    pub point: PointBounds,
    /// On `snd(this)`.
    pub scale: Interval,
}

/// The values that a condition may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    /// It never holds.
    False,
    /// It always does.
    True,
    /// It may or may not.
    Either,
}

impl From<f64> for Interval {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, value)
    }
}

impl From<bool> for Truth {
    #[inline]
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

impl Truth {
    /// 1 if it always holds, and 0 if it never does.
    pub fn exact(self) -> Option<f64> {
        (self != Self::Either).then(|| f64::from(self == Self::True))
    }
}

impl Interval {
    /// Any number, or NaN.
    pub const UNKNOWN: Self = Self::new(f64::NAN, f64::NAN);

    /// The numbers from `low` to `high`.
    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high, may_be_nan: false }
    }

    fn or_nan_if(self, may_be_nan: bool) -> Self {
        Self { may_be_nan: self.may_be_nan | may_be_nan, ..self }
    }

    /// The least range that holds some values. Here -0 is less than 0, since a quotient tells them apart.
    fn of<const N: usize>(values: [f64; N]) -> Self {
        let least =
            |a: f64, b: f64| if a == b && b.is_sign_negative() { b } else { math::min(a, b) };
        let most =
            |a: f64, b: f64| if a == b && b.is_sign_positive() { b } else { math::max(a, b) };
        Self::new(
            values.into_iter().fold(f64::INFINITY, least),
            values.into_iter().fold(f64::NEG_INFINITY, most),
        )
    }

    fn is_known(self) -> bool {
        self.low <= self.high
    }

    /// Whether no value is NaN.
    fn is_number(self) -> bool {
        self.is_known() && !self.may_be_nan
    }

    /// The one value in it, if it has no other.
    pub fn exact(self) -> Option<f64> {
        (self.low == self.high && !self.may_be_nan).then_some(self.low)
    }

    fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    /// Whether every value is a valid rate.
    pub fn is_rate(self) -> bool {
        self.low >= 0.0 && self.high < f64::INFINITY && !self.may_be_nan
    }

    fn only_if(self, is_valid: bool) -> Self {
        if is_valid { self } else { Self::UNKNOWN }
    }

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::of([self.low, self.high, other.low, other.high])
            .or_nan_if(self.may_be_nan | other.may_be_nan)
    }

    /// The range of a function that never falls, or never rises.
    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        let low = function(self.low);
        if self.is_one_value() { low.into() } else { Self::of([low, function(self.high)]) }
    }

    fn is_one_value(self) -> bool {
        self.low.to_bits() == self.high.to_bits()
    }

    /// The range of a monotone function of libm.
    fn through_library(self, function: fn(f64) -> f64) -> Self {
        if self.is_one_value() {
            function(self.low).into()
        } else {
            self.monotone(function).widened()
        }
    }

    /// Covers the error of a function of libm. It keeps the signs of the ends.
    fn widened(self) -> Self {
        let error = |end: f64| if end.is_finite() { end.abs() * LIBRARY_ERROR } else { 0.0 };
        // Among the least numbers, the error is a few of their steps and not a share.
        let tiny = if self.high >= 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        let low = if (0.0..f64::MIN_POSITIVE).contains(&self.low) {
            0.0
        } else {
            self.low - error(self.low)
        };
        Self { low, high: self.high + error(self.high) + tiny, ..self }
    }

    /// The bounds of a function that is NaN below 0, such as a root.
    fn where_not_negative(self, bounds: impl Fn(Self) -> Self) -> Self {
        if self.low >= 0.0 {
            bounds(self)
        } else {
            bounds(Self::new(-0.0, self.high)).or_nan_if(true).only_if(self.high >= 0.0)
        }
    }

    fn square(self) -> Self {
        abs(self).monotone(|x| x * x)
    }
}

/// The operators on numbers, under their names in the language.
macro_rules! operators {
    ($($name:ident($($operand:ident),*) => $bounds:expr;)*) => {$(
        #[doc = concat!("Bounds on `", stringify!($name), "`.")]
        pub fn $name($($operand: Interval),*) -> Interval {
            if $($operand.is_known())&&* {
                $bounds.or_nan_if($($operand.may_be_nan)|*)
            } else {
                Interval::UNKNOWN
            }
        }
    )*};
}

operators! {
    add(a, b) => Interval::of([a.low + b.low, a.low + b.high, a.high + b.low, a.high + b.high]);
    sub(a, b) => add(a, neg(b));
    neg(a) => Interval::new(-a.high, -a.low);
    mul(a, b) => Interval::of([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high])
        .only_if((a.is_finite() || !b.holds_zero()) && (b.is_finite() || !a.holds_zero()));
    square(a) => a.square();
    div(a, b) => quotient(a, b);
    sqrt(a) => a.where_not_negative(|a| a.monotone(f64::sqrt));
    exp(a) => a.through_library(math::exp);
    ln(a) => a.where_not_negative(|a| a.through_library(math::ln));
    sin(a) => wave(a, math::sin, 0.25);
    cos(a) => wave(a, math::cos, 0.0);
    abs(a) => Interval::of([a.low.abs(), a.high.abs(), 0_f64.clamp(a.low, a.high).abs()]);
    floor(a) => a.monotone(f64::floor);
    round(a) => a.monotone(f64::round);
    min(a, b) => Interval::new(math::min(a.low, b.low), math::min(a.high, b.high));
    max(a, b) => Interval::new(math::max(a.low, b.low), math::max(a.high, b.high));
    pow(a, b) => power(a, b);
}

fn quotient(a: Interval, b: Interval) -> Interval {
    if !b.holds_zero() || (b.is_one_value() && !a.holds_zero()) {
        Interval::of([a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high])
    } else {
        Interval::new(f64::NEG_INFINITY, f64::INFINITY).or_nan_if(a.holds_zero() || !a.is_finite())
    }
}

/// A sine or a cosine, whose greatest value is at this share of a turn.
fn wave(angle: Interval, function: fn(f64) -> f64, crest: f64) -> Interval {
    /// Covers the rounding of an angle as a number of turns.
    const SPARE: f64 = 1e-6;
    /// Beyond this angle that rounding is too coarse to tell anything.
    const MOST_ANGLE: f64 = 1e6;
    if angle.is_one_value() {
        return function(angle.low).into();
    }
    let turns = angle.monotone(|angle| angle / std::f64::consts::TAU);
    let is_far = abs(angle).high > MOST_ANGLE;
    let passes =
        |share: f64| is_far || (turns.low - share - SPARE).ceil() <= turns.high - share + SPARE;
    let ends = Interval::of([function(angle.low), function(angle.high)]).widened();
    let low = if passes(crest + 0.5) { -1.0 } else { ends.low.max(-1.0) };
    Interval::new(low, if passes(crest) { 1.0 } else { ends.high.min(1.0) })
        .only_if(angle.is_finite())
}

fn power(base: Interval, exponent: Interval) -> Interval {
    if base.is_one_value() && exponent.is_one_value() {
        return math::pow(base.low, exponent.low).into();
    }
    let is_whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
    let base = if is_whole && exponent.low % 2.0 == 0.0 { abs(base) } else { base };
    // Where the power is monotone in each operand, its extremes are at the corners.
    let is_monotone = if base.holds_zero() {
        exponent.low >= 0.0 && (base.low >= 0.0 || is_whole)
    } else {
        base.low > 0.0 || is_whole
    };
    let over = |base: Interval| {
        let at = |exponent| base.monotone(|base| math::pow(base, exponent));
        let corners = exponent.exact().map_or_else(|| at(exponent.low).hull(at(exponent.high)), at);
        corners.widened().only_if(exponent.is_finite())
    };
    if is_monotone {
        return over(base);
    }
    // A power of a negative number is NaN, or has the size of that of its opposite.
    let sizes = over(abs(base));
    let may_be_odd =
        exponent.low.ceil() <= exponent.high && !(is_whole && exponent.low % 2.0 == 0.0);
    if may_be_odd { sizes.hull(neg(sizes)) } else { sizes }.or_nan_if(base.low < 0.0 && !is_whole)
}

/// `a < b`.
pub fn less(a: Interval, b: Interval) -> Truth {
    compare(a, b, a.high < b.low, a.low >= b.high)
}

/// `a <= b`.
pub fn less_or_equal(a: Interval, b: Interval) -> Truth {
    compare(a, b, a.high <= b.low, a.low > b.high)
}

/// `a == b`.
pub fn equal(a: Interval, b: Interval) -> Truth {
    and(less_or_equal(a, b), less_or_equal(b, a))
}

/// A comparison that holds `always` or `never` between the numbers of two ranges. None holds of NaN.
fn compare(a: Interval, b: Interval, always: bool, never: bool) -> Truth {
    decide(always && a.is_number() && b.is_number(), never && a.is_known() && b.is_known())
}

fn decide(always: bool, never: bool) -> Truth {
    if always || never { always.into() } else { Truth::Either }
}

/// `not a`.
pub fn not(a: Truth) -> Truth {
    if a == Truth::Either { a } else { (a == Truth::False).into() }
}

/// `a && b`.
pub fn and(a: Truth, b: Truth) -> Truth {
    decide(a == Truth::True && b == Truth::True, a == Truth::False || b == Truth::False)
}

/// `a || b`.
pub fn or(a: Truth, b: Truth) -> Truth {
    not(and(not(a), not(b)))
}

/// `if condition then a else b`, for numbers.
pub fn choose(condition: Truth, a: Interval, b: Interval) -> Interval {
    match condition {
        Truth::True => a,
        Truth::False => b,
        Truth::Either => a.hull(b),
    }
}

/// The same for conditions.
pub fn choose_truth(condition: Truth, a: Truth, b: Truth) -> Truth {
    match condition {
        Truth::True => a,
        Truth::False => b,
        Truth::Either if a == b => a,
        Truth::Either => Truth::Either,
    }
}

/// What bounds show of some rates.
#[derive(Clone, Copy, Debug)]
pub struct RateBound {
    /// Whether none of them can be a fault.
    pub are_valid: bool,
    /// The sum of those that are valid is at most this, unless it is NaN.
    pub most: f64,
}

impl RateBound {
    /// Adds the rates up in the order given, as the runtime does with their values.
    pub fn of(rates: &[Interval]) -> Self {
        let most = rates.iter().fold(0.0, |sum, rate| sum + math::max(rate.high, 0.0));
        Self { are_valid: rates.iter().all(|rate| rate.is_rate()), most }
    }
}

impl PlacementBounds {
    /// Those of an entity whose barycentre is in a box.
    pub fn new(Bounds { low, high }: Bounds, scale: Interval) -> Self {
        Self { point: [0, 1, 2].map(|axis| Interval::new(low[axis], high[axis])), scale }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const SPECIAL: [f64; 12] = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        2.0,
        3.0,
        -2.0,
        0.5,
        1e-310,
        1e300,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];

    /// A range, and values in it.
    fn sample(random: &mut Xoshiro256PlusPlus) -> (Interval, Vec<f64>) {
        let mut end = || match random.random_range(0..3) {
            0 => SPECIAL[random.random_range(0..SPECIAL.len())],
            1 => random.random_range(-8.0..8.0),
            _ => random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(-9..9)),
        };
        let (first, second) = (end(), end());
        let range = if random.random_range(0..4) == 0 {
            first.into()
        } else {
            Interval::of([first, second])
        };
        let may_be_nan = random.random_range(0..5) == 0;
        let between = (0..12).map(|_| {
            range.low.max(-1e9)
                + random.random::<f64>() * (range.high.min(1e9) - range.low.max(-1e9))
        });
        let values = between
            .chain(SPECIAL)
            .chain([range.low, range.high])
            .filter(|x| range.low.total_cmp(x).is_le() && x.total_cmp(&range.high).is_le());
        (range.or_nan_if(may_be_nan), values.chain(may_be_nan.then_some(f64::NAN)).collect())
    }

    #[test]
    fn every_value_lies_within_its_bounds() {
        type Binary = (&'static str, fn(Interval, Interval) -> Interval, fn(f64, f64) -> f64);
        let operators: [Binary; 20] = [
            ("add", add, |a, b| a + b),
            ("sub", sub, |a, b| a - b),
            ("mul", mul, |a, b| a * b),
            ("div", div, |a, b| a / b),
            ("min", min, math::min),
            ("max", max, math::max),
            ("pow", pow, math::pow),
            ("neg", |a, _| neg(a), |a, _| -a),
            ("square", |a, _| square(a), |a, _| a * a),
            ("sqrt", |a, _| sqrt(a), |a, _| a.sqrt()),
            ("exp", |a, _| exp(a), |a, _| math::exp(a)),
            ("ln", |a, _| ln(a), |a, _| math::ln(a)),
            ("sin", |a, _| sin(a), |a, _| math::sin(a)),
            ("cos", |a, _| cos(a), |a, _| math::cos(a)),
            ("abs", |a, _| abs(a), |a, _| a.abs()),
            ("floor", |a, _| floor(a), |a, _| a.floor()),
            ("round", |a, _| round(a), |a, _| a.round()),
            ("less", |a, b| choose(less(a, b), a, b), |a, b| if a < b { a } else { b }),
            (
                "at most",
                |a, b| choose(not(less_or_equal(a, b)), a, b),
                |a, b| if a <= b { b } else { a },
            ),
            (
                "equal",
                |a, b| choose(equal(a, b), 1.0.into(), 2.0.into()),
                |a, b| if a == b { 1.0 } else { 2.0 },
            ),
        ];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (name, bounds, value) in operators {
            let mut known = 0;
            for _ in 0..4000 {
                let ((a, xs), (b, ys)) = (sample(&mut random), sample(&mut random));
                let range = bounds(a, b);
                known += u32::from(range.is_number());
                for (x, y) in xs
                    .iter()
                    .flat_map(|&x| ys.iter().map(move |&y| (x, y)))
                    .filter(|_| range.is_known())
                {
                    assert!(
                        (range.low..=range.high).contains(&value(x, y))
                            || (range.may_be_nan && value(x, y).is_nan()),
                        "{name}({x}, {y}) is not in {range:?}"
                    );
                }
            }
            assert!(known > 800, "{name} knows nothing");
        }
    }

    #[test]
    fn bounds_are_tight_enough_to_show_a_rate() {
        let x = Interval::new(0.0, 100.0);
        assert_eq!(mul(1e-6.into(), x), Interval::new(0.0, 1e-6 * 100.0));
        assert!(
            add(1.0.into(), sin(x)).is_rate()
                && exp(neg(x)).is_rate()
                && pow(sub(x, 50.0.into()), 2.0.into()).is_rate()
        );
        // A Hill function as `1 / (1 + K / n)`, at a count of 0.
        assert_eq!(div(1.0.into(), add(1.0.into(), div(5.0.into(), 0.0.into()))), 0.0.into());
        assert!(sin(div(x, 40.0.into())).is_rate() && !sin(div(x, 30.0.into())).is_rate());
    }

    #[test]
    fn a_range_past_a_domain_still_bounds_the_numbers() {
        let (x, one) = (Interval::new(-4.0, 4.0), Interval::from(1.0));
        assert_eq!(sqrt(x), Interval::new(0.0, 2.0).or_nan_if(true));
        for root in [pow(x, 0.5.into()), exp(mul(0.5.into(), ln(x)))] {
            assert!(root.low == 0.0 && (2.0..2.001).contains(&root.high) && !root.is_rate());
        }
        assert_eq!(div(one, add(one, square(div(one, x)))), Interval::new(0.0, 1.0));
    }
}
