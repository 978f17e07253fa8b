//! Writing files, with errors that name them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::same::is_open_as;
use super::stall::{Watched, watch};
use crate::error::{JobError, JobErrorKind};

pub(crate) const BUFFER: usize = 1 << 16;

/// A file or standard output.
pub(crate) struct Output {
    name: PathBuf,
    /// Absent once its reader has left and it is [`IfUnread::Discard`].
    writer: Option<BufWriter<Watched<Stream>>>,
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
                let Watched { inner, is_ordinary } =
                    create(path).map_err(|error| JobError::writing(path, &error))?;
                Watched { inner: Stream::File(inner), is_ordinary }
            }
            None => {
                let is_ordinary = duplicate(&io::stdout()).as_ref().is_some_and(is_ordinary);
                Watched { inner: Stream::Standard(io::stdout()), is_ordinary }
            }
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
        let closed = match self.writer.take().map(|writer| writer.into_parts().0.inner) {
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

/// Opens a file for writing, and empties it. The file of a standard stream is not opened again but
/// continued, since two handles with a position each would write over each other.
pub(crate) fn create(path: &Path) -> io::Result<Watched<File>> {
    // Opening a named pipe waits for its reader.
    let open = || watch(path.is_file() || !path.exists(), || File::create(path));
    let inner = standard_stream(path).map_or_else(open, Ok)?;
    Ok(Watched { is_ordinary: is_ordinary(&inner), inner })
}

/// Another handle to the standard stream whose file or pipe is at `path`, if there is one.
pub(crate) fn standard_stream(path: &Path) -> Option<File> {
    let streams = [duplicate(&io::stderr()), duplicate(&io::stdout())];
    streams.into_iter().flatten().find(|stream| is_open_as(path, stream))
}

/// Empties the file at `path` if only standard error goes there and does not append, as after
/// `2> report.json`. So a report can take the place of the messages, and the file is valid JSON.
#[cfg(unix)]
pub(crate) fn clear_messages(path: &Path) -> io::Result<()> {
    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    let is_there = |stream: &File| is_ordinary(stream) && is_open_as(path, stream);
    if let Some(mut messages) = duplicate(&io::stderr()).filter(is_there)
        && duplicate(&io::stdout()).filter(is_there).is_none()
        && fcntl(&messages, FcntlArg::F_GETFL)? & OFlag::O_APPEND.bits() == 0
    {
        messages.set_len(0)?;
        io::Seek::rewind(&mut messages)?;
    }
    Ok(())
}

pub(crate) fn is_ordinary(file: &File) -> bool {
    file.metadata().is_ok_and(|found| found.is_file())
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
    if is_ordinary(file) { file.sync_data() } else { Ok(()) }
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
    let is_ordinary = duplicate(&io::stderr()).as_ref().is_some_and(is_ordinary);
    // One write keeps the lines of several processes apart.
    let _ = watch(is_ordinary, || io::stderr().write_all(format!("{line}\n").as_bytes()));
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
