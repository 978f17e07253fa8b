//! The entities of one layer, as columns.

use glam::DVec3;
use lbs_geometry::Body;

use crate::base::ids::{KindId, SlotId, ids};
use crate::base::prefetch::prefetch;
use crate::model::kinds::{KindGeometry, KindTable, Placement};

ids! {
    /// An index into the layers.
    LayerId(u16);
}

/// Where an entity's row is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Home {
    pub layer: LayerId,
    pub row: u32,
}

impl Home {
    /// That of a slot with no row.
    pub const NONE: Self = Self { layer: LayerId(u16::MAX), row: 0 };
}

/// An entity with a position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entity {
    pub slot: SlotId,
    pub kind: KindId,
}

/// The same with its placement.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub slot: SlotId,
    pub kind: KindId,
    pub placement: Placement,
}

/// How many rows a kind has.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct KindCount {
    pub kind: KindId,
    pub count: u32,
}

/// While a layer has an index, an entity that goes leaves a hole: a row with no slot, whose x is NaN.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rows {
    pub at: [Vec<f64>; 3],
    pub scale: Vec<f64>,
    pub slot: Vec<SlotId>,
    pub kind: Vec<KindId>,
    /// The parameters that the kernels read or change. There are as many columns as any of the
    /// layer's kinds has needed, and each kind uses the first few.
    pub carried: Vec<Vec<f64>>,
    pub holes: usize,
    /// In the order of definition. None has a count of 0.
    census: Vec<KindCount>,
}

/// What a sweep reads of the rows, and does not change.
#[derive(Clone, Copy)]
pub(crate) struct FixedColumns<'a> {
    pub slot: &'a [SlotId],
    pub kind: &'a [KindId],
    pub counts: &'a [KindCount],
    pub has_holes: bool,
}

impl FixedColumns<'_> {
    /// A row's kind, which is not read from memory if all have the same. That of a hole means nothing.
    #[inline(always)]
    pub fn kind_of(&self, row: usize) -> KindId {
        if let [only] = self.counts { only.kind } else { self.kind[row] }
    }
}

/// What a sweep changes.
pub(crate) struct ChangingColumns<'a> {
    pub at: [&'a mut [f64]; 3],
    pub scale: &'a mut [f64],
    pub carried: &'a mut [Vec<f64>],
}

impl Rows {
    pub fn split(&mut self) -> (FixedColumns<'_>, ChangingColumns<'_>) {
        let Self { at, scale, slot, kind, carried, holes, census } = self;
        let changing = ChangingColumns { at: at.each_mut().map(Vec::as_mut_slice), scale, carried };
        (FixedColumns { slot, kind, counts: census, has_holes: *holes > 0 }, changing)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.slot.len()
    }

    /// How many of them are not holes.
    #[inline(always)]
    pub fn live(&self) -> usize {
        self.len() - self.holes
    }

    #[inline(always)]
    pub fn is_live(&self, row: usize) -> bool {
        self.slot[row] != SlotId::NONE
    }

    #[inline(always)]
    pub fn point(&self, row: usize) -> DVec3 {
        DVec3::new(self.at[0][row], self.at[1][row], self.at[2][row])
    }

    #[inline(always)]
    pub fn placement(&self, row: usize) -> Placement {
        Placement { point: self.point(row), scale: self.scale[row] }
    }

    #[inline(always)]
    pub fn body(&self, row: usize, kinds: &KindTable) -> Body {
        kinds[self.kind[row]].body(self.placement(row))
    }

    #[inline(always)]
    pub fn entity(&self, row: usize) -> Entity {
        Entity { slot: self.slot[row], kind: self.kind[row] }
    }

    #[inline]
    pub fn row(&self, row: usize) -> Row {
        Row { slot: self.slot[row], kind: self.kind[row], placement: self.placement(row) }
    }

    /// The entities, in the order of their rows.
    pub fn entities(&self) -> impl DoubleEndedIterator<Item = Row> {
        (0..self.len()).filter(|&row| self.is_live(row)).map(|row| self.row(row))
    }

    #[inline(always)]
    pub fn census(&self) -> &[KindCount] {
        &self.census
    }

    /// Their kind, if they all have one.
    #[inline]
    pub fn only_kind(&self) -> Option<KindId> {
        if let [only] = self.census[..] { Some(only.kind) } else { None }
    }

    /// Whether a row has a wanted kind.
    #[inline]
    pub fn has_kind(&self, wanted: impl Fn(KindId) -> bool) -> bool {
        self.census.iter().any(|entry| wanted(entry.kind))
    }

    /// Whether a row has a kind with a wanted geometry.
    #[inline]
    pub fn has(&self, kinds: &KindTable, wanted: impl Fn(&KindGeometry) -> bool) -> bool {
        self.has_kind(|kind| wanted(&kinds[kind]))
    }

    /// How many rows have a wanted kind.
    pub fn count(&self, wanted: impl Fn(KindId) -> bool) -> usize {
        self.census
            .iter()
            .filter(|entry| wanted(entry.kind))
            .map(|entry| entry.count as usize)
            .sum()
    }

    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        self.at.iter().for_each(|column| prefetch(column, row));
        prefetch(&self.scale, row);
        prefetch(&self.kind, row);
        prefetch(&self.slot, row);
    }

    /// Adds a row, whose carried parameters are 0.
    #[inline]
    pub(super) fn push(&mut self, row: Row) {
        for (column, value) in self.at.iter_mut().zip(row.placement.point.to_array()) {
            column.push(value);
        }
        self.scale.push(row.placement.scale);
        self.slot.push(row.slot);
        self.kind.push(row.kind);
        self.carried.iter_mut().for_each(|column| column.push(0.0));
        self.count_in(row.kind);
    }

    /// Sets one of a row's carried parameters.
    #[inline]
    pub fn carry(&mut self, row: usize, column: usize, value: f64) {
        if self.carried.len() <= column {
            self.carried.resize(column + 1, vec![0.0; self.slot.len()]);
        }
        self.carried[column][row] = value;
    }

    #[inline]
    pub(super) fn set_kind(&mut self, row: usize, kind: KindId) {
        let former = std::mem::replace(&mut self.kind[row], kind);
        if former != kind {
            self.count_in(kind);
            self.count_out(former);
        }
    }

    /// The same, unless no row has that kind yet.
    #[inline]
    pub(super) fn set_known_kind(&mut self, row: usize, kind: KindId) -> bool {
        let Ok(at) = self.find(kind) else { return false };
        self.census[at].count += 1;
        let former = std::mem::replace(&mut self.kind[row], kind);
        self.count_out(former);
        true
    }

    /// Where a kind is in the census, or else where it would be.
    #[inline(always)]
    fn find(&self, kind: KindId) -> Result<usize, usize> {
        /// Up to this many kinds, a binary search does not pay.
        const FEW_KINDS: usize = 8;
        if self.census.len() <= FEW_KINDS
            && let Some(at) = self.census.iter().position(|entry| entry.kind == kind)
        {
            return Ok(at);
        }
        self.census.binary_search_by_key(&kind, |entry| entry.kind)
    }

    #[inline]
    pub(super) fn set_placement(&mut self, row: usize, placement: Placement) {
        [self.at[0][row], self.at[1][row], self.at[2][row]] = placement.point.to_array();
        self.scale[row] = placement.scale;
    }

    #[inline]
    pub(super) fn make_hole(&mut self, row: usize) {
        self.count_out(self.kind[row]);
        (self.slot[row], self.at[0][row]) = (SlotId::NONE, f64::NAN);
        self.holes += 1;
    }

    /// Removes a row by moving the last into its place. There must be no holes.
    pub(super) fn swap_remove(&mut self, row: usize, homes: &mut [Home]) {
        debug_assert_eq!(self.holes, 0);
        self.count_out(self.kind[row]);
        for column in self.at.iter_mut().chain([&mut self.scale]).chain(&mut self.carried) {
            column.swap_remove(row);
        }
        self.slot.swap_remove(row);
        self.kind.swap_remove(row);
        if let Some(moved) = self.slot.get(row) {
            homes[moved.index()].row = row as u32;
        }
    }

    #[inline]
    fn count_in(&mut self, kind: KindId) {
        match self.find(kind) {
            Ok(at) => self.census[at].count += 1,
            Err(at) => self.census.insert(at, KindCount { kind, count: 1 }),
        }
    }

    #[inline]
    fn count_out(&mut self, kind: KindId) {
        let at = self.find(kind).expect("it has a row");
        self.census[at].count -= 1;
        if self.census[at].count == 0 {
            self.census.remove(at);
        }
    }
}
