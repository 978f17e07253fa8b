//! Models that are a small network of counters.

use super::{Kind, Planned, Role, Side, Storage};
use crate::program::ChannelId;

/// Beyond these sizes, updating only the rates that changed beats evaluating them all.
const MOST_KINDS: usize = 32;
const MOST_REACTIONS: usize = 64;

#[derive(Clone, Copy)]
pub(crate) enum Reaction<'a> {
    Delay(Planned<'a>),
    /// The channel, the sender and the receiver.
    Com(ChannelId, Planned<'a>, Planned<'a>),
}

pub(super) fn reactions<'a>(kinds: &[Kind<'a>]) -> Option<Vec<Reaction<'a>>> {
    let branches = || {
        kinds
            .iter()
            .flat_map(|kind| &kind.branches)
            .filter(|b| !matches!(b.role, Role::Dropped | Role::SelfLoop))
    };
    let counted = kinds.iter().all(|kind| kind.storage == Storage::Counted);
    if !counted || kinds.len() > MOST_KINDS || branches().count() > 2 * MOST_REACTIONS {
        return None;
    }
    let mut reactions = Vec::new();
    for &first in branches() {
        match first.role {
            Role::FixedDelay => reactions.push(Reaction::Delay(first)),
            Role::FixedOffer(channel, Side::Send) => {
                let receivers =
                    branches().filter(|b| b.role == Role::FixedOffer(channel, Side::Receive));
                reactions
                    .extend(receivers.map(|&receiver| Reaction::Com(channel, first, receiver)));
            }
            _ => {}
        }
    }
    (1..=MOST_REACTIONS).contains(&reactions.len()).then_some(reactions)
}
