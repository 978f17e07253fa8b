//! The delays whose rates depend on an entity's parameters, scale or position.

use super::lists::Lists;
use super::{Scene, Source};
use crate::base::error::ErrorKind;
use crate::base::ids::{BranchId, SlotId};
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::model::check::Fault;
use crate::model::info::{Motion, Storage, Varying};
use crate::model::kinds::Placement;
use crate::model::program::Program;
use crate::rules::Reactant;
use crate::state::values::Values;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct OwnDelays {
    /// For each slot, the sum of those of its rates that have no list.
    weights: SumTree,
}

impl OwnDelays {
    #[inline]
    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    pub fn weights(&self) -> &SumTree {
        &self.weights
    }

    #[inline]
    pub fn forget(&mut self, slot: SlotId) {
        self.weights.set(slot.index(), 0.0);
    }

    /// Takes back a delay whose list has ended.
    pub fn restore(&mut self, slot: SlotId, rate: f64) {
        self.weights.set(slot.index(), self.weights.get(slot.index()) + rate);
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
        if M::INFO.kind(scene.population.slot(slot).kind).varying_delays != Varying::No {
            let mut sum = 0.0;
            each_unlisted_rate(slot, scene, values, lists, |_, rate| sum += rate)?;
            self.weights.set(slot.index(), sum);
        }
        Ok(())
    }

    pub fn after_tick<M: Program>(
        &mut self,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
    ) -> Result<(), Fault> {
        for (kind, about) in M::INFO.each_kind() {
            if about.varying_delays == Varying::WithPosition && about.motion == Motion::Plain {
                for &slot in scene.population.members(kind) {
                    self.evaluate(slot, scene, values, lists)?;
                }
            }
        }
        Ok(())
    }

    /// An entity in proportion to its weight, and one of its delays in proportion to its rate.
    pub fn choose<M: Program>(
        &self,
        scene: &Scene<'_>,
        values: &Values<M>,
        lists: &Lists,
        stream: &mut Stream,
    ) -> Result<Option<Reactant>, Fault> {
        let slot = SlotId(self.weights.pick(stream.uniform()) as u32);
        let kind = scene.population.slot(slot).kind;
        let target = stream.uniform() * self.weights.get(slot.index());
        let (mut sum, mut chosen) = (0.0, None);
        each_unlisted_rate(slot, scene, values, lists, |branch, rate| {
            if sum <= target && rate > 0.0 {
                chosen = Some(branch);
            }
            sum += rate;
        })?;
        let text = "an `extern fn` gave two results for the same arguments";
        let impure = || Fault::new(ErrorKind::InvalidValue, text.into(), None).of(kind);
        Ok(Some(Reactant { slot, kind, branch: chosen.ok_or_else(impure)? }))
    }
}

/// Shows the rates of an entity's own delays.
#[inline]
pub(super) fn each_rate<M: Program>(
    slot: SlotId,
    scene: &Scene<'_>,
    values: &Values<M>,
    see: impl FnMut(BranchId, f64),
) -> Result<(), Fault> {
    let kind = scene.population.slot(slot).kind;
    let is_located = M::INFO.kind(kind).storage == Storage::Located;
    let this = if is_located { scene.positions.placement(slot) } else { Placement::NOWHERE };
    M::varying_rates(&values.constants, &values.state(slot, kind), this, see)
        .map_err(|fault| fault.of(kind))
}

#[inline]
fn each_unlisted_rate<M: Program>(
    slot: SlotId,
    scene: &Scene<'_>,
    values: &Values<M>,
    lists: &Lists,
    mut see: impl FnMut(BranchId, f64),
) -> Result<(), Fault> {
    each_rate(slot, scene, values, |branch, rate| {
        if !lists.has(Source::OwnDelay(slot, branch)) {
            see(branch, rate);
        }
    })
}

/// The rate of one of an entity's own delays.
pub(super) fn rate_of<M: Program>(
    slot: SlotId,
    wanted: BranchId,
    scene: &Scene<'_>,
    values: &Values<M>,
) -> Result<f64, Fault> {
    let mut found = 0.0;
    each_rate(slot, scene, values, |branch, rate| {
        found += if branch == wanted { rate } else { 0.0 }
    })?;
    Ok(found)
}
