//! The pairs in range on one channel, one by one.

use super::near::{Among, Entry};
use super::{Channels, Scene};
use crate::engine::Reactant;
use crate::engine::population::{Mobility, Population};
use crate::info::{BranchId, Info, KindInfo, Side};
use crate::world::SlotId;

const SIDES: [Side; 2] = [Side::Send, Side::Receive];
const MOBILITIES: [Mobility; 3] = [Mobility::Nowhere, Mobility::Still, Mobility::Moving];
/// However few are in range, a list is not made by looking at over 64 pairs for each entry allowed.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// One of an entity's inputs or outputs.
#[derive(Clone, Copy)]
pub(in crate::engine) struct OwnOffer {
    pub channel: u32,
    side: Side,
    branch: BranchId,
}

impl Channels {
    /// All of an entity's offers.
    pub(in crate::engine) fn own_offers(&self, slot: SlotId, kind: &KindInfo) -> Vec<OwnOffer> {
        let mut offers = Vec::new();
        self.offers_of(slot, kind, |(channel, side), branch| {
            offers.push(OwnOffer { channel, side, branch })
        });
        offers
    }

    pub(in crate::engine) fn has_moving_offers(&self, channel: u32) -> bool {
        SIDES.iter().any(|&side| self.offered(channel, side, Among::Moving) > 0.0)
    }

    /// About how many pairs [`Self::pairs_in_range`] would look at.
    pub(in crate::engine) fn listing_cost(
        &self,
        channel: u32,
        info: &Info,
        population: &Population,
    ) -> u64 {
        let [(senders, located_senders), (receivers, located_receivers)] = SIDES.map(|side| {
            let held = self.records[channel as usize].held[side as usize].of(Mobility::Nowhere);
            let fixed = self.fixed.get(channel as usize).into_iter();
            let named = fixed.flat_map(|fixed| fixed[side as usize].branches(Mobility::Nowhere));
            let named = named
                .map(|branch| population.representatives(info.branches[branch.index()].kind).len());
            ((held.len() + named.sum::<usize>()) as f64, self.offered(channel, side, Among::Both))
        });
        let sure = senders * (receivers + located_receivers) + located_senders * receivers;
        (sure + self.candidates(channel)[1]) as u64
    }

    /// About how many of those it would find out of range.
    pub(in crate::engine) fn misses(&self, channel: u32) -> u64 {
        (self.candidates(channel)[1] * (1.0 - self.share_in_range(channel))) as u64
    }

    /// The share of recent candidates that were in range, if they are drawn among all pairs, or else 1.
    pub(in crate::engine) fn share_in_range(&self, channel: u32) -> f64 {
        let record = &self.records[channel as usize];
        if record.near.is_some() { 1.0 } else { record.waste.share_in_range().max(LEAST_SHARE) }
    }

    /// Every sender and receiver that are in range of each other. One stands for all instances of a
    /// kind that is only counted.
    pub(in crate::engine) fn pairs_in_range(
        &mut self,
        channel: u32,
        (info, population, world): Scene<'_, '_>,
    ) -> Vec<[Reactant; 2]> {
        let (record, mut pairs) = (&self.records[channel as usize], Vec::new());
        let offers = |side, mobility| {
            let mut offers = Vec::new();
            self.each_offer(channel, (side, mobility), (info, population), |slot, branch| {
                offers.push(Reactant::new(slot, branch, info));
            });
            offers
        };
        for (first, second) in MOBILITIES.iter().flat_map(|&a| MOBILITIES.map(|b| (a, b))) {
            let located = first != Mobility::Nowhere && second != Mobility::Nowhere;
            let offered = |side, mobility| self.counts(channel, side)[mobility as usize] > 0.0;
            if (located && record.near.is_some())
                || !offered(Side::Send, first)
                || !offered(Side::Receive, second)
            {
                continue;
            }
            let receivers = offers(Side::Receive, second);
            for sender in offers(Side::Send, first) {
                let is_partner = |receiver: &&Reactant| match (receiver.slot, receiver.kind) {
                    (SlotId::NONE, kind) if kind == sender.kind => {
                        population.counts[kind.index()] > 1
                    }
                    (SlotId::NONE, _) => true,
                    (slot, _) if slot == sender.slot => false,
                    (slot, _) => {
                        !located
                            || world.reaches(
                                &world.body(sender.slot),
                                &world.body(slot),
                                record.radius,
                            )
                    }
                };
                pairs.extend(
                    receivers.iter().filter(is_partner).map(|&receiver| [sender, receiver]),
                );
            }
        }
        // An entry that has any partner left still has its first ticket.
        let tickets =
            record.near.iter().flat_map(|near| &near.tickets).flat_map(|tickets| &tickets.list);
        let entries: Vec<_> =
            tickets.filter(|ticket| ticket.1 == 0).map(|ticket| ticket.0).collect();
        for entry in
            entries.iter().filter(|entry| population.slot(entry.slot).stamp <= entry.horizon)
        {
            self.buffers.searched = None;
            self.find_partners(channel, entry, (info, population, world));
            let own = Reactant::new(entry.slot, entry.branch, info);
            let partners = self
                .buffers
                .partners
                .iter()
                .map(|&(slot, branch)| Reactant::new(slot, branch, info));
            pairs.extend(partners.map(|partner| entry.pair(own, partner)));
        }
        pairs
    }

    /// Those among them in which an offer of one entity meets an older entity, or a counted one.
    pub(in crate::engine) fn pairs_with_older(
        &mut self,
        slot: SlotId,
        OwnOffer { channel, side, branch }: OwnOffer,
        (info, population, world): Scene<'_, '_>,
    ) -> Vec<[Reactant; 2]> {
        let (own, stamp) = (Reactant::new(slot, branch, info), population.slot(slot).stamp);
        let entry = Entry { slot, branch, side, among: Among::Both, horizon: stamp };
        let has_range = population.mobility(own.kind) != Mobility::Nowhere
            && self.records[channel as usize].radius < f64::INFINITY;
        let mut partners = Vec::new();
        if has_range {
            self.buffers.searched = None;
            self.find_partners(channel, &entry, (info, population, world));
            partners.extend(&self.buffers.partners);
        }
        for &mobility in if has_range { &[Mobility::Nowhere][..] } else { &MOBILITIES } {
            self.each_offer(
                channel,
                (side.opposite(), mobility),
                (info, population),
                |slot, branch| {
                    if slot == SlotId::NONE || population.slot(slot).stamp < stamp {
                        partners.push((slot, branch));
                    }
                },
            );
        }
        partners
            .into_iter()
            .map(|(slot, branch)| entry.pair(own, Reactant::new(slot, branch, info)))
            .collect()
    }
}
