//! One seed gives one history, whatever the threads, the instruction set or the cuts.

use bioscape::__private::{Engine, State, Thresholds, on_each_instruction_set};
use bioscape::{Model, Simulation, bioscape};

use crate::{assert_mean, row, run};

bioscape! {
    mod busy;
    val n = 300, points = 0, Box = cube(pow(n * 4, 1 / 3)) @ <0, 0, 0>
    new meet@0.02,0.2:chan(chan())
    let Ball()@Box,0.2,sphere(0.5 - points / 2) = new x@1:chan()
        do mov.Ball() or !meet(x); Held(x) or ?meet(y); Holder(y)
    and Held(x: chan())@Box,_,sphere(0.5 - points / 2) = ?x; Ball()
    and Holder(x: chan())@Box,0.1,sphere(0.5 - points / 2) = do !x; Ball() or mov.Holder(x)_(this, 0.01)
    and Dot()@Box,0.3,_ = do mov.Dot() or delay@0.001 * abs(sin(this.x))
    run n of (Ball() | Dot())
    at 2.5 run Dot()
}

bioscape! {
    mod mixed;
    new eat@0.01:chan()
    let Prey() = do delay@1; 2 of Prey() or ?eat
    and Hunter() = do !eat; 2 of Hunter() or delay@1
    run 100 of (Prey() | Hunter())
}

fn snapshot<M: Model>(sim: &Simulation<M>) -> impl PartialEq + use<M> {
    (sim.entities().collect::<Vec<_>>(), row(sim), sim.statistics(), sim.time())
}

/// Each instruction set runs on another number of threads.
fn assert_same_bits<M: Model>(model: M) {
    let (start, mut ends) = (run(model, 0.0), Vec::new());
    for (mut sim, threads) in on_each_instruction_set(&start).into_iter().chain([start]).zip(1..) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sim.run_until(3.0)).unwrap();
        ends.push(snapshot(&sim));
    }
    assert!(ends.iter().all(|end| *end == ends[0]));
}

#[test]
fn threads_and_instruction_sets_give_the_same_bits() {
    for points in [0.0, 1.0] {
        assert_same_bits(busy::Model { n: 34_000.0, points });
    }
}

#[test]
fn so_do_kernels_walls_maps_and_rates_that_follow_moves() {
    bioscape! {
        mod model;
        val Cell = capsule(30, 60) @ <0, 0, 0> - sphere(8) @ <0, 0, 0>, Tip = sphere(20) @ <40, 0, 0>
        new touch@2,0.3:chan()
        let Seed(age: fl)@Cell,0.3,sphere(0.3),2 =
            do mov.(if age < 2 || fst(this).x < 0 then Seed(age + 1)_((fst(this), 0.05), 1.1) else Dot())
            or !touch; Seed(0) or ?touch; Seed(age) or delay@0.1; (Seed(0)_((fst(this), 0.3), 0.5) | Seed(0)_((fst(this), 0.3), 0.5))
        and Dot()@Cell,0.5,_ = do mov.Dot()_(fst(this) + <0.1, 0, 0>) or delay@exp(fst(this).y / 10) / 20
        and Rock()@Cell,_,cube(9) = idle
        when count(Dot in Tip) > 4300 clear Rock
        run 3 of Rock() | 34000 of (Seed(0) | Dot())
    }
    assert_same_bits(model::Model {});
}

fn assert_cuts_do_not_matter<M: Model>() {
    let whole = snapshot(&run(M::default(), 9.0));
    let mut sim = Simulation::new(M::default(), 1).unwrap();
    for cut in 1..=70 {
        sim.run_until(f64::from(cut) * 0.1).unwrap();
        sim = sim.clone();
        assert!(sim.within([1.0; 3], 2.0).all(|entity| sim.entity(entity.id) == Some(entity)));
    }
    sim.step().unwrap();
    assert_eq!(sim.run_while(8.0, |_| true), Ok(bioscape::Halt::Deadline));
    sim.observe_until(9.0, |_| ()).unwrap();
    assert!(snapshot(&sim) == whole);
}

#[test]
fn cutting_cloning_and_observing_change_nothing() {
    assert_cuts_do_not_matter::<busy::Model>();
    assert_cuts_do_not_matter::<mixed::Model>();
}

/// An observer has the rules make what the network would have made in its own loop.
#[test]
fn observing_a_network_changes_nothing_beside_it() {
    bioscape! {
        mod suspended;
        val Box = cube(100) @ <0, 0, 0>
        let A()@Box,_,sphere(1) = delay@1000; (A()_this | Wall()_glue(this, <50, 50, 50>))
        and Wall()@Box,_,sphere(1) = idle
        and X() = delay@1; Y() and Y() = delay@1; X()
        run A()_<52, 50, 50> | Wall()_<50, 50, 50> | 10 of X()
    }
    assert_cuts_do_not_matter::<suspended::Model>();
    let mut observed = Simulation::new(suspended::Model {}, 1).unwrap();
    observed.observe_until(9.0, |_| ()).unwrap();
    assert!(snapshot(&observed) == snapshot(&run(suspended::Model {}, 9.0)));
}

#[test]
fn a_state_comes_back_whole_and_goes_on_in_distribution() {
    let mut engine =
        Engine::start(&busy::Model::default(), 1, None, Thresholds::default()).unwrap();
    engine.run(20.5, u64::MAX).unwrap();
    let state = State::of(&engine);
    assert!(!state.channels.is_empty());
    let back = State::of(&state.resume(&busy::Model::default(), None).unwrap());
    assert_eq!(State { random: state.random, ..back }, state);

    bioscape! { mod decay; let X(k: fl) = delay@k run 100 of X(1) }
    let survivors = (0..300).map(|seed| {
        let mut engine =
            Engine::start(&decay::Model {}, seed, None, Thresholds::default()).unwrap();
        engine.run(0.5, u64::MAX).unwrap();
        let mut engine = State::of(&engine).resume(&decay::Model {}, None).unwrap();
        engine.run(1.0, u64::MAX).unwrap();
        State::of(&engine).entities.len() as f64
    });
    assert_mean(survivors, 100.0 / std::f64::consts::E);
}
