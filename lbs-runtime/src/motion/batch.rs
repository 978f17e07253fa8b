//! The rows that a sweep works on.

use std::ops::Range;

use glam::DVec3;

use super::proposals::Proposals;
use super::sweep::Own;
use crate::spatial::filter::Columns;
use crate::spatial::lookup::Lookups;

/// The rows that one thread may read and write: those that it moves, and their neighbours.
pub(crate) struct Window<'a> {
    pub first: usize,
    pub at: [&'a mut [f64]; 3],
    pub quantized: [&'a mut [i16]; 3],
}

/// Consecutive rows with their end points. One that does not move ends where it starts.
pub(crate) struct Batch {
    pub first: usize,
    pub length: usize,
    /// A bit for each lane that is still to move, or has moved.
    pub moving: u64,
    pub proposals: Proposals,
    pub lookups: Lookups,
}

impl Window<'_> {
    #[inline(always)]
    pub fn point(&self, row: usize) -> DVec3 {
        let row = row - self.first;
        DVec3::new(self.at[0][row], self.at[1][row], self.at[2][row])
    }

    #[inline(always)]
    pub fn columns<'b>(&'b self, own: &Own<'b>) -> Columns<'b> {
        Columns::new(
            self.quantized[0],
            self.quantized[1],
            self.quantized[2],
            &own.radii[self.first..],
        )
    }
}

impl Batch {
    /// Leaves a lane's entity where it is.
    #[inline(always)]
    pub fn hold(&mut self, lane: usize, window: &Window<'_>) {
        let row = self.first + lane - window.first;
        self.moving &= !(1 << lane);
        for axis in 0..3 {
            self.proposals.at[axis][lane] = window.at[axis][row];
            self.lookups.probes[axis][lane] = window.quantized[axis].get(row).copied().unwrap_or(0);
        }
    }

    #[inline(always)]
    pub fn write(&self, lanes: Range<usize>, window: &mut Window<'_>) {
        let rows = self.first + lanes.start - window.first..self.first + lanes.end - window.first;
        for axis in 0..3 {
            window.at[axis][rows.clone()].copy_from_slice(&self.proposals.at[axis][lanes.clone()]);
            if let Some(mirror) = window.quantized[axis].get_mut(rows.clone()) {
                mirror.copy_from_slice(&self.lookups.probes[axis][lanes.clone()]);
            }
        }
    }
}
