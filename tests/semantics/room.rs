//! Placing gives the same geometry whether the products wait in a list, enter the index at once, or
//! share a search.

use bioscape::__private::{Method, Thresholds};
use bioscape::{ErrorKind, Model, Place, Point, Simulation, bioscape};

use crate::{assert_poisson, audit_steps, methods, run, start_with};

/// The places after one reaction, with the products in a list and in the index.
fn after_one_reaction<M: Model>(model: M) -> [Vec<Point>; 2] {
    [16, 0].map(|listed_products| {
        let mut sim =
            start_with(model.clone(), 1, Thresholds { listed_products, ..Thresholds::default() });
        audit_steps(&mut sim, 1);
        assert_eq!(sim.statistics().events, 1);
        sim.entities().map(|entity| entity.position).collect()
    })
}

/// The product at the origin is larger than the reactant there.
#[test]
fn glue_takes_a_product_before_a_reactant_and_then_any_other_entity() {
    bioscape! {
        mod model;
        val unit = 1
        let Parent()@_,_,sphere(unit) = delay@1;
            (Parent()_<0, 50 * unit, 0> | Large()_this | Bead()_glue(<unit, 0, 0>, this) | Bead()_glue(<21 * unit, 0, 0>, <20 * unit, 0, 0>)
            | Bead()_glue(<0, 0, 31 * unit>, <0, 0, 30 * unit>))
        and Large()@_,_,sphere(3 * unit) = idle
        and Bead()@_,_,sphere(unit) = idle
        run Parent()_<0, 0, 0> | Large()_<20 * unit, 0, 0> | Large()_<0, 0, 27 * unit>
    }
    for unit in [1.0, 1e-100] {
        for places in after_one_reaction(model::Model { unit }) {
            let beads =
                [Point::new(4.0, 0.0, 0.0), Point::new(24.0, 0.0, 0.0), Point::new(0.0, 0.0, 31.0)];
            assert!(
                places[4..]
                    .iter()
                    .zip(beads)
                    .all(|(place, bead)| (place / unit).distance(bead) < 1e-9),
                "{places:?}"
            );
        }
    }
}

#[test]
fn glue_from_a_point_that_is_not_finite_is_a_fault() {
    bioscape! { mod model; let A(x: fl)@_,_,sphere(1) = delay@1; A(x)_glue(<1 / x, 0, 0>, this) run A(0)_<0, 0, 0> }
    assert_eq!(
        Simulation::new(model::Model {}, 1).unwrap().step().unwrap_err().kind(),
        ErrorKind::InvalidValue
    );
}

#[test]
fn a_product_with_no_location_yields_to_an_earlier_one() {
    bioscape! {
        mod model;
        val radius = 1
        let Parent()@_,_,_ = delay@1; (Parent()_<9, 9, 9> | First()_this | Second())
        and First()@_,_,sphere(1) = idle
        and Second()@_,_,sphere(radius) = idle
        run Parent()_<0, 0, 0>
    }
    for radius in [0.0, 1.0, 2.0] {
        for places in after_one_reaction(model::Model { radius }) {
            assert!(
                places[1] == Point::ZERO && (places[2].length() - 1.0 - radius).abs() < 1e-9,
                "{places:?}"
            );
        }
    }
}

/// The heir waits in the list even when the others enter the index.
#[test]
fn it_yields_to_the_heir_too() {
    bioscape! {
        mod model;
        let Parent()@_,_,sphere(1) = delay@1; (Parent()_this | Other()_<9, 9, 9> | Other())
        and Other()@_,_,sphere(1) = idle
        run Parent()_<0, 0, 0>
    }
    for places in after_one_reaction(model::Model {}) {
        assert!((places[2].length() - 2.0).abs() < 1e-9, "{places:?}");
    }
}

/// At their parents' scales the radii are 1.5 and 2.
#[test]
fn the_product_that_is_larger_at_its_scale_keeps_the_place() {
    bioscape! {
        mod model;
        new a@1:chan()
        let Out()@_,_,_ = !a; Three()
        and In()@_,_,_ = ?a; One()
        and Three()@_,_,sphere(3) = idle and One()@_,_,sphere(1) = idle
        run Out()_((<0, 0, 0>, 0), 0.5) | In()_((<0, 0, 0>, 0), 2)
    }
    let [places, _] = after_one_reaction(model::Model {});
    assert!((places[0].length() - 3.5).abs() < 1e-9 && places[1] == Point::ZERO, "{places:?}");
}

#[test]
fn a_jump_and_a_random_translation_follow_the_scale() {
    bioscape! {
        mod model;
        let Plain()@_,0.5,_ = mov.Plain()
        and Jumper()@_,_,_ = delay@1e9; Landed()_((fst(this), 2), 1)
        and Landed()@_,_,_ = idle
        run Plain()_((<0, 0, 0>, 0), 3) | Jumper()_((<0, 0, 0>, 0), 3)
    }
    let ways: Vec<_> =
        run(model::Model {}, 1.0).entities().map(|entity| entity.position.length()).collect();
    assert!((ways[0] - 1.5).abs() < 1e-12 && (ways[1] - 6.0).abs() < 1e-12, "{ways:?}");
}

#[test]
fn a_reaction_shifts_a_product_into_its_space_and_a_move_does_not() {
    bioscape! {
        mod model;
        val Box = cube(4) @ <0, 0, 0>
        let Reacts()@Box,_,_ = delay@1e9; Ball()
        and Moves()@Box,0,_ = mov.Ball()
        and Leaps()@Box,9,_ = mov.Dot()
        and Ball()@Box,_,sphere(0.5) = idle and Dot()@Box,_,_ = idle
        run Reacts()_<0.1, 1, 1> | Moves()_<0.1, 3, 3> | Leaps()_<2, 2, 2>
    }
    let sim = run(model::Model {}, 3.0);
    assert_eq!(
        (
            sim.entities_of(model::Kind::Ball).next().unwrap().position,
            sim.statistics().moves_blocked
        ),
        (Point::new(0.5, 1.0, 1.0), 6)
    );
}

#[test]
fn any_within_a_space_keeps_to_that_and_to_its_own() {
    bioscape! {
        mod model;
        val Rod = capsule(1, 2) @ <0, 0, 0>
        let A()@cube(9) @ <-4, -4, -4> - sphere(0.5) @ <0, 0, 0>,_,_ = idle
        directive plot count(A in Rod) as "inside"
        run 500 of A()_any(Rod)
    }
    let sim = run(model::Model {}, 0.0);
    assert!(
        sim.column("inside") == Ok(500.0) && sim.entities().all(|a| a.position.length() >= 0.5)
    );
}

#[test]
fn buds_around_one_point_see_those_of_earlier_reactions_and_each_other() {
    bioscape! {
        mod model;
        let Stem()@_,_,sphere(0.5) = delay@1; (Stem()_this | 3 of Bud()_(this, 1))
        and Bud()@_,_,sphere(0.4) = delay@0.5
        run Stem()_<0, 0, 0>
    }
    for listed_products in [16, 0] {
        let mut sim =
            start_with(model::Model {}, 1, Thresholds { listed_products, ..Thresholds::default() });
        assert!(audit_steps(&mut sim, 400).contains(&Method::SharedNeighbours));
    }
}

/// With one attempt, half of each sort of draw is blocked. None may be taken for a certainty.
#[test]
fn a_reaction_that_chance_blocks_is_never_suspended() {
    bioscape! {
        mod model;
        directive attempts 1
        let Jumps()@_,_,_ = delay@1; (Jumps()_this | Mote()_(this, 1))
        and Draws()@_,_,_ = delay@1; (Draws()_this | Mote()_(this + any(cube(2) @ <-1, -1, -1>)))
        and Yields()@_,_,sphere(0.001) = delay@1; (Yields()_this | Grain())
        and Mote()@cube(99) @ <0, -50, -50>,_,_ = delay@1e9
        and Grain()@_,_,sphere(0.001) = delay@1e9
        and Wall()@_,_,cube(10) = idle
        run Jumps()_<0, 0, 0> | Draws()_<0, 0, 0> | Yields()_<0, 100, 0> | Wall()_<5.001, 100, 0>
    }
    let mut sim =
        start_with(model::Model {}, 1, Thresholds { blocked_in_a_row: 0, ..Thresholds::default() });
    sim.run_until(3000.0).unwrap();
    let branches = sim.statistics().branches;
    branches[..3].iter().for_each(|branch| assert_poisson(branch.fired, 1500.0));
}

#[test]
fn one_that_no_draw_could_help_is() {
    bioscape! {
        mod model;
        let A()@_,_,_,1 = delay@1e12; A()_((fst(this), 1), 2)
        run A()_<0, 0, 0>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    (0..1000).for_each(|_| drop(sim.step()));
    assert!(methods(&sim).contains(&Method::Suspension));
}

#[test]
fn an_entity_is_refused_where_its_rate_would_be_a_fault() {
    bioscape! { mod model; let A()@_,_,_ = delay@1 - this.x run A()_<0, 0, 0> }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!(
        sim.add(model::Entity::A {}, Place::at([2.0, 0.0, 0.0])).unwrap_err().kind(),
        ErrorKind::InvalidValue
    );
    assert!(sim.step().is_ok());
}
