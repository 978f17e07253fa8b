//! The four runs of rows around each of a batch of places, prepared with vector code.

use fearless_simd::Simd;

use super::filter::{Columns, LANES, Probe, Quantizer};
use super::grid::Grid;
use super::index::Index;
use super::starts::{RUN_BINS, StartsView};
use crate::base::lanes::{BATCH, Column, Points, bits};

/// Stands for the rows near a lane that four runs of sixteen do not hold.
pub(crate) const CROWDED: u64 = u64::MAX;

/// Where a batch of searches must look.
#[repr(align(64))]
pub(crate) struct Lookups {
    /// The first bin of each of the four runs.
    bins: [[u32; BATCH]; 4],
    pub probes: [[i16; BATCH]; 4],
}

/// The rows that a search may read.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub grid: Grid,
    pub quantizer: Quantizer,
    pub starts: StartsView<'a>,
    /// The row with which the quantized columns begin.
    pub offset: usize,
    /// How far from a place a row of interest may have been binned: at most half of a pencil's width.
    pub reach: f64,
    /// [`Grid::distinct_runs`].
    distinct: u64,
}

impl<'a> Table<'a> {
    /// All sorted rows of an index, for searches that it [covers](Index::covers) with this reach.
    #[inline(always)]
    pub fn whole(index: &'a Index, reach: f64) -> Self {
        Self::new(index.grid, index.quantized.quantizer, index.starts.view(), index.widened(reach))
    }

    #[inline(always)]
    pub fn new(grid: Grid, quantizer: Quantizer, starts: StartsView<'a>, reach: f64) -> Self {
        Self { grid, quantizer, starts, offset: 0, reach, distinct: grid.distinct_runs() }
    }
}

impl Lookups {
    pub fn new() -> Self {
        Self { bins: [[0; BATCH]; 4], probes: [[0; BATCH]; 4] }
    }

    /// Prepares searches for spheres, whose radii are those given plus `range`.
    #[inline(always)]
    pub fn fill(&mut self, table: &Table<'_>, at: &Points, radii: &Column, range: f64) {
        let Table { grid, quantizer, reach, .. } = *table;
        // Going through 32 bits lets the compiler pack the numbers in few instructions.
        let mut wide = [[0; BATCH]; 4];
        for (axis, (units, column)) in wide.iter_mut().zip(at).enumerate() {
            units
                .iter_mut()
                .zip(column)
                .for_each(|(unit, &value)| *unit = quantizer.wide_coordinate(axis, value));
        }
        wide[3]
            .iter_mut()
            .zip(radii)
            .for_each(|(unit, &radius)| *unit = quantizer.wide_probe_radius(radius + range));
        let wide = std::hint::black_box(&wide).as_flattened();
        self.probes
            .as_flattened_mut()
            .iter_mut()
            .zip(wide)
            .for_each(|(probe, &unit)| *probe = unit as i16);

        let [xs, ys, zs] = grid.axes.map(|axis| &at[axis.source()]);
        let mut cells = [[0; BATCH]; 3];
        for ((cells, axis), column) in cells.iter_mut().zip(grid.axes).zip([xs, ys, zs]) {
            cells
                .iter_mut()
                .zip(column)
                .for_each(|(cell, at)| *cell = axis.cell(at - reach * axis.stretch));
        }
        let cells = std::hint::black_box(&cells);
        for lane in 0..BATCH {
            [self.bins[0][lane], self.bins[1][lane], self.bins[2][lane], self.bins[3][lane]] =
                grid.four_runs([cells[0][lane], cells[1][lane], cells[2][lane]]);
        }
    }

    #[inline(always)]
    pub fn probe(&self, lane: usize) -> Probe {
        let [x, y, z, radius] = &self.probes;
        [x[lane], y[lane], z[lane], radius[lane]]
    }

    /// Sixteen bits for each run, with the rows that may touch a lane's probe, or else [`CROWDED`]. The
    /// bits may go on past the end of a run, and [`Self::rows`] leaves those out.
    #[inline(always)]
    pub fn near<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        table: &Table<'_>,
        columns: Columns<'_>,
    ) -> u64 {
        let first = |run: usize| {
            (table.starts.short_run(self.bins[run][lane] as usize) as u32)
                .wrapping_sub(table.offset as u32) as usize
        };
        columns
            .near(simd, [first(0), first(1), first(2), first(3)], self.probe(lane))
            .map_or(CROWDED, |near| near & table.distinct)
    }

    /// The rows of those bits, each once.
    #[inline(always)]
    pub fn rows(&self, lane: usize, near: u64, table: &Table<'_>) -> impl Iterator<Item = usize> {
        bits(near).filter_map(move |bit| {
            row_of_run(table.starts, self.bins[bit / LANES % 4][lane] as usize, bit)
        })
    }
}

/// The row of a bit of the filter for the run from a bin, unless that is past the end of the run.
#[inline(always)]
pub(super) fn row_of_run(starts: StartsView<'_>, bin: usize, bit: usize) -> Option<usize> {
    let row = starts.short_run(bin) + bit % LANES;
    (row < starts.start(bin + RUN_BINS)).then_some(row)
}
