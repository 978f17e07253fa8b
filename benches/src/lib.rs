//! The models that the benchmarks run.

mod changes;
mod cliffs;
mod workloads;

use bioscape::{Error, Model, Simulation};
pub use changes::CHANGES;
pub use cliffs::CLIFFS;
pub use workloads::{NETWORKS, WORKLOADS};

/// A model that can be made at any size.
pub struct Case {
    /// Its name on the command line and in the tables.
    pub name: &'static str,
    /// Its usual size.
    pub size: f64,
    /// Sets it up at a size.
    pub prepare: fn(f64) -> Result<Box<dyn Prepared>, Error>,
}

/// A case that is set up.
pub trait Prepared: Send {
    /// Runs it to its end, and gives the number of moves and of reactions, blocked ones included.
    fn run(&mut self) -> Result<Work, Error>;

    /// The same state again.
    fn duplicate(&self) -> Box<dyn Prepared>;
}

/// What a run did.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// Moves tried.
    pub moves: u64,
    /// Reactions tried.
    pub reactions: u64,
}

impl Work {
    /// The moves, or the reactions if nothing moves.
    pub fn units(self) -> u64 {
        if self.moves > 0 { self.moves } else { self.reactions }
    }
}

#[derive(Clone)]
struct Until<M: Model>(Simulation<M>, f64);

impl<M: Model> Prepared for Until<M> {
    fn run(&mut self) -> Result<Work, Error> {
        self.0.run_until(self.1)?;
        let done = self.0.statistics();
        Ok(Work { moves: done.moves + done.moves_blocked, reactions: done.events + done.blocked })
    }

    fn duplicate(&self) -> Box<dyn Prepared> {
        Box::new(self.clone())
    }
}

fn until(model: impl Model, end: f64) -> Result<Box<dyn Prepared>, Error> {
    Ok(Box::new(Until(Simulation::new(model, 1)?, end)))
}
