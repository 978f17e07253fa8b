//! Which entities exist.

use crate::error::ErrorKind;
use crate::info::{Info, KindId, Motion, Site, Storage};
use crate::prefetch::prefetch;
use crate::program::check::{Fault, MOST_COPIES};
use crate::world::SlotId;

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
    pub slots: Vec<Slot>,
    vacant: Vec<SlotId>,
    /// For each kind its slots, unless it is only counted.
    pub members: Vec<Vec<SlotId>>,
    pub counts: Vec<u64>,
    pub mobility: Vec<Mobility>,
    pub total: u64,
    pub stored: u64,
    pub movers: u64,
    pub next_id: u64,
    /// The greatest stamp so far.
    pub latest: Stamp,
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

    /// The slots of a kind. All instances of one that is only counted behave alike, so
    /// [`SlotId::NONE`] stands for them if there are any.
    pub fn representatives(&self, kind: KindId) -> &[SlotId] {
        match &self.members[kind.index()][..] {
            [] if self.counts[kind.index()] > 0 => &[SlotId::NONE],
            members => members,
        }
    }

    /// Asks for the entries that an entity's leaving will change.
    #[inline]
    pub fn warm_member(&self, slot: SlotId) {
        let Slot { kind, member, .. } = self.slots[slot.index()];
        prefetch(&self.members[kind.index()], member as usize);
    }

    /// Whether every slot that is taken has its entity.
    #[inline]
    pub fn is_settled(&self) -> bool {
        (self.slots.len() - self.vacant.len()) as u64 == self.stored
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

    #[inline]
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

    #[inline]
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
}

/// How many entities there may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Of those that take memory.
    stored: u64,
    /// Of all, the counted ones included.
    pub total: u64,
}

impl Default for Limits {
    /// Ten million stored entities take about 2 GB. Counted ones take no memory, and their limit
    /// only ends a runaway that would otherwise never finish.
    fn default() -> Self {
        Self { stored: 10_000_000, total: 2_000_000_000 }
    }
}

impl Limits {
    pub fn new(max_entities: Option<u64>) -> Self {
        // Rows and slots are numbered in 32 bits, with room for holes.
        let chosen = |most: u64| Self { stored: most.min(1 << 30), total: most.min(MOST_COPIES) };
        max_entities.map(chosen).unwrap_or_default()
    }

    #[inline]
    pub fn check(&self, stored: u64, total: u64, site: Option<Site>) -> Result<(), Fault> {
        if stored > self.stored {
            Err(too_many(self.stored, site))
        } else if total > self.total {
            Err(too_many(self.total, site))
        } else {
            Ok(())
        }
    }

    /// Ends a loop that is far longer than any that could succeed. Nested loops can take more turns
    /// than they make entities.
    #[inline]
    pub fn check_loop(&self, turns: u64, site: Site) -> Result<(), Fault> {
        if turns > 2 * self.stored + 1000 { Err(too_many(self.stored, Some(site))) } else { Ok(()) }
    }
}

#[cold]
fn too_many(limit: u64, site: Option<Site>) -> Fault {
    let text = format!(
        "there would be more than {limit} entities; if that is meant, raise the limit with \
         `--max-entities` (in Rust, `Options::max_entities`)"
    );
    Fault::new(ErrorKind::TooManyEntities, text, site)
}
