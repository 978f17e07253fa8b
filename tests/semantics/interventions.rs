//! `at`, `when`, `count` and `extern fn`.

use bioscape::{Place, Point, Simulation, bioscape};

use crate::{assert_mean, row, run, sample};

#[test]
fn one_instant_has_the_tick_then_at_then_when() {
    bioscape! {
        mod model;
        directive tick 0.1
        directive allow "tick-dependent"
        let Walker()@_,1,_ = mov.(Walker() | Step())
        and Step() = idle and Seen() = idle
        directive plot Step(); Seen()
        at 0.3 clear Step then run 10 of Step()
        at 0.1 + 0.2 run Step()
        when count(Step) == 3 run 100 of Seen()
        when count(Step) == 11 run Seen()
        run Walker()_<0, 0, 0>
    }
    assert_eq!(row(&run(model::Model {}, 0.3)), [11.0, 1.0]);
}

#[test]
fn when_acts_each_time_it_turns_true() {
    bioscape! {
        mod model;
        let X() = delay@1
        and Refill() = idle
        when count(X) < 1 run 5 of X() | Refill()
    }
    assert_eq!(row(&run(model::Model {}, 0.0)), [5.0, 1.0]);
    let sim = run(model::Model {}, 100.0);
    assert_eq!(sim.count(model::Kind::Refill), 1 + sim.statistics().events / 5);
}

#[test]
fn a_count_by_region_follows_moves_reactions_and_changes() {
    bioscape! {
        mod model;
        val Box = cube(4) @ <0, 0, 0>, Corner = cube(2) @ <0, 0, 0>
        let X()@Box,0.8,_ = do mov.X() or delay@0.3; X()_any
        and Alarm() = idle
        directive plot count(X in Corner) as "corner"; Alarm()
        when count(X in Corner) >= 3 run Alarm()
        run 16 of X()_<3, 3, 3>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    let (mut was, mut alarms) = (false, 0.0);
    for _ in 0..3000 {
        sim.step().unwrap();
        let inside = sim.entities().filter(|x| x.position.max_element() <= 2.0).count();
        alarms += f64::from(inside >= 3 && !was);
        was = inside >= 3;
        assert_eq!(row(&sim), [inside as f64, alarms]);
    }
    assert!(alarms > 20.0);
    sim.clear(model::Kind::X).unwrap();
    sim.run_until(sim.time()).unwrap();
    for _ in 0..3 {
        sim.add(model::Entity::X, Place::at([1.0; 3])).unwrap();
    }
    sim.run_until(sim.time()).unwrap();
    assert_eq!(row(&sim), [3.0, alarms + 1.0]);
}

#[test]
fn ticks_keep_their_times_while_nothing_moves() {
    bioscape! {
        mod model;
        directive tick 1e-3
        let X()@_,1,_ = mov.X()
        at 1e6 run X()_<0, 0, 0>
    }
    assert_eq!(run(model::Model {}, 1e6 + 0.0105).statistics().moves, 10);
}

#[test]
fn an_extern_fn_is_a_rust_function_in_scope() {
    fn gradient(at: Point, slope: f64) -> f64 {
        slope * at.x
    }
    bioscape! {
        mod model;
        extern fn gradient(point, fl): fl
        let X()@cube(1) @ <0, 0, 0>,_,_ = delay@gradient(this, 2)
        run 100 of X()
    }
    bioscape! { #[cfg(any())] mod absent; extern fn missing(): fl let X() = delay@missing() run X() }
    let left = sample(model::Model {}, (100, 1.0), |sim| row(sim)[0]);
    assert_mean(left, 100.0 * (1.0 - (-2_f64).exp()) / 2.0);
}

#[test]
fn a_when_that_a_later_one_makes_true_acts_at_the_next_tick() {
    bioscape! {
        mod model;
        let A() = idle and B() = idle
        when count(A) > 0 run B()
        when count(B) < 1 run A()
    }
    assert_eq!(
        [0.5, 1.0, f64::INFINITY].map(|until| row(&run(model::Model {}, until))[1]),
        [0.0, 1.0, 1.0]
    );
}

/// The second `when` makes the first true, which the next reaction shows, even one that the compiler
/// drops because it changes nothing.
#[test]
fn or_at_the_next_self_loop() {
    bioscape! {
        mod alone;
        let Clock() = delay@1; Clock()
        and A() = idle and B() = idle
        when count(A) > 0 run B()
        when count(Clock) > 0 run A()
        run 2 of Clock()
    }
    bioscape! {
        mod network;
        let Clock() = do delay@0.75; Clock() or delay@0.25
        and A() = idle and B() = idle
        when count(A) > 0 run B()
        when count(Clock) > 0 run A()
        run 2 of Clock()
    }
    let expected = 1.0 - (-1_f64).exp();
    assert_mean(sample(alone::Model {}, (2000, 0.5), |sim| row(sim)[2]), expected);
    assert_mean(sample(network::Model {}, (2000, 0.5), |sim| row(sim)[2]), expected);
}
