//! What happened, summed over runs.

use lbs_runtime::__private::Tally;
use serde::{Deserialize, Serialize};

use crate::erased::AnySimulation;

/// Checkpoints and parts store it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Totals {
    #[serde(with = "crate::results::tally")]
    pub tally: Tally,
    pub runs_finished: u64,
    /// How many runs came to rest.
    pub runs_at_rest: u64,
    /// When the last of those did.
    pub at_rest_since: Option<f64>,
    pub seconds_setup: f64,
    pub seconds_run: f64,
}

impl Totals {
    pub fn new(branches: usize) -> Self {
        Self {
            tally: Tally::new(branches),
            runs_finished: 0,
            runs_at_rest: 0,
            at_rest_since: None,
            seconds_setup: 0.0,
            seconds_run: 0.0,
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.runs_finished += other.runs_finished;
        self.add_rest(other.runs_at_rest, other.at_rest_since);
        self.seconds_setup += other.seconds_setup;
        self.seconds_run += other.seconds_run;
    }

    /// Adds the totals of a task, and leaves those empty. They hold nothing but seconds until a run has finished.
    pub fn take_from(&mut self, task: &mut Self) {
        if task.runs_finished > 0 {
            self.add(&std::mem::replace(task, Self::new(self.tally.branches.len())));
        } else {
            self.seconds_setup += std::mem::take(&mut task.seconds_setup);
            self.seconds_run += std::mem::take(&mut task.seconds_run);
        }
    }

    /// Adds what has happened in a simulation so far.
    pub fn observe(&mut self, simulation: &dyn AnySimulation) {
        self.tally.add(&simulation.tally());
        let since = simulation.at_rest_since();
        self.add_rest(since.is_some().into(), since);
    }

    fn add_rest(&mut self, runs: u64, since: Option<f64>) {
        self.runs_at_rest += runs;
        self.at_rest_since = self.at_rest_since.into_iter().chain(since).reduce(f64::max);
    }
}
