//! Run-time errors.

use bioscape::{Error, ErrorKind, Model, Options, Simulation, bioscape};

fn fault<M: Model>(model: M) -> Error {
    let options = Options::new().max_entities(1000);
    let sim = Simulation::with_options(model, 1, &options);
    sim.and_then(|mut sim| sim.run_until(100.0)).unwrap_err()
}

#[track_caller]
fn assert_says(error: &Error, kind: ErrorKind, words: &[&str]) {
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

#[test]
fn a_bad_value_names_its_line_entity_value_and_time() {
    bioscape! {
        mod model;
        val rate = 1, copies = 1, distance = 0, factor = 1, x = 0, radius = 1
        let Timer(n: fl)@_,1,sphere(radius) = mov.(n * copies) of Cell(n * rate)_((<n * x, 0, 0>, n * distance), n * factor)
        and Cell(k: fl)@_,_,_ = delay@k
        run Timer(1)_<0, 0, 0>
    }
    let (line, good) = (line!() - 4, model::Model::default());
    let cases = [
        (model::Model { rate: -1.0, ..good }, line + 1, ["`Cell`", "rate is -1", "time 1"]),
        (model::Model { copies: 0.5, ..good }, line, ["`Timer`", "copies is 0.5", "time 1"]),
        (
            model::Model { distance: f64::NAN, ..good },
            line,
            ["`Timer`", "distance is NaN", "time 1"],
        ),
        (model::Model { factor: 0.0, ..good }, line, ["`Timer`", "scale is 0", "time 1"]),
        (model::Model { x: f64::INFINITY, ..good }, line, ["`Timer`", "<inf, 0, 0>", "time 1"]),
        (model::Model { radius: -2.0, ..good }, line, ["`Timer`", "size is -2", "time 0"]),
    ];
    for (model, line, words) in cases {
        let error = fault(model);
        assert_says(&error, ErrorKind::InvalidValue, &words);
        assert_eq!(error.line_column().unwrap().0, line, "{error}");
    }
}

#[test]
fn no_room_says_how_many_fitted_and_why() {
    bioscape! {
        mod model;
        let Bead()@cuboid(1, 1, 1.9) @ <0, 0, 0>,_,sphere(0.5) = idle
        run 2 of Bead()
    }
    assert_says(&fault(model::Model {}), ErrorKind::Overlap, &["1 fitted", "overlaps `Bead`"]);
}

#[test]
fn runaways_stop() {
    bioscape! {
        mod counted;
        let X() = delay@1; 2 of X()
        run X()
    }
    bioscape! {
        mod frantic;
        let X() = delay@1e30; Y()
        and Y() = delay@1e30; X()
        at 1 run X()
    }
    bioscape! {
        mod stored;
        val n = 1
        let X(c: chan()) = delay@1; n of new d@1:chan() n of (X(c) | X(d))
        run new c@1:chan() X(c)
    }
    for error in [
        fault(counted::Model {}),
        fault(stored::Model { n: 1.0 }),
        fault(stored::Model { n: 1e15 }),
    ] {
        assert_says(&error, ErrorKind::TooManyEntities, &["1000", "--max-entities"]);
    }
    assert_says(&fault(frantic::Model {}), ErrorKind::ClockStalled, &["clock"]);
}

#[test]
fn a_fault_ends_the_run_and_leaves_it_readable() {
    bioscape! {
        mod model;
        let X(k: fl) = delay@k; X(k - 2)
        run X(3)
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    let error = sim.run_until(100.0).unwrap_err();
    assert_eq!(sim.step(), Err(error));
    assert_eq!(sim.unlocated().collect::<Vec<_>>(), [(model::Entity::X { k: -1.0 }, 1)]);
}

#[test]
fn a_bad_location_names_the_entity_whose_branch_holds_it() {
    bioscape! {
        mod model;
        new a@100:chan()
        let Sender()@_,_,_ = !a
        and Receiver(x: fl)@_,_,_ = ?a; Receiver(x)_<1 / x, 0, 0>
        run Sender()_<0, 0, 0> | Receiver(0)_<0, 0, 0>
    }
    assert_says(
        &fault(model::Model {}),
        ErrorKind::InvalidValue,
        &["in `Receiver`", "<inf, 0, 0>"],
    );
}

#[test]
fn the_time_of_a_fault_is_written_as_a_person_would() {
    bioscape! {
        mod model;
        directive tick 0.1
        directive allow "tick-dependent"
        let X(k: fl)@_,1,_ = do mov.X(k - 1) or delay@1e-9 * k
        run X(2)_<0, 0, 0>
    }
    assert_says(&fault(model::Model {}), ErrorKind::InvalidValue, &["at time 0.3:"]);
}

#[test]
fn a_new_above_a_choice_is_checked_also_by_a_branch_that_changes_nothing() {
    bioscape! {
        mod model;
        val movers = 1
        let Mover(k: fl)@_,1,_ = new c@k:chan() mov.Mover(k)
        and Looper(k: fl) = new c@k:chan() delay@5; Looper(k)
        run 10 of if movers > 0 then Mover(-1)_<0, 0, 0> else Looper(-1)
    }
    for movers in [0.0, 1.0] {
        let error =
            Simulation::new(model::Model { movers }, 1).unwrap().run_until(9.0).unwrap_err();
        assert!(error.to_string().contains("the rate is -1"), "{error}");
    }
}
