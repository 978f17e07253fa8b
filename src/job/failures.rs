//! The points of a sweep that failed, and that the job went past.

use crate::error::{JobError, JobErrorKind};
use crate::output::summary::counted;
use crate::results::plan::Plan;
use crate::results::record::{Failure, Record};

/// The most points that the job's last message names.
const NAMED: usize = 20;

/// The first failure at each point, in the order of the table.
#[derive(Default)]
pub(super) struct Failures {
    pub list: Vec<Failure>,
    /// The earliest fault that this process saw itself.
    pub fault: Option<lbs_runtime::Error>,
    /// How many have been printed.
    told: usize,
}

impl Failures {
    /// Notes a record if it is a failure, and tells whether it belongs in the table. One that comes
    /// after a failure at its point does not: its shard could not know that the point had failed.
    pub fn admit(&mut self, record: &Record, plan: &Plan) -> bool {
        let failed = self.list.last().map(|failure| plan.locate(failure.index).0);
        let admitted = failed != Some(record.point(plan));
        if let (Record::Failure(failure), true) = (record, admitted) {
            self.list.push(failure.clone());
        }
        admitted
    }

    /// The messages that have not been printed yet.
    pub fn take_untold(&mut self) -> impl Iterator<Item = String> {
        let told = std::mem::replace(&mut self.told, self.list.len());
        self.list[told..].iter().map(|failure| format!("error: {}", failure.message))
    }

    /// How many runs failed, or were left out after one that did.
    pub fn runs_lost(&self, plan: &Plan) -> u64 {
        self.list.iter().map(|failure| plan.end_of_point(failure.index) - failure.index).sum()
    }

    /// The error with which a job ends if any point has failed.
    pub fn check(&self, plan: &Plan) -> Result<(), JobError> {
        if self.list.is_empty() {
            return Ok(());
        }
        let name = |failure: &Failure| plan.point_name(plan.locate(failure.index).0);
        let names: Vec<_> = self.list.iter().take(NAMED).map(name).collect();
        let message = format!(
            "{} of the sweep failed: {}{}",
            counted(self.list.len() as u64, "point"),
            names.join("; "),
            if self.list.len() > NAMED { "; …" } else { "" },
        );
        Err(JobError::new(JobErrorKind::Fault, message).caused_by(self.fault.clone()))
    }
}
