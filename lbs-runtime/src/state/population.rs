//! Which entities exist.

use std::ops::{Index, IndexMut};

use crate::base::audit::ensure;
use crate::base::ids::{KindId, SlotId};
use crate::base::prefetch::prefetch;
use crate::model::info::{Info, Motion, Storage};

/// When an entity last changed, other than by a move. Later changes have greater stamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stamp(u64);

impl Stamp {
    /// That of a slot with no entity.
    pub const VACANT: Self = Self(u64::MAX);
}

/// How the distance to an entity can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Mobility {
    /// It is in range of everything.
    Nowhere,
    Still,
    Moving,
}

impl Mobility {
    pub const ALL: [Self; 3] = [Self::Nowhere, Self::Still, Self::Moving];
}

/// A value for each [`Mobility`].
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ByMobility<T>([T; 3]);

impl<T> ByMobility<T> {
    #[inline(always)]
    pub fn from_fn(value: impl FnMut(Mobility) -> T) -> Self {
        Self(Mobility::ALL.map(value))
    }
}

impl<T> Index<Mobility> for ByMobility<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, mobility: Mobility) -> &T {
        &self.0[mobility as usize]
    }
}

impl<T> IndexMut<Mobility> for ByMobility<T> {
    #[inline(always)]
    fn index_mut(&mut self, mobility: Mobility) -> &mut T {
        &mut self.0[mobility as usize]
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Slot {
    pub id: u64,
    pub stamp: Stamp,
    pub kind: KindId,
    /// Its place among its kind's members.
    member: u32,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Population {
    slots: Vec<Slot>,
    vacant: Vec<SlotId>,
    /// For each kind its slots, unless it is only counted.
    members: Vec<Vec<SlotId>>,
    counts: Vec<u64>,
    mobility: Vec<Mobility>,
    total: u64,
    stored: u64,
    movers: u64,
    /// The id that the next new entity with a position gets.
    pub next_id: u64,
    latest: Stamp,
}

impl Population {
    pub fn new(info: &Info) -> Self {
        let mobility = info.kinds.iter().map(|kind| match (kind.storage, kind.motion) {
            (Storage::Located, Motion::Still) => Mobility::Still,
            (Storage::Located, _) => Mobility::Moving,
            _ => Mobility::Nowhere,
        });
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            members: vec![Vec::new(); info.kinds.len()],
            counts: vec![0; info.kinds.len()],
            mobility: mobility.collect(),
            total: 0,
            stored: 0,
            movers: 0,
            next_id: 0,
            latest: Stamp(0),
        }
    }

    #[inline]
    pub fn slot(&self, slot: SlotId) -> &Slot {
        &self.slots[slot.index()]
    }

    #[inline]
    pub fn mobility(&self, kind: KindId) -> Mobility {
        self.mobility[kind.index()]
    }

    #[inline]
    pub fn count(&self, kind: KindId) -> u64 {
        self.counts[kind.index()]
    }

    /// The count of each kind.
    #[inline]
    pub fn counts(&self) -> &[u64] {
        &self.counts
    }

    /// Lets `change` alter the counts of the kinds that are only counted. It gives their growth in all.
    #[inline]
    pub fn change_counted<T>(&mut self, change: impl FnOnce(&mut [u64]) -> (i64, T)) -> T {
        let (growth, result) = change(&mut self.counts);
        self.total = self.total.wrapping_add_signed(growth);
        result
    }

    /// How many entities there are.
    #[inline]
    pub fn total(&self) -> u64 {
        self.total
    }

    /// How many of them have a slot.
    #[inline]
    pub fn stored(&self) -> u64 {
        self.stored
    }

    /// How many of them have a `mov`.
    #[inline]
    pub fn movers(&self) -> u64 {
        self.movers
    }

    /// The greatest stamp so far.
    #[inline]
    pub fn latest(&self) -> Stamp {
        self.latest
    }

    /// The slots of a kind, unless it is only counted.
    #[inline]
    pub fn members(&self, kind: KindId) -> &[SlotId] {
        &self.members[kind.index()]
    }

    /// The entity in a slot, if there is such a slot and it holds one.
    pub fn occupant(&self, slot: SlotId) -> Option<&Slot> {
        self.slots.get(slot.index()).filter(|slot| slot.stamp != Stamp::VACANT)
    }

    /// The slots that hold an entity.
    pub fn occupied(&self) -> impl Iterator<Item = SlotId> {
        (0..self.slots.len() as u32).map(SlotId).filter(|&slot| self.occupant(slot).is_some())
    }

    /// The slots that hold an entity with a position.
    pub fn located(&self) -> impl Iterator<Item = SlotId> {
        self.occupied().filter(|&slot| self.mobility(self.slot(slot).kind) != Mobility::Nowhere)
    }

    /// The slots of a kind. All instances of one that is only counted behave alike, so
    /// [`SlotId::NONE`] stands for them if there are any.
    pub fn representatives(&self, kind: KindId) -> &[SlotId] {
        match &self.members[kind.index()][..] {
            [] if self.counts[kind.index()] > 0 => &[SlotId::NONE],
            members => members,
        }
    }

    #[inline]
    pub fn prefetch_slot(&self, slot: SlotId) {
        prefetch(&self.slots, slot.index());
    }

    /// Asks for the entry that an entity's leaving will change.
    #[inline]
    pub fn prefetch_member(&self, slot: SlotId) {
        let Slot { kind, member, .. } = self.slots[slot.index()];
        prefetch(&self.members[kind.index()], member as usize);
    }

    /// A slot with no entity, which stays taken until it is freed.
    #[inline]
    pub fn take_slot(&mut self) -> SlotId {
        self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Slot { id: 0, stamp: Stamp::VACANT, kind: KindId(0), member: 0 });
            SlotId(self.slots.len() as u32 - 1)
        })
    }

    #[inline]
    pub fn free_slot(&mut self, slot: SlotId) {
        self.vacant.push(slot);
    }

    #[inline]
    pub fn fresh_id(&mut self) -> u64 {
        self.next_id += 1;
        self.next_id - 1
    }

    /// Puts an entity into a slot that has been taken.
    #[inline(always)]
    pub fn join(&mut self, slot: SlotId, kind: KindId, id: u64) {
        let members = &mut self.members[kind.index()];
        self.latest.0 += 1;
        self.slots[slot.index()] =
            Slot { id, stamp: self.latest, kind, member: members.len() as u32 };
        members.push(slot);
        self.counts[kind.index()] += 1;
        self.total += 1;
        self.stored += 1;
        self.movers += u64::from(self.mobility(kind) == Mobility::Moving);
    }

    /// Takes an entity out of its slot, which stays taken.
    #[inline(always)]
    pub fn leave(&mut self, slot: SlotId) {
        let Slot { kind, member, .. } = self.slots[slot.index()];
        self.slots[slot.index()].stamp = Stamp::VACANT;
        let members = &mut self.members[kind.index()];
        members.swap_remove(member as usize);
        if let Some(moved) = members.get(member as usize) {
            self.slots[moved.index()].member = member;
        }
        self.counts[kind.index()] -= 1;
        self.total -= 1;
        self.stored -= 1;
        self.movers -= u64::from(self.mobility(kind) == Mobility::Moving);
    }

    /// Changes the number of a kind that is only counted.
    #[inline]
    pub fn add_counted(&mut self, kind: KindId, change: i64) {
        let count = &mut self.counts[kind.index()];
        *count = count.wrapping_add_signed(change);
        self.total = self.total.wrapping_add_signed(change);
    }

    /// Compares the members and the totals with the slots.
    pub fn audit(&self) -> Result<(), String> {
        for (members, kind) in self.members.iter().zip((0..=u16::MAX).map(KindId)) {
            let mut members = members.clone();
            members.sort_unstable();
            let is_counted = members.is_empty();
            ensure!(
                is_counted || members.len() as u64 == self.count(kind),
                "{kind:?} is miscounted"
            );
            let slots = self.occupied().filter(|&slot| self.slot(slot).kind == kind);
            ensure!(slots.eq(members), "{kind:?} has the wrong members");
        }
        let moves = |&slot: &SlotId| self.mobility(self.slot(slot).kind) == Mobility::Moving;
        ensure!(
            self.stored == (self.slots.len() - self.vacant.len()) as u64
                && self.stored == self.occupied().count() as u64
                && self.total == self.counts.iter().sum::<u64>()
                && self.movers == self.occupied().filter(moves).count() as u64,
            "the totals of the population are wrong"
        );
        let mut ids: Vec<_> = self.located().map(|slot| self.slot(slot).id).collect();
        ids.sort_unstable();
        ensure!(ids.is_sorted_by(|a, b| a < b), "two entities have one id");
        Ok(())
    }
}
