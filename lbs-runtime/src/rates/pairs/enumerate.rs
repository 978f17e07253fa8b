//! The pairs in range on one channel, one by one.

use super::offers::{Among, Offers};
use super::partners::PartnerSearch;
use super::tickets::{Entry, Tickets};
use crate::base::ids::SlotId;
use crate::model::info::{Offer, Side};
use crate::rules::{Reactant, com};
use crate::state::population::Mobility;
use crate::state::positions::Positions;

/// How many pairs with an entity that has no position [`all_in_range`] would look at.
pub(super) fn sure_pairs(offers: Offers<'_>) -> f64 {
    let [senders, receivers] = Side::BOTH.map(|side| {
        let held = offers.channels.offers(offers.channel, side, Mobility::Nowhere).len();
        let named = offers.named_branches(side, Mobility::Nowhere).iter();
        let named = named.map(|&branch| {
            offers.population.representatives(offers.info.branch(branch).kind).len()
        });
        (held + named.sum::<usize>()) as f64
    });
    let [located_senders, located_receivers] =
        Side::BOTH.map(|side| offers.count(side, Among::Located));
    senders * (receivers + located_receivers) + located_senders * receivers
}

/// Every sender and receiver that are in range of each other.
pub(super) fn all_in_range(
    offers: Offers<'_>,
    tickets: Option<&Tickets>,
    search: &mut PartnerSearch,
    positions: &mut Positions,
) -> Vec<[Reactant; 2]> {
    const GROUPS: [Among; 3] = [Among::Nowhere, Among::Still, Among::Moving];
    let mut pairs = Vec::new();
    for (senders, receivers) in
        GROUPS.iter().flat_map(|&first| GROUPS.map(|second| (first, second)))
    {
        let are_located = senders != Among::Nowhere && receivers != Among::Nowhere;
        if (are_located && tickets.is_some())
            || offers.count(Side::Send, senders) * offers.count(Side::Receive, receivers) == 0.0
        {
            continue;
        }
        let receivers = offers.collect(Side::Receive, receivers);
        offers.each(Side::Send, senders, |sender| {
            pairs.extend(receivers.iter().map(|&receiver| [sender, receiver]).filter(|&pair| {
                com::copies(pair, offers.population) > 0.0
                    && (!are_located
                        || com::in_range(positions, pair.map(|it| it.slot), offers.radius()))
            }));
        });
    }
    let named = tickets.into_iter().flat_map(Tickets::lists).flat_map(|list| &list.named);
    pairs.extend(named.filter_map(|ticket| ticket.pair(offers, positions)));
    // An entry that has any partner left still has its first ticket.
    let tickets = tickets.into_iter().flat_map(Tickets::lists).flat_map(|list| &list.tickets);
    for ticket in tickets.filter(|ticket| ticket.number == 0 && !ticket.entry.is_void(offers)) {
        let partners = search.partners(&ticket.entry, offers, positions);
        pairs.extend(partners.iter().map(|&partner| ticket.entry.pair(partner, offers)));
    }
    pairs
}

/// Those among them in which an offer of one entity meets an older entity, or a counted one.
pub(super) fn with_older(
    slot: SlotId,
    Offer { side, branch, .. }: Offer,
    offers: Offers<'_>,
    search: &mut PartnerSearch,
    positions: &mut Positions,
) -> Vec<[Reactant; 2]> {
    let (population, entity) = (offers.population, offers.population.slot(slot));
    let entry = Entry { slot, branch, side, among: Among::Located, horizon: entity.stamp };
    let has_range =
        population.mobility(entity.kind) != Mobility::Nowhere && offers.radius() < f64::INFINITY;
    let mut partners = Vec::new();
    if has_range {
        partners.extend(search.partners(&entry, offers, positions));
    }
    offers.each(side.opposite(), if has_range { Among::Nowhere } else { Among::All }, |partner| {
        if partner.slot == SlotId::NONE || population.slot(partner.slot).stamp < entity.stamp {
            partners.push(partner);
        }
    });
    partners.into_iter().map(|partner| entry.pair(partner, offers)).collect()
}
