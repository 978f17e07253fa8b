//! The rules of the calculus, with a file for each.
//!
//! | The paper | Here |
//! |---|---|
//! | SC | [`consistency::check`] |
//! | `place` | [`place::Placer::place`] |
//! | Par | [`par::Par`] |
//! | Delay | [`delay::stage`] |
//! | Com | [`com::stage`] |
//! | Move and Move.S | [`mov::stage`] |
//!
//! The language adds [`clear`] and [`reaction`].
//!
//! A rule is applied in two steps. Staging runs the continuations and finds room for the products,
//! and changes nothing that a user could see. Then [`par::Par::commit`] replaces the reactants by
//! the products, or [`par::Par::abandon`] forgets them. No rule knows how it was chosen.

pub mod clear;
pub mod com;
pub mod consistency;
pub mod delay;
pub mod mov;
pub mod par;
pub mod place;
pub mod reaction;

use crate::base::ids::{BranchId, KindId, SlotId};
use crate::base::random::Stream;
use crate::model::check::Fault;
use crate::model::info::Info;
use crate::model::limits::Limits;
use crate::model::program::Program;
use crate::state::population::Population;
use crate::state::values::Values;
use crate::state::{Configuration, Moment};
use place::Blockage;

/// An entity and one of its branches.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Reactant {
    /// [`SlotId::NONE`] if its kind is only counted.
    pub slot: SlotId,
    pub kind: KindId,
    pub branch: BranchId,
}

impl Reactant {
    /// The entity in `slot`, which is of the kind that has this branch.
    #[inline]
    pub fn new(slot: SlotId, branch: BranchId, info: &Info) -> Self {
        Self { slot, kind: info.branch(branch).kind, branch }
    }

    /// How many entities it stands for, which is not 1 only if its kind is only counted.
    pub fn copies(&self, population: &Population) -> f64 {
        if self.slot == SlotId::NONE { population.count(self.kind) as f64 } else { 1.0 }
    }
}

/// What a rule reads and writes.
pub(crate) struct Context<'a, M: Program> {
    pub configuration: &'a mut Configuration,
    pub values: &'a mut Values<M>,
    pub stream: &'a mut Stream,
    pub limits: Limits,
    pub moment: Moment<'a>,
}

/// What staging gives: nothing if all products have room, and else what blocks one. The box keeps
/// the usual result in registers.
pub(crate) type Staging = Result<Option<Box<Blockage>>, Fault>;
