//! Cutting a sweep into blocks that threads can move at the same time.
//!
//! A block is a slab of whole planes of the grid, and its moves read one more plane on each side.
//! So the even slabs can all go at once, and then the odd ones. The blocks and their random streams
//! depend on the state alone, never on the number of threads.

use std::ops::Range;
use std::sync::Mutex;

use super::batch::Window;
use super::sweep::{Outcome, Sweep};
use crate::base::ids::SlotId;
use crate::base::parallel::each;
use crate::base::random::derive;
use crate::base::tally::{BranchTally, Tally};
use crate::base::thresholds::Thresholds;
use crate::base::vectors::vectorised;
use crate::spatial::grid::Grid;

/// More blocks would add seams, which are read twice, and keep no more threads busy.
const MOST_BLOCKS: usize = 64;

/// The rows that a block moves, and the rows that it may read.
struct Block {
    moved: Range<usize>,
    read: Range<usize>,
}

/// Into how many slabs a sweep of so many rows is cut, if it is cut at all.
pub(crate) fn slab_count(grid: &Grid, rows: usize, thresholds: &Thresholds) -> Option<usize> {
    let inner_planes = (grid.axes[2].cells as usize).saturating_sub(2);
    let slabs = (inner_planes / 2).min(rows / thresholds.slab_rows).min(MOST_BLOCKS);
    (rows >= thresholds.parallel_rows && slabs >= thresholds.fewest_slabs).then_some(slabs)
}

impl Sweep<'_> {
    /// Sweeps all of a layer's rows, which `whole` holds.
    pub fn run_all(&self, mut whole: Window<'_>, seed: u64, outcome: Outcome<'_>) {
        let rows = self.slot.len();
        if rows < self.kinds.thresholds.parallel_rows {
            return self.run_block(whole, 0..rows, seed, outcome);
        }
        let mut phases = self.phases();
        if self.reversed {
            phases.reverse();
        }
        let finished = Mutex::new(Vec::new());
        let branches = outcome.branches.len();
        for phase in phases {
            let mut rest = whole.reborrow();
            let tasks = phase.into_iter().map(|block| (rest.cut(block.read), block.moved));
            each(&self.kinds.thresholds, rows, tasks, |(window, moved)| {
                let (mut tally, mut leapers) = (Tally::new(branches), Vec::new());
                let outcome = Outcome { branches: &mut tally.branches, leapers: &mut leapers };
                self.run_block(window, moved.clone(), derive(seed, moved.start as u64), outcome);
                if let Ok(mut finished) = finished.lock() {
                    finished.push((moved.start, tally.branches, leapers));
                }
            });
        }
        let mut finished: Vec<(usize, Vec<BranchTally>, Vec<SlotId>)> =
            finished.into_inner().unwrap_or_default();
        finished.sort_unstable_by_key(|block| block.0);
        for (_, tallies, leapers) in finished {
            outcome.branches.iter_mut().zip(&tallies).for_each(|(all, one)| all.add(one));
            outcome.leapers.extend(leapers);
        }
    }

    fn run_block(&self, window: Window<'_>, rows: Range<usize>, seed: u64, outcome: Outcome<'_>) {
        vectorised!(self.kinds.vectors, simd => self.run(simd, window, rows, seed, outcome));
    }

    /// Lists of blocks. Within one list no two read the same row.
    fn phases(&self) -> Vec<Vec<Block>> {
        let rows = self.slot.len();
        let alone = |moved: Range<usize>| vec![Block { moved, read: 0..rows }];
        let Some(own) = &self.own else {
            let length = 2 * self.kinds.thresholds.slab_rows;
            let stretches = (0..rows).step_by(length).map(|at| at..rows.min(at + length));
            return vec![stretches.map(|moved| Block { read: moved.clone(), moved }).collect()];
        };
        let planes = own.table.grid.axes[2].cells as usize;
        let start = |plane: usize| {
            own.table.starts[own.table.grid.pencil(0, plane as u32) as usize] as usize
        };
        let Some(blocks) = slab_count(&own.table.grid, rows, &self.kinds.thresholds) else {
            return vec![alone(0..rows)];
        };
        let inner = planes - 2;
        // The first and the last plane are neighbours, since the grid wraps.
        let mut phases = vec![alone(0..start(1)), vec![], vec![], alone(start(planes - 1)..rows)];
        for block in 0..blocks {
            let (first, end) = (1 + block * inner / blocks, 1 + (block + 1) * inner / blocks);
            let (moved, read) = (start(first)..start(end), start(first - 1)..start(end + 1));
            phases[1 + block % 2].push(Block { moved, read });
        }
        phases.iter_mut().for_each(|phase| phase.retain(|block| !block.moved.is_empty()));
        phases
    }
}

impl<'a> Window<'a> {
    fn reborrow(&mut self) -> Window<'_> {
        let at = self.at.each_mut().map(|column| &mut **column);
        Window {
            first: self.first,
            at,
            quantized: self.quantized.each_mut().map(|column| &mut **column),
        }
    }

    /// Gives away some rows, and keeps those after them.
    fn cut(&mut self, rows: Range<usize>) -> Window<'a> {
        fn cut<'a, T>(column: &mut &'a mut [T], skipped: usize, taken: usize) -> &'a mut [T] {
            column.split_off_mut(..skipped + taken).map_or(&mut [], |head| &mut head[skipped..])
        }
        let skipped = rows.start - std::mem::replace(&mut self.first, rows.end);
        Window {
            first: rows.start,
            at: self.at.each_mut().map(|column| cut(column, skipped, rows.len())),
            quantized: self.quantized.each_mut().map(|column| cut(column, skipped, rows.len())),
        }
    }
}
