//! What finds the rows of a layer near a place.

use fearless_simd::Simd;
use glam::DVec3;

use super::appended::Appended;
use super::filter::{Around, LANES, QuantizedRows, Sieve};
use super::grid::Grid;
use super::lookup::row_of_run;
use super::quantizer::Probe;
use super::starts::{RUN_BINS, Starts};
use crate::base::lanes::bits;
use crate::base::prefetch::prefetch;
use crate::model::kinds::{KindTable, Stretch};
use lbs_geometry::{Body, Period};

/// Marks an appended row that is too large for the filter.
const BOUNDLESS: i16 = i16::MAX;
/// Widens a search to cover the slack of the exact tests.
pub(crate) const MARGIN: f64 = 1.0 + 1e-6;

/// The radius to search so as to find all that an exact test would accept within `radius` of a
/// place, given the largest magnitude of its coordinates. Every search for partners uses it.
///
/// It covers the exact tests' slack and the rounding of the grid. Both grow with the
/// coordinates, and across a periodic face the other entity's may be far larger.
#[inline(always)]
pub(crate) fn search_radius(kinds: &KindTable, radius: f64, magnitude: f64) -> f64 {
    let magnitude =
        if magnitude > kinds.period_magnitude { magnitude } else { kinds.period_magnitude };
    radius * MARGIN + 16.0 * f64::EPSILON * magnitude
}

/// What a search looks around, with its range and with room for rounding.
pub(crate) struct Query {
    pub centre: DVec3,
    /// That of a sphere in the index that holds it.
    pub radius: f64,
    /// The half sides of a box in space that holds it.
    pub half: DVec3,
}

impl Query {
    #[inline(always)]
    pub fn new(body: &Body, range: f64, stretch: Stretch, kinds: &KindTable) -> Self {
        let Body { centre, shape } = *body;
        let (radius, magnitude) = (stretch.radius(shape), centre.abs().max_element());
        // The slack of the exact tests grows with the whole of a shape, also across its thin sides.
        let thickness = search_radius(kinds, shape.radius + range, magnitude)
            + (MARGIN - 1.0) * shape.half.element_sum();
        Self {
            centre,
            radius: search_radius(kinds, radius + range, magnitude),
            half: shape.half + thickness,
        }
    }
}

/// The first rows of a layer are sorted by bin. The others have been appended since.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Index {
    pub grid: Grid,
    pub starts: Starts,
    pub quantized: QuantizedRows,
    pub drift: Drift,
    /// Whether most rows are in runs that the filter takes at once.
    pub has_short_runs: bool,
    /// Whether all rows had about the same radius when they were sorted.
    pub has_one_size: bool,
    pub appended: Appended,
}

/// How far rows may be from where they were binned. A row moves at most once a tick.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Drift {
    /// Before the present tick.
    before: f64,
    now: f64,
    /// The longest step that a row may take in place at the present tick.
    stride: f64,
    /// The most that `stride` may be. A row that leaps farther is appended anew.
    leap: f64,
    /// The drift up to which four runs serve the searches that the grid was made for.
    borne: f64,
}

impl Drift {
    pub fn new(longest: f64, leap: f64, borne: f64) -> Self {
        Self { before: 0.0, now: 0.0, stride: longest.min(leap), leap, borne }
    }

    /// Begins a tick whose longest step is this.
    pub fn begin_tick(&mut self, longest: f64) {
        (self.before, self.stride) = (self.now, longest.min(self.leap));
    }

    pub fn stride(&self) -> f64 {
        self.stride
    }

    pub fn leap(&self) -> f64 {
        self.leap
    }

    /// Notes a whole tick in which rows went at most this far.
    pub fn advance(&mut self, way: f64) {
        self.now += way * MARGIN;
        self.before = self.now;
    }

    /// `stride`, with room for rounding.
    #[inline(always)]
    pub fn allowance(&self) -> f64 {
        self.stride * MARGIN
    }

    /// Notes that rows have taken their step in place.
    #[inline(always)]
    pub fn spend(&mut self) {
        self.now = self.now.max(self.before + self.allowance());
    }
}

impl Index {
    #[inline(always)]
    pub fn sorted(&self) -> usize {
        self.starts.view().start(self.starts.view().bins())
    }

    #[inline(always)]
    pub fn appended(&self) -> usize {
        self.appended.len()
    }

    pub fn append(&mut self, point: DVec3, radius: f64) {
        let (bin, quantizer) = (self.grid.bin(point), &self.quantized.quantizer);
        let [x, y, z, units] = quantizer.sphere(point, radius);
        let units = if quantizer.can_hold(radius) { units } else { BOUNDLESS };
        self.appended.push(bin, [x, y, z, units], self.starts.view().bins());
    }

    /// Quantizes a row that has changed in place.
    #[inline]
    pub fn write(&mut self, row: usize, point: DVec3, radius: f64) {
        let sphere = self.quantized.quantizer.sphere(point, radius);
        match row.checked_sub(self.sorted()) {
            Some(number) => self.appended.set_sphere(number, sphere),
            None => self
                .quantized
                .columns
                .iter_mut()
                .zip(sphere)
                .for_each(|(column, units)| column[row] = units),
        }
    }

    /// Whether a sorted row may go to a point, because its bin is near enough to it.
    pub fn adopts(&mut self, row: usize, point: DVec3, period: &Period) -> bool {
        /// Soon after a sort, a drift of this many steps costs less than the next tick's sort would.
        const LENIENT_STEPS: f64 = 3.0;
        // A point a whole turn of the grid away has the same bin. A local grid promises the sweep
        // that rows in neighbouring bins are truly neighbours.
        if self.grid.is_local && period.0.is_none() && !self.grid.encloses(point) {
            return false;
        }
        let holds = |first, end| self.starts.view().rows(first, end).contains(&row).then_some(());
        let bin = self.grid.bin(point) as usize;
        let within =
            |drift| self.grid.runs(self.grid.patch(point, DVec3::ZERO, drift), holds).is_some();
        if holds(bin, bin + 1).is_some() || within(self.drift.now) {
            return true;
        }
        let lenient = (LENIENT_STEPS * self.drift.stride).min(self.drift.borne);
        let is_adopted = self.drift.now < lenient && within(lenient);
        if is_adopted {
            self.drift.now = lenient;
        }
        is_adopted
    }

    /// Asks for the starts of the four runs around a point, and gives their first bins.
    #[inline]
    pub fn prefetch_starts(&self, point: DVec3) -> [u32; 4] {
        let bins = self.grid.four_runs_around(point, 0.5 * self.grid.width);
        for bin in bins.map(|bin| bin as usize) {
            self.starts.view().prefetch(bin..bin + 1);
            self.appended.prefetch_group(bin);
        }
        bins
    }

    /// Asks for the quantized rows of the runs from some bins, if there are such bins.
    #[inline]
    pub fn prefetch_runs(&self, bins: [u32; 4]) {
        for bin in bins.map(|bin| bin as usize) {
            let row = self.starts.view().get(bin + RUN_BINS / 2).unwrap_or(0);
            self.quantized.columns.iter().for_each(|column| prefetch(column, row));
            self.appended.prefetch_entries(bin + RUN_BINS / 2);
        }
    }

    /// Whether four runs hold all that lies within `reach` of a place.
    #[inline(always)]
    pub fn covers(&self, reach: f64) -> bool {
        self.covered_when_new(reach + self.drift.now)
    }

    /// Whether they did before any row had moved.
    #[inline(always)]
    pub fn covered_when_new(&self, reach: f64) -> bool {
        2.0 * reach * MARGIN * MARGIN <= self.grid.width
    }

    /// How far from a place a row may have been binned if it is now within `reach`.
    #[inline(always)]
    pub fn widened(&self, reach: f64) -> f64 {
        (reach + self.drift.now) * MARGIN
    }

    /// Shows once each row that may touch a query, until `visit` finds something. No row's radius is
    /// over `largest`.
    #[inline(always)]
    #[expect(clippy::redundant_closure, reason = "a call through `&mut visit` is not inlined")]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        query: &Query,
        largest: f64,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let probe = self.quantized.quantizer.probe(query.centre, query.radius);
        let (columns, starts) = (self.quantized.view(), self.starts.view());
        if let Some(probe) =
            probe.filter(|_| self.has_short_runs && self.covers(query.radius + largest))
            && let bins = self.four_runs(query.centre, self.widened(query.radius + largest))
            && let Some(near) = columns.near(simd, bins.map(|bin| starts.short_run(bin)), probe)
        {
            let distinct = self.grid.distinct_runs();
            for bit in bits(near & distinct) {
                if let Some(row) = row_of_run(starts, bins[bit / LANES % 4], bit)
                    && let found @ Some(_) = visit(row)
                {
                    return found;
                }
            }
            for (run, &bin) in
                bins.iter().enumerate().take(if self.appended() == 0 { 0 } else { 4 })
            {
                if self.appended.has_any_in_run(bin)
                    && distinct >> (run * LANES) & 1 == 1
                    && let found @ Some(_) =
                        self.search_appended(bin, bin + RUN_BINS, Some(probe), &mut visit)
                {
                    return found;
                }
            }
            return None;
        }
        let sorted = self.sorted();
        let patch = self.grid.patch(query.centre, query.half, self.widened(largest));
        let passes = Sieve {
            simd,
            weights: columns.weights,
            around: probe.map_or(Around::Everything, Around::Probe),
        };
        if patch.pencils() > sorted {
            let found = columns.scan(
                0..sorted,
                passes,
                #[inline(always)]
                |row| visit(row),
            );
            return found.or_else(|| (sorted..sorted + self.appended()).find_map(visit));
        }
        self.grid.runs(
            patch,
            #[inline(always)]
            |first, end| {
                columns
                    .scan(
                        starts.rows(first, end),
                        passes,
                        #[inline(always)]
                        |row| visit(row),
                    )
                    .or_else(
                        #[inline(always)]
                        || self.search_appended(first, end, probe, &mut visit),
                    )
            },
        )
    }

    /// The same for the appended rows of some bins.
    #[inline(always)]
    fn search_appended<T>(
        &self,
        first: usize,
        end: usize,
        probe: Option<Probe>,
        visit: &mut impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let probe = probe.filter(|_| self.quantized.quantizer.weights.is_none());
        self.appended.search(
            first..end,
            probe,
            #[inline(always)]
            |number| visit(self.sorted() + number),
        )
    }

    /// The first bins of four runs that hold what is within `reach` of a point.
    #[inline(always)]
    fn four_runs(&self, point: DVec3, reach: f64) -> [usize; 4] {
        let [a, b, c, d] = self.grid.four_runs_around(point, reach);
        [a as usize, b as usize, c as usize, d as usize]
    }
}
