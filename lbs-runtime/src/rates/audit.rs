//! A naive check of the weights, for tests. It works out each rate and each pair in range from the
//! entities and the model alone.

use std::collections::BTreeMap;

use super::laws::Generated;
use super::pairs::audit::{Expected, check_channel, check_tables};
use super::{Rates, Reaction, Scene, Source, own};
use crate::base::audit::{Method, Methods, ensure};
use crate::base::ids::{BranchId, ChannelId};
use crate::model::info::LawUser;
use crate::model::program::Program;
use crate::model::setup::Setup;
use crate::model::tables::Kinetics;
use crate::rules::Reactant;
use crate::state::values::Values;

/// Each reaction whose source has a list, with the rate of one copy of it.
type Listed = Vec<(Reaction, f64)>;

fn is_close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-12 * b
}

/// Compares the weights with the reactions that there are at a time. It gives the reactions that are
/// suspended, and leaves the network stopped.
pub(crate) fn check<M: Program>(
    rates: &mut Rates,
    setup: &Setup,
    time: f64,
    scene: &mut Scene<'_>,
    values: &Values<M>,
    methods: &mut Methods,
) -> Result<Vec<Reaction>, String> {
    let bounds = rates.laws.audit(
        M::INFO,
        &Generated::<M>(&values.constants),
        &scene.census(time),
        methods,
    )?;
    let mut shared_rates = setup.rates.clone();
    for (law, &bound) in M::INFO.laws.iter().zip(&bounds) {
        for &user in law.users {
            match user {
                LawUser::Delay(branch) => shared_rates[branch.index()] = bound,
                LawUser::Channel(channel, _) => {
                    ensure!(
                        scene.channels.constants(channel).rate == bound,
                        "{channel:?} has an old bound"
                    );
                }
                LawUser::Own(_) => {}
            }
        }
    }
    // The other parts must arrive at the network's total when they take over its reactions.
    if let Some((network, _)) = rates.network(scene) {
        let total = network.audit::<M>(&scene.census(time), methods)?;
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
    check_declared(rates, setup, &bounds, scene)?;
    let mut listed = Listed::new();
    check_shared_delays(rates, &shared_rates, scene, &mut listed)?;
    check_own_delays(rates, time, scene, values, &mut listed, methods)?;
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

/// Compares the weights of the `reaction`s with their rates, given the bound of each law.
fn check_declared(
    rates: &Rates,
    setup: &Setup,
    bounds: &[f64],
    scene: &Scene<'_>,
) -> Result<(), String> {
    for (id, reaction) in scene.info.tables.each_reaction() {
        let mut due =
            reaction.rate.law().map_or(setup.value_of(reaction.rate), |law| bounds[law.index()]);
        for (kind, copies) in reaction.reactants.iter() {
            let count = scene.population.count(kind);
            due *= match reaction.kinetics {
                Kinetics::MassAction => {
                    (0..copies).map(|taken| count.saturating_sub(taken) as f64).product()
                }
                Kinetics::Whole => f64::from(count >= copies),
            };
        }
        let weight = rates.declared.weights().get(id.index());
        ensure!(is_close(weight, due), "{id:?} weighs {weight}, not {due}");
    }
    rates.declared.weights().audit()
}

fn check_own_delays<M: Program>(
    rates: &Rates,
    time: f64,
    scene: &Scene<'_>,
    values: &Values<M>,
    listed: &mut Listed,
    methods: &mut Methods,
) -> Result<(), String> {
    let mut total = 0.0;
    for slot in scene.population.occupied() {
        let (weight, kind) =
            (rates.own.weights().get(slot.index()), scene.population.slot(slot).kind);
        let (mut sum, mut time) = (0.0, time);
        if rates.own_laws.has(kind) {
            let last = rates.own_laws.audit(slot, kind, time, methods)?;
            let at_last = own::sum_at(slot, last, scene, values);
            ensure!(
                at_last.as_ref().is_ok_and(|&sum| sum <= weight),
                "{slot:?} is {at_last:?} at {last}"
            );
            time = time.min(last);
        }
        own::each_rate(slot, time, scene, values, |branch, rate| {
            let reaction = Reaction::own_delay(Reactant::new(slot, branch, scene.info));
            if rates.lists.has(reaction.source) {
                listed.push((reaction, rate))
            } else {
                sum += rate
            }
        })
        .map_err(|fault| format!("{slot:?} has a rate with the fault {fault:?}"))?;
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
