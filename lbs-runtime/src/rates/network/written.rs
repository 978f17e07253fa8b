//! The direct method, for a network whose propensities the compiler has written out as one expression.

use std::marker::PhantomData;

use lbs_geometry::MOST_DIRECT_LAWS;

use super::direct::{self, Memo};
use super::{Burst, End, Outcome, Propensity, count};
use crate::base::ids::{KindId, LawId};
use crate::base::random::{Stream, Ziggurat};
use crate::base::tally::Tally;
use crate::base::time::Time;
use crate::model::census::{Census, Counts};
use crate::model::info::{NetworkInfo, WrittenInfo};
use crate::model::program::{NetworkTask, Program};
use crate::rates::laws::{Laws, Verdict};
use crate::state::Configuration;

/// How many propensities share a partial sum, unless there are so few that all do.
const BLOCK: usize = 4;
const LONGEST_BLOCK: usize = 8;
/// The growth of a reaction that only the rules can make. No run has room for it, so the one test of
/// the room ends the burst.
const BY_RULE: i64 = i64::MAX / 2;

/// Each list has an entry for each propensity.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Written {
    rates: Vec<f64>,
    /// The change in the count of each kind of [`WrittenInfo::kinds`].
    changes: Vec<f64>,
    /// The changes in the counts of all kinds.
    all_changes: Vec<Vec<(KindId, i64)>>,
    /// The change in the number of entities.
    growth: Vec<i64>,
    /// How often it fired in the last burst.
    fired: Vec<u64>,
    laws: Vec<Option<LawId>>,
    /// The share of its candidates that its law is sure to accept.
    sure_shares: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    memo: Memo,
}

impl Written {
    pub fn new(WrittenInfo { kinds, places }: &WrittenInfo, all: Vec<Propensity>) -> Self {
        let mut changes = vec![0.0; all.len() * kinds.len()];
        for (number, propensity) in all.iter().enumerate() {
            for &(kind, change) in propensity.changes.iter().flatten() {
                if let Some(place) = places[kind.index()] {
                    changes[number * kinds.len() + usize::from(place)] = change as f64;
                }
            }
        }
        let growth = |it: &Propensity| {
            it.changes.as_ref().map_or(BY_RULE, |all| all.iter().map(|it| it.1).sum())
        };
        Self {
            rates: all.iter().map(|propensity| propensity.rate).collect(),
            changes,
            growth: all.iter().map(growth).collect(),
            fired: vec![0; all.len()],
            laws: all.iter().map(|propensity| propensity.law).collect(),
            sure_shares: vec![1.0; all.len()],
            memo: Memo::default(),
            all_changes: all
                .into_iter()
                .map(|it| it.changes.unwrap_or_default().into_vec())
                .collect(),
        }
    }

    #[inline]
    pub fn set_rate(&mut self, propensity: usize, rate: f64) {
        self.rates[propensity] = rate;
    }

    pub fn set_sure_share(&mut self, propensity: usize, share: f64) {
        self.sure_shares[propensity] = share;
    }

    /// Runs a burst, makes its changes, and counts them for their branches.
    #[inline]
    pub fn burst<M: Program>(
        &mut self,
        Burst { laws, truths, clock, stream, horizon, events, room }: Burst<'_>,
        configuration: &mut Configuration,
        constants: &M::Constants,
        tally: &mut Tally,
    ) -> Outcome {
        let burst = Burst { laws, truths, clock, stream, horizon, events, room };
        let counts = configuration.census(f64::NAN);
        let outcome = M::network(Run::<M> { network: self, burst, counts, constants });
        let population = &mut configuration.population;
        for (propensity, (&times, changes)) in self.fired.iter().zip(&self.all_changes).enumerate()
        {
            if times > 0 {
                count(propensity, times, M::INFO, tally);
                for &(kind, change) in changes {
                    population.add_counted(kind, change.wrapping_mul(times as i64));
                }
            }
        }
        if const { M::INFO.has_thinned_laws() } {
            for &kind in info::<M>().kinds {
                laws.note(kind, population.count(kind));
            }
        }
        outcome
    }

    /// The sum of the propensities, for the audit. The direct laws count as 0, as they do for the other parts.
    pub fn total<M: Program>(&self, counts: &Counts<'_>) -> f64 {
        M::network(Total::<M> { network: self, counts: *counts, model: PhantomData })
    }
}

#[inline(always)]
fn info<M: Program>() -> &'static WrittenInfo {
    M::INFO.network.as_ref().and_then(|it| it.written.as_ref()).expect("the network is written out")
}

/// Whether each `when` is as true as it was.
#[inline(always)]
pub(super) fn are_unchanged<M: Program>(
    constants: &M::Constants,
    truths: &[bool],
    census: &impl Census,
) -> bool {
    (0..M::INFO.triggers)
        .all(|when| M::condition(constants, when, census).is_ok_and(|holds| holds == truths[when]))
}

/// A burst with the tables of its network.
struct Run<'a, M: Program> {
    network: &'a mut Written,
    burst: Burst<'a>,
    counts: Counts<'a>,
    constants: &'a M::Constants,
}

impl<M: Program> NetworkTask for Run<'_, M> {
    type Output = Outcome;

    #[inline(always)]
    fn run<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R], &[f64]) -> [f64; R],
    ) -> Outcome {
        let Written { rates, changes, growth, fired, laws: law_of, sure_shares, memo, .. } =
            self.network;
        let Burst { laws, truths, clock, horizon, events, .. } = self.burst;
        let (Some(rates), Some(growth), Some(fired), Some(sure_shares), Some(changes)) = (
            rates.first_chunk::<R>(),
            growth.first_chunk::<R>(),
            fired.first_chunk_mut::<R>(),
            sure_shares.first_chunk::<R>(),
            changes.get(..N * R),
        ) else {
            unreachable!("the tables have the sizes of the generated code");
        };
        let mut counts = load::<M, N>(self.counts);
        let ranges = const { M::INFO.has_thinned_laws() }.then(|| CountRanges::<N>::new::<M>(laws));
        if const { M::INFO.has_direct_laws() } {
            memo.prepare(M::INFO);
        }
        let (mut stream, ziggurat) = (self.burst.stream.clone(), Ziggurat::get());
        let (mut time, mut drawn) = (clock.origin, clock.next_reaction);
        let mut room = self.burst.room.map_or(-BY_RULE, |room| room as i64);
        let (mut left, mut end, mut last_total) = (events, End::AsPlanned, 0.0);
        let mut last_event = time;
        *fired = [0; R];
        while left > 0 {
            let census =
                BurstCensus::<M, N> { own: &counts, others: self.counts, model: PhantomData };
            let evaluate = |law| evaluate::<M, N>(law, counts, self.counts, self.constants);
            let mut direct = memo.rates::<M>(self.constants, &census, evaluate);
            if const { M::INFO.has_direct_laws() } && direct.iter().any(|rate| rate.is_nan()) {
                std::hint::cold_path();
                let offers = propensities(&counts, rates, &[1.0; MOST_DIRECT_LAWS]);
                let fault = offered_fault::<M, N>(
                    direct,
                    &offers,
                    law_of,
                    counts,
                    self.counts,
                    self.constants,
                );
                if let Some(fault) = fault {
                    end = fault;
                    break;
                }
                direct = direct.map(|rate| rate.max(0.0));
            }
            let sums = Sums::new(propensities(&counts, rates, &direct));
            let total = sums.total();
            let next =
                drawn.take().unwrap_or_else(|| time.after(ziggurat.draw(&mut stream) / total));
            // This implies the exact test below, and takes far fewer instructions.
            if !(next.is_well_before(horizon) && total > 0.0 && total < f64::MAX) {
                std::hint::cold_path();
                if let Some(cause) = End::before(next, horizon, total) {
                    // A total of 0 can be -0, from 0 × (0 - 1).
                    (drawn, end) = (Some(if total > 0.0 { next } else { Time::NEVER }), cause);
                    break;
                }
            }
            let reaction = sums.pick(&mut stream);
            time = next;
            if const { M::INFO.has_thinned_laws() } {
                let uniform = stream.uniform();
                if uniform >= sure_shares[reaction] {
                    std::hint::cold_path();
                    let law = law_of[reaction].expect("only a law can reject a candidate");
                    let others = Counts { time: time.rounded_up(), ..self.counts };
                    let verdict = judge::<M, N>(laws, law, uniform, counts, others, self.constants);
                    if let Some(cause) = End::after(verdict, reaction) {
                        end = cause;
                        break;
                    } else if matches!(verdict, Verdict::Rejected) {
                        continue;
                    }
                }
            }
            room -= growth[reaction];
            if room < 0 {
                (end, last_total) = (End::ByRule(reaction), total);
                break;
            }
            let changes = &changes[reaction * N..][..N];
            counts.iter_mut().zip(changes).for_each(|(count, change)| *count += change);
            fired[reaction] += 1;
            left -= 1;
            if const { M::INFO.has_thinned_laws() } {
                last_event = time;
            }
            let census =
                BurstCensus::<M, N> { own: &counts, others: self.counts, model: PhantomData };
            if !are_unchanged::<M>(self.constants, truths, &census)
                || ranges.as_ref().is_some_and(|ranges| !ranges.hold::<M>(&counts))
            {
                break;
            }
        }
        *self.burst.stream = stream;
        let last_event = if const { M::INFO.has_thinned_laws() } { last_event } else { time };
        clock.end_burst((left < events).then_some(last_event), time, drawn);
        Outcome { events: events - left, end, total: last_total }
    }
}

/// A law's value in the midst of a burst. It takes a copy of the counts, so that they can stay in registers.
#[inline(never)]
fn evaluate<M: Program, const N: usize>(
    law: LawId,
    own: [f64; N],
    others: Counts<'_>,
    constants: &M::Constants,
) -> f64 {
    M::law(constants, law, &BurstCensus::<M, N> { own: &own, others, model: PhantomData })
}

/// Asks a law about a candidate in the midst of a burst.
#[inline(never)]
fn judge<M: Program, const N: usize>(
    laws: &mut Laws,
    law: LawId,
    uniform: f64,
    own: [f64; N],
    others: Counts<'_>,
    constants: &M::Constants,
) -> Verdict {
    laws.judge_by_value(law, uniform, others.time, M::INFO, |time| {
        evaluate::<M, N>(law, own, Counts { time, ..others }, constants)
    })
}

/// The fault of a direct law that has no rate while some entity offers it. `offers` are the propensities if each
/// such law were 1.
#[cold]
fn offered_fault<M: Program, const N: usize>(
    rates: [f64; MOST_DIRECT_LAWS],
    offers: &[f64],
    law_of: &[Option<LawId>],
    own: [f64; N],
    others: Counts<'_>,
    constants: &M::Constants,
) -> Option<End> {
    let census = BurstCensus::<M, N> { own: &own, others, model: PhantomData };
    law_of.iter().enumerate().find_map(|(propensity, law)| {
        let law = law.filter(|law| rates[law.index()].is_nan())?;
        let is_offered = offers[propensity] > 0.0
            || direct::is_offered_on_channel(law, M::INFO, &|kind| census.kind(kind));
        is_offered.then(|| End::BadRate(propensity, evaluate::<M, N>(law, own, others, constants)))
    })
}

/// The counts of [`WrittenInfo::kinds`].
#[inline(always)]
fn load<M: Program, const N: usize>(counts: Counts<'_>) -> [f64; N] {
    std::array::from_fn(|place| counts.kind(info::<M>().kinds[place]))
}

/// The ranges of those counts for which the laws' bounds hold.
struct CountRanges<const N: usize> {
    low: [f64; N],
    high: [f64; N],
}

impl<const N: usize> CountRanges<N> {
    #[inline(always)]
    fn new<M: Program>(laws: &Laws) -> Self {
        let range = |place: usize| laws.range(info::<M>().kinds[place]);
        Self {
            low: std::array::from_fn(|it| range(it).low),
            high: std::array::from_fn(|it| range(it).high),
        }
    }

    /// The compiler leaves out the counts that no thinned law reads.
    #[inline(always)]
    fn hold<M: Program>(&self, counts: &[f64; N]) -> bool {
        let is_read = const { read_by_laws::<M, N>() };
        (0..N).fold(true, |hold, at| {
            hold & (!is_read[at] | ((counts[at] >= self.low[at]) & (counts[at] <= self.high[at])))
        })
    }
}

/// For each of [`WrittenInfo::kinds`], whether a thinned law reads its count.
const fn read_by_laws<M: Program, const N: usize>() -> [bool; N] {
    let (mut is_read, mut laws) = ([false; N], M::INFO.laws);
    let Some(NetworkInfo { written: Some(written), .. }) = &M::INFO.network else { return is_read };
    while let [law, later @ ..] = laws {
        let mut kinds = if law.is_direct { &[] } else { law.kinds };
        while let [kind, rest @ ..] = kinds {
            if let Some(place) = written.places[kind.index()] {
                is_read[place as usize] = true;
            }
            kinds = rest;
        }
        laws = later;
    }
    is_read
}

/// The counts in the midst of a burst. The compiler resolves each lookup, since the kind is a constant.
struct BurstCensus<'a, M, const N: usize> {
    own: &'a [f64; N],
    others: Counts<'a>,
    model: PhantomData<M>,
}

impl<M: Program, const N: usize> Census for BurstCensus<'_, M, N> {
    #[inline(always)]
    fn time(&self) -> f64 {
        self.others.time
    }

    #[inline(always)]
    fn kind(&self, kind: KindId) -> f64 {
        match info::<M>().places[kind.index()] {
            Some(place) => self.own[usize::from(place)],
            None => self.others.kind(kind),
        }
    }

    #[inline(always)]
    fn region(&self, region: usize) -> f64 {
        self.others.region(region)
    }
}

/// The sum of a network's propensities.
struct Total<'a, M> {
    network: &'a Written,
    counts: Counts<'a>,
    model: PhantomData<M>,
}

impl<M: Program> NetworkTask for Total<'_, M> {
    type Output = f64;

    fn run<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R], &[f64]) -> [f64; R],
    ) -> f64 {
        let rates = self.network.rates.first_chunk().expect("there is one for each propensity");
        propensities(&load::<M, N>(self.counts), rates, &[0.0; MOST_DIRECT_LAWS]).iter().sum()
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
