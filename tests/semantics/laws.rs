//! Rates that read the time or a count, against closed forms.

use std::f64::consts::PI;

use bioscape::__private::{Method, Thresholds};
use bioscape::{Ensemble, ErrorKind, Model, Place, Simulation, bioscape};

use crate::{assert_mean, assert_poisson, audit_steps, methods, row, run, sample, start_with};

fn column(rows: &[Vec<f64>], column: usize) -> impl Iterator<Item = f64> {
    rows.iter().map(move |row| row[column])
}

/// The message of the fault that ends a run.
fn fault<M: Model>(model: M, until: f64) -> String {
    let error = Simulation::new(model, 1).and_then(|mut sim| sim.run_until(until)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
    error.message().to_owned()
}

/// Every sort of rate, with the same law. A survivor's chance is e to the minus the law's integral.
macro_rules! hazard {
    ($until:expr, $integral:expr, $($law:tt)*) => {{
        hazard!(@ [] $until, $integral, $($law)*);
        hazard!(@ [#[general_paths]] $until, $integral, $($law)*);
    }};
    (@ [$($paths:tt)*] $until:expr, $integral:expr, $($law:tt)*) => {{
        bioscape! {
            $($paths)* mod model;
            new meet@($($law)*):chan()
            species Listed = 40
            reaction Listed -> 0 @ $($law)*
            let Counted() = delay@($($law)*)
            and Own(one: fl) = delay@one * ($($law)*)
            and Prey() = ?meet
            and Hunter() = !meet; Hunter()
            run 40 of (Counted() | Own(1) | Prey()) | Hunter()
        }
        let rows = sample(model::Model {}, (300, $until), row);
        (0..4).for_each(|kind| assert_mean(column(&rows, kind), 40.0 * f64::exp(-$integral)));
    }};
}

#[test]
fn a_rate_that_is_0_for_a_while_and_then_jumps() {
    hazard!(1e6, 1.0, if time > 1000 && time < 1000.001 then 1000 else 0);
}

#[test]
fn a_rate_with_no_bound_near_a_point() {
    hazard!(2.0, 1.0, if time > 1 then 0.5 / sqrt(time - 1) else 0);
}

#[test]
fn a_rate_whose_bounds_are_negative_although_it_is_not() {
    hazard!(
        3.0,
        0.5 - f64::exp(-3.0) + 0.5 * f64::exp(-6.0),
        exp(-time) - exp(-2 * time) + (time - time)
    );
}

#[test]
fn a_root_of_a_difference_that_stays_at_0() {
    hazard!(6.0, 2.0 / 3.0, sqrt(time - min(time, 5)));
}

#[test]
fn a_rectified_wave_goes_through_roots_and_quotients_with_ranges_of_counts() {
    bioscape! {
        mod model;
        val light(t: fl) = (sin(t) + abs(sin(t))) / 2
        species A, B, Busy, Hidden
        reaction 0 -> Busy @ 100
        reaction 0 -> A @ min(1000, 1000 + count(Busy)) * pow(light(time), 0.5) * pow(light(time), 1.5)
        reaction 0 -> B @ 1000 / (1 + pow(1 / light(time), 2))
        reaction 0 -> Hidden @ if sqrt(light(time) - 0.5) < 9 then 0 else 1000
    }
    let mut sim = run(model::Model {}, 8.0 * PI);
    assert_poisson(sim.count(model::Kind::A), 4000.0 * PI / 2.0);
    assert_poisson(sim.count(model::Kind::B), 4000.0 * PI * (1.0 - 0.5_f64.sqrt()));
    // NaN is below nothing, and the light is under a half for two thirds of the time.
    assert_poisson(sim.count(model::Kind::Hidden), 4000.0 * PI * 4.0 / 3.0);
    sim.run_until(9.5 * PI).unwrap();
    assert!(audit_steps(&mut sim, 200).contains(&Method::CountRanges));
}

#[test]
fn a_dose_in_each_period_needs_no_intervention() {
    bioscape! {
        mod model;
        val since(t: fl, period: fl) = t - period * floor(t / period)
        species A
        reaction 0 -> A @ 50 * pow(exp(-5 * since(time, 2)), 1.5)
    }
    let expected = 100.0 * 50.0 / 7.5 * (1.0 - f64::exp(-15.0));
    assert_poisson(run(model::Model {}, 200.0).count(model::Kind::A), expected);
}

#[test]
fn the_units_of_time_do_not_matter() {
    bioscape! {
        mod model;
        val unit = 1
        species A
        reaction 0 -> A @ 900 / unit * abs(sin(time / unit))
    }
    for unit in [1e-15, 1.0, 1e15] {
        let sim = run(model::Model { unit }, PI * unit);
        assert_poisson(sim.count(model::Kind::A), 1800.0);
        assert!(methods(&sim).contains(&Method::TimeWindows));
    }
}

#[test]
fn a_steep_feedback_has_its_steady_state_in_both_forms_of_a_network() {
    bioscape! {
        mod model;
        extern fn repression(fl): fl
        species P, Q
        reaction 0 -> P @ 60 / (1 + pow(count(P) / 20, 8))
        reaction P -> 0 @ 1
        reaction 0 -> Q @ repression(count(Q))
        reaction Q -> 0 @ 1
    }
    fn repression(n: f64) -> f64 {
        60.0 / (1.0 + (n / 20.0).powi(8))
    }
    // By detailed balance, each chance is the last one times the births over the deaths.
    let weights: Vec<f64> = (0..80)
        .scan(1.0, |weight, n| {
            Some(std::mem::replace(weight, *weight * repression(n.into()) / f64::from(n + 1)))
        })
        .collect();
    let moment = |power| {
        (0..).zip(&weights).map(|(n, weight)| f64::from(n).powi(power) * weight).sum::<f64>()
    };
    let (mean, square) = (moment(1) / moment(0), moment(2) / moment(0));
    for written_propensities in [0, usize::MAX] {
        let thresholds = Thresholds { written_propensities, ..Thresholds::default() };
        let mut sim = start_with(model::Model {}, 1, thresholds);
        let rows: Vec<_> = (2..8000)
            .map(|step| (sim.run_until(2.0 * f64::from(step)).unwrap(), row(&sim)).1)
            .collect();
        for kind in 0..2 {
            assert_mean(column(&rows, kind), mean);
            assert_mean(column(&rows, kind).map(|n| (n - mean).powi(2)), square - mean * mean);
        }
        let method =
            if written_propensities == 0 { Method::CountRanges } else { Method::DirectLaw };
        assert!(audit_steps(&mut sim, 500).contains(&method));
    }
}

#[test]
fn a_law_on_a_threshold_fires_only_past_it() {
    bioscape! {
        mod model;
        species X, Alarm
        reaction 0 -> X @ 1000
        reaction 0 -> Alarm @ if count(X) == 5000 && count(Alarm) == 0 then 1e12 else 0
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    sim.run_while(9.0, |sim| sim.count(model::Kind::Alarm) == 0).unwrap();
    assert_eq!(row(&sim), [5000.0, 1.0]);
}

#[test]
fn each_entity_ages_from_its_own_birth() {
    bioscape! {
        mod model;
        let Source() = delay@50; (Source() | Cell(time))
        and Cell(born: fl) = delay@(if time - born > 2 then 1e6 else 0); Dead(time - born)
        and Dead(age: fl) = idle
        run Source()
        directive plot Cell(); mean(Dead, age) as "age"
    }
    let rows = sample(model::Model {}, (100, 6.0), row);
    assert_mean(column(&rows, 0), 100.0);
    assert_mean(column(&rows, 1).map(|age| age - 2.0), 1e-6);
    assert!(methods(&run(model::Model {}, 3.0)).contains(&Method::OwnLaws));
}

#[test]
fn an_own_rate_follows_a_count_that_a_network_changes() {
    bioscape! {
        mod model;
        species Food = 200
        reaction Food -> 0 @ 1
        let Cell(size: fl) = delay@size * count(Food) / 100
        run 30 of Cell(0.5)
    }
    // Each food lasts an exponential time, and a cell survives it with the chance 1 / (1 + its share of the rate).
    let survival = (1.0_f64 / 1.005).powi(200);
    assert_mean(column(&sample(model::Model {}, (500, 30.0), row), 1), 30.0 * survival);
}

#[test]
fn a_law_follows_moves() {
    bioscape! {
        mod model;
        val k = 1, Track = cuboid(99, 2, 2) @ <0, -1, -1>
        let Walker()@Track,0,_ = do mov.Walker()_(this + <1, 0, 0>) or delay@k * this.x * time / 1e5; (Walker() | A())
        and Aged(age: fl)@Track,0,_ = do mov.Aged(age + 1)_(this + <1, 0, 0>) or delay@age * time / 1e3; (Aged(age) | B())
        and A() = idle and B() = idle
        run 1000 of Walker()_<0, 0, 0> | 10 of Aged(0)_<0, 0, 0>
    }
    let integral: f64 = (0..50).map(|x| f64::from(x) * (f64::from(x) + 0.5)).sum();
    for k in [1.0, 100.0] {
        let sim = run(model::Model { k }, 50.0);
        assert_poisson(sim.count(model::Kind::A), k * integral / 100.0);
        assert_poisson(sim.count(model::Kind::B), integral / 100.0);
        assert_eq!(methods(&sim).contains(&Method::OwnLawsOverSpace), k == 1.0);
    }
}

#[test]
fn a_moving_beam_meets_still_entities() {
    bioscape! {
        mod model;
        val Beam = sphere(1) @ <0, 0, 0>
        let Dye()@_,0,_ = delay@(if this - <time, 0, 0> in Beam then 0.5 else 0)
        and Sensor()@_,0,_ = delay@(if dist(this - <time, 0, 0>, Beam) < 1 then 0.5 else 0)
        run 50 of (Dye()_<40, 0, 0> | Sensor()_<70, 0, 0>)
    }
    let rows = sample(model::Model {}, (200, 100.0), row);
    assert_mean(column(&rows, 0), 50.0 * f64::exp(-1.0));
    assert_mean(column(&rows, 1), 50.0 * f64::exp(-2.0));
}

#[test]
fn a_rate_that_turns_bad_is_a_fault_at_that_time_however_low_it_is() {
    bioscape! {
        mod model;
        val delay_ends = 99, dip = 99, own_ends = 99, channel_ends = 99, limit = 99
        new never@1e-30 * (channel_ends - time):chan()
        directive allow "one-way-channel"
        let A() = do delay@1e-30 * (delay_ends - time) or delay@(if abs(time - dip) < 1e-6 then -1 else 0) or !never
        and Own(k: fl) = delay@k * sqrt(own_ends - time)
        species X
        reaction 0 -> 0 @ 1e-30 * (limit - count(X))
        at 1 every 1 run X()
        run A() | Own(1e-30)
    }
    let usual = model::Model::default();
    run(usual, 50.0);
    let message = |model| fault(model, 50.0);
    assert!(
        message(model::Model { delay_ends: 2.5, ..usual })
            .starts_with("in `A` at time 2.5: the rate is -")
    );
    assert!(
        message(model::Model { dip: 7.3, ..usual })
            .starts_with("in `A` at time 7.299999: the rate is -1,")
    );
    assert!(
        message(model::Model { own_ends: 3.0, ..usual })
            .starts_with("in `Own` at time 3: the rate is NaN")
    );
    assert!(
        message(model::Model { channel_ends: 4.0, ..usual })
            .starts_with("at time 4: the rate is -")
    );
    assert!(
        message(model::Model { limit: 11.0, ..usual })
            .starts_with("at time 12: the rate is -1e-30")
    );
}

#[test]
fn a_bad_rate_is_no_fault_while_nobody_offers_it() {
    bioscape! {
        mod model;
        val arrival = 6
        new meet@(time - 5) * (9 - time):chan()
        let A() = do delay@1e3 * (time - 5) or !meet or ?meet
        species B
        reaction 2 B -> 0 = 1e3 / (count(B) - 1)
        at arrival run 3 of (A() | B())
    }
    let sim = run(model::Model::default(), 20.0);
    assert_eq!(row(&sim), [0.0, 1.0]);
    assert!(methods(&sim).contains(&Method::DormantLaw));
    assert!(fault(model::Model { arrival: 2.0 }, 20.0).contains("at time 2: the rate is -"));
}

#[test]
fn a_blocked_reaction_with_a_high_law_waits_for_room() {
    bioscape! {
        mod model;
        let Wall()@_,_,sphere(1) = idle
        and Seed()@_,_,_ = delay@1e12 * (1 + time); Wall()_<0, 0, 0>
        run Wall()_<0, 0, 0> | Seed()_<5, 0, 0>
        at 100 clear Wall
    }
    let mut sim = run(model::Model {}, 99.0);
    assert!(row(&sim) == [1.0, 1.0] && sim.statistics().blocked < 10_000);
    sim.run_until(100.1).unwrap();
    assert_eq!(row(&sim), [1.0, 0.0]);
}

#[test]
fn a_continuation_sees_the_counts_from_before_its_reaction_tick_or_action() {
    bioscape! {
        mod model;
        val Left = cube(9) @ <-9, -4, -4>
        let Mover(seen: fl)@_,0,_ = mov.Mover(count(Mover in Left) + time)_(this + <2, 0, 0>)
        and Budder()@_,0,_ = mov.(Budder() | Bud(count(Bud)))
        and Bud(seen: fl) = idle
        and Dying() = delay@9; Note(count(Dying))
        and Note(seen: fl) = idle
        and X() = idle and Y() = idle
        run 5 of (Mover(0)_<-1, 0, 0> | Budder()_<0, 9, 0> | Dying() | X())
        at 0.5 clear X, (count(X) - 3) of Y then run (2 * count(X)) of Y()
        directive plot mean(Mover, seen) as "m"; sum(Bud, seen) as "b"; sum(Note, seen) as "n"; X(); Y()
    }
    assert_eq!(row(&run(model::Model {}, 1.5)), [6.0, 0.0, 15.0, 0.0, 10.0]);
    assert_eq!(row(&run(model::Model {}, 2.5))[..2], [2.0, 25.0]);
}

#[test]
fn a_law_follows_changes_from_outside_and_comes_to_rest() {
    bioscape! {
        mod model;
        species Light, A = 1000
        reaction A -> 0 @ if time < 10 then count(Light) else 0
        directive allow "never-created"
    }
    let left = Ensemble::new(model::Model {}, 1).run(50, |sim| {
        sim.run_until(9.0)?;
        sim.add(model::Entity::Light, Place::anywhere())?;
        while sim.step()?.is_some() {}
        Ok(sim.count(model::Kind::A) as f64)
    });
    assert_mean(left.unwrap(), 1000.0 * f64::exp(-1.0));
}

#[test]
fn a_law_that_fades_through_the_least_numbers_lets_the_clock_pass() {
    bioscape! {
        mod model;
        let Own(k: fl) = delay@k * (exp(-time) - exp(-3 * time))
        species A = 1000
        reaction A -> 0 @ exp(-time) - exp(-3 * time)
        run 50 of Own(1)
    }
    let rows = sample(model::Model {}, (40, 1e6), row);
    assert_mean(column(&rows, 0), 50.0 * f64::exp(-2.0 / 3.0));
    assert_mean(column(&rows, 1), 1000.0 * f64::exp(-2.0 / 3.0));
}

#[test]
fn an_endless_wait_for_a_law_that_stays_at_nothing_is_an_error() {
    bioscape! {
        mod model;
        species A
        reaction 0 -> A @ max(0, time - floor(time) - 1.5)
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    sim.run_until(1000.0).unwrap();
    let error = sim.step().unwrap_err();
    assert_eq!((error.kind(), sim.count(model::Kind::A)), (ErrorKind::ClockStalled, 0));
    assert!(error.message().ends_with("give the run an end time"), "{error}");
}

#[test]
fn a_run_with_no_end_stays_at_its_last_reaction_and_can_go_on_from_there() {
    bioscape! {
        mod model;
        let Own(k: fl) = delay@k * (1 + cos(20 * time))
        species A = 5
        reaction A -> 0 @ 1 + cos(20 * time)
        reaction 2 A -> 0 @ 0.01
        run Own(9)
    }
    for (seed, written_propensities) in (0..40).zip([0, 64].into_iter().cycle()) {
        let thresholds = Thresholds { written_propensities, ..Thresholds::default() };
        let mut sim = start_with(model::Model {}, seed, thresholds);
        let (mut twin, mut last) = (sim.clone(), 0.0);
        twin.observe_until(1e3, |event| last = event.time()).unwrap();
        sim.run_until(f64::INFINITY).unwrap();
        assert_eq!((sim.step().unwrap(), sim.time()), (None, last));

        sim.add(model::Entity::A, Place::anywhere()).unwrap();
        sim.add(model::Entity::Own { k: 1.0 }, Place::anywhere()).unwrap();
        audit_steps(&mut sim, 5);
        assert!(row(&sim) == [0.0; 2] && sim.time() > last && sim.time() < last + 30.0);
    }
}

#[test]
fn laws_of_a_few_counts_are_evaluated_in_the_network_as_thinning_would_follow_them() {
    bioscape! {
        mod model;
        new pair@0.01 / (1 + count(C)):chan()
        let A() = do !pair; C() or delay@count(B) / (count(A) + count(B) + count(C))
        and B() = ?pair
        species C
        reaction 0 -> A + B = 900 / (1 + pow(count(A) / 300, 2.5))
        reaction C -> 0 @ 1 + sin(time)
        species D
        reaction B -> D @ 2
        reaction D -> 0 @ pow((count(A) + count(B) + 2 * count(C) + count(D)) / 900, 1.5) * count(D) / 50
    }
    assert!(methods(&run(model::Model {}, 0.1)).contains(&Method::DirectLaw));
    let [direct, thinned] = [64, 0].map(|written_propensities| {
        let thresholds = Thresholds { written_propensities, ..Thresholds::default() };
        let end = |seed| {
            let mut sim = start_with(model::Model {}, seed, thresholds);
            sim.run_until(2.0).map(|()| row(&sim)).unwrap()
        };
        Vec::from_iter((0..100).map(end))
    });
    for place in 0..4 {
        assert_mean(column(&direct, place).zip(column(&thinned, place)).map(|(a, b)| a - b), 0.0);
    }
}

#[test]
fn laws_that_share_a_count_all_come_down_to_its_value() {
    bioscape! {
        mod model;
        species X = 5, Y
        let Own(k: fl) = delay@k * max(0, count(X) - 5)
        reaction 0 -> Y = 1e20 * max(0, count(X) - 5)
        reaction 0 -> Y = 2e20 * max(0, count(X) - 5)
        run Own(1e20)
    }
    for seed in 0..20 {
        let mut sim = Simulation::new(model::Model {}, seed).unwrap();
        assert_eq!((sim.step().unwrap(), sim.time()), (None, 0.0));
    }
}
