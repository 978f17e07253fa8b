//! Where results go, in the order of their runs.

use super::failures::Failures;
use super::task::Task;
use crate::error::JobError;
use crate::output::table::Table;
use crate::results::plan::{Plan, RunIndex};
use crate::results::record::{Failure, Record};
use crate::results::statistics::Tree;
use crate::results::totals::Totals;
use crate::stored::journal::Journal;

pub(super) struct Sink<'a> {
    pub plan: &'a Plan,
    /// A shard has none.
    pub table: Option<Table<'a>>,
    /// Why the table takes no more, as when its terminal is gone. The job can still be saved.
    pub table_error: Option<JobError>,
    /// There is one if a checkpoint or a part will need the records.
    pub journal: Option<Journal>,
    /// The finished runs of a point that is not finished.
    pub tree: Tree,
    pub totals: Totals,
    pub failures: Failures,
}

impl Sink<'_> {
    /// Takes the results of the earliest task.
    pub fn drain(&mut self, task: &mut Task) -> Result<(), JobError> {
        self.totals.take_from(&mut task.totals);
        task.rows.drain(..).try_for_each(|rows| self.emit(Record::Rows(rows)))?;
        for block in task.tree.take() {
            let last = block.end() == self.plan.runs.count();
            self.tree.push(block);
            if last {
                self.end_point()?;
            }
        }
        Ok(())
    }

    /// Emits the current point's runs, however many there are.
    pub fn end_point(&mut self) -> Result<(), JobError> {
        self.tree.take().into_iter().try_for_each(|block| self.emit(Record::Block(block)))
    }

    /// Ends the current point with the failure of the run at `index`, and with no statistics.
    pub fn fail_point(&mut self, index: RunIndex, error: &JobError) -> Result<(), JobError> {
        self.tree = Tree::default();
        self.failures.fault = self.failures.fault.take().or_else(|| error.fault().cloned());
        self.emit(Record::Failure(Failure { index, message: error.to_string() }))
    }

    pub fn emit(&mut self, record: Record) -> Result<(), JobError> {
        if !self.failures.admit(&record, self.plan) {
            return Ok(());
        }
        if let Some(journal) = &mut self.journal {
            journal.add(&record)?;
        }
        if let (Some(table), None) = (&mut self.table, &self.table_error) {
            self.table_error = table.add(record).err();
        }
        Ok(())
    }
}
