//! Where the entities are.
//!
//! An entity keeps one slot for life. If it has a position it also has a row in a layer, and rows
//! change as the layer is sorted.

use lbs_geometry::Body;

use crate::base::ids::{KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::model::info::Paths;
use crate::model::kinds::{KindTable, Placement};
use crate::spatial::bands::Bands;
use crate::spatial::layer::{Layer, Row};
use crate::spatial::sizing::Visitors;
use crate::spatial::sort::Scratch;

/// An index into a world's layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct LayerId(pub u16);

impl LayerId {
    const NONE: Self = Self(u16::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Whether a change of place is an entity's move of the present tick.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    Move,
    Reaction,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Positions {
    pub kinds: KindTable,
    pub layers: Vec<Layer>,
    /// `None` if every kind is a point. Then each kind has a layer, and nothing can overlap.
    pub bands: Option<Bands>,
    /// Each slot's layer.
    pub homes: Vec<LayerId>,
    /// Each slot's row in it.
    pub rows: Vec<u32>,
    #[cfg_attr(feature = "serde", serde(skip))]
    scratch: Scratch,
}

impl Positions {
    pub fn new(kinds: KindTable) -> Self {
        let finest = kinds.geometries().iter().map(|form| form.bound).filter(|&bound| bound > 0.0);
        let bands =
            finest.min_by(f64::total_cmp).map(|finest| Bands::new(finest, &kinds.thresholds));
        let (layers, homes, rows) = (Vec::new(), Vec::new(), Vec::new());
        Self { kinds, layers, bands, homes, rows, scratch: Scratch::default() }
    }

    #[inline]
    pub fn kind(&self, slot: SlotId) -> KindId {
        self.layers[self.homes[slot.index()].index()].kind[self.rows[slot.index()] as usize]
    }

    #[inline]
    pub fn placement(&self, slot: SlotId) -> Placement {
        self.layers[self.homes[slot.index()].index()].placement(self.rows[slot.index()] as usize)
    }

    #[inline]
    pub fn body(&self, slot: SlotId) -> Body {
        let layer = &self.layers[self.homes[slot.index()].index()];
        layer.body(self.rows[slot.index()] as usize, &self.kinds)
    }

    /// A key that puts slots in the order of their rows.
    pub fn rank(&self, slot: SlotId) -> (u16, u32) {
        (self.homes[slot.index()].0, self.rows[slot.index()])
    }

    /// Asks for what finds a slot's row.
    #[inline]
    pub fn prefetch_slot(&self, slot: SlotId) {
        prefetch(&self.homes, slot.index());
        prefetch(&self.rows, slot.index());
    }

    /// Asks for a slot's row, if it has one.
    #[inline]
    pub fn prefetch_row(&self, slot: SlotId) {
        if let Some(layer) =
            self.homes.get(slot.index()).and_then(|home| self.layers.get(home.index()))
        {
            layer.prefetch(self.rows[slot.index()] as usize);
        }
    }

    /// Asks for what a search around a slot's row reads first, if it has a row.
    #[inline]
    pub fn prefetch_surroundings(&self, slot: SlotId) {
        let layer = self.homes.get(slot.index()).and_then(|home| self.layers.get(home.index()));
        if let Some((layer, Some(index))) = layer.map(|layer| (layer, &layer.index)) {
            index.prefetch(layer.point(self.rows[slot.index()] as usize));
        }
    }

    pub fn insert(&mut self, slot: SlotId, kind: KindId, placement: Placement) {
        let home = self.route(kind, placement.scale);
        self.enter(home, Row { slot, kind, placement });
        self.regroup_if_due();
    }

    pub fn remove(&mut self, slot: SlotId) {
        let home = std::mem::replace(&mut self.homes[slot.index()], LayerId::NONE);
        let row = self.rows[slot.index()] as usize;
        self.layers[home.index()].remove(row, &mut self.rows);
        self.tidy(home);
    }

    /// Changes an entity's kind and place, in its own row where the index allows.
    pub fn replace(
        &mut self,
        slot: SlotId,
        kind: KindId,
        placement: Placement,
        occasion: Occasion,
    ) {
        let (old, at) = (self.homes[slot.index()], self.rows[slot.index()] as usize);
        let (layer, row) = (&self.layers[old.index()], Row { slot, kind, placement });
        let same_class = self.has_solids()
            && self.class(kind, placement.scale) == self.class(layer.kind[at], layer.scale[at]);
        let home = if same_class { old } else { self.route(kind, placement.scale) };
        let kept =
            home == old && self.layers[home.index()].overwrite(at, row, occasion, &self.kinds);
        if !kept {
            self.remove(slot);
            self.enter(home, row);
            self.regroup_if_due();
        }
    }

    fn enter(&mut self, home: LayerId, row: Row) {
        if self.homes.len() <= row.slot.index() {
            self.homes.resize(row.slot.index() + 1, LayerId::NONE);
            self.rows.resize(row.slot.index() + 1, 0);
        }
        self.homes[row.slot.index()] = home;
        self.rows[row.slot.index()] = self.layers[home.index()].push(row, &self.kinds);
        self.tidy(home);
    }

    /// Sorts a layer whose index has worn out.
    #[inline]
    pub fn tidy(&mut self, home: LayerId) {
        if self.layers[home.index()].is_untidy(&self.kinds.thresholds)
            && self.kinds.paths == Paths::Specialised
        {
            self.sort(home.index());
        }
    }

    pub fn sort(&mut self, layer: usize) {
        let visitors = self
            .bands
            .as_ref()
            .map(|_| Visitors::of(&self.layers[layer], &self.layers, &self.kinds));
        self.layers[layer].sort(
            &self.kinds,
            visitors.unwrap_or_default(),
            &mut self.scratch,
            &mut self.rows,
        );
    }
}
