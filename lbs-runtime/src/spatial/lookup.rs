//! The four runs of rows around each of a batch of places, prepared with vector code.

use fearless_simd::Simd;

use super::filter::{Columns, LANES, Probe, Quantizer, far};
use super::grid::{BINS_PER_WIDTH, Grid};
use super::index::Index;
use crate::base::lanes::BATCH;

/// Stands for the rows near a lane that four runs of sixteen do not hold.
pub(crate) const CROWDED: u64 = u64::MAX;
/// A row that is in no run.
pub(crate) const NO_ROW: u32 = u32::MAX - BATCH as u32;

/// Where a batch of searches must look.
#[repr(align(64))]
pub(crate) struct Lookups {
    /// The first row of each of the four runs.
    firsts: [[u32; BATCH]; 4],
    /// Sixteen bits for each run, set for its rows. It is [`CROWDED`] if four runs are not enough.
    wanted: [u64; BATCH],
    pub probes: [[i16; BATCH]; 4],
}

/// The rows that a search may read.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub grid: Grid,
    pub quantizer: Quantizer,
    pub starts: &'a [u32],
    /// The first of them, from which [`Lookups`] counts rows.
    pub offset: u32,
    /// How many of them the quantized copy has.
    pub length: u32,
    /// How far from a place a row of interest may have been binned: at most half of a pencil's width.
    pub reach: f64,
}

impl<'a> Table<'a> {
    /// All sorted rows of an index, for searches that it [covers](Index::covers) with this reach.
    #[inline(always)]
    pub fn whole(index: &'a Index, reach: f64) -> Self {
        let (length, reach) = ((index.sorted() + LANES) as u32, index.widened(reach));
        Self {
            grid: index.grid,
            quantizer: index.quantized.quantizer,
            starts: &index.starts,
            offset: 0,
            length,
            reach,
        }
    }
}

impl Lookups {
    pub fn new() -> Self {
        Self { firsts: [[0; BATCH]; 4], wanted: [0; BATCH], probes: [[0; BATCH]; 4] }
    }

    /// Prepares searches for spheres, each of which passes over its `own` row.
    #[inline(always)]
    pub fn fill(
        &mut self,
        table: &Table<'_>,
        at: &[[f64; BATCH]; 3],
        radii: &[f64; BATCH],
        own: &[u32; BATCH],
    ) {
        let Table { grid, quantizer, starts, offset, length, reach } = *table;
        for (axis, probes) in self.probes[..3].iter_mut().enumerate() {
            for (probe, &value) in probes.iter_mut().zip(&at[axis]) {
                *probe = quantizer.coordinate(axis, value);
            }
        }
        for (probe, &radius) in self.probes[3].iter_mut().zip(radii) {
            *probe = quantizer.probe_radius(radius);
        }

        let [along, across, up] = grid.axes;
        let (mut bins, mut spans) = ([[0; BATCH]; 4], [0; BATCH]);
        let (xs, ys, zs) = (&at[along.source()], &at[across.source()], &at[up.source()]);
        let [dx, dy, dz] = grid.axes.map(|axis| reach * axis.stretch);
        for lane in 0..BATCH {
            let (first, last) = (along.cell(xs[lane] - dx), along.cell(xs[lane] + dx));
            let (y, z) = (across.cell(ys[lane] - dy), up.cell(zs[lane] - dz));
            spans[lane] = if last >= first { last - first + 1 } else { 0 };
            bins[0][lane] = grid.pencil(y, z) + first;
            bins[1][lane] = grid.pencil(across.after(y), z) + first;
            bins[2][lane] = grid.pencil(y, up.after(z)) + first;
            bins[3][lane] = grid.pencil(across.after(y), up.after(z)) + first;
        }
        let mut ends = [[0; BATCH]; 4];
        for (lane, &span) in spans.iter().enumerate() {
            for run in 0..4 {
                let bin = bins[run][lane] as usize;
                (ends[run][lane], self.firsts[run][lane]) =
                    (starts[bin + span as usize], starts[bin]);
            }
        }

        // In a grid that is one pencil thick, some runs repeat others.
        let distinct = [true, across.cells > 1, up.cells > 1, across.cells > 1 && up.cells > 1];
        let usable = along.cells > BINS_PER_WIDTH + 1 && length >= LANES as u32;
        let latest = length.saturating_sub(LANES as u32);
        for (lane, own) in own.iter().enumerate() {
            let (mut wanted, mut fit) = (0, usable & (spans[lane] > 0));
            for run in 0..4 {
                let rows = ends[run][lane].wrapping_sub(self.firsts[run][lane]);
                let first = self.firsts[run][lane].wrapping_sub(offset);
                fit &= (rows <= LANES as u32) & (first <= latest);
                let itself = 1 << own.wrapping_sub(first).min(LANES as u32);
                let bits: u32 = ((1 << rows.min(LANES as u32)) - 1) & !itself;
                wanted |= u64::from(if distinct[run] { bits } else { 0 }) << (run * LANES);
                self.firsts[run][lane] = first.min(latest);
            }
            self.wanted[lane] = if fit { wanted } else { CROWDED };
        }
    }

    #[inline(always)]
    pub fn probe(&self, lane: usize) -> Probe {
        let [x, y, z, radius] = &self.probes;
        [x[lane], y[lane], z[lane], radius[lane]]
    }

    /// A bit for each row that may touch a probe, for [`Self::row`], or [`CROWDED`] if a run wraps
    /// around or is too long.
    #[inline(always)]
    pub fn near<S: Simd>(&self, simd: S, lane: usize, columns: Columns<'_>) -> u64 {
        let (wanted, probe) = (self.wanted[lane], self.probe(lane));
        let [a, b, c, d] = &self.firsts;
        // Four `Option`s at once would put sixteen addresses on the stack.
        let Some(a) = columns.lanes(a[lane] as usize) else { return CROWDED };
        let Some(b) = columns.lanes(b[lane] as usize) else { return CROWDED };
        let Some(c) = columns.lanes(c[lane] as usize) else { return CROWDED };
        let Some(d) = columns.lanes(d[lane] as usize) else { return CROWDED };
        let far = u64::from(far(simd, [a, b], probe, columns.weights))
            | u64::from(far(simd, [c, d], probe, columns.weights)) << 32;
        if wanted == CROWDED { wanted } else { wanted & !far }
    }

    #[inline(always)]
    pub fn row(&self, lane: usize, bit: usize) -> usize {
        self.firsts[bit / LANES % 4][lane] as usize + bit % LANES
    }
}
