//! Cutting a sweep into blocks that threads can move at the same time.
//!
//! A block of solids is a slab of whole planes of the grid, and its moves read one more plane on each
//! side. So the even slabs can all go at once, and then the odd ones. The blocks and their random
//! streams depend on the state alone, never on the number of threads.

use std::ops::Range;

use super::batch::{Batch, Window};
use super::sweep::{Outcome, Portion, Sweep};
use super::{HandedOver, Used};
use crate::base::audit::Method;
use crate::base::parallel::each;
use crate::base::random::derive;
use crate::base::tally::BranchTally;
use crate::spatial::layer::Reach;
use crate::spatial::lookup::Table;

/// More slabs would add seams, which are read twice, and keep no more threads busy.
const MOST_SLABS: usize = 64;

struct Block {
    portion: Portion,
    /// The rows that it may read.
    read: Range<usize>,
    /// Blocks go in the order of their phases. Within one phase no two read the same row.
    phase: usize,
}

/// What came of one block.
#[derive(Default)]
struct Part {
    branches: Vec<BranchTally>,
    regions: Vec<u64>,
    rest: HandedOver,
    pairs: Vec<[u32; 2]>,
    has_all_pairs: bool,
    has_had_clusters: bool,
    done: Reach,
    wanted: Reach,
}

/// Sweeps all of a layer's rows, which `whole` holds.
pub(super) fn run(
    sweep: &Sweep<'_>,
    mut whole: Window<'_>,
    seed: u64,
    batch: &mut Batch,
    outcome: &mut Outcome<'_>,
    used: &mut Used,
) {
    let (rows, thresholds) = (sweep.rows.slot.len(), &sweep.kinds.thresholds);
    let Some(blocks) = blocks(sweep) else {
        sweep.run(
            &mut whole,
            &Portion { rows: 0..rows, are_done: [false; 2] },
            seed,
            batch,
            outcome,
        );
        return used.note(Method::Clusters, batch.has_had_clusters);
    };
    used.note(Method::Slabs, sweep.own.is_some());
    let mut parts: Vec<_> = blocks.iter().map(|_| Part::default()).collect();
    for phase in 0..=blocks.iter().map(|block| block.phase).max().unwrap_or(0) {
        let mut rest = whole.reborrow();
        let due = blocks.iter().zip(&mut parts).filter(|(block, _)| block.phase == phase);
        let tasks = due.map(|(block, part)| (rest.cut(block.read.clone()), &block.portion, part));
        each(thresholds, rows, tasks, |(mut window, portion, part)| {
            let Part { branches, regions, rest, pairs, .. } = part;
            (*branches, *regions) = (
                vec![BranchTally::default(); outcome.branches.len()],
                vec![0; outcome.regions.len()],
            );
            let mut own = Outcome::new(branches, regions, rest, pairs);
            let mut batch = Batch::new();
            sweep.run(
                &mut window,
                portion,
                derive(seed, portion.rows.start as u64),
                &mut batch,
                &mut own,
            );
            part.has_had_clusters = batch.has_had_clusters;
            (part.has_all_pairs, part.done, part.wanted) =
                (own.has_all_pairs, own.done, own.wanted);
        });
    }
    for turn in 0..parts.len() {
        let part = &parts[sweep.in_order(turn, parts.len())];
        outcome.branches.iter_mut().zip(&part.branches).for_each(|(all, one)| all.add(one));
        outcome.regions.iter_mut().zip(&part.regions).for_each(|(all, one)| *all += one);
        outcome.rest.undrawn.extend(&part.rest.undrawn);
        outcome.rest.drawn.extend(&part.rest.drawn);
        outcome.pairs.extend(&part.pairs);
        outcome.has_all_pairs &= part.has_all_pairs;
        used.note(Method::Clusters, part.has_had_clusters);
        (outcome.done, outcome.wanted) =
            (outcome.done.max(part.done), outcome.wanted.max(part.wanted));
    }
}

/// The blocks in the order of their rows, unless the layer is swept in one piece.
fn blocks(sweep: &Sweep<'_>) -> Option<Vec<Block>> {
    let (rows, thresholds) = (sweep.rows.slot.len(), &sweep.kinds.thresholds);
    if rows < thresholds.parallel_rows {
        return None;
    }
    let Some(Table { grid, starts, .. }) = sweep.own.as_ref().map(|own| &own.table) else {
        let portions = (0..rows)
            .step_by(thresholds.point_block)
            .map(|first| first..rows.min(first + thresholds.point_block));
        return Some(
            portions
                .map(|rows| Block {
                    read: rows.clone(),
                    portion: Portion { rows, are_done: [false; 2] },
                    phase: 0,
                })
                .collect(),
        );
    };
    let planes = grid.axes[2].cells as usize;
    let inner = planes.saturating_sub(2);
    let slabs = (inner / 2).min(rows / thresholds.slab_rows).min(MOST_SLABS);
    if slabs < thresholds.fewest_slabs {
        return None;
    }
    // The first and the last plane are neighbours, since the grid wraps, so each has a phase to itself.
    let first_plane = |block: usize| match block {
        0 => 0,
        _ if block > slabs + 1 => planes,
        _ => 1 + (block - 1) * inner / slabs,
    };
    let phase = |block: usize| {
        sweep.in_order(
            if block == 0 {
                0
            } else if block > slabs {
                3
            } else {
                2 - block % 2
            },
            4,
        )
    };
    let start = |plane: usize| starts.start(grid.pencil(0, plane as u32) as usize);
    let blocks = (0..slabs + 2).map(|block| {
        let (first, end) = (first_plane(block), first_plane(block + 1));
        let (read, are_done) = if block == 0 || block > slabs {
            (0..rows, [phase(block) > 0; 2])
        } else {
            (
                start(first - 1)..start(end + 1),
                [phase(block - 1) < phase(block), phase(block + 1) < phase(block)],
            )
        };
        Block {
            portion: Portion { rows: start(first)..start(end), are_done },
            read,
            phase: phase(block),
        }
    });
    Some(blocks.filter(|block| !block.portion.rows.is_empty()).collect())
}
