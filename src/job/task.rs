//! A stretch of consecutive runs, which one thread works through and can lay down at any time.

use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

use lbs_runtime::__private::run_seed;

use super::lock;
use crate::erased::{AnyModel, AnySimulation};
use crate::error::{JobError, JobErrorKind};
use crate::output::recorder::Recorder;
use crate::results::description::Description;
use crate::results::plan::{Plan, RunIndex, Runs};
use crate::results::record::Rows;
use crate::results::statistics::{Block, Tree};
use crate::results::times::Times;
use crate::results::totals::Totals;
use crate::stored::checkpoint::{StoredRun, StoredTask};
use crate::text::{Number, shell};

/// The events and moves between two chances to pause.
const SLICE: u64 = 1 << 15;
/// A run that shows its rows hands them on when it has about this many values.
const BATCH: usize = 1 << 13;

/// What all tasks of a job share.
pub(super) struct Context<'a> {
    pub model: &'a dyn AnyModel,
    pub description: &'a Description,
    pub plan: &'a Plan,
    pub times: Times,
    pub max_entities: Option<u64>,
    /// Whether a run that fails ends only its point.
    pub keep_going: bool,
    /// Takes the frames and the reactions of the first run.
    pub recorder: Option<&'a Mutex<Recorder<'a>>>,
}

pub(super) struct Task {
    /// The runs that are not finished.
    pub indices: Range<RunIndex>,
    /// The first of them, if it has begun.
    run: Option<Run>,
    /// Results that have not been handed on.
    pub rows: Vec<Rows>,
    pub tree: Tree,
    pub totals: Totals,
    /// Why the first run cannot go on.
    pub failure: Option<JobError>,
}

struct Run {
    simulation: Box<dyn AnySimulation>,
    /// The next row to sample.
    row: u64,
    /// The rows since the last batch. A run that will be summarised keeps all values and no times.
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Context<'_> {
    fn columns(&self) -> usize {
        self.description.labels.len()
    }

    /// Names a fault's run, with what is needed to repeat it alone.
    fn fault(&self, index: RunIndex, fault: lbs_runtime::Error) -> JobError {
        let (plan, error) = (self.plan, JobError::in_model(&self.description.file, fault));
        if plan.is_single() {
            return error;
        }
        let (point, run) = plan.locate(index);
        let values = plan.parameters.iter().zip(plan.values(point)).enumerate();
        let settings: String = values
            .filter(|&(index, (parameter, _))| parameter.set || plan.is_swept(index))
            .map(|(_, (parameter, value))| {
                format!(" {}", shell::assignment("--set", &parameter.name, &[value]))
            })
            .collect();
        let limit = self.max_entities.map(|limit| format!(" --max-entities {limit}"));
        error.note(format!(
            "this was run {run}{}; repeat it alone with: --seed {} --until {} --samples {}{settings}{}",
            plan.at_point(point),
            run_seed(plan.seed, index.0),
            Number(plan.grid.until),
            plan.grid.intervals,
            limit.unwrap_or_default(),
        ))
    }
}

impl Task {
    pub fn new(indices: Range<RunIndex>, context: &Context<'_>) -> Self {
        let totals = Totals::new(context.description.branches.len());
        Self { indices, run: None, rows: Vec::new(), tree: Tree::default(), totals, failure: None }
    }

    /// A single run is kept when it has finished, so that a checkpoint can hold it for more.
    pub fn is_finished(&self, plan: &Plan) -> bool {
        self.indices.is_empty() || self.run.as_ref().is_some_and(|run| run.row == plan.grid.rows())
    }

    /// Works until it has finished or failed, has a batch of rows, or is told to pause.
    pub fn work(&mut self, context: &Context<'_>, pause: &dyn Fn() -> bool) {
        let (start, setup) = (Instant::now(), self.totals.seconds_setup);
        self.failure = self.try_work(context, pause).err();
        self.hand_on_rows();
        // Many failed runs may wait for an earlier one, and each may have filled the memory.
        if context.keep_going && self.failure.is_some() {
            self.run = None;
        }
        let setup = self.totals.seconds_setup - setup;
        self.totals.seconds_run += (start.elapsed().as_secs_f64() - setup).max(0.0);
    }

    fn try_work(
        &mut self,
        context: &Context<'_>,
        pause: &dyn Fn() -> bool,
    ) -> Result<(), JobError> {
        while !self.is_finished(context.plan) {
            let index = self.indices.start;
            let run = match &mut self.run {
                Some(run) => run,
                None => self.run.insert(Run::start(context, index, &mut self.totals)?),
            };
            if !run.sample(context, index, pause)? {
                break;
            }
            if !context.plan.is_single() {
                self.retire(context.plan);
            }
            if pause() {
                break;
            }
        }
        Ok(())
    }

    fn hand_on_rows(&mut self) {
        if let Some(run) = self.run.as_mut().filter(|run| !run.times.is_empty()) {
            let (times, values) = (std::mem::take(&mut run.times), std::mem::take(&mut run.values));
            self.rows.push(Rows { index: self.indices.start, times, values });
        }
    }

    fn retire(&mut self, plan: &Plan) {
        self.hand_on_rows();
        let Some(run) = self.run.take() else { return };
        if matches!(plan.runs, Runs::Summarised(_)) {
            self.tree.push(Block::of_run(plan.locate(self.indices.start), &run.values));
        }
        self.totals.observe(&*run.simulation);
        self.totals.runs_finished += 1;
        self.indices.start = self.indices.start + 1;
    }

    /// The simulation in hand, which [`Self::totals`] does not include yet.
    pub fn simulation(&self) -> Option<&dyn AnySimulation> {
        self.run.as_ref().map(|run| &*run.simulation)
    }

    /// The task for a checkpoint, and its engine. A run that failed will start again.
    pub fn store(&self) -> (StoredTask, Option<Vec<u8>>) {
        let sound = self.failure.is_none();
        let run = self.run.as_ref().filter(|_| sound);
        let rows = self.rows.iter().filter(|rows| sound || rows.index != self.indices.start);
        let stored = StoredTask {
            indices: self.indices.clone(),
            run: run.map(|run| StoredRun {
                state: run.simulation.state().into(),
                row: run.row,
                values: run.values.clone(),
            }),
            rows: rows.cloned().collect(),
            tree: self.tree.clone(),
            totals: self.totals.clone(),
        };
        (stored, run.map(|run| run.simulation.engine()))
    }

    /// A run in hand takes the next of the `engines`, or goes on in distribution if there is none.
    pub fn restore(
        stored: StoredTask,
        engines: &mut dyn Iterator<Item = Vec<u8>>,
        context: &Context<'_>,
    ) -> Result<Self, JobError> {
        let StoredTask { indices, run, rows, tree, totals } = stored;
        let restore = |StoredRun { state, row, values }| {
            let parameters = context.plan.values(context.plan.locate(indices.start).0);
            let (model, engine) = (context.model, engines.next());
            let simulation =
                model.restore(&parameters, &state.into(), engine.as_deref(), context.max_entities);
            let simulation = simulation.map_err(|fault| context.fault(indices.start, fault))?;
            Ok(Run { simulation, row, times: Vec::new(), values })
        };
        let run = run.map(restore).transpose()?;
        Ok(Self { indices, run, rows, tree, totals, failure: None })
    }

    /// Whether an output failed, so that no other task need go on.
    pub fn is_fatal(&self) -> bool {
        self.failure.as_ref().is_some_and(|error| error.kind() != JobErrorKind::Fault)
    }
}

impl Run {
    fn start(
        context: &Context<'_>,
        index: RunIndex,
        totals: &mut Totals,
    ) -> Result<Self, JobError> {
        let (plan, start) = (context.plan, Instant::now());
        let parameters = plan.values(plan.locate(index).0);
        let simulation =
            context.model.start(&parameters, run_seed(plan.seed, index.0), context.max_entities);
        totals.seconds_setup += start.elapsed().as_secs_f64();
        let simulation = simulation.map_err(|fault| context.fault(index, fault))?;
        let values = Vec::with_capacity(plan.cells(context.columns()).min(BATCH as u64) as usize);
        Ok(Self { simulation, row: 0, times: Vec::new(), values })
    }

    /// Does a slice of the work towards `time`, and tells whether it got there.
    fn advance(
        &mut self,
        time: f64,
        observer: Option<&Mutex<Recorder<'_>>>,
        fault: impl FnOnce(lbs_runtime::Error) -> JobError,
    ) -> Result<bool, JobError> {
        let Some(recorder) = observer else {
            return self.simulation.advance(time, SLICE).map_err(fault);
        };
        let (mut recorder, mut written) = (lock(recorder), Ok(()));
        let arrived = self.simulation.observe(time, SLICE, &mut |reaction| {
            if written.is_ok() {
                written = recorder.add_reaction(reaction);
            }
        });
        written.and(arrived.map_err(fault))
    }

    /// Samples row after row, and tells whether it got to the last.
    fn sample(
        &mut self,
        context: &Context<'_>,
        index: RunIndex,
        pause: &dyn Fn() -> bool,
    ) -> Result<bool, JobError> {
        let (grid, fault) = (context.plan.grid, |fault| context.fault(index, fault));
        let shown = !matches!(context.plan.runs, Runs::Summarised(_));
        let recorder = context.recorder.filter(|_| index == RunIndex::FIRST);
        let observer = recorder.filter(|recorder| lock(recorder).takes_reactions());
        self.simulation.plan_until(grid.until);
        loop {
            let time = context.times.of(self.row);
            while !self.advance(time, observer, fault)? {
                if pause() {
                    return Ok(false);
                }
            }
            let start = self.values.len();
            self.values.resize(start + context.columns(), 0.0);
            if let Err(error) = self.simulation.columns(&mut self.values[start..]) {
                self.values.truncate(start);
                return Err(fault(error));
            }
            self.row += 1;
            if shown {
                self.times.push(time);
            }
            if let Some(recorder) = recorder {
                lock(recorder)
                    .add(time, &self.values[start..], &|see| self.simulation.look(see))?;
            }
            let last = self.row == grid.rows();
            if last || pause() || (shown && self.times.len() + self.values.len() >= BATCH) {
                return Ok(last);
            }
        }
    }
}
