//! The end of a job or a merge: the summary, the report and what the caller gets.

use std::path::Path;

use super::failures::Failures;
use crate::error::{JobError, JobErrorKind};
use crate::files::file;
use crate::output::{report, summary};
use crate::results::description::Description;
use crate::results::plan::Plan;
use crate::results::totals::Totals;

/// What happened in a job that finished. The counts are totals over its runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The seed, whether it was given or drawn.
    pub seed: u64,
    /// How many runs there were.
    pub runs: u64,
    /// Reactions that took place.
    pub events: u64,
    /// Reactions that were blocked.
    pub blocked: u64,
    /// Moves that took place.
    pub moves: u64,
    /// Moves that were blocked.
    pub moves_blocked: u64,
}

pub(super) struct Ending<'a> {
    pub release: &'a str,
    pub model: &'a Description,
    pub plan: &'a Plan,
    pub totals: &'a Totals,
    pub failures: Failures,
}

impl Ending<'_> {
    /// Prints the summary and writes the report, also for a job that `ended` in an error.
    pub fn tell(
        self,
        report: Option<&Path>,
        quiet: bool,
        ended: Result<(), JobError>,
    ) -> Result<Outcome, JobError> {
        let Self { release, model, plan, totals, mut failures } = self;
        failures.take_untold().for_each(file::say);
        let ended = JobError::gather([ended, failures.check(plan)]);
        let error = ended.as_ref().err();
        if error.is_none_or(|error| error.kind() != JobErrorKind::ClosedPipe) {
            summary::print(model, plan, totals, quiet || error.is_some());
        }
        let reported = report.map_or(Ok(()), |path| {
            let error = error.map(JobError::to_string);
            let text =
                report::render(release, model, plan, totals, &failures.list, error.as_deref());
            #[cfg(unix)]
            file::clear_messages(path).map_err(|error| JobError::writing(path, &error))?;
            file::write(Some(path), &text)
        });
        JobError::gather([ended, reported]).map(|()| Outcome {
            seed: plan.seed,
            runs: totals.runs_finished,
            events: totals.tally.events,
            blocked: totals.tally.blocked,
            moves: totals.tally.moves,
            moves_blocked: totals.tally.moves_blocked,
        })
    }
}
