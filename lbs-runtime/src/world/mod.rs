//! Where the entities are: storage, neighbour search, SC and the bulk moves.
//!
//! An entity keeps one slot for life. If it has a position it also has a row in a layer, and rows
//! change as the layer is sorted. Nothing here depends on a model's types, so it is compiled once.

mod audit;
mod bands;
mod batch;
mod blocks;
mod filter;
mod grid;
mod index;
mod layer;
mod lookup;
mod moves;
mod pairs;
mod parallel;
mod points;
mod proposals;
mod search;
mod sizing;
mod sort;
mod sweep;
mod vectors;
#[cfg(target_arch = "x86_64")]
mod x86;

use glam::DVec3;

use crate::geometry::{Body, Period, Shape, Space};
use crate::info::{BranchId, KindId, Paths};
use crate::prefetch::prefetch;
use crate::thresholds::Thresholds;
use bands::Bands;
use layer::{Layer, Row};
pub(crate) use proposals::Walls;
use sizing::Visitors;
use sort::Scratch;
pub(crate) use vectors::Vectors;

/// An entity's place in the tables. It is used again once the entity is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct SlotId(pub u32);

impl SlotId {
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index into a world's layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct LayerId(u16);

impl LayerId {
    const NONE: Self = Self(u16::MAX);

    #[inline(always)]
    fn index(self) -> usize {
        self.0.into()
    }
}

/// An entity's barycentre and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Here {
    /// `this`.
    pub point: DVec3,
    /// `snd(this)`.
    pub scale: f64,
}

impl Here {
    /// What stands in for the place of an entity that has none.
    pub(crate) const NOWHERE: Self = Self { point: DVec3::ZERO, scale: 1.0 };
}

/// What a kind does at a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Gait {
    Still,
    /// The world moves it, and counts the moves for this branch.
    Plain(BranchId),
    /// The engine moves it.
    General,
}

/// A kind's geometry, evaluated.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Form {
    pub space: Space,
    pub walls: Walls,
    pub shape: Shape,
    /// The shape's bounding radius.
    pub bound: f64,
    /// step × √tick, or 0 for a kind that stands still.
    pub stride: f64,
    /// The max size with its slack.
    pub max_scale: f64,
    pub gait: Gait,
}

impl Form {
    #[inline]
    pub fn body(&self, here: Here) -> Body {
        Body { centre: here.point, shape: self.shape.scaled(here.scale) }
    }
}

/// What never changes in a run.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stage {
    /// One for each kind. That of a kind with no position is never read.
    pub forms: Vec<Form>,
    /// For each kind, what the kernels read of its form: the stride of a plain `mov` or else 0, the
    /// bounding radius, and whether it has such a `mov`.
    gaits: Vec<(f64, f64, bool)>,
    /// For each kind, an earlier one with the same space, shape and max size, or else itself.
    twins: Vec<KindId>,
    pub period: Period,
    /// The largest magnitude of a coordinate in the periodic box.
    period_magnitude: f64,
    pub paths: Paths,
    pub thresholds: Thresholds,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub vectors: Vectors,
}

impl Stage {
    pub fn new(forms: Vec<Form>, period: Period, paths: Paths, thresholds: Thresholds) -> Self {
        let gaits = forms.iter().map(|form| match form.gait {
            Gait::Plain(_) => (form.stride, form.bound, true),
            Gait::Still | Gait::General => (0.0, form.bound, false),
        });
        let mut twins: Vec<KindId> = Vec::with_capacity(forms.len());
        for (form, number) in forms.iter().zip(0..) {
            let same = |other: &Form| {
                (&other.space, other.shape, other.max_scale)
                    == (&form.space, form.shape, form.max_scale)
            };
            let mut recent = twins.iter().rev().take(16);
            twins.push(
                recent.find(|twin| same(&forms[twin.index()])).copied().unwrap_or(KindId(number)),
            );
        }
        let (period_magnitude, vectors) = (period.magnitude(), Vectors::default());
        Self {
            gaits: gaits.collect(),
            twins,
            forms,
            period,
            period_magnitude,
            paths,
            thresholds,
            vectors,
        }
    }

    /// The radius to search so as to find all that an exact test would accept within `radius` of a
    /// place, given the largest magnitude of its coordinates. Every search for partners uses it.
    ///
    /// It covers the exact tests' slack and the rounding of the grid. Both grow with the
    /// coordinates, and across a periodic face the other entity's may be far larger.
    #[inline(always)]
    fn search_radius(&self, radius: f64, magnitude: f64) -> f64 {
        let magnitude =
            if magnitude > self.period_magnitude { magnitude } else { self.period_magnitude };
        radius * index::MARGIN + 16.0 * f64::EPSILON * magnitude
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
pub(crate) struct World {
    pub stage: Stage,
    layers: Vec<Layer>,
    /// `None` if every kind is a point. Then each kind has a layer, and nothing can overlap.
    bands: Option<Bands>,
    /// Each slot's layer.
    homes: Vec<LayerId>,
    /// Each slot's row in it.
    rows: Vec<u32>,
    #[cfg_attr(feature = "serde", serde(skip))]
    scratch: Scratch,
}

impl World {
    pub fn new(stage: Stage) -> Self {
        let finest = stage.forms.iter().map(|form| form.bound).filter(|&bound| bound > 0.0);
        let bands =
            finest.min_by(f64::total_cmp).map(|finest| Bands::new(finest, &stage.thresholds));
        let (layers, homes, rows) = (Vec::new(), Vec::new(), Vec::new());
        Self { stage, layers, bands, homes, rows, scratch: Scratch::default() }
    }

    #[inline]
    pub fn form(&self, kind: KindId) -> &Form {
        &self.stage.forms[kind.index()]
    }

    /// Whether two kinds are known to fit in the same places.
    #[inline]
    pub fn fit_alike(&self, a: KindId, b: KindId) -> bool {
        self.stage.twins[a.index()] == self.stage.twins[b.index()]
    }

    #[inline]
    pub fn here(&self, slot: SlotId) -> Here {
        self.layers[self.homes[slot.index()].index()].here(self.rows[slot.index()] as usize)
    }

    #[inline]
    pub fn body(&self, slot: SlotId) -> Body {
        let layer = &self.layers[self.homes[slot.index()].index()];
        layer.body(self.rows[slot.index()] as usize, &self.stage)
    }

    /// A key that puts slots in the order of their rows.
    pub fn rank(&self, slot: SlotId) -> (u16, u32) {
        (self.homes[slot.index()].0, self.rows[slot.index()])
    }

    /// Asks for what finds a slot's row.
    #[inline]
    pub fn warm_slot(&self, slot: SlotId) {
        prefetch(&self.homes, slot.index());
        prefetch(&self.rows, slot.index());
    }

    /// Asks for a slot's row, if it has one.
    #[inline]
    pub fn warm_row(&self, slot: SlotId) {
        if let Some(layer) =
            self.homes.get(slot.index()).and_then(|home| self.layers.get(home.index()))
        {
            layer.warm(self.rows[slot.index()] as usize);
        }
    }

    /// Asks for what a search around a slot's row reads first, if it has a row.
    #[inline]
    pub fn warm_surroundings(&self, slot: SlotId) {
        let layer = self.homes.get(slot.index()).and_then(|home| self.layers.get(home.index()));
        if let Some((layer, Some(index))) = layer.map(|layer| (layer, &layer.index)) {
            index.warm(layer.point(self.rows[slot.index()] as usize));
        }
    }

    pub fn insert(&mut self, slot: SlotId, kind: KindId, here: Here) {
        let home = self.route(kind, here.scale);
        self.enter(home, Row { slot, kind, here });
        self.regroup_if_due();
    }

    pub fn remove(&mut self, slot: SlotId) {
        let home = std::mem::replace(&mut self.homes[slot.index()], LayerId::NONE);
        let row = self.rows[slot.index()] as usize;
        self.layers[home.index()].remove(row, &mut self.rows);
        self.tidy(home);
    }

    /// Changes an entity's kind and place, in its own row where the index allows.
    pub fn replace(&mut self, slot: SlotId, kind: KindId, here: Here, occasion: Occasion) {
        let (old, at) = (self.homes[slot.index()], self.rows[slot.index()] as usize);
        let (layer, row) = (&self.layers[old.index()], Row { slot, kind, here });
        let same_class = self.has_solids()
            && self.class(kind, here.scale) == self.class(layer.kind[at], layer.scale[at]);
        let home = if same_class { old } else { self.route(kind, here.scale) };
        let kept =
            home == old && self.layers[home.index()].overwrite(at, row, occasion, &self.stage);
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
        self.rows[row.slot.index()] = self.layers[home.index()].push(row, &self.stage);
        self.tidy(home);
    }

    /// Sorts a layer whose index has worn out.
    #[inline]
    fn tidy(&mut self, home: LayerId) {
        if self.layers[home.index()].is_untidy(&self.stage.thresholds)
            && self.stage.paths == Paths::Specialised
        {
            self.sort(home.index());
        }
    }

    fn sort(&mut self, layer: usize) {
        let visitors = self
            .bands
            .as_ref()
            .map(|_| Visitors::of(&self.layers[layer], &self.layers, &self.stage));
        self.layers[layer].sort(
            &self.stage,
            visitors.unwrap_or_default(),
            &mut self.scratch,
            &mut self.rows,
        );
    }
}

#[cfg(test)]
mod tests;
