//! `clear`: entities of one kind are removed, all of them or a uniform choice, everywhere or in a space.

use crate::base::random::Stream;
use crate::model::info::{Info, Storage};
use crate::model::program::Clearing;
use crate::state::{Changes, Configuration};

/// Removes the entities of one item after `clear`.
pub(crate) fn apply(
    Clearing { kind, most, space }: Clearing,
    info: &Info,
    configuration: &mut Configuration,
    stream: &mut Stream,
    changes: &mut Changes,
) {
    let count = configuration.population.count(kind);
    let most = most.map_or(count, |most| most.min(count));
    if info.kind(kind).storage == Storage::Counted {
        return configuration.add_counted(kind, -(most as i64), changes);
    }
    let Some(space) = space else {
        if most == count {
            return configuration.clear(kind, info, changes);
        }
        for left in (count - most..count).rev() {
            let slot = configuration.population.members(kind)[stream.below(left + 1) as usize];
            configuration.remove(slot, info, changes);
        }
        return;
    };
    let (positions, mut slots) =
        (&configuration.positions, configuration.population.members(kind).to_vec());
    let space = space.wrapped(&positions.kinds.period);
    slots.retain(|&slot| {
        space.holds_point(positions.placement(slot).point, &positions.kinds.period)
    });
    for _ in 0..most.min(slots.len() as u64) {
        let slot = slots.swap_remove(stream.below(slots.len() as u64) as usize);
        configuration.remove(slot, info, changes);
    }
}
