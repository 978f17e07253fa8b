//! Whether each sphere of a batch is inside a space, in loops that the compiler turns into vector code.
//!
//! A space is a box thickened by a radius, less holes of the same form, so two formulas serve every
//! wall. They leave out the slack of the exact test, and so decide all but the spheres that touch a wall.

use glam::DVec3;
use lbs_geometry::{Body, Period, Shape, Space, coordinate_slack, nearest_whole};

use crate::base::lanes::{Column, Points, lanes};

/// How far past a wall a sphere must be for no slack to save it, as a share of the lengths involved.
/// The exact test allows about a hundredth of this.
const BEYOND_SLACK: f64 = 2e-5;

/// For up to this many lanes, the exact test is quicker than another pass over the batch.
pub(crate) const FEW_LANES: u32 = 2;

/// The lanes whose spheres are surely inside a space. One with a coordinate that is not finite is not.
#[inline(always)]
pub(crate) fn surely_inside(space: &Space, period: &Period, at: &Points, radii: &Column) -> u64 {
    let mut inside = match &space.outer {
        Some(outer) => within(outer, period, at, radii),
        None => finite(at),
    };
    for hole in &space.holes {
        inside &= clear_of(hole, period, at, radii);
    }
    inside
}

/// The lanes whose spheres are surely not inside a space. No radius is over `largest`.
#[inline(always)]
pub(crate) fn surely_outside(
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
        inside &= within(&grown(outer, margin(outer)), period, at, radii);
    }
    for hole in &space.holes {
        let shrunk = grown(hole, -margin(hole));
        if shrunk.shape.half.min_element() >= 0.0 && shrunk.shape.radius >= 0.0 {
            inside &= clear_of(&shrunk, period, at, radii);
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
fn within(outer: &Body, period: &Period, at: &Points, radii: &Column) -> u64 {
    let Shape { half, radius } = outer.shape;
    if radius == 0.0 {
        each_offset(
            outer.centre,
            period,
            at,
            #[inline(always)]
            |lane, [x, y, z]| {
                (x + radii[lane] < half.x) & (y + radii[lane] < half.y) & (z + radii[lane] < half.z)
            },
        )
    } else {
        each_offset(
            outer.centre,
            period,
            at,
            #[inline(always)]
            |lane, offset| {
                let room = radius - radii[lane];
                (squared_distance(offset, half) < room * room) & (room > 0.0)
            },
        )
    }
}

#[inline(always)]
fn clear_of(hole: &Body, period: &Period, at: &Points, radii: &Column) -> u64 {
    each_offset(
        hole.centre,
        period,
        at,
        #[inline(always)]
        |lane, offset| {
            let contact = hole.shape.radius + radii[lane];
            squared_distance(offset, hole.shape.half) > contact * contact
        },
    )
}

/// From a box to a point, given the point's distance from the centre along each axis. It keeps a NaN.
#[inline(always)]
fn squared_distance(offset: [f64; 3], half: DVec3) -> f64 {
    let beyond = |axis: usize| {
        let beyond = offset[axis] - half[axis];
        if beyond < 0.0 { 0.0 } else { beyond }
    };
    beyond(0) * beyond(0) + beyond(1) * beyond(1) + beyond(2) * beyond(2)
}

/// The lanes that pass a test of their distances from the nearest image of a centre along each axis.
#[inline(always)]
fn each_offset(
    centre: DVec3,
    period: &Period,
    at: &Points,
    test: impl Fn(usize, [f64; 3]) -> bool,
) -> u64 {
    let offset = |lane: usize, axis: usize| at[axis][lane] - centre[axis];
    match period.sides() {
        None => lanes(
            #[inline(always)]
            |lane| {
                test(lane, [offset(lane, 0).abs(), offset(lane, 1).abs(), offset(lane, 2).abs()])
            },
        ),
        Some(sides) => {
            let turns = sides.recip();
            let nearest = |lane, axis: usize| {
                (offset(lane, axis) - sides[axis] * nearest_whole(offset(lane, axis) * turns[axis]))
                    .abs()
            };
            lanes(
                #[inline(always)]
                |lane| test(lane, [nearest(lane, 0), nearest(lane, 1), nearest(lane, 2)]),
            )
        }
    }
}
