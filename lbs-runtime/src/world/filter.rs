//! A quick test of sixteen rows at once, which may say "near" wrongly but never "far".
//!
//! It reads a mirror of the coordinates and radii in 16-bit fixed point. The coordinates wrap, which
//! can only make things seem closer. The verdict is always taken in `f64`, so no result depends on
//! the filter or on the instruction set that runs it.

use std::ops::Range;

use fearless_simd::Simd;
use glam::DVec3;

use crate::geometry::{Period, nearest_integer, nearest_whole};

/// How many rows one test covers.
pub(super) const LANES: usize = 16;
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
pub(super) struct Ruler {
    turns_per_length: [f64; 3],
    /// At least as fine as any axis.
    units_per_length: f64,
}

/// A sphere in fixed point: x, y, z and the radius.
pub(super) type Probe = [i16; 4];

impl Ruler {
    /// A ruler for contacts at about this distance. One that is 0 everywhere finds all rows near.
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

    /// The probe for a sphere, unless it is too large for one.
    #[inline(always)]
    pub fn probe(&self, point: DVec3, radius: f64) -> Option<Probe> {
        let (x, y) = (self.coordinate(0, point.x), self.coordinate(1, point.y));
        let probe = [x, y, self.coordinate(2, point.z), self.probe_radius(radius)];
        self.can_hold(radius).then_some(probe)
    }
}

/// The sorted rows in fixed point, followed by [`LANES`] spare ones.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Mirror {
    pub ruler: Ruler,
    pub columns: [Vec<i16>; 4],
}

impl Mirror {
    #[inline]
    pub fn can_hold(&self, radius: f64) -> bool {
        self.ruler.can_hold(radius)
    }

    /// Mirrors a row, if it is among the sorted ones.
    #[inline]
    pub fn write(&mut self, row: usize, point: DVec3, radius: f64) {
        if row + LANES < self.columns[3].len() {
            for axis in 0..3 {
                self.columns[axis][row] = self.ruler.coordinate(axis, point[axis]);
            }
            self.columns[3][row] = self.ruler.radius(radius);
        }
    }

    #[inline(always)]
    pub fn view(&self) -> Columns<'_> {
        let [x, y, z, radius] = &self.columns;
        Columns::new(x, y, z, radius)
    }
}

/// A mirror's columns, or the same stretch of each.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a>([&'a [i16]; 4]);

impl<'a> Columns<'a> {
    /// Cuts all to one length, so that one bounds check serves them all.
    #[inline(always)]
    pub fn new(x: &'a [i16], y: &'a [i16], z: &'a [i16], radius: &'a [i16]) -> Self {
        Self([x, &y[..x.len()], &z[..x.len()], &radius[..x.len()]])
    }

    /// A bit for each of `rows` rows from `first` that may touch the probe, up to [`LANES`] rows.
    #[inline(always)]
    pub fn near<S: Simd>(&self, simd: S, first: usize, rows: usize, probe: Probe) -> u32 {
        let wanted = (1 << rows.min(LANES)) - 1;
        let lanes = |column: usize| self.0[column].get(first..)?.first_chunk();
        match (lanes(0), lanes(1), lanes(2), lanes(3)) {
            (Some(x), Some(y), Some(z), Some(radius)) => {
                wanted & !far(simd, [x, y, z, radius], probe)
            }
            _ => wanted,
        }
    }

    /// Shows the rows of a run that may touch the probe, until `visit` finds something.
    #[inline(always)]
    pub fn scan<S: Simd, T>(
        &self,
        simd: S,
        run: Range<usize>,
        probe: Option<Probe>,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let mut first = run.start;
        while first < run.end {
            let rows = (run.end - first).min(LANES);
            let mut near = match probe {
                Some(probe) => self.near(simd, first, rows, probe),
                None => (1 << rows) - 1,
            };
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

/// A bit for each lane that is surely clear of the probe. Every square is rounded down.
#[inline(always)]
fn far<S: Simd>(simd: S, lanes: [&[i16; LANES]; 4], probe: Probe) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        return x86::far_avx2(avx2, lanes, probe);
    } else if let Some(sse2) = simd.level().as_sse2() {
        return x86::far_sse2(sse2, lanes, probe);
    }
    let square = |value: i16| ((i32::from(value) * i32::from(value)) >> 16) as i16;
    let (mut distance, mut limit) = ([0_i16; LANES], [0; LANES]);
    for lane in 0..LANES {
        for axis in 0..3 {
            let part = square(lanes[axis][lane].wrapping_sub(probe[axis]));
            distance[lane] = distance[lane].saturating_add(part);
        }
        limit[lane] = square(lanes[3][lane].wrapping_add(probe[3]));
    }
    use fearless_simd::{i16x16, prelude::*};
    i16x16::simd_from(simd, distance).simd_gt(i16x16::simd_from(simd, limit)).to_bitmask() as u32
}

/// The same with the multiplication that keeps the high half, which the portable types lack.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::{i16x8, i16x16, kernel, prelude::*};

    use super::{LANES, Probe};

    kernel!(
        #[inline(always)]
        pub fn far_avx2(avx2: Avx2, lanes: [&[i16; LANES]; 4], probe: Probe) -> u32 {
            let load = |column: usize| __m256i::from(i16x16::simd_from(avx2, *lanes[column]));
            let square = |value| _mm256_mulhi_epi16(value, value);
            let part = |axis| square(_mm256_sub_epi16(load(axis), _mm256_set1_epi16(probe[axis])));
            let distance = _mm256_adds_epi16(_mm256_adds_epi16(part(0), part(1)), part(2));
            let limit = square(_mm256_add_epi16(load(3), _mm256_set1_epi16(probe[3])));
            let far = _mm256_cmpgt_epi16(distance, limit);
            let (low, high) = (_mm256_castsi256_si128(far), _mm256_extracti128_si256::<1>(far));
            _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32
        }
    );

    kernel!(
        #[inline(always)]
        pub fn far_sse2(sse2: Sse2, lanes: [&[i16; LANES]; 4], probe: Probe) -> u32 {
            let half = |first: usize| {
                let load = |column: usize| {
                    __m128i::from(i16x8::from_slice(sse2, &lanes[column][first..first + 8]))
                };
                let square = |value| _mm_mulhi_epi16(value, value);
                let part = |axis| square(_mm_sub_epi16(load(axis), _mm_set1_epi16(probe[axis])));
                let distance = _mm_adds_epi16(_mm_adds_epi16(part(0), part(1)), part(2));
                _mm_cmpgt_epi16(distance, square(_mm_add_epi16(load(3), _mm_set1_epi16(probe[3]))))
            };
            _mm_movemask_epi8(_mm_packs_epi16(half(0), half(8))) as u32
        }
    );
}
