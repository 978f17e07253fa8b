//! Ctrl-C and SIGTERM as a request to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

const AFTER_SIGINT: u8 = 130;
const AFTER_SIGTERM: u8 = 143;

/// Launchers send a signal to both a process and its group. A Ctrl-C that comes this long after the
/// first signal is the user's second, and ends the process at once.
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Signals {
    pub stop: Arc<AtomicBool>,
    code: Arc<AtomicUsize>,
}

impl Signals {
    /// Where a handler cannot be set, the signal still kills, which a checkpoint survives.
    pub fn catch() -> Self {
        let (stop, code) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
        let impatient = Arc::new(AtomicBool::new(false));
        let _ = flag::register_conditional_shutdown(SIGINT, AFTER_SIGINT.into(), impatient.clone());
        for (signal, exit) in [(SIGINT, AFTER_SIGINT), (SIGTERM, AFTER_SIGTERM)] {
            let _ = flag::register_usize(signal, code.clone(), exit.into());
            let _ = flag::register(signal, stop.clone());
        }
        // Past `ulimit -f` a write then fails, with a message, where it would have killed.
        #[cfg(unix)]
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        let stopping = stop.clone();
        let _ = std::thread::Builder::new().spawn(move || {
            while !stopping.load(SeqCst) {
                std::thread::sleep(PATIENCE / 4);
            }
            std::thread::sleep(PATIENCE);
            impatient.store(true, SeqCst);
        });
        Self { stop, code }
    }

    /// The exit code for the signal that came.
    pub fn exit_code(&self) -> u8 {
        self.code.load(SeqCst) as u8
    }
}
