//! Where products go, and SC after every step.

use bioscape::__private::audit;
use bioscape::{Model, Point, Simulation, Step, bioscape};

use crate::{assert_mean, run, sample};

fn assert_consistent_throughout<M: Model>(model: M, steps: usize) {
    let mut sim = Simulation::new(model, 1).unwrap();
    for _ in 0..steps {
        if sim.step().unwrap() != Some(Step::Blocked) {
            audit(&sim).unwrap();
        }
    }
    let done = sim.statistics();
    assert!(done.events > 100 && done.blocked > 100 && done.moves_blocked > 100, "{done:?}");
}

#[test]
fn a_crowded_colony_of_all_shapes_stays_consistent() {
    bioscape! {
        mod model;
        val Dish = capsule(4, 4) @ <0, 0, 0> - cube(2) @ <0, 0, 0>
        new stick@3,0.3:chan(point)
        let Ball()@Dish,0.3,sphere(0.7),1.3 = do mov.Ball()_((this, 0), 1.02)
            or delay@0.5; 2 of Ball()_((this, 0.7), 0.6) or !stick(fst(this)); Ball() or delay@0.1
        and Rod()@Dish,0.2,capsule(0.3, 1) = do mov.Rod() or delay@0.3; (Rod() | Rod())
            or ?stick(p); Brick()_glue(fst(this), p)
        and Brick()@Dish,_,cuboid(1, 0.5, 0.8) = do delay@0.2; Rod() or delay@0.05; (Brick() | 20 of Dot()_(fst(this), 1))
            or delay@0.1
        and Dot()@Dish,0.5,_ = do mov.Dot() or delay@0.5
        run 15 of (Ball() | Rod())
    }
    assert_consistent_throughout(model::Model {}, 2500);
}

#[test]
fn products_go_in_three_rounds() {
    bioscape! {
        mod model;
        let Parent()@_,_,sphere(1) = delay@1; (Far()_(this, 2) | Near() | Fixed()_this)
        and Far()@_,_,sphere(1) = idle and Near()@_,_,sphere(1) = idle and Fixed()@_,_,sphere(1) = idle
        run Parent()_<0, 0, 0>
    }
    let sim = run(model::Model {}, 50.0);
    let only = |kind| sim.entities_of(kind).next().unwrap();
    assert_eq!(only(model::Kind::Fixed).position, Point::ZERO);
    assert!((only(model::Kind::Near).position.length() - 2.0).abs() < 1e-12);
    // None is of the parent's kind, so the first as written keeps the id.
    assert_eq!(only(model::Kind::Far).id.number(), 0);
}

#[test]
fn glue_finds_a_product_a_reactant_another_entity_or_just_the_point() {
    bioscape! {
        mod model;
        let Post()@_,_,cube(4) = idle
        and Bead(n: fl)@_,_,sphere(0.5) = idle
        and Parent()@_,_,sphere(2) = delay@1; (Bead(0)_glue(<0, 9, 0>, this) | Bead(1)_glue(<0, 0, 0>, <20, 0, 0>)
            | Bead(2)_((glue(<0, 0, 0>, <0, 0, 30>), 0), 2) | Bead(3)_glue(<0, 9, 0>, <0, 2.5, 0>))
        run Parent()_<0, 0, 0> | Post()_<20, 0, 0>
    }
    let expected = [[0.0, 2.5, 0.0], [17.5, 0.0, 0.0], [0.0, 0.0, 29.0], [0.0, 3.5, 0.0]];
    let sim = run(model::Model {}, 50.0);
    assert_eq!(sim.count(model::Kind::Bead), 4);
    for bead in sim.entities() {
        if let model::Entity::Bead { n } = bead.state {
            assert!(bead.position.distance(expected[n as usize].into()) < 1e-12, "{bead:?}");
        }
    }
}

#[test]
fn a_large_reaction_that_is_blocked_changes_nothing() {
    bioscape! {
        mod model;
        val Box = cube(6) @ <0, 0, 0>
        let Seed()@Box,_,sphere(1) = delay@1; (Seed() | 400 of Grain()_any)
        and Grain()@Box,_,sphere(0.5) = idle
        run Seed()_<3, 3, 3> | 30 of Grain()
    }
    let (before, after) = (run(model::Model {}, 0.0), run(model::Model {}, 10.0));
    assert!(after.statistics().blocked > 3);
    assert_eq!(before.entities().collect::<Vec<_>>(), after.entities().collect::<Vec<_>>());
    assert_eq!(after.within([3.0; 3], 10.0).count(), 31);
}

#[test]
fn any_is_uniform_where_the_instance_fits() {
    bioscape! {
        mod model;
        val Cell = sphere(3) @ <0, 0, 0>
        let Big()@Cell,_,sphere(1) = idle
        run Big()_any(cube(9) @ <0, -4, -4>)
    }
    let places =
        sample(model::Model {}, (3000, 0.0), |sim| sim.entities().next().unwrap().position);
    // The centroid of a half ball is 3/8 of its radius from the flat side.
    assert_mean(places.iter().map(|place| place.x), 0.75);
    assert_mean(places.iter().map(|place| place.length().powi(3)), 4.0);
}

#[test]
fn any_as_a_part_of_the_point_is_uniform_over_its_own_space() {
    bioscape! {
        mod walled;
        val Box = cube(20) @ <0, 0, 0>, Ball = sphere(1) @ <0, 0, 0>
        let Parent()@Box,_,_ = delay@1; 3000 of Child()_(this + any(Ball))
        and Child()@Box,_,_ = idle
        run Parent()_<10, 10, 0>
    }
    bioscape! {
        mod periodic;
        directive periodic cube(20) @ <0, 0, 0>
        let Child()@_,_,_ = idle
        run 3000 of Child()_(<10, 10, 10> + 0.5 * any(sphere(2) @ <0, 0, 0>))
    }
    // SC keeps the upper half of the ball, whose centroid is at 3/8 of the radius.
    let sim = run(walled::Model {}, 50.0);
    assert_mean(sim.entities().map(|child| child.position.x - 10.0), 0.0);
    assert_mean(sim.entities().map(|child| child.position.z), 0.375);
    let sim = run(periodic::Model {}, 0.0);
    assert_mean(sim.entities().map(|child| (child.position - 10.0).length().powi(3)), 0.5);
}

#[test]
fn any_finds_a_thin_membrane_and_a_line() {
    bioscape! {
        mod model;
        val inner = 1
        let Lipid()@sphere(2) @ <0, 0, 0> - sphere(inner) @ <0, 0, 0>,_,_ = idle
        and Motor()@capsule(0, 10) @ <0, 0, 0>,_,_ = idle
        run 3000 of (Lipid() | Motor())
    }
    let [thick, thin] = [1.0, 2.0 - 1e-8].map(|inner| run(model::Model { inner }, 0.0));
    assert_mean(
        thick.entities_of(model::Kind::Lipid).map(|lipid| lipid.position.length().powi(3)),
        4.5,
    );
    assert_mean(
        thin.entities_of(model::Kind::Lipid).map(|lipid| lipid.position.x.powi(2)),
        4.0 / 3.0,
    );
    assert_mean(thin.entities_of(model::Kind::Motor).map(|motor| motor.position.x + 5.0), 5.0);
}

#[test]
fn a_cell_bursts_into_many_points_at_its_own_place() {
    bioscape! {
        mod model;
        let Cell()@_,_,sphere(1) = delay@1; 50000 of Phage()
        and Phage()@_,_,_ = idle
        run Cell()_<1, 2, 3>
    }
    assert_eq!(run(model::Model {}, 50.0).within([1.0, 2.0, 3.0], 0.0).count(), 50_000);
}
