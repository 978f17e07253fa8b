//! The report: what ran and what happened, as JSON.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::job::description::Description;
use crate::job::plan::{Plan, Runs};
use crate::job::totals::Totals;
use crate::stored::VERSION;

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
struct Branch<'a> {
    entity: &'a str,
    line: u32,
    column: u32,
    fired: u64,
    blocked: u64,
    outside_space: u64,
    over_max_size: u64,
    overlaps: BTreeMap<&'a str, u64>,
}

/// `error` is why the job ended early, if it did.
pub(crate) fn render(
    release: &str,
    model: &Description,
    plan: &Plan,
    totals: &Totals,
    error: Option<&str>,
) -> String {
    let fixed = plan.parameters.iter().enumerate().filter(|&(index, _)| !plan.is_swept(index));
    let sweeps = plan.sweeps.iter().map(|one| Sweep { name: plan.name(one), values: &one.values });
    let branches =
        model.branches.iter().zip(&totals.tally.branches).map(|(branch, tally)| Branch {
            entity: &branch.entity,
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
