//! The command line of one compiled model.

pub(crate) mod flags;
mod patterns;
pub(crate) mod signals;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::error::{JobError, JobErrorKind};
use crate::files::file::say;
use crate::job::launch::{Subject, launch};
use crate::stored::RELEASE;
use signals::Signals;

/// Gives a model the flags of `bioscape run`, and `merge`.
///
/// It reads the process's arguments and handles Ctrl-C and the other signals that ask a job to
/// stop. After Ctrl-C on a terminal it does not return: the process ends by that signal. For the
/// same work under the control of your own code, see [`Job`](crate::Job).
///
/// ```no_run
/// bioscape::bioscape! {
///     mod decay;
///     directive sample 10.0
///     let Cell() = delay@0.5
///     run 100 of Cell()
/// }
///
/// fn main() -> std::process::ExitCode {
///     bioscape::main::<decay::Model>()
/// }
/// ```
#[must_use = "return it from `main`"]
pub fn main<M: lbs_runtime::Model>() -> ExitCode {
    run(Subject::new(crate::erased::erase::<M>(), M::default().parameters()))
}

fn run(mut subject: Subject) -> ExitCode {
    let program = std::env::args_os().next().unwrap_or_default();
    let command = Command::new("bioscape")
        .version(RELEASE)
        .about(format!("Simulates the model {}", subject.file.display()))
        .after_help(flags::epilogue(&program.to_string_lossy(), Some(&subject.defaults())))
        .subcommand(flags::merge_command())
        .args_conflicts_with_subcommands(true)
        .disable_help_subcommand(true);
    let matches = match flags::of_run(command).try_get_matches() {
        Ok(matches) => matches,
        Err(error) => return show_usage(&error),
    };
    if let Some((_, matches)) = matches.subcommand() {
        return conclude(merge(matches));
    }
    if let Some(file) = matches.get_one::<PathBuf>(flags::MODEL_FILE) {
        subject.file.clone_from(file);
    }
    let (mut request, signals) = (flags::request(&matches), Signals::catch());
    request.stop = Some(signals.stop.clone());
    let code = match launch(&subject, request) {
        Err(error) if error.kind() == JobErrorKind::Interrupted => {
            say(error);
            signals.exit_code()
        }
        ended => conclude(ended.map(drop)),
    };
    signals.finish(code)
}

/// The subcommand `merge`.
pub(crate) fn merge(matches: &ArgMatches) -> Result<(), JobError> {
    let mut merge = flags::merge(matches);
    merge.parts = patterns::expand(merge.parts);
    merge.run().map(drop)
}

/// Prints help, the version or a mistake in the arguments.
pub(crate) fn show_usage(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    if error.use_stderr() { 2.into() } else { ExitCode::SUCCESS }
}

/// Prints the error if there is one, and gives the exit code.
pub(crate) fn conclude(ended: Result<(), JobError>) -> ExitCode {
    match ended {
        Err(error) if error.kind() != JobErrorKind::ClosedPipe => {
            say(format!("error: {error}"));
            if error.kind() == JobErrorKind::Usage { 2.into() } else { ExitCode::FAILURE }
        }
        _ => ExitCode::SUCCESS,
    }
}
