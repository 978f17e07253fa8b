//! Rates that follow moves, against closed forms. Uniform points stay uniform, so the mean rate is the
//! mean of the rate over the space.

use std::f64::consts::PI;

use bioscape::__private::Method;
use bioscape::{ErrorKind, Simulation, bioscape};
use lbs_compiler::{Source, check, explain};

use crate::{assert_mean, methods, row, run, sample};

/// `explain` must name the method that the run takes.
fn assert_explained(text: &str, parameters: &[f64], method: Method) {
    let source = Source::verbatim("model.lbs", text.to_owned());
    let explanation = explain(&source, &check(&source).program.unwrap(), parameters).to_string();
    let said = ["path: thinned under the bound", "path: evaluated in batches"]
        .map(|words| explanation.contains(words));
    assert_eq!(
        said,
        [method == Method::ThinnedRates, method == Method::RateBatches],
        "{explanation}"
    );
}

#[test]
fn rates_of_the_position_have_their_mean_over_the_space() {
    bioscape! { mod model = "models/gradient.lbs"; }
    for (k, method) in [(0.001, Method::ThinnedRates), (0.5, Method::RateBatches)] {
        let (model, until) = (model::Model { k }, 0.05 / k + 3.0);
        assert!(methods(&run(model, 1.0)).contains(&method));
        assert_explained(include_str!("models/gradient.lbs"), &[k], method);
        let rows = sample(model, (100, until), row);
        for (column, mean) in
            [5.0, 2.0 / PI, 4.0 / 3.0 * PI * 27.0 / 1000.0 * 9.0].into_iter().enumerate()
        {
            assert_mean(rows.iter().map(|row| row[column]), 500.0 * k * mean * until);
        }
    }
}

#[test]
fn a_rate_with_no_bounds_is_evaluated_after_each_tick() {
    fn height(point: bioscape::Point) -> f64 {
        point.z
    }
    bioscape! {
        mod model;
        extern fn height(point): fl
        let A(age: fl)@cube(10) @ <0, 0, 0>,1,_ = do mov.A(age + 1) or delay@0.001 * height(this); (A(age) | High())
        and B(age: fl)@_,1,_ = do mov.B(age + 1) or delay@0.01 * age
        and High() = idle
        directive plot High(); B()
        run 500 of (A(0) | B(0)_<0, 0, 0>)
    }
    assert!(!methods(&run(model::Model {}, 1.0)).contains(&Method::ThinnedRates));
    let rows = sample(model::Model {}, (100, 10.5), row);
    assert_mean(rows.iter().map(|row| row[0]), 500.0 * 0.005 * 10.5);
    assert_mean(rows.iter().map(|row| row[1]), 500.0 * f64::exp(-0.01 * (45.0 + 10.0 * 0.5)));
}

/// The bound of one entity is too large, which ends the thinning of its whole kind.
#[test]
fn thinning_can_end_in_the_midst_of_a_run() {
    bioscape! {
        mod model;
        let A(k: fl)@cube(10) @ <0, 0, 0>,1,_ = do mov.A(k) or delay@k * this.x; (A(k) | Made())
        and Made() = idle
        run 300 of A(0.002)
        at 4.5 run 10 of A(0.1)
    }
    assert!(methods(&run(model::Model {}, 4.0)).contains(&Method::ThinnedRates));
    assert!(methods(&run(model::Model {}, 4.6)).contains(&Method::RateBatches));
    assert_mean(sample(model::Model {}, (300, 10.0), |sim| row(sim)[1]), 5.0 * (0.6 * 10.0 + 5.5));
}

#[test]
fn a_rate_that_a_move_makes_negative_is_a_fault_at_that_tick() {
    bioscape! {
        mod model;
        let A()@cube(20) @ <-10, -10, -10>,1,_ = do mov.A() or delay@1e-9 * (this.x + 0.5)
        run 100 of A()_<0, 0, 0>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!(
        (sim.run_until(9.0).unwrap_err().kind(), sim.time()),
        (ErrorKind::InvalidValue, 1.0)
    );
}

#[test]
fn a_rate_that_falls_to_0_at_the_max_size_is_thinned() {
    bioscape! {
        mod model;
        let A()@_,1,_,2 = do mov.A()_((fst(this), 0), 2) or delay@0.01 * (2 - snd(this))
        run 400 of A()_<0, 0, 0>
    }
    assert!(methods(&run(model::Model {}, 9.0)).contains(&Method::ThinnedRates));
    assert_mean(
        sample(model::Model {}, (200, 9.0), |sim| sim.statistics().events as f64),
        400.0 * (1.0 - f64::exp(-0.01)),
    );
}
