//! The command line's flags, for Rust callers.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lbs_runtime::Model;

use super::Outcome;
use super::launch::{Subject, launch};
use super::request::{Request, Sharding};
use crate::erased::erase;
use crate::error::JobError;
use crate::results::plan::Shard;

/// A run, an ensemble or a sweep that writes its results to files, as `bioscape run` does. Each
/// method is the flag of that name.
///
/// ```
/// bioscape::bioscape! {
///     mod decay;
///     val k = 0.5
///     let Cell() = delay@k
///     run 100 of Cell()
/// }
///
/// let outcome = bioscape::Job::new(decay::Model::default())
///     .until(50.0)
///     .samples(10)
///     .seed(1)
///     .sweep("k", [0.5, 1.0])
///     .runs(20)
///     .out(std::env::temp_dir().join("decay.csv"))
///     .run()?;
/// assert_eq!(outcome.events, 2 * 20 * 100);
/// # Ok::<(), bioscape::JobError>(())
/// ```
#[derive(Clone)]
#[must_use = "nothing happens before `run`"]
pub struct Job {
    subject: Subject,
    request: Request,
}

impl Job {
    /// A single run of a model with these parameters, whose table goes to standard output.
    pub fn new<M: Model>(model: M) -> Self {
        Self {
            subject: Subject::new(erase::<M>(), model.parameters()),
            request: Request::default(),
        }
    }

    /// The end time. The default is that of `directive sample`.
    pub fn until(mut self, time: f64) -> Self {
        self.request.until = Some(time);
        self
    }

    /// The number of intervals between rows. The default is that of `directive sample`, or 100.
    pub fn samples(mut self, intervals: u64) -> Self {
        self.request.samples = Some(intervals);
        self
    }

    /// The seed. The default is drawn at random, and printed.
    pub fn seed(mut self, seed: u64) -> Self {
        self.request.seed = Some(seed);
        self
    }

    /// Sets a parameter by its name in the model.
    pub fn set(mut self, name: impl Into<String>, value: f64) -> Self {
        self.request.set.push((name.into(), value));
        self
    }

    /// Repeats the job for each value of a parameter. Several sweeps give their product.
    pub fn sweep(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.request.sweeps.push((name.into(), values.into_iter().collect()));
        self
    }

    /// Makes it an ensemble, whose table has means and sample standard deviations.
    pub fn runs(mut self, runs: u64) -> Self {
        self.request.runs = Some(runs);
        self
    }

    /// Shows every run of an ensemble, and no statistics.
    pub fn each(mut self, each: bool) -> Self {
        self.request.each = each;
        self
    }

    /// Lets a sweep go past a point at which a run fails. Each such point is named on standard
    /// error and in the report, and gets no statistics. When all else is written, the job fails
    /// with [`JobErrorKind::Fault`](crate::JobErrorKind::Fault).
    pub fn keep_going(mut self, keep_going: bool) -> Self {
        self.request.keep_going = keep_going;
        self
    }

    /// The number of threads, which never changes a result. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.request.threads = Some(threads);
        self
    }

    /// Fails a run that would have more entities than this.
    pub fn max_entities(mut self, limit: u64) -> Self {
        self.request.max_entities = Some(limit);
        self
    }

    /// Writes the table, or a shard's part, here.
    pub fn out(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.outputs.out = Some(path.into());
        self
    }

    /// Adds a file of the first run's positions at each sample: `.csv`, `.xyz`, `.simularium` or
    /// `.html`.
    pub fn trajectory(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.trajectories.push(path.into());
        self
    }

    /// Writes every reaction of the first run as CSV: its time, line, reactants and products.
    pub fn events(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.events = Some(path.into());
        self
    }

    /// Draws the table as an SVG chart.
    pub fn plot(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.outputs.plot = Some(path.into());
        self
    }

    /// Writes what ran and what happened as JSON.
    pub fn report(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.outputs.report = Some(path.into());
        self
    }

    /// Saves the job here at its start, at intervals, when it is stopped and at its end.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.checkpoint = Some(path.into());
        self
    }

    /// The time between checkpoints. The default is ten minutes.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.request.checkpoint_every = Some(interval);
        self
    }

    /// Goes on from a checkpoint. If it is also the path of [`Self::checkpoint`] and does not exist
    /// yet, the job starts from the beginning.
    pub fn resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.request.resume = Some(path.into());
        self
    }

    /// Does only part `index`, from 0, of `count`, and writes it to [`Self::out`] for a
    /// [`Merge`](crate::Merge).
    pub fn shard(mut self, index: u64, count: u64) -> Self {
        self.request.shard = Some(Sharding::Given(Shard { index, count }));
        self
    }

    /// As [`Self::shard`], with the numbers from Slurm or MPI, and the shard's in the file names.
    pub fn shard_auto(mut self) -> Self {
        self.request.shard = Some(Sharding::Auto);
        self
    }

    /// Prints no progress and no totals. Warnings, failed points, a drawn seed and a shard that
    /// was found are still printed.
    pub fn quiet(mut self, quiet: bool) -> Self {
        self.request.quiet = quiet;
        self
    }

    /// Once `flag` is true, the job closes its outputs, writes its checkpoint and fails with
    /// [`JobErrorKind::Interrupted`](crate::JobErrorKind::Interrupted). A job handles no signals
    /// itself.
    pub fn stop_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.request.stop = Some(flag);
        self
    }

    /// Does the job.
    ///
    /// # Errors
    ///
    /// If the settings are wrong, a run or a file fails, or the job is stopped. What was written up
    /// to then stays.
    pub fn run(self) -> Result<Outcome, JobError> {
        launch(&self.subject, self.request)
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Job"))
            .field("model", &self.subject.model.info().name)
            .field("parameters", &self.subject.parameters)
            .field("settings", &self.request)
            .finish()
    }
}
