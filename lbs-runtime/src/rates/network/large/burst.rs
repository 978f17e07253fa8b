//! A burst of a large network: each candidate in turn is accepted in proportion to its true propensity.

use smallvec::SmallVec;

use super::Large;
use super::entry::{Form, General, PLAIN_CHANGES};
use super::queue::Draw;
use crate::base::ids::KindId;
use crate::base::random::Stream;
use crate::base::time::Time;
use crate::model::census::Counts;
use crate::model::info::Info;
use crate::rates::laws::{LawCode, Laws, Verdict};
use crate::rates::network::{Burst, End, Outcome};
use crate::state::Configuration;

/// Tells something of the counts.
type Test<'a> = &'a dyn Fn(&Counts<'_>) -> bool;

/// What a burst needs of the generated code.
pub(in crate::rates::network) struct Code<'a> {
    pub info: &'static Info,
    pub laws: &'a dyn LawCode,
    /// Whether every `when` keeps its truth. The model has none if this is absent.
    pub whens: Option<Test<'a>>,
}

/// Why a series of plain candidates has ended. Its last candidate may leave something to do.
enum Stop {
    /// The next candidate or its wait is yet to be drawn, or it may come after the horizon.
    Paused,
    /// The entry is not plain. Its owner has accepted it, which has left a uniform number.
    General { entry: usize, uniform: f64 },
    /// A rejection has used up this partner's patience.
    Impatient(KindId),
    /// The entry was accepted, and only the rules may make its reaction.
    ByRule { entry: usize },
    /// A reaction has changed these counts, and may matter to a weight, a law or a `when`. Or it is the
    /// last that the burst may make.
    Changed([KindId; PLAIN_CHANGES]),
}

/// What the candidates of a burst read and change.
struct Turns<'a> {
    network: &'a mut Large,
    counts: &'a mut [u64],
    regions: &'a [u64],
    laws: &'a mut Laws,
    code: &'a Code<'a>,
    /// How many more entities there may be. It is very negative if every reaction is to go to the rules.
    room: i64,
    /// How many more reactions there may be.
    left: u64,
    /// That of the latest candidate.
    time: Time,
    /// That of the latest reaction.
    last: Time,
}

/// Runs a burst, and makes its changes.
pub(in crate::rates::network) fn run(
    network: &mut Large,
    burst: Burst<'_>,
    configuration: &mut Configuration,
    code: &Code<'_>,
) -> Outcome {
    let Burst { laws, clock, horizon, events, stream, .. } = burst;
    let (regions, room) =
        (configuration.regions.watched(), burst.room.map_or(i64::MIN / 2, |it| it as i64));
    configuration.population.change_counted(|counts| {
        let (time, left, mut drawn) = (clock.origin, events, clock.next_reaction);
        let mut turns =
            Turns { network, counts, regions, laws, code, room, left, time, last: time };
        let end = if code.info.has_laws() || code.whens.is_some() {
            turns.take_all::<true>(&mut drawn, horizon, stream)
        } else {
            turns.take_all::<false>(&mut drawn, horizon, stream)
        };
        clock.end_burst((turns.left < events).then_some(turns.last), turns.time, drawn);
        let total = turns.network.groups.total();
        (room - turns.room, Outcome { events: events - turns.left, end, total })
    })
}

impl Turns<'_> {
    /// Takes candidates until the burst ends. `drawn` is the time of the next one, if that is known, before and
    /// after. `IS_WATCHED` says whether the model has laws or `when`s.
    #[inline(always)]
    fn take_all<const IS_WATCHED: bool>(
        &mut self,
        drawn: &mut Option<Time>,
        horizon: Time,
        stream: &mut Stream,
    ) -> End {
        while self.left > 0 {
            let total = self.network.groups.total();
            let next = drawn
                .take()
                .unwrap_or_else(|| self.time.after(self.network.waits.take(stream) / total));
            if let Some(end) = End::before(next, horizon, total) {
                *drawn = Some(if total > 0.0 { next } else { Time::NEVER });
                return end;
            }
            self.time = next;
            if self.network.queue.is_empty() {
                self.network.fill_queue(stream);
            }
            let end = match self.take_plain::<IS_WATCHED>(horizon) {
                Stop::Changed(kinds) => self.follow_changes::<IS_WATCHED>(kinds.into_iter()),
                Stop::Paused => None,
                Stop::General { entry, uniform } => self.general_turn(entry, uniform, stream),
                Stop::Impatient(partner) => {
                    self.network.review_ceiling(partner, false, self.counts);
                    None
                }
                Stop::ByRule { entry } => {
                    Some(End::ByRule(self.network.propensities[entry] as usize))
                }
            };
            if let Some(end) = end {
                return end;
            }
        }
        End::AsPlanned
    }

    /// Takes the candidates in the queue, of which the first has its time already, for as long as they change
    /// nothing but counts. All else is left to the caller, so that what this loop reads stays in registers.
    #[inline(always)]
    fn take_plain<const IS_WATCHED: bool>(&mut self, horizon: Time) -> Stop {
        let Large { limits, species, entries, groups, queue, waits, .. } = &mut *self.network;
        let (counts, entries, total) = (&mut *self.counts, &mut entries[..], groups.total());
        let (limits, species) = (&limits[..counts.len()], &mut species[..counts.len()]);
        loop {
            let Draw { entry: number, owner, sum, drawn } = queue.take();
            let owners = owner.map_or(1, |owner| counts[owner.index()]);
            let (number, owned) = (number as usize, owners as i64 as f64 * sum);
            let (entry, is_owned) = (&mut entries[number], drawn < owned);
            if let Form::Plain(plain) = &entry.form {
                let partner = &mut species[plain.partner.index()];
                let factor = plain.factor(counts[plain.partner.index()]) as f64;
                if is_owned & (drawn * (plain.factor(partner.ceiling) as f64) < owned * factor) {
                    if self.room < plain.growth.into() {
                        return Stop::ByRule { entry: number };
                    }
                    let mut is_quiet = true;
                    for (kind, change) in plain.kinds.into_iter().zip(plain.changes) {
                        let count = &mut counts[kind.index()];
                        *count = count.wrapping_add_signed(change.into());
                        is_quiet &= limits[kind.index()].hold(*count);
                    }
                    entry.fired += 1;
                    self.room -= i64::from(plain.growth);
                    (self.left, self.last) = (self.left - 1, self.time);
                    let census = Counts { time: f64::NAN, kinds: counts, regions: self.regions };
                    if !is_quiet
                        || self.left == 0
                        || (IS_WATCHED
                            && !self.code.is_indifferent(self.laws, plain.kinds, &census))
                    {
                        return Stop::Changed(plain.kinds);
                    }
                } else {
                    partner.patience -= u32::from(is_owned);
                    if partner.patience == 0 {
                        return Stop::Impatient(plain.partner);
                    }
                }
            } else if is_owned {
                return Stop::General { entry: number, uniform: drawn / owned };
            }
            let Some(wait) = waits.peek().filter(|_| !queue.is_empty()) else {
                return Stop::Paused;
            };
            let next = self.time.after(wait / total);
            if !next.is_well_before(horizon) {
                return Stop::Paused;
            }
            waits.pass();
            self.time = next;
        }
    }

    /// Accepts or rejects an entry that is not plain, given a uniform number, and makes its reaction.
    #[inline(never)]
    fn general_turn(&mut self, number: usize, uniform: f64, stream: &mut Stream) -> Option<End> {
        let entry = &mut self.network.entries[number];
        let weight = entry.weight(|kind| self.counts[kind.index()]);
        let most = entry.weight(|kind| self.network.species[kind.index()].ceiling);
        if uniform * most >= weight {
            for partner in entry.partners().collect::<SmallVec<[_; 4]>>() {
                self.network.species[partner.index()].patience -= 1;
                if self.network.species[partner.index()].patience == 0 {
                    self.network.review_ceiling(partner, weight == 0.0, self.counts);
                }
            }
            return None;
        }
        let Form::General(general) = &entry.form else { unreachable!("it is not plain") };
        let (&General { law, ref changes, .. }, propensity) =
            (&**general, self.network.propensities[number] as usize);
        let census =
            Counts { time: self.time.rounded_up(), kinds: self.counts, regions: self.regions };
        match law.map(|law| self.laws.judge(law, self.code.info, self.code.laws, &census, stream)) {
            None | Some(Verdict::Accepted) => {}
            Some(verdict) => return End::after(verdict, propensity),
        }
        let growth: i64 = changes.iter().flatten().map(|change| change.1).sum();
        let Some(changes) = changes.as_ref().filter(|_| growth <= self.room) else {
            return Some(End::ByRule(propensity));
        };
        for &(kind, change) in changes {
            self.counts[kind.index()] = self.counts[kind.index()].wrapping_add_signed(change);
        }
        let kinds: SmallVec<[_; 8]> = changes.iter().map(|change| change.0).collect();
        entry.fired += 1;
        (self.room, self.left, self.last) = (self.room - growth, self.left - 1, self.time);
        self.follow_changes::<true>(kinds.into_iter())
    }

    /// Follows the counts that a reaction has changed. The burst ends if one has left the range of a law, or has
    /// changed the truth of a `when`.
    #[inline(always)]
    fn follow_changes<const IS_WATCHED: bool>(
        &mut self,
        kinds: impl Iterator<Item = KindId>,
    ) -> Option<End> {
        let mut outdates_law = false;
        for kind in kinds {
            self.network.follow_count(kind, self.counts);
            outdates_law |= IS_WATCHED
                && self.code.info.has_laws()
                && self.laws.note(kind, self.counts[kind.index()]);
        }
        let census = Counts { time: f64::NAN, kinds: self.counts, regions: self.regions };
        (IS_WATCHED && (outdates_law || !self.code.are_whens_unchanged(&census)))
            .then_some(End::AsPlanned)
    }
}

impl Code<'_> {
    #[inline(always)]
    fn are_whens_unchanged(&self, counts: &Counts<'_>) -> bool {
        self.whens.is_none_or(|test| test(counts))
    }

    /// Whether a change to some counts matters to no law's bound and to no `when`.
    #[inline(always)]
    fn is_indifferent(
        &self,
        laws: &Laws,
        kinds: [KindId; PLAIN_CHANGES],
        counts: &Counts<'_>,
    ) -> bool {
        let is_in_range = |kind: &KindId| laws.is_in_range(*kind, counts.kinds[kind.index()]);
        (!self.info.has_laws() || kinds.iter().all(is_in_range)) && self.are_whens_unchanged(counts)
    }
}
