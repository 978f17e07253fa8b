//! The rows that have come to a layer since it was sorted.
//!
//! Those of one group of bins lie side by side, so that a search in a growing clump reads them in one
//! go. A group that has filled its room moves to one that is twice as large.

use std::ops::Range;

use super::filter::is_in_cube;
use super::grid::BINS_PER_WIDTH;
use super::quantizer::Probe;
use crate::base::prefetch::prefetch;

/// An appended row.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Entry {
    pub bin: u32,
    /// How many rows were appended before it.
    number: u32,
    pub sphere: Probe,
}

/// Where the entries of one group of bins are. Their room is the next power of two.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Group {
    first: u32,
    length: u32,
}

impl Group {
    #[inline(always)]
    fn places(self) -> Range<usize> {
        self.first as usize..self.first as usize + self.length as usize
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Appended {
    /// It is empty until there is a row.
    groups: Vec<Group>,
    entries: Vec<Entry>,
    /// For each row, the place of its entry.
    places: Vec<u32>,
}

impl Appended {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub(super) fn clear(&mut self) {
        self.groups.clear();
        self.entries.clear();
        self.places.clear();
    }

    /// Adds a row in one of so many bins.
    #[inline]
    pub(super) fn push(&mut self, bin: u32, sphere: Probe, bins: usize) {
        let Self { groups, entries, places } = self;
        if groups.is_empty() {
            // A search reads at least two groups from any bin on.
            groups.resize(group(bins) + 3, Group::default());
        }
        let (own, entry) =
            (&mut groups[group(bin as usize)], Entry { bin, number: places.len() as u32, sphere });
        if own.length == 0 {
            own.first = entries.len() as u32;
            entries.push(entry);
        } else if own.length.is_power_of_two() {
            let first = entries.len();
            entries.extend_from_within(own.places());
            for (place, moved) in entries.iter().enumerate().skip(first) {
                places[moved.number as usize] = place as u32;
            }
            entries.resize(first + 2 * own.length as usize, entry);
            own.first = first as u32;
        } else {
            entries[own.places().end] = entry;
        }
        places.push(own.first + own.length);
        own.length += 1;
    }

    /// The entry of the row with this number among the appended ones.
    pub(super) fn get(&self, number: usize) -> Entry {
        self.entries[self.places[number] as usize]
    }

    #[inline]
    pub(super) fn set_sphere(&mut self, number: usize, sphere: Probe) {
        self.entries[self.places[number] as usize].sphere = sphere;
    }

    /// Whether the run from a bin may have any, which it then has in that bin's group or the next.
    #[inline(always)]
    pub(super) fn has_any_in_run(&self, bin: usize) -> bool {
        let groups = self.groups.get(group(bin)..group(bin) + 2);
        groups.is_some_and(|groups| groups[0].length | groups[1].length != 0)
    }

    /// Shows the number of each row in some bins that is in the cube around a probe, or else of all
    /// there, until `visit` finds something.
    #[inline(always)]
    pub(super) fn search<T>(
        &self,
        bins: Range<usize>,
        probe: Option<Probe>,
        mut visit: impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        let first = group(bins.start);
        let groups = self.groups.get(first..(group(bins.end - 1) + 1).max(first + 2))?;
        if groups.len() == 2 && groups[0].length | groups[1].length == 0 {
            return None;
        }
        for group in groups {
            for &Entry { bin, number, sphere } in &self.entries[group.places()] {
                if probe.is_none_or(|probe| is_in_cube(sphere, probe))
                    && bins.contains(&(bin as usize))
                    && let found @ Some(_) = visit(number as usize)
                {
                    return found;
                }
            }
        }
        None
    }

    /// Asks for what finds the entries of a bin.
    #[inline(always)]
    pub(super) fn prefetch_group(&self, bin: usize) {
        prefetch(&self.groups, group(bin));
    }

    /// Asks for the first and the last of those entries.
    #[inline(always)]
    pub(super) fn prefetch_entries(&self, bin: usize) {
        if let Some(places) = self.groups.get(group(bin)).map(|group| group.places()) {
            prefetch(&self.entries, places.start);
            prefetch(&self.entries, places.end.saturating_sub(1));
        }
    }
}

#[inline(always)]
fn group(bin: usize) -> usize {
    bin / BINS_PER_WIDTH as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Stream;

    #[test]
    fn every_row_is_found_in_its_bin_with_its_latest_sphere() {
        let (mut appended, mut stream, mut rows) = (Appended::default(), Stream::new(1), vec![]);
        for turn in 0..600 {
            // The low bins get most rows, so that their groups move often.
            let bin = stream.below(30).min(stream.below(30)) as u32;
            appended.push(bin, [turn; 4], 30);
            rows.push((bin, [turn; 4]));
            let changed = stream.below(rows.len() as u64) as usize;
            appended.set_sphere(changed, [-turn; 4]);
            rows[changed].1 = [-turn; 4];

            let first = stream.below(30) as usize;
            let bins = first..first + 1 + stream.below(30 - first as u64) as usize;
            let mut found = vec![];
            appended.search(bins.clone(), None, |number| {
                found.push((number, appended.get(number).sphere));
                None::<()>
            });
            found.sort_unstable();
            let there = rows.iter().enumerate().filter(|(_, row)| bins.contains(&(row.0 as usize)));
            assert_eq!(found, there.map(|(number, row)| (number, row.1)).collect::<Vec<_>>());
        }
    }
}
