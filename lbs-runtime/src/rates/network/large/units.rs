//! A choice among the groups of a large network that takes no branch for each group.
//!
//! Each group's weight is counted in whole units. One that is not empty has a last unit more, for whatever fraction
//! is left. A choice draws a unit, and draws again unless the fraction accepts it, so the choice is exact. The
//! running sums of whole numbers can follow a change without being added up again.

use super::marks::{MARKS, Marks};
use crate::base::random::Stream;

/// A new scale makes all groups together weigh this many units. That leaves room to grow, within a mark.
const USUAL_WEIGHT: f64 = 6000.0;
/// If they weigh less than this, too many draws would be of a last unit.
const LEAST_WEIGHT: f64 = 512.0;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Units {
    /// The running sums of the first groups' units.
    ends: Marks,
    /// For each group.
    held: Vec<u16>,
    total: u32,
    /// How many units a weight of 1 has. It is finite and above 0.
    scale: f64,
}

impl Units {
    /// For the groups' weights and their sum.
    pub fn new(weights: &[f64], sum: f64) -> Self {
        Self::with_scale(weights, (USUAL_WEIGHT / sum).clamp(f64::MIN_POSITIVE, f64::MAX))
    }

    fn with_scale(weights: &[f64], scale: f64) -> Self {
        let mut units =
            Self { ends: Marks::default(), held: vec![0; weights.len()], total: 0, scale };
        weights.iter().enumerate().for_each(|(group, &weight)| units.set(group, weight));
        units
    }

    /// Adds a group of no weight after the others.
    pub fn add_group(&mut self) {
        self.held.push(0);
    }

    #[inline(always)]
    pub fn set(&mut self, group: usize, weight: f64) {
        // The cast stops at a number that is enough to make the scale unsuitable.
        let held = (weight * self.scale) as i16 as u16 + u16::from(weight > 0.0);
        let change = i32::from(held) - i32::from(std::mem::replace(&mut self.held[group], held));
        self.total = self.total.wrapping_add_signed(change);
        self.ends.add_from(group, change as i16);
    }

    /// Whether the scale still suits the sum of the weights. There can be no choice unless it does.
    #[inline(always)]
    pub fn suit(&self, sum: f64) -> bool {
        self.total <= i16::MAX as u32 && sum * self.scale >= LEAST_WEIGHT
    }

    /// A group in proportion to its weight, and what the choice has left of its random bits.
    #[inline(always)]
    pub fn choose(&self, weights: &[f64], stream: &mut Stream) -> (usize, u64) {
        loop {
            let scaled = u128::from(stream.bits()) * u128::from(self.total);
            let (unit, bits) = ((scaled >> u64::BITS) as i16 + 1, scaled as u64);
            if let Some(group) = self.ends.first_above(unit) {
                return (group, bits);
            }
            let (group, chance) = self.look_up(unit, weights);
            if stream.uniform() < chance {
                return (group, bits);
            }
        }
    }

    /// The group of a unit, and the chance that it is accepted, which is 1 or more for all but a group's last.
    /// Units are numbered from 1.
    #[inline(never)]
    fn look_up(&self, unit: i16, weights: &[f64]) -> (usize, f64) {
        let marked = self.ends.0[MARKS - 1];
        let (mut group, mut rest) =
            if unit > marked { (MARKS, (unit - marked) as u16) } else { (0, unit as u16) };
        while rest > self.held[group] {
            (group, rest) = (group + 1, rest - self.held[group]);
        }
        (group, weights[group] * self.scale - f64::from(rest - 1))
    }

    /// Whether they are those of the weights.
    pub fn are_current(&self, weights: &[f64]) -> bool {
        *self == Self::with_scale(weights, self.scale)
    }
}

#[cfg(test)]
mod tests {
    use super::{MARKS, Stream, Units};

    #[test]
    fn each_group_gets_its_share_however_few_units_it_has() {
        const DRAWS: u32 = 2_000_000;
        let parts = [0.0, 0.25, 1.0, 2.5, 90.0, 0.0, 0.01];
        let mut weights: Vec<f64> = parts.into_iter().cycle().take(2 * MARKS).collect();
        let (mut units, mut stream) = (Units::with_scale(&weights, 1.0), Stream::new(1));
        for (weight, suit) in [(1e9, false), (f64::INFINITY, false), (7.5, true)] {
            weights[3] = weight;
            units.set(3, weight);
            assert!(units.suit(weights.iter().sum()) == suit && units.are_current(&weights));
        }
        let mut hits = vec![0.0; weights.len()];
        (0..DRAWS).for_each(|_| hits[units.choose(&weights, &mut stream).0] += 1.0);
        let total: f64 = weights.iter().sum();
        for (hits, weight) in hits.into_iter().zip(weights) {
            let mean = weight / total * f64::from(DRAWS);
            assert!((hits - mean).abs() <= 4.5 * mean.sqrt(), "{hits}, expected {mean}");
        }
    }

    #[test]
    fn a_new_scale_suits_a_sum_of_any_ordinary_size() {
        for sum in [1e-300, 0.9, 1.0, 3e7, 1e300] {
            assert!(Units::new(&[0.25 * sum, 0.0, 0.75 * sum], sum).suit(sum));
        }
    }

    #[test]
    fn a_scale_does_not_suit_many_groups_that_would_accept_no_draw() {
        assert!(!Units::with_scale(&[1.0; 1000], 1e-12).suit(1000.0));
    }
}
