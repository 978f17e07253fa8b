//! The trajectory files of a run, which can be cut back to a checkpoint and continued.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::csv::Csv;
use super::file::{self, BUFFER, Summed};
use super::guard::has_extension;
use super::html::Html;
use super::simularium::Simularium;
use super::trajectory::{Format, Frame, Header, Look};
use super::xyz::Xyz;
use crate::job::JobError;
use crate::stored::checkpoint::Mark;

const FORMATS: [(&str, &dyn Format); 4] =
    [("csv", &Csv), ("xyz", &Xyz), ("simularium", &Simularium), ("html", &Html)];

/// The format that a file's extension asks for.
pub(crate) fn format_of(path: &Path) -> Result<&'static dyn Format, JobError> {
    let found = FORMATS.iter().find(|(extension, _)| has_extension(path, &[extension]));
    found.map(|&(_, format)| format).ok_or_else(|| {
        let formats = "end its name in .csv, .xyz, .simularium or .html";
        JobError::usage(format!("the format of {} is not known: {formats}", path.display()))
    })
}

/// Finds the mark whose bytes a file begins with. It may have been moved since.
pub(crate) fn find_mark<'a>(path: &Path, marks: &'a [Mark]) -> Result<&'a Mark, JobError> {
    let mut marks = marks
        .iter()
        .filter(|mark| Path::new(&mark.path).extension() == path.extension())
        .peekable();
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
    Err(JobError::refused(
        path,
        "is missing, or does not hold the frames from before the checkpoint",
    ))
}

pub(crate) struct Recorder<'a> {
    header: Header<'a>,
    /// How many frames a whole run has.
    expected: u64,
    tracks: Vec<Track>,
    warnings: Vec<String>,
}

struct Track {
    path: PathBuf,
    format: &'static dyn Format,
    out: BufWriter<Summed<File>>,
    frames: u64,
    warned: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(header: Header<'a>, expected: u64) -> Self {
        Self { header, expected, tracks: Vec::new(), warnings: Vec::new() }
    }

    /// Begins each file, or continues it from its mark.
    pub fn open(&mut self, files: &[(PathBuf, Option<Mark>)]) -> Result<(), JobError> {
        for (path, mark) in files {
            let track = Track::open(path, format_of(path)?, mark.as_ref(), &self.header);
            self.tracks.push(track.map_err(|error| JobError::writing(path, &error))?);
        }
        Ok(())
    }

    pub fn add(&mut self, time: f64, row: &[f64], look: Look<'_>) -> Result<(), JobError> {
        for track in &mut self.tracks {
            let before = track.length();
            let frame = Frame { index: track.frames, time, row, look };
            (track.format.frame(&self.header, &frame, &mut track.out))
                .map_err(|error| JobError::writing(&track.path, &error))?;
            track.frames += 1;
            let to_come = self.expected.saturating_sub(track.frames);
            self.warnings.extend(track.warning(track.length() - before, to_come));
        }
        Ok(())
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Makes sure that the frames so far are on disk, and tells where they end.
    pub fn marks(&mut self) -> Result<Vec<Mark>, JobError> {
        let mark = |track: &mut Track| {
            track.mark().map_err(|error| JobError::writing(&track.path, &error))
        };
        self.tracks.iter_mut().map(mark).collect()
    }

    pub fn close(&mut self) -> Result<(), JobError> {
        self.warnings.drain(..).for_each(file::say);
        let close = |mut track: Track| {
            let ended = track.format.end(&self.header, track.frames, &mut track.out);
            let flushed = ended.and_then(|()| track.out.flush());
            flushed.map_err(|error| JobError::writing(&track.path, &error))
        };
        // One that fails must not leave the others open.
        let outcomes: Vec<_> = self.tracks.drain(..).map(close).collect();
        outcomes.into_iter().collect()
    }
}

impl Track {
    fn open(
        path: &Path,
        format: &'static dyn Format,
        mark: Option<&Mark>,
        header: &Header<'_>,
    ) -> io::Result<Self> {
        let summed = match mark {
            Some(mark) => {
                File::options().write(true).open(path)?.set_len(mark.length)?;
                Summed::after(File::options().append(true).open(path)?, mark.length, mark.checksum)
            }
            None => Summed::new(File::create(path)?),
        };
        let mut out = BufWriter::with_capacity(BUFFER, summed);
        if mark.is_none() {
            format.begin(header, &mut out)?;
        }
        let frames = mark.map_or(0, |mark| mark.frames);
        Ok(Self { path: path.to_owned(), format, out, frames, warned: false })
    }

    fn length(&self) -> u64 {
        self.out.get_ref().length + self.out.buffer().len() as u64
    }

    /// Speaks up as soon as frames of the last one's size would take the file past its limit.
    fn warning(&mut self, frame: u64, to_come: u64) -> Option<String> {
        let (limit, advice) = self.format.limit().filter(|_| !self.warned)?;
        let size = self.length().saturating_add(frame.saturating_mul(to_come));
        self.warned = size > limit;
        let (path, size, limit) = (self.path.display(), size / 1_000_000, limit / 1_000_000);
        self.warned
            .then(|| format!("warning: {path} is heading for {size} MB, past {limit} MB: {advice}"))
    }

    fn mark(&mut self) -> io::Result<Mark> {
        self.out.flush()?;
        let summed = self.out.get_ref();
        if summed.inner.metadata()?.is_file() {
            summed.inner.sync_data()?;
        }
        let path = self.path.to_string_lossy().into_owned();
        Ok(Mark { path, frames: self.frames, length: summed.length, checksum: summed.checksum() })
    }
}
