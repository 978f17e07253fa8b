//! Which signals the process inherited as ignored.
//!
//! The call that tells, `sigaction`, has no safe wrapper. Linux has the answer in a file, and on
//! other systems a shell finds it out.

use std::ffi::c_int;
use std::fs;
use std::process::Command;

use signal_hook::low_level::signal_name;

/// Prints those of its arguments that name a signal which is not ignored. POSIX does not let a
/// script trap a signal that was ignored when its shell began.
const SCRIPT: &str = r#"for name do trap "echo $name" "$name"; kill -s "$name" $$; done"#;

/// Those of `signals` that are not ignored, or all if there is no way to tell. It must be called
/// before they are given handlers.
pub(super) fn not_ignored(signals: &[c_int]) -> Vec<c_int> {
    let found = ask_linux(signals).or_else(|| ask_shell(Command::new("/bin/sh"), signals));
    found.unwrap_or_else(|| signals.to_vec())
}

fn ask_linux(signals: &[c_int]) -> Option<Vec<c_int>> {
    // The file holds the program's name too, which may be cut in the middle of a character.
    let status = fs::read("/proc/self/status").ok()?;
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    let mask = u128::from_str_radix(mask.trim(), 16).ok()?;
    Some(signals.iter().copied().filter(|signal| mask & (1 << (signal - 1)) == 0).collect())
}

fn ask_shell(mut shell: Command, signals: &[c_int]) -> Option<Vec<c_int>> {
    let name = |&signal: &c_int| signal_name(signal)?.strip_prefix("SIG");
    shell.args(["-c", SCRIPT, "sh"]).args(signals.iter().filter_map(name));
    let output = shell.output().ok().filter(|output| output.status.success())?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let was_trapped = |signal: &c_int| printed.lines().any(|line| Some(line) == name(signal));
    Some(signals.iter().copied().filter(was_trapped).collect())
}

#[test]
fn a_shell_tells_which_signals_are_ignored() {
    use signal_hook::consts::{SIGUSR1, SIGUSR2, SIGXCPU};
    for shell in ["sh", "bash"] {
        let mut ignoring = Command::new("sh");
        ignoring.args(["-c", r#"trap '' USR1; exec "$0" "$@""#, shell]);
        assert_eq!(ask_shell(ignoring, &[SIGUSR1, SIGUSR2, SIGXCPU]).unwrap(), [SIGUSR2, SIGXCPU]);
    }
}
