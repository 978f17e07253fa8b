//! The rule Com: an output and an input on one channel, in two different entities that are within
//! the channel's radius of each other, become their continuations.

use super::par::Par;
use super::{Context, Reactant, Staging};
use crate::base::ids::SlotId;
use crate::model::program::Program;
use crate::state::population::Population;
use crate::state::positions::{Occasion, Positions};

/// Stages a communication between a sender and a receiver that are [in range](in_range).
#[inline]
pub(crate) fn stage<M: Program>(
    par: &mut Par<M>,
    context: &mut Context<'_, M>,
    pair: [Reactant; 2],
) -> Staging {
    par.begin(Occasion::Reaction);
    // The sender's continuation gives the message, and the receiver's takes it.
    let mut message = M::Message::default();
    for reactant in pair {
        let this = context.configuration.placement(reactant.slot, reactant.kind, M::INFO);
        message = par.add_continuation(context, reactant, this, message)?;
    }
    par.place(context)
}

/// Whether the closest points of two entities with a position are within a channel's radius. An
/// entity with no position is in range of all others.
#[inline]
pub(crate) fn in_range(positions: &Positions, [a, b]: [SlotId; 2], radius: f64) -> bool {
    positions.reaches(&positions.body(a), &positions.body(b), radius)
}

/// How many pairs of two different entities a sender and a receiver stand for.
pub(crate) fn copies([sender, receiver]: [Reactant; 2], population: &Population) -> f64 {
    let itself = f64::from((sender.slot, sender.kind) == (receiver.slot, receiver.kind));
    sender.copies(population) * (receiver.copies(population) - itself).max(0.0)
}
