//! The moves of a portion of a layer's rows, as stages that each work on a whole batch.
//!
//! A batch draws its steps, runs the kernels, and then meets the walls, the other layers and its own
//! layer. A stage that finds a move blocked holds its lane, and what is left at the end is written.

use std::ops::Range;

use fearless_simd::Simd;
use glam::DVec3;
use lbs_geometry::{Body, nearest_whole};

use super::batch::{Batch, Group, Lengths, Window};
use super::obstacles::Obstacles;
use super::overlaps::{self, Own};
use super::{HandedOver, Kernel, Used};
use crate::base::audit::Method;
use crate::base::ids::KindId;
use crate::base::lanes::{BATCH, Column, Points, bits, first_lanes, lanes, largest, load};
use crate::base::random::{Directions, Stream};
use crate::base::tally::{BranchTally, Obstacle};
use crate::base::vectors::vectorised;
use crate::model::info::{Info, KernelEffects, Motion};
use crate::model::kernel::Entities;
use crate::model::kinds::{KindGeometry, KindTable, Placement};
use crate::model::setup::Region;
use crate::rules::Reactant;
use crate::rules::consistency::{self, Blocker, Doubts};
use crate::rules::mov::{self, Proposal};
use crate::spatial::layer::Reach;
use crate::spatial::rows::FixedColumns;
use crate::spatial::walls;
use crate::state::regions::count_lanes;

/// What all portions of one sweep share.
pub(super) struct Sweep<'a> {
    info: &'static Info,
    kernel: Kernel<'a>,
    pub kinds: &'a KindTable,
    pub rows: FixedColumns<'a>,
    obstacles: Obstacles<'a>,
    regions: &'a [Region],
    /// What any of the layer's kernels may do, if it has one.
    effects: Option<KernelEffects>,
    /// `None` for a layer of points, which cannot block each other.
    pub own: Option<Own<'a>>,
    /// Whether an index must know how far the rows go.
    is_indexed: bool,
    /// Whether the rows are taken from the last to the first.
    pub is_reversed: bool,
}

/// The rows that one thread moves.
#[derive(Clone)]
pub(super) struct Portion {
    pub rows: Range<usize>,
    /// Whether the neighbours before those rows have had their turn, and whether those after have.
    pub are_done: [bool; 2],
}

/// What came of a portion.
pub(super) struct Outcome<'a> {
    pub branches: &'a mut [BranchTally],
    /// The counts of the watched regions.
    pub regions: &'a mut [u64],
    pub rest: &'a mut HandedOver,
    /// The pairs of rows that are near, if they are being listed.
    pub pairs: &'a mut Vec<[u32; 2]>,
    /// Whether there was room for all of them.
    pub has_all_pairs: bool,
    /// What the kernels did, and what they would have done if the index had allowed for it.
    pub done: Reach,
    pub wanted: Reach,
}

impl<'a> Outcome<'a> {
    pub fn new(
        branches: &'a mut [BranchTally],
        regions: &'a mut [u64],
        rest: &'a mut HandedOver,
        pairs: &'a mut Vec<[u32; 2]>,
    ) -> Self {
        Self {
            branches,
            regions,
            rest,
            pairs,
            has_all_pairs: true,
            done: Reach::default(),
            wanted: Reach::default(),
        }
    }
}

/// A batch on its way through the stages.
pub(super) struct Work<'a, 'b, 'c> {
    pub batch: &'a mut Batch,
    pub window: &'a mut Window<'b>,
    pub outcome: &'a mut Outcome<'c>,
}

impl Work<'_, '_, '_> {
    /// Asks SC about a lane, and holds the lane if it is blocked. It tells whether it was.
    #[inline(always)]
    pub fn test(
        &mut self,
        lane: usize,
        kinds: &KindTable,
        doubts: Doubts<bool>,
        overlapping: impl FnOnce(&Body, &Batch, &Window<'_>) -> Option<Blocker>,
    ) -> bool {
        let (group, placement) =
            (self.batch.group(lane), self.batch.moves.entities.placement(lane));
        let verdict = consistency::check(
            kinds,
            group.kind,
            placement,
            doubts,
            #[inline(always)]
            |body| overlapping(body, self.batch, self.window),
        );
        if let Err(conflict) = verdict {
            self.block(lane, conflict.obstacle);
        }
        verdict.is_err()
    }

    /// Holds a lane that is blocked.
    #[inline(always)]
    pub fn block(&mut self, lane: usize, obstacle: Obstacle) {
        self.outcome.branches[self.batch.group(lane).branch.index()].block(obstacle, 1);
        self.batch.hold(lane, self.window);
    }
}

impl<'a> Sweep<'a> {
    pub fn new(
        info: &'static Info,
        kernel: Kernel<'a>,
        kinds: &'a KindTable,
        rows: FixedColumns<'a>,
        obstacles: Obstacles<'a>,
        regions: &'a [Region],
    ) -> Self {
        let kernels = rows
            .counts
            .iter()
            .map(|entry| kinds[entry.kind].motion)
            .filter(|it| matches!(it, Motion::Kernel(_)));
        let effects = kernels.map(Motion::effects).reduce(|a, b| KernelEffects {
            displaces: a.displaces || b.displaces,
            translates: a.translates || b.translates,
            scales: a.scales || b.scales,
        });
        Self {
            info,
            kernel,
            kinds,
            rows,
            obstacles,
            regions,
            effects,
            own: None,
            is_indexed: false,
            is_reversed: false,
        }
    }

    pub fn with(self, own: Option<Own<'a>>, is_indexed: bool, is_reversed: bool) -> Self {
        Self { own, is_indexed, is_reversed, ..self }
    }

    /// The range within which it lists pairs, if it does.
    pub fn listed_range(&self) -> Option<f64> {
        self.own.as_ref()?.listed_range
    }

    pub fn note_methods(&self, used: &mut Used) {
        used.note(if self.own.is_some() { Method::Sweep } else { Method::PointBatches }, true);
        used.note(Method::Kernel, self.effects.is_some());
        used.note(Method::PairsInSweep, self.listed_range().is_some());
        self.obstacles.note_methods(used);
    }

    pub fn scales(&self) -> bool {
        self.effects.is_some_and(|effects| effects.scales)
    }

    /// The place of a turn among so many, in the order of the sweep.
    #[inline(always)]
    pub fn in_order(&self, turn: usize, turns: usize) -> usize {
        if self.is_reversed { turns - 1 - turn } else { turn }
    }

    /// Moves the entities of a portion that move in batches.
    pub fn run(
        &self,
        window: &mut Window<'_>,
        portion: &Portion,
        seed: u64,
        batch: &mut Batch,
        outcome: &mut Outcome<'_>,
    ) {
        let (mut directions, mut stream) = (Directions::new(seed), Stream::new(seed));
        let (rows, batches) = (&portion.rows, portion.rows.len().div_ceil(BATCH));
        batch.has_kernels = self.effects.is_some();
        batch.moves.entities.carried.resize(window.carried.len(), [0.0; BATCH]);
        batch.radii = [0.0; BATCH];
        if let [only] = self.rows.counts {
            self.set_lengths(&mut batch.lengths, only.kind, u64::MAX);
        }
        let handed = [outcome.rest.undrawn.len(), outcome.rest.drawn.len()];
        vectorised!(self.kinds.vectors, |simd| for turn in 0..batches {
            // Points cannot block each other, so they go in the order that suits the memory.
            batch.first = rows.start
                + BATCH * if self.own.is_some() { self.in_order(turn, batches) } else { turn };
            batch.length = (rows.end - batch.first).min(BATCH);
            let work = &mut Work { batch, window, outcome };
            self.propose(simd, work, &mut directions, &mut stream);
            let oversize = match self.effects {
                Some(effects) => self.run_kernels(work, effects, &mut directions),
                None => 0,
            };
            self.meet_walls(simd, work, oversize);
            self.obstacles.meet(work, self.kinds);
            match &self.own {
                Some(own) => overlaps::meet_and_write(self, own, portion, work),
                None => work.batch.write_placements::<_, BATCH>(simd, 0, work.window),
            }
            self.finish(simd, work);
        });
        if self.is_reversed && self.own.is_none() {
            outcome.rest.undrawn[handed[0]..].reverse();
            outcome.rest.drawn[handed[1]..].reverse();
        }
    }

    /// Draws each lane's branch and direction, and takes it to `this`.
    #[inline(always)]
    fn propose<S: Simd>(
        &self,
        simd: S,
        work: &mut Work<'_, '_, '_>,
        directions: &mut Directions,
        stream: &mut Stream,
    ) {
        let Work { batch, window, .. } = work;
        let (row, length) = (batch.first - window.first, batch.length);
        let is_hole = |lane: usize| window.at[0].get(row + lane).is_some_and(|x| x.is_nan());
        let holes = match window.at[0][row..].first_chunk::<BATCH>() {
            _ if !self.rows.has_holes => 0,
            Some(xs) => lanes(|lane| xs[lane].is_nan()),
            None => lanes(is_hole),
        };
        batch.moves.entities.empty = holes | !first_lanes(length);
        self.find_groups(batch, stream);
        directions.refill(simd);
        let (Entities { at, scale, .. }, strides) =
            (&mut batch.moves.entities, &batch.lengths.stride);
        let columns = [
            &window.at[0][row..],
            &window.at[1][row..],
            &window.at[2][row..],
            &window.scale[row..],
        ];
        if let [Some(x), Some(y), Some(z), Some(from_scale)] = columns.map(<[f64]>::first_chunk) {
            step([x, y, z, from_scale], strides, directions, at, scale);
        } else {
            step_partly(columns.map(|column| &column[..length]), strides, directions, at, scale);
        }
        self.wrap(batch);
        if let Some(own) = &self.own {
            own.prefetch(self, batch, window);
            // A step that is too long for the index, or too far out, is left to the rule.
            let mut leaping = lanes(|lane| {
                batch.lengths.stride[lane] * batch.moves.entities.scale[lane] > own.stride
            });
            if let Some(farthest) = own.farthest {
                let mut starts = [0.0; BATCH];
                for column in &window.at {
                    load(&mut starts, column, row, length);
                    leaping |= lanes(|lane| starts[lane].abs() > farthest);
                }
            }
            leaping &= batch.moving;
            if leaping != 0 {
                self.hand_over(work, leaping, false);
            }
        }
    }

    /// Sorts the lanes that move by their branches.
    #[inline(always)]
    fn find_groups(&self, batch: &mut Batch, stream: &mut Stream) {
        let mut rest = !batch.moves.entities.empty;
        batch.groups.clear();
        batch.moving = 0;
        if let [only] = self.rows.counts {
            return self.add_groups(batch, only.kind, rest, stream);
        }
        let mut kinds = [KindId(0); BATCH];
        load(&mut kinds, self.rows.kind, batch.first, batch.length);
        let mut first = None;
        while rest != 0 {
            let kind = kinds[rest.trailing_zeros() as usize];
            let own = rest & lanes(|lane| kinds[lane] == kind);
            rest &= !own;
            if self.kinds[kind].motion.is_batched() {
                // The first kind fills every lane, so that the lanes of the others need no second pass.
                self.set_lengths(
                    &mut batch.lengths,
                    kind,
                    if first.replace(kind).is_none() { u64::MAX } else { own },
                );
                self.add_groups(batch, kind, own, stream);
            }
        }
        bits(!batch.moving).for_each(|lane| batch.lengths.stride[lane % BATCH] = 0.0);
    }

    /// Adds the groups of one kind's lanes.
    #[inline(always)]
    fn add_groups(&self, batch: &mut Batch, kind: KindId, own: u64, stream: &mut Stream) {
        batch.moving |= own;
        let (branches, first) = (self.info.kind(kind).moves, batch.groups.len());
        if let [branch] = *branches {
            return batch.groups.push(Group { kind, branch, lanes: own });
        }
        batch.groups.extend(branches.iter().map(|&branch| Group { kind, branch, lanes: 0 }));
        for lane in bits(own) {
            batch.groups[first + mov::draw_branch(branches.len(), stream)].lanes |= 1 << lane;
        }
    }

    /// Gives some lanes the lengths of a kind.
    #[inline(always)]
    fn set_lengths(&self, lengths: &mut Lengths, kind: KindId, among: u64) {
        let KindGeometry { stride, bound, index_radius, .. } = self.kinds[kind];
        if among == u64::MAX {
            (lengths.stride, lengths.bound, lengths.index_radius) =
                ([stride; BATCH], [bound; BATCH], [index_radius; BATCH]);
            return;
        }
        for lane in bits(among).map(|lane| lane % BATCH) {
            (lengths.stride[lane], lengths.bound[lane], lengths.index_radius[lane]) =
                (stride, bound, index_radius);
        }
    }

    #[inline(always)]
    fn wrap(&self, batch: &mut Batch) {
        for lane in bits(batch.moving & !walls::unwrapped(&self.kinds.period, batch.at())) {
            let (point, at) = (batch.point(lane), &mut batch.moves.entities.at);
            [at[0][lane], at[1][lane], at[2][lane]] =
                mov::wrapped(point, &self.kinds.period).to_array();
        }
    }

    /// Leaves some lanes to the rule, with what they have drawn if that has had a say.
    #[inline(never)]
    fn hand_over(
        &self,
        Work { batch, window, outcome }: &mut Work<'_, '_, '_>,
        handed: u64,
        is_drawn: bool,
    ) {
        let lane = |turn: usize| if self.own.is_some() { self.in_order(turn, BATCH) } else { turn };
        for lane in (0..BATCH).map(lane).filter(|lane| handed >> lane & 1 == 1) {
            let (row, Group { kind, branch, .. }) = (batch.first + lane, batch.group(lane));
            let slot = self.rows.slot[row];
            if is_drawn {
                let point = DVec3::from(batch.this.each_ref().map(|column| column[lane]));
                let end = Placement { point, scale: window.scale[row - window.first] };
                outcome.rest.drawn.push(Proposal { mover: Reactant { slot, kind, branch }, end });
            } else {
                outcome.rest.undrawn.push(slot);
            }
            batch.hold(lane, window);
        }
    }

    /// Evaluates the continuations, and gives the lanes that may be over their max size.
    #[inline(never)]
    fn run_kernels(
        &self,
        work: &mut Work<'_, '_, '_>,
        effects: KernelEffects,
        directions: &mut Directions,
    ) -> u64 {
        vectorised!(self.kinds.vectors, |simd| {
            let Work { batch, window, .. } = work;
            let (row, length) = (batch.first - window.first, batch.length);
            batch
                .moves
                .entities
                .carried
                .iter_mut()
                .zip(&window.carried)
                .for_each(|(to, from)| load(to, from, row, length));
            batch.this = batch.moves.entities.at;
            if effects.translates {
                batch.moves.distance = [0.0; BATCH];
            }
            let (mut others, mut oversize) = (0, 0);
            for &Group { kind, branch, lanes: own } in &batch.groups {
                let (KindGeometry { motion, max_scale, .. }, own) =
                    (&self.kinds[kind], own & batch.moving);
                if matches!(motion, Motion::Kernel(_)) && own != 0 {
                    batch.moves.entities.lanes = own;
                    (self.kernel)(branch, &mut batch.moves);
                    others |= own & !batch.moves.itself;
                    if motion.effects().scales {
                        oversize |= batch.moves.itself
                            & lanes(|lane| batch.moves.entities.scale[lane] > *max_scale);
                    }
                }
            }
            // A kernel may have run on the holes.
            batch.hold_all(batch.moves.entities.empty & first_lanes(length), window);
            let placed = batch.moving & !others & !oversize;
            others |= self.beyond_index(work, effects, placed);
            if others != 0 {
                self.hand_over(work, others, true);
            }
            let batch = &mut work.batch;
            if effects.translates {
                bits(!batch.moving).for_each(|lane| batch.moves.distance[lane % BATCH] = 0.0);
                directions.refill(simd);
                let (start, scale) = (batch.moves.entities.at, &mut [0.0; BATCH]);
                step(
                    [&start[0], &start[1], &start[2], &[1.0; BATCH]],
                    &batch.moves.distance,
                    directions,
                    &mut batch.moves.entities.at,
                    scale,
                );
            }
            if effects.displaces || effects.translates {
                self.wrap(batch);
            }
            oversize
        })
    }

    /// Notes how far some lanes go and how large they become, and gives those that the layer's own
    /// index does not allow for. A random translation counts at its full length, so that its direction
    /// has no say.
    #[inline(always)]
    fn beyond_index(
        &self,
        Work { batch, window, outcome }: &mut Work<'_, '_, '_>,
        effects: KernelEffects,
        among: u64,
    ) -> u64 {
        let mut beyond = 0;
        if self.is_indexed && (effects.displaces || effects.translates) {
            let ways = self.ways(batch, window, effects);
            let (stride, leap) = self
                .own
                .as_ref()
                .map_or((f64::INFINITY, f64::INFINITY), |own| (own.stride, own.leap));
            beyond = among & lanes(|lane| ways[lane] > stride);
            let way = largest(&ways, among & !beyond);
            let wanted = largest(&ways, beyond & lanes(|lane| ways[lane] <= leap)).max(way);
            (outcome.done.way, outcome.wanted.way) =
                (outcome.done.way.max(way), outcome.wanted.way.max(wanted));
        }
        if effects.scales {
            if let Some(own) = &self.own {
                batch.index_radii =
                    scaled(&batch.lengths.index_radius, &batch.moves.entities.scale);
                let too_large = among & lanes(|lane| batch.index_radii[lane] > own.largest);
                beyond |= too_large;
                let radius = largest(&batch.index_radii, among & !too_large);
                outcome.done.radius = outcome.done.radius.max(radius);
                outcome.wanted.radius =
                    outcome.wanted.radius.max(radius).max(largest(&batch.index_radii, too_large));
            }
            outcome.done.scale =
                outcome.done.scale.max(largest(&batch.moves.entities.scale, among & !beyond));
        }
        beyond
    }

    /// How far each lane can be from its start.
    #[inline(always)]
    fn ways(&self, batch: &Batch, window: &Window<'_>, effects: KernelEffects) -> Column {
        let (mut squares, mut start) = ([0.0; BATCH], [0.0; BATCH]);
        for (axis, ends) in batch.at().iter().enumerate() {
            load(&mut start, window.at[axis], batch.first - window.first, batch.length);
            let (side, turns) = self
                .kinds
                .period
                .sides()
                .map_or((0.0, 0.0), |sides| (sides[axis], 1.0 / sides[axis]));
            for lane in 0..BATCH {
                let way = ends[lane] - start[lane];
                let way = way - side * nearest_whole(way * turns);
                squares[lane] += way * way;
            }
        }
        let translations = if effects.translates { &batch.moves.distance } else { &[0.0; BATCH] };
        std::array::from_fn(|lane| squares[lane].sqrt() + translations[lane])
    }

    /// Holds the lanes that are over their max size or outside their space.
    #[inline(always)]
    fn meet_walls<S: Simd>(&self, simd: S, work: &mut Work<'_, '_, '_>, oversize: u64) {
        let (batch, period) = (&mut *work.batch, &self.kinds.period);
        if self.own.is_some() {
            let (lengths, scale) = (&batch.lengths, &batch.moves.entities.scale);
            (batch.radii, batch.index_radii) =
                (scaled(&lengths.bound, scale), scaled(&lengths.index_radius, scale));
        }
        let (radii, mut near_walls) = (self.own.as_ref().map(|_| &batch.radii), 0);
        for &Group { kind, lanes: own, .. } in &batch.groups {
            let mut doubtful = own & batch.moving & !oversize;
            if doubtful.count_ones() > walls::FEW_LANES {
                doubtful &=
                    !walls::surely_inside(simd, &self.kinds[kind].space, period, batch.at(), radii);
            }
            near_walls |= doubtful;
        }
        if near_walls | oversize != 0 {
            // Overlaps are left to the later stages.
            self.decide_walls(work, Doubts { max_size: oversize, space: near_walls, overlap: 0 });
        }
    }

    /// The same for the lanes that are not surely fine.
    #[inline(never)]
    fn decide_walls(&self, work: &mut Work<'_, '_, '_>, mut doubts: Doubts<u64>) {
        vectorised!(self.kinds.vectors, |simd| {
            let batch = &mut *work.batch;
            for number in 0..batch.groups.len() {
                let Group { kind, branch, lanes: own } = batch.groups[number];
                let (KindGeometry { space, shape, .. }, doubtful) =
                    (&self.kinds[kind], own & doubts.space);
                if doubtful.count_ones() > walls::FEW_LANES && shape.is_round() {
                    let radii = self.own.as_ref().map(|_| &batch.radii);
                    let outside = walls::surely_outside(
                        simd,
                        space,
                        &self.kinds.period,
                        batch.at(),
                        radii,
                        doubtful,
                    );
                    debug_assert!(bits(outside).all(|lane| {
                        consistency::check(
                            self.kinds,
                            kind,
                            batch.moves.entities.placement(lane),
                            Doubts::ALL,
                            |_| None,
                        )
                        .is_err()
                    }));
                    work.outcome.branches[branch.index()]
                        .block(Obstacle::Outside, outside.count_ones().into());
                    batch.hold_all(outside, work.window);
                    doubts.space &= !outside;
                }
            }
            for lane in bits(doubts.any()) {
                work.test(lane % BATCH, self.kinds, doubts.of(lane), |_, _, _| None);
            }
        });
    }

    /// Writes the parameters, and counts the moves and the entities in each region.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, Work { batch, window, outcome }: &mut Work<'_, '_, '_>) {
        if batch.has_kernels {
            batch.write_carried(simd, window);
        }
        for group in &batch.groups {
            outcome.branches[group.branch.index()].fired +=
                u64::from((group.lanes & batch.moving).count_ones());
        }
        for (region, count) in self.regions.iter().zip(outcome.regions.iter_mut()) {
            let own = batch
                .groups
                .iter()
                .filter(|group| group.kind == region.kind)
                .fold(0, |own, group| own | group.lanes);
            if own != 0 {
                *count += vectorised!(self.kinds.vectors, |simd| count_lanes(
                    simd,
                    region,
                    &self.kinds.period,
                    batch.at(),
                    own
                ));
            }
        }
    }
}

#[inline(always)]
fn scaled(lengths: &Column, scale: &Column) -> Column {
    std::array::from_fn(|lane| lengths[lane] * scale[lane])
}

/// Takes each lane its stride times its scale in its direction, from the columns of x, y, z and the
/// scale. It copies the scales too.
#[inline(always)]
fn step(
    from: [&Column; 4],
    strides: &Column,
    directions: &Directions,
    at: &mut Points,
    scale: &mut Column,
) {
    let [x, y, z, from_scale] = from;
    for lane in 0..BATCH {
        let ([dx, dy, dz], factor) = directions.get(lane);
        let length = strides[lane] * from_scale[lane] * factor;
        at[0][lane] = mov::end_coordinate(x[lane], dx, length);
        at[1][lane] = mov::end_coordinate(y[lane], dy, length);
        at[2][lane] = mov::end_coordinate(z[lane], dz, length);
        scale[lane] = from_scale[lane];
    }
}

/// The same for columns that are shorter than a batch.
#[inline(never)]
fn step_partly(
    from: [&[f64]; 4],
    strides: &Column,
    directions: &Directions,
    at: &mut Points,
    scale: &mut Column,
) {
    let mut padded = [[0.0; BATCH]; 4];
    padded.iter_mut().zip(from).for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
    step(padded.each_ref(), strides, directions, at, scale);
}
