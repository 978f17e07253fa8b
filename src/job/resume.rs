//! Going on from a checkpoint: every check, before anything is written.

use std::path::{Path, PathBuf};

use lbs_runtime::__private::same_instant;

use super::finished::how_to_repeat;
use super::request::Request;
use super::task::{Context, Task};
use crate::error::JobError;
use crate::files::file::say;
use crate::output::marked::{Destination, find_mark};
use crate::output::recorder::{Recordings, format_of};
use crate::results::description::Description;
use crate::results::plan::{Grid, Plan};
use crate::results::record::{Record, Rows};
use crate::results::times::Times;
use crate::stored::checkpoint::{Checkpoint, Exact, Mark};
use crate::stored::{RELEASE, Reader};
use crate::text::Number;

/// An open checkpoint of this model.
pub(super) struct Resumed {
    path: PathBuf,
    pub checkpoint: Checkpoint,
    exact: Exact,
    records: Reader,
    /// The times of the rows when it was written, before any later end.
    times: Times,
}

impl Resumed {
    pub fn open(request: &Request, model: &Description) -> Result<Option<Self>, JobError> {
        let Some(path) = &request.resume else { return Ok(None) };
        // So one command serves for a job's first start and for every later one.
        if request.is_first_start() {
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
        let times = Times::of_plan(&checkpoint.plan);
        Ok(Some(Self { path: path.clone(), checkpoint, exact, records, times }))
    }

    /// Makes sure that `plan` is the stored one, or a single run's with a later end, and that the
    /// files of `recordings` can follow it.
    pub fn adopt(&mut self, plan: &Plan, recordings: &mut Recordings) -> Result<(), JobError> {
        let stored = &mut self.checkpoint.plan;
        let (before, later) = (stored.grid, plan.grid.until > stored.grid.until);
        if later && stored.is_single() {
            stored.grid = plan.grid;
            for run in self.checkpoint.tasks.iter_mut().filter_map(|task| task.run.as_mut()) {
                run.row = next_row(before, run.row, run.state.time(), plan.grid);
            }
        }
        let stored = &self.checkpoint.plan;
        let refuse = |(then, now)| {
            JobError::refused(&self.path, format!("was written with {then}, not {now}"))
        };
        if let Some(error) = stored.difference(plan).map(refuse) {
            let note = "only a single run can go on to a later --until: finished runs are not kept";
            return Err(if later && !stored.is_single() { error.note(note) } else { error });
        }
        if let Some(error) = stored.shard_difference(plan).map(refuse) {
            return Err(stored.shard.map(how_to_repeat).into_iter().fold(error, JobError::note));
        }
        self.find_marks(recordings)?;
        let mut trajectories = recordings.trajectories.iter();
        trajectories.try_for_each(|trajectory| self.check_spacing(trajectory, before, plan.grid))
    }

    /// Adds the files that were being written, for each flag that is left out.
    pub fn add_stored(&self, recordings: &mut Recordings) {
        let Recordings { trajectories, events } = recordings;
        let still_there = |mark: &Mark| {
            Path::new(&mark.path).is_file().then(|| Destination::new(Path::new(&mark.path)))
        };
        let asked = trajectories.len();
        for mark in &self.checkpoint.trajectories {
            if let Some(found) = still_there(mark).filter(|_| asked == 0) {
                trajectories.push(found);
            } else if !trajectories[..asked].iter().any(|one| has_format_of(mark, &one.path)) {
                say(format!("warning: the trajectory {} is not continued", mark.path));
            }
        }
        if let (None, Some(mark)) = (&events, &self.checkpoint.events) {
            *events = still_there(mark);
            if events.is_none() {
                say(format!("warning: the events in {} are not continued", mark.path));
            }
        }
    }

    fn find_marks(&self, recordings: &mut Recordings) -> Result<(), JobError> {
        if !self.checkpoint.has_frames() {
            return Ok(());
        }
        for Destination { path, mark } in &mut recordings.trajectories {
            let marks = self.checkpoint.trajectories.iter().filter(|one| has_format_of(one, path));
            *mark = Some(find_mark(path, marks, "frames")?.clone());
        }
        if let Some(Destination { path, mark }) = &mut recordings.events {
            *mark = Some(find_mark(path, self.checkpoint.events.iter(), "reactions")?.clone());
        }
        Ok(())
    }

    /// Refuses a `new` grid that would leave a file's frames unevenly spaced, if they must not be.
    fn check_spacing(&self, file: &Destination, old: Grid, new: Grid) -> Result<(), JobError> {
        let Destination { path, mark: Some(mark) } = file else { return Ok(()) };
        let run = self.checkpoint.tasks.first().and_then(|task| task.run.as_ref());
        // One frame has no spacing yet, unless the run is past the time of the second.
        let is_even = same_instant(old.interval(), new.interval())
            || (mark.frames <= 1 && run.is_none_or(|run| run.row == mark.frames));
        if is_even || !format_of(path)?.needs_even_frames() {
            return Ok(());
        }
        let times = Times::new(old);
        let near = ((new.until / old.interval()).round() as u64).max(1);
        let reaches = times.of(near) > new.until || same_instant(times.of(near), new.until);
        let samples = if reaches { near } else { near.saturating_add(1) };
        let reason = format!(
            "has a frame every {}, and its viewer needs even spacing, but --until {} --samples {} \
             gives one every {}",
            Number(old.interval()),
            Number(new.until),
            new.intervals,
            Number(new.interval()),
        );
        Err(JobError::refused(path, reason).note(format!(
            "keep the spacing with: --until {} --samples {samples}",
            Number(times.of(samples))
        )))
    }

    /// Whether the job has gone past a point that failed.
    pub fn has_failures(&mut self) -> Result<bool, JobError> {
        self.records.has_failures(&self.checkpoint.plan, self.checkpoint.model.labels.len())
    }

    /// The next of the stored records.
    pub fn record(&mut self, context: &Context<'_>) -> Result<Option<Record>, JobError> {
        let mut record = self.records.record(context.plan, context.description.labels.len())?;
        if let Some(Record::Rows(rows)) = &mut record {
            self.snap(rows, context);
        }
        Ok(record)
    }

    fn snap(&self, rows: &mut Rows, context: &Context<'_>) {
        self.times.snap(&mut rows.times);
        context.times.snap(&mut rows.times);
    }

    /// Brings the stored tasks back to life.
    pub fn take_tasks(&mut self, context: &Context<'_>) -> Result<Vec<Task>, JobError> {
        let mut engines = self.take_engines().into_iter();
        let mut stored = std::mem::take(&mut self.checkpoint.tasks);
        stored.iter_mut().flat_map(|task| &mut task.rows).for_each(|rows| self.snap(rows, context));
        stored.into_iter().map(|task| Task::restore(task, &mut engines, context)).collect()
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

fn has_format_of(mark: &Mark, path: &Path) -> bool {
    Path::new(&mark.path).extension() == path.extension()
}

/// The first row of the `new` grid for a run at `time` that was to sample `row` of the `old` one.
fn next_row(old: Grid, row: u64, time: f64, new: Grid) -> u64 {
    // Times that differ only by rounding are one instant, and get one row.
    let (times, sampled) =
        (Times::new(new), row.checked_sub(1).map(|last| Times::new(old).of(last)));
    let is_next = |&row: &u64| {
        let at = times.of(row);
        (at >= time || same_instant(at, time))
            && sampled.is_none_or(|last| at > last && !same_instant(at, last))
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
