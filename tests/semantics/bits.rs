//! One seed gives one history, whatever the threads, the instruction set or the cuts.

use bioscape::__private::{Engine, State, on_each_instruction_set};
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

#[test]
fn threads_and_instruction_sets_give_the_same_bits() {
    for points in [0.0, 1.0] {
        let start = run(busy::Model { n: 34_000.0, points }, 0.0);
        let mut ends = Vec::new();
        for (mut sim, threads) in
            on_each_instruction_set(&start).into_iter().chain([start]).zip(1..)
        {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| sim.run_until(3.0)).unwrap();
            ends.push(snapshot(&sim));
        }
        assert!(ends.iter().all(|end| *end == ends[0]));
    }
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

#[test]
fn a_state_comes_back_whole_and_goes_on_in_distribution() {
    let mut engine = Engine::start(&busy::Model::default(), 1, None).unwrap();
    engine.run(20.5, u64::MAX).unwrap();
    let state = engine.to_state();
    assert!(!state.channels.is_empty());
    let back = Engine::from_state(&busy::Model::default(), &state, None).unwrap().to_state();
    assert_eq!(State { random: state.random, ..back }, state);

    bioscape! { mod decay; let X(k: fl) = delay@k run 100 of X(1) }
    let survivors = (0..300).map(|seed| {
        let mut engine = Engine::start(&decay::Model {}, seed, None).unwrap();
        engine.run(0.5, u64::MAX).unwrap();
        let mut engine = Engine::from_state(&decay::Model {}, &engine.to_state(), None).unwrap();
        engine.run(1.0, u64::MAX).unwrap();
        engine.to_state().entities.len() as f64
    });
    assert_mean(survivors, 100.0 / std::f64::consts::E);
}
