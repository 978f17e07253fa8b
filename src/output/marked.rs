//! A file that only grows, so that it can be cut back to a checkpoint's mark and continued.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use crate::error::JobError;
use crate::files::file::{self, BUFFER, Summed};
use crate::files::stall::Watched;
use crate::stored::checkpoint::Mark;

/// A file to write: from its mark if it has one, and else anew.
pub(crate) struct Destination {
    pub path: PathBuf,
    pub mark: Option<Mark>,
}

impl Destination {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), mark: None }
    }
}

/// Finds the mark whose bytes a file begins with. It may have been moved since. Messages call
/// what it holds `contents`.
pub(crate) fn find_mark<'a>(
    path: &Path,
    marks: impl Iterator<Item = &'a Mark>,
    contents: &str,
) -> Result<&'a Mark, JobError> {
    let mut marks = marks.peekable();
    if marks.peek().is_none() {
        let reason = "was not being written at the checkpoint, and cannot begin in mid-run";
        return Err(JobError::refused(path, reason));
    }
    for mark in marks.filter(|_| path.is_file()) {
        let found = File::open(path).and_then(|file| file::sum(file.take(mark.length)));
        if found.map_err(|error| JobError::reading(path, &error))? == (mark.length, mark.checksum) {
            return Ok(mark);
        }
    }
    let reason = format!("is missing, or does not hold the {contents} from before the checkpoint");
    Err(JobError::refused(path, reason))
}

pub(super) struct MarkedFile {
    pub path: PathBuf,
    out: BufWriter<Summed<Watched<File>>>,
}

impl MarkedFile {
    /// Continues the file from its mark, or else empties it and has `begin` write its start.
    pub fn open(
        Destination { path, mark }: &Destination,
        begin: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, JobError> {
        let open = || match mark {
            Some(mark) => {
                File::options().write(true).open(path)?.set_len(mark.length)?;
                let inner = File::options().append(true).open(path)?;
                Ok(Summed::after(Watched { inner, is_ordinary: true }, mark.length, mark.checksum))
            }
            None => file::create(path).map(Summed::new),
        };
        let summed = open().map_err(|error| JobError::writing(path, &error))?;
        let mut file = Self { path: path.clone(), out: BufWriter::with_capacity(BUFFER, summed) };
        if mark.is_none() {
            file.append(begin)?;
        }
        Ok(file)
    }

    pub fn append(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), JobError> {
        write(&mut self.out).map_err(|error| JobError::writing(&self.path, &error))
    }

    pub fn length(&self) -> u64 {
        self.out.get_ref().length + self.out.buffer().len() as u64
    }

    /// Makes sure that all so far is on disk, and tells where it ends.
    pub fn mark(&mut self, frames: u64) -> Result<Mark, JobError> {
        let synced = self.out.flush().and_then(|()| file::sync(&self.out.get_ref().inner.inner));
        synced.map_err(|error| JobError::writing(&self.path, &error))?;
        let (path, summed) = (self.path.to_string_lossy().into_owned(), self.out.get_ref());
        Ok(Mark { path, frames, length: summed.length, checksum: summed.checksum() })
    }

    pub fn close(self) -> Result<(), JobError> {
        let flushed = self.out.into_inner().map_err(io::IntoInnerError::into_error);
        let closed = flushed.and_then(|summed| file::close(summed.inner.inner));
        closed.map_err(|error| JobError::writing(&self.path, &error))
    }
}
