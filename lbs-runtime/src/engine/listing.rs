//! Moving a source's weight into a [list](super::lists) and back, and following what changes meanwhile.

use super::lists::{Change, EntryId, Reaction, Source};
use super::placer::Blockage;
use super::population::{Mobility, Stamp};
use super::{Core, Reactant};
use crate::info::{BranchId, Info, KindId, Storage};
use crate::world::SlotId;

/// A list ends when keeping it up to date has cost twice as much as making it did, and this much more.
const SPARE_WORK: u64 = 64;

impl Core {
    /// About how much work it is to list a source's reactions.
    pub(super) fn size_of(&self, source: Source, info: &Info) -> u64 {
        match source {
            Source::SharedDelay(branch) => {
                self.population.representatives(info.branches[branch.index()].kind).len() as u64
            }
            Source::OwnDelay(..) => 1,
            Source::Channel(channel) => self.channels.listing_cost(channel, info, &self.population),
        }
    }

    /// About how many entries its list would have.
    pub(super) fn entries_of(&self, source: Source, info: &Info) -> u64 {
        let misses = match source {
            Source::Channel(channel) => self.channels.misses(channel),
            Source::SharedDelay(_) | Source::OwnDelay(..) => 0,
        };
        self.size_of(source, info).saturating_sub(misses)
    }

    /// Gives each of a source's reactions an entry, and takes its usual weight away. For
    /// [`Source::OwnDelay`] the caller must do that, by evaluating the entity's rates again.
    pub(super) fn list(&mut self, source: Source, rate: f64, info: &Info) {
        self.lists.open(source, rate, 2 * self.size_of(source, info) + SPARE_WORK);
        let Self { lists, population, channels, world, delays, .. } = self;
        let moves = |branch: BranchId| {
            population.mobility(info.branches[branch.index()].kind) == Mobility::Moving
        };
        let has_movers = match source {
            Source::SharedDelay(branch) => {
                for &slot in population.representatives(info.branches[branch.index()].kind) {
                    lists
                        .add(Reaction::shared_delay(Reactant::new(slot, branch, info)), population);
                }
                delays.set_rate(branch, 0.0, info, &population.counts);
                moves(branch)
            }
            Source::OwnDelay(slot, branch) => {
                lists.add(Reaction::own_delay(Reactant::new(slot, branch, info)), population);
                moves(branch)
            }
            Source::Channel(channel) => {
                for pair in channels.pairs_in_range(channel, (info, population, world)) {
                    lists.add(Reaction { source, pair }, population);
                }
                channels.set_listed(channel, true);
                channels.has_moving_offers(channel)
            }
        };
        lists.until_tick.extend(has_movers.then_some(source));
    }

    /// Gives a source its usual weight back, if it has a list.
    fn unlist(&mut self, source: Source, info: &Info) {
        let Some(rate) = self.lists.close(source) else { return };
        match source {
            Source::SharedDelay(branch) => {
                self.delays.set_rate(branch, rate, info, &self.population.counts)
            }
            Source::OwnDelay(slot, _) => {
                let others = self.delays.varying.get(slot.index());
                self.delays.varying.set(slot.index(), others + rate);
            }
            Source::Channel(channel) => self.channels.set_listed(channel, false),
        }
    }

    /// Leaves out an entry that was blocked with no chance involved, until that may have changed.
    pub(super) fn suspend(&mut self, (id, source): (EntryId, Source), blockage: &Blockage) {
        // One of the reaction's own products has a slot that is vacant again.
        let blocker =
            blockage.blocker.filter(|&slot| self.population.slot(slot).stamp != Stamp::VACANT);
        let moves =
            |slot| self.population.mobility(self.population.slot(slot).kind) == Mobility::Moving;
        if blockage.looked_around || blocker.is_some_and(moves) {
            self.lists.until_tick.insert(source);
        }
        match blocker {
            _ if blockage.looked_around => self.lists.suspend(id, Change::Any),
            Some(slot) => self.lists.suspend(id, Change::Entity(slot)),
            None => self.lists.remove(id),
        }
    }

    /// Ends the lists that a tick would outdate.
    pub(super) fn unlist_movers(&mut self, info: &Info) {
        while let Some(source) = self.lists.until_tick.pop_first() {
            self.unlist(source, info);
        }
    }

    /// Follows an entity's going or changing. Its own entries turn void by themselves.
    #[cold]
    pub(super) fn withdraw_from_lists(&mut self, slot: SlotId, info: &Info) {
        // What waits for it is resumed later, since a weight needs the counts after the whole change.
        self.lists.departed.push(slot);
        let kind = self.population.slot(slot).kind;
        let first = info.branches.partition_point(|branch| branch.kind < kind);
        let branches = (first as u32..).map(BranchId).zip(&info.branches[first..]);
        for (branch, _) in branches.take_while(|(_, branch)| branch.kind == kind) {
            self.unlist(Source::OwnDelay(slot, branch), info);
        }
    }

    /// Follows a change in a kind's count, from `before`.
    #[cold]
    pub(super) fn recount_lists(&mut self, kind: KindId, before: u64, info: &Info) {
        let about = &info.kinds[kind.index()];
        if about.storage != Storage::Counted {
            return;
        }
        // A first instance has reactions that are in no list yet, and a second has those with the first.
        let has_new_reactions = before < 2 && self.population.counts[kind.index()] > before;
        let delays = about.fixed_delays.iter().map(|&branch| Source::SharedDelay(branch));
        for source in
            delays.chain(about.fixed_offers.iter().map(|offer| Source::Channel(offer.channel)))
        {
            let work = self.lists.reweigh(source, &self.population);
            if has_new_reactions || !self.lists.spend(source, work) {
                self.unlist(source, info);
            }
        }
    }

    /// Brings the lists up to date, once the channels are.
    #[cold]
    pub(super) fn settle_lists(&mut self, info: &Info) {
        while let Some(channel) = self.channels.take_ended_listed() {
            self.lists.close(Source::Channel(channel));
        }
        while let Some(slot) = self.lists.departed.pop() {
            self.lists.resume(Change::Entity(slot), &self.population);
        }
        self.lists.resume(Change::Any, &self.population);
        while let Some(slot) = self.lists.newcomers.pop() {
            if self.population.slot(slot).stamp != Stamp::VACANT {
                self.welcome_to_lists(slot, info);
            }
        }
    }

    /// Lists a new entity's delays, and its reactions with older entities.
    fn welcome_to_lists(&mut self, slot: SlotId, info: &Info) {
        let kind = self.population.slot(slot).kind;
        for &branch in info.kinds[kind.index()].fixed_delays {
            let source = Source::SharedDelay(branch);
            if self.lists.has(source) {
                self.extend_list(source, kind, &[[Reactant { slot, kind, branch }; 2]], info);
            }
        }
        for offer in self.channels.own_offers(slot, &info.kinds[kind.index()]) {
            let source = Source::Channel(offer.channel);
            if self.lists.has(source) {
                let scene = (info, &self.population, &mut self.world);
                let pairs = self.channels.pairs_with_older(slot, offer, scene);
                self.extend_list(source, kind, &pairs, info);
            }
        }
    }

    fn extend_list(
        &mut self,
        source: Source,
        newcomer: KindId,
        pairs: &[[Reactant; 2]],
        info: &Info,
    ) {
        if !self.lists.spend(source, 1 + pairs.len() as u64) {
            return self.unlist(source, info);
        }
        pairs.iter().for_each(|&pair| self.lists.add(Reaction { source, pair }, &self.population));
        if self.population.mobility(newcomer) == Mobility::Moving {
            self.lists.until_tick.insert(source);
        }
    }
}
