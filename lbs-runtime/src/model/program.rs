//! The trait that generated code implements, and those through which it asks the runtime.

use std::fmt::Debug;

use super::kernel::{MoveBatch, RateBatch};
use glam::DVec3;
use lbs_geometry::MOST_DIRECT_INPUTS;
use lbs_geometry::Space;
use lbs_geometry::interval::{Interval, PlacementBounds, RateBound};

use super::census::{Census, Chance, Counts, Members, Ranges};
use super::channel::RawChannel;
use super::check::Fault;
use super::field::{Leaf, Reader};
use super::info::{Info, Side};
use super::kinds::Placement;
use super::products::{Out, Translation};
use super::setup::Setup;
use crate::base::ids::{BranchId, KindId, LawId};

/// The parts of a location that depend on the instance being placed, and on those before it.
pub trait Locator {
    /// `glue(p, q)`.
    fn glue(&mut self, p: DVec3, q: DVec3) -> DVec3;

    /// `any`.
    fn any(&mut self) -> DVec3;

    /// `any(S)`, as the whole of a location's point.
    fn any_in(&mut self, space: &Space) -> DVec3;

    /// `any(S)`, as a part of the point. It is not the instance's place, so neither the instance's
    /// space nor the period bears on it.
    fn uniform_in(&mut self, space: &Space) -> DVec3;

    /// The random functions, for one draw.
    fn chance(&mut self) -> Chance<'_>;
}

/// Something that is done with the propensities of [`Info::network`].
pub trait NetworkTask {
    /// What comes of it.
    type Output;

    /// Does it for `N` kinds and `R` reactions, given the propensities from the counts, the rates, and the
    /// values of the [direct](super::info::LawInfo::is_direct) laws.
    fn run<const N: usize, const R: usize>(
        self,
        propensities: impl Fn(&[f64; N], &[f64; R], &[f64]) -> [f64; R],
    ) -> Self::Output;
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

/// What one item after `clear` removes.
pub struct Clearing {
    /// The kind.
    pub kind: KindId,
    /// How many of it, unless all.
    pub most: Option<u64>,
    /// Where their barycentres are, unless anywhere.
    pub space: Option<Space>,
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
    /// A location that holds `glue`, `any` or a random function, with the variables that it reads.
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
        here: Placement,
        census: &Counts<'_>,
        rate: impl FnMut(BranchId, f64),
    ) -> Result<(), Fault>;

    /// Bounds the sum of those rates for a kind with [`Varying::WithMoves`](super::info::Varying), over
    /// some placements and all values of the parameters that its kernel changes.
    fn rate_bound(
        _constants: &Self::Constants,
        _state: &Self::State,
        _here: PlacementBounds,
    ) -> RateBound {
        unreachable!("the model has no rate that follows a move")
    }

    /// Evaluates that sum for a batch of such a kind.
    fn rate_batch(_constants: &Self::Constants, _kind: KindId, _batch: &mut RateBatch) {
        unreachable!("the model has no rate that follows a move")
    }

    /// Bounds that sum for a kind with [`Varying::WithLaw`](super::info::Varying).
    fn own_law_bound(
        _constants: &Self::Constants,
        _state: &Self::State,
        _here: PlacementBounds,
        _census: &Ranges<'_>,
    ) -> RateBound {
        unreachable!("the model has no law that is a kind's own")
    }

    /// Evaluates any other law. It gives NaN for a fault on the way, and does not check the result.
    fn law(_constants: &Self::Constants, _law: LawId, _census: &impl Census) -> f64 {
        unreachable!("the model has no such law")
    }

    /// For a direct law of many counts: the few parts of it, such as sums, through which it reads them.
    fn law_parts(
        _constants: &Self::Constants,
        _law: LawId,
        _census: &impl Census,
    ) -> [f64; MOST_DIRECT_INPUTS] {
        unreachable!("the model has no such law")
    }

    /// Bounds a law that is not a kind's own.
    fn law_bounds(_constants: &Self::Constants, _law: LawId, _census: &Ranges<'_>) -> Interval {
        unreachable!("the model has no such law")
    }

    /// Evaluates the continuation of a `mov` for a batch of a kind that has a kernel.
    fn move_batch(
        _constants: &Self::Constants,
        _branch: BranchId,
        _census: &Counts<'_>,
        _batch: &mut MoveBatch,
    ) {
        unreachable!("the model has no kernel")
    }

    /// Shows the numbers of an entity's carried parameters, each with its column.
    fn carried(_state: &Self::State, _see: impl FnMut(usize, f64)) {}

    /// The same entity with the carried parameters of these columns.
    fn with_carried(state: Self::State, _column: impl Fn(usize) -> f64) -> Self::State {
        state
    }

    /// Evaluates a branch's continuation. An input reads `message`, and an output returns one.
    fn fire(
        constants: &Self::Constants,
        branch: BranchId,
        entity: (&Self::State, Placement),
        message: Self::Message,
        census: &Counts<'_>,
        chance: &mut Chance<'_>,
        out: &mut Out<'_, Self>,
    ) -> Result<Self::Message, Fault>;

    /// Evaluates a location's point, once the instances before it are placed.
    fn locate(
        constants: &Self::Constants,
        pending: &Self::Pending,
        here: Placement,
        census: &Counts<'_>,
        locator: &mut dyn Locator,
    ) -> Result<DVec3, Fault>;

    /// Draws the distance and the factor of such a location, if one of them is random.
    #[inline(always)]
    fn translate(
        _constants: &Self::Constants,
        _pending: &Self::Pending,
        _here: Placement,
        _census: &Counts<'_>,
        _chance: &mut Chance<'_>,
    ) -> Result<Option<Translation>, Fault> {
        Ok(None)
    }

    /// Lists what an action removes first.
    fn clear(
        constants: &Self::Constants,
        action: Action,
        census: &Counts<'_>,
        chance: &mut Chance<'_>,
        list: &mut Vec<Clearing>,
    ) -> Result<(), Fault>;

    /// Evaluates what an action adds.
    fn act(
        constants: &Self::Constants,
        action: Action,
        census: &Counts<'_>,
        chance: &mut Chance<'_>,
        out: &mut Out<'_, Self>,
    ) -> Result<(), Fault>;

    /// Evaluates the condition of a `when`.
    fn condition(
        constants: &Self::Constants,
        when: usize,
        census: &impl Census,
    ) -> Result<bool, Fault>;

    /// Evaluates the columns of the table.
    fn columns(
        constants: &Self::Constants,
        census: &Counts<'_>,
        members: &dyn Members<Self::State>,
        row: &mut [f64],
    ) -> Result<(), Fault>;

    /// Gives a task the propensities of [`Info::network`], which must be written out.
    fn network<T: NetworkTask>(_task: T) -> T::Output {
        unreachable!("the model has no network")
    }
}
