//! The start of the program that `host.rs` builds. The models and `TRIALS` are appended to it.
#![deny(warnings, missing_docs)]
#![forbid(unsafe_code)]

use std::process::ExitCode;

use engine::{__private::audit, glam::DVec3, ErrorKind, Model, Options, Simulation};

const SEEDS: u64 = 3;
const STEPS: u64 = 150;

type Trial = fn(u64) -> Result<u64, String>;

fn saturate(a: f64, b: f64) -> f64 {
    a / (1.0 + b * b)
}

fn mirror(point: DVec3) -> DVec3 {
    DVec3::new(point.y, point.x, point.z)
}

/// The steps taken before the model came to rest, filled its space or outgrew the test.
fn trial<M: Model + Default>(seed: u64) -> Result<u64, String> {
    let stop = |error: engine::Error, steps| match error.kind() {
        ErrorKind::Overlap
        | ErrorKind::OutsideSpace
        | ErrorKind::OverMaxSize
        | ErrorKind::TooManyEntities => Ok(steps),
        _ => Err(error.to_string()),
    };
    let mut sim =
        match Simulation::with_options(M::default(), seed, &Options::new().max_entities(200)) {
            Ok(sim) => sim,
            Err(error) => return stop(error, 0),
        };
    for steps in 0..STEPS {
        audit(&sim).map_err(|breach| format!("after {steps} steps: {breach}"))?;
        // Single steps alone would seldom reach a tick, or the paths that run many events at once.
        let leap = if seed == 0 && steps % 10 == 9 { 0.3 } else { 0.0 };
        match sim.run_until(sim.time() + leap).and_then(|()| sim.step()) {
            Ok(Some(_)) => {}
            Ok(None) => return Ok(steps),
            Err(error) => return stop(error, steps),
        }
    }
    Ok(STEPS)
}

fn main() -> ExitCode {
    let mut verdict = ExitCode::SUCCESS;
    for (index, trial) in TRIALS.iter().enumerate() {
        let outcomes = (0..SEEDS).map(|seed| {
            let outcome = std::panic::catch_unwind(|| trial(seed));
            outcome
                .unwrap_or(Err("a panic".to_owned()))
                .map_err(|why| format!("seed {seed}: {why}"))
        });
        match outcomes.sum::<Result<u64, _>>() {
            Ok(steps) => println!("{steps}"),
            Err(why) => {
                eprintln!("m{index}, {why}");
                verdict = ExitCode::FAILURE;
            }
        }
    }
    verdict
}
