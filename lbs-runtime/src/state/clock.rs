//! The time, and the instants that are fixed in advance: ticks and `at`s.

use super::timetable::Timetable;
use crate::base::error::ErrorKind;
use crate::base::time::{Time, same_instant};
use crate::model::check::{Fault, Number};
use crate::model::setup::Schedule;

/// Beyond this many ticks, two in a row would be one instant.
const MOST_TICKS: f64 = (1u64 << 48) as f64;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Clock {
    /// How far the run has been taken.
    pub now: Time,
    /// When the weights last changed, or a candidate was rejected. The next waiting time counts from here,
    /// wherever a call ended. It is past `now` if a run with no end has found that nothing more happens.
    pub origin: Time,
    /// When something last happened that a user can see.
    pub last_event: Time,
    /// The time of the next candidate reaction, once it is drawn.
    pub next_reaction: Option<Time>,
    /// The time of the last tick or `at`.
    last_instant: f64,
    pub tick_length: f64,
    /// The number of the last tick that was done or skipped.
    pub tick: u64,
    /// Whether ticks are being skipped, because nothing moves.
    skipping: bool,
    /// Whether a `when` has changed unseen, so that the next tick counts even if nothing moves.
    pub retest: bool,
    /// While that is so, the time of the next self-loop that the compiler dropped. Like any
    /// reaction, it has the `when`s tested.
    pub next_self_loop: Option<Time>,
    pub timetable: Timetable,
}

impl Clock {
    pub fn new(tick_length: f64, schedules: &[Schedule]) -> Self {
        Self {
            now: Time::at(0.0),
            origin: Time::at(0.0),
            last_event: Time::at(0.0),
            next_reaction: None,
            last_instant: 0.0,
            next_self_loop: None,
            tick_length,
            tick: 0,
            skipping: true,
            timetable: Timetable::new(schedules),
            retest: false,
        }
    }

    /// How far the run has been taken, as users see it.
    #[inline]
    pub fn time(&self) -> f64 {
        self.now.rounded_up()
    }

    /// Notes a time at which the waiting time is drawn again, though nothing may have happened.
    #[inline]
    pub fn pass(&mut self, time: Time) {
        (self.origin, self.next_reaction) = (self.origin.max(time), None);
    }

    /// Notes that something has happened at the time that was last passed.
    #[inline]
    pub fn note_event(&mut self) {
        (self.now, self.last_event) = (self.now.max(self.origin), self.origin);
    }

    /// Notes that something happens at `time`, so that the waiting time is drawn again.
    #[inline]
    pub fn restart(&mut self, time: Time) {
        self.pass(time);
        self.note_event();
    }

    /// The same for the time of a tick or an `at`.
    pub fn begin_instant(&mut self, instant: f64) {
        self.last_instant = instant;
        self.restart(Time::at(instant));
    }

    /// Notes the times of a burst's last reaction if it had one, of its last candidate, and of the next if
    /// that is drawn.
    #[inline]
    pub fn end_burst(&mut self, reaction: Option<Time>, candidate: Time, next: Option<Time>) {
        reaction.into_iter().for_each(|time| self.restart(time));
        self.pass(candidate);
        self.next_reaction = next;
    }

    /// The latest time of a reaction in a run until `until`. If only rounding puts that after the
    /// last tick or `at`, the two are one instant, and nothing reacts between them.
    #[inline]
    pub fn horizon(&self, until: f64) -> Time {
        let is_same = same_instant(self.last_instant, until);
        Time::at(until.min(if is_same { self.last_instant } else { f64::MAX }))
    }

    /// The time of the next tick that has anything to move.
    #[inline]
    pub fn next_tick(&mut self, movers: u64) -> f64 {
        if movers == 0 && !self.retest {
            self.skipping = true;
            return f64::INFINITY;
        }
        if std::mem::take(&mut self.skipping) {
            let origin = self.origin.rounded_up();
            self.tick = (origin / self.tick_length).min(MOST_TICKS) as u64;
            if same_instant((self.tick + 1) as f64 * self.tick_length, origin) {
                self.tick += 1;
            }
        }
        (self.tick + 1) as f64 * self.tick_length
    }

    /// Counts a tick, unless it could not be told from the next.
    pub fn take_tick(&mut self) -> Result<(), Fault> {
        self.tick += 1;
        if (self.tick as f64) < MOST_TICKS {
            return Ok(());
        }
        let text = format!(
            "the clock no longer advances in ticks of {}; use a longer tick",
            Number(self.tick_length)
        );
        Err(Fault::new(ErrorKind::ClockStalled, text, None))
    }
}
