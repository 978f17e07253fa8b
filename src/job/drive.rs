//! A job from its request to its last output.

use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::failures::Failures;
use super::finished::Identity;
use super::outcome::Ending;
use super::progress::Progress;
use super::queue::Queue;
use super::request::Request;
use super::resume::Resumed;
use super::sink::Sink;
use super::spare::Names;
use super::task::{Context, Task};
use super::workers::WorkerPool;
use super::{Outcome, lock};
use crate::error::{JobError, JobErrorKind};
use crate::files::file::say;
use crate::output::summary::counted;
use crate::output::table::Table;
use crate::results::description::Description;
use crate::results::plan::{Plan, Runs};
use crate::results::statistics::Tree;
use crate::results::totals::Totals;
use crate::stored::RELEASE;
use crate::stored::checkpoint::Checkpoint;
use crate::stored::journal::Journal;
use crate::stored::part::Part;

const CHECKPOINT_EVERY: Duration = Duration::from_secs(600);

/// A job whose outputs are open.
pub(super) struct Driver<'a> {
    request: &'a Request,
    names: Names<'a>,
    context: &'a Context<'a>,
    pool: WorkerPool,
    queue: Mutex<Queue<'a>>,
}

impl<'a> Driver<'a> {
    /// Opens the table or the part, and puts into it what a checkpoint holds.
    pub fn new(
        request: &'a Request,
        context: &'a Context<'a>,
        mut resumed: Option<Resumed>,
    ) -> Result<Self, JobError> {
        let (plan, model, outputs) = (context.plan, context.description, &request.outputs);
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let indices = plan.indices();
        let pool =
            WorkerPool::new(request.threads.unwrap_or_else(cores), indices.end - indices.start)?;
        let tasks = resumed.as_mut().map_or(Ok(Vec::new()), |one| one.take_tasks(context))?;

        let part = outputs.out.as_deref().filter(|_| plan.shard.is_some());
        let journal = request.checkpoint.as_deref().or(part).map(Journal::create).transpose()?;
        let has_more = context.recorder.is_some() || request.checkpoint.is_some();
        let table = match part {
            // The finished part of an earlier start stays until this one has finished too.
            Some(path) if Part::finished_at(path)?.is_some() => None,
            Some(path) => part_of(model, plan, None).write(path, None).map(|()| None)?,
            None => Some(outputs.create_table(model, plan, has_more)?),
        };
        let totals = Totals::new(model.branches.len());
        let mut sink = Sink {
            plan,
            table,
            table_error: None,
            journal,
            tree: Tree::default(),
            totals,
            failures: Failures::default(),
        };
        let mut next = indices.start;
        if let Some(mut resumed) = resumed {
            while let Some(record) = resumed.record(context)? {
                sink.emit(record)?;
            }
            let checkpoint = resumed.checkpoint;
            (next, sink.tree, sink.totals) = (checkpoint.next, checkpoint.tree, checkpoint.totals);
        }
        let queue = Mutex::new(Queue::new(context, pool.workers(), sink, tasks, next));
        let names = Names::new(request, Identity { model, plan });
        Ok(Self { request, names, context, pool, queue })
    }

    /// Works until the job is finished, has failed or is asked to stop.
    pub fn work(&self) -> Result<(), JobError> {
        let (request, plan) = (self.request, self.context.plan);
        let mut progress = Progress::new(plan, lock(&self.queue).standing(), request.quiet);
        let every = match request.checkpoint {
            Some(_) => request.checkpoint_every.unwrap_or(CHECKPOINT_EVERY),
            None => Duration::MAX,
        };
        let mut period = every;
        loop {
            self.pool.work(self.context, &self.queue, period, &mut || self.pulse(&mut progress));
            let start = Instant::now();
            let queue = lock(&self.queue);
            if let Some(error) = &queue.broken {
                return Err(error.clone());
            }
            let failure = queue.failure().map(|(index, error)| (index, error.clone()));
            let (finished, standing) = (queue.is_finished(), queue.standing());
            drop(queue);
            match failure {
                // Nothing has finished, and the last checkpoint holds this run before its fault.
                Some((index, error)) if index == plan.indices().start => return Err(error),
                _ => self.save()?,
            }
            if let Some((_, error)) = failure {
                return Err(error);
            } else if finished {
                return Ok(());
            } else if !self.pulse(&mut progress) {
                let lost = lock(&self.queue).sink.table_error.clone().filter(|_| !self.must_stop());
                return Err(lost.unwrap_or_else(|| self.interruption(&standing.describe(plan))));
            }
            // However short the interval, at least half of the time goes into the runs.
            period = every.max(start.elapsed());
        }
    }

    /// Shows the rows and the progress so far, and tells whether to go on.
    fn pulse(&self, progress: &mut Progress<'_>) -> bool {
        let mut queue = lock(&self.queue);
        let mut flush = || queue.sink.table.as_mut().map_or(Ok(()), Table::flush);
        let on_screen = self.request.outputs.out.is_none() && io::stdout().is_terminal();
        let flushed = if on_screen { progress.aside(flush) } else { flush() };
        queue.sink.table_error = queue.sink.table_error.take().or(flushed.err());
        let has_table = queue.sink.table_error.is_none();
        queue.sink.failures.take_untold().for_each(|message| progress.aside(|| say(message)));
        if queue.sink.table.as_ref().is_some_and(|table| table.out.is_discarding()) {
            progress.note_unread_table();
        }
        progress.show(queue.standing());
        drop(queue);
        // A frame may take long to write, and the warnings can wait.
        if let Some(mut recorder) = self.context.recorder.and_then(|one| one.try_lock().ok()) {
            recorder.take_warnings().into_iter().for_each(|line| progress.aside(|| say(line)));
        }
        has_table && !self.must_stop()
    }

    fn must_stop(&self) -> bool {
        self.request.stop.as_ref().is_some_and(|stop| stop.load(Relaxed))
    }

    fn interruption(&self, standing: &str) -> JobError {
        let error = JobError::new(JobErrorKind::Interrupted, format!("interrupted at {standing}"));
        match self.names.current().resume_command() {
            Some(command) => error.note(format!("go on with: {command}")),
            None => error,
        }
    }

    /// Writes a checkpoint, if one was asked for. No worker may have a task.
    pub fn save(&self) -> Result<(), JobError> {
        if self.request.checkpoint.is_none() {
            return Ok(());
        }
        let marks = self.context.recorder.map(|recorder| lock(recorder).marks());
        let (trajectories, events) = marks.transpose()?.unwrap_or_default();
        let mut queue = lock(&self.queue);
        let (tasks, engines): (Vec<_>, Vec<_>) = queue.tasks().map(Task::store).unzip();
        let checkpoint = Checkpoint {
            model: self.context.description.clone(),
            plan: self.context.plan.clone(),
            next: queue.next,
            totals: queue.sink.totals.clone(),
            tree: queue.sink.tree.clone(),
            tasks,
            trajectories,
            events,
        };
        let failed = queue.failure().map(|(index, _)| index);
        let engines = engines.into_iter().flatten().collect();
        let path = self.names.checked(&queue.sink.failures.list).checkpoint.as_deref();
        let both = path.zip(queue.sink.journal.as_mut());
        both.map_or(Ok(()), |(path, journal)| checkpoint.write(path, engines, journal, failed))
    }

    /// Closes every output, however the work ended. The first error leads the one that is returned.
    pub fn close(self, worked: Result<(), JobError>) -> Result<Outcome, JobError> {
        let (request, model, plan) = (self.request, self.context.description, self.context.plan);
        let queue = self.queue.into_inner().unwrap_or_else(PoisonError::into_inner);
        let (totals, mut sink) = (queue.totals(), queue.sink);
        let worked = worked.map_err(|error| note_partial_statistics(error, &sink));
        let frames = self.context.recorder.map_or(Ok(()), |recorder| lock(recorder).close());
        let mut part = None;
        let results = sink.end_point().and_then(|()| match sink.table {
            Some(table) => JobError::gather([sink.table_error.map_or(Ok(()), Err), table.close()]),
            None if worked.is_ok() => {
                let Some(path) = &self.names.checked(&sink.failures.list).outputs.out else {
                    return Ok(());
                };
                part_of(model, plan, Some(totals.clone())).write(path, sink.journal.as_mut())?;
                part = Some(path.clone());
                Ok(())
            }
            None => Ok(()),
        });
        let report = request.outputs.report.as_ref();
        let report =
            report.and_then(|_| self.names.checked(&sink.failures.list).outputs.report.as_deref());
        let ending =
            Ending { release: RELEASE, model, plan, totals: &totals, failures: sink.failures };
        let told = ending.tell(report, request.quiet, JobError::gather([worked, frames, results]));
        let Some(reason) = self.names.into_reason() else { return told };
        let note = part.map(|path| format!("this shard's own part is in {}", path.display()));
        let reason = note.into_iter().fold(reason, JobError::note);
        Err(match told {
            Ok(_) => reason,
            Err(error) => error.note(reason),
        })
    }
}

fn part_of(model: &Description, plan: &Plan, totals: Option<Totals>) -> Part {
    Part { release: RELEASE.to_owned(), model: model.clone(), plan: plan.clone(), totals }
}

fn note_partial_statistics(error: JobError, sink: &Sink<'_>) -> JobError {
    let written = matches!(error.kind(), JobErrorKind::Fault | JobErrorKind::Interrupted);
    match (sink.tree.blocks().last(), sink.plan.runs) {
        (Some(last), Runs::Summarised(runs)) if written && sink.table.is_some() => {
            let (at, first) = (sink.plan.at_point(last.point), counted(last.end(), "run"));
            error.note(format!("the statistics{at} cover only the first {first} of {runs}"))
        }
        _ => error,
    }
}
