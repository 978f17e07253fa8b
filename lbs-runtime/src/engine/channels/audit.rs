//! A naive check of the channels' holders, weights and tickets, for tests.

use std::collections::{BTreeMap, BTreeSet};

use super::near::Near;
use super::{Channels, Scene};
use crate::engine::population::{Mobility, Population};
use crate::engine::{Method, Reactant, ensure};
use crate::info::{BranchId, Side};
use crate::world::{SlotId, World};

/// What the entities' parameters and branches say of one channel.
#[derive(Clone, Default)]
pub(in crate::engine) struct Holdings {
    /// How many parameters hold it.
    pub references: u32,
    /// The senders and the receivers. One stands for all instances of a kind that is only counted.
    pub offers: [Vec<Reactant>; 2],
}

/// A sender's slot and branch, and a receiver's.
type Pair = [(SlotId, BranchId); 2];

fn key(pair: &[Reactant; 2]) -> Pair {
    pair.map(|reactant| (reactant.slot, reactant.branch))
}

impl Channels {
    /// Compares every channel with its holdings, and gives the pairs in range on each.
    pub(in crate::engine) fn audit(
        &mut self,
        holdings: &BTreeMap<u32, Holdings>,
        (info, population, world): Scene<'_, '_>,
        methods: &mut BTreeSet<Method>,
    ) -> Result<Vec<Vec<[Reactant; 2]>>, String> {
        ensure!(self.stale.is_empty() && self.newcomers.is_empty(), "the channels are not settled");
        let bounded = self.records.iter().filter(|record| record.near.is_some()).count();
        ensure!(bounded == self.bounded, "{bounded} channels have tickets, not {}", self.bounded);
        let mut restless = self.restless.clone();
        restless.sort_unstable();
        let marked = self.records.iter().zip(0..).filter(|(record, _)| record.restless);
        ensure!(
            marked.map(|(_, channel)| channel).eq(restless),
            "the channels with movers are mislisted"
        );
        self.weights.iter().try_for_each(|weights| weights.audit())?;
        let [tickets, channels] = self.foresight.has_drawn();
        methods.extend(tickets.then_some(Method::EarlyTickets));
        methods.extend(channels.then_some(Method::EarlyChannels));

        let (none, count) = (Holdings::default(), self.records.len() as u32);
        let audit = |channel| {
            let holdings = holdings.get(&channel).unwrap_or(&none);
            self.audit_channel(channel, holdings, (info, population, world), methods)
                .map_err(|problem| format!("channel {channel}: {problem}"))
        };
        (0..count).map(audit).collect()
    }

    fn audit_channel(
        &mut self,
        channel: u32,
        holdings: &Holdings,
        (info, population, world): Scene<'_, '_>,
        methods: &mut BTreeSet<Method>,
    ) -> Result<Vec<[Reactant; 2]>, String> {
        let (record, is_named) =
            (&self.records[channel as usize], (channel as usize) < self.fixed.len());
        let references = holdings.references + u32::from(is_named);
        ensure!(
            record.references == references,
            "{} references, not {references}",
            record.references
        );
        ensure!(
            references > 0 || (record.near.is_none() && !record.listed),
            "it has ended untidily"
        );
        for side in [Side::Send, Side::Receive] {
            for mobility in [Mobility::Nowhere, Mobility::Still, Mobility::Moving] {
                let offers = holdings.offers[side as usize]
                    .iter()
                    .filter(|one| population.mobility(one.kind) == mobility);
                let count: f64 = offers.clone().map(|one| copies(one, population)).sum();
                let (mut expected, mut listed): (Vec<_>, _) =
                    (offers.map(|one| (one.slot, one.branch)).collect(), Vec::new());
                self.each_offer(channel, (side, mobility), (info, population), |slot, branch| {
                    listed.push((slot, branch))
                });
                expected.sort_unstable();
                listed.sort_unstable();
                ensure!(listed == expected, "its offers are {listed:?}, not {expected:?}");
                ensure!(
                    self.counts(channel, side)[mobility as usize] == count,
                    "it miscounts its offers"
                );
            }
        }

        let (in_range, [sure, located]) = count_pairs(holdings, record.radius, population, world);
        let candidates = sure + record.near.as_ref().map_or(located, |near| near.total());
        let expected = if record.listed { 0.0 } else { record.rate * candidates };
        let weight = self.weights[usize::from(!is_named)].get(channel as usize);
        ensure!(weight == expected, "its weight is {weight}, not {expected}");
        if let Some(near) = &record.near {
            let has_movers = self.moving_passes(channel).1 > 0.0;
            ensure!(record.restless || !has_movers, "the next tick would not renew its tickets");
            let is_located = |pair: &&[Reactant; 2]| {
                pair.iter().all(|one| population.mobility(one.kind) != Mobility::Nowhere)
            };
            audit_tickets(near, in_range.iter().filter(is_located), population)?;
            methods.insert(Method::Tickets);
            let are_shared = near
                .tickets
                .iter()
                .any(|tickets| tickets.doublings > 0 && !tickets.list.is_empty());
            methods.extend(are_shared.then_some(Method::SharedTickets));
        }

        // This goes through the same searches as the choice of a partner does.
        let sorted = |pairs: &[[Reactant; 2]]| {
            let mut keys: Vec<_> = pairs.iter().map(key).collect();
            keys.sort_unstable();
            keys
        };
        let (found, expected) =
            (sorted(&self.pairs_in_range(channel, (info, population, world))), sorted(&in_range));
        ensure!(found == expected, "it finds the pairs {found:?}, not {expected:?}");
        Ok(in_range)
    }
}

/// How many entities an offer stands for.
pub(in crate::engine) fn copies(offer: &Reactant, population: &Population) -> f64 {
    if offer.slot == SlotId::NONE { population.counts[offer.kind.index()] as f64 } else { 1.0 }
}

/// How many pairs of two entities a sender and a receiver stand for.
pub(in crate::engine) fn pair_copies(
    [sender, receiver]: [Reactant; 2],
    population: &Population,
) -> f64 {
    let itself = f64::from((sender.slot, sender.kind) == (receiver.slot, receiver.kind));
    copies(&sender, population) * (copies(&receiver, population) - itself)
}

/// The pairs in range. Then the number of pairs of two entities in which one has no position, and
/// the number of the others, in range or not.
fn count_pairs(
    holdings: &Holdings,
    radius: f64,
    population: &Population,
    world: &World,
) -> (Vec<[Reactant; 2]>, [f64; 2]) {
    let (mut in_range, mut numbers) = (Vec::new(), [0.0; 2]);
    for &sender in &holdings.offers[Side::Send as usize] {
        for &receiver in &holdings.offers[Side::Receive as usize] {
            let number = pair_copies([sender, receiver], population);
            let located = [sender, receiver]
                .iter()
                .all(|one| population.mobility(one.kind) != Mobility::Nowhere);
            numbers[usize::from(located)] += number;
            if number > 0.0
                && (!located
                    || world.reaches(&world.body(sender.slot), &world.body(receiver.slot), radius))
            {
                in_range.push([sender, receiver]);
            }
        }
    }
    (in_range, numbers)
}

/// Checks that each pair in range is the charge of exactly one entry, and that each entry has a
/// ticket for every pair in its charge.
fn audit_tickets<'a>(
    near: &Near,
    pairs: impl Iterator<Item = &'a [Reactant; 2]>,
    population: &Population,
) -> Result<(), String> {
    let stamp = |slot| population.slot(slot).stamp;
    // For each offer, its entries. Each has its tickets' numbers, their size, and its pairs so far.
    let mut entries = BTreeMap::<_, BTreeMap<_, (_, BTreeSet<u32>, u32, u64)>>::new();
    for (list, tickets) in near.tickets.iter().enumerate() {
        for &(entry, number) in
            tickets.list.iter().filter(|ticket| stamp(ticket.0.slot) <= ticket.0.horizon)
        {
            let of_offer = entries.entry((entry.slot, entry.branch)).or_default();
            let name = (list, entry.among as u8, entry.horizon);
            let (_, numbers, ..) =
                of_offer.entry(name).or_insert((entry, BTreeSet::new(), tickets.doublings, 0));
            ensure!(numbers.insert(number), "{entry:?} has its ticket {number} twice");
        }
    }
    for pair in pairs {
        let mut in_charge = 0;
        for (own, partner) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            let of_offer =
                entries.get_mut(&(own.slot, own.branch)).into_iter().flat_map(BTreeMap::values_mut);
            for (entry, numbers, doublings, taken) in of_offer {
                if entry.among.has(population.mobility(partner.kind))
                    && stamp(partner.slot) <= entry.horizon
                {
                    ensure!(
                        numbers.contains(&((*taken >> *doublings) as u32)),
                        "{entry:?} has too few tickets"
                    );
                    (in_charge, *taken) = (in_charge + 1, *taken + 1);
                }
            }
        }
        ensure!(
            in_charge == 1,
            "the pair {:?} is in range, and has {in_charge} entries",
            key(pair)
        );
    }
    Ok(())
}
