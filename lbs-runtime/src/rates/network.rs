//! The direct method for the reactions of the counted kinds, in a loop of their own.
//!
//! The compiler writes the propensities out as one expression. A reaction that reads and makes only
//! counted entities always makes the same change, so the changes are tabulated at the start, and a
//! burst of such reactions runs on its own. The burst ends when it draws any other reaction, which
//! goes to the rules, or when it changes the truth of a `when`.

use super::pairs::Pairs;
use super::{Reaction, Scene, Source};
use crate::base::ids::{KindId, SlotId};
use crate::base::random::{Stream, Ziggurat};
use crate::base::tally::Tally;
use crate::base::time::Time;
use crate::model::info::{Info, NetworkInfo, NetworkReaction, Offer, Storage};
use crate::model::program::{Census, NetworkTask, Program};
use crate::model::setup::Setup;
use crate::rules::par::Par;
use crate::rules::{Context, Reactant};
use crate::state::Counts;
use crate::state::clock::Clock;
use crate::state::population::Population;

/// How many propensities share a partial sum, unless there are so few that all do.
const BLOCK: usize = 4;
const LONGEST_BLOCK: usize = 8;
/// A larger rate times one count could overflow before a count of 0 cancels it.
const MOST_RATE: f64 = 1e200;
/// The growth of a reaction that only the rules can make. No run has room for it, so the one test of
/// the room ends the burst.
const BY_RULE: i64 = i64::MAX / 2;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Network {
    /// It stops when one of its reactions is listed, until there are no lists.
    pub(super) is_running: bool,
    rates: Vec<f64>,
    /// For each reaction, the change in the count of each kind of [`NetworkInfo::kinds`].
    changes: Vec<f64>,
    /// For each reaction, the changes in the counts of all kinds.
    all_changes: Vec<Vec<(KindId, i64)>>,
    /// For each reaction, the change in the number of entities.
    growth: Vec<i64>,
    /// How often each reaction fired in the last burst.
    fired: Vec<u64>,
    /// The sum of the propensities when a burst last handed a reaction to the rules.
    last_total: f64,
}

impl Network {
    /// Stages each reaction between counted kinds once, in a configuration with no entities. One that
    /// makes a stored entity or a channel, or has a fault, is left to the rules.
    pub fn tabulate<M: Program>(
        setup: &Setup,
        par: &mut Par<M>,
        context: &mut Context<'_, M>,
    ) -> Option<Self> {
        let NetworkInfo { kinds, places, reactions } = M::INFO.network.as_ref()?;
        let rate = |reaction: &NetworkReaction| match *reaction {
            NetworkReaction::Delay(branch) => setup.rates[branch.index()],
            NetworkReaction::Com { channel, .. }
            | NetworkReaction::WithStored(Offer { channel, .. }) => {
                setup.channels[channel.index()].rate
            }
            NetworkReaction::Others => 0.0,
        };
        let mut network = Self {
            is_running: true,
            rates: reactions.iter().map(rate).collect(),
            changes: vec![0.0; reactions.len() * kinds.len()],
            all_changes: Vec::with_capacity(reactions.len()),
            growth: Vec::with_capacity(reactions.len()),
            fired: vec![0; reactions.len()],
            last_total: 0.0,
        };
        for (&reaction, changes) in reactions.iter().zip(network.changes.chunks_mut(kinds.len())) {
            let all =
                between_counted(reaction, M::INFO).and_then(|it| changes_of(&it, par, context));
            network
                .growth
                .push(all.as_ref().map_or(BY_RULE, |all| all.iter().map(|change| change.1).sum()));
            for &(kind, change) in all.iter().flatten() {
                if let Some(place) = places[kind.index()] {
                    changes[usize::from(place)] += change as f64;
                }
            }
            network.all_changes.push(all.unwrap_or_default());
        }
        network.rates.iter().all(|&rate| rate < MOST_RATE).then_some(network)
    }

    pub(super) fn last_total(&self) -> f64 {
        self.last_total
    }

    /// Works out the rates that depend on stored entities. `others` is the rate of the reactions in
    /// which no counted kind takes part.
    #[inline]
    pub(super) fn renew(&mut self, scene: &Scene<'_>, pairs: &Pairs, others: f64) {
        // The compiler puts these propensities last.
        for (rate, reaction) in self.rates.iter_mut().zip(reactions(scene.info)).rev() {
            *rate = match *reaction {
                NetworkReaction::Others => others,
                NetworkReaction::WithStored(Offer { channel, side, .. }) => {
                    scene.channels.constants(channel).rate
                        * pairs.offered(channel, side.opposite(), scene)
                }
                NetworkReaction::Delay(_) | NetworkReaction::Com { .. } => break,
            };
        }
    }

    /// Makes the changes of the last burst, and counts its reactions.
    pub fn record(&self, info: &Info, population: &mut Population, tally: &mut Tally) {
        for ((&times, &reaction), changes) in
            self.fired.iter().zip(reactions(info)).zip(&self.all_changes)
        {
            if times > 0 {
                let reaction = between_counted(reaction, info).expect("only those fire in a burst");
                reaction.reactants().iter().for_each(|it| tally.branch(it.branch).fired += times);
                tally.events += times;
                for &(kind, change) in changes {
                    population.add_counted(kind, change.wrapping_mul(times as i64));
                }
            }
        }
    }
}

fn reactions(info: &Info) -> &[NetworkReaction] {
    info.network.as_ref().expect("the model has a network").reactions
}

/// The reaction that a propensity stands for, if all its reactants are counted.
#[inline]
fn between_counted(reaction: NetworkReaction, info: &Info) -> Option<Reaction> {
    let counted = |branch| Reactant::new(SlotId::NONE, branch, info);
    match reaction {
        NetworkReaction::Delay(branch) => Some(Reaction::shared_delay(counted(branch))),
        NetworkReaction::Com { channel, sender, receiver } => {
            Some(Reaction::com(channel, [sender, receiver].map(counted)))
        }
        NetworkReaction::WithStored(_) | NetworkReaction::Others => None,
    }
}

/// How a reaction changes the counts, unless it does anything else.
fn changes_of<M: Program>(
    reaction: &Reaction,
    par: &mut Par<M>,
    context: &mut Context<'_, M>,
) -> Option<Vec<(KindId, i64)>> {
    let products = par.counted_products(context, reaction.reactants())?;
    let reactants = reaction.reactants().iter().map(|reactant| (reactant.kind, -1));
    Some(reactants.chain(products.iter().map(|&(kind, copies)| (kind, copies as i64))).collect())
}

/// One of the reactions that a propensity stands for, unless that is [`NetworkReaction::Others`].
#[inline]
pub(super) fn reaction(
    propensity: usize,
    scene: &Scene<'_>,
    pairs: &Pairs,
    stream: &mut Stream,
) -> Option<Reaction> {
    match reactions(scene.info)[propensity] {
        NetworkReaction::WithStored(Offer { channel, side, branch }) => {
            let own = Reactant::new(SlotId::NONE, branch, scene.info);
            let partner = pairs.draw_offer(channel, side.opposite(), scene, stream);
            Some(Reaction::com(channel, side.first([own, partner])))
        }
        reaction => between_counted(reaction, scene.info),
    }
}

/// Whether a counted kind can take part in a source's reactions.
pub(super) fn has_share_in(source: Source, info: &Info) -> bool {
    match source {
        Source::SharedDelay(branch) => {
            info.kind(info.branch(branch).kind).storage == Storage::Counted
        }
        Source::OwnDelay(..) => false,
        Source::Channel(channel) => {
            (info.kinds.iter().filter(|kind| kind.storage == Storage::Counted))
                .any(|kind| kind.fixed_offers.iter().any(|offer| offer.channel == channel))
        }
    }
}

/// A run of reactions that is about to begin. Afterwards [`Network::record`] must be called.
pub(crate) struct Burst<'a, M: Program> {
    pub network: &'a mut Network,
    pub counts: Counts<'a>,
    pub constants: &'a M::Constants,
    /// Whether each `when` was true when it was last tested.
    pub truths: &'a [bool],
    pub clock: &'a mut Clock,
    pub stream: &'a mut Stream,
    /// No reaction is later.
    pub horizon: Time,
    /// The most reactions that it may make.
    pub events: u64,
    /// How many more entities there may be, or `None` if every reaction is to go to the rules.
    pub room: Option<u64>,
}

/// Why a burst ended.
#[derive(Clone, Copy)]
pub(crate) enum End {
    /// At its horizon, after its most reactions, or because a `when` has changed.
    AsPlanned,
    /// A reaction of this propensity is due now, and the rules must make it.
    ByRule(usize),
    /// The propensities add up to infinity.
    Overflowed,
}

impl<M: Program> NetworkTask for Burst<'_, M> {
    /// How many reactions it made, and why it ended.
    type Output = (u64, End);

    #[inline(always)]
    fn run<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R]) -> [f64; R],
    ) -> (u64, End) {
        let Network { rates, changes, growth, fired, last_total, .. } = self.network;
        let (Some(rates), Some(changes), Some(growth), Some(fired)) = (
            rates.first_chunk::<R>(),
            changes.as_chunks::<N>().0.first_chunk::<R>(),
            growth.first_chunk::<R>(),
            fired.first_chunk_mut::<R>(),
        ) else {
            unreachable!("the tables have the sizes of the generated code");
        };
        let mut counts = load::<M, N>(self.counts);
        let (mut stream, ziggurat) = (self.stream.clone(), Ziggurat::get());
        let (mut time, mut drawn) = (self.clock.origin, self.clock.next_reaction);
        let mut room = self.room.map_or(-BY_RULE, |room| room as i64);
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
                (end, *last_total) = (End::ByRule(reaction), total);
                break;
            }
            counts.iter_mut().zip(&changes[reaction]).for_each(|(count, change)| *count += change);
            fired[reaction] += 1;
            left -= 1;
            let census = BurstCensus::<M, N> {
                own: &counts,
                others: self.counts,
                model: std::marker::PhantomData,
            };
            let is_unchanged = |when: usize| {
                M::condition(self.constants, when, &census)
                    .is_ok_and(|holds| holds == self.truths[when])
            };
            if !(0..M::INFO.triggers).all(is_unchanged) {
                break;
            }
        }
        *self.stream = stream;
        self.clock.restart(time);
        self.clock.next_reaction = drawn;
        (self.events - left, end)
    }
}

/// The counts of [`NetworkInfo::kinds`].
#[inline(always)]
fn load<M: Program, const N: usize>(counts: Counts<'_>) -> [f64; N] {
    let kinds = M::INFO.network.as_ref().expect("the model has a network").kinds;
    std::array::from_fn(|place| counts.kind(kinds[place]))
}

/// The counts in the midst of a burst. The compiler resolves each lookup, since the kind is a constant.
struct BurstCensus<'a, M, const N: usize> {
    own: &'a [f64; N],
    others: Counts<'a>,
    model: std::marker::PhantomData<M>,
}

impl<M: Program, const N: usize> Census for BurstCensus<'_, M, N> {
    #[inline(always)]
    fn kind(&self, kind: KindId) -> f64 {
        match M::INFO.network.as_ref().and_then(|network| network.places[kind.index()]) {
            Some(place) => self.own[usize::from(place)],
            None => self.others.kind(kind),
        }
    }

    #[inline(always)]
    fn region(&self, region: usize) -> f64 {
        self.others.region(region)
    }
}

/// The sum of a network's propensities, for the audit.
pub(super) struct Total<'a, M> {
    pub network: &'a Network,
    pub counts: Counts<'a>,
    pub model: std::marker::PhantomData<M>,
}

impl<M: Program> NetworkTask for Total<'_, M> {
    type Output = f64;

    fn run<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R]) -> [f64; R],
    ) -> f64 {
        let rates = self.network.rates.first_chunk().expect("there is one for each propensity");
        propensities(&load::<M, N>(self.counts), rates).iter().sum()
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
    const BLOCK: usize = if R <= LONGEST_BLOCK { R } else { BLOCK };
    const BLOCKS: usize = R.div_ceil(Self::BLOCK);

    #[inline(always)]
    fn new(mut within: [f64; R]) -> Self {
        let mut over = [0.0; R];
        for at in 0..R {
            if at % Self::BLOCK > 0 {
                within[at] += within[at - 1];
            }
        }
        for block in 0..Self::BLOCKS {
            let own = within[(block * Self::BLOCK + Self::BLOCK).min(R) - 1];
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
            first = Self::BLOCK
                * self.over[..Self::BLOCKS - 1].iter().filter(|&&sum| sum <= target).count();
        }
        let sum = |place: usize| self.within[(first + place).min(R - 1)];
        let target = stream.uniform() * sum(Self::BLOCK - 1);
        (first + (0..Self::BLOCK - 1).filter(|&place| sum(place) <= target).count()).min(R - 1)
    }
}
