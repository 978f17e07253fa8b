//! Keeps a job from replacing what another job's shard has finished.

use std::collections::HashMap;
use std::path::Path;

use super::request::Request;
use crate::error::JobError;
use crate::output::guard::Named;
use crate::output::report;
use crate::results::description::Description;
use crate::results::plan::{Plan, RunIndex, Shard};
use crate::results::record::Failure;
use crate::stored::checkpoint::Checkpoint;
use crate::stored::part::Part;
use crate::text::shell::quoted;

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

    /// Looks again at the files of a shard that is under way, since another may have finished there
    /// by now. It also spares a part of this same shard that is free of one of these `failures`.
    pub fn check_again(self, request: &Request, failures: &[Failure]) -> Result<(), JobError> {
        let Some(part) = request.outputs.out.as_deref() else { return Ok(()) };
        let clash = (self.parts(&[("--out", part)])?.pop())
            .or_else(|| self.checkpoint(request.checkpoint.as_deref()?))
            .or_else(|| self.report(request.outputs.report.as_deref()?));
        let clash = if clash.is_some() { clash } else { self.better_part(part, failures)? };
        clash.map_or(Ok(()), |clash| Err(clash.error()))
    }

    /// The finished part at `path`, which is this shard's, if it got past a run that has now failed.
    fn better_part<'a>(
        self,
        path: &'a Path,
        failures: &[Failure],
    ) -> Result<Option<Clash<'a>>, JobError> {
        if failures.is_empty() || Part::finished_at(path)?.is_none() {
            return Ok(None);
        }
        let point = |index| self.plan.locate(index).0;
        let failed = Part::failed_places(path)?.into_iter();
        let failed: HashMap<_, _> = failed.map(|index| (point(index), index)).collect();
        let is_new = |index: &RunIndex| failed.get(&point(*index)).is_none_or(|old| old > index);
        Ok(failures.iter().map(|failure| failure.index).find(is_new).map(|index| {
            let at = self.plan.at_point(point(index));
            let difference = format!("it has results{at} that this start has failed to get");
            Clash { path, difference, shard: None }
        }))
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
        let finished = plan.shard.is_some() && *next == plan.indices().end && tasks.is_empty();
        self.clash(path, Identity { model, plan }).filter(|_| finished)
    }

    fn report(self, path: &Path) -> Option<Clash<'_>> {
        let (field, its, mine) = report::shard_difference(path, self.model, self.plan)?;
        Some(Clash { path, difference: format!("its `{field}` is {its}, not {mine}"), shard: None })
    }
}

impl Clash<'_> {
    fn error(&self) -> JobError {
        let reason = format!("is from a shard that has finished, and is kept: {}", self.difference);
        JobError::refused(self.path, reason)
    }
}

fn refuse(clashes: &[Clash<'_>]) -> Result<(), JobError> {
    let Some(first) = clashes.first() else { return Ok(()) };
    let mut error = first.error();
    if let Some(shard) = &first.shard {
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
