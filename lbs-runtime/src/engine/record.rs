//! The last reaction, for an observer.

use super::{Engine, Reactant};
use crate::info::{BranchId, KindId, Storage};
use crate::program::check::Fault;
use crate::program::{Program, Round};
use crate::world::{Here, Occasion, SlotId};

/// A reactant, or equal products.
#[derive(Clone, Copy)]
pub(crate) struct Member<S> {
    pub state: S,
    pub copies: u64,
    /// Its slot, id and place, if it has a position.
    pub place: Option<(SlotId, u64, Here)>,
}

pub(crate) struct Record<S> {
    /// The sender's comes first.
    pub branches: Vec<BranchId>,
    pub reactants: Vec<Member<S>>,
    pub products: Vec<Member<S>>,
}

impl<S> Default for Record<S> {
    fn default() -> Self {
        Self { branches: Vec::new(), reactants: Vec::new(), products: Vec::new() }
    }
}

impl<M: Program> Engine<M> {
    fn member(&self, slot: SlotId, kind: KindId, copies: u64) -> Result<Member<M::State>, Fault> {
        let located = M::INFO.kinds[kind.index()].storage == Storage::Located;
        let place =
            located.then(|| (slot, self.core.population.slot(slot).id, self.here(slot, kind)));
        Ok(Member { state: self.state(slot, kind)?, copies, place })
    }

    #[inline(never)]
    pub(super) fn commit_and_record(&mut self, reactants: &[Reactant]) -> Result<(), Fault> {
        let mut record = self.record_reactants(reactants)?;
        self.commit(reactants, Occasion::Reaction)?;
        let staged = self.placer.staged.iter().map(|staged| (staged.slot, staged.product));
        let entered = self.placer.entered.iter().map(|&(slot, product)| (slot, product as usize));
        for (slot, product) in staged.chain(entered) {
            record.products.push(self.member(
                slot,
                M::kind(&self.products.stored[product].state),
                1,
            )?);
        }
        for (group, copies) in self.products.groups() {
            let unlocated =
                self.products.stored[group].iter().filter(|p| p.round == Round::Nowhere);
            record.products.extend(unlocated.map(|p| Member {
                state: p.state,
                copies,
                place: None,
            }));
        }
        self.record_counted(record, &self.products.counted.clone())
    }

    pub(super) fn record_reactants(
        &mut self,
        reactants: &[Reactant],
    ) -> Result<Record<M::State>, Fault> {
        let mut record = self.record.take().unwrap_or_default();
        record.branches.clear();
        record.reactants.clear();
        record.products.clear();
        for reactant in reactants {
            record.branches.push(reactant.branch);
            record.reactants.push(self.member(reactant.slot, reactant.kind, 1)?);
        }
        Ok(record)
    }

    pub(super) fn record_counted(
        &mut self,
        mut record: Record<M::State>,
        products: &[(KindId, u64)],
    ) -> Result<(), Fault> {
        for &(kind, copies) in products {
            record.products.push(self.member(SlotId::NONE, kind, copies)?);
        }
        self.record = Some(record);
        Ok(())
    }
}
