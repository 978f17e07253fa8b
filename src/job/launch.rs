//! From a request to a running job. Whatever can be refused is refused before a file is touched.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::description::Description;
use super::drive::Driver;
use super::plan::Plan;
use super::request::{Defaults, Request, Settable};
use super::resume::Resumed;
use super::task::Context;
use super::{JobError, Outcome, lock};
use crate::erased::AnyModel;
use crate::output::file::say;
use crate::output::guard;
use crate::output::recorder::Recorder;
use crate::output::trajectory::Header;
use crate::stored::checkpoint::Mark;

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
    let (model, info) = (subject.model, subject.model.info());
    let description = Description::new(info, &subject.file.to_string_lossy());
    let mut resumed = Resumed::open(&request, &description)?;
    let plan =
        request.plan(&subject.defaults(), resumed.as_ref().map(|one| &one.checkpoint.plan))?;
    plan.validate(description.labels.len()).map_err(JobError::usage)?;
    resumed.as_mut().map_or(Ok(()), |resumed| resumed.adopt(&plan))?;
    check_parameters(model, &description, &plan)?;
    let trajectories = trajectories(&request, &plan, resumed.as_ref())?;
    check_paths(&request, &trajectories, &subject.file)?;
    if request.seed.is_none() && resumed.is_none() {
        say(format!("seed {0} (repeat this with --seed {0})", plan.seed));
    }

    let parameters = plan.values(0);
    let scene = (!trajectories.is_empty()).then(|| model.scene(&parameters)).transpose();
    let scene = scene.map_err(|fault| JobError::in_model(&description.file, fault))?;
    let recorder = scene.as_ref().map(|scene| {
        let (seed, interval, title) = (plan.seed, plan.grid.interval(), &description.title);
        let header = Header { info, title, scene, seed, parameters: &parameters, interval };
        Mutex::new(Recorder::new(header, plan.grid.rows()))
    });
    let context = Context {
        model,
        description: &description,
        plan: &plan,
        max_entities: request.max_entities,
        recorder: recorder.as_ref(),
    };
    let fresh = resumed.is_none();
    let driver = Driver::new(&request, &context, resumed)?;
    // The first save removes any older checkpoint before the trajectories that it marks are
    // overwritten. The second names the new ones.
    let save = || if fresh { driver.save() } else { Ok(()) };
    let open = |recorder: &Mutex<Recorder<'_>>| {
        let opened = lock(recorder).open(&trajectories);
        opened.and_then(|()| save())
    };
    let worked = save().and_then(|()| recorder.as_ref().map_or(Ok(()), open));
    let worked = worked.and_then(|()| driver.work());
    driver.close(worked)
}

/// Finds a value that is out of range now, and not when its turn comes days later.
fn check_parameters(
    model: &dyn AnyModel,
    about: &Description,
    plan: &Plan,
) -> Result<(), JobError> {
    let (places, runs) = (plan.places(), plan.runs.count());
    (places.start / runs..places.end.div_ceil(runs)).try_for_each(|point| {
        model.scene(&plan.values(point)).map(drop).map_err(|fault| {
            let error = JobError::in_model(&about.file, fault);
            if plan.sweeps.is_empty() {
                error
            } else {
                error.note(format!("this is at {}; nothing was run", plan.point_name(point)))
            }
        })
    })
}

/// Only the job's first run is recorded, so only the shard that has it writes trajectories.
fn trajectories(
    request: &Request,
    plan: &Plan,
    resumed: Option<&Resumed>,
) -> Result<Vec<(PathBuf, Option<Mark>)>, JobError> {
    let first = plan.places().contains(&0);
    if !request.trajectories.is_empty() && !plan.is_single() && !request.quiet {
        let at = if plan.sweeps.is_empty() { "" } else { " at " };
        let whose = if first { "" } else { ", which another shard writes" };
        say(format!("note: --trajectory records only run 0{at}{}{whose}", plan.point_name(0)));
    }
    match resumed {
        _ if !first => Ok(Vec::new()),
        Some(resumed) => resumed.trajectories(&request.trajectories),
        None => Ok(request.trajectories.iter().map(|path| (path.clone(), None)).collect()),
    }
}

fn check_paths(
    request: &Request,
    trajectories: &[(PathBuf, Option<Mark>)],
    model: &Path,
) -> Result<(), JobError> {
    let mut outputs: Vec<_> = request.outputs.named().collect();
    outputs.extend(trajectories.iter().map(|(path, _)| ("--trajectory", path.as_path())));
    outputs.extend(request.checkpoint.as_deref().map(|path| ("--checkpoint", path)));
    let program = std::env::current_exe().unwrap_or_default();
    let mut inputs = vec![("the model", model), ("this program", &program)];
    let is_renewed =
        |path: &&Path| request.checkpoint.as_ref().is_some_and(|own| guard::is_same(own, path));
    inputs.extend(
        request.resume.as_deref().filter(|path| !is_renewed(path)).map(|path| ("--resume", path)),
    );
    guard::check(&outputs, &inputs)
}
