//! Products with no location: who stays, who keeps the id, and where the others go.

use std::f64::consts::{E, PI};

use bioscape::__private::audit;
use bioscape::{Model, Point, Simulation, bioscape};

use crate::{assert_mean, row, run, sample};

/// The position and the id of the only entity of a kind.
fn only<M: Model>(sim: &Simulation<M>, kind: M::Kind) -> (Point, u64) {
    assert_eq!(sim.count(kind), 1);
    sim.entities_of(kind).map(|entity| (entity.position, entity.id.number())).next().unwrap()
}

#[test]
fn a_parents_own_kind_keeps_its_place_and_id_in_any_order() {
    bioscape! {
        mod model;
        new a@1:chan()
        let Cell()@_,_,sphere(1) = delay@1; (2 of Signal() | Vesicle() | Cell())
        and Pump()@_,_,sphere(1) = delay@1; (Signal() | delay@1; (Vesicle() | Pump()))
        and Sender()@_,_,sphere(1) = !a; (Vesicle() | Sender())
        and Receiver()@_,_,sphere(1) = ?a; (Signal() | Receiver())
        and Signal()@_,_,_ = delay@1000
        and Vesicle()@_,_,sphere(2) = delay@1000
        run Cell()_<0, 0, 0> | Pump()_<20, 0, 0> | Sender()_<40, 0, 0> | Receiver()_<42, 0, 0>
    }
    use model::Kind;
    let mut sim = run(model::Model {}, 200.0);
    sim.run_while(999.0, |sim| sim.count(Kind::Pump) == 0).unwrap();
    assert!(sim.statistics().branches[..5].iter().all(|branch| branch.fired > 50));
    let found = [Kind::Cell, Kind::Pump, Kind::Sender, Kind::Receiver].map(|kind| only(&sim, kind));
    assert_eq!(
        found,
        [(0.0, 0), (20.0, 1), (40.0, 2), (42.0, 3)].map(|(x, id)| (Point::X * x, id))
    );
}

#[test]
fn among_others_the_larger_stays_and_the_first_keeps_the_id() {
    bioscape! {
        mod model;
        let Parent()@_,_,sphere(1) = delay@1; (Count() | Small() | Large())
        and Small()@_,_,sphere(0.5) = idle and Large()@_,_,cube(2) = idle and Count() = idle
        run Parent()_<0, 0, 0>
    }
    let sim = run(model::Model {}, 50.0);
    assert_eq!(only(&sim, model::Kind::Large), (Point::ZERO, 1));
    assert_eq!(only(&sim, model::Kind::Small).1, 0);
}

/// Where the second daughter lies from the first in each of many runs, in none of which the
/// division may be blocked.
fn offsets<M: Model>(model: M, runs: usize) -> Vec<Point> {
    sample(model, (runs, 99.0), |sim| {
        audit(sim).unwrap();
        assert_eq!((sim.statistics().events, sim.statistics().blocked), (1, 0));
        let mut daughters: Vec<_> = sim.entities().collect();
        daughters.sort_by_key(|daughter| daughter.id);
        daughters[1].position - daughters[0].position
    })
}

macro_rules! dividing {
    ($name:ident: $space:tt, $shape:tt, $place:tt $($rest:tt)*) => {
        bioscape! {
            mod $name;
            $($rest)*
            let Cell()@$space,_,$shape = delay@1; (Kid() | Kid())
            and Kid()@$space,_,$shape = idle
            run Cell()_ $place
            directive attempts 1
        }
    };
}

/// Directions are uniform in the plane if the fourth power of a component has the mean 3/8.
#[track_caller]
fn assert_round(directions: impl Iterator<Item = Point> + Clone) {
    let flat = directions.map(|direction| direction.truncate().normalize());
    assert_mean(flat.clone().map(|direction| direction.x.powi(4)), 0.375);
    assert_mean(flat.clone().map(|direction| direction.y.powi(4)), 0.375);
    assert_mean(flat.map(|direction| direction.x + direction.y), 0.0);
}

#[test]
fn in_a_layer_the_direction_is_uniform_over_those_that_fit() {
    dividing!(layer: (cuboid(40, 40, h) @ <0, 0, 0>), (sphere(1)), (<20, 20, 1>) val h = 2);
    for h in [2.0, 2.0 + 1e-6, 2.1, 3.0] {
        let offsets = offsets(layer::Model { h }, 3000);
        assert_round(offsets.iter().copied());
        // By Archimedes' theorem the height is uniform.
        assert_mean(offsets.iter().map(|offset| offset.z), (h - 2.0) / 2.0);
        assert_mean(offsets.iter().map(|offset| offset.z * offset.z), (h - 2.0).powi(2) / 3.0);
    }
}

#[test]
fn rods_and_cubes_divide_in_a_layer_too() {
    dividing!(rods: (cuboid(40, 40, 1) @ <0, 0, 0>), (capsule(0.5, 2)), (<20, 20, 0.5>));
    dividing!(cubes: (cuboid(40, 40, 1) @ <0, 0, 0>), (cube(1)), (<20, 20, 0.5>));
    assert_round(offsets(rods::Model {}, 2000).into_iter());
    assert_round(offsets(cubes::Model {}, 2000).into_iter());
}

#[test]
fn in_a_corner_of_a_layer_it_is_uniform_over_a_quarter_turn() {
    dividing!(corner: (cuboid(40, 40, 2) @ <0, 0, 0>), (sphere(1)), (<1, 1, 1>));
    let angles: Vec<_> =
        offsets(corner::Model {}, 2000).iter().map(|way| way.y.atan2(way.x)).collect();
    assert_mean(angles.iter().copied(), PI / 4.0);
    assert_mean(angles.iter().map(|angle| angle * angle), PI * PI / 12.0);
}

#[test]
fn in_a_tube_it_is_either_way_along() {
    dividing!(tube: (capsule(1, 20) @ <0, 0, 0>), (sphere(1)), (<x, 0, 0>) val x = 0);
    let middle = offsets(tube::Model { x: 0.0 }, 1000);
    assert!(middle.iter().all(|offset| offset.abs() == Point::X * 2.0));
    assert_mean(middle.iter().map(|offset| offset.x), 0.0);
    assert!(offsets(tube::Model { x: 9.0 }, 50).iter().all(|&offset| offset == Point::X * -2.0));
}

#[test]
fn layers_may_be_curved_periodic_or_bounded_by_a_hole() {
    dividing!(shell: (sphere(11) @ <0, 0, 0> - sphere(9) @ <0, 0, 0>), (sphere(1)), (<0, 0, 10>));
    dividing!(film: (cuboid(9, 9, 2) @ <0, 0, 0>), (sphere(1)), (<4, 4, 1>) directive periodic cube(9) @ <0, 0, 0>);
    dividing!(lid: (cube(40) @ <0, 0, 0> - cube(40) @ <0, 0, 2>), (sphere(1)), (<20, 20, 1>));
    dividing!(sleeve: (capsule(101, 90) @ <0, 0, 0> - capsule(99, 90) @ <0, 0, 0>), (sphere(1)), (<0, 0, 100>));
    assert_round(offsets(shell::Model {}, 2000).into_iter());
    assert_round(offsets(film::Model {}, 2000).into_iter());
    assert_round(offsets(lid::Model {}, 2000).into_iter());
    assert_round(offsets(sleeve::Model {}, 2000).into_iter());
}

#[test]
fn lone_cells_in_a_monolayer_divide_at_their_full_rate() {
    bioscape! {
        mod model;
        val Dish = cuboid(5000, 5000, 2) @ <0, 0, 0>
        let Cell()@Dish,_,sphere(1) = delay@1; (Kid() | Kid())
        and Kid()@Dish,_,sphere(1) = idle
        run 200 of Cell()
    }
    assert_mean(sample(model::Model {}, (50, 1.0), |sim| row(sim)[0]), 200.0 / E);
}

/// 4.9 + 0.2 is just above 5.3 - 0.2.
#[test]
fn any_finds_a_shell_exactly_as_thick_as_the_cell() {
    bioscape! {
        mod model;
        let Cell()@sphere(5.3) @ <0, 0, 0> - sphere(4.9) @ <0, 0, 0>,_,sphere(0.2) = idle
        run 50 of Cell()
    }
    assert!(
        run(model::Model {}, 0.0)
            .entities()
            .all(|cell| (cell.position.length() - 5.1).abs() < 1e-12)
    );
}
