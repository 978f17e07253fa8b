//! What follows a reaction that was blocked.

use super::core::Core;
use super::futility::{Outlook, Suspect};
use crate::model::check::Fault;
use crate::model::program::Program;
use crate::rates::{Chosen, Scene, retries};
use crate::rules::place::Blockage;
use crate::state::values::Values;

/// A reaction that keeps being blocked with no chance involved is listed and suspended. Any other
/// must be tried at its rate, and a run that can then never reach `end` is stopped. `draws` is how many
/// random places were tried for it.
#[inline(never)]
pub(super) fn follow_up<M: Program>(
    core: &mut Core,
    values: &Values<M>,
    chosen: &Chosen,
    blockage: &Blockage,
    draws: u64,
    end: f64,
) -> Result<(), Fault> {
    let Core { configuration, rates, clock, tally, retries, futility, .. } = core;
    let (scene, source) = (&mut Scene::new(M::INFO, configuration), chosen.reaction.source);
    let is_frequent = retries.note_blocked(scene);
    let is_certain = blockage.is_certain && !source.is_own_law(M::INFO);
    // The pairs that were drawn and found out of range are part of its cost.
    if futility.add(rates.candidates_for(chosen) as u64 + draws) {
        let size = rates.size_of(source, scene);
        let suspect = Suspect {
            reaction: &chosen.reaction,
            blockage,
            rate: rates.rate_of(source, scene, values)?,
            size: size.candidates,
            will_be_suspended: is_certain && retries::can_list(size, scene),
        };
        let outlook = Outlook {
            now: clock.origin,
            // An `at` may make room.
            end: end.min(clock.timetable.next()),
            next_tick: clock.next_tick(scene.population.movers()),
            total_rate: rates.last_total(),
        };
        futility.close_window(&suspect, &outlook, &rates.completed(tally, M::INFO), M::INFO)?;
    }
    match chosen.entry {
        _ if !is_certain => {}
        Some(entry) => rates.suspend(entry, source, blockage, scene),
        None if is_frequent && retries.list_pays(source, rates.size_of(source, scene), scene) => {
            rates.list(source, scene, values)?;
        }
        None => {}
    }
    Ok(())
}
