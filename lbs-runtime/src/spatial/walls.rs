//! Whether each sphere of a batch is inside a space, in vector code.
//!
//! A space is a box thickened by a radius, less holes of the same form, so two formulas serve every
//! wall. They leave out the slack of the exact test, and so decide all but the spheres that touch a
//! wall. In a periodic world the centres must be in the box. A batch of points has no radii.

use fearless_simd::prelude::*;
use glam::DVec3;
use lbs_geometry::{Body, Period, Shape, Space, coordinate_slack};

use crate::base::lanes::{BATCH, Column, Points, lanes, largest};

/// How far past a wall a sphere must be for no slack to save it, as a share of the lengths involved.
/// The exact test allows about a hundredth of this.
const BEYOND_SLACK: f64 = 2e-5;

/// For up to this many lanes, the exact test is quicker than another pass over the batch.
pub(crate) const FEW_LANES: u32 = 2;

/// The lanes whose spheres are surely inside a space. One with a coordinate that is not finite is not.
#[inline(always)]
pub(crate) fn surely_inside<S: Simd>(
    simd: S,
    space: &Space,
    period: &Period,
    at: &Points,
    radii: Option<&Column>,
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

/// Those among some lanes whose spheres are surely not inside a space.
#[inline(always)]
pub(crate) fn surely_outside<S: Simd>(
    simd: S,
    space: &Space,
    period: &Period,
    at: &Points,
    radii: Option<&Column>,
    among: u64,
) -> u64 {
    let largest = radii.map_or(0.0, |radii| largest(radii, among));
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
    among & !inside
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
fn within<S: Simd>(
    simd: S,
    outer: &Body,
    period: &Period,
    at: &Points,
    radii: Option<&Column>,
) -> u64 {
    let Shape { half, radius } = outer.shape;
    if radius == 0.0 {
        test(
            simd,
            outer.centre,
            period,
            (at, radii),
            #[inline(always)]
            |[x, y, z], radii| {
                (x + radii).simd_lt(half.x)
                    & (y + radii).simd_lt(half.y)
                    & (z + radii).simd_lt(half.z)
            },
        )
    } else {
        test(
            simd,
            outer.centre,
            period,
            (at, radii),
            #[inline(always)]
            |offsets, radii| {
                let room = S::f64s::splat(simd, radius) - radii;
                squared_distance::<S>(offsets, half).simd_lt(room * room.abs())
            },
        )
    }
}

#[inline(always)]
fn clear_of<S: Simd>(
    simd: S,
    hole: &Body,
    period: &Period,
    at: &Points,
    radii: Option<&Column>,
) -> u64 {
    let Shape { half, radius } = hole.shape;
    test(
        simd,
        hole.centre,
        period,
        (at, radii),
        #[inline(always)]
        |offsets, radii| {
            let contact = radii + radius;
            squared_distance::<S>(offsets, half).simd_gt(contact * contact)
        },
    )
}

/// From a box to a point, given the point's distance from the centre along each axis. It keeps a NaN.
#[inline(always)]
fn squared_distance<S: Simd>([x, y, z]: [S::f64s; 3], half: DVec3) -> S::f64s {
    let (x, y, z) = (x - half.x, y - half.y, z - half.z);
    // Each is now twice the distance beyond a face, or 0.
    let (x, y, z) = (x + x.abs(), y + y.abs(), z + z.abs());
    (x * x + y * y + z * z) * 0.25
}

/// The lanes that pass a test, which is given their distances from the nearest image of a centre along
/// each axis, and their radii.
#[inline(always)]
fn test<S: Simd>(
    simd: S,
    centre: DVec3,
    period: &Period,
    (at, radii): (&Points, Option<&Column>),
    passes: impl Fn([S::f64s; 3], S::f64s) -> S::mask64s,
) -> u64 {
    // Each case gets a loop of its own, with no branch in it.
    match (period.sides(), radii) {
        (None, None) => test_each(simd, centre, None, (at, None), passes),
        (None, Some(radii)) => test_each(simd, centre, None, (at, Some(radii)), passes),
        (Some(sides), radii) => test_each(
            simd,
            period.wrap(centre),
            Some(sides),
            (at, Some(radii.unwrap_or(&[0.0; BATCH]))),
            passes,
        ),
    }
}

#[inline(always)]
fn test_each<S: Simd>(
    simd: S,
    centre: DVec3,
    sides: Option<DVec3>,
    (at, radii): (&Points, Option<&Column>),
    passes: impl Fn([S::f64s; 3], S::f64s) -> S::mask64s,
) -> u64 {
    let (width, mut passed) = (S::f64s::LEN, 0);
    for first in (0..BATCH / width).map(|vector| vector * width) {
        let mut offsets = [S::f64s::splat(simd, 0.0); 3];
        for (axis, offset) in offsets.iter_mut().enumerate() {
            *offset =
                (S::f64s::from_slice(simd, &at[axis][first..first + width]) - centre[axis]).abs();
            // Both are in the periodic box, so the nearest image is in it or next to it. This keeps a NaN.
            if let Some(sides) = sides {
                *offset = offset
                    .simd_gt(0.5 * sides[axis])
                    .select((*offset - sides[axis]).abs(), *offset);
            }
        }
        // Unlike adding 0, adding -0 changes no number, so the compiler leaves it out.
        let radii = match radii {
            Some(radii) => S::f64s::from_slice(simd, &radii[first..first + width]),
            None => S::f64s::splat(simd, -0.0),
        };
        passed |= passes(offsets, radii).to_bitmask() << first;
    }
    passed
}
