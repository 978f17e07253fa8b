//! Trying a formula at counts and times of every size.
//!
//! Algebra does not show that 1 − x/(K + x) is never negative, but no trial makes it so. What is
//! found here chooses between forms of a law that have the same mean, and decides on a warning.

use std::hash::Hasher;

use lbs_geometry::math::pow;
use siphasher::sip::SipHasher13;

use crate::Span;
use crate::import::Result;
use crate::import::budget::Budget;
use crate::import::expr::{Expr, SpeciesId, State};

const TRIALS: u64 = 400;
/// The digits of the largest count.
const MOST_DIGITS: u64 = 16;
/// One value is above another only by more than this share, which rounding cannot make up.
const MARGIN: f64 = 1e-9;

/// Whether `a` is above `b` in some trial. NaN is above nothing, and below nothing.
pub(super) fn ever_exceeds(a: &Expr, b: &Expr, budget: &mut Budget, span: Span) -> Result<bool> {
    for trial in 0..TRIALS {
        budget.spend(a.size() + b.size(), span)?;
        let digits = (1 + trial % MOST_DIGITS) as f64;
        // A quarter of the counts are 0.
        let count = |species: SpeciesId| {
            pow(10.0, digits * (uniform(trial, species.0 as u64) - 0.25) / 0.75).floor()
        };
        let state = State { count: &count, time: pow(10.0, 10.0 * uniform(trial, u64::MAX) - 3.0) };
        let (a, b) = (a.evaluate(&state), b.evaluate(&state));
        if a > b + MARGIN * b.abs() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A number in [0, 1) that is the same on every machine.
fn uniform(trial: u64, key: u64) -> f64 {
    let bits = SipHasher13::new_with_keys(trial, key).finish() >> 11;
    bits as f64 / (1u64 << 53) as f64
}
