//! Hands tasks to the workers, and their results to the sink in the order of the runs.

use std::collections::VecDeque;

use super::progress::Standing;
use super::sink::Sink;
use super::task::{Context, Task};
use crate::error::JobError;
use crate::results::plan::RunIndex;
use crate::results::totals::Totals;

/// A task is sized to take about this long, so that tiny runs share the cost of handing it out.
const TASK_SECONDS: f64 = 0.002;
/// The most values that a task of several runs may yield.
const TASK_CELLS: u64 = 1 << 16;
/// About the most values that wait for an earlier, slower run.
const WAITING_CELLS: u64 = 1 << 21;

pub(super) struct Queue<'a> {
    context: &'a Context<'a>,
    workers: u64,
    /// The tasks whose results are not all in the sink, earliest first.
    slots: VecDeque<Slot>,
    /// The first index that no task has been given.
    pub next: RunIndex,
    /// How many runs the next task gets.
    size: u64,
    pub sink: Sink<'a>,
    /// The failure of an output, which ends all work at once.
    pub broken: Option<JobError>,
}

struct Slot {
    /// The end of the task's indices, by which it is found again.
    end: RunIndex,
    /// Absent while a worker has it.
    task: Option<Task>,
    standing: Standing,
}

pub(super) enum Offer {
    Work(Box<Task>),
    /// Too many results are waiting for an earlier run.
    Wait,
    Nothing,
}

impl<'a> Queue<'a> {
    pub fn new(
        context: &'a Context<'a>,
        workers: usize,
        sink: Sink<'a>,
        tasks: Vec<Task>,
        next: RunIndex,
    ) -> Self {
        let slot = |task: Task| Slot {
            end: task.indices.end,
            standing: Standing::of(&task, context.plan),
            task: Some(task),
        };
        let slots = tasks.into_iter().map(slot).collect();
        Self { context, workers: workers as u64, slots, next, size: 1, sink, broken: None }
    }

    /// The earliest work there is. Runs before one that failed are still finished, so that the
    /// outputs and the error do not depend on the number of threads.
    pub fn offer(&mut self) -> Offer {
        let plan = self.context.plan;
        if self.broken.is_some() {
            return Offer::Nothing;
        }
        for slot in &mut self.slots {
            if slot.task.as_ref().is_some_and(|task| task.failure.is_some()) {
                if self.context.keep_going {
                    continue;
                }
                return Offer::Nothing;
            }
            if let Some(task) = slot.task.take_if(|task| !task.is_finished(plan)) {
                return Offer::Work(Box::new(task));
            }
        }
        let left = plan.indices().end - self.next;
        if left == 0 {
            return Offer::Nothing;
        }
        let cells = plan.cells(self.context.description.labels.len());
        let size = (self.size.min(TASK_CELLS / cells).min(left / (4 * self.workers))).max(1);
        let window = (WAITING_CELLS / (size * cells)).min(64 * self.workers).max(2 * self.workers);
        if self.slots.len() as u64 >= window {
            return Offer::Wait;
        }
        // Runs at the next point may take far longer, so the size is found anew there.
        let runs = plan.runs.count();
        let rest_of_point = if runs == 1 { u64::MAX } else { runs - plan.locate(self.next).1 };
        self.size = if size < rest_of_point { size } else { 1 };
        let indices = self.next..self.next + size.min(rest_of_point);
        self.next = indices.end;
        self.slots.push_back(Slot { end: indices.end, task: None, standing: Standing::default() });
        Offer::Work(Box::new(Task::new(indices, self.context)))
    }

    /// Takes a task back after `seconds` of work, and passes on all results that are next in order.
    pub fn put_back(&mut self, mut task: Task, seconds: f64) {
        if seconds > 2.0 * TASK_SECONDS {
            self.size = self.size.div_ceil(2);
        } else if seconds < TASK_SECONDS && task.indices.is_empty() {
            self.size = (self.size * 2).min(TASK_CELLS);
        }
        if task.is_fatal() {
            self.broken = self.broken.take().or(task.failure.clone());
        }
        let index = self.slots.partition_point(|slot| slot.end < task.indices.end);
        // Its point has failed in the meantime.
        if self.slots.get(index).is_none_or(|slot| slot.end != task.indices.end) {
            return;
        }
        if index == 0 {
            self.drain(&mut task);
        }
        let slot = &mut self.slots[index];
        slot.standing = Standing::of(&task, self.context.plan);
        slot.task = Some(task);
        self.commit();
    }

    pub fn commit(&mut self) {
        while let Some(mut task) = self.slots.front_mut().and_then(|slot| slot.task.take()) {
            self.drain(&mut task);
            if self.context.keep_going && !task.is_fatal() {
                self.pass_failure(&mut task);
            }
            if !task.indices.is_empty() {
                self.slots[0].standing = Standing::of(&task, self.context.plan);
                self.slots[0].task = Some(task);
                break;
            }
            self.slots.pop_front();
        }
    }

    /// If the earliest task has failed, gives up the rest of its point. What other tasks have done
    /// there is thrown away, since it depends on the threads.
    fn pass_failure(&mut self, task: &mut Task) {
        let (index, Some(error)) = (task.indices.start, task.failure.take()) else { return };
        let noted = self.sink.fail_point(index, &error);
        self.broken = self.broken.take().or(noted.err());
        let end = self.context.plan.end_of_point(index);
        task.indices.start = end.min(task.indices.end);
        let within = self.slots.partition_point(|slot| slot.end <= end);
        self.slots.drain(1..within.max(1));
        self.next = self.next.max(end);
    }

    fn drain(&mut self, task: &mut Task) {
        let drained = self.sink.drain(task);
        self.broken = self.broken.take().or(drained.err());
    }

    pub fn standing(&self) -> Standing {
        let lost = self.sink.failures.runs_lost(self.context.plan);
        let sunk = Standing::of_totals(&self.sink.totals).with_lost(lost);
        self.slots.iter().fold(sunk, |all, slot| all.then(slot.standing))
    }

    /// The tasks that no worker has, earliest first.
    pub fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.slots.iter().filter_map(|slot| slot.task.as_ref())
    }

    /// The index and the error of the run that failed, once all before it have finished.
    pub fn failure(&self) -> Option<(RunIndex, &JobError)> {
        let task = self.slots.front()?.task.as_ref()?;
        Some((task.indices.start, task.failure.as_ref()?))
    }

    pub fn is_finished(&self) -> bool {
        let plan = self.context.plan;
        let finished = |slot: &Slot| slot.task.as_ref().is_some_and(|task| task.is_finished(plan));
        self.next == plan.indices().end && self.slots.iter().all(finished)
    }

    /// Of the runs that the outputs show: those in the sink, and the earliest one in hand.
    pub fn totals(&self) -> Totals {
        let mut totals = self.sink.totals.clone();
        if let Some(simulation) = self.tasks().next().and_then(Task::simulation) {
            totals.observe(simulation);
            totals.runs_finished += u64::from(self.is_finished());
        }
        totals
    }
}
