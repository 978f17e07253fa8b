//! Where results go, in the order of their runs.

use super::JobError;
use super::plan::Plan;
use super::record::Record;
use super::statistics::Tree;
use super::task::Task;
use super::totals::Totals;
use crate::output::table::Table;
use crate::stored::journal::Journal;

pub(super) struct Sink<'a> {
    pub plan: &'a Plan,
    /// A shard has none.
    pub table: Option<Table<'a>>,
    /// There is one if a checkpoint or a part will need the records.
    pub journal: Option<Journal>,
    /// The finished runs of a point that is not finished.
    pub tree: Tree,
    pub totals: Totals,
}

impl Sink<'_> {
    /// Takes the results of the earliest task.
    pub fn drain(&mut self, task: &mut Task) -> Result<(), JobError> {
        let none = Totals::new(self.totals.tally.branches.len());
        self.totals.add(&std::mem::replace(&mut task.totals, none));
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

    pub fn emit(&mut self, record: Record) -> Result<(), JobError> {
        if let Some(journal) = &mut self.journal {
            journal.add(&record)?;
        }
        self.table.as_mut().map_or(Ok(()), |table| table.add(record))
    }
}
