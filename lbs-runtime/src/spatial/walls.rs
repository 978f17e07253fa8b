//! Whether each sphere of a batch is inside a space, in vector code.
//!
//! A space is a box thickened by a radius, less holes of the same form, so two formulas serve every
//! wall. In a periodic world the points must be in the box. The formulas leave out the slack of the exact test, and so decide all but the spheres that touch a wall.

use fearless_simd::{f64x8, mask64x8, prelude::*};
use glam::DVec3;
use lbs_geometry::{Body, Period, Shape, Space, coordinate_slack};

use crate::base::lanes::{BATCH, Column, Points, lanes};

/// How far past a wall a sphere must be for no slack to save it, as a share of the lengths involved.
/// The exact test allows about a hundredth of this.
const BEYOND_SLACK: f64 = 2e-5;

/// How many lanes one vector has.
const WIDTH: usize = 8;

/// For up to this many lanes, the exact test is quicker than another pass over the batch.
pub(crate) const FEW_LANES: u32 = 2;

/// The lanes whose spheres are surely inside a space. One with a coordinate that is not finite is not.
#[inline(always)]
pub(crate) fn surely_inside<S: Simd>(
    simd: S,
    space: &Space,
    period: &Period,
    at: &Points,
    radii: &Column,
) -> u64 {
    let mut inside = match &space.outer {
        Some(outer) => within(simd, outer, period, at, radii),
        None => finite(at),
    };
    for hole in &space.holes {
        inside &= clear_of(simd, hole, period, at, radii);
    }
    inside
}

/// The lanes whose spheres are surely not inside a space. No radius is over `largest`.
#[inline(always)]
pub(crate) fn surely_outside<S: Simd>(
    simd: S,
    space: &Space,
    period: &Period,
    at: &Points,
    radii: &Column,
    largest: f64,
) -> u64 {
    let margin = |wall: &Body| {
        let Shape { half, radius } = wall.shape;
        let extent = DVec3::select(half.is_finite_mask(), half, DVec3::ZERO).max_element()
            + radius
            + largest;
        BEYOND_SLACK * extent
            + 4.0 * coordinate_slack(wall.centre.abs() + extent + period.magnitude())
            + f64::MIN_POSITIVE.sqrt()
    };
    let mut inside = u64::MAX;
    if let Some(outer) = &space.outer {
        inside &= within(simd, &grown(outer, margin(outer)), period, at, radii);
    }
    for hole in &space.holes {
        let shrunk = grown(hole, -margin(hole));
        if shrunk.shape.half.min_element() >= 0.0 && shrunk.shape.radius >= 0.0 {
            inside &= clear_of(simd, &shrunk, period, at, radii);
        }
    }
    !inside
}

/// The lanes that are in the periodic box, if there is one, and need no wrapping.
#[inline(always)]
pub(crate) fn unwrapped(period: &Period, at: &Points) -> u64 {
    let Some(cell) = &period.0 else { return u64::MAX };
    let (low, high) = (cell.centre - cell.shape.half, cell.centre + cell.shape.half);
    lanes(|lane| {
        let between = |axis: usize| (at[axis][lane] >= low[axis]) & (at[axis][lane] < high[axis]);
        between(0) & between(1) & between(2)
    })
}

/// The lanes whose coordinates are finite.
#[inline(always)]
pub(crate) fn finite(at: &Points) -> u64 {
    lanes(|lane| at[0][lane].is_finite() & at[1][lane].is_finite() & at[2][lane].is_finite())
}

/// A wall moved outwards by a distance.
#[inline(always)]
fn grown(wall: &Body, distance: f64) -> Body {
    let Shape { half, radius } = wall.shape;
    let shape = if radius == 0.0 {
        Shape { half: half + distance, radius }
    } else {
        Shape { half, radius: radius + distance }
    };
    Body { shape, ..*wall }
}

#[inline(always)]
fn within<S: Simd>(simd: S, outer: &Body, period: &Period, at: &Points, radii: &Column) -> u64 {
    let (Shape { half, radius }, mut inside) = (outer.shape, 0);
    let offsets = Offsets::new(simd, outer.centre, period, at);
    for first in (0..BATCH).step_by(WIDTH) {
        let ([x, y, z], radii) = (offsets.from(first), load(simd, radii, first));
        let holds = if radius == 0.0 {
            (x + radii).simd_lt(half.x) & (y + radii).simd_lt(half.y) & (z + radii).simd_lt(half.z)
        } else {
            let room = f64x8::splat(simd, radius) - radii;
            squared_distance([x, y, z], half).simd_lt(room * room.abs())
        };
        inside |= as_lanes(holds, first);
    }
    inside
}

#[inline(always)]
fn clear_of<S: Simd>(simd: S, hole: &Body, period: &Period, at: &Points, radii: &Column) -> u64 {
    let (offsets, mut clear) = (Offsets::new(simd, hole.centre, period, at), 0);
    for first in (0..BATCH).step_by(WIDTH) {
        let contact = load(simd, radii, first) + hole.shape.radius;
        clear |= as_lanes(
            squared_distance(offsets.from(first), hole.shape.half).simd_gt(contact * contact),
            first,
        );
    }
    clear
}

/// From a box to a point, given the point's distance from the centre along each axis. It keeps a NaN.
#[inline(always)]
fn squared_distance<S: Simd>([x, y, z]: [f64x8<S>; 3], half: DVec3) -> f64x8<S> {
    let (x, y, z) = (x - half.x, y - half.y, z - half.z);
    // Each is now twice the distance beyond a face, or 0.
    let (x, y, z) = (x + x.abs(), y + y.abs(), z + z.abs());
    (x * x + y * y + z * z) * 0.25
}

#[inline(always)]
fn load<S: Simd>(simd: S, column: &Column, first: usize) -> f64x8<S> {
    f64x8::from_slice(simd, &column[first..first + WIDTH])
}

#[inline(always)]
fn as_lanes<S: Simd>(mask: mask64x8<S>, first: usize) -> u64 {
    mask.to_bitmask() << first
}

/// The distances of a batch from the nearest image of a centre, along each axis.
struct Offsets<'a, S> {
    simd: S,
    centre: DVec3,
    sides: Option<DVec3>,
    at: &'a Points,
}

impl<'a, S: Simd> Offsets<'a, S> {
    #[inline(always)]
    fn new(simd: S, centre: DVec3, period: &Period, at: &'a Points) -> Self {
        Self { simd, centre: period.wrap(centre), sides: period.sides(), at }
    }

    /// Those of the lanes from `first`.
    #[inline(always)]
    fn from(&self, first: usize) -> [f64x8<S>; 3] {
        let (x, y, z) = (self.along(0, first), self.along(1, first), self.along(2, first));
        let Some(sides) = self.sides else { return [x, y, z] };
        // Both are in the periodic box, so the nearest image is in it or next to it. This keeps a NaN.
        let nearest = |offset: f64x8<S>, side: f64| {
            offset.simd_gt(0.5 * side).select((offset - side).abs(), offset)
        };
        [nearest(x, sides.x), nearest(y, sides.y), nearest(z, sides.z)]
    }

    #[inline(always)]
    fn along(&self, axis: usize, first: usize) -> f64x8<S> {
        (load(self.simd, &self.at[axis], first) - self.centre[axis]).abs()
    }
}
