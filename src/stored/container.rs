//! The frame that checkpoints and parts share.
//!
//! | bytes | what |
//! |---|---|
//! | 8 | a mark that tells which kind of file it is |
//! | 4 | the format's version |
//! | any | sections, each a length of 8 bytes and that many bytes of postcard |
//! | 4 | the CRC-32 of all before it |
//!
//! Numbers are little-endian. The last sections are the job's records, one in each.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Take, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::job::JobError;
use crate::job::plan::Plan;
use crate::job::record::Record;
use crate::output::file::{self, BUFFER, Summed};

const HEAD: u64 = 12;
const TAIL: u64 = 4;

/// A kind of file.
pub(super) struct Kind {
    pub mark: [u8; 8],
    /// The version that this release writes, and the newest that it reads.
    pub version: u32,
    /// What messages call it.
    pub noun: &'static str,
}

/// Replaces the file at `path` with one that holds the sections that `fill` writes.
pub(super) fn write(
    kind: &Kind,
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), JobError> {
    file::replace(path, |file| {
        let mut out = BufWriter::with_capacity(BUFFER, Summed::new(file));
        out.write_all(&kind.mark)?;
        out.write_all(&kind.version.to_le_bytes())?;
        fill(&mut out)?;
        out.flush()?;
        let checksum = out.get_ref().checksum();
        out.write_all(&checksum.to_le_bytes())?;
        out.flush()
    })
}

/// Writes a section, and gives the number of bytes that it took.
pub(super) fn write_section(out: &mut dyn Write, value: &impl Serialize) -> io::Result<u64> {
    let bytes = postcard::to_stdvec(value).map_err(io::Error::other)?;
    out.write_all(&(bytes.len() as u64).to_le_bytes())?;
    out.write_all(&bytes)?;
    Ok(8 + bytes.len() as u64)
}

/// The sections of a file whose checksum is right.
pub(crate) struct Reader {
    path: PathBuf,
    rest: Take<BufReader<File>>,
}

impl Reader {
    pub(super) fn open(kind: &Kind, path: &Path) -> Result<Self, JobError> {
        let failed = |error| JobError::reading(path, &error);
        let foreign = || JobError::refused(path, format!("is not {}", kind.noun));
        if !path.metadata().map_err(failed)?.is_file() {
            return Err(foreign());
        }
        let mut file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        let mut head = Vec::new();
        (&file).take(HEAD).read_to_end(&mut head).map_err(failed)?;
        if head.iter().zip(&kind.mark).any(|(found, wanted)| found != wanted) {
            return Err(foreign());
        }
        let version = head.last_chunk().filter(|_| size >= HEAD + TAIL);
        let version = u32::from_le_bytes(*version.ok_or_else(|| damaged(path))?);
        if version > kind.version {
            let newer = format!(
                "was written by a newer version of bioscape: its format is {version}, and this \
                 version reads up to {}",
                kind.version
            );
            return Err(JobError::refused(path, newer));
        }
        if !is_whole(&mut file, size).map_err(failed)? {
            return Err(damaged(path));
        }
        file.seek(SeekFrom::Start(HEAD)).map_err(failed)?;
        let rest = BufReader::with_capacity(BUFFER, file).take(size - HEAD - TAIL);
        Ok(Self { path: path.to_owned(), rest })
    }

    pub(super) fn section<T: DeserializeOwned>(&mut self) -> Result<T, JobError> {
        let bytes = self.raw_section()?;
        postcard::from_bytes(&bytes).map_err(|_| self.damaged())
    }

    fn raw_section(&mut self) -> Result<Vec<u8>, JobError> {
        let mut length = [0; 8];
        self.rest.read_exact(&mut length).map_err(|_| self.damaged())?;
        let length = u64::from_le_bytes(length);
        if length > self.rest.limit() {
            return Err(self.damaged());
        }
        let mut bytes = vec![0; length as usize];
        self.rest.read_exact(&mut bytes).map_err(|error| JobError::reading(&self.path, &error))?;
        Ok(bytes)
    }

    /// The next record, once the sections before the records have been read.
    pub fn record(&mut self, plan: &Plan, columns: usize) -> Result<Option<Record>, JobError> {
        if self.rest.limit() == 0 {
            return Ok(None);
        }
        let record: Record = self.section()?;
        if record.suits(plan, columns) { Ok(Some(record)) } else { Err(self.damaged()) }
    }

    pub(super) fn damaged(&self) -> JobError {
        damaged(&self.path)
    }
}

fn is_whole(file: &mut File, size: u64) -> io::Result<bool> {
    file.rewind()?;
    let (_, checksum) = file::sum(file.take(size - TAIL))?;
    let mut stored = [0; TAIL as usize];
    file.read_exact(&mut stored)?;
    Ok(checksum == u32::from_le_bytes(stored))
}

fn damaged(path: &Path) -> JobError {
    JobError::refused(path, "is damaged or cut short: it does not match its checksum")
}
