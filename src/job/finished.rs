//! Keeps a job from replacing what another job's shard has finished.

use std::path::Path;

use super::description::Description;
use super::plan::{Plan, Shard};
use super::request::Request;
use super::shell::quoted;
use super::{JobError, JobErrorKind};
use crate::output::guard::Named;
use crate::output::report;
use crate::stored::checkpoint::Checkpoint;
use crate::stored::part::Part;

/// A job as far as its results go.
#[derive(Clone, Copy)]
pub(super) struct Identity<'a> {
    pub model: &'a Description,
    pub plan: &'a Plan,
}

/// A file that a finished shard left, and how that shard differs from this job.
struct Clash<'a> {
    path: &'a Path,
    /// Such as `it has --seed 1, not --seed 2`.
    difference: String,
    /// The shard, if it is one of this same job.
    shard: Option<Shard>,
}

impl Identity<'_> {
    /// The first setting, the shard aside, in which two jobs differ: as this one has it, and as
    /// the other has.
    pub fn difference(self, other: Identity<'_>) -> Option<(String, String)> {
        let model =
            |model: &Description| format!("the model {} ({})", model.file, model.fingerprint);
        if self.model.fingerprint == other.model.fingerprint {
            self.plan.difference(other.plan)
        } else {
            Some((model(self.model), model(other.model)))
        }
    }

    fn clash<'a>(self, path: &'a Path, stored: Identity<'_>) -> Option<Clash<'a>> {
        let setting = stored.difference(self);
        let shard = stored.plan.shard.filter(|_| setting.is_none());
        let (its, mine) = setting.or_else(|| stored.plan.shard_difference(self.plan))?;
        Some(Clash { path, difference: format!("it has {its}, not {mine}"), shard })
    }

    /// Refuses outputs that hold a finished part, unless it is the part that this job writes.
    pub fn check_parts(self, outputs: &[Named<'_>]) -> Result<(), JobError> {
        refuse(&self.parts(outputs)?)
    }

    /// As [`Self::check_parts`]. A shard also spares the report and the checkpoint of another one
    /// that has finished.
    pub fn check_all(self, outputs: &[Named<'_>], request: &Request) -> Result<(), JobError> {
        let mut clashes = self.parts(outputs)?;
        if self.plan.shard.is_some() {
            // One that is resumed is compared anyway, and matters here only beside another clash.
            let matters = !clashes.is_empty() || !request.resumes_own_checkpoint();
            let checkpoint = request.checkpoint.as_deref().filter(|_| matters);
            clashes.extend(checkpoint.and_then(|path| self.checkpoint(path)));
            clashes.extend(request.outputs.report.as_deref().and_then(|path| self.report(path)));
        }
        refuse(&clashes)
    }

    fn parts<'a>(self, outputs: &[Named<'a>]) -> Result<Vec<Clash<'a>>, JobError> {
        let mut clashes = Vec::new();
        for &(flag, path) in outputs {
            let Some(Part { model, plan, .. }) = Part::finished_at(path)? else { continue };
            let misplaced = || {
                let difference = format!("it is a part, and {flag} writes none");
                (flag != "--out").then_some(Clash { path, difference, shard: None })
            };
            clashes.extend(
                self.clash(path, Identity { model: &model, plan: &plan }).or_else(misplaced),
            );
        }
        Ok(clashes)
    }

    fn checkpoint(self, path: &Path) -> Option<Clash<'_>> {
        let (stored, ..) = Checkpoint::read(path).ok()?;
        let Checkpoint { model, plan, next, tasks, .. } = &stored;
        let finished = plan.shard.is_some() && *next == plan.places().end && tasks.is_empty();
        self.clash(path, Identity { model, plan }).filter(|_| finished)
    }

    fn report(self, path: &Path) -> Option<Clash<'_>> {
        let (field, its, mine) = report::shard_difference(path, self.model, self.plan)?;
        Some(Clash { path, difference: format!("its `{field}` is {its}, not {mine}"), shard: None })
    }
}

fn refuse(clashes: &[Clash<'_>]) -> Result<(), JobError> {
    let Some(Clash { path, difference, shard }) = clashes.first() else { return Ok(()) };
    let message =
        format!("{} is from a shard that has finished, and is kept: {difference}", path.display());
    let mut error = JobError::new(JobErrorKind::Refused, message);
    if let Some(shard) = shard {
        error = error.note(how_to_repeat(*shard));
    }
    let paths: Vec<_> = clashes.iter().map(|clash| quoted(clash.path)).collect();
    let removal = format!("rm -- {}", paths.join(" "));
    Err(error.note(format!("for a new job, name other files or remove the old ones: {removal}")))
}

/// Advice for someone whose files were written by `stored`, and who has started another shard.
pub(super) fn how_to_repeat(stored: Shard) -> String {
    format!(
        "to repeat some shards of that job, submit its whole array again, or give each \
         `--shard I/{}` and file names with {{shard}} for I, as in `--out 'job.{{shard}}.part'`",
        stored.count
    )
}
