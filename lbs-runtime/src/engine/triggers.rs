//! `when`.

use super::reactor::Reactor;
use crate::model::check::Fault;
use crate::model::program::{Action, Program};
use crate::rules::Context;
use crate::state::FrozenCounts;

/// Tests each `when` once, in the order written, given whether each was true when it was last
/// tested. It tells whether a later one has then changed the condition of an earlier one.
pub(super) fn test<M: Program>(
    truths: &mut [bool],
    reactor: &mut Reactor<'_, M>,
    frozen: &mut FrozenCounts,
) -> Result<bool, Fault> {
    let mut has_acted = false;
    for (when, was_true) in truths.iter_mut().enumerate().take(M::INFO.triggers) {
        let mut holds = condition(when, &reactor.context)?;
        if holds && !*was_true {
            reactor.act(Action::Triggered(when), frozen)?;
            (holds, has_acted) = (condition(when, &reactor.context)?, true);
        }
        *was_true = holds;
    }
    Ok(has_acted && has_unseen_change(truths, &reactor.context)?)
}

/// Whether a condition differs from what it was when it was last tested.
pub(super) fn has_unseen_change<M: Program>(
    truths: &[bool],
    context: &Context<'_, M>,
) -> Result<bool, Fault> {
    for (when, &was_true) in truths.iter().enumerate() {
        if condition(when, context)? != was_true {
            return Ok(true);
        }
    }
    Ok(false)
}

#[inline]
fn condition<M: Program>(when: usize, context: &Context<'_, M>) -> Result<bool, Fault> {
    M::condition(
        &context.values.constants,
        when,
        &context.configuration.census(context.moment.time),
    )
}
