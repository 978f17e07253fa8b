//! Move.R for a stretch of a layer's rows among solids, strictly one entity after another.
//!
//! Sixteen moves at a time are filtered against the rows as they stand and against each other's end
//! points, with no branch and no store between them. The few that come near anything are then
//! decided in turn, each against the places that the others have by then.

use std::ops::Range;

use fearless_simd::Simd;
use glam::DVec3;

use super::batch::{Batch, Window};
use super::proposals::Proposals;
use crate::base::ids::BranchId;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::lanes::BATCH;
use crate::base::lanes::{bits, word};
use crate::base::prefetch::prefetch_run;
use crate::base::random::Directions;
use crate::base::tally::{BranchTally, Obstacle};
use crate::model::info::{Info, Motion};
use crate::model::kinds::KindGeometry;
use crate::model::kinds::KindTable;
use crate::model::kinds::Placement;
use crate::motion::proposals::Walls;
use crate::spatial::filter::{LANES, far, is_deep};
use crate::spatial::layer::Layer;
use crate::spatial::lookup::{Lookups, Table};
use lbs_geometry::{Body, Shape};

/// What all stretches of one sweep share.
pub(crate) struct Sweep<'a> {
    pub info: &'a Info,
    pub kinds: &'a KindTable,
    pub scale: &'a [f64],
    pub slot: &'a [SlotId],
    pub kind: &'a [KindId],
    /// The layer's kind, if it has only one.
    pub only_kind: Option<KindId>,
    /// Its plain `mov`, if it has only one.
    pub only_branch: Option<BranchId>,
    /// Whether all its shapes are spheres.
    pub round: bool,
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
pub(crate) struct Own<'a> {
    pub table: Table<'a>,
    pub radii: &'a [i16],
    /// The longest step that can be taken in place.
    pub stride: f64,
    /// Whether rows that overlap deeply in the mirror surely overlap.
    pub faithful: bool,
}

/// What came of a stretch.
pub(crate) struct Outcome<'a> {
    pub branches: &'a mut [BranchTally],
    /// Entities whose step is too long for the index, and which have not moved yet.
    pub leapers: &'a mut Vec<SlotId>,
}

impl Sweep<'_> {
    /// Moves the entities of `rows` that have a plain `mov`.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        mut window: Window<'_>,
        rows: Range<usize>,
        seed: u64,
        mut outcome: Outcome<'_>,
    ) {
        let (proposals, lookups) = (Proposals::new(), Lookups::new());
        let mut batch = Batch { first: 0, length: 0, moving: 0, proposals, lookups };
        let (mut directions, batches) = (Directions::new(seed), rows.len().div_ceil(BATCH));
        for turn in 0..batches {
            batch.first = rows.start + self.in_order(turn, batches) * BATCH;
            batch.length = (rows.end - batch.first).min(BATCH);
            self.load(&mut batch, &window);
            self.prefetch(&batch, &window);
            directions.refill();
            batch.proposals.step(&directions.unit, self.walls);
            self.meet_walls(&mut batch, &window, &mut outcome);
            if let Some(own) = &self.own {
                let (offset, length) = (window.first as u32, window.quantized[0].len() as u32);
                let rows = std::array::from_fn(|lane| (batch.first + lane - window.first) as u32);
                let Proposals { at, radii, .. } = &batch.proposals;
                batch.lookups.fill(&Table { offset, length, ..own.table }, at, radii, &rows);
            }
            for turn in 0..BATCH / LANES {
                let first = self.in_order(turn, BATCH / LANES) * LANES;
                self.decide(simd, &mut batch, first, &window, &mut outcome);
                if first + LANES <= batch.length {
                    batch.write(first..first + LANES, &mut window);
                } else if first < batch.length {
                    batch.write(first..batch.length, &mut window);
                }
            }
            match self.only_branch {
                Some(branch) => {
                    outcome.branches[branch.index()].fired += u64::from(batch.moving.count_ones())
                }
                None => bits(batch.moving)
                    .for_each(|lane| self.tally(batch.first + lane, &mut outcome).fired += 1),
            }
        }
    }

    #[inline(always)]
    fn in_order(&self, turn: usize, turns: usize) -> usize {
        if self.reversed { turns - 1 - turn } else { turn }
    }

    #[inline(always)]
    fn load(&self, batch: &mut Batch, window: &Window<'_>) {
        let (first, length) = (batch.first, batch.length.min(BATCH));
        let Proposals { at, strides, radii, .. } = &mut batch.proposals;
        for (to, from) in at.iter_mut().zip(&window.at) {
            match from[first - window.first..].first_chunk() {
                Some(from) => *to = *from,
                None => to[..length].copy_from_slice(&from[first - window.first..][..length]),
            }
        }
        let (scale, kind) = (&self.scale[first..][..length], &self.kind[first..][..length]);
        let mut moves = [false; BATCH];
        if let Some(only) = self.only_kind {
            let KindGeometry { stride, bound, .. } = self.kinds[only];
            for lane in 0..length {
                (strides[lane], radii[lane]) = (stride * scale[lane], bound * scale[lane]);
                moves[lane] = !at[0][lane].is_nan();
            }
        } else {
            for lane in 0..length {
                let KindGeometry { stride, bound, motion, .. } = self.kinds[kind[lane]];
                let plain = motion == Motion::Plain;
                let stride = if plain { stride } else { 0.0 };
                (strides[lane], radii[lane]) = (stride * scale[lane], bound * scale[lane]);
                moves[lane] = plain & !at[0][lane].is_nan();
            }
        }
        batch.moving = word(&moves);
    }

    /// Asks for the rows that the batches two pencils on will read, in this plane and those beside it.
    #[inline(always)]
    fn prefetch(&self, batch: &Batch, window: &Window<'_>) {
        let later = if self.reversed {
            batch.first.wrapping_sub(2 * BATCH)
        } else {
            batch.first + 2 * BATCH
        };
        window
            .at
            .iter()
            .for_each(|column| prefetch_run(column, later.wrapping_sub(window.first), BATCH));
        prefetch_run(self.scale, later, BATCH);
        let Some(own) = &self.own else { return };
        let Table { grid, starts, .. } = &own.table;
        let (pencil, plane) = (grid.pencil(1, 0) as isize, grid.pencil(0, 1) as isize);
        let (bin, onward) = (
            grid.bin(batch.proposals.point(0)) as isize,
            if self.reversed { -pencil } else { pencil },
        );
        for bin in [bin - plane, bin, bin + plane] {
            prefetch_run(starts, (bin + 3 * onward) as usize, BATCH);
            if let Some(&first) = starts.get((bin + 2 * onward) as usize) {
                window.columns(own).prefetch((first as usize).wrapping_sub(window.first));
            }
        }
    }

    /// Holds the leapers, and the moves that leave their space.
    #[inline(always)]
    fn meet_walls(&self, batch: &mut Batch, window: &Window<'_>, outcome: &mut Outcome<'_>) {
        let longest = self.own.as_ref().map_or(f64::INFINITY, |own| own.stride);
        for lane in 0..BATCH {
            batch.proposals.clear[lane] &= batch.proposals.strides[lane] <= longest;
        }
        for lane in bits(batch.moving & !word(&batch.proposals.clear)) {
            let (row, proposals) = (batch.first + lane, &mut batch.proposals);
            if proposals.strides[lane] > longest {
                outcome.leapers.push(self.slot[row]);
            } else if let Some(to) = self.inside(row, proposals.point(lane)) {
                [proposals.at[0][lane], proposals.at[1][lane], proposals.at[2][lane]] = to.into();
                continue;
            } else {
                self.tally(row, outcome).outside += 1;
            }
            batch.hold(lane, window);
        }
    }

    /// The end point, wrapped, if the row's entity is inside its space there.
    #[inline(never)]
    fn inside(&self, row: usize, to: DVec3) -> Option<DVec3> {
        let (period, space) = (&self.kinds.period, &self.kinds[self.kind[row]].space);
        let body = self.body(row, period.wrap(to));
        (to.is_finite() && space.holds(&body, period)).then_some(body.centre)
    }

    /// Holds the blocked moves among the sixteen lanes from `first`.
    #[inline(always)]
    fn decide<S: Simd>(
        &self,
        simd: S,
        batch: &mut Batch,
        first: usize,
        window: &Window<'_>,
        outcome: &mut Outcome<'_>,
    ) {
        let moving = batch.moving >> first & 0xffff;
        // For each lane, the rows near its end point and the earlier lanes that end near it.
        let (mut near, mut rivals) = ([0; LANES], [0; LANES]);
        let mut doubtful = if self.others.is_empty() { 0 } else { moving };
        if let Some(own) = &self.own {
            let columns = window.columns(own);
            let ends = batch
                .lookups
                .probes
                .each_ref()
                .map(|probes| &probes.as_chunks().0[first / LANES % 4]);
            for place in bits(moving) {
                let (place, lane) = (place % LANES, (first + place) % BATCH);
                let earlier = if self.reversed { !1 << place } else { (1 << place) - 1 };
                near[place] = batch.lookups.near(simd, lane, columns);
                rivals[place] =
                    moving & earlier & !u64::from(far(simd, [ends], batch.lookups.probe(lane)));
                doubtful |= u64::from(near[place] | rivals[place] != 0) << place;
            }
        }
        while doubtful != 0 {
            let place = if self.reversed { doubtful.ilog2() } else { doubtful.trailing_zeros() }
                as usize
                % LANES;
            doubtful &= !(1 << place);
            let lane = (first + place) % BATCH;
            let blocker =
                self.own_blocker(simd, (batch, window), lane, (near[place], rivals[place]));
            if let Some(kind) = blocker.or_else(
                #[inline(always)]
                || self.other_blocker(simd, batch, lane),
            ) {
                self.tally(batch.first + lane, outcome).block(Obstacle::Overlap(kind), 1);
                batch.hold(lane, window);
            }
        }
    }

    #[inline(always)]
    fn own_blocker<S: Simd>(
        &self,
        simd: S,
        (batch, window): (&Batch, &Window<'_>),
        lane: usize,
        (near, rivals): (u64, u64),
    ) -> Option<KindId> {
        let (row, to, group) =
            (batch.first + lane, batch.proposals.point(lane), lane / LANES * LANES);
        // The rows that have had their turn, but are not written yet.
        let (early, count) = if self.reversed {
            (row + 1, group + LANES - 1 - lane)
        } else {
            (batch.first + group, lane - group)
        };
        let count = count.min((batch.first + batch.length).saturating_sub(early));
        let place = |other: usize| {
            let moved = batch.proposals.point(other.wrapping_sub(batch.first) % BATCH);
            std::hint::select_unpredictable(
                other.wrapping_sub(early) < count,
                moved,
                window.point(other),
            )
        };
        if near != u64::MAX {
            // Most moves are settled by their first candidate's mirror, with no trip to memory.
            if let Some(own) = self.own.as_ref().filter(|own| own.faithful && near != 0) {
                let other = window.first + batch.lookups.row(lane, near.trailing_zeros() as usize);
                let sphere = window.columns(own).sphere(other - window.first);
                if (other.wrapping_sub(early) >= count) & is_deep(sphere, batch.lookups.probe(lane))
                {
                    return Some(self.only_kind.unwrap_or_else(|| self.kind[other]));
                }
            }
            for bit in bits(near) {
                let other = window.first + batch.lookups.row(lane, bit);
                if self.overlap((row, to), (other, place(other))) {
                    return Some(self.kind[other]);
                }
            }
        } else if let Some(own) = &self.own {
            let (columns, probe, table) =
                (window.columns(own), Some(batch.lookups.probe(lane)), &own.table);
            let blocks = |other: usize| {
                (other != row && self.overlap((row, to), (other, place(other)))).then_some(other)
            };
            let found = table.grid.stretches(
                table.grid.patch(to, table.reach),
                #[inline(always)]
                |first, end| {
                    let bound = |bin: usize| table.starts[bin] as usize - window.first;
                    columns.scan(simd, bound(first)..bound(end), probe, &mut |other| {
                        blocks(window.first + other)
                    })
                },
            );
            if let Some(other) = found {
                return Some(self.kind[other]);
            }
        }
        let mut rivals = bits(rivals).map(|place| batch.first + group + place);
        rivals
            .find(|&other| self.overlap((row, to), (other, place(other))))
            .map(|other| self.kind[other])
    }

    /// Whether two rows overlap at these places. A hole overlaps nothing.
    #[inline(always)]
    fn overlap(&self, (row, to): (usize, DVec3), (other, at): (usize, DVec3)) -> bool {
        let offset = self.kinds.period.offset(to, at);
        if self.round {
            let ball = |row: usize, centre| Body {
                centre,
                shape: Shape::sphere(self.kinds[self.kind[row]].bound * self.scale[row]),
            };
            ball(row, to).spheres_overlap(&ball(other, at), offset)
        } else {
            !at.x.is_nan() && self.body(row, to).overlaps(&self.body(other, at), offset)
        }
    }

    #[inline(always)]
    fn other_blocker<S: Simd>(&self, simd: S, batch: &Batch, lane: usize) -> Option<KindId> {
        for layer in &self.others {
            let body = self.body(batch.first + lane, batch.proposals.point(lane));
            let sphere = (&body, batch.proposals.radii[lane]);
            if let Some(row) = layer.overlap(simd, sphere, [SlotId::NONE; 2], self.kinds) {
                return Some(layer.kind[row]);
            }
        }
        None
    }

    #[inline(always)]
    fn body(&self, row: usize, point: DVec3) -> Body {
        self.kinds[self.kind[row]].body(Placement { point, scale: self.scale[row] })
    }

    #[inline(always)]
    fn tally<'b>(&self, row: usize, outcome: &'b mut Outcome<'_>) -> &'b mut BranchTally {
        let own = || self.info.kind(self.kind[row]).moves[0];
        &mut outcome.branches[self.only_branch.unwrap_or_else(own).index()]
    }
}
