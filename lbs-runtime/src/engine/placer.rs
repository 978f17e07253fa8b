//! `place`: finding room for the products of one reaction, without changing anything yet.

use glam::DVec3;

use super::locator::{Locator, Luck};
use super::population::Stamp;
use super::{Core, Engine};
use crate::error::ErrorKind;
use crate::geometry::Body;
use crate::info::{KindId, Paths, Site};
use crate::program::check::{self, Fault};
use crate::program::{Product, Program, Round, Spot, Translation};
use crate::tally::Obstacle;
use crate::world::{Here, Occasion, SlotId};

/// Up to this many products wait in a list. More go into the world at once, where its index
/// serves their overlap tests, and come out again if one finds no room.
const LISTED: u64 = 16;

/// A product that has its place and waits for the others.
#[derive(Clone, Copy)]
pub(super) struct Staged {
    /// Its number among the products.
    pub product: usize,
    pub kind: KindId,
    pub here: Here,
    pub body: Body,
    /// The reactant whose id it keeps.
    pub heir_of: Option<usize>,
    /// Its slot, once it has one.
    pub slot: SlotId,
}

#[derive(Default)]
pub(super) struct Placer {
    pub staged: Vec<Staged>,
    /// The products that are in the world already, with their numbers.
    pub entered: Vec<(SlotId, u32)>,
    found: Vec<(SlotId, KindId)>,
}

/// What the products of one reaction have in common.
pub(super) struct Setting {
    /// Each reactant's slot and body, if it has a position.
    pub reactants: [Option<(SlotId, Body)>; 2],
    /// Each reactant's kind. An action has none.
    pub kinds: [Option<KindId>; 2],
    /// Each reactant's `this` and scale.
    pub heres: [Here; 2],
    pub attempts: u32,
    pub occasion: Occasion,
}

/// Why a product has no place.
pub(super) enum Refusal {
    /// This product, by its number, was not SC.
    Blocked(usize, Obstacle),
    Fault(Fault),
}

impl Refusal {
    /// Names the parent in a fault.
    #[cold]
    fn of(self, parent: Option<KindId>) -> Self {
        match (self, parent) {
            (Self::Fault(fault), Some(parent)) => Self::Fault(fault.of(parent)),
            (refusal, _) => refusal,
        }
    }
}

/// One instance that needs a place.
struct Request {
    kind: KindId,
    site: Site,
    parent: Here,
    scale: f64,
    distance: f64,
    /// Whether it goes as near as it fits.
    yielding: bool,
}

impl<M: Program> Engine<M> {
    /// Places every product with a position, in three rounds. After a refusal the caller must
    /// call [`Placer::undo`].
    pub(super) fn place(&mut self, setting: &Setting) -> Result<(), Refusal> {
        let Self { core, products, placer, constants, .. } = self;
        placer.staged.clear();
        placer.entered.clear();
        let listed = products.instances <= LISTED;
        let rounds =
            products.stored.iter().fold(0, |rounds, product| rounds | 1 << product.round as u8);
        for round in [Round::Fixed, Round::Touching, Round::Random] {
            if rounds >> round as u8 & 1 == 0 {
                continue;
            }
            for (group, times) in products.groups() {
                let due = group.filter(|&number| products.stored[number].round == round);
                if due.clone().next().is_none() {
                    continue;
                }
                for copy in 0..times {
                    for number in due.clone() {
                        let product = &products.stored[number];
                        let (here, body) = match placer.in_parents_room(core, product, setting) {
                            Some(place) => place,
                            None => placer
                                .find(core, constants, (number, product), setting)
                                .map_err(|refusal| refusal.of(setting.kinds[product.parent]))?,
                        };
                        let (kind, heir) = (M::kind(&product.state), product.heir && copy == 0);
                        let heir_of = heir.then_some(product.parent);
                        let staged = Staged {
                            product: number,
                            kind,
                            here,
                            body,
                            heir_of,
                            slot: SlotId::NONE,
                        };
                        if listed || heir {
                            placer.staged.push(staged)
                        } else {
                            placer.enter(core, &staged)
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl Placer {
    /// The place of a product that takes exactly its parent's room, which is known to be SC with
    /// all but the other products.
    #[inline]
    fn in_parents_room<M: Program>(
        &self,
        core: &Core,
        product: &Product<M>,
        setting: &Setting,
    ) -> Option<(Here, Body)> {
        let (here, (_, body)) = (setting.heres[product.parent], setting.reactants[product.parent]?);
        let stays = match product.spot {
            Spot::Unwritten => true,
            Spot::At(point) => point == here.point,
            Spot::Pending(..) => false,
        };
        let period = &core.world.stage.period;
        let free = |other: &Staged| {
            !body.overlaps(&other.body, period.offset(body.centre, other.body.centre))
        };
        (stays
            && product.translation == Translation::NONE
            && setting.occasion == Occasion::Reaction
            && core.world.stage.paths == Paths::Specialised
            && core.world.fit_alike(M::kind(&product.state), setting.kinds[product.parent]?)
            && self.entered.is_empty()
            && self.staged.iter().all(free))
        .then_some((here, body))
    }

    /// Draws places for one instance until one is SC.
    fn find<M: Program>(
        &mut self,
        core: &mut Core,
        constants: &M::Constants,
        (number, product): (usize, &Product<M>),
        setting: &Setting,
    ) -> Result<(Here, Body), Refusal> {
        let (parent, Translation(distance, factor)) =
            (setting.heres[product.parent], product.translation);
        let request = Request {
            kind: M::kind(&product.state),
            site: product.site,
            parent,
            scale: check::scale(parent.scale * factor, product.site).map_err(Refusal::Fault)?,
            distance: distance * parent.scale,
            yielding: matches!(product.spot, Spot::Unwritten) && product.round == Round::Touching,
        };
        let mut attempts = setting.attempts;
        loop {
            let mut locator = self.locator(core, &request, setting);
            let point = match &product.spot {
                Spot::At(point) => *point,
                Spot::Unwritten if request.yielding => request.parent.point,
                Spot::Unwritten => locator.any(),
                Spot::Pending(pending, _) => {
                    M::locate(constants, pending, parent, &mut locator).map_err(Refusal::Fault)?
                }
            };
            let (verdict, luck) =
                locator.judge(point, &request, setting).map_err(Refusal::Fault)?;
            attempts = attempts.saturating_sub(1);
            match verdict {
                Ok(place) => return Ok(place),
                Err(obstacle)
                    if attempts == 0 || luck != Luck::Used || obstacle == Obstacle::Oversize =>
                {
                    return Err(Refusal::Blocked(number, obstacle));
                }
                Err(_) => {}
            }
        }
    }

    #[inline]
    fn locator<'a>(
        &'a mut self,
        core: &'a mut Core,
        request: &Request,
        setting: &'a Setting,
    ) -> Locator<'a> {
        Locator {
            shape: core.world.form(request.kind).shape.scaled(request.scale),
            world: &core.world,
            population: &core.population,
            stream: &mut core.stream,
            staged: &self.staged,
            reactants: &setting.reactants,
            found: &mut self.found,
            kind: request.kind,
            luck: Luck::Unused,
        }
    }

    fn enter(&mut self, core: &mut Core, product: &Staged) {
        let slot = core.population.take_slot();
        core.world.insert(slot, product.kind, product.here);
        self.entered.push((slot, product.product as u32));
    }

    /// Takes the products that have entered out of the world again.
    pub fn undo(&mut self, core: &mut Core) {
        while let Some((slot, _)) = self.entered.pop() {
            core.world.remove(slot);
            core.population.free_slot(slot);
        }
    }
}

type Verdict = Result<(Here, Body), Obstacle>;

impl Locator<'_> {
    /// Finishes one attempt from the location's point, and tests SC there.
    fn judge(
        mut self,
        mut point: DVec3,
        request: &Request,
        setting: &Setting,
    ) -> Result<(Verdict, Luck), Fault> {
        let (form, period) = (self.world.form(self.kind), &self.world.stage.period);
        if self.luck == Luck::Unbounded {
            let text = "`any` has no place to draw from, because the space is unbounded".into();
            return Err(Fault::new(ErrorKind::InvalidValue, text, Some(request.site)));
        } else if self.luck == Luck::Empty {
            let oversize = request.scale > form.max_scale;
            return Ok((
                Err(if oversize { Obstacle::Oversize } else { Obstacle::Outside }),
                self.luck,
            ));
        }
        if request.distance > 0.0 {
            point += self.direction() * request.distance;
        }
        if request.yielding {
            if setting.occasion == Occasion::Reaction {
                point = form.space.shift(&Body { centre: point, shape: self.shape }, period);
            }
            if let Some(earlier) =
                self.product_in_the_way(&Body { centre: point, shape: self.shape })
            {
                point = self.touching_anywhere(&earlier);
            }
        }
        let point = period.wrap(check::position(point, request.site)?);
        let here = Here { point, scale: request.scale };
        let verdict =
            self.world.admits(self.kind, here).and_then(|body| match self.in_the_way(&body) {
                Some(kind) => Err(Obstacle::Overlap(kind)),
                None => Ok((here, body)),
            });
        Ok((verdict, self.luck))
    }

    fn staged_in_the_way(&self, body: &Body) -> Option<&Staged> {
        let period = &self.world.stage.period;
        self.staged
            .iter()
            .find(|other| body.overlaps(&other.body, period.offset(body.centre, other.body.centre)))
    }

    fn product_in_the_way(&mut self, body: &Body) -> Option<Body> {
        if let Some(product) = self.staged_in_the_way(body) {
            return Some(product.body);
        }
        if self.population.is_settled() || !self.world.has_solids() {
            return None;
        }
        // Points are no obstacle to a point, however many lie at its place.
        let solid = |kind| body.shape.bound() + self.world.form(kind).bound > 0.0;
        self.world.in_range(body, 0.0, SlotId::NONE, solid, self.found);
        let products =
            self.found.iter().filter(|found| self.population.slot(found.0).stamp == Stamp::VACANT);
        let period = &self.world.stage.period;
        products
            .map(|found| self.world.body(found.0))
            .find(|other| body.overlaps(other, period.offset(body.centre, other.centre)))
    }

    /// The kind of something that overlaps `body`. The reactants' own room counts as free.
    fn in_the_way(&self, body: &Body) -> Option<KindId> {
        if !self.world.has_solids() {
            return None;
        }
        if let Some(product) = self.staged_in_the_way(body) {
            return Some(product.kind);
        }
        let ignored =
            self.reactants.map(|reactant| reactant.map_or(SlotId::NONE, |reactant| reactant.0));
        self.world.overlap(body, ignored)
    }
}
