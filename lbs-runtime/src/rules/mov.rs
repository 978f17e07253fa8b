//! The rules Move and Move.S: an entity goes scale × step × √tick in a uniformly random direction,
//! and there becomes the continuation of one of its `mov` branches.

use glam::DVec3;
use lbs_geometry::Period;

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
use crate::state::Configuration;
use crate::state::positions::{Occasion, Positions};

/// A move whose branch and direction have been drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    pub mover: Reactant,
    /// `this` in the continuation.
    pub end: Placement,
}

/// One coordinate of the end of a move, given its length, which is the kind's stride times the scale.
#[inline(always)]
pub(crate) fn end_coordinate(start: f64, direction: f64, length: f64) -> f64 {
    start + direction * length
}

/// The end of a move, in the periodic box unless it is not finite.
#[inline]
pub(crate) fn wrapped(end: DVec3, period: &Period) -> DVec3 {
    if end.is_finite() { period.wrap(end) } else { end }
}

/// Which of an entity's `mov` branches it takes.
#[inline]
pub(crate) fn draw_branch(branches: usize, stream: &mut Stream) -> usize {
    if branches == 1 { 0 } else { stream.below(branches as u64) as usize }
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
    let branches = info.kind(kind).moves;
    let branch = branches[draw_branch(branches.len(), stream)];
    let (direction, length) = (stream.direction(), positions.kinds[kind].stride * scale);
    let end =
        DVec3::from([0, 1, 2].map(|axis| end_coordinate(point[axis], direction[axis], length)));
    Proposal {
        mover: Reactant { slot, kind, branch },
        end: Placement { point: wrapped(end, &positions.kinds.period), scale },
    }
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
    configuration: &mut Configuration,
) -> Result<(), Obstacle> {
    let positions = &mut configuration.positions;
    positions.expect_body(mover.kind, end.scale);
    let overlapping = |body: &_| positions.overlap(body, [mover.slot; 2]).map(Blocker::from);
    consistency::check(&positions.kinds, mover.kind, end, Doubts::ALL, overlapping)
        .map_err(|conflict| conflict.obstacle)?;
    configuration.relocate(mover.slot, mover.kind, end);
    Ok(())
}
