//! Stopping a run whose clock has all but ceased to advance.

use crate::base::error::ErrorKind;
use crate::base::time::Time;
use crate::model::check::{Fault, Number};

/// The pace is measured over windows of at least this many reactions and moves.
const WINDOW: u64 = 1 << 24;
/// A burst among many entities may be as quick as it likes, so a window has this many for each.
const WORK_PER_ENTITY: u64 = 16;
/// A run is given up after this many windows at a pace that could never reach its end.
const HOPELESS_WINDOWS: u32 = 3;
/// A window whose waits are this much longer than those of the last shows a burst that is ending.
const SLOWING: f64 = 1.05;
/// A run with no end is given up after so many bounds of its laws have run out with nothing happening.
const IDLE_RENEWALS: u32 = 1 << 20;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Pace {
    /// When the present window began.
    start: Time,
    /// How many reactions and moves it has had.
    work: u64,
    /// The time that each took in the last window.
    last_wait: f64,
    /// How many windows in a row were too quick.
    hopeless: u32,
    /// How many bounds have run out in a row, with no end time and nothing in between.
    idle_renewals: u32,
}

impl Pace {
    /// How much more work the present window takes, among so many entities.
    #[inline]
    pub fn window_left(&self, entities: u64) -> u64 {
        WINDOW.max(entities.saturating_mul(WORK_PER_ENTITY)).saturating_sub(self.work)
    }

    /// Counts reactions and moves up to `now`. It fails if they keep up a pace at which it would take
    /// more than 2^53 of them to reach `until`, or, if that is infinite, to double the time.
    #[inline]
    pub fn count(&mut self, work: u64, entities: u64, now: Time, until: f64) -> Result<(), Fault> {
        self.work += work;
        if self.window_left(entities) > 0 { Ok(()) } else { self.close_window(now, until) }
    }

    /// Counts a step that `is_idle`, since it only gave a law a new bound in a run with no end. Such a law may be
    /// 0 for ever without its bounds showing that.
    #[inline]
    pub fn count_idle(&mut self, is_idle: bool) -> Result<(), Fault> {
        self.idle_renewals = if is_idle { self.idle_renewals + 1 } else { 0 };
        if self.idle_renewals < IDLE_RENEWALS {
            return Ok(());
        }
        let text = "nothing has happened for a very long time, though a rate that follows `time` may yet \
                    rise; give the run an end time";
        Err(Fault::new(ErrorKind::ClockStalled, text.into(), None))
    }

    #[cold]
    fn close_window(&mut self, now: Time, until: f64) -> Result<(), Fault> {
        let (span, done) = (now.since(self.start), self.work);
        let wait = span / done as f64;
        let ahead = if until.is_finite() { until - now.rounded_up() } else { now.rounded_up() };
        let hopeless = if wait > ahead * f64::EPSILON * 0.5 {
            0
        } else if wait > SLOWING * self.last_wait {
            1
        } else {
            self.hopeless + 1
        };
        *self = Self { start: now, work: 0, last_wait: wait, hopeless, ..*self };
        if hopeless < HOPELESS_WINDOWS {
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
pub(super) fn overflowed() -> Fault {
    let text = "the clock no longer advances: the rates add up to inf; lower the fastest rate";
    Fault::new(ErrorKind::ClockStalled, text.into(), None)
}

#[cfg(test)]
mod tests {
    use super::{Pace, Time, WINDOW};

    /// The number of the first window that is refused, given how long each takes.
    fn refused(spans: impl IntoIterator<Item = f64>, until: f64) -> Option<usize> {
        let (mut pace, mut now) = (Pace::default(), Time::at(0.0));
        spans.into_iter().position(|span| {
            now = now.after(span);
            pace.count(WINDOW, 1, now, until).is_err()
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
