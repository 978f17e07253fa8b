//! SC, space consistency: no entity is over its max size, each is inside its space, and no two
//! overlap.
//!
//! A configuration starts out consistent, so it is enough to test each entity when it is placed or
//! moved. A fast path may prove that a clause holds, and leaves the others to [`check`].

use lbs_geometry::Body;

use crate::base::ids::{KindId, SlotId};
use crate::base::tally::Obstacle;
use crate::model::kinds::{KindTable, Placement};
use crate::spatial::rows::Entity;

/// For each clause of SC, whether it may be broken. `T` is `bool` for one entity, and a word with a
/// bit for each lane for a batch. Every fast path fills in every field, so none can miss a clause.
#[derive(Clone, Copy)]
pub(crate) struct Doubts<T> {
    pub max_size: T,
    pub space: T,
    pub overlap: T,
}

impl Doubts<bool> {
    /// Nothing is proved.
    pub const ALL: Self = Self { max_size: true, space: true, overlap: true };
    /// All but the last clause are known to hold.
    pub const OVERLAP: Self = Self { max_size: false, space: false, overlap: true };
}

impl Doubts<u64> {
    /// The lanes about which there is any doubt.
    #[inline(always)]
    pub fn any(self) -> u64 {
        let Self { max_size, space, overlap } = self;
        max_size | space | overlap
    }

    #[inline(always)]
    pub fn of(self, lane: usize) -> Doubts<bool> {
        let has = |lanes: u64| lanes >> lane & 1 == 1;
        Doubts { max_size: has(self.max_size), space: has(self.space), overlap: has(self.overlap) }
    }
}

/// An entity that is in the way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocker {
    pub kind: KindId,
    /// It has none if it is a product that is still waiting for the others, or if nobody asks.
    pub slot: Option<SlotId>,
}

impl From<Entity> for Blocker {
    fn from(Entity { slot, kind }: Entity) -> Self {
        Self { kind, slot: Some(slot) }
    }
}

/// The first clause that is broken.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub obstacle: Obstacle,
    /// The entity that is in the way, if that has a slot.
    pub blocker: Option<SlotId>,
}

impl From<Obstacle> for Conflict {
    fn from(obstacle: Obstacle) -> Self {
        Self { obstacle, blocker: None }
    }
}

/// SC for an entity of a kind at a placement, given a search for another entity that
/// [overlaps](overlap) its body. It gives the body.
#[inline(always)]
pub(crate) fn check(
    kinds: &KindTable,
    kind: KindId,
    placement: Placement,
    doubts: Doubts<bool>,
    overlapping: impl FnOnce(&Body) -> Option<Blocker>,
) -> Result<Body, Conflict> {
    let geometry = &kinds[kind];
    let body = geometry.body(placement);
    if doubts.max_size && placement.scale > geometry.max_scale {
        return Err(Obstacle::Oversize.into());
    }
    if doubts.space && !(body.centre.is_finite() && geometry.space.holds(&body, &kinds.period)) {
        return Err(Obstacle::Outside.into());
    }
    if doubts.overlap
        && let Some(Blocker { kind, slot }) = overlapping(&body)
    {
        return Err(Conflict { obstacle: Obstacle::Overlap(kind), blocker: slot });
    }
    Ok(body)
}

/// Whether the interiors of two bodies meet.
#[inline(always)]
pub(crate) fn overlap(kinds: &KindTable, a: &Body, b: &Body) -> bool {
    a.overlaps(b, kinds.period.offset(a.centre, b.centre))
}

/// Whether an entity that met an obstacle would meet it at any point.
pub(crate) fn fits_nowhere(
    kinds: &KindTable,
    kind: KindId,
    scale: f64,
    obstacle: Obstacle,
) -> bool {
    let geometry = &kinds[kind];
    match obstacle {
        Obstacle::Oversize => true,
        Obstacle::Outside => {
            !geometry.space.is_wide_enough(geometry.shape.scaled(scale), &kinds.period)
        }
        Obstacle::Overlap(_) => false,
    }
}

/// The first clause that an entity breaks if its space has no point for it.
pub(crate) fn without_a_point(kinds: &KindTable, kind: KindId, scale: f64) -> Conflict {
    let placement = Placement { point: glam::DVec3::NAN, scale };
    check(kinds, kind, placement, Doubts::ALL, |_| None).expect_err("NaN is in no space")
}
