//! What is done about reactions that are blocked again and again.
//!
//! If no chance is involved, they are [listed and suspended](super::lists). If it is, they must be
//! tried at their rate, and a run that is [getting nowhere](super::futility) is stopped.

use std::collections::BTreeMap;

use super::Engine;
use super::futility::Suspect;
use super::lists::{EntryId, Reaction, Source};
use super::placer::Blockage;
use crate::info::Paths;
use crate::program::Program;
use crate::program::check::Fault;

/// Beginning and ending a list cost about as much as this many blocked reactions.
const LIST_COST: u64 = 3;
/// A list may have this many entries, which take about 100 MB, and as many more as there are entities.
const MOST_ENTRIES: u64 = 1 << 20;

/// What blocked reactions have cost, which decides when it pays to list a source.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Retries {
    /// How many have been blocked since one took place.
    pub in_a_row: u64,
    /// How often each source has been blocked with no chance involved since it was last listed.
    by_source: BTreeMap<Source, u64>,
}

impl<M: Program> Engine<M> {
    /// Follows up a reaction that was blocked, in a run that is to go on until `until`. `entry` is
    /// its place in a list, if it was drawn from one.
    #[inline(never)]
    pub(super) fn note_blocked(
        &mut self,
        (reaction, entry): (&Reaction, Option<EntryId>),
        blockage: &Blockage,
        until: f64,
    ) -> Result<(), Fault> {
        let source = reaction.source;
        self.core.retries.in_a_row += 1;
        // The pairs that were drawn and found out of range are part of its cost.
        let candidates = match (source, entry) {
            (Source::Channel(channel), None) => 1.0 / self.core.channels.share_in_range(channel),
            _ => 1.0,
        };
        if self.core.futility.add(candidates as u64 + self.placer.draws) {
            let (rate, size) = (self.rate_of(source)?, self.core.size_of(source, M::INFO));
            let will_be_suspended =
                blockage.is_certain && self.can_list(self.core.entries_of(source, M::INFO));
            let suspect = Suspect { reaction, blockage, rate, size, will_be_suspended };
            self.core.check_progress(M::INFO, &suspect, until.max(self.planned_end))?;
        }
        let is_frequent =
            self.core.retries.in_a_row >= self.core.world.stage.thresholds.blocked_in_a_row;
        match entry.filter(|_| blockage.is_certain) {
            Some(entry) => self.core.suspend((entry, source), blockage),
            None if blockage.is_certain && is_frequent => self.consider_listing(source)?,
            None => {}
        }
        Ok(())
    }

    fn can_list(&self, entries: u64) -> bool {
        M::INFO.paths == Paths::Specialised && entries <= MOST_ENTRIES + self.core.population.stored
    }

    /// Lists a source once its blocked reactions have cost as much as that does.
    fn consider_listing(&mut self, source: Source) -> Result<(), Fault> {
        let entries = self.core.entries_of(source, M::INFO);
        let tries = self.core.retries.by_source.entry(source).or_default();
        *tries += 1;
        if *tries < entries.saturating_add(LIST_COST) || !self.can_list(entries) {
            return Ok(());
        }
        self.core.retries.by_source.remove(&source);
        self.core.list(source, self.rate_of(source)?, M::INFO);
        match source {
            Source::OwnDelay(slot, _) => self.rerate(slot, self.core.population.slot(slot).kind),
            Source::SharedDelay(_) | Source::Channel(_) => Ok(()),
        }
    }

    /// The rate of each of a source's reactions.
    fn rate_of(&self, source: Source) -> Result<f64, Fault> {
        Ok(match source {
            _ if let Some(rate) = self.core.lists.rate(source) => rate,
            Source::SharedDelay(branch) => self.core.delays.rate(branch),
            Source::Channel(channel) => self.core.channels.rate(channel),
            Source::OwnDelay(slot, wanted) => {
                let mut found = 0.0;
                self.own_rates(slot, M::INFO.branches[wanted.index()].kind, |branch, rate| {
                    if branch == wanted {
                        found = rate;
                    }
                })?;
                found
            }
        })
    }
}
