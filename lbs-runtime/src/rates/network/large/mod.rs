//! The kernel for a network that is data. Its cost for a reaction does not grow with the network.
//!
//! Each reaction has an *owner*, which is the reactant that the fewest reactions take. Its other reactants are
//! *partners*. The reactions of one owner form a *row*, whose weight is the owner's count times the sum of
//! their rates, each times a *ceiling* on its partners' counts. So a change in a count moves one row to
//! another [group](groups) at most, however many reactions read it. Only a partner that passes its
//! ceiling touches the rows that read it. A candidate is accepted in proportion to its true propensity, as in
//! the rejection method of Thanh, Priami and Zunino (2014), and a ceiling comes down once it has cost as many
//! rejections as that is worth.

pub(super) mod burst;
mod entry;
mod groups;
mod marks;
mod queue;
mod units;

use std::ops::Range;

use smallvec::SmallVec;

use super::Propensity;
use crate::base::audit::ensure;
use crate::base::ids::KindId;
use crate::base::random::Stream;
use crate::model::tables::Kinetics;
use entry::Entry;
use groups::{Choice, Groups, Step};
use marks::{MARKS, Marks, find, mark};
use queue::{Draw, Queue, Waits};

/// A new ceiling is above its count by one part in this many.
const HEADROOM: u64 = 32;
/// A ceiling comes down if its count is below it by more than one part in this many.
const SLACK: u64 = 12;
/// A row is weighed anew when its owner's count has fallen by more than one part in this many.
const FALL: u64 = 8;
/// A small count, which wanders further for its size, may fall by this many if that is no more than half.
const SMALL_FALL: u64 = 4;
/// Lowering a ceiling costs about as much as one rejection for this many rows that read it.
const ROWS_PER_REJECTION: u32 = 2;
/// It costs this many more whatever reads it, since it will soon be raised again, and each change empties the queue.
const LEAST_REJECTIONS: u32 = 64;

/// The counts of a kind for which all weights hold.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Limits {
    least: u64,
    /// How far the greatest is above the least. With this, one comparison tests both.
    span: u64,
}

impl Limits {
    #[inline(always)]
    fn new(least: u64, most: u64) -> Self {
        Self { least, span: most - least }
    }

    #[inline(always)]
    fn most(self) -> u64 {
        self.least + self.span
    }

    #[inline(always)]
    fn hold(self, count: u64) -> bool {
        count.wrapping_sub(self.least) <= self.span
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
    /// How many more candidates it may be a partner of in vain, before the ceiling is looked at.
    patience: u32,
}

impl Species {
    fn renew_patience(&mut self) {
        self.patience = LEAST_REJECTIONS + self.readers.len() as u32 / ROWS_PER_REJECTION;
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Row {
    entries: Range<u32>,
    /// The sum of its rates, each times its partners' ceilings.
    sum: f64,
    /// A row with no owner has reactions that take nothing, or whose rate is the whole one.
    owner: Option<KindId>,
    /// Whether its owner was there when it was last weighed. The sum of any other row can wait.
    is_present: bool,
    /// Whether its sum and its marks are out of date.
    is_stale: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Large {
    /// These two have an item for each kind.
    limits: Vec<Limits>,
    species: Vec<Species>,
    rows: Vec<Row>,
    /// For each row, those of its entries' weights.
    marks: Vec<Marks>,
    readers: Vec<u32>,
    /// Row by row.
    entries: Vec<Entry>,
    /// For each propensity, its row and its entry.
    places: Vec<(u32, u32)>,
    /// For each entry.
    propensities: Vec<u32>,
    groups: Groups,
    queue: Queue,
    waits: Waits,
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

        let species = Species { rows: 0..0, readers: 0..0, ceiling: u64::MAX, patience: 1 };
        let (mut species, mut rows, mut entries) =
            (vec![species; kinds], Vec::new(), Vec::with_capacity(all.len()));
        let (mut places, mut readers) = (vec![(0, 0); all.len()], Vec::new());
        for owned in order.chunk_by(|a, b| a.0 == b.0) {
            let (owner, first_row) = (owned[0].0, rows.len() as u32);
            for part in owned.chunks(row_length.clamp(1, MARKS)) {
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
            species.renew_patience();
        }

        let mut network = Self {
            limits: vec![Limits::new(0, 0); kinds],
            species,
            groups: Groups::new(rows.len()),
            queue: Queue::default(),
            waits: Waits::default(),
            marks: vec![Marks::default(); rows.len()],
            rows,
            readers: readers.into_iter().map(|(_, row)| row).collect(),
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

    pub fn uses_units(&self) -> bool {
        self.groups.uses_units()
    }

    /// Forgets the candidates that were drawn early.
    pub fn forget_draws(&mut self) {
        (self.queue, self.waits) = Default::default();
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
        let least = if rows.is_empty() { 0 } else { least_after(count) };
        for row in rows {
            most = most.min(self.weigh(row as usize, count));
        }
        self.limits[kind.index()] = Limits::new(least, most);
    }

    #[cold]
    fn set_ceiling(&mut self, kind: KindId, ceiling: u64, counts: &[u64]) {
        self.species[kind.index()].ceiling = ceiling;
        let limits = &mut self.limits[kind.index()];
        *limits = Limits::new(limits.least, ceiling.min(limits.most()));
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
                    let (least, most) = (least_after(count), self.weigh(row, count));
                    self.limits[owner.index()] =
                        Limits::new(least.max(limits.least), most.min(limits.most()));
                }
            }
        }
    }

    /// Puts a row in the group for its owner's count, and gives the greatest count for which that will do.
    #[inline(always)]
    fn weigh(&mut self, number: usize, count: u64) -> u64 {
        self.rows[number].is_present = count > 0;
        if count == 0 {
            self.set_step(number, Step::NONE);
            return 0;
        }
        if self.rows[number].is_stale {
            self.add_up(number);
        }
        let sum = self.rows[number].sum;
        let step = Step::over(count as i64 as f64 * sum);
        self.set_step(number, step);
        if sum == 0.0 { u64::MAX } else { count.max((step.weight() / sum) as i64 as u64) }
    }

    #[inline(always)]
    fn set_step(&mut self, row: usize, step: Step) {
        if step != self.groups.step(row) {
            self.groups.set(row, step);
            self.queue.clear();
        }
    }

    #[inline(never)]
    fn add_up(&mut self, number: usize) {
        self.queue.clear();
        let (sum, marks) = mark(self.weights(&self.rows[number]));
        (self.rows[number].sum, self.rows[number].is_stale) = (sum, false);
        self.marks[number] = marks;
    }

    #[inline(always)]
    fn weights(&self, row: &Row) -> impl ExactSizeIterator<Item = f64> {
        weights(row, &self.entries, &self.species)
    }

    #[inline(never)]
    fn fill_queue(&mut self, shared: &mut Stream) {
        // A copy stays in registers.
        let (mut stream, rows) = (shared.clone(), &self.rows[..]);
        let marks = &self.marks[..rows.len()];
        self.groups.choose(self.queue.refill(), &mut stream, |Choice { row, bits, drawn }| {
            let (row, marks) = (&rows[row as usize], &marks[row as usize]);
            let place = find(marks, bits, row.sum, || weights(row, &self.entries, &self.species));
            Draw { entry: row.entries.start + place as u32, owner: row.owner, sum: row.sum, drawn }
        });
        *shared = stream;
    }

    /// Lowers a ceiling that has cost enough rejections, if it is well above its count. A reaction that
    /// `is_impossible` may be so by less than the headroom, so the ceiling then gets none.
    #[inline(never)]
    fn review_ceiling(&mut self, partner: KindId, is_impossible: bool, counts: &[u64]) {
        let (species, count) = (&mut self.species[partner.index()], counts[partner.index()]);
        species.renew_patience();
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
                limits.hold(counts[kind]) && limits.most() <= species.ceiling,
                "kind {kind} has {limits:?}"
            );
        }
        for candidate in self.queue.waiting() {
            let (row, _) = self.places[self.propensities[candidate.entry as usize] as usize];
            let (sum, step) = (self.rows[row as usize].sum, self.groups.step(row as usize));
            let is_current = candidate.sum == sum && candidate.drawn <= step.weight();
            ensure!(is_current, "a candidate of row {row} is out of date");
        }
        let mut total = 0.0;
        for (number, row) in self.rows.iter().enumerate() {
            let (count, most) =
                row.owner.map_or((1, 1), |it| (counts[it.index()], self.limits[it.index()].most()));
            if count == 0 {
                ensure!(
                    most == 0 && self.groups.step(number) == Step::NONE,
                    "row {number} has no owner left"
                );
                continue;
            }
            let (sum, marks) = mark(self.weights(row));
            ensure!(self.marks[number] == marks, "row {number} is out of date");
            for at in row.entries.clone() {
                total +=
                    count as f64 * self.entries[at as usize].weight(|kind| counts[kind.index()]);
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

/// How far a count may fall before its rows are weighed anew.
#[inline(always)]
fn least_after(count: u64) -> u64 {
    count - (count / FALL).max(SMALL_FALL.min(count / 2))
}

/// The rates of a row's entries, each times its partners' ceilings.
#[inline(always)]
fn weights(
    row: &Row,
    entries: &[Entry],
    species: &[Species],
) -> impl ExactSizeIterator<Item = f64> {
    let entries = &entries[row.entries.start as usize..row.entries.end as usize];
    entries.iter().map(|entry| entry.weight(|kind| species[kind.index()].ceiling))
}
