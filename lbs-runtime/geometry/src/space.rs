//! Where an entity may be.

use glam::DVec3;

use super::shape::{RELATIVE_SLACK, coordinate_slack};
use super::{Body, Period, Shape, math};

/// A space's radius counts towards the slack for at most this many radii of the entity.
/// Otherwise a small entity could leave a huge space altogether.
const SLACK_CAP: f64 = 100.0;

/// The inside of one shape, or everywhere, less any holes.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Space {
    /// The boundary. Along an axis that wraps, its half side is infinite.
    pub outer: Option<Body>,
    /// What an entity must stay clear of.
    pub holes: Vec<Body>,
}

/// A box along the axes, which may be empty or infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bounds {
    /// The lowest corner.
    pub low: DVec3,
    /// The highest corner.
    pub high: DVec3,
}

impl Bounds {
    /// The box that holds every point.
    pub const EVERYWHERE: Self = Self { low: DVec3::NEG_INFINITY, high: DVec3::INFINITY };
    /// The box that holds none.
    pub const NOWHERE: Self = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };

    /// The box with this centre and these half sides.
    pub fn around(centre: DVec3, half: DVec3) -> Self {
        Self { low: centre - half, high: centre + half }
    }

    /// The part that two boxes have in common.
    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The least box that holds both.
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Along each axis, the shorter of the two ranges.
    pub fn narrower(self, other: Self) -> Self {
        let mine = (self.high - self.low).cmple(other.high - other.low);
        Self {
            low: DVec3::select(mine, self.low, other.low),
            high: DVec3::select(mine, self.high, other.high),
        }
    }

    /// Whether it is empty by more than rounding.
    pub fn is_empty(&self) -> bool {
        (self.low - self.high).max_element() > coordinate_slack(self.low.abs())
    }
}

/// What lies between two spheres with one centre.
#[derive(Clone, Copy, Debug)]
pub struct Shell {
    /// The centre.
    pub centre: DVec3,
    /// The smaller radius.
    pub inner: f64,
    /// The larger radius.
    pub outer: f64,
}

impl Space {
    /// `shape @ point`: the lowest corner of a cuboid, and the centre of anything else.
    pub fn at(shape: Shape, point: DVec3) -> Self {
        let centre = if shape.is_cuboid() { point + shape.half } else { point };
        Self { outer: Some(Body { centre, shape }), holes: Vec::new() }
    }

    /// `self - hole`.
    pub fn without(mut self, hole: Self) -> Self {
        self.holes.extend(hole.outer);
        self
    }

    /// Takes the walls off a cuboid along each axis on which it spans the period.
    pub fn wrapped(mut self, period: &Period) -> Self {
        if let (Some(outer), Some(cell)) = (&mut self.outer, &period.0)
            && outer.shape.radius == 0.0
        {
            let spans = outer.shape.half.cmpge(cell.shape.half * (1.0 - RELATIVE_SLACK));
            outer.shape.half = DVec3::select(spans, DVec3::INFINITY, outer.shape.half);
            if spans.all() {
                self.outer = None;
            }
        }
        self
    }

    /// Whether the body lies inside.
    #[inline]
    pub fn holds(&self, body: &Body, period: &Period) -> bool {
        self.outer.as_ref().is_none_or(|outer| encloses(outer, body, period))
            && self.holes.iter().all(|hole| {
                let gap = gap(hole, body, period);
                gap >= 0.0 || gap >= -slack(hole, body)
            })
    }

    /// `point in self`, with the slack of a barycentre. A point that is not finite is in no space.
    #[inline]
    pub fn holds_point(&self, point: DVec3, period: &Period) -> bool {
        point.is_finite() && self.holds(&Body::point(point), period)
    }

    /// Whether the points within `reach` of a centre are in the space, if that is sure to be the same for all.
    pub(crate) fn holds_ball(&self, centre: DVec3, reach: f64, period: &Period) -> Option<bool> {
        let far = Body::point(centre.abs() + reach);
        let doubt = |boundary: &Body| {
            4.0 * slack(boundary, &far)
                + 4.0 * coordinate_slack(DVec3::splat(boundary.shape.bound()))
        };
        let margin = self.outer.iter().chain(&self.holes).map(doubt).fold(0.0, f64::max);
        let excess = self.excess(&Body::point(centre), period);
        (excess.abs() > reach + margin).then_some(excess < 0.0)
    }

    /// `nearest(point, self)`, for a space with no hole.
    #[inline]
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        let Some(Body { centre, shape }) = self.outer else { return point };
        let on_box = point.clamp(centre - shape.half, centre + shape.half);
        let beyond = (point - on_box).length();
        if beyond <= shape.radius {
            point
        } else {
            on_box + (point - on_box) * (shape.radius / beyond)
        }
    }

    /// `dist(point, self)`, for a space with no hole.
    #[inline]
    pub fn distance(&self, point: DVec3) -> f64 {
        let Some(Body { centre, shape }) = self.outer else { return 0.0 };
        let on_box = point.clamp(centre - shape.half, centre + shape.half);
        math::max((point - on_box).length() - shape.radius, 0.0)
    }

    /// `volume(self)`, for a space with no hole.
    pub fn volume(&self) -> f64 {
        self.outer.map_or(f64::INFINITY, |outer| outer.shape.volume())
    }

    /// `area(self)`, for a space with no hole.
    pub fn area(&self) -> f64 {
        self.outer.map_or(f64::INFINITY, |outer| outer.shape.area())
    }

    /// How far the body sticks out of the boundary or into a hole. It is negative well inside.
    pub fn excess(&self, body: &Body, period: &Period) -> f64 {
        let out = self.outer.iter().map(|outer| {
            protrusion(&outer.shape, &body.shape, period.offset(outer.centre, body.centre))
        });
        let into = self.holes.iter().map(|hole| -gap(hole, body, period));
        out.chain(into).fold(f64::NEG_INFINITY, f64::max)
    }

    /// A box that holds every offset from `point`, up to the length `reach`, at which `shape` lies
    /// inside.
    pub fn room_around(&self, point: DVec3, shape: Shape, reach: f64, period: &Period) -> Bounds {
        let Some(outer) = &self.outer else { return Bounds::EVERYWHERE };
        let centre = period.offset(point, outer.centre);
        let half = half_room(outer, shape);
        // Along an axis on which another image of the space is in reach, there is no bound.
        let next_image = period.sides().unwrap_or(DVec3::INFINITY) - centre.abs() - half;
        let bounded = next_image.cmpgt(DVec3::splat(reach));
        Bounds::around(centre, DVec3::select(bounded, half, DVec3::INFINITY))
    }

    /// Whether `shape` fits inside the boundary at all.
    pub fn is_wide_enough(&self, shape: Shape, period: &Period) -> bool {
        self.outer
            .as_ref()
            .is_none_or(|outer| encloses(outer, &Body { centre: outer.centre, shape }, period))
    }

    /// Whether one of the holes meets `shape` wherever that lies inside the boundary.
    pub fn is_filled_by_a_hole(&self, shape: Shape) -> bool {
        let Some(outer) = self.outer.filter(|outer| outer.shape.half.is_finite()) else {
            return false;
        };
        let spare = outer.shape.radius - shape.radius;
        let barycentres = Shape {
            half: (outer.shape.half - shape.half + spare.min(0.0)).max(DVec3::ZERO),
            radius: spare.max(0.0),
        };
        self.holes.iter().any(|hole| {
            // This is more than the slack of any body that fits, so an exact fit is never blamed.
            let margin = 10.0 * RELATIVE_SLACK * outer.shape.bound();
            protrusion(&hole.shape.sum(shape), &barycentres, outer.centre - hole.centre) < -margin
        })
    }

    /// A shell that holds every barycentre at which `shape` lies inside, if this is a sphere with a
    /// hole at its centre. Such a membrane can be far too thin to find by drawing from a box.
    pub fn shell(&self, shape: Shape) -> Option<Shell> {
        let outer = self.outer.filter(|outer| outer.shape.is_round())?;
        let hole = self.holes.iter().find(|hole| hole.centre == outer.centre)?;
        let (inner, room) = (hole.shape.radius + shape.radius, outer.shape.radius - shape.radius);
        // In a shell exactly as thick as the shape, rounding may put the two the wrong way round.
        let slack = RELATIVE_SLACK * shape.radius + coordinate_slack(DVec3::splat(room));
        let shell = Shell { centre: outer.centre, inner: inner.min(room), outer: room };
        (inner <= room + slack && room > 0.0).then_some(shell)
    }

    /// A box that holds an image of every barycentre at which `shape` lies inside.
    pub fn bounds(&self, shape: Shape, period: &Period) -> Bounds {
        let cell = period.0.map(|cell| Bounds::around(cell.centre, cell.shape.half));
        let Some(outer) = &self.outer else { return cell.unwrap_or(Bounds::EVERYWHERE) };
        let cap = period.0.map_or(DVec3::INFINITY, |cell| cell.shape.half);
        Bounds::around(outer.centre, half_room(outer, shape).min(cap))
    }

    /// A box that holds the barycentre of a shape at any scale, and one that does so with the slack too.
    pub fn barycentres(&self, shape: Shape, period: &Period) -> [Bounds; 2] {
        let cell = period.0.map(|cell| Bounds::around(cell.centre, cell.shape.half));
        let Some(outer) = &self.outer else { return [cell.unwrap_or(Bounds::EVERYWHERE); 2] };
        let half = outer.shape.half + outer.shape.radius;
        // A shape that fits is no larger than its space, but may be far longer than it is wide.
        let finite = DVec3::select(half.is_finite_mask(), half, DVec3::ZERO).length();
        let length = if shape.bound() > 0.0 && !half.is_finite() { f64::INFINITY } else { finite };
        let slack = 4.0 * RELATIVE_SLACK * length
            + 4.0 * coordinate_slack(outer.centre.abs() + finite + period.magnitude());
        [half, half + slack].map(|half| {
            let own = Bounds::around(outer.centre, half);
            let Some(cell) = cell else { return own };
            // Along an axis on which the space reaches a face, it goes on at the opposite one.
            let is_inside = own.low.cmpge(cell.low) & own.high.cmplt(cell.high);
            Bounds {
                low: DVec3::select(is_inside, own.low, cell.low),
                high: DVec3::select(is_inside, own.high, cell.high),
            }
        })
    }

    /// Where a body goes if it sticks out of the boundary: by the shortest way in, or, for a box
    /// or a capsule in a round space, towards the centre.
    pub fn shift(&self, body: &Body, period: &Period) -> DVec3 {
        let Some(outer) = self.outer.as_ref().filter(|outer| !encloses(outer, body, period)) else {
            return body.centre;
        };
        let offset = period.offset(outer.centre, body.centre);
        let (space, shape) = (outer.shape, body.shape);
        let inside = if space.radius == 0.0 {
            let room = (space.half - shape.half - shape.radius).max(DVec3::ZERO);
            offset.clamp(-room, room)
        } else if shape.is_round() {
            let on_axis = offset.clamp(-space.half, space.half);
            let room = (space.radius - shape.radius).max(0.0);
            on_axis + (offset - on_axis).clamp_length_max(room)
        } else {
            let (mut fits, mut sticks_out) = (0.0, 1.0);
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = 0.5 * (fits + sticks_out);
                if protrusion(&space, &shape, offset * middle) <= 0.0 {
                    fits = middle;
                } else {
                    sticks_out = middle;
                }
            }
            offset * fits
        };
        DVec3::select(inside.cmpeq(offset), body.centre, outer.centre + inside)
    }
}

/// How far along each axis the barycentre of a shape inside `outer` can be from its centre.
fn half_room(outer: &Body, shape: Shape) -> DVec3 {
    (outer.shape.half + outer.shape.radius - shape.half - shape.radius).max(DVec3::ZERO)
}

/// The signed distance between a hole and a body.
#[inline]
fn gap(hole: &Body, body: &Body, period: &Period) -> f64 {
    hole.shape.sum(body.shape).distance(period.offset(hole.centre, body.centre))
}

#[inline]
fn encloses(outer: &Body, body: &Body, period: &Period) -> bool {
    let out = protrusion(&outer.shape, &body.shape, period.offset(outer.centre, body.centre));
    out <= 0.0 || out <= slack(outer, body)
}

/// How far a shape sticks out. Both are symmetric and convex, so its farthest corner decides.
#[inline]
fn protrusion(space: &Shape, shape: &Shape, offset: DVec3) -> f64 {
    space.distance(offset.abs() + shape.half) + shape.radius
}

fn slack(boundary: &Body, body: &Body) -> f64 {
    let own = body.shape.bound();
    let thickness = boundary.shape.half.min_element() + boundary.shape.radius;
    let theirs = if own > 0.0 { boundary.shape.bound().min(SLACK_CAP * own) } else { thickness };
    RELATIVE_SLACK * (own + theirs) + coordinate_slack(body.centre.abs().max(boundary.centre.abs()))
}
