//! The report: what ran and what happened, as JSON.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use crate::results::description::Description;
use crate::results::plan::{Plan, Runs};
use crate::results::record::Failure;
use crate::results::totals::Totals;
use crate::stored::VERSION;

/// The fields that decide a job's results.
const SETTINGS: [&str; 9] =
    ["fingerprint", "seed", "runs", "each", "sweeps", "until", "samples", "parameters", "shard"];

/// `docs/command.md` explains the fields.
#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    version: &'a str,
    release: &'a str,
    model: &'a str,
    fingerprint: &'a str,
    seed: u64,
    parameters: BTreeMap<&'a str, f64>,
    sweeps: Vec<Sweep<'a>>,
    until: f64,
    samples: u64,
    runs: Option<u64>,
    each: bool,
    shard: Option<String>,
    finished: bool,
    error: Option<&'a str>,
    failures: Vec<FailedPoint<'a>>,
    runs_finished: u64,
    runs_at_rest: u64,
    at_rest_since: Option<f64>,
    events: u64,
    blocked: u64,
    moves: u64,
    moves_blocked: u64,
    seconds_setup: f64,
    seconds_run: f64,
    branches: Vec<Branch<'a>>,
}

#[derive(Serialize)]
struct Sweep<'a> {
    name: &'a str,
    values: &'a [f64],
}

#[derive(Serialize)]
struct FailedPoint<'a> {
    point: BTreeMap<&'a str, f64>,
    run: u64,
    error: &'a str,
}

#[derive(Serialize)]
struct Branch<'a> {
    /// A `reaction` has none.
    entity: Option<&'a str>,
    line: u32,
    column: u32,
    fired: u64,
    blocked: u64,
    outside_space: u64,
    over_max_size: u64,
    overlaps: BTreeMap<&'a str, u64>,
}

/// `error` is why the job's results are not whole, if they are not.
pub(crate) fn render(
    release: &str,
    model: &Description,
    plan: &Plan,
    totals: &Totals,
    failures: &[Failure],
    error: Option<&str>,
) -> String {
    let failures = failures.iter().map(|failure| {
        let (point, run) = plan.locate(failure.index);
        let names = plan.sweeps.iter().map(|sweep| plan.name(sweep));
        FailedPoint { point: names.zip(plan.swept(point)).collect(), run, error: &failure.message }
    });
    let fixed = plan.parameters.iter().enumerate().filter(|&(index, _)| !plan.is_swept(index));
    let sweeps = plan.sweeps.iter().map(|one| Sweep { name: plan.name(one), values: &one.values });
    let branches =
        model.branches.iter().zip(&totals.tally.branches).map(|(branch, tally)| Branch {
            entity: Some(branch.entity.as_str()).filter(|name| !name.is_empty()),
            line: branch.line,
            column: branch.column,
            fired: tally.fired,
            blocked: tally.blocked(),
            outside_space: tally.outside,
            over_max_size: tally.oversize,
            overlaps: tally
                .overlaps
                .iter()
                .map(|&(kind, n)| (model.kind(kind.index()), n))
                .collect(),
        });
    let report = Report {
        format: 1,
        version: VERSION,
        release,
        model: &model.file,
        fingerprint: &model.fingerprint,
        seed: plan.seed,
        parameters: fixed.map(|(_, one)| (one.name.as_str(), one.value)).collect(),
        sweeps: sweeps.collect(),
        until: plan.grid.until,
        samples: plan.grid.intervals,
        runs: (plan.runs != Runs::One).then(|| plan.runs.count()),
        each: matches!(plan.runs, Runs::Each(_)),
        shard: plan.shard.map(|shard| shard.to_string()),
        finished: error.is_none(),
        error,
        failures: failures.collect(),
        runs_finished: totals.runs_finished,
        runs_at_rest: totals.runs_at_rest,
        at_rest_since: totals.at_rest_since,
        events: totals.tally.events,
        blocked: totals.tally.blocked,
        moves: totals.tally.moves,
        moves_blocked: totals.tally.moves_blocked,
        seconds_setup: totals.seconds_setup,
        seconds_run: totals.seconds_run,
        branches: branches.collect(),
    };
    serde_json::to_string_pretty(&report).expect("every key is a string") + "\n"
}

/// If the file is the report of a shard that got to its end, the first setting in which it differs
/// from this job: the field, its value there, and its value here.
pub(crate) fn shard_difference(
    path: &Path,
    model: &Description,
    plan: &Plan,
) -> Option<(&'static str, Value, Value)> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let theirs: Value = serde_json::from_reader(BufReader::new(file)).ok()?;
    let ended = theirs["finished"] == true || theirs["failures"].get(0).is_some();
    if !ended || !theirs["shard"].is_string() || !theirs["fingerprint"].is_string() {
        return None;
    }
    // Both go through the same parser, which may round a number's last digit.
    let mine = render("", model, plan, &Totals::new(0), &[], None);
    let mine: Value = serde_json::from_str(&mine).ok()?;
    let field = SETTINGS.into_iter().find(|&field| theirs[field] != mine[field])?;
    Some((field, theirs[field].clone(), mine[field].clone()))
}
