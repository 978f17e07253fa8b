//! Finding the offers in range of one holder, or bounding their number for many.

use super::offers::{Among, Offers};
use super::tickets::{Entry, NamedTicket, Pass};
use crate::base::ids::{BranchId, KindId, SlotId};
use crate::model::info::{BySide, KindInfo, Motion, Offer, Side};
use crate::rules::{Reactant, com};
use crate::spatial::partners::{self, Partners, Wanted};
use crate::spatial::rows::{Entity, LayerId};
use crate::state::population::Stamp;
use crate::state::positions::Positions;

/// A sweep lists pairs for a channel that would otherwise search for one in this many of its movers.
const MOVERS_PER_SEARCH: f64 = 4.0;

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
    found: Vec<Entity>,
    partners: Vec<Reactant>,
    bounds: Vec<Bound>,
    in_bulk: Partners,
    /// For each kind, whether it seeks in a pass, and how many offers it has for those that do.
    seeks: Vec<bool>,
    weights: Vec<u32>,
    branches: Branches,
}

impl PartnerSearch {
    /// The offers in range that an entry has charge of.
    pub fn partners(
        &mut self,
        entry: &Entry,
        offers: Offers<'_>,
        positions: &mut Positions,
    ) -> &[Reactant] {
        self.near(
            entry.slot,
            &[Offer { channel: offers.channel, side: entry.side, branch: entry.branch }],
            offers,
            positions,
        );
        self.partners_among_near(entry, offers)
    }

    /// The same, just after [`Self::near`] for the entry's entity and offer.
    pub fn partners_among_near(&mut self, entry: &Entry, offers: Offers<'_>) -> &[Reactant] {
        let Offers { channel, info, population, channels, .. } = offers;
        let is_in_charge = |slot| {
            entry.horizon == population.latest() || population.slot(slot).stamp <= entry.horizon
        };
        self.partners.clear();
        for &Entity { slot, kind } in &self.found {
            if entry.among.has(population.mobility(kind)) && is_in_charge(slot) {
                channels.each_offer_of(slot, info.kind(kind), |offer| {
                    if offer.channel == channel && offer.side != entry.side {
                        self.partners.push(Reactant { slot, kind, branch: offer.branch });
                    }
                });
            }
        }
        &self.partners
    }

    /// The other entities in range of one, each once, that may have a partner for some of its offers.
    #[inline]
    pub fn near(
        &mut self,
        slot: SlotId,
        own: &[Offer],
        offers: Offers<'_>,
        positions: &mut Positions,
    ) -> &[Entity] {
        let Offers { channel, info, channels, .. } = offers;
        let mut is_wanted = BySide::<bool>::default();
        own.iter().for_each(|offer| is_wanted[offer.side.opposite()] = true);
        let sides = || Side::BOTH.into_iter().filter(|&side| is_wanted[side]);
        if sides().map(|side| offers.count(side, Among::Located)).sum::<f64>()
            <= positions.kinds.thresholds.unsearched_partners as f64
        {
            self.found.clear();
            for side in sides() {
                offers.each(side, Among::Located, |Reactant { slot: other, kind, .. }| {
                    let is_new =
                        other != slot && self.found.iter().all(|found| found.slot != other);
                    if is_new && com::in_range(positions, [slot, other], offers.radius()) {
                        self.found.push(Entity { slot: other, kind });
                    }
                });
            }
            return &self.found;
        }
        let is_held = channels.has_offers(channel);
        let wanted = |kind: KindId| {
            let KindInfo { fixed_offers, held_offers, .. } = *info.kind(kind);
            (is_held && held_offers)
                || fixed_offers.iter().any(|it| it.channel == channel && is_wanted[it.side])
        };
        positions.expect_range(offers.radius(), wanted);
        positions.in_range(&positions.body(slot), offers.radius(), slot, wanted, &mut self.found);
        &self.found
    }

    /// Adds to `named` the tickets of the offers of a pass that have few partners, and gives the others.
    pub fn make_pass(
        &mut self,
        pass: Pass,
        offers: Offers<'_>,
        positions: &mut Positions,
        named: &mut Vec<NamedTicket>,
    ) -> &[Bound] {
        let fewer = offers.count(pass.side.opposite(), pass.partners).min(pass.searches(offers));
        self.bounds.clear();
        if fewer > positions.kinds.thresholds.unsearched_partners as f64
            && !offers.channels.has_offers(offers.channel)
        {
            self.pass_in_bulk(pass, offers, positions, named);
        } else {
            self.pass_one_by_one(pass, offers, positions, named);
        }
        &self.bounds
    }

    fn pass_one_by_one(
        &mut self,
        pass: Pass,
        offers: Offers<'_>,
        positions: &mut Positions,
        named: &mut Vec<NamedTicket>,
    ) {
        let (mut own, horizon) = (offers.collect(pass.side, pass.own), offers.population.latest());
        // Neighbours in turn find each other's rows in the cache.
        own.sort_by_cached_key(|offer| positions.home(offer.slot));
        for Reactant { slot, branch, .. } in own {
            let entry = Entry { slot, branch, side: pass.side, among: pass.partners, horizon };
            let partners = self.partners(&entry, offers, positions);
            if partners.len() as u64 <= positions.kinds.thresholds.named_partners {
                named.extend(
                    partners
                        .iter()
                        .map(|&partner| NamedTicket::new(entry.pair(partner, offers), horizon)),
                );
            } else {
                self.bounds.push(Bound { slot, branch, partners: self.partners.len() as u64 });
            }
        }
    }

    /// Makes a pass for all entities of the kinds that name the channel.
    fn pass_in_bulk(
        &mut self,
        pass: Pass,
        offers: Offers<'_>,
        positions: &mut Positions,
        named: &mut Vec<NamedTicket>,
    ) {
        let Self { seeks, weights, in_bulk, bounds, branches, .. } = self;
        seeks.resize(offers.info.kinds.len(), false);
        weights.resize(offers.info.kinds.len(), 0);
        let (own, others) = (
            || offers.named_kinds(pass.side, pass.own),
            || offers.named_kinds(pass.side.opposite(), pass.partners),
        );
        own().for_each(|kind| seeks[kind.index()] = true);
        others().for_each(|kind| weights[kind.index()] += 1);
        positions.expect_range(offers.radius(), |kind| weights[kind.index()] > 0);
        let wanted = Wanted {
            seeks,
            weights,
            range: offers.radius(),
            most_named: positions.kinds.thresholds.named_partners,
        };
        partners::find(positions.layers(), wanted, &positions.kinds, in_bulk);
        own().for_each(|kind| seeks[kind.index()] = false);
        others().for_each(|kind| weights[kind.index()] = 0);

        branches.list(own().chain(others()), offers);
        for [own, partner] in in_bulk.named.drain(..) {
            branches.name_pairs(pass.side.first([own, partner]), offers.population.latest(), named);
        }
        for (Entity { slot, kind }, partners) in in_bulk.counted.drain(..) {
            bounds.extend(branches_of(kind, pass.side, offers).map(|branch| Bound {
                slot,
                branch,
                partners,
            }));
        }
    }

    /// Adds to `named` the tickets of all pairs with a mover, if the last sweep has listed them. It asks
    /// the next sweep to do so, if that would spare enough of the searches that a pass takes.
    pub fn take_from_sweep(
        &mut self,
        offers: Offers<'_>,
        searches: f64,
        positions: &mut Positions,
        named: &mut Vec<NamedTicket>,
    ) -> bool {
        if offers.channels.has_offers(offers.channel) || !positions.has_solids() {
            return false;
        }
        let takes_part =
            |kind| Side::BOTH.iter().any(|&side| branches_of(kind, side, offers).next().is_some());
        let mut layers = positions
            .layers()
            .iter()
            .zip((0..).map(LayerId))
            .filter(|(layer, _)| layer.rows().has_kind(takes_part));
        let (Some((_, id)), None) = (layers.next(), layers.next()) else { return false };
        let (layer, kinds) = positions.layer_mut(id);
        if searches * MOVERS_PER_SEARCH
            >= layer.rows().count(|kind| kinds[kind].motion != Motion::Still) as f64
        {
            layer.want_pairs(offers.radius());
        }
        let (Some(pairs), rows) = (layer.near_pairs(offers.radius()), layer.rows()) else {
            return false;
        };
        self.branches.list(rows.census().iter().map(|entry| entry.kind), offers);
        let horizon = offers.population.latest();
        for &[a, b] in pairs {
            let (a, b) = (rows.entity(a as usize), rows.entity(b as usize));
            if b.slot != SlotId::NONE {
                self.branches.name_pairs([a, b], horizon, named);
                self.branches.name_pairs([b, a], horizon, named);
            }
        }
        true
    }
}

/// A kind's branches that name one side of a channel.
#[inline(always)]
fn branches_of(
    kind: KindId,
    side: Side,
    offers: Offers<'_>,
) -> impl Iterator<Item = BranchId> + use<> {
    let channel = offers.channel;
    let own = offers.info.kind(kind).fixed_offers.iter();
    own.filter(move |offer: &&Offer| offer.channel == channel && offer.side == side)
        .map(|offer| offer.branch)
}

/// For some kinds, their branches that name one channel.
#[derive(Clone, Debug, Default)]
struct Branches(Vec<BySide<Vec<BranchId>>>);

impl Branches {
    /// Lists those of some kinds. The lists of the others then mean nothing.
    fn list(&mut self, kinds: impl Iterator<Item = KindId>, offers: Offers<'_>) {
        self.0.resize_with(offers.info.kinds.len(), BySide::default);
        for (kind, side) in kinds.flat_map(|kind| Side::BOTH.map(|side| (kind, side))) {
            self.0[kind.index()][side].clear();
            self.0[kind.index()][side].extend(branches_of(kind, side, offers));
        }
    }

    /// Adds a ticket for each output of one entity with each input of another.
    #[inline(always)]
    fn name_pairs(
        &self,
        [sender, receiver]: [Entity; 2],
        horizon: Stamp,
        named: &mut Vec<NamedTicket>,
    ) {
        for &output in &self.0[sender.kind.index()][Side::Send] {
            for &input in &self.0[receiver.kind.index()][Side::Receive] {
                named.push(NamedTicket {
                    slots: [sender.slot, receiver.slot],
                    branches: [output, input],
                    horizon,
                });
            }
        }
    }
}
