//! The four runs of rows around each of a batch of places, prepared with vector code.

use fearless_simd::Simd;

use super::filter::{Columns, LANES, Probe, Ruler};
use super::grid::{BINS_PER_WIDTH, Grid};
use crate::random::BATCH;

/// Where a batch of searches must look.
#[repr(align(64))]
pub(super) struct Lookups {
    /// The first bin in each of the four pencils.
    bins: [[u32; BATCH]; 4],
    /// How many bins each run covers, or 0 if it wraps around.
    lengths: [u32; BATCH],
    probes: [[i16; BATCH]; 4],
    /// Clears the runs that repeat another, in a grid that is one pencil thick.
    distinct: u64,
}

/// The rows that may touch a probe: sixteen bits for each of four runs.
#[derive(Clone, Copy)]
pub(super) struct Candidates {
    firsts: [u32; 4],
    bits: u64,
}

impl Iterator for Candidates {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.bits == 0 {
            return None;
        }
        let bit = self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(self.firsts[bit / LANES % 4] as usize + bit % LANES)
    }
}

impl Lookups {
    pub fn new(grid: &Grid) -> Self {
        let mut distinct = u64::MAX;
        if grid.axes[1].cells == 1 {
            distinct &= 0x0000_ffff_0000_ffff;
        }
        if grid.axes[2].cells == 1 {
            distinct &= 0x0000_0000_ffff_ffff;
        }
        Self { bins: [[0; BATCH]; 4], lengths: [0; BATCH], probes: [[0; BATCH]; 4], distinct }
    }

    /// Prepares searches for spheres. `reach` is at most half of a pencil's width.
    #[inline(always)]
    pub fn fill(
        &mut self,
        (grid, ruler): (Grid, Ruler),
        (at, radii): (&[[f64; BATCH]; 3], &[f64; BATCH]),
        reach: f64,
    ) {
        let [along, across, up] = grid.axes;
        let long_enough = along.cells > BINS_PER_WIDTH + 1;
        for lane in 0..BATCH {
            let (first, last) = (along.cell(at[0][lane] - reach), along.cell(at[0][lane] + reach));
            let (y, z) = (across.cell(at[1][lane] - reach), up.cell(at[2][lane] - reach));
            self.lengths[lane] = if long_enough & (last >= first) { last - first + 1 } else { 0 };
            self.bins[0][lane] = grid.pencil(y, z) + first;
            self.bins[1][lane] = grid.pencil(across.after(y), z) + first;
            self.bins[2][lane] = grid.pencil(y, up.after(z)) + first;
            self.bins[3][lane] = grid.pencil(across.after(y), up.after(z)) + first;
        }
        for (axis, probes) in self.probes[..3].iter_mut().enumerate() {
            for (probe, &value) in probes.iter_mut().zip(&at[axis]) {
                *probe = ruler.coordinate(axis, value);
            }
        }
        for (probe, &radius) in self.probes[3].iter_mut().zip(radii) {
            *probe = ruler.probe_radius(radius);
        }
    }

    #[inline(always)]
    pub fn probe(&self, lane: usize) -> Probe {
        let [x, y, z, radius] = &self.probes;
        [x[lane], y[lane], z[lane], radius[lane]]
    }

    /// The candidates of one search other than the row `own`, unless a run wraps or is too long.
    /// `columns` begin at the row `offset`, and the rows given and found are counted from there.
    #[inline(always)]
    pub fn candidates<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        (starts, columns, offset): (&[u32], Columns<'_>, u32),
        own: u32,
    ) -> Option<Candidates> {
        let (length, probe) = (self.lengths[lane] as usize, self.probe(lane));
        let (mut firsts, mut bits, mut unfit) = ([0; 4], 0, length == 0);
        for (run, first) in firsts.iter_mut().enumerate() {
            let bin = self.bins[run][lane] as usize;
            let (start, end) = (*starts.get(bin)?, *starts.get(bin + length)?);
            *first = start.wrapping_sub(offset);
            let near = columns.near(simd, *first as usize, (end - start) as usize, probe);
            let itself = 1 << own.wrapping_sub(*first).min(LANES as u32);
            bits |= u64::from(near & !itself) << (run * LANES);
            unfit |= end - start > LANES as u32;
        }
        (!unfit).then_some(Candidates { firsts, bits: bits & self.distinct })
    }
}
