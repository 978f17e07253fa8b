//! The kernel for a network that is data. Its cost for a reaction does not grow with the network.
//!
//! Each reaction has an *owner*, which is the reactant that the fewest reactions take. Its other reactants are
//! *partners*. The reactions of one owner form a *row*, whose weight is the owner's count times the sum of
//! their rates, each times a *ceiling* on its partners' counts. So a change in a count moves one row to
//! another [group](groups) at most, however many reactions read it. Only a partner that passes its
//! ceiling touches the rows that read it. A candidate is accepted in proportion to its true propensity, as in
//! the rejection method of Thanh, Priami and Zunino (2014), and a ceiling comes down once it has cost as many
//! rejections as that is worth.

mod entry;
mod groups;

use std::ops::Range;

use smallvec::SmallVec;

use super::{Burst, End, Outcome, Propensity};
use crate::base::audit::ensure;
use crate::base::ids::KindId;
use crate::base::random::{Stream, Ziggurat};
use crate::base::time::Time;
use crate::model::census::Counts;
use crate::model::info::Info;
use crate::model::tables::Kinetics;
use crate::rates::laws::{LawCode, Laws, Verdict};
use crate::state::Configuration;
use entry::{Entry, Form, General};
use groups::{Groups, Step};

/// A new ceiling is above its count by one part in this many.
const HEADROOM: u64 = 16;
/// A ceiling comes down if its count is below it by more than one part in this many.
const SLACK: u64 = 6;
/// A row is weighed anew when its owner's count has fallen by more than one part in this many.
const FALL: u64 = 4;
/// Lowering a ceiling costs about as much as one rejection for this many rows that read it.
const ROWS_PER_REJECTION: usize = 2;

/// Tells something of the counts.
type Test<'a> = &'a dyn Fn(&Counts<'_>) -> bool;

/// What a burst needs of the generated code.
pub(super) struct Code<'a> {
    pub info: &'static Info,
    pub laws: &'a dyn LawCode,
    /// The model has no `when` if this is absent.
    pub are_whens_unchanged: Option<Test<'a>>,
}

/// The counts of a kind for which all weights hold.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Limits {
    least: u64,
    most: u64,
}

impl Limits {
    #[inline(always)]
    fn hold(self, count: u64) -> bool {
        (count >= self.least) & (count <= self.most)
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Species {
    /// The rows that it owns.
    rows: Range<u32>,
    /// The part of [`Large::readers`] with the rows in which it is a partner.
    readers: Range<u32>,
    /// The count that those rows are weighed with. It is the greatest number if there are none.
    ceiling: u64,
    /// How many candidates it has been a partner of in vain, since the ceiling was last looked at.
    rejections: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Row {
    entries: Range<u32>,
    /// The last of its sums.
    sum: f64,
    /// A row with no owner has reactions that take nothing, or whose rate is the whole one.
    owner: Option<KindId>,
    /// Whether its owner was there when it was last weighed. The sums of any other row can wait.
    is_present: bool,
    /// Whether its sums are out of date.
    is_stale: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Large {
    /// These two have an item for each kind.
    limits: Vec<Limits>,
    species: Vec<Species>,
    rows: Vec<Row>,
    readers: Vec<u32>,
    /// Row by row.
    entries: Vec<Entry>,
    /// For each entry, the running sum within its row of the rates times the partners' ceilings.
    sums: Vec<f64>,
    /// For each propensity, its row and its entry.
    places: Vec<(u32, u32)>,
    /// For each entry.
    propensities: Vec<u32>,
    groups: Groups,
}

/// What has come of a candidate.
enum Turn {
    Rejected,
    /// It has changed the number of entities by so much, and may have taken a count out of a law's range.
    Fired {
        growth: i64,
        outdates_law: bool,
    },
    Ends(End),
}

/// What a candidate reads and changes, besides the network.
struct Surroundings<'a> {
    counts: &'a mut [u64],
    regions: &'a [u64],
    laws: &'a mut Laws,
    code: &'a Code<'a>,
    /// How many more entities there may be. It is very negative if every reaction is to go to the rules.
    room: i64,
}

impl Large {
    /// The network of a run with no entities.
    pub fn new(kinds: usize, all: &[Propensity], row_length: usize) -> Self {
        let mut takers = vec![0_u32; kinds];
        all.iter().flat_map(|it| &it.reactants).for_each(|&(kind, _)| takers[kind.index()] += 1);
        let owner = |it: &Propensity| {
            let kinds = it
                .reactants
                .iter()
                .map(|&(kind, _)| kind)
                .filter(|_| it.kinetics == Kinetics::MassAction);
            kinds.min_by_key(|kind| takers[kind.index()])
        };
        let mut order: Vec<_> = all.iter().map(owner).zip(0_u32..).collect();
        order.sort_unstable();

        let species = Species { rows: 0..0, readers: 0..0, ceiling: u64::MAX, rejections: 0 };
        let (mut species, mut rows, mut entries) =
            (vec![species; kinds], Vec::new(), Vec::with_capacity(all.len()));
        let (mut places, mut readers) = (vec![(0, 0); all.len()], Vec::new());
        for owned in order.chunk_by(|a, b| a.0 == b.0) {
            let (owner, first_row) = (owned[0].0, rows.len() as u32);
            for part in owned.chunks(row_length.max(1)) {
                let (row, first) = (rows.len() as u32, entries.len() as u32);
                for &(_, number) in part {
                    let entry = Entry::new(&all[number as usize], owner);
                    readers.extend(entry.partners().map(|partner| (partner, row)));
                    places[number as usize] = (row, entries.len() as u32);
                    entries.push(entry);
                }
                let (entries, is_present) = (first..entries.len() as u32, owner.is_none());
                rows.push(Row { entries, sum: 0.0, owner, is_present, is_stale: true });
            }
            owner
                .into_iter()
                .for_each(|kind| species[kind.index()].rows = first_row..rows.len() as u32);
        }
        readers.sort_unstable();
        readers.dedup();
        let mut first = 0;
        for own in readers.chunk_by(|a, b| a.0 == b.0) {
            let (species, end) = (&mut species[own[0].0.index()], first + own.len() as u32);
            (species.readers, species.ceiling, first) = (first..end, 0, end);
        }

        let mut network = Self {
            limits: vec![Limits { least: 0, most: 0 }; kinds],
            species,
            groups: Groups::new(rows.len()),
            rows,
            readers: readers.into_iter().map(|(_, row)| row).collect(),
            sums: vec![0.0; entries.len()],
            entries,
            places,
            propensities: order.iter().map(|&(_, number)| number).collect(),
        };
        for row in 0..network.rows.partition_point(|row| row.owner.is_none()) {
            network.weigh(row, 1);
        }
        network
    }

    /// How often each propensity has fired in a burst, if it has.
    pub fn fired(&self) -> impl Iterator<Item = (usize, u64)> {
        let times = self.places.iter().map(|&(_, entry)| self.entries[entry as usize].fired);
        times.enumerate().filter(|&(_, times)| times > 0)
    }

    pub fn set_rate(&mut self, propensity: usize, rate: f64, counts: &[u64]) {
        let (row, entry) = self.places[propensity];
        if std::mem::replace(&mut self.entries[entry as usize].rate, rate) != rate {
            self.outdate(row as usize, counts);
        }
    }

    /// Follows a change that the rules have made to some counts, just as a burst follows the same change.
    pub fn follow(&mut self, kinds: &[KindId], counts: &[u64]) {
        let mut kinds = SmallVec::<[_; 8]>::from_slice(kinds);
        kinds.sort_unstable();
        kinds.into_iter().for_each(|kind| self.follow_count(kind, counts));
    }

    #[inline(always)]
    fn follow_count(&mut self, kind: KindId, counts: &[u64]) {
        if !self.limits[kind.index()].hold(counts[kind.index()]) {
            self.move_limits(kind, counts);
        }
    }

    /// Brings the weights up to date with a count that has passed its limits.
    #[inline(never)]
    fn move_limits(&mut self, kind: KindId, counts: &[u64]) {
        let count = counts[kind.index()];
        if count > self.species[kind.index()].ceiling {
            self.set_ceiling(kind, count + count / HEADROOM, counts);
        }
        let Species { ref rows, ceiling, .. } = self.species[kind.index()];
        let (rows, mut most) = (rows.clone(), ceiling);
        let least = if rows.is_empty() { 0 } else { count - count / FALL };
        for row in rows {
            most = most.min(self.weigh(row as usize, count));
        }
        self.limits[kind.index()] = Limits { least, most };
    }

    #[cold]
    fn set_ceiling(&mut self, kind: KindId, ceiling: u64, counts: &[u64]) {
        self.species[kind.index()].ceiling = ceiling;
        let most = &mut self.limits[kind.index()].most;
        *most = ceiling.min(*most);
        for reader in self.species[kind.index()].readers.clone() {
            self.outdate(self.readers[reader as usize] as usize, counts);
        }
    }

    /// Notes that a rate or a ceiling in a row has changed.
    #[inline]
    fn outdate(&mut self, row: usize, counts: &[u64]) {
        self.rows[row].is_stale = true;
        match self.rows[row] {
            Row { is_present: false, .. } => {}
            Row { owner: None, .. } => drop(self.weigh(row, 1)),
            Row { owner: Some(owner), .. } => {
                let (count, limits) = (counts[owner.index()], self.limits[owner.index()]);
                // A count outside its limits is about to be followed.
                if limits.hold(count) {
                    let (least, most) = (count - count / FALL, self.weigh(row, count));
                    self.limits[owner.index()] =
                        Limits { least: least.max(limits.least), most: most.min(limits.most) };
                }
            }
        }
    }

    /// Puts a row in the group for its owner's count, and gives the greatest count for which that will do.
    #[inline(always)]
    fn weigh(&mut self, number: usize, count: u64) -> u64 {
        self.rows[number].is_present = count > 0;
        if count == 0 {
            self.groups.set(number, Step::NONE);
            return 0;
        }
        if self.rows[number].is_stale {
            self.add_up(number);
        }
        let sum = self.rows[number].sum;
        let step = Step::over(count as i64 as f64 * sum);
        self.groups.set(number, step);
        if sum == 0.0 { u64::MAX } else { count.max((step.weight() / sum) as i64 as u64) }
    }

    #[inline(never)]
    fn add_up(&mut self, row: usize) {
        let row = &mut self.rows[row];
        let entries = row.entries.start as usize..row.entries.end as usize;
        (row.sum, row.is_stale) = (0.0, false);
        for (entry, sum) in self.entries[entries.clone()].iter().zip(&mut self.sums[entries]) {
            row.sum += entry.weight(|kind| self.species[kind.index()].ceiling);
            *sum = row.sum;
        }
    }

    /// Runs a burst, and makes its changes.
    pub fn burst(
        &mut self,
        burst: Burst<'_>,
        configuration: &mut Configuration,
        code: &Code<'_>,
    ) -> Outcome {
        let Burst { laws, clock, horizon, events, .. } = burst;
        let (regions, room) =
            (configuration.regions.watched(), burst.room.map_or(i64::MIN / 2, |it| it as i64));
        configuration.population.change_counted(|counts| {
            let mut around = Surroundings { counts, regions, laws, code, room };
            let (mut stream, ziggurat) = (burst.stream.clone(), Ziggurat::get());
            let (mut time, mut drawn) = (clock.origin, clock.next_reaction);
            let (mut left, mut end) = (events, End::AsPlanned);
            while left > 0 {
                let total = self.groups.total();
                let next =
                    drawn.take().unwrap_or_else(|| time.after(ziggurat.draw(&mut stream) / total));
                if !(next.is_by(horizon) && total > 0.0 && total < f64::INFINITY) {
                    drawn = Some(if total > 0.0 { next } else { Time::NEVER });
                    end = if total < f64::INFINITY { End::AsPlanned } else { End::Overflowed };
                    break;
                }
                time = next;
                match self.turn(time, &mut around, &mut stream) {
                    Turn::Rejected => {}
                    Turn::Ends(cause) => {
                        end = cause;
                        break;
                    }
                    Turn::Fired { growth, outdates_law } => {
                        (around.room, left) = (around.room - growth, left - 1);
                        let census = Counts { time: f64::NAN, kinds: around.counts, regions };
                        if outdates_law
                            || code.are_whens_unchanged.is_some_and(|test| !test(&census))
                        {
                            break;
                        }
                    }
                }
            }
            *burst.stream = stream;
            clock.restart(time);
            clock.next_reaction = drawn;
            (room - around.room, Outcome { events: events - left, end, total: self.groups.total() })
        })
    }

    /// Draws a candidate, and makes its reaction if it is accepted. One uniform number decides all: each
    /// choice leaves a part of it that is uniform below the weight of what was chosen.
    #[inline(always)]
    fn turn(&mut self, time: Time, around: &mut Surroundings<'_>, stream: &mut Stream) -> Turn {
        let Some((row, rest)) = self.groups.choose(stream.uniform()) else { return Turn::Rejected };
        let Row { ref entries, sum, owner, .. } = self.rows[row];
        let target = rest / owner.map_or(1, |owner| around.counts[owner.index()]) as i64 as f64;
        if target >= sum {
            return Turn::Rejected;
        }
        let sums = &self.sums[entries.start as usize..entries.end as usize];
        let place = sums.partition_point(|&sum| sum <= target);
        let (number, below_sum) = (entries.start as usize + place, sums[place] - target);
        let entry = &mut self.entries[number];
        let Form::Plain(plain) = entry.form else {
            let before = place.checked_sub(1).map_or(0.0, |earlier| sums[earlier]);
            return self.general_turn(number, target - before, time, around, stream);
        };
        // This is measured from the entry's end, which needs no test for the first entry of a row.
        let (count, ceiling) =
            (around.counts[plain.partner.index()], self.species[plain.partner.index()].ceiling);
        if below_sum <= entry.rate * (plain.factor(ceiling) - plain.factor(count))
            || plain.factor(count) == 0.0
        {
            self.blame(plain.partner, false, around.counts);
            return Turn::Rejected;
        }
        if around.room < plain.growth.into() {
            return Turn::Ends(End::ByRule(self.propensities[number] as usize));
        }
        entry.fired += 1;
        for (kind, change) in plain.kinds.into_iter().zip(plain.changes) {
            around.counts[kind.index()] =
                around.counts[kind.index()].wrapping_add_signed(change.into());
        }
        let outdates_law = self.follow_changes(plain.kinds.into_iter(), around);
        Turn::Fired { growth: plain.growth.into(), outdates_law }
    }

    /// The same for an entry that is not plain, given a number that is uniform below its share of the sums.
    #[inline(never)]
    fn general_turn(
        &mut self,
        number: usize,
        target: f64,
        time: Time,
        around: &mut Surroundings<'_>,
        stream: &mut Stream,
    ) -> Turn {
        let entry = &mut self.entries[number];
        let weight = entry.weight(|kind| around.counts[kind.index()]);
        if target >= weight {
            for partner in entry.partners().collect::<SmallVec<[_; 4]>>() {
                self.blame(partner, weight == 0.0, around.counts);
            }
            return Turn::Rejected;
        }
        let Form::General(general) = &entry.form else { unreachable!("it is not plain") };
        let (&General { law, ref changes, .. }, propensity) =
            (&**general, self.propensities[number] as usize);
        let census =
            Counts { time: time.rounded_up(), kinds: around.counts, regions: around.regions };
        match law
            .map(|law| around.laws.judge(law, around.code.info, around.code.laws, &census, stream))
        {
            None | Some(Verdict::Accepted) => {}
            Some(Verdict::Rejected) => return Turn::Rejected,
            Some(Verdict::TooLoose) => return Turn::Ends(End::LooseBound),
            Some(Verdict::Invalid(rate)) => return Turn::Ends(End::BadRate(propensity, rate)),
        }
        let growth = changes.iter().flatten().map(|change| change.1).sum();
        let Some(changes) = changes.as_ref().filter(|_| growth <= around.room) else {
            return Turn::Ends(End::ByRule(propensity));
        };
        for &(kind, change) in changes {
            around.counts[kind.index()] = around.counts[kind.index()].wrapping_add_signed(change);
        }
        let kinds: SmallVec<[_; 8]> = changes.iter().map(|change| change.0).collect();
        entry.fired += 1;
        Turn::Fired { growth, outdates_law: self.follow_changes(kinds.into_iter(), around) }
    }

    /// Follows the counts that a reaction has changed, and tells whether one has left the range of a law.
    #[inline(always)]
    fn follow_changes(
        &mut self,
        kinds: impl Iterator<Item = KindId>,
        around: &mut Surroundings<'_>,
    ) -> bool {
        let mut outdates_law = false;
        for kind in kinds {
            self.follow_count(kind, around.counts);
            outdates_law |=
                around.code.info.has_laws() && around.laws.note(kind, around.counts[kind.index()]);
        }
        outdates_law
    }

    /// Counts a rejection against a partner's ceiling, and lowers that if it has come to pay. A reaction that
    /// `is_impossible` may be so by less than the headroom, so the ceiling then gets none.
    #[inline(never)]
    fn blame(&mut self, partner: KindId, is_impossible: bool, counts: &[u64]) {
        let (species, count) = (&mut self.species[partner.index()], counts[partner.index()]);
        species.rejections += 1;
        if species.rejections as usize * ROWS_PER_REJECTION < species.readers.len() {
            return;
        }
        species.rejections = 0;
        if is_impossible && count < species.ceiling {
            self.set_ceiling(partner, count, counts);
        } else if count < species.ceiling - species.ceiling / SLACK {
            self.set_ceiling(partner, count + count / HEADROOM, counts);
        }
    }

    /// Checks that every weight is a bound for all counts within the limits, and that the counts are. It gives the
    /// sum of the true propensities.
    pub fn audit(&self, counts: &[u64]) -> Result<f64, String> {
        self.groups.audit()?;
        for (kind, (limits, species)) in self.limits.iter().zip(&self.species).enumerate() {
            ensure!(
                limits.hold(counts[kind]) && limits.most <= species.ceiling,
                "kind {kind} has {limits:?}"
            );
        }
        let mut total = 0.0;
        for (number, row) in self.rows.iter().enumerate() {
            let (count, most) =
                row.owner.map_or((1, 1), |it| (counts[it.index()], self.limits[it.index()].most));
            if count == 0 {
                ensure!(
                    most == 0 && self.groups.step(number) == Step::NONE,
                    "row {number} has no owner left"
                );
                continue;
            }
            let mut sum = 0.0;
            for at in row.entries.clone().map(|at| at as usize) {
                sum += self.entries[at].weight(|kind| self.species[kind.index()].ceiling);
                ensure!(self.sums[at] == sum, "row {number} is out of date");
                total += count as f64 * self.entries[at].weight(|kind| counts[kind.index()]);
            }
            let is_bounded =
                most as f64 * sum <= self.groups.step(number).weight() * (1.0 + 4.0 * f64::EPSILON);
            ensure!(
                row.is_present && row.sum == sum && is_bounded,
                "row {number} weighs too little"
            );
        }
        Ok(total)
    }
}
