//! What models mean: closed forms, SC, the fast paths against the general ones, and the Rust API.

mod api;
mod bits;
mod blocking;
mod channels;
mod clock;
mod division;
mod draws;
mod expansion;
mod expressions;
mod faults;
mod index;
mod interventions;
mod kernels;
mod kinetics;
mod laws;
mod motion;
mod names;
mod network;
mod paths;
mod placement;
mod reactions;
mod room;
mod selection;
mod thinning;
mod thresholds;

use bioscape::__private::{Methods, Thresholds, audit, with_thresholds};
use bioscape::{Ensemble, Model, Options, Simulation};

/// How many standard errors a mean may be off. The seeds are fixed, so a test never flickers.
const TOLERANCE: f64 = 4.5;

/// The mean of a sample, and its standard error.
fn mean(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<_> = values.into_iter().collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0);
    (mean, (variance / n).sqrt())
}

#[track_caller]
fn assert_mean(values: impl IntoIterator<Item = f64>, expected: f64) {
    let (mean, error) = mean(values);
    assert!((mean - expected).abs() <= TOLERANCE * error, "{mean} ± {error}, expected {expected}");
    assert!(
        error < 0.05 * expected.abs() || expected == 0.0,
        "{error} is too coarse for {expected}"
    );
}

/// Measures each of some runs at a time.
fn sample<M: Model, T: Send>(
    model: M,
    (runs, until): (usize, f64),
    measure: impl Fn(&Simulation<M>) -> T + Sync,
) -> Vec<T> {
    Ensemble::new(model, 1).run(runs, |sim| sim.run_until(until).map(|()| measure(sim))).unwrap()
}

/// One run, up to a time.
fn run<M: Model>(model: M, until: f64) -> Simulation<M> {
    let mut sim = Simulation::new(model, 1).unwrap();
    sim.run_until(until).unwrap();
    sim
}

/// The values of the table's columns.
fn row<M: Model>(sim: &Simulation<M>) -> Vec<f64> {
    sim.columns().unwrap().into_iter().map(|column| column.1).collect()
}

/// Audits a run, and gives the methods that it uses.
#[track_caller]
fn methods<M: Model>(sim: &Simulation<M>) -> Methods {
    audit(sim).unwrap()
}

/// A run at time 0 that changes between methods at other sizes than the usual.
fn start_with<M: Model>(model: M, seed: u64, thresholds: Thresholds) -> Simulation<M> {
    Simulation::with_options(model, seed, &with_thresholds(Options::new(), thresholds)).unwrap()
}

/// Audits a run after each of so many steps, and gives the methods that it has used.
#[track_caller]
fn audit_steps<M: Model>(sim: &mut Simulation<M>, steps: usize) -> Methods {
    (0..steps).flat_map(|_| (sim.step().unwrap(), methods(sim)).1).collect()
}

/// Compares the count of a Poisson process with its mean.
#[track_caller]
fn assert_poisson(count: u64, mean: f64) {
    assert!(mean >= 400.0, "{mean} is too few to tell");
    assert!((count as f64 - mean).abs() <= TOLERANCE * mean.sqrt(), "{count}, expected {mean}");
}
