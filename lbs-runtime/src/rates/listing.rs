//! Moving a source's weight into a [list](super::lists) and back, and following what changes meanwhile.

use super::lists::{Awaited, EntryId, Lists};
use super::own::OwnDelays;
use super::pairs::Pairs;
use super::shared::SharedDelays;
use super::{Reaction, Scene, Source};
use crate::base::ids::{KindId, SlotId};
use crate::model::info::Storage;
use crate::rules::Reactant;
use crate::rules::place::Blockage;
use crate::state::Changes;
use crate::state::population::Mobility;

/// A list ends when keeping it up to date has cost twice as much as making it did, and this much more.
const SPARE_WORK: u64 = 64;

/// The lists, with the parts whose weights they take over.
pub(super) struct Listing<'a, 'b> {
    pub lists: &'a mut Lists,
    pub shared: &'a mut SharedDelays,
    pub own: &'a mut OwnDelays,
    pub pairs: &'a mut Pairs,
    pub scene: &'a mut Scene<'b>,
}

impl Listing<'_, '_> {
    /// Gives each of a source's reactions an entry, at a cost of about `work`, and takes its usual
    /// weight away. For [`Source::OwnDelay`] the caller must do that, by evaluating the entity's rates.
    pub fn open(&mut self, source: Source, rate: f64, work: u64) {
        let Scene { info, population, .. } = *self.scene;
        self.lists.open(source, rate, 2 * work + SPARE_WORK);
        let has_movers = match source {
            Source::SharedDelay(branch) => {
                for &slot in population.representatives(info.branch(branch).kind) {
                    self.lists
                        .add(Reaction::shared_delay(Reactant::new(slot, branch, info)), population);
                }
                self.shared.set_rate(branch, 0.0, info, population.count(info.branch(branch).kind));
                self.moves(info.branch(branch).kind)
            }
            Source::OwnDelay(slot, branch) => {
                self.lists.add(Reaction::own_delay(Reactant::new(slot, branch, info)), population);
                self.moves(info.branch(branch).kind)
            }
            Source::Channel(channel) => {
                for pair in self.pairs.all_in_range(channel, self.scene) {
                    self.lists.add(Reaction::com(channel, pair), population);
                }
                self.pairs.set_listed(channel, true, self.scene);
                self.pairs.has_moving_offers(channel, self.scene)
            }
        };
        if has_movers {
            self.lists.close_at_tick(source);
        }
    }

    /// Gives a source its usual weight back, if it has a list.
    pub fn close(&mut self, source: Source) {
        let Some(rate) = self.lists.close(source) else { return };
        match source {
            Source::SharedDelay(branch) => {
                let count = self.scene.population.count(self.scene.info.branch(branch).kind);
                self.shared.set_rate(branch, rate, self.scene.info, count)
            }
            Source::OwnDelay(slot, branch) => {
                self.own.restore(slot, self.scene.info.branch(branch).kind, rate)
            }
            Source::Channel(channel) => self.pairs.set_listed(channel, false, self.scene),
        }
    }

    fn moves(&self, kind: KindId) -> bool {
        self.scene.population.mobility(kind) == Mobility::Moving
    }

    /// Leaves out an entry that was blocked with no chance involved, until that may have changed.
    pub fn suspend(&mut self, entry: EntryId, source: Source, blockage: &Blockage) {
        // One of the reaction's own products has a slot that is vacant again.
        let occupant = |slot| Some((slot, self.scene.population.occupant(slot)?.kind));
        let blocker = blockage.conflict.blocker.and_then(occupant);
        if blockage.looked_around || blocker.is_some_and(|(_, kind)| self.moves(kind)) {
            self.lists.close_at_tick(source);
        }
        match blocker {
            _ if blockage.looked_around => self.lists.suspend(entry, Awaited::Any),
            Some((slot, _)) => self.lists.suspend(entry, Awaited::Entity(slot)),
            None => self.lists.remove(entry),
        }
    }

    /// Ends the lists that a tick would outdate.
    pub fn close_lists_of_movers(&mut self) {
        while let Some(source) = self.lists.next_to_close_at_tick() {
            self.close(source);
        }
    }

    /// Ends the lists of the own delays of an entity that has gone or changed. Its entries in other
    /// lists turn void by themselves.
    #[cold]
    pub fn close_own_delays(&mut self, slot: SlotId, kind: KindId) {
        for branch in self.scene.info.branches_of(kind) {
            self.close(Source::OwnDelay(slot, branch));
        }
    }

    /// Follows a change in a kind's count, from `before`.
    #[cold]
    pub fn follow_count(&mut self, kind: KindId, before: u64) {
        let (about, population) = (self.scene.info.kind(kind), self.scene.population);
        if about.storage != Storage::Counted {
            return;
        }
        // A first instance has reactions that are in no list yet, and a second has those with the first.
        let has_new_reactions = before < 2 && population.count(kind) > before;
        let delays = about.fixed_delays.iter().map(|&branch| Source::SharedDelay(branch));
        for source in
            delays.chain(about.fixed_offers.iter().map(|offer| Source::Channel(offer.channel)))
        {
            let work = self.lists.reweigh(source, population);
            if has_new_reactions || !self.lists.spend(source, work) {
                self.close(source);
            }
        }
    }

    /// Brings the lists up to date, once the counts and the pairs are.
    #[cold]
    pub fn follow(&mut self, changes: &Changes) {
        let population = self.scene.population;
        for &channel in changes.ended.iter().rev() {
            self.lists.close(Source::Channel(channel));
        }
        for &(slot, _) in changes.departed.iter().rev() {
            self.lists.resume(Awaited::Entity(slot), population);
        }
        // Counts block nothing, and a burst of the network changes them without coming here.
        if !(changes.departed.is_empty() && changes.arrived.is_empty() && changes.moved.is_none()) {
            self.lists.resume(Awaited::Any, population);
        }
        changes.arrived.iter().rev().for_each(|&slot| self.add_entity(slot));
    }

    /// Lists a new entity's delays, and its reactions with older entities.
    fn add_entity(&mut self, slot: SlotId) {
        let kind = self.scene.population.slot(slot).kind;
        let about = self.scene.info.kind(kind);
        for &branch in about.fixed_delays {
            let source = Source::SharedDelay(branch);
            if self.lists.has(source) {
                self.extend(source, kind, &[[Reactant { slot, kind, branch }; 2]]);
            }
        }
        let mut offers = Vec::new();
        self.scene.channels.each_offer_of(slot, about, |offer| offers.push(offer));
        for offer in offers {
            let source = Source::Channel(offer.channel);
            if self.lists.has(source) {
                let pairs = self.pairs.with_older(slot, offer, self.scene);
                self.extend(source, kind, &pairs);
            }
        }
    }

    fn extend(&mut self, source: Source, newcomer: KindId, pairs: &[[Reactant; 2]]) {
        if !self.lists.spend(source, 1 + pairs.len() as u64) {
            return self.close(source);
        }
        pairs
            .iter()
            .for_each(|&pair| self.lists.add(Reaction { source, pair }, self.scene.population));
        if self.moves(newcomer) {
            self.lists.close_at_tick(source);
        }
    }
}
