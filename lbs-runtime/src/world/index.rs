//! What finds the rows of a layer near a place.

use fearless_simd::Simd;
use glam::DVec3;

use super::filter::Mirror;
use super::grid::{BINS_PER_WIDTH, Grid};

/// Ends a chain.
const END: u32 = u32::MAX;
/// Widens a search to cover the slack of the exact tests.
const MARGIN: f64 = 1.0 + 1e-6;

/// The first rows of a layer are sorted by bin. Those appended since hang in chains.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Index {
    pub grid: Grid,
    /// The first row of each bin, and then the number of sorted rows.
    pub starts: Vec<u32>,
    pub mirror: Mirror,
    pub drift: Drift,
    /// The last appended row of each group of bins. It is empty until there is one.
    pub heads: Vec<u32>,
    /// For each appended row, its bin and the row appended before it in the same group.
    pub chains: Vec<(u32, u32)>,
}

/// How far rows may be from where they were binned. A row moves at most once a tick.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Drift {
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
        self.now = self.settled + self.allowance();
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

    pub fn append(&mut self, point: DVec3) {
        if self.heads.is_empty() {
            self.heads.resize(group(self.starts.len()) + 1, END);
        }
        let (bin, number) = (self.grid.bin(point), self.chains.len() as u32);
        self.chains.push((bin, std::mem::replace(&mut self.heads[group(bin as usize)], number)));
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
    /// bounding radius is over `largest`.
    #[inline(always)]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        (point, radius): (DVec3, f64),
        largest: f64,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let radius = radius * MARGIN + 8.0 * f64::EPSILON * point.abs().max_element();
        let patch = self.grid.patch(point, self.widened(radius + largest));
        let (probe, columns) = (self.mirror.ruler.probe(point, radius), self.mirror.view());
        let sorted = self.sorted();
        if patch.pencils() > sorted {
            let found = columns.scan(simd, 0..sorted, probe, &mut visit);
            return found.or_else(|| (sorted..sorted + self.appended()).find_map(visit));
        }
        self.grid.stretches(
            patch,
            #[inline(always)]
            |first, end| {
                let run = self.starts[first] as usize..self.starts[end] as usize;
                if let found @ Some(_) = columns.scan(simd, run, probe, &mut visit) {
                    return found;
                }
                for &head in self.heads.get(group(first)..=group(end - 1))? {
                    let mut link = head;
                    while let Some(&(bin, next)) = self.chains.get(link as usize) {
                        if (first..end).contains(&(bin as usize))
                            && let found @ Some(_) = visit(sorted + link as usize)
                        {
                            return found;
                        }
                        link = next;
                    }
                }
                None
            },
        )
    }
}

#[inline(always)]
fn group(bin: usize) -> usize {
    bin / BINS_PER_WIDTH as usize
}
