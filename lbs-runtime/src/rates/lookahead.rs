//! Random numbers that are drawn a few choices early, so that memory can be fetched for them.
//!
//! A choice leads through a chain of tables: a ticket, a channel or a kind's members, then slots, rows
//! and neighbours. In a large model each link is a trip to main memory. So every choice fetches one
//! link for each of the next few, as they look now. The numbers decide nothing until their turn
//! comes, so a wrong guess costs only time.

use super::Scene;
use crate::base::audit::{Method, Methods};
use crate::base::ids::{ChannelId, SlotId};
use crate::base::random::Stream;
use crate::state::positions::Surroundings;

/// How many choices early the numbers are drawn.
const DEPTH: usize = 6;
/// A word of random bits holds up to this many tries at a place in a list.
const TRIES: u32 = 3;

/// The random numbers of one choice.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Draw {
    /// It chooses among lists.
    pub uniform: f64,
    bits: u64,
}

impl Draw {
    #[inline(always)]
    fn new(stream: &mut Stream) -> Self {
        Self { uniform: stream.uniform(), bits: stream.bits() }
    }

    /// A uniform place in a list, unless every try is past its end. Low bits name the place, so it
    /// mostly stays the same while items come and go.
    #[inline(always)]
    fn try_place(self, length: usize) -> Option<usize> {
        let width = usize::BITS - length.saturating_sub(1).leading_zeros();
        let tries = (0..TRIES).take_while(|turn| (turn + 1) * width <= u64::BITS);
        tries
            .map(|turn| (self.bits >> (turn * width)) as usize & ((1 << width) - 1))
            .find(|&place| place < length)
    }

    /// A uniform place in a list that is not empty.
    #[inline(always)]
    pub fn place(self, length: usize, stream: &mut Stream) -> usize {
        self.try_place(length).unwrap_or_else(|| stream.below(length as u64) as usize)
    }

    /// The item that [`Self::place`] is likely to give.
    #[inline(always)]
    pub fn guess<T>(self, list: &[T]) -> Option<&T> {
        list.get(self.try_place(list.len())?)
    }
}

/// A later choice, and what it is likely to lead to.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Upcoming {
    pub draw: Draw,
    pub channel: Option<ChannelId>,
    pub slots: [SlotId; 2],
    surroundings: Option<Surroundings>,
}

impl Upcoming {
    #[inline(always)]
    fn new(stream: &mut Stream) -> Self {
        Self {
            draw: Draw::new(stream),
            channel: None,
            slots: [SlotId::NONE; 2],
            surroundings: None,
        }
    }
}

/// How far a later choice has come. The steps after these are the same for every sort of choice.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Its numbers have just been drawn.
    First = DEPTH as isize - 1,
    Second = DEPTH as isize - 2,
    /// Its slots must be guessed now.
    Third = DEPTH as isize - 3,
}

/// The later choices of one sort.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Queue {
    /// A ring, which is empty until it is first used.
    ring: Vec<Upcoming>,
    next: usize,
}

impl Queue {
    /// Takes the numbers whose turn has come, and draws others.
    #[inline(always)]
    pub fn turn(&mut self, stream: &mut Stream) -> Draw {
        if self.ring.is_empty() {
            self.ring.resize_with(DEPTH, || Upcoming::new(stream));
        }
        let due = std::mem::replace(self.later(0), Upcoming::new(stream));
        self.next = wrapped(self.next + 1);
        due.draw
    }

    #[inline(always)]
    fn later(&mut self, turns: usize) -> &mut Upcoming {
        &mut self.ring[wrapped(self.next + turns)]
    }

    /// The choice that has come to a step.
    #[inline(always)]
    pub fn at(&mut self, step: Step) -> &mut Upcoming {
        self.later(step as usize)
    }

    /// Takes the last steps for the choices whose slots have been guessed, and gives the newest slots.
    pub fn fetch_reactants(&mut self, scene: &Scene<'_>) -> [SlotId; 2] {
        let (newest, positions) = (self.at(Step::Third).slots, &*scene.positions);
        newest.into_iter().for_each(|slot| prefetch_slot(slot, scene));
        self.later(2).slots.into_iter().for_each(|slot| prefetch_entity(slot, scene));
        let soon = self.later(1);
        soon.surroundings = positions.prefetch_starts(soon.slots[0]);
        self.later(0).surroundings.into_iter().for_each(|it| positions.prefetch_runs(it));
        newest
    }
}

#[inline(always)]
fn wrapped(place: usize) -> usize {
    if place < DEPTH { place } else { place - DEPTH }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Lookahead {
    pub delays: Queue,
    pub channels: Queue,
    /// For the tickets of the pairs that stand still, and for the others.
    pub tickets: [Queue; 2],
    /// Slots whose parameters a reaction is likely to read soon.
    pub slots: Option<[SlotId; 2]>,
}

impl Lookahead {
    pub fn note_methods(&self, methods: &mut Methods) {
        let [still, moving] = &self.tickets;
        let queues = [
            (&self.delays, Method::EarlyDelays),
            (&self.channels, Method::EarlyChannels),
            (still, Method::EarlyTickets),
            (moving, Method::EarlyTickets),
        ];
        methods.extend(
            queues
                .into_iter()
                .filter(|(queue, _)| !queue.ring.is_empty())
                .map(|(_, method)| method),
        );
    }
}

/// Asks for a slot's entries in the tables that have one for each.
#[inline(always)]
fn prefetch_slot(slot: SlotId, scene: &Scene<'_>) {
    if slot != SlotId::NONE {
        scene.population.prefetch_slot(slot);
        scene.positions.prefetch_slot(slot);
        scene.channels.prefetch_slot(slot);
    }
}

/// Asks for what those entries lead to.
#[inline(always)]
fn prefetch_entity(slot: SlotId, scene: &Scene<'_>) {
    if slot != SlotId::NONE {
        scene.positions.prefetch_row(slot);
        scene.population.prefetch_member(slot);
        scene.channels.prefetch_holdings_of(slot);
    }
}

/// Asks for all that a reaction of these entities is about to read, one level of tables at a time.
#[inline]
pub(super) fn prefetch_reactants<const N: usize>(slots: [SlotId; N], scene: &Scene<'_>) {
    if scene.population.stored() >= scene.positions.kinds.thresholds.early_draws as u64 {
        slots.into_iter().for_each(|slot| prefetch_slot(slot, scene));
        slots.into_iter().for_each(|slot| prefetch_entity(slot, scene));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three tries of 23 bits would not fit in a word.
    #[test]
    fn a_place_in_a_very_long_list_is_uniform() {
        let (mut stream, length) = (Stream::new(1), (1 << 22) + 1);
        let mean = (0..100_000)
            .map(|_| Draw::new(&mut stream).place(length, &mut stream) as f64)
            .sum::<f64>()
            / 1e5;
        assert!((mean / length as f64 - 0.5).abs() < 0.004);
    }
}
