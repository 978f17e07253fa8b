//! A channel's weight, and the choice of a sender and a receiver.

use super::{Channels, Scene};
use crate::engine::Reactant;
use crate::engine::population::{Mobility, Population};
use crate::info::{Info, Side};
use crate::random::Stream;
use crate::world::SlotId;

/// Which mobilities a choice may take: 1 for each that it may, else 0.
type Mask = [f64; 3];
const ALL: Mask = [1.0; 3];
const NOWHERE: Mask = [1.0, 0.0, 0.0];
const LOCATED: Mask = [0.0, 1.0, 1.0];

impl Channels {
    /// The number of offers on one side, for each mobility.
    #[inline(always)]
    pub(super) fn counts(&self, channel: u32, side: Side) -> [f64; 3] {
        self.records[channel as usize].counts[side as usize]
    }

    /// The pairs whose sender has no position, the other pairs whose receiver has none, and the rest.
    /// Pairs within one entity are included.
    #[inline]
    fn pairs(&self, channel: u32) -> [f64; 3] {
        let (send, receive) =
            (self.counts(channel, Side::Send), self.counts(channel, Side::Receive));
        let (senders, receivers) = (send[1] + send[2], receive[1] + receive[2]);
        [send[0] * (receive[0] + receivers), senders * receive[0], senders * receivers]
    }

    /// The candidates that are surely in range, and those that may be.
    #[inline]
    pub(super) fn candidates(&self, channel: u32) -> [f64; 2] {
        let (record, pairs) = (&self.records[channel as usize], self.pairs(channel));
        let located =
            record.near.as_ref().map_or(pairs[2] - record.own_pairs[1], |near| near.total());
        [pairs[0] + pairs[1] - record.own_pairs[0], located]
    }

    #[inline]
    pub(super) fn reweigh(&mut self, channel: u32) {
        let [sure, located] = self.candidates(channel);
        let record = &self.records[channel as usize];
        let weight = if record.listed { 0.0 } else { record.rate * (sure + located) };
        self.weights[usize::from(channel as usize >= self.fixed.len())]
            .set(channel as usize, weight);
    }

    /// Chooses a candidate for the Com rule. It gives its channel, and the pair if that is in range.
    pub(in crate::engine) fn choose(
        &mut self,
        (info, population, world): Scene<'_, '_>,
        stream: &mut Stream,
        tick: u64,
    ) -> (u32, Option<[Reactant; 2]>) {
        let (named, private) = (self.weights[0].total(), self.weights[1].total());
        let channel = if private == 0.0 || stream.uniform() * (named + private) < named {
            self.weights[0].pick(stream.uniform()) as u32
        } else {
            self.private_channel(stream, (population, world))
        };
        (channel, self.choose_pair(channel, (info, population, world), stream, tick))
    }

    #[inline]
    fn choose_pair(
        &mut self,
        channel: u32,
        (info, population, world): Scene<'_, '_>,
        stream: &mut Stream,
        tick: u64,
    ) -> Option<[Reactant; 2]> {
        let [sure, located] = self.candidates(channel);
        if located == 0.0 || (sure > 0.0 && stream.uniform() * (sure + located) < sure) {
            let [first, second, _] = self.pairs(channel);
            return Some(self.distinct_pair(channel, (info, population), stream, |stream| {
                let sender_is_nowhere =
                    second == 0.0 || stream.uniform() * (first + second) < first;
                if sender_is_nowhere { [NOWHERE, ALL] } else { [LOCATED, NOWHERE] }
            }));
        }
        let record = &self.records[channel as usize];
        if record.near.is_some() {
            return self.choose_near(channel, (info, population, world), stream);
        }
        let pair = self.distinct_pair(channel, (info, population), stream, |_| [LOCATED; 2]);
        self.warm(pair.map(|reactant| reactant.slot), population, world);
        if record.radius == f64::INFINITY {
            return Some(pair);
        }
        let hit =
            world.reaches(&world.body(pair[0].slot), &world.body(pair[1].slot), record.radius);
        self.account(channel, hit, tick, (info, population, world));
        hit.then_some(pair)
    }

    /// Draws pairs until the two are different entities. The weight leaves the others out.
    #[inline]
    fn distinct_pair(
        &self,
        channel: u32,
        tables: (&Info, &Population),
        stream: &mut Stream,
        masks: impl Fn(&mut Stream) -> [Mask; 2],
    ) -> [Reactant; 2] {
        loop {
            let [senders, receivers] = masks(stream);
            let (sender, first) = self.holder(channel, (Side::Send, senders), tables, stream);
            let (receiver, second) =
                self.holder(channel, (Side::Receive, receivers), tables, stream);
            if (sender.kind, sender.slot, first) != (receiver.kind, receiver.slot, second) {
                return [sender, receiver];
            }
        }
    }

    /// A uniform offer, and which instance has it if its kind is only counted.
    fn holder(
        &self,
        channel: u32,
        (side, mask): (Side, Mask),
        (info, population): (&Info, &Population),
        stream: &mut Stream,
    ) -> (Reactant, u64) {
        let counts = self.counts(channel, side);
        let [nowhere, still, moving] = [0, 1, 2].map(|at| (counts[at] * mask[at]) as i64 as u64);
        let number = stream.below(nowhere + still + moving);
        let (mobility, number) = if number >= nowhere + still {
            (Mobility::Moving, number - nowhere - still)
        } else if number >= nowhere {
            (Mobility::Still, number - nowhere)
        } else {
            (Mobility::Nowhere, number)
        };
        let held = self.records[channel as usize].held[side as usize].of(mobility);
        if let Some(id) = held.get(number as usize) {
            let offer = &self.offers[id.index()];
            return (Reactant { slot: offer.slot, kind: offer.kind, branch: offer.branch }, 0);
        }
        let branch = self.fixed[channel as usize][side as usize].pick(mobility, stream.uniform());
        let kind = info.branches[branch.index()].kind;
        let instance = stream.below(population.counts[kind.index()]);
        match population.members[kind.index()].get(instance as usize) {
            Some(&slot) => (Reactant { slot, kind, branch }, 0),
            None => (Reactant { slot: SlotId::NONE, kind, branch }, instance),
        }
    }
}
