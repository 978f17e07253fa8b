//! A quick test of sixteen rows at once, which may say "near" wrongly but never "far".
//!
//! It reads a copy of the coordinates and radii in 16-bit fixed point. The coordinates wrap, which
//! can only make things seem closer. Whatever rounding could decide is left to `f64`, so the filter
//! never changes a verdict. It passes the same rows on every instruction set.

use std::ops::Range;

use fearless_simd::{i16x16, mask16x16, prelude::*, u16x16};

use super::quantizer::{PADDING, Probe, Quantizer, Weights};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::base::lanes::{BATCH, bits, first_lanes};
use crate::base::prefetch::prefetch_run;

/// How many rows one test covers.
pub(crate) const LANES: usize = 16;
/// The three weighed squares are rounded to the nearest, which can add up to this much.
pub(super) const WEIGHT_ROUNDING: i16 = 2;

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
        Columns::new([x, y, z, radius], self.quantizer.weights)
    }
}

/// The columns of [`QuantizedRows`], or the same rows of each.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    columns: [&'a [i16]; 4],
    pub weights: Option<Weights>,
    /// What stands in for the radii of any sixteen rows, if anything does.
    radii: Option<&'a [i16; LANES]>,
}

impl<'a> Columns<'a> {
    /// Cuts all to one length, so that one bounds check serves them all.
    #[inline(always)]
    pub fn new([x, y, z, radius]: [&'a [i16]; 4], weights: Option<Weights>) -> Self {
        Self {
            columns: [x, &y[..x.len()], &z[..x.len()], &radius[..x.len()]],
            weights,
            radii: None,
        }
    }

    /// The same for a loop that is compiled for these weights and these radii.
    #[inline(always)]
    pub fn with(self, weights: Option<Weights>, radii: Option<&'a [i16; LANES]>) -> Self {
        Self { radii, ..Self::new(self.columns, weights) }
    }

    #[inline(always)]
    pub fn sphere(&self, row: usize) -> Probe {
        [self.columns[0][row], self.columns[1][row], self.columns[2][row], self.columns[3][row]]
    }

    /// Asks for a batch of rows.
    #[inline(always)]
    pub fn prefetch(&self, first: usize) {
        self.columns.iter().for_each(|column| prefetch_run(column, first, BATCH + LANES));
    }

    /// The sixteen rows from `first`, if there are so many.
    #[inline(always)]
    pub fn lanes(&self, first: usize) -> Option<Lanes<'a>> {
        let [x, y, z, radius] = self.columns;
        if first > x.len().checked_sub(LANES)? {
            return None;
        }
        let chunk = |column: &'a [i16]| column[first..].first_chunk();
        Some([chunk(x)?, chunk(y)?, chunk(z)?, self.radii.or(chunk(radius))?])
    }

    /// A bit for each of the sixteen rows from each of four, with those near the probe, unless there
    /// are not so many rows.
    #[inline(always)]
    pub fn near<S: Simd>(&self, simd: S, firsts: [usize; 4], probe: Probe) -> Option<u64> {
        // Four `Option`s at once would put sixteen addresses on the stack.
        let low = far(simd, [self.lanes(firsts[0])?, self.lanes(firsts[1])?], probe, self.weights);
        let high = far(simd, [self.lanes(firsts[2])?, self.lanes(firsts[3])?], probe, self.weights);
        Some(!(u64::from(low) | u64::from(high) << 32))
    }

    /// Shows the rows of a run that may pass a sieve, until `visit` finds something.
    #[inline(always)]
    pub fn scan<S: Simd, T>(
        &self,
        run: Range<usize>,
        sieve: Sieve<S>,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let ([x, y, z, radius], mut first) = (self.columns, run.start);
        let end = (run.end + LANES - 1).min(x.len());
        let chunks = |column: &'a [i16]| column[run.start..end].as_chunks::<LANES>().0;
        let mut chunks = chunks(x).iter().zip(chunks(y)).zip(chunks(z)).zip(chunks(radius));
        while first < run.end {
            // Only a window on the columns can lack the spare rows that fill the last sixteen.
            let mut passed = u16::MAX;
            for (((x, y), z), radius) in &mut chunks {
                if let near @ 1.. = sieve.passes([x, y, z, radius]) {
                    passed = near;
                    break;
                }
                first += LANES;
            }
            let length = run.end.saturating_sub(first).min(LANES);
            for lane in bits(u64::from(passed) & first_lanes(length)) {
                if let found @ Some(_) = visit(first + lane) {
                    return found;
                }
            }
            first += LANES;
        }
        None
    }
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(crate) enum Around {
    Probe(Probe),
    /// A box that holds several probes, if the axes have no weights.
    Box {
        centre: [i16; 3],
        half: [i16; 3],
    },
    /// Something that is too large for a probe.
    Everything,
}

impl Around {
    /// The box around some of sixteen probes. There must be one.
    #[inline(always)]
    pub fn all_of(probes: Lanes<'_>, among: u16) -> Self {
        let (mut centre, mut half) = ([0; 3], [0; 3]);
        for axis in 0..3 {
            // The coordinates wrap, so they are taken from the first.
            let origin = probes[axis][among.trailing_zeros() as usize % LANES];
            let (mut low, mut high) = (0, 0);
            for (lane, (at, &radius)) in probes[axis].iter().zip(probes[3]).enumerate() {
                let (offset, radius) = (i32::from(at.wrapping_sub(origin)), i32::from(radius));
                let counts = i32::from(among >> lane & 1);
                (low, high) =
                    (low.min((offset - radius) * counts), high.max((offset + radius) * counts));
            }
            centre[axis] = origin.wrapping_add(((low + high) >> 1) as i16);
            let Ok(length) = i16::try_from((high - low) / 2 + 1) else { return Self::Everything };
            half[axis] = length;
        }
        Self::Box { centre, half }
    }
}

/// The filter for long runs.
#[derive(Clone, Copy)]
pub(crate) struct Sieve<S> {
    pub simd: S,
    pub weights: Option<Weights>,
    pub around: Around,
}

impl<S: Simd> Sieve<S> {
    /// A bit for each of sixteen rows that may touch what the search is for.
    #[inline(always)]
    pub fn passes(self, lanes: Lanes<'_>) -> u16 {
        let Self { simd, weights, around } = self;
        match around {
            // Most of a long run fails the cube, which is the cheaper test.
            Around::Probe([x, y, z, radius])
                if weights.is_none() && in_box(simd, lanes, [x, y, z], [radius; 3]) == 0 =>
            {
                0
            }
            Around::Probe(probe) => may_touch(simd, lanes, probe, weights),
            Around::Box { centre, half } => in_box(simd, lanes, centre, half),
            Around::Everything => u16::MAX,
        }
    }
}

/// The filter for a single row, if the axes have no weights, by the cube around the probe.
#[inline(always)]
pub(crate) fn is_in_cube(sphere: Probe, probe: Probe) -> bool {
    let reach = i32::from(sphere[3]) + i32::from(probe[3]);
    let shifted = |axis: usize| {
        i32::from(sphere[axis].wrapping_sub(probe[axis]).wrapping_add(reach as i16) as u16)
    };
    shifted(0).max(shifted(1)).max(shifted(2)) <= 2 * reach
}

/// What the quantized copies tell about a row and a probe.
#[derive(Clone, Copy)]
pub(crate) struct Separation {
    /// The square of their distance.
    distance: i64,
    /// The sum of their radii.
    reach: i64,
}

impl Separation {
    #[inline(always)]
    pub fn new(sphere: Probe, probe: Probe, weights: Option<Weights>) -> Self {
        let square = |axis: usize| i64::from(sphere[axis].wrapping_sub(probe[axis])).pow(2);
        let distance = match weights {
            None => square(0) + square(1) + square(2),
            Some(weights) => {
                (0..3).map(|axis| square(axis) * i64::from(weights[axis])).sum::<i64>() >> 15
            }
        };
        Self { distance, reach: i64::from(sphere[3]) + i64::from(probe[3]) }
    }

    /// The filter for a single row.
    #[inline(always)]
    pub fn is_far(self) -> bool {
        self.distance > self.reach * self.reach
    }

    /// Whether they overlap by far more than any rounding, if the quantizer is even and the grid is local.
    #[inline(always)]
    pub fn is_deep(self) -> bool {
        let reach = self.reach - 4 * i64::from(PADDING);
        self.distance < reach * reach.abs()
    }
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
    weights: Option<Weights>,
) -> u32 {
    let (first, last) = (runs[0], runs[RUNS - 1]);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512() {
        return if RUNS == 1 {
            x86::far_masked(avx512, first, probe, weights)
        } else {
            x86::far_avx512(avx512, [first, last], probe, weights)
        };
    } else if let Some(avx2) = simd.level().as_avx2() {
        return x86::far_avx2(avx2, [first, last], probe, weights) >> (LANES * (2 - RUNS));
    } else if let Some(sse2) = simd.level().as_sse2().filter(|_| weights.is_none()) {
        let second = if RUNS == 1 { 0 } else { x86::far_sse2(sse2, last, probe) };
        return x86::far_sse2(sse2, first, probe) | second << LANES;
    }
    let second = if RUNS == 1 { 0 } else { far_portable(simd, last, probe, weights) };
    far_portable(simd, first, probe, weights) | second << LANES
}

#[inline(always)]
pub(crate) fn far_portable<S: Simd>(
    simd: S,
    lanes: Lanes<'_>,
    probe: Probe,
    weights: Option<Weights>,
) -> u32 {
    far_each(simd, lanes, probe.map(|value| [value; LANES]).each_ref(), weights)
}

/// The same with a probe for each lane.
#[inline(always)]
pub(crate) fn far_each<S: Simd>(
    simd: S,
    lanes: Lanes<'_>,
    probes: Lanes<'_>,
    weights: Option<Weights>,
) -> u32 {
    are_far(simd, lanes, probes, weights).to_bitmask() as u32
}

/// For each of sixteen probes, a bit for each of them that may touch it, if its radius were less by `less`.
#[inline(always)]
pub(crate) fn near_each_other<S: Simd>(
    simd: S,
    probes: Lanes<'_>,
    less: i16,
    weights: Option<Weights>,
) -> u16x16<S> {
    let (radii, mut far) =
        (probes[3].map(|radius| radius.wrapping_sub(less)), i16x16::splat(simd, 0));
    for lane in (0..LANES).rev() {
        let one = [
            &[probes[0][lane]; LANES],
            &[probes[1][lane]; LANES],
            &[probes[2][lane]; LANES],
            &[probes[3][lane]; LANES],
        ];
        let are_far = are_far(simd, [probes[0], probes[1], probes[2], &radii], one, weights);
        far = shifted_in(simd, far, are_far);
    }
    !far.bitcast::<u16x16<S>>()
}

/// For each of sixteen probes, a bit for each of up to sixteen spheres that may touch it, as
/// [`may_touch`] says if the axes have no weights.
#[inline(always)]
pub(crate) fn near_each_sphere<S: Simd>(
    simd: S,
    probes: Lanes<'_>,
    spheres: impl DoubleEndedIterator<Item = Probe>,
) -> u16x16<S> {
    let mut far = i16x16::splat(simd, -1);
    for [x, y, z, radius] in spheres.rev() {
        let one = [&[x; LANES], &[y; LANES], &[z; LANES], &[radius; LANES]];
        let are_far =
            are_far(simd, probes, one, None) | miss_box(simd, probes, [x, y, z], [radius; 3]);
        far = shifted_in(simd, far, are_far);
    }
    !far.bitcast::<u16x16<S>>()
}

/// Gives each lane a new lowest bit from a mask, which is -1 where it holds.
#[inline(always)]
fn shifted_in<S: Simd>(simd: S, bits: i16x16<S>, mask: mask16x16<S>) -> i16x16<S> {
    bits + bits - i16x16::simd_from(simd, <[i16; LANES]>::from(mask))
}

#[inline(always)]
fn are_far<S: Simd>(
    simd: S,
    lanes: Lanes<'_>,
    probes: Lanes<'_>,
    weights: Option<Weights>,
) -> mask16x16<S> {
    let square = |value: i16| ((i32::from(value) * i32::from(value)) >> 16) as i16;
    let mut parts = [[0; LANES]; 3];
    for (axis, part) in parts.iter_mut().enumerate() {
        for lane in 0..LANES {
            part[lane] = square(lanes[axis][lane].wrapping_sub(probes[axis][lane]));
        }
    }
    if let Some(weights) = weights {
        for (axis, part) in parts.iter_mut().enumerate() {
            let less = if axis == 2 { WEIGHT_ROUNDING } else { 0 };
            *part = part.map(|square| {
                ((i32::from(square) * i32::from(weights[axis]) + (1 << 14)) >> 15) as i16 - less
            });
        }
    }
    let (mut distance, mut limit) = ([0; LANES], [0; LANES]);
    for lane in 0..LANES {
        distance[lane] =
            parts[0][lane].saturating_add(parts[1][lane]).saturating_add(parts[2][lane]);
        limit[lane] = square(lanes[3][lane].wrapping_add(probes[3][lane]));
    }
    i16x16::simd_from(simd, distance).simd_gt(i16x16::simd_from(simd, limit))
}

/// A bit for each lane that may touch a probe. The squares of [`far`] lose the low bits, so for tiny
/// spheres the cube around the probe is the better test.
#[inline(always)]
pub(crate) fn may_touch<S: Simd>(
    simd: S,
    lanes: Lanes<'_>,
    probe: Probe,
    weights: Option<Weights>,
) -> u16 {
    let [x, y, z, radius] = probe;
    let cube =
        if weights.is_none() { in_box(simd, lanes, [x, y, z], [radius; 3]) } else { u16::MAX };
    cube & !far(simd, [lanes], probe, weights) as u16
}

/// A bit for each lane whose cube meets a box, if the axes have no weights.
#[inline(always)]
fn in_box<S: Simd>(simd: S, lanes: Lanes<'_>, centre: [i16; 3], half: [i16; 3]) -> u16 {
    !miss_box(simd, lanes, centre, half).to_bitmask() as u16
}

#[inline(always)]
fn miss_box<S: Simd>(simd: S, lanes: Lanes<'_>, centre: [i16; 3], half: [i16; 3]) -> mask16x16<S> {
    let mut farthest = i16x16::splat(simd, i16::MIN);
    for axis in 0..3 {
        // The magnitude of -32,768 has the right bits, so the difference is right or errs towards "near".
        let offset = (i16x16::simd_from(simd, *lanes[axis]) - centre[axis]).abs();
        farthest = farthest.max(offset - half[axis]);
    }
    farthest.simd_gt(i16x16::simd_from(simd, *lanes[3]))
}
