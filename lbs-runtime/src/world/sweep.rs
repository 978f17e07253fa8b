//! Move.R for a stretch of a layer's rows among solids, strictly one entity after another.

use std::ops::Range;

use fearless_simd::Simd;
use glam::DVec3;

use super::filter::{Columns, Ruler};
use super::grid::Grid;
use super::layer::Layer;
use super::lookup::Lookups;
use super::proposals::Proposals;
use super::{Gait, Here, SlotId, Stage};
use crate::geometry::{Body, Walls};
use crate::info::KindId;
use crate::random::{BATCH, Directions};
use crate::tally::{BranchTally, Obstacle};

/// Consecutive moves come from this many distant parts of the stretch, so that a move seldom has
/// to wait for the memory that the last one wrote.
const STRANDS: usize = 4;
const STRAND: usize = BATCH / STRANDS;

/// What all stretches of one sweep share.
pub(super) struct Sweep<'a> {
    pub stage: &'a Stage,
    pub scale: &'a [f64],
    pub slot: &'a [SlotId],
    pub kind: &'a [KindId],
    /// The layer's kind, if it has only one.
    pub only: Option<KindId>,
    pub walls: Walls,
    /// `None` for a layer of points, which cannot block each other.
    pub own: Option<Own<'a>>,
    /// The other layers that can block a move.
    pub others: Vec<&'a Layer>,
    /// Whether the rows are taken from the last to the first.
    pub reversed: bool,
}

/// The layer's own index.
#[derive(Clone, Copy)]
pub(super) struct Own<'a> {
    pub grid: Grid,
    pub ruler: Ruler,
    pub starts: &'a [u32],
    pub radii: &'a [i16],
    /// How far away a row that touches another may have been binned.
    pub reach: f64,
    /// The longest step that can be taken in place.
    pub stride: f64,
}

/// The rows that one thread may read and write: those that it moves, and their neighbours.
pub(super) struct Window<'a> {
    pub first: usize,
    pub at: [&'a mut [f64]; 3],
    pub mirror: [&'a mut [i16]; 3],
}

/// What came of a stretch.
pub(super) struct Outcome<'a> {
    pub branches: &'a mut [BranchTally],
    /// Entities whose step is too long for the index, and which have not moved yet.
    pub leapers: &'a mut Vec<SlotId>,
}

impl Window<'_> {
    #[inline(always)]
    fn point(&self, row: usize) -> DVec3 {
        DVec3::new(self.at[0][row], self.at[1][row], self.at[2][row])
    }

    #[inline(always)]
    fn columns<'b>(&'b self, own: &Own<'b>) -> Columns<'b> {
        Columns::new(self.mirror[0], self.mirror[1], self.mirror[2], &own.radii[self.first..])
    }
}

/// The movers of one batch, in the order of their moves.
struct Queue {
    /// The first row of each strand.
    firsts: [usize; STRANDS],
    lanes: [u8; BATCH],
    length: usize,
}

impl Sweep<'_> {
    /// Moves the entities of `rows` that have a plain `mov`.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        window: Window<'_>,
        rows: Range<usize>,
        seed: u64,
        mut outcome: Outcome<'_>,
    ) {
        let (mut directions, mut proposals) = (Directions::new(seed), Proposals::new());
        let mut lookups = self.own.as_ref().map(|own| Lookups::new(&own.grid));
        let batches = rows.len().div_ceil(BATCH);
        for batch in 0..batches {
            let batch = if self.reversed { batches - 1 - batch } else { batch };
            let firsts = std::array::from_fn(|s| rows.start + (s * batches + batch) * STRAND);
            let mut queue = self.load(&window, firsts, rows.end, &mut proposals);
            directions.refill();
            proposals.step(&directions.unit, self.walls);
            self.meet_walls(&mut queue, &mut proposals, &mut outcome);
            if let (Some(own), Some(lookups)) = (&self.own, &mut lookups) {
                lookups.fill((own.grid, own.ruler), (&proposals.at, &proposals.radii), own.reach);
            }
            for &lane in &queue.lanes[..queue.length] {
                let lane = usize::from(lane) % BATCH;
                let (row, to) =
                    (queue.firsts[lane / STRAND] + lane % STRAND, proposals.point(lane));
                let mut blocker = None;
                if let (Some(own), Some(lookups)) = (&self.own, &lookups) {
                    blocker = self.own_blocker(simd, (own, lookups, &window), lane, row, to);
                }
                if !self.others.is_empty() && blocker.is_none() {
                    blocker = self.other_blocker(simd, row, to, proposals.radii[lane]);
                }
                let tally = self.tally(row, &mut outcome);
                if let Some(kind) = blocker {
                    tally.block(Obstacle::Overlap(kind), 1);
                    continue;
                }
                tally.fired += 1;
                let row = row - window.first;
                for axis in 0..3 {
                    window.at[axis][row] = to[axis];
                    if let Some(lookups) = &lookups {
                        window.mirror[axis][row] = lookups.probe(lane)[axis];
                    }
                }
            }
        }
    }

    /// Copies four strands of rows into the batch, and queues those that move.
    #[inline(always)]
    fn load(
        &self,
        window: &Window<'_>,
        firsts: [usize; STRANDS],
        end: usize,
        proposals: &mut Proposals,
    ) -> Queue {
        let mut moves = [false; BATCH];
        for (strand, &first) in firsts.iter().enumerate() {
            let (lane, count) = (strand * STRAND, end.saturating_sub(first).min(STRAND));
            if count == STRAND {
                self.load_strand(window, first, lane..lane + STRAND, proposals, &mut moves);
            } else if count > 0 {
                self.load_strand(window, first, lane..lane + count, proposals, &mut moves);
            }
        }
        let mut queue = Queue { firsts, lanes: ORDER[usize::from(self.reversed)], length: BATCH };
        if moves != [true; BATCH] {
            queue.length = 0;
            for lane in ORDER[usize::from(self.reversed)] {
                queue.lanes[queue.length % BATCH] = lane;
                queue.length += usize::from(moves[usize::from(lane) % BATCH]);
            }
        }
        queue
    }

    #[inline(always)]
    fn load_strand(
        &self,
        window: &Window<'_>,
        first: usize,
        lanes: Range<usize>,
        proposals: &mut Proposals,
        moves: &mut [bool; BATCH],
    ) {
        let count = lanes.len();
        for (to, from) in proposals.at.iter_mut().zip(&window.at) {
            to[lanes.clone()].copy_from_slice(&from[first - window.first..][..count]);
        }
        let (scale, kind) = (&self.scale[first..][..count], &self.kind[first..][..count]);
        let strides = &mut proposals.strides[lanes.clone()];
        let (radii, moves) = (&mut proposals.radii[lanes.clone()], &mut moves[lanes.clone()]);
        let x = &proposals.at[0][lanes];
        if let Some(only) = self.only {
            let form = &self.stage.forms[only.index()];
            for n in 0..count {
                (strides[n], radii[n]) = (form.stride * scale[n], form.bound * scale[n]);
                moves[n] = !x[n].is_nan();
            }
        } else {
            for n in 0..count {
                let form = &self.stage.forms[kind[n].index()];
                (strides[n], radii[n]) = (form.stride * scale[n], form.bound * scale[n]);
                moves[n] = matches!(form.gait, Gait::Plain(_)) & !x[n].is_nan();
            }
        }
    }

    /// Takes the leapers and the moves that leave their space out of the queue.
    #[inline(always)]
    fn meet_walls(&self, queue: &mut Queue, proposals: &mut Proposals, outcome: &mut Outcome<'_>) {
        let longest = self.own.as_ref().map_or(f64::INFINITY, |own| own.stride);
        for lane in 0..BATCH {
            proposals.clear[lane] &= proposals.strides[lane] <= longest;
        }
        if proposals.clear == [true; BATCH] {
            return;
        }
        for turn in 0..std::mem::take(&mut queue.length) {
            let lane = usize::from(queue.lanes[turn % BATCH]) % BATCH;
            if !proposals.clear[lane] {
                let row = queue.firsts[lane / STRAND] + lane % STRAND;
                if proposals.strides[lane] > longest {
                    outcome.leapers.push(self.slot[row]);
                    continue;
                }
                let Some(to) = self.inside(row, proposals.point(lane)) else {
                    self.tally(row, outcome).outside += 1;
                    continue;
                };
                [proposals.at[0][lane], proposals.at[1][lane], proposals.at[2][lane]] = to.into();
            }
            queue.lanes[queue.length % BATCH] = lane as u8;
            queue.length += 1;
        }
    }

    /// The end point, wrapped, if the row's entity is inside its space there.
    #[inline(never)]
    fn inside(&self, row: usize, to: DVec3) -> Option<DVec3> {
        let (period, space) = (&self.stage.period, &self.stage.forms[self.kind[row].index()].space);
        let body = self.body(row, period.wrap(to));
        (to.is_finite() && space.holds(&body, period)).then_some(body.centre)
    }

    #[inline(always)]
    fn own_blocker<S: Simd>(
        &self,
        simd: S,
        (own, lookups, window): (&Own<'_>, &Lookups, &Window<'_>),
        lane: usize,
        row: usize,
        to: DVec3,
    ) -> Option<KindId> {
        let (columns, itself) = (window.columns(own), row - window.first);
        let index = (own.starts, columns, window.first as u32);
        let blocks =
            |other: usize| self.blocks((row, to), (other + window.first, window.point(other)));
        if let Some(mut candidates) = lookups.candidates(simd, lane, index, itself as u32) {
            return candidates.find_map(blocks);
        }
        let probe = Some(lookups.probe(lane));
        own.grid.stretches(
            own.grid.patch(to, own.reach),
            #[inline(always)]
            |first, end| {
                let bound = |bin: usize| own.starts[bin] as usize - window.first;
                let visit = |other| if other == itself { None } else { blocks(other) };
                columns.scan(simd, bound(first)..bound(end), probe, visit)
            },
        )
    }

    /// The kind of the second row, if it overlaps the first. A hole overlaps nothing.
    #[inline(always)]
    fn blocks(&self, (row, to): (usize, DVec3), (other, at): (usize, DVec3)) -> Option<KindId> {
        let offset = self.stage.period.offset(to, at);
        let hit = !at.x.is_nan() && self.body(row, to).overlaps(&self.body(other, at), offset);
        hit.then(|| self.kind[other])
    }

    #[inline(always)]
    fn other_blocker<S: Simd>(&self, simd: S, row: usize, to: DVec3, bound: f64) -> Option<KindId> {
        let body = self.body(row, to);
        for layer in &self.others {
            if let Some(row) = layer.overlap(simd, (&body, bound), [SlotId::NONE; 2], self.stage) {
                return Some(layer.kind[row]);
            }
        }
        None
    }

    #[inline(always)]
    fn body(&self, row: usize, point: DVec3) -> Body {
        self.stage.forms[self.kind[row].index()].body(Here { point, scale: self.scale[row] })
    }

    #[inline(always)]
    fn tally<'b>(&self, row: usize, outcome: &'b mut Outcome<'_>) -> &'b mut BranchTally {
        let branch = match self.stage.forms[self.kind[row].index()].gait {
            Gait::Plain(branch) => branch.index(),
            Gait::Still | Gait::General => 0,
        };
        &mut outcome.branches[branch]
    }
}

/// The lanes in the order of their moves, forwards and backwards.
const ORDER: [[u8; BATCH]; 2] = {
    let (mut order, mut turn) = ([[0; BATCH]; 2], 0);
    while turn < BATCH {
        order[0][turn] = (turn % STRANDS * STRAND + turn / STRANDS) as u8;
        order[1][BATCH - 1 - turn] = order[0][turn];
        turn += 1;
    }
    order
};
