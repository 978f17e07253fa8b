//! The time, and the instants that are fixed in advance: ticks and `at`s.

use crate::error::ErrorKind;
use crate::program::check::{Fault, Number};

/// How much work the pace of the clock is measured over, at least.
const WINDOW: u64 = 1 << 24;
/// Beyond this many ticks, two in a row would be one instant.
const MOST_TICKS: f64 = (1u64 << 48) as f64;

/// Whether two times differ only by rounding.
#[inline]
pub(crate) fn same_instant(a: f64, b: f64) -> bool {
    (a - b).abs() <= 4.0 * f64::EPSILON * a.min(b)
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Clock {
    /// How far the run has been taken.
    pub time: f64,
    /// When the rates last changed. The next waiting time counts from here, wherever a call ended.
    pub origin: f64,
    /// The time of the next candidate reaction, once it is drawn.
    pub next_reaction: Option<f64>,
    pub tick_length: f64,
    /// The number of the last tick that was done or skipped.
    pub tick: u64,
    /// Whether ticks are being skipped, because nothing moves.
    pub skipping: bool,
    /// Each `at`'s time and number, in the order in which they act.
    timed: Vec<(f64, usize)>,
    pub timed_done: usize,
    /// When the present window of work began, and how much has been done in it.
    window: (f64, u64),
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
            time: 0.0,
            origin: 0.0,
            next_reaction: None,
            tick_length,
            tick: 0,
            skipping: true,
            timed,
            timed_done: 0,
            window: (0.0, 0),
        }
    }

    /// Notes that the rates change at `time`, so that the waiting time is drawn again.
    #[inline]
    pub fn restart(&mut self, time: f64) {
        self.origin = self.origin.max(time);
        (self.time, self.next_reaction) = (self.origin, None);
    }

    /// The time of the next tick that has anything to move.
    #[inline]
    pub fn next_tick(&mut self, movers: u64) -> f64 {
        if movers == 0 {
            self.skipping = true;
            return f64::INFINITY;
        }
        if std::mem::take(&mut self.skipping) {
            self.tick = (self.origin / self.tick_length).min(MOST_TICKS) as u64;
            if same_instant((self.tick + 1) as f64 * self.tick_length, self.origin) {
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

    /// Fails if the ticks up to `until` could not be told apart.
    pub fn check_ticks(&self, until: f64) -> Result<(), Fault> {
        let end = if until.is_finite() { until } else { self.origin };
        if end / self.tick_length < MOST_TICKS {
            return Ok(());
        }
        let (tick, end) = (Number(self.tick_length), Number(end));
        let text =
            format!("the clock cannot advance to {end} in ticks of {tick}; use a longer tick");
        Err(Fault::new(ErrorKind::ClockStalled, text, None))
    }

    /// How many more reactions the present window takes. A burst among many entities may be as
    /// quick as it likes, so the window grows with them.
    #[inline]
    pub fn window_left(&self, population: u64) -> u64 {
        WINDOW.max(population.saturating_mul(16)).saturating_sub(self.window.1)
    }

    /// Counts reactions, and fails if they come so fast that their waiting times would vanish in
    /// rounding before the clock reached `until`.
    #[inline]
    pub fn pace(&mut self, reactions: u64, population: u64, until: f64) -> Result<(), Fault> {
        self.window.1 += reactions;
        if self.window_left(population) > 0 {
            return Ok(());
        }
        let (start, done) = std::mem::replace(&mut self.window, (self.origin, 0));
        let end = if until.is_finite() { until } else { self.origin };
        let wait = (self.origin - start) / done as f64;
        if wait > end * f64::EPSILON * 0.5 {
            Ok(())
        } else {
            Err(stalled(done, self.origin - start))
        }
    }
}

#[cold]
fn stalled(reactions: u64, span: f64) -> Fault {
    let text = format!(
        "the clock no longer advances: the last {reactions} reactions took {} units of time; lower \
         the fastest rate",
        Number(span)
    );
    Fault::new(ErrorKind::ClockStalled, text, None)
}

#[cold]
pub(crate) fn overflowed() -> Fault {
    let text = "the clock no longer advances: the rates add up to inf; lower the fastest rate";
    Fault::new(ErrorKind::ClockStalled, text.into(), None)
}
