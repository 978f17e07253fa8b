//! The runtime of bioscape: exact stochastic simulation of entities with place, shape and size.
//!
//! [`bioscape!`] compiles a BioScape^L model, and a [`Simulation`] runs it. The crate `bioscape`
//! re-exports all of this, and adds ensembles, outputs and a command line.

mod api;
mod base;
mod engine;
mod model;
mod motion;
mod rates;
mod rules;
mod spatial;
mod state;

pub use api::{
    Branch, BranchStatistics, Event, Halt, Id, Located, Options, Party, Place, Reaction,
    ReactionStatistics, Simulation, Statistics, Step,
};
pub use base::error::{Error, ErrorKind};
pub use glam;
pub use model::channel::Channel;
pub use model::compiled::Model;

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
    pub use lbs_geometry::{Body, Period, Shape, Space, interval, math};
    pub use lbs_macros::expand;

    pub use crate::api::{located_by_id, observe};
    pub use crate::base::audit::{Method, Methods};
    pub use crate::base::error::Site;
    pub use crate::base::ids::{BranchId, ChannelId, KindId, LawId};
    pub use crate::base::random::run_seed;
    pub use crate::base::tally::{BranchTally, Tally};
    pub use crate::base::thresholds::{Thresholds, Ticketing};
    pub use crate::base::time::same_instant;
    pub use crate::engine::core::Core;
    pub use crate::engine::snapshot::{EntityState, State};
    pub use crate::engine::{Engine, evaluate};
    pub use crate::model::census::{Census, Chance, Counts, Members, Ranges};
    pub use crate::model::channel::{RawChannel, global_channel, raw_channel};
    pub use crate::model::check::{self, Fault};
    pub use crate::model::field::{Field, Leaf, Reader, leaves};
    pub use crate::model::info::*;
    pub use crate::model::kernel::{Calls, MoveBatch, Moved, RateBatch};
    pub use crate::model::kinds::Placement;
    pub use crate::model::products::{Mark, Out, Round, Spot, Translation};
    pub use crate::model::program::{Action, Clearing, Locator, NetworkTask, Program};
    pub use crate::model::setup::Setup;
    pub use crate::model::tables::{Table, Tables};
    pub use crate::{Channel, Model as Compiled, Point};

    /// Recomputes by brute force all that a simulation keeps up to date, and tells of the first
    /// difference. If there is none, it gives the methods that are in use.
    pub fn audit<M: Compiled>(simulation: &crate::Simulation<M>) -> Result<Methods, String> {
        crate::engine::audit::audit(&simulation.engine, simulation.model())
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
            clone.engine.use_vectors(vectors);
            clone
        };
        crate::base::vectors::Vectors::available().map(with).collect()
    }
}
