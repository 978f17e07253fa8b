//! The counts that laws read, each with a range that it is in. A law's bound holds for those ranges, so a
//! count that changes within its range costs nothing, and one that leaves it touches only its readers.

use lbs_geometry::interval::Interval;

use crate::base::audit::ensure;
use crate::base::ids::{KindId, LawId};
use crate::model::census::{Counts, Ranges};
use crate::model::info::{Info, LawInfo};

/// A range reaches at most half its count to each side, and this much more.
const SPARE_REACH: f64 = 4.0;

/// The inputs are numbered with the kinds first, and then the regions.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Inputs {
    kinds: usize,
    /// That of a count which no law reads holds every count.
    ranges: Vec<Interval>,
    /// How far each range reached to each side of its count when it was made. That doubles when the count
    /// leaves it, and is halved when a bound is too loose, so it finds the width at which the two cost alike.
    reaches: Vec<f64>,
    readers: Vec<Vec<LawId>>,
    /// Those that have left their ranges, or may have.
    strays: Vec<usize>,
}

impl Inputs {
    pub fn new(info: &Info, regions: usize, needs_no_bound: impl Fn(&LawInfo) -> bool) -> Self {
        let (kinds, all) = (info.kinds.len(), info.kinds.len() + regions);
        let mut inputs = Self {
            kinds,
            ranges: vec![Interval::new(0.0, f64::INFINITY); all],
            reaches: vec![f64::INFINITY; all],
            readers: vec![Vec::new(); all],
            strays: Vec::new(),
        };
        for (law, id) in info.laws.iter().zip(0..).filter(|(law, _)| !needs_no_bound(law)) {
            for input in inputs.of(law) {
                inputs.readers[input].push(LawId(id));
                inputs.ranges[input] = 0.0.into();
            }
        }
        inputs
    }

    /// The inputs of a law.
    pub fn of(&self, law: &'static LawInfo) -> impl Iterator<Item = usize> + use<> {
        let kinds = self.kinds;
        law.kinds
            .iter()
            .map(|kind| kind.index())
            .chain(law.regions.iter().map(move |at| kinds + at))
    }

    pub fn readers(&self, input: usize) -> &[LawId] {
        &self.readers[input]
    }

    #[inline]
    pub fn range(&self, kind: KindId) -> Interval {
        self.ranges[kind.index()]
    }

    pub fn ranges(&self, time: Interval) -> Ranges<'_> {
        let (kinds, regions) = self.ranges.split_at(self.kinds);
        Ranges { time, kinds, regions }
    }

    #[inline]
    pub fn is_in_range(&self, kind: KindId, count: u64) -> bool {
        self.holds(kind.index(), count as i64 as f64)
    }

    /// Notes a kind's count, and tells whether it has left its range.
    #[inline]
    pub fn note(&mut self, kind: KindId, count: u64) -> bool {
        let is_outside = !self.is_in_range(kind, count);
        if is_outside {
            self.strays.push(kind.index());
        }
        is_outside
    }

    #[inline]
    fn holds(&self, input: usize, count: f64) -> bool {
        (self.ranges[input].low..=self.ranges[input].high).contains(&count)
    }

    fn count(&self, input: usize, counts: &Counts<'_>) -> f64 {
        *counts.kinds.get(input).unwrap_or_else(|| &counts.regions[input - self.kinds]) as f64
    }

    /// Whether [`Self::follow`] has anything to look at.
    #[inline]
    pub fn may_have_strays(&self) -> bool {
        !self.strays.is_empty() || self.ranges.len() > self.kinds
    }

    /// Gives a new range to each count that has left its own, and shows the laws that read it. The order
    /// does not depend on that in which the counts changed.
    pub fn follow(&mut self, counts: &Counts<'_>, mut see: impl FnMut(LawId)) {
        let mut strays = std::mem::take(&mut self.strays);
        strays.sort_unstable();
        for input in strays.drain(..).chain(self.kinds..self.ranges.len()) {
            let count = self.count(input, counts);
            if !self.holds(input, count) {
                let reach =
                    (2.0 * self.reaches[input] + 1.0).min((0.5 * count).floor() + SPARE_REACH);
                self.reaches[input] = reach;
                self.ranges[input] = Interval::new((count - reach).max(0.0), count + reach);
                self.readers[input].iter().copied().for_each(&mut see);
            }
        }
        self.strays = strays;
    }

    /// Whether each of a law's ranges holds only its count.
    pub fn are_exact(&self, law: &'static LawInfo) -> bool {
        self.of(law).all(|input| self.ranges[input].exact().is_some())
    }

    /// Halves a law's ranges. They stay within the old ones, so the bounds of other laws still hold.
    pub fn narrow(&mut self, law: &'static LawInfo, counts: &Counts<'_>) {
        for input in self.of(law) {
            let (count, Interval { low, high, .. }) =
                (self.count(input, counts), self.ranges[input]);
            let reach = (0.5 * self.reaches[input].min(high - low)).floor();
            self.reaches[input] = reach;
            self.ranges[input] = Interval::new(low.max(count - reach), high.min(count + reach));
        }
    }

    pub fn audit(&self, counts: &Counts<'_>) -> Result<(), String> {
        let stray =
            (0..self.ranges.len()).find(|&input| !self.holds(input, self.count(input, counts)));
        ensure!(stray.is_none(), "the count {stray:?} is outside its range");
        Ok(())
    }
}
