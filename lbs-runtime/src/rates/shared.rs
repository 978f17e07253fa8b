//! The delays whose rate is the same for all instances of a kind.

use super::Scene;
use super::lookahead::{Draw, Lookahead, Step};
use crate::base::ids::{BranchId, KindId, SlotId};
use crate::base::prefetch::prefetch_item;
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::model::info::Info;
use crate::rules::Reactant;
use crate::state::population::Population;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct SharedDelays {
    /// For each branch its rate, or 0 while it has a list.
    rates: Vec<f64>,
    /// For each kind, the running sums of those.
    sums: Vec<Vec<f64>>,
    /// For each kind, its count times the last of those.
    weights: SumTree,
    /// The kinds that have self-loops which the compiler dropped, with the sum of their rates.
    self_loops: Vec<(KindId, f64)>,
}

impl SharedDelays {
    pub fn new(info: &Info, rates: &[f64]) -> Self {
        let sums = info
            .kinds
            .iter()
            .map(|kind| running_sums(kind.fixed_delays, rates).collect())
            .collect();
        let self_loops = info
            .each_kind()
            .filter_map(|(id, kind)| Some((id, running_sums(kind.self_loops, rates).last()?)));
        Self {
            rates: rates.to_vec(),
            sums,
            weights: SumTree::default(),
            self_loops: self_loops.collect(),
        }
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    pub fn weights(&self) -> &SumTree {
        &self.weights
    }

    #[inline]
    pub fn recount(&mut self, kind: KindId, count: u64) {
        if let Some(&rate) = self.sums[kind.index()].last() {
            self.weights
                .set(kind.index(), if count == 0 { 0.0 } else { rate * count as i64 as f64 });
        }
    }

    pub fn rate(&self, branch: BranchId) -> f64 {
        self.rates[branch.index()]
    }

    /// Changes a delay's rate, given the count that its kind is weighed with.
    pub fn set_rate(&mut self, branch: BranchId, rate: f64, info: &Info, count: u64) {
        let kind = info.branch(branch).kind;
        self.rates[branch.index()] = rate;
        let sums = running_sums(info.kind(kind).fixed_delays, &self.rates);
        self.sums[kind.index()].iter_mut().zip(sums).for_each(|(own, sum)| *own = sum);
        self.recount(kind, count);
    }

    /// The total rate of the dropped self-loops.
    pub fn self_loop_rate(&self, population: &Population) -> f64 {
        let present = self.self_loops.iter().filter(|&&(kind, _)| population.count(kind) > 0);
        present.map(|&(kind, rate)| rate * population.count(kind) as f64).sum()
    }

    /// A kind in proportion to its weight, one of its delays in proportion to its rate, and one of its
    /// instances.
    #[inline]
    pub fn choose(
        &self,
        scene: &Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
    ) -> Reactant {
        let is_large =
            scene.population.stored() >= scene.positions.kinds.thresholds.early_draws as u64;
        let draw = is_large.then(|| self.draw_early(scene, lookahead, stream));
        let kind = self.kind(draw.map_or_else(|| stream.uniform(), |draw| draw.uniform));
        let (total, others) = self.sums[kind.index()].split_last().expect("it has a weight");
        let target = stream.uniform() * total;
        let branch =
            scene.info.kind(kind).fixed_delays[others.partition_point(|&sum| sum <= target)];
        let slot = match (scene.population.members(kind), draw) {
            ([], _) => SlotId::NONE,
            (members, Some(draw)) => members[draw.place(members.len(), stream)],
            (members, None) => members[stream.below(members.len() as u64) as usize],
        };
        Reactant { slot, kind, branch }
    }

    #[inline(always)]
    fn kind(&self, uniform: f64) -> KindId {
        KindId(self.weights.pick(uniform) as u16)
    }

    /// The numbers of this choice. It fetches memory for the later ones.
    fn draw_early(
        &self,
        scene: &Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
    ) -> Draw {
        let (draw, queue) = (lookahead.delays.turn(stream), &mut lookahead.delays);
        let guess = |draw: Draw| draw.guess(scene.population.members(self.kind(draw.uniform)));
        guess(queue.at(Step::Second).draw).into_iter().for_each(prefetch_item);
        let third = queue.at(Step::Third);
        third.slots[0] = guess(third.draw).copied().unwrap_or(SlotId::NONE);
        lookahead.slots = Some(queue.fetch_reactants(scene));
        draw
    }
}

fn running_sums(branches: &[BranchId], rates: &[f64]) -> impl Iterator<Item = f64> {
    let add = move |sum: &mut f64, branch: &BranchId| {
        *sum += rates[branch.index()];
        Some(*sum)
    };
    branches.iter().scan(0.0, add)
}
