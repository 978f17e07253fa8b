//! Reactions that are known to be blocked, and the changes that could unblock them.
//!
//! A reaction that is blocked with no chance involved stays blocked until something changes, so its
//! rate can be left out until then. Otherwise one at the rate 1e12 would be tried 1e12 times in each
//! unit of time. Reactions are left out a whole [`Source`] at a time. That is enough: they all have
//! one rate, so while any of them can take place, it is drawn as often as each blocked one.

use std::collections::{BTreeMap, BTreeSet};

use super::Core;
use crate::info::{BranchId, Info, KindId};
use crate::world::SlotId;

/// Reactions that have one rate, and one weight in Gillespie selection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Source {
    /// A delay of all instances of a kind.
    SharedDelay(BranchId),
    /// A delay of one entity, whose rate is its own.
    OwnDelay(SlotId, BranchId),
    /// All pairs on a channel.
    Channel(u32),
}

/// Something after which a source must be tried again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Change {
    Tick,
    /// This entity goes or changes.
    Entity(SlotId),
    /// An entity of this kind comes, goes or changes.
    Kind(KindId),
    /// An entity of any kind does.
    AnyKind,
    /// An offer on this channel is made or taken back.
    Offers(u32),
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Suspended {
    sources: BTreeMap<Source, Suspension>,
    /// The sources that wait for each change. No set is empty.
    waiting: BTreeMap<Change, BTreeSet<Source>>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Suspension {
    /// The rate of each of the source's reactions.
    rate: f64,
    until: BTreeSet<Change>,
}

impl Suspended {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    #[inline]
    pub fn has(&self, source: Source) -> bool {
        !self.is_empty() && self.sources.contains_key(&source)
    }

    /// Forgets a source that waits for a change, and gives it with its rate.
    fn take(&mut self, change: Change) -> Option<(Source, f64)> {
        let source = *self.waiting.get(&change)?.first()?;
        let Suspension { rate, until } = self.sources.remove(&source)?;
        for change in until {
            if self
                .waiting
                .get_mut(&change)
                .is_some_and(|all| all.remove(&source) && all.is_empty())
            {
                self.waiting.remove(&change);
            }
        }
        Some((source, rate))
    }
}

impl Core {
    /// Leaves out a source until one of some changes. For [`Source::OwnDelay`], the caller must
    /// then evaluate the entity's rates again.
    pub(super) fn suspend(
        &mut self,
        source: Source,
        rate: f64,
        until: BTreeSet<Change>,
        info: &Info,
    ) {
        for &change in &until {
            self.suspended.waiting.entry(change).or_default().insert(source);
        }
        self.suspended.sources.insert(source, Suspension { rate, until });
        match source {
            Source::SharedDelay(branch) => {
                self.delays.set_rate(branch, 0.0, info, &self.population.counts)
            }
            Source::OwnDelay(..) => {}
            Source::Channel(channel) => self.channels.set_suspended(channel, true),
        }
    }

    /// Gives their rates back to the sources that wait for a change.
    #[inline]
    pub(super) fn resume_after(&mut self, change: Change, info: &Info) {
        if !self.suspended.is_empty() {
            self.resume_waiting(change, info);
        }
    }

    /// Does that for the kinds and the offers that have changed since the rates were last settled.
    #[cold]
    pub(super) fn resume_touched(&mut self, info: &Info) {
        let kinds = self.touched.iter().flat_map(|&kind| [Change::Kind(kind), Change::AnyKind]);
        let changes: Vec<_> = kinds.chain(self.channels.touched().map(Change::Offers)).collect();
        changes.into_iter().for_each(|change| self.resume_after(change, info));
    }

    #[cold]
    fn resume_waiting(&mut self, change: Change, info: &Info) {
        while let Some((source, rate)) = self.suspended.take(change) {
            match source {
                Source::SharedDelay(branch) => {
                    self.delays.set_rate(branch, rate, info, &self.population.counts)
                }
                Source::OwnDelay(slot, _) => {
                    let others = self.delays.varying.get(slot.index());
                    self.delays.varying.set(slot.index(), others + rate);
                }
                Source::Channel(channel) => self.channels.set_suspended(channel, false),
            }
        }
    }
}
