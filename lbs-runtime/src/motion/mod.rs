//! The tick: every entity that has a `mov` tries it once.
//!
//! Most moves are made in a [`sweep`] over a layer, a [`batch`] of rows at a time. A sweep only
//! proves that a move is fine or blocked, and asks [SC](crate::rules::consistency) where it cannot. A
//! move that does more than place, scale or update its entity is left to the
//! [rule](crate::rules::mov), and is made when all sweeps are done.

mod batch;
mod blocks;
mod obstacles;
mod overlaps;
mod sweep;

use crate::base::audit::{Method, Methods};
use crate::base::ids::{BranchId, KindId, SlotId};
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::model::info::{Info, Motion};
use crate::model::kernel::MoveBatch;
use crate::model::kinds::KindTable;
use crate::rules::mov::Proposal;
use crate::spatial::layer::Layer;
use crate::spatial::rows::LayerId;
use crate::state::positions::Positions;
use crate::state::regions::{Regions, count_rows};
use batch::{Batch, Window};
use obstacles::{MapCache, Obstacles};
use overlaps::Own;
use sweep::{Outcome, Sweep};

/// Moves that change the scale count as this share of a change each, towards dealing the rows anew.
const SCALINGS_PER_CHANGE: usize = 8;
/// Another layer is sorted for the sake of a sweep if it has at most this many rows for each mover.
const ROWS_PER_SEARCH: usize = 4;

/// The generated code that evaluates the continuation of a `mov` for a batch.
pub(crate) type Kernel<'a> = &'a (dyn Fn(BranchId, &mut MoveBatch) + Sync);

/// The moves of a tick that are left to the rule, each list in the order in which they are to be made.
#[derive(Debug, Default)]
pub(crate) struct HandedOver {
    /// The entities that have drawn nothing yet.
    pub undrawn: Vec<SlotId>,
    /// Those whose branch and direction a sweep has drawn. They must not be drawn again, since
    /// whether a move comes here depends on them.
    pub drawn: Vec<Proposal>,
}

/// What a tick reads and writes.
pub(crate) struct Tick<'a> {
    pub info: &'static Info,
    pub kernel: Kernel<'a>,
    pub positions: &'a mut Positions,
    pub regions: &'a mut Regions,
    pub stream: &'a mut Stream,
    pub tally: &'a mut Tally,
}

/// What one tick keeps for the next. No result depends on it.
#[derive(Default)]
pub(crate) struct Scratch {
    /// For each layer.
    maps: Vec<MapCache>,
    batch: Option<Box<Batch>>,
    /// The methods that the sweeps have used.
    used: Used,
}

/// A set of methods that costs nothing to add to.
#[derive(Clone, Copy, Default)]
struct Used(u64);

impl Used {
    fn note(&mut self, method: Method, is_used: bool) {
        self.0 |= u64::from(is_used) << method as u32;
    }
}

impl Scratch {
    pub fn note_methods(&self, methods: &mut Methods) {
        methods.extend(Method::ALL.iter().filter(|&&method| self.used.0 >> method as u32 & 1 == 1));
    }
}

impl Tick<'_> {
    /// Sweeps every layer, and leaves the other moves in `rest`.
    pub fn sweep_all(&mut self, scratch: &mut Scratch, rest: &mut HandedOver) {
        // One coin reverses the whole order, which is what makes it favour no direction.
        let is_reversed = self.stream.coin();
        let (kinds, (regions, counts)) = (&self.positions.kinds, self.regions.watched_mut());
        for (region, count) in regions.iter().zip(counts) {
            *count *= u64::from(!kinds[region.kind].motion.is_batched());
        }
        rest.undrawn.clear();
        rest.drawn.clear();
        let (layers, mut scalings) = (self.positions.layers().len() as u16, 0);
        scratch.maps.resize_with(layers.into(), MapCache::default);
        for layer in
            (0..layers).map(|turn| LayerId(if is_reversed { layers - 1 - turn } else { turn }))
        {
            let (own, kinds) = self.positions.layer_mut(layer);
            if own.rows().has(kinds, |kind| kind.motion != Motion::Still) {
                scalings += own.rows().count(|kind| kinds[kind].motion.effects().scales);
                self.move_layer(layer, is_reversed, scratch, rest);
            }
        }
        self.positions.note_changes(scalings.div_ceil(SCALINGS_PER_CHANGE));
    }

    fn move_layer(
        &mut self,
        id: LayerId,
        is_reversed: bool,
        scratch: &mut Scratch,
        rest: &mut HandedOver,
    ) {
        let (layer, kinds) = self.positions.layer_mut(id);
        let has_unbatched = layer.rows().has(kinds, |kind| kind.motion == Motion::ByRule);
        if (layer.has_solids() || has_unbatched) && layer.begin_tick(kinds) {
            self.positions.sort(id);
        }
        let (layer, kinds) = (&self.positions.layers()[id.index()], &self.positions.kinds);
        let is_swept = can_sweep(layer, kinds);
        if has_unbatched || !is_swept {
            let is_left = |kind: KindId| {
                kinds[kind].motion == Motion::ByRule
                    || (!is_swept && kinds[kind].motion.is_batched())
            };
            let slots = layer.rows().entities().filter(|row| is_left(row.kind)).map(|row| row.slot);
            if is_reversed { rest.undrawn.extend(slots.rev()) } else { rest.undrawn.extend(slots) }
        }
        if is_swept {
            self.prepare_others(id);
            self.sweep(id, is_reversed, scratch, rest);
            return;
        }
        let (regions, counts) = self.regions.watched_mut();
        for (region, count) in
            regions.iter().zip(counts).filter(|(region, _)| kinds[region.kind].motion.is_batched())
        {
            *count += count_rows(region, layer.rows(), kinds);
        }
    }

    /// Brings the indexes of the other layers up to date, where a layer's movers are enough to pay for that.
    fn prepare_others(&mut self, id: LayerId) {
        if !self.positions.has_solids() {
            return;
        }
        let layer = &self.positions.layers()[id.index()];
        let (movers, radius) = (movers(layer, &self.positions.kinds), layer.largest_after_tick());
        if radius > 0.0 {
            self.positions.expect_solids(movers, radius);
        }
        for other in
            (0..self.positions.layers().len() as u16).map(LayerId).filter(|&other| other != id)
        {
            let layer = &self.positions.layers()[other.index()];
            if radius + layer.largest() > 0.0
                && layer.index().is_some_and(|index| index.appended() > 0)
                && layer.rows().live() <= ROWS_PER_SEARCH * movers
                && layer.near_pairs(0.0).is_none()
            {
                self.positions.sort(other);
            }
        }
    }

    fn sweep(
        &mut self,
        id: LayerId,
        is_reversed: bool,
        scratch: &mut Scratch,
        rest: &mut HandedOver,
    ) {
        let regroupings = self.positions.regroupings();
        let (layer, others, kinds) = self.positions.split(id);
        let (is_solid, longest, largest) =
            (layer.has_solids(), layer.longest(), layer.largest_after_tick());
        let obstacles =
            Obstacles::new(layer, others, (&mut scratch.maps[id.index()], regroupings), kinds);
        let (wanted_pairs, is_indexed) = (layer.take_wanted_pairs(), layer.index().is_some());
        let (rows, index, pairs) = layer.begin_sweep();
        let (regions, counts) = self.regions.watched_mut();
        let (census, columns) = rows.split();
        let (own, quantized) = match index.filter(|_| is_solid) {
            Some(index) => Own::new(index, largest, wanted_pairs, census, kinds),
            None => Default::default(),
        };
        let sweep = Sweep::new(self.info, self.kernel, kinds, census, obstacles, regions).with(
            own,
            is_indexed,
            is_reversed,
        );
        let listed = sweep.listed_range();
        let handed = rest.undrawn.len() + rest.drawn.len();
        let mut outcome = Outcome::new(&mut self.tally.branches, counts, rest, pairs);
        let batch = scratch.batch.get_or_insert_with(|| Box::new(Batch::new()));
        blocks::run(
            &sweep,
            Window::new(columns, quantized),
            self.stream.bits(),
            batch,
            &mut outcome,
            &mut scratch.used,
        );
        let (done, wanted, has_all_pairs) = (outcome.done, outcome.wanted, outcome.has_all_pairs);
        let has_handed_over = rest.undrawn.len() + rest.drawn.len() > handed;
        sweep.note_methods(&mut scratch.used);
        drop(sweep);
        scratch.used.note(Method::HandedOver, has_handed_over);

        layer.end_sweep(done, wanted, kinds);
        if let Some(range) = listed.filter(|_| has_all_pairs && !has_handed_over) {
            layer.confirm_pairs(range);
        }
        if !is_solid {
            if layer.follow_points(longest.max(done.way), kinds) {
                self.positions.sort(id);
            }
            self.positions.layer_mut(id).0.forget_searches();
        }
    }
}

/// How many of a layer's rows move in batches.
fn movers(layer: &Layer, kinds: &KindTable) -> usize {
    layer.rows().count(|kind| kinds[kind].motion.is_batched())
}

/// Solids need an index that allows for their steps, and a few points are quicker one by one.
fn can_sweep(layer: &Layer, kinds: &KindTable) -> bool {
    let reach = 2.0 * layer.largest_after_tick();
    movers(layer, kinds) > 0
        && if layer.has_solids() {
            layer.index().is_some_and(|index| {
                index.appended() == 0 && index.covers(reach + index.drift.allowance())
            })
        } else {
            layer.rows().len() > kinds.thresholds.unbatched_points
        }
}
