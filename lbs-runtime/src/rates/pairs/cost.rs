//! Whether it is cheaper to choose among all pairs of a channel, or among tickets.
//!
//! The unit of cost is one rejected candidate. Only counts decide, never a timer, so a seed always
//! gives the same history.

use super::offers::{Among, Offers};
use super::tickets::searches_per_tick;
use crate::base::thresholds::Ticketing;
use crate::model::info::{Paths, Side};
use crate::model::kinds::KindTable;

/// A search costs about one unit, and as much again for this many finds.
const FINDS_PER_UNIT: f64 = 8.0;
/// With tickets, a reaction takes about this many searches.
const SEARCHES_PER_REACTION: f64 = 4.0;
/// What starting to use tickets costs, beyond the searches.
const START_COST: f64 = 16.0;
/// The general path holds out until it seems that nothing is in range at all.
const GENERAL_START_COST: f64 = 1e6;
/// The share in range is measured over about this many candidates for each offer, and [`LEAST_MEMORY`] more.
const MEMORY_PER_OFFER: f64 = 8.0;
const LEAST_MEMORY: f64 = 64.0;
/// Tickets are dropped only if they cost this many times as much, so that the method does not keep changing.
const HYSTERESIS: f64 = 2.0;

/// What rejecting candidates has cost a channel beyond what tickets would have.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct RejectionCost {
    excess: f64,
    /// How many of the recent candidates were in range.
    hits: f64,
    tries: f64,
    /// The tick of the last of them.
    tick: u64,
}

impl RejectionCost {
    /// About what share of the candidates is in range. It is 1 until one has missed.
    pub fn share_in_range(&self) -> f64 {
        (self.hits + 1.0) / (self.tries + 1.0)
    }

    /// Whether no candidate has missed yet, so that a hit need not be counted.
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.tries == 0.0
    }

    /// Counts a candidate that was chosen among all pairs, and tells whether to turn to tickets.
    pub fn tickets_pay(
        &mut self,
        is_in_range: bool,
        tick: u64,
        offers: Offers<'_>,
        kinds: &KindTable,
    ) -> bool {
        let [senders, receivers] = Side::BOTH.map(|side| offers.count(side, Among::Located));
        let kept = if self.tries > MEMORY_PER_OFFER * (senders + receivers) + LEAST_MEMORY {
            0.5
        } else {
            1.0
        };
        (self.hits, self.tries) =
            (self.hits * kept + f64::from(is_in_range), self.tries * kept + 1.0);
        let search = 1.0 + self.hits / self.tries * senders.max(receivers) / FINDS_PER_UNIT;
        let ticks = tick.saturating_sub(std::mem::replace(&mut self.tick, tick)) as f64;
        let searches = ticks * searches_per_tick(offers)
            + if is_in_range { SEARCHES_PER_REACTION } else { 0.0 };
        self.excess = (self.excess + 1.0 - search * searches).max(0.0);
        let start = if kinds.paths == Paths::General { GENERAL_START_COST } else { START_COST };
        let pays = self.excess > start + search * senders.min(receivers)
            || kinds.thresholds.ticketing == Ticketing::Always;
        if pays {
            *self = Self::default();
        }
        pays
    }
}

/// Whether to go back to all pairs, given the chance that a pair is a candidate within a tick, and
/// the searches and the finds that renewing the tickets takes at each.
pub(super) fn all_pairs_pay(offers: Offers<'_>, chance: f64, searches: f64, finds: f64) -> bool {
    let [senders, receivers] = Side::BOTH.map(|side| offers.count(side, Among::Located));
    HYSTERESIS * (chance * senders * receivers) < searches + finds / FINDS_PER_UNIT
}
