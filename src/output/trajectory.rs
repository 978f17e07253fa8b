//! What all trajectory formats have in common.

use std::io::{self, Write};

use lbs_runtime::__private::Info;

use crate::scene::{Scene, Sighting};

/// What a format knows before the first frame.
pub(crate) struct Header<'a> {
    pub info: &'static Info,
    /// What the user calls the model.
    pub title: &'a str,
    pub scene: &'a Scene,
    pub seed: u64,
    /// One value for each of the model's parameters.
    pub parameters: &'a [f64],
    /// The time between samples.
    pub interval: f64,
}

/// Calls its argument for every entity with a position, in the order of their ids.
pub(crate) type Look<'a> = &'a dyn Fn(&mut dyn FnMut(&dyn Sighting));

/// One sample.
pub(crate) struct Frame<'a> {
    /// How many samples came before.
    pub index: u64,
    pub time: f64,
    /// The table's row, with one value for each of the model's columns.
    pub row: &'a [f64],
    pub look: Look<'a>,
}

/// A way to write a trajectory.
///
/// A format only appends, and keeps no state from frame to frame. A run is resumed by cutting the
/// file back to the end of a frame and going on, with the same bytes as an unbroken run.
pub(crate) trait Format: Sync {
    fn begin(&self, header: &Header<'_>, out: &mut dyn Write) -> io::Result<()>;

    fn frame(&self, header: &Header<'_>, frame: &Frame<'_>, out: &mut dyn Write) -> io::Result<()>;

    /// Closes a file of `frames` frames, also after a fault or an interruption.
    fn end(&self, header: &Header<'_>, frames: u64, out: &mut dyn Write) -> io::Result<()>;

    /// Whether its readers assume that the frames are evenly spaced in time.
    fn needs_even_frames(&self) -> bool {
        false
    }

    /// The size in bytes past which the file is of no use, and what to tell the user then.
    fn limit(&self) -> Option<(u64, &'static str)> {
        None
    }
}
