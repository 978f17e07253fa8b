//! A job's records so far, kept on disk until a checkpoint or a part needs them.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::container::{self, Version};
use crate::error::JobError;
use crate::files::draft::{Draft, target_of};
use crate::files::file::BUFFER;
use crate::results::plan::RunIndex;
use crate::results::record::Record;

/// A file with no name, which the system removes however the process ends.
pub(crate) struct Journal {
    /// The file that it serves, which errors name.
    owner: PathBuf,
    writer: BufWriter<File>,
    length: u64,
    /// The lowest that can hold the records.
    pub(super) version: Version,
    /// The last run that has rows here, and the length before them.
    last_run: Option<(RunIndex, u64)>,
}

impl Journal {
    /// Makes it beside `owner`, because the temporary folder is often small or in memory.
    pub fn create(owner: &Path) -> Result<Self, JobError> {
        let created = target_of(owner).and_then(|target| Draft::create(&target));
        let (name, file) = created.map_err(|error| JobError::writing(owner, &error))?;
        drop(name);
        let writer = BufWriter::with_capacity(BUFFER, file);
        Ok(Self {
            owner: owner.to_owned(),
            writer,
            length: 0,
            version: Version::First,
            last_run: None,
        })
    }

    pub fn add(&mut self, record: &Record) -> Result<(), JobError> {
        if let Record::Rows(rows) = record
            && self.last_run.is_none_or(|(index, _)| index != rows.index)
        {
            self.last_run = Some((rows.index, self.length));
        }
        if matches!(record, Record::Failure(_)) {
            self.version = Version::Second;
        }
        let written = container::write_section(&mut self.writer, record);
        self.length += written.map_err(|error| JobError::writing(&self.owner, &error))?;
        Ok(())
    }

    /// Copies the records, less those of a run that has `failed` and will start again.
    pub(super) fn copy_to(
        &mut self,
        out: &mut dyn Write,
        failed: Option<RunIndex>,
    ) -> io::Result<()> {
        let cut = self.last_run.filter(|&(index, _)| Some(index) == failed);
        self.writer.flush()?;
        let file = self.writer.get_mut();
        file.rewind()?;
        let copied = io::copy(&mut file.take(cut.map_or(self.length, |(_, length)| length)), out);
        file.seek(SeekFrom::End(0))?;
        copied.map(drop)
    }
}
