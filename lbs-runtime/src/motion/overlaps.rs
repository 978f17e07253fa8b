//! The overlaps of a batch of solids with their own layer, strictly one entity after another.
//!
//! Sixteen moves at a time are filtered against the rows as they stand and against each other's end
//! points, with no branch and no store between them. The few that come near anything are then
//! decided in turn, each against the places that the others have by then. What the filter passes
//! also gives the pairs that a channel asks for, at next to no cost.

use fearless_simd::Simd;
use glam::DVec3;
use lbs_geometry::Body;

use super::batch::{Batch, Window, store};
use super::sweep::{Stretch, Sweep, Work};
use crate::base::lanes::{BATCH, bits};
use crate::base::prefetch::prefetch_run;
use crate::base::vectors::vectorised;
use crate::model::info::Motion;
use crate::model::kinds::{KindTable, Placement};
use crate::rules::consistency::{self, Blocker, Doubts};
use crate::spatial::filter::{self, Columns, LANES, far, far_each, in_cube, is_deep, is_far};
use crate::spatial::index::{Index, MARGIN, search_radius};
use crate::spatial::lookup::{CROWDED, Table};
use crate::spatial::rows::Census;

/// A sweep gives up listing pairs at this many for each row.
const PAIRS_PER_ROW: usize = 8;

/// For each of sixteen lanes, those that go before it in a forward sweep, and in a reversed one.
const EARLIER: [[u32; LANES]; 2] = {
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
}

impl<'a> Own<'a> {
    /// Spends the index's drift for one tick. It also gives the quantized columns, for the window.
    pub fn new(
        index: &'a mut Index,
        largest: f64,
        wanted_pairs: Option<f64>,
        rows: Census<'_>,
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
            table: Table::new(
                grid,
                quantizer,
                index.starts.view(),
                index.widened(2.0 * largest + range),
            ),
            stride: index.drift.stride(),
            leap: index.drift.leap(),
            largest,
            listed_range,
            range,
            range_units: quantizer.radius(range),
            around: index.widened(largest + range),
            is_faithful: geometries().all(|kind| kind.shape.is_round())
                && !rows.has_holes
                && grid.is_local
                && quantizer.is_even(),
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
            if let Some(first) =
                starts.prefetch(later..later.saturating_add(BATCH), (bin + 2 * onward) as usize)
            {
                self.columns(window).prefetch(first.wrapping_sub(window.first));
            }
        }
    }
}

/// Sixteen lanes of a batch.
struct Lanes<'a, 'b, S> {
    simd: S,
    sweep: &'a Sweep<'b>,
    own: &'a Own<'a>,
    /// That of `own`, for the window.
    table: &'a Table<'a>,
    /// For each, a bit for those among the sixteen that have their turn before it.
    earlier: &'a [u32; LANES],
    /// The first of them.
    first: usize,
    /// For each, the rows near its end point, as [`Lookups::near`](crate::spatial::lookup::Lookups::near) gives them.
    near: [u64; LANES],
    /// For each, the earlier ones among the sixteen that end near it.
    rivals: [u32; LANES],
}

/// The rows that have had their turn but are not written yet, so that the batch has their places.
#[derive(Clone, Copy)]
struct Early<'a> {
    batch: &'a Batch,
    first: usize,
    count: usize,
}

impl Early<'_> {
    #[inline(always)]
    fn has(&self, row: usize) -> bool {
        row.wrapping_sub(self.first) < self.count
    }
}

/// Holds the lanes that would overlap another row, and writes the places of the others.
#[inline(never)]
pub(super) fn meet_and_write(
    sweep: &Sweep<'_>,
    own: &Own<'_>,
    stretch: &Stretch,
    work: &mut Work<'_, '_, '_>,
) {
    vectorised!(sweep.kinds.vectors, simd => {
        let (batch, window) = (&mut *work.batch, &*work.window);
        let mut table = own.table;
        table.offset = window.first;
        batch.lookups.fill(&table, &batch.moves.entities.at, &batch.index_radii, own.range);
        let movers = batch.groups.iter().fold(0, |movers, group| movers | group.lanes);
        for turn in 0..BATCH / LANES {
            let first = sweep.in_order(turn, BATCH / LANES) * LANES;
            let mut lanes = Lanes { simd, sweep, own, table: &table, earlier: &EARLIER[usize::from(sweep.is_reversed)], first, near: [0; LANES], rivals: [0; LANES] };
            let doubtful = lanes.filter(work.batch, work.window);
            lanes.decide(doubtful, work);
            lanes.write(work.batch, work.window);
            if own.listed_range.is_some() {
                lanes.list_pairs(doubtful, (movers >> first) as u16, stretch, work);
            }
        }
    });
    if work.outcome.pairs.len() > PAIRS_PER_ROW * stretch.rows.len() {
        work.outcome.pairs.clear();
        work.outcome.has_all_pairs = false;
    }
}

impl<S: Simd> Lanes<'_, '_, S> {
    #[inline(always)]
    fn moving(&self, batch: &Batch) -> u16 {
        (batch.moving >> self.first) as u16
    }

    /// The probes at the ends of the moves.
    #[inline(always)]
    fn ends<'b>(&self, batch: &'b Batch) -> filter::Lanes<'b> {
        batch.lookups.probes.each_ref().map(|probes| &probes.as_chunks().0[self.first / LANES % 4])
    }

    /// Finds what each move may meet, and gives the moves that may meet anything.
    #[inline(always)]
    fn filter(&mut self, batch: &Batch, window: &Window<'_>) -> u16 {
        let (moving, columns, mut doubtful) =
            (u32::from(self.moving(batch)), self.own.columns(window), 0);
        let ends = self.ends(batch);
        // Most moves end near their own start, which is then one of the rows that the filter passes.
        let starts = columns.lanes(batch.first + self.first - window.first);
        let are_near_start =
            starts.map_or(0, |starts| !far_each(self.simd, starts, ends, columns.weights));
        for place in bits(moving.into()) {
            let (place, lane) = (place % LANES, (self.first + place) % BATCH);
            let near = batch.lookups.near(self.simd, lane, self.table, columns);
            let others = near & near.wrapping_sub(u64::from(are_near_start >> place & 1));
            let rivals = moving
                & self.earlier[place]
                & !far(self.simd, [ends], batch.lookups.probe(lane), columns.weights);
            (self.near[place], self.rivals[place]) = (near, rivals);
            doubtful |= u16::from(others | u64::from(rivals) != 0) << place;
        }
        doubtful
    }

    #[inline(always)]
    fn decide(&self, mut doubtful: u16, work: &mut Work<'_, '_, '_>) {
        while doubtful != 0 {
            let place =
                if self.sweep.is_reversed { doubtful.ilog2() } else { doubtful.trailing_zeros() }
                    as usize
                    % LANES;
            doubtful &= !(1 << place);
            let lane = (self.first + place) % BATCH;
            let is_blocked = work.test(
                lane,
                self.sweep.kinds,
                Doubts::OVERLAP,
                #[inline(always)]
                |body, batch, window| {
                    self.blocker(place, body, batch, window)
                        .map(|row| Blocker { kind: self.sweep.rows.kind[row], slot: None })
                },
            );
            if is_blocked {
                let row = work.batch.first + lane - work.window.first;
                for (probes, column) in
                    work.batch.lookups.probes.iter_mut().zip(&work.window.quantized).take(3)
                {
                    probes[lane] = column[row];
                }
            }
        }
    }

    /// A row that overlaps the body at the end of one of the moves.
    #[inline(always)]
    fn blocker(
        &self,
        place: usize,
        body: &Body,
        batch: &Batch,
        window: &Window<'_>,
    ) -> Option<usize> {
        let (lane, near) = ((self.first + place) % BATCH, self.near[place]);
        let row = batch.first + lane;
        // The rows that have had their turn, but are not written yet.
        let (early, count) = if self.sweep.is_reversed {
            (row + 1, LANES - 1 - place)
        } else {
            (row - place, place)
        };
        let count = count.min((batch.first + batch.length).saturating_sub(early));
        let (columns, mut probe) = (self.own.columns(window), batch.lookups.probe(lane));
        probe[3] -= self.own.range_units;
        let (moved, mut rivals) = (Early { batch, first: early, count }, self.rivals[place]);
        if near == CROWDED {
            let found = self.search(
                lane,
                body.centre,
                batch,
                window,
                #[inline(always)]
                |other| self.overlaps(body, other, moved, window).then_some(other),
            );
            if found.is_some() {
                return found;
            }
            if rivals != 0 && columns.weights.is_none() {
                rivals &= in_cube(self.simd, self.ends(batch), probe);
            }
        } else {
            for other in batch.lookups.rows(lane, near, self.table).filter(|&other| other != row) {
                // Most rows are settled by their quantized copy, with no trip to memory.
                let (sphere, is_current) =
                    (columns.sphere(other - window.first), !moved.has(other));
                if is_current && is_far(sphere, probe, columns.weights) {
                    continue;
                }
                if (is_current && self.own.is_faithful && is_deep(sphere, probe))
                    || self.overlaps(body, other, moved, window)
                {
                    return Some(other);
                }
            }
        }
        bits(rivals.into()).map(|rival| row - place + rival).find(
            #[inline(always)]
            |&other| self.overlaps(body, other, moved, window),
        )
    }

    /// Whether a body overlaps another row, where that is now.
    #[inline(always)]
    fn overlaps(&self, body: &Body, other: usize, early: Early<'_>, window: &Window<'_>) -> bool {
        let placement = if early.has(other) {
            early.batch.moves.entities.placement((other - early.batch.first) % BATCH)
        } else {
            Placement { point: window.point(other), scale: window.scale[other - window.first] }
        };
        let kinds = self.sweep.kinds;
        consistency::overlap(kinds, body, &kinds[self.sweep.rows.kind[other]].body(placement))
    }

    /// Shows the other rows near a lane, however many runs they take, until `visit` finds something.
    #[inline(always)]
    fn search<T>(
        &self,
        lane: usize,
        point: DVec3,
        batch: &Batch,
        window: &Window<'_>,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let (Table { grid, starts, .. }, columns) = (&self.own.table, self.own.columns(window));
        let (row, probe) = (batch.first + lane, Some(batch.lookups.probe(lane)));
        let reach = self.own.around + batch.index_radii[lane] * MARGIN;
        grid.runs(
            grid.patch(point, DVec3::ZERO, reach),
            #[inline(always)]
            |first, end| {
                let run = starts.start(first) - window.first..starts.start(end) - window.first;
                columns.scan(
                    self.simd,
                    run,
                    probe,
                    #[inline(always)]
                    |other| {
                        if window.first + other == row { None } else { visit(window.first + other) }
                    },
                )
            },
        )
    }

    #[inline(always)]
    fn write(&self, batch: &Batch, window: &mut Window<'_>) {
        let (row, length) =
            (batch.first + self.first - window.first, batch.length.saturating_sub(self.first));
        batch.write_placements::<LANES>(self.first, window);
        for (column, probes) in window.quantized.iter_mut().zip(&batch.lookups.probes).take(3) {
            store::<_, LANES>(column, row, &probes[self.first..], length);
        }
        if self.sweep.scales() {
            for place in bits(self.moving(batch).into()) {
                window.quantized[3][row + place] = self
                    .own
                    .table
                    .quantizer
                    .radius(batch.index_radii[(self.first + place) % BATCH]);
            }
        }
    }

    /// Lists each mover's pairs with the rows that are in their final places, once the lanes are written.
    #[inline(always)]
    fn list_pairs(
        &self,
        doubtful: u16,
        movers: u16,
        stretch: &Stretch,
        Work { batch, window, outcome }: &mut Work<'_, '_, '_>,
    ) {
        let (moved, first, is_reversed) =
            (self.moving(batch), batch.first + self.first, self.sweep.is_reversed);
        let is_final = |row: usize, other: usize| {
            let has_had_turn = match (other < stretch.rows.start, other >= stretch.rows.end) {
                (true, _) => stretch.are_done[0],
                (_, true) => stretch.are_done[1],
                _ => (other < row) != is_reversed,
            };
            has_had_turn | (self.sweep.kinds[self.sweep.rows.kind[other]].motion == Motion::Still)
        };
        let mut searched = movers & !moved;
        for place in bits((moved & doubtful).into()).map(|place| place % LANES) {
            let (row, lane) = (first + place, (self.first + place) % BATCH);
            if self.near[place] == CROWDED {
                searched |= 1 << place;
                continue;
            }
            for other in
                batch.lookups.rows(lane, self.near[place], self.table).filter(|&other| other != row)
            {
                // The filter saw one of these sixteen that has moved at its start. Its end is a rival.
                let has_left = u32::from(moved)
                    .checked_shr(other.wrapping_sub(first).min(LANES) as u32)
                    .is_some_and(|bits| bits & 1 == 1);
                if is_final(row, other) & !has_left {
                    outcome.pairs.push([row as u32, other as u32]);
                }
            }
            let rivals = bits((self.rivals[place] & u32::from(moved)).into());
            outcome.pairs.extend(rivals.map(|rival| [row as u32, (first + rival) as u32]));
        }
        for place in bits(searched.into()) {
            let (row, lane) = (first + place, (self.first + place) % BATCH);
            // A lane that was held has its former size again.
            let radius = self.sweep.kinds[self.sweep.rows.kind[row]].index_radius
                * window.scale[row - window.first];
            (batch.index_radii[lane], batch.lookups.probes[3][lane]) =
                (radius, self.own.table.quantizer.probe_radius(radius + self.own.range));
            self.search(
                lane,
                batch.point(lane),
                batch,
                window,
                #[inline(always)]
                |other| {
                    if is_final(row, other) {
                        outcome.pairs.push([row as u32, other as u32]);
                    }
                    None::<()>
                },
            );
        }
    }
}
