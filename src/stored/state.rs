//! The stored form of a simulation's state, which stays as it is when the runtime's changes.

use lbs_runtime::__private::{EntityState, KindId, State, Tally};
use serde::{Deserialize, Serialize};

/// Field for field, a [`State`].
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredState {
    time: f64,
    tick: u64,
    next_id: u64,
    random: [u64; 4],
    timed_done: u64,
    triggers: Vec<bool>,
    channels: Vec<(f64, f64)>,
    entities: Vec<StoredEntity>,
    #[serde(with = "crate::results::tally")]
    tally: Tally,
}

#[derive(Serialize, Deserialize)]
struct StoredEntity {
    kind: u16,
    copies: u64,
    place: Option<(u64, [f64; 3], f64)>,
    fields: Vec<u64>,
}

impl StoredState {
    pub fn time(&self) -> f64 {
        self.time
    }
}

impl From<State> for StoredState {
    fn from(state: State) -> Self {
        let State { time, tick, next_id, random, timed_done, triggers, channels, entities, tally } =
            state;
        let store = |EntityState { kind, copies, place, fields }| StoredEntity {
            kind: kind.0,
            copies,
            place,
            fields,
        };
        let entities = entities.into_iter().map(store).collect();
        Self { time, tick, next_id, random, timed_done, triggers, channels, entities, tally }
    }
}

impl From<StoredState> for State {
    fn from(stored: StoredState) -> Self {
        let load = |StoredEntity { kind, copies, place, fields }| EntityState {
            kind: KindId(kind),
            copies,
            place,
            fields,
        };
        Self {
            time: stored.time,
            tick: stored.tick,
            next_id: stored.next_id,
            random: stored.random,
            timed_done: stored.timed_done,
            triggers: stored.triggers,
            channels: stored.channels,
            entities: stored.entities.into_iter().map(load).collect(),
            tally: stored.tally,
        }
    }
}
