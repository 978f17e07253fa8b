//! Entities of about one size and shape, with their index.

use fearless_simd::Simd;
use glam::DVec3;
use lbs_geometry::Body;

use super::index::{Index, Query};
use super::rows::{Home, Row, Rows};
use super::sizing::{Needs, Sizing, Visitors};
use super::sort::{self, Scratch};
use crate::base::ids::{KindId, SlotId};
use crate::base::lanes::{BATCH, bits, lanes, larger};
use crate::model::info::Motion;
use crate::model::kinds::{KindTable, Stretch};

/// An index is worn out when the rows appended to it are this share of the sorted ones.
const APPENDED_SHARE: usize = 8;
/// The index allows for this much more than the kernels asked for at the last tick.
const KERNEL_SPARE: f64 = 1.1;
/// It allows for no more growth than this in one tick. What grows faster gets a new row.
const MOST_GROWTH: f64 = 1.5;

/// Whether a change of place is an entity's move of the present tick.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    Move,
    Reaction,
}

/// What the moves of one tick have done or asked for, beyond what the kinds' strides tell.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Reach {
    /// The longest way from a start to an end.
    pub way: f64,
    /// The largest radius in the index at an end.
    pub radius: f64,
    /// The largest scale at an end.
    pub scale: f64,
}

impl Reach {
    pub fn max(self, other: Self) -> Self {
        Self {
            way: self.way.max(other.way),
            radius: self.radius.max(other.radius),
            scale: self.scale.max(other.scale),
        }
    }
}

/// The pairs of rows that the last sweep found to be near, each once. One row of each is a mover.
#[derive(Clone, Debug, Default)]
pub(crate) struct NearPairs {
    pub range: f64,
    pub rows: Vec<[u32; 2]>,
    /// The [`Layer::version`] for which they hold.
    pub version: Option<u64>,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Layer {
    rows: Rows,
    index: Option<Index>,
    /// That of all its kinds.
    stretch: Stretch,
    /// No radius in the index is larger. In a layer of solids it is above 0, however small they are.
    largest: f64,
    /// No step is longer.
    longest: f64,
    /// The longest way that a kernel took at the last tick, and how much it made `largest` grow.
    kernel_way: f64,
    kernel_growth: f64,
    /// The usual range of a search beyond the bodies. Points that nobody has sought since they last
    /// moved have none, and get no index.
    sought: Option<f64>,
    /// How many searches such points have been told of since then.
    searches: usize,
    /// The range within which the next sweep is to list pairs.
    wanted_pairs: Option<f64>,
    /// It is read within the tick that wrote it.
    #[cfg_attr(feature = "serde", serde(skip))]
    near_pairs: NearPairs,
    sizing: Sizing,
    /// It changes whenever a row's kind or placement does, or its number.
    version: u64,
}

impl Layer {
    pub fn of_points() -> Self {
        Self::default()
    }

    pub fn of_solids(stretch: Stretch) -> Self {
        Self { stretch, largest: f64::MIN_POSITIVE, sought: Some(0.0), ..Self::default() }
    }

    #[inline(always)]
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    #[inline(always)]
    pub fn index(&self) -> Option<&Index> {
        self.index.as_ref()
    }

    #[inline(always)]
    pub fn largest(&self) -> f64 {
        self.largest
    }

    pub fn longest(&self) -> f64 {
        self.longest
    }

    #[inline(always)]
    pub fn has_solids(&self) -> bool {
        self.largest > 0.0
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// How many others a row had in its bin at the last sort, on average.
    pub fn crowding(&self) -> f64 {
        self.sizing.crowding()
    }

    /// Adds a row, and gives its number.
    #[inline]
    pub fn push(&mut self, row: Row, kinds: &KindTable) -> u32 {
        self.rows.push(row);
        let radius = self.allow_for(row.kind, row.placement.scale, kinds);
        if let Some(index) = &mut self.index {
            index.append(row.placement.point, radius);
        }
        self.rows.len() as u32 - 1
    }

    /// Sets one of a row's carried parameters.
    #[inline]
    pub fn carry(&mut self, row: usize, column: usize, value: f64) {
        self.rows.carry(row, column, value);
    }

    #[inline]
    pub fn remove(&mut self, row: usize, homes: &mut [Home]) {
        self.version += 1;
        if self.index.is_some() {
            self.rows.make_hole(row)
        } else {
            self.rows.swap_remove(row, homes)
        }
    }

    /// Gives a row another kind, if the layer has rows of that kind and the index sees no difference.
    #[inline]
    pub fn set_kind(&mut self, at: usize, kind: KindId, kinds: &KindTable) -> bool {
        let is_done = kinds[kind].index_radius == kinds[self.rows.kind[at]].index_radius
            && self.rows.set_known_kind(at, kind);
        if is_done {
            self.longest = larger(self.longest, kinds[kind].stride * self.rows.scale[at]);
            self.version += 1;
        }
        is_done
    }

    /// Changes a row in place, unless the index would then miss it.
    pub fn overwrite(
        &mut self,
        at: usize,
        row: Row,
        occasion: Occasion,
        kinds: &KindTable,
    ) -> bool {
        let (from, point) = (self.rows.point(at), row.placement.point);
        if let Some(index) = &mut self.index {
            let radius = kinds[row.kind].index_radius * row.placement.scale;
            let (way, allowed) = (kinds.period.offset(from, point), index.drift.allowance());
            let has_stepped =
                occasion == Occasion::Move && way.length_squared() <= allowed * allowed;
            if !(index.quantized.quantizer.can_hold(radius)
                && (has_stepped || point == from || index.adopts(at, point, &kinds.period)))
            {
                return false;
            }
            if has_stepped {
                index.drift.spend();
            }
            index.write(at, point, radius);
        }
        self.rows.set_placement(at, row.placement);
        self.rows.set_kind(at, row.kind);
        self.allow_for(row.kind, row.placement.scale, kinds);
        true
    }

    /// Raises the bounds on radii and steps to cover an entity, and gives its radius in the index.
    #[inline]
    fn allow_for(&mut self, kind: KindId, scale: f64, kinds: &KindTable) -> f64 {
        let radius = kinds[kind].index_radius * scale;
        self.largest = larger(self.largest, radius);
        self.longest = larger(self.longest, kinds[kind].stride * scale);
        self.version += 1;
        radius
    }

    /// Whether so many rows have come or gone that a sort pays.
    #[inline]
    pub fn is_untidy(&self, kinds: &KindTable) -> bool {
        let borne = kinds.thresholds.untidy_rows;
        match &self.index {
            Some(index) => {
                index.appended() > borne + index.sorted() / APPENDED_SHARE
                    || self.rows.holes > borne + self.rows.live()
            }
            None => self.sought.is_some() && self.rows.len() > kinds.thresholds.unindexed_rows,
        }
    }

    /// Drops the holes, and builds a new index unless few rows remain or nobody seeks them.
    pub fn sort(
        &mut self,
        kinds: &KindTable,
        visitors: Visitors,
        scratch: &mut Scratch,
        homes: &mut [Home],
    ) {
        self.version += 1;
        let old = self.index.take();
        let Some(sought) =
            self.sought.filter(|_| self.rows.live() > kinds.thresholds.unindexed_rows)
        else {
            return sort::drop_holes(&mut self.rows, kinds, scratch, homes);
        };
        let (largest, longest) = sort::measure(&self.rows, kinds);
        (self.largest, self.longest) = (largest.max(self.largest.min(f64::MIN_POSITIVE)), longest);
        let is_swept =
            self.has_solids() || self.rows.has(kinds, |kind| kind.motion == Motion::ByRule);
        let needs = Needs {
            rows: self.rows.live(),
            contact: 2.0 * self.largest_after_tick(),
            stride: self.longest_way(),
            usual_stride: self.usual_stride(kinds),
            sought,
            moves_in_place: is_swept,
            stretch: self.stretch.factors(),
        };
        self.index = Some(sort::sort(
            &mut self.rows,
            old,
            (&mut self.sizing, needs, visitors),
            kinds,
            scratch,
            homes,
        ));
    }

    /// The largest radius that a move of the next tick may end with, if it is to stay in its row.
    pub fn largest_after_tick(&self) -> f64 {
        self.largest * (1.0 + self.kernel_growth)
    }

    fn longest_way(&self) -> f64 {
        self.longest.max(self.kernel_way)
    }

    /// The mean of the rows' steps, if all had the scale at which the longest is taken.
    fn usual_stride(&self, kinds: &KindTable) -> f64 {
        let strides = self
            .rows
            .census()
            .iter()
            .map(|entry| (kinds[entry.kind].stride, f64::from(entry.count)));
        let (sum, most) = strides.fold((0.0, 0.0), |(sum, most), (stride, count)| {
            (sum + stride * count, larger(most, stride))
        });
        if most > 0.0 { self.longest * (sum / most) / self.rows.live() as f64 } else { 0.0 }
    }

    /// Takes over what the kernels asked of a layer whose rows come here.
    #[inline]
    pub fn inherit(&mut self, old: &Self) {
        self.kernel_growth = larger(self.kernel_growth, old.kernel_growth);
        // A step in proportion to the size is the best guess for a layer of other sizes.
        if old.kernel_way > 0.0 && old.longest > 0.0 {
            self.kernel_way =
                larger(self.kernel_way, old.kernel_way * (self.longest / old.longest));
        }
    }

    /// Whether searches of this range are expected already.
    #[inline]
    pub fn expects_range(&self, range: f64) -> bool {
        self.sought.is_some_and(|sought| sought >= range)
    }

    /// Notes that searches of this range will be made.
    #[inline]
    pub fn expect_range(&mut self, range: f64) {
        self.sought = Some(larger(self.sought.unwrap_or(0.0), range));
    }

    /// Notes so many searches for points that overlap a solid. A few of them cost less than an index.
    #[inline]
    pub fn expect_solids(&mut self, searches: usize, radius: f64, kinds: &KindTable) {
        self.searches += searches;
        if self.searches > kinds.thresholds.unindexed_searches {
            self.expect_range(radius);
        }
    }

    /// Begins a tick in which rows are to take their steps in place, and tells whether the layer must
    /// be sorted first.
    pub fn begin_tick(&mut self, kinds: &KindTable) -> bool {
        let (stride, largest) = (self.longest_way(), self.largest_after_tick());
        let Some(index) = &mut self.index else { return false };
        index.drift.begin_tick(stride);
        let reach = 2.0 * largest + index.drift.allowance();
        // An index that served a channel's searches when it was new is kept able to.
        let search = reach + self.sought.unwrap_or(0.0);
        let is_swept = self.largest > 0.0 && self.rows.has(kinds, |kind| kind.motion.is_batched());
        !index.covers(if index.covered_when_new(search) { search } else { reach })
            || (is_swept && (index.appended() > 0 || !index.quantized.quantizer.can_hold(largest)))
    }

    /// The rows and the index, for a sweep. [`Self::end_sweep`] must follow.
    pub fn begin_sweep(&mut self) -> (&mut Rows, Option<&mut Index>, &mut Vec<[u32; 2]>) {
        self.near_pairs.rows.clear();
        (&mut self.rows, self.index.as_mut(), &mut self.near_pairs.rows)
    }

    /// Takes note of what the kernels of a sweep did, and of what they asked for in all.
    pub fn end_sweep(&mut self, done: Reach, wanted: Reach, kinds: &KindTable) {
        let growth = if self.has_solids() {
            (wanted.radius / self.largest - 1.0) * KERNEL_SPARE
        } else {
            0.0
        };
        (self.kernel_way, self.kernel_growth) =
            (wanted.way * KERNEL_SPARE, growth.clamp(0.0, MOST_GROWTH - 1.0));
        let stride =
            self.rows.census().iter().map(|entry| kinds[entry.kind].stride).fold(0.0, larger);
        self.largest = self.largest.max(done.radius);
        self.longest = self.longest.max(stride * done.scale);
        self.version += 1;
    }

    /// Brings the index of points up to date after each has gone at most `way`. It tells whether the
    /// layer must be sorted instead, which drops the index if nobody has sought them.
    pub fn follow_points(&mut self, way: f64, kinds: &KindTable) -> bool {
        let Some(index) = &mut self.index else { return self.is_untidy(kinds) };
        index.drift.advance(way);
        // The index of points that are seldom sought need not serve the fastest search.
        let Some(range) = self.sought else { return true };
        if !index.covers(if index.covered_when_new(range) { range } else { 0.0 }) {
            return true;
        }
        sort::follow_moves(&self.rows, index, kinds);
        false
    }

    /// Forgets the searches for points so far.
    pub fn forget_searches(&mut self) {
        (self.sought, self.searches) = (None, 0);
    }

    /// Asks the next sweep to list the pairs within a range.
    pub fn want_pairs(&mut self, range: f64) {
        self.wanted_pairs = Some(larger(self.wanted_pairs.unwrap_or(0.0), range));
    }

    pub fn take_wanted_pairs(&mut self) -> Option<f64> {
        self.wanted_pairs.take()
    }

    /// Notes that the sweep that has just ended has listed all pairs with a mover within a range.
    pub fn confirm_pairs(&mut self, range: f64) {
        (self.near_pairs.range, self.near_pairs.version) = (range, Some(self.version));
    }

    /// The rows of every pair with a mover that may be within a range, if the last sweep listed them
    /// and nothing has changed since.
    pub fn near_pairs(&self, range: f64) -> Option<&[[u32; 2]]> {
        let NearPairs { rows, version, .. } = &self.near_pairs;
        (*version == Some(self.version) && range <= self.near_pairs.range).then_some(rows)
    }

    /// Ends the tick for which the pairs were listed.
    pub fn forget_pairs(&mut self) {
        self.near_pairs.version = None;
    }

    /// Shows once each row whose body may be within `range` of `body`, until `visit` finds something.
    /// A hole may be among them, and must be left out by its x, which is NaN.
    #[inline(always)]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        body: &Body,
        range: f64,
        kinds: &KindTable,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let query = Query::new(body, range, self.stretch, kinds);
        match &self.index {
            Some(index) => index.search(simd, &query, self.largest, visit),
            None => {
                for first in (0..self.rows.len()).step_by(BATCH) {
                    for lane in bits(self.in_box(first, &query, kinds)) {
                        if let found @ Some(_) = visit(first + lane) {
                            return found;
                        }
                    }
                }
                None
            }
        }
    }

    /// The rows of the batch from `first` that are in the box around a query.
    #[inline(always)]
    fn in_box(&self, first: usize, query: &Query, kinds: &KindTable) -> u64 {
        let reach = query.half + self.stretch.factors() * (self.largest * super::index::MARGIN);
        // A point near one face of the periodic box is near those at the opposite face.
        let far = kinds.period.sides().unwrap_or(DVec3::INFINITY) - reach;
        let [Some(x), Some(y), Some(z)] =
            self.rows.at.each_ref().map(|column| column[first..].first_chunk::<BATCH>())
        else {
            return crate::base::lanes::first_lanes(self.rows.len() - first);
        };
        let is_near = |at: f64, axis: usize| {
            let offset = (at - query.centre[axis]).abs();
            (offset <= reach[axis]) | (offset >= far[axis])
        };
        lanes(|lane| is_near(x[lane], 0) & is_near(y[lane], 1) & is_near(z[lane], 2))
    }

    /// The row of an entity that overlaps `body`, other than the ignored ones.
    #[inline(always)]
    pub fn overlap<S: Simd>(
        &self,
        simd: S,
        body: &Body,
        ignored: [SlotId; 2],
        kinds: &KindTable,
    ) -> Option<usize> {
        if self.rows.live() == 0 || (self.largest == 0.0 && body.shape.bound() == 0.0) {
            return None;
        }
        self.search(
            simd,
            body,
            0.0,
            kinds,
            #[inline(always)]
            |row| {
                (self.overlaps(row, body, kinds) && !ignored.contains(&self.rows.slot[row]))
                    .then_some(row)
            },
        )
    }

    /// Whether a row's entity overlaps a body. A hole overlaps nothing.
    #[inline(always)]
    pub fn overlaps(&self, row: usize, body: &Body, kinds: &KindTable) -> bool {
        let other = self.rows.body(row, kinds);
        body.overlaps(&other, kinds.period.offset(body.centre, other.centre))
    }
}
