//! `glue` and `any`, which depend on the instance being placed and on those before it.

use glam::DVec3;

use super::contact::Contact;
use super::placer::Staged;
use super::population::{Population, Stamp};
use crate::geometry::{Body, Bounds, Period, Shape, Space};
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
    /// There is no point to draw, or `any` found none.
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
    /// How many random draws the whole reaction has taken.
    pub(super) draws: &'a mut u64,
    /// Whether a `glue` of the reaction has looked beyond its products and reactants.
    pub(super) looked_around: &'a mut bool,
    pub(super) kind: KindId,
    /// The instance's shape at its new scale.
    pub(super) shape: Shape,
    pub(super) luck: Luck,
}

impl<'a> Locator<'a> {
    /// `glue(p, q)`.
    pub fn glue(&mut self, p: DVec3, q: DVec3) -> DVec3 {
        if !(p.is_finite() && q.is_finite()) {
            return DVec3::NAN;
        }
        let target = self.centred_on(q).unwrap_or(Body::point(q));
        let way = self.world.stage.period.offset(q, p);
        // Scaling first keeps the length from underflowing.
        let direction = (way / way.abs().max_element()).try_normalize();
        let direction = direction.filter(|_| !target.is_centred_on(way + target.centre, way));
        self.contact(target).point(direction.unwrap_or_else(|| self.direction()))
    }

    /// `any`.
    pub fn any(&mut self) -> DVec3 {
        self.draw_inside(None)
    }

    /// `any(S)`, as the whole of a location's point.
    pub fn any_in(&mut self, space: &Space) -> DVec3 {
        self.draw_inside(Some(space))
    }

    /// `any(S)`, as a part of the point. It is not the instance's place, so neither the instance's
    /// space nor the period bears on it.
    pub fn uniform_in(&mut self, space: &Space) -> DVec3 {
        let (bounds, shell) =
            (space.bounds(Shape::POINT, &Period::NONE), space.shell(Shape::POINT));
        self.draw(bounds, shell, |point| {
            space.holds(&Body::point(point), &Period::NONE).then_some(point)
        })
    }

    pub(super) fn direction(&mut self) -> DVec3 {
        self.luck = self.luck.max(Luck::Used);
        *self.draws += 1;
        self.stream.direction()
    }

    /// A point at which the instance touches `target`, in a direction that is uniform over those in
    /// which it is inside its space, unless none is found.
    pub(super) fn touching_inside(&mut self, target: Body) -> Option<DVec3> {
        self.luck = self.luck.max(Luck::Used);
        self.contact(target).draw(self.stream, self.draws)
    }

    fn contact(&self, target: Body) -> Contact<'a> {
        let (space, period) = (&self.world.form(self.kind).space, &self.world.stage.period);
        Contact { target, shape: self.shape, space, period }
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
        *self.looked_around |= reactant.is_none();
        let solid = |kind| self.world.form(kind).bound > 0.0;
        self.world.in_range(&Body::point(period.wrap(point)), 0.0, SlotId::NONE, solid, self.found);
        let is_reactant = |slot| self.reactants.iter().flatten().any(|reactant| reactant.0 == slot);
        let mut others = self.found.iter().map(|found| found.0);
        let other = others.find(|&slot| !is_reactant(slot) && is_there(&self.world.body(slot)));
        let is_product = |slot: &SlotId| self.population.slot(*slot).stamp == Stamp::VACANT;
        let body = |slot| self.world.body(slot);
        other.filter(is_product).map(body).or(reactant).or(other.map(body))
    }

    /// A uniform point at which the instance is inside its space, and which is `within` another.
    fn draw_inside(&mut self, within: Option<&Space>) -> DVec3 {
        let (world, shape) = (self.world, self.shape);
        let (own, period) = (&world.form(self.kind).space, &world.stage.period);
        let mut bounds = own.bounds(shape, period);
        if let Some(within) = within {
            let theirs = within.bounds(Shape::POINT, period);
            bounds = if period.0.is_some() { bounds.narrower(theirs) } else { bounds.meet(theirs) };
        }
        if !own.is_wide_enough(shape, period) {
            self.luck = self.luck.max(Luck::Empty);
            return DVec3::ZERO;
        }
        let shell = within.map_or(own.shell(shape), |within| within.shell(Shape::POINT));
        self.draw(bounds, shell.filter(|_| period.0.is_none()), |point| {
            let centre = period.wrap(point);
            let fits = own.holds(&Body { centre, shape }, period)
                && within.is_none_or(|within| within.holds(&Body::point(centre), period));
            fits.then_some(centre)
        })
    }

    /// Draws points from a shell if there is one, or else from a box, until one is accepted.
    #[inline]
    fn draw(
        &mut self,
        bounds: Bounds,
        shell: Option<(DVec3, f64, f64)>,
        accept: impl Fn(DVec3) -> Option<DVec3>,
    ) -> DVec3 {
        let Bounds { low, high } = bounds;
        if !(low.is_finite() && high.is_finite()) {
            self.luck = Luck::Unbounded;
            return DVec3::ZERO;
        }
        for _ in 0..if bounds.is_empty() { 0 } else { PATIENCE } {
            *self.draws += 1;
            let point = match shell {
                Some((centre, inner, outer)) => {
                    let hollow = (inner / outer) * (inner / outer) * (inner / outer);
                    let volume = hollow + (1.0 - hollow) * self.stream.uniform();
                    centre + self.stream.direction() * (outer * libm::cbrt(volume))
                }
                None => low + (high - low) * DVec3::from([(); 3].map(|()| self.stream.uniform())),
            };
            if let Some(point) = accept(point) {
                self.luck = self.luck.max(Luck::Used);
                return point;
            }
        }
        self.luck = self.luck.max(Luck::Empty);
        DVec3::ZERO
    }
}
