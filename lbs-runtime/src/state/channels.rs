//! The channels, and the entities that hold each as a parameter.
//!
//! A private channel lasts as long as some entity holds it, with a branch on it or without. A branch
//! that names a top-level channel is the same for its whole kind, and is not kept here.

use super::holders::{Holder, Holders, Holding, HoldingId, Role};
use super::population::{ByMobility, Mobility};
use crate::base::ids::{BranchId, ChannelId, SlotId};
use crate::base::prefetch::{prefetch, prefetch_run};
use crate::model::channel::RawChannel;
use crate::model::info::{BySide, KindInfo, Offer, Side};
use crate::model::setup::ChannelConstants;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Life {
    #[default]
    Ended,
    /// It ends when nobody holds it.
    WhileHeld,
    /// It is a top-level channel, or was made from outside since the run last went on.
    Pinned,
}

/// The numbers of pairs of an output and an input within one entity, which cannot react.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct OwnPairs {
    /// In the entities with no position.
    pub nowhere: f64,
    pub located: f64,
}

impl OwnPairs {
    #[inline(always)]
    pub fn add(&mut self, mobility: Mobility, change: f64) {
        *if mobility == Mobility::Nowhere { &mut self.nowhere } else { &mut self.located } +=
            change;
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Record {
    constants: ChannelConstants,
    generation: u32,
    life: Life,
    own_pairs: OwnPairs,
    offers: BySide<Holders>,
    silent: Holders,
}

impl Record {
    #[inline(always)]
    fn holders(&mut self, role: Role) -> &mut Holders {
        match role {
            Role::Offers(side, _) => &mut self.offers[side],
            Role::Silent => &mut self.silent,
        }
    }

    #[inline(always)]
    fn has_offers(&self) -> bool {
        !(self.offers[Side::Send].is_empty() && self.offers[Side::Receive].is_empty())
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Channels {
    records: Vec<Record>,
    vacant: Vec<ChannelId>,
    holdings: Vec<Holding>,
    vacant_holdings: Vec<HoldingId>,
    /// For each slot, the first of its holdings.
    first_holding: Vec<HoldingId>,
    /// The channels that are new or have lost a holder, and so may have none.
    at_risk: Vec<ChannelId>,
    /// The channels that were made from outside since the run last went on.
    lent: Vec<ChannelId>,
}

impl Channels {
    pub fn new(top_level: &[ChannelConstants]) -> Self {
        let record = |&constants| Record { constants, life: Life::Pinned, ..Record::default() };
        Self {
            records: top_level.iter().map(record).collect(),
            vacant: Vec::new(),
            holdings: Vec::new(),
            vacant_holdings: Vec::new(),
            first_holding: Vec::new(),
            at_risk: Vec::new(),
            lent: Vec::new(),
        }
    }

    /// How many ids have ever been in use.
    #[inline]
    pub fn ids(&self) -> usize {
        self.records.len()
    }

    /// A fresh channel, which [`Self::end_unheld`] ends unless it has a holder by then.
    pub fn create(&mut self, constants: ChannelConstants) -> RawChannel {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.records.push(Record::default());
            ChannelId(self.records.len() as u32 - 1)
        });
        let record = &mut self.records[id.index()];
        (record.constants, record.life) = (constants, Life::WhileHeld);
        self.at_risk.push(id);
        RawChannel { id, generation: record.generation }
    }

    /// A fresh channel that lasts at least until [`Self::recall_lent`].
    pub fn lend(&mut self, constants: ChannelConstants) -> RawChannel {
        let channel = self.create(constants);
        self.at_risk.pop();
        self.records[channel.id.index()].life = Life::Pinned;
        self.lent.push(channel.id);
        channel
    }

    /// Lets the channels from [`Self::lend`] end like any other, and tells whether there were any.
    #[inline]
    pub fn recall_lent(&mut self) -> bool {
        let any = !self.lent.is_empty();
        while let Some(channel) = self.lent.pop() {
            self.records[channel.index()].life = Life::WhileHeld;
            self.at_risk.push(channel);
        }
        any
    }

    /// Whether a channel has been made, or has lost a holder, since [`Self::end_unheld`].
    pub fn has_any_at_risk(&self) -> bool {
        !self.at_risk.is_empty()
    }

    /// Ends the private channels that nobody holds, and adds them to `ended`. It is called when a
    /// change is complete, so that a channel that passes from a reactant to a product lives on.
    #[inline]
    pub fn end_unheld(&mut self, ended: &mut Vec<ChannelId>) {
        for channel in self.at_risk.drain(..) {
            let record = &mut self.records[channel.index()];
            if record.life == Life::WhileHeld && !record.has_offers() && record.silent.is_empty() {
                record.life = Life::Ended;
                ended.push(channel);
                // An id whose generations are used up is never used again.
                if let Some(generation) = record.generation.checked_add(1) {
                    record.generation = generation;
                    self.vacant.push(channel);
                }
            }
        }
    }

    pub fn exists(&self, channel: RawChannel) -> bool {
        let record = self.records.get(channel.id.index());
        record.is_some_and(|it| it.generation == channel.generation && it.life != Life::Ended)
    }

    /// Whether a channel lasts even if nobody holds it.
    pub fn is_pinned(&self, channel: ChannelId) -> bool {
        self.records[channel.index()].life == Life::Pinned
    }

    /// The channels that exist, the top-level ones first.
    pub fn alive(&self) -> impl Iterator<Item = RawChannel> {
        let records = self.records.iter().zip(0..).filter(|(record, _)| record.life != Life::Ended);
        records.map(|(record, id)| RawChannel { id: ChannelId(id), generation: record.generation })
    }

    #[inline(always)]
    pub fn constants(&self, channel: ChannelId) -> ChannelConstants {
        self.records[channel.index()].constants
    }

    /// Gives a top-level channel the new bound of its law as its rate.
    pub fn set_rate(&mut self, channel: ChannelId, rate: f64) {
        self.records[channel.index()].constants.rate = rate;
    }

    /// Those pairs within one entity in which it holds the channel for at least one of the two.
    #[inline(always)]
    pub fn own_pairs(&self, channel: ChannelId) -> OwnPairs {
        self.records[channel.index()].own_pairs
    }

    /// How many offers the holders have on one side.
    #[inline(always)]
    pub fn offer_counts(&self, channel: ChannelId, side: Side) -> ByMobility<u32> {
        self.records[channel.index()].offers[side].counts()
    }

    /// How many they have in all, and how many those with no position have.
    #[inline(always)]
    pub fn offer_totals(&self, channel: ChannelId, side: Side) -> (u32, u32) {
        self.records[channel.index()].offers[side].totals()
    }

    /// All of the holders' offers on one side.
    #[inline(always)]
    pub fn all_offers(&self, channel: ChannelId, side: Side) -> &[HoldingId] {
        self.records[channel.index()].offers[side].all()
    }

    /// Whether any holder has a branch on a channel.
    #[inline]
    pub fn has_offers(&self, channel: ChannelId) -> bool {
        self.records[channel.index()].has_offers()
    }

    /// The offers on one side by the holders of one mobility.
    #[inline(always)]
    pub fn offers(&self, channel: ChannelId, side: Side, mobility: Mobility) -> &[HoldingId] {
        self.records[channel.index()].offers[side].of(mobility)
    }

    /// The entity and the branch of one of those.
    #[inline(always)]
    pub fn offer(&self, id: HoldingId) -> (Holder, BranchId) {
        match self.holdings[id.index()] {
            Holding { holder, role: Role::Offers(_, branch), .. } => (holder, branch),
            Holding { role: Role::Silent, .. } => unreachable!("a silent holder has no offer"),
        }
    }

    /// Every entity that holds a channel, once for each of its branches on it, or once if it has none.
    pub fn holders(&self, channel: ChannelId) -> impl Iterator<Item = (Holder, Role)> {
        let Record { offers, silent, .. } = &self.records[channel.index()];
        let ids = [&offers[Side::Send], &offers[Side::Receive], silent].map(Holders::all);
        ids.into_iter()
            .flatten()
            .map(|id| &self.holdings[id.index()])
            .map(|it| (it.holder, it.role))
    }

    /// Shows all of an entity's offers: those of its kind, and those on the channels that it holds.
    #[inline(always)]
    pub fn each_offer_of(&self, slot: SlotId, kind: &KindInfo, mut see: impl FnMut(Offer)) {
        kind.fixed_offers.iter().for_each(|&offer| see(offer));
        if kind.held_offers {
            for &Holding { channel, role, .. } in self.holdings_of(slot) {
                if let Role::Offers(side, branch) = role {
                    see(Offer { channel, side, branch });
                }
            }
        }
    }

    /// Adds a branch on a channel that the entity holds, and adds the channel to `changed`.
    pub fn add_offer(
        &mut self,
        holder: Holder,
        offer: Offer,
        kind: &KindInfo,
        changed: &mut Vec<ChannelId>,
    ) {
        self.count_own_pairs(holder, offer, kind, 1.0);
        self.link(holder, offer.channel, Role::Offers(offer.side, offer.branch));
        note(changed, offer.channel);
    }

    /// Makes an entity a silent holder of a channel, unless it is a holder already.
    #[inline]
    pub fn add_holder(&mut self, holder: Holder, channel: ChannelId) {
        if !self.holdings_of(holder.slot).any(|holding| holding.channel == channel) {
            self.link(holder, channel, Role::Silent);
        }
    }

    /// Takes back all of an entity's holdings, and adds the channels that lose an offer to `changed`.
    pub fn release(&mut self, slot: SlotId, kind: &KindInfo, changed: &mut Vec<ChannelId>) {
        while let Some(&id) =
            self.first_holding.get(slot.index()).filter(|&&id| id != HoldingId::NONE)
        {
            let Holding { holder, channel, role, next, .. } = self.holdings[id.index()];
            self.first_holding[slot.index()] = next;
            self.records[channel.index()].holders(role).remove(id, &mut self.holdings);
            self.vacant_holdings.push(id);
            note(&mut self.at_risk, channel);
            if let Role::Offers(side, branch) = role {
                self.count_own_pairs(holder, Offer { channel, side, branch }, kind, -1.0);
                note(changed, channel);
            }
        }
    }

    #[inline(always)]
    fn holdings_of(&self, slot: SlotId) -> impl Iterator<Item = &Holding> {
        let first =
            self.first_holding.get(slot.index()).and_then(|id| self.holdings.get(id.index()));
        std::iter::successors(first, |holding| self.holdings.get(holding.next.index()))
    }

    /// Counts in or out the pairs that an offer forms with the entity's other offers.
    #[inline(always)]
    fn count_own_pairs(&mut self, holder: Holder, offer: Offer, kind: &KindInfo, sign: f64) {
        // The held offers so far are among the channel's, and mostly there are none to look at.
        if kind.fixed_offers.is_empty()
            && self.records[offer.channel.index()].offers[offer.side.opposite()].is_empty()
        {
            return;
        }
        let mut partners = 0_u32;
        self.each_offer_of(holder.slot, kind, |other| {
            partners += u32::from(other.channel == offer.channel && other.side != offer.side);
        });
        self.records[offer.channel.index()]
            .own_pairs
            .add(holder.mobility, sign * f64::from(partners));
    }

    #[inline]
    fn link(&mut self, holder: Holder, channel: ChannelId, role: Role) {
        let slot = holder.slot.index();
        if self.first_holding.len() <= slot {
            self.first_holding.resize(slot + 1, HoldingId::NONE);
        }
        let holding = Holding { holder, channel, role, place: 0, next: self.first_holding[slot] };
        let id = self.vacant_holdings.pop().unwrap_or_else(|| {
            self.holdings.push(holding);
            HoldingId(self.holdings.len() as u32 - 1)
        });
        (self.holdings[id.index()], self.first_holding[slot]) = (holding, id);
        self.records[channel.index()].holders(role).insert(id, &mut self.holdings);
    }

    /// A sender's and a receiver's offer, which are those of a reaction if the channel has two holders.
    #[inline]
    pub fn likely_pair(&self, channel: ChannelId) -> [Option<HoldingId>; 2] {
        [
            self.all_offers(channel, Side::Send).first().copied(),
            self.all_offers(channel, Side::Receive).last().copied(),
        ]
    }

    #[inline]
    pub fn prefetch_channel(&self, channel: ChannelId) {
        prefetch_run(&self.records, channel.index(), 1);
    }

    #[inline]
    pub fn prefetch_holding(&self, id: HoldingId) {
        prefetch(&self.holdings, id.index());
    }

    /// Asks for what finds an entity's holdings.
    #[inline]
    pub fn prefetch_slot(&self, slot: SlotId) {
        prefetch(&self.first_holding, slot.index());
    }

    /// Asks for an entity's first holding.
    #[inline]
    pub fn prefetch_holdings_of(&self, slot: SlotId) {
        if let Some(&first) =
            self.first_holding.get(slot.index()).filter(|&&id| id != HoldingId::NONE)
        {
            self.prefetch_holding(first);
        }
    }
}

#[inline(always)]
fn note(channels: &mut Vec<ChannelId>, channel: ChannelId) {
    if channels.last() != Some(&channel) {
        channels.push(channel);
    }
}
