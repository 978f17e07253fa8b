//! The entities that hold one channel as a parameter.

use smallvec::SmallVec;

use super::population::{ByMobility, Mobility};
use crate::base::ids::{BranchId, ChannelId, KindId, SlotId, ids};
use crate::model::info::Side;

ids! {
    /// An index into the holdings of all channels.
    HoldingId(u32);
}

impl HoldingId {
    pub const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Holder {
    pub slot: SlotId,
    pub kind: KindId,
    pub mobility: Mobility,
}

/// What an entity does with a channel that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Role {
    /// It has this branch on it. An entity has one holding for each such branch.
    Offers(Side, BranchId),
    /// It has no branch on it.
    Silent,
}

/// One entity's hold on one channel.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Holding {
    pub holder: Holder,
    pub channel: ChannelId,
    pub role: Role,
    /// Where it stands in its [`Holders`].
    pub place: u32,
    /// The same entity's next holding.
    pub next: HoldingId,
}

/// Holdings in one list, with a stretch for each mobility in the order of [`Mobility`]'s variants.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Holders {
    /// A private channel seldom has more than fit inline.
    list: SmallVec<[HoldingId; 4]>,
    /// Where each stretch ends.
    ends: [u32; 3],
}

impl Holders {
    #[inline]
    pub fn of(&self, mobility: Mobility) -> &[HoldingId] {
        let first = (mobility as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.list[first as usize..self.ends[mobility as usize] as usize]
    }

    #[inline]
    pub fn all(&self) -> &[HoldingId] {
        &self.list
    }

    #[inline(always)]
    pub fn counts(&self) -> ByMobility<u32> {
        let [nowhere, still, moving] = self.ends;
        ByMobility::from_fn(|mobility| match mobility {
            Mobility::Nowhere => nowhere,
            Mobility::Still => still - nowhere,
            Mobility::Moving => moving - still,
        })
    }

    /// How many there are, and how many of them have no position.
    #[inline(always)]
    pub fn totals(&self) -> (u32, u32) {
        (self.ends[Mobility::Moving as usize], self.ends[Mobility::Nowhere as usize])
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.ends[Mobility::Moving as usize] == 0
    }

    /// Each later stretch moves its first holding to its end, which opens a gap in the right one.
    #[inline]
    pub fn insert(&mut self, id: HoldingId, holdings: &mut [Holding]) {
        let own = holdings[id.index()].holder.mobility as usize;
        let mut gap = self.ends[Mobility::Moving as usize];
        self.list.push(id);
        for stretch in (1..self.ends.len()).rev() {
            if stretch > own {
                gap = self.fill(gap, self.ends[stretch - 1], holdings);
            }
        }
        self.ends.iter_mut().zip(0..).for_each(|(end, stretch)| *end += u32::from(stretch >= own));
        (self.list[gap as usize], holdings[id.index()].place) = (id, gap);
    }

    #[inline]
    pub fn remove(&mut self, id: HoldingId, holdings: &mut [Holding]) {
        let Holding { holder, place: mut gap, .. } = holdings[id.index()];
        for stretch in (0..self.ends.len()).filter(|&stretch| stretch >= holder.mobility as usize) {
            self.ends[stretch] -= 1;
            gap = self.fill(gap, self.ends[stretch], holdings);
        }
        self.list.pop();
    }

    /// Moves the holding at `from` into a gap, and gives the new gap.
    #[inline]
    fn fill(&mut self, gap: u32, from: u32, holdings: &mut [Holding]) -> u32 {
        if from != gap {
            let moved = self.list[from as usize];
            (self.list[gap as usize], holdings[moved.index()].place) = (moved, gap);
        }
        from
    }
}
