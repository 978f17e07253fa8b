//! The geometry of each kind, evaluated for one run.

use glam::DVec3;
use lbs_geometry::{Body, Period, Shape, Space};

use super::info::{Motion, Paths};
use crate::base::ids::KindId;
use crate::base::thresholds::Thresholds;
use crate::base::vectors::Vectors;

/// A kind is compared with this many earlier ones to find one that fits in the same places. Such
/// kinds are mostly defined together, and the limit keeps the set-up of a large model quick.
const COMPARED_KINDS: usize = 16;

/// An entity's barycentre and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// `this`.
    pub point: DVec3,
    /// `snd(this)`.
    pub scale: f64,
}

impl Placement {
    /// What stands in for the placement of an entity that has no position.
    pub(crate) const NOWHERE: Self = Self { point: DVec3::ZERO, scale: 1.0 };
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct KindGeometry {
    /// It has no walls along an axis on which it spans the period.
    pub space: Space,
    pub shape: Shape,
    /// The shape's bounding radius.
    pub bound: f64,
    /// The length of a move at scale 1, which is step × √tick, or 0 for a kind that stands still.
    pub stride: f64,
    /// The max size with its slack.
    pub max_scale: f64,
    pub motion: Motion,
}

impl KindGeometry {
    #[inline]
    pub fn body(&self, placement: Placement) -> Body {
        Body { centre: placement.point, shape: self.shape.scaled(placement.scale) }
    }
}

/// The geometries of all kinds, with the other settings of space that never change in a run.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct KindTable {
    /// That of a kind with no position is never read.
    geometries: Vec<KindGeometry>,
    /// For each kind, an earlier one with the same space, shape and max size, or else itself.
    first_alike: Vec<KindId>,
    pub period: Period,
    /// The largest magnitude of a coordinate in the periodic box.
    pub period_magnitude: f64,
    pub paths: Paths,
    pub thresholds: Thresholds,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub vectors: Vectors,
}

impl KindTable {
    pub fn new(
        geometries: Vec<KindGeometry>,
        period: Period,
        paths: Paths,
        thresholds: Thresholds,
    ) -> Self {
        let mut first_alike: Vec<KindId> = Vec::with_capacity(geometries.len());
        for (own, number) in geometries.iter().zip(0..) {
            let is_alike = |other: &&KindId| {
                let other = &geometries[other.index()];
                (&other.space, other.shape, other.max_scale)
                    == (&own.space, own.shape, own.max_scale)
            };
            let earlier = first_alike.iter().rev().take(COMPARED_KINDS).find(is_alike);
            first_alike.push(earlier.copied().unwrap_or(KindId(number)));
        }
        Self {
            geometries,
            first_alike,
            period,
            period_magnitude: period.magnitude(),
            paths,
            thresholds,
            vectors: Vectors::default(),
        }
    }

    pub fn geometries(&self) -> &[KindGeometry] {
        &self.geometries
    }

    /// Whether two kinds are known to fit in the same places.
    #[inline]
    pub fn fit_alike(&self, a: KindId, b: KindId) -> bool {
        self.first_alike[a.index()] == self.first_alike[b.index()]
    }
}

impl std::ops::Index<KindId> for KindTable {
    type Output = KindGeometry;

    #[inline(always)]
    fn index(&self, kind: KindId) -> &KindGeometry {
        &self.geometries[kind.index()]
    }
}
