//! Results on their way to the table.

use serde::{Deserialize, Serialize};

use super::plan::{Plan, RunIndex, Runs};
use super::statistics::Block;

/// A job's records, in order, are all that its table and its chart are made from. Checkpoints and
/// parts store them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Record {
    Rows(Rows),
    Block(Block),
    /// From version 2 of the formats on.
    Failure(Failure),
}

/// A run that failed under `--keep-going`. It ends its point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub index: RunIndex,
    /// The cause, the point, and the flags that repeat the run.
    pub message: String,
}

/// Consecutive rows of one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rows {
    pub index: RunIndex,
    pub times: Vec<f64>,
    /// Row after row.
    pub values: Vec<f64>,
}

impl Rows {
    /// Each row's time and values.
    pub fn iter(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let width = self.values.len() / self.times.len().max(1);
        let rows = self.times.iter().enumerate();
        rows.map(move |(row, &time)| (time, &self.values[row * width..][..width]))
    }
}

impl Block {
    /// Whether a block from a file has the shape that the plan gives its blocks.
    pub fn suits(&self, plan: &Plan, columns: usize) -> bool {
        matches!(plan.runs, Runs::Summarised(runs) if self.end() <= runs)
            && self.count.is_power_of_two()
            && self.moments.len() as u64 == plan.grid.rows().saturating_mul(columns as u64)
    }
}

impl Record {
    /// The point of the sweep that it belongs to.
    pub fn point(&self, plan: &Plan) -> u64 {
        match *self {
            Self::Rows(Rows { index, .. }) | Self::Failure(Failure { index, .. }) => {
                plan.locate(index).0
            }
            Self::Block(Block { point, .. }) => point,
        }
    }

    /// Whether a record from a file has the shape that the plan gives its records.
    pub fn suits(&self, plan: &Plan, columns: usize) -> bool {
        match self {
            Self::Rows(rows) => {
                plan.indices().contains(&rows.index)
                    && rows.values.len() == rows.times.len() * columns
            }
            Self::Block(block) => block.suits(plan, columns),
            Self::Failure(failure) => plan.indices().contains(&failure.index),
        }
    }
}
