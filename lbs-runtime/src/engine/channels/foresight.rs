//! Random numbers that are drawn a few choices early, so that memory can be fetched for them.
//!
//! A choice leads through a chain of tables: a ticket or a channel, its holders, their slots, their
//! rows, and their neighbours. In a large model each link is a trip to main memory. So every choice
//! fetches one link for each of the next few, as they look now. The numbers decide nothing until
//! their turn comes, so a wrong guess costs only time.

use super::Channels;
use super::near::Tickets;
use crate::engine::population::Population;
use crate::prefetch::{prefetch, prefetch_run};
use crate::random::Stream;
use crate::world::{SlotId, World};

const DEPTH: usize = 4;

/// Numbers in the order of their turns.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Queue<T>(Option<[T; DEPTH]>);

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

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Foresight {
    /// Two uniform numbers, and the private channel that they were seen to choose.
    channels: Queue<([f64; 2], u32)>,
    tickets: Queue<u64>,
    /// The entities that the next private channel is likely to join.
    holders: [Option<SlotId>; 2],
}

impl Foresight {
    /// Whether numbers have been drawn early for tickets, and for private channels.
    pub fn has_drawn(&self) -> [bool; 2] {
        [self.tickets.0.is_some(), self.channels.0.is_some()]
    }

    /// A uniform place among the tickets. Its low bits name it, whatever comes and goes before then.
    #[inline]
    pub fn ticket(
        &mut self,
        tickets: &Tickets,
        stream: &mut Stream,
        (population, world): (&Population, &World),
    ) -> usize {
        let list = &tickets.list;
        if list.len() < world.stage.thresholds.early_draws {
            return stream.below(list.len() as u64) as usize;
        }
        let mask = list.len().next_power_of_two() - 1;
        // A word holds up to three tries.
        let width = mask.count_ones().max(1);
        let place = |bits: u64| {
            (0..(64 / width).min(3))
                .map(|turn| (bits >> (turn * width)) as usize & mask)
                .find(|&at| at < list.len())
        };
        let (bits, later) = self.tickets.turn(|| stream.bits());
        let slot = |turn: usize| Some(list[place(later[turn])?].0.slot);
        prefetch(list, place(later[3]).unwrap_or(0));
        slot(2).into_iter().for_each(|slot| warm_slot(slot, population, world));
        slot(1).into_iter().for_each(|slot| world.warm_row(slot));
        slot(0).into_iter().for_each(|slot| world.warm_surroundings(slot));
        place(bits).unwrap_or_else(|| stream.below(list.len() as u64) as usize)
    }
}

fn warm_slot(slot: SlotId, population: &Population, world: &World) {
    prefetch(&population.slots, slot.index());
    world.warm_slot(slot);
}

impl Channels {
    /// A private channel, in proportion to its weight.
    #[inline]
    pub(super) fn private_channel(
        &mut self,
        stream: &mut Stream,
        (population, world): (&Population, &World),
    ) -> u32 {
        let weights = &self.weights[1];
        if self.records.len() < world.stage.thresholds.early_draws {
            return weights.pick(stream.uniform()) as u32;
        }
        let ((uniforms, _), later) = self.foresight.channels.turn(|| {
            let uniforms = [stream.uniform(), stream.uniform()];
            (uniforms, weights.pick_steadily(uniforms) as u32)
        });
        let offers = |turn: usize| {
            self.records[later[turn].1 as usize].held.iter().flat_map(|held| held.some())
        };
        prefetch_run(&self.records, later[3].1 as usize, 2);
        offers(2).for_each(|id| prefetch(&self.offers, id.index()));
        for id in offers(1) {
            let slot = self.offers[id.index()].slot;
            warm_slot(slot, population, world);
            prefetch(&self.first_offer, slot.index());
        }
        for (id, turn) in offers(0).zip(0..) {
            let slot = self.offers[id.index()].slot;
            self.foresight.holders[turn % 2] = Some(slot);
            world.warm_row(slot);
            population.warm_member(slot);
        }
        weights.pick_steadily(uniforms) as u32
    }

    /// The slots whose parameters a reaction is likely to read soon.
    #[inline]
    pub fn take_upcoming(&mut self) -> [Option<SlotId>; 2] {
        std::mem::take(&mut self.foresight.holders)
    }

    /// Forgets the numbers drawn so far, so that a new stream decides everything.
    pub fn forget_draws(&mut self) {
        self.foresight = Foresight::default();
    }
}
