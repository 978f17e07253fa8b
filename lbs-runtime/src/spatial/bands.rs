//! Which layer an entity goes to, in a world that has solids.
//!
//! A grid suits one size and one shape, so sizes far apart get layers of their own, and so do long
//! shapes, and entities that stand still among few movers. Each layer costs every move of a solid a
//! search, so the rest are merged.

use super::layer::Layer;
use super::rows::LayerId;
use crate::base::ids::KindId;
use crate::model::info::Motion;
use crate::model::kinds::{KindTable, Stretch};

/// A layer is split by size if a row has this many others in its bin.
const SWAMPED: f64 = 200.0;
/// It is never split into ranges of fewer doublings than this.
const LEAST_SPREAD: u16 = 2;
/// One group is merged with another that has at least one row for this many of its own.
const MERGED_SHARE: usize = 4;
/// The classes are counted again after a change for every so many rows.
const ROWS_PER_CHANGE: usize = 2;
/// The rows are dealt anew when more layers than this are empty.
const MOST_EMPTY: usize = 4;

/// Entities that always share a layer.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Class {
    stretch: Stretch,
    /// The binary exponent of the radius in the index, which is 0 for a point.
    size: u16,
    moves: bool,
    /// Only points are told apart by kind.
    kind: Option<KindId>,
}

impl Class {
    #[inline]
    pub fn of(kind: KindId, scale: f64, kinds: &KindTable) -> Self {
        let geometry = &kinds[kind];
        Self {
            stretch: geometry.stretch,
            size: ((geometry.index_radius * scale).to_bits() >> (f64::MANTISSA_DIGITS - 1)) as u16,
            moves: geometry.motion != Motion::Still,
            kind: (geometry.bound == 0.0).then_some(kind),
        }
    }

    /// One number that orders the classes by their fields.
    #[inline(always)]
    fn key(self) -> u64 {
        let kind = self.kind.map_or(0, |kind| 1 + u64::from(kind.0));
        u64::from(self.stretch.key()) << 40
            | u64::from(self.size) << 24
            | u64::from(self.moves) << 20
            | kind
    }

    fn new_layer(self) -> Layer {
        if self.kind.is_some() { Layer::of_points() } else { Layer::of_solids(self.stretch) }
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Route {
    /// That of a class.
    key: u64,
    layer: LayerId,
}

/// The rows of one class.
#[derive(Clone, Copy)]
struct Members {
    class: Class,
    count: usize,
    /// The layer that they are in, unless they are in several.
    layer: Option<LayerId>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Bands {
    /// Sorted by class.
    routes: Vec<Route>,
    /// How many more changes until the classes are counted again.
    credit: usize,
    /// The radii in one layer are at most this many doublings apart. It shrinks when a layer is swamped.
    spread: u16,
}

impl Bands {
    pub fn new(kinds: &KindTable) -> Self {
        Self {
            routes: Vec::new(),
            credit: kinds.thresholds.changes_before_regrouping,
            spread: u16::MAX,
        }
    }

    /// The layer for a class.
    #[inline]
    pub fn route(&mut self, class: Class, layers: &mut Vec<Layer>) -> LayerId {
        self.find(class).unwrap_or_else(|at| self.add_route(at, class, layers))
    }

    /// The layer of a class, or else where its route would stand.
    #[inline(always)]
    fn find(&self, class: Class) -> Result<LayerId, usize> {
        let key = class.key();
        self.routes.binary_search_by_key(&key, |route| route.key).map(|at| self.routes[at].layer)
    }

    /// A class that is new joins one of about its size, or else gets a new layer.
    #[cold]
    fn add_route(&mut self, at: usize, class: Class, layers: &mut Vec<Layer>) -> LayerId {
        let sizes = [1, -1, 2, -2]
            .into_iter()
            .filter_map(|doublings| class.size.checked_add_signed(doublings));
        let layer = sizes
            .map(|size| Class { size, ..class })
            .find_map(|alike| self.find(alike).ok())
            .unwrap_or_else(|| {
                layers.push(class.new_layer());
                LayerId(layers.len() as u16 - 1)
            });
        self.routes.insert(at, Route { key: class.key(), layer });
        layer
    }

    /// Counts entities that have come or changed their size, and tells whether to [`Self::regroup`].
    #[inline]
    pub fn note_changes(&mut self, changes: usize) -> bool {
        self.credit = self.credit.saturating_sub(changes);
        self.credit == 0
    }

    /// Counts the classes. If other layers would suit them better, it gives those, with no rows, and
    /// routes to them from now on.
    pub fn regroup(&mut self, layers: &[Layer], kinds: &KindTable) -> Option<Vec<Layer>> {
        let classes = count_classes(layers, kinds);
        self.credit =
            kinds.thresholds.changes_before_regrouping + total(&classes) / ROWS_PER_CHANGE;
        for (_, id) in layers
            .iter()
            .zip((0..).map(LayerId))
            .filter(|(layer, _)| layer.has_solids() && layer.crowding() > SWAMPED)
        {
            // The few smallest do not tell how the layer would best be split.
            let own = || classes.iter().rev().filter(|members| members.layer == Some(id));
            let mut above = own().scan(0, |above, members| {
                Some((members.class.size, std::mem::replace(above, *above + members.count)))
            });
            let half = own().map(|members| members.count).sum::<usize>() / 2;
            if let (Some((top, _)), Some((middle, _))) =
                (above.next(), above.take_while(|&(_, above)| above <= half).last())
            {
                self.spread = self.spread.min((top - middle).saturating_sub(1)).max(LEAST_SPREAD);
            }
        }
        let mut grouping = Grouping {
            routes: Vec::new(),
            layers: Vec::new(),
            merged_rows: kinds.thresholds.merged_rows,
        };
        let (points, solids): (Vec<Members>, Vec<Members>) =
            classes.iter().partition(|it| it.class.kind.is_some());
        for alike in solids.chunk_by(|a, b| a.class.stretch == b.class.stretch) {
            grouping.add_solids(alike, self.spread);
        }
        grouping.add_points(&points, total(&solids));
        let Grouping { mut routes, layers: new_layers, .. } = grouping;
        routes.sort_unstable_by_key(|route| route.key);

        let pairs =
            || classes.iter().zip(&routes).map(|(members, route)| (members.layer, route.layer));
        let is_same =
            pairs().all(|a| a.0.is_some() && pairs().all(|b| (a.0 == b.0) == (a.1 == b.1)));
        if is_same && layers.iter().filter(|layer| layer.rows().live() == 0).count() <= MOST_EMPTY {
            // Entities that have grown in their rows may be of classes that had no route.
            for members in classes {
                if let (Err(at), Some(layer)) = (self.find(members.class), members.layer) {
                    self.routes.insert(at, Route { key: members.class.key(), layer });
                }
            }
            return None;
        }
        self.routes = routes;
        Some(new_layers)
    }
}

fn total(classes: &[Members]) -> usize {
    classes.iter().map(|members| members.count).sum()
}

/// The classes that have rows, in their order.
fn count_classes(layers: &[Layer], kinds: &KindTable) -> Vec<Members> {
    let mut classes: Vec<Members> = Vec::new();
    for (layer, id) in layers.iter().zip((0..).map(LayerId)) {
        let mut add = |class: Class, count| match classes
            .binary_search_by_key(&class.key(), |members| members.class.key())
        {
            Ok(at) => {
                classes[at] = Members {
                    class,
                    count: classes[at].count + count,
                    layer: classes[at].layer.filter(|&it| it == id),
                }
            }
            Err(at) => classes.insert(at, Members { class, count, layer: Some(id) }),
        };
        let rows = layer.rows();
        if !layer.has_solids() {
            rows.census()
                .iter()
                .for_each(|entry| add(Class::of(entry.kind, 1.0, kinds), entry.count as usize));
            continue;
        }
        // A layer's solids differ only in size and in whether they move, so a table can count them.
        let (mut counts, mut sample) = (vec![[0_usize; 2]; 1 << 11], None);
        for row in (0..rows.len()).filter(|&row| rows.is_live(row)) {
            let class = Class::of(rows.kind[row], rows.scale[row], kinds);
            counts[usize::from(class.size)][usize::from(class.moves)] += 1;
            sample = Some(class);
        }
        for (counts, size) in counts.iter().zip(0..) {
            for (&count, moves) in counts.iter().zip([false, true]).filter(|&(&count, _)| count > 0)
            {
                add(Class { size, moves, ..sample.expect("a row has been counted") }, count);
            }
        }
    }
    classes
}

/// Layers that are being made.
struct Grouping {
    routes: Vec<Route>,
    layers: Vec<Layer>,
    merged_rows: usize,
}

impl Grouping {
    /// Takes solids of one stretch from the largest down. Smaller ones join larger ones unless they
    /// would swamp their wide bins.
    fn add_solids(&mut self, mut rest: &[Members], spread: u16) {
        while let Some(top) = rest.last() {
            let (mut first, mut members) = (rest.len(), 0);
            for size in rest.chunk_by(|a, b| a.class.size == b.class.size).rev() {
                let count = total(size);
                let fits = top.class.size - size[0].class.size <= spread
                    && count <= MERGED_SHARE * members + self.merged_rows;
                if members > 0 && !fits {
                    break;
                }
                (first, members) = (first - size.len(), members + count);
            }
            let band;
            (rest, band) = rest.split_at(first);
            self.add_band(band);
        }
    }

    /// Points move fastest, and are found fastest by a channel, in a layer for each kind. That is
    /// given up if the solids would then have too many layers to search.
    fn add_points(&mut self, points: &[Members], solids: usize) {
        if points.len() * solids <= total(points) + self.merged_rows {
            points.iter().for_each(|members| self.add_layer([members]));
        } else {
            self.add_band(points);
        }
    }

    /// Gives classes one layer, or two if those that stand still far outnumber the movers.
    fn add_band(&mut self, band: &[Members]) {
        let movers: usize = band.iter().filter(|it| it.class.moves).map(|it| it.count).sum();
        if movers > 0 && total(band) - movers > MERGED_SHARE * movers + self.merged_rows {
            self.add_layer(band.iter().filter(|it| it.class.moves));
            self.add_layer(band.iter().filter(|it| !it.class.moves));
        } else {
            self.add_layer(band);
        }
    }

    fn add_layer<'a>(&mut self, classes: impl IntoIterator<Item = &'a Members>) {
        let mut classes = classes.into_iter().peekable();
        let layer = LayerId(self.layers.len() as u16);
        self.layers.extend(classes.peek().map(|members| members.class.new_layer()));
        self.routes.extend(classes.map(|members| Route { key: members.class.key(), layer }));
    }
}
