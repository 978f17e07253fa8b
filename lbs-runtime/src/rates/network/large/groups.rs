//! The choice of a row of a large network, by composition and rejection.
//!
//! A row's weight is rounded up to one of a few steps in each power of two, and the rows of one step are a group.
//! A choice takes a group in proportion to its rounded weights, and then a uniform row of it. Neither that nor
//! a change of one weight costs more in a larger network.

use crate::base::audit::ensure;

/// A rounded weight keeps this many bits after its first. More would reject fewer candidates, and make more
/// groups to look through.
const KEPT_BITS: u32 = 1;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
/// The groups are put in the order of their use after this many choices.
const CHOICES_PER_SORT: u32 = 4096;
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
    /// The rounded weights of its rows, in all.
    total: f64,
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
    /// For each step, its place among those.
    by_step: Vec<u16>,
    /// For each row.
    places: Vec<Place>,
    total: f64,
    /// Whether the total is the exact sum. It then takes a change exactly, as it nearly always can with weights
    /// of so few bits. Otherwise it is added up afresh, so that rounding never accumulates.
    is_exact: bool,
    choices_until_sort: u32,
}

impl Groups {
    /// For so many rows, each of weight 0.
    pub fn new(rows: usize) -> Self {
        Self {
            groups: Vec::new(),
            by_step: vec![NO_GROUP; usize::from(Step::over(f64::INFINITY).0) + 1],
            places: vec![Place::default(); rows],
            total: 0.0,
            is_exact: true,
            choices_until_sort: CHOICES_PER_SORT,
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
            let group = &mut self.groups[usize::from(self.by_step[usize::from(old.step.0)])];
            let last = group.rows.pop().expect("the row is in it");
            if let Some(member) = group.rows.get_mut(old.member as usize) {
                (*member, self.places[last as usize].member) = (last, old.member);
            }
            group.reweigh();
        }
        self.places[row].step = step;
        if step != Step::NONE {
            let group = match self.by_step[usize::from(step.0)] {
                NO_GROUP => self.add_group(step),
                place => &mut self.groups[usize::from(place)],
            };
            let member = group.rows.len() as u32;
            group.rows.push(row as u32);
            group.reweigh();
            self.places[row].member = member;
        }
        let (less, was_exact) = sum(self.total, -old.step.weight());
        let (total, is_exact) = sum(less, step.weight());
        self.total = total;
        if !(self.is_exact & was_exact & is_exact) {
            (self.total, self.is_exact) = self.add_up();
        }
    }

    #[cold]
    fn add_group(&mut self, step: Step) -> &mut Group {
        self.by_step[usize::from(step.0)] = self.groups.len() as u16;
        self.groups.push_mut(Group { total: 0.0, step, rows: Vec::new(), choices: 0 })
    }

    #[cold]
    fn add_up(&self) -> (f64, bool) {
        self.groups.iter().fold((0.0, true), |(total, was_exact), group| {
            let (total, is_exact) = sum(total, group.total);
            (total, was_exact && is_exact)
        })
    }

    /// A row in proportion to its rounded weight, and a number that is uniform below that weight. It gives
    /// nothing if rounding carries the choice past the end.
    #[inline(always)]
    pub fn choose(&mut self, uniform: f64) -> Option<(usize, f64)> {
        self.choices_until_sort -= 1;
        if self.choices_until_sort == 0 {
            self.sort();
        }
        let mut rest = uniform * self.total;
        for group in &mut self.groups {
            if rest < group.total {
                let weight = group.step.weight();
                let member = (rest / weight) as i32;
                group.choices += 1;
                let row = *group.rows.get(member as usize)?;
                return Some((row as usize, (rest - f64::from(member) * weight).max(0.0)));
            }
            rest -= group.total;
        }
        None
    }

    #[cold]
    fn sort(&mut self) {
        self.choices_until_sort = CHOICES_PER_SORT;
        self.groups.sort_by_key(|group| std::cmp::Reverse(group.choices));
        for (group, place) in self.groups.iter_mut().zip(0..) {
            self.by_step[usize::from(group.step.0)] = place;
            group.choices /= 2;
        }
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
            ensure!(group.total == weight, "a group weighs {}, not {weight}", group.total);
            (rows, total) = (rows + group.rows.len(), total + weight);
        }
        ensure!(
            rows == self.places.iter().filter(|it| it.step != Step::NONE).count(),
            "a row is in no group"
        );
        let is_close = self.total == total || (self.total - total).abs() <= 1e-13 * total;
        ensure!(is_close, "the groups weigh {}, not {total}", self.total);
        Ok(())
    }
}

impl Group {
    #[inline(always)]
    fn reweigh(&mut self) {
        // An infinite weight times no rows is NaN, which `max` drops.
        self.total = (self.step.weight() * f64::from(self.rows.len() as i32)).max(0.0);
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
    use super::{Groups, Step};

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
        const DRAWS: u32 = 100_000;
        let weights: Vec<f64> = (0..40).map(|row| f64::from(row % 11) * 0.7).collect();
        let (mut groups, mut shares) = (Groups::new(40), [0.0; 40]);
        weights.iter().enumerate().for_each(|(row, &weight)| groups.set(row, Step::over(weight)));
        // Sorting would move the groups under the evenly spaced draws.
        groups.choices_until_sort = u32::MAX;
        for draw in 0..DRAWS {
            let (row, rest) = groups.choose((f64::from(draw) + 0.5) / f64::from(DRAWS)).unwrap();
            shares[row] += f64::from(rest < weights[row]) * groups.total() / f64::from(DRAWS);
        }
        assert!(shares.iter().zip(&weights).all(|(share, weight)| (share - weight).abs() < 0.01));
    }
}
