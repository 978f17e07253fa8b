//! The rule Delay: one entity becomes the continuation of one of its `delay` branches.

use super::par::Par;
use super::{Context, Reactant, Staging};
use crate::model::program::Program;
use crate::state::positions::Occasion;

/// Stages a delay.
#[inline]
pub(crate) fn stage<M: Program>(
    par: &mut Par<M>,
    context: &mut Context<'_, M>,
    reactant: Reactant,
) -> Staging {
    par.begin(Occasion::Reaction);
    let this = context.configuration.placement(reactant.slot, reactant.kind, M::INFO);
    par.add_continuation(context, reactant, this, M::Message::default())?;
    par.place(context)
}
