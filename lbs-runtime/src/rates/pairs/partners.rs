//! Finding the offers in range of one holder, or bounding their number for many.

use super::offers::Offers;
use super::tickets::{Entry, Pass};
use crate::base::ids::{BranchId, ChannelId, KindId, SlotId};
use crate::model::info::{BySide, KindInfo};
use crate::rules::{Reactant, com};
use crate::state::positions::Positions;

/// An offer, and at least the number of its partners in range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub slot: SlotId,
    pub branch: BranchId,
    pub partners: u64,
}

/// The buffers of the searches.
#[derive(Clone, Debug, Default)]
pub(super) struct PartnerSearch {
    /// The entities in range of the one that was last searched around.
    found: Vec<(SlotId, KindId)>,
    /// That entity and the channel, while `found` is known to hold.
    searched: Option<(SlotId, ChannelId)>,
    partners: Vec<Reactant>,
    bounds: Vec<Bound>,
}

impl PartnerSearch {
    /// Forgets the last search. Whoever may search after a change must call it first.
    #[inline]
    pub fn forget(&mut self) {
        self.searched = None;
    }

    /// The offers in range that an entry has charge of.
    pub fn partners(
        &mut self,
        entry: &Entry,
        offers: Offers<'_>,
        positions: &mut Positions,
    ) -> &[Reactant] {
        let Offers { channel, info, population, channels, .. } = offers;
        let side = entry.side.opposite();
        let is_in_charge = |slot| {
            slot != entry.slot
                && (entry.horizon == population.latest()
                    || population.slot(slot).stamp <= entry.horizon)
        };
        self.partners.clear();
        if offers.count(side, entry.among) <= positions.kinds.thresholds.unsearched_partners as f64
        {
            offers.each(side, entry.among, |partner| {
                if is_in_charge(partner.slot)
                    && com::in_range(positions, [entry.slot, partner.slot], offers.radius())
                {
                    self.partners.push(partner);
                }
            });
            return &self.partners;
        }
        // One search serves all of an entity's offers on the channel.
        if self.searched.replace((entry.slot, channel)) != Some((entry.slot, channel)) {
            self.search(entry.slot, offers, positions);
        }
        for &(slot, kind) in &self.found {
            if entry.among.has(population.mobility(kind)) && is_in_charge(slot) {
                channels.each_offer_of(slot, info.kind(kind), |offer| {
                    if (offer.channel, offer.side) == (channel, side) {
                        self.partners.push(Reactant { slot, kind, branch: offer.branch });
                    }
                });
            }
        }
        &self.partners
    }

    /// Collects the entities in range whose kinds could be partners of an entity.
    fn search(&mut self, slot: SlotId, offers: Offers<'_>, positions: &mut Positions) {
        let Offers { channel, info, population, channels, .. } = offers;
        let mut is_wanted = BySide::<bool>::default();
        channels.each_offer_of(slot, info.kind(population.slot(slot).kind), |offer| {
            is_wanted[offer.side.opposite()] |= offer.channel == channel;
        });
        let is_held = channels.has_offers(channel);
        let wanted = |kind: KindId| {
            let KindInfo { fixed_offers, held_offers, .. } = *info.kind(kind);
            (is_held && held_offers)
                || fixed_offers.iter().any(|it| it.channel == channel && is_wanted[it.side])
        };
        if !positions.has_solids() {
            positions.prepare(offers.radius(), wanted);
        }
        positions.in_range(&positions.body(slot), offers.radius(), slot, wanted, &mut self.found);
    }

    /// The offers of a pass that may have partners.
    pub fn bound_partners(
        &mut self,
        pass: Pass,
        offers: Offers<'_>,
        positions: &mut Positions,
    ) -> &[Bound] {
        let fewer = offers.count(pass.side.opposite(), pass.partners).min(pass.searches(offers));
        self.bounds.clear();
        if !offers.channels.has_offers(offers.channel)
            && fewer > positions.kinds.thresholds.unsearched_partners as f64
        {
            self.bound_by_kind(pass, offers, positions);
        } else {
            self.bound_one_by_one(pass, offers, positions);
        }
        &self.bounds
    }

    fn bound_one_by_one(&mut self, pass: Pass, offers: Offers<'_>, positions: &mut Positions) {
        let mut bounds = std::mem::take(&mut self.bounds);
        offers.each(pass.side, pass.own, |Reactant { slot, branch, .. }| {
            bounds.push(Bound { slot, branch, partners: 0 })
        });
        // Neighbours in turn find each other's rows in the cache.
        bounds.sort_by_cached_key(|bound| positions.rank(bound.slot));
        self.forget();
        bounds.retain_mut(|Bound { slot, branch, partners }| {
            let horizon = offers.population.latest();
            let entry = Entry {
                slot: *slot,
                branch: *branch,
                side: pass.side,
                among: pass.partners,
                horizon,
            };
            *partners = self.partners(&entry, offers, positions).len() as u64;
            *partners > 0
        });
        self.bounds = bounds;
    }

    /// Bounds a pass in bulk, where an entity's kind tells all of its offers.
    fn bound_by_kind(&mut self, pass: Pass, offers: Offers<'_>, positions: &mut Positions) {
        let Offers { channel, info, .. } = offers;
        let kinds = |side, among: super::offers::Among| {
            let branches =
                among.mobilities().flat_map(move |mobility| offers.named_branches(side, mobility));
            branches.map(|&branch| info.branch(branch).kind.index())
        };
        let (mut seeks, mut weights) = (vec![false; info.kinds.len()], vec![0; info.kinds.len()]);
        kinds(pass.side, pass.own).for_each(|kind| seeks[kind] = true);
        kinds(pass.side.opposite(), pass.partners).for_each(|kind| weights[kind] += 1);
        positions.prepare(offers.radius(), |kind| weights[kind.index()] > 0);
        positions.count_partners((&seeks, &weights), offers.radius(), &mut |found| {
            for &(slot, kind, partners) in found {
                let own = info.kind(kind).fixed_offers.iter();
                let own = own.filter(|offer| (offer.channel, offer.side) == (channel, pass.side));
                self.bounds.extend(own.map(|offer| Bound { slot, branch: offer.branch, partners }));
            }
        });
    }
}
