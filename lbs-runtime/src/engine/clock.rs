//! The time, and the instants that are fixed in advance: ticks and `at`s.

use super::time::Time;
use crate::error::ErrorKind;
use crate::program::check::{Fault, Number};

/// How much work the pace of the clock is measured over, at least.
const WINDOW: u64 = 1 << 24;
/// A run is given up after this many windows at a pace that could never reach its end.
const HOPELESS: u32 = 3;
/// Beyond this many ticks, two in a row would be one instant.
const MOST_TICKS: f64 = (1u64 << 48) as f64;

/// Whether two times differ only by rounding.
#[inline]
pub fn same_instant(a: f64, b: f64) -> bool {
    (a - b).abs() <= 4.0 * f64::EPSILON * a.min(b)
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Clock {
    /// How far the run has been taken.
    pub now: Time,
    /// When the rates last changed. The next waiting time counts from here, wherever a call ended.
    pub origin: Time,
    /// The time of the next candidate reaction, once it is drawn.
    pub next_reaction: Option<Time>,
    /// The time of the last tick or `at`.
    last_instant: f64,
    pub tick_length: f64,
    /// The number of the last tick that was done or skipped.
    pub tick: u64,
    /// Whether ticks are being skipped, because nothing moves.
    pub skipping: bool,
    /// Whether a `when` has changed unseen, so that the next tick counts even if nothing moves.
    pub retest: bool,
    /// While that is so, the time of the next self-loop that the compiler dropped. Like any
    /// reaction, it has the `when`s tested.
    pub next_self_loop: Option<Time>,
    /// Each `at`'s time and number, in the order in which they act.
    timed: Vec<(f64, usize)>,
    pub timed_done: usize,
    /// When the present window of work began, and how much has been done in it.
    window: (Time, u64),
    /// The last window's time for each unit of work, and how many windows in a row were too quick.
    haste: (f64, u32),
}

impl Clock {
    pub fn new(tick_length: f64, times: &[f64]) -> Self {
        let mut timed: Vec<_> = times.iter().copied().zip(0..).collect();
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        for later in 1..timed.len() {
            if same_instant(timed[later - 1].0, timed[later].0) {
                timed[later].0 = timed[later - 1].0;
            }
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        Self {
            now: Time::at(0.0),
            origin: Time::at(0.0),
            next_reaction: None,
            last_instant: 0.0,
            next_self_loop: None,
            tick_length,
            tick: 0,
            skipping: true,
            timed,
            timed_done: 0,
            window: (Time::at(0.0), 0),
            haste: (0.0, 0),
            retest: false,
        }
    }

    /// How far the run has been taken, as users see it.
    #[inline]
    pub fn time(&self) -> f64 {
        self.now.rounded_up()
    }

    /// Notes that the rates change at `time`, so that the waiting time is drawn again.
    #[inline]
    pub fn restart(&mut self, time: Time) {
        self.origin = self.origin.max(time);
        (self.now, self.next_reaction) = (self.now.max(time), None);
    }

    /// The same for the time of a tick or an `at`.
    pub fn begin_instant(&mut self, instant: f64) {
        self.last_instant = instant;
        self.restart(Time::at(instant));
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

    #[inline]
    pub fn next_timed(&self) -> f64 {
        self.timed.get(self.timed_done).map_or(f64::INFINITY, |next| next.0)
    }

    /// The number of an `at` that acts at `instant` and has not acted yet.
    pub fn take_timed(&mut self, instant: f64) -> Option<usize> {
        let &(time, number) = self.timed.get(self.timed_done)?;
        (time <= instant || same_instant(time, instant)).then(|| {
            self.timed_done += 1;
            number
        })
    }

    pub fn timed_count(&self) -> usize {
        self.timed.len()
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

    /// How much more work the present window takes. A burst among many entities may be as
    /// quick as it likes, so the window grows with them.
    #[inline]
    pub fn window_left(&self, population: u64) -> u64 {
        WINDOW.max(population.saturating_mul(16)).saturating_sub(self.window.1)
    }

    /// Counts reactions and moves. It fails if they keep up a pace at which it would take more than
    /// 2^53 of them to reach `until`, or, if that is infinite, to double the time.
    #[inline]
    pub fn pace(&mut self, work: u64, population: u64, until: f64) -> Result<(), Fault> {
        self.window.1 += work;
        if self.window_left(population) > 0 { Ok(()) } else { self.close_window(until) }
    }

    #[cold]
    fn close_window(&mut self, until: f64) -> Result<(), Fault> {
        let (start, done) = std::mem::replace(&mut self.window, (self.origin, 0));
        let (span, now) = (self.origin.since(start), self.origin.rounded_up());
        let wait = span / done as f64;
        let ahead = if until.is_finite() { until - now } else { now };
        let (last_wait, hopeless) = self.haste;
        let slowing = wait > 1.05 * last_wait;
        self.haste = (
            wait,
            if wait > ahead * f64::EPSILON * 0.5 {
                0
            } else if slowing {
                1
            } else {
                hopeless + 1
            },
        );
        if self.haste.1 < HOPELESS {
            return Ok(());
        }
        let text = format!(
            "the clock no longer advances: the last {done} reactions and moves took {} units of time; \
             lower the fastest rate, lengthen the tick, or end the run sooner",
            Number(span)
        );
        Err(Fault::new(ErrorKind::ClockStalled, text, None))
    }
}

#[cold]
pub(crate) fn overflowed() -> Fault {
    let text = "the clock no longer advances: the rates add up to inf; lower the fastest rate";
    Fault::new(ErrorKind::ClockStalled, text.into(), None)
}

#[cfg(test)]
mod tests {
    use super::{Clock, WINDOW};

    /// The number of the first window that is refused, given how long each takes.
    fn refused(spans: impl IntoIterator<Item = f64>, until: f64) -> Option<usize> {
        let mut clock = Clock::new(1.0, &[]);
        spans.into_iter().position(|span| {
            clock.restart(clock.origin.after(span));
            clock.pace(WINDOW, 1, until).is_err()
        })
    }

    #[test]
    fn only_a_steady_pace_that_cannot_arrive_is_a_stall() {
        assert_eq!(refused([1e-300; 9], 1.0), Some(2));
        assert_eq!(refused([1e-300; 9], 1e-299), None);
        assert_eq!(refused((1..9).map(f64::from), 1e30), None);
        assert_eq!(refused([1.0, 1e-12, 1e-12, 1e-12], f64::INFINITY), Some(3));
    }

    #[test]
    fn a_late_burst_is_judged_as_an_early_one() {
        assert_eq!(refused([86_400.0, 1e-6, 1e-6, 1e-6, 1e-6], 86_401.0), None);
    }
}
