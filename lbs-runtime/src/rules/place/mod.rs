//! `place`: finding room for the products of one reaction, one after another.

mod attempt;
mod contact;
mod neighbours;
mod turns;

use glam::DVec3;
use lbs_geometry::Body;

use super::consistency::{self, Conflict};
use super::{Context, Reactant};
use crate::base::audit::{Method, Methods};
use crate::base::error::Site;
use crate::base::ids::{KindId, SlotId};
use crate::base::random::Stream;
use crate::base::tally::Obstacle;
use crate::model::census::Chance;
use crate::model::check::{self, Fault};
use crate::model::info::Paths;
use crate::model::kinds::{KindTable, Placement};
use crate::model::products::{Product, Products, Spot, Translation};
use crate::model::program::{Locator, Program};
use crate::spatial::rows::Entity;
use crate::state::Configuration;
use crate::state::positions::{Occasion, Positions};
use attempt::{Attempt, DrawOutcome, Request};
use neighbours::Neighbours;
use turns::Turns;

/// A reactant, as its products see it.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    pub reactant: Reactant,
    pub this: Placement,
    pub is_located: bool,
}

impl Parent {
    /// Its body at `this`, if it has a position.
    #[inline]
    fn body(&self, kinds: &KindTable) -> Option<Body> {
        self.is_located.then(|| kinds[self.reactant.kind].body(self.this))
    }
}

/// Who asks for some products.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Model,
    /// The caller of the API. A refusal must leave no trace, not even in the order of the rows.
    Outside,
}

/// What the products of one reaction have in common.
pub(super) struct Parents {
    /// An action has none.
    list: Vec<Parent>,
    pub occasion: Occasion,
    pub origin: Origin,
    /// How many draws a product with a random place gets.
    attempts: u32,
}

impl Default for Parents {
    fn default() -> Self {
        Self { list: Vec::new(), occasion: Occasion::Reaction, origin: Origin::Model, attempts: 1 }
    }
}

impl Parents {
    #[inline]
    pub fn reset(&mut self, occasion: Occasion, attempts: u32) {
        self.list.clear();
        (self.occasion, self.origin, self.attempts) = (occasion, Origin::Model, attempts);
    }

    /// Adds a parent, and gives its number.
    #[inline(always)]
    pub fn push(&mut self, parent: Parent) -> usize {
        self.list.push(parent);
        self.list.len() - 1
    }

    #[inline]
    pub fn all(&self) -> &[Parent] {
        &self.list
    }

    /// The parent of a product, unless it comes from an action.
    #[inline]
    fn of<M: Program>(&self, product: &Product<M>) -> Option<&Parent> {
        self.all().get(product.parent)
    }

    /// Whether a product of a kind that stays where its parent is, is known to be SC with all but the
    /// other products.
    #[inline]
    pub fn lend_room(&self, parent: &Parent, kind: KindId, kinds: &KindTable) -> bool {
        parent.is_located
            && self.occasion == Occasion::Reaction
            && kinds.paths == Paths::Specialised
            && kinds.fits_within(kind, parent.reactant.kind, parent.this.scale)
    }

    /// The parents' slots, whose room counts as free.
    #[inline]
    fn slots(&self) -> [SlotId; 2] {
        let slot =
            |number: usize| self.all().get(number).map_or(SlotId::NONE, |it| it.reactant.slot);
        [slot(0), slot(1)]
    }
}

/// A product that has its place and waits for the others.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    /// Its number among the products.
    pub product: usize,
    pub kind: KindId,
    pub placement: Placement,
    pub body: Body,
    /// The number of the parent whose id it keeps.
    pub heir_of: Option<usize>,
    /// Its slot, once the reaction is committed.
    pub slot: SlotId,
}

/// A product that was not SC.
pub(crate) struct Blockage {
    pub kind: KindId,
    pub site: Site,
    /// Which reactant it comes from.
    pub parent: usize,
    pub conflict: Conflict,
    /// Whether a `glue` of the reaction looked beyond its products and reactants.
    pub looked_around: bool,
    /// Whether it would be blocked whatever was drawn.
    pub is_certain: bool,
}

/// Why a product has no place.
pub(super) enum Refusal {
    Blocked(Box<Blockage>),
    Fault(Fault),
}

/// What the attempts of one reaction have done so far.
#[derive(Default)]
struct Effort {
    /// How many random draws they have taken.
    draws: u64,
    /// Whether a `glue` has looked for its target beyond the products and the reactants.
    looked_around: bool,
}

#[derive(Default)]
pub(crate) struct Placer {
    /// The products that have a place, but no row yet.
    pub(super) waiting: Vec<Placed>,
    /// A reaction with many products gives them rows at once, so that the index serves their overlap
    /// tests. These are their slots, with their numbers among the products.
    pub(super) entered: Vec<(SlotId, u32)>,
    effort: Effort,
    turns: Turns,
    neighbours: Neighbours,
    found: Vec<Entity>,
}

impl Placer {
    /// Forgets the last reaction.
    #[inline]
    pub(super) fn reset(&mut self) {
        self.waiting.clear();
        self.entered.clear();
        self.effort = Effort::default();
        self.neighbours.reset();
    }

    pub fn note_methods(&self, methods: &mut Methods) {
        methods.extend(self.neighbours.have_served().then_some(Method::SharedNeighbours));
    }

    /// How many random draws the products have taken.
    pub fn draws(&self) -> u64 {
        self.effort.draws
    }

    /// The slot of each product that has been placed, with its number among the products.
    pub fn slots(&self) -> impl Iterator<Item = (SlotId, usize)> {
        let waiting = self.waiting.iter().map(|placed| (placed.slot, placed.product));
        waiting.chain(self.entered.iter().map(|&(slot, product)| (slot, product as usize)))
    }

    /// Where the first product went, if it has a position and is one of few.
    pub fn first_placement(&self) -> Option<Placement> {
        self.waiting.first().map(|placed| placed.placement)
    }

    /// Places every product with a position, in three rounds. After a refusal the caller must call
    /// [`Self::undo`].
    pub(super) fn place<M: Program>(
        &mut self,
        products: &Products<M>,
        parents: &Parents,
        context: &mut Context<'_, M>,
    ) -> Result<(), Refusal> {
        let kinds = &context.configuration.positions.kinds;
        self.turns.arrange(products, parents, kinds);
        let are_few = products.instances <= kinds.thresholds.listed_products.max(1);
        let mut has_heir = [false; 2];
        for turn in 0..self.turns.order.len() {
            let number = self.turns.order[turn] as usize;
            let product = &products.stored[number];
            let kinds = &context.configuration.positions.kinds;
            let (placement, body) = match self.in_parents_room(product, parents, kinds) {
                Some(room) => room,
                None => self.find(product, products.instances > 1, parents, context)?,
            };
            let is_heir = product.heir && !std::mem::replace(&mut has_heir[product.parent], true);
            let (kind, heir_of) = (M::kind(&product.state), is_heir.then_some(product.parent));
            if are_few || is_heir {
                let slot = SlotId::NONE;
                self.waiting.push(Placed { product: number, kind, placement, body, heir_of, slot });
            } else {
                let slot = context.configuration.population.take_slot();
                context.configuration.positions.insert(slot, kind, placement);
                self.entered.push((slot, number as u32));
            }
        }
        Ok(())
    }

    /// Takes the products that have entered out of the index again.
    pub(super) fn undo(&mut self, configuration: &mut Configuration) {
        while let Some((slot, _)) = self.entered.pop() {
            configuration.positions.remove(slot);
            configuration.population.free_slot(slot);
        }
    }

    /// The place of a product that takes no more than its parent's room, which is known to be SC with
    /// all but the other products.
    #[inline]
    fn in_parents_room<M: Program>(
        &self,
        product: &Product<M>,
        parents: &Parents,
        kinds: &KindTable,
    ) -> Option<(Placement, Body)> {
        let parent = parents.of(product)?;
        let (kind, body) =
            (M::kind(&product.state), kinds[M::kind(&product.state)].body(parent.this));
        let stays = match product.spot {
            Spot::Unwritten => true,
            Spot::At(point) => point == parent.this.point,
            Spot::Pending(..) => false,
        };
        (stays
            && product.translation == Translation::NONE
            && parents.lend_room(parent, kind, kinds)
            && self.entered.is_empty()
            && !self.waiting.iter().any(|other| consistency::overlap(kinds, &body, &other.body)))
        .then_some((parent.this, body))
    }

    /// Draws places for one instance until one is SC.
    fn find<M: Program>(
        &mut self,
        product: &Product<M>,
        has_siblings: bool,
        parents: &Parents,
        context: &mut Context<'_, M>,
    ) -> Result<(Placement, Body), Refusal> {
        let parent = parents.of(product);
        let fault = |fault: Fault| {
            Refusal::Fault(parent.into_iter().fold(fault, |fault, it| fault.of(it.reactant.kind)))
        };
        let this = parent.map_or(Placement::NOWHERE, |parent| parent.this);
        let request_of = |Translation { distance, factor }| {
            Ok(Request {
                kind: M::kind(&product.state),
                site: product.site,
                scale: check::scale(this.scale * factor, product.site).map_err(fault)?,
                distance: distance * this.scale,
                is_yielding: product.is_yielding(),
            })
        };
        let Configuration { population, positions, regions, .. } = &mut *context.configuration;
        let (constants, census) =
            (&context.values.constants, context.moment.census(population, regions));
        let redraw = |stream: &mut Stream| match &product.spot {
            Spot::Pending(pending, _) => {
                M::translate(constants, pending, this, &census, &mut Chance(stream)).map_err(fault)
            }
            Spot::Unwritten | Spot::At(_) => Ok(None),
        };
        let prepare = |translation, positions: &mut Positions| {
            let request = request_of(translation)?;
            if parents.origin == Origin::Model {
                positions.expect_body(request.kind, request.scale);
            }
            Ok((request, positions.kinds[request.kind].shape.scaled(request.scale)))
        };
        let drawn = redraw(context.stream)?;
        let (mut request, mut shape) = prepare(drawn.unwrap_or(product.translation), positions)?;
        let mut attempts = parents.attempts;
        let can_share = self.entered.is_empty() && positions.kinds.paths == Paths::Specialised;
        let conflict = loop {
            let neighbours = match product.spot {
                Spot::At(point) if can_share && (has_siblings || attempts < parents.attempts) => {
                    self.neighbours.around(
                        point,
                        (request.distance, shape.bound()),
                        parents.slots(),
                        positions,
                    )
                }
                _ => None,
            };
            let mut attempt = Attempt {
                request: &request,
                shape,
                neighbours,
                parents,
                waiting: &self.waiting,
                has_entered: !self.entered.is_empty(),
                population,
                positions,
                stream: context.stream,
                effort: &mut self.effort,
                found: &mut self.found,
                drawn: DrawOutcome::Nothing,
            };
            let point: DVec3 = match &product.spot {
                Spot::At(point) => *point,
                Spot::Unwritten if request.is_yielding => this.point,
                Spot::Unwritten => attempt.any(),
                Spot::Pending(pending, _) => {
                    M::locate(constants, pending, this, &census, &mut attempt).map_err(fault)?
                }
            };
            let conflict = match attempt.finish(point).map_err(fault)? {
                Ok(room) => return Ok(room),
                Err(conflict) => conflict,
            };
            attempts = attempts.saturating_sub(1);
            let may_differ = drawn.is_some()
                || (attempt.drawn == DrawOutcome::Drawn && conflict.obstacle != Obstacle::Oversize);
            if attempts == 0 || !may_differ {
                break conflict;
            }
            if let Some(translation) = redraw(context.stream)? {
                self.effort.draws += 1;
                (request, shape) = prepare(translation, positions)?;
            }
        };
        Err(Refusal::Blocked(Box::new(Blockage {
            kind: request.kind,
            site: request.site,
            parent: product.parent,
            conflict,
            looked_around: self.effort.looked_around,
            is_certain: self.effort.draws == 0
                || consistency::fits_nowhere(
                    &positions.kinds,
                    request.kind,
                    request.scale,
                    conflict.obstacle,
                ),
        })))
    }
}
