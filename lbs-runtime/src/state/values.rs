//! The part of the state whose types depend on the model.

use super::positions::Positions;
use crate::base::ids::{KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::model::field::Reader;
use crate::model::program::Program;

/// The values of the model's `val`s and of each entity's parameters.
pub(crate) struct Values<M: Program> {
    pub constants: M::Constants,
    /// Each slot's kind and parameters. A vacant slot keeps an old value, and so does a carried
    /// parameter, whose true value is in the entity's row.
    states: Vec<M::State>,
}

impl<M: Program> Values<M> {
    pub fn new(constants: M::Constants) -> Self {
        Self { constants, states: Vec::new() }
    }

    /// The kind and the parameters of an entity. `slot` is not read if the kind has no parameters.
    #[inline]
    pub fn state(&self, slot: SlotId, kind: KindId, positions: &Positions) -> M::State {
        if M::INFO.kind(kind).fields.is_empty() {
            M::read(kind, &mut Reader { words: &[], channels: &[] })
                .expect("it has nothing to read")
        } else if M::INFO.kind(kind).carried > 0 {
            let (rows, row) = positions.row(slot);
            M::with_carried(self.states[slot.index()], |column| rows.carried[column][row])
        } else {
            self.states[slot.index()]
        }
    }

    /// Sets an entity's parameters. If it has a position, it has its row already.
    #[inline]
    pub fn set(&mut self, slot: SlotId, state: M::State, positions: &mut Positions) {
        if M::INFO.kind(M::kind(&state)).fields.is_empty() {
            return;
        }
        if self.states.len() <= slot.index() {
            self.states.resize(slot.index() + 1, state);
        }
        self.states[slot.index()] = state;
        M::carried(&state, |column, value| positions.carry(slot, column, value));
    }

    #[inline]
    pub fn prefetch(&self, slot: SlotId) {
        prefetch(&self.states, slot.index());
    }
}

impl<M: Program> Clone for Values<M> {
    fn clone(&self) -> Self {
        Self { constants: self.constants.clone(), states: self.states.clone() }
    }
}
