//! A quick test of sixteen rows at once, which may say "near" wrongly but never "far".
//!
//! It reads a mirror of the coordinates and radii in 16-bit fixed point. The coordinates wrap, which
//! can only make things seem closer. Whatever rounding could decide is left to `f64`, so no result
//! depends on the filter or on the instruction set that runs it.

use std::ops::Range;

use fearless_simd::{i16x16, prelude::*};
use glam::DVec3;

#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::base::lanes::BATCH;
use crate::base::prefetch::prefetch_run;
use lbs_geometry::{Period, nearest_integer, nearest_whole};

/// How many rows one test covers.
pub(crate) const LANES: usize = 16;
/// The usual distance of a contact, in fixed-point units.
const CONTACT: f64 = 4096.0;
/// The most that a row's and a probe's radius may be, so that their sum cannot overflow.
const MOST: f64 = 16_000.0;
/// What a probe's radius gains to cover all rounding.
const PADDING: i16 = 4;
const TURN: f64 = 65_536.0;

/// From lengths to fixed point.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Quantizer {
    turns_per_length: [f64; 3],
    /// At least as fine as any axis.
    units_per_length: f64,
}

/// A sphere in fixed point: x, y, z and the radius.
pub(crate) type Probe = [i16; 4];

impl Quantizer {
    /// A quantizer for contacts at about this distance. One that is 0 everywhere finds all rows near.
    pub fn new(contact: f64, period: &Period) -> Self {
        let mut turns = DVec3::splat(CONTACT / TURN / contact);
        if let Some(sides) = period.sides() {
            turns = (turns * sides).round().max(DVec3::ONE) / sides;
        }
        let units = turns.max_element() * TURN;
        if units * contact <= MOST {
            Self { turns_per_length: turns.to_array(), units_per_length: units }
        } else {
            Self { turns_per_length: [0.0; 3], units_per_length: 0.0 }
        }
    }

    #[inline(always)]
    pub fn coordinate(&self, axis: usize, value: f64) -> i16 {
        let turns = value * self.turns_per_length[axis];
        nearest_integer((turns - nearest_whole(turns)) * TURN) as i16
    }

    #[inline(always)]
    pub fn radius(&self, radius: f64) -> i16 {
        nearest_integer(radius * self.units_per_length) as i16
    }

    #[inline(always)]
    pub fn probe_radius(&self, radius: f64) -> i16 {
        self.radius(radius).wrapping_add(PADDING)
    }

    #[inline(always)]
    pub fn can_hold(&self, radius: f64) -> bool {
        radius * self.units_per_length <= MOST
    }

    /// Whether a length is the same number of units along every axis.
    pub fn is_even(&self) -> bool {
        self.units_per_length > 0.0
            && self.turns_per_length.iter().all(|turns| turns * TURN == self.units_per_length)
    }

    /// A row in fixed point.
    #[inline(always)]
    pub fn sphere(&self, point: DVec3, radius: f64) -> Probe {
        let (x, y) = (self.coordinate(0, point.x), self.coordinate(1, point.y));
        [x, y, self.coordinate(2, point.z), self.radius(radius)]
    }

    /// The probe for a sphere, unless it is too large for one.
    #[inline(always)]
    pub fn probe(&self, point: DVec3, radius: f64) -> Option<Probe> {
        let [x, y, z, _] = self.sphere(point, radius);
        self.can_hold(radius).then_some([x, y, z, self.probe_radius(radius)])
    }
}

/// The sorted rows in fixed point, followed by [`LANES`] spare ones.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct QuantizedRows {
    pub quantizer: Quantizer,
    pub columns: [Vec<i16>; 4],
}

impl QuantizedRows {
    #[inline(always)]
    pub fn view(&self) -> Columns<'_> {
        let [x, y, z, radius] = &self.columns;
        Columns::new(x, y, z, radius)
    }
}

/// A mirror's columns, or the same stretch of each.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a>([&'a [i16]; 4]);

impl<'a> Columns<'a> {
    /// Cuts all to one length, so that one bounds check serves them all.
    #[inline(always)]
    pub fn new(x: &'a [i16], y: &'a [i16], z: &'a [i16], radius: &'a [i16]) -> Self {
        Self([x, &y[..x.len()], &z[..x.len()], &radius[..x.len()]])
    }

    #[inline(always)]
    pub fn sphere(&self, row: usize) -> Probe {
        [self.0[0][row], self.0[1][row], self.0[2][row], self.0[3][row]]
    }

    /// Asks for a batch of rows.
    #[inline(always)]
    pub fn prefetch(&self, first: usize) {
        self.0.iter().for_each(|column| prefetch_run(column, first, BATCH + LANES));
    }

    /// The sixteen rows from `first`, if there are so many.
    #[inline(always)]
    pub fn lanes(&self, first: usize) -> Option<Lanes<'a>> {
        let ([x, y, z, radius], end) = (self.0, first + LANES);
        let (x, y, z, radius) =
            (x.get(first..end)?, y.get(first..end)?, z.get(first..end)?, radius.get(first..end)?);
        Some([x.as_array()?, y.as_array()?, z.as_array()?, radius.as_array()?])
    }

    /// Shows the rows of a run that may touch the probe, until `visit` finds something.
    #[inline(always)]
    pub fn scan<S: Simd, T>(
        &self,
        simd: S,
        run: Range<usize>,
        probe: Option<Probe>,
        visit: &mut impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let mut first = run.start;
        while first < run.end {
            let rows = (run.end - first).min(LANES);
            let mut near = (1 << rows) - 1;
            if let (Some(probe), Some(lanes)) = (probe, self.lanes(first)) {
                near &= !far(simd, [lanes], probe);
            }
            while near != 0 {
                if let found @ Some(_) = visit(first + near.trailing_zeros() as usize) {
                    return found;
                }
                near &= near - 1;
            }
            first += LANES;
        }
        None
    }
}

/// The filter for a single row.
#[inline(always)]
pub(crate) fn is_far(sphere: Probe, probe: Probe) -> bool {
    let part = |axis: usize| i64::from(sphere[axis].wrapping_sub(probe[axis])).pow(2);
    part(0) + part(1) + part(2) > (i64::from(sphere[3]) + i64::from(probe[3])).pow(2)
}

/// Whether two spheres overlap by far more than any rounding, if the mirror is faithful.
#[inline(always)]
pub(crate) fn is_deep(sphere: Probe, probe: Probe) -> bool {
    let reach = sphere[3].wrapping_add(probe[3]).wrapping_sub(4 * PADDING);
    reach > 0
        && !is_far([sphere[0], sphere[1], sphere[2], 0], [probe[0], probe[1], probe[2], reach])
}

/// Sixteen spheres in fixed point, as columns.
pub(crate) type Lanes<'a> = [&'a [i16; LANES]; 4];

/// A bit for each lane of one or two runs that is surely clear of the probe. Every square is rounded
/// down.
#[inline(always)]
pub(crate) fn far<S: Simd, const RUNS: usize>(
    simd: S,
    runs: [Lanes<'_>; RUNS],
    probe: Probe,
) -> u32 {
    let (first, last) = (runs[0], runs[RUNS - 1]);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512() {
        return if RUNS == 1 {
            x86::far_masked(avx512, first, probe)
        } else {
            x86::far_avx512(avx512, [first, last], probe)
        };
    } else if let Some(avx2) = simd.level().as_avx2() {
        return x86::far_avx2(avx2, [first, last], probe) >> (LANES * (2 - RUNS));
    } else if let Some(sse2) = simd.level().as_sse2() {
        let second = if RUNS == 1 { 0 } else { x86::far_sse2(sse2, last, probe) };
        return x86::far_sse2(sse2, first, probe) | second << LANES;
    }
    let second = if RUNS == 1 { 0 } else { far_portable(simd, last, probe) };
    far_portable(simd, first, probe) | second << LANES
}

#[inline(always)]
pub(crate) fn far_portable<S: Simd>(simd: S, lanes: Lanes<'_>, probe: Probe) -> u32 {
    let square = |value: i16| ((i32::from(value) * i32::from(value)) >> 16) as i16;
    let (mut distance, mut limit) = ([0_i16; LANES], [0; LANES]);
    for lane in 0..LANES {
        for axis in 0..3 {
            let part = square(lanes[axis][lane].wrapping_sub(probe[axis]));
            distance[lane] = distance[lane].saturating_add(part);
        }
        limit[lane] = square(lanes[3][lane].wrapping_add(probe[3]));
    }
    i16x16::simd_from(simd, distance).simd_gt(i16x16::simd_from(simd, limit)).to_bitmask() as u32
}
