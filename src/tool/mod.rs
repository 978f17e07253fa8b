//! The `bioscape` command: it checks a model itself, and has cargo compile it through the macro.

mod cache;
mod failure;
mod lock;
mod model;
mod notice;
mod project;
mod settings;
mod toolchain;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, value_parser};
use lbs_compiler::{Format, IMPORTED, Scale};

use crate::cli::{self, flags};
use crate::error::{JobError, JobErrorKind};
use crate::files::{draft, file};
use crate::job::request::Request;
use crate::output::guard;
use crate::stored::RELEASE;
use cache::Cache;
use model::{Input, ModelFile, Reading};

/// How a subcommand ends. An exit code other than 0 has had its message.
type Ended = Result<ExitCode, JobError>;

/// The whole of the command's `main`.
pub fn main() -> ExitCode {
    let matches = match command().try_get_matches() {
        Ok(matches) => matches,
        Err(error) => return cli::show_usage(&error),
    };
    let ended = match matches.subcommand() {
        Some(("check", matches)) => check(matches),
        Some(("run", matches)) => run(matches),
        Some(("build", matches)) => build(matches),
        Some(("expand", matches)) => expand(matches),
        Some(("explain", matches)) => explain(matches),
        Some(("import", matches)) => import(matches),
        Some(("merge", matches)) => cli::merge(matches).map(|()| ExitCode::SUCCESS),
        Some(("clean", _)) => {
            Cache::locate().and_then(|one| one.clean()).map(|()| ExitCode::SUCCESS)
        }
        _ => unreachable!("a subcommand is required"),
    };
    ended.unwrap_or_else(|error| cli::conclude(Err(error)))
}

fn command() -> Command {
    let format = Arg::new("format").long("format").value_name("FORMAT").default_value("text");
    let output = Arg::new("output").short('o').long("output").value_parser(value_parser!(PathBuf));
    let check = Command::new("check")
        .about("Print a model's errors and warnings; needs no Rust")
        .args([model_argument(), scale_flag()])
        .arg(format.value_parser(["text", "json"]).help("`json` goes to standard output"))
        .arg(flags::switch("deny-warnings", "Fail if there is a warning"));
    let build = Command::new("build")
        .about("Write an executable that takes the flags of `run` and needs no toolchain")
        .args([model_argument(), scale_flag()])
        .arg(output.clone().value_name("EXE").required(true).help("Where to write it"))
        .arg(flags::switch("quiet", "No progress").short('q'));
    let expand = Command::new("expand")
        .about("Print the generated Rust")
        .args([model_argument(), scale_flag()]);
    let explain = Command::new("explain")
        .about("Tell what a model's numbers mean, and how each entity will be run; needs no Rust")
        .args([model_argument(), scale_flag(), flags::set()]);
    let file = model_argument().value_name("FILE").help("An .xml, .sbml or .net file");
    let import = Command::new("import")
        .about("Write an SBML or BioNetGen file as a model; needs no Rust")
        .args([file, scale_flag()])
        .arg(output.value_name("MODEL").help("Where to write it [default: standard output]"));
    let clean = Command::new("clean").about("Empty the cache of compiled models");
    Command::new("bioscape")
        .version(RELEASE)
        .about("Compiles BioScape^L models to native code, and simulates them exactly")
        .subcommands([check, run_command(), build, expand, explain, import])
        .subcommands([flags::merge_command(), clean])
        .subcommand_required(true)
        .arg_required_else_help(true)
}

fn model_argument() -> Arg {
    let model = Arg::new("model").value_name("MODEL").help("The model's file");
    model.required(true).value_parser(value_parser!(PathBuf))
}

fn scale_flag() -> Arg {
    let help = "For SBML and BioNetGen files: the entities in one unit of substance";
    let flag = Arg::new("scale").long("scale").value_name("N").help(help);
    flag.value_parser(str::parse::<Scale>).allow_negative_numbers(true)
}

/// Its help depends on the model, so `--help` is a flag like any other.
fn run_command() -> Command {
    let command = Command::new("run")
        .about("Compile a model, or find it in the cache, and run it")
        .override_usage("bioscape run <MODEL> [OPTIONS]")
        .after_help(flags::epilogue("bioscape run MODEL", None))
        .arg(model_argument().required(false).required_unless_present("help"))
        .arg(scale_flag())
        .disable_help_flag(true)
        .arg(flags::switch("help", "Print help, with the model's parameters").short('h'));
    flags::of_run(command)
}

fn path<'a>(matches: &'a ArgMatches, name: &str) -> &'a Path {
    matches.get_one::<PathBuf>(name).expect("the argument is required")
}

fn input(matches: &ArgMatches) -> Result<Input<'_>, JobError> {
    let input = Input { path: path(matches, "model"), scale: matches.get_one("scale").copied() };
    if input.scale.is_some() && Format::of(input.path).is_none() {
        return Err(not_imported("--scale", input.path));
    }
    Ok(input)
}

fn not_imported(what: &str, path: &Path) -> JobError {
    JobError::usage(format!(
        "{what} is for SBML and BioNetGen files, and {} does not end in .xml, .sbml or .net",
        path.display()
    ))
}

fn import(matches: &ArgMatches) -> Ended {
    let input = input(matches)?;
    if Format::of(input.path).is_none() {
        return Err(not_imported("import", input.path));
    }
    let output = matches.get_one::<PathBuf>("output").map(PathBuf::as_path);
    if let Some(output) = output {
        // An earlier import may be replaced, but no other model.
        if !begins_as_import(output) {
            guard::check_replaceable(("-o", output), &[("the file to import", input.path)])?;
        }
        if Format::of(output).is_some() {
            let name = output.display();
            return Err(JobError::usage(format!(
                "{name} would not be read as a model: end it in .lbs"
            )));
        }
    }
    let Some(model) = ModelFile::load(input) else { return Ok(ExitCode::FAILURE) };
    file::write(output, model.source.text()).map(|()| ExitCode::SUCCESS)
}

fn begins_as_import(path: &Path) -> bool {
    let mut start = [0; IMPORTED.len()];
    let read = || File::open(path).and_then(|mut file| io::Read::read_exact(&mut file, &mut start));
    path.is_file().then(read).is_some_and(|read| read.is_ok()) && start == IMPORTED.as_bytes()
}

fn check(matches: &ArgMatches) -> Ended {
    let reading = Reading::of(input(matches)?);
    let printed = match matches.get_one::<String>("format").map(String::as_str) {
        Some("json") => file::write(None, &reading.json()),
        _ => {
            reading.show();
            Ok(())
        }
    };
    if reading.passes(matches.get_flag("deny-warnings")) {
        printed.map(|()| ExitCode::SUCCESS)
    } else {
        Ok(ExitCode::FAILURE)
    }
}

fn expand(matches: &ArgMatches) -> Ended {
    let Some(model) = ModelFile::load(input(matches)?) else { return Ok(ExitCode::FAILURE) };
    file::write(None, &lbs_compiler::expand(&model.source, &model.program))?;
    Ok(ExitCode::SUCCESS)
}

fn explain(matches: &ArgMatches) -> Ended {
    let Some(model) = ModelFile::load(input(matches)?) else { return Ok(ExitCode::FAILURE) };
    let request = Request { set: flags::all(matches, "set"), ..Request::default() };
    let values: Vec<_> = request
        .parameters(&model.defaults(), None)?
        .0
        .iter()
        .map(|parameter| parameter.value)
        .collect();
    file::write(None, &lbs_compiler::explain(&model.source, &model.program, &values).to_string())?;
    Ok(ExitCode::SUCCESS)
}

fn build(matches: &ArgMatches) -> Ended {
    let input = input(matches)?;
    let output = &with_ending(path(matches, "output"), std::env::consts::EXE_EXTENSION);
    let Some(model) = ModelFile::load(input) else { return Ok(ExitCode::FAILURE) };
    model.refuse_externs()?;
    guard::check_replaceable(("-o", output), &[("the model", input.path)])?;
    let executable = Cache::locate()?.executable(&model, matches.get_flag("quiet"))?;
    install(&executable, output).map(|()| ExitCode::SUCCESS)
}

/// Adds the ending that the system wants of an executable, if it has one and the name lacks it.
fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if is_folder || guard::has_extension(path, &[ending]) {
        path.to_owned()
    } else {
        path.with_added_extension(ending)
    }
}

/// Copies an executable. On Unix the one that it replaces may be running.
fn install(executable: &Path, to: &Path) -> Result<(), JobError> {
    let mut from = File::open(executable).map_err(|error| JobError::reading(executable, &error))?;
    draft::replace(to, |copy| {
        io::Seek::rewind(&mut from)?;
        io::copy(&mut from, copy)?;
        // A file that its owner could not run may now be run by all who may read it.
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let mode = copy.metadata()?.permissions().mode();
            if mode & 0o100 == 0 {
                copy.set_permissions(PermissionsExt::from_mode(
                    mode | 0o100 | (mode & 0o044) >> 2,
                ))?;
            }
        }
        Ok(())
    })
}

fn run(matches: &ArgMatches) -> Ended {
    let help = |mut command: Command| {
        let _ = command.print_help();
        Ok(ExitCode::SUCCESS)
    };
    if !matches.contains_id("model") {
        return help(run_command());
    }
    let input = input(matches)?;
    let Some(model) = ModelFile::load(input) else { return Ok(ExitCode::FAILURE) };
    let defaults = model.defaults();
    if matches.get_flag("help") {
        let command = format!("bioscape run {}", input.path.display());
        return help(run_command().after_help(flags::epilogue(&command, Some(&defaults))));
    }
    model.refuse_externs()?;

    // The executable checks these again, but a slip should not have to wait for the compiler.
    let mut request = flags::request(matches);
    request.settle()?;
    if request.resume.is_none() {
        let plan = request.plan(&defaults, None)?;
        plan.validate(model.program.columns.len()).map_err(JobError::usage)?;
    }
    let executable = Cache::locate()?.executable(&model, request.quiet)?;
    let mut process = std::process::Command::new(&executable);
    process.args(forwarded(matches)).arg(joined(flags::MODEL_FILE, input.path.as_os_str()));
    let scale = matches.get_raw("scale").into_iter().flatten();
    process.args(scale.map(|raw| joined(flags::IMPORTED_AT, raw)));
    hand_over(process).map_err(|error| {
        let message = format!("cannot start {}: {error}", executable.display());
        JobError::new(JobErrorKind::System, message)
    })
}

/// The flags of the run, as they were typed.
fn forwarded(matches: &ArgMatches) -> Vec<OsString> {
    let mut words = Vec::new();
    for flag in flags::of_run(Command::new("run")).get_arguments() {
        let name = flag.get_id().as_str();
        if flag.get_action().takes_values() {
            words.extend(matches.get_raw(name).into_iter().flatten().map(|raw| joined(name, raw)));
        } else if matches.get_flag(name) {
            words.push(format!("--{name}").into());
        }
    }
    words
}

fn joined(flag: &str, value: &OsStr) -> OsString {
    let mut word = OsString::from(format!("--{flag}="));
    word.push(value);
    word
}

fn hash(value: &impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// A random word, which no other command will have.
fn unique() -> String {
    format!("{:016x}", crate::files::random_word())
}

/// Becomes the model's process, so that signals and limits reach it directly.
#[cfg(unix)]
fn hand_over(mut process: std::process::Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(&mut process))
}

#[cfg(windows)]
fn hand_over(mut process: std::process::Command) -> io::Result<ExitCode> {
    // The console sends Ctrl-C to the model too, which needs time to save.
    static UNHEEDED: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);
    for signal in cli::signals::ALWAYS {
        let _ = signal_hook::flag::register(signal, &UNHEEDED);
    }
    Ok(process.status()?.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1).into())
}

#[test]
fn an_executable_gets_the_ending_that_its_system_wants() {
    for (name, on_windows) in [
        ("decay", "decay.exe"),
        ("out/decay.v2", "out/decay.v2.exe"),
        ("decay.EXE", "decay.EXE"),
        ("out/", "out/"),
        ("..", ".."),
    ] {
        assert_eq!(with_ending(Path::new(name), "exe").as_os_str(), on_windows);
        assert_eq!(with_ending(Path::new(name), "").as_os_str(), name);
    }
}
