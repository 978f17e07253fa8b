//! Tickets for the pairs of a channel that may be in range.
//!
//! Every such pair of located offers is covered once. If an offer has few partners, each pair has a
//! ticket that names it. Otherwise the offer has an [`Entry`], whose tickets each stand for some places
//! in its list of partners, which a search makes when one is drawn.
//!
//! Entities that leave only make tickets void, so nothing is done for them. A newcomer takes charge
//! of its pairs with all older entities. At a tick only the tickets for pairs with a mover are made anew.

use super::offers::{Among, Offers};
use super::partners::{Bound, PartnerSearch};
use crate::base::ids::{BranchId, SlotId};
use crate::base::prefetch::prefetch_item;
use crate::base::random::Stream;
use crate::model::info::{Offer, Side};
use crate::rates::Scene;
use crate::rates::lookahead::{Lookahead, Step, prefetch_reactants};
use crate::rules::{Reactant, com};
use crate::spatial::rows::Entity;
use crate::state::population::{Mobility, Slot, Stamp};
use crate::state::positions::Positions;

/// However few offers a channel has, it may keep the tickets of this many more.
const SPARE_OFFERS: f64 = 4.0;

/// The offers of one side and one mobility, against some of the other side.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub side: Side,
    pub own: Among,
    pub partners: Among,
}

impl Pass {
    /// How many searches it takes.
    pub fn searches(self, offers: Offers<'_>) -> f64 {
        let is_needed = offers.count(self.side.opposite(), self.partners) > 0.0;
        if is_needed { offers.count(self.side, self.own) } else { 0.0 }
    }
}

/// The cheapest way to cover every pair with a mover once, and its number of searches.
fn passes_for_movers(offers: Offers<'_>) -> ([Pass; 2], f64) {
    let ways = Side::BOTH.map(|side| {
        let first = Pass { side, own: Among::Moving, partners: Among::Located };
        let from_still = Pass { side, own: Among::Still, partners: Among::Moving };
        let from_movers =
            Pass { side: side.opposite(), own: Among::Moving, partners: Among::Still };
        [from_still, from_movers]
            .map(|second| ([first, second], first.searches(offers) + second.searches(offers)))
    });
    ways.into_iter().flatten().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are four")
}

/// How many searches it takes to renew a channel's tickets at a tick.
pub(super) fn searches_per_tick(offers: Offers<'_>) -> f64 {
    passes_for_movers(offers).1
}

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
    pub fn pair(&self, partner: Reactant, offers: Offers<'_>) -> [Reactant; 2] {
        let own = Reactant::new(self.slot, self.branch, offers.info);
        self.side.first([own, partner])
    }

    #[inline]
    pub fn is_void(&self, offers: Offers<'_>) -> bool {
        offers.population.slot(self.slot).stamp > self.horizon
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Ticket {
    pub entry: Entry,
    /// Its place among the entry's tickets.
    pub number: u32,
}

/// A ticket for one pair.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct NamedTicket {
    /// The sender's, and the receiver's.
    pub slots: [SlotId; 2],
    pub branches: [BranchId; 2],
    /// It is void once either slot's stamp is greater.
    pub horizon: Stamp,
}

impl NamedTicket {
    #[inline]
    pub fn new(pair: [Reactant; 2], horizon: Stamp) -> Self {
        Self { slots: pair.map(|it| it.slot), branches: pair.map(|it| it.branch), horizon }
    }

    /// Its pair, unless it is void or that is out of range.
    #[inline]
    pub fn pair(&self, offers: Offers<'_>, positions: &Positions) -> Option<[Reactant; 2]> {
        let holds =
            self.slots.iter().all(|&slot| offers.population.slot(slot).stamp <= self.horizon)
                && com::in_range(positions, self.slots, offers.radius());
        holds.then(|| {
            [0, 1].map(|side| Reactant::new(self.slots[side], self.branches[side], offers.info))
        })
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct TicketList {
    pub named: Vec<NamedTicket>,
    /// Those of the entries.
    pub tickets: Vec<Ticket>,
    /// One of those covers 2 to this power of pairs, so that a crowd needs few tickets.
    pub doublings: u32,
}

impl TicketList {
    #[inline]
    fn pairs(&self) -> u64 {
        self.named.len() as u64 + ((self.tickets.len() as u64) << self.doublings)
    }

    /// Gives an entry its tickets, given about how many partners the entries usually have.
    fn issue(&mut self, entry: Entry, partners: u64, usual: u64, positions: &Positions) {
        if self.tickets.is_empty() {
            self.doublings = (usual / 2)
                .checked_ilog2()
                .unwrap_or(0)
                .max(positions.kinds.thresholds.least_doublings);
        }
        let numbers = 0..partners.div_ceil(1 << self.doublings) as u32;
        self.tickets.extend(numbers.map(|number| Ticket { entry, number }));
    }

    fn clear(&mut self) {
        self.named.clear();
        self.tickets.clear();
    }

    /// Adds the tickets of some passes.
    fn add_passes(
        &mut self,
        passes: &[Pass],
        offers: Offers<'_>,
        search: &mut PartnerSearch,
        positions: &mut Positions,
    ) {
        for &pass in passes.iter().filter(|pass| pass.searches(offers) > 0.0) {
            let bounds = search.make_pass(pass, offers, positions, &mut self.named);
            let usual =
                bounds.iter().map(|bound| bound.partners).sum::<u64>() / bounds.len().max(1) as u64;
            let (side, among, horizon) = (pass.side, pass.partners, offers.population.latest());
            for &Bound { slot, branch, partners } in bounds {
                self.issue(
                    Entry { slot, branch, side, among, horizon },
                    partners,
                    usual,
                    positions,
                );
            }
        }
    }
}

/// The tickets of one channel.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Tickets {
    /// For the pairs in which both stand still.
    still: TicketList,
    /// For those with a mover.
    moving: TicketList,
}

/// What came of drawing a ticket.
pub(super) enum Drawn {
    Pair([Reactant; 2]),
    /// No pair is at the place that was drawn.
    Rejected,
    /// It stands for no pair at all, and has been dropped.
    Void,
}

impl Tickets {
    pub fn new(offers: Offers<'_>, search: &mut PartnerSearch, positions: &mut Positions) -> Self {
        let passes =
            Side::BOTH.map(|side| Pass { side, own: Among::Still, partners: Among::Still });
        let pass = passes[usize::from(passes[1].searches(offers) < passes[0].searches(offers))];
        let mut tickets = Self::default();
        tickets.still.add_passes(&[pass], offers, search, positions);
        tickets.renew_movers(offers, search, positions);
        tickets
    }

    pub fn renew_movers(
        &mut self,
        offers: Offers<'_>,
        search: &mut PartnerSearch,
        positions: &mut Positions,
    ) {
        let (passes, searches) = passes_for_movers(offers);
        self.moving.clear();
        if searches > 0.0
            && !search.take_from_sweep(offers, searches, positions, &mut self.moving.named)
        {
            self.moving.add_passes(&passes, offers, search, positions);
        }
    }

    /// How many pairs the tickets stand for.
    #[inline]
    pub fn pairs(&self) -> f64 {
        (self.still.pairs() + self.moving.pairs()) as i64 as f64
    }

    pub fn pairs_with_movers(&self) -> f64 {
        self.moving.pairs() as f64
    }

    pub fn lists(&self) -> [&TicketList; 2] {
        [&self.still, &self.moving]
    }

    /// Gives a new entity's offers charge of their pairs with the older ones. Within a tick, those with
    /// a mover are left to its end. It tells whether there are now so many tickets that most must be void.
    pub fn add_entity(
        &mut self,
        slot: SlotId,
        own: &[Offer],
        is_ticking: bool,
        offers: Offers<'_>,
        search: &mut PartnerSearch,
        positions: &mut Positions,
    ) -> bool {
        let Offers { population, channels, info, .. } = offers;
        let (Slot { kind, stamp: horizon, .. }, before) = (*population.slot(slot), self.len());
        let is_still = population.mobility(kind) == Mobility::Still;
        if is_ticking && !is_still {
            return false;
        }
        let most_named = positions.kinds.thresholds.named_partners;
        let near = search.near(slot, own, offers, positions);
        if near.len() as u64 <= most_named {
            for &Entity { slot: other, kind: other_kind } in
                near.iter().filter(|it| population.slot(it.slot).stamp < horizon)
            {
                let list = match is_still && population.mobility(other_kind) == Mobility::Still {
                    true => &mut self.still,
                    false if is_ticking => continue,
                    false => &mut self.moving,
                };
                channels.each_offer_of(other, info.kind(other_kind), |theirs| {
                    for mine in own
                        .iter()
                        .filter(|mine| mine.channel == theirs.channel && mine.side != theirs.side)
                    {
                        let (slots, branches) = (
                            mine.side.first([slot, other]),
                            mine.side.first([mine.branch, theirs.branch]),
                        );
                        list.named.push(NamedTicket { slots, branches, horizon });
                    }
                });
            }
        } else {
            let duties: &[Among] = if !is_still {
                &[Among::Located]
            } else if is_ticking {
                &[Among::Still]
            } else {
                &[Among::Still, Among::Moving]
            };
            for (&Offer { side, branch, .. }, &among) in
                own.iter().flat_map(|offer| duties.iter().map(move |among| (offer, among)))
            {
                let entry = Entry { slot, branch, side, among, horizon };
                let count = search.partners_among_near(&entry, offers).len() as u64;
                if count > 0 {
                    if among == Among::Still { &mut self.still } else { &mut self.moving }
                        .issue(entry, count, count, positions);
                }
            }
        }
        let located =
            || Side::BOTH.iter().map(|&side| offers.count(side, Among::Located)).sum::<f64>();
        self.len() > before
            && self.len() as f64
                > positions.kinds.thresholds.tickets_per_offer as f64 * (located() + SPARE_OFFERS)
    }

    #[inline]
    fn len(&self) -> usize {
        self.lists().iter().map(|list| list.named.len() + list.tickets.len()).sum()
    }

    /// Draws one of the pairs that the tickets stand for.
    pub fn draw(
        &mut self,
        offers: Offers<'_>,
        search: &mut PartnerSearch,
        lookahead: &mut Lookahead,
        scene: &mut Scene<'_>,
        stream: &mut Stream,
    ) -> Drawn {
        let (number, still) =
            (stream.below(self.still.pairs() + self.moving.pairs()), self.still.pairs());
        let (list, number, queue) = if number < still {
            (&mut self.still, number, 0)
        } else {
            (&mut self.moving, number - still, 1)
        };
        if number < list.named.len() as u64 {
            let drawn = match list.named.len() < scene.positions.kinds.thresholds.early_draws {
                true => number as usize,
                false => draw_early(&list.named, queue, scene, lookahead, stream),
            };
            let pair = list.named[drawn].pair(offers, scene.positions);
            if pair.is_none() {
                list.named.swap_remove(drawn);
            }
            return pair.map_or(Drawn::Void, Drawn::Pair);
        }
        let drawn = stream.below(list.tickets.len() as u64) as usize;
        let Ticket { entry, number } = list.tickets[drawn];
        prefetch_reactants([entry.slot], scene);
        let partners = if entry.is_void(offers) {
            &[]
        } else {
            search.partners(&entry, offers, scene.positions)
        };
        let first = u64::from(number) << list.doublings;
        if first >= partners.len() as u64 {
            list.tickets.swap_remove(drawn);
            return Drawn::Void;
        }
        let Some(&partner) = partners.get((first + stream.below(1 << list.doublings)) as usize)
        else {
            return Drawn::Rejected;
        };
        prefetch_reactants([partner.slot], scene);
        Drawn::Pair(entry.pair(partner, offers))
    }
}

/// A uniform place among named tickets, by the numbers of one of the queues for them. It fetches memory
/// for the later choices.
fn draw_early(
    tickets: &[NamedTicket],
    queue: usize,
    scene: &Scene<'_>,
    lookahead: &mut Lookahead,
    stream: &mut Stream,
) -> usize {
    let queue = &mut lookahead.tickets[queue];
    let draw = queue.turn(stream);
    queue.at(Step::Second).draw.guess(tickets).into_iter().for_each(prefetch_item);
    let third = queue.at(Step::Third);
    third.slots = third.draw.guess(tickets).map_or([SlotId::NONE; 2], |ticket| ticket.slots);
    lookahead.slots = Some(queue.fetch_reactants(scene));
    draw.place(tickets.len(), stream)
}
