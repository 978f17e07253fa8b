//! The delays whose rates depend on an entity's parameters, scale or position.
//!
//! Each entity has a weight. Where a move can change its rates, that is a bound from interval
//! arithmetic over all that moves can make of the entity, and a tick costs nothing. Once one entity's
//! bound is too loose or does not exist, its whole kind changes for good: each weight is then the sum of
//! the rates, and a kernel evaluates it after each tick.

use lbs_geometry::Bounds;
use lbs_geometry::interval::{Interval, PlacementBounds, RateBound};

use super::lists::Lists;
use super::{Scene, Source};
use crate::base::audit::{Method, Methods};
use crate::base::error::ErrorKind;
use crate::base::ids::{BranchId, KindId, SlotId};
use crate::base::lanes::{BATCH, first_lanes, lanes, load};
use crate::base::parallel::each;
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::base::vectors::vectorised;
use crate::model::check::Fault;
use crate::model::info::{Info, Storage, Varying};
use crate::model::kernel::{Entities, RateBatch};
use crate::model::kinds::{KindTable, Placement};
use crate::model::program::Program;
use crate::rules::Reactant;
use crate::spatial::rows::Rows;
use crate::state::values::Values;

/// What stands for the time where the rates are no law.
const UNREAD_TIME: f64 = f64::NAN;

/// What a kind's weights are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Weighing {
    /// The sums of the rates, which no move in a batch changes.
    Constant,
    /// Bounds, given that the barycentre is within `room`, or within `loose` with the slack of SC.
    Thinned { room: Bounds, loose: Bounds },
    /// The sums of the rates since the last tick.
    Evaluated,
    /// The bounds that [`OwnLaws`](super::laws::own::OwnLaws) finds.
    Law,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct OwnDelays {
    /// For each slot. A sum leaves out the delays that have a list, and a bound does not.
    weights: SumTree,
    /// For each kind.
    weighings: Vec<Weighing>,
    /// The greatest bound that is thinned under.
    most_bound: f64,
    /// A buffer with a number for each row.
    #[cfg_attr(feature = "serde", serde(skip))]
    sums: Vec<f64>,
}

impl OwnDelays {
    pub fn new(info: &Info, kinds: &KindTable, tick: f64) -> Self {
        let weighings = info.each_kind().map(|(id, kind)| match kind.varying_delays {
            Varying::No | Varying::WithState => Weighing::Constant,
            Varying::WithMoves => {
                let [room, loose] = kinds[id].space.barycentres(kinds[id].shape, &kinds.period);
                Weighing::Thinned { room, loose }
            }
            Varying::WithMovesAndChannels => Weighing::Evaluated,
            Varying::WithLaw(_) => Weighing::Law,
        });
        Self {
            weights: SumTree::default(),
            weighings: weighings.collect(),
            most_bound: kinds.thresholds.thinned_candidates / tick,
            sums: Vec::new(),
        }
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    pub fn weights(&self) -> &SumTree {
        &self.weights
    }

    /// Whether a kind's weights are only bounds.
    #[inline]
    pub fn is_thinned(&self, kind: KindId) -> bool {
        matches!(self.weighings[kind.index()], Weighing::Thinned { .. } | Weighing::Law)
    }

    pub fn note_methods(&self, kind: KindId, methods: &mut Methods) {
        methods.extend(match self.weighings[kind.index()] {
            Weighing::Thinned { .. } => Some(Method::ThinnedRates),
            Weighing::Evaluated => Some(Method::RateBatches),
            Weighing::Constant | Weighing::Law => None,
        });
    }

    #[inline]
    pub fn forget(&mut self, slot: SlotId) {
        self.weights.set(slot.index(), 0.0);
    }

    /// Sets the weight of an entity whose rates are a law.
    pub fn set_bound(&mut self, slot: SlotId, bound: f64) {
        self.weights.set(slot.index(), bound);
    }

    /// Takes back a delay whose list has ended.
    pub fn restore(&mut self, slot: SlotId, kind: KindId, rate: f64) {
        if !self.is_thinned(kind) {
            self.weights.set(slot.index(), self.weights.get(slot.index()) + rate);
        }
    }

    /// Works out an entity's weight.
    #[inline]
    pub fn evaluate<M: Program>(
        &mut self,
        slot: SlotId,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        let kind = scene.population.slot(slot).kind;
        if matches!(M::INFO.kind(kind).varying_delays, Varying::No | Varying::WithLaw(_)) {
            return Ok(());
        }
        if let Weighing::Thinned { room, loose } = self.weighings[kind.index()] {
            return match bound(slot, kind, [room, loose], scene, values)
                .filter(|&bound| bound <= self.most_bound)
            {
                Some(bound) => {
                    self.weights.set(slot.index(), bound);
                    Ok(())
                }
                None => {
                    self.weighings[kind.index()] = Weighing::Evaluated;
                    self.evaluate_each(kind, scene, values, lists)
                }
            };
        }
        self.set_sum(slot, scene, values, lists)
    }

    fn set_sum<M: Program>(
        &mut self,
        slot: SlotId,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        let mut sum = 0.0;
        each_unlisted_rate(slot, UNREAD_TIME, scene, values, lists, |_, rate| sum += rate)?;
        self.weights.set(slot.index(), sum);
        Ok(())
    }

    fn evaluate_each<M: Program>(
        &mut self,
        kind: KindId,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        scene
            .population
            .members(kind)
            .iter()
            .try_for_each(|&slot| self.set_sum(slot, scene, values, lists))
    }

    /// Evaluates the rates that the batches may have changed. No mover's delay has a list then.
    pub fn after_tick<M: Program>(
        &mut self,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        for (kind, about) in M::INFO.each_kind() {
            match about.varying_delays {
                Varying::WithMoves if !self.is_thinned(kind) => {
                    self.evaluate_in_batches(kind, scene, values, lists)?
                }
                Varying::WithMovesAndChannels => self.evaluate_each(kind, scene, values, lists)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn evaluate_in_batches<M: Program>(
        &mut self,
        kind: KindId,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        let (kinds, constants) = (&scene.positions.kinds, &values.constants);
        let kernel = &|batch: &mut RateBatch| {
            vectorised!(kinds.vectors, |_| M::rate_batch(constants, kind, batch))
        };
        for rows in scene
            .positions
            .layers()
            .iter()
            .map(|layer| layer.rows())
            .filter(|rows| rows.has_kind(|it| it == kind))
        {
            if !self.evaluate_rows(kind, rows, kinds, kernel) {
                // This finds the fault, and names it.
                return self.evaluate_each(kind, scene, values, lists);
            }
        }
        Ok(())
    }

    /// Sets the weights of a kind's rows by its kernel, unless one of them has a fault.
    fn evaluate_rows(
        &mut self,
        kind: KindId,
        rows: &Rows,
        kinds: &KindTable,
        kernel: &(dyn Fn(&mut RateBatch) + Sync),
    ) -> bool {
        let length = kinds.thresholds.point_block.next_multiple_of(BATCH);
        self.sums.resize(rows.len().next_multiple_of(BATCH), 0.0);
        each(
            &kinds.thresholds,
            rows.len(),
            self.sums.chunks_mut(length).enumerate(),
            |(block, sums)| {
                let mut batch =
                    RateBatch { entities: Entities::new(rows.carried.len()), sums: [0.0; BATCH] };
                vectorised!(kinds.vectors, |_| {
                    for (sums, first) in sums
                        .as_chunks_mut::<BATCH>()
                        .0
                        .iter_mut()
                        .zip((block * length..).step_by(BATCH))
                    {
                        load_entities(&mut batch.entities, rows, first, kind);
                        kernel(&mut batch);
                        *sums = batch.sums;
                    }
                });
            },
        );
        let mut is_sound = true;
        let own = rows
            .slot
            .iter()
            .zip(&rows.kind)
            .zip(&self.sums)
            .filter(|&((&slot, &it), _)| it == kind && slot != SlotId::NONE);
        let weights = own.map(|((slot, _), &sum)| {
            is_sound &= !sum.is_nan();
            (slot.index(), sum)
        });
        self.weights.set_many(rows.count(|it| it == kind), weights);
        is_sound
    }

    /// An entity in proportion to its weight.
    #[inline]
    pub fn pick(&self, uniform: f64) -> SlotId {
        SlotId(self.weights.pick(uniform) as u32)
    }

    /// One of an entity's delays in proportion to its rate at a time, unless thinning rejects it.
    pub fn choose<M: Program>(
        &self,
        slot: SlotId,
        time: f64,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
        stream: &mut Stream,
    ) -> Result<Option<Reactant>, Fault> {
        let kind = scene.population.slot(slot).kind;
        let target = stream.uniform() * self.weights.get(slot.index());
        let (mut sum, mut chosen) = (0.0, None);
        each_unlisted_rate(slot, time, scene, values, lists, |branch, rate| {
            if sum <= target && rate > 0.0 {
                chosen = Some(branch);
            }
            sum += rate;
        })?;
        if self.is_thinned(kind) {
            debug_assert!(sum <= self.weights.get(slot.index()), "a rate is over its bound");
            return Ok(chosen.filter(|_| target < sum).map(|branch| Reactant {
                slot,
                kind,
                branch,
            }));
        }
        let text = "an `extern fn` gave two results for the same arguments";
        let impure = || Fault::new(ErrorKind::InvalidValue, text.into(), None).of(kind);
        Ok(Some(Reactant { slot, kind, branch: chosen.ok_or_else(impure)? }))
    }
}

/// A bound on the sum of an entity's rates wherever it moves, if none of them can be a fault within
/// its space.
fn bound<M: Program>(
    slot: SlotId,
    kind: KindId,
    boxes: [Bounds; 2],
    scene: &Scene<'_>,
    values: &Values<M>,
) -> Option<f64> {
    let state = values.state(slot, kind, scene.positions);
    let bound =
        over_space(slot, kind, boxes, scene, |here| M::rate_bound(&values.constants, &state, here));
    bound.are_valid.then_some(bound.most)
}

/// What bounds show of an entity's rates wherever it moves, given the boxes of its barycentre without and
/// with the slack of SC.
#[inline]
pub(super) fn over_space(
    slot: SlotId,
    kind: KindId,
    [room, loose]: [Bounds; 2],
    scene: &Scene<'_>,
    over: impl Fn(PlacementBounds) -> RateBound,
) -> RateBound {
    let (geometry, scale) = (&scene.positions.kinds[kind], scene.positions.placement(slot).scale);
    let over = |bounds, most| {
        let scales =
            if geometry.motion.effects().scales { Interval::new(0.0, most) } else { scale.into() };
        over(PlacementBounds::new(bounds, scales))
    };
    // Within the slack a rate may be just below 0, as `this.x` is in a box that begins at 0.
    RateBound {
        are_valid: over(room, geometry.max_size).are_valid,
        most: over(loose, geometry.max_scale).most,
    }
}

/// Fills a batch from the row `first` on, for the kernel of one kind.
#[inline(always)]
fn load_entities(entities: &mut Entities, rows: &Rows, first: usize, kind: KindId) {
    let (length, mut kinds) = ((rows.len() - first).min(BATCH), [kind; BATCH]);
    let to = entities.at.iter_mut().chain([&mut entities.scale]).chain(&mut entities.carried);
    to.zip(rows.at.iter().chain([&rows.scale]).chain(&rows.carried))
        .for_each(|(to, from)| load(to, from, first, length));
    entities.empty = !first_lanes(length)
        | if rows.holes > 0 { lanes(|lane| entities.at[0][lane].is_nan()) } else { 0 };
    entities.lanes = !entities.empty;
    if rows.only_kind().is_none() {
        load(&mut kinds, &rows.kind, first, length);
        entities.lanes &= lanes(|lane| kinds[lane] == kind);
    }
}

/// An entity's `this`.
#[inline]
pub(super) fn placement(slot: SlotId, kind: KindId, scene: &Scene<'_>) -> Placement {
    let is_located = scene.info.kind(kind).storage == Storage::Located;
    if is_located { scene.positions.placement(slot) } else { Placement::NOWHERE }
}

/// Shows the rates of an entity's own delays at a time.
#[inline]
pub(super) fn each_rate<M: Program>(
    slot: SlotId,
    time: f64,
    scene: &Scene<'_>,
    values: &Values<M>,
    see: impl FnMut(BranchId, f64),
) -> Result<(), Fault> {
    let kind = scene.population.slot(slot).kind;
    let (state, this) = (values.state(slot, kind, scene.positions), placement(slot, kind, scene));
    M::varying_rates(&values.constants, &state, this, &scene.census(time), see)
        .map_err(|fault| fault.of(kind))
}

/// Their sum.
pub(super) fn sum_at<M: Program>(
    slot: SlotId,
    time: f64,
    scene: &Scene<'_>,
    values: &Values<M>,
) -> Result<f64, Fault> {
    let mut sum = 0.0;
    each_rate(slot, time, scene, values, |_, rate| sum += rate).map(|()| sum)
}

#[inline]
fn each_unlisted_rate<M: Program>(
    slot: SlotId,
    time: f64,
    scene: &Scene<'_>,
    values: &Values<M>,
    lists: &Lists,
    mut see: impl FnMut(BranchId, f64),
) -> Result<(), Fault> {
    each_rate(slot, time, scene, values, |branch, rate| {
        if !lists.has(Source::OwnDelay(slot, branch)) {
            see(branch, rate);
        }
    })
}

/// The rate of one of an entity's own delays, which is no law.
pub(super) fn rate_of<M: Program>(
    slot: SlotId,
    wanted: BranchId,
    scene: &Scene<'_>,
    values: &Values<M>,
) -> Result<f64, Fault> {
    let mut found = 0.0;
    each_rate(slot, UNREAD_TIME, scene, values, |branch, rate| {
        found += if branch == wanted { rate } else { 0.0 }
    })?;
    Ok(found)
}
