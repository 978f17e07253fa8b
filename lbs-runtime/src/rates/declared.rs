//! The `reaction`s, while no network has them. Each then has a weight of its own.

use crate::base::ids::{KindId, ReactionId};
use crate::base::sum_tree::SumTree;
use crate::model::info::Info;
use crate::model::setup::Setup;
use crate::rules::reaction::multiplicity;
use crate::state::population::Population;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Declared {
    /// For each reaction its rate, or the bound of its law.
    rates: Vec<f64>,
    /// For each kind the reactions that take it, once they have had weights.
    takers: Vec<Vec<ReactionId>>,
    /// They are all 0 unless it is running.
    weights: SumTree,
    is_running: bool,
}

impl Declared {
    pub fn new(info: &Info, setup: &Setup) -> Self {
        let rates = info.tables.each_reaction().map(|(_, reaction)| setup.value_of(reaction.rate));
        Self { rates: rates.collect(), ..Self::default() }
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    pub fn weights(&self) -> &SumTree {
        &self.weights
    }

    /// Gives the reactions their weights, or takes them away.
    pub fn run(&mut self, is_running: bool, info: &Info, population: &Population) {
        (self.is_running, self.weights) = (is_running && info.has_reactions(), SumTree::default());
        if self.is_running && self.takers.is_empty() {
            self.takers.resize(info.kinds.len(), Vec::new());
            for (id, reaction) in info.tables.each_reaction() {
                reaction.reactants.iter().for_each(|(kind, _)| self.takers[kind.index()].push(id));
            }
        }
        for id in 0..if self.is_running { self.rates.len() as u32 } else { 0 } {
            self.reweigh(ReactionId(id), info, population);
        }
    }

    #[inline]
    pub fn recount(&mut self, kind: KindId, info: &Info, population: &Population) {
        for place in 0..if self.is_running { self.takers[kind.index()].len() } else { 0 } {
            self.reweigh(self.takers[kind.index()][place], info, population);
        }
    }

    pub fn set_rate(&mut self, id: ReactionId, rate: f64, info: &Info, population: &Population) {
        self.rates[id.index()] = rate;
        self.reweigh(id, info, population);
    }

    fn reweigh(&mut self, id: ReactionId, info: &Info, population: &Population) {
        if self.is_running {
            let (reaction, rate) = (info.tables.reaction(id), self.rates[id.index()]);
            let reactants =
                reaction.reactants.iter().map(|(kind, copies)| (population.count(kind), copies));
            let weight =
                if rate == 0.0 { 0.0 } else { rate * multiplicity(reaction.kinetics, reactants) };
            self.weights.set(id.index(), weight);
        }
    }

    /// A reaction in proportion to its weight.
    pub fn choose(&self, uniform: f64) -> ReactionId {
        ReactionId(self.weights.pick(uniform) as u32)
    }
}
