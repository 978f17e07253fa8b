//! Where the rows of each bin begin, and which runs are short enough for the filter to take at once.

use std::ops::Range;

use super::filter::LANES;
use super::grid::{BINS_PER_WIDTH, Grid};
use crate::base::prefetch::prefetch_run;

/// A run is this many bins of one pencil, which cover the width of a pencil wherever that begins.
pub(crate) const RUN_BINS: usize = BINS_PER_WIDTH as usize + 1;
/// Marks a bin whose run has over [`LANES`] rows, or wraps around. There are never so many rows.
const LONG: u32 = 1 << 31;

/// The first row of each bin, and then the number of sorted rows.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Starts(Vec<u32>);

/// The same, borrowed.
#[derive(Clone, Copy)]
pub(crate) struct StartsView<'a>(&'a [u32]);

impl Starts {
    #[inline(always)]
    pub fn new(mut starts: Vec<u32>, grid: &Grid) -> Self {
        let (length, bins) = (grid.axes[0].cells as usize, starts.len() - 1);
        for bin in 0..bins.saturating_sub(RUN_BINS - 1) {
            starts[bin] |=
                if starts[bin + RUN_BINS] - starts[bin] > LANES as u32 { LONG } else { 0 };
        }
        for pencil in starts[..bins].chunks_exact_mut(length) {
            pencil.iter_mut().rev().take(RUN_BINS - 1).for_each(|start| *start |= LONG);
        }
        Self(starts)
    }

    /// Its memory, to use again.
    pub fn into_buffer(self) -> Vec<u32> {
        self.0
    }

    #[inline(always)]
    pub fn view(&self) -> StartsView<'_> {
        StartsView(&self.0)
    }
}

impl StartsView<'_> {
    #[inline(always)]
    pub fn bins(self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    pub fn start(self, bin: usize) -> usize {
        (self.0[bin] & !LONG) as usize
    }

    /// The rows of some bins.
    #[inline(always)]
    pub fn rows(self, first: usize, end: usize) -> Range<usize> {
        self.start(first)..self.start(end)
    }

    /// The first row of the run from a bin if that is short, and otherwise a row past all others.
    #[inline(always)]
    pub fn short_run(self, bin: usize) -> usize {
        self.0[bin] as usize
    }

    /// The first row of a bin, if there is such a bin.
    #[inline(always)]
    pub fn get(self, bin: usize) -> Option<usize> {
        self.0.get(bin).map(|start| (start & !LONG) as usize)
    }

    /// Asks for the starts of some bins.
    #[inline(always)]
    pub fn prefetch(self, bins: Range<usize>) {
        prefetch_run(self.0, bins.start, bins.len());
    }
}
