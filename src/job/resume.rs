//! Going on from a checkpoint: every check, before anything is written.

use std::path::{Path, PathBuf};

use super::JobError;
use super::description::Description;
use super::plan::{Grid, Plan};
use super::request::Request;
use super::task::{Context, Task};
use crate::output::file::say;
use crate::output::guard::is_same;
use crate::output::recorder::find_mark;
use crate::stored::checkpoint::{Checkpoint, Exact, Mark};
use crate::stored::{RELEASE, Reader};

/// An open checkpoint of this model.
pub(super) struct Resumed {
    path: PathBuf,
    pub checkpoint: Checkpoint,
    exact: Exact,
    pub records: Reader,
}

impl Resumed {
    pub fn open(request: &Request, model: &Description) -> Result<Option<Self>, JobError> {
        let Some(path) = &request.resume else { return Ok(None) };
        // So one command serves for a job's first start and for every later one.
        if !path.exists() && request.checkpoint.as_ref().is_some_and(|own| is_same(own, path)) {
            if !request.quiet {
                say(format!("{} does not exist yet: starting from the beginning", path.display()));
            }
            return Ok(None);
        }
        let (checkpoint, exact, records) = Checkpoint::read(path)?;
        let theirs = &checkpoint.model;
        if (&theirs.fingerprint, theirs.labels.len()) != (&model.fingerprint, model.labels.len()) {
            let reason = format!(
                "belongs to another model, or to this one before a change: it was written for {} \
                 with the fingerprint {}, and {} has {}",
                theirs.file, theirs.fingerprint, model.file, model.fingerprint
            );
            return Err(JobError::refused(path, reason));
        }
        Ok(Some(Self { path: path.clone(), checkpoint, exact, records }))
    }

    /// Makes sure that `plan` is the stored one, or a single run's with a later end.
    pub fn adopt(&mut self, plan: &Plan) -> Result<(), JobError> {
        let stored = &mut self.checkpoint.plan;
        let later = plan.grid.until > stored.grid.until;
        if later && stored.is_single() {
            let before = std::mem::replace(&mut stored.grid, plan.grid);
            for run in self.checkpoint.tasks.iter_mut().filter_map(|task| task.run.as_mut()) {
                run.row = next_row(before, run.row, run.state.time(), plan.grid);
            }
        }
        let shard =
            |plan: &Plan| plan.shard.map_or("no --shard".into(), |s| format!("--shard {s}"));
        let shards = (stored.shard != plan.shard).then(|| (shard(stored), shard(plan)));
        let Some((then, now)) = stored.difference(plan).or(shards) else { return Ok(()) };
        let error = JobError::refused(&self.path, format!("was written with {then}, not {now}"));
        Err(if later && !stored.is_single() {
            error.note("only a single run can go on to a later --until: finished runs are not kept")
        } else {
            error
        })
    }

    /// The trajectories that are asked for, or else the stored ones, each with its mark.
    pub fn trajectories(
        &self,
        asked: &[PathBuf],
    ) -> Result<Vec<(PathBuf, Option<Mark>)>, JobError> {
        let (marks, mut paths) = (&self.checkpoint.trajectories, asked.to_vec());
        for path in marks.iter().map(|mark| Path::new(&mark.path)) {
            if asked.is_empty() && path.is_file() {
                paths.push(path.to_owned());
            } else if !asked.iter().any(|other| other.extension() == path.extension()) {
                say(format!("warning: the trajectory {} is not continued", path.display()));
            }
        }
        let with_mark = |path: PathBuf| {
            let mark = self.checkpoint.has_frames().then(|| find_mark(&path, marks)).transpose()?;
            Ok((path, mark.cloned()))
        };
        paths.into_iter().map(with_mark).collect()
    }

    /// Brings the stored tasks back to life.
    pub fn take_tasks(&mut self, context: &Context<'_>) -> Result<Vec<Task>, JobError> {
        let mut engines = self.take_engines().into_iter();
        let stored = self.checkpoint.tasks.drain(..);
        stored.map(|task| Task::restore(task, &mut engines, context)).collect()
    }

    /// The engines of the runs in hand, or none if another release wrote them.
    fn take_engines(&mut self) -> Vec<Vec<u8>> {
        if self.exact.release == RELEASE {
            return std::mem::take(&mut self.exact.engines);
        }
        say(format!(
            "note: {} was written by release {}, and this is {RELEASE}. Its exact section is \
             skipped: the job goes on exactly in distribution, but not to the same bytes",
            self.path.display(),
            self.exact.release
        ));
        Vec::new()
    }
}

/// The first row of the `new` grid for a run at `time` that was to sample `row` of the `old` one.
fn next_row(old: Grid, row: u64, time: f64, new: Grid) -> u64 {
    // Times that differ only by rounding are one instant, and get one row.
    let same = |a: f64, b: f64| (a - b).abs() <= 4.0 * f64::EPSILON * a;
    let sampled = row.checked_sub(1).map(|last| old.time(last));
    let is_next = |&row: &u64| {
        let at = new.time(row);
        (at >= time || same(at, time)) && sampled.is_none_or(|last| at > last && !same(at, last))
    };
    let near = ((time / new.interval()) as u64).saturating_sub(1);
    (near..new.intervals).find(is_next).unwrap_or(new.intervals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_end_neither_repeats_nor_skips_a_row() {
        let grid = |until, intervals| Grid { until, intervals };
        assert_eq!(next_row(grid(0.3, 3), 4, 0.3, grid(0.9, 9)), 4);
        assert_eq!(next_row(grid(10.0, 10), 11, 10.0, grid(20.0, 5)), 3);
        assert_eq!(next_row(grid(10.0, 2), 1, 3.5, grid(20.0, 20)), 4);
        assert_eq!(next_row(grid(10.0, 2), 0, 0.0, grid(20.0, 20)), 0);
        assert_eq!(next_row(grid(0.0, 0), 1, 0.0, grid(1.0, 100)), 1);
    }
}
