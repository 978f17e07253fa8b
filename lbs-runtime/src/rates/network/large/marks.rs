//! Running sums in 16 bits, which are searched all at once and with no branch.

use fearless_simd::{i16x32, prelude::*};

use crate::base::random::unit_interval;
use crate::base::vectors::vectorised;

/// How many sums one search covers.
pub(super) const MARKS: usize = 32;
/// A share of a sum is rounded down to this many binary places.
const MARK_BITS: u32 = i16::BITS - 1;

/// They fill one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(super) struct Marks(pub [i16; MARKS]);

impl Marks {
    /// The place of the first mark that is above a target, unless one that equals the target comes before it.
    /// Rounding may have decided such a tie, so it is left to the caller, as is a target past all the marks.
    #[inline(always)]
    pub fn first_above(&self, target: i16) -> Option<usize> {
        let below = vectorised!(Vectors::Portable, |simd| {
            i16x32::from_slice(simd, &self.0).simd_lt(target).to_bitmask()
        });
        let place = below.trailing_ones() as usize;
        (*self.0.get(place)? != target).then_some(place)
    }

    /// Adds to the mark at a place, and to all after it. A mark that overflows is right again once enough has
    /// been taken off.
    #[inline(always)]
    pub fn add_from(&mut self, place: usize, change: i16) {
        let places: [i16; MARKS] = std::array::from_fn(|place| place as i16);
        vectorised!(Vectors::Portable, |simd| {
            let is_before = i16x32::from_slice(simd, &places).simd_lt(place.min(MARKS) as i16);
            let changes = is_before.select(i16x32::splat(simd, 0), i16x32::splat(simd, change));
            self.0 = (i16x32::from_slice(simd, &self.0) + changes).into();
        });
    }
}

/// The sum of at most [`MARKS`] weights, and the shares of it at which they end. The last weight's mark and all
/// after it are the greatest number.
#[inline(always)]
pub(super) fn mark(weights: impl ExactSizeIterator<Item = f64>) -> (f64, Marks) {
    let (mut sum, mut ends, length) = (0.0, [0.0; MARKS], weights.len());
    for (end, weight) in ends.iter_mut().zip(weights) {
        sum += weight;
        *end = sum;
    }
    let mut marks = Marks([i16::MAX; MARKS]);
    for (mark, end) in marks.0.iter_mut().zip(&ends[..length.saturating_sub(1)]) {
        *mark = (end / sum * f64::from(1 << MARK_BITS)) as i16;
    }
    (sum, marks)
}

/// One of some weights in proportion to its share of their positive sum, given random bits. The marks nearly
/// always tell which.
#[inline(always)]
pub(super) fn find<W: Iterator<Item = f64>>(
    marks: &Marks,
    bits: u64,
    sum: f64,
    weights: impl Fn() -> W,
) -> usize {
    let target = (bits >> (u64::BITS - MARK_BITS)) as i16;
    marks.first_above(target).unwrap_or_else(|| scan(weights(), bits, sum))
}

/// The same by adding up the weights.
#[cold]
fn scan(weights: impl Iterator<Item = f64>, bits: u64, sum: f64) -> usize {
    // Only rounding can put the target at the sum.
    let (target, mut end) = ((unit_interval(bits) * sum).min(sum.next_down()), 0.0);
    weights
        .take_while(|weight| {
            end += weight;
            end <= target
        })
        .count()
}

#[cfg(test)]
mod tests {
    use super::{MARK_BITS, MARKS, find, mark, scan};
    use crate::base::random::Stream;

    #[test]
    fn the_marks_find_what_adding_up_finds() {
        let mut stream = Stream::new(1);
        for (length, unit) in (1..=MARKS).zip([1.0, 1e-310, 1e290].into_iter().cycle()) {
            let mut weight =
                |_| [0.0, 1e-7, 1.0, stream.uniform()][stream.below(4) as usize] * unit;
            let mut weights: Vec<f64> = (0..length).map(&mut weight).collect();
            weights[length / 2] = unit;
            let all = || weights.iter().copied();
            let (sum, marks) = mark(all());
            for part in 0..1 << MARK_BITS {
                let bits = part << (u64::BITS - MARK_BITS) | stream.bits() >> MARK_BITS;
                let found = find(&marks, bits, sum, all);
                assert!(found == scan(all(), bits, sum) && weights[found] > 0.0, "{weights:?}");
            }
        }
    }
}
