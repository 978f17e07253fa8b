//! Replacing the reactants by the products, once those all have room.

use super::lists::Source;
use super::placer::Staged;
use super::population::Mobility;
use super::{Engine, Reactant};
use crate::info::{BranchId, KindId, Storage, Varying};
use crate::program::check::Fault;
use crate::program::{Leaf, Program, Round};
use crate::world::{Here, Occasion, SlotId};

impl<M: Program> Engine<M> {
    /// A fault here concerns a product's rates, and ends the run.
    pub(super) fn commit(
        &mut self,
        reactants: &[Reactant],
        occasion: Occasion,
    ) -> Result<(), Fault> {
        let mut done = Ok(());
        let mut former = [None; 2];
        for (parent, reactant) in reactants.iter().enumerate() {
            if reactant.slot == SlotId::NONE {
                self.core.add_counted(reactant.kind, -1);
                continue;
            }
            former[parent] = self.state(reactant.slot, reactant.kind).ok();
            let heir = self.placer.staged.iter().find(|staged| staged.heir_of == Some(parent));
            match heir.copied() {
                Some(heir) => {
                    done = done.and(self.succeed((reactant.slot, former[parent]), &heir, occasion))
                }
                None => self.discard(reactant.slot),
            }
        }
        for number in 0..self.placer.staged.len() {
            let Staged { product, kind, here, heir_of, .. } = self.placer.staged[number];
            self.placer.staged[number].slot = if let Some(parent) = heir_of {
                reactants[parent].slot
            } else {
                let slot = self.core.population.take_slot();
                self.core.world.insert(slot, kind, here);
                done = done.and(self.bear(slot, product));
                slot
            };
        }
        for number in 0..self.placer.entered.len() {
            let (slot, product) = self.placer.entered[number];
            done = done.and(self.bear(slot, product as usize));
        }
        done = done.and(self.bear_unlocated());
        for &(kind, copies) in &self.products.counted {
            self.core.add_counted(kind, copies as i64);
        }
        // Only now, so that a channel that passes from a reactant to a product lives on.
        former.iter().flatten().for_each(|state| self.release(state));
        self.core.settle(M::INFO);
        done
    }

    /// Turns a reactant into the product that keeps its id.
    fn succeed(
        &mut self,
        (slot, former): (SlotId, Option<M::State>),
        heir: &Staged,
        occasion: Occasion,
    ) -> Result<(), Fault> {
        let state = self.products.stored[heir.product].state;
        let same_place = self.core.world.here(slot) == heir.here;
        if former.is_some_and(|former| is_identical::<M>(&state, &former))
            && (same_place || occasion == Occasion::Move)
        {
            // Its offers stand. The movers' partners are found anew when the tick ends.
            self.retain(&state);
            if same_place {
                return Ok(());
            }
            self.core.world.replace(slot, heir.kind, heir.here, occasion);
            return self.rerate(slot, heir.kind);
        }
        let id = self.core.population.slot(slot).id;
        self.core.withdraw(slot, M::INFO);
        self.core.world.replace(slot, heir.kind, heir.here, occasion);
        self.install(slot, state, id)
    }

    fn bear(&mut self, slot: SlotId, product: usize) -> Result<(), Fault> {
        let id = self.core.population.fresh_id();
        self.install(slot, self.products.stored[product].state, id)
    }

    fn bear_unlocated(&mut self) -> Result<(), Fault> {
        let (mut done, mut first) = (Ok(()), 0);
        while let Some(product) = self.products.stored.get(first) {
            let (length, times) = product.repeat;
            for number in first..first + length {
                let product = self.products.stored[number];
                for _ in 0..if product.round == Round::Nowhere { times } else { 0 } {
                    let slot = self.core.population.take_slot();
                    done = done.and(self.install(slot, product.state, 0));
                }
            }
            first += length;
        }
        done
    }

    /// Puts an entity into a vacant slot. If it has a position, it is in the world already.
    pub(super) fn install(&mut self, slot: SlotId, state: M::State, id: u64) -> Result<(), Fault> {
        let kind = M::kind(&state);
        if self.states.len() <= slot.index() {
            self.states.resize(slot.index() + 1, state);
        }
        self.states[slot.index()] = state;
        self.core.enrol(slot, kind, id);
        self.retain(&state);
        let (channels, info) = (&mut self.core.channels, &M::INFO.kinds[kind.index()]);
        M::held_offers(&self.constants, &state, |channel, side, branch| {
            channels.offer((slot, kind), (channel, side, branch), info);
        });
        self.rerate(slot, kind)
    }

    /// Evaluates the rates that are an entity's own.
    #[inline]
    pub(super) fn rerate(&mut self, slot: SlotId, kind: KindId) -> Result<(), Fault> {
        if M::INFO.kinds[kind.index()].varying_delays == Varying::No {
            return Ok(());
        }
        let mut sum = 0.0;
        self.own_rates(slot, kind, |_, rate| sum += rate)?;
        self.core.delays.varying.set(slot.index(), sum);
        Ok(())
    }

    /// Shows those rates, less any that have a list.
    #[inline]
    pub(super) fn own_rates(
        &self,
        slot: SlotId,
        kind: KindId,
        mut see: impl FnMut(BranchId, f64),
    ) -> Result<(), Fault> {
        let (state, here) = (&self.states[slot.index()], self.here(slot, kind));
        M::varying_rates(&self.constants, state, here, |branch, rate| {
            if !self.core.lists.has(Source::OwnDelay(slot, branch)) {
                see(branch, rate);
            }
        })
        .map_err(|fault| fault.of(kind))
    }

    #[inline]
    pub(super) fn here(&self, slot: SlotId, kind: KindId) -> Here {
        match M::INFO.kinds[kind.index()].storage {
            Storage::Located => self.core.world.here(slot),
            Storage::Counted | Storage::Unlocated => Here::NOWHERE,
        }
    }

    /// Removes a stored entity, but keeps its hold on its channels.
    fn discard(&mut self, slot: SlotId) {
        let kind = self.core.population.slot(slot).kind;
        self.core.withdraw(slot, M::INFO);
        if self.core.population.mobility(kind) != Mobility::Nowhere {
            self.core.world.remove(slot);
        }
        self.core.population.free_slot(slot);
    }

    /// Removes a stored entity. The rates must be settled afterwards.
    pub(super) fn remove(&mut self, slot: SlotId) {
        self.discard(slot);
        self.release(&self.states[slot.index()].clone());
    }

    /// `clear`. The rates must be settled afterwards.
    pub(super) fn clear(&mut self, kind: KindId) {
        while let Some(&slot) = self.core.population.members[kind.index()].last() {
            self.remove(slot);
        }
        self.core.add_counted(kind, -(self.core.population.counts[kind.index()] as i64));
    }

    #[inline]
    fn retain(&mut self, state: &M::State) {
        M::leaves(state, |_, leaf| {
            if let Leaf::Channel(channel) = leaf {
                self.core.channels.retain(channel);
            }
        });
    }

    #[inline]
    fn release(&mut self, state: &M::State) {
        M::leaves(state, |_, leaf| {
            if let Leaf::Channel(channel) = leaf {
                self.core.channels.release(channel);
            }
        });
    }
}

/// Whether two states are equal, down to the signs of their zeros.
#[inline]
fn is_identical<M: Program>(a: &M::State, b: &M::State) -> bool {
    let has_negative_zero = |state| {
        let mut found = false;
        M::leaves(state, |_, leaf| {
            found |= matches!(leaf, Leaf::Number(x) if x.to_bits() == 1 << 63)
        });
        found
    };
    a == b && !has_negative_zero(a) && !has_negative_zero(b)
}
