//! The overlaps of a batch of solids with their own layer, strictly one entity after another.
//!
//! Sixteen moves at a time are filtered against the rows as they stand and against each other's end
//! points, with no branch and no store between them. The few that come near anything are then
//! decided in turn, each against the places that the others have by then. What the filter passes
//! also gives the pairs that a channel asks for, at next to no cost.

use fearless_simd::{prelude::*, u16x16};
use glam::DVec3;
use lbs_geometry::{Body, Bounds};

use super::batch::{Batch, Window, store};
use super::sweep::{Portion, Sweep, Work};
use crate::base::lanes::{BATCH, bits, first_lanes, larger};
use crate::base::prefetch::prefetch_run;
use crate::base::tally::Obstacle;
use crate::base::vectors::vectorised;
use crate::model::info::Motion;
use crate::model::kinds::KindTable;
use crate::rules::consistency::{self, Blocker, Doubts};
use crate::spatial::filter::{
    self, Around, Columns, LANES, Separation, Sieve, far_each, may_touch,
};
use crate::spatial::index::{Index, MARGIN, search_radius};
use crate::spatial::lookup::{Candidate, Lookups, Seeking, Table};
use crate::spatial::quantizer::{Probe, Weights};
use crate::spatial::rows::FixedColumns;

/// A sweep gives up listing pairs at this many for each row.
const PAIRS_PER_ROW: usize = 8;

/// Within this many pencils' widths of the origin, rounding cannot carry a search past the next pencil.
const MOST_WIDTHS: f64 = 1e12;
/// Lanes share a search if they end within a box of this many pencils' widths.
const CLUSTER_WIDTHS: f64 = 1.5;

/// For each of sixteen lanes, those that go before it in a forward sweep, and in a reversed one.
const EARLIER: [[u16; LANES]; 2] = {
    let (mut earlier, mut place) = ([[0; LANES]; 2], 0);
    while place < LANES {
        (earlier[0][place], earlier[1][place]) = ((1 << place) - 1, !1 << place);
        place += 1;
    }
    earlier
};

/// The layer's own index.
#[derive(Clone, Copy)]
pub(super) struct Own<'a> {
    pub table: Table<'a>,
    /// The longest step that can be taken in place, and the longest that any index of the layer would allow.
    pub stride: f64,
    pub leap: f64,
    /// Beyond this magnitude a coordinate is too coarse for the grid, if any row can be so far out.
    pub farthest: Option<f64>,
    /// The largest radius that a row may end with.
    pub largest: f64,
    /// The range within which pairs are listed, if they are.
    pub listed_range: Option<f64>,
    /// That range with room for rounding, or else 0, and the same in the quantizer's units.
    range: f64,
    range_units: i16,
    /// What a search must add to the radius of a row at its end.
    around: f64,
    /// Whether rows whose quantized copies overlap deeply surely overlap.
    is_faithful: bool,
    has_short_runs: bool,
}

impl<'a> Own<'a> {
    /// Spends the index's drift for one tick. It also gives the quantized columns, for the window.
    pub fn new(
        index: &'a mut Index,
        largest: f64,
        wanted_pairs: Option<f64>,
        rows: FixedColumns<'_>,
        kinds: &KindTable,
    ) -> (Option<Self>, [&'a mut [i16]; 4]) {
        index.drift.spend();
        let (grid, quantizer) = (index.grid, index.quantized.quantizer);
        let geometries = || rows.counts.iter().map(|entry| &kinds[entry.kind]);
        // The margin of a listed pair is worked out for the whole grid, so the rows must lie in it.
        let margin =
            |range| search_radius(kinds, range + 2.0 * largest, grid.magnitude()) - 2.0 * largest;
        let can_list = grid.is_local && geometries().all(|kind| kind.motion != Motion::ByRule);
        let listed_range =
            wanted_pairs.filter(|&range| can_list && index.covers(2.0 * largest + margin(range)));
        let range = listed_range.map_or(0.0, margin);
        let own = Self {
            table: Table::new(index, index.starts.view(), 2.0 * largest + range, largest),
            stride: index.drift.stride(),
            leap: index.drift.leap(),
            farthest: (!grid.is_local).then_some(MOST_WIDTHS * grid.width),
            largest,
            listed_range,
            range,
            range_units: quantizer.radius(range),
            around: index.widened(largest + range),
            is_faithful: geometries().all(|kind| kind.shape.is_round())
                && !rows.has_holes
                && grid.is_local
                && quantizer.is_even(),
            has_short_runs: index.has_short_runs,
        };
        (Some(own), index.quantized.columns.each_mut().map(Vec::as_mut_slice))
    }

    #[inline(always)]
    fn columns<'b>(&self, window: &'b Window<'_>) -> Columns<'b> {
        Columns::new(
            window.quantized.each_ref().map(|column| &**column),
            self.table.quantizer.weights,
        )
    }

    /// Asks for the rows that the batches two pencils on will read, in this plane and those beside it.
    #[inline(always)]
    pub fn prefetch(&self, sweep: &Sweep<'_>, batch: &Batch, window: &Window<'_>) {
        let later = batch
            .first
            .wrapping_add_signed(if sweep.is_reversed { -2 } else { 2 } * BATCH as isize)
            .wrapping_sub(window.first);
        window.at.iter().for_each(|column| prefetch_run(column, later, BATCH));
        prefetch_run(window.scale, later, BATCH);
        let Table { grid, starts, .. } = &self.table;
        let (pencil, plane) = (grid.pencil(1, 0) as isize, grid.pencil(0, 1) as isize);
        let (bin, onward) =
            (grid.bin(batch.point(0)) as isize, if sweep.is_reversed { -pencil } else { pencil });
        for bin in [bin - plane, bin, bin + plane] {
            let later = (bin + 3 * onward) as usize;
            starts.prefetch(later..later.saturating_add(BATCH));
            if let Some(first) = starts.get((bin + 2 * onward) as usize) {
                self.columns(window).prefetch(first.wrapping_sub(window.first));
            }
        }
    }
}

/// Sixteen lanes of a batch. A place is a lane's number among them.
struct Sixteen<'a, 'b> {
    sweep: &'a Sweep<'b>,
    own: &'a Own<'a>,
    /// That of `own`, for the window.
    table: &'a Table<'a>,
    /// The first of them.
    first: usize,
    /// For each, the earlier ones that end near it.
    rivals: [u16; LANES],
    /// Those that have any.
    with_rivals: u16,
}

/// Lanes that share a search.
struct Cluster {
    places: u16,
    /// The box around their ends.
    bounds: Bounds,
    /// The largest of their radii in the index.
    radius: f64,
}

/// What the quantized copies tell about sixteen lanes.
#[derive(Default)]
struct Suspicions {
    /// Those that may overlap something.
    doubtful: u16,
    /// Those that surely overlap a row which no move among the sixteen can take away.
    blocked: u16,
    /// For each of those, such a row. The last entry means nothing.
    blockers: [u32; LANES + 1],
    /// For each, the last of the candidates that it may overlap, counted from 1, or else 0.
    last_suspects: [u32; LANES],
    /// For each, the rivals that it may overlap.
    rivals: [u16; LANES],
}

/// Holds the lanes that would overlap another row, and writes the places of the others.
#[inline(never)]
pub(super) fn meet_and_write(
    sweep: &Sweep<'_>,
    own: &Own<'_>,
    portion: &Portion,
    work: &mut Work<'_, '_, '_>,
) {
    let mut table = own.table;
    table.offset = work.window.first;
    let movers = work.batch.groups.iter().fold(0, |movers, group| movers | group.lanes);
    vectorised!(sweep.kinds.vectors, |simd| {
        let Batch { lookups, moves, index_radii, .. } = &mut *work.batch;
        lookups.fill(&table, &moves.entities.at, index_radii, own.range);
        for turn in 0..BATCH / LANES {
            let first = sweep.in_order(turn, BATCH / LANES) * LANES;
            let mut lanes =
                Sixteen { sweep, own, table: &table, first, rivals: [0; LANES], with_rivals: 0 };
            let near_themselves = lanes.near_their_starts(simd, work.batch, work.window);
            lanes.find_candidates(
                lanes.mask() & work.batch.moving,
                near_themselves,
                work.batch,
                work.window,
            );
            match table.quantizer.weights {
                // Each loop is compiled for its own case.
                None => lanes.find_rivals(simd, work.batch, None),
                Some(weights) => lanes.find_rivals(simd, work.batch, Some(weights)),
            }
            if lanes.with_rivals != 0 || !work.batch.candidates.is_empty() {
                let suspicions = lanes.sift(simd, work.batch, work.window);
                lanes.decide(&suspicions, work);
            }
            lanes.write(simd, work.batch, work.window);
            if own.listed_range.is_some() {
                lanes.list_pairs(movers, portion, work);
            }
        }
    });
    if work.outcome.pairs.len() > PAIRS_PER_ROW * portion.rows.len() {
        work.outcome.pairs.clear();
        work.outcome.has_all_pairs = false;
    }
}

impl Sixteen<'_, '_> {
    /// Their bits among those of the batch.
    #[inline(always)]
    fn mask(&self) -> u64 {
        u64::from(u16::MAX) << self.first
    }

    #[inline(always)]
    fn moving(&self, batch: &Batch) -> u16 {
        (batch.moving >> self.first) as u16
    }

    #[inline(always)]
    fn lane(&self, place: usize) -> usize {
        (self.first + place) % BATCH
    }

    /// The probes at the ends of the moves.
    #[inline(always)]
    fn ends<'b>(&self, batch: &'b Batch) -> filter::Lanes<'b> {
        let ([x, y, z, radius], chunk) = (&batch.lookups.probes, self.first / LANES % 4);
        [
            &x.as_chunks().0[chunk],
            &y.as_chunks().0[chunk],
            &z.as_chunks().0[chunk],
            &radius.as_chunks().0[chunk],
        ]
    }

    /// A lane's probe, less so many times the range within which pairs are listed.
    #[inline(always)]
    fn probe(&self, lane: usize, ranges: i16, lookups: &Lookups) -> Probe {
        let [x, y, z, radius] = lookups.probe(lane);
        [x, y, z, radius - ranges * self.own.range_units]
    }

    /// The lanes that end near their own start, as most do.
    #[inline(always)]
    fn near_their_starts<S: Simd>(&self, simd: S, batch: &Batch, window: &Window<'_>) -> u64 {
        let columns = self.own.columns(window);
        match columns.lanes(batch.first + self.first - window.first) {
            Some(starts) => {
                u64::from(!far_each(simd, starts, self.ends(batch), columns.weights) as u16)
                    << self.first
            }
            None => 0,
        }
    }

    /// Finds the other rows that may be near some lanes, as they stand.
    #[inline(always)]
    fn find_candidates(
        &self,
        lanes: u64,
        near_themselves: u64,
        batch: &mut Batch,
        window: &Window<'_>,
    ) {
        let (vectors, columns) = (self.sweep.kinds.vectors, self.own.columns(window));
        let seeking = Seeking { lanes, near_themselves, first_row: Some(batch.first) };
        batch.candidates.clear();
        let crowded = match self.own.has_short_runs {
            true => {
                batch.lookups.find(vectors, seeking, (self.table, columns), &mut batch.candidates)
            }
            false => seeking.lanes,
        };
        if crowded != 0 {
            self.search(crowded, batch, columns);
        }
    }

    /// Adds the candidates of some lanes, however many runs they take. Lanes that are close share a search.
    #[inline(never)]
    fn search(&self, mut lanes: u64, batch: &mut Batch, columns: Columns<'_>) {
        vectorised!(self.sweep.kinds.vectors, |simd| {
            let (Table { grid, starts, offset, .. }, weights) = (*self.table, columns.weights);
            let columns = columns.with(weights, None);
            while lanes != 0 {
                let Cluster { places, bounds: Bounds { low, high }, radius } =
                    self.cluster(lanes, batch);
                lanes &= !(u64::from(places) << self.first);
                let around = match places.is_power_of_two() {
                    true => Around::Probe(
                        batch.lookups.probe(self.lane(places.trailing_zeros() as usize)),
                    ),
                    false => Around::all_of(self.ends(batch), places),
                };
                let patch = grid.patch(
                    low + (high - low) * 0.5,
                    (high - low) * 0.5,
                    self.own.around + radius * MARGIN,
                );
                let (sieve, mut passed, mut count) =
                    (Sieve { simd, weights, around }, [0; LANES], 0);
                grid.runs(
                    patch,
                    #[inline(always)]
                    |first, end| {
                        let run = starts.start(first) - offset..starts.start(end) - offset;
                        columns.scan(
                            run,
                            sieve,
                            #[inline(always)]
                            |row| {
                                passed[count] = row;
                                count = (count + 1) % LANES;
                                if count == 0 {
                                    self.add_candidates(places, &passed, batch, &columns);
                                }
                                None::<()>
                            },
                        )
                    },
                );
                self.add_candidates(places, &passed[..count], batch, &columns);
            }
        });
    }

    /// Deals up to sixteen rows of the columns, which a cluster's search has found, to its lanes.
    #[inline(never)]
    fn add_candidates(
        &self,
        places: u16,
        rows: &[usize],
        batch: &mut Batch,
        columns: &Columns<'_>,
    ) {
        vectorised!(self.sweep.kinds.vectors, |simd| {
            let near = if places.is_power_of_two() {
                u16x16::splat(simd, first_lanes(rows.len()) as u16)
            } else {
                debug_assert!(columns.weights.is_none(), "with weights each lane is alone");
                let columns = columns.with(None, None);
                batch.has_had_clusters |= !rows.is_empty();
                filter::near_each_sphere(
                    simd,
                    self.ends(batch),
                    rows.iter().map(
                        #[inline(always)]
                        |&row| columns.sphere(row),
                    ),
                )
            };
            let (with_any, near) =
                (places & !near.simd_eq(0).to_bitmask() as u16, <[u16; LANES]>::from(near));
            for place in bits(with_any.into()).map(|place| place % LANES) {
                let lane = self.lane(place);
                for row in bits(near[place].into()).map(|number| self.table.offset + rows[number]) {
                    batch.candidates.push(Candidate::new(lane, row));
                    // Taking its own row back costs less than a branch that cannot be guessed.
                    let is_itself = row == batch.first + lane;
                    batch.candidates.truncate(batch.candidates.len() - usize::from(is_itself));
                }
            }
        });
    }

    /// The first of some lanes, with those of the others that end close to it.
    #[inline(always)]
    fn cluster(&self, lanes: u64, batch: &Batch) -> Cluster {
        let (first, grid) = (lanes.trailing_zeros() as usize % BATCH, &self.table.grid);
        let (point, mut longest) = (batch.point(first), DVec3::ZERO);
        if self.table.quantizer.weights.is_none() {
            grid.axes.iter().for_each(|axis| {
                longest[axis.source()] = CLUSTER_WIDTHS * grid.width * axis.stretch
            });
        }
        let mut cluster = Cluster {
            places: 1 << (first % LANES),
            bounds: Bounds { low: point, high: point },
            radius: batch.index_radii[first],
        };
        for lane in bits(lanes & (lanes - 1)).map(|lane| lane % BATCH) {
            let (low, high) = (
                cluster.bounds.low.min(batch.point(lane)),
                cluster.bounds.high.max(batch.point(lane)),
            );
            if !(high - low).cmplt(longest).all() {
                break;
            }
            cluster = Cluster {
                places: cluster.places | 1 << (lane % LANES),
                bounds: Bounds { low, high },
                radius: larger(cluster.radius, batch.index_radii[lane]),
            };
        }
        cluster
    }

    /// Finds the earlier lanes that end near each.
    #[inline(always)]
    fn find_rivals<S: Simd>(&mut self, simd: S, batch: &Batch, weights: Option<Weights>) {
        let (moving, earlier) = (
            self.moving(batch),
            u16x16::simd_from(simd, EARLIER[usize::from(self.sweep.is_reversed)]),
        );
        let rivals = filter::near_each_other(simd, self.ends(batch), self.own.range_units, weights)
            & earlier
            & moving;
        (self.rivals, self.with_rivals) =
            (rivals.into(), moving & !rivals.simd_eq(0).to_bitmask() as u16);
    }

    /// Settles what the quantized copies can, with no trip to memory and no branch to guess.
    #[inline(always)]
    fn sift<S: Simd>(&self, simd: S, batch: &mut Batch, window: &Window<'_>) -> Suspicions {
        let (columns, mut found) = (self.own.columns(window), Suspicions::default());
        let (first_row, own_row, is_faithful) =
            (window.first, batch.first + self.first, self.own.is_faithful);
        for (candidate, number) in batch.candidates.iter_mut().zip(1..) {
            let (lane, other) = (candidate.lane(), candidate.row());
            let (sphere, place) = (columns.sphere(other - first_row), lane % LANES);
            let separation =
                Separation::new(sphere, self.probe(lane, 1, &batch.lookups), columns.weights);
            let is_blocked =
                is_faithful & (other.wrapping_sub(own_row) >= LANES) & separation.is_deep();
            found.doubtful |= u16::from(!separation.is_far()) << place;
            found.blocked |= u16::from(is_blocked) << place;
            found.blockers[if is_blocked { place } else { LANES }] = other as u32;
            candidate.previous = found.last_suspects[place];
            found.last_suspects[place] =
                if separation.is_far() { candidate.previous } else { number };
        }
        for place in bits(self.with_rivals.into()).map(|place| place % LANES) {
            let probe = self.probe(self.lane(place), 2, &batch.lookups);
            found.rivals[place] =
                self.rivals[place] & may_touch(simd, self.ends(batch), probe, columns.weights);
            found.doubtful |= u16::from(found.rivals[place] != 0) << place;
        }
        found
    }

    /// Holds the lanes that are blocked.
    #[inline(always)]
    fn decide(&self, suspicions: &Suspicions, work: &mut Work<'_, '_, '_>) {
        let moving = self.moving(work.batch);
        for place in bits(suspicions.blocked.into()).map(|place| place % LANES) {
            let (lane, other) = (self.lane(place), suspicions.blockers[place] as usize);
            let (kinds, kind) = (self.sweep.kinds, self.sweep.rows.kind_of(other));
            debug_assert!(consistency::overlap(
                kinds,
                &kinds[work.batch.group(lane).kind].body(work.batch.moves.entities.placement(lane)),
                &kinds[kind].body(work.window.placement(other)),
            ));
            work.block(lane, Obstacle::Overlap(kind));
        }
        let mut doubtful = suspicions.doubtful & !suspicions.blocked;
        while doubtful != 0 {
            let place =
                if self.sweep.is_reversed { doubtful.ilog2() } else { doubtful.trailing_zeros() }
                    as usize
                    % LANES;
            doubtful &= !(1 << place);
            work.test(
                self.lane(place),
                self.sweep.kinds,
                Doubts::OVERLAP,
                #[inline(always)]
                |body, batch, window| {
                    let row = self.blocker(place, body, suspicions, batch, window)?;
                    Some(Blocker { kind: self.sweep.rows.kind_of(row), slot: None })
                },
            );
        }
        // The probes are written to the quantized columns, and so must be where their rows are.
        for lane in bits((moving & !self.moving(work.batch)).into()).map(|place| self.lane(place)) {
            let row = work.batch.first + lane - work.window.first;
            for (probes, column) in
                work.batch.lookups.probes.iter_mut().zip(&work.window.quantized).take(3)
            {
                probes[lane] = column[row];
            }
        }
    }

    /// A row that overlaps the body at the end of one of the moves.
    #[inline(always)]
    fn blocker(
        &self,
        place: usize,
        body: &Body,
        suspicions: &Suspicions,
        batch: &Batch,
        window: &Window<'_>,
    ) -> Option<usize> {
        let (first, kinds) = (batch.first + self.first, self.sweep.kinds);
        // These have had their turn but are not written yet, so that the batch has their places.
        let early =
            u32::from(EARLIER[usize::from(self.sweep.is_reversed)][place] & self.moving(batch));
        let mut suspect = suspicions.last_suspects[place];
        let mut rivals = bits(suspicions.rivals[place].into());
        loop {
            let other = match batch.candidates.get((suspect as usize).wrapping_sub(1)) {
                Some(candidate) => {
                    suspect = candidate.previous;
                    candidate.row()
                }
                None => first + rivals.next()?,
            };
            let placement = if early >> other.wrapping_sub(first).min(LANES) & 1 == 1 {
                batch.moves.entities.placement((other - batch.first) % BATCH)
            } else {
                window.placement(other)
            };
            if consistency::overlap(
                kinds,
                body,
                &kinds[self.sweep.rows.kind_of(other)].body(placement),
            ) {
                return Some(other);
            }
        }
    }

    #[inline(always)]
    fn write<S: Simd>(&self, simd: S, batch: &Batch, window: &mut Window<'_>) {
        let (row, length) =
            (batch.first + self.first - window.first, batch.length.saturating_sub(self.first));
        batch.write_placements::<_, LANES>(simd, self.first, window);
        for (column, probes) in window.quantized.iter_mut().zip(&batch.lookups.probes).take(3) {
            store::<_, LANES>(column, row, &probes[self.first..], length);
        }
        if self.sweep.scales() {
            for place in bits(self.moving(batch).into()) {
                window.quantized[3][row + place] =
                    self.table.quantizer.radius(batch.index_radii[self.lane(place)]);
            }
        }
    }

    /// Lists each mover's pairs with the rows that are in their final places, once the lanes are written.
    #[inline(always)]
    fn list_pairs(&self, movers: u64, portion: &Portion, work: &mut Work<'_, '_, '_>) {
        let (moved, first) = (self.moving(work.batch), work.batch.first + self.first);
        // The filter saw those of the sixteen that have moved at their starts. Their ends are rivals.
        self.list_candidates(moved, moved, portion, work);
        for place in bits((self.with_rivals & moved).into()).map(|place| place % LANES) {
            for rival in bits((self.rivals[place] & moved).into()) {
                work.outcome.pairs.push([(first + place) as u32, (first + rival) as u32]);
            }
        }
        let held = self.mask() & movers & !work.batch.moving;
        if held != 0 {
            let Work { batch, window, .. } = work;
            for lane in bits(held).map(|lane| lane % BATCH) {
                // It has its former place and size again.
                let radius = batch.lengths.index_radius[lane] * batch.moves.entities.scale[lane];
                batch.index_radii[lane] = radius;
                batch.lookups.fill_lane(
                    lane,
                    self.table,
                    batch.point(lane),
                    radius + self.own.range,
                );
            }
            self.find_candidates(held, held, batch, window);
            self.list_candidates((held >> self.first) as u16, 0, portion, work);
        }
    }

    /// Lists the pairs of some lanes with those of their candidates that will not move again, other
    /// than the rows of the lanes `left_out`.
    #[inline(always)]
    fn list_candidates(
        &self,
        lanes: u16,
        left_out: u16,
        portion: &Portion,
        Work { batch, outcome, .. }: &mut Work<'_, '_, '_>,
    ) {
        let Sweep { kinds, rows, is_reversed, .. } = *self.sweep;
        // The rows outside the portion that have had their turn are before the first or from the last on.
        let first = if portion.are_done[0] { portion.rows.start } else { 0 };
        let last = if portion.are_done[1] { portion.rows.end } else { usize::MAX };
        let (own_row, lanes, left_out) =
            (batch.first + self.first, u32::from(lanes), u32::from(left_out));
        for candidate in &batch.candidates {
            let (row, other) = (batch.first + candidate.lane(), candidate.row());
            let earlier =
                if is_reversed { row + 1..portion.rows.end } else { portion.rows.start..row };
            let has_had_turn = (other < first)
                | (other >= last)
                | (other.wrapping_sub(earlier.start) < earlier.len());
            let is_final = has_had_turn | (kinds[rows.kind_of(other)].motion == Motion::Still);
            let is_listed = is_final
                & ((lanes >> (candidate.lane() % LANES)
                    & !(left_out >> other.wrapping_sub(own_row).min(LANES)))
                    & 1
                    == 1);
            // Taking it back costs less than a branch that cannot be guessed.
            outcome.pairs.push([row as u32, other as u32]);
            outcome.pairs.truncate(outcome.pairs.len() - usize::from(!is_listed));
        }
    }
}
