//! When it pays to [list](super::lists) reactions that are blocked again and again.

use std::collections::BTreeMap;

use super::{Scene, Source, SourceSize};
use crate::model::info::Paths;

/// Beginning and ending a list cost about as much as this many blocked reactions.
const LIST_COST: u64 = 3;
/// A list may have this many entries, which take about 100 MB, and as many more as there are entities.
const MOST_ENTRIES: u64 = 1 << 20;

/// What blocked reactions have cost.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Retries {
    /// How many have been blocked since one took place.
    in_a_row: u64,
    /// How often each source has been blocked with no chance involved since it was last listed.
    by_source: BTreeMap<Source, u64>,
}

impl Retries {
    #[inline]
    pub fn note_success(&mut self) {
        self.in_a_row = 0;
    }

    /// Counts a blocked reaction, and tells whether so many have been in a row that a list may pay.
    pub fn note_blocked(&mut self, scene: &Scene<'_>) -> bool {
        self.in_a_row += 1;
        self.in_a_row >= scene.positions.kinds.thresholds.blocked_in_a_row
    }

    /// Counts one that involved no chance, and tells whether those of its source have now cost as much
    /// as a list does.
    pub fn list_pays(&mut self, source: Source, size: SourceSize, scene: &Scene<'_>) -> bool {
        let tries = self.by_source.entry(source).or_default();
        *tries += 1;
        let pays = *tries >= size.entries.saturating_add(LIST_COST) && can_list(size, scene);
        if pays {
            self.by_source.remove(&source);
        }
        pays
    }
}

/// Whether a source is small enough to be listed.
pub(crate) fn can_list(size: SourceSize, scene: &Scene<'_>) -> bool {
    scene.info.paths == Paths::Specialised
        && size.entries <= MOST_ENTRIES + scene.population.stored()
}
