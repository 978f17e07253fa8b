//! The rules Move and Move.S: an entity goes scale × step × √tick in a uniformly random direction,
//! and there becomes the continuation of one of its `mov` branches.

use super::consistency::{self, Blocker, Doubts};
use super::par::Par;
use super::{Context, Reactant, Staging};
use crate::base::ids::SlotId;
use crate::base::random::Stream;
use crate::base::tally::Obstacle;
use crate::model::check;
use crate::model::info::Info;
use crate::model::kinds::Placement;
use crate::model::program::Program;
use crate::state::positions::{Occasion, Positions};

/// A move whose branch and direction have been drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    pub mover: Reactant,
    /// `this` in the continuation.
    pub end: Placement,
}

/// One coordinate of the end of a move, given the kind's stride and the entity's scale.
#[inline(always)]
pub(crate) fn end_coordinate(start: f64, direction: f64, stride: f64, scale: f64) -> f64 {
    start + direction * (stride * scale)
}

/// Draws an entity's branch and direction.
#[inline]
pub(crate) fn propose(
    slot: SlotId,
    info: &Info,
    positions: &Positions,
    stream: &mut Stream,
) -> Proposal {
    let (kind, Placement { point, scale }) = (positions.kind(slot), positions.placement(slot));
    let branch = match *info.kind(kind).moves {
        [only] => only,
        ref branches => branches[stream.below(branches.len() as u64) as usize],
    };
    let (direction, stride) = (stream.direction(), positions.kinds[kind].stride);
    let end = glam::DVec3::from(
        [0, 1, 2].map(|axis| end_coordinate(point[axis], direction[axis], stride, scale)),
    );
    let point = if end.is_finite() { positions.kinds.period.wrap(end) } else { end };
    Proposal { mover: Reactant { slot, kind, branch }, end: Placement { point, scale } }
}

/// Stages a move.
#[inline]
pub(crate) fn stage<M: Program>(
    par: &mut Par<M>,
    context: &mut Context<'_, M>,
    Proposal { mover, end }: Proposal,
) -> Staging {
    par.begin(Occasion::Move);
    let site = M::INFO.branch(mover.branch).site;
    check::position(end.point, site).map_err(|fault| fault.of(mover.kind))?;
    par.add_continuation(context, mover, end, M::Message::default())?;
    par.place(context)
}

/// Makes a move whose continuation is the entity as it was, which leaves Par only SC to test.
pub(crate) fn make_plain(
    Proposal { mover, end }: Proposal,
    positions: &mut Positions,
) -> Result<(), Obstacle> {
    let overlapping = |body: &_| {
        positions
            .overlap(body, [mover.slot; 2])
            .map(|(slot, kind)| Blocker { kind, slot: Some(slot) })
    };
    consistency::check(&positions.kinds, mover.kind, end, Doubts::ALL, overlapping)
        .map_err(|conflict| conflict.obstacle)?;
    positions.replace(mover.slot, mover.kind, end, Occasion::Move);
    Ok(())
}
