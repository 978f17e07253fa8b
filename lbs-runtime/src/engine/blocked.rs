//! What is done about reactions that are blocked again and again.
//!
//! If no chance is involved, their source is [suspended](super::suspended). If it is, they must be
//! tried at their rate, and a run that is [getting nowhere](super::futility) is stopped.

use std::collections::{BTreeMap, BTreeSet};

use super::placer::Blockage;
use super::population::{Mobility, Stamp};
use super::suspended::{Change, Source};
use super::{Engine, Reactant};
use crate::info::{BranchId, Paths};
use crate::program::Program;
use crate::program::check::Fault;
use crate::world::{Occasion, SlotId};

/// Suspending a source and resuming it cost about as much as this many blocked reactions.
const SUSPENSION_COST: u64 = 3;

/// What blocked reactions have cost, which decides when it pays to test a whole source.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Retries {
    /// How many have been blocked since one took place.
    pub in_a_row: u64,
    /// How often each source has been blocked with no chance involved since it was last tested.
    by_source: BTreeMap<Source, u64>,
}

impl<M: Program> Engine<M> {
    /// Follows up a reaction that was blocked, in a run that is to go on until `until`.
    #[inline]
    pub(super) fn note_blocked(
        &mut self,
        source: Source,
        reactants: &[Reactant],
        blockage: &Blockage,
        until: f64,
    ) -> Result<(), Fault> {
        let core = &mut self.core;
        core.retries.in_a_row += 1;
        if core.futility.add(1 + self.placer.draws) {
            let rate = self.rate_of(source)?;
            self.core.check_progress(
                M::INFO,
                (reactants, rate),
                blockage,
                until.max(self.planned_end),
            )?;
        }
        let stage = &self.core.world.stage;
        if blockage.is_certain
            && self.core.retries.in_a_row >= stage.thresholds.blocked_in_a_row
            && stage.paths == Paths::Specialised
        {
            self.consider_suspending(source)?;
        }
        Ok(())
    }

    /// Tests a whole source once its blocked reactions have cost as much as that does.
    #[inline(never)]
    fn consider_suspending(&mut self, source: Source) -> Result<(), Fault> {
        let cost = self.size_of(source) + SUSPENSION_COST;
        let tries = self.core.retries.by_source.entry(source).or_default();
        *tries += 1;
        if *tries < cost {
            return Ok(());
        }
        self.core.retries.by_source.remove(&source);
        let mut until = self.changes_to(source);
        let (reactions, arity) = self.reactions_of(source);
        for reactants in reactions {
            let Some(blockage) = self.certain_blockage(&reactants[..arity]) else { return Ok(()) };
            until
                .extend(blockage.blocker.into_iter().flat_map(|slot| self.changes_to_entity(slot)));
            if self.placer.looked_around {
                until.extend([Change::AnyKind, Change::Tick]);
            }
        }
        let rate = self.rate_of(source)?;
        self.core.suspend(source, rate, until, M::INFO);
        match source {
            Source::OwnDelay(slot, _) => self.rerate(slot, self.core.population.slot(slot).kind),
            Source::SharedDelay(_) | Source::Channel(_) => Ok(()),
        }
    }

    /// Tries a reaction without making it, and tells what blocks it if chance has no part in that.
    /// A fault is left for the reaction to meet when it is drawn.
    pub(super) fn certain_blockage(&mut self, reactants: &[Reactant]) -> Option<Blockage> {
        let last = reactants.len() - 1;
        let heres = [0, last].map(|at| self.here(reactants[at].slot, reactants[at].kind));
        let staged = self.stage_reaction(reactants, heres, Occasion::Reaction);
        self.placer.undo(&mut self.core);
        self.release_fresh();
        staged.ok().flatten().filter(|blockage| blockage.is_certain)
    }

    /// The rate of each of a source's reactions.
    fn rate_of(&self, source: Source) -> Result<f64, Fault> {
        Ok(match source {
            Source::SharedDelay(branch) => self.core.delays.rate(branch),
            Source::Channel(channel) => self.core.channels.rate(channel),
            Source::OwnDelay(slot, wanted) => {
                let mut found = 0.0;
                self.own_rates(slot, M::INFO.branches[wanted.index()].kind, |branch, rate| {
                    if branch == wanted {
                        found = rate;
                    }
                })?;
                found
            }
        })
    }

    /// About how much work [`Self::reactions_of`] is.
    fn size_of(&self, source: Source) -> u64 {
        let population = &self.core.population;
        match source {
            Source::SharedDelay(branch) => {
                population.representatives(M::INFO.branches[branch.index()].kind).len() as u64
            }
            Source::OwnDelay(..) => 1,
            Source::Channel(channel) => {
                self.core.channels.listing_cost(channel, M::INFO, population)
            }
        }
    }

    /// The reactants of each of a source's reactions, and how many of each pair there are.
    fn reactions_of(&mut self, source: Source) -> (Vec<[Reactant; 2]>, usize) {
        let delay = |slot, branch: BranchId| {
            [Reactant { slot, kind: M::INFO.branches[branch.index()].kind, branch }; 2]
        };
        let core = &mut self.core;
        match source {
            Source::SharedDelay(branch) => {
                let slots = core.population.representatives(M::INFO.branches[branch.index()].kind);
                (slots.iter().map(|&slot| delay(slot, branch)).collect(), 1)
            }
            Source::OwnDelay(slot, branch) => (vec![delay(slot, branch)], 1),
            Source::Channel(channel) => {
                let scene = (M::INFO, &core.population, &mut core.world);
                (core.channels.pairs_in_range(channel, scene), 2)
            }
        }
    }

    /// The changes that could give a source other reactions, or move their reactants.
    fn changes_to(&self, source: Source) -> BTreeSet<Change> {
        let (population, channels) = (&self.core.population, &self.core.channels);
        let kind_of = |branch: BranchId| M::INFO.branches[branch.index()].kind;
        let (mut changes, moves) = match source {
            Source::OwnDelay(slot, _) => return self.changes_to_entity(slot).collect(),
            Source::SharedDelay(branch) => {
                let kind = kind_of(branch);
                (
                    BTreeSet::from([Change::Kind(kind)]),
                    population.mobility(kind) == Mobility::Moving,
                )
            }
            Source::Channel(channel) => {
                let kinds = channels.naming_branches(channel).map(kind_of).map(Change::Kind);
                (
                    kinds.chain([Change::Offers(channel)]).collect(),
                    channels.has_moving_offers(channel),
                )
            }
        };
        changes.extend(moves.then_some(Change::Tick));
        changes
    }

    /// The changes that could remove or move an entity. A product of the blocked reaction itself,
    /// whose slot is vacant again, has none.
    fn changes_to_entity(&self, slot: SlotId) -> impl Iterator<Item = Change> + use<M> {
        let entity = self.core.population.slot(slot);
        let moves = self.core.population.mobility(entity.kind) == Mobility::Moving;
        let changes = [Some(Change::Entity(slot)), moves.then_some(Change::Tick)];
        (entity.stamp != Stamp::VACANT).then_some(changes).into_iter().flatten().flatten()
    }
}
