//! A run in the calculus's own terms, which any release can go on from.

use std::collections::BTreeMap;

use glam::DVec3;

use super::core::Core;
use super::futility::Futility;
use super::{Engine, Scratch, evaluate, triggers};
use crate::base::error::Error;
use crate::base::ids::KindId;
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::base::thresholds::Thresholds;
use crate::base::time::Time;
use crate::model::channel::RawChannel;
use crate::model::check::{Fault, mismatch};
use crate::model::field::{Leaf, Reader};
use crate::model::info::Storage;
use crate::model::kinds::Placement;
use crate::model::limits::Limits;
use crate::model::program::Program;
use crate::model::setup::ChannelConstants;
use crate::rules::Context;
use crate::state::values::Values;
use crate::state::{Changes, Configuration};

/// Everything that the future of a run depends on, in distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The clock.
    pub time: f64,
    /// The number of the last tick that was done or skipped.
    pub tick: u64,
    /// The id that the next new entity gets.
    pub next_id: u64,
    /// A seed for the rest of the run, taken from its random stream.
    pub random: [u64; 4],
    /// How often `at`s have acted in all.
    pub timed_done: u64,
    /// Whether each `when` was true when it was last tested.
    pub triggers: Vec<bool>,
    /// The rate and the radius of each private channel. They are numbered on from the model's.
    pub channels: Vec<(f64, f64)>,
    /// The entities.
    pub entities: Vec<EntityState>,
    /// What has happened so far.
    pub tally: Tally,
}

/// An entity, or several equal ones with no position.
#[derive(Clone, Debug, PartialEq)]
pub struct EntityState {
    /// Its definition.
    pub kind: KindId,
    /// How many there are.
    pub copies: u64,
    /// Its id, barycentre and scale, if it has a position.
    pub place: Option<(u64, [f64; 3], f64)>,
    /// Its parameters from left to right: a number's bits, 0 or 1, or a channel's number.
    pub fields: Vec<u64>,
}

impl State {
    /// The state of a run. The stored entities come first, in the order of their slots.
    pub fn of<M: Program>(engine: &Engine<M>) -> Self {
        let core = &engine.core;
        let Configuration { population, positions, channels, .. } = &core.configuration;
        let numbers: BTreeMap<_, _> = channels.alive().zip(0..).collect();
        let stored = population.occupied().map(|slot| {
            let (entity, mut fields) = (population.slot(slot), Vec::new());
            M::leaves(&engine.values.state(slot, entity.kind, positions), |_, leaf| {
                fields.push(match leaf {
                    Leaf::Number(number) => number.to_bits(),
                    Leaf::Bool(truth) => truth.into(),
                    Leaf::Channel(channel) => numbers[&channel],
                });
            });
            let placement = (M::INFO.kind(entity.kind).storage == Storage::Located)
                .then(|| positions.placement(slot));
            let place =
                placement.map(|placement| (entity.id, placement.point.to_array(), placement.scale));
            EntityState { kind: entity.kind, copies: 1, place, fields }
        });
        let counted = (M::INFO.each_kind())
            .filter(|&(id, kind)| kind.storage == Storage::Counted && population.count(id) > 0)
            .map(|(kind, _)| EntityState {
                kind,
                copies: population.count(kind),
                place: None,
                fields: vec![],
            });
        let private =
            channels.alive().skip(M::INFO.channels.len()).map(|raw| channels.constants(raw.id));
        let mut stream = core.stream.clone();
        Self {
            time: core.clock.time(),
            tick: core.clock.tick,
            next_id: population.next_id,
            random: [(); 4].map(|()| stream.bits()),
            timed_done: core.clock.timetable.done(),
            triggers: core.truths.clone(),
            channels: private.map(|constants| (constants.rate, constants.radius)).collect(),
            entities: stored.chain(counted).collect(),
            tally: core.tally(M::INFO),
        }
    }

    /// A run that goes on from here, exactly in distribution.
    pub fn resume<M: Program>(
        &self,
        model: &M,
        max_entities: Option<u64>,
    ) -> Result<Engine<M>, Error> {
        let mut engine = Engine::empty(model, 0, max_entities, Thresholds::default())?;
        self.load(&mut engine).map_err(|fault| fault.into_error(M::INFO, self.time))?;
        Ok(engine)
    }

    /// A run that goes on to the same bytes, given the core that this state was taken from.
    pub fn resume_core<M: Program>(
        &self,
        model: &M,
        mut core: Core,
        max_entities: Option<u64>,
    ) -> Result<Engine<M>, Error> {
        let Configuration { population, positions, channels, .. } = &mut core.configuration;
        let channels: Vec<_> = channels.alive().collect();
        let (mut values, mut stored) = (Values::new(evaluate(model)?.0), self.entities.iter());
        for slot in population.occupied() {
            let state = stored.next().and_then(|entity| entity.read::<M>(&channels));
            let state = state.filter(|state| M::kind(state) == population.slot(slot).kind);
            values.set(
                slot,
                state.ok_or_else(|| mismatch().into_error(M::INFO, self.time))?,
                positions,
            );
        }
        Ok(Engine::from_parts(core, values, Limits::new(max_entities)))
    }

    fn load<M: Program>(&self, engine: &mut Engine<M>) -> Result<(), Fault> {
        let Core { configuration, clock, stream, tally, truths, futility, .. } = &mut engine.core;
        let is_sound = (0.0..f64::INFINITY).contains(&self.time)
            && clock.timetable.skip(self.timed_done, self.time).is_some()
            && self.triggers.len() == truths.len()
            && self.tally.branches.len() == tally.branches.len()
            && self
                .channels
                .iter()
                .all(|&(rate, radius)| (0.0..f64::INFINITY).contains(&rate) && radius >= 0.0);
        is_sound.then_some(()).ok_or_else(mismatch)?;
        clock.restart(Time::at(self.time));
        clock.tick = self.tick;
        (*stream, configuration.population.next_id) =
            (Stream::from_words(self.random), self.next_id);
        *futility = Futility::new(clock.now, &self.tally);
        truths.clone_from(&self.triggers);
        *tally = Tally { moves: 0, moves_blocked: 0, ..self.tally.clone() };

        let mut channels: Vec<_> = configuration.channels.alive().collect();
        let create =
            |&(rate, radius)| configuration.channels.create(ChannelConstants { rate, radius });
        channels.extend(self.channels.iter().map(create));
        let mut reactor = engine.reactor();
        for entity in &self.entities {
            entity.load(&channels, &mut reactor.context, reactor.changes)?;
        }
        reactor.follow()?;
        let has_unseen_change = triggers::has_unseen_change(&self.triggers, &reactor.context)?;
        engine.await_retest(has_unseen_change);
        engine.scratch = Scratch::default();
        Ok(())
    }
}

impl EntityState {
    /// Its kind and parameters, given the channel that each stored number stands for.
    fn read<M: Program>(&self, channels: &[RawChannel]) -> Option<M::State> {
        let mut reader = Reader { words: &self.fields, channels };
        M::read(self.kind, &mut reader).filter(|_| reader.words.is_empty())
    }

    fn load<M: Program>(
        &self,
        channels: &[RawChannel],
        context: &mut Context<'_, M>,
        changes: &mut Changes,
    ) -> Result<(), Fault> {
        let Context { configuration, values, limits, .. } = context;
        let state = self.read::<M>(channels).ok_or_else(mismatch)?;
        let (population, storage) = (&configuration.population, M::INFO.kind(self.kind).storage);
        let stored = population.stored().saturating_add(if storage == Storage::Counted {
            0
        } else {
            self.copies
        });
        limits
            .check(stored, population.total().saturating_add(self.copies), None)
            .map_err(|fault| fault.of(self.kind))?;
        match (storage, self.place) {
            (Storage::Counted, None) => {
                configuration.add_counted(self.kind, self.copies as i64, changes)
            }
            (Storage::Unlocated, None) => {
                for _ in 0..self.copies {
                    let slot = configuration.population.take_slot();
                    configuration.install(slot, state, 0, values, changes);
                }
            }
            (Storage::Located, Some((id, point, scale))) => {
                let placement = Placement { point: DVec3::from(point), scale };
                let is_sound = self.copies == 1
                    && placement.point.is_finite()
                    && scale > 0.0
                    && scale.is_finite();
                is_sound.then_some(()).ok_or_else(mismatch)?;
                let slot = configuration.population.take_slot();
                configuration.positions.insert(slot, self.kind, placement);
                configuration.install(slot, state, id, values, changes);
            }
            _ => return Err(mismatch()),
        }
        Ok(())
    }
}
