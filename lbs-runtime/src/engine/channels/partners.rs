//! Finding the offers in range of one holder, or bounding their number for many.

use super::near::{Among, Entry, Pass};
use super::{Channels, Scene};
use crate::engine::population::{Mobility, Population};
use crate::info::{BranchId, Info, KindId, KindInfo, Side};
use crate::world::{SlotId, World};

/// Up to this many partners are tested one by one, with no search in space.
const FEW: f64 = 12.0;

impl Channels {
    pub(super) fn offered(&self, channel: u32, side: Side, among: Among) -> f64 {
        let counts = self.counts(channel, side);
        among.mobilities().iter().map(|&mobility| counts[mobility as usize]).sum()
    }

    /// How many searches a pass takes.
    pub(super) fn searches(&self, channel: u32, Pass(side, mobility, among): Pass) -> f64 {
        let needed = self.offered(channel, side.opposite(), among) > 0.0;
        if needed { self.counts(channel, side)[mobility as usize] } else { 0.0 }
    }

    /// The cheapest way to cover every pair with a mover once, and its number of searches.
    pub(super) fn moving_passes(&self, channel: u32) -> ([Pass; 2], f64) {
        let mut best = ([Pass(Side::Send, Mobility::Moving, Among::Both); 2], f64::INFINITY);
        for side in [Side::Send, Side::Receive] {
            let first = Pass(side, Mobility::Moving, Among::Both);
            let from_still = Pass(side, Mobility::Still, Among::Moving);
            for second in [from_still, Pass(side.opposite(), Mobility::Moving, Among::Still)] {
                let searches = self.searches(channel, first) + self.searches(channel, second);
                if searches < best.1 {
                    best = ([first, second], searches);
                }
            }
        }
        best
    }

    /// Replaces one of a channel's lists of entries.
    pub(super) fn list(
        &mut self,
        channel: u32,
        list: usize,
        passes: &[Pass],
        (info, population, world): Scene<'_, '_>,
    ) {
        let Some(mut near) = self.records[channel as usize].near.take() else { return };
        let (entries, mut bounds) =
            (&mut near.entries[list], std::mem::take(&mut self.buffers.bounds));
        entries.list.clear();
        self.buffers.searched = None;
        for &pass in passes {
            if self.searches(channel, pass) == 0.0 {
                continue;
            }
            let Pass(side, _, among) = pass;
            let entry =
                |slot, branch| Entry { slot, branch, side, among, horizon: population.latest };
            let mut add = |slot, branch, bound: u64| {
                entries.list.push(entry(slot, branch));
                bounds.push(bound as f64);
            };
            let by_kind = self.records[channel as usize].held.iter().all(|held| held.is_empty());
            if by_kind
                && self.offered(channel, side.opposite(), among) > FEW
                && self.searches(channel, pass) > FEW
            {
                self.count_by_kind(channel, pass, (info, world), add);
                continue;
            }
            let mut holders = std::mem::take(&mut self.buffers.holders);
            self.each_offer(channel, (side, pass.1), (info, population), |slot, branch| {
                holders.push((slot, branch))
            });
            for (slot, branch) in holders.drain(..) {
                match self.find_partners(channel, &entry(slot, branch), (info, population, world)) {
                    0 => {}
                    count => add(slot, branch, count as u64),
                }
            }
            self.buffers.holders = holders;
        }
        entries.bounds.assign(bounds.drain(..));
        (self.records[channel as usize].near, self.buffers.bounds) = (Some(near), bounds);
    }

    /// Bounds a pass in bulk, where an entity's kind tells all of its offers.
    fn count_by_kind(
        &mut self,
        channel: u32,
        Pass(side, mobility, among): Pass,
        (info, world): (&Info, &mut World),
        mut add: impl FnMut(SlotId, BranchId, u64),
    ) {
        let (fixed, radius) =
            (&self.fixed[channel as usize], self.records[channel as usize].radius);
        let kind = |branch: &BranchId| info.branches[branch.index()].kind.index();
        let (mut seeks, mut weights) = (vec![false; info.kinds.len()], vec![0; info.kinds.len()]);
        fixed[side as usize]
            .branches(mobility)
            .iter()
            .for_each(|branch| seeks[kind(branch)] = true);
        for &mobility in among.mobilities() {
            let branches = fixed[side.opposite() as usize].branches(mobility);
            branches.iter().for_each(|branch| weights[kind(branch)] += 1);
        }
        world.prepare(radius, |kind| weights[kind.index()] > 0);
        world.count_partners((&seeks, &weights), radius, &mut self.buffers.counted);
        for &(slot, kind, bound) in &self.buffers.counted {
            for offer in info.kinds[kind.index()].fixed_offers {
                if (offer.channel, offer.side) == (channel, side) {
                    add(slot, offer.branch, bound);
                }
            }
        }
    }

    fn each_offer(
        &self,
        channel: u32,
        (side, mobility): (Side, Mobility),
        (info, population): (&Info, &Population),
        mut visit: impl FnMut(SlotId, BranchId),
    ) {
        for id in self.records[channel as usize].held[side as usize].of(mobility) {
            visit(self.offers[id.index()].slot, self.offers[id.index()].branch);
        }
        let fixed =
            self.fixed.get(channel as usize).map(|fixed| fixed[side as usize].branches(mobility));
        for &branch in fixed.unwrap_or_default() {
            let members = &population.members[info.branches[branch.index()].kind.index()];
            members.iter().for_each(|&slot| visit(slot, branch));
        }
    }

    /// Collects the offers in range that an entry has charge of, and tells how many there are.
    pub(super) fn find_partners(
        &mut self,
        channel: u32,
        entry: &Entry,
        (info, population, world): Scene<'_, '_>,
    ) -> usize {
        let (mut partners, mut found) =
            (std::mem::take(&mut self.buffers.partners), std::mem::take(&mut self.buffers.found));
        partners.clear();
        let (record, side) = (&self.records[channel as usize], entry.side.opposite());
        let (body, mobilities) = (world.body(entry.slot), entry.among.mobilities());
        let in_charge = |slot| {
            slot != entry.slot
                && (entry.horizon == population.latest
                    || population.slot(slot).stamp <= entry.horizon)
        };
        if self.offered(channel, side, entry.among) <= FEW {
            for &mobility in mobilities {
                self.each_offer(channel, (side, mobility), (info, population), |slot, branch| {
                    if in_charge(slot) && world.reaches(&body, &world.body(slot), record.radius) {
                        partners.push((slot, branch));
                    }
                });
            }
        } else {
            // One search serves all of a newcomer's offers on the channel.
            if self.buffers.searched.replace((entry.slot, channel)) != Some((entry.slot, channel)) {
                let held = record.held.iter().any(|held| !held.is_empty());
                let own = &info.kinds[population.slot(entry.slot).kind.index()];
                let sides = [Side::Send, Side::Receive].map(|side| {
                    self.branches(entry.slot, own, channel, side.opposite()).next().is_some()
                });
                let wanted = |kind: KindId| {
                    let KindInfo { fixed_offers, held_offers, .. } = info.kinds[kind.index()];
                    (held && held_offers)
                        || fixed_offers
                            .iter()
                            .any(|o| o.channel == channel && sides[o.side as usize])
                };
                world.prepare(record.radius, wanted);
                world.in_range(&body, record.radius, wanted, &mut found);
            }
            for &(slot, kind) in &found {
                if mobilities.contains(&population.mobility(kind)) && in_charge(slot) {
                    let branches = self.branches(slot, &info.kinds[kind.index()], channel, side);
                    partners.extend(branches.map(|branch| (slot, branch)));
                }
            }
        }
        (self.buffers.partners, self.buffers.found) = (partners, found);
        self.buffers.partners.len()
    }
}
