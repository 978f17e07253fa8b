//! The flags of a run and of a merge.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::job::Merge;
use crate::job::request::{Defaults, Outputs, Request, Sharding};
use crate::results::plan::Shard;
use crate::text::Number;
use crate::text::shell::quoted;

/// The hidden flag by which `bioscape run` tells a compiled model where its file is.
pub(crate) const MODEL_FILE: &str = "model-file";

/// The hidden flag that holds the `--scale` of `bioscape run`, for messages that repeat the command.
pub(crate) const IMPORTED_AT: &str = "imported-at";

/// The hidden flag that holds the program as the user typed it. It has that as its default, so
/// `bioscape run` hands its own name on to the compiled model with the other flags.
const STARTED_AS: &str = "started-as";
static PROGRAM: LazyLock<OsString> =
    LazyLock::new(|| std::env::args_os().next().unwrap_or_default());

const EXAMPLES: [(&str, &str); 5] = [
    ("one run, to watch in a browser", "--until 100 --trajectory run.html"),
    ("mean and deviation of 1000 runs, as a chart", "--runs 1000 --seed 1 --plot runs.svg"),
    ("each of three values, the table in a file", "--sweep NAME=1,2,4 --out sweep.csv"),
    ("a long job: the same command goes on after a kill", "--checkpoint job.ck --resume job.ck"),
    ("one machine's share, for merge", "--runs 1000 --seed 1 --shard 0/4 --out job.0.part"),
];

fn valued(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help).allow_negative_numbers(true)
}

fn file(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    valued(name, value, help).value_parser(value_parser!(PathBuf))
}

fn whole(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    valued(name, value, help).value_parser(parse_whole)
}

pub(crate) fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

pub(crate) fn set() -> Arg {
    valued("set", "NAME=VALUE", "Set a parameter; repeatable")
        .value_parser(parse_setting)
        .action(ArgAction::Append)
}

fn outputs() -> [Arg; 4] {
    [
        file("out", "FILE", "The table [default: standard output]"),
        file("plot", "FILE.svg", "The table as a chart"),
        file("report", "FILE.json", "What ran and what happened"),
        switch("quiet", "No progress and no totals").short('q'),
    ]
}

/// Adds the flags of a run.
pub(crate) fn of_run(command: Command) -> Command {
    let run = [
        valued("until", "T", "The end time [default: from `directive sample`]")
            .value_parser(parse_number),
        whole(
            "samples",
            "N",
            "Rows at i·T/N for i = 0…N [default: from `directive sample`, or 100]",
        ),
        whole("seed", "S", "The seed [default: drawn, and printed]"),
        set(),
        whole("threads", "N", "Never changes a result [default: all cores]"),
        whole("max-entities", "N", "Stop with an error past this many entities"),
    ];
    let many = [
        whole("runs", "N", "An ensemble: means and sample standard deviations"),
        switch("each", "With --runs, every run's rows"),
        valued("sweep", "NAME=A,B,C", "Repeat for each value; several give their product")
            .value_parser(parse_sweep)
            .action(ArgAction::Append),
        switch("keep-going", "Go past a point of the sweep that fails, and exit with 1 at the end"),
    ];
    let trajectory = "The first run's positions: .csv, .xyz, .simularium or .html; repeatable";
    let long = [
        file("checkpoint", "FILE", "Save the job now and then, when it is stopped and at its end"),
        valued("checkpoint-every", "SECONDS", "The time between checkpoints [default: 600]")
            .value_parser(parse_seconds),
        file("resume", "FILE", "Go on from a checkpoint"),
        valued("shard", "I/N", "Do part I (from 0) of N into --out; `auto` asks Slurm or MPI")
            .value_parser(parse_shard),
    ];
    (command.args_override_self(true).next_help_heading("The run").args(run))
        .next_help_heading("Many runs")
        .args(many)
        .next_help_heading("Outputs")
        .arg(file("trajectory", "FILE", trajectory).action(ArgAction::Append))
        .arg(file("events", "FILE.csv", "Every reaction of the first run"))
        .args(outputs())
        .next_help_heading("Long jobs")
        .args(long)
        .arg(file(MODEL_FILE, "FILE", "").hide(true))
        .arg(valued(IMPORTED_AT, "N", "").hide(true))
        .arg(
            valued(STARTED_AS, "PROGRAM", "")
                .value_parser(value_parser!(OsString))
                .default_value(PROGRAM.as_os_str())
                .hide(true),
        )
}

pub(crate) fn request(matches: &ArgMatches) -> Request {
    let whole = |name| matches.get_one::<u64>(name).copied();
    Request {
        until: matches.get_one("until").copied(),
        samples: whole("samples"),
        seed: whole("seed"),
        set: all(matches, "set"),
        sweeps: all(matches, "sweep"),
        runs: whole("runs"),
        each: matches.get_flag("each"),
        keep_going: matches.get_flag("keep-going"),
        shard: matches.get_one("shard").cloned(),
        threads: whole("threads").map(|threads| threads.try_into().unwrap_or(usize::MAX)),
        max_entities: whole("max-entities"),
        outputs: read_outputs(matches),
        trajectories: all(matches, "trajectory"),
        events: matches.get_one("events").cloned(),
        checkpoint: matches.get_one("checkpoint").cloned(),
        checkpoint_every: matches.get_one("checkpoint-every").copied(),
        resume: matches.get_one("resume").cloned(),
        quiet: matches.get_flag("quiet"),
        stop: None,
        command: command(matches),
    }
}

/// What the user typed before the flags.
fn command(matches: &ArgMatches) -> Option<String> {
    let program = quoted(matches.get_one::<OsString>(STARTED_AS)?);
    let scale = matches.get_one::<String>(IMPORTED_AT).map(|n| format!(" --scale {}", quoted(n)));
    Some(match matches.get_one::<PathBuf>(MODEL_FILE) {
        Some(model) => format!("{program} run {}{}", quoted(model), scale.unwrap_or_default()),
        None => program,
    })
}

pub(crate) fn merge_command() -> Command {
    let parts = Arg::new("parts").value_name("PART").help("The shards' files, in any order");
    Command::new("merge")
        .about("Join the parts of a sharded job into what one machine would have printed")
        .arg(parts.required(true).num_args(1..).value_parser(value_parser!(PathBuf)))
        .args(outputs())
}

pub(crate) fn merge(matches: &ArgMatches) -> Merge {
    let (parts, quiet) = (all(matches, "parts"), matches.get_flag("quiet"));
    Merge { parts, outputs: read_outputs(matches), quiet }
}

fn read_outputs(matches: &ArgMatches) -> Outputs {
    let path = |name| matches.get_one(name).cloned();
    Outputs { out: path("out"), plot: path("plot"), report: path("report") }
}

pub(crate) fn all<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

/// The end of `--help`: a model's parameters, and examples that begin with `command`.
pub(crate) fn epilogue(command: &str, model: Option<&Defaults<'_>>) -> String {
    let parameters = model.map_or(&[][..], |model| &model.parameters);
    let mut text = String::from(match model {
        None => "With a MODEL, --help lists its parameters too.\n",
        Some(_) if parameters.is_empty() => "This model has no parameters.\n",
        Some(_) => "Parameters, with their defaults:\n",
    });
    let settings: Vec<_> =
        parameters.iter().map(|one| format!("{} = {}", one.name, Number(one.value))).collect();
    let width = settings.iter().map(|setting| setting.chars().count()).max().unwrap_or(0).min(40);
    for (setting, parameter) in settings.iter().zip(parameters) {
        let doc = parameter.doc.split_whitespace().collect::<Vec<_>>().join(" ");
        let line = format!("  {setting:width$}  {}", doc.replace(char::is_control, ""));
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text += "\nExamples:";
    for (purpose, flags) in EXAMPLES {
        let flags =
            flags.replace("NAME", &quoted(parameters.first().map_or("NAME", |first| first.name)));
        let _ = write!(text, "\n  # {purpose}\n  {command} {flags}");
    }
    text
}

fn parse_number(text: &str) -> Result<f64, String> {
    text.trim().replace('\u{2212}', "-").parse().map_err(|_| {
        let comma = if text.contains(',') { "; write decimals with a point" } else { "" };
        format!("`{text}` is not a number{comma}")
    })
}

/// Takes `1e6` too.
fn parse_whole(text: &str) -> Result<u64, String> {
    let exact = |value: &f64| value.fract() == 0.0 && (0.0..2f64.powi(53)).contains(value);
    let written_out = || parse_number(text).ok().filter(exact).map(|value| value as u64);
    let whole = text.trim().parse().ok().or_else(written_out);
    whole.ok_or_else(|| format!("expected a whole number from 0 to {}", u64::MAX))
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    Duration::try_from_secs_f64(parse_number(text)?).map_err(|_| "expected a time from 0 on".into())
}

fn parse_setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), parse_number(value)?))
}

fn parse_sweep(text: &str) -> Result<(String, Vec<f64>), String> {
    let (name, values) = text.split_once('=').ok_or("expected NAME=A,B,C")?;
    Ok((name.trim().to_owned(), values.split(',').map(parse_number).collect::<Result<_, _>>()?))
}

fn parse_shard(text: &str) -> Result<Sharding, String> {
    if text == "auto" {
        return Ok(Sharding::Auto);
    }
    let (index, count) = text.split_once('/').ok_or("expected I/N, such as 0/4, or `auto`")?;
    Ok(Sharding::Given(Shard { index: parse_whole(index)?, count: parse_whole(count)? }))
}
