//! Ticks and moves against closed forms.

use bioscape::{Point, bioscape};

use crate::{assert_mean, run};

#[test]
fn the_mean_square_displacement_follows_step_and_scale_at_any_tick() {
    bioscape! {
        mod model;
        val tick = 1
        directive tick tick
        let P()@_,0.5,_ = mov.P()
        run 4000 of P()_((<0, 0, 0>, 0), 3)
    }
    for tick in [1.0, 0.1] {
        let sim = run(model::Model { tick }, 12.0);
        assert_mean(sim.entities().map(|p| p.position.length_squared()), 1.5 * 1.5 * 12.0);
        assert_mean(sim.entities().map(|p| p.position.element_sum()), 0.0);
        assert_eq!(sim.statistics().moves, (4000.0 * 12.0 / tick) as u64);
    }
    assert!(
        run(model::Model { tick: 1.0 }, 1.0)
            .entities()
            .all(|p| (p.position.length() - 1.5).abs() < 1e-12)
    );
}

#[test]
fn walls_and_holes_keep_the_equilibrium_uniform() {
    bioscape! {
        mod model;
        let Boxed()@cube(4) @ <0, 0, 0>,1,_ = mov.Boxed()
        and Balled()@sphere(2) @ <0, 0, 0>,1,_ = mov.Balled()
        and Shelled()@sphere(2) @ <0, 0, 0> - sphere(1) @ <0, 0, 0>,1,_ = mov.Shelled()
        run 5000 of (Boxed()_<0, 0, 0> | Balled()_<0, 0, 0> | Shelled()_<1.5, 0, 0>)
    }
    let sim = run(model::Model {}, 150.0);
    let share = |kind, inside: fn(Point) -> bool| {
        sim.entities_of(kind).map(move |p| f64::from(inside(p.position)))
    };
    assert_mean(share(model::Kind::Boxed, |p| (p.x - 2.0).abs() > 1.5), 0.25);
    assert_mean(share(model::Kind::Balled, |p| p.length() < 1.5), 27.0 / 64.0);
    assert_mean(share(model::Kind::Shelled, |p| p.length() < 1.5), (3.375 - 1.0) / 7.0);
}

/// Carnahan and Starling's equation of state gives the density of pairs at contact.
#[test]
fn hard_spheres_have_the_known_contact_density_and_do_not_drift() {
    bioscape! {
        mod model;
        val n = 1000, fraction = 0.25, Box = cube(pow(n * pi / 6 / fraction, 1 / 3)) @ <0, 0, 0>
        directive periodic Box
        let A()@_,0.25,sphere(0.5) = mov.A()
        run n of A()
    }
    let mut sim = run(model::Model::default(), 200.0);
    let side = (1000.0 * std::f64::consts::PI / 6.0 / 0.25).cbrt();
    let (mut contacts, mut flows) = (Vec::new(), Vec::new());
    for _ in 0..300 {
        let before: Vec<_> = sim.entities().collect();
        sim.run_until(sim.time() + 10.0).unwrap();
        let way = |a: &bioscape::Located<_>| sim.entity(a.id).unwrap().position - a.position;
        let flow = before.iter().map(way).map(|way| way - side * (way / side).round());
        flows.push(flow.sum::<Point>().element_sum());
        let near = before
            .iter()
            .take(200)
            .map(|a| sim.within(sim.entity(a.id).unwrap().position, 1.01).count() - 1);
        contacts.push(near.sum::<usize>() as f64 / 200.0);
    }
    let at_contact = (1.0 - 0.25 / 2.0) / (1.0_f64 - 0.25).powi(3);
    assert_mean(contacts, 8.0 * 0.25 * (1.01_f64.powi(3) - 1.0) * at_contact);
    assert_mean(flows, 0.0);
}

#[test]
fn what_a_move_creates_waits_for_the_next_tick() {
    bioscape! {
        mod model;
        directive tick 0.1
        directive allow "tick-dependent"
        let X()@_,1,_ = mov.(X() | X())
        run X()_<0, 0, 0>
    }
    // 3 × 0.1 is just over 0.3, yet the same instant.
    assert_eq!(run(model::Model {}, 0.3).count(model::Kind::X), 8);
}

#[test]
fn several_moves_are_equally_likely_and_rates_follow_the_position() {
    bioscape! {
        mod model;
        let X()@_,1,_ = do mov.Y() or mov.Z()
        and Y()@_,1,_ = do mov.Y() or delay@(if this.x > 0 then 1e9 else 0)
        and Z()@_,_,_ = idle
        run 4000 of X()_<0, 0, 0>
    }
    let sim = run(model::Model {}, 2.5);
    assert!(sim.entities_of(model::Kind::Y).all(|y| y.position.x <= 0.0));
    assert!((sim.count(model::Kind::Z) as f64 - 2000.0).abs() < 150.0);
    // By Sparre Andersen's theorem, a symmetric walk stays on one side for two steps 3 times in 8.
    assert!((sim.count(model::Kind::Y) as f64 - 750.0).abs() < 115.0);
}
