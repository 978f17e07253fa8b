//! Stopping a run that would spend nearly for ever on a reaction that stays blocked.

use crate::base::error::ErrorKind;
use crate::base::tally::Tally;
use crate::base::time::Time;
use crate::model::check::{Fault, Number};
use crate::model::info::Info;
use crate::rates::Reaction;
use crate::rules::Reactant;
use crate::rules::place::Blockage;

/// Progress is judged each time blocked reactions have taken this many draws of a place or a pair,
/// which is about a second's work.
const WINDOW: u64 = 1 << 23;
/// A run is getting on if there was a reaction or a move for every so many of those draws.
const DRAWS_PER_SUCCESS: u64 = 100;
/// It is left to finish if it needs fewer draws than this, which is about a quarter of an hour's work.
const MOST_DRAWS: f64 = (1u64 << 34) as f64;
/// It is also left if each reaction has fewer tries than this to come. A large jammed colony takes
/// long because it is large, and no rate of it is wrong.
const MOST_TRIES: f64 = 1e6;
/// A run with no end is stopped only if each reaction was tried this often in one window.
const TRIES_WITHOUT_END: f64 = 1e3;
/// A tick or another reaction may make room, and is waited for through this many windows.
const PATIENCE: u32 = 16;
/// Another reaction is not waited for if its chance of coming in that time is below this.
const LEAST_CHANCE: f64 = 0.01;
/// Every reaction of a source has had its turn to be suspended after this many tries for each.
const TRIES_TO_SUSPEND: u64 = 8;

/// The present window of work on blocked reactions.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Futility {
    start: Time,
    /// How often branches had fired by then.
    fired: u64,
    draws: u64,
    /// How many windows in a row were hopeless before it.
    hopeless: u32,
    /// The least size of the blocked source at the ends of those.
    least_size: u64,
}

/// The blocked reaction that filled a window, and so most likely the one that takes the time.
pub(super) struct Suspect<'a> {
    pub reaction: &'a Reaction,
    pub blockage: &'a Blockage,
    pub rate: f64,
    /// About how many reactions its source has.
    pub size: u64,
    pub will_be_suspended: bool,
}

/// What lies ahead of a run.
pub(super) struct Outlook {
    pub now: Time,
    /// The time that it must reach.
    pub end: f64,
    pub next_tick: f64,
    /// The rate of all candidate reactions.
    pub total_rate: f64,
}

impl Futility {
    pub fn new(start: Time, tally: &Tally) -> Self {
        let fired = tally.branches.iter().map(|branch| branch.fired).sum();
        Self { start, fired, draws: 0, hopeless: 0, least_size: u64::MAX }
    }

    /// Counts the draws of a blocked reaction, and tells whether the window is full.
    #[inline]
    pub fn add(&mut self, draws: u64) -> bool {
        self.draws += draws;
        self.draws >= WINDOW
    }

    /// Closes a full window, and fails if the run is to be stopped.
    #[cold]
    pub fn close_window(
        &mut self,
        suspect: &Suspect<'_>,
        outlook: &Outlook,
        tally: &Tally,
        info: &Info,
    ) -> Result<(), Fault> {
        let (&Suspect { rate, size, .. }, now) = (suspect, outlook.now);
        let window = std::mem::replace(self, Self::new(now, tally));
        let successes = self.fired - window.fired;
        let is_stuck = successes < window.draws / DRAWS_PER_SUCCESS
            && !(suspect.will_be_suspended && window.draws / TRIES_TO_SUSPEND < size);
        let (span, ahead) = (now.since(window.start), Time::at(outlook.end).since(now));
        // One that gets suspended is tried again only after a change, however high its rate.
        let measured = window.draws as f64 / (size as f64 * span);
        let try_rate = if suspect.will_be_suspended { rate.min(measured) } else { rate };
        let is_too_slow = if ahead.is_finite() {
            window.draws as f64 * ahead > MOST_DRAWS * span && try_rate * ahead > MOST_TRIES
        } else {
            try_rate * span > TRIES_WITHOUT_END
        };
        if !(is_stuck && is_too_slow) {
            return Ok(());
        }
        // A source that keeps shrinking is a burst that will end.
        self.hopeless = if size < window.least_size { 1 } else { window.hopeless + 1 };
        self.least_size = size.min(window.least_size);

        let wait = span * f64::from(PATIENCE);
        let next_tick = Time::at(outlook.next_tick);
        let other_rates = outlook.total_rate - rate * size as f64;
        let may_change =
            successes > 0 || next_tick.since(now) < wait || other_rates * wait > LEAST_CHANCE;
        if may_change && self.hopeless < PATIENCE { Ok(()) } else { Err(stuck(info, suspect)) }
    }
}

/// The fault lies with the branch whose product has no room.
fn stuck(info: &Info, &Suspect { reaction, blockage, rate, .. }: &Suspect<'_>) -> Fault {
    let site = |reactant: &Reactant| info.branches[reactant.branch.index()].site;
    let parent = &reaction.pair[blockage.parent];
    let partner = reaction.reactants().get(1 - blockage.parent).map_or(String::new(), |partner| {
        let name = info.kinds[partner.kind.index()].name;
        format!(" with `{name}` ({}:{})", info.file, site(partner))
    });
    let text = format!(
        "the run cannot get on: this branch is tried{partner} at the rate {}, and is blocked again \
         and again because `{}` {}; lower the rate, or give it room",
        Number(rate),
        info.kinds[blockage.kind.index()].name,
        info.describe(blockage.conflict.obstacle),
    );
    Fault::new(ErrorKind::ClockStalled, text, Some(site(parent))).of(parent.kind)
}
