//! All of a run that does not depend on the types of its model. A checkpoint stores it as it is.

use super::futility::Futility;
use super::pace::Pace;
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::base::time::Time;
use crate::model::info::Info;
use crate::rates::Rates;
use crate::rates::retries::Retries;
use crate::state::Configuration;
use crate::state::clock::Clock;

/// A run without the types of its model.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Core {
    pub(crate) configuration: Configuration,
    pub(super) rates: Rates,
    pub(super) clock: Clock,
    pub(super) stream: Stream,
    /// Its totals of moves, and the reactions of a large network, are added only when it is read.
    pub(super) tally: Tally,
    /// Whether each `when` was true when it was last tested.
    pub(super) truths: Vec<bool>,
    pub(super) pace: Pace,
    pub(super) retries: Retries,
    pub(super) futility: Futility,
    /// Whether entities were added or removed from outside since the run last went on.
    pub(super) is_edited: bool,
}

impl Core {
    /// A run at time 0.
    pub(super) fn new(
        info: &Info,
        configuration: Configuration,
        rates: Rates,
        clock: Clock,
        stream: Stream,
    ) -> Self {
        let tally = Tally::new(info.tallied());
        Self {
            configuration,
            rates,
            clock,
            stream,
            truths: vec![false; info.triggers],
            pace: Pace::default(),
            retries: Retries::default(),
            futility: Futility::new(Time::at(0.0), &tally),
            tally,
            is_edited: false,
        }
    }

    /// How far the run has been taken.
    pub fn time(&self) -> f64 {
        self.clock.time()
    }

    /// The time since which nothing can happen any more.
    pub fn at_rest_since(&self) -> Option<f64> {
        let (clock, movers) = (&self.clock, self.configuration.population.movers());
        let no_instant = movers == 0
            && !clock.retest
            && clock.timetable.next().min(self.rates.next_renewal()) == f64::INFINITY;
        (no_instant && clock.next_reaction == Some(Time::NEVER))
            .then_some(clock.last_event.rounded_up())
    }

    /// Notes a change from outside at the present time, which ends all that was known of later times.
    pub(super) fn restart_now(&mut self) {
        if !self.clock.origin.is_by(self.clock.now) {
            self.clock.origin = self.clock.now;
            self.rates.forget_windows();
        }
        self.clock.restart(self.clock.now);
    }

    /// The reactions and moves so far, whether they succeeded or not. It is far cheaper than a whole tally.
    pub fn work(&self, info: &Info) -> u64 {
        let moves = info.kinds.iter().flat_map(|kind| kind.moves);
        let moves = moves.map(|branch| &self.tally.branches[branch.index()]);
        self.tally.work() + moves.map(|it| it.fired + it.blocked()).sum::<u64>()
    }

    /// What has happened so far.
    pub fn tally(&self, info: &Info) -> Tally {
        let mut tally = self.rates.completed(&self.tally, info);
        for branch in info.kinds.iter().flat_map(|kind| kind.moves) {
            tally.moves += tally.branches[branch.index()].fired;
            tally.moves_blocked += tally.branches[branch.index()].blocked();
        }
        tally
    }
}
