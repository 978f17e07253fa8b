//! The user's rustc and cargo.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::project::KEY_VARIABLE;
use crate::job::{JobError, JobErrorKind};

/// How many of cargo's lines a failure shows.
const SHOWN_LINES: usize = 60;

pub(super) struct Toolchain {
    /// Such as `1.95.0`.
    pub release: String,
    host: String,
    /// All that makes two builds of the same sources differ.
    pub identity: (String, [Option<OsString>; 2]),
}

impl Toolchain {
    /// Asks from inside `folder`, since rustup chooses by the working directory.
    pub fn find(folder: &Path) -> Result<Self, JobError> {
        let rustc = std::env::var_os("RUSTC").unwrap_or("rustc".into());
        let output = Command::new(rustc).arg("-vV").current_dir(folder).output();
        let output = output.map_err(|error| missing("rustc", &error))?;
        let text = String::from_utf8_lossy(&output.stdout).into_owned();
        let field = |name| text.lines().find_map(|line| line.strip_prefix(name)).map(str::to_owned);
        let Some((release, host)) = field("release: ").zip(field("host: ")) else {
            return Err(missing("rustc", &String::from_utf8_lossy(&output.stderr).trim()));
        };
        let flags = ["RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS"].map(std::env::var_os);
        Ok(Self { release, host, identity: (text, flags) })
    }

    /// Builds the crate in `folder`, and gives the path of its executable.
    ///
    /// Cargo holds `lock` too, so that it stays taken if this process is killed and cargo is not.
    pub fn build(
        &self,
        folder: &Path,
        target: &Path,
        key: &str,
        lock: &File,
        on_line: &mut dyn FnMut(&str),
    ) -> Result<PathBuf, JobError> {
        let mut attempt = |offline: bool| -> io::Result<Result<(), Vec<String>>> {
            let mut cargo = Command::new("cargo");
            cargo.args(["build", "--release", "--color=never", "--target", &self.host]);
            cargo.args(offline.then_some("--offline")).current_dir(folder).env(KEY_VARIABLE, key);
            cargo.env("CARGO_TARGET_DIR", target).env("CARGO_BUILD_BUILD_DIR", target);
            cargo.env("CARGO_TERM_PROGRESS_WHEN", "never").env("CARGO_TERM_QUIET", "false");
            cargo.stdin(lock.try_clone()?).stdout(Stdio::null()).stderr(Stdio::piped());
            let (mut child, mut log) = (cargo.spawn()?, Vec::new());
            let pipe = child.stderr.take().map(BufReader::new);
            for line in pipe.into_iter().flat_map(|pipe| pipe.split(b'\n')) {
                let line = String::from_utf8_lossy(&line?).into_owned();
                on_line(line.trim());
                log.push(line);
            }
            Ok(if child.wait()?.success() { Ok(()) } else { Err(log) })
        };
        let began = |log: &[String]| log.iter().any(|line| line.trim().starts_with("Compiling "));
        let built = match attempt(true) {
            // Some dependency has not been downloaded yet.
            Ok(Err(log)) if !began(&log) => attempt(false),
            built => built,
        };
        built.map_err(|error| missing("cargo", &error))?.map_err(|log| failure(&log))?;
        let name = format!("model{}", std::env::consts::EXE_SUFFIX);
        Ok(target.join(&self.host).join("release").join(name))
    }
}

fn missing(program: &str, error: &dyn std::fmt::Display) -> JobError {
    let message =
        format!("compiling a model needs cargo and rustc, and `{program}` did not start: {error}");
    JobError::new(JobErrorKind::System, message)
        .note(concat!(
            "install Rust ",
            env!("CARGO_PKG_RUST_VERSION"),
            " or later from https://rustup.rs, and put cargo on PATH"
        ))
        .note("`bioscape check` and the executables of `bioscape build` work without it")
}

fn failure(log: &[String]) -> JobError {
    let first_error = log.iter().position(|line| line.starts_with("error"));
    let shown = &log[first_error.unwrap_or(log.len().saturating_sub(SHOWN_LINES))..];
    let shown = shown[..shown.len().min(SHOWN_LINES)].join("\n");
    JobError::new(JobErrorKind::System, format!("cargo could not compile the model:\n{shown}"))
        .note("if the cache may be damaged, `bioscape clean` empties it")
}
