//! Random numbers that are drawn a few choices early, so that memory can be fetched for them.
//!
//! A choice leads through a chain of tables: a ticket or a channel, its holders, their slots, their
//! rows, and their neighbours. In a large model each link is a trip to main memory. So every choice
//! fetches one link for each of the next few, as they look now. The numbers decide nothing until
//! their turn comes, so a wrong guess costs only time.

use super::offers::Offers;
use super::tickets::NamedTicket;
use crate::base::audit::{Method, Methods};
use crate::base::ids::{ChannelId, SlotId};
use crate::base::prefetch::prefetch;
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::rates::Scene;
use crate::state::positions::Positions;

/// How many choices early the numbers are drawn.
const DEPTH: usize = 4;
/// A word of random bits holds up to this many tries at a ticket's place.
const TRIES: u32 = 3;

/// Numbers in the order of their turns.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Queue<T>(Option<[T; DEPTH]>);

impl<T: Copy> Queue<T> {
    /// Takes the first, and adds another at the end.
    #[inline(always)]
    fn turn(&mut self, mut draw: impl FnMut() -> T) -> (T, &mut [T; DEPTH]) {
        let queue = self.0.get_or_insert_with(|| [(); DEPTH].map(|()| draw()));
        let first = queue[0];
        *queue = [queue[1], queue[2], queue[3], draw()];
        (first, queue)
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct ChannelDraw {
    uniforms: [f64; 2],
    /// The private channel that they chose when they were drawn.
    guess: ChannelId,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Lookahead {
    channels: Queue<ChannelDraw>,
    /// For the tickets of still pairs, and for the others.
    tickets: [Queue<u64>; 2],
    /// The entities that the next private channel is likely to join.
    holders: [SlotId; 2],
}

impl Default for Lookahead {
    fn default() -> Self {
        Self {
            channels: Queue(None),
            tickets: [Queue(None), Queue(None)],
            holders: [SlotId::NONE; 2],
        }
    }
}

impl Lookahead {
    pub fn note_methods(&self, methods: &mut Methods) {
        methods
            .extend(self.tickets.iter().filter_map(|queue| queue.0).map(|_| Method::EarlyTickets));
        methods.extend(self.channels.0.map(|_| Method::EarlyChannels));
    }

    /// A uniform place among the tickets. Its low bits name it, whatever comes and goes before then.
    #[inline]
    pub fn named_ticket(
        &mut self,
        queue: usize,
        tickets: &[NamedTicket],
        offers: Offers<'_>,
        positions: &Positions,
        stream: &mut Stream,
    ) -> usize {
        if tickets.len() < positions.kinds.thresholds.early_draws {
            return stream.below(tickets.len() as u64) as usize;
        }
        let mask = tickets.len().next_power_of_two() - 1;
        let width = mask.count_ones().max(1);
        let place = |bits: u64| {
            (0..(u64::BITS / width).min(TRIES))
                .map(|turn| (bits >> (turn * width)) as usize & mask)
                .find(|&at| at < tickets.len())
        };
        let (bits, later) = self.tickets[queue].turn(|| stream.bits());
        let slots = |turn: usize| place(later[turn]).into_iter().flat_map(|at| tickets[at].slots);
        prefetch(tickets, place(later[3]).unwrap_or(0));
        for slot in slots(2) {
            offers.population.prefetch_slot(slot);
            offers.channels.prefetch_slot(slot);
            positions.prefetch_slot(slot);
        }
        for slot in slots(1) {
            positions.prefetch_row(slot);
            offers.population.prefetch_member(slot);
        }
        slots(0).take(1).for_each(|slot| positions.prefetch_surroundings(slot));
        place(bits).unwrap_or_else(|| stream.below(tickets.len() as u64) as usize)
    }

    /// A private channel, in proportion to its weight.
    #[inline]
    pub fn private_channel(
        &mut self,
        weights: &SumTree,
        scene: &Scene<'_>,
        stream: &mut Stream,
    ) -> ChannelId {
        let Scene { population, channels, positions, .. } = scene;
        if channels.ids() < positions.kinds.thresholds.early_draws {
            return ChannelId(weights.pick(stream.uniform()) as u32);
        }
        let (ChannelDraw { uniforms, .. }, later) = self.channels.turn(|| {
            let uniforms = [stream.uniform(), stream.uniform()];
            ChannelDraw { uniforms, guess: ChannelId(weights.pick_steadily(uniforms) as u32) }
        });
        let holders = |turn: usize| {
            channels.few_offers(later[turn].guess).map(|id| channels.offer(id).0.slot)
        };
        channels.prefetch_channel(later[3].guess);
        channels.few_offers(later[2].guess).for_each(|id| channels.prefetch_holding(id));
        for slot in holders(1) {
            population.prefetch_slot(slot);
            positions.prefetch_slot(slot);
            channels.prefetch_slot(slot);
        }
        for (slot, turn) in holders(0).zip(0..) {
            self.holders[turn % 2] = slot;
            positions.prefetch_row(slot);
            population.prefetch_member(slot);
        }
        ChannelId(weights.pick_steadily(uniforms) as u32)
    }

    /// The private channel that is likely to be chosen next.
    #[inline]
    pub fn upcoming_channel(&self) -> Option<ChannelId> {
        self.channels.0.as_ref().map(|queue| queue[0].guess)
    }

    /// The slots whose parameters a reaction is likely to read soon.
    #[inline]
    pub fn take_upcoming(&mut self) -> [SlotId; 2] {
        std::mem::replace(&mut self.holders, [SlotId::NONE; 2])
    }
}

/// Asks for all that a reaction of these entities will read, one level of tables at a time.
#[inline]
pub(super) fn prefetch_reactants<const N: usize>(
    slots: [SlotId; N],
    offers: Offers<'_>,
    positions: &Positions,
) {
    let Offers { population, channels, .. } = offers;
    for slot in slots {
        population.prefetch_slot(slot);
        channels.prefetch_slot(slot);
        positions.prefetch_slot(slot);
    }
    for slot in slots {
        positions.prefetch_row(slot);
        population.prefetch_member(slot);
        channels.prefetch_holdings_of(slot);
    }
}
