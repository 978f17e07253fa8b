//! The main loop: reactions at random times, between the instants that are fixed in advance.

use super::clock::{self, same_instant};
use super::time::Time;
use super::{Core, Engine};
use crate::error::{Error, ErrorKind};
use crate::info::{KindId, Motion, Varying};
use crate::prefetch::prefetch;
use crate::program::check::{Fault, Number};
use crate::program::{Action, Census, Program};
use crate::random::Ziggurat;

/// How many moves ahead a mover's tables are asked for.
const LOOKAHEAD: usize = 4;

/// One thing that happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Reaction,
    Blocked,
    /// A tick, an `at`, both, or a test of the `when`s that a dropped self-loop calls for.
    Instant,
}

/// Where a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// After this, and before the end time.
    Paused(Stop),
    /// At the end time, or at rest if that is infinite.
    Arrived,
}

impl Core {
    /// The time of the next tick or `at`.
    #[inline]
    fn next_instant(&mut self) -> f64 {
        self.clock.next_tick(self.population.movers).min(self.clock.next_timed())
    }

    /// The time of the next candidate reaction. It is drawn once, however the run is cut.
    #[inline]
    fn next_reaction(&mut self) -> Result<Time, Fault> {
        if let Some(time) = self.clock.next_reaction {
            return Ok(time);
        }
        let total = self.total_rate();
        let time = if total == 0.0 {
            Time::NEVER
        } else if total < f64::INFINITY {
            self.draw_time(total)
        } else {
            return Err(clock::overflowed());
        };
        self.clock.next_reaction = Some(time);
        Ok(time)
    }

    /// When something that happens at a rate above 0 next does.
    #[inline]
    fn draw_time(&mut self, rate: f64) -> Time {
        self.clock.origin.after(Ziggurat::get().draw(&mut self.stream) / rate)
    }

    /// Notes whether a `when` has changed unseen, and if so, draws the time of the next self-loop.
    #[inline]
    pub(super) fn await_retest(&mut self, retest: bool) {
        let rate = if retest { self.delays.self_loop_rate(&self.population.counts) } else { 0.0 };
        self.clock.retest = retest;
        self.clock.next_self_loop = (rate > 0.0).then(|| self.draw_time(rate));
    }

    /// The time since which nothing can happen any more.
    pub fn at_rest_since(&self) -> Option<f64> {
        let clock = &self.clock;
        let no_reaction = clock.next_reaction == Some(Time::NEVER);
        let no_instant =
            self.population.movers == 0 && !clock.retest && clock.next_timed() == f64::INFINITY;
        (no_reaction && no_instant).then_some(clock.origin.rounded_up())
    }
}

impl<M: Program> Engine<M> {
    /// Runs towards `until` for about `work` reactions and moves, and tells whether it got there.
    pub fn run(&mut self, until: f64, work: u64) -> Result<bool, Error> {
        Ok(self.advance(until, work)? == Progress::Arrived)
    }

    /// Says how far later calls will take the run, so that one that can never get there is stopped
    /// however it is cut into calls.
    pub fn plan_until(&mut self, end: f64) {
        self.planned_end = end;
    }

    /// The same as [`Self::run`], but it pauses after exactly one thing has happened if `work` is 1.
    pub(crate) fn advance(&mut self, until: f64, work: u64) -> Result<Progress, Error> {
        self.check_alive()?;
        let now = self.core.clock.time();
        if until.is_nan() || (until < now && !same_instant(until, now)) {
            let text = format!("cannot run until {}: the time is {}", Number(until), Number(now));
            return Err(Error::new(ErrorKind::InvalidValue, text));
        }
        self.close_edits()
            .and_then(|()| self.proceed(until, work))
            .map_err(|fault| self.fail(fault))
    }

    fn proceed(&mut self, until: f64, mut work: u64) -> Result<Progress, Fault> {
        loop {
            let instant = self.core.next_instant();
            let due = instant < f64::INFINITY && (instant <= until || same_instant(instant, until));
            let horizon = if due { Time::at(instant) } else { self.core.clock.horizon(until) };
            // Only a later `when` can change an earlier one unseen.
            let self_loop = (self.core.clock.next_self_loop)
                .filter(|time| M::INFO.triggers > 1 && time.is_by(horizon));
            let happened = self.reactions(self_loop.unwrap_or(horizon), until, work)?;
            let (stop, done) = match (happened, self_loop) {
                (Some(happened), _) => happened,
                (None, Some(time)) => (Stop::Instant, self.self_loop(time, until)?),
                (None, None) if due => (Stop::Instant, self.instant(instant, until)?),
                (None, None) => {
                    if until < f64::INFINITY {
                        self.core.clock.now = Time::at(until);
                    }
                    return Ok(Progress::Arrived);
                }
            };
            work = work.saturating_sub(done);
            if work == 0 {
                return Ok(Progress::Paused(stop));
            }
        }
    }

    /// Does the next reaction, or in a network a burst of them, unless it is past `horizon`.
    #[inline]
    fn reactions(
        &mut self,
        horizon: Time,
        until: f64,
        work: u64,
    ) -> Result<Option<(Stop, u64)>, Fault> {
        let happened = if M::INFO.network.is_some() && self.core.network.is_some() {
            let window = self.core.clock.window_left(self.core.population.total).max(1);
            let events = if M::INFO.triggers > 0 { 1 } else { work.min(window) };
            let events = self.run_network(horizon, events)?;
            self.core.clock.pace(events, self.core.population.total, until)?;
            (events > 0).then_some((Stop::Reaction, events))
        } else {
            loop {
                let time = self.core.next_reaction()?;
                if !time.is_by(horizon) {
                    break None;
                }
                self.core.clock.restart(time);
                self.core.clock.pace(1, self.core.population.total, until)?;
                if let Some(stop) = self.react(until)? {
                    break Some((stop, 1));
                }
            }
        };
        if M::INFO.triggers > 0 && matches!(happened, Some((Stop::Reaction, _))) {
            self.test_triggers()?;
        }
        Ok(happened)
    }

    /// Tests the `when`s after a self-loop that the compiler dropped, and tells how much work that was.
    fn self_loop(&mut self, time: Time, until: f64) -> Result<u64, Fault> {
        self.core.clock.restart(time);
        self.core.clock.pace(1, self.core.population.total, until)?;
        self.test_triggers().map(|()| 1)
    }

    /// Does all that is due at an instant, and tells how much work that was.
    fn instant(&mut self, instant: f64, until: f64) -> Result<u64, Fault> {
        let tick = self.core.clock.next_tick(self.core.population.movers);
        let mut work = 1;
        self.core.clock.begin_instant(instant);
        if same_instant(tick, instant) {
            work += self.core.population.movers;
            self.core.clock.take_tick()?;
            self.core.clock.pace(work, self.core.population.total, until)?;
            self.tick()?;
        }
        self.intervene(instant)?;
        Ok(work)
    }

    fn tick(&mut self) -> Result<(), Fault> {
        let core = &mut self.core;
        core.unlist_movers(M::INFO);
        core.channels.before_tick();
        core.world.tick(&mut core.stream, &mut core.tally, &mut self.movers);
        // A move removes no entity but its own, so the later slots still hold the same entities.
        for turn in 0..self.movers.len() {
            if let Some(later) = self.movers.get(turn + LOOKAHEAD) {
                prefetch(&self.core.population.slots, later.index());
                prefetch(&self.states, later.index());
                self.core.world.warm_slot(*later);
            }
            self.move_generally(self.movers[turn])?;
        }
        for (number, info) in M::INFO.kinds.iter().enumerate() {
            if info.varying_delays == Varying::WithPosition
                && matches!(info.motion, Motion::Plain(_))
            {
                for member in 0..self.core.population.members[number].len() {
                    self.rerate(
                        self.core.population.members[number][member],
                        KindId(number as u16),
                    )?;
                }
            }
        }
        let core = &mut self.core;
        core.channels
            .after_tick(core.clock.tick_length, (M::INFO, &core.population, &mut core.world));
        core.regions.after_tick(&core.population, &core.world);
        Ok(())
    }

    /// Does the `at`s of an instant, and then tests the `when`s.
    pub(super) fn intervene(&mut self, instant: f64) -> Result<(), Fault> {
        while let Some(number) = self.core.clock.take_timed(instant) {
            self.act(Action::Timed(number))?;
        }
        self.test_triggers()
    }

    pub(super) fn test_triggers(&mut self) -> Result<(), Fault> {
        let mut acted = false;
        for when in 0..M::INFO.triggers {
            let mut holds = self.condition(when)?;
            if holds && !self.core.triggers[when] {
                self.act(Action::Triggered(when))?;
                (holds, acted) = (self.condition(when)?, true);
            }
            self.core.triggers[when] = holds;
        }
        self.core.await_retest(acted && self.has_unseen_change()?);
        Ok(())
    }

    /// Whether a later `when` has changed the condition of an earlier one.
    pub(super) fn has_unseen_change(&self) -> Result<bool, Fault> {
        let changed = |when| Ok(self.condition(when)? != self.core.triggers[when]);
        (0..M::INFO.triggers)
            .map(changed)
            .find(|change| !matches!(change, Ok(false)))
            .unwrap_or(Ok(false))
    }

    #[inline]
    fn condition(&self, when: usize) -> Result<bool, Fault> {
        let census =
            Census { kinds: &self.core.population.counts, regions: &self.core.regions.watched };
        M::condition(&self.constants, when, &census)
    }

    /// Evaluates the columns of the table.
    pub fn columns(&self, row: &mut [f64]) -> Result<(), Error> {
        let Core { population, regions, world, .. } = &self.core;
        let census =
            Census { kinds: &population.counts, regions: &regions.counts(population, world) };
        M::columns(&self.constants, &census, row).map_err(|fault| self.error(fault))
    }
}
