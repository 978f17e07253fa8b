//! One attempt to place one instance: `glue`, `any`, the random translation, and then SC.

use glam::DVec3;
use lbs_geometry::{Body, Bounds, Period, Shape, Shell, Space};

use super::contact::Contact;
use super::{Effort, Parents, Placed};
use crate::base::error::{ErrorKind, Site};
use crate::base::ids::{KindId, SlotId};
use crate::base::random::Stream;
use crate::model::census::Chance;
use crate::model::check::{self, Fault};
use crate::model::kinds::Placement;
use crate::model::program::Locator;
use crate::rules::consistency::{self, Blocker, Conflict, Doubts};
use crate::spatial::rows::Entity;
use crate::state::population::Population;
use crate::state::positions::{Occasion, Positions};

/// How many points `any` tries before it takes its space to be empty.
const MOST_DRAWS: u32 = 1_000_000;

/// An instance that needs a place.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub kind: KindId,
    pub site: Site,
    pub scale: f64,
    /// The length of its random translation.
    pub distance: f64,
    /// Whether it goes as near to its parent as it fits.
    pub is_yielding: bool,
}

/// What a location has drawn. Where several apply, the last counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum DrawOutcome {
    /// Nothing, so another attempt would give the same point.
    Nothing,
    Drawn,
    /// There is no point to draw, or none was found.
    Empty,
    /// `any` was asked for a point in an unbounded space.
    Unbounded,
}

pub(super) struct Attempt<'a> {
    pub request: &'a Request,
    /// The instance's shape at its new scale.
    pub shape: Shape,
    /// All entities that can be in its way, if they have been listed.
    pub neighbours: Option<&'a [(Entity, Body)]>,
    pub parents: &'a Parents,
    /// The earlier products that have no row.
    pub waiting: &'a [Placed],
    /// Whether other earlier products have one.
    pub has_entered: bool,
    pub population: &'a Population,
    pub positions: &'a Positions,
    pub stream: &'a mut Stream,
    pub effort: &'a mut Effort,
    /// A buffer for searches.
    pub found: &'a mut Vec<Entity>,
    pub drawn: DrawOutcome,
}

impl Locator for Attempt<'_> {
    fn glue(&mut self, p: DVec3, q: DVec3) -> DVec3 {
        if !(p.is_finite() && q.is_finite()) {
            return DVec3::NAN;
        }
        let target = self.centred_on(q).unwrap_or(Body::point(q));
        let way = self.period().offset(q, p);
        // Scaling first keeps the length from underflowing.
        let direction = (way / way.abs().max_element()).try_normalize();
        let direction = direction.filter(|_| !target.is_centred_on(way + target.centre, way));
        self.contact(target).point(direction.unwrap_or_else(|| self.direction()))
    }

    fn any(&mut self) -> DVec3 {
        self.draw_inside(None)
    }

    fn any_in(&mut self, space: &Space) -> DVec3 {
        self.draw_inside(Some(space))
    }

    fn uniform_in(&mut self, space: &Space) -> DVec3 {
        let (bounds, shell) =
            (space.bounds(Shape::POINT, &Period::NONE), space.shell(Shape::POINT));
        self.draw(bounds, shell, |point| {
            space.holds(&Body::point(point), &Period::NONE).then_some(point)
        })
    }

    fn chance(&mut self) -> Chance<'_> {
        self.note(DrawOutcome::Drawn);
        self.effort.draws += 1;
        Chance(self.stream)
    }
}

impl<'a> Attempt<'a> {
    /// Goes on from the location's point to the instance's place, and tests SC there.
    pub fn finish(
        &mut self,
        mut point: DVec3,
    ) -> Result<Result<(Placement, Body), Conflict>, Fault> {
        let (Request { kind, site, scale, distance, is_yielding }, kinds) =
            (*self.request, &self.positions.kinds);
        if self.drawn == DrawOutcome::Unbounded {
            let text = "`any` has no place to draw from, because the space is unbounded".into();
            return Err(Fault::new(ErrorKind::InvalidValue, text, Some(site)));
        }
        if self.drawn != DrawOutcome::Empty && distance > 0.0 {
            point += self.direction() * distance;
        }
        if is_yielding {
            point = self.as_near_as_it_fits(point);
        }
        if self.drawn == DrawOutcome::Empty {
            return Ok(Err(consistency::without_a_point(kinds, kind, scale)));
        }
        let placement =
            Placement { point: kinds.period.wrap(check::position(point, site)?), scale };
        let body =
            consistency::check(kinds, kind, placement, Doubts::ALL, |body| self.in_the_way(body));
        Ok(body.map(|body| (placement, body)))
    }

    /// Shifts the instance into its space, and then out of an earlier product that it overlaps.
    fn as_near_as_it_fits(&mut self, mut centre: DVec3) -> DVec3 {
        if self.parents.occasion == Occasion::Reaction {
            centre = self.space().shift(&Body { centre, shape: self.shape }, self.period());
        }
        let Some(earlier) = self.product_in_the_way(&Body { centre, shape: self.shape }) else {
            return centre;
        };
        let touching = self.contact(earlier).draw(self.stream, &mut self.effort.draws);
        self.note(if touching.is_some() { DrawOutcome::Drawn } else { DrawOutcome::Empty });
        touching.unwrap_or(centre)
    }

    fn space(&self) -> &'a Space {
        &self.positions.kinds[self.request.kind].space
    }

    fn period(&self) -> &'a Period {
        &self.positions.kinds.period
    }

    fn note(&mut self, outcome: DrawOutcome) {
        self.drawn = self.drawn.max(outcome);
    }

    fn direction(&mut self) -> DVec3 {
        self.note(DrawOutcome::Drawn);
        self.effort.draws += 1;
        self.stream.direction()
    }

    fn contact(&self, target: Body) -> Contact<'a> {
        Contact { target, shape: self.shape, space: self.space(), period: self.period() }
    }

    /// Whether a row is that of an earlier product, whose slot has no entity yet.
    fn is_product(&self, slot: SlotId) -> bool {
        self.population.occupant(slot).is_none()
    }

    /// The entity whose barycentre is `point`: a product, else a reactant, else any other.
    fn centred_on(&mut self, point: DVec3) -> Option<Body> {
        let (positions, period) = (self.positions, self.period());
        let is_there = |body: &Body| body.is_centred_on(point, period.offset(body.centre, point));
        if let Some(product) = self.waiting.iter().find(|product| is_there(&product.body)) {
            return Some(product.body);
        }
        let reactant = self
            .parents
            .all()
            .iter()
            .filter_map(|parent| parent.body(&positions.kinds))
            .find(is_there);
        if !positions.has_solids() || (reactant.is_some() && !self.has_entered) {
            return reactant;
        }
        self.effort.looked_around |= reactant.is_none();
        let is_solid = |kind| positions.kinds[kind].bound > 0.0;
        positions.in_range(
            &Body::point(period.wrap(point)),
            0.0,
            SlotId::NONE,
            is_solid,
            self.found,
        );
        let reactants = self.parents.slots();
        let mut others = self.found.iter().map(|other| other.slot);
        let other =
            others.find(|&slot| !reactants.contains(&slot) && is_there(&positions.body(slot)));
        let body = |slot| positions.body(slot);
        other.filter(|&slot| self.is_product(slot)).map(body).or(reactant).or(other.map(body))
    }

    /// A uniform point at which the instance is inside its space, and which is `within` another.
    fn draw_inside(&mut self, within: Option<&Space>) -> DVec3 {
        let (own, period, shape) = (self.space(), self.period(), self.shape);
        let mut bounds = own.bounds(shape, period);
        if let Some(within) = within {
            let theirs = within.bounds(Shape::POINT, period);
            bounds = if period.0.is_some() { bounds.narrower(theirs) } else { bounds.meet(theirs) };
        }
        if !own.is_wide_enough(shape, period) {
            self.note(DrawOutcome::Empty);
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
        shell: Option<Shell>,
        accept: impl Fn(DVec3) -> Option<DVec3>,
    ) -> DVec3 {
        let Bounds { low, high } = bounds;
        if !(low.is_finite() && high.is_finite()) {
            self.note(DrawOutcome::Unbounded);
            return DVec3::ZERO;
        }
        for _ in 0..if bounds.is_empty() { 0 } else { MOST_DRAWS } {
            self.effort.draws += 1;
            let point = match shell {
                Some(Shell { centre, inner, outer }) => {
                    let hollow = (inner / outer) * (inner / outer) * (inner / outer);
                    let volume = hollow + (1.0 - hollow) * self.stream.uniform();
                    centre + self.stream.direction() * (outer * libm::cbrt(volume))
                }
                None => low + (high - low) * DVec3::from([(); 3].map(|()| self.stream.uniform())),
            };
            if let Some(point) = accept(point) {
                self.note(DrawOutcome::Drawn);
                return point;
            }
        }
        self.note(DrawOutcome::Empty);
        DVec3::ZERO
    }

    fn waiting_in_the_way(&self, body: &Body) -> Option<&'a Placed> {
        self.waiting
            .iter()
            .find(|other| consistency::overlap(&self.positions.kinds, body, &other.body))
    }

    fn product_in_the_way(&mut self, body: &Body) -> Option<Body> {
        let positions = self.positions;
        if !positions.has_solids() {
            return None;
        }
        let waiting = self.waiting_in_the_way(body).map(|product| product.body);
        if waiting.is_some() || !self.has_entered {
            return waiting;
        }
        // Points are no obstacle to a point, however many lie at its place.
        let can_overlap = |kind| body.shape.bound() + positions.kinds[kind].bound > 0.0;
        positions.in_range(body, 0.0, SlotId::NONE, can_overlap, self.found);
        let products = self.found.iter().filter(|other| self.is_product(other.slot));
        products
            .map(|product| positions.body(product.slot))
            .find(|other| consistency::overlap(&positions.kinds, body, other))
    }

    /// Something that overlaps `body`. The reactants' own room counts as free.
    fn in_the_way(&self, body: &Body) -> Option<Blocker> {
        if !self.positions.has_solids() {
            return None;
        }
        if let Some(product) = self.waiting_in_the_way(body) {
            return Some(Blocker { kind: product.kind, slot: None });
        }
        let found = match self.neighbours {
            Some(all) => all
                .iter()
                .find(|(_, other)| consistency::overlap(&self.positions.kinds, body, other))
                .map(|it| it.0),
            None => self.positions.overlap(body, self.parents.slots()),
        };
        found.map(Blocker::from)
    }
}
