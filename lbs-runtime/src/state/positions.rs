//! Where the entities are, and the searches among them.
//!
//! An entity keeps one slot for life. If it has a position it also has a row in a layer, and rows
//! change as the layer is sorted.

use lbs_geometry::Body;
use smallvec::SmallVec;

use crate::base::audit::{Methods, ensure};
use crate::base::ids::{KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::base::vectors::vectorised;
use crate::model::info::Paths;
use crate::model::kinds::{KindTable, Placement};
use crate::spatial::bands::{Bands, Class};
use crate::spatial::layer::Layer;
pub(crate) use crate::spatial::layer::Occasion;
use crate::spatial::rows::Entity;
use crate::spatial::rows::{Home, LayerId, Row, Rows};
use crate::spatial::sizing::Visitors;
use crate::spatial::sort::Scratch;

/// Where a search around an entity was going to look. It is only a hint for the cache.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Surroundings {
    layer: LayerId,
    bins: [u32; 4],
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Positions {
    pub kinds: KindTable,
    layers: Vec<Layer>,
    /// `None` if every kind is a point. Then each kind has a layer, and nothing can overlap.
    bands: Option<Bands>,
    /// For each slot.
    homes: Vec<Home>,
    /// How often the rows have been dealt to new layers.
    regroupings: u64,
    #[cfg_attr(feature = "serde", serde(skip))]
    scratch: Scratch,
}

impl Positions {
    pub fn new(kinds: KindTable) -> Self {
        let bands =
            kinds.geometries().iter().any(|kind| kind.bound > 0.0).then(|| Bands::new(&kinds));
        Self {
            kinds,
            layers: Vec::new(),
            bands,
            homes: Vec::new(),
            regroupings: 0,
            scratch: Scratch::default(),
        }
    }

    /// Whether two entities could overlap.
    #[inline]
    pub fn has_solids(&self) -> bool {
        self.bands.is_some()
    }

    #[inline]
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// It changes whenever the layers' ids come to mean other layers.
    pub fn regroupings(&self) -> u64 {
        self.regroupings
    }

    /// A layer that may be changed, with the geometries.
    pub fn layer_mut(&mut self, layer: LayerId) -> (&mut Layer, &KindTable) {
        (&mut self.layers[layer.index()], &self.kinds)
    }

    /// The same, with all other layers.
    pub fn split(
        &mut self,
        layer: LayerId,
    ) -> (&mut Layer, impl Iterator<Item = (LayerId, &Layer)>, &KindTable) {
        let (before, rest) = self.layers.split_at_mut(layer.index());
        let (own, after) = rest.split_first_mut().expect("there is such a layer");
        let ids = (0..).map(LayerId).filter(move |&id| id != layer);
        (own, ids.zip(before.iter().chain(after.iter())), &self.kinds)
    }

    /// Where an entity's row is. Sorting slots by it puts neighbours together.
    #[inline(always)]
    pub fn home(&self, slot: SlotId) -> Home {
        self.homes[slot.index()]
    }

    /// The rows among which an entity has its own, and the number of that.
    #[inline(always)]
    pub fn row(&self, slot: SlotId) -> (&Rows, usize) {
        let Home { layer, row } = self.home(slot);
        (self.layers[layer.index()].rows(), row as usize)
    }

    #[inline]
    pub fn kind(&self, slot: SlotId) -> KindId {
        let (rows, row) = self.row(slot);
        rows.kind[row]
    }

    #[inline]
    pub fn placement(&self, slot: SlotId) -> Placement {
        let (rows, row) = self.row(slot);
        rows.placement(row)
    }

    #[inline]
    pub fn body(&self, slot: SlotId) -> Body {
        let (rows, row) = self.row(slot);
        rows.body(row, &self.kinds)
    }

    /// Sets one of an entity's carried parameters.
    #[inline]
    pub fn carry(&mut self, slot: SlotId, column: usize, value: f64) {
        let Home { layer, row } = self.home(slot);
        self.layers[layer.index()].carry(row as usize, column, value);
    }

    /// Asks for what finds a slot's row.
    #[inline]
    pub fn prefetch_slot(&self, slot: SlotId) {
        prefetch(&self.homes, slot.index());
    }

    #[inline]
    fn layer_and_row(&self, slot: SlotId) -> Option<(&Layer, usize)> {
        let home = self.homes.get(slot.index())?;
        Some((self.layers.get(home.layer.index())?, home.row as usize))
    }

    /// Asks for a slot's row, if it has one.
    #[inline]
    pub fn prefetch_row(&self, slot: SlotId) {
        if let Some((layer, row)) = self.layer_and_row(slot) {
            layer.rows().prefetch(row);
        }
    }

    /// Asks for the starts of the runs around a slot's row, if it has a row in an index.
    #[inline]
    pub fn prefetch_starts(&self, slot: SlotId) -> Option<Surroundings> {
        let (layer, row) = self.layer_and_row(slot)?;
        let bins = layer.index()?.prefetch_starts(layer.rows().point(row));
        Some(Surroundings { layer: self.home(slot).layer, bins })
    }

    /// Asks for the runs themselves.
    #[inline]
    pub fn prefetch_runs(&self, Surroundings { layer, bins }: Surroundings) {
        if let Some(index) = self.layers.get(layer.index()).and_then(Layer::index) {
            index.prefetch_runs(bins);
        }
    }

    pub fn insert(&mut self, slot: SlotId, kind: KindId, placement: Placement) {
        let layer = self.route(kind, placement.scale);
        self.enter(layer, Row { slot, kind, placement }, &[]);
        self.note_changes(1);
    }

    pub fn remove(&mut self, slot: SlotId) {
        let Home { layer, row } = std::mem::replace(&mut self.homes[slot.index()], Home::NONE);
        self.layers[layer.index()].remove(row as usize, &mut self.homes);
        self.tidy(layer);
    }

    /// Changes an entity's kind and placement, in its own row where the index allows. It keeps its
    /// carried parameters.
    pub fn replace(
        &mut self,
        slot: SlotId,
        kind: KindId,
        placement: Placement,
        occasion: Occasion,
    ) {
        let Home { layer: old, row: at } = self.home(slot);
        let (rows, at, row) =
            (self.layers[old.index()].rows(), at as usize, Row { slot, kind, placement });
        let is_same_class = kind == rows.kind[at] && placement.scale == rows.scale[at];
        let new = if is_same_class { old } else { self.route(kind, placement.scale) };
        let layer = &mut self.layers[old.index()];
        if new != old || !layer.overwrite(at, row, occasion, &self.kinds) {
            let carried: SmallVec<[f64; 8]> =
                layer.rows().carried.iter().map(|column| column[at]).collect();
            self.remove(slot);
            self.enter(new, row, &carried);
            self.note_changes(1);
        }
    }

    /// Changes an entity's kind, and leaves it where it is.
    #[inline]
    pub fn set_kind(&mut self, slot: SlotId, kind: KindId) {
        let Home { layer, row } = self.home(slot);
        let (layer, row) = (&mut self.layers[layer.index()], row as usize);
        if !layer.set_kind(row, kind, &self.kinds) {
            let placement = layer.rows().placement(row);
            self.replace(slot, kind, placement, Occasion::Reaction);
        }
    }

    #[inline]
    fn route(&mut self, kind: KindId, scale: f64) -> LayerId {
        if let Some(bands) = &mut self.bands {
            return bands.route(Class::of(kind, scale, &self.kinds), &mut self.layers);
        }
        if self.layers.len() <= kind.index() {
            self.layers.resize_with(kind.index() + 1, Layer::of_points);
        }
        LayerId(kind.0)
    }

    #[inline]
    fn enter(&mut self, layer: LayerId, row: Row, carried: &[f64]) {
        if self.homes.len() <= row.slot.index() {
            self.homes.resize(row.slot.index() + 1, Home::NONE);
        }
        self.push(layer, row, carried.iter().copied());
        self.tidy(layer);
    }

    #[inline]
    fn push(&mut self, layer: LayerId, row: Row, carried: impl Iterator<Item = f64>) {
        self.homes[row.slot.index()] =
            Home { layer, row: self.layers[layer.index()].push(row, &self.kinds) };
        carried
            .take(self.kinds[row.kind].carried)
            .enumerate()
            .for_each(|(column, value)| self.carry(row.slot, column, value));
    }

    /// Counts entities that have come or changed their size. After enough of them it deals the rows
    /// anew, if other layers would suit them better.
    #[inline]
    pub fn note_changes(&mut self, changes: usize) {
        if self.bands.as_mut().is_some_and(|bands| bands.note_changes(changes)) {
            self.regroup();
        }
    }

    #[inline(never)]
    fn regroup(&mut self) {
        let Some(layers) =
            self.bands.as_mut().and_then(|bands| bands.regroup(&self.layers, &self.kinds))
        else {
            return;
        };
        self.regroupings += 1;
        for old in std::mem::replace(&mut self.layers, layers) {
            let rows = old.rows();
            for (at, row) in
                (0..rows.len()).filter(|&at| rows.is_live(at)).map(|at| (at, rows.row(at)))
            {
                let layer = self.route(row.kind, row.placement.scale);
                self.push(layer, row, rows.carried.iter().map(|column| column[at]));
                self.layers[layer.index()].inherit(&old);
            }
        }
        (0..self.layers.len() as u16).for_each(|layer| self.tidy(LayerId(layer)));
    }

    /// Sorts a layer whose index has worn out, or which needs one.
    #[inline]
    fn tidy(&mut self, layer: LayerId) {
        if self.layers[layer.index()].is_untidy(&self.kinds) {
            self.sort(layer);
        }
    }

    pub fn sort(&mut self, layer: LayerId) {
        if self.kinds.paths == Paths::Specialised {
            let visitors = Visitors::of(&self.layers[layer.index()], &self.layers, &self.kinds);
            self.layers[layer.index()].sort(
                &self.kinds,
                visitors,
                &mut self.scratch,
                &mut self.homes,
            );
        }
    }

    /// Ends the tick for which the sweeps have listed pairs.
    pub fn forget_pairs(&mut self) {
        self.layers.iter_mut().for_each(Layer::forget_pairs);
    }

    /// Gives the layers that hold a wanted kind an index for searches of this range.
    #[inline]
    pub fn expect_range(&mut self, range: f64, wanted: impl Fn(KindId) -> bool) {
        for number in 0..self.layers.len() {
            let layer = &mut self.layers[number];
            if !layer.expects_range(range) && layer.rows().has_kind(&wanted) {
                layer.expect_range(range);
                self.tidy(LayerId(number as u16));
            }
        }
    }

    /// Tells the layers of points that so many solids of about this radius will be tested against them.
    #[inline]
    pub fn expect_solids(&mut self, searches: usize, radius: f64) {
        for number in 0..self.layers.len() {
            let layer = &mut self.layers[number];
            if !layer.has_solids() && !layer.expects_range(0.0) {
                layer.expect_solids(searches, radius, &self.kinds);
                self.tidy(LayerId(number as u16));
            }
        }
    }

    /// The same for one entity of a kind, which may be a point.
    #[inline]
    pub fn expect_body(&mut self, kind: KindId, scale: f64) {
        if self.kinds[kind].bound > 0.0 {
            self.expect_solids(1, self.kinds[kind].index_radius * scale);
        }
    }

    /// An entity that overlaps `body`, other than the ignored ones.
    pub fn overlap(&self, body: &Body, ignored: [SlotId; 2]) -> Option<Entity> {
        self.bands.as_ref()?;
        vectorised!(self.kinds.vectors, |simd| {
            for layer in &self.layers {
                if let Some(row) = layer.overlap(simd, body, ignored, &self.kinds) {
                    return Some(layer.rows().entity(row));
                }
            }
            None
        })
    }

    /// Collects the entities of the wanted kinds whose closest point is within `range` of `body`,
    /// other than the ignored one.
    pub fn in_range(
        &self,
        body: &Body,
        range: f64,
        ignored: SlotId,
        wanted: impl Fn(KindId) -> bool,
        found: &mut Vec<Entity>,
    ) {
        found.clear();
        self.each_in_range(
            body,
            range,
            wanted,
            #[inline(always)]
            |entity, _| {
                if entity.slot != ignored {
                    found.push(entity);
                }
                None
            },
        );
    }

    /// Shows those entities and their bodies, with none ignored, until `visit` gives something.
    #[inline]
    pub fn each_in_range(
        &self,
        body: &Body,
        range: f64,
        wanted: impl Fn(KindId) -> bool,
        mut visit: impl FnMut(Entity, &Body) -> Option<()>,
    ) -> Option<()> {
        vectorised!(self.kinds.vectors, |simd| {
            for layer in self.layers.iter().filter(|layer| layer.rows().has_kind(&wanted)) {
                let rows = layer.rows();
                let found = layer.search(
                    simd,
                    body,
                    range,
                    &self.kinds,
                    #[inline(always)]
                    |row| {
                        let other = wanted(rows.kind[row]).then(|| rows.body(row, &self.kinds))?;
                        if self.reaches(body, &other, range) {
                            visit(rows.entity(row), &other)
                        } else {
                            None
                        }
                    },
                );
                if found.is_some() {
                    return found;
                }
            }
            None
        })
    }

    /// Whether the closest points of two bodies are within `range`.
    #[inline(always)]
    pub fn reaches(&self, a: &Body, b: &Body, range: f64) -> bool {
        a.reaches(b, self.kinds.period.offset(a.centre, b.centre), range)
    }

    /// Checks that the rows are exactly these entities, and that every index can find them.
    pub fn audit(
        &self,
        entities: &[(SlotId, KindId)],
        methods: &mut Methods,
    ) -> Result<(), String> {
        let rows: usize = self.layers.iter().map(|layer| layer.rows().live()).sum();
        ensure!(rows == entities.len(), "{rows} rows for {} entities", entities.len());
        for &(slot, kind) in entities {
            let (rows, row) = self.row(slot);
            ensure!((rows.slot[row], rows.kind[row]) == (slot, kind), "{slot:?} has lost its row");
        }
        self.layers
            .iter()
            .try_for_each(|layer| crate::spatial::audit::check(layer, &self.kinds, methods))
    }
}
