//! A job as it was asked for, and how that becomes a plan.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::shard::{self, Found};
use crate::error::JobError;
use crate::files::file::{IfUnread, Output};
use crate::files::same::is_same;
use crate::output::guard::has_extension;
use crate::output::recorder::format_of;
use crate::output::table::Table;
use crate::results::description::Description;
use crate::results::plan::{Grid, Parameter, Plan, Runs, Shard, Sweep};
use crate::text::{Number, shell};

const DEFAULT_INTERVALS: u64 = 100;
const MAX_THREADS: usize = 1024;

/// One field for each flag.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub until: Option<f64>,
    pub samples: Option<u64>,
    pub seed: Option<u64>,
    pub set: Vec<(String, f64)>,
    pub sweeps: Vec<(String, Vec<f64>)>,
    pub runs: Option<u64>,
    pub each: bool,
    pub keep_going: bool,
    pub shard: Option<Sharding>,
    pub threads: Option<usize>,
    pub max_entities: Option<u64>,
    pub outputs: Outputs,
    pub trajectories: Vec<PathBuf>,
    pub events: Option<PathBuf>,
    pub checkpoint: Option<PathBuf>,
    pub checkpoint_every: Option<Duration>,
    pub resume: Option<PathBuf>,
    pub quiet: bool,
    pub stop: Option<Arc<AtomicBool>>,
    /// What stood before the flags, such as `bioscape run decay.lbs`, if a command gave them.
    pub command: Option<String>,
}

/// The outputs that a merge has too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outputs {
    pub out: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub(crate) enum Sharding {
    Given(Shard),
    Auto,
    /// What `Auto` is settled to.
    Found(Found),
}

/// What a model says where the flags are silent. The command knows it before it compiles.
pub(crate) struct Defaults<'a> {
    pub parameters: Vec<Settable<'a>>,
    pub sample: Option<(f64, u64)>,
}

pub(crate) struct Settable<'a> {
    pub name: &'a str,
    pub doc: &'a str,
    pub value: f64,
}

impl Outputs {
    pub fn check(&self) -> Result<(), JobError> {
        match &self.plot {
            Some(path) if !has_extension(path, &["svg"]) => Err(JobError::usage(format!(
                "--plot writes SVG, so {} must end in .svg",
                path.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Begins the table. Its reader may leave early without harm to the other outputs: these, and
    /// those that the caller `has_more` of.
    pub fn create_table<'a>(
        &self,
        model: &Description,
        plan: &'a Plan,
        has_more: bool,
    ) -> Result<Table<'a>, JobError> {
        let is_alone = !has_more && self.plot.is_none() && self.report.is_none();
        let if_unread = if is_alone { IfUnread::Stop } else { IfUnread::Discard };
        let out = Output::create(self.out.as_deref(), if_unread)?;
        Table::create(model, plan, out, self.plot.as_deref())
    }

    /// Each with its flag.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let all = [("--out", &self.out), ("--plot", &self.plot), ("--report", &self.report)];
        all.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
    }
}

impl Request {
    /// Checks the flags against each other, finds the shard and puts its number in the paths.
    pub fn settle(&mut self) -> Result<(), JobError> {
        self.outputs.check()?;
        self.trajectories.iter().try_for_each(|path| format_of(path).map(drop))?;
        let refuse = |wrong: bool, why| if wrong { Err(JobError::usage(why)) } else { Ok(()) };
        let threads = format!("--threads must be from 1 to {MAX_THREADS}");
        refuse(self.threads.is_some_and(|n| n == 0 || n > MAX_THREADS), threads.as_str())?;
        let timer_alone = self.checkpoint_every.is_some() && self.checkpoint.is_none();
        refuse(timer_alone, "--checkpoint-every needs --checkpoint FILE")?;
        if self.shard.is_none() {
            return Ok(());
        }
        let no_seed = "--shard needs --seed, the same for every shard";
        refuse(self.seed.is_none() && self.resume.is_none(), no_seed)?;
        refuse(self.outputs.out.is_none(), "--shard needs --out, the file for this part")?;
        refuse(self.outputs.plot.is_some(), "a shard has no table to plot: give --plot to merge")?;
        let auto = matches!(self.shard, Some(Sharding::Auto));
        if auto {
            self.shard = Some(Sharding::Found(shard::detect()?));
        }
        let index = self.settled_shard().map_or(0, |shard| shard.index);
        let Outputs { out, report, .. } = &mut self.outputs;
        for path in [out, report, &mut self.checkpoint, &mut self.resume].into_iter().flatten() {
            *path = shard::numbered(path, index, auto);
        }
        refuse(self.seed.is_none() && self.is_first_start(), no_seed)
    }

    fn settled_shard(&self) -> Option<Shard> {
        match *self.shard.as_ref()? {
            Sharding::Given(shard) | Sharding::Found(Found { shard, .. }) => Some(shard),
            Sharding::Auto => None,
        }
    }

    /// Whether `--resume` names the checkpoint that this job writes.
    pub fn resumes_own_checkpoint(&self) -> bool {
        self.resume.as_ref().zip(self.checkpoint.as_ref()).is_some_and(|(a, b)| is_same(a, b))
    }

    /// Whether that checkpoint is yet to be written, so that the job starts from the beginning.
    pub fn is_first_start(&self) -> bool {
        self.resume.as_ref().is_some_and(|path| !path.exists()) && self.resumes_own_checkpoint()
    }

    /// The command that goes on from this job's checkpoint. It has what a checkpoint does not hold.
    pub fn resume_command(&self) -> Option<String> {
        let checkpoint = self.checkpoint.as_deref()?;
        let files = [("--resume", checkpoint), ("--checkpoint", checkpoint)];
        let files = files.into_iter().chain(self.outputs.named());
        let mut words: Vec<_> = self.command.iter().cloned().collect();
        words.extend(files.map(|(flag, path)| shell::flag(flag, path)));
        let every = self.checkpoint_every.map(|every| Number(every.as_secs_f64()));
        let others = [
            self.settled_shard().map(|shard| format!("--shard {shard}")),
            every.map(|seconds| format!("--checkpoint-every {seconds}")),
            self.threads.map(|threads| format!("--threads {threads}")),
            self.max_entities.map(|limit| format!("--max-entities {limit}")),
            self.keep_going.then(|| "--keep-going".into()),
        ];
        words.extend(others.into_iter().flatten());
        Some(words.join(" "))
    }

    /// The plan of a settled request. What it leaves open comes from the plan that is being
    /// resumed, or else from the model.
    pub fn plan(&self, model: &Defaults<'_>, earlier: Option<&Plan>) -> Result<Plan, JobError> {
        let (parameters, sweeps) = self.parameters(model, earlier)?;
        let earlier_runs = earlier.map(|plan| plan.runs).filter(|&runs| runs != Runs::One);
        let each =
            self.each || (self.runs.is_none() && matches!(earlier_runs, Some(Runs::Each(_))));
        let runs = match self.runs.or(earlier_runs.map(Runs::count)) {
            None if each => return Err(JobError::usage("--each needs --runs N")),
            None => Runs::One,
            Some(count) if each => Runs::Each(count),
            Some(count) => Runs::Summarised(count),
        };
        if self.keep_going && sweeps.is_empty() {
            return Err(JobError::usage(
                "--keep-going goes on to a sweep's next point: give --sweep",
            ));
        }
        let shard = self.settled_shard();
        // Short enough to type, and exact in readers of JSON that know only floating point.
        let drawn = || crate::files::random_word() >> 24;
        let seed = self.seed.or(earlier.map(|plan| plan.seed)).unwrap_or_else(drawn);
        let grid = self.grid(model, earlier.map(|plan| plan.grid))?;
        Ok(Plan { parameters, sweeps, grid, seed, runs, shard })
    }

    fn grid(&self, model: &Defaults<'_>, earlier: Option<Grid>) -> Result<Grid, JobError> {
        let (end, intervals) = model.sample.unzip();
        let until = self.until.or(earlier.map(|grid| grid.until)).or(end).ok_or_else(|| {
            JobError::usage(
                "when should the run end? Give --until T, or write `directive sample T`",
            )
        })?;
        if until == 0.0 {
            return Ok(Grid { until: 0.0, intervals: 0 });
        }
        let same_spacing = earlier
            .filter(|grid| grid.intervals > 0)
            .map(|grid| ((until / grid.interval()).round() as u64).max(1));
        let intervals = self.samples.or(same_spacing).or(intervals).unwrap_or(DEFAULT_INTERVALS);
        Ok(Grid { until, intervals })
    }

    /// The value of each parameter, and the sweeps.
    pub fn parameters(
        &self,
        model: &Defaults<'_>,
        earlier: Option<&Plan>,
    ) -> Result<(Vec<Parameter>, Vec<Sweep>), JobError> {
        let inherit = |(index, own): (usize, &Settable<'_>)| {
            let before = earlier.and_then(|plan| plan.parameters.get(index)).filter(|one| one.set);
            let value = before.map_or(own.value, |one| one.value);
            Parameter { name: own.name.to_owned(), value, set: before.is_some() }
        };
        let mut parameters: Vec<_> = model.parameters.iter().enumerate().map(inherit).collect();
        let mut sweeps = match earlier {
            Some(plan) if self.sweeps.is_empty() => plan.sweeps.clone(),
            _ => Vec::new(),
        };
        for (name, values) in &self.sweeps {
            let parameter = model.find(name, values)?;
            if sweeps.iter().any(|sweep| sweep.parameter == parameter) {
                return Err(JobError::usage(format!("`{name}` is swept twice")));
            }
            sweeps.push(Sweep { parameter, values: values.clone() });
        }
        for (name, value) in &self.set {
            let index = model.find(name, &[*value])?;
            if sweeps.iter().any(|sweep| sweep.parameter == index) {
                return Err(JobError::usage(format!("`{name}` is both set and swept")));
            }
            (parameters[index].value, parameters[index].set) = (*value, true);
        }
        Ok((parameters, sweeps))
    }
}

impl Defaults<'_> {
    /// The index of the parameter that is to take these values.
    fn find(&self, name: &str, values: &[f64]) -> Result<usize, JobError> {
        if let Some(&value) = values.iter().find(|value| !value.is_finite()) {
            let value = Number(value);
            return Err(JobError::usage(format!("`{name}` must be a finite number, not {value}")));
        }
        let names = || self.parameters.iter().map(|parameter| parameter.name);
        names().position(|known| known == name).ok_or_else(|| {
            let distance = |known: &&str| {
                let caseless = strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase());
                (caseless, strsim::osa_distance(known, name))
            };
            let nearest =
                names().min_by_key(distance).map(|one| format!("; did you mean `{one}`?"));
            let nearest = nearest.unwrap_or_default();
            JobError::usage(format!("the model has no parameter `{name}`{nearest}"))
                .note("a parameter is a `val` that is a written number; --help lists them")
        })
    }
}
