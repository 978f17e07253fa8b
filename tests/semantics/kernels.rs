//! Moves that do more than move, against closed forms.

use bioscape::__private::Method;
use bioscape::{ErrorKind, Point, Simulation, bioscape};

use crate::{assert_mean, methods, run};

#[test]
fn parameters_follow_the_moves_that_are_made_and_no_others() {
    bioscape! {
        mod model;
        val radius = 0, Box = cube(12) @ <0, 0, 0>
        let A(moves: fl, last: point, flags: bool * fl, name: fl)@Box,0.5,sphere(radius) =
            mov.A(moves + 1, this, (not flags.1, flags.2 - 2), name)
        and Maker(i: fl) = delay@1e9; (A(0, <0, 0, 0>, (false, 0), i) | if i < 499 then Maker(i + 1))
        run Maker(0)
    }
    for radius in [0.0, 0.4] {
        let mut sim = run(model::Model { radius }, 0.5);
        let before: Vec<_> = sim.entities().collect();
        sim.run_until(30.0).unwrap();
        assert!(methods(&sim).contains(&Method::Kernel) && sim.statistics().moves_blocked > 500);
        let mut total = 0.0;
        for (old, new) in before.iter().zip(sim.entities()) {
            let (
                model::Entity::A { name: old_name, .. },
                model::Entity::A { moves, last, flags, name },
            ) = (old.state, new.state)
            else {
                unreachable!()
            };
            assert_eq!(
                (last, flags, name),
                (new.position, (moves % 2.0 == 1.0, -2.0 * moves), old_name)
            );
            total += moves;
        }
        assert_eq!(total, sim.statistics().moves as f64);
    }
}

#[test]
fn a_drift_and_a_random_translation_add_to_the_jump() {
    bioscape! {
        mod model;
        val radius = 0
        let A(start: point)@_,0.3,sphere(radius) = mov.A(start)_((fst(this) + <0.1, 0, -0.2>, 0.2), 1)
        and Seed()@cube(1e4) @ <0, 0, 0>,_,_ = delay@1e9; A(fst(this))_((fst(this), 0), 2)
        run 4000 of Seed()
    }
    for radius in [0.0, 0.5] {
        let sim = run(model::Model { radius }, 20.0);
        let ways = sim.entities().map(|a| {
            let model::Entity::A { start } = a.state else { unreachable!() };
            a.position - start - Point::new(2.0, 0.0, -4.0)
        });
        let ways: Vec<_> = ways.collect();
        (0..3).for_each(|axis| assert_mean(ways.iter().map(|way| way[axis]), 0.0));
        assert_mean(ways.iter().map(|way| way.length_squared()), 20.0 * (0.6 * 0.6 + 0.4 * 0.4));
    }
}

#[test]
fn growth_stops_at_the_max_size() {
    bioscape! {
        mod model;
        let A()@_,0.1,sphere(0.5),8 = mov.A()_((fst(this), 0), 2)
        run 300 of A()_any(cube(1e4) @ <0, 0, 0>)
    }
    let sim = run(model::Model {}, 5.0);
    assert!(sim.entities().all(|a| a.scale == 8.0));
    assert_eq!((sim.statistics().moves, sim.statistics().moves_blocked), (900, 600));
}

/// An outcome that the batch hands over keeps the direction that chose it.
#[test]
fn each_outcome_of_an_if_has_its_share_of_the_directions() {
    bioscape! {
        mod model;
        let A()@_,1,_ = mov.(if this.z > 0.5 then B() else if this.z < -0.8 then 0 else A())
        and B()@_,_,_ = idle
        run 20000 of A()_<0, 0, 0>
    }
    let sim = run(model::Model {}, 1.0);
    assert_mean(sim.entities_of(model::Kind::B).map(|b| b.position.z), 0.75);
    assert_mean(sim.entities().map(|it| f64::from(it.state == model::Entity::B {})), 0.25 / 0.9);
    assert!(sim.entities_of(model::Kind::A).all(|a| (-0.8..=0.5).contains(&a.position.z)));
}

#[test]
fn an_extern_fn_sees_only_entities() {
    fn checked(count: f64) -> f64 {
        assert!(count >= 1.0);
        count + 1.0
    }
    bioscape! {
        mod model;
        extern fn checked(fl): fl
        let A(count: fl)@_,1,_ = mov.A(checked(count))
        run 100 of A(1)_<0, 0, 0>
    }
    assert!(
        run(model::Model {}, 4.0).entities().all(|a| a.state == model::Entity::A { count: 5.0 })
    );
}

#[test]
fn a_fault_in_a_batch_is_reported_at_its_tick() {
    bioscape! {
        mod model;
        let A(left: fl)@_,1,_ = mov.A(left - 1)_((fst(this), 0), left)
        run 100 of A(9)_<0, 0, 0> | A(2)_<0, 0, 0>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    let error = sim.run_until(5.0).unwrap_err();
    assert_eq!((error.kind(), sim.time()), (ErrorKind::InvalidValue, 3.0), "{error}");
}
