//! From a request to a running job. Whatever can be refused is refused before a file is touched.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use lbs_runtime::__private::same_instant;

use super::drive::Driver;
use super::finished::Identity;
use super::request::{Defaults, Request, Settable, Sharding};
use super::resume::Resumed;
use super::shard::Found;
use super::task::Context;
use super::{Outcome, lock};
use crate::erased::AnyModel;
use crate::error::JobError;
use crate::files::file::say;
use crate::output::guard::{self, Named};
use crate::output::marked::Destination;
use crate::output::recorder::{Recorder, Recordings};
use crate::output::trajectory::Header;
use crate::results::description::Description;
use crate::results::plan::{Plan, RunIndex};
use crate::results::times::Times;
use crate::scene::Scene;
use crate::text::Number;

/// A compiled model, with the values that its parameters have unless they are set.
#[derive(Clone)]
pub(crate) struct Subject {
    pub model: &'static dyn AnyModel,
    pub parameters: Vec<f64>,
    /// Its file, as the user knows it.
    pub file: PathBuf,
}

impl Subject {
    pub fn new(model: &'static dyn AnyModel, parameters: Vec<f64>) -> Self {
        Self { model, parameters, file: model.info().file.into() }
    }

    pub fn defaults(&self) -> Defaults<'static> {
        let info = self.model.info();
        let parameters = info.parameters.iter().zip(&self.parameters);
        let parameters =
            parameters.map(|(one, &value)| Settable { name: one.name, doc: one.doc, value });
        Defaults { parameters: parameters.collect(), sample: info.sample }
    }
}

pub(crate) fn launch(subject: &Subject, mut request: Request) -> Result<Outcome, JobError> {
    request.settle()?;
    announce_shard(&request);
    let (model, info) = (subject.model, subject.model.info());
    let description = Description::new(info, &subject.file.to_string_lossy());
    let mut resumed = Resumed::open(&request, &description)?;
    let plan =
        request.plan(&subject.defaults(), resumed.as_ref().map(|one| &one.checkpoint.plan))?;
    plan.validate(description.labels.len()).map_err(JobError::usage)?;
    let program = std::env::current_exe().unwrap_or_default();
    let mut recordings = recordings(&request, &plan, resumed.as_ref());
    let identity = Identity { model: &description, plan: &plan };
    identity.check_all(&outputs(&request, &recordings), &request)?;
    resumed.as_mut().map_or(Ok(()), |resumed| resumed.adopt(&plan, &mut recordings))?;
    // A job that has gone past a point goes on as it began.
    request.keep_going |= resumed.as_mut().map_or(Ok(false), Resumed::has_failures)?;
    check_parameters(model, identity, request.keep_going)?;
    guard::check(&outputs(&request, &recordings), &inputs(&request, &subject.file, &program))?;
    let part = request.outputs.out.as_deref().filter(|_| plan.shard.is_some());
    for (flag, replaced) in [("--out", part), ("--checkpoint", request.checkpoint.as_deref())] {
        replaced.map_or(Ok(()), |path| guard::check_no_stream((flag, path)))?;
    }
    if request.seed.is_none() && resumed.is_none() {
        say(format!("seed {0} (repeat this with --seed {0})", plan.seed));
    }

    let parameters = plan.values(0);
    // If the parameters are refused, the run fails at its start, and its files get no frames.
    let empty = |_| Scene { forms: vec![None; info.kinds.len()], ..Scene::default() };
    let scene = recordings.named().next().map(|_| model.scene(&parameters).unwrap_or_else(empty));
    let recorder = scene.as_ref().map(|scene| {
        let (seed, interval, title) = (plan.seed, plan.grid.interval(), &description.title);
        let header = Header { info, title, scene, seed, parameters: &parameters, interval };
        Mutex::new(Recorder::new(header, plan.grid.rows()))
    });
    let context = Context {
        model,
        description: &description,
        plan: &plan,
        times: Times::of_plan(&plan),
        max_entities: request.max_entities,
        keep_going: request.keep_going,
        recorder: recorder.as_ref(),
    };
    let fresh = resumed.is_none();
    let driver = Driver::new(&request, &context, resumed)?;
    // The first save removes any older checkpoint before the trajectories that it marks are
    // overwritten. The second names the new ones.
    let save = || if fresh { driver.save() } else { Ok(()) };
    let open = |recorder: &Mutex<Recorder<'_>>| {
        let opened = lock(recorder).open(&recordings);
        opened.and_then(|()| save())
    };
    let worked = save().and_then(|()| recorder.as_ref().map_or(Ok(()), open));
    let worked = worked.and_then(|()| driver.work());
    driver.close(worked)
}

/// A shard that was found is printed even under `--quiet`, since the flags do not show it.
fn announce_shard(request: &Request) {
    match &request.shard {
        Some(Sharding::Found(Found { shard, origin })) => {
            say(format!("shard {shard}, from {origin}"))
        }
        Some(Sharding::Given(shard)) if !request.quiet => {
            say(format!("shard {shard}, from --shard"))
        }
        _ => {}
    }
}

/// Finds a value that is out of range now, and not when its turn comes days later. It also warns
/// if the settings end a run before its first tick.
fn check_parameters(
    model: &dyn AnyModel,
    Identity { model: about, plan }: Identity<'_>,
    keep_going: bool,
) -> Result<(), JobError> {
    let (indices, runs, until) = (plan.indices(), plan.runs.count(), plan.grid.until);
    let mut too_short = None;
    for point in indices.start.0 / runs..indices.end.0.div_ceil(runs) {
        match model.tick(&plan.values(point)) {
            Ok(tick) if ends_before(until, tick) => too_short = too_short.or(Some((point, tick))),
            Err(fault) if !keep_going => {
                let error = JobError::in_model(&about.file, fault);
                let note = format!("this is{}; nothing was run", plan.at_point(point));
                return Err(if plan.sweeps.is_empty() { error } else { error.note(note) });
            }
            _ => {}
        }
    }
    if let Some((point, tick)) = too_short
        && about.branches.iter().any(|branch| branch.is_move)
        && !is_too_short_as_written(model)
    {
        say(format!(
            "warning: the run{} ends at {}, before its first tick at {}, so nothing moves\n  \
             give a later --until, or the model a shorter `directive tick`",
            plan.at_point(point),
            Number(until),
            Number(tick),
        ));
    }
    Ok(())
}

fn ends_before(until: f64, tick: f64) -> bool {
    0.0 < until && until < tick && !same_instant(until, tick)
}

/// Whether the model's own numbers end it before its first tick, which the compiler warns of.
fn is_too_short_as_written(model: &dyn AnyModel) -> bool {
    let info = model.info();
    let defaults: Vec<_> = info.parameters.iter().map(|parameter| parameter.default).collect();
    let own = info.sample.zip(model.tick(&defaults).ok());
    own.is_some_and(|((until, _), tick)| ends_before(until, tick))
}

/// Only the job's first run is recorded, so only the shard that has it writes these files.
fn recordings(request: &Request, plan: &Plan, resumed: Option<&Resumed>) -> Recordings {
    let mut recordings = Recordings {
        trajectories: request.trajectories.iter().map(|path| Destination::new(path)).collect(),
        events: request.events.as_deref().map(Destination::new),
    };
    let first = plan.indices().contains(&RunIndex::FIRST);
    if !plan.is_single() && !request.quiet {
        let whose = if first { "" } else { ", which another shard writes" };
        let mut flags: Vec<_> = recordings.named().map(|(flag, _)| flag).collect();
        flags.dedup();
        for flag in flags {
            say(format!("note: {flag} records only run 0{}{whose}", plan.at_point(0)));
        }
    }
    if !first {
        return Recordings::default();
    }
    if let Some(resumed) = resumed {
        resumed.add_stored(&mut recordings);
    }
    recordings
}

fn outputs<'a>(request: &'a Request, recordings: &'a Recordings) -> Vec<Named<'a>> {
    let checkpoint = request.checkpoint.as_deref().map(|path| ("--checkpoint", path));
    request.outputs.named().chain(recordings.named()).chain(checkpoint).collect()
}

fn inputs<'a>(request: &'a Request, model: &'a Path, program: &'a Path) -> Vec<Named<'a>> {
    let resume = request.resume.as_deref().filter(|_| !request.resumes_own_checkpoint());
    let mut inputs = vec![("the model", model), ("this program", program)];
    inputs.extend(resume.map(|path| ("--resume", path)));
    inputs
}
