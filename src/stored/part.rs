//! What a shard leaves for `merge`: a [`Part`], then its records.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::container::{self, Kind, Reader, Version};
use super::journal::Journal;
use crate::error::JobError;
use crate::results::description::Description;
use crate::results::plan::{Plan, RunIndex, Shard};
use crate::results::record::Record;
use crate::results::totals::Totals;

const KIND: Kind = Kind { mark: *b"LBSSHARD", noun: "a part of a sharded job" };

#[derive(Serialize, Deserialize)]
pub(crate) struct Part {
    pub release: String,
    pub model: Description,
    pub plan: Plan,
    /// Absent until the shard has finished, as the records are.
    pub totals: Option<Totals>,
}

impl Part {
    pub fn write(&self, path: &Path, mut journal: Option<&mut Journal>) -> Result<(), JobError> {
        let version = journal.as_ref().map_or(Version::First, |journal| journal.version);
        container::write(&KIND, version, path, |out| {
            container::write_section(out, self)?;
            journal.as_mut().map_or(Ok(()), |journal| journal.copy_to(out, None))
        })
    }

    /// The finished part that a file holds, if it holds one. A whole part that this release cannot
    /// read is an error, since it may be finished.
    pub fn finished_at(path: &Path) -> Result<Option<Self>, JobError> {
        let read = KIND.is_whole_at(path).then(|| Self::read(path)).transpose()?;
        Ok(read.map(|(part, ..)| part).filter(|part| part.totals.is_some()))
    }

    /// The indices of the runs that the part in a file holds as failures.
    pub fn failed_places(path: &Path) -> Result<Vec<RunIndex>, JobError> {
        let (part, _, mut records) = Self::read(path)?;
        let mut indices = Vec::new();
        while let Some(record) = records.record(&part.plan, part.model.labels.len())? {
            if let Record::Failure(failure) = record {
                indices.push(failure.index);
            }
        }
        Ok(indices)
    }

    /// The reader is left at the records.
    pub fn read(path: &Path) -> Result<(Self, Shard, Reader), JobError> {
        let mut reader = Reader::open(&KIND, path)?;
        let part: Self = reader.section()?;
        match (part.plan.validate(part.model.labels.len()), part.plan.shard) {
            (Ok(()), Some(shard)) => Ok((part, shard, reader)),
            _ => Err(reader.damaged()),
        }
    }
}
