//! What a job says at its end, above all to someone who asks why nothing happened.

use std::cmp::Reverse;

use lbs_runtime::__private::BranchTally;

use crate::files::file::say;
use crate::results::description::{Branch, Description};
use crate::results::plan::Plan;
use crate::results::totals::Totals;

/// A branch is named if at least this share of its tries was blocked.
const NEARLY_ALWAYS: f64 = 0.9;
/// A `mov` is named if walls blocked at least this share of its tries, and at least this many.
/// Chance alone changes so large a count by about a seventh.
const SLOWED_BY_WALLS: (f64, u64) = (0.1, 50);
const SHORTER_TICK: &str =
    "a jump is step × √tick long, so a shorter `directive tick` makes fewer of them hit a wall";

/// Prints the warnings, and unless `quiet` the totals.
pub(crate) fn print(model: &Description, plan: &Plan, totals: &Totals, quiet: bool) {
    let branches = model.branches.iter().zip(&totals.tally.branches);
    for (branch, tally) in branches {
        let Some(problem) = blocked(model, tally).or_else(|| slowed(branch, tally)) else {
            continue;
        };
        let Branch { entity, line, column, .. } = branch;
        let advice =
            if is_slowed(branch, tally) { format!("\n  {SHORTER_TICK}") } else { "".into() };
        say(format!(
            "warning: {}:{line}:{column}: this branch of `{entity}` was {problem}{advice}",
            model.file
        ));
    }
    if quiet {
        return;
    }
    if let Some(since) = totals.at_rest_since {
        let when = if plan.is_single() {
            format!("at time {}", rounded(since))
        } else {
            format!(
                "in {}, the last at time {}",
                counted(totals.runs_at_rest, "run"),
                rounded(since)
            )
        };
        say(format!("note: the total rate fell to 0 with nothing left to move {when}"));
    }
    let (tally, mut terms) = (&totals.tally, Vec::new());
    if !plan.is_single() {
        terms.push(counted(totals.runs_finished, "run"));
    }
    terms.push(format!("{} ({} blocked)", counted(tally.events, "reaction"), tally.blocked));
    if tally.moves + tally.moves_blocked > 0 {
        terms.push(format!("{} ({} blocked)", counted(tally.moves, "move"), tally.moves_blocked));
    }
    let seconds = totals.seconds_setup + totals.seconds_run;
    say(format!("{} in {seconds:.2} s of computing", terms.join(", ")));
}

fn is_slowed(branch: &Branch, tally: &BranchTally) -> bool {
    let ((share, least), tries) = (SLOWED_BY_WALLS, tally.blocked() + tally.fired);
    branch.is_move && tally.outside >= least && tally.outside as f64 / tries as f64 >= share
}

fn slowed(branch: &Branch, tally: &BranchTally) -> Option<String> {
    let (outside, tries) = (tally.outside, tally.blocked() + tally.fired);
    is_slowed(branch, tally).then(|| {
        let percent = 100.0 * outside as f64 / tries as f64;
        format!(
            "blocked by walls in {outside} of {tries} moves ({percent:.0}%), which slows its diffusion"
        )
    })
}

fn blocked(model: &Description, tally: &BranchTally) -> Option<String> {
    let (blocked, tries) = (tally.blocked(), tally.blocked() + tally.fired);
    if blocked == 0 || (blocked as f64) < NEARLY_ALWAYS * tries as f64 {
        return None;
    }
    let mut causes = vec![
        ("outside its space".to_owned(), tally.outside),
        ("over its max size".to_owned(), tally.oversize),
    ];
    let overlaps = tally.overlaps.iter();
    causes.extend(
        overlaps.map(|&(kind, n)| (format!("overlap with `{}`", model.kind(kind.index())), n)),
    );
    causes.retain(|&(_, times)| times > 0);
    causes.sort_by_key(|&(_, times)| Reverse(times));
    let causes: Vec<_> = causes.iter().map(|(cause, times)| format!("{cause} ({times})")).collect();
    Some(format!(
        "{}always blocked, {blocked} of {}: {}",
        if tally.fired == 0 { "" } else { "nearly " },
        counted(tries, "time"),
        causes.join(", "),
    ))
}

/// `1 run`, `2 runs`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to six digits, for people.
pub(crate) fn rounded(value: f64) -> crate::text::Number {
    crate::text::Number(format!("{value:.5e}").parse().unwrap_or(value))
}
