//! Every shape is a box thickened by a radius, so one signed distance serves every pair.

use std::f64::consts::PI;

use glam::DVec3;

/// The rounding slack as a share of the lengths involved.
pub const RELATIVE_SLACK: f64 = 1e-9;

/// The greatest scale that a max size allows, with its slack.
pub fn max_scale(max_size: f64) -> f64 {
    max_size * (1.0 + 1e-12)
}

/// A shape centred on the origin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Shape {
    /// Half of the box's sides.
    pub half: DVec3,
    /// How far the box is thickened.
    pub radius: f64,
}

impl Shape {
    /// `point`.
    pub const POINT: Self = Self { half: DVec3::ZERO, radius: 0.0 };

    /// `sphere(radius)`.
    pub fn sphere(radius: f64) -> Self {
        Self { half: DVec3::ZERO, radius }
    }

    /// `cuboid(width, height, depth)`.
    pub fn cuboid(width: f64, height: f64, depth: f64) -> Self {
        Self { half: DVec3::new(width, height, depth) * 0.5, radius: 0.0 }
    }

    /// `cube(side)`.
    pub fn cube(side: f64) -> Self {
        Self::cuboid(side, side, side)
    }

    /// `capsule(radius, length)`.
    pub fn capsule(radius: f64, length: f64) -> Self {
        let radius = if radius == 0.0 { -0.0 } else { radius };
        Self { half: DVec3::new(length * 0.5, 0.0, 0.0), radius }
    }

    /// A capsule with no thickness has the radius -0, which alone tells it from a cuboid.
    pub fn is_cuboid(&self) -> bool {
        self.radius.to_bits() == 0
    }

    /// The shape at a scale.
    #[inline]
    pub fn scaled(self, scale: f64) -> Self {
        Self { half: self.half * scale, radius: self.radius * scale }
    }

    /// Whether it is a sphere or a point.
    #[inline]
    pub fn is_round(&self) -> bool {
        self.half == DVec3::ZERO
    }

    /// The radius of the least sphere that holds it.
    #[inline]
    pub fn bound(&self) -> f64 {
        if self.is_round() { self.radius } else { self.half.length() + self.radius }
    }

    /// The offsets at which this and `other` touch or overlap.
    #[inline]
    pub fn sum(self, other: Self) -> Self {
        Self { half: self.half + other.half, radius: self.radius + other.radius }
    }

    /// Its volume: that of the box, of a slab on each face, of a quarter cylinder on each edge, and of an
    /// eighth of a ball at each corner.
    pub fn volume(&self) -> f64 {
        let (sides, radius) = (2.0 * self.half, self.radius);
        let rounded = PI * radius * radius * (sides.element_sum() + 4.0 / 3.0 * radius);
        sides.element_product() + self.face_area() * radius + rounded
    }

    /// The area of its surface, which has the same parts.
    pub fn area(&self) -> f64 {
        self.face_area() + 4.0 * PI * self.radius * (self.half.element_sum() + self.radius)
    }

    fn face_area(&self) -> f64 {
        let DVec3 { x, y, z } = self.half;
        8.0 * (x * y + y * z + z * x)
    }

    /// The signed distance from the surface to a point, negative inside.
    #[inline]
    pub fn distance(&self, point: DVec3) -> f64 {
        let beyond = point.abs() - self.half;
        let farthest = beyond.max_element();
        let to_box = if farthest > 0.0 { beyond.max(DVec3::ZERO).length() } else { farthest };
        to_box - self.radius
    }
}

/// A shape at a place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Body {
    /// Its barycentre.
    pub centre: DVec3,
    /// Its shape, already scaled.
    pub shape: Shape,
}

impl Body {
    /// A body that takes no room.
    #[inline]
    pub fn point(centre: DVec3) -> Self {
        Self { centre, shape: Shape::POINT }
    }

    /// Whether the interiors meet. `offset` runs between the nearest images of the barycentres. If it
    /// is NaN they do not.
    #[inline(always)]
    pub fn overlaps(&self, other: &Self, offset: DVec3) -> bool {
        let gap = self.gap(other, offset);
        gap < 0.0 && gap < -self.slack(other, 0.0)
    }

    /// Whether the closest points are within `range`. If `offset` is NaN they are not.
    #[inline(always)]
    pub fn reaches(&self, other: &Self, offset: DVec3, range: f64) -> bool {
        let gap = self.gap(other, offset);
        gap <= range || gap <= range + self.slack(other, range)
    }

    /// The signed distance between the two.
    #[inline(always)]
    fn gap(&self, other: &Self, offset: DVec3) -> f64 {
        let sum = self.shape.sum(other.shape);
        // No half side is negative. For spheres, this is the general formula to the bit.
        if sum.half.element_sum() == 0.0 {
            offset.length() - sum.radius
        } else if offset.x.is_nan() {
            f64::NAN
        } else {
            sum.distance(offset)
        }
    }

    /// Whether `point`, which is `offset` away, is the barycentre but for rounding.
    #[inline]
    pub fn is_centred_on(&self, point: DVec3, offset: DVec3) -> bool {
        offset.abs().max_element() <= self.slack(&Self::point(point), 0.0)
    }

    #[inline(always)]
    fn slack(&self, other: &Self, range: f64) -> f64 {
        RELATIVE_SLACK * (self.shape.bound() + other.shape.bound() + range)
            + coordinate_slack(self.centre.abs().max(other.centre.abs()))
    }
}

/// The part of the slack that grows with the distance from the origin.
#[inline]
pub fn coordinate_slack(magnitudes: DVec3) -> f64 {
    4.0 * f64::EPSILON * magnitudes.max_element()
}
