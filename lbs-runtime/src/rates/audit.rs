//! A naive check of the weights, for tests. It works out each rate and each pair in range from the
//! entities and the model alone.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use super::network::Total;
use super::pairs::audit::{Expected, check_channel, check_tables};
use super::{Rates, Reaction, Scene, Source, own};
use crate::base::audit::{Method, Methods, ensure};
use crate::base::ids::{BranchId, ChannelId};
use crate::model::program::Program;
use crate::rules::Reactant;
use crate::state::Counts;
use crate::state::values::Values;

/// Each reaction whose source has a list, with the rate of one copy of it.
type Listed = Vec<(Reaction, f64)>;

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * b
}

/// Compares the weights with the reactions that there are, given the rate of each shared delay. It
/// gives the reactions that are suspended, and leaves the network stopped.
pub(crate) fn check<M: Program>(
    rates: &mut Rates,
    shared_rates: &[f64],
    scene: &mut Scene<'_>,
    values: &Values<M>,
    methods: &mut Methods,
) -> Result<Vec<Reaction>, String> {
    // The other parts must arrive at the network's total when they take over its reactions.
    let counts = Counts { population: scene.population, regions: &[] };
    if let Some(network) = rates.network(scene) {
        let total = M::network(Total::<M> { network, counts, model: PhantomData });
        methods.extend(
            (total > rates.total() && rates.total() > 0.0).then_some(Method::SharedNetwork),
        );
        rates.run_network(false, scene);
        ensure!(
            is_close(total, rates.total()),
            "the network weighs {total}, not {}",
            rates.total()
        );
    }
    let mut listed = Listed::new();
    check_shared_delays(rates, shared_rates, scene, &mut listed)?;
    check_own_delays(rates, scene, values, &mut listed, methods)?;
    check_pairs(rates, scene, values, &mut listed, methods)?;
    check_lists(rates, listed, scene)
}

fn check_shared_delays(
    rates: &Rates,
    shared_rates: &[f64],
    scene: &Scene<'_>,
    listed: &mut Listed,
) -> Result<(), String> {
    let has_list = |branch: &&BranchId| rates.lists.has(Source::SharedDelay(**branch));
    for (kind, about) in scene.info.each_kind() {
        let unlisted = about.fixed_delays.iter().filter(|branch| !has_list(branch));
        let rate: f64 = unlisted.map(|branch| shared_rates[branch.index()]).sum();
        let (weight, count) =
            (rates.shared.weights().get(kind.index()), scene.population.count(kind));
        ensure!(
            is_close(weight, rate * count as f64),
            "{count} of {kind:?} at {rate} weigh {weight}"
        );
        for &branch in about.fixed_delays.iter().filter(has_list) {
            let reactants = scene.population.representatives(kind).iter().map(|&slot| Reactant {
                slot,
                kind,
                branch,
            });
            listed.extend(
                reactants.map(|it| (Reaction::shared_delay(it), shared_rates[branch.index()])),
            );
        }
    }
    rates.shared.weights().audit()
}

fn check_own_delays<M: Program>(
    rates: &Rates,
    scene: &Scene<'_>,
    values: &Values<M>,
    listed: &mut Listed,
    methods: &mut Methods,
) -> Result<(), String> {
    let mut total = 0.0;
    for slot in scene.population.occupied() {
        let mut sum = 0.0;
        own::each_rate(slot, scene, values, |branch, rate| {
            let reaction = Reaction::own_delay(Reactant::new(slot, branch, scene.info));
            if rates.lists.has(reaction.source) {
                listed.push((reaction, rate))
            } else {
                sum += rate
            }
        })
        .map_err(|fault| format!("{slot:?} has a rate with the fault {fault:?}"))?;
        let weight = rates.own.weights().get(slot.index());
        let kind = scene.population.slot(slot).kind;
        rates.own.note_methods(kind, methods);
        ensure!(
            if rates.own.is_thinned(kind) { sum <= weight } else { is_close(weight, sum) },
            "the delays of {slot:?} weigh {weight}, not {sum}"
        );
        total += weight;
    }
    ensure!(is_close(rates.own.total(), total), "a vacant slot has a weight");
    rates.own.weights().audit()
}

fn check_pairs<M: Program>(
    rates: &mut Rates,
    scene: &mut Scene<'_>,
    values: &Values<M>,
    listed: &mut Listed,
    methods: &mut Methods,
) -> Result<(), String> {
    let mut expected = vec![Expected::default(); scene.channels.ids()];
    for (kind, about) in scene.info.each_kind() {
        for &slot in scene.population.representatives(kind) {
            let mut add = |channel: ChannelId, side, branch| {
                expected[channel.index()][side].push(Reactant { slot, kind, branch })
            };
            about
                .fixed_offers
                .iter()
                .for_each(|offer| add(offer.channel, offer.side, offer.branch));
            M::held_offers(
                &values.constants,
                &values.state(slot, kind, scene.positions),
                |raw, side, branch| add(raw.id, side, branch),
            );
        }
    }
    check_tables(&rates.pairs)?;
    rates.lookahead.note_methods(methods);
    for (expected, channel) in expected.iter().zip((0..).map(ChannelId)) {
        let (has_list, rate) =
            (rates.lists.has(Source::Channel(channel)), scene.channels.constants(channel).rate);
        let pairs = check_channel(&mut rates.pairs, channel, expected, has_list, scene, methods)
            .map_err(|problem| format!("{channel:?}: {problem}"))?;
        listed.extend(
            pairs.into_iter().filter(|_| has_list).map(|pair| (Reaction::com(channel, pair), rate)),
        );
    }
    Ok(())
}

/// Compares the active entries with the listed reactions, and gives those that have none.
fn check_lists(rates: &Rates, listed: Listed, scene: &Scene<'_>) -> Result<Vec<Reaction>, String> {
    let key =
        |reaction: &Reaction| (reaction.source, reaction.pair.map(|one| (one.slot, one.branch)));
    let mut active = BTreeMap::new();
    for (reaction, weight) in
        rates.lists.active(scene.population).filter(|&(_, weight)| weight > 0.0)
    {
        ensure!(active.insert(key(&reaction), weight).is_none(), "{reaction:?} is listed twice");
    }
    let mut suspended = Vec::new();
    for (reaction, rate) in listed {
        match active.remove(&key(&reaction)) {
            Some(weight) => ensure!(
                weight == rate * reaction.copies(scene.population),
                "{reaction:?} weighs {weight}"
            ),
            None => suspended.push(reaction),
        }
    }
    ensure!(active.is_empty(), "there are entries for no reaction: {active:?}");
    Ok(suspended)
}
