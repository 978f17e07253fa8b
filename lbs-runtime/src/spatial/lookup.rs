//! The rows near each of a batch of places, from four runs of sixteen rows around each.

use fearless_simd::Simd;
use glam::DVec3;

use super::filter::{Columns, LANES};
use super::grid::Grid;
use super::index::Index;
use super::quantizer::{Probe, Quantizer};
use super::starts::{RUN_BINS, StartsView};
use crate::base::lanes::{BATCH, Column, Points, bits};
use crate::base::vectors::{Vectors, vectorised};

/// Stands for the rows near a lane that four runs of sixteen do not hold.
const CROWDED: u64 = u64::MAX;

/// Where a batch of searches must look.
#[repr(align(64))]
pub(crate) struct Lookups {
    /// The first bin of each of the four runs.
    bins: [[u32; BATCH]; 4],
    pub probes: [[i16; BATCH]; 4],
    /// Sixteen bits for each run, with the rows that the filter has passed.
    near: [u64; BATCH],
}

/// A row that may be near a lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    lane: u32,
    row: u32,
    /// The finder leaves it 0, and a user may chain some candidates by it.
    pub previous: u32,
}

impl Candidate {
    #[inline(always)]
    pub fn new(lane: usize, row: usize) -> Self {
        Self { lane: lane as u32, row: row as u32, previous: 0 }
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        self.lane as usize % BATCH
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        self.row as usize
    }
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
    /// What the filter takes for the radius of every row, if they are alike.
    radius: Option<i16>,
}

impl<'a> Table<'a> {
    /// The sorted rows of an index, whose `starts` are given apart so that the rest may be changed. It
    /// serves searches that the index [covers](Index::covers) with this reach. No radius is over `largest`.
    #[inline(always)]
    pub fn new(index: &Index, starts: StartsView<'a>, reach: f64, largest: f64) -> Self {
        let (grid, quantizer) = (index.grid, index.quantized.quantizer);
        let radius =
            (index.has_one_size && quantizer.can_hold(largest)).then(|| quantizer.radius(largest));
        Self {
            grid,
            quantizer,
            starts,
            offset: 0,
            reach: index.widened(reach),
            distinct: grid.distinct_runs(),
            radius,
        }
    }
}

/// The lanes of one search.
#[derive(Clone, Copy)]
pub(crate) struct Seeking {
    pub lanes: u64,
    /// Those that are near a row of their own. If they find no other, they need not be looked at.
    pub near_themselves: u64,
    /// If the lanes are consecutive rows, that of the first lane. A lane's own row is then left out.
    pub first_row: Option<usize>,
}

impl Seeking {
    /// Lanes that have no row among those searched.
    pub fn others(lanes: u64) -> Self {
        Self { lanes, near_themselves: 0, first_row: None }
    }
}

impl Lookups {
    pub fn new() -> Self {
        Self { bins: [[0; BATCH]; 4], probes: [[0; BATCH]; 4], near: [0; BATCH] }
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
            cells.iter_mut().zip(column).for_each(|(cell, &at)| *cell = axis.first_cell(at, reach));
        }
        let [along, across, up] = std::hint::black_box(&cells);
        for lane in 0..BATCH {
            [self.bins[0][lane], self.bins[1][lane], self.bins[2][lane], self.bins[3][lane]] =
                grid.four_runs([along[lane], across[lane], up[lane]]);
        }
    }

    /// Prepares one lane's search anew.
    #[inline(always)]
    pub fn fill_lane(&mut self, lane: usize, table: &Table<'_>, point: DVec3, radius: f64) {
        let (bins, probe) = (
            table.grid.four_runs_around(point, table.reach),
            table.quantizer.padded(point, radius),
        );
        for column in 0..4 {
            (self.bins[column][lane], self.probes[column][lane]) = (bins[column], probe[column]);
        }
    }

    #[inline(always)]
    pub fn probe(&self, lane: usize) -> Probe {
        let [x, y, z, radius] = &self.probes;
        [x[lane], y[lane], z[lane], radius[lane]]
    }

    /// Adds each row that may touch a lane's probe to `found` once. It gives the
    /// lanes for which four runs of sixteen are too few, and adds nothing for those.
    #[inline(never)]
    pub fn find(
        &mut self,
        vectors: Vectors,
        seeking: Seeking,
        (table, columns): (&Table<'_>, Columns<'_>),
        found: &mut Vec<Candidate>,
    ) -> u64 {
        let mut pending = vectorised!(vectors, |simd| match (columns.weights, table.radius) {
            // Each loop is compiled for its own case.
            (None, None) => self.filter(simd, seeking, table, columns.with(None, None)),
            (None, Some(radius)) =>
                self.filter(simd, seeking, table, columns.with(None, Some(&[radius; LANES]))),
            (Some(weights), _) =>
                self.filter(simd, seeking, table, columns.with(Some(weights), None)),
        });
        let (starts, first_row, mut crowded) =
            (table.starts, seeking.first_row.unwrap_or(usize::MAX - BATCH), 0);
        // One loop for all lanes has only one end for the processor to guess.
        while pending != 0 {
            let lane = pending.trailing_zeros() as usize % BATCH;
            let near = self.near[lane];
            if near == CROWDED {
                (crowded, pending) = (crowded | 1 << lane, pending & (pending - 1));
                continue;
            }
            self.near[lane] = near & (near - 1);
            pending ^= u64::from(self.near[lane] == 0) << lane;
            let bit = near.trailing_zeros() as usize;
            if let Some(row) = row_of_run(starts, self.bins[bit / LANES % 4][lane] as usize, bit) {
                // Taking it back costs less than a branch that cannot be guessed.
                found.push(Candidate::new(lane, row));
                found.truncate(found.len() - usize::from(row == first_row + lane));
            }
        }
        crowded
    }

    /// Sets [`Self::near`], and gives the lanes that may have found a row other than their own.
    #[inline(always)]
    fn filter<S: Simd>(
        &mut self,
        simd: S,
        Seeking { lanes, near_themselves, .. }: Seeking,
        &Table { starts, offset, distinct, .. }: &Table<'_>,
        columns: Columns<'_>,
    ) -> u64 {
        let mut with_others = 0;
        for lane in bits(lanes).map(|lane| lane % BATCH) {
            let first = |run: usize| {
                (starts.short_run(self.bins[run][lane] as usize) as u32).wrapping_sub(offset as u32)
                    as usize
            };
            let near =
                columns.near(simd, [first(0), first(1), first(2), first(3)], self.probe(lane));
            let near = near.map_or(CROWDED, |near| near & distinct);
            self.near[lane] = near;
            with_others |=
                u64::from(near & near.wrapping_sub(near_themselves >> lane & 1) != 0) << lane;
        }
        with_others
    }
}

/// The row of a bit of the filter for the run from a bin, unless that is past the end of the run.
#[inline(always)]
pub(super) fn row_of_run(starts: StartsView<'_>, bin: usize, bit: usize) -> Option<usize> {
    let row = starts.short_run(bin) + bit % LANES;
    (row < starts.start(bin + RUN_BINS)).then_some(row)
}
