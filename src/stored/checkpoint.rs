//! A job in mid-course: a [`Checkpoint`], then [`Exact`], then from version 2 on the mark of
//! `--events`, then the records so far.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::RELEASE;
use super::container::{self, Kind, Reader, Version};
use super::journal::Journal;
use super::state::StoredState;
use crate::error::JobError;
use crate::results::description::Description;
use crate::results::plan::{Plan, RunIndex, Runs};
use crate::results::record::Rows;
use crate::results::statistics::Tree;
use crate::results::totals::Totals;

const KIND: Kind = Kind { mark: *b"LBSCHECK", noun: "a checkpoint" };

/// The job in the calculus's own terms, which every later release reads.
#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub model: Description,
    pub plan: Plan,
    /// The first index that no task has been given.
    pub next: RunIndex,
    /// Of all runs before the first task.
    pub totals: Totals,
    /// The finished runs of a point that is not finished.
    pub tree: Tree,
    pub tasks: Vec<StoredTask>,
    pub trajectories: Vec<Mark>,
    /// It is stored in a section of its own.
    #[serde(skip)]
    pub events: Option<Mark>,
}

/// Consecutive runs whose results are not among the records yet.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredTask {
    /// Those that are not finished.
    pub indices: Range<RunIndex>,
    /// The first of them, if it has begun.
    pub run: Option<StoredRun>,
    pub rows: Vec<Rows>,
    pub tree: Tree,
    pub totals: Totals,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredRun {
    pub state: StoredState,
    /// The next row to sample.
    pub row: u64,
    /// The rows so far, if they are to be summarised.
    pub values: Vec<f64>,
}

/// How far a trajectory, or the file of `--events`, has been written.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub path: String,
    /// 0 for `--events`.
    pub frames: u64,
    pub length: u64,
    pub checksum: u32,
}

/// What the same bytes need besides, which only the release that wrote it can use.
#[derive(Serialize, Deserialize)]
pub(crate) struct Exact {
    pub release: String,
    /// One for each run that has begun.
    pub engines: Vec<Vec<u8>>,
}

impl Checkpoint {
    pub fn write(
        &self,
        path: &Path,
        engines: Vec<Vec<u8>>,
        journal: &mut Journal,
        failed: Option<RunIndex>,
    ) -> Result<(), JobError> {
        let version = if self.events.is_some() { Version::Second } else { journal.version };
        let exact = Exact { release: RELEASE.to_owned(), engines };
        container::write(&KIND, version, path, |out| {
            container::write_section(out, self)?;
            container::write_section(out, &exact)?;
            if version >= Version::Second {
                container::write_section(out, &self.events)?;
            }
            journal.copy_to(out, failed)
        })
    }

    /// The reader is left at the records.
    pub fn read(path: &Path) -> Result<(Self, Exact, Reader), JobError> {
        let mut reader = Reader::open(&KIND, path)?;
        let mut checkpoint: Self = reader.section()?;
        let exact = reader.section()?;
        if reader.version >= Version::Second {
            checkpoint.events = reader.section()?;
        }
        if checkpoint.is_sound() { Ok((checkpoint, exact, reader)) } else { Err(reader.damaged()) }
    }

    /// Whether the first run of all has been sampled, so that its recording cannot begin any more.
    pub fn has_frames(&self) -> bool {
        let sampled = |run: &StoredRun| run.row > 0;
        match self.tasks.first() {
            Some(task) => {
                task.indices.start > RunIndex::FIRST || task.run.as_ref().is_some_and(sampled)
            }
            None => self.next > RunIndex::FIRST,
        }
    }

    fn is_sound(&self) -> bool {
        let (plan, columns) = (&self.plan, self.model.labels.len());
        if plan.validate(columns).is_err() {
            return false;
        }
        let tree = |tree: &Tree| tree.blocks().iter().all(|block| block.suits(plan, columns));
        let run = |run: &StoredRun| {
            let kept = if matches!(plan.runs, Runs::Summarised(_)) { run.row } else { 0 };
            run.row <= plan.grid.rows() && run.values.len() as u64 == kept * columns as u64
        };
        let task = |task: &StoredTask| {
            (plan.indices().start..=task.indices.end).contains(&task.indices.start)
                && task.indices.end <= self.next
                && task.run.as_ref().is_none_or(run)
                && tree(&task.tree)
        };
        (plan.indices().start..=plan.indices().end).contains(&self.next)
            && tree(&self.tree)
            && self.tasks.iter().all(task)
    }
}
