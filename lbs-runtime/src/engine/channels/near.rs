//! Thinning against a bound on each holder's partners in range.
//!
//! Every pair of located offers is the charge of exactly one [`Entry`], which holds enough tickets
//! to cover its pairs in range. Entities that leave only make tickets void, so nothing is done for
//! them. A newcomer takes charge of its pairs with all older entities, so no entry ever needs more.
//! A drawn ticket stands for some places in the entry's list of partners, and fires if one is there.
//! At a tick only the tickets for pairs with a mover are made anew.

use super::{Channels, Scene};
use crate::engine::Reactant;
use crate::engine::population::{Mobility, Stamp};
use crate::info::{BranchId, KindId, Paths, Side};
use crate::random::Stream;
use crate::thresholds::{Thresholds, Ticketing};
use crate::world::SlotId;

/// A search costs about as much as one rejected candidate, and as much again for this many finds.
const FINDS_PER_UNIT: f64 = 8.0;
/// However few offers a channel has, it may keep the tickets of this many more.
const SPARE_OFFERS: f64 = 4.0;

/// The partners that an entry has charge of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Among {
    Still,
    Moving,
    Both,
}

impl Among {
    #[inline(always)]
    pub fn has(self, mobility: Mobility) -> bool {
        match mobility {
            Mobility::Nowhere => false,
            Mobility::Still => self != Self::Moving,
            Mobility::Moving => self != Self::Still,
        }
    }

    pub fn mobilities(self) -> &'static [Mobility] {
        match self {
            Self::Still => &[Mobility::Still],
            Self::Moving => &[Mobility::Moving],
            Self::Both => &[Mobility::Still, Mobility::Moving],
        }
    }
}

/// The offers of one side and one mobility, against some of the other side.
#[derive(Clone, Copy)]
pub(super) struct Pass(pub Side, pub Mobility, pub Among);

/// One offer, in charge of its pairs with partners whose stamps are at most `horizon`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Entry {
    pub slot: SlotId,
    pub branch: BranchId,
    pub side: Side,
    pub among: Among,
    /// The entry is void once its own slot's stamp is greater.
    pub horizon: Stamp,
}

impl Entry {
    /// The entry's own offer and a partner's, with the sender first.
    #[inline]
    pub fn pair<T>(&self, own: T, partner: T) -> [T; 2] {
        if self.side == Side::Send { [own, partner] } else { [partner, own] }
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Tickets {
    /// Each has its entry, and its number among that entry's tickets.
    pub list: Vec<(Entry, u32)>,
    /// A ticket covers 2 to this power of pairs, so that a crowd needs few tickets.
    pub doublings: u32,
}

impl Tickets {
    #[inline]
    pub fn pairs(&self) -> f64 {
        ((self.list.len() as u64) << self.doublings) as f64
    }

    /// Drops all tickets, and makes ready for entries with about so many partners each.
    pub fn reset(&mut self, partners: u64, thresholds: &Thresholds) {
        self.list.clear();
        self.doublings =
            (partners / 2).checked_ilog2().unwrap_or(0).max(thresholds.least_doublings);
    }

    #[inline]
    pub fn issue(&mut self, entry: Entry, partners: u64) {
        for number in 0..(partners + (1 << self.doublings) - 1) >> self.doublings {
            self.list.push((entry, number as u32));
        }
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Near {
    /// For pairs in which both stand still, and for the others.
    pub tickets: [Tickets; 2],
}

impl Near {
    #[inline]
    pub fn total(&self) -> f64 {
        self.tickets[0].pairs() + self.tickets[1].pairs()
    }
}

/// What rejecting candidates has cost a channel beyond what bounds would have.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Waste {
    excess: f64,
    /// The share of recent candidates that were in range.
    hits: f64,
    tries: f64,
    tick: u64,
}

impl Waste {
    /// About what share of the candidates is in range. It is 1 until one has missed.
    pub fn share_in_range(&self) -> f64 {
        (self.hits + 1.0) / (self.tries + 1.0)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    pub found: Vec<(SlotId, KindId)>,
    /// The entity and the channel that `found` is for. Whoever starts a search must clear it.
    pub searched: Option<(SlotId, u32)>,
    pub partners: Vec<(SlotId, BranchId)>,
    pub newcomer: Vec<(u32, Side, BranchId)>,
    pub counted: Vec<(SlotId, BranchId, u64)>,
    /// Whether a tick is under way, at whose end the movers' entries are made anew.
    pub ticking: bool,
}

impl Channels {
    /// Counts a candidate that was chosen among all pairs, and turns to bounds if they would pay.
    pub(super) fn account(&mut self, channel: u32, hit: bool, tick: u64, scene: Scene<'_, '_>) {
        let [send, receive] = [Side::Send, Side::Receive].map(|side| self.counts(channel, side));
        let offers = [send[1] + send[2], receive[1] + receive[2]];
        let searches_per_tick = self.moving_passes(channel).1;
        let waste = &mut self.records[channel as usize].waste;
        let memory = if waste.tries > 8.0 * (offers[0] + offers[1]) + 64.0 { 0.5 } else { 1.0 };
        (waste.hits, waste.tries) =
            (waste.hits * memory + f64::from(hit), waste.tries * memory + 1.0);
        let search = 1.0 + waste.hits / waste.tries * offers[0].max(offers[1]) / FINDS_PER_UNIT;
        let ticks = tick.saturating_sub(std::mem::replace(&mut waste.tick, tick)) as f64;
        let spared = search * (ticks * searches_per_tick + if hit { 4.0 } else { 0.0 });
        waste.excess = (waste.excess + 1.0 - spared).max(0.0);
        // The general path holds out until it seems that nothing is in range at all.
        let patience = if scene.0.paths == Paths::General { 1e6 } else { 16.0 };
        let pays = waste.excess > patience + search * offers[0].min(offers[1]);
        if pays || scene.2.stage.thresholds.ticketing == Ticketing::Always {
            *waste = Waste::default();
            self.bound(channel, scene);
        }
    }

    fn bound(&mut self, channel: u32, (info, population, world): Scene<'_, '_>) {
        self.records[channel as usize].near = Some(Box::default());
        self.bounded += 1;
        let passes =
            [Side::Send, Side::Receive].map(|side| Pass(side, Mobility::Still, Among::Still));
        let pass = passes
            [usize::from(self.searches(channel, passes[1]) < self.searches(channel, passes[0]))];
        self.list(channel, 0, &[pass], (info, population, world));
        self.list(channel, 1, &self.moving_passes(channel).0, (info, population, world));
        self.watch(channel);
        self.reweigh(channel);
    }

    pub(super) fn unbound(&mut self, channel: u32) {
        self.bounded -= usize::from(self.records[channel as usize].near.take().is_some());
        self.reweigh(channel);
    }

    fn watch(&mut self, channel: u32) {
        if !std::mem::replace(&mut self.records[channel as usize].restless, true) {
            self.restless.push(channel);
        }
    }

    pub(in crate::engine) fn before_tick(&mut self) {
        self.buffers.ticking = true;
    }

    /// Bounds the movers' pairs anew, or goes back to all pairs where that is now cheaper.
    pub(in crate::engine) fn after_tick(
        &mut self,
        tick: f64,
        (info, population, world): Scene<'_, '_>,
    ) {
        self.buffers.ticking = false;
        let mut restless = std::mem::take(&mut self.restless);
        restless.retain(|&channel| {
            let moves = self.renew_tickets(channel, tick, (info, population, world));
            self.records[channel as usize].restless = moves;
            moves
        });
        self.restless = restless;
    }

    /// Does that for one channel, and tells whether it has tickets that the next tick outdates.
    fn renew_tickets(
        &mut self,
        channel: u32,
        tick: f64,
        (info, population, world): Scene<'_, '_>,
    ) -> bool {
        let ((passes, searches), record) =
            (self.moving_passes(channel), &self.records[channel as usize]);
        let Some(near) = &record.near else { return false };
        let [send, receive] = [Side::Send, Side::Receive].map(|side| self.counts(channel, side));
        let candidates = record.rate * tick * (send[1] + send[2]) * (receive[1] + receive[2]);
        if 2.0 * candidates < searches + near.tickets[1].pairs() / FINDS_PER_UNIT
            && world.stage.thresholds.ticketing == Ticketing::WhenCheaper
        {
            self.unbound(channel);
            return false;
        }
        self.list(channel, 1, &passes, (info, population, world));
        self.reweigh(channel);
        searches > 0.0
    }

    /// Gives a new entity's offers charge of their pairs with the older ones.
    pub(super) fn welcome(&mut self, slot: SlotId, (info, population, world): Scene<'_, '_>) {
        let entity = population.slot(slot);
        if entity.stamp == Stamp::VACANT {
            return;
        }
        self.buffers.searched = None;
        let mut offers = std::mem::take(&mut self.buffers.newcomer);
        self.offers_of(slot, &info.kinds[entity.kind.index()], |(channel, side), branch| {
            if self.records[channel as usize].near.is_some() {
                offers.push((channel, side, branch));
            }
        });
        let duties: &[(usize, Among)] = match population.mobility(entity.kind) {
            Mobility::Still => &[(0, Among::Still), (1, Among::Moving)],
            _ => &[(1, Among::Both)],
        };
        for (channel, side, branch) in offers.drain(..) {
            for &(list, among) in duties {
                if self.offered(channel, side.opposite(), among) == 0.0 {
                    continue;
                }
                if list == 1 {
                    self.watch(channel);
                }
                if list == 0 || !self.buffers.ticking {
                    let entry = Entry { slot, branch, side, among, horizon: entity.stamp };
                    let count = self.find_partners(channel, &entry, (info, population, world));
                    if count > 0 {
                        self.append(channel, list, (entry, count), &world.stage.thresholds);
                    }
                }
            }
        }
        self.buffers.newcomer = offers;
    }

    fn append(
        &mut self,
        channel: u32,
        list: usize,
        (entry, count): (Entry, usize),
        thresholds: &Thresholds,
    ) {
        let offers =
            [Side::Send, Side::Receive].map(|side| self.offered(channel, side, Among::Both));
        let Some(near) = self.records[channel as usize].near.as_mut() else {
            return;
        };
        near.tickets[list].issue(entry, count as u64);
        // Starting over drops the void tickets, and asks anew whether bounds pay.
        let most = thresholds.tickets_per_offer as f64 * (offers[0] + offers[1] + SPARE_OFFERS);
        if near.tickets[list].list.len() as f64 > most {
            self.unbound(channel);
        } else {
            self.touch(channel);
        }
    }

    pub(super) fn choose_near(
        &mut self,
        channel: u32,
        (info, population, world): Scene<'_, '_>,
        stream: &mut Stream,
    ) -> Option<[Reactant; 2]> {
        let near = self.records[channel as usize].near.as_ref()?;
        let list = usize::from(stream.uniform() * near.total() >= near.tickets[0].pairs());
        let Tickets { list: tickets, doublings } = &near.tickets[list];
        let drawn = self.foresight.ticket(&near.tickets[list], stream, (population, world));
        let ((entry, number), doublings) = (tickets[drawn], *doublings);
        self.warm([entry.slot], population, world);
        self.buffers.searched = None;
        let current = population.slot(entry.slot).stamp <= entry.horizon;
        let count = if current {
            self.find_partners(channel, &entry, (info, population, world))
        } else {
            0
        };
        let first = u64::from(number) << doublings;
        if first >= count as u64 {
            self.records[channel as usize].near.as_mut()?.tickets[list].list.swap_remove(drawn);
            self.reweigh(channel);
            return None;
        }
        let partner =
            *self.buffers.partners.get((first + stream.below(1 << doublings)) as usize)?;
        self.warm([partner.0], population, world);
        let reactant = |(slot, branch)| Reactant { slot, kind: population.slot(slot).kind, branch };
        Some(entry.pair(reactant((entry.slot, entry.branch)), reactant(partner)))
    }
}
