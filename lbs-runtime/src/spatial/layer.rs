//! Entities of about one size, as columns.

use glam::DVec3;

use super::index::Index;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::prefetch::prefetch;
use crate::base::thresholds::Thresholds;
use crate::model::info::Motion;
use crate::model::kinds::KindTable;
use crate::model::kinds::Placement;
use crate::state::positions::Occasion;
use lbs_geometry::Body;

/// One entity.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub slot: SlotId,
    pub kind: KindId,
    pub placement: Placement,
}

/// While there is an index, a removed entity leaves a hole: a row with no slot, whose x is NaN.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Layer {
    pub at: [Vec<f64>; 3],
    pub scale: Vec<f64>,
    pub slot: Vec<SlotId>,
    pub kind: Vec<KindId>,
    pub holes: usize,
    /// How many of each kind there are, in the order of definition. None has a count of 0.
    pub census: Vec<(KindId, u32)>,
    /// No bounding radius is larger.
    pub largest: f64,
    /// No step is longer.
    pub longest: f64,
    /// The usual reach of a search beyond the bodies. A layer that nobody searches has none, and
    /// no index.
    pub sought: Option<f64>,
    /// The widest pencil that its clumps allow, as the last sort measured it.
    pub widest: Option<f64>,
    /// How many others a row had in its bin then, on average.
    pub crowding: f64,
    pub index: Option<Index>,
}

impl Layer {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.slot.len()
    }

    #[inline(always)]
    pub fn live(&self) -> usize {
        self.len() - self.holes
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
    pub fn prefetch(&self, row: usize) {
        for column in &self.at {
            prefetch(column, row);
        }
        prefetch(&self.scale, row);
        prefetch(&self.kind, row);
        prefetch(&self.slot, row);
    }

    /// The entities, in the order of their rows.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.len())
            .map(|row| Row {
                slot: self.slot[row],
                kind: self.kind[row],
                placement: self.placement(row),
            })
            .filter(|row| row.slot != SlotId::NONE)
    }

    pub fn has(&self, kinds: &KindTable, wanted: impl Fn(Motion) -> bool) -> bool {
        self.census.iter().any(|(kind, _)| wanted(kinds[*kind].motion))
    }

    /// Adds a row, and gives its number.
    pub fn push(&mut self, row: Row, kinds: &KindTable) -> u32 {
        let number = self.len() as u32;
        for (column, value) in self.at.iter_mut().zip(row.placement.point.to_array()) {
            column.push(value);
        }
        self.scale.push(row.placement.scale);
        self.slot.push(row.slot);
        self.kind.push(row.kind);
        self.count_in(row.kind);
        self.stretch(row, kinds);
        if let Some(index) = &mut self.index {
            index.append(row.placement.point, kinds[row.kind].bound * row.placement.scale);
        }
        number
    }

    /// Removes a row. `rows` holds each slot's row, in case another must fill the gap.
    pub fn remove(&mut self, row: usize, rows: &mut [u32]) {
        self.count_out(self.kind[row]);
        if self.index.is_some() {
            (self.slot[row], self.at[0][row]) = (SlotId::NONE, f64::NAN);
            self.holes += 1;
            return;
        }
        for column in &mut self.at {
            column.swap_remove(row);
        }
        self.scale.swap_remove(row);
        self.slot.swap_remove(row);
        self.kind.swap_remove(row);
        if let Some(moved) = self.slot.get(row).filter(|&&slot| slot != SlotId::NONE) {
            rows[moved.index()] = row as u32;
        }
    }

    /// Changes a row in place, unless the index would then miss it.
    pub fn overwrite(
        &mut self,
        at: usize,
        row: Row,
        occasion: Occasion,
        kinds: &KindTable,
    ) -> bool {
        let from = self.point(at);
        let (point, radius) = (row.placement.point, kinds[row.kind].bound * row.placement.scale);
        let same_room = point == from && radius == kinds[self.kind[at]].bound * self.scale[at];
        if let Some(index) = self.index.as_mut().filter(|_| !same_room) {
            let (way, allowed) = (kinds.period.offset(from, point), index.drift.allowance());
            let stepped = occasion == Occasion::Move && way.length_squared() <= allowed * allowed;
            if !(index.quantized.quantizer.can_hold(radius)
                && (stepped || point == from || index.adopts(at, point, &kinds.period)))
            {
                return false;
            }
            if stepped {
                index.drift.spend();
            }
            index.write(at, point, radius);
        }
        if self.kind[at] != row.kind {
            self.count_out(self.kind[at]);
            self.count_in(row.kind);
        }
        [self.at[0][at], self.at[1][at], self.at[2][at]] = row.placement.point.to_array();
        (self.scale[at], self.kind[at]) = (row.placement.scale, row.kind);
        self.stretch(row, kinds);
        true
    }

    /// Whether so many rows have come or gone that a sort pays.
    #[inline]
    pub fn is_untidy(&self, thresholds: &Thresholds) -> bool {
        let borne = thresholds.untidy_rows;
        match &self.index {
            Some(index) => {
                index.appended() > borne + index.sorted() / 8 || self.holes > borne + self.live()
            }
            None => self.sought.is_some() && self.len() > thresholds.unindexed_rows,
        }
    }

    #[inline]
    fn stretch(&mut self, row: Row, kinds: &KindTable) {
        let form = &kinds[row.kind];
        self.largest = self.largest.max(form.bound * row.placement.scale);
        self.longest = self.longest.max(form.stride * row.placement.scale);
    }

    #[inline]
    fn count_in(&mut self, kind: KindId) {
        match self.census.binary_search_by_key(&kind, |entry| entry.0) {
            Ok(at) => self.census[at].1 += 1,
            Err(at) => self.census.insert(at, (kind, 1)),
        }
    }

    #[inline]
    fn count_out(&mut self, kind: KindId) {
        if let Ok(at) = self.census.binary_search_by_key(&kind, |entry| entry.0) {
            self.census[at].1 -= 1;
            if self.census[at].1 == 0 {
                self.census.remove(at);
            }
        }
    }
}
