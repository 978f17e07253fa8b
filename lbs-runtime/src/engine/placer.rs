//! `place`: finding room for the products of one reaction, without changing anything yet.

use glam::DVec3;

use super::locator::{Locator, Luck};
use super::population::Stamp;
use super::turns::Turns;
use super::{Core, Engine};
use crate::error::ErrorKind;
use crate::geometry::Body;
use crate::info::{KindId, Paths, Site};
use crate::program::check::{self, Fault};
use crate::program::{Product, Program, Spot, Translation};
use crate::tally::Obstacle;
use crate::world::{Here, Occasion, SlotId};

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
    /// How many random draws the products have taken.
    pub draws: u64,
    /// Whether a `glue` has looked for its target beyond the products and the reactants.
    looked_around: bool,
    turns: Turns,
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

/// A product that was not SC.
pub(super) struct Blockage {
    pub kind: KindId,
    pub site: Site,
    /// Which reactant it comes from.
    pub parent: usize,
    pub obstacle: Obstacle,
    /// The entity that it overlaps, if that is in the world.
    pub blocker: Option<SlotId>,
    /// Whether a `glue` of the reaction looked beyond its products and reactants.
    pub looked_around: bool,
    /// Whether it would be blocked whatever was drawn.
    pub is_certain: bool,
}

/// Why a product has no place.
pub(super) enum Refusal {
    Blocked(Blockage),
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
        placer.turns.arrange(products, setting, &core.world);
        let listed = products.instances <= core.world.stage.thresholds.listed_products;
        let mut has_heir = [false; 2];
        for turn in 0..placer.turns.order.len() {
            let number = placer.turns.order[turn] as usize;
            let product = &products.stored[number];
            let (here, body) = match placer.in_parents_room(core, product, setting) {
                Some(place) => place,
                None => placer
                    .find(core, constants, product, setting)
                    .map_err(|refusal| refusal.of(setting.kinds[product.parent]))?,
            };
            let heir = product.heir && !std::mem::replace(&mut has_heir[product.parent], true);
            let (kind, heir_of) = (M::kind(&product.state), heir.then_some(product.parent));
            let staged = Staged { product: number, kind, here, body, heir_of, slot: SlotId::NONE };
            if listed || heir { placer.staged.push(staged) } else { placer.enter(core, &staged) }
        }
        Ok(())
    }
}

impl Placer {
    /// Forgets the last reaction.
    #[inline]
    pub fn begin(&mut self) {
        self.staged.clear();
        self.entered.clear();
        (self.draws, self.looked_around) = (0, false);
    }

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
        product: &Product<M>,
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
            yielding: product.is_yielding(),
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
                Err((obstacle, blocker))
                    if attempts == 0 || luck != Luck::Used || obstacle == Obstacle::Oversize =>
                {
                    let is_certain = self.draws == 0 || fits_nowhere(core, &request, obstacle);
                    let (kind, site, parent) = (request.kind, request.site, product.parent);
                    let looked_around = self.looked_around;
                    let blockage = Blockage {
                        kind,
                        site,
                        parent,
                        obstacle,
                        blocker,
                        looked_around,
                        is_certain,
                    };
                    return Err(Refusal::Blocked(blockage));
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
            draws: &mut self.draws,
            looked_around: &mut self.looked_around,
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

/// Whether an instance that met an obstacle would meet it at any place.
fn fits_nowhere(core: &Core, request: &Request, obstacle: Obstacle) -> bool {
    let form = core.world.form(request.kind);
    match obstacle {
        Obstacle::Oversize => true,
        Obstacle::Outside => {
            !form.space.is_wide_enough(form.shape.scaled(request.scale), &core.world.stage.period)
        }
        Obstacle::Overlap(_) => false,
    }
}

/// A place, or an obstacle with the entity in the world that is the cause of it.
type Verdict = Result<(Here, Body), (Obstacle, Option<SlotId>)>;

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
            return Ok(self.no_place(request));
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
                let Some(touching) = self.touching_inside(earlier) else {
                    return Ok(self.no_place(request));
                };
                point = touching;
            }
        }
        let point = period.wrap(check::position(point, request.site)?);
        let here = Here { point, scale: request.scale };
        let admitted = self.world.admits(self.kind, here).map_err(|obstacle| (obstacle, None));
        let verdict = admitted.and_then(|body| match self.in_the_way(&body) {
            Some((kind, blocker)) => Err((Obstacle::Overlap(kind), blocker)),
            None => Ok((here, body)),
        });
        Ok((verdict, self.luck))
    }

    /// The verdict on an instance whose space has no place of the sort that it asks for.
    fn no_place(&self, request: &Request) -> (Verdict, Luck) {
        let oversize = request.scale > self.world.form(self.kind).max_scale;
        (Err((if oversize { Obstacle::Oversize } else { Obstacle::Outside }, None)), Luck::Empty)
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

    /// The kind of something that overlaps `body`, and its slot if it has one. The reactants' own
    /// room counts as free.
    fn in_the_way(&self, body: &Body) -> Option<(KindId, Option<SlotId>)> {
        if !self.world.has_solids() {
            return None;
        }
        if let Some(product) = self.staged_in_the_way(body) {
            return Some((product.kind, None));
        }
        let ignored =
            self.reactants.map(|reactant| reactant.map_or(SlotId::NONE, |reactant| reactant.0));
        self.world.overlap(body, ignored).map(|(slot, kind)| (kind, Some(slot)))
    }
}
