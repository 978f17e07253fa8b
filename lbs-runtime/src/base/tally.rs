//! How often each branch fired, and why it was blocked.

use super::ids::{BranchId, KindId};

/// Why a configuration is not space consistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// An entity overlaps one of this kind.
    Overlap(KindId),
    /// An entity is outside its space.
    Outside,
    /// An entity is over its max size.
    Oversize,
}

/// What has happened in a run, or in several.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Tally {
    /// Reactions that took place.
    pub events: u64,
    /// Reactions that were blocked.
    pub blocked: u64,
    /// Moves that took place.
    pub moves: u64,
    /// Moves that were blocked.
    pub moves_blocked: u64,
    /// One entry for each branch, and then one for each `reaction`. A communication counts for both of its branches.
    pub branches: Vec<BranchTally>,
}

/// What has happened to one branch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BranchTally {
    /// How often it fired.
    pub fired: u64,
    /// How often a product was outside its space.
    pub outside: u64,
    /// How often a product was over its max size.
    pub oversize: u64,
    /// How often a product overlapped an entity of each kind, in the order of definition.
    pub overlaps: Vec<(KindId, u64)>,
}

impl BranchTally {
    /// How often it was blocked, for any cause.
    pub fn blocked(&self) -> u64 {
        self.outside + self.oversize + self.overlaps.iter().map(|(_, n)| n).sum::<u64>()
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.fired += other.fired;
        self.outside += other.outside;
        self.oversize += other.oversize;
        for &(kind, times) in &other.overlaps {
            self.block(Obstacle::Overlap(kind), times);
        }
    }

    /// Counts one try, which met an obstacle or else fired.
    #[inline]
    pub(crate) fn count(&mut self, obstacle: Option<Obstacle>) {
        match obstacle {
            Some(obstacle) => self.block(obstacle, 1),
            None => self.fired += 1,
        }
    }

    #[inline]
    pub(crate) fn block(&mut self, obstacle: Obstacle, times: u64) {
        match obstacle {
            Obstacle::Outside => self.outside += times,
            Obstacle::Oversize => self.oversize += times,
            Obstacle::Overlap(kind) => match self.overlaps.binary_search_by_key(&kind, |o| o.0) {
                Ok(at) => self.overlaps[at].1 += times,
                Err(at) => self.overlaps.insert(at, (kind, times)),
            },
        }
    }
}

impl Tally {
    /// An empty tally for a model with this many branches.
    pub fn new(branches: usize) -> Self {
        Self { branches: vec![BranchTally::default(); branches], ..Self::default() }
    }

    /// Reactions and moves, whether they succeeded or not.
    pub fn work(&self) -> u64 {
        self.events + self.blocked + self.moves + self.moves_blocked
    }

    /// Adds another run of the same model.
    pub fn add(&mut self, other: &Self) {
        self.events += other.events;
        self.blocked += other.blocked;
        self.moves += other.moves;
        self.moves_blocked += other.moves_blocked;
        self.branches.iter_mut().zip(&other.branches).for_each(|(mine, theirs)| mine.add(theirs));
    }

    #[inline]
    pub(crate) fn branch(&mut self, branch: BranchId) -> &mut BranchTally {
        &mut self.branches[branch.index()]
    }
}
