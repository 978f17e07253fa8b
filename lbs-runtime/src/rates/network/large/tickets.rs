//! A choice among the groups of a large network that takes no branch for each group.
//!
//! A group has one ticket for each unit of its weight, and one for any part of a unit that is left. A choice draws a
//! ticket. A group's last one wins only in proportion to the part that it stands for, so the choice is exact.
//! Tickets are whole numbers, so their running sums follow a change without being added up again.

use super::marks::{MARKS, Marks};
use crate::base::random::Stream;

/// A new unit is such that all groups together weigh this many.
const USUAL_UNITS: f64 = 6000.0;
/// With fewer tickets too many would be a group's last, and more would not fit a mark.
const USABLE: std::ops::RangeInclusive<u32> = 512..=i16::MAX as u32;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Tickets {
    /// The running sums of the leading groups' tickets.
    ends: Marks,
    /// For each group.
    held: Vec<u16>,
    total: u32,
    /// How many units a weight of 1 has. It is finite and above 0.
    scale: f64,
}

impl Tickets {
    /// For the groups' weights and their sum.
    pub fn new(weights: &[f64], sum: f64) -> Self {
        Self::with_scale(weights, (USUAL_UNITS / sum).clamp(f64::MIN_POSITIVE, f64::MAX))
    }

    fn with_scale(weights: &[f64], scale: f64) -> Self {
        let mut tickets =
            Self { ends: Marks::default(), held: vec![0; weights.len()], total: 0, scale };
        weights.iter().enumerate().for_each(|(group, &weight)| tickets.set(group, weight));
        tickets
    }

    /// Adds a group of no weight after the others.
    pub fn add_group(&mut self) {
        self.held.push(0);
    }

    #[inline(always)]
    pub fn set(&mut self, group: usize, weight: f64) {
        // A whole number of units gets a last ticket that never wins. The cast stops at a number that is enough
        // to make the tickets unusable.
        let units = (weight * self.scale) as i16;
        let held = units as u16 + u16::from(weight > 0.0);
        let change = i32::from(held) - i32::from(std::mem::replace(&mut self.held[group], held));
        self.total = self.total.wrapping_add_signed(change);
        self.ends.add_from(group, change as i16);
    }

    /// Whether the unit still suits the weights. There is no choice by tickets unless it does.
    #[inline(always)]
    pub fn are_usable(&self) -> bool {
        USABLE.contains(&self.total)
    }

    /// A group in proportion to its weight, and what the choice has left of its random bits.
    #[inline(always)]
    pub fn choose(&self, weights: &[f64], stream: &mut Stream) -> (usize, u64) {
        loop {
            let scaled = u128::from(stream.bits()) * u128::from(self.total);
            let (ticket, bits) = ((scaled >> u64::BITS) as i16 + 1, scaled as u64);
            if let Some(group) = self.ends.first_above(ticket) {
                return (group, bits);
            }
            let (group, chance) = self.look_up(ticket, weights);
            if stream.uniform() < chance {
                return (group, bits);
            }
        }
    }

    /// The group of a ticket, which are counted from 1, and a number that is its chance to win if below 1.
    #[inline(never)]
    fn look_up(&self, ticket: i16, weights: &[f64]) -> (usize, f64) {
        let leading = self.ends.0[MARKS - 1];
        let (mut group, mut rest) =
            if ticket > leading { (MARKS, (ticket - leading) as u16) } else { (0, ticket as u16) };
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
    use super::{MARKS, Stream, Tickets};

    #[test]
    fn each_group_gets_its_share_however_few_tickets_it_has() {
        const DRAWS: u32 = 2_000_000;
        let parts = [0.0, 0.25, 1.0, 2.5, 90.0, 0.0, 0.01];
        let mut weights: Vec<f64> = parts.into_iter().cycle().take(2 * MARKS).collect();
        let (mut tickets, mut stream) = (Tickets::with_scale(&weights, 1.0), Stream::new(1));
        for (weight, are_usable) in [(1e9, false), (f64::INFINITY, false), (7.5, true)] {
            weights[3] = weight;
            tickets.set(3, weight);
            assert!(tickets.are_usable() == are_usable && tickets.are_current(&weights));
        }
        let mut hits = vec![0.0; weights.len()];
        (0..DRAWS).for_each(|_| hits[tickets.choose(&weights, &mut stream).0] += 1.0);
        let total: f64 = weights.iter().sum();
        for (hits, weight) in hits.into_iter().zip(weights) {
            let mean = weight / total * f64::from(DRAWS);
            assert!((hits - mean).abs() <= 4.5 * mean.sqrt(), "{hits}, expected {mean}");
        }
    }

    #[test]
    fn new_tickets_suit_a_total_of_any_ordinary_size() {
        for total in [1e-300, 0.9, 1.0, 3e7, 1e300] {
            assert!(Tickets::new(&[0.25 * total, 0.0, 0.75 * total], total).are_usable());
        }
        assert!(!Tickets::new(&[0.0], 0.0).are_usable());
    }
}
