//! Joining the parts of a sharded job.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Outcome;
use super::failures::Failures;
use super::finished::Identity;
use super::outcome::Ending;
use super::request::Outputs;
use crate::error::{JobError, JobErrorKind};
use crate::files::file::say;
use crate::output::guard;
use crate::results::plan::Plan;
use crate::results::record::Record;
use crate::results::times::Times;
use crate::results::totals::Totals;
use crate::stored::part::Part;

/// Joins the parts of a sharded [`Job`](crate::Job) into what one machine would have written, as
/// `bioscape merge` does. It needs no model.
///
/// ```no_run
/// bioscape::Merge::new(["job.1.part", "job.0.part"]).out("table.csv").run()?;
/// # Ok::<(), bioscape::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing happens before `run`"]
pub struct Merge {
    pub(crate) parts: Vec<PathBuf>,
    pub(crate) outputs: Outputs,
    pub(crate) quiet: bool,
}

impl Merge {
    /// A merge of these parts, in any order.
    pub fn new(parts: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let parts = parts.into_iter().map(Into::into).collect();
        Self { parts, outputs: Outputs::default(), quiet: false }
    }

    /// Writes the table here, and not to standard output.
    pub fn out(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.out = Some(path.into());
        self
    }

    /// Draws the table as an SVG chart.
    pub fn plot(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.plot = Some(path.into());
        self
    }

    /// Writes the whole job's report as JSON.
    pub fn report(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.report = Some(path.into());
        self
    }

    /// Prints only warnings to standard error.
    pub fn quiet(mut self, quiet: bool) -> Self {
        self.quiet = quiet;
        self
    }

    /// Checks the parts, and then writes the outputs.
    ///
    /// # Errors
    ///
    /// If a part is missing, repeated, unfinished, damaged or from another job, or a file cannot be
    /// read or written. If a shard went past a point that failed, the outputs are written first.
    pub fn run(self) -> Result<Outcome, JobError> {
        self.outputs.check()?;
        let (first, order) = self.survey()?;
        let inputs: Vec<_> = order.iter().map(|&path| ("a part", path)).collect();
        let outputs: Vec<_> = self.outputs.named().collect();
        guard::check(&outputs, &inputs)?;
        let (model, plan) = (&first.model, &Plan { shard: None, ..first.plan });
        Identity { model, plan }.check_parts(&outputs)?;

        let mut table = self.outputs.create_table(model, plan, false)?;
        let mut failures = Failures::default();
        let mut totals = Totals::new(model.branches.len());
        let times = Times::of_plan(plan);
        let join = |path: &Path| {
            let (part, _, mut records) = Part::read(path)?;
            totals.add(&part.totals.ok_or_else(|| unfinished(path))?);
            while let Some(mut record) = records.record(plan, model.labels.len())? {
                if let Record::Rows(rows) = &mut record {
                    times.snap(&mut rows.times);
                }
                if failures.admit(&record, plan) {
                    table.add(record)?;
                }
            }
            Ok(())
        };
        let joined = order.into_iter().try_for_each(join).and_then(|()| table.close());
        let ending = Ending { release: &first.release, model, plan, totals: &totals, failures };
        ending.tell(self.outputs.report.as_deref(), self.quiet, joined)
    }

    /// One part's head, and the paths in the order of their shards.
    fn survey(&self) -> Result<(Part, Vec<&Path>), JobError> {
        let [first_path, ..] = &self.parts[..] else {
            return Err(JobError::usage("there are no parts to merge"));
        };
        let (first, first_shard, _) = Part::read(first_path)?;
        let mut found = BTreeMap::new();
        for path in &self.parts {
            let (part, shard, _) = Part::read(path)?;
            let cut = |count| format!("{count} shards");
            let cuts = (shard.count != first_shard.count)
                .then(|| (cut(shard.count), cut(first_shard.count)));
            if let Some((its, theirs)) = identity(&part).difference(identity(&first)).or(cuts) {
                let other = first_path.display();
                let reason =
                    format!("is from another job than {other}: it has {its}, not {theirs}");
                return Err(JobError::refused(path, reason));
            }
            if part.totals.is_none() {
                return Err(unfinished(path));
            }
            if let Some(other) = found.insert(shard.index, path.as_path()) {
                let reason = format!("repeats shard {shard}, which {} holds", other.display());
                return Err(JobError::refused(path, reason));
            }
            if part.release != first.release {
                say(format!(
                    "warning: {} is from release {} and {} from {}: the result is right in \
                     distribution, but no one release repeats it",
                    path.display(),
                    part.release,
                    first_path.display(),
                    first.release
                ));
            }
        }
        check_complete(&found, first_shard.count)?;
        Ok((first, found.into_values().collect()))
    }
}

fn identity(part: &Part) -> Identity<'_> {
    Identity { model: &part.model, plan: &part.plan }
}

fn unfinished(path: &Path) -> JobError {
    JobError::refused(path, "is unfinished: its shard is still running, was stopped or has failed")
}

fn check_complete(found: &BTreeMap<u64, &Path>, count: u64) -> Result<(), JobError> {
    const NAMED: usize = 20;
    let absent = (0..count).filter(|index| !found.contains_key(index)).take(NAMED);
    let names: Vec<_> = absent.map(|index| format!("{index}/{count}")).collect();
    let message = match (count - found.len() as u64, names.join(", ")) {
        (0, _) => return Ok(()),
        (1, name) => format!("the part for shard {name} is missing"),
        (n, names) if n <= NAMED as u64 => format!("the parts for shards {names} are missing"),
        (n, names) => format!("{n} parts are missing, first those for shards {names}"),
    };
    Err(JobError::new(JobErrorKind::Refused, message))
}
