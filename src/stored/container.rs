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

use crate::error::JobError;
use crate::files::draft;
use crate::files::file::{self, BUFFER, Summed};
use crate::results::plan::Plan;
use crate::results::record::Record;

const HEAD: u64 = 12;
const TAIL: u64 = 4;

/// The versions of both formats. A file has the lowest that can hold it, so that older releases
/// read as many files as they can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Version {
    First = 1,
    /// A record may be a failure, and a checkpoint has a section for the mark of `--events`.
    Second = 2,
}

impl Version {
    const NEWEST: Self = Self::Second;
}

/// A kind of file.
pub(super) struct Kind {
    pub mark: [u8; 8],
    /// What messages call it.
    pub noun: &'static str,
}

impl Kind {
    /// Whether a file begins as those of this kind do, and matches its checksum.
    pub fn is_whole_at(&self, path: &Path) -> bool {
        let check = || -> io::Result<bool> {
            let (mut file, mut mark) = (File::open(path)?, [0; 8]);
            file.read_exact(&mut mark)?;
            let size = file.metadata()?.len();
            Ok(mark == self.mark && size >= HEAD + TAIL && is_whole(&mut file, size)?)
        };
        path.is_file() && check().unwrap_or(false)
    }
}

/// Replaces the file at `path` with one that holds the sections that `fill` writes.
pub(super) fn write(
    kind: &Kind,
    version: Version,
    path: &Path,
    mut fill: impl FnMut(&mut dyn Write) -> io::Result<()>,
) -> Result<(), JobError> {
    draft::replace(path, |file| {
        let mut out = BufWriter::with_capacity(BUFFER, Summed::new(file));
        out.write_all(&kind.mark)?;
        out.write_all(&(version as u32).to_le_bytes())?;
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
    pub(super) version: Version,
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
        if version > Version::NEWEST as u32 {
            let newer = format!(
                "was written by a newer version of bioscape: its format is {version}, and this \
                 version reads up to {}",
                Version::NEWEST as u32
            );
            return Err(JobError::refused(path, newer));
        }
        if !is_whole(&mut file, size).map_err(failed)? {
            return Err(damaged(path));
        }
        file.seek(SeekFrom::Start(HEAD)).map_err(failed)?;
        let rest = BufReader::with_capacity(BUFFER, file).take(size - HEAD - TAIL);
        let version =
            if version == Version::Second as u32 { Version::Second } else { Version::First };
        Ok(Self { path: path.to_owned(), version, rest })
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

    /// Whether any of the records that are left is a failure. They can still be read afterwards.
    pub fn has_failures(&mut self, plan: &Plan, columns: usize) -> Result<bool, JobError> {
        let (left, mut found) = (self.rest.limit(), false);
        while self.version >= Version::Second
            && !found
            && let Some(record) = self.record(plan, columns)?
        {
            found = matches!(record, Record::Failure(_));
        }
        let back = self.rest.limit() as i64 - left as i64;
        self.rest.set_limit(left);
        let rewound = self.rest.get_mut().seek_relative(back);
        rewound.map(|()| found).map_err(|error| JobError::reading(&self.path, &error))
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
