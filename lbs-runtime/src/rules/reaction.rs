//! `reaction`: some entities with neither position nor parameters give way to others, which need no room.

use super::Context;
use crate::base::ids::{KindId, SlotId};
use crate::model::check::Fault;
use crate::model::info::Storage;
use crate::model::program::Program;
use crate::model::tables::{Kinetics, ReactionInfo, Terms};
use crate::state::Changes;

/// What the rate of a reaction is multiplied by, given each kind that it takes as its count and its
/// number of copies. For mass action that is the number of ordered choices of distinct reactants.
#[inline]
pub(crate) fn multiplicity(kinetics: Kinetics, reactants: impl Iterator<Item = (u64, u64)>) -> f64 {
    let mut ways = 1.0;
    for (count, copies) in reactants {
        if count < copies {
            return 0.0;
        }
        if kinetics == Kinetics::MassAction {
            (0..copies).for_each(|taken| ways *= (count - taken) as i64 as f64);
        }
    }
    ways
}

/// Makes a reaction of which no reactant is missing.
pub(crate) fn apply<M: Program>(
    ReactionInfo { reactants, products, site, .. }: ReactionInfo,
    context: &mut Context<'_, M>,
    changes: &mut Changes,
) -> Result<(), Fault> {
    let Context { configuration, values, limits, .. } = context;
    let is_stored = |kind: KindId| M::INFO.kind(kind).storage != Storage::Counted;
    let after = |count: u64, is_among: &dyn Fn(KindId) -> bool| {
        let sum =
            |terms: Terms| terms.iter().filter(|it| is_among(it.0)).map(|it| it.1).sum::<u64>();
        count - sum(reactants) + sum(products)
    };
    let population = &configuration.population;
    limits.check(
        after(population.stored(), &is_stored),
        after(population.total(), &|_| true),
        Some(site),
    )?;
    for (kind, copies) in reactants.iter() {
        if is_stored(kind) {
            // With no parameters they are all alike.
            for _ in 0..copies {
                let &slot = configuration.population.members(kind).last().expect("none is missing");
                configuration.remove(slot, M::INFO, changes);
            }
        } else {
            configuration.add_counted(kind, -(copies as i64), changes);
        }
    }
    for (kind, copies) in products.iter() {
        if is_stored(kind) {
            let state = values.state(SlotId::NONE, kind, &configuration.positions);
            for _ in 0..copies {
                let slot = configuration.population.take_slot();
                configuration.install(slot, state, 0, values, changes);
            }
        } else {
            configuration.add_counted(kind, copies as i64, changes);
        }
    }
    Ok(())
}
