//! The closed forms against brute force on clouds of points.

use glam::DVec3;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Body, Period, Shape, Space, contact_distance};

const OPEN: Period = Period(None);

struct Stream(Xoshiro256PlusPlus);

impl Stream {
    fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    fn below(&mut self, end: u64) -> u64 {
        self.0.random_range(0..end)
    }

    fn direction(&mut self) -> DVec3 {
        let (height, angle) = (2.0 * self.uniform() - 1.0, std::f64::consts::TAU * self.uniform());
        let ring = (1.0 - height * height).sqrt();
        DVec3::new(ring * angle.cos(), ring * angle.sin(), height)
    }
}

fn random_shape(stream: &mut Stream, size: f64) -> Shape {
    let [a, b, c] = [(); 3].map(|()| size * (0.2 + stream.uniform()));
    match stream.below(4) {
        0 => Shape::sphere(a),
        1 => Shape::cuboid(2.0 * a, 2.0 * b, 2.0 * c),
        2 => Shape::capsule(a, 2.0 * b),
        _ => Shape::POINT,
    }
}

fn random_body(stream: &mut Stream, size: f64, spread: f64) -> Body {
    Body {
        centre: stream.direction() * spread * stream.uniform(),
        shape: random_shape(stream, size),
    }
}

/// The nearest point of a body's box.
fn project(body: &Body, point: DVec3) -> DVec3 {
    point.clamp(body.centre - body.shape.half, body.centre + body.shape.half)
}

/// The distance between two boxes, by projecting back and forth.
fn box_distance(a: &Body, b: &Body) -> f64 {
    let point = (0..8).fold(a.centre, |point, _| project(a, project(b, point)));
    point.distance(project(b, point))
}

/// Points on the surface: each corner of the box, pushed out in many directions.
fn surface(body: &Body, stream: &mut Stream) -> Vec<DVec3> {
    let on_surface = |direction: DVec3| {
        body.centre + body.shape.half * direction.signum() + direction * body.shape.radius
    };
    (0..3000).map(|_| on_surface(stream.direction())).collect()
}

#[test]
fn overlap_and_range_agree_with_projection() {
    let mut stream = Stream::new(1);
    let mut overlapping = 0;
    for _ in 0..5000 {
        let (a, b) = (random_body(&mut stream, 1.0, 3.0), random_body(&mut stream, 1.0, 3.0));
        let (between, offset) = (box_distance(&a, &b), b.centre - a.centre);
        let gap = between - a.shape.radius - b.shape.radius;
        // Boxes in general position that meet also overlap.
        let overlap = gap < 0.0 || between == 0.0;
        assert_eq!(a.overlaps(&b, offset), overlap, "{a:?} {b:?}");
        assert_eq!(a.reaches(&b, offset, 0.7), gap <= 0.7, "{a:?} {b:?}");
        overlapping += usize::from(overlap);
    }
    assert!((1000..4000).contains(&overlapping));
}

#[test]
fn containment_agrees_with_the_surface() {
    let mut stream = Stream::new(2);
    let mut inside = 0;
    for _ in 0..600 {
        let (outer, body) =
            (random_body(&mut stream, 4.0, 1.0), random_body(&mut stream, 1.0, 3.0));
        let out = |point: &DVec3| point.distance(project(&outer, *point)) - outer.shape.radius;
        let farthest = surface(&body, &mut stream).iter().map(out).fold(f64::MIN, f64::max);
        let space = Space { outer: Some(outer), holes: vec![] };
        if space.holds(&body, &OPEN) {
            assert!(farthest <= 1e-9, "{body:?} sticks out of {outer:?}");
            inside += 1;
        } else {
            // The cloud can miss the farthest point by a little.
            let grown =
                Body { shape: Shape { radius: body.shape.radius + 0.02, ..body.shape }, ..body };
            assert!(surface(&grown, &mut stream).iter().any(|point| out(point) > 0.0));
        }
    }
    assert!((50..550).contains(&inside));
}

#[test]
fn glue_ends_in_contact_at_any_size_and_place() {
    let mut stream = Stream::new(3);
    for turn in 0..6000 {
        let (size, centre) = [(1.0, 0.0), (1e-9, 0.0), (1e6, 0.0), (1.0, 1e9)][turn % 4];
        let a = Body { centre: DVec3::splat(centre), shape: random_shape(&mut stream, size) };
        let (shape, direction) =
            (random_shape(&mut stream, size), [stream.direction(), DVec3::Y][turn % 7 / 6]);
        let length = contact_distance(a.shape.sum(shape), direction);
        let at = |share: f64| Body { centre: a.centre + direction * length * share, shape };
        let (touching, nearer, farther) = (at(1.0), at(0.999), at(1.001));
        assert!(!a.overlaps(&touching, touching.centre - a.centre));
        assert!(a.reaches(&touching, touching.centre - a.centre, 0.0));
        if length > 0.0 {
            assert!(a.overlaps(&nearer, nearer.centre - a.centre));
            assert!(box_distance(&a, &farther) > a.shape.radius + shape.radius);
        }
    }
}

#[test]
fn a_shift_ends_inside_and_no_place_inside_is_nearer() {
    let mut stream = Stream::new(4);
    for _ in 0..400 {
        let (outer, body) =
            (random_body(&mut stream, 4.0, 1.0), random_body(&mut stream, 0.5, 8.0));
        let space = Space { outer: Some(outer), holes: vec![] };
        if !space.is_wide_enough(body.shape, &OPEN) {
            continue;
        }
        let centre = space.shift(&body, &OPEN);
        assert!(space.holds(&Body { centre, ..body }, &OPEN));
        let way = centre.distance(body.centre);
        if outer.shape.radius == 0.0 || body.shape.is_round() {
            for _ in 0..if way > 0.0 { 300 } else { 0 } {
                let nearer = body.centre + stream.direction() * way * 0.999;
                assert!(!space.holds(&Body { centre: nearer, ..body }, &OPEN));
            }
        }
    }
}

#[test]
fn a_huge_space_gives_a_small_entity_no_extra_slack() {
    let space = Space::at(Shape::cube(1e9), DVec3::ZERO);
    let at = |x| Body { centre: DVec3::new(x, 5.0, 5.0), shape: Shape::sphere(0.5) };
    assert!(space.holds(&at(0.5), &OPEN));
    assert!(!space.holds(&at(0.499), &OPEN));
}

#[test]
fn the_period_finds_the_nearest_of_all_images() {
    let sides = DVec3::new(3.0, 5.0, 7.0);
    let period = Period(Space::at(Shape::cuboid(sides.x, sides.y, sides.z), DVec3::ONE).outer);
    let mut stream = Stream::new(5);
    for _ in 0..1000 {
        let [a, b] = [(); 2].map(|()| period.wrap(stream.direction() * 40.0));
        assert!(a.cmpge(DVec3::ONE).all() && a.cmplt(sides + 1.0).all());
        let shifts =
            (0..27).map(|n| DVec3::from([n % 3, n / 3 % 3, n / 9].map(|k| f64::from(k - 1))));
        let nearest = shifts.map(|shift| a.distance(b + shift * sides)).fold(f64::MAX, f64::min);
        assert!((period.offset(a, b).length() - nearest).abs() < 1e-12);
    }
}
