//! Questions about what is near a place, and the SC test.

use fearless_simd::Simd;
use glam::DVec3;

use super::layer::Layer;
use super::vectors::vectorised;
use super::{Here, SlotId, Stage, World};
use crate::geometry::Body;
use crate::info::KindId;
use crate::tally::Obstacle;

impl Layer {
    /// Shows once each row that may touch a sphere, until `visit` finds something. A hole is among
    /// them, and must be left out by its x, which is NaN.
    #[inline(always)]
    pub fn search<S: Simd, T>(
        &self,
        simd: S,
        (point, radius): (DVec3, f64),
        stage: &Stage,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        match &self.index {
            Some(index) => index.search(
                simd,
                (point, stage.search_radius(radius, point.abs().max_element())),
                self.largest,
                #[inline(always)]
                |row| {
                    self.warm(row);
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
        stage: &Stage,
    ) -> Option<usize> {
        if self.census.is_empty() || bound + self.largest == 0.0 {
            return None;
        }
        self.search(
            simd,
            (body.centre, bound),
            stage,
            #[inline(always)]
            |row| {
                let offset = stage.period.offset(body.centre, self.point(row));
                let reach = bound + self.largest;
                let hit = offset.length_squared() < reach * reach
                    && !ignored.contains(&self.slot[row])
                    && body.overlaps(&self.body(row, stage), offset);
                hit.then_some(row)
            },
        )
    }
}

impl World {
    /// The part of SC that concerns one entity alone: its max size and its space.
    #[inline]
    pub fn admits(&self, kind: KindId, here: Here) -> Result<Body, Obstacle> {
        let form = self.form(kind);
        let body = form.body(here);
        if here.scale > form.max_scale {
            Err(Obstacle::Oversize)
        } else if form.space.holds(&body, &self.stage.period) {
            Ok(body)
        } else {
            Err(Obstacle::Outside)
        }
    }

    /// An entity that overlaps `body`, other than the ignored ones.
    pub fn overlap(&self, body: &Body, ignored: [SlotId; 2]) -> Option<(SlotId, KindId)> {
        self.bands.as_ref()?;
        let bound = body.shape.bound();
        vectorised!(self.stage.vectors, simd => {
            for layer in &self.layers {
                if let Some(row) = layer.overlap(simd, (body, bound), ignored, &self.stage) {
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
        vectorised!(self.stage.vectors, simd => {
            for layer in &self.layers {
                if !layer.census.iter().any(|entry| wanted(entry.0)) {
                    continue;
                }
                layer.search(simd, sphere, &self.stage, #[inline(always)] |row| {
                    if layer.slot[row] != ignored && layer.slot[row] != SlotId::NONE && wanted(layer.kind[row]) && self.reaches(body, &layer.body(row, &self.stage), range) {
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
        a.reaches(b, self.stage.period.offset(a.centre, b.centre), range)
    }

    /// Gives the layers that hold a wanted kind an index for searches of this range.
    pub fn prepare(&mut self, range: f64, wanted: impl Fn(KindId) -> bool) {
        for number in 0..self.layers.len() {
            let layer = &mut self.layers[number];
            if layer.census.iter().any(|entry| wanted(entry.0)) {
                layer.sought = Some(layer.sought.map_or(range, |sought| sought.max(range)));
                self.tidy(super::LayerId(number as u16));
            }
        }
    }
}
