//! What finds the rows of a layer near a place.

use fearless_simd::Simd;
use glam::DVec3;

use super::filter::{LANES, Probe, QuantizedRows, far, is_far};
use super::grid::{BINS_PER_WIDTH, Grid};
use crate::base::lanes::bits;
use crate::base::prefetch::prefetch;
use crate::model::kinds::KindTable;
use lbs_geometry::Period;

/// Ends a chain.
const END: u32 = u32::MAX;
/// Marks an appended row that is too large for the filter.
const BOUNDLESS: i16 = -1;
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

/// The first rows of a layer are sorted by bin. Those appended since hang in chains.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Index {
    pub grid: Grid,
    /// The first row of each bin, and then the number of sorted rows.
    pub starts: Vec<u32>,
    pub quantized: QuantizedRows,
    pub drift: Drift,
    /// The last appended row of each group of bins. It is empty until there is one.
    pub heads: Vec<u32>,
    /// One for each appended row.
    pub chains: Vec<Link>,
}

/// An appended row.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Link {
    pub bin: u32,
    /// The row appended before it in the same group of bins.
    next: u32,
    pub sphere: Probe,
}

/// How far rows may be from where they were binned. A row moves at most once a tick.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Drift {
    /// Before the present tick.
    pub settled: f64,
    /// Now.
    pub now: f64,
    /// The longest step that a row may take in place at the present tick.
    pub stride: f64,
    /// The most that `stride` may be. A row that leaps farther is appended anew.
    pub leap: f64,
}

impl Drift {
    /// `stride`, with room for rounding.
    #[inline(always)]
    pub fn allowance(&self) -> f64 {
        self.stride * MARGIN
    }

    /// Notes that rows have taken their step in place.
    #[inline(always)]
    pub fn spend(&mut self) {
        self.now = self.now.max(self.settled + self.allowance());
    }
}

impl Index {
    #[inline(always)]
    pub fn sorted(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    #[inline(always)]
    pub fn appended(&self) -> usize {
        self.chains.len()
    }

    pub fn append(&mut self, point: DVec3, radius: f64) {
        if self.heads.is_empty() {
            self.heads.resize(group(self.starts.len()) + 3, END);
        }
        let (bin, quantizer) = (self.grid.bin(point), &self.quantized.quantizer);
        let next =
            std::mem::replace(&mut self.heads[group(bin as usize)], self.chains.len() as u32);
        let [x, y, z, units] = quantizer.sphere(point, radius);
        let units = if quantizer.can_hold(radius) { units } else { BOUNDLESS };
        self.chains.push(Link { bin, next, sphere: [x, y, z, units] });
    }

    /// Mirrors a row that has changed in place.
    #[inline]
    pub fn write(&mut self, row: usize, point: DVec3, radius: f64) {
        let sphere = self.quantized.quantizer.sphere(point, radius);
        match row.checked_sub(self.sorted()) {
            Some(link) => self.chains[link].sphere = sphere,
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
        // A point a whole turn of the grid away has the same bin. A local grid promises the sweep
        // that rows in neighbouring bins are truly neighbours.
        if self.grid.local && period.0.is_none() && !self.grid.encloses(point) {
            return false;
        }
        let holds = |first: usize, end: usize| {
            (self.starts[first]..self.starts[end]).contains(&(row as u32)).then_some(())
        };
        let within = |drift| self.grid.stretches(self.grid.patch(point, drift), holds).is_some();
        if within(self.drift.now) {
            return true;
        }
        // Soon after a sort, a little more drift costs less than the next tick's sort would.
        let lenient = 3.0 * self.drift.stride;
        let adopted = self.drift.now < lenient && within(lenient);
        if adopted {
            self.drift.now = lenient;
        }
        adopted
    }

    /// Asks for the mirror of the four runs around a point.
    #[inline]
    pub fn prefetch(&self, point: DVec3) {
        let ([along, across, up], half) = (&self.grid.axes, 0.5 * self.grid.width);
        let (x, y, z) = (along.cell(point.x), across.cell(point.y - half), up.cell(point.z - half));
        for (y, z) in
            [(y, z), (across.after(y), z), (y, up.after(z)), (across.after(y), up.after(z))]
        {
            let row = self.starts[(self.grid.pencil(y, z) + x) as usize] as usize;
            self.quantized.columns.iter().for_each(|column| prefetch(column, row));
        }
    }

    /// Whether four runs hold all that lies within `reach` of a place.
    #[inline(always)]
    pub fn covers(&self, reach: f64) -> bool {
        2.0 * (reach + self.drift.now) * MARGIN * MARGIN <= self.grid.width
    }

    /// How far from a place a row may have been binned if it is now within `reach`.
    #[inline(always)]
    pub fn widened(&self, reach: f64) -> f64 {
        (reach + self.drift.now) * MARGIN
    }

    /// Shows once each row that may touch a sphere, until `visit` finds something. No row's
    /// bounding radius is over `largest`, and `radius` has room for rounding already.
    #[inline(always)]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        (point, radius): (DVec3, f64),
        largest: f64,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let (reach, probe) =
            (self.widened(radius + largest), self.quantized.quantizer.probe(point, radius));
        let (columns, sorted) = (self.quantized.view(), self.sorted());
        let mut scanned = false;
        if let Some(probe) = probe.filter(|_| self.covers(radius + largest))
            && let Some((firsts, near)) = self.four_runs(simd, point, reach, probe)
        {
            for bit in bits(near) {
                if let found @ Some(_) = visit(firsts[bit / LANES % 4] + bit % LANES) {
                    return found;
                }
            }
            if self.chains.is_empty() {
                return None;
            }
            scanned = true;
        }
        let patch = self.grid.patch(point, reach);
        if !scanned && patch.pencils() > sorted {
            let found = columns.scan(simd, 0..sorted, probe, &mut visit);
            return found.or_else(|| (sorted..sorted + self.appended()).find_map(visit));
        }
        self.grid.stretches(
            patch,
            #[inline(always)]
            |first, end| {
                if !scanned {
                    let run = self.starts[first] as usize..self.starts[end] as usize;
                    if let found @ Some(_) = columns.scan(simd, run, probe, &mut visit) {
                        return found;
                    }
                }
                let heads =
                    self.heads.get(group(first)..(group(end - 1) + 1).max(group(first) + 2))?;
                if heads.len() == 2 && heads[0] & heads[1] == END {
                    return None;
                }
                for &head in heads {
                    let mut number = head as usize;
                    while let Some(&Link { bin, next, sphere }) = self.chains.get(number) {
                        let far = probe.is_some_and(|probe| is_far(sphere, probe))
                            & (sphere[3] != BOUNDLESS);
                        if !far & (first..end).contains(&(bin as usize))
                            && let found @ Some(_) = visit(sorted + number)
                        {
                            return found;
                        }
                        number = next as usize;
                    }
                }
                None
            },
        )
    }

    /// The first row of each of four runs, and sixteen bits for each with the rows near the probe,
    /// unless a run wraps, repeats another or is too long.
    #[inline(always)]
    fn four_runs<S: Simd>(
        &self,
        simd: S,
        point: DVec3,
        reach: f64,
        probe: Probe,
    ) -> Option<([usize; 4], u64)> {
        let [along, across, up] = &self.grid.axes;
        let (first, last) = (along.cell(point.x - reach), along.cell(point.x + reach));
        if last < first || along.cells <= BINS_PER_WIDTH + 1 || across.cells == 1 || up.cells == 1 {
            return None;
        }
        let (y, z) = (across.cell(point.y - reach), up.cell(point.z - reach));
        let (mut firsts, mut wanted, mut longest) = ([0; 4], 0, 0);
        for (run, start) in firsts.iter_mut().enumerate() {
            let pencil = self.grid.pencil([y, across.after(y)][run % 2], [z, up.after(z)][run / 2]);
            prefetch(&self.heads, group((pencil + first) as usize));
            *start = self.starts[(pencil + first) as usize] as usize;
            let rows = self.starts[(pencil + last + 1) as usize] as usize - *start;
            wanted |= ((1 << rows.min(LANES)) - 1) << (run * LANES);
            longest = longest.max(rows);
        }
        let (columns, [a, b, c, d]) = (self.quantized.view(), firsts);
        let low = far(simd, [columns.lanes(a)?, columns.lanes(b)?], probe);
        let high = far(simd, [columns.lanes(c)?, columns.lanes(d)?], probe);
        (longest <= LANES).then_some((firsts, wanted & !(u64::from(low) | u64::from(high) << 32)))
    }
}

#[inline(always)]
fn group(bin: usize) -> usize {
    bin / BINS_PER_WIDTH as usize
}
