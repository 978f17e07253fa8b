//! The state of a run: which entities exist, where they are, which channels they hold, and the time.
//!
//! Nothing here knows a rule or a rate. [`Configuration`] keeps its parts in step as entities come
//! and go, and notes in [`Changes`] what the rates must then follow.

pub mod channels;
pub mod clock;
pub mod holders;
pub mod population;
pub mod positions;
pub mod regions;
pub mod timetable;
pub mod values;

use crate::base::ids::{ChannelId, KindId, SlotId};
use crate::base::thresholds::Thresholds;
use crate::model::census::Counts;
use crate::model::field::Leaf;
use crate::model::info::{Info, Offer, Storage};
use crate::model::kinds::Placement;
use crate::model::program::Program;
use crate::model::setup::Setup;
use channels::Channels;
use holders::Holder;
use population::{Mobility, Population};
use positions::{Occasion, Positions};
use regions::Regions;
use values::Values;

/// The entities and the channels, without the values of the entities' parameters.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Configuration {
    pub population: Population,
    pub positions: Positions,
    pub channels: Channels,
    pub regions: Regions,
}

/// What has changed since the rates last followed the configuration.
#[derive(Debug, Default)]
pub(crate) struct Changes {
    /// The stored entities that have gone or changed, each with the kind that it had.
    pub departed: Vec<(SlotId, KindId)>,
    /// Those that have come or changed.
    pub arrived: Vec<SlotId>,
    /// An entity that a move took elsewhere, and left the same otherwise.
    pub moved: Option<SlotId>,
    /// The kinds whose counts may have changed.
    pub kinds: Vec<KindId>,
    /// The channels whose holders have changed.
    pub channels: Vec<ChannelId>,
    /// The channels that have ended.
    pub ended: Vec<ChannelId>,
}

impl Changes {
    #[inline]
    fn note_kind(&mut self, kind: KindId) {
        if self.kinds.last() != Some(&kind) {
            self.kinds.push(kind);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.departed.clear();
        self.arrived.clear();
        self.moved = None;
        self.kinds.clear();
        self.channels.clear();
        self.ended.clear();
    }
}

impl Configuration {
    /// One with no entities.
    pub fn new(info: &Info, setup: &Setup, thresholds: Thresholds) -> Self {
        Self {
            population: Population::new(info),
            positions: Positions::new(setup.kind_table(thresholds)),
            channels: Channels::new(&setup.channels),
            regions: Regions::new(setup),
        }
    }

    /// Where an entity is, or [`Placement::NOWHERE`] if its kind has no position.
    #[inline(always)]
    pub fn placement(&self, slot: SlotId, kind: KindId, info: &Info) -> Placement {
        match info.kind(kind).storage {
            Storage::Located => self.positions.placement(slot),
            Storage::Counted | Storage::Unlocated => Placement::NOWHERE,
        }
    }

    /// Puts an entity into a slot that has been taken. If it has a position, it has its row already.
    #[inline]
    pub fn install<M: Program>(
        &mut self,
        slot: SlotId,
        state: M::State,
        id: u64,
        values: &mut Values<M>,
        changes: &mut Changes,
    ) {
        let kind = M::kind(&state);
        let holder = Holder { slot, kind, mobility: self.population.mobility(kind) };
        values.set(slot, state, &mut self.positions);
        self.population.join(slot, kind, id);
        if holder.mobility != Mobility::Nowhere {
            self.regions.adjust(slot, kind, 1, &self.positions);
        }
        M::held_offers(&values.constants, &state, |channel, side, branch| {
            let offer = Offer { channel: channel.id, side, branch };
            self.channels.add_offer(holder, offer, M::INFO.kind(kind), &mut changes.channels);
        });
        M::leaves(&state, |_, leaf| {
            if let Leaf::Channel(channel) = leaf {
                self.channels.add_holder(holder, channel.id);
            }
        });
        changes.note_kind(kind);
        changes.arrived.push(slot);
    }

    /// Undoes [`Self::install`]. The entity's slot stays taken, and its row stays.
    #[inline(always)]
    pub fn withdraw(&mut self, slot: SlotId, info: &Info, changes: &mut Changes) {
        let kind = self.population.slot(slot).kind;
        if self.population.mobility(kind) != Mobility::Nowhere {
            self.regions.adjust(slot, kind, -1, &self.positions);
        }
        if !info.kind(kind).fields.is_empty() || info.kind(kind).held_offers {
            self.channels.release(slot, info.kind(kind), &mut changes.channels);
        }
        self.population.leave(slot);
        changes.note_kind(kind);
        changes.departed.push((slot, kind));
    }

    /// Takes an entity to the end of its move, and leaves it the same otherwise.
    #[inline]
    pub fn relocate(&mut self, slot: SlotId, kind: KindId, end: Placement) {
        self.regions.adjust(slot, kind, -1, &self.positions);
        self.positions.replace(slot, kind, end, Occasion::Move);
        self.regions.adjust(slot, kind, 1, &self.positions);
    }

    /// Removes a stored entity altogether.
    pub fn remove(&mut self, slot: SlotId, info: &Info, changes: &mut Changes) {
        let kind = self.population.slot(slot).kind;
        self.withdraw(slot, info, changes);
        if self.population.mobility(kind) != Mobility::Nowhere {
            self.positions.remove(slot);
        }
        self.population.free_slot(slot);
    }

    /// Changes the number of a kind that is only counted.
    #[inline]
    pub fn add_counted(&mut self, kind: KindId, change: i64, changes: &mut Changes) {
        self.population.add_counted(kind, change);
        changes.note_kind(kind);
    }

    /// Removes every instance of a kind.
    pub fn clear(&mut self, kind: KindId, info: &Info, changes: &mut Changes) {
        while let Some(&slot) = self.population.members(kind).last() {
            self.remove(slot, info, changes);
        }
        self.add_counted(kind, -(self.population.count(kind) as i64), changes);
    }

    /// The counts that all but `plot` read.
    #[inline]
    pub fn census(&self, time: f64) -> Counts<'_> {
        Counts { time, kinds: self.population.counts(), regions: self.regions.watched() }
    }
}

/// A copy of the counts from before a tick or an action.
#[derive(Default)]
pub(crate) struct FrozenCounts {
    kinds: Vec<u64>,
    regions: Vec<u64>,
}

impl FrozenCounts {
    pub fn copy(&mut self, configuration: &Configuration) {
        configuration.population.counts().clone_into(&mut self.kinds);
        configuration.regions.watched().clone_into(&mut self.regions);
    }
}

/// What a continuation or an action sees of the run.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub time: f64,
    /// The counts that it sees, unless it sees the present ones.
    pub frozen: Option<&'a FrozenCounts>,
}

impl<'a> Moment<'a> {
    #[inline(always)]
    pub fn census(self, population: &'a Population, regions: &'a Regions) -> Counts<'a> {
        match self.frozen {
            Some(_) => self.frozen_census(),
            None => {
                Counts { time: self.time, kinds: population.counts(), regions: regions.watched() }
            }
        }
    }

    /// The time and the frozen counts. It has no counts if nothing needed them frozen.
    #[inline(always)]
    pub fn frozen_census(self) -> Counts<'a> {
        let none = (&[][..], &[][..]);
        let (kinds, regions) = self.frozen.map_or(none, |it| (&it.kinds, &it.regions));
        Counts { time: self.time, kinds, regions }
    }
}
