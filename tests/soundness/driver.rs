//! The start of the program that `host.rs` builds. The models and `TRIALS` are appended to it.
#![deny(warnings, missing_docs)]
#![forbid(unsafe_code)]

use std::collections::BTreeSet;
use std::process::ExitCode;

use engine::__private::{audit, run_seed, with_thresholds, Method, Thresholds, Ticketing};
use engine::{glam::DVec3, ErrorKind, Model, Options, Simulation};

const SEEDS: u64 = 6;
const STEPS: u64 = 150;

type Trial = fn(u64, Thresholds, &mut BTreeSet<Method>) -> Result<u64, String>;

fn saturate(a: f64, b: f64) -> f64 {
    a / (1.0 + b * b)
}

fn mirror(point: DVec3) -> DVec3 {
    DVec3::new(point.y, point.x, point.z)
}

/// A random combination of thresholds, most of them low enough for a few entities to pass.
fn thresholds(seed: u64) -> Thresholds {
    let mut turn = 0;
    let mut pick = |options: &[usize]| {
        turn += 1;
        options[run_seed(seed, turn) as usize % options.len()]
    };
    Thresholds {
        unindexed_rows: pick(&[0, 1, 4, 24]),
        unindexed_searches: pick(&[0, 2, 16]),
        untidy_rows: pick(&[0, 3, 24, 1000]),
        spare_bins: pick(&[8, 64, 1000, 20_000]),
        changes_before_regrouping: pick(&[1, 8, 64]),
        merged_rows: pick(&[0, 32]),
        unbatched_points: pick(&[0, 0, 6]),
        movers_per_mapped_solid: pick(&[0, 1, 16]),
        parallel_rows: pick(&[0, 0, 0, 1 << 15]),
        slab_rows: pick(&[1, 3]),
        fewest_slabs: pick(&[1, 2, 4]),
        point_block: pick(&[1, 5, 1 << 13]),
        sort_chunk: pick(&[1, 5, 1 << 14]),
        unsearched_partners: pick(&[0, 0, 2, 12]),
        named_partners: pick(&[0, 1, 8, 8]) as u64,
        ticketing: [Ticketing::WhenCheaper, Ticketing::Always][pick(&[0, 1, 1, 1])],
        least_doublings: pick(&[0, 0, 1, 3]) as u32,
        tickets_per_offer: pick(&[0, 1, 16, 16]),
        early_draws: pick(&[0, 1 << 12]),
        thinned_candidates: [0.0, 0.05, 100.0][pick(&[0, 1, 2, 2])],
        listed_products: pick(&[0, 1, 16]) as u64,
        blocked_in_a_row: pick(&[0, 0, 0, 32]) as u64,
        written_propensities: pick(&[0, 64]),
        row_length: pick(&[1, 3, 32]),
    }
}

/// The steps taken before the model came to rest, filled its space or outgrew the test.
fn trial<M: Model + Default>(
    seed: u64,
    thresholds: Thresholds,
    methods: &mut BTreeSet<Method>,
) -> Result<u64, String> {
    let stop = |error: engine::Error, steps| match error.kind() {
        ErrorKind::Overlap
        | ErrorKind::OutsideSpace
        | ErrorKind::OverMaxSize
        | ErrorKind::TooManyEntities => Ok(steps),
        _ => Err(error.to_string()),
    };
    let options = with_thresholds(Options::new().max_entities(200), thresholds);
    let mut sim = match Simulation::with_options(M::default(), seed, &options) {
        Ok(sim) => sim,
        Err(error) => return stop(error, 0),
    };
    for steps in 0..STEPS {
        methods.extend(audit(&sim).map_err(|breach| format!("after {steps} steps: {breach}"))?);
        // Single steps alone would seldom reach a tick, or the paths that run many events at once.
        let leap = if seed < 2 && steps % 10 == 9 { 0.1 } else { 0.0 };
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
        let mut methods = BTreeSet::new();
        let outcomes = (0..SEEDS).map(|seed| {
            let thresholds = match seed {
                0 => Thresholds::default(),
                _ => thresholds(index as u64 * SEEDS + seed),
            };
            let trial = std::panic::AssertUnwindSafe(|| trial(seed, thresholds, &mut methods));
            std::panic::catch_unwind(trial)
                .unwrap_or(Err("a panic".to_owned()))
                .map_err(|why| format!("seed {seed}: {why}\n  with {thresholds:?}"))
        });
        match outcomes.sum::<Result<u64, _>>() {
            Ok(steps) => {
                let methods: String = methods.iter().map(|method| format!(" {method:?}")).collect();
                println!("{steps}{methods}");
            }
            Err(why) => {
                eprintln!("m{index}, {why}");
                verdict = ExitCode::FAILURE;
            }
        }
    }
    verdict
}
