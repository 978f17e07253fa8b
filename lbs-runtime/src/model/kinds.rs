//! The geometry of each kind, evaluated for one run.

use glam::DVec3;
use lbs_geometry::{Body, Period, Shape, Space, max_scale};

use super::info::{Motion, Paths};
use crate::base::ids::KindId;
use crate::base::thresholds::Thresholds;
use crate::base::vectors::Vectors;

/// A kind is compared with this many different earlier geometries, to find one that fits in the same
/// places. The limit keeps the set-up of a large model quick.
const COMPARED_GEOMETRIES: usize = 256;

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

/// How much longer each axis is in space than in the neighbour index, as powers of two.
///
/// Shapes never rotate. So the index can shorten an axis until rods or plates are about as long as
/// they are wide, and a bounding sphere fits them. No distance is longer in the index than in space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stretch([u8; 3]);

impl Stretch {
    /// A shape must be this many times as long as it is wide to be worth a layer of its own.
    const LEAST: f64 = 2.7;
    /// The slack of the exact tests grows with a shape's true length. The margin of a search covers
    /// it up to this stretch.
    const MOST: f64 = 256.0;

    /// A sphere around a capsule is smallest if the capsule is made somewhat shorter than it is wide.
    const BEYOND_EVEN: f64 = 1.5;

    /// A shape is not made thinner than its own step, which a search must cover anyway.
    fn of(shape: Shape, stride: f64) -> Self {
        let sides = shape.half + shape.radius;
        let ratios = (sides / sides.min_element().max(stride)).to_array();
        Self(ratios.map(|ratio| {
            if ratio >= Self::LEAST {
                ((ratio * Self::BEYOND_EVEN).min(Self::MOST) as u32).ilog2() as u8
            } else {
                0
            }
        }))
    }

    /// A number of 24 bits that tells it from all others.
    #[inline(always)]
    pub fn key(self) -> u32 {
        let [x, y, z] = self.0;
        u32::from_be_bytes([0, x, y, z])
    }

    #[inline]
    pub fn factors(self) -> DVec3 {
        DVec3::from(self.0.map(|power| f64::from(1_u32 << power)))
    }

    /// The radius of a sphere in the index that holds a shape.
    #[inline(always)]
    pub fn radius(self, shape: Shape) -> f64 {
        if shape.is_round() {
            shape.radius
        } else {
            (shape.half / self.factors()).length() + shape.radius
        }
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct KindGeometry {
    /// It has no walls along an axis on which it spans the period.
    pub space: Space,
    pub shape: Shape,
    /// The shape's bounding radius.
    pub bound: f64,
    pub stretch: Stretch,
    /// The bounding radius in the neighbour index.
    pub index_radius: f64,
    /// The length of a move at scale 1, which is step × √tick, or 0 for a kind that stands still.
    pub stride: f64,
    pub max_size: f64,
    /// The same with its slack.
    pub max_scale: f64,
    pub motion: Motion,
    /// How many numbers its carried parameters take.
    pub carried: usize,
}

impl KindGeometry {
    pub fn new(
        space: Space,
        shape: Shape,
        stride: f64,
        max_size: f64,
        motion: Motion,
        carried: usize,
    ) -> Self {
        let stretch = Stretch::of(shape, stride);
        Self {
            space,
            shape,
            bound: shape.bound(),
            stretch,
            index_radius: stretch.radius(shape),
            stride,
            max_size,
            max_scale: max_scale(max_size),
            motion,
            carried,
        }
    }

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
    /// For each kind, an earlier one with the same space and the same box in its shape, or else itself.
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
        let (mut first_alike, mut different) = (Vec::with_capacity(geometries.len()), Vec::new());
        for (own, number) in geometries.iter().zip(0..) {
            let is_alike = |other: &&KindId| {
                let other = &geometries[other.index()];
                (&other.space, other.shape.half) == (&own.space, own.shape.half)
            };
            let earlier = different.iter().rev().take(COMPARED_GEOMETRIES).find(is_alike).copied();
            first_alike.push(earlier.unwrap_or(KindId(number)));
            different.extend(earlier.is_none().then_some(KindId(number)));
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

    /// Whether an entity of a kind is known to be SC wherever one of another kind is, at this same scale.
    #[inline]
    pub fn fits_within(&self, kind: KindId, other: KindId, scale: f64) -> bool {
        self.first_alike[kind.index()] == self.first_alike[other.index()]
            && self[kind].shape.radius <= self[other].shape.radius
            && scale <= self[kind].max_scale
    }
}

impl std::ops::Index<KindId> for KindTable {
    type Output = KindGeometry;

    #[inline(always)]
    fn index(&self, kind: KindId) -> &KindGeometry {
        &self.geometries[kind.index()]
    }
}
