//! The last reaction, for an observer.

use smallvec::SmallVec;

use crate::base::ids::{BranchId, KindId, ReactionId, SlotId};
use crate::model::info::Storage;
use crate::model::kinds::Placement;
use crate::model::program::Program;
use crate::rules::par::Par;
use crate::rules::{Context, Reactant};
use crate::state::Configuration;

/// What tells an entity with a position from others like it.
#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub slot: SlotId,
    pub id: u64,
    pub placement: Placement,
}

impl Identity {
    pub fn of(slot: SlotId, configuration: &Configuration) -> Self {
        Self {
            slot,
            id: configuration.population.slot(slot).id,
            placement: configuration.positions.placement(slot),
        }
    }
}

/// A reactant, or equal products.
#[derive(Clone, Copy)]
pub(crate) struct Member<S> {
    pub state: S,
    pub copies: u64,
    /// It has none if it has no position.
    pub identity: Option<Identity>,
}

type Reactants<S> = SmallVec<[Member<S>; 2]>;

pub(crate) struct Record<S> {
    /// The sender's comes first.
    pub branches: Vec<BranchId>,
    /// The `reaction`, which has no branches.
    pub reaction: Option<ReactionId>,
    pub reactants: Reactants<S>,
    pub products: Vec<Member<S>>,
}

impl<S> Default for Record<S> {
    fn default() -> Self {
        Self {
            branches: Vec::new(),
            reaction: None,
            reactants: SmallVec::new(),
            products: Vec::new(),
        }
    }
}

impl<S: Copy> Record<S> {
    pub fn clear(&mut self) {
        self.branches.clear();
        self.reaction = None;
    }

    pub fn is_empty(&self) -> bool {
        self.branches.is_empty() && self.reaction.is_none()
    }

    /// Replaces the record by that of a `reaction`.
    pub(super) fn write_declared<M: Program<State = S>>(
        &mut self,
        id: ReactionId,
        context: &Context<'_, M>,
    ) {
        let reaction = M::INFO.tables.reaction(id);
        let party = |(kind, copies)| member(SlotId::NONE, kind, copies, context);
        self.clear();
        self.reaction = Some(id);
        self.reactants = reaction.reactants.iter().map(party).collect();
        self.products.clear();
        self.products.extend(reaction.products.iter().map(party));
    }

    /// The reactants of a reaction that is about to be committed.
    #[inline(never)]
    pub(super) fn reactants<M: Program<State = S>>(
        reactants: &[Reactant],
        context: &Context<'_, M>,
    ) -> Reactants<S> {
        reactants.iter().map(|reactant| member(reactant.slot, reactant.kind, 1, context)).collect()
    }

    /// Replaces the record by that of a reaction that has just been committed.
    #[inline(never)]
    pub(super) fn write<M: Program<State = S>>(
        &mut self,
        reactants: &[Reactant],
        before: Reactants<S>,
        par: &Par<M>,
        context: &Context<'_, M>,
    ) {
        let products = par.products();
        self.clear();
        self.branches.extend(reactants.iter().map(|reactant| reactant.branch));
        self.reactants = before;
        self.products.clear();
        let located = par.slots().map(|(slot, product)| {
            member(slot, M::kind(&products.stored[product].state), 1, context)
        });
        let unlocated =
            products.unlocated().map(|(state, copies)| Member { state, copies, identity: None });
        let counted = products
            .counted
            .iter()
            .map(|&(kind, copies)| member(SlotId::NONE, kind, copies, context));
        self.products.extend(located.chain(unlocated).chain(counted));
    }
}

fn member<M: Program>(
    slot: SlotId,
    kind: KindId,
    copies: u64,
    context: &Context<'_, M>,
) -> Member<M::State> {
    let is_located = M::INFO.kind(kind).storage == Storage::Located;
    let identity = is_located.then(|| Identity::of(slot, context.configuration));
    Member {
        state: context.values.state(slot, kind, &context.configuration.positions),
        copies,
        identity,
    }
}
