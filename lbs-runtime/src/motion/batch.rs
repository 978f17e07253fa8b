//! The rows that a sweep works on.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use glam::DVec3;
use smallvec::SmallVec;

use crate::base::ids::{BranchId, KindId};
use crate::base::lanes::{BATCH, Column, Points, bits};
use crate::model::kernel::{Entities, MoveBatch};
use crate::model::kinds::Placement;
use crate::spatial::lookup::{Candidate, Lookups};
use crate::spatial::rows::ChangingColumns;

/// The rows that one thread may read and write: those that it moves, and their neighbours.
pub(super) struct Window<'a> {
    /// The number of the first of them in the layer.
    pub first: usize,
    pub at: [&'a mut [f64]; 3],
    pub scale: &'a mut [f64],
    pub carried: SmallVec<[&'a mut [f64]; 4]>,
    /// They are empty in a layer of points.
    pub quantized: [&'a mut [i16]; 4],
}

impl<'a> Window<'a> {
    pub fn new(
        ChangingColumns { at, scale, carried }: ChangingColumns<'a>,
        quantized: [&'a mut [i16]; 4],
    ) -> Self {
        Self {
            first: 0,
            at,
            scale,
            carried: carried.iter_mut().map(Vec::as_mut_slice).collect(),
            quantized,
        }
    }

    #[inline(always)]
    pub fn placement(&self, row: usize) -> Placement {
        let row = row - self.first;
        Placement {
            point: DVec3::new(self.at[0][row], self.at[1][row], self.at[2][row]),
            scale: self.scale[row],
        }
    }

    pub fn reborrow(&mut self) -> Window<'_> {
        Window {
            first: self.first,
            at: self.at.each_mut().map(|column| &mut **column),
            scale: self.scale,
            carried: self.carried.iter_mut().map(|column| &mut **column).collect(),
            quantized: self.quantized.each_mut().map(|column| &mut **column),
        }
    }

    /// Gives away some rows, and keeps those after them.
    pub fn cut(&mut self, rows: Range<usize>) -> Self {
        fn cut<'a, T>(column: &mut &'a mut [T], skipped: usize, taken: usize) -> &'a mut [T] {
            column.split_off_mut(..skipped + taken).map_or(&mut [], |head| &mut head[skipped..])
        }
        let (skipped, taken) =
            (rows.start - std::mem::replace(&mut self.first, rows.end), rows.len());
        Self {
            first: rows.start,
            at: self.at.each_mut().map(|column| cut(column, skipped, taken)),
            scale: cut(&mut self.scale, skipped, taken),
            carried: self.carried.iter_mut().map(|column| cut(column, skipped, taken)).collect(),
            quantized: self.quantized.each_mut().map(|column| cut(column, skipped, taken)),
        }
    }
}

/// The lanes of a batch that take one branch.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub kind: KindId,
    pub branch: BranchId,
    pub lanes: u64,
}

/// The lengths of a [`KindGeometry`](crate::model::kinds::KindGeometry) at scale 1, for each lane.
pub(super) struct Lengths {
    pub stride: Column,
    pub bound: Column,
    pub index_radius: Column,
}

/// Consecutive rows with what their moves would make of them. A lane whose entity does not move has
/// what its row has.
#[repr(align(64))]
pub(super) struct Batch {
    pub moves: MoveBatch,
    /// Each lane's `this`, which a kernel may replace by another place.
    pub this: Points,
    /// What each lane's kind has. If that does not move in batches, the stride is 0 and the others mean
    /// nothing. While all rows have one kind these stay as they are.
    pub lengths: Lengths,
    /// The bounding radius of each lane that moves, and its radius in the index.
    pub radii: Column,
    pub index_radii: Column,
    pub lookups: Lookups,
    /// What the last search has found.
    pub candidates: Vec<Candidate>,
    pub groups: Vec<Group>,
    /// The row of the first lane.
    pub first: usize,
    pub length: usize,
    /// The lanes that are still to move, or have moved.
    pub moving: u64,
    /// Whether a kernel has run, and may have changed more than the positions.
    pub has_kernels: bool,
    /// Whether any lanes have ever shared a search. Only the audit asks.
    pub has_had_clusters: bool,
}

impl Batch {
    pub fn new() -> Self {
        let zeros = [0.0; BATCH];
        Self {
            moves: MoveBatch { entities: Entities::new(0), distance: zeros, itself: 0 },
            this: [zeros; 3],
            lengths: Lengths { stride: zeros, bound: zeros, index_radius: zeros },
            radii: zeros,
            index_radii: zeros,
            lookups: Lookups::new(),
            candidates: Vec::new(),
            groups: Vec::new(),
            first: 0,
            length: 0,
            moving: 0,
            has_kernels: false,
            has_had_clusters: false,
        }
    }

    #[inline(always)]
    pub fn at(&self) -> &Points {
        &self.moves.entities.at
    }

    #[inline(always)]
    pub fn point(&self, lane: usize) -> DVec3 {
        self.moves.entities.placement(lane).point
    }

    /// The group of a lane that has a move.
    #[inline(always)]
    pub fn group(&self, lane: usize) -> Group {
        match self.groups[..] {
            [only] => only,
            ref groups => {
                *groups.iter().find(|group| group.lanes >> lane & 1 == 1).expect("it has a move")
            }
        }
    }

    /// Leaves a lane's entity as it is.
    #[inline(always)]
    pub fn hold(&mut self, lane: usize, window: &Window<'_>) {
        let (row, entities) = (self.first + lane - window.first, &mut self.moves.entities);
        self.moving &= !(1 << lane);
        for (to, from) in entities.at.iter_mut().zip(&window.at) {
            to[lane] = from[row];
        }
        if self.has_kernels {
            entities.scale[lane] = window.scale[row];
            entities
                .carried
                .iter_mut()
                .zip(&window.carried)
                .for_each(|(to, from)| to[lane] = from[row]);
        }
    }

    #[inline(always)]
    pub fn hold_all(&mut self, lanes: u64, window: &Window<'_>) {
        bits(lanes).for_each(|lane| self.hold(lane % BATCH, window));
    }

    /// Writes the places and the scales of `COUNT` lanes from `first`, or of as many as there are.
    #[inline(always)]
    pub fn write_placements<S: Simd, const COUNT: usize>(
        &self,
        simd: S,
        first: usize,
        window: &mut Window<'_>,
    ) {
        let (row, entities) = (self.first + first - window.first, &self.moves.entities);
        let length = self.length.saturating_sub(first);
        for (to, from) in window.at.iter_mut().zip(&entities.at) {
            store_numbers::<_, COUNT>(simd, to, row, &from[first..], length);
        }
        if self.has_kernels {
            store_numbers::<_, COUNT>(simd, window.scale, row, &entities.scale[first..], length);
        }
    }

    #[inline(always)]
    pub fn write_carried<S: Simd>(&self, simd: S, window: &mut Window<'_>) {
        for (to, from) in window.carried.iter_mut().zip(&self.moves.entities.carried) {
            store_numbers::<_, BATCH>(simd, to, self.first - window.first, from, self.length);
        }
    }
}

/// Copies `COUNT` values into a column from `first` on, or `length` if that is fewer.
#[inline(always)]
pub(super) fn store<T: Copy, const COUNT: usize>(
    column: &mut [T],
    first: usize,
    from: &[T],
    length: usize,
) {
    if length >= COUNT {
        column[first..][..COUNT].copy_from_slice(&from[..COUNT]);
    } else if length > 0 {
        column[first..][..length].copy_from_slice(&from[..length]);
    }
}

/// The same with vectors, since the compiler would copy a whole batch by a slower call.
#[inline(always)]
fn store_numbers<S: Simd, const COUNT: usize>(
    simd: S,
    column: &mut [f64],
    first: usize,
    from: &[f64],
    length: usize,
) {
    if length < COUNT {
        return store::<_, COUNT>(column, first, from, length);
    }
    for (to, from) in
        column[first..][..COUNT].chunks_exact_mut(8).zip(from[..COUNT].chunks_exact(8))
    {
        f64x8::from_slice(simd, from).store_slice(to);
    }
}
