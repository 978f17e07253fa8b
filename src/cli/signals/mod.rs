//! Signals as a request to stop.

#[cfg(unix)]
mod ignored;
#[cfg(unix)]
mod terminal;

use std::ffi::c_int;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use signal_hook::consts::signal::*;
use signal_hook::flag;

use crate::files::file::say;
use crate::files::stall;

/// The signals that always stop a job. A script's background job inherits SIGINT as ignored, though
/// nobody asked for that, and `kill -INT` must still make it save.
#[cfg(unix)]
const ALWAYS: [c_int; 2] = [SIGINT, SIGTERM];
/// Windows raises SIGBREAK for Ctrl-Break.
#[cfg(windows)]
pub(crate) const ALWAYS: [c_int; 3] = [SIGINT, SIGTERM, SIGBREAK];

/// The signals that stop a job unless it inherited them as ignored, as under `nohup`.
#[cfg(unix)]
const UNLESS_IGNORED: [c_int; 4] = [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];

/// Launchers send a signal to both a process and its group. A Ctrl-C that comes this long after the
/// first signal is the user's second, and ends the process at once.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long a job that is asked to stop waits for the reader of a pipe to take something.
const READER_PATIENCE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(250);

pub(super) struct Signals {
    pub stop: Arc<AtomicBool>,
    /// The exit code for the last signal that came.
    code: Arc<AtomicUsize>,
    #[cfg(unix)]
    ctrl_c: terminal::CtrlC,
}

impl Signals {
    /// Where a handler cannot be set, the signal still kills, which a checkpoint survives.
    pub fn catch() -> Self {
        let signals = Self {
            stop: Arc::default(),
            code: Arc::default(),
            #[cfg(unix)]
            ctrl_c: terminal::CtrlC::watch(),
        };
        ALWAYS.into_iter().for_each(|signal| signals.stop_on(signal));
        #[cfg(unix)]
        {
            ignored::not_ignored(&UNLESS_IGNORED).into_iter().for_each(|one| signals.stop_on(one));
            // Past `ulimit -f` a write then fails, with a message, where it would have killed.
            let _ = flag::register(SIGXFSZ, Arc::<AtomicBool>::default());
        }
        signals.end_if_stopping_drags_on();
        signals
    }

    /// The exit code for the signal that came.
    pub fn exit_code(&self) -> ExitCode {
        (self.code.load(SeqCst) as u8).into()
    }

    /// Gives `code` back, unless Ctrl-C was pressed on a terminal. Then the process dies of SIGINT,
    /// because a shell leaves its loop or script only if its child did.
    pub fn finish(self, code: ExitCode) -> ExitCode {
        #[cfg(unix)]
        if self.ctrl_c.was_pressed() {
            let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
        }
        code
    }

    fn stop_on(&self, signal: c_int) {
        let _ = flag::register_usize(signal, self.code.clone(), code_after(signal) as usize);
        let _ = flag::register(signal, self.stop.clone());
    }

    /// Ends the process at a second Ctrl-C, or when a reader keeps it from stopping.
    fn end_if_stopping_drags_on(&self) {
        let (stop, impatient) = (self.stop.clone(), Arc::new(AtomicBool::new(false)));
        #[cfg(unix)]
        if terminal::is_present() {
            let _ = flag::register_conditional_default(SIGINT, impatient.clone());
        }
        let _ = flag::register_conditional_shutdown(SIGINT, code_after(SIGINT), impatient.clone());
        let code = self.code.clone();
        let _ = thread::Builder::new().spawn(move || {
            while !stop.load(SeqCst) {
                sleep(POLL);
            }
            sleep(PATIENCE);
            impatient.store(true, SeqCst);
            wait_for_stall();
            // Standard error may be the pipe that is full, so the message is not waited for.
            let message = "interrupted with the outputs unfinished: nothing reads one of them";
            let _ = thread::Builder::new().spawn(move || say(message));
            sleep(POLL);
            signal_hook::low_level::exit(code.load(SeqCst) as c_int);
        });
    }
}

/// Returns once one wait for a reader has lasted for [`READER_PATIENCE`].
fn wait_for_stall() {
    let (mut wait, mut since) = (None, Instant::now());
    while wait.is_none() || since.elapsed() < READER_PATIENCE {
        sleep(POLL);
        let current = stall::current_wait();
        if current != wait {
            (wait, since) = (current, Instant::now());
        }
    }
}

/// What a shell reports for a process that the signal has killed.
fn code_after(signal: c_int) -> c_int {
    128 + signal
}
