//! The contract between generated code and the runtime.

pub mod check;
mod field;
mod products;
mod setup;

use std::fmt::Debug;

use glam::DVec3;

use crate::channel::RawChannel;
use crate::engine::{Burst, Locator, NetworkRun};
use crate::info::{BranchId, Info, KindId, Side};
use crate::world::Here;
use check::Fault;
pub use field::{Field, Leaf, Reader, leaves};
pub use lbs_geometry::math;
pub use products::{Mark, Out, Round, Spot, Translation};
pub(crate) use products::{Product, Products};
pub use setup::Setup;

/// The counts that a `when` or a `plot` item may read.
pub struct Census<'a> {
    pub(crate) kinds: &'a [u64],
    pub(crate) regions: &'a [u64],
}

impl Census<'_> {
    /// `count(X)`.
    #[inline]
    pub fn kind(&self, kind: usize) -> f64 {
        self.kinds[kind] as f64
    }

    /// `count(X in S)`, by the order of the calls to [`Setup::region`].
    #[inline]
    pub fn region(&self, region: usize) -> f64 {
        self.regions[region] as f64
    }
}

/// Something that adds entities with no parent.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// The `run` declarations.
    Initial,
    /// An `at`, by its place among them.
    Timed(usize),
    /// A `when`, by its place among them.
    Triggered(usize),
}

/// What depends on a model. The macro implements it for the model's parameters.
pub trait Program: Sized + 'static {
    /// The model's structure.
    const INFO: &'static Info;
    /// An entity's kind and parameters.
    type State: Copy + PartialEq + Debug + Send + Sync + 'static;
    /// The values of the `val`s.
    type Constants: Clone + Send + Sync + 'static;
    /// What an output hands to an input.
    type Message: Default;
    /// A location that holds `glue` or `any`, with the variables that it reads.
    type Pending: Copy + Send + Sync + 'static;

    /// One value for each of [`Info::parameters`].
    fn parameters(&self) -> Vec<f64>;

    /// The model with these parameters.
    fn with_parameters(values: &[f64]) -> Option<Self>;

    /// Evaluates and checks all that is known before the run.
    fn evaluate(&self, setup: &mut Setup) -> Result<Self::Constants, Fault>;

    /// An entity's kind.
    fn kind(state: &Self::State) -> KindId;

    /// Shows an entity's parameters from left to right, each leaf with its parameter's number.
    fn leaves(state: &Self::State, see: impl FnMut(usize, Leaf));

    /// The entity of a kind whose leaves the reader has.
    fn read(kind: KindId, reader: &mut Reader<'_>) -> Option<Self::State>;

    /// Shows an entity's branches on the channels that it holds as parameters.
    fn held_offers(
        constants: &Self::Constants,
        state: &Self::State,
        offer: impl FnMut(RawChannel, Side, BranchId),
    );

    /// Shows the rates of an entity's delays that are not the same for its whole kind.
    fn varying_rates(
        constants: &Self::Constants,
        state: &Self::State,
        here: Here,
        rate: impl FnMut(BranchId, f64),
    ) -> Result<(), Fault>;

    /// Evaluates a branch's continuation. An input reads `message`, and an output returns one.
    fn fire(
        constants: &Self::Constants,
        branch: BranchId,
        entity: (&Self::State, Here),
        message: Self::Message,
        out: &mut Out<'_, Self>,
    ) -> Result<Self::Message, Fault>;

    /// Evaluates a location's point, once the instances before it are placed.
    fn locate(
        constants: &Self::Constants,
        pending: &Self::Pending,
        here: Here,
        locator: &mut Locator<'_>,
    ) -> Result<DVec3, Fault>;

    /// The kinds that an action removes first.
    fn cleared(action: Action) -> &'static [KindId];

    /// Evaluates what an action adds.
    fn act(
        constants: &Self::Constants,
        action: Action,
        out: &mut Out<'_, Self>,
    ) -> Result<(), Fault>;

    /// Evaluates the condition of a `when`.
    fn condition(
        constants: &Self::Constants,
        when: usize,
        census: &Census<'_>,
    ) -> Result<bool, Fault>;

    /// Evaluates the columns of the table.
    fn columns(
        constants: &Self::Constants,
        census: &Census<'_>,
        row: &mut [f64],
    ) -> Result<(), Fault>;

    /// Calls [`NetworkRun::go`] with the propensities of [`Info::network`], if there is one.
    fn network(_run: NetworkRun<'_>) -> Burst {
        Burst::default()
    }
}
