//! What can block the moves of one layer in the others, which stand still while it is swept.

use smallvec::SmallVec;

use super::sweep::Work;
use super::{Used, movers};
use crate::base::audit::Method;
use crate::base::ids::SlotId;
use crate::base::lanes::{BATCH, bits, first_lanes, lanes, larger, largest};
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;
use crate::rules::consistency::{self, Blocker, Doubts};
use crate::spatial::index::{Index, search_radius};
use crate::spatial::layer::Layer;
use crate::spatial::lookup::{Seeking, Table};
use crate::spatial::obstacles::{MOST_SOLIDS, ObstacleMap};
use crate::spatial::rows::LayerId;

/// A batch searches a layer with vector code if at least this many of its lanes can.
const LEAST_LANES: u32 = 8;

/// All that a map depends on.
#[derive(Default, PartialEq)]
struct MapKey {
    regroupings: u64,
    versions: SmallVec<[(LayerId, u64); 4]>,
    /// Rounded up to a power of two.
    movers: usize,
    reach: f64,
}

/// A layer's map of the solids around it, which lasts until those change.
#[derive(Default)]
pub(super) struct MapCache {
    key: MapKey,
    map: Option<ObstacleMap>,
}

pub(super) struct Obstacles<'a> {
    /// The layers that have few solids, and their map if they have one.
    mapped: Vec<&'a Layer>,
    map: Option<&'a ObstacleMap>,
    /// The other layers.
    searched: Vec<&'a Layer>,
}

impl<'a> Obstacles<'a> {
    pub fn new(
        own: &Layer,
        others: impl Iterator<Item = (LayerId, &'a Layer)>,
        (cache, regroupings): (&'a mut MapCache, u64),
        kinds: &KindTable,
    ) -> Self {
        let movers = movers(own, kinds);
        let geometries = own.rows().census().iter().map(|entry| &kinds[entry.kind]);
        let reach = own.largest_after_tick()
            * geometries.map(|kind| kind.bound / kind.index_radius).fold(1.0, larger);
        let mut key = MapKey {
            regroupings,
            versions: SmallVec::new(),
            movers: movers.next_power_of_two(),
            reach,
        };
        let (mut mapped, mut searched, mut solids) = (Vec::new(), Vec::new(), 0);
        for (id, layer) in others.filter(|(_, layer)| {
            layer.rows().live() > 0 && (own.has_solids() || layer.has_solids())
        }) {
            let count = solids + layer.rows().live();
            if layer.has_solids()
                && count <= MOST_SOLIDS
                && (count + 1) * kinds.thresholds.movers_per_mapped_solid <= movers
            {
                key.versions.push((id, layer.version()));
                mapped.push(layer);
                solids = count;
            } else {
                searched.push(layer);
            }
        }
        if key != cache.key {
            cache.map =
                (solids > 0).then(|| ObstacleMap::new(&mapped, key.movers, reach, kinds)).flatten();
            cache.key = key;
        }
        if cache.map.is_none() {
            searched.splice(0..0, mapped.drain(..));
        }
        Self { mapped, map: cache.map.as_ref(), searched }
    }

    pub fn note_methods(&self, used: &mut Used) {
        used.note(Method::ObstacleMap, self.map.is_some());
        used.note(
            Method::BatchSearch,
            self.searched.iter().any(|layer| sorted_index(layer).is_some()),
        );
    }

    /// Holds the lanes that would overlap an entity of another layer.
    #[inline(always)]
    pub fn meet(&self, work: &mut Work<'_, '_, '_>, kinds: &KindTable) {
        if let Some(map) = self.map {
            meet_mapped(map, &self.mapped, work, kinds);
        }
        for layer in &self.searched {
            meet_layer(layer, work, kinds);
        }
    }
}

/// A layer's index, if that has all its rows in order.
fn sorted_index(layer: &Layer) -> Option<&Index> {
    layer.index().filter(|index| index.appended() == 0)
}

#[inline(never)]
fn meet_mapped(
    map: &ObstacleMap,
    layers: &[&Layer],
    work: &mut Work<'_, '_, '_>,
    kinds: &KindTable,
) {
    let (marks, marked) = vectorised!(kinds.vectors, |_| {
        let marks = map.marks(work.batch.at());
        (marks, lanes(|lane| marks[lane] != 0))
    });
    for lane in bits(work.batch.moving & marked).map(|lane| lane % BATCH) {
        match map.solid(marks[lane]) {
            Some(solid) => drop(work.test(lane, kinds, Doubts::OVERLAP, |body, _, _| {
                consistency::overlap(kinds, body, &solid.body)
                    .then_some(Blocker { kind: solid.kind, slot: None })
            })),
            None => drop(layers.iter().any(|layer| search(layer, lane, work, kinds))),
        }
    }
}

#[inline(never)]
fn meet_layer(layer: &Layer, work: &mut Work<'_, '_, '_>, kinds: &KindTable) {
    let mut rest = work.batch.moving;
    if let Some(index) = sorted_index(layer) {
        rest = vectorised!(kinds.vectors, |_| {
            let batch = &mut *work.batch;
            let magnitude = batch
                .at()
                .iter()
                .map(|column| largest(&column.map(f64::abs), first_lanes(batch.length)))
                .fold(0.0, larger);
            let radii = batch.radii.map(|radius| search_radius(kinds, radius, magnitude));
            let covered = rest & lanes(|lane| index.covers(radii[lane] + layer.largest()));
            if covered.count_ones() < LEAST_LANES {
                return rest;
            }
            let (table, columns) = (
                Table::new(
                    index,
                    index.starts.view(),
                    largest(&radii, covered) + layer.largest(),
                    layer.largest(),
                ),
                index.quantized.view(),
            );
            batch.lookups.fill(&table, &batch.moves.entities.at, &radii, 0.0);
            batch.candidates.clear();
            let crowded = batch.lookups.find(
                kinds.vectors,
                Seeking::others(covered),
                (&table, columns),
                &mut batch.candidates,
            );
            for number in 0..work.batch.candidates.len() {
                let candidate = work.batch.candidates[number];
                if work.batch.moving >> candidate.lane() & 1 == 1 {
                    work.test(
                        candidate.lane(),
                        kinds,
                        Doubts::OVERLAP,
                        #[inline(always)]
                        |body, _, _| {
                            let row = candidate.row();
                            layer
                                .overlaps(row, body, kinds)
                                .then(|| Blocker { kind: layer.rows().kind[row], slot: None })
                        },
                    );
                }
            }
            rest & (!covered | crowded)
        });
    }
    for lane in bits(rest) {
        search(layer, lane % BATCH, work, kinds);
    }
}

/// Tests one lane against a layer, and tells whether it is blocked.
#[inline(never)]
fn search(layer: &Layer, lane: usize, work: &mut Work<'_, '_, '_>, kinds: &KindTable) -> bool {
    work.test(lane, kinds, Doubts::OVERLAP, |body, _, _| {
        let row =
            vectorised!(kinds.vectors, |simd| layer.overlap(simd, body, [SlotId::NONE; 2], kinds))?;
        Some(Blocker { kind: layer.rows().kind[row], slot: None })
    })
}
