//! The rates of the Com rule, and the lives of channels.
//!
//! A channel starts out counting every pair of a sender and a receiver, and rejects a chosen pair
//! that is out of range. That is exact, and needs no search. Once the rejections have cost more than
//! a search would, it bounds each holder's partners in range instead (see [`near`]).

mod audit;
mod choose;
mod foresight;
mod holders;
mod near;
mod pairs;
mod partners;

use super::population::{Mobility, Population};
use super::sum_tree::SumTree;
use crate::channel::RawChannel;
use crate::info::{BranchId, Info, KindId, KindInfo, Side};
use crate::prefetch::prefetch;
use crate::world::{SlotId, World};
pub(super) use audit::{Holdings, copies, pair_copies};
use foresight::Foresight;
use holders::{Fixed, Held, Offer, OfferId};
use near::{Buffers, Near, Waste};

/// What a search for partners reads.
pub(super) type Scene<'a, 'b> = (&'a Info, &'a Population, &'b mut World);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Record {
    rate: f64,
    radius: f64,
    generation: u32,
    /// How many parameters of entities hold it. A top-level channel has one more.
    references: u32,
    /// The offers of entities that hold it as a parameter: the senders, then the receivers.
    held: [Held; 2],
    /// How many offers there are on each side, for each mobility.
    counts: [[f64; 3]; 2],
    /// The pairs of offers within one entity: in those with no position, and in the others.
    own_pairs: [f64; 2],
    near: Option<Box<Near>>,
    waste: Waste,
    /// Whether it is in [`Channels::stale`].
    stale: bool,
    /// Whether it is in [`Channels::restless`]. A channel that takes over its place inherits that.
    restless: bool,
    /// Whether its weight is 0 because its pairs are in a list, which has theirs.
    listed: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Channels {
    records: Vec<Record>,
    vacant: Vec<u32>,
    /// For each top-level channel and each side, the branches that name it.
    fixed: Vec<[Fixed; 2]>,
    /// For each kind, where each of its fixed offers stands in `fixed`, and how many of the offers
    /// before it in the kind could be its partner.
    places: Vec<Vec<(u32, u32)>>,
    mobility: Vec<Mobility>,
    offers: Vec<Offer>,
    vacant_offers: Vec<OfferId>,
    /// For each slot, the first of its held offers.
    first_offer: Vec<OfferId>,
    /// Those of the top-level channels, and of the private ones.
    weights: [SumTree; 2],
    foresight: Foresight,
    /// The channels whose weights are out of date.
    stale: Vec<u32>,
    /// How many channels have a [`Near`].
    bounded: usize,
    /// Those among them that have holders who move, each once. A tick drops any others from here.
    restless: Vec<u32>,
    /// The channels that have ended while they had a list, which has yet to end.
    ended_listed: Vec<u32>,
    /// The entities with a position that have come since the weights were last settled.
    newcomers: Vec<SlotId>,
    #[cfg_attr(feature = "serde", serde(skip))]
    buffers: Buffers,
}

impl Channels {
    pub(super) fn new(info: &Info, globals: &[(f64, f64)], population: &Population) -> Self {
        let record = |&(rate, radius)| Record { rate, radius, references: 1, ..Record::default() };
        let mut fixed = vec![<[Fixed; 2]>::default(); globals.len()];
        let places = info.kinds.iter().zip(&population.mobility).map(|(kind, &mobility)| {
            let offers = kind.fixed_offers.iter().enumerate().map(|(number, offer)| {
                let place =
                    fixed[offer.channel as usize][offer.side as usize].add(mobility, offer.branch);
                let earlier = kind.fixed_offers[..number].iter();
                let partners =
                    earlier.filter(|e| e.channel == offer.channel && e.side != offer.side);
                (place, partners.count() as u32)
            });
            offers.collect()
        });
        Self {
            places: places.collect(),
            records: globals.iter().map(record).collect(),
            vacant: Vec::new(),
            fixed,
            mobility: population.mobility.clone(),
            offers: Vec::new(),
            vacant_offers: Vec::new(),
            first_offer: Vec::new(),
            weights: Default::default(),
            foresight: Foresight::default(),
            stale: Vec::new(),
            bounded: 0,
            restless: Vec::new(),
            ended_listed: Vec::new(),
            newcomers: Vec::new(),
            buffers: Buffers::default(),
        }
    }

    #[inline]
    pub(super) fn total(&self) -> f64 {
        self.weights[0].total() + self.weights[1].total()
    }

    /// A fresh channel with one reference, which its maker must release.
    pub fn create(&mut self, rate: f64, radius: f64) -> RawChannel {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.records.push(Record::default());
            self.records.len() as u32 - 1
        });
        let record = &mut self.records[index as usize];
        (record.rate, record.radius, record.references) = (rate, radius, 1);
        RawChannel { index, generation: record.generation }
    }

    #[inline]
    pub fn retain(&mut self, channel: RawChannel) {
        self.records[channel.index as usize].references += 1;
    }

    #[inline]
    pub fn release(&mut self, channel: RawChannel) {
        let record = &mut self.records[channel.index as usize];
        record.references -= 1;
        if record.references == 0 {
            record.waste = Waste::default();
            // A place whose generations are used up is never used again.
            if let Some(generation) = record.generation.checked_add(1) {
                record.generation = generation;
                self.vacant.push(channel.index);
            }
            if std::mem::take(&mut record.listed) {
                self.ended_listed.push(channel.index);
            }
            // Void tickets may be all that it has left, and they have a weight.
            if record.near.is_some() {
                self.unbound(channel.index);
            }
        }
    }

    /// A channel's rate and radius, if it still exists.
    pub fn get(&self, channel: RawChannel) -> Option<(f64, f64)> {
        let record = self.records.get(channel.index as usize)?;
        let alive = record.generation == channel.generation && record.references > 0;
        alive.then_some((record.rate, record.radius))
    }

    pub(super) fn rate(&self, channel: u32) -> f64 {
        self.records[channel as usize].rate
    }

    pub(super) fn is_listed(&self, channel: u32) -> bool {
        self.records[channel as usize].listed
    }

    pub(super) fn set_listed(&mut self, channel: u32, listed: bool) {
        self.records[channel as usize].listed = listed;
        self.reweigh(channel);
    }

    pub(super) fn take_ended_listed(&mut self) -> Option<u32> {
        self.ended_listed.pop()
    }

    /// The channels that exist, the top-level ones first.
    pub fn alive(&self) -> impl Iterator<Item = RawChannel> {
        let records = self.records.iter().zip(0..).filter(|(record, _)| record.references > 0);
        records.map(|(record, index)| RawChannel { index, generation: record.generation })
    }

    /// Asks for all that a reaction of these entities will read, one level of tables at a time.
    #[inline]
    pub(super) fn warm<const N: usize>(
        &self,
        slots: [SlotId; N],
        population: &Population,
        world: &World,
    ) {
        for slot in slots {
            prefetch(&population.slots, slot.index());
            prefetch(&self.first_offer, slot.index());
            world.warm_slot(slot);
        }
        for slot in slots {
            world.warm_row(slot);
            population.warm_member(slot);
            if let Some(first) =
                self.first_offer.get(slot.index()).filter(|&&id| id != OfferId::NONE)
            {
                prefetch(&self.offers, first.index());
            }
        }
    }

    /// Follows a change in a kind's count.
    pub(super) fn recount(&mut self, kind: KindId, (before, count): (u64, u64), info: &Info) {
        let mobility = self.mobility[kind.index()];
        for (number, offer) in info.kinds[kind.index()].fixed_offers.iter().enumerate() {
            let (place, partners) = self.places[kind.index()][number];
            self.fixed[offer.channel as usize][offer.side as usize].recount(mobility, place, count);
            self.count(
                offer.channel,
                (offer.side, mobility),
                count as f64 - before as f64,
                partners,
            );
        }
    }

    /// Adds an offer on a channel that the entity holds as a parameter.
    pub(super) fn offer(
        &mut self,
        (slot, kind): (SlotId, KindId),
        (channel, side, branch): (RawChannel, Side, BranchId),
        info: &KindInfo,
    ) {
        if self.first_offer.len() <= slot.index() {
            self.first_offer.resize(slot.index() + 1, OfferId::NONE);
        }
        let (channel, mobility) = (channel.index, self.mobility[kind.index()]);
        let partners = self.count_branches(slot, info, (channel, side.opposite()));
        self.count(channel, (side, mobility), 1.0, partners);
        let next = self.first_offer[slot.index()];
        let offer = Offer { slot, kind, channel, side, branch, place: 0, next };
        let id = self.vacant_offers.pop().unwrap_or_else(|| {
            self.offers.push(offer);
            OfferId(self.offers.len() as u32 - 1)
        });
        (self.offers[id.index()], self.first_offer[slot.index()]) = (offer, id);
        self.records[channel as usize].held[side as usize].insert(id, mobility, &mut self.offers);
    }

    /// Takes back all of an entity's held offers.
    #[inline]
    pub(super) fn retract(&mut self, slot: SlotId, info: &KindInfo) {
        while let Some(&id) = self.first_offer.get(slot.index()).filter(|&&id| id != OfferId::NONE)
        {
            let Offer { kind, channel, side, next, .. } = self.offers[id.index()];
            let mobility = self.mobility[kind.index()];
            self.first_offer[slot.index()] = next;
            self.records[channel as usize].held[side as usize].remove(
                id,
                mobility,
                &mut self.offers,
            );
            self.vacant_offers.push(id);
            let partners = self.count_branches(slot, info, (channel, side.opposite()));
            self.count(channel, (side, mobility), -1.0, partners);
        }
    }

    /// Notes an entity that may be in range of others.
    #[inline]
    pub(super) fn announce(&mut self, slot: SlotId) {
        if self.bounded > 0 {
            self.newcomers.push(slot);
        }
    }

    /// Brings the weights up to date.
    #[inline]
    pub(super) fn settle(&mut self, (info, population, world): Scene<'_, '_>) {
        while let Some(slot) = self.newcomers.pop() {
            self.welcome(slot, (info, population, world));
        }
        while let Some(channel) = self.stale.pop() {
            self.records[channel as usize].stale = false;
            self.reweigh(channel);
        }
    }

    /// Counts offers in or out, each of which could pair with `partners` others of its own entity.
    #[inline(always)]
    fn count(
        &mut self,
        channel: u32,
        (side, mobility): (Side, Mobility),
        change: f64,
        partners: u32,
    ) {
        let record = &mut self.records[channel as usize];
        record.counts[side as usize][mobility as usize] += change;
        record.own_pairs[usize::from(mobility != Mobility::Nowhere)] +=
            change * f64::from(partners);
        self.touch(channel);
    }

    #[inline]
    fn touch(&mut self, channel: u32) {
        if !std::mem::replace(&mut self.records[channel as usize].stale, true) {
            self.stale.push(channel);
        }
    }

    /// Shows all of an entity's offers: each one's channel and side, and its branch.
    #[inline(always)]
    fn offers_of(&self, slot: SlotId, kind: &KindInfo, mut see: impl FnMut((u32, Side), BranchId)) {
        kind.fixed_offers.iter().for_each(|offer| see((offer.channel, offer.side), offer.branch));
        if kind.held_offers {
            let mut next = self.first_offer.get(slot.index()).copied().unwrap_or(OfferId::NONE);
            while let Some(offer) = self.offers.get(next.index()) {
                see((offer.channel, offer.side), offer.branch);
                next = offer.next;
            }
        }
    }

    /// How many branches an entity has on one side of a channel.
    #[inline(always)]
    fn count_branches(&self, slot: SlotId, kind: &KindInfo, wanted: (u32, Side)) -> u32 {
        let mut count = 0;
        self.offers_of(slot, kind, |end, _| count += u32::from(end == wanted));
        count
    }
}
