//! A simulation in the calculus's own terms, which any release can go on from.

use crate::info::KindId;
use crate::tally::Tally;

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
    /// How many `at`s have acted.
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
