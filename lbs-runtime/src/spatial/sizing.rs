//! Choosing a layer's grid.
//!
//! All lengths here are those of the index, in which a layer's shapes are about as long as they are wide.

use glam::DVec3;
use lbs_geometry::Bounds;

use super::grid::{Extent, Grid};
use super::layer::Layer;
use super::rows::Rows;
use super::sort::{fill_bins, range};
use crate::model::info::Motion;
use crate::model::kinds::KindTable;

/// How many rows a bin should hold.
const FILL: f64 = 0.5;
/// How much wider than that a pencil may be, so that it lasts more ticks while a run still fits
/// the filter's lanes.
const WIDENING: f64 = 1.5;
/// A row with more others than this in its bin is in a clump, which may need narrower pencils.
const CROWDED: f64 = 2.5;
/// Reading one more pencil costs as much as this much crowding.
const VISIT: f64 = 60.0;
/// The most grids that are tried for one sort.
const MOST_TRIES: usize = 8;
/// More ticks between sorts would save next to nothing.
const MOST_TICKS: f64 = 6.0;
/// An index allows for steps of this many times the usual one.
const USUAL_LEAP: f64 = 1.5;
/// It does so only up to this many times a contact or the distance between rows. For longer steps a
/// move by the rule is quicker than a wide search.
const MOST_LEAP: f64 = 3.0;
/// Covers rounding, and a little growth.
const SPARE: f64 = 1.001;
/// A grid serves this many sorts at most, while the number of rows stays within [`ROWS_SPARE`] of
/// what it was made for.
const MOST_SORTS: u32 = 16;
const ROWS_SPARE: f64 = 1.2;
/// The share of its side by which a grid's box exceeds that of the rows, so that they stay in it
/// for some sorts.
const BOX_SPARE: f64 = 1.0 / 128.0;

/// What a grid must allow for.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Needs {
    pub rows: usize,
    /// The greatest distance at which two rows touch.
    pub contact: f64,
    /// The longest step.
    pub stride: f64,
    /// About the mean of the rows' steps.
    pub usual_stride: f64,
    /// The range of a search beyond contact.
    pub sought: f64,
    /// Whether the index must hold while the rows move. Points that move in batches are sorted afterwards.
    pub moves_in_place: bool,
    /// How much longer each axis is in space than in the index.
    pub stretch: DVec3,
}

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
        for other in all.iter().filter(|other| other.largest() > layer.largest()) {
            if other.rows().has(kinds, |kind| kind.motion != Motion::Still) {
                // Sizes in a layer vary, so its largest radius stands in for the usual diameter.
                let area = other.rows().live() as f64 / layer.rows().live() as f64
                    * other.largest()
                    * other.largest();
                visitors = Self {
                    area: visitors.area + area,
                    volume: visitors.volume + area * other.largest(),
                };
            }
        }
        visitors
    }

    /// The width at which a layer's clumps cost its own rows about as much as narrow pencils cost
    /// the visitors, given the crowding at one width, and the crowding that costs nothing.
    fn balance(self, width: f64, crowding: f64, free: f64) -> f64 {
        const STEP: f64 = 1.2;
        let mut best = width * libm::cbrt(free / crowding);
        for _ in 0..64 {
            let (wider, ratio) = (best * STEP, best * STEP / width);
            let visits = (self.area + self.volume / wider / 8.0) / (wider * wider);
            if crowding * ratio * ratio * ratio > free + VISIT * visits {
                break;
            }
            best = wider;
        }
        best
    }
}

/// The width of a grid's pencils, and what follows from it.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pencils {
    width: f64,
    /// The longest step that a row may ever take in place.
    pub leap: f64,
    /// How far rows may drift from their bins before four runs no longer serve.
    pub borne: f64,
}

/// A grid, and what it was made for.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Plan {
    pub grid: Grid,
    pub pencils: Pencils,
    needs: Needs,
    /// The box that the grid covers, if it must hold all rows.
    bounds: Option<Bounds>,
    /// How many others a row had in its bin, on average.
    crowding: f64,
    /// How many of those are far away, and there only because the grid is folded.
    strangers: f64,
    sorts: u32,
}

impl Plan {
    /// Whether the run around a row usually fits the filter's lanes.
    pub fn has_short_runs(&self) -> bool {
        self.crowding < 2.0 * CROWDED
    }

    fn still_serves(&self, rows: &Rows, needs: &Needs, kinds: &KindTable) -> bool {
        let is_alike = |now: f64, then: f64| now <= then * SPARE.sqrt() && now >= then / ROWS_SPARE;
        let (count, planned) = (needs.rows as f64, self.needs.rows as f64);
        let holds = |Bounds { low, high }: Bounds| {
            rows.at.iter().enumerate().all(|(axis, column)| {
                let (least, most) = range(column, kinds);
                least >= low[axis] && most <= high[axis]
            })
        };
        self.sorts < MOST_SORTS
            && (planned / ROWS_SPARE..=planned * ROWS_SPARE).contains(&count)
            && is_alike(needs.contact, self.needs.contact)
            && is_alike(needs.stride, self.needs.stride)
            && (needs.sought, needs.moves_in_place)
                == (self.needs.sought, self.needs.moves_in_place)
            && self.bounds.is_none_or(holds)
    }
}

/// What the sorts of one layer have found out.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sizing {
    plan: Option<Plan>,
    /// The widest pencil that the layer's clumps allow.
    widest: Option<f64>,
    /// The crowding that narrower pencils did not help, as when many points share a place.
    unavoidable: f64,
}

/// Each row's bin, and the count of bin b at b + 1. Holes get a last bin.
pub(super) struct Binning<'a> {
    pub bins: &'a mut Vec<u32>,
    pub counts: &'a mut Vec<u32>,
}

impl Binning<'_> {
    /// Bins the rows, and gives how many others each has in its bin, on average.
    fn fill(&mut self, rows: &Rows, grid: &Grid, kinds: &KindTable) -> f64 {
        fill_bins(rows, grid, kinds, self.bins);
        self.counts.clear();
        self.counts.resize(grid.bins() + 2, 0);
        let mut pairs = 0;
        for &bin in self.bins.iter() {
            let count = &mut self.counts[bin as usize + 1];
            pairs += u64::from(*count);
            *count += 1;
        }
        pairs -= (rows.holes * rows.holes.saturating_sub(1) / 2) as u64;
        2.0 * pairs as f64 / rows.live() as f64
    }
}

impl Sizing {
    pub fn crowding(&self) -> f64 {
        self.plan.map_or(0.0, |plan| plan.crowding - plan.strangers)
    }

    /// Bins the rows by the last grid if that still serves, and else by a new one that is not crowded.
    pub(super) fn bin(
        &mut self,
        rows: &Rows,
        needs: Needs,
        visitors: Visitors,
        kinds: &KindTable,
        binning: &mut Binning<'_>,
    ) -> Plan {
        if let Some(plan) = self.plan.as_mut().filter(|plan| plan.still_serves(rows, &needs, kinds))
        {
            plan.sorts += 1;
            if binning.fill(rows, &plan.grid, kinds) < 2.0 * plan.crowding.max(CROWDED) {
                return *plan;
            }
        }
        let budget =
            (needs.rows as f64 / FILL + kinds.thresholds.spare_bins as f64).min(f64::from(1 << 30));
        let (extent, bounds) = extent(rows, needs.stretch, kinds);
        let even = extent.width_for(budget);
        let mut attempt = |widest: Option<f64>| {
            let pencils = pencils(&needs, even, widest);
            let (grid, is_folded) = Grid::new(&extent, pencils.width, budget);
            let strangers = if is_folded { needs.rows as f64 / grid.bins() as f64 } else { 0.0 };
            Plan {
                grid,
                pencils,
                needs,
                bounds,
                crowding: binning.fill(rows, &grid, kinds),
                strangers,
                sorts: 0,
            }
        };
        let first = attempt(self.widest);
        self.unavoidable = self.unavoidable.min(first.crowding);
        let free = CROWDED.max(self.unavoidable);
        let clumping = |plan: &Plan| (plan.crowding - plan.strangers).max(CROWDED / 16.0);
        let suited = |plan: &Plan| Some(visitors.balance(plan.grid.width, clumping(plan), free));
        let (mut plan, mut widest, mut tries) = (first, self.widest, 1);
        while clumping(&plan) >= 2.0 * free
            && tries < MOST_TRIES
            && pencils(&needs, even, suited(&plan)).width <= 0.8 * plan.grid.width
        {
            widest = suited(&plan);
            (plan, tries) = (attempt(widest), tries + 1);
        }
        if tries == 1 {
            // Once the clumps have thinned, the next grid may be wider again.
            self.widest =
                self.widest.and(if clumping(&plan) < free { suited(&plan) } else { widest });
        } else if 2.0 * plan.crowding < first.crowding {
            self.widest = widest;
        } else {
            (plan, self.unavoidable) = (attempt(self.widest), first.crowding);
        }
        *self.plan.insert(plan)
    }
}

/// The pencils for some needs, given the width that would suit an even density, and the most that
/// clumps allow.
fn pencils(needs: &Needs, even: f64, clumps: Option<f64>) -> Pencils {
    let Needs { contact, sought, .. } = *needs;
    let least_ticks = f64::from(needs.moves_in_place);
    // Four runs serve a channel's searches too, if that costs little at an even density.
    let least = 2.0 * (contact + least_ticks * needs.stride.min(contact.max(even * 0.5)) * SPARE);
    let is_served = least + 2.0 * sought <= (even * WIDENING).max(1.25 * least);
    let reach = if is_served { contact + sought } else { contact };
    let widest = (even * WIDENING).min(clumps.unwrap_or(f64::INFINITY));
    let grain = even.min(widest);
    // A few rows with long steps do not widen the pencils of all.
    let leap = contact.max(grain * 0.5);
    let leap = leap.max((USUAL_LEAP * needs.usual_stride).min(MOST_LEAP * leap) * least_ticks);
    let stride = needs.stride.min(leap) * SPARE;
    let ticks = ((widest * 0.5 - reach) / stride).floor();
    let ticks = if ticks >= least_ticks { ticks.min(MOST_TICKS) } else { least_ticks };
    // A search that reads more than this many pencils across gains nothing from their being narrower.
    let floor = if contact == 0.0 { sought / 4.0 } else { 0.0 };
    let width = (2.0 * (reach + ticks * stride) * SPARE).max(grain).max(floor);
    let width = width.clamp(f64::MIN_POSITIVE.sqrt(), f64::MAX.sqrt());
    Pencils { width, leap, borne: 0.5 * width / SPARE - reach }
}

/// The box around the rows, less any far outliers of a sample. It also gives that box in space, if
/// it holds all rows and the world does not wrap.
fn extent(rows: &Rows, stretch: DVec3, kinds: &KindTable) -> (Extent, Option<Bounds>) {
    const SAMPLE: usize = 128;
    const OUTLIER_SHARE: usize = 32;
    if let Some(cell) = kinds.period.0 {
        return (Extent::periodic(cell.centre, cell.shape.half * 2.0, stretch), None);
    }
    let (mut low, mut high, mut is_complete) = (DVec3::ZERO, DVec3::ZERO, true);
    for (axis, column) in rows.at.iter().enumerate() {
        let mut sample = [0.0; SAMPLE];
        let mut size = 0;
        for row in (0..rows.len()).step_by(rows.len().div_ceil(SAMPLE)) {
            sample[size] = column[row];
            size += usize::from(rows.is_live(row));
        }
        let (sample, outliers) = (&mut sample[..size.max(1)], size / OUTLIER_SHARE);
        let first = *sample.select_nth_unstable_by(outliers, f64::total_cmp).1;
        let last = *sample.select_nth_unstable_by(sample.len() - 1 - outliers, f64::total_cmp).1;
        let (spare, (least, most)) = ((last - first) * 0.25, range(column, kinds));
        (low[axis], high[axis]) = (least.max(first - spare), most.min(last + spare));
        is_complete &= (low[axis], high[axis]) == (least, most);
    }
    let sides = (high - low).clamp(DVec3::ZERO, DVec3::splat(f64::MAX.sqrt()));
    let bounds = Bounds { low: low - sides * BOX_SPARE, high: high + sides * BOX_SPARE };
    let extent =
        Extent::open(low * 0.5 + high * 0.5, sides * (1.0 + 2.0 * BOX_SPARE), stretch, is_complete);
    (extent, is_complete.then_some(bounds))
}
