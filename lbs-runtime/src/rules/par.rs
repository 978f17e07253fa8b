//! The rule Par: the reactants give way to the products of their continuations, in the midst of all
//! other entities, if every product has room.

use super::place::{Blockage, Origin, Parent, Parents, Placed, Placer, Refusal};
use super::{Context, Reactant, Staging};
use crate::base::audit::{Method, Methods};
use crate::base::error::ErrorKind;
use crate::base::ids::{KindId, SlotId};
use crate::base::tally::Obstacle;
use crate::model::census::{Chance, Counts};
use crate::model::check::Fault;
use crate::model::field::Leaf;
use crate::model::info::Storage;
use crate::model::kinds::Placement;
use crate::model::products::{Out, Product, Products, Round};
use crate::model::program::Program;
use crate::model::setup::ChannelConstants;
use crate::state::positions::Occasion;
use crate::state::{Changes, Configuration};

/// How many draws an instance gets in `run`, `at` and `when`.
const ACTION_ATTEMPTS: u32 = 10_000;

/// The reaction, move or action that is being applied. Its buffers serve each in turn.
pub(crate) struct Par<M: Program> {
    parents: Parents,
    products: Products<M>,
    placer: Placer,
    /// Whether every stored product simply takes its parent's place, so that the placer is not needed.
    is_in_place: bool,
}

impl<M: Program> Default for Par<M> {
    fn default() -> Self {
        Self {
            parents: Parents::default(),
            products: Products::default(),
            placer: Placer::default(),
            is_in_place: false,
        }
    }
}

impl<M: Program> Par<M> {
    /// Forgets the last reaction.
    #[inline]
    pub(super) fn begin(&mut self, occasion: Occasion) {
        let attempts = if occasion == Occasion::Move { 1 } else { M::INFO.attempts };
        self.parents.reset(occasion, attempts);
        self.products.clear();
        self.placer.reset();
        self.is_in_place = false;
    }

    /// Adds the instances of one reactant's continuation to the products. An input reads `message`,
    /// and an output gives one back.
    #[inline(always)]
    pub(super) fn add_continuation(
        &mut self,
        context: &mut Context<'_, M>,
        reactant: Reactant,
        this: Placement,
        message: M::Message,
    ) -> Result<M::Message, Fault> {
        let Reactant { slot, kind, branch } = reactant;
        let is_located = M::INFO.kind(kind).storage == Storage::Located;
        let (parent, in_place) =
            (self.parents.push(Parent { reactant, this, is_located }), self.products.in_place);
        let (state, first) = (
            context.values.state(slot, kind, &context.configuration.positions),
            self.products.stored.len(),
        );
        let unwritten = if is_located { Round::Touching } else { Round::Random };
        let message = self
            .evaluate(context, parent, unwritten, |constants, census, chance, out| {
                M::fire(constants, branch, (&state, this), message, census, chance, out)
            })
            .map_err(|fault| fault.of(kind))?;
        if is_located && self.products.in_place == in_place {
            self.products.choose_heir(first, kind);
        }
        Ok(message)
    }

    /// Runs generated code that adds products.
    #[inline(always)]
    fn evaluate<T>(
        &mut self,
        context: &mut Context<'_, M>,
        parent: usize,
        unwritten: Round,
        code: impl FnOnce(&M::Constants, &Counts<'_>, &mut Chance<'_>, &mut Out<'_, M>) -> T,
    ) -> T {
        let (products, limits) = (&mut self.products, context.limits);
        let Configuration { population, channels, regions, .. } = &mut *context.configuration;
        let new_channel = &mut |rate, radius| channels.create(ChannelConstants { rate, radius });
        code(
            &context.values.constants,
            &context.moment.census(population, regions),
            &mut Chance(context.stream),
            &mut Out { products, new_channel, limits, parent, unwritten },
        )
    }

    /// Finds room for the products of the continuations so far.
    #[inline]
    pub(super) fn place(&mut self, context: &mut Context<'_, M>) -> Staging {
        self.check_limits(context)?;
        // The parents did not overlap, so nothing that fits within them does.
        let (parents, kinds) = (&self.parents, &context.configuration.positions.kinds);
        let fits = |product: &Product<M>| {
            parents.lend_room(&parents.all()[product.parent], M::kind(&product.state), kinds)
        };
        self.is_in_place = self.products.in_place == self.products.stored.len()
            && self.products.stored.iter().all(fits);
        if self.is_in_place {
            return Ok(None);
        }
        match self.placer.place(&self.products, &self.parents, context) {
            Ok(()) => Ok(None),
            Err(Refusal::Blocked(mut blockage)) => {
                blockage.is_certain &= parents.all().iter().all(|it| is_fixed::<M>(&it.reactant));
                Ok(Some(blockage))
            }
            Err(Refusal::Fault(fault)) => Err(fault),
        }
    }

    /// What counted reactants become, unless that can differ, is a fault, or makes a stored entity or a
    /// channel. It changes nothing, and needs none of the reactants to exist.
    pub fn counted_products(
        &mut self,
        context: &mut Context<'_, M>,
        reactants: &[Reactant],
    ) -> Option<&[(KindId, u64)]> {
        reactants.iter().all(is_fixed::<M>).then_some(())?;
        self.begin(Occasion::Reaction);
        let message = reactants.iter().try_fold(M::Message::default(), |message, &reactant| {
            self.add_continuation(context, reactant, Placement::NOWHERE, message)
        });
        let makes_channel = context.configuration.channels.has_any_at_risk();
        self.abandon(context);
        message.and(context.limits.check(0, self.products.total(), None)).ok()?;
        (self.products.stored.is_empty() && !makes_channel).then_some(&self.products.counted)
    }

    /// Stages instances that have no parent. It is a fault if one of them has no room.
    pub fn stage_action(
        &mut self,
        context: &mut Context<'_, M>,
        origin: Origin,
        instances: impl FnOnce(
            &M::Constants,
            &Counts<'_>,
            &mut Chance<'_>,
            &mut Out<'_, M>,
        ) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.begin(Occasion::Reaction);
        self.parents.reset(Occasion::Reaction, ACTION_ATTEMPTS);
        self.parents.origin = origin;
        self.evaluate(context, 0, Round::Random, instances)?;
        self.place(context)?.map_or(Ok(()), |blockage| Err(self.no_room(&blockage)))
    }

    #[inline]
    fn check_limits(&self, context: &Context<'_, M>) -> Result<(), Fault> {
        let (population, parents) = (&context.configuration.population, self.parents.all());
        let stored = parents.iter().filter(|parent| parent.reactant.slot != SlotId::NONE).count();
        let stored = (population.stored() - stored as u64).saturating_add(self.products.instances);
        let total =
            (population.total() - parents.len() as u64).saturating_add(self.products.total());
        context.limits.check(stored, total, None).map_err(|fault| self.blame(fault))
    }

    /// Lays a fault on the first reactant's branch, or for an action on the most numerous product.
    #[cold]
    fn blame(&self, fault: Fault) -> Fault {
        if let Some(Parent { reactant, .. }) = self.parents.all().first() {
            return fault.at(M::INFO.branch(reactant.branch).site).of(reactant.kind);
        }
        let stored = self.products.stored.iter().map(|it| (M::kind(&it.state), it.repeat.times));
        match stored.chain(self.products.counted.iter().copied()).max_by_key(|&(_, copies)| copies)
        {
            Some((kind, _)) => fault.of(kind),
            None => fault,
        }
    }

    #[cold]
    fn no_room(&self, blockage: &Blockage) -> Fault {
        let kind_of = |product: usize| M::kind(&self.products.stored[product].state);
        let fitted = self.placer.slots().filter(|&(_, product)| kind_of(product) == blockage.kind);
        let sort = match blockage.conflict.obstacle {
            Obstacle::Overlap(_) => ErrorKind::Overlap,
            Obstacle::Outside => ErrorKind::OutsideSpace,
            Obstacle::Oversize => ErrorKind::OverMaxSize,
        };
        let (name, fitted) = (M::INFO.kind(blockage.kind).name, fitted.count());
        let cause = M::INFO.describe(blockage.conflict.obstacle);
        let text = format!("`{name}` does not fit: {fitted} fitted, and the next one {cause}");
        Fault::new(sort, text, Some(blockage.site))
    }

    /// Forgets what was staged.
    pub fn abandon(&mut self, context: &mut Context<'_, M>) {
        self.placer.undo(context.configuration);
        // The fresh channels end before anything has heard of them.
        context.configuration.channels.end_unheld(&mut Vec::new());
    }

    /// Replaces the reactants by the products, which all have room, and notes what changed.
    pub fn commit(&mut self, context: &mut Context<'_, M>, changes: &mut Changes) {
        for (number, Parent { reactant, this, .. }) in self.parents.all().iter().enumerate() {
            let heir = if self.is_in_place {
                self.products
                    .stored
                    .iter()
                    .find(|product| product.parent == number)
                    .map(|product| (product.state, None))
            } else {
                let heir = self.placer.waiting.iter().find(|placed| placed.heir_of == Some(number));
                // Under a move, `this` is not where the entity's row still is.
                let stays = |heir: &Placed| {
                    heir.placement == *this && self.parents.occasion == Occasion::Reaction
                };
                heir.map(|heir| {
                    (
                        self.products.stored[heir.product].state,
                        (!stays(heir)).then_some(heir.placement),
                    )
                })
            };
            match heir {
                Some((state, elsewhere)) => {
                    self.replace_in_slot(context, *reactant, state, elsewhere, changes)
                }
                None if reactant.slot == SlotId::NONE => {
                    context.configuration.add_counted(reactant.kind, -1, changes)
                }
                None => context.configuration.remove(reactant.slot, M::INFO, changes),
            }
        }
        let Context { configuration, values, .. } = context;
        for placed in &mut self.placer.waiting {
            if let Some(parent) = placed.heir_of {
                placed.slot = self.parents.all()[parent].reactant.slot;
                continue;
            }
            placed.slot = configuration.population.take_slot();
            configuration.positions.insert(placed.slot, placed.kind, placed.placement);
            let (state, id) =
                (self.products.stored[placed.product].state, configuration.population.fresh_id());
            configuration.install(placed.slot, state, id, values, changes);
        }
        for &(slot, product) in &self.placer.entered {
            let (state, id) =
                (self.products.stored[product as usize].state, configuration.population.fresh_id());
            configuration.install(slot, state, id, values, changes);
        }
        for (state, copies) in
            self.products.has_unlocated.then(|| self.products.unlocated()).into_iter().flatten()
        {
            for _ in 0..copies {
                let slot = configuration.population.take_slot();
                configuration.install(slot, state, 0, values, changes);
            }
        }
        for &(kind, copies) in &self.products.counted {
            configuration.add_counted(kind, copies as i64, changes);
        }
    }

    /// Turns a reactant into the product that keeps its id, which may go elsewhere.
    #[inline]
    fn replace_in_slot(
        &self,
        Context { configuration, values, .. }: &mut Context<'_, M>,
        Reactant { slot, kind, .. }: Reactant,
        state: M::State,
        elsewhere: Option<Placement>,
        changes: &mut Changes,
    ) {
        let (new_kind, occasion) = (M::kind(&state), self.parents.occasion);
        if kind == new_kind
            && is_identical::<M>(&state, &values.state(slot, kind, &configuration.positions))
        {
            let Some(end) = elsewhere else { return };
            if occasion == Occasion::Move {
                // Its offers stand, and the movers' partners are found anew when the tick ends.
                configuration.relocate(slot, kind, end);
                changes.moved = Some(slot);
                return;
            }
        }
        let id = configuration.population.slot(slot).id;
        configuration.withdraw(slot, M::INFO, changes);
        match elsewhere {
            Some(placement) => configuration.positions.replace(slot, new_kind, placement, occasion),
            None => configuration.positions.set_kind(slot, new_kind),
        }
        configuration.install(slot, state, id, values, changes);
    }

    /// The slot of each product with a position that was last committed, with its number among the products.
    pub fn slots(&self) -> impl Iterator<Item = (SlotId, usize)> {
        let in_place = self.products.stored.iter().zip(0..).filter(|_| self.is_in_place);
        in_place
            .map(|(product, number)| (self.parents.all()[product.parent].reactant.slot, number))
            .chain(self.placer.slots())
    }

    pub fn note_methods(&self, methods: &mut Methods) {
        methods.extend(
            (self.is_in_place && !self.products.stored.is_empty()).then_some(Method::InPlace),
        );
        self.placer.note_methods(methods);
    }

    /// The products of what was last staged.
    pub fn products(&self) -> &Products<M> {
        &self.products
    }

    /// Where those with a position went.
    pub fn placer(&self) -> &Placer {
        &self.placer
    }
}

fn is_fixed<M: Program>(reactant: &Reactant) -> bool {
    M::INFO.branch(reactant.branch).is_fixed
}

/// Whether two states are equal, down to the signs of their zeros.
#[inline]
fn is_identical<M: Program>(a: &M::State, b: &M::State) -> bool {
    let has_negative_zero = |state| {
        let mut found = false;
        M::leaves(state, |_, leaf| {
            found |= matches!(leaf, Leaf::Number(x) if x == 0.0 && x.is_sign_negative());
        });
        found
    };
    a == b && !has_negative_zero(a) && !has_negative_zero(b)
}
