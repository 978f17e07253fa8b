//! The offers on one side of one channel, kept apart by their holders' mobility.

use smallvec::SmallVec;

use crate::engine::population::Mobility;
use crate::engine::sum_tree::SumTree;
use crate::info::{BranchId, KindId, Side};
use crate::world::SlotId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct OfferId(pub u32);

impl OfferId {
    pub const NONE: Self = Self(u32::MAX);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One entity's branch on a channel that it holds as a parameter.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Offer {
    pub slot: SlotId,
    pub kind: KindId,
    pub channel: u32,
    pub side: Side,
    pub branch: BranchId,
    /// Where it stands in its [`Held`].
    pub place: u32,
    /// The same entity's next offer.
    pub next: OfferId,
}

/// Offers in one list, in the order of [`Mobility`]'s variants.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Held {
    /// A private channel seldom has more than fit inline.
    list: SmallVec<[OfferId; 4]>,
    /// Where each mobility's offers end.
    ends: [u32; 3],
}

impl Held {
    #[inline]
    pub fn of(&self, mobility: Mobility) -> &[OfferId] {
        let first = (mobility as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.list[first as usize..self.ends[mobility as usize] as usize]
    }

    /// The first few offers.
    #[inline]
    pub fn some(&self) -> &[OfferId] {
        if self.list.spilled() { &[] } else { &self.list }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Each later stretch moves its first offer to its end, which opens a gap in the right one.
    pub fn insert(&mut self, id: OfferId, mobility: Mobility, offers: &mut [Offer]) {
        let mut gap = self.ends[2];
        self.list.push(id);
        for stretch in (mobility as usize + 1..3).rev() {
            gap = self.fill(gap, self.ends[stretch - 1], offers);
        }
        self.ends[mobility as usize..].iter_mut().for_each(|end| *end += 1);
        (self.list[gap as usize], offers[id.index()].place) = (id, gap);
    }

    pub fn remove(&mut self, id: OfferId, mobility: Mobility, offers: &mut [Offer]) {
        let mut gap = offers[id.index()].place;
        for stretch in mobility as usize..3 {
            self.ends[stretch] -= 1;
            gap = self.fill(gap, self.ends[stretch], offers);
        }
        self.list.pop();
    }

    /// Moves the offer at `from` into a gap, and gives the new gap.
    fn fill(&mut self, gap: u32, from: u32, offers: &mut [Offer]) -> u32 {
        if from != gap {
            let moved = self.list[from as usize];
            (self.list[gap as usize], offers[moved.index()].place) = (moved, gap);
        }
        from
    }
}

/// The branches that name a top-level channel. Each stands for all instances of its kind.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Fixed([(Vec<BranchId>, SumTree); 3]);

impl Fixed {
    /// Adds a branch, and gives its place.
    pub fn add(&mut self, mobility: Mobility, branch: BranchId) -> u32 {
        let branches = &mut self.0[mobility as usize].0;
        branches.push(branch);
        branches.len() as u32 - 1
    }

    #[inline]
    pub fn recount(&mut self, mobility: Mobility, place: u32, count: u64) {
        let (branches, counts) = &mut self.0[mobility as usize];
        if branches.len() > 1 {
            counts.set(place as usize, count as f64);
        }
    }

    pub fn branches(&self, mobility: Mobility) -> &[BranchId] {
        &self.0[mobility as usize].0
    }

    /// A branch in proportion to the count of its kind.
    #[inline]
    pub fn pick(&self, mobility: Mobility, uniform: f64) -> BranchId {
        let (branches, counts) = &self.0[mobility as usize];
        branches[if branches.len() == 1 { 0 } else { counts.pick(uniform) }]
    }
}
