//! What a choice gives: the branches or the `reaction` that the rules are to try.

use super::EntryId;
use crate::base::ids::{BranchId, ChannelId, ReactionId, SlotId};
use crate::model::info::{Info, Varying};
use crate::rules::{Reactant, com};
use crate::state::population::Population;

/// Reactions that have one rate, and usually one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Source {
    /// A delay of all instances of a kind.
    SharedDelay(BranchId),
    /// A delay of one entity, whose rate is its own.
    OwnDelay(SlotId, BranchId),
    /// All pairs on a channel.
    Channel(ChannelId),
}

impl Source {
    /// Whether it is a delay of an entity whose rates are a law. Its reaction cannot be listed, since the
    /// entity's one bound covers all its delays.
    pub fn is_own_law(self, info: &Info) -> bool {
        let is_law = |branch| {
            matches!(info.kind(info.branch(branch).kind).varying_delays, Varying::WithLaw(_))
        };
        matches!(self, Self::OwnDelay(_, branch) if is_law(branch))
    }
}

/// A delay or a communication that could take place.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Reaction {
    pub source: Source,
    /// The sender and the receiver, or twice the entity that delays.
    pub pair: [Reactant; 2],
}

impl Reaction {
    #[inline]
    pub(super) fn shared_delay(reactant: Reactant) -> Self {
        Self { source: Source::SharedDelay(reactant.branch), pair: [reactant; 2] }
    }

    #[inline]
    pub(super) fn own_delay(reactant: Reactant) -> Self {
        Self { source: Source::OwnDelay(reactant.slot, reactant.branch), pair: [reactant; 2] }
    }

    #[inline]
    pub(super) fn com(channel: ChannelId, pair: [Reactant; 2]) -> Self {
        Self { source: Source::Channel(channel), pair }
    }

    #[inline]
    pub fn reactants(&self) -> &[Reactant] {
        &self.pair[..if matches!(self.source, Source::Channel(_)) { 2 } else { 1 }]
    }

    /// How many reactions it stands for, which is not 1 only if a reactant's kind is only counted.
    pub(super) fn copies(&self, population: &Population) -> f64 {
        match self.source {
            Source::Channel(_) => com::copies(self.pair, population),
            Source::SharedDelay(_) | Source::OwnDelay(..) => self.pair[0].copies(population),
        }
    }
}

/// A reaction that has been chosen.
#[derive(Clone, Copy)]
pub(crate) struct Chosen {
    pub reaction: Reaction,
    /// Its entry, if it comes from a list.
    pub entry: Option<EntryId>,
}

impl From<Reaction> for Chosen {
    fn from(reaction: Reaction) -> Self {
        Self { reaction, entry: None }
    }
}

/// What the rules are to make.
#[derive(Clone, Copy)]
pub(crate) enum Candidate {
    Branches(Chosen),
    /// A `reaction`.
    Declared(ReactionId),
}
