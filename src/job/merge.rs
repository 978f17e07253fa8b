//! Joining the parts of a sharded job.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::outcome::Ending;
use super::plan::Plan;
use super::request::Outputs;
use super::totals::Totals;
use super::{JobError, JobErrorKind, Outcome};
use crate::output::file::say;
use crate::output::guard;
use crate::output::table::Table;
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
    /// read or written.
    pub fn run(self) -> Result<Outcome, JobError> {
        self.outputs.check()?;
        let (first, order) = self.survey()?;
        let inputs: Vec<_> = order.iter().map(|&path| ("a part", path)).collect();
        guard::check(&self.outputs.named().collect::<Vec<_>>(), &inputs)?;

        let (model, plan) = (&first.model, &Plan { shard: None, ..first.plan });
        let Outputs { out, plot, report } = &self.outputs;
        let mut table = Table::create(model, plan, out.as_deref(), plot.as_deref())?;
        let mut totals = Totals::new(model.branches.len());
        for path in order {
            let (part, _, mut records) = Part::read(path)?;
            totals.add(&part.totals.ok_or_else(|| unfinished(path))?);
            while let Some(record) = records.record(plan, model.labels.len())? {
                table.add(record)?;
            }
        }
        let ending = Ending { release: &first.release, model, plan, totals: &totals };
        ending.tell(report.as_deref(), self.quiet, table.close())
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
            if let Some((its, theirs)) = difference(&part, &first).or(cuts) {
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

fn difference(part: &Part, other: &Part) -> Option<(String, String)> {
    let model = |part: &Part| format!("the model {} ({})", part.model.file, part.model.fingerprint);
    if part.model.fingerprint == other.model.fingerprint {
        part.plan.difference(&other.plan)
    } else {
        Some((model(part), model(other)))
    }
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
