//! Noticing that the job waits for a reader that takes nothing.
//!
//! Only calls on pipes and devices are watched. A write to an ordinary file ends by itself, however
//! long it takes. A checkpoint is such a file, and nothing else is written while it is saved.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::file::BUFFER;

/// How many watched calls have begun, and how many have returned.
static BEGUN: AtomicUsize = AtomicUsize::new(0);
static RETURNED: AtomicUsize = AtomicUsize::new(0);

/// If the process is waiting for a reader, a number that stays the same until it gets on.
pub(crate) fn current_wait() -> Option<usize> {
    let returned = RETURNED.load(SeqCst);
    (BEGUN.load(SeqCst) != returned).then_some(returned)
}

/// Makes a call, which counts as a wait for a reader unless its file `is_ordinary`.
pub(crate) fn watch<T>(is_ordinary: bool, call: impl FnOnce() -> T) -> T {
    if is_ordinary {
        return call();
    }
    BEGUN.fetch_add(1, SeqCst);
    let result = call();
    RETURNED.fetch_add(1, SeqCst);
    result
}

/// A writer whose calls are watched.
pub(crate) struct Watched<W> {
    pub inner: W,
    pub is_ordinary: bool,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // One long write to a reader that is only slow would look like a stall.
        let length = if self.is_ordinary { bytes.len() } else { bytes.len().min(BUFFER) };
        watch(self.is_ordinary, || self.inner.write(&bytes[..length]))
    }

    fn flush(&mut self) -> io::Result<()> {
        watch(self.is_ordinary, || self.inner.flush())
    }
}
