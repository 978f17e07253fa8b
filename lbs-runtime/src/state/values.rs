//! The part of the state whose types depend on the model.

use crate::base::ids::{KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::model::field::Reader;
use crate::model::program::Program;

/// The values of the model's `val`s and of each entity's parameters.
pub(crate) struct Values<M: Program> {
    pub constants: M::Constants,
    /// Each slot's kind and parameters. A vacant slot keeps an old value.
    states: Vec<M::State>,
}

impl<M: Program> Values<M> {
    pub fn new(constants: M::Constants) -> Self {
        Self { constants, states: Vec::new() }
    }

    /// The kind and the parameters of an entity. `slot` is not read if the kind has no parameters.
    #[inline]
    pub fn state(&self, slot: SlotId, kind: KindId) -> M::State {
        if M::INFO.kind(kind).fields.is_empty() {
            M::read(kind, &mut Reader { words: &[], channels: &[] })
                .expect("it has nothing to read")
        } else {
            self.states[slot.index()]
        }
    }

    #[inline]
    pub fn set(&mut self, slot: SlotId, state: M::State) {
        if M::INFO.kind(M::kind(&state)).fields.is_empty() {
            return;
        }
        if self.states.len() <= slot.index() {
            self.states.resize(slot.index() + 1, state);
        }
        self.states[slot.index()] = state;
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
