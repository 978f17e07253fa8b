//! Stopping a run that would spend nearly for ever on a reaction that chance keeps blocking.

use super::placer::Blockage;
use super::time::Time;
use super::{Core, Reactant};
use crate::error::ErrorKind;
use crate::info::Info;
use crate::program::check::{Fault, Number};
use crate::tally::Tally;

/// Progress is judged each time blocked reactions have taken this many draws of a place, which is
/// about a second's work.
const WINDOW: u64 = 1 << 23;
/// A run is getting on if there was a reaction or a move for every so many of those draws.
const DRAWS_PER_SUCCESS: u64 = 100;
/// It is left to finish if it needs fewer draws than this, which is about half an hour's work.
const MOST_DRAWS: f64 = (1u64 << 34) as f64;
/// It is also left if each reaction has fewer tries than this to come. A large jammed colony takes
/// long because it is large, and no rate of it is wrong.
const MOST_TRIES: f64 = 1e6;
/// A run with no end is stopped only if each reaction was tried this often in one window.
const TRIES_WITHOUT_END: f64 = 1e3;

/// The present window of work on blocked reactions.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Futility {
    start: Time,
    /// How often each branch had fired by then.
    fired: Vec<u64>,
    draws: u64,
}

impl Futility {
    pub fn new(start: Time, tally: &Tally) -> Self {
        Self { start, fired: tally.branches.iter().map(|branch| branch.fired).collect(), draws: 0 }
    }

    /// Counts the draws of a blocked reaction, and tells whether the window is full.
    #[inline]
    pub fn add(&mut self, draws: u64) -> bool {
        self.draws += draws;
        self.draws >= WINDOW
    }
}

impl Core {
    /// Closes a full window, given the reaction that filled it, its rate and the run's end time.
    #[cold]
    pub(super) fn check_progress(
        &mut self,
        info: &Info,
        (reactants, rate): (&[Reactant], f64),
        blockage: &Blockage,
        end: f64,
    ) -> Result<(), Fault> {
        let now = self.clock.origin;
        let window = std::mem::replace(&mut self.futility, Futility::new(now, &self.tally));
        let fired = |branch: usize| self.futility.fired[branch] - window.fired[branch];
        let successes: u64 = (0..window.fired.len()).map(fired).sum();
        let is_stuck = successes < window.draws / DRAWS_PER_SUCCESS
            && reactants.iter().any(|reactant| fired(reactant.branch.index()) == 0);
        // An `at` may make room.
        let (span, ahead) =
            (now.since(window.start), Time::at(end.min(self.clock.next_timed())).since(now));
        let is_hopeless = if ahead.is_finite() {
            window.draws as f64 * ahead > MOST_DRAWS * span && rate * ahead > MOST_TRIES
        } else {
            rate * span > TRIES_WITHOUT_END
        };
        if is_stuck && is_hopeless { Err(stuck(info, reactants, rate, blockage)) } else { Ok(()) }
    }
}

/// The fault lies with the branch whose product has no room.
fn stuck(info: &Info, reactants: &[Reactant], rate: f64, blockage: &Blockage) -> Fault {
    let site = |reactant: &Reactant| info.branches[reactant.branch.index()].site;
    let parent = &reactants[blockage.parent];
    let partner = reactants.get(1 - blockage.parent).map_or(String::new(), |partner| {
        let name = info.kinds[partner.kind.index()].name;
        format!(" with `{name}` ({}:{})", info.file, site(partner))
    });
    let text = format!(
        "the run cannot get on: this branch is tried{partner} at the rate {}, and is blocked every \
         time because `{}` {} wherever it is drawn; lower the rate, or give it room",
        Number(rate),
        info.kinds[blockage.kind.index()].name,
        blockage.obstacle.describe(info),
    );
    Fault::new(ErrorKind::ClockStalled, text, Some(site(parent))).of(parent.kind)
}
