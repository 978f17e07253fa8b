//! A run as a [`State`], and back.

use std::collections::BTreeMap;

use glam::DVec3;

use super::futility::Futility;
use super::population::{Mobility, Stamp};
use super::time::Time;
use super::{Core, Engine, Limits, evaluate};
use crate::channel::RawChannel;
use crate::error::Error;
use crate::info::{KindId, Storage};
use crate::program::check::{Fault, mismatch};
use crate::program::{Leaf, Program, Reader};
use crate::random::Stream;
use crate::simulation::Options;
use crate::state::{EntityState, State};
use crate::world::{Here, SlotId};

/// An entity with a position.
pub struct Sight<'a, S> {
    /// Its id.
    pub id: u64,
    /// Its barycentre and scale.
    pub here: Here,
    /// Its kind and parameters.
    pub state: &'a S,
}

impl Core {
    /// The slots that hold an entity.
    pub(crate) fn occupied(&self) -> impl Iterator<Item = SlotId> {
        let slots = self.population.slots.iter().zip(0..);
        slots.filter(|(slot, _)| slot.stamp != Stamp::VACANT).map(|(_, number)| SlotId(number))
    }

    /// The slots that hold an entity with a position.
    pub(super) fn located(&self) -> impl Iterator<Item = SlotId> {
        let mobility = |slot| self.population.mobility(self.population.slot(slot).kind);
        self.occupied().filter(move |&slot| mobility(slot) != Mobility::Nowhere)
    }
}

impl<M: Program> Engine<M> {
    /// All that does not depend on the model's types.
    pub fn core(&self) -> &Core {
        &self.core
    }

    /// The entities that have a position, in the order of their ids.
    pub fn sights(&self) -> impl Iterator<Item = Sight<'_, M::State>> {
        let population = &self.core.population;
        let mut slots: Vec<_> = self.core.located().collect();
        slots.sort_by_key(|&slot| population.slot(slot).id);
        slots.into_iter().map(|slot| Sight {
            id: population.slot(slot).id,
            here: self.core.world.here(slot),
            state: &self.states[slot.index()],
        })
    }

    /// The run in the calculus's terms. The stored entities come first, in the order of their slots.
    pub fn to_state(&self) -> State {
        let (core, globals) = (&self.core, M::INFO.channels.len());
        let numbers: BTreeMap<_, _> = core.channels.alive().zip(0..).collect();
        let stored = core.occupied().map(|slot| {
            let (entry, mut fields) = (core.population.slot(slot), Vec::new());
            M::leaves(&self.states[slot.index()], |_, leaf| {
                fields.push(match leaf {
                    Leaf::Number(number) => number.to_bits(),
                    Leaf::Bool(truth) => truth.into(),
                    Leaf::Channel(channel) => numbers.get(&channel).copied().unwrap_or(u64::MAX),
                });
            });
            let located = M::INFO.kinds[entry.kind.index()].storage == Storage::Located;
            let here = located.then(|| core.world.here(slot));
            let place = here.map(|here| (entry.id, here.point.to_array(), here.scale));
            EntityState { kind: entry.kind, copies: 1, place, fields }
        });
        let counted = (M::INFO.kinds.iter().zip(&core.population.counts).zip(0..))
            .filter(|((kind, count), _)| kind.storage == Storage::Counted && **count > 0)
            .map(|((_, &copies), kind)| EntityState {
                kind: KindId(kind),
                copies,
                place: None,
                fields: vec![],
            });
        let mut stream = core.stream.clone();
        State {
            time: core.clock.time(),
            tick: core.clock.tick,
            next_id: core.population.next_id,
            random: [(); 4].map(|()| stream.bits()),
            timed_done: core.clock.timed_done as u64,
            triggers: core.triggers.clone(),
            channels: core
                .channels
                .alive()
                .skip(globals)
                .filter_map(|raw| core.channels.get(raw))
                .collect(),
            entities: stored.chain(counted).collect(),
            tally: core.tally(M::INFO),
        }
    }

    /// Goes on from a state, exactly in distribution.
    pub fn from_state(model: &M, state: &State, max_entities: Option<u64>) -> Result<Self, Error> {
        let mut engine = Self::empty(model, 0, &Options { max_entities, ..Options::new() })?;
        engine.load(state).map_err(|fault| fault.into_error(M::INFO, state.time))?;
        Ok(engine)
    }

    /// Goes on to the same bytes, from a state and the core that it was taken from.
    pub fn from_core(
        model: &M,
        core: Core,
        state: &State,
        max_entities: Option<u64>,
    ) -> Result<Self, Error> {
        let channels: Vec<_> = core.channels.alive().collect();
        let mut states = Vec::new();
        let mut stored = state.entities.iter();
        for slot in core.occupied() {
            let read = stored.next().and_then(|entity| read::<M>(entity, &channels));
            let fits = |read: &M::State| M::kind(read) == core.population.slot(slot).kind;
            let read =
                read.filter(fits).ok_or_else(|| mismatch().into_error(M::INFO, state.time))?;
            states.resize(slot.index() + 1, read);
        }
        let engine = Self::around(core, evaluate(model)?.0, Limits::new(max_entities));
        Ok(Self { states, ..engine })
    }

    fn load(&mut self, state: &State) -> Result<(), Fault> {
        let core = &mut self.core;
        let sound = (0.0..f64::INFINITY).contains(&state.time)
            && state.timed_done <= core.clock.timed_count() as u64
            && state.triggers.len() == core.triggers.len()
            && state.tally.branches.len() == core.tally.branches.len()
            && state
                .channels
                .iter()
                .all(|&(rate, radius)| (0.0..f64::INFINITY).contains(&rate) && radius >= 0.0);
        sound.then_some(()).ok_or_else(mismatch)?;
        core.clock.restart(Time::at(state.time));
        (core.clock.tick, core.clock.timed_done) = (state.tick, state.timed_done as usize);
        (core.stream, core.population.next_id) = (Stream::from_words(state.random), state.next_id);
        core.futility = Futility::new(core.clock.now, &state.tally);
        core.triggers.clone_from(&state.triggers);
        core.tally = crate::tally::Tally { moves: 0, moves_blocked: 0, ..state.tally.clone() };

        let mut channels: Vec<_> = core.channels.alive().collect();
        channels.extend(
            state.channels.iter().map(|&(rate, radius)| core.channels.create(rate, radius)),
        );
        for entity in &state.entities {
            self.load_entity(entity, &channels)?;
        }
        channels[M::INFO.channels.len()..].iter().for_each(|&raw| self.core.channels.release(raw));
        self.core.settle(M::INFO);
        self.core.await_retest(self.has_unseen_change()?);
        self.release_buffers();
        Ok(())
    }

    fn load_entity(&mut self, entity: &EntityState, channels: &[RawChannel]) -> Result<(), Fault> {
        let state = read::<M>(entity, channels).ok_or_else(mismatch)?;
        let (population, storage) =
            (&self.core.population, M::INFO.kinds[entity.kind.index()].storage);
        let stored = if storage == Storage::Counted { 0 } else { entity.copies };
        let (stored, total) = (
            population.stored.saturating_add(stored),
            population.total.saturating_add(entity.copies),
        );
        self.limits.check(stored, total, None).map_err(|fault| fault.of(entity.kind))?;
        match (storage, entity.place) {
            (Storage::Counted, None) => self.core.add_counted(entity.kind, entity.copies as i64),
            (Storage::Unlocated, None) => {
                for _ in 0..entity.copies {
                    let slot = self.core.population.take_slot();
                    self.install(slot, state, 0)?;
                }
            }
            (Storage::Located, Some((id, point, scale))) => {
                let here = Here { point: DVec3::from(point), scale };
                let sound = entity.copies == 1
                    && here.point.is_finite()
                    && scale > 0.0
                    && scale.is_finite();
                sound.then_some(()).ok_or_else(mismatch)?;
                let slot = self.core.population.take_slot();
                self.core.world.insert(slot, entity.kind, here);
                self.install(slot, state, id)?;
            }
            _ => return Err(mismatch()),
        }
        Ok(())
    }
}

fn read<M: Program>(entity: &EntityState, channels: &[RawChannel]) -> Option<M::State> {
    let mut reader = Reader { words: &entity.fields, channels };
    M::read(entity.kind, &mut reader).filter(|_| reader.words.is_empty())
}
