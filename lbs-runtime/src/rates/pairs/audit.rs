//! A naive check of the channels' offers, weights and tickets, for tests.

use std::collections::{BTreeMap, BTreeSet};

use super::Pairs;
use super::offers::{Among, Offers};
use super::tickets::{Entry, Tickets, searches_per_tick};
use crate::base::audit::{Method, Methods, ensure};
use crate::base::ids::{BranchId, ChannelId, SlotId};
use crate::model::info::{BySide, Side};
use crate::rates::Scene;
use crate::rules::{Reactant, com};
use crate::state::population::{Mobility, Population};

/// The offers on a channel according to the entities' parameters and branches. One stands for all
/// instances of a kind that is only counted.
pub(crate) type Expected = BySide<Vec<Reactant>>;

fn key(offer: &Reactant) -> (SlotId, BranchId) {
    (offer.slot, offer.branch)
}

fn sorted<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<K> {
    let mut keys: Vec<_> = keys.collect();
    keys.sort_unstable();
    keys
}

/// Checks what is not a matter of one channel.
pub(in crate::rates) fn check_tables(pairs: &Pairs) -> Result<(), String> {
    ensure!(pairs.stale.is_empty(), "some channels' weights are out of date");
    let with_tickets = pairs.selections.iter().filter(|it| it.tickets.is_some()).count();
    ensure!(
        with_tickets == pairs.with_tickets,
        "{with_tickets} channels have tickets, not {}",
        pairs.with_tickets
    );
    let marked = pairs.selections.iter().zip(0..).filter(|(selection, _)| selection.has_movers);
    ensure!(
        marked.map(|(_, id)| ChannelId(id)).eq(sorted(pairs.with_movers.iter().copied())),
        "the channels with movers are mislisted"
    );
    pairs.top_level.audit().and(pairs.private.audit())
}

/// Compares a channel with its offers, and gives its pairs in range.
pub(in crate::rates) fn check_channel(
    pairs: &mut Pairs,
    channel: ChannelId,
    expected: &Expected,
    is_listed: bool,
    scene: &mut Scene<'_>,
    methods: &mut Methods,
) -> Result<Vec<[Reactant; 2]>, String> {
    let (offers, population) = (pairs.named.offers(channel, scene), scene.population);
    check_offers(offers, expected)?;
    // A channel that has never had a holder has no entry yet.
    let Some(selection) = pairs.selections.get(channel.index()) else { return Ok(Vec::new()) };
    ensure!(selection.is_listed == is_listed, "it is half listed");

    let (mut in_range, mut sure, mut located) = (Vec::new(), 0.0, 0.0);
    for &sender in &expected[Side::Send] {
        for pair in expected[Side::Receive].iter().map(|&receiver| [sender, receiver]) {
            let (copies, are_located) =
                (com::copies(pair, population), are_located(&pair, population));
            *if are_located { &mut located } else { &mut sure } += copies;
            let slots = pair.map(|reactant| reactant.slot);
            if copies > 0.0
                && (!are_located || com::in_range(scene.positions, slots, offers.radius()))
            {
                in_range.push(pair);
            }
        }
    }
    let candidates = sure + selection.tickets.as_ref().map_or(located, |tickets| tickets.pairs());
    let due = if is_listed { 0.0 } else { scene.channels.constants(channel).rate * candidates };
    let weight = if offers.is_top_level() {
        pairs.top_level.get(channel.index())
    } else {
        pairs.private.get(channel.index())
    };
    ensure!(weight == due, "its weight is {weight}, not {due}");
    if let Some(tickets) = &selection.tickets {
        ensure!(
            scene.channels.alive().any(|alive| alive.id == channel),
            "it has ended, and has tickets"
        );
        ensure!(
            selection.has_movers || searches_per_tick(offers) == 0.0,
            "the next tick would not renew its tickets"
        );
        check_tickets(
            tickets,
            in_range.iter().filter(|pair| are_located(pair, population)),
            offers,
            methods,
        )?;
    }

    // This goes through the same searches as the choice of a partner does.
    let keys = |pairs: &[[Reactant; 2]]| sorted(pairs.iter().map(|pair| pair.each_ref().map(key)));
    let (found, expected) = (keys(&pairs.all_in_range(channel, scene)), keys(&in_range));
    ensure!(found == expected, "it finds the pairs {found:?}, not {expected:?}");
    Ok(in_range)
}

fn are_located(pair: &[Reactant; 2], population: &Population) -> bool {
    pair.iter().all(|one| population.mobility(one.kind) != Mobility::Nowhere)
}

fn check_offers(offers: Offers<'_>, expected: &Expected) -> Result<(), String> {
    for side in Side::BOTH {
        for among in [Among::Nowhere, Among::Still, Among::Moving] {
            let expected =
                expected[side].iter().filter(|it| among.has(offers.population.mobility(it.kind)));
            let count: f64 = expected.clone().map(|offer| offer.copies(offers.population)).sum();
            let (found, expected) =
                (sorted(offers.collect(side, among).iter().map(key)), sorted(expected.map(key)));
            ensure!(found == expected, "its offers are {found:?}, not {expected:?}");
            ensure!(offers.count(side, among) == count, "it miscounts its offers");
        }
    }
    Ok(())
}

/// An entry's tickets, and how many pairs have been found to be in its charge.
struct Charge {
    entry: Entry,
    numbers: BTreeSet<u32>,
    doublings: u32,
    pairs: u64,
}

/// Checks that each pair in range has exactly one ticket that names it or one entry in charge of it,
/// and that each entry has a ticket for every pair in its charge.
fn check_tickets<'a>(
    tickets: &Tickets,
    pairs: impl Iterator<Item = &'a [Reactant; 2]>,
    offers: Offers<'_>,
    methods: &mut Methods,
) -> Result<(), String> {
    let population = offers.population;
    // For each offer, its entries.
    let mut charges = BTreeMap::<_, BTreeMap<_, Charge>>::new();
    let named = tickets.lists().into_iter().flat_map(|list| &list.named);
    let named: Vec<_> = named
        .filter(|it| it.slots.iter().all(|&slot| population.slot(slot).stamp <= it.horizon))
        .collect();
    methods.extend(named.first().map(|_| Method::NamedTickets));
    for (place, list) in tickets.lists().into_iter().enumerate() {
        methods.extend(
            (list.doublings > 0 && !list.tickets.is_empty()).then_some(Method::SharedTickets),
        );
        methods.extend(list.tickets.first().map(|_| Method::Tickets));
        for ticket in list.tickets.iter().filter(|ticket| !ticket.entry.is_void(offers)) {
            let entry = ticket.entry;
            let charge =
                Charge { entry, numbers: BTreeSet::new(), doublings: list.doublings, pairs: 0 };
            let of_offer = charges.entry((entry.slot, entry.branch)).or_default();
            let charge =
                of_offer.entry((place, entry.among as u8, entry.horizon)).or_insert(charge);
            ensure!(charge.numbers.insert(ticket.number), "{ticket:?} has been issued twice");
        }
    }
    for pair in pairs {
        let mut in_charge = named
            .iter()
            .filter(|it| {
                (it.slots, it.branches) == (pair.map(|it| it.slot), pair.map(|it| it.branch))
            })
            .count();
        for (own, partner) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            for charge in charges.get_mut(&key(&own)).into_iter().flat_map(BTreeMap::values_mut) {
                let Charge { entry, numbers, doublings, pairs } = charge;
                if entry.among.has(population.mobility(partner.kind))
                    && population.slot(partner.slot).stamp <= entry.horizon
                {
                    ensure!(
                        numbers.contains(&((*pairs >> *doublings) as u32)),
                        "{entry:?} has too few tickets"
                    );
                    (in_charge, *pairs) = (in_charge + 1, *pairs + 1);
                }
            }
        }
        ensure!(in_charge == 1, "the pair {pair:?} is in range, and has {in_charge} entries");
    }
    Ok(())
}
