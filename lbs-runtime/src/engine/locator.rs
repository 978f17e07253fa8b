//! `glue` and `any`, which depend on the instance being placed and on those before it.

use glam::DVec3;

use super::placer::Staged;
use super::population::{Population, Stamp};
use crate::geometry::{Body, Bounds, Shape, Space, contact_distance};
use crate::info::KindId;
use crate::random::Stream;
use crate::world::{SlotId, World};

/// How many points `any` tries before it takes its space to be empty.
const PATIENCE: u32 = 1_000_000;

/// What a location has drawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Luck {
    /// Nothing, so another attempt would give the same point.
    Unused,
    Used,
    /// `any` found no point.
    Empty,
    /// `any` was asked for a point in an unbounded space.
    Unbounded,
}

/// One attempt to find an instance's point.
pub struct Locator<'a> {
    pub(super) world: &'a World,
    pub(super) population: &'a Population,
    pub(super) stream: &'a mut Stream,
    pub(super) staged: &'a [Staged],
    pub(super) reactants: &'a [Option<(SlotId, Body)>; 2],
    pub(super) found: &'a mut Vec<(SlotId, KindId)>,
    pub(super) kind: KindId,
    /// The instance's shape at its new scale.
    pub(super) shape: Shape,
    pub(super) luck: Luck,
}

impl Locator<'_> {
    /// `glue(p, q)`.
    pub fn glue(&mut self, p: DVec3, q: DVec3) -> DVec3 {
        if !(p.is_finite() && q.is_finite()) {
            return DVec3::NAN;
        }
        let target = self.centred_on(q).unwrap_or(Body::point(q));
        let way = self.world.stage.period.offset(q, p);
        // Scaling first keeps the length from underflowing.
        let direction = (way / way.abs().max_element()).try_normalize();
        match direction.filter(|_| !target.is_centred_on(way + target.centre, way)) {
            Some(direction) => self.touching(&target, direction),
            None => self.touching_anywhere(&target),
        }
    }

    /// `any`.
    pub fn any(&mut self) -> DVec3 {
        self.draw(None)
    }

    /// `any(S)`.
    pub fn any_in(&mut self, space: &Space) -> DVec3 {
        self.draw(Some(space))
    }

    pub(super) fn direction(&mut self) -> DVec3 {
        self.luck = self.luck.max(Luck::Used);
        self.stream.direction()
    }

    /// A point at which the instance touches `target`, in a random direction.
    pub(super) fn touching_anywhere(&mut self, target: &Body) -> DVec3 {
        let direction = self.direction();
        self.touching(target, direction)
    }

    fn touching(&self, target: &Body, direction: DVec3) -> DVec3 {
        target.centre + direction * contact_distance(target.shape.sum(self.shape), direction)
    }

    /// The entity whose barycentre is `point`: a product, else a reactant, else any other.
    fn centred_on(&mut self, point: DVec3) -> Option<Body> {
        let period = &self.world.stage.period;
        let is_there = |body: &Body| body.is_centred_on(point, period.offset(body.centre, point));
        if let Some(product) = self.staged.iter().find(|product| is_there(&product.body)) {
            return Some(product.body);
        }
        let reactant = self.reactants.iter().flatten().map(|reactant| reactant.1).find(is_there);
        // Only a large reaction has products in the world, and they have no stamp yet.
        if !self.world.has_solids() || (reactant.is_some() && self.population.is_settled()) {
            return reactant;
        }
        let solid = |kind| self.world.form(kind).bound > 0.0;
        self.world.in_range(&Body::point(period.wrap(point)), 0.0, SlotId::NONE, solid, self.found);
        let is_reactant = |slot| self.reactants.iter().flatten().any(|reactant| reactant.0 == slot);
        let mut others = self.found.iter().map(|found| found.0);
        let other = others.find(|&slot| !is_reactant(slot) && is_there(&self.world.body(slot)));
        let is_product = |slot: &SlotId| self.population.slot(*slot).stamp == Stamp::VACANT;
        let body = |slot| self.world.body(slot);
        other.filter(is_product).map(body).or(reactant).or(other.map(body))
    }

    fn draw(&mut self, within: Option<&Space>) -> DVec3 {
        let (own, period) = (&self.world.form(self.kind).space, &self.world.stage.period);
        let mut bounds = own.bounds(self.shape, period);
        if let Some(within) = within {
            let theirs = within.bounds(Shape::POINT, period);
            bounds = if period.0.is_some() { bounds.narrower(theirs) } else { bounds.meet(theirs) };
        }
        let Bounds { low, high } = bounds;
        let mut luck = Luck::Empty;
        let mut point = DVec3::ZERO;
        if !(low.is_finite() && high.is_finite()) {
            luck = Luck::Unbounded;
        } else if own.is_wide_enough(self.shape, period) && !bounds.is_empty() {
            let shell = within.map_or(own.shell(self.shape), |within| within.shell(Shape::POINT));
            let shell = shell.filter(|_| period.0.is_none());
            for _ in 0..PATIENCE {
                point = period.wrap(match shell {
                    Some((centre, inner, outer)) => {
                        let hollow = (inner / outer) * (inner / outer) * (inner / outer);
                        let volume = hollow + (1.0 - hollow) * self.stream.uniform();
                        centre + self.stream.direction() * (outer * libm::cbrt(volume))
                    }
                    None => {
                        low + (high - low) * DVec3::from([(); 3].map(|()| self.stream.uniform()))
                    }
                });
                if own.holds(&Body { centre: point, shape: self.shape }, period)
                    && within.is_none_or(|within| within.holds(&Body::point(point), period))
                {
                    luck = Luck::Used;
                    break;
                }
            }
        }
        self.luck = self.luck.max(luck);
        point
    }
}
