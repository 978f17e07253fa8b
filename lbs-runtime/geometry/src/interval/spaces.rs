//! Bounds on the operators that take a point and a space.

use glam::DVec3;

use super::{Interval, PointBounds, Truth, abs, add, max, sqrt, square, sub};
use crate::{Body, Period, Space, coordinate_slack, nearest_whole};

fn is_point(point: PointBounds) -> bool {
    point.iter().all(|x| x.is_number())
}

/// A ball that holds every point within some bounds: its centre and its radius, which is 0 only if the
/// bounds hold one point.
fn ball(point: PointBounds) -> Option<(DVec3, f64)> {
    let (low, high) = (DVec3::from(point.map(|x| x.low)), DVec3::from(point.map(|x| x.high)));
    let centre = low + 0.5 * (high - low);
    let rounding = if low == high { 0.0 } else { coordinate_slack(low.abs().max(high.abs())) };
    let reach = (high - low).abs().element_sum().min((high - low).length().max(1e-150));
    (is_point(point) && centre.is_finite() && reach.is_finite())
        .then_some((centre, 0.5 * reach + 4.0 * rounding))
}

/// Bounds on `point in space`.
pub fn inside(point: PointBounds, space: &Space, period: &Period) -> Truth {
    let holds = ball(point).and_then(|(centre, reach)| match reach {
        0.0 => Some(space.holds_point(centre, period)),
        _ => space.holds_ball(centre, reach, period),
    });
    holds.map_or(Truth::Either, Truth::from)
}

/// Bounds on `dist(point, space)`.
pub fn dist_to_space(point: PointBounds, space: &Space) -> Interval {
    let Some(Body { centre, shape }) = space.outer else { return 0.0.into() };
    let (low, high) = (centre - shape.half, centre + shape.half);
    let [x, y, z] =
        [0, 1, 2].map(|axis| square(point[axis].monotone(|x| x - x.clamp(low[axis], high[axis]))));
    max(sub(sqrt(add(add(x, y), z)), shape.radius.into()), 0.0.into()).only_if(is_point(point))
}

/// Bounds on a coordinate of `nearest(point, space)`. A space with no hole is convex, so the nearest
/// points of two points are no farther apart than those are.
pub fn nearest(point: PointBounds, space: &Space, axis: usize) -> Interval {
    let (Some(Body { centre, shape }), true) = (space.outer, point.iter().all(|x| x.is_finite()))
    else {
        return Interval::UNKNOWN;
    };
    match ball(point) {
        None => Interval::UNKNOWN,
        Some((point, 0.0)) => space.nearest(point)[axis].into(),
        Some((point, reach)) => {
            let sizes = point.abs() + centre.abs() + shape.bound() + reach;
            let reach = reach + 8.0 * coordinate_slack(sizes);
            add(space.nearest(point)[axis].into(), Interval::new(-reach, reach))
        }
    }
}

/// Bounds on one coordinate of the way to the nearest image, given those on the way to the point itself.
pub fn nearest_image(offset: Interval, period: &Period, axis: usize) -> Interval {
    /// Beyond this many sides, rounding to a whole number of them is not reliable.
    const MOST_SIDES: f64 = 1e15;
    let Some(side) = period.sides().map(|sides| sides[axis]) else { return offset };
    let turns = offset.monotone(|offset| nearest_whole(offset / side));
    let farthest = abs(offset).high;
    let half = 0.5 * side + 4.0 * f64::EPSILON * (side + farthest);
    let image = match turns.exact() {
        Some(turns) => sub(offset, (side * turns).into()),
        None => Interval::new(-half, half),
    };
    image.only_if(offset.is_number() && farthest < MOST_SIDES * side)
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Shape;

    #[test]
    fn every_value_lies_within_its_bounds() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut point = |size: f64| DVec3::from([(); 3].map(|()| random.random_range(-size..size)));
        let period = Period::of(&Space::at(Shape::cuboid(5.0, 6.0, 7.0), DVec3::splat(-3.0)));
        let shapes = [Shape::sphere(2.0), Shape::cuboid(1.0, 2.0, 3.0), Shape::capsule(1.0, 2.0)];
        let mut decided = [0; 2];
        for turn in 0..6000 {
            let space = Space::at(shapes[turn % 3], point(1.0));
            let pierced = space.clone().without(Space::at(Shape::sphere(0.7), point(1.0)));
            let (low, sides) = (point(3.0), point([1e-12, 0.1, 2.0][turn / 3 % 3]).abs());
            let bounds = [0, 1, 2].map(|i| Interval::new(low[i], low[i] + sides[i]));
            let is_within = |value: f64, range: Interval| (range.low..=range.high).contains(&value);
            for share in [DVec3::ZERO, DVec3::ONE, point(1.0).abs(), point(1.0).abs().round()] {
                let p = low + sides * share;
                assert!(is_within(space.distance(p), dist_to_space(bounds, &space)));
                for axis in 0..3 {
                    assert!(is_within(space.nearest(p)[axis], nearest(bounds, &space, axis)));
                    let image = period.offset(DVec3::ZERO, p)[axis];
                    assert!(is_within(image, nearest_image(bounds[axis], &period, axis)));
                }
                for period in [&period, &Period::NONE] {
                    let (truth, holds) =
                        (inside(bounds, &pierced, period), pierced.holds_point(p, period));
                    assert_ne!(truth, Truth::from(!holds));
                    decided[usize::from(holds)] += u32::from(truth != Truth::Either);
                }
            }
        }
        assert!(decided.iter().all(|&count| count > 1000), "{decided:?}");
    }
}
