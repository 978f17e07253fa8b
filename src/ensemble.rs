//! Many runs of one model, from Rust.

use lbs_runtime::__private::run_seed;
use lbs_runtime::{Error, Model, Options, Simulation};
use rayon::prelude::*;

/// Independent runs of one model on all cores, each measured by your own function.
///
/// Run `i` has the same history as run `i` of `bioscape run --runs` with the same seed, whatever the
/// number of threads. The threads are those of the current rayon pool.
///
/// ```
/// use bioscape::{Ensemble, bioscape};
///
/// bioscape! {
///     mod decay;
///     let Atom() = delay@1
///     run 1000 of Atom()
/// }
///
/// let left = Ensemble::new(decay::Model::default(), 42).run(100, |sim| {
///     sim.run_until(1.0)?;
///     Ok(sim.count(decay::Kind::Atom))
/// })?;
/// let mean = left.iter().sum::<u64>() as f64 / 100.0;
/// assert!((mean - 1000.0 / std::f64::consts::E).abs() < 8.0);
/// # Ok::<(), bioscape::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ensemble<M: Model> {
    start: Start<M>,
    seed: u64,
}

#[derive(Clone, Debug)]
enum Start<M: Model> {
    Fresh(M, Options),
    Fork(Box<Simulation<M>>),
}

impl<M: Model> Ensemble<M> {
    /// Runs that each start from the model's `run` declarations.
    pub fn new(model: M, seed: u64) -> Self {
        Self::with_options(model, seed, &Options::new())
    }

    /// The same as [`Self::new`], with limits other than the defaults.
    pub fn with_options(model: M, seed: u64, options: &Options) -> Self {
        Self { start: Start::Fresh(model, options.clone()), seed }
    }

    /// Runs that all start from the present state of a simulation, and differ from there on.
    pub fn fork(simulation: &Simulation<M>, seed: u64) -> Self {
        Self { start: Start::Fork(Box::new(simulation.clone())), seed }
    }

    /// The simulation that the run of this number starts with, so that it can be repeated alone.
    ///
    /// # Errors
    ///
    /// As for [`Simulation::new`].
    pub fn simulation(&self, run: u64) -> Result<Simulation<M>, Error> {
        let seed = run_seed(self.seed, run);
        match &self.start {
            Start::Fresh(model, options) => Simulation::with_options(model.clone(), seed, options),
            Start::Fork(simulation) => {
                let mut simulation = Simulation::clone(simulation);
                simulation.reseed(seed);
                Ok(simulation)
            }
        }
    }

    /// Gives each of `runs` simulations to `measure`, and collects the results in run order.
    ///
    /// # Errors
    ///
    /// The error of the first run, in run order, that has one.
    pub fn run<T: Send>(
        &self,
        runs: usize,
        measure: impl Fn(&mut Simulation<M>) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let one = |run| measure(&mut self.simulation(run as u64)?);
        (0..runs).into_par_iter().map(one).collect::<Vec<_>>().into_iter().collect()
    }
}
