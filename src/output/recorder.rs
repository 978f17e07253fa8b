//! The files that follow one run: its trajectories and its reactions.

use std::path::Path;

use super::csv::Csv;
use super::events::EventLog;
use super::guard::{Named, has_extension};
use super::html::Html;
use super::marked::{Destination, MarkedFile};
use super::simularium::Simularium;
use super::trajectory::{Format, Frame, Header, Look};
use super::xyz::Xyz;
use crate::error::JobError;
use crate::files::file;
use crate::scene::Reaction;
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

/// The files that a [`Recorder`] is to write.
#[derive(Default)]
pub(crate) struct Recordings {
    pub trajectories: Vec<Destination>,
    pub events: Option<Destination>,
}

impl Recordings {
    /// Each with its flag.
    pub fn named(&self) -> impl Iterator<Item = Named<'_>> {
        let trajectories = self.trajectories.iter().map(|one| ("--trajectory", &*one.path));
        trajectories.chain(self.events.iter().map(|one| ("--events", &*one.path)))
    }
}

pub(crate) struct Recorder<'a> {
    header: Header<'a>,
    /// How many frames a whole run has.
    expected: u64,
    tracks: Vec<Track>,
    events: Option<EventLog>,
    warnings: Vec<String>,
}

struct Track {
    file: MarkedFile,
    format: &'static dyn Format,
    frames: u64,
    warned: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(header: Header<'a>, expected: u64) -> Self {
        Self { header, expected, tracks: Vec::new(), events: None, warnings: Vec::new() }
    }

    /// Begins each file, or continues it from its mark.
    pub fn open(&mut self, files: &Recordings) -> Result<(), JobError> {
        for destination in &files.trajectories {
            let format = format_of(&destination.path)?;
            let file = MarkedFile::open(destination, |out| format.begin(&self.header, out))?;
            let frames = destination.mark.as_ref().map_or(0, |mark| mark.frames);
            self.tracks.push(Track { file, format, frames, warned: false });
        }
        let events = files.events.as_ref().map(|one| EventLog::open(one, self.header.info));
        self.events = events.transpose()?;
        Ok(())
    }

    pub fn add(&mut self, time: f64, row: &[f64], look: Look<'_>) -> Result<(), JobError> {
        for track in &mut self.tracks {
            let before = track.file.length();
            let frame = Frame { index: track.frames, time, row, look };
            track.file.append(|out| track.format.frame(&self.header, &frame, out))?;
            track.frames += 1;
            let to_come = self.expected.saturating_sub(track.frames);
            self.warnings.extend(track.warning(track.file.length() - before, to_come));
        }
        Ok(())
    }

    pub fn takes_reactions(&self) -> bool {
        self.events.is_some()
    }

    pub fn add_reaction(&mut self, reaction: &Reaction) -> Result<(), JobError> {
        self.events.as_mut().map_or(Ok(()), |events| events.add(reaction))
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Makes sure that all so far is on disk, and tells where the trajectories and the events end.
    pub fn marks(&mut self) -> Result<(Vec<Mark>, Option<Mark>), JobError> {
        let tracks = self.tracks.iter_mut().map(|track| track.file.mark(track.frames));
        let events = self.events.as_mut().map(|events| events.file.mark(0));
        Ok((tracks.collect::<Result<_, _>>()?, events.transpose()?))
    }

    /// Closes every file, also after one has failed.
    pub fn close(&mut self) -> Result<(), JobError> {
        self.warnings.drain(..).for_each(file::say);
        let tracks = self.tracks.drain(..).map(|Track { mut file, format, frames, .. }| {
            file.append(|out| format.end(&self.header, frames, out)).and_then(|()| file.close())
        });
        JobError::gather(tracks.chain(self.events.take().map(|events| events.file.close())))
    }
}

impl Track {
    /// Speaks up as soon as frames of the last one's size would take the file past its limit.
    fn warning(&mut self, frame: u64, to_come: u64) -> Option<String> {
        let (limit, advice) = self.format.limit().filter(|_| !self.warned)?;
        let size = self.file.length().saturating_add(frame.saturating_mul(to_come));
        self.warned = size > limit;
        let (path, size, limit) = (self.file.path.display(), size / 1_000_000, limit / 1_000_000);
        self.warned
            .then(|| format!("warning: {path} is heading for {size} MB, past {limit} MB: {advice}"))
    }
}
