//! The network: the reactions in which a counted kind takes part, if they are few enough to be
//! written out.

use std::collections::BTreeSet;

use super::{Kind, Planned, Role, Side, Storage};
use crate::program::{ChannelId, DefinitionId, Program};
use crate::reads::Reads;

/// Beyond this many propensities, updating only those that changed beats evaluating them all.
pub(crate) const MOST_REACTIONS: usize = 64;

/// What one propensity stands for.
#[derive(Clone, Copy)]
pub(crate) enum Reaction<'a> {
    Delay(Planned<'a>),
    /// The channel, the sender and the receiver.
    Com(ChannelId, Planned<'a>, Planned<'a>),
    /// An offer of a counted kind, with any partner that is stored on its own.
    WithStored(ChannelId, Side, Planned<'a>),
    /// All reactions in which no counted kind takes part.
    Others,
}

/// Why a model has no network.
pub(crate) enum NoNetwork {
    /// No reaction is among counted kinds alone.
    Empty,
    TooLarge,
}

pub(crate) struct Network<'a> {
    /// The counted kinds that a propensity or a `when` reads, in the order of definition.
    pub kinds: Vec<DefinitionId>,
    /// Those whose rates depend on stored entities come last.
    pub reactions: Vec<Reaction<'a>>,
}

impl<'a> Network<'a> {
    pub(super) fn new(program: &Program, kinds: &[Kind<'a>]) -> Result<Self, NoNetwork> {
        let (counted, stored): (Vec<_>, Vec<_>) =
            (kinds.iter().flat_map(|kind| &kind.branches).copied())
                .filter(|branch| branch.role.can_react())
                .partition(|branch| kinds[branch.owner.0].storage == Storage::Counted);
        if counted.len() > 2 * MOST_REACTIONS {
            return Err(NoNetwork::TooLarge);
        }
        let mut reactions = between_counted(&counted);
        if reactions.is_empty() {
            return Err(NoNetwork::Empty);
        }
        reactions.extend(counted.iter().filter_map(|&branch| {
            let Role::FixedOffer(channel, side) = branch.role else { return None };
            let is_partner = |other: &Planned<'_>| match other.role {
                Role::FixedOffer(theirs, their_side) => theirs == channel && their_side != side,
                // Any channel may be the one that it holds.
                Role::HeldOffer(_, their_side) => their_side != side,
                _ => false,
            };
            stored.iter().any(is_partner).then_some(Reaction::WithStored(channel, side, branch))
        }));
        if reactions.len() > MOST_REACTIONS {
            return Err(NoNetwork::TooLarge);
        }
        reactions.extend((!stored.is_empty()).then_some(Reaction::Others));

        let mut read: BTreeSet<_> = counted.iter().map(|branch| branch.owner).collect();
        let watched = Reads::of_all(program.triggers.iter().map(|when| &when.guard)).counts;
        read.extend(watched.into_iter().filter(|kind| kinds[kind.0].storage == Storage::Counted));
        Ok(Self { kinds: read.into_iter().collect(), reactions })
    }

    /// Where a kind stands among [`Self::kinds`].
    pub fn place(&self, kind: DefinitionId) -> Option<usize> {
        self.kinds.binary_search(&kind).ok()
    }
}

fn between_counted<'a>(branches: &[Planned<'a>]) -> Vec<Reaction<'a>> {
    let mut reactions = Vec::new();
    for &first in branches {
        match first.role {
            Role::FixedDelay => reactions.push(Reaction::Delay(first)),
            Role::FixedOffer(channel, Side::Send) => {
                let receivers = branches
                    .iter()
                    .filter(|it| it.role == Role::FixedOffer(channel, Side::Receive));
                reactions
                    .extend(receivers.map(|&receiver| Reaction::Com(channel, first, receiver)));
            }
            _ => {}
        }
    }
    reactions
}
