//! Waiting times late in a run.

use std::f64::consts::E;

use bioscape::{Simulation, bioscape};

use crate::{assert_mean, row, run, sample};

/// A day, and a time after it that `f64` holds exactly.
const DAY: f64 = 86_400.0;
const LIFETIME: f64 = 1.0 / (1 << 30) as f64;

#[test]
fn a_burst_after_a_day_runs_as_it_would_at_the_start() {
    bioscape! {
        mod counted;
        val k = 1
        let A() = delay@k
        at 86400 run 2000 of A()
    }
    bioscape! {
        mod stored;
        val k = 1
        let A(rate: fl) = delay@rate
        at 86400 run 2000 of A(k)
    }
    let (k, trial) = (1.0 / LIFETIME, (100, DAY + LIFETIME));
    assert_mean(sample(counted::Model { k }, trial, |sim| row(sim)[0]), 2000.0 / E);
    assert_mean(sample(stored::Model { k }, trial, |sim| row(sim)[0]), 2000.0 / E);
}

/// The thousand waits add up to 1e-9, with a deviation of 3%.
#[test]
fn so_does_one_that_a_slow_reaction_sets_off() {
    bioscape! {
        mod model;
        let Fuse() = delay@1e-5; Chain(1000)
        and Chain(n: fl) = delay@1e12; if n > 1 then Chain(n - 1)
        run Fuse()
    }
    let lengths = (0..100).map(|seed| {
        let (mut sim, mut times) = (Simulation::new(model::Model {}, seed).unwrap(), Vec::new());
        sim.observe_until(f64::INFINITY, |event| times.push(event.time())).unwrap();
        times[1000] - times[0]
    });
    assert_mean(lengths, 1e-9);
}

#[test]
fn a_sample_at_the_instant_of_an_at_sees_none_of_its_burst() {
    bioscape! {
        mod model;
        let A() = delay@1e15
        at 86400.3 run 1000 of A()
    }
    for until in [86_400.3, 86_400.3_f64.next_up()] {
        assert_eq!(row(&run(model::Model {}, until)), [1000.0]);
    }
}

#[test]
fn a_run_until_the_time_of_a_reaction_includes_it() {
    bioscape! {
        mod model;
        let A() = delay@1
        run 50 of A()
    }
    let mut stepped = Simulation::new(model::Model {}, 1).unwrap();
    while stepped.step().unwrap().is_some() {
        assert_eq!(row(&run(model::Model {}, stepped.time())), row(&stepped));
    }
}
