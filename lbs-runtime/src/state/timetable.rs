//! When the `at`s act.

use crate::base::error::ErrorKind;
use crate::base::time::same_instant;
use crate::model::check::{Fault, Number};
use crate::model::setup::Schedule;

/// An `at` with no `every`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Single {
    time: f64,
    /// Its place among the `at`s as written.
    number: usize,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Repeated {
    first: f64,
    interval: f64,
    number: usize,
    /// How often it has acted.
    done: u64,
}

impl Repeated {
    /// When it acts after so many times. Rounding does not add up from one to the next.
    fn time(&self, done: u64) -> f64 {
        self.first + done as f64 * self.interval
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Timetable {
    /// In the order in which they act.
    single: Vec<Single>,
    /// How many of them have acted.
    single_done: usize,
    /// As written.
    repeated: Vec<Repeated>,
    next: f64,
}

impl Timetable {
    pub fn new(schedules: &[Schedule]) -> Self {
        let (mut single, mut repeated) = (Vec::new(), Vec::new());
        for (number, &Schedule { first, interval }) in schedules.iter().enumerate() {
            match interval {
                Some(interval) => repeated.push(Repeated { first, interval, number, done: 0 }),
                None => single.push(Single { time: first, number }),
            }
        }
        single.sort_by(|a, b| a.time.total_cmp(&b.time));
        for later in 1..single.len() {
            if same_instant(single[later - 1].time, single[later].time) {
                single[later].time = single[later - 1].time;
            }
        }
        single.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.number.cmp(&b.number)));
        let mut timetable = Self { single, single_done: 0, repeated, next: 0.0 };
        timetable.find_next();
        timetable
    }

    /// When an `at` next acts.
    #[inline]
    pub fn next(&self) -> f64 {
        self.next
    }

    fn find_next(&mut self) {
        let single = self.single.get(self.single_done).map_or(f64::INFINITY, |next| next.time);
        self.next = self.repeated.iter().map(|at| at.time(at.done)).fold(single, f64::min);
    }

    /// The number of the first `at`, as written, that acts at `instant` and has not acted yet.
    pub fn take(&mut self, instant: f64) -> Result<Option<usize>, Fault> {
        let is_due = |time: f64| time <= instant || same_instant(time, instant);
        let single = self.single.get(self.single_done).filter(|at| is_due(at.time));
        let is_earlier = |at: &&mut Repeated| single.is_none_or(|single| at.number < single.number);
        let repeated = self.repeated.iter_mut().find(|at| is_due(at.time(at.done)));
        let number = match (repeated.filter(is_earlier), single) {
            (Some(at), _) => {
                at.done += 1;
                if is_due(at.time(at.done)) {
                    return Err(too_short(at.interval));
                }
                at.number
            }
            (None, Some(at)) => {
                self.single_done += 1;
                at.number
            }
            (None, None) => return Ok(None),
        };
        self.find_next();
        Ok(Some(number))
    }

    /// How often `at`s have acted in all.
    pub fn done(&self) -> u64 {
        self.repeated.iter().map(|at| at.done).sum::<u64>() + self.single_done as u64
    }

    /// Goes from the start to where [`Self::done`] was `done`, at `time`. It fails if there is no such place.
    pub fn skip(&mut self, done: u64, time: f64) -> Option<()> {
        /// Beyond this many times, two in a row would be one instant.
        const MOST_TIMES: f64 = (1_u64 << 52) as f64;
        // The quotient may be off by one, so the last few times are taken one by one.
        for at in &mut self.repeated {
            let times = (time - at.first) / at.interval - 2.0;
            at.done = (times < MOST_TIMES).then_some(times as u64)?;
        }
        self.find_next();
        while self.done() < done {
            let is_past = self.next <= time || same_instant(self.next, time);
            is_past.then(|| self.take(self.next).ok())???;
        }
        (self.done() == done).then_some(())
    }
}

#[cold]
fn too_short(interval: f64) -> Fault {
    let text = format!(
        "the clock no longer advances in steps of {}; give `every` a longer time",
        Number(interval)
    );
    Fault::new(ErrorKind::ClockStalled, text, None)
}

#[cfg(test)]
mod tests {
    use super::{Schedule, Timetable};

    fn timetable() -> Timetable {
        let schedules =
            [(0.3, None), (0.0, Some(0.1)), (0.3, None), (0.25, Some(1.0)), (7.0, None)];
        Timetable::new(&schedules.map(|(first, interval)| Schedule { first, interval }))
    }

    fn take(timetable: &mut Timetable, count: usize) -> Vec<usize> {
        (0..count).map(|_| timetable.take(timetable.next()).unwrap().unwrap()).collect()
    }

    #[test]
    fn those_of_one_instant_act_as_written() {
        assert_eq!(take(&mut timetable(), 8), [1, 1, 1, 3, 0, 1, 2, 1]);
    }

    #[test]
    fn skipping_arrives_where_acting_does() {
        let mut acting = timetable();
        for _ in 0..200 {
            let (time, mut skipping) = (acting.next(), timetable());
            take(&mut acting, 1);
            skipping.skip(acting.done(), time).unwrap();
            assert_eq!(take(&mut skipping, 30), take(&mut acting.clone(), 30));
        }
        assert_eq!(timetable().skip(9, 0.2), None);
    }
}
