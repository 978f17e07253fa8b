//! How much has happened.

use super::event::{branch, reaction};
use super::{Branch, Reaction, Simulation};
use crate::base::ids::{BranchId, ReactionId};
use crate::model::compiled::Model;

/// The totals of a run so far. A branch that the compiler found to change nothing counts nowhere.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics<K> {
    /// Reactions that took place.
    pub events: u64,
    /// Reactions that were tried and blocked. One that is sure to be blocked again may not be tried.
    pub blocked: u64,
    /// Moves that took place.
    pub moves: u64,
    /// Moves that were blocked.
    pub moves_blocked: u64,
    /// Every branch as written. A communication counts for both of its branches.
    pub branches: Vec<BranchStatistics<K>>,
    /// Every `reaction` as written.
    pub reactions: Vec<ReactionStatistics>,
}

/// The total of one `reaction`, which is never blocked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReactionStatistics {
    /// The declaration.
    pub reaction: Reaction,
    /// How often it fired.
    pub fired: u64,
}

/// The totals of one branch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BranchStatistics<K> {
    /// The branch.
    pub branch: Branch<K>,
    /// How often it fired.
    pub fired: u64,
    /// How often it was blocked.
    pub blocked: u64,
}

impl<M: Model> Simulation<M> {
    /// How often each branch has fired or been blocked.
    pub fn statistics(&self) -> Statistics<M::Kind> {
        let tally = self.engine.core().tally(M::INFO);
        let (branches, reactions) = tally.branches.split_at(M::INFO.branches.len());
        let reactions = reactions.iter().zip(0..).map(|(one, id)| ReactionStatistics {
            reaction: reaction::<M>(ReactionId(id)),
            fired: one.fired,
        });
        let branches = branches.iter().zip(0..).map(|(one, id)| BranchStatistics {
            branch: branch::<M>(BranchId(id)),
            fired: one.fired,
            blocked: one.blocked(),
        });
        Statistics {
            events: tally.events,
            blocked: tally.blocked,
            moves: tally.moves,
            moves_blocked: tally.moves_blocked,
            branches: branches.collect(),
            reactions: reactions.collect(),
        }
    }
}
