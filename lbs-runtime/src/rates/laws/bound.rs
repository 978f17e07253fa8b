//! Finding a bound on one rate, with a window of time and ranges of the counts for which it holds.
//!
//! A bound that interval arithmetic shows to be a valid rate also shows that the rate has no fault there.
//! Where it shows less, the ranges and the window shrink, in the end to the rate's own value at one instant.

use std::collections::VecDeque;

use lbs_geometry::interval::Interval;

use super::inputs::Inputs;
use crate::base::time::LEAST_SPAN;
use crate::model::census::{Counts, Ranges};
use crate::model::info::LawInfo;

/// A greater bound is taken for none, so that weights cannot overflow where the rates do not.
const MOST_BOUND: f64 = 1e100;
/// A window that has no bound is cut by this factor at a time.
const CUT: f64 = 0.25;
/// After so many cuts of the window, the counts are suspected too.
const CUTS_BEFORE_NARROWING: u32 = 3;
/// After so many windows in a row have run out, a cut no longer shortens the next one. Otherwise a rate whose
/// bounds are negative over all but the briefest windows would hold the clock to those for ever.
const MOST_RUN_OUTS: u32 = 16;
/// A window in which too many candidates were rejected is followed by one this much shorter, at most.
const MOST_SHRINKING: f64 = 1.0 / 16.0;
/// How many parts of a window are examined for a fault. Interval arithmetic cannot show that
/// `time - time` has none, however short the parts are.
const MOST_PARTS: u32 = 200;

/// A rate whose bound is sought.
pub(super) trait Subject {
    fn bounds(&self, ranges: &Ranges<'_>) -> Interval;

    /// The tightest bounds, given ranges that hold only the present counts and one time.
    fn at_instant(&self, ranges: &Ranges<'_>) -> Interval;
}

/// The times for which a bound holds.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Window {
    pub start: f64,
    /// The last time at which the rate is evaluated. One between this and `end` counts as this.
    pub last: f64,
    pub end: f64,
    /// How long the next window is tried to be.
    pub length: f64,
    /// How many candidates have been rejected in it.
    pub rejections: u64,
    /// How many windows in a row have run out before it.
    run_outs: u32,
}

impl Window {
    pub const FIRST: Self = Self::unused(1.0);

    /// One that is to be replaced by one of this length.
    pub const fn unused(length: f64) -> Self {
        Self { start: 0.0, last: 0.0, end: f64::INFINITY, length, rejections: 0, run_outs: 0 }
    }

    fn open(&mut self, start: f64, length: f64) {
        let (length, least) = (length.max(LEAST_SPAN), Self::after_instant(start));
        let end = (start + length).max(least);
        let last = if end == least { start } else { end.next_down() };
        *self =
            Self { start, last, end, length: length.max(least - start), rejections: 0, ..*self };
    }

    /// The first time that is not the same instant.
    pub fn after_instant(time: f64) -> f64 {
        time.next_up().max(time + LEAST_SPAN)
    }

    pub fn times(&self) -> Interval {
        Interval::new(self.start, self.last)
    }

    pub fn is_instant(&self) -> bool {
        self.last == self.start
    }

    /// Notes that it has run out with few rejections.
    pub fn lengthen(&mut self) {
        self.length *= 2.0;
    }

    /// Notes that it has had too many by `now`.
    pub fn shorten(&mut self, now: f64) {
        let length = self.length.min(f64::MAX);
        self.length = (now - self.start).clamp(MOST_SHRINKING * length, 0.5 * length);
    }
}

fn is_usable(bounds: Interval) -> bool {
    bounds.is_rate() && bounds.high <= MOST_BOUND
}

/// Opens a window at the time of `counts`, and gives bounds that hold in it and for the law's ranges. It gives
/// none if the rate is a fault now. The lower bound is negative where it is not known.
pub(super) fn find(
    subject: &dyn Subject,
    law: &'static LawInfo,
    window: &mut Window,
    inputs: &mut Inputs,
    counts: &Counts<'_>,
) -> Option<Interval> {
    let (now, length) = (counts.time, if law.reads_time { window.length } else { f64::INFINITY });
    window.run_outs = if now >= window.end { window.run_outs.saturating_add(1) } else { 0 };
    window.open(now, length);
    let mut cuts = 0;
    loop {
        let are_exact = inputs.are_exact(law);
        if are_exact && !law.reads_time {
            return Some(subject.at_instant(&inputs.ranges(now.into()))).filter(|it| it.is_rate());
        }
        let bounds = subject.bounds(&inputs.ranges(window.times()));
        if is_usable(bounds) {
            if window.run_outs > MOST_RUN_OUTS {
                window.length = window.length.max(length);
            }
            return Some(extend(subject, bounds, window, inputs));
        }
        let is_time_to_blame = law.reads_time
            && cuts < CUTS_BEFORE_NARROWING
            && (cuts > 0 || is_usable(subject.bounds(&inputs.ranges(now.into()))));
        if is_time_to_blame {
            window.open(now, window.length.min(f64::MAX) * CUT);
            cuts += 1;
            continue;
        }
        if are_exact {
            window.open(now, length);
            return at_exact_counts(subject, window, inputs);
        }
        if cuts == CUTS_BEFORE_NARROWING
            && let Some(bounds) = if_no_fault_is_found(subject, (now, length), window, inputs)
        {
            return Some(bounds);
        }
        // That search is made only once.
        cuts += u32::from(cuts == CUTS_BEFORE_NARROWING);
        inputs.narrow(law, counts);
    }
}

/// Lets the window of a rate that has ceased to change last for ever.
fn extend(
    subject: &dyn Subject,
    bounds: Interval,
    window: &mut Window,
    inputs: &Inputs,
) -> Interval {
    let ever = Interval::new(window.start, f64::MAX);
    if window.end < f64::INFINITY
        && bounds.exact().is_some()
        && subject.bounds(&inputs.ranges(ever)) == bounds
    {
        (window.last, window.end) = (f64::MAX, f64::INFINITY);
    }
    bounds
}

/// Bounds that do not show a rate to be valid, as those of one that is. Each candidate is then put to the rate.
fn unsure(bounds: Interval) -> Interval {
    Interval::new(-1.0, bounds.high.max(0.0))
}

/// Opens a window with the ranges as they are, given that the rate is valid for them at its start. The rate must have
/// a bound there, and be valid at each time that is tried. One such as `count(X) * (sin(time) + abs(sin(time)))` then
/// needs no new bound for each count.
fn if_no_fault_is_found(
    subject: &dyn Subject,
    (start, length): (f64, f64),
    window: &mut Window,
    inputs: &Inputs,
) -> Option<Interval> {
    let mut wide = *window;
    wide.open(start, length);
    let over = |times: Interval| subject.bounds(&inputs.ranges(times));
    let bounds = over(wide.times());
    let is_valid = |time: f64| over(time.into()).is_rate();
    (bounds.high <= MOST_BOUND && first_fault(over, is_valid, wide.times()).is_none()).then(|| {
        *window = wide;
        unsure(bounds)
    })
}

/// The bounds on a rate of time that may be a fault, or have no bound, somewhere in its window.
fn at_exact_counts(
    subject: &dyn Subject,
    window: &mut Window,
    inputs: &Inputs,
) -> Option<Interval> {
    let over = |times: Interval| subject.bounds(&inputs.ranges(times));
    let at = |time: f64| subject.at_instant(&inputs.ranges(time.into()));
    let at_start = Some(at(window.start)).filter(|it| it.is_rate())?;
    while !window.is_instant() {
        let bounds = over(window.times());
        if bounds.high <= MOST_BOUND {
            if let Some(fault) = first_fault(over, |time| at(time).is_rate(), window.times()) {
                (window.last, window.end) = (fault.next_down(), fault);
            }
            return Some(unsure(bounds));
        }
        window.open(window.start, window.length.min(f64::MAX) * CUT);
    }
    Some(at_start)
}

/// A time at which a rate that is valid at first turns into a fault, if one is found.
fn first_fault(
    bounds: impl Fn(Interval) -> Interval,
    is_valid: impl Fn(f64) -> bool,
    times: Interval,
) -> Option<f64> {
    let (mut parts, mut first) = (VecDeque::from([times]), None);
    for _ in 0..MOST_PARTS {
        let Some(part) = parts.pop_front() else { break };
        if first.is_some_and(|first| part.low >= first) || bounds(part).is_rate() {
            continue;
        }
        if first.is_none_or(|first| part.high < first) && !is_valid(part.high) {
            first = Some(part.high);
        }
        let middle = part.low + 0.5 * (part.high - part.low);
        if part.low < middle && middle < part.high {
            parts.extend([Interval::new(part.low, middle), Interval::new(middle, part.high)]);
        }
    }
    // Times that are not negative are in the order of their bits.
    let (mut good, mut bad) = (times.low.to_bits(), first?.to_bits());
    while bad - good > 1 {
        let middle = good + (bad - good) / 2;
        *if is_valid(f64::from_bits(middle)) { &mut good } else { &mut bad } = middle;
    }
    Some(f64::from_bits(bad))
}
