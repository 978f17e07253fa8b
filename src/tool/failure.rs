//! Why a model was not compiled, and what the user can do about it.

use std::process::ExitStatus;

use crate::error::{JobError, JobErrorKind};

/// How many of cargo's lines a failure shows.
const SHOWN_LINES: usize = 60;
/// How much of each is shown. One may hold the whole of rustc's command, and then how it ended.
const SHOWN_BYTES: usize = 400;

/// A run of cargo that did not succeed.
pub(super) struct Failure {
    pub status: ExitStatus,
    pub log: Vec<String>,
}

#[derive(Clone, Copy)]
enum Cause {
    DiskFull,
    OutOfMemory,
    CompilerDied,
    CompilerBug,
    CargoDied,
    NoLinker,
    OldRust,
    Offline,
    Download,
    Unknown,
}

/// The words by which cargo, rustc and the linkers tell each cause. The first that is found counts.
const SIGNS: [(Cause, &[&str]); 8] = [
    (
        Cause::DiskFull,
        &["No space left on device", "quota exceeded", "not enough space on the disk"],
    ),
    (Cause::OutOfMemory, &["memory allocation of", "out of memory", "Cannot allocate memory"]),
    (Cause::CompilerBug, &["the compiler unexpectedly panicked", "internal compiler error"]),
    (
        Cause::CompilerDied,
        &["(signal: ", "failed: signal: ", "terminated with signal", "(exit code: 0xc0"],
    ),
    (Cause::NoLinker, &["error: linker `"]),
    (Cause::OldRust, &["is not supported by the following package", "`edition2024` is required"]),
    (Cause::Offline, &["--offline", "offline mode"]),
    (Cause::Download, &["failed to download", "download of "]),
];

impl Failure {
    /// Whether cargo gave up before it compiled anything, as it does offline if it lacks a crate.
    pub fn may_lack_a_download(&self) -> bool {
        let began = self.log.iter().any(|line| line.trim().starts_with("Compiling "));
        !began && self.status.code().is_some()
    }

    pub fn explain(&self) -> JobError {
        let more_memory = "if memory is short, allow more, or set CARGO_BUILD_JOBS=1 so that one \
                           compiler runs at a time";
        let killed = format!("cargo was killed ({})", self.status);
        let elsewhere = "run this once where cargo has the network, such as on a login node, or \
                         make an executable there with `bioscape build`";
        let (what, advice) = match self.cause() {
            Cause::DiskFull => (
                "the disk or its quota filled up while the model was compiled",
                "make room, or move the cache with BIOSCAPE_CACHE",
            ),
            Cause::OutOfMemory => ("the compiler ran out of memory", more_memory),
            Cause::CompilerDied => ("rustc or its linker was killed or crashed", more_memory),
            Cause::CompilerBug => (
                "rustc had an internal error",
                "this is a fault in rustc: try another version of Rust",
            ),
            Cause::CargoDied => (&killed[..], more_memory),
            Cause::NoLinker => (
                "rustc found no linker",
                "install a C compiler, or on Windows the C++ build tools of Visual Studio",
            ),
            Cause::OldRust => ("this version of Rust is too old", INSTALL),
            Cause::Offline => {
                ("cargo is offline, and lacks a crate that the model needs", elsewhere)
            }
            Cause::Download => ("cargo could not download a crate that the model needs", elsewhere),
            Cause::Unknown => (
                "cargo could not compile the model",
                "if the cache may be damaged, `bioscape clean` empties it",
            ),
        };
        let lines: String =
            self.excerpt().iter().map(|line| format!("\n{}", shorten(line))).collect();
        JobError::new(JobErrorKind::System, format!("{what}:{lines}")).note(advice)
    }

    fn cause(&self) -> Cause {
        if self.status.code().is_none() {
            return Cause::CargoDied;
        }
        // A download that succeeded at its second try has left a warning.
        let lines = self.log.iter().filter(|line| !line.starts_with("warning"));
        let text = lines.fold(String::new(), |text, line| text + line + "\n");
        let found = SIGNS.iter().find(|(_, signs)| signs.iter().any(|sign| text.contains(sign)));
        let otherwise =
            if has_status_of_signal(&text) { Cause::CompilerDied } else { Cause::Unknown };
        found.map_or(otherwise, |&(cause, _)| cause)
    }

    fn excerpt(&self) -> &[String] {
        let first_error = self.log.iter().position(|line| line.starts_with("error"));
        let shown = &self.log[first_error.unwrap_or(self.log.len().saturating_sub(SHOWN_LINES))..];
        &shown[..shown.len().min(SHOWN_LINES)]
    }
}

/// Whether a program is said to have exited with 128 + n, as a wrapper does if signal n has killed
/// the compiler or the linker.
fn has_status_of_signal(text: &str) -> bool {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u8>().ok();
    text.split("exit status: ").skip(1).filter_map(number).any(|code| (129..160).contains(&code))
}

/// Leaves out the middle of a long line.
fn shorten(line: &str) -> String {
    if line.len() <= SHOWN_BYTES {
        return line.to_owned();
    }
    let [head, tail] =
        [SHOWN_BYTES / 2, line.len() - SHOWN_BYTES / 2].map(|at| line.floor_char_boundary(at));
    format!("{} … {}", &line[..head], &line[tail..])
}

const INSTALL: &str = concat!(
    "install Rust ",
    env!("CARGO_PKG_RUST_VERSION"),
    " or later from https://rustup.rs, and put cargo on PATH"
);

pub(super) fn missing(program: &str, error: &dyn std::fmt::Display) -> JobError {
    let message =
        format!("compiling a model needs cargo and rustc, and `{program}` did not start: {error}");
    JobError::new(JobErrorKind::System, message)
        .note(INSTALL)
        .note("`bioscape check` and the executables of `bioscape build` work without it")
}
