//! Which layer an entity goes to.
//!
//! A grid suits one size, so sizes far apart get layers of their own, and so do entities that stand
//! still among few movers. Each layer costs every move a search, so the rest are merged.

use super::layer::Layer;
use crate::base::ids::KindId;
use crate::base::thresholds::Thresholds;
use crate::model::info::Motion;
use crate::state::positions::LayerId;
use crate::state::positions::Positions;

/// The radii in one layer are at most this many doublings apart, but for a few smaller ones.
const SPREAD: u16 = 2;
/// Those few are taken out again if a row then has this many others in its bin.
const SWAMPED: f64 = 100.0;

/// Entities that always share a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Class {
    /// The binary exponent of the bounding radius, which is 0 for a point.
    size: u16,
    moving: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Bands {
    /// Sorted by class.
    routes: Vec<(Class, LayerId)>,
    /// How many more changes until the classes are counted again.
    credit: usize,
    /// The least bounding radius of a solid kind, by which points are sought.
    finest: f64,
    /// Whether a layer has ever been swamped.
    strict: bool,
}

impl Bands {
    pub fn new(finest: f64, thresholds: &Thresholds) -> Self {
        Self {
            routes: Vec::new(),
            credit: thresholds.changes_before_regrouping,
            finest,
            strict: false,
        }
    }

    fn layer(&self, class: Class) -> Layer {
        Layer { sought: Some(if class.size == 0 { self.finest } else { 0.0 }), ..Layer::default() }
    }
}

impl Positions {
    #[inline]
    pub(crate) fn class(&self, kind: KindId, scale: f64) -> Class {
        let form = &self.kinds[kind];
        let size = ((form.bound * scale).to_bits() >> 52) as u16;
        Class { size, moving: form.motion != Motion::Still }
    }

    #[inline]
    pub(crate) fn route(&mut self, kind: KindId, scale: f64) -> LayerId {
        let class = self.class(kind, scale);
        let Some(bands) = &mut self.bands else {
            if self.layers.len() <= kind.index() {
                self.layers.resize_with(kind.index() + 1, Layer::default);
            }
            return LayerId(kind.0);
        };
        match bands.routes.binary_search_by_key(&class, |route| route.0) {
            Ok(at) => bands.routes[at].1,
            Err(at) => {
                let layer = LayerId(self.layers.len() as u16);
                self.layers.push(bands.layer(class));
                bands.routes.insert(at, (class, layer));
                layer
            }
        }
    }

    #[inline]
    pub(crate) fn regroup_if_due(&mut self) {
        if let Some(bands) = &mut self.bands {
            bands.credit -= 1;
            if bands.credit == 0 {
                self.regroup();
            }
        }
    }

    /// Counts the classes, and deals the rows anew if other layers would suit them better.
    fn regroup(&mut self) {
        let Some(mut bands) = self.bands.take() else { return };
        let find = |routes: &[(Class, LayerId)], class| routes.partition_point(|r| r.0 < class);
        let mut counts: Vec<_> = bands.routes.iter().map(|route| (route.0, 0)).collect();
        for row in self.layers.iter().flat_map(Layer::rows) {
            counts[find(&bands.routes, self.class(row.kind, row.placement.scale))].1 += 1;
        }
        counts.retain(|count| count.1 > 0);
        let Thresholds { changes_before_regrouping, merged_rows, .. } = self.kinds.thresholds;
        bands.credit =
            changes_before_regrouping + counts.iter().map(|count| count.1).sum::<usize>() / 3;
        bands.strict |= self.layers.iter().any(|layer| layer.crowding > SWAMPED);
        let routes = group(&counts, bands.strict, merged_rows);
        let old = |class| bands.routes[find(&bands.routes, class)].1;
        let same_groups =
            routes.iter().all(|a| routes.iter().all(|b| (a.1 == b.1) == (old(a.0) == old(b.0))));
        let unused = self.layers.iter().filter(|layer| layer.live() == 0).count();
        if !same_groups || unused > 4 {
            let mut layers = Vec::new();
            for &(class, layer) in routes.iter().rev() {
                layers.resize_with(layers.len().max(layer.index() + 1), || bands.layer(class));
            }
            for layer in std::mem::take(&mut self.layers) {
                for row in layer.rows() {
                    let home = routes[find(&routes, self.class(row.kind, row.placement.scale))].1;
                    self.homes[row.slot.index()] = home;
                    self.rows[row.slot.index()] = layers[home.index()].push(row, &self.kinds);
                }
            }
            (self.layers, bands.routes) = (layers, routes);
            (0..self.layers.len()).for_each(|layer| self.tidy(LayerId(layer as u16)));
        }
        self.bands = Some(bands);
    }
}

/// Gives each class a layer, from the largest down. Smaller entities join larger ones unless they
/// would swamp their wide bins.
fn group(counts: &[(Class, usize)], strict: bool, merged_rows: usize) -> Vec<(Class, LayerId)> {
    let mut routes = Vec::with_capacity(counts.len());
    let (mut rest, mut layers) = (counts, 0);
    while let Some(&(top, _)) = rest.last() {
        let (mut first, mut members) = (rest.len(), 0);
        for size in rest.chunk_by(|a, b| a.0.size == b.0.size).rev() {
            let count: usize = size.iter().map(|class| class.1).sum();
            let fits = if size[0].0.size + SPREAD >= top.size {
                count <= 4 * members + merged_rows
            } else {
                !strict && 4 * count <= members
            };
            if members > 0 && !(fits && size[0].0.size > 0) {
                break;
            }
            (first, members) = (first - size.len(), members + count);
        }
        let band;
        (rest, band) = rest.split_at(first);
        let moving: usize = band.iter().filter(|class| class.0.moving).map(|class| class.1).sum();
        let apart = moving > 0 && members - moving > 4 * moving + merged_rows;
        for &(class, _) in band.iter().rev() {
            routes.push((class, LayerId(layers + u16::from(apart && !class.moving))));
        }
        layers += 1 + u16::from(apart);
    }
    routes.reverse();
    routes
}
