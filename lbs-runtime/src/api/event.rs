//! A reaction, as an observer sees it.

use std::fmt;

use super::Located;
use crate::base::error::Site;
use crate::base::ids::{BranchId, ReactionId};
use crate::engine::record::{Member, Record};
use crate::model::compiled::Model;

/// One branch of a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Branch<K> {
    /// The definition.
    pub kind: K,
    /// Its place among the definition's branches as written, from 0.
    pub index: usize,
    /// The line of its prefix, from 1.
    pub line: u32,
    /// The column of its prefix, from 1.
    pub column: u32,
}

pub(super) fn branch<M: Model>(id: BranchId) -> Branch<M::Kind> {
    let (all, info) = (M::INFO.branches, &M::INFO.branches[id.index()]);
    let index = id.index() - all.partition_point(|other| other.kind < info.kind);
    Branch { kind: M::KINDS[info.kind.index()], index, line: info.site.0, column: info.site.1 }
}

/// One of a model's `reaction` declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Reaction {
    /// Its place among them as written, from 0.
    pub index: usize,
    /// The line on which it begins, from 1.
    pub line: u32,
    /// The column, from 1.
    pub column: u32,
}

pub(super) fn reaction<M: Model>(id: ReactionId) -> Reaction {
    let Site(line, column) = M::INFO.tables.reaction(id).site;
    Reaction { index: id.index(), line, column }
}

/// A reactant or a product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Party<E> {
    state: E,
    copies: u64,
    located: Option<Located<E>>,
}

impl<E: Copy> Party<E> {
    fn new(member: &Member<E>) -> Self {
        let located = member.identity.map(|identity| Located::new(member.state, identity));
        Self { state: member.state, copies: member.copies, located }
    }

    /// Its definition and parameters.
    pub fn state(&self) -> E {
        self.state
    }

    /// How many equal entities it stands for. That is 1 for any that has a position.
    pub fn copies(&self) -> u64 {
        self.copies
    }

    /// Its id, barycentre and scale, if it has a position.
    pub fn located(&self) -> Option<Located<E>> {
        self.located
    }
}

/// A delay, a communication or a `reaction` that took place.
pub struct Event<'a, M: Model> {
    time: f64,
    record: &'a Record<M::Entity>,
}

impl<'a, M: Model> Event<'a, M> {
    pub(super) fn new(time: f64, record: &'a Record<M::Entity>) -> Self {
        Self { time, record }
    }

    /// When it took place.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The branch of a delay, or the sender's and then the receiver's. A `reaction` has none.
    pub fn branches(&self) -> impl ExactSizeIterator<Item = Branch<M::Kind>> {
        self.record.branches.iter().map(|&id| branch::<M>(id))
    }

    /// The `reaction` that took place, if it was one.
    pub fn reaction(&self) -> Option<Reaction> {
        self.record.reaction.map(reaction::<M>)
    }

    /// The entities that reacted, as they were before.
    pub fn reactants(&self) -> impl ExactSizeIterator<Item = Party<M::Entity>> {
        self.record.reactants.iter().map(Party::new)
    }

    /// What they became, in no particular order.
    pub fn products(&self) -> impl ExactSizeIterator<Item = Party<M::Entity>> {
        self.record.products.iter().map(Party::new)
    }
}

impl<M: Model> fmt::Debug for Event<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Event")
            .field("time", &self.time)
            .field("branches", &self.branches().collect::<Vec<_>>())
            .field("reaction", &self.reaction())
            .field("reactants", &self.reactants().collect::<Vec<_>>())
            .field("products", &self.products().collect::<Vec<_>>())
            .finish()
    }
}
