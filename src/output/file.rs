//! Writing files, with errors that name them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::job::{JobError, JobErrorKind};

pub(crate) const BUFFER: usize = 1 << 16;

/// A file or standard output.
pub(crate) struct Output {
    name: PathBuf,
    /// Absent once its reader has left and it is [`IfUnread::Discard`].
    writer: Option<BufWriter<Stream>>,
    if_unread: IfUnread,
}

/// What follows when an output is a pipe, and its reader closes it.
#[derive(Clone, Copy)]
pub(crate) enum IfUnread {
    /// An error like any other.
    Fail,
    /// [`JobErrorKind::ClosedPipe`], which ends a command quietly.
    Stop,
    /// The rest is thrown away, and the work goes on for the other outputs.
    Discard,
}

enum Stream {
    File(File),
    Standard(io::Stdout),
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Standard(out) => out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Standard(out) => out.flush(),
        }
    }
}

impl Output {
    pub fn create(path: Option<&Path>, if_unread: IfUnread) -> Result<Self, JobError> {
        let stream = match path {
            Some(path) => {
                Stream::File(File::create(path).map_err(|e| JobError::writing(path, &e))?)
            }
            None => Stream::Standard(io::stdout()),
        };
        let name = path.unwrap_or(Path::new("standard output")).to_owned();
        Ok(Self { name, writer: Some(BufWriter::with_capacity(BUFFER, stream)), if_unread })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), JobError> {
        let written = self.writer.as_mut().map_or(Ok(()), |writer| writer.write_all(bytes));
        written.or_else(|error| self.fail(&error))
    }

    pub fn flush(&mut self) -> Result<(), JobError> {
        self.writer.as_mut().map_or(Ok(()), Write::flush).or_else(|error| self.fail(&error))
    }

    pub fn is_discarding(&self) -> bool {
        self.writer.is_none()
    }

    pub fn close(mut self) -> Result<(), JobError> {
        self.flush()?;
        let closed = match self.writer.take().map(|writer| writer.into_parts().0) {
            Some(Stream::File(file)) => close(file),
            // Linux writes a file back at every close, so a copy will do, and the stream stays open.
            Some(Stream::Standard(out)) => duplicate(&out).map_or(Ok(()), close),
            None => Ok(()),
        };
        closed.or_else(|error| self.fail(&error))
    }

    #[cold]
    fn fail(&mut self, error: &io::Error) -> Result<(), JobError> {
        let failure = JobError::writing(&self.name, error);
        match (error.kind(), self.if_unread) {
            (io::ErrorKind::BrokenPipe, IfUnread::Stop) => {
                Err(JobError::new(JobErrorKind::ClosedPipe, failure.to_string()))
            }
            (io::ErrorKind::BrokenPipe, IfUnread::Discard) => {
                self.writer = None;
                Ok(())
            }
            _ => Err(failure),
        }
    }
}

/// Writes a whole file, or to standard output.
pub(crate) fn write(path: Option<&Path>, text: &str) -> Result<(), JobError> {
    let if_unread = if path.is_some() { IfUnread::Fail } else { IfUnread::Stop };
    let mut output = Output::create(path, if_unread)?;
    output.write(text.as_bytes())?;
    output.close()
}

/// Closes a file with the error that dropping it would lose. A network file system may tell only
/// now that a disk or a quota is full.
#[cfg(unix)]
pub(crate) fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

#[cfg(windows)]
pub(crate) fn close(file: File) -> io::Result<()> {
    sync(&file)
}

/// Waits until an ordinary file's contents are on disk.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    if file.metadata().is_ok_and(|found| found.is_file()) { file.sync_data() } else { Ok(()) }
}

/// Another handle to a standard stream, unless the process has none.
#[cfg(unix)]
pub(crate) fn duplicate(stream: &impl std::os::fd::AsFd) -> Option<File> {
    stream.as_fd().try_clone_to_owned().ok().map(File::from)
}

#[cfg(windows)]
pub(crate) fn duplicate(stream: &impl std::os::windows::io::AsHandle) -> Option<File> {
    stream.as_handle().try_clone_to_owned().ok().map(File::from)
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

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
