//! A model and a simulation with their types erased.
//!
//! Jobs and outputs see only these traits, so they are compiled once, not once for each model.
//! A call covers many events: none is on the path of one, unless reactions are observed.

mod typed;

use lbs_runtime::__private::{Info, State, Tally};
use lbs_runtime::Error;

use crate::scene::{Reaction, Scene, Sighting};
pub(crate) use typed::erase;

/// A compiled model. `parameters` always has one value for each of [`Info::parameters`].
pub(crate) trait AnyModel: Sync {
    fn info(&self) -> &'static Info;

    /// Checks the parameters without placing anything, and gives the shapes and the spaces.
    fn scene(&self, parameters: &[f64]) -> Result<Scene, Error>;

    /// Checks the parameters in the same way, and gives the time between ticks.
    fn tick(&self, parameters: &[f64]) -> Result<f64, Error>;

    /// Places the initial entities.
    fn start(
        &self,
        parameters: &[f64],
        seed: u64,
        max_entities: Option<u64>,
    ) -> Result<Box<dyn AnySimulation>, Error>;

    /// Goes on from a stored state: to the same bytes if `engine` is given, else in distribution.
    fn restore(
        &self,
        parameters: &[f64],
        state: &State,
        engine: Option<&[u8]>,
        max_entities: Option<u64>,
    ) -> Result<Box<dyn AnySimulation>, Error>;
}

/// A running simulation. Large ones move on the threads of the current rayon pool.
pub(crate) trait AnySimulation: Send {
    /// Says how far later calls will take it, so that a run that can never get there is stopped
    /// however often it is sampled.
    fn plan_until(&mut self, end: f64);

    /// Runs towards `until` for about `work` events and moves, and tells whether it got there.
    /// Where it pauses never changes the history.
    fn advance(&mut self, until: f64, work: u64) -> Result<bool, Error>;

    /// The same, with the same history, and shows each reaction.
    fn observe(
        &mut self,
        until: f64,
        work: u64,
        see: &mut dyn FnMut(&Reaction),
    ) -> Result<bool, Error>;

    fn time(&self) -> f64;

    /// Writes one value for each of [`Info::columns`].
    fn columns(&self, row: &mut [f64]) -> Result<(), Error>;

    /// Shows every entity that has a position, in the order of their ids.
    fn look(&self, see: &mut dyn FnMut(&dyn Sighting));

    fn tally(&self) -> Tally;

    /// The [work](Tally::work) of that tally, without the cost of making it.
    fn work(&self) -> u64;

    /// The time since which the total rate has been 0, with nothing left to move or to come.
    fn at_rest_since(&self) -> Option<f64>;

    fn state(&self) -> State;

    /// The engine's own order, bounds and sums, which only this same release can read.
    fn engine(&self) -> Vec<u8>;
}
