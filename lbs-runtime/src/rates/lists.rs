//! Reactions that are kept one by one, so that those known to be blocked can be left out.
//!
//! A reaction that is blocked with no chance involved stays blocked until something changes.
//! Trying it at the rate 1e12 meanwhile would never end. But the usual weights stand for many
//! reactions at once, and cannot leave one out. So a [`Source`] that is often blocked gives up its
//! usual weight, and each of its reactions gets an [`Entry`] here. A blocked entry is suspended: it
//! weighs nothing until what blocked it changes. [`super::listing`] keeps the lists up to date.

use std::collections::{BTreeMap, BTreeSet};

use super::{Chosen, Reaction, Source};
use crate::base::ids::{SlotId, ids};
use crate::base::sum_tree::SumTree;
use crate::rules::Reactant;
use crate::state::population::{Population, Stamp};

/// What a suspended entry waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Awaited {
    /// This entity goes or changes.
    Entity(SlotId),
    /// Any stored entity comes, goes or changes.
    Any,
}

ids! {
    /// An index into the entries of all lists.
    EntryId(u32);
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Entry {
    reaction: Reaction,
    /// The entry is void once a reactant's stamp is greater.
    horizon: Stamp,
    /// What it waits for, if it is suspended.
    awaits: Option<Awaited>,
}

impl Entry {
    fn is_void(&self, population: &Population) -> bool {
        let has_changed = |one: &Reactant| {
            one.slot != SlotId::NONE && population.slot(one.slot).stamp > self.horizon
        };
        self.reaction.pair.iter().any(has_changed)
    }
}

/// The entries of one source.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct List {
    rate: f64,
    active: BTreeSet<EntryId>,
    suspended: BTreeSet<EntryId>,
    /// How much more work may go into keeping it up to date.
    allowance: u64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Lists {
    lists: BTreeMap<Source, List>,
    entries: Vec<Entry>,
    vacant: Vec<EntryId>,
    weights: SumTree,
    waiting: BTreeSet<(Awaited, EntryId)>,
    /// The sources whose lists hold only until something moves.
    until_tick: BTreeSet<Source>,
}

impl Lists {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    #[inline]
    pub fn has(&self, source: Source) -> bool {
        !self.is_empty() && self.lists.contains_key(&source)
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    /// The rate of each of a source's reactions, if it has a list.
    pub fn rate(&self, source: Source) -> Option<f64> {
        self.lists.get(&source).map(|list| list.rate)
    }

    /// Begins an empty list, on which `allowance` units of work may be spent.
    pub fn open(&mut self, source: Source, rate: f64, allowance: u64) {
        let (active, suspended) = Default::default();
        self.lists.insert(source, List { rate, active, suspended, allowance });
    }

    /// Ends a source's list if it has one, and gives the rate of its reactions.
    pub fn close(&mut self, source: Source) -> Option<f64> {
        let list = self.lists.remove(&source)?;
        self.until_tick.remove(&source);
        list.active.into_iter().chain(list.suspended).for_each(|id| self.remove(id));
        Some(list.rate)
    }

    /// Notes that a source's list holds only until something moves.
    pub fn close_at_tick(&mut self, source: Source) {
        self.until_tick.insert(source);
    }

    pub fn next_to_close_at_tick(&mut self) -> Option<Source> {
        self.until_tick.pop_first()
    }

    /// Charges a list for work on it, and tells whether its allowance covers that.
    pub fn spend(&mut self, source: Source, work: u64) -> bool {
        let left = self
            .lists
            .get_mut(&source)
            .and_then(|list| list.allowance.checked_sub(work).map(|left| list.allowance = left));
        left.is_some()
    }

    /// Adds a reaction of the entities as they are now to its source's list.
    pub fn add(&mut self, reaction: Reaction, population: &Population) {
        let entry = Entry { reaction, horizon: population.latest(), awaits: None };
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(entry);
            EntryId(self.entries.len() as u32 - 1)
        });
        self.entries[id.index()] = entry;
        self.activate(id, population);
    }

    /// An active entry in proportion to its weight, unless it turns out to be void.
    pub fn choose(&mut self, uniform: f64, population: &Population) -> Option<Chosen> {
        let id = EntryId(self.weights.pick(uniform) as u32);
        let entry = self.entries[id.index()];
        if entry.is_void(population) {
            self.remove(id);
            return None;
        }
        Some(Chosen { reaction: entry.reaction, entry: Some(id) })
    }

    /// Leaves out an active entry until a change.
    pub fn suspend(&mut self, id: EntryId, until: Awaited) {
        self.entries[id.index()].awaits = Some(until);
        self.weights.set(id.index(), 0.0);
        self.waiting.insert((until, id));
        let list = self.list_of(id);
        list.active.remove(&id);
        list.suspended.insert(id);
    }

    /// Leaves out an entry for good.
    pub fn remove(&mut self, id: EntryId) {
        let Entry { reaction, awaits, .. } = self.entries[id.index()];
        if let Some(list) = self.lists.get_mut(&reaction.source) {
            list.active.remove(&id);
        }
        if let Some(change) = awaits {
            self.waiting.remove(&(change, id));
        }
        self.weights.set(id.index(), 0.0);
        self.vacant.push(id);
    }

    /// Gives their weights back to the entries that wait for a change.
    pub fn resume(&mut self, change: Awaited, population: &Population) {
        let all = (change, EntryId(0))..=(change, EntryId(u32::MAX));
        while let Some(&(_, id)) = self.waiting.range(all.clone()).next() {
            self.waiting.remove(&(change, id));
            self.entries[id.index()].awaits = None;
            self.list_of(id).suspended.remove(&id);
            self.activate(id, population);
        }
    }

    /// Follows a change in the count of a kind that is only counted, and tells how much work that was.
    pub fn reweigh(&mut self, source: Source, population: &Population) -> u64 {
        let Some(list) = self.lists.get(&source) else { return 0 };
        for id in &list.active {
            let copies = self.entries[id.index()].reaction.copies(population);
            self.weights.set(id.index(), list.rate * copies);
        }
        list.active.len() as u64
    }

    /// The reactions of all active entries that are not void, with their weights.
    pub fn active<'a>(
        &'a self,
        population: &'a Population,
    ) -> impl Iterator<Item = (Reaction, f64)> {
        let ids = self.lists.values().flat_map(|list| &list.active).map(|id| id.index());
        ids.filter(|&id| !self.entries[id].is_void(population))
            .map(|id| (self.entries[id].reaction, self.weights.get(id)))
    }

    fn activate(&mut self, id: EntryId, population: &Population) {
        let copies = self.entries[id.index()].reaction.copies(population);
        let list = self.list_of(id);
        list.active.insert(id);
        let weight = list.rate * copies;
        self.weights.set(id.index(), weight);
    }

    fn list_of(&mut self, id: EntryId) -> &mut List {
        let source = self.entries[id.index()].reaction.source;
        self.lists.get_mut(&source).expect("an entry ends with its list")
    }
}
