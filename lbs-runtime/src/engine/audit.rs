//! A naive check of all that a run keeps up to date, for tests.
//!
//! It starts from the entities and the model alone. With no index, it works out SC, each channel's
//! holders, each rate and each pair in range, and compares them with what the run has.

use std::collections::BTreeSet;

use super::{Engine, evaluate};
use crate::base::audit::{Method, Methods, ensure};
use crate::model::field::Leaf;
use crate::model::program::Program;
use crate::rates::{self, Scene};
use crate::rules::consistency::{self, Blocker, Doubts};
use crate::state::Configuration;
use crate::state::holders::Role;
use crate::state::values::Values;

/// Tells of the first thing that is wrong, or else gives the methods that are in use.
pub(crate) fn audit<M: Program>(engine: &Engine<M>, model: &M) -> Result<Methods, String> {
    let setup = evaluate(model).map_err(|error| error.to_string())?.1;
    let (configuration, mut methods) = (&engine.core.configuration, Methods::new());
    engine.scratch.motion.note_methods(&mut methods);
    engine.scratch.par.note_methods(&mut methods);
    configuration.population.audit()?;
    check_space(configuration, &mut methods)?;
    check_holders(configuration, &engine.values)?;
    // Searching and trying reactions change a run, and this one must not be disturbed.
    let mut copy = engine.clone();
    if copy.renew_laws().is_err() {
        // A law has a fault, which ends the run at its next step.
        return Ok(methods);
    }
    let mut reactor = copy.reactor();
    let time = reactor.context.moment.time;
    let scene = &mut Scene::new(M::INFO, reactor.context.configuration);
    for reaction in
        rates::audit::check(reactor.rates, &setup, time, scene, &engine.values, &mut methods)?
    {
        ensure!(
            !matches!(reactor.stage(&reaction), Ok(None)),
            "{reaction:?} is suspended, but not blocked"
        );
        reactor.par.abandon(&mut reactor.context);
        methods.insert(Method::Suspension);
    }
    Ok(methods)
}

/// Tests SC for every entity and every pair, and the counts by region.
fn check_space(configuration: &Configuration, methods: &mut Methods) -> Result<(), String> {
    let Configuration { population, positions, regions, .. } = configuration;
    let entities: Vec<_> =
        population.located().map(|slot| (slot, population.slot(slot).kind)).collect();
    positions.audit(&entities, methods)?;
    let kinds = &positions.kinds;
    for (number, &(slot, kind)) in entities.iter().enumerate() {
        let placement = positions.placement(slot);
        consistency::check(kinds, kind, placement, Doubts::ALL, |body| {
            let mut earlier = entities[..number].iter();
            let other = earlier
                .find(|&&(other, _)| consistency::overlap(kinds, body, &positions.body(other)));
            other.map(|&(slot, kind)| Blocker { kind, slot: Some(slot) })
        })
        .map_err(|conflict| format!("{slot:?} at {placement:?}: {conflict:?}"))?;
        ensure!(
            kinds.period.wrap(placement.point) == placement.point,
            "{slot:?} at {placement:?} is outside the period"
        );
    }
    regions.audit(&entities, positions)?;
    Ok(())
}

/// Checks that each channel knows exactly the entities that hold it, and lasts just as long as they do.
fn check_holders<M: Program>(
    configuration: &Configuration,
    values: &Values<M>,
) -> Result<(), String> {
    let Configuration { population, positions, channels, .. } = configuration;
    let (mut held, mut offered) = (BTreeSet::new(), BTreeSet::new());
    for slot in population.occupied() {
        let kind = population.slot(slot).kind;
        let state = values.state(slot, kind, positions);
        ensure!(M::kind(&state) == kind, "{slot:?} has the state of another kind");
        M::held_offers(&values.constants, &state, |channel, _, _| {
            offered.extend([(channel, slot)])
        });
        M::leaves(&state, |_, leaf| {
            if let Leaf::Channel(channel) = leaf {
                held.insert((channel, slot));
            }
        });
    }
    ensure!(
        held.iter().all(|&(channel, _)| channels.exists(channel)),
        "a channel that is held has ended"
    );
    let mut silent = Vec::new();
    for channel in channels.alive() {
        let has_holder = channels.holders(channel.id).next().is_some();
        ensure!(
            has_holder || channels.is_pinned(channel.id),
            "{channel:?} has no holder, and has not ended"
        );
        let holders = channels.holders(channel.id).filter(|&(_, role)| role == Role::Silent);
        silent.extend(holders.map(|(holder, _)| (channel, holder.slot)));
    }
    silent.sort_unstable();
    ensure!(silent.iter().eq(held.difference(&offered)), "the silent holders are {silent:?}");
    Ok(())
}
