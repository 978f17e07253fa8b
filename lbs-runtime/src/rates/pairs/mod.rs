//! The rates of the rule Com, and the choice of a sender and a receiver.
//!
//! A channel starts out counting every pair of a sender and a receiver, and rejects a chosen pair
//! that is out of range. That needs no search. Once the rejections have [cost] more than a search
//! would, it issues [tickets] for the pairs that may be in range, and chooses among those.

pub mod audit;
mod cost;
mod enumerate;
mod offers;
mod partners;
mod tickets;

use super::lookahead::{Draw, Lookahead, Step, prefetch_reactants};
use super::{Reaction, Scene, SourceSize};
use crate::base::ids::{ChannelId, KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::base::thresholds::Ticketing;
use crate::base::weight_groups::{Group, Member, WeightGroups};
use crate::model::info::{Info, Offer, Side};
use crate::rules::{Reactant, com};
use crate::state::Changes;
use crate::state::population::{Mobility, Population};
use cost::RejectionCost;
use offers::{Among, Named, Offers};
use partners::PartnerSearch;
use tickets::{Drawn, Tickets};

/// The share of the pairs in range is taken to be at least this. It bounds the pairs that listing a
/// channel looks at, for each entry that the list is expected to get.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// How the pairs of one channel are chosen.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Selection {
    tickets: Option<Box<Tickets>>,
    cost: RejectionCost,
    /// Whether it is in [`Pairs::stale`].
    is_stale: bool,
    /// Whether it is in [`Pairs::with_movers`]. A channel that takes over its id inherits that.
    has_movers: bool,
    /// Whether its weight is 0 because its pairs are in a list, which has theirs.
    is_listed: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pairs {
    named: Named,
    /// One for each channel.
    selections: Vec<Selection>,
    /// The weights of the top-level channels, and of the private ones.
    top_level: SumTree,
    private: WeightGroups,
    /// The channels whose weights are out of date.
    stale: Vec<ChannelId>,
    /// How many channels have tickets.
    with_tickets: usize,
    /// Those among them that have holders who move, each once. A tick drops any others from here.
    with_movers: Vec<ChannelId>,
    /// Whether a tick is under way, at whose end the movers' tickets are issued anew.
    is_ticking: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    search: PartnerSearch,
    /// A buffer for the offers of an entity that has come.
    #[cfg_attr(feature = "serde", serde(skip))]
    new_offers: Vec<Offer>,
}

impl Pairs {
    pub(super) fn new(info: &Info, population: &Population) -> Self {
        Self {
            named: Named::new(info, population),
            selections: vec![Selection::default(); info.channels.len()],
            top_level: SumTree::default(),
            private: WeightGroups::default(),
            stale: Vec::new(),
            with_tickets: 0,
            with_movers: Vec::new(),
            is_ticking: false,
            search: PartnerSearch::default(),
            new_offers: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn total(&self) -> f64 {
        self.top_level.total() + self.private.total()
    }

    /// How many offers there are on one side of a channel.
    #[inline]
    pub(super) fn offered(&self, channel: ChannelId, side: Side, scene: &Scene<'_>) -> f64 {
        self.named.offers(channel, scene).count(side, Among::All)
    }

    /// A uniform one of those.
    pub(super) fn draw_offer(
        &self,
        channel: ChannelId,
        side: Side,
        scene: &Scene<'_>,
        stream: &mut Stream,
    ) -> Reactant {
        self.named.offers(channel, scene).draw(side, Among::All, stream).0
    }

    /// Chooses a candidate in proportion to its weight, and gives it if it is in range.
    pub(super) fn choose(
        &mut self,
        scene: &mut Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
        tick: u64,
    ) -> Option<Reaction> {
        let (top_level, private) = (self.top_level.total(), self.private.total());
        let channel = if private == 0.0 || stream.uniform() * (top_level + private) < top_level {
            ChannelId(self.top_level.pick(stream.uniform()) as u32)
        } else {
            self.choose_private(scene, lookahead, stream)?
        };
        self.choose_pair(channel, scene, lookahead, stream, tick)
            .map(|pair| Reaction::com(channel, pair))
    }

    /// A private channel in proportion to its weight, unless thinning rejects it.
    #[inline]
    fn choose_private(
        &self,
        scene: &Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
    ) -> Option<ChannelId> {
        let is_large = scene.channels.ids() >= scene.positions.kinds.thresholds.early_draws;
        let draw = is_large.then(|| self.draw_early(scene, lookahead, stream));
        let Group { bound, members } =
            self.private.pick(draw.map_or_else(|| stream.uniform(), |draw| draw.uniform));
        let Member { item, weight } = members[match draw {
            Some(draw) => draw.place(members.len(), stream),
            None => stream.below(members.len() as u64) as usize,
        }];
        (weight == *bound || stream.uniform() * bound < weight).then_some(ChannelId(item))
    }

    /// The numbers of this choice of a private channel. It fetches memory for the later ones.
    fn draw_early(
        &self,
        scene: &Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
    ) -> Draw {
        let (draw, queue, channels) =
            (lookahead.channels.turn(stream), &mut lookahead.channels, scene.channels);
        let first = queue.at(Step::First);
        first.channel = first
            .draw
            .guess(&self.private.pick(first.draw.uniform).members)
            .map(|it| ChannelId(it.item));
        if let Some(channel) = first.channel {
            channels.prefetch_channel(channel);
            prefetch(&self.selections, channel.index());
        }
        let offers = |channel: Option<ChannelId>| {
            channel.map_or([None; 2], |channel| channels.likely_pair(channel))
        };
        offers(queue.at(Step::Second).channel)
            .into_iter()
            .flatten()
            .for_each(|id| channels.prefetch_holding(id));
        let third = queue.at(Step::Third);
        let ([sender, receiver], slot) = (offers(third.channel), |id| channels.offer(id).0.slot);
        third.slots = [sender.map_or(SlotId::NONE, slot), receiver.map_or(SlotId::NONE, slot)];
        lookahead.slots = Some(queue.fetch_reactants(scene));
        draw
    }

    #[inline]
    fn choose_pair(
        &mut self,
        channel: ChannelId,
        scene: &mut Scene<'_>,
        lookahead: &mut Lookahead,
        stream: &mut Stream,
        tick: u64,
    ) -> Option<[Reactant; 2]> {
        let (offers, selection) =
            (self.named.offers(channel, scene), &mut self.selections[channel.index()]);
        // A private channel with no tickets has one candidate for each pair of its holders.
        let holders = (!offers.is_top_level() && selection.tickets.is_none())
            .then(|| offers.draw_holders(stream));
        if let Some(pair) = holders {
            if pair.iter().any(|holder| scene.population.mobility(holder.kind) == Mobility::Nowhere)
            {
                return holders;
            }
        } else if let Some(pair) =
            offers.draw_sure_pair(selection.tickets.as_ref().map(|it| it.pairs()), stream)
        {
            return Some(pair);
        }
        if let Some(tickets) = &mut selection.tickets {
            return match tickets.draw(offers, &mut self.search, lookahead, scene, stream) {
                Drawn::Pair(pair) => Some(pair),
                Drawn::Rejected => None,
                Drawn::Void => {
                    self.reweigh(channel, scene);
                    None
                }
            };
        }
        let pair = holders.unwrap_or_else(|| offers.draw_pair(stream, |_| [Among::Located; 2]));
        let (slots, radius) = ([pair[0].slot, pair[1].slot], offers.radius());
        if holders.is_none() {
            prefetch_reactants(slots, scene);
        }
        if radius == f64::INFINITY {
            return Some(pair);
        }
        let is_in_range = com::in_range(scene.positions, slots, radius);
        if is_in_range
            && selection.cost.is_unused()
            && scene.positions.kinds.thresholds.ticketing == Ticketing::WhenCheaper
        {
            return Some(pair);
        }
        if selection.cost.tickets_pay(is_in_range, tick, offers, &scene.positions.kinds) {
            self.issue_tickets(channel, scene);
        }
        is_in_range.then_some(pair)
    }

    #[inline]
    pub(super) fn reweigh(&mut self, channel: ChannelId, scene: &Scene<'_>) {
        let (offers, selection) =
            (self.named.offers(channel, scene), &self.selections[channel.index()]);
        let pairs = offers.pairs();
        let candidates =
            pairs.sure + selection.tickets.as_ref().map_or(pairs.located, |it| it.pairs());
        let weight = if selection.is_listed {
            0.0
        } else {
            scene.channels.constants(channel).rate * candidates
        };
        if offers.is_top_level() {
            self.top_level.set(channel.index(), weight)
        } else {
            self.private.set(channel.index(), weight)
        }
    }

    #[inline]
    fn mark_stale(&mut self, channel: ChannelId) {
        if !std::mem::replace(&mut self.selections[channel.index()].is_stale, true) {
            self.stale.push(channel);
        }
    }

    #[inline]
    pub(super) fn reweigh_stale(&mut self, scene: &Scene<'_>) {
        while let Some(channel) = self.stale.pop() {
            self.selections[channel.index()].is_stale = false;
            self.reweigh(channel, scene);
        }
    }

    /// Notes the channels that have begun, ended or changed holders. [`Self::follow_entities`] must
    /// come after it.
    #[inline]
    pub(super) fn follow_channels(&mut self, changes: &Changes, scene: &Scene<'_>) {
        if self.selections.len() < scene.channels.ids() {
            self.selections.resize_with(scene.channels.ids(), Selection::default);
        }
        changes.channels.iter().for_each(|&channel| self.mark_stale(channel));
        for &channel in &changes.ended {
            let selection = &mut self.selections[channel.index()];
            (selection.cost, selection.is_listed) = (RejectionCost::default(), false);
            // Void tickets may be all that it has left, and they have a weight.
            if selection.tickets.is_some() {
                self.drop_tickets(channel, scene);
            }
        }
    }

    /// Notes a change in a kind's count.
    #[inline]
    pub(super) fn recount(&mut self, kind: KindId, before: u64, count: u64, scene: &Scene<'_>) {
        self.named.recount(kind, before, count, scene);
        scene.info.kind(kind).fixed_offers.iter().for_each(|offer| self.mark_stale(offer.channel));
    }

    /// Issues tickets for the entities that have come, and brings the weights up to date.
    #[inline]
    pub(super) fn follow_entities(&mut self, changes: &Changes, scene: &mut Scene<'_>) {
        if self.with_tickets > 0 {
            changes.arrived.iter().rev().for_each(|&slot| self.add_entity(slot, scene));
        }
        self.reweigh_stale(scene);
    }

    /// Gives a new entity's offers tickets for their pairs with the older ones.
    fn add_entity(&mut self, slot: SlotId, scene: &mut Scene<'_>) {
        let kind = scene.population.slot(slot).kind;
        if scene.population.mobility(kind) == Mobility::Nowhere {
            return;
        }
        let mut new_offers = std::mem::take(&mut self.new_offers);
        scene.channels.each_offer_of(slot, scene.info.kind(kind), |offer| {
            if self.selections[offer.channel.index()].tickets.is_some() {
                new_offers.push(offer);
            }
        });
        if !new_offers.is_sorted_by_key(|offer| offer.channel) {
            new_offers.sort_by_key(|offer| offer.channel);
        }
        for own in new_offers.chunk_by(|a, b| a.channel == b.channel) {
            let (channel, offers) = (own[0].channel, self.named.offers(own[0].channel, scene));
            let tickets =
                self.selections[channel.index()].tickets.as_mut().expect("only those were taken");
            let is_overfull = tickets.add_entity(
                slot,
                own,
                self.is_ticking,
                offers,
                &mut self.search,
                scene.positions,
            );
            if !self.selections[channel.index()].has_movers
                && self.has_moving_offers(channel, scene)
            {
                self.watch_movers(channel);
            }
            // Starting over drops the void tickets, and asks anew whether tickets pay.
            if is_overfull {
                self.drop_tickets(channel, scene);
            }
            self.mark_stale(channel);
        }
        new_offers.clear();
        self.new_offers = new_offers;
    }

    fn issue_tickets(&mut self, channel: ChannelId, scene: &mut Scene<'_>) {
        let tickets =
            Tickets::new(self.named.offers(channel, scene), &mut self.search, scene.positions);
        self.selections[channel.index()].tickets = Some(Box::new(tickets));
        self.with_tickets += 1;
        self.watch_movers(channel);
        self.reweigh(channel, scene);
    }

    fn drop_tickets(&mut self, channel: ChannelId, scene: &Scene<'_>) {
        self.selections[channel.index()].tickets = None;
        self.with_tickets -= 1;
        self.reweigh(channel, scene);
    }

    fn watch_movers(&mut self, channel: ChannelId) {
        if !std::mem::replace(&mut self.selections[channel.index()].has_movers, true) {
            self.with_movers.push(channel);
        }
    }

    pub(super) fn before_tick(&mut self) {
        self.is_ticking = true;
    }

    /// Issues the movers' tickets anew, or goes back to all pairs where that is now cheaper.
    pub(super) fn after_tick(&mut self, tick_length: f64, scene: &mut Scene<'_>) {
        self.is_ticking = false;
        let mut with_movers = std::mem::take(&mut self.with_movers);
        with_movers.retain(|&channel| {
            let has_movers = self.renew_tickets(channel, tick_length, scene);
            self.selections[channel.index()].has_movers = has_movers;
            has_movers
        });
        self.with_movers = with_movers;
    }

    /// Does that for one channel, and tells whether it has tickets that the next tick outdates.
    fn renew_tickets(
        &mut self,
        channel: ChannelId,
        tick_length: f64,
        scene: &mut Scene<'_>,
    ) -> bool {
        let offers = self.named.offers(channel, scene);
        let Some(tickets) = &mut self.selections[channel.index()].tickets else { return false };
        let searches = tickets::searches_per_tick(offers);
        let rate = scene.channels.constants(channel).rate;
        if scene.positions.kinds.thresholds.ticketing == Ticketing::WhenCheaper
            && cost::all_pairs_pay(
                offers,
                rate * tick_length,
                searches,
                tickets.pairs_with_movers(),
            )
        {
            self.drop_tickets(channel, scene);
            return false;
        }
        tickets.renew_movers(offers, &mut self.search, scene.positions);
        self.reweigh(channel, scene);
        searches > 0.0
    }

    pub(super) fn set_listed(&mut self, channel: ChannelId, is_listed: bool, scene: &Scene<'_>) {
        self.selections[channel.index()].is_listed = is_listed;
        self.reweigh(channel, scene);
    }

    pub(super) fn has_moving_offers(&self, channel: ChannelId, scene: &Scene<'_>) -> bool {
        Side::BOTH
            .iter()
            .any(|&side| self.named.offers(channel, scene).count(side, Among::Moving) > 0.0)
    }

    /// The share of recent candidates that were in range, if they are drawn among all pairs, or else 1.
    pub(super) fn share_in_range(&self, channel: ChannelId) -> f64 {
        let selection = &self.selections[channel.index()];
        if selection.tickets.is_some() {
            1.0
        } else {
            selection.cost.share_in_range().max(LEAST_SHARE)
        }
    }

    /// About how many pairs [`Self::all_in_range`] would look at, and how many it would find.
    pub(super) fn size_of(&self, channel: ChannelId, scene: &Scene<'_>) -> SourceSize {
        let (offers, tickets) =
            (self.named.offers(channel, scene), &self.selections[channel.index()].tickets);
        let located = tickets.as_ref().map_or(offers.pairs().located, |tickets| tickets.pairs());
        let candidates = (enumerate::sure_pairs(offers) + located) as u64;
        let misses = (located * (1.0 - self.share_in_range(channel))) as u64;
        SourceSize { candidates, entries: candidates.saturating_sub(misses) }
    }

    /// Every sender and receiver that are in range of each other. One stands for all instances of a
    /// kind that is only counted.
    pub(super) fn all_in_range(
        &mut self,
        channel: ChannelId,
        scene: &mut Scene<'_>,
    ) -> Vec<[Reactant; 2]> {
        let (offers, tickets) =
            (self.named.offers(channel, scene), &self.selections[channel.index()].tickets);
        enumerate::all_in_range(offers, tickets.as_deref(), &mut self.search, scene.positions)
    }

    /// Those among them in which an offer of one entity meets an older entity, or a counted one.
    pub(super) fn with_older(
        &mut self,
        slot: SlotId,
        offer: Offer,
        scene: &mut Scene<'_>,
    ) -> Vec<[Reactant; 2]> {
        let offers: Offers<'_> = self.named.offers(offer.channel, scene);
        enumerate::with_older(slot, offer, offers, &mut self.search, scene.positions)
    }
}
