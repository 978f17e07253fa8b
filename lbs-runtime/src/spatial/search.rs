//! Questions about what is near a place, and the SC test.

use crate::spatial::index::search_radius;
use fearless_simd::Simd;
use glam::DVec3;

use super::layer::Layer;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;
use crate::state::positions::Positions;
use lbs_geometry::Body;

impl Layer {
    /// Shows once each row that may touch a sphere, until `visit` finds something. A hole is among
    /// them, and must be left out by its x, which is NaN.
    #[inline(always)]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        (point, radius): (DVec3, f64),
        kinds: &KindTable,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        match &self.index {
            Some(index) => index.search(
                simd,
                (point, search_radius(kinds, radius, point.abs().max_element())),
                self.largest,
                #[inline(always)]
                |row| {
                    self.prefetch(row);
                    visit(row)
                },
            ),
            None => (0..self.len()).find_map(visit),
        }
    }

    /// The row of an entity that overlaps `body`, whose bounding radius is `bound`.
    #[inline(always)]
    pub fn overlap<S: Simd>(
        &self,
        simd: S,
        (body, bound): (&Body, f64),
        ignored: [SlotId; 2],
        kinds: &KindTable,
    ) -> Option<usize> {
        if self.census.is_empty() || bound + self.largest == 0.0 {
            return None;
        }
        self.search(
            simd,
            (body.centre, bound),
            kinds,
            #[inline(always)]
            |row| {
                let offset = kinds.period.offset(body.centre, self.point(row));
                let reach = bound + self.largest;
                let hit = offset.length_squared() < reach * reach
                    && !ignored.contains(&self.slot[row])
                    && body.overlaps(&self.body(row, kinds), offset);
                hit.then_some(row)
            },
        )
    }
}

impl Positions {
    /// An entity that overlaps `body`, other than the ignored ones.
    pub fn overlap(&self, body: &Body, ignored: [SlotId; 2]) -> Option<(SlotId, KindId)> {
        self.bands.as_ref()?;
        let bound = body.shape.bound();
        vectorised!(self.kinds.vectors, simd => {
            for layer in &self.layers {
                if let Some(row) = layer.overlap(simd, (body, bound), ignored, &self.kinds) {
                    return Some((layer.slot[row], layer.kind[row]));
                }
            }
            None
        })
    }

    /// Whether two entities overlap, or could.
    pub fn has_solids(&self) -> bool {
        self.bands.is_some()
    }

    /// Collects the entities of the wanted kinds whose closest point is within `range` of `body`,
    /// other than the ignored one.
    pub fn in_range(
        &self,
        body: &Body,
        range: f64,
        ignored: SlotId,
        wanted: impl Fn(KindId) -> bool,
        found: &mut Vec<(SlotId, KindId)>,
    ) {
        found.clear();
        let sphere = (body.centre, body.shape.bound() + range);
        vectorised!(self.kinds.vectors, simd => {
            for layer in &self.layers {
                if !layer.census.iter().any(|entry| wanted(entry.0)) {
                    continue;
                }
                layer.search(simd, sphere, &self.kinds, #[inline(always)] |row| {
                    if layer.slot[row] != ignored && layer.slot[row] != SlotId::NONE && wanted(layer.kind[row]) && self.reaches(body, &layer.body(row, &self.kinds), range) {
                        found.push((layer.slot[row], layer.kind[row]));
                    }
                    None::<()>
                });
            }
        });
    }

    /// Whether the closest points of two bodies are within `range`.
    #[inline]
    pub fn reaches(&self, a: &Body, b: &Body, range: f64) -> bool {
        a.reaches(b, self.kinds.period.offset(a.centre, b.centre), range)
    }

    /// Gives the layers that hold a wanted kind an index for searches of this range.
    pub fn prepare(&mut self, range: f64, wanted: impl Fn(KindId) -> bool) {
        for number in 0..self.layers.len() {
            let layer = &mut self.layers[number];
            if layer.census.iter().any(|entry| wanted(entry.0)) {
                layer.sought = Some(layer.sought.map_or(range, |sought| sought.max(range)));
                self.tidy(crate::state::positions::LayerId(number as u16));
            }
        }
    }
}
