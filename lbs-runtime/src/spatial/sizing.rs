//! Choosing a layer's grid.

use glam::DVec3;

use super::grid::{Extent, Grid};
use super::layer::Layer;
use super::sort::range;
use crate::model::info::Motion;
use crate::model::kinds::KindTable;

/// How many rows a bin should hold.
const FILL: f64 = 0.5;
/// How much wider than that a pencil may be, so that it lasts more ticks while a run still fits
/// the filter's lanes.
const WIDENING: f64 = 1.62;
/// A row with more others than this in its bin is in a clump, which needs narrower pencils.
const CROWDED: f64 = 2.5;
/// Reading one more pencil costs as much as this much crowding.
const VISIT: f64 = 60.0;
/// More ticks between sorts would save next to nothing.
const MOST_TICKS: f64 = 6.0;
/// Covers rounding, and a little growth.
const SPARE: f64 = 1.001;

/// The searches that larger entities make in a layer, for each of its own rows. Such a search reads
/// more pencils, and longer runs, the narrower they are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visitors {
    area: f64,
    volume: f64,
}

impl Visitors {
    pub fn of(layer: &Layer, all: &[Layer], kinds: &KindTable) -> Self {
        let mut visitors = Self::default();
        for other in all.iter().filter(|other| other.largest > layer.largest) {
            if other.has(kinds, |motion| motion != Motion::Still) {
                // A layer's usual diameter is about its largest radius.
                let area =
                    other.live() as f64 / layer.live() as f64 * other.largest * other.largest;
                (visitors.area, visitors.volume) =
                    (visitors.area + area, visitors.volume + area * other.largest);
            }
        }
        visitors
    }

    /// The width at which a layer's clumps cost its own rows about as much as narrow pencils cost
    /// the visitors, given the crowding at one width.
    fn balance(self, width: f64, crowding: f64) -> f64 {
        let mut best = width * libm::cbrt(CROWDED / crowding);
        for _ in 0..64 {
            let (wider, ratio) = (best * 1.2, best * 1.2 / width);
            let visits = (self.area + self.volume / wider / 8.0) / (wider * wider);
            if crowding * ratio * ratio * ratio > CROWDED + VISIT * visits {
                break;
            }
            best = wider;
        }
        best
    }
}

impl Layer {
    /// Finds a grid whose bins are not crowded, with the longest step that it allows. It leaves each
    /// row's bin in `bins`, and each bin's count one place late in `counts`. Holes get a last bin.
    pub(crate) fn bin(
        &mut self,
        kinds: &KindTable,
        visitors: Visitors,
        bins: &mut Vec<u32>,
        counts: &mut Vec<u32>,
    ) -> (Grid, f64) {
        let live = self.live() as f64;
        let budget = (live / FILL + kinds.thresholds.spare_bins as f64).min(f64::from(1 << 30));
        let extent = self.extent(kinds);
        let even = extent.width_for(budget, &kinds.period);
        let mut tries = 0;
        loop {
            let (width, leap) = self.plan(even);
            let (grid, folded) = Grid::new(&extent, width, budget, &kinds.period);
            self.fill_bins(&grid, kinds, bins);
            counts.clear();
            counts.resize(grid.bins() + 2, 0);
            let mut pairs = 0;
            for &bin in bins.iter() {
                let count = &mut counts[bin as usize + 1];
                pairs += u64::from(*count);
                *count += 1;
            }
            pairs -= (self.holes * self.holes.saturating_sub(1) / 2) as u64;
            let strangers = if folded { live / grid.bins() as f64 } else { 0.0 };
            let crowding = (2.0 * pairs as f64 / live - strangers).max(CROWDED / 16.0);
            (self.widest, self.crowding) = (Some(visitors.balance(width, crowding)), crowding);
            tries += 1;
            if crowding < 2.0 * CROWDED || tries == 8 || self.plan(even).0 > 0.8 * width {
                return (grid, leap);
            }
        }
    }

    /// The width of a pencil and the longest step that a row may ever take in place, given the
    /// width that would suit an even density.
    fn plan(&self, even: f64) -> (f64, f64) {
        let widest = (even * WIDENING).min(self.widest.unwrap_or(f64::INFINITY));
        let grain = even.min(widest);
        let (contact, sought) = (2.0 * self.largest, self.sought.unwrap_or(0.0));
        let leap = contact.max(grain * 0.5);
        let stride = self.longest.min(leap) * SPARE;
        // Four runs serve a channel's searches too, if that costs little.
        let least = 2.0 * (contact + stride);
        let served = least + 2.0 * sought <= widest.max(1.25 * least);
        let reach = if served { contact + sought } else { contact };
        let ticks = ((widest * 0.5 - reach) / stride).floor();
        let ticks = if ticks >= 1.0 { ticks.min(MOST_TICKS) } else { 1.0 };
        let floor = if self.largest == 0.0 { sought * 0.25 } else { 0.0 };
        let width = (2.0 * (reach + ticks * stride) * SPARE).max(grain).max(floor);
        (width.clamp(f64::MIN_POSITIVE.sqrt(), f64::MAX.sqrt()), leap)
    }

    /// The box around the rows, less any far outliers of a sample.
    fn extent(&self, kinds: &KindTable) -> Extent {
        const SAMPLE: usize = 128;
        let (mut low, mut high, mut complete) = (DVec3::ZERO, DVec3::ZERO, true);
        for (axis, column) in self.at.iter().enumerate() {
            let mut sample = [0.0; SAMPLE];
            let mut size = 0;
            for row in (0..self.len()).step_by(self.len().div_ceil(SAMPLE)) {
                sample[size] = column[row];
                size += usize::from(self.is_live(row));
            }
            let (sample, outliers) = (&mut sample[..size.max(1)], size / 32);
            let first = *sample.select_nth_unstable_by(outliers, f64::total_cmp).1;
            let last =
                *sample.select_nth_unstable_by(sample.len() - 1 - outliers, f64::total_cmp).1;
            let (spare, (least, most)) = ((last - first) * 0.25, range(column, kinds));
            (low[axis], high[axis]) = (least.max(first - spare), most.min(last + spare));
            complete &= (low[axis], high[axis]) == (least, most);
        }
        let sides = (high - low).clamp(DVec3::ZERO, DVec3::splat(f64::MAX.sqrt()));
        Extent { centre: low * 0.5 + high * 0.5, sides, complete }
    }
}
