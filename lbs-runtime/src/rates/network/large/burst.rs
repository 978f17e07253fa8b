//! A burst of a large network: each candidate in turn is accepted in proportion to its true propensity.

use smallvec::SmallVec;

use super::Large;
use super::entry::{Form, General};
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
    /// The model has no `when` if this is absent.
    pub are_whens_unchanged: Option<Test<'a>>,
}

/// What has come of a candidate.
enum Turn {
    /// It has changed the number of entities by so much, and may have taken a count out of a law's range.
    Done {
        has_fired: bool,
        growth: i64,
        outdates_law: bool,
    },
    Ends(End),
}

impl Turn {
    const REJECTED: Self = Self::Done { has_fired: false, growth: 0, outdates_law: false };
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
}

/// Runs a burst, and makes its changes.
pub(in crate::rates::network) fn run(
    network: &mut Large,
    burst: Burst<'_>,
    configuration: &mut Configuration,
    code: &Code<'_>,
) -> Outcome {
    let Burst { laws, clock, horizon, events, .. } = burst;
    let (regions, room) =
        (configuration.regions.watched(), burst.room.map_or(i64::MIN / 2, |it| it as i64));
    configuration.population.change_counted(|counts| {
        let mut turns = Turns { network, counts, regions, laws, code, room };
        let (mut time, mut drawn) = (clock.origin, clock.next_reaction);
        let (mut left, mut end) = (events, End::AsPlanned);
        // The times of the last rejection and of the last reaction, which an index notes with no branch.
        let mut last = [time; 2];
        while left > 0 {
            let total = turns.network.groups.total();
            let next = drawn
                .take()
                .unwrap_or_else(|| time.after(turns.network.waits.take(burst.stream) / total));
            if let Some(cause) = End::before(next, horizon, total) {
                (drawn, end) = (Some(if total > 0.0 { next } else { Time::NEVER }), cause);
                break;
            }
            time = next;
            match turns.take(time, burst.stream) {
                Turn::Ends(cause) => {
                    end = cause;
                    break;
                }
                Turn::Done { has_fired, growth, outdates_law } => {
                    (turns.room, left) = (turns.room - growth, left - u64::from(has_fired));
                    last[usize::from(has_fired)] = time;
                    let census = Counts { time: f64::NAN, kinds: turns.counts, regions };
                    if outdates_law
                        || code.are_whens_unchanged.is_some_and(|test| !test(&census) && has_fired)
                    {
                        break;
                    }
                }
            }
        }
        clock.end_burst((left < events).then_some(last[1]), time, drawn);
        (
            room - turns.room,
            Outcome { events: events - left, end, total: turns.network.groups.total() },
        )
    })
}

impl Turns<'_> {
    /// Takes the next candidate, and makes its reaction if it is accepted. No processor could predict that, so a
    /// rejection takes the same branches as a reaction, with changes of 0.
    #[inline(always)]
    fn take(&mut self, time: Time, stream: &mut Stream) -> Turn {
        let Draw { entry: number, owner, sum, drawn } = self.network.next_draw(stream);
        let owners = owner.map_or(1, |owner| self.counts[owner.index()]);
        let (number, owned) = (number as usize, owners as i64 as f64 * sum);
        let (entry, is_owned) = (&mut self.network.entries[number], drawn < owned);
        let Form::Plain(plain) = entry.form else {
            if !is_owned {
                return Turn::REJECTED;
            }
            return self.general_turn(number, drawn / owned, time, stream);
        };
        let partner = &mut self.network.species[plain.partner.index()];
        let (factor, most) =
            (plain.factor(self.counts[plain.partner.index()]), plain.factor(partner.ceiling));
        let has_fired = is_owned & (drawn * most < owned * factor);
        partner.patience -= u32::from(is_owned & !has_fired);
        if partner.patience == 0 {
            self.network.review_ceiling(plain.partner, false, self.counts);
            return Turn::REJECTED;
        }
        if (self.room < plain.growth.into()) && has_fired {
            return Turn::Ends(End::ByRule(self.network.propensities[number] as usize));
        }
        entry.fired += u64::from(has_fired);
        let (times, mut is_within_limits) = (i64::from(has_fired), true);
        let limits = &self.network.limits[..self.counts.len()];
        for (kind, change) in plain.kinds.into_iter().zip(plain.changes) {
            let count = &mut self.counts[kind.index()];
            *count = count.wrapping_add_signed(times * i64::from(change));
            is_within_limits &= limits[kind.index()].hold(*count);
        }
        let needs_following = !is_within_limits || (self.code.info.has_laws() && has_fired);
        let outdates_law = needs_following && self.follow_changes(plain.kinds.into_iter());
        Turn::Done { has_fired, growth: times * i64::from(plain.growth), outdates_law }
    }

    /// The same for an entry that is not plain, once its owner has accepted it, given a uniform number.
    #[inline(never)]
    fn general_turn(
        &mut self,
        number: usize,
        uniform: f64,
        time: Time,
        stream: &mut Stream,
    ) -> Turn {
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
            return Turn::REJECTED;
        }
        let Form::General(general) = &entry.form else { unreachable!("it is not plain") };
        let (&General { law, ref changes, .. }, propensity) =
            (&**general, self.network.propensities[number] as usize);
        let census = Counts { time: time.rounded_up(), kinds: self.counts, regions: self.regions };
        match law.map(|law| self.laws.judge(law, self.code.info, self.code.laws, &census, stream)) {
            None | Some(Verdict::Accepted) => {}
            Some(verdict) => {
                return End::after(verdict, propensity).map_or(Turn::REJECTED, Turn::Ends);
            }
        }
        let growth = changes.iter().flatten().map(|change| change.1).sum();
        let Some(changes) = changes.as_ref().filter(|_| growth <= self.room) else {
            return Turn::Ends(End::ByRule(propensity));
        };
        for &(kind, change) in changes {
            self.counts[kind.index()] = self.counts[kind.index()].wrapping_add_signed(change);
        }
        let kinds: SmallVec<[_; 8]> = changes.iter().map(|change| change.0).collect();
        entry.fired += 1;
        let outdates_law = self.follow_changes(kinds.into_iter());
        Turn::Done { has_fired: true, growth, outdates_law }
    }

    /// Follows the counts that a reaction has changed, and tells whether one has left the range of a law.
    #[inline(always)]
    fn follow_changes(&mut self, kinds: impl Iterator<Item = KindId>) -> bool {
        let mut outdates_law = false;
        for kind in kinds {
            self.network.follow_count(kind, self.counts);
            outdates_law |=
                self.code.info.has_laws() && self.laws.note(kind, self.counts[kind.index()]);
        }
        outdates_law
    }
}
