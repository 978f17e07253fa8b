//! Writing files, with errors that name them.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::job::JobError;

pub(crate) const BUFFER: usize = 1 << 16;

/// A file or standard output.
pub(crate) struct Output {
    name: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
}

impl Output {
    pub fn create(path: Option<&Path>) -> Result<Self, JobError> {
        let inner: Box<dyn Write + Send> = match path {
            Some(path) => Box::new(File::create(path).map_err(|e| JobError::writing(path, &e))?),
            None => Box::new(io::stdout()),
        };
        let name = path.unwrap_or(Path::new("standard output")).to_owned();
        Ok(Self { name, writer: BufWriter::with_capacity(BUFFER, inner) })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), JobError> {
        self.writer.write_all(bytes).map_err(|error| JobError::writing(&self.name, &error))
    }

    pub fn flush(&mut self) -> Result<(), JobError> {
        self.writer.flush().map_err(|error| JobError::writing(&self.name, &error))
    }
}

/// Writes a whole file, or to standard output.
pub(crate) fn write(path: Option<&Path>, text: &str) -> Result<(), JobError> {
    let mut output = Output::create(path)?;
    output.write(text.as_bytes())?;
    output.flush()
}

/// Writes a line to standard error. Unlike `eprintln!` it does not panic if that is closed.
pub(crate) fn say(line: impl std::fmt::Display) {
    // One write keeps the lines of several processes apart.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// A writer that keeps the length and the checksum of what has passed.
pub(crate) struct Summed<W> {
    pub inner: W,
    pub length: u64,
    hasher: crc32fast::Hasher,
}

impl<W> Summed<W> {
    pub fn new(inner: W) -> Self {
        Self::after(inner, 0, 0)
    }

    /// Goes on from bytes that were written earlier.
    pub fn after(inner: W, length: u64, checksum: u32) -> Self {
        Self { inner, length, hasher: crc32fast::Hasher::new_with_initial(checksum) }
    }

    pub fn checksum(&self) -> u32 {
        self.hasher.clone().finalize()
    }
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        self.length += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// The length and the checksum of all that a reader gives.
pub(crate) fn sum(mut reader: impl io::Read) -> io::Result<(u64, u32)> {
    let mut summed = Summed::new(io::sink());
    io::copy(&mut reader, &mut summed)?;
    Ok((summed.length, summed.checksum()))
}

/// A hidden file in the same folder, and so on the same file system.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.extend([path.file_name().unwrap_or_default(), suffix.as_ref()]);
    path.with_file_name(name)
}

/// Replaces a file so that a kill or a power cut leaves either the old one or the new one whole.
pub(crate) fn replace(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), JobError> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = beside(&target, ".partial");
    let attempt = || {
        if fs::metadata(&target).is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let mut file = File::create(&draft)?;
        fill(&mut file)?;
        file.sync_all()?;
        drop(file);
        fs::rename(&draft, &target)?;
        // Not every system can sync a folder. Without it a power cut may bring the old file back.
        let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
        Ok(())
    };
    attempt().map_err(|error| {
        let _ = fs::remove_file(&draft);
        JobError::writing(path, &error)
    })
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
