//! Finding the offers in range of one holder, or bounding their number for many.

use super::near::{Among, Entry, Pass};
use super::{Channels, Scene};
use crate::engine::population::{Mobility, Population};
use crate::info::{BranchId, Info, KindId, KindInfo, Side};
use crate::world::{SlotId, World};

impl Channels {
    #[inline(always)]
    pub(super) fn offered(&self, channel: u32, side: Side, among: Among) -> f64 {
        let [_, still, moving] = self.counts(channel, side);
        match among {
            Among::Still => still,
            Among::Moving => moving,
            Among::Both => still + moving,
        }
    }

    /// How many searches a pass takes.
    pub(super) fn searches(&self, channel: u32, Pass(side, mobility, among): Pass) -> f64 {
        let needed = self.offered(channel, side.opposite(), among) > 0.0;
        if needed { self.counts(channel, side)[mobility as usize] } else { 0.0 }
    }

    /// The cheapest way to cover every pair with a mover once, and its number of searches.
    pub(super) fn moving_passes(&self, channel: u32) -> ([Pass; 2], f64) {
        let mut best = ([Pass(Side::Send, Mobility::Moving, Among::Both); 2], f64::INFINITY);
        for side in [Side::Send, Side::Receive] {
            let first = Pass(side, Mobility::Moving, Among::Both);
            let from_still = Pass(side, Mobility::Still, Among::Moving);
            for second in [from_still, Pass(side.opposite(), Mobility::Moving, Among::Still)] {
                let searches = self.searches(channel, first) + self.searches(channel, second);
                if searches < best.1 {
                    best = ([first, second], searches);
                }
            }
        }
        best
    }

    /// Replaces one of a channel's lists of tickets.
    pub(super) fn list(
        &mut self,
        channel: u32,
        list: usize,
        passes: &[Pass],
        (info, population, world): Scene<'_, '_>,
    ) {
        let Some(mut near) = self.records[channel as usize].near.take() else { return };
        let (tickets, mut sized) = (&mut near.tickets[list], false);
        let mut counted = std::mem::take(&mut self.buffers.counted);
        let thresholds = world.stage.thresholds;
        tickets.reset(0, &thresholds);
        for &pass in passes {
            if self.searches(channel, pass) == 0.0 {
                continue;
            }
            let Pass(side, _, among) = pass;
            let by_kind = self.records[channel as usize].held.iter().all(|held| held.is_empty());
            if by_kind
                && self.offered(channel, side.opposite(), among).min(self.searches(channel, pass))
                    > thresholds.unsearched_partners as f64
            {
                self.count_by_kind(channel, pass, (info, world), &mut counted);
            } else {
                self.count_one_by_one(channel, pass, (info, population, world), &mut counted);
            }
            if !counted.is_empty() && !std::mem::replace(&mut sized, true) {
                tickets.reset(
                    counted.iter().map(|offer| offer.2).sum::<u64>() / counted.len() as u64,
                    &thresholds,
                );
            }
            for (slot, branch, partners) in counted.drain(..) {
                tickets.issue(
                    Entry { slot, branch, side, among, horizon: population.latest },
                    partners,
                );
            }
        }
        (self.records[channel as usize].near, self.buffers.counted) = (Some(near), counted);
    }

    fn count_one_by_one(
        &mut self,
        channel: u32,
        Pass(side, mobility, among): Pass,
        (info, population, world): Scene<'_, '_>,
        counted: &mut Vec<(SlotId, BranchId, u64)>,
    ) {
        self.each_offer(channel, (side, mobility), (info, population), |slot, branch| {
            counted.push((slot, branch, 0))
        });
        // Neighbours in turn find each other's rows in the cache.
        counted.sort_by_cached_key(|offer| world.rank(offer.0));
        self.buffers.searched = None;
        counted.retain_mut(|&mut (slot, branch, ref mut partners)| {
            let entry = Entry { slot, branch, side, among, horizon: population.latest };
            *partners = self.find_partners(channel, &entry, (info, population, world)) as u64;
            *partners > 0
        });
    }

    /// Bounds a pass in bulk, where an entity's kind tells all of its offers.
    fn count_by_kind(
        &self,
        channel: u32,
        Pass(side, mobility, among): Pass,
        (info, world): (&Info, &mut World),
        counted: &mut Vec<(SlotId, BranchId, u64)>,
    ) {
        let (fixed, radius) =
            (&self.fixed[channel as usize], self.records[channel as usize].radius);
        let kind = |branch: &BranchId| info.branches[branch.index()].kind.index();
        let (mut seeks, mut weights) = (vec![false; info.kinds.len()], vec![0; info.kinds.len()]);
        let own = fixed[side as usize].branches(mobility);
        own.iter().for_each(|branch| seeks[kind(branch)] = true);
        for &mobility in among.mobilities() {
            let branches = fixed[side.opposite() as usize].branches(mobility);
            branches.iter().for_each(|branch| weights[kind(branch)] += 1);
        }
        world.prepare(radius, |kind| weights[kind.index()] > 0);
        world.count_partners((&seeks, &weights), radius, &mut |found| {
            for &(slot, kind, bound) in found {
                if let [only] = own {
                    counted.push((slot, *only, bound));
                    continue;
                }
                let offers = info.kinds[kind.index()].fixed_offers.iter();
                let offers = offers.filter(|offer| (offer.channel, offer.side) == (channel, side));
                counted.extend(offers.map(|offer| (slot, offer.branch, bound)));
            }
        });
    }

    /// Shows the offers on one side whose holders have one mobility. One offer stands for all
    /// instances of a kind that is only counted.
    pub(super) fn each_offer(
        &self,
        channel: u32,
        (side, mobility): (Side, Mobility),
        (info, population): (&Info, &Population),
        mut visit: impl FnMut(SlotId, BranchId),
    ) {
        for id in self.records[channel as usize].held[side as usize].of(mobility) {
            visit(self.offers[id.index()].slot, self.offers[id.index()].branch);
        }
        let fixed =
            self.fixed.get(channel as usize).map(|fixed| fixed[side as usize].branches(mobility));
        for &branch in fixed.unwrap_or_default() {
            let members = population.representatives(info.branches[branch.index()].kind);
            members.iter().for_each(|&slot| visit(slot, branch));
        }
    }

    /// Collects the offers in range that an entry has charge of, and tells how many there are.
    pub(super) fn find_partners(
        &mut self,
        channel: u32,
        entry: &Entry,
        (info, population, world): Scene<'_, '_>,
    ) -> usize {
        let mut partners = std::mem::take(&mut self.buffers.partners);
        partners.clear();
        let (side, radius) = (entry.side.opposite(), self.records[channel as usize].radius);
        let in_charge = |slot| {
            slot != entry.slot
                && (entry.horizon == population.latest
                    || population.slot(slot).stamp <= entry.horizon)
        };
        if self.offered(channel, side, entry.among)
            <= world.stage.thresholds.unsearched_partners as f64
        {
            let body = world.body(entry.slot);
            for &mobility in entry.among.mobilities() {
                self.each_offer(channel, (side, mobility), (info, population), |slot, branch| {
                    if in_charge(slot) && world.reaches(&body, &world.body(slot), radius) {
                        partners.push((slot, branch));
                    }
                });
            }
        } else {
            // One search serves all of a newcomer's offers on the channel.
            if self.buffers.searched.replace((entry.slot, channel)) != Some((entry.slot, channel)) {
                self.search(channel, entry.slot, (info, population, world));
            }
            for &(slot, kind) in &self.buffers.found {
                if entry.among.has(population.mobility(kind)) && in_charge(slot) {
                    self.offers_of(slot, &info.kinds[kind.index()], |end, branch| {
                        if end == (channel, side) {
                            partners.push((slot, branch));
                        }
                    });
                }
            }
        }
        self.buffers.partners = partners;
        self.buffers.partners.len()
    }

    /// Collects the entities in range whose kinds could be partners of an entity on a channel.
    fn search(&mut self, channel: u32, slot: SlotId, (info, population, world): Scene<'_, '_>) {
        let (record, mut sides) = (&self.records[channel as usize], [false; 2]);
        self.offers_of(slot, &info.kinds[population.slot(slot).kind.index()], |(own, side), _| {
            sides[side.opposite() as usize] |= own == channel;
        });
        let held = record.held.iter().any(|held| !held.is_empty());
        let wanted = |kind: KindId| {
            let KindInfo { fixed_offers, held_offers, .. } = info.kinds[kind.index()];
            (held && held_offers)
                || fixed_offers.iter().any(|o| o.channel == channel && sides[o.side as usize])
        };
        if !world.has_solids() {
            world.prepare(record.radius, wanted);
        }
        world.in_range(&world.body(slot), record.radius, slot, wanted, &mut self.buffers.found);
    }
}
