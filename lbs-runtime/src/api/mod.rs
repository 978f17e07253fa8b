//! Running a model from Rust.

mod change;
mod event;
mod options;
mod read;
mod statistics;

use std::fmt;

use crate::base::error::Error;
use crate::engine::record::Record;
use crate::engine::{Engine, Progress, Stop};
use crate::model::compiled::Model;
pub use change::Place;
pub use event::{Branch, Event, Party, Reaction};
pub use options::Options;
pub use read::{Id, Located, located_by_id};
pub use statistics::{BranchStatistics, ReactionStatistics, Statistics};

/// One run of a model.
///
/// The model and the seed decide its history. Reading it, cloning it, cutting it into other calls
/// and changing the number of threads change nothing. After a fault every call that would go on
/// gives the same error, and the state can still be read.
///
/// ```
/// use lbs_runtime::{Simulation, bioscape};
///
/// bioscape! {
///     mod decay;
///     val k = 0.5
///     let Atom() = delay@k
///     run 1000 of Atom()
/// }
///
/// let mut sim = Simulation::new(decay::Model { k: 2.0 }, 42)?;
/// sim.run_until(1.0)?;
/// assert!((100..170).contains(&sim.count(decay::Kind::Atom)));
/// # Ok::<(), lbs_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulation<M: Model> {
    model: M,
    pub(crate) engine: Engine<M>,
}

/// What one [`Simulation::step`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// A delay or a communication took place.
    Reaction,
    /// One was due, but its result was not space consistent, so only the clock changed.
    Blocked,
    /// A tick moved the entities, or an `at` acted, or both did. Or the `when`s were tested at a
    /// reaction that changes nothing.
    Scheduled,
}

/// Why [`Simulation::run_while`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Halt {
    /// The condition no longer holds.
    Condition,
    /// It still held at the deadline, or when nothing more could happen before an infinite one.
    Deadline,
}

impl<M: Model> Simulation<M> {
    /// Places the entities of the model's `run` declarations, at time 0.
    ///
    /// # Errors
    ///
    /// If a parameter makes a rate, a size or another value invalid, or an entity does not fit.
    pub fn new(model: M, seed: u64) -> Result<Self, Error> {
        Self::with_options(model, seed, &Options::new())
    }

    /// The same as [`Self::new`], with limits other than the defaults.
    ///
    /// # Errors
    ///
    /// As for [`Self::new`].
    pub fn with_options(model: M, seed: u64, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            engine: Engine::start(&model, seed, options.max_entities, options.thresholds)?,
            model,
        })
    }

    /// The model, with the parameters of this run.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// Does all that happens up to and at `time`. If that is infinite, it runs until nothing more can.
    ///
    /// # Errors
    ///
    /// If the model has a fault on the way, or `time` is in the past.
    pub fn run_until(&mut self, time: f64) -> Result<(), Error> {
        while !self.engine.run(time, u64::MAX)? {}
        Ok(())
    }

    /// Does the next thing that happens. It gives `None`, and leaves the clock, if nothing can.
    ///
    /// # Errors
    ///
    /// If the model has a fault in this step.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        loop {
            return Ok(match self.engine.advance(f64::INFINITY, 1)? {
                Progress::Paused(Stop::Reaction) => Some(Step::Reaction),
                Progress::Paused(Stop::Blocked) => Some(Step::Blocked),
                Progress::Paused(Stop::Instant) => Some(Step::Scheduled),
                Progress::Paused(Stop::NewBounds) => continue,
                Progress::Arrived => None,
            });
        }
    }

    /// Runs while `condition` holds, but not past `deadline`.
    ///
    /// The condition is tested first, and then after every step that changed something.
    ///
    /// ```
    /// # use lbs_runtime::{Simulation, bioscape};
    /// bioscape! {
    ///     mod growth;
    ///     let Cell() = delay@1; (Cell() | Cell())
    ///     run Cell()
    /// }
    ///
    /// let mut sim = Simulation::new(growth::Model::default(), 1)?;
    /// sim.run_while(100.0, |sim| sim.count(growth::Kind::Cell) < 64)?;
    /// assert_eq!(sim.count(growth::Kind::Cell), 64);
    /// # Ok::<(), lbs_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::run_until`].
    pub fn run_while(
        &mut self,
        deadline: f64,
        mut condition: impl FnMut(&Self) -> bool,
    ) -> Result<Halt, Error> {
        let mut last = Stop::Instant;
        while matches!(last, Stop::Blocked | Stop::NewBounds) || condition(self) {
            match self.engine.advance(deadline, 1)? {
                Progress::Paused(stop) => last = stop,
                Progress::Arrived => return Ok(Halt::Deadline),
            }
        }
        Ok(Halt::Condition)
    }

    /// The same as [`Self::run_until`], and shows `observer` each reaction that takes place.
    ///
    /// Moves, blocked reactions and what `at` and `when` do are not shown.
    ///
    /// ```
    /// # use lbs_runtime::{Simulation, bioscape};
    /// bioscape! {
    ///     mod ageing;
    ///     let Young() = delay@1; Old()
    ///     and Old() = idle
    ///     run 3 of Young()
    /// }
    ///
    /// let mut times = Vec::new();
    /// let mut sim = Simulation::new(ageing::Model::default(), 1)?;
    /// sim.observe_until(100.0, |event| {
    ///     assert!(event.products().all(|product| product.state() == ageing::Entity::Old));
    ///     times.push(event.time());
    /// })?;
    /// assert_eq!(times.len(), 3);
    /// # Ok::<(), lbs_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::run_until`].
    pub fn observe_until(
        &mut self,
        time: f64,
        mut observer: impl FnMut(&Event<'_, M>),
    ) -> Result<(), Error> {
        while !observe(&mut self.engine, time, u64::MAX, &mut observer)? {}
        Ok(())
    }

    /// Gives the rest of the run a new random stream. Clones that get different seeds fork from
    /// their common state.
    pub fn reseed(&mut self, seed: u64) {
        self.engine.reseed(seed);
    }
}

/// The same as [`Engine::run`], and shows `observer` each reaction that takes place.
pub fn observe<M: Model>(
    engine: &mut Engine<M>,
    until: f64,
    mut work: u64,
    mut observer: impl FnMut(&Event<'_, M>),
) -> Result<bool, Error> {
    let mut record = Record::default();
    while work > 0 {
        record.clear();
        engine.record = Some(record);
        let progress = engine.advance(until, 1);
        record = engine.record.take().unwrap_or_default();
        // A reaction has taken place even if a `when` that it set off then has a fault.
        if !record.is_empty() {
            observer(&Event::new(engine.core().time(), &record));
        }
        work = work.saturating_sub(match progress? {
            Progress::Paused(Stop::Instant) => 1 + engine.core().configuration.population.movers(),
            Progress::Paused(_) => 1,
            Progress::Arrived => return Ok(true),
        });
    }
    Ok(false)
}

impl<M: Model> fmt::Debug for Simulation<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields.field("model", &M::INFO.name).field("time", &self.time());
        fields.field("entities", &self.population().total()).finish_non_exhaustive()
    }
}
