//! A random direction in which one shape touches another and is inside its space.
//!
//! In a layer as thin as the shape, those directions are a circle, and in a tube only two. Drawing
//! from the whole sphere would never find them, so draws come from a patch of the sphere that is
//! known to hold them all.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;

use crate::base::random::Stream;
use lbs_geometry::{Body, Period, Shape, Space, contact_distance, coordinate_slack};

/// After this many draws from the patch, the best of them is turned until it fits.
const DRAWS: u64 = 1024;
/// The most steps of Newton's method that it is given.
const NEWTON_STEPS: usize = 32;
/// A patch is empty if it misses the unit sphere by more than this, which is beyond any slack.
const TOLERANCE: f64 = 1e-6;

/// A shape that is to touch a body.
pub(super) struct Contact<'a> {
    pub target: Body,
    pub shape: Shape,
    /// The space that the shape must be in.
    pub space: &'a Space,
    pub period: &'a Period,
}

/// The directions with a height along `pole` in one range, and an angle about it in another or in
/// that range's mirror image. By Archimedes' theorem, uniform heights and angles are uniform in area.
struct Patch {
    pole: DVec3,
    /// Square to the pole. Angles turn towards it, from either end of the third axis.
    across: DVec3,
    heights: [f64; 2],
    angles: [f64; 2],
}

impl Contact<'_> {
    /// The barycentre at which the shape touches the target in a direction.
    #[inline]
    pub fn point(&self, direction: DVec3) -> DVec3 {
        self.target.centre + direction * contact_distance(self.offsets(), direction)
    }

    /// A barycentre in a direction that is uniform over those in which the shape is inside its
    /// space. It adds the number of its random draws to `draws`.
    ///
    /// It gives `None` if it finds no such direction. If it has made no draws, there surely is none.
    pub fn draw(&self, stream: &mut Stream, draws: &mut u64) -> Option<DVec3> {
        // Away from the walls the first draw fits, and the patch is never worked out.
        let mut best = stream.direction();
        if self.fits(best) {
            *draws += 1;
            return Some(self.point(best));
        }
        let (patch, mut least) = (self.patch()?, f64::INFINITY);
        for _ in 0..DRAWS {
            let direction = patch.draw(stream);
            *draws += 1;
            if self.fits(direction) {
                return Some(self.point(direction));
            }
            let excess = self.excess(direction);
            if excess < least {
                (best, least) = (direction, excess);
            }
        }
        Some(self.turn_inside(best))
            .filter(|&turned| self.fits(turned))
            .map(|turned| self.point(turned))
    }

    /// The offsets from the target at which the two touch are the surface of this shape.
    #[inline]
    fn offsets(&self) -> Shape {
        self.target.shape.sum(self.shape)
    }

    #[inline]
    fn body(&self, direction: DVec3) -> Body {
        Body { centre: self.point(direction), shape: self.shape }
    }

    #[inline]
    fn fits(&self, direction: DVec3) -> bool {
        self.space.holds(&self.body(direction), self.period)
    }

    fn excess(&self, direction: DVec3) -> f64 {
        self.space.excess(&self.body(direction), self.period)
    }

    /// Turns a direction that nearly fits by the shortest way until it does. This serves the thin
    /// spaces that no patch follows, such as that between two capsules. The best of many uniform
    /// draws is uniform along such a space, and is a small fraction of a degree from it.
    fn turn_inside(&self, mut direction: DVec3) -> DVec3 {
        let length = self.offsets().bound();
        for _ in 0..NEWTON_STEPS {
            if self.fits(direction) {
                break;
            }
            let excess = self.excess(direction);
            // The slope is measured well short of the far wall.
            let nudge = 0.01 * (excess / length).min(1.0);
            let slope = |way: DVec3| {
                way * (self.excess((direction + way * nudge).normalize()) - excess) / nudge
            };
            let (first, second) = direction.any_orthonormal_pair();
            let gradient = slope(first) + slope(second);
            let turned = direction - gradient * (excess / gradient.length_squared());
            let Some(turned) = turned.try_normalize() else { break };
            direction = turned;
        }
        direction
    }

    /// The smaller of two patches that hold every direction that fits, unless one of them is empty.
    fn patch(&self) -> Option<Patch> {
        let offsets = self.offsets();
        let (nearest, farthest) = (offsets.half.min_element() + offsets.radius, offsets.bound());
        let tolerance = TOLERANCE + coordinate_slack(self.target.centre.abs()) / nearest;
        let in_box = self.box_patch([nearest, farthest], tolerance)?;
        let Some((pole, [low, high])) = self.ring() else { return Some(in_box) };
        if low > high + tolerance {
            return None;
        }
        let heights = [low.min(high), high].map(|height| height.clamp(-1.0, 1.0));
        let (across, angles) = (pole.any_orthonormal_vector(), [-FRAC_PI_2, FRAC_PI_2]);
        let in_ring = Patch { pole, across, heights, angles };
        Some(if in_ring.area() < in_box.area() { in_ring } else { in_box })
    }

    /// The directions that keep the shape in the box around its space, given the least and the
    /// greatest distance of contact. The pole is the axis along which there is least room.
    fn box_patch(&self, distances: [f64; 2], tolerance: f64) -> Option<Patch> {
        let room =
            self.space.room_around(self.target.centre, self.shape, distances[1], self.period);
        let mut ranges =
            [0, 1, 2].map(|axis| (axis, quotients([room.low[axis], room.high[axis]], distances)));
        let longest: f64 = ranges.iter().map(|(_, [low, high])| (low * low).max(high * high)).sum();
        if longest.sqrt() < 1.0 - tolerance {
            return None;
        }
        ranges.sort_by(|(_, a), (_, b)| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let [(pole, heights), (across, widths), _] = ranges;
        let radius_at = |height: f64| (1.0 - height * height).sqrt().max(f64::MIN_POSITIVE);
        let least = radius_at(heights[0]).min(radius_at(heights[1]));
        let greatest = radius_at(0_f64.clamp(heights[0], heights[1]));
        let angles = quotients(widths, [least, greatest]).map(libm::asin);
        Some(Patch { pole: DVec3::AXES[pole], across: DVec3::AXES[across], heights, angles })
    }

    /// For spheres in a spherical space: the direction from its centre, and the heights along that
    /// at which the shape is inside it and clear of any spherical hole at its centre.
    fn ring(&self) -> Option<(DVec3, [f64; 2])> {
        let outer = self.space.outer.filter(|outer| outer.shape.is_round())?;
        let offsets =
            Some(self.offsets()).filter(|sum| sum.is_round() && self.period.0.is_none())?;
        let inner = self.space.shell(self.shape).map_or(0.0, |shell| shell.inner);
        let away = self.target.centre - outer.centre;
        let room = outer.shape.radius - self.shape.radius;
        let Some(pole) = (away / offsets.radius).try_normalize() else {
            // From the centre all directions are alike, so all heights fit or none does.
            let misses =
                (inner - offsets.radius).max(offsets.radius - room) > TOLERANCE * offsets.radius;
            return misses.then_some((DVec3::Z, [1.0, -1.0]));
        };
        // The law of cosines, in units of the distance of contact.
        let height_at = |radius: f64| {
            let (radius, away) = (radius / offsets.radius, away.length() / offsets.radius);
            ((radius - away) * (radius + away) - 1.0) / (2.0 * away)
        };
        let highest = height_at(room);
        Some((pole, [height_at(inner).max(-1.0), highest.min(1.0)]))
    }
}

/// The range of the quotients of a range by a positive one, cut to the range from -1 to 1.
fn quotients([low, high]: [f64; 2], [least, greatest]: [f64; 2]) -> [f64; 2] {
    let low = low / if low < 0.0 { least } else { greatest };
    let high = high / if high > 0.0 { least } else { greatest };
    [low, high].map(|end| end.clamp(-1.0, 1.0))
}

impl Patch {
    fn area(&self) -> f64 {
        2.0 * (self.heights[1] - self.heights[0]) * (self.angles[1] - self.angles[0])
    }

    fn draw(&self, stream: &mut Stream) -> DVec3 {
        let [height, angle] =
            [self.heights, self.angles].map(|[low, high]| low + (high - low) * stream.uniform());
        let (sine, cosine) = libm::sincos(angle);
        let third = self.pole.cross(self.across) * if stream.coin() { cosine } else { -cosine };
        self.pole * height + (self.across * sine + third) * (1.0 - height * height).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random boxes, balls and shells with a target near their walls, and the directions that fit among
    /// many uniform ones.
    fn each_case(mut check: impl FnMut(&Contact<'_>, &[DVec3], &mut Stream)) {
        let mut stream = Stream::new(1);
        for case in 0..400 {
            let mut between = |low: f64, high: f64| low + (high - low) * stream.uniform();
            let mut point = |low, high| DVec3::from([(); 3].map(|()| between(low, high)));
            let (centre, sides, sizes, offset) =
                (point(-9.0, 9.0), point(0.6, 3.0), point(0.1, 0.5), point(-1.0, 1.0));
            let ball = Space::at(Shape::sphere(sides.x), centre);
            let space = match case % 4 {
                0 | 1 => Space::at(Shape::cuboid(sides.x, sides.y, sides.z), centre - sides / 2.0),
                2 => ball,
                _ => ball.without(Space::at(Shape::sphere(sides.x * sizes.z), centre)),
            };
            let shape = if case % 4 == 1 {
                Shape::cuboid(sizes.x, sizes.y, 2.0 * sizes.z)
            } else {
                Shape::sphere(sizes.x)
            };
            let offset = if case % 20 > 15 { DVec3::ZERO } else { offset * sides / 2.0 };
            let target = Body { centre: centre + offset, shape: Shape::sphere(sizes.y) };
            let period = Period(
                (case % 24 == 2).then_some(Body { centre, shape: Shape::cube(2.0 * sides.x) }),
            );
            let contact = Contact { target, shape, space: &space, period: &period };
            let fitting: Vec<_> =
                (0..1500).map(|_| stream.direction()).filter(|&it| contact.fits(it)).collect();
            check(&contact, &fitting, &mut stream);
        }
    }

    #[test]
    fn a_patch_holds_every_direction_that_fits() {
        each_case(|contact, fitting, _| {
            let patch = contact.patch();
            for direction in fitting {
                let Patch { pole, across, heights, angles } =
                    patch.as_ref().expect("some directions fit");
                let height = direction.dot(*pole);
                let angle = libm::asin(direction.dot(*across) / (1.0 - height * height).sqrt());
                assert!(
                    (heights[0]..=heights[1]).contains(&height)
                        && (angles[0]..=angles[1]).contains(&angle)
                );
            }
        });
    }

    /// The box holds just two spheres. Far from the origin, rounding makes it a little too short.
    #[test]
    fn an_exact_fit_has_a_patch_in_any_units_and_at_any_place() {
        let mut stream = Stream::new(2);
        for unit in [1e-9, 1.0, 1e9].repeat(100) {
            let radius = unit * (1.0 + stream.uniform());
            let corner = DVec3::X * (radius * 1e13 * (1.0 + stream.uniform()));
            let (shape, period) = (Shape::sphere(radius), &Period::NONE);
            let target = Body { centre: corner + radius, shape };
            let cuboid = Space::at(Shape::cuboid(4.0 * radius, 2.0 * radius, 2.0 * radius), corner);
            let ball = Space::at(Shape::sphere(2.0 * radius), target.centre + DVec3::X * radius);
            for space in [&cuboid, &ball] {
                assert!(Contact { target, shape, space, period }.patch().is_some());
            }
        }
    }

    #[test]
    fn draws_have_the_mean_of_the_directions_that_fit() {
        each_case(|contact, fitting, stream| {
            if fitting.len() < 100 {
                return;
            }
            let draw = |_| contact.draw(stream, &mut 0).expect("some directions fit");
            let points: Vec<_> = (0..400).map(draw).collect();
            let ways = points.iter().map(|point| point - contact.target.centre);
            assert!(ways.clone().all(|way| contact.offsets().distance(way).abs() < 1e-9));
            let drawn = ways.map(DVec3::normalize).sum::<DVec3>() / 400.0;
            let (expected, count) = (fitting.iter().sum::<DVec3>(), fitting.len() as f64);
            // No coordinate of a direction has a variance above 1.
            assert!(
                (drawn - expected / count).abs().max_element()
                    < 4.0 * (1.0 / 400.0 + 1.0 / count).sqrt()
            );
        });
    }

    #[test]
    fn a_draw_that_finds_a_direction_or_may_have_missed_one_is_counted() {
        each_case(|contact, _, stream| {
            let mut draws = 0;
            let is_found = contact.draw(stream, &mut draws).is_some();
            assert_eq!(draws > 0, is_found || contact.patch().is_some());
        });
    }
}
