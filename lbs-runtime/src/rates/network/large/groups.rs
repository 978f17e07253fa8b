//! The choice of a row of a large network, by composition and rejection.
//!
//! A row's weight is rounded up to one of a few steps in each power of two, and the rows of one step are a group.
//! A choice takes a group in proportion to its rounded weights, and then a uniform row of it. Neither that nor
//! a change of one weight costs more in a larger network.

use super::units::Units;
use crate::base::audit::ensure;
use crate::base::random::Stream;

/// A rounded weight keeps this many bits after its first. More would reject fewer candidates, and make more
/// groups to look through.
const KEPT_BITS: u32 = 2;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
/// Every so often the groups are put in the order of their use, and their units get a new scale. That is after the
/// first round of choices, and then after twice as many each time, up to this many.
const MOST_ROUNDS_PER_SORT: u32 = 1024;
const NO_GROUP: u16 = u16::MAX;

/// A rounded weight, as the leading bits of its `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Step(u16);

impl Step {
    /// That of the weight 0, which is in no group.
    pub const NONE: Self = Self(0);

    /// The least step that is not below a weight.
    #[inline(always)]
    pub fn over(weight: f64) -> Self {
        Self(weight.to_bits().div_ceil(1 << DROPPED_BITS) as u16)
    }

    #[inline(always)]
    pub fn weight(self) -> f64 {
        f64::from_bits(u64::from(self.0) << DROPPED_BITS)
    }
}

/// A row that has been chosen.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    pub row: u32,
    /// What the choice has left of its random bits. Only the high ones are still uniform.
    pub bits: u64,
    /// Uniform below the row's rounded weight.
    pub drawn: f64,
}

/// Where a row is.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Place {
    step: Step,
    member: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Group {
    step: Step,
    rows: Vec<u32>,
    /// How often it has been chosen lately.
    choices: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Groups {
    /// All that have ever had a row, the most used first.
    groups: Vec<Group>,
    /// For each of those, the rounded weights of its rows in all.
    totals: Vec<f64>,
    units: Units,
    /// For each step, its place among the groups.
    by_step: Vec<u16>,
    /// For each row.
    places: Vec<Place>,
    total: f64,
    /// Whether the total is the exact sum. It then takes a change exactly, as it nearly always can with weights
    /// of so few bits. Otherwise it is added up afresh, so that rounding never accumulates.
    is_exact: bool,
    rounds_per_sort: u32,
    rounds_until_sort: u32,
}

impl Groups {
    /// For so many rows, each of weight 0.
    pub fn new(rows: usize) -> Self {
        Self {
            groups: Vec::new(),
            totals: Vec::new(),
            units: Units::new(&[], 0.0),
            by_step: vec![NO_GROUP; usize::from(Step::over(f64::INFINITY).0) + 1],
            places: vec![Place::default(); rows],
            total: 0.0,
            is_exact: true,
            rounds_per_sort: 1,
            rounds_until_sort: 1,
        }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    pub fn step(&self, row: usize) -> Step {
        self.places[row].step
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, step: Step) {
        let old = self.places[row];
        if old.step == step {
            return;
        }
        if old.step != Step::NONE {
            let place = usize::from(self.by_step[usize::from(old.step.0)]);
            let group = &mut self.groups[place];
            let last = group.rows.pop().expect("the row is in it");
            if let Some(member) = group.rows.get_mut(old.member as usize) {
                (*member, self.places[last as usize].member) = (last, old.member);
            }
            self.renew_total(place);
        }
        self.places[row].step = step;
        if step != Step::NONE {
            let place = match self.by_step[usize::from(step.0)] {
                NO_GROUP => self.add_group(step),
                place => usize::from(place),
            };
            let group = &mut self.groups[place];
            self.places[row].member = group.rows.len() as u32;
            group.rows.push(row as u32);
            self.renew_total(place);
        }
        let (less, was_exact) = sum(self.total, -old.step.weight());
        let (total, is_exact) = sum(less, step.weight());
        self.total = total;
        if !(self.is_exact & was_exact & is_exact) {
            (self.total, self.is_exact) = self.add_up();
        }
    }

    #[inline(always)]
    fn renew_total(&mut self, group: usize) {
        self.totals[group] = self.groups[group].total();
        self.units.set(group, self.totals[group]);
    }

    #[cold]
    fn add_group(&mut self, step: Step) -> usize {
        let place = self.groups.len();
        self.by_step[usize::from(step.0)] = place as u16;
        self.groups.push(Group { step, rows: Vec::new(), choices: 0 });
        self.totals.push(0.0);
        self.units.add_group();
        place
    }

    #[cold]
    fn add_up(&self) -> (f64, bool) {
        self.totals.iter().fold((0.0, true), |(total, was_exact), &group| {
            let (total, is_exact) = sum(total, group);
            (total, was_exact && is_exact)
        })
    }

    /// Fills some places with what `make` makes of rows, each chosen in proportion to its rounded weight. The
    /// total must be positive and finite.
    #[inline(always)]
    pub fn choose<T>(&mut self, places: &mut [T], stream: &mut Stream, make: impl Fn(Choice) -> T) {
        let (mut group, uses_units) = (0, self.uses_units());
        for place in places {
            let bits;
            (group, bits) = if uses_units {
                self.units.choose(&self.totals, stream)
            } else {
                (self.scan(stream), stream.bits())
            };
            *place = make(self.groups[group].choose(bits, stream));
        }
        self.note(group);
    }

    /// Whether a group is chosen by its units. It is not at first, nor while the total is far from what it was at
    /// the last sort.
    #[inline(always)]
    pub fn uses_units(&self) -> bool {
        self.units.suit(self.total)
    }

    /// A group in proportion to its total, by a linear search.
    #[inline(always)]
    fn scan(&self, stream: &mut Stream) -> usize {
        loop {
            let mut rest = stream.uniform() * self.total;
            let found = self.totals.iter().position(|total| {
                rest -= total;
                rest < 0.0
            });
            // Rounding can carry a choice past the end.
            if let Some(group) = found {
                return group;
            }
        }
    }

    /// Counts a choice towards the order of the groups. A sample of the choices is enough.
    #[inline(always)]
    fn note(&mut self, group: usize) {
        self.groups[group].choices += 1;
        self.rounds_until_sort -= 1;
        if self.rounds_until_sort == 0 {
            self.sort();
        }
    }

    #[cold]
    fn sort(&mut self) {
        self.rounds_per_sort = (2 * self.rounds_per_sort).min(MOST_ROUNDS_PER_SORT);
        self.rounds_until_sort = self.rounds_per_sort;
        self.groups.sort_by_key(|group| std::cmp::Reverse(group.choices));
        for (place, group) in self.groups.iter_mut().enumerate() {
            self.by_step[usize::from(group.step.0)] = place as u16;
            self.totals[place] = group.total();
            group.choices /= 2;
        }
        self.units = Units::new(&self.totals, self.total);
    }

    /// Checks every place and every sum.
    pub fn audit(&self) -> Result<(), String> {
        let (mut rows, mut total) = (0, 0.0);
        for (group, place) in self.groups.iter().zip(0..) {
            ensure!(self.by_step[usize::from(group.step.0)] == place, "a group is lost");
            for (&row, member) in group.rows.iter().zip(0..) {
                let place = self.places[row as usize];
                ensure!((place.step, place.member) == (group.step, member), "row {row} is lost");
            }
            let weight: f64 = group.rows.iter().map(|_| group.step.weight()).sum();
            let found = self.totals[usize::from(place)];
            ensure!(found == weight, "a group weighs {found}, not {weight}");
            (rows, total) = (rows + group.rows.len(), total + weight);
        }
        ensure!(
            rows == self.places.iter().filter(|it| it.step != Step::NONE).count(),
            "a row is in no group"
        );
        ensure!(self.units.are_current(&self.totals), "the units are out of date");
        let is_close = self.total == total || (self.total - total).abs() <= 1e-13 * total;
        ensure!(is_close, "the groups weigh {}, not {total}", self.total);
        Ok(())
    }
}

impl Group {
    #[inline(always)]
    fn choose(&self, bits: u64, stream: &mut Stream) -> Choice {
        let scaled = u128::from(bits) * self.rows.len() as u128;
        Choice {
            row: self.rows[(scaled >> u64::BITS) as usize],
            bits: scaled as u64,
            drawn: stream.uniform() * self.step.weight(),
        }
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        // An infinite weight times no rows is NaN, which `max` drops.
        (self.step.weight() * f64::from(self.rows.len() as i32)).max(0.0)
    }
}

/// A sum, and whether it is exact.
#[inline(always)]
fn sum(a: f64, b: f64) -> (f64, bool) {
    let sum = a + b;
    (sum, (sum - a == b) & (sum - b == a))
}

#[cfg(test)]
mod tests {
    use super::{Choice, Groups, Step, Stream};

    #[test]
    fn a_huge_weight_leaves_no_trace() {
        let mut groups = Groups::new(3);
        for (row, weight) in
            [(0, 1e-9), (1, 1e150), (2, 3.0), (1, f64::INFINITY), (1, 0.0), (2, 0.0)]
        {
            groups.set(row, Step::over(weight));
            groups.audit().unwrap();
        }
        assert_eq!(groups.total(), Step::over(1e-9).weight());
    }

    #[test]
    fn each_row_gets_its_share_below_its_weight() {
        const DRAWS: u32 = 400_000;
        // These fill many groups, with several rows in each.
        let weights: Vec<f64> = (0..75).map(|row| 1.4_f64.powi(row % 25) - 1.0).collect();
        let (mut groups, mut stream) = (Groups::new(weights.len()), Stream::new(1));
        weights.iter().enumerate().for_each(|(row, &weight)| groups.set(row, Step::over(weight)));
        let (mut hits, mut choices) = (vec![0.0; weights.len()], [Choice::default(); 2]);
        for _ in 0..DRAWS / 2 {
            groups.choose(&mut choices[..1], &mut stream, |choice| choice);
            assert!(groups.uses_units());
            choices[1] = groups.groups[groups.scan(&mut stream)].choose(stream.bits(), &mut stream);
            for Choice { row, drawn, .. } in choices {
                hits[row as usize] += f64::from(drawn < weights[row as usize]);
            }
        }
        for (hits, weight) in hits.into_iter().zip(weights) {
            let mean = weight / groups.total() * f64::from(DRAWS);
            assert!((hits - mean).abs() <= 4.5 * mean.sqrt(), "{hits}, expected {mean}");
        }
    }
}
