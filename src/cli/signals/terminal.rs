//! Telling a Ctrl-C on a terminal from a SIGINT that a program sent.

use std::fs::File;
use std::io::{self, IsTerminal};

use signal_hook::consts::SIGINT;
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

/// Whether the process has a terminal, even if all its streams are redirected.
pub(super) fn is_present() -> bool {
    io::stderr().is_terminal() || File::open("/dev/tty").is_ok()
}

/// A record of each SIGINT, with what the system says of its sender.
pub(super) struct CtrlC(Option<SignalsInfo<WithRawSiginfo>>);

impl CtrlC {
    pub fn watch() -> Self {
        Self(is_present().then(|| SignalsInfo::new([SIGINT]).ok()).flatten())
    }

    /// A launcher such as `sudo` passes the key on with `kill`, so every SIGINT counts while the
    /// messages go to a terminal. Otherwise those that are known to come from a program do not.
    pub fn was_pressed(self) -> bool {
        let Some(mut record) = self.0 else { return false };
        record.pending().any(|signal| {
            // Linux gives a positive code to a signal that the kernel raised, as for a key.
            let from_program = cfg!(target_os = "linux") && signal.si_code <= 0;
            !from_program || io::stderr().is_terminal()
        })
    }
}
