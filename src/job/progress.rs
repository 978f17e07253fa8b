//! How far a job has got: a bar on a terminal, and an occasional line in a log.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::task::Task;
use crate::files::file::say;
use crate::output::summary::rounded;
use crate::results::plan::Plan;
use crate::results::totals::Totals;

/// A job that is over sooner shows nothing.
const BAR_AFTER: Duration = Duration::from_millis(400);
/// The gaps between a log's lines double from the first of these to the second.
const LOG_GAPS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(600)];
const BAR_STEPS: u64 = 1000;

/// The work done by a task, or by several.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    finished: u64,
    /// The shares of the runs in hand, added up.
    begun: f64,
    /// The clock of the earliest run in hand.
    time: Option<f64>,
    /// Reactions and moves.
    work: u64,
}

impl Standing {
    pub fn of_totals(totals: &Totals) -> Self {
        Self { finished: totals.runs_finished, work: totals.tally.work(), ..Self::default() }
    }

    /// Counts runs that failed or were left out, which need no more work.
    pub fn with_lost(self, runs: u64) -> Self {
        Self { finished: self.finished + runs, ..self }
    }

    pub fn of(task: &Task, plan: &Plan) -> Self {
        let mut standing = Self::of_totals(&task.totals);
        if let Some(simulation) = task.simulation() {
            standing.work += simulation.work();
            standing.time = Some(simulation.time());
            standing.begun = (simulation.time() / plan.grid.until).min(1.0);
        }
        standing
    }

    pub fn then(self, later: Self) -> Self {
        Self {
            finished: self.finished + later.finished,
            begun: self.begun + later.begun,
            time: self.time.or(later.time),
            work: self.work + later.work,
        }
    }

    /// Such as `12 of 100 runs, time 2.5 of 10`.
    pub fn describe(self, plan: &Plan) -> String {
        let indices = plan.indices();
        let runs = format!("{} of {} runs", self.finished, indices.end - indices.start);
        let time =
            format!("time {} of {}", rounded(self.time.unwrap_or(0.0)), rounded(plan.grid.until));
        match self.time {
            _ if plan.is_single() => time,
            Some(_) => format!("{runs}, {time}"),
            None => runs,
        }
    }

    fn share(self, plan: &Plan) -> f64 {
        let indices = plan.indices();
        (self.finished as f64 + self.begun) / (indices.end - indices.start).max(1) as f64
    }
}

pub(super) struct Progress<'a> {
    plan: &'a Plan,
    start: Instant,
    /// Where a resumed job began.
    first: Standing,
    style: Style,
    noted_unread_table: bool,
}

enum Style {
    Silent,
    Bar(ProgressBar),
    /// With the time of the next line.
    Log(Duration),
}

impl<'a> Progress<'a> {
    pub fn new(plan: &'a Plan, first: Standing, quiet: bool) -> Self {
        let style = if quiet {
            Style::Silent
        } else if io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("[{bar:16}] {wide_msg}");
            let style = style.expect("the template is well formed").progress_chars("=> ");
            Style::Bar(ProgressBar::new(BAR_STEPS).with_style(style))
        } else {
            Style::Log(LOG_GAPS[0])
        };
        Self { plan, start: Instant::now(), first, style, noted_unread_table: false }
    }

    pub fn show(&mut self, now: Standing) {
        let elapsed = self.start.elapsed();
        match self.style {
            Style::Bar(ref bar) if elapsed >= BAR_AFTER => {
                bar.set_position((now.share(self.plan) * BAR_STEPS as f64) as u64);
                bar.set_message(self.line(now, elapsed));
            }
            Style::Log(due) if elapsed >= due => {
                say(format!("progress: {}", self.line(now, elapsed)));
                self.style = Style::Log(elapsed + elapsed.min(LOG_GAPS[1]));
            }
            _ => {}
        }
    }

    /// Tells, once, why a job goes on although nobody reads its table any more.
    pub fn note_unread_table(&mut self) {
        if !std::mem::replace(&mut self.noted_unread_table, true)
            && !matches!(self.style, Style::Silent)
        {
            self.aside(|| say("note: the table's reader has left; going on for the other outputs"));
        }
    }

    /// Takes the bar off the terminal for as long as something else is printed there.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.style {
            Style::Bar(bar) if self.start.elapsed() >= BAR_AFTER => bar.suspend(print),
            _ => print(),
        }
    }

    fn line(&self, now: Standing, elapsed: Duration) -> String {
        let seconds = elapsed.as_secs_f64();
        let speed = now.work.saturating_sub(self.first.work) as f64 / seconds;
        let speed = match speed {
            1e5.. => format!("{:.1} M", speed / 1e6),
            _ => format!("{speed:.0}"),
        };
        let share = now.share(self.plan);
        let left = seconds * (1.0 - share) / (share - self.first.share(self.plan));
        let left = Duration::try_from_secs_f64(left).ok().filter(|left| left.as_secs() < 1 << 40);
        let left = left.map(|left| format!(", {:#} left", HumanDuration(left)));
        format!("{}, {speed} steps/s{}", now.describe(self.plan), left.unwrap_or_default())
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Style::Bar(bar) = &self.style {
            bar.finish_and_clear();
        }
    }
}
