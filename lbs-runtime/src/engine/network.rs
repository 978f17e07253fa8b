//! The direct method for a small network of counters, with no branch in its loop.
//!
//! Each reaction of such a model always makes the same change, so the changes are tabulated at the
//! start. The compiler writes the propensities out as one expression.

use super::clock::{self, Clock};
use super::time::Time;
use super::{Core, Engine, Reactant};
use crate::info::{BranchId, Info, KindId, Reaction};
use crate::program::check::Fault;
use crate::program::{Program, Setup};
use crate::random::{Stream, Ziggurat};
use crate::world::{Here, SlotId};

const BLOCK: usize = 4;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Network {
    rates: Vec<f64>,
    /// For each reaction, the change in each kind's count.
    changes: Vec<f64>,
    /// For each reaction, the change in the number of entities.
    growth: Vec<i64>,
    products: Vec<Vec<(KindId, u64)>>,
    /// How often each reaction fired in the last burst.
    fired: Vec<u64>,
}

/// A stretch of events that is about to be run.
pub struct NetworkRun<'a> {
    network: &'a mut Network,
    counts: &'a mut [u64],
    clock: &'a mut Clock,
    stream: &'a mut Stream,
    /// No event is later.
    horizon: Time,
    events: u64,
    /// How many more entities there may be.
    room: i64,
}

/// What came of a [`NetworkRun`].
#[derive(Default)]
pub struct Burst {
    events: u64,
    end: End,
}

#[derive(Default)]
enum End {
    /// The horizon or the number of events was reached.
    #[default]
    AsPlanned,
    /// This reaction would have made too many entities.
    Crowded(usize),
    Overflowed,
}

impl NetworkRun<'_> {
    /// Runs `N` kinds and `R` reactions, given the propensities from the counts and the rates.
    #[inline(always)]
    pub fn go<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R]) -> [f64; R],
    ) -> Burst {
        let Network { rates, changes, growth, fired, .. } = self.network;
        let (Some(rates), Some(changes), Some(growth), Some(fired)) = (
            rates.first_chunk::<R>(),
            changes.as_chunks::<N>().0.first_chunk::<R>(),
            growth.first_chunk::<R>(),
            fired.first_chunk_mut::<R>(),
        ) else {
            return Burst::default();
        };
        let mut counts: [f64; N] = std::array::from_fn(|kind| self.counts[kind] as f64);
        let (mut stream, ziggurat) = (self.stream.clone(), Ziggurat::get());
        let (mut time, mut drawn, mut room) =
            (self.clock.origin, self.clock.next_reaction, self.room);
        let (mut left, mut end) = (self.events, End::AsPlanned);
        *fired = [0; R];
        while left > 0 {
            let sums = Sums::new(propensities(&counts, rates));
            let total = sums.total();
            let next =
                drawn.take().unwrap_or_else(|| time.after(ziggurat.draw(&mut stream) / total));
            // This implies the exact test below, and takes far fewer instructions.
            if !(next.is_well_before(self.horizon) && total > 0.0 && total < f64::MAX) {
                std::hint::cold_path();
                // A total of 0 can be -0, from 0 × (0 - 1).
                if !(next.is_by(self.horizon) && total > 0.0 && total < f64::INFINITY) {
                    drawn = Some(if total > 0.0 { next } else { Time::NEVER });
                    end = if total < f64::INFINITY { End::AsPlanned } else { End::Overflowed };
                    break;
                }
            }
            let reaction = sums.pick(&mut stream);
            time = next;
            room -= growth[reaction];
            if room < 0 {
                end = End::Crowded(reaction);
                break;
            }
            counts.iter_mut().zip(&changes[reaction]).for_each(|(count, change)| *count += change);
            fired[reaction] += 1;
            left -= 1;
        }
        self.counts.iter_mut().zip(counts).for_each(|(stored, count)| *stored = count as u64);
        (*self.stream, self.clock.origin, self.clock.next_reaction) = (stream, time, drawn);
        Burst { events: self.events - left, end }
    }
}

/// Running sums within blocks of four propensities, and over the blocks. Two short choices take
/// far fewer instructions than one long one. A propensity of 0 repeats the sum before it, so it is
/// never chosen.
struct Sums<const R: usize> {
    within: [f64; R],
    /// Only as many are used as there are blocks.
    over: [f64; R],
}

impl<const R: usize> Sums<R> {
    const BLOCKS: usize = R.div_ceil(BLOCK);

    #[inline(always)]
    fn new(mut within: [f64; R]) -> Self {
        let mut over = [0.0; R];
        for at in 0..R {
            if at % BLOCK > 0 {
                within[at] += within[at - 1];
            }
        }
        for block in 0..Self::BLOCKS {
            let own = within[(block * BLOCK + BLOCK).min(R) - 1];
            over[block] = if block == 0 { own } else { over[block - 1] + own };
        }
        Self { within, over }
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        self.over[Self::BLOCKS - 1]
    }

    /// A uniform number times a sum is always below that sum.
    #[inline(always)]
    fn pick(&self, stream: &mut Stream) -> usize {
        let mut first = 0;
        if Self::BLOCKS > 1 {
            let target = stream.uniform() * self.total();
            first =
                BLOCK * self.over[..Self::BLOCKS - 1].iter().filter(|&&sum| sum <= target).count();
        }
        let sum = |place: usize| self.within[(first + place).min(R - 1)];
        let target = stream.uniform() * sum(BLOCK - 1);
        (first + (0..BLOCK.min(R) - 1).filter(|&place| sum(place) <= target).count()).min(R - 1)
    }
}

/// The one or two branches of a reaction.
fn reactants(reaction: Reaction, info: &Info) -> ([Reactant; 2], usize) {
    let reactant = |branch: BranchId| Reactant::new(SlotId::NONE, branch, info);
    match reaction {
        Reaction::Delay(branch) => ([reactant(branch); 2], 1),
        Reaction::Com(_, sender, receiver) => ([reactant(sender), reactant(receiver)], 2),
    }
}

impl<M: Program> Engine<M> {
    /// Runs every continuation once. If one has a fault, the general path takes the model, and
    /// reports the fault if that reaction ever fires.
    pub(super) fn tabulate(&mut self, setup: &Setup) -> Option<Network> {
        let (reactions, kinds) = (M::INFO.network?, M::INFO.kinds.len());
        let rate = |reaction: &Reaction| match *reaction {
            Reaction::Delay(branch) => setup.rates[branch.index()],
            Reaction::Com(channel, ..) => setup.channels[channel as usize].0,
        };
        let mut network = Network {
            rates: reactions.iter().map(rate).collect(),
            changes: vec![0.0; reactions.len() * kinds],
            growth: Vec::with_capacity(reactions.len()),
            products: Vec::with_capacity(reactions.len()),
            fired: vec![0; reactions.len()],
        };
        for (&reaction, changes) in reactions.iter().zip(network.changes.chunks_mut(kinds)) {
            let (pair, length) = reactants(reaction, M::INFO);
            self.products.clear();
            let mut message = Ok(M::Message::default());
            for reactant in &pair[..length] {
                let state = self.state(reactant.slot, reactant.kind).ok()?;
                let entity = (&state, Here::NOWHERE);
                message =
                    message.and_then(|m| self.continuation(reactant.branch, entity, m, (0, false)));
                changes[reactant.kind.index()] -= 1.0;
            }
            self.release_fresh();
            message.and(self.limits.check(0, self.products.total(), None)).ok()?;
            self.products.counted.iter().for_each(|&(kind, n)| changes[kind.index()] += n as f64);
            network.growth.push(self.products.total() as i64 - length as i64);
            network.products.push(self.products.counted.clone());
        }
        // A product of a huge rate and one count could overflow before a count of 0 cancels it.
        network.rates.iter().all(|&rate| rate < 1e200).then_some(network)
    }

    /// Runs up to `events` reactions that are no later than `horizon`, and tells how many it did.
    pub(super) fn run_network(&mut self, horizon: Time, events: u64) -> Result<u64, Fault> {
        let Core { network: Some(network), population, clock, stream, tally, .. } = &mut self.core
        else {
            return Ok(0);
        };
        let room = self.limits.total as i64 - population.total as i64;
        let counts = &mut population.counts[..];
        let burst =
            M::network(NetworkRun { network, counts, clock, stream, horizon, events, room });
        clock.now = clock.now.max(clock.origin);
        population.total = population.counts.iter().sum();
        tally.events += burst.events;
        let reactions = M::INFO.network.unwrap_or_default();
        let mut last = None;
        for (number, &times) in network.fired.iter().enumerate().filter(|fired| *fired.1 > 0) {
            let (pair, length) = reactants(reactions[number], M::INFO);
            pair[..length].iter().for_each(|reactant| tally.branch(reactant.branch).fired += times);
            last = Some((number, pair, length));
        }
        if let (Some((number, pair, length)), Some(_)) = (last, &self.record) {
            let products = network.products[number].clone();
            let record = self.record_reactants(&pair[..length])?;
            self.record_counted(record, &products)?;
        }
        match burst.end {
            End::AsPlanned => Ok(burst.events),
            End::Overflowed => Err(clock::overflowed()),
            End::Crowded(number) => {
                let ([first, _], _) = reactants(reactions[number], M::INFO);
                let site = M::INFO.branches[first.branch.index()].site;
                self.limits
                    .check(0, u64::MAX, Some(site))
                    .map(|()| 0)
                    .map_err(|fault| fault.of(first.kind))
            }
        }
    }
}
