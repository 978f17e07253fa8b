//! The runtime of bioscape: exact stochastic simulation of entities with place, shape and size.
//!
//! [`bioscape!`] compiles a BioScape^L model, and a [`Simulation`] runs it. The crate `bioscape`
//! re-exports all of this, and adds ensembles, outputs and a command line.

mod channel;
mod engine;
mod error;
mod info;
mod model;
mod prefetch;
mod program;
mod random;
mod simulation;
mod state;
mod tally;
mod thresholds;
mod world;

use lbs_geometry as geometry;

pub use channel::Channel;
pub use error::{Error, ErrorKind};
pub use glam;
pub use model::Model;
pub use simulation::{
    Branch, BranchStatistics, Event, Halt, Id, Located, Options, Party, Place, Simulation,
    Statistics, Step,
};

/// A `point` of the calculus.
pub type Point = glam::DVec3;

/// Checks a BioScape^L model, and writes a module with its types and its compiled code.
///
/// The model follows `mod name;`, or stands in a file: `mod name = "models/name.lbs";`, relative to
/// the crate's `Cargo.toml` or else to the source file. A mistake in it is a compile error. The module holds:
///
/// - `Model`, with a field for each `val` that is a written number, and the model's values as its
///   `Default`;
/// - `Entity`, an enum with a variant for each definition and a field for each of its parameters;
/// - `Kind`, the same variants without fields;
/// - `channels`, with a constant for each top-level channel.
///
/// An `fl` is an `f64`, a `point` a [`Point`] and a `chan(T)` a [`Channel<T>`]. An `extern fn` of
/// the model is the Rust function of that name that is in scope here. It must always give the same
/// result for the same arguments.
///
/// ```
/// use lbs_runtime::{Simulation, bioscape};
///
/// bioscape! {
///     pub mod decay;
///
///     val k = 0.5
///     val Dish = cube(20.0) @ <0, 0, 0>
///     let Cell(age: fl)@Dish, 0.1, sphere(0.5) = do mov.Cell(age + 1) or delay@k
///     run 100 of Cell(0)
/// }
///
/// let mut sim = Simulation::new(decay::Model { k: 0.25 }, 42)?;
/// sim.run_until(10.0)?;
/// for cell in sim.entities() {
///     let decay::Entity::Cell { age } = cell.state;
///     println!("{:?} at {:?}, aged {age}", cell.id, cell.position);
/// }
/// # Ok::<(), lbs_runtime::Error>(())
/// ```
#[macro_export]
macro_rules! bioscape {
    ($($model:tt)*) => {
        $crate::__private::expand! { $crate; $($model)* }
    };
}

/// What only generated code and the `bioscape` crate need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use lbs_macros::expand;

    pub use crate::channel::{RawChannel, global_channel, raw_channel};
    pub use crate::engine::{
        Burst, Core, Engine, Locator, Method, NetworkRun, Sight, evaluate, same_instant,
    };
    pub use crate::geometry::{Body, Period, Shape, Space};
    pub use crate::info::*;
    pub use crate::program::check::{self, Fault};
    pub use crate::program::{
        Action, Census, Field, Leaf, Mark, Out, Program, Reader, Round, Setup, Spot, Translation,
        leaves, math,
    };
    pub use crate::random::run_seed;
    pub use crate::simulation::observe;
    pub use crate::state::{EntityState, State};
    pub use crate::tally::{BranchTally, Tally};
    pub use crate::thresholds::{Thresholds, Ticketing};
    pub use crate::world::Here;
    pub use crate::{Channel, Model as Compiled, Point};

    /// Recomputes by brute force all that a simulation keeps up to date, and tells of the first
    /// difference. If there is none, it gives the methods that are in use.
    pub fn audit<M: Compiled>(
        simulation: &crate::Simulation<M>,
    ) -> Result<std::collections::BTreeSet<Method>, String> {
        simulation.engine.audit(simulation.model())
    }

    /// The same options with other thresholds.
    pub fn with_thresholds(options: crate::Options, thresholds: Thresholds) -> crate::Options {
        crate::Options { thresholds, ..options }
    }

    /// A clone of the simulation for each instruction set that this machine can run.
    pub fn on_each_instruction_set<M: Compiled>(
        simulation: &crate::Simulation<M>,
    ) -> Vec<crate::Simulation<M>> {
        let with = |vectors| {
            let mut clone = simulation.clone();
            clone.engine.core.world.stage.vectors = vectors;
            clone
        };
        crate::world::Vectors::available().map(with).collect()
    }
}
