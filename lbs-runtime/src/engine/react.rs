//! The rules Delay, Com and Move, and the actions that have no parent.

use super::lists::Reaction;
use super::placer::{Blockage, Refusal, Setting};
use super::{Choice, Engine, Reactant, Stop};
use crate::error::ErrorKind;
use crate::info::{BranchId, KindId, Motion, Storage};
use crate::prefetch::prefetch;
use crate::program::check::{self, Fault};
use crate::program::{Action, Out, Program, Reader, Round};
use crate::tally::Obstacle;
use crate::world::{Here, Occasion, SlotId};

/// How many draws an instance gets in `run`, `at` and `when`.
const ACTION_ATTEMPTS: u32 = 10_000;

impl<M: Program> Engine<M> {
    /// Chooses a candidate and lets it react. It gives nothing if thinning rejected the candidate.
    pub(super) fn react(&mut self, until: f64) -> Result<Option<Stop>, Fault> {
        let (reaction, entry) = match self.core.choose(M::INFO) {
            Choice::Nothing => return Ok(None),
            Choice::Reaction(reaction, entry) => (reaction, entry),
            Choice::Varying(slot) => (Reaction::own_delay(self.varying_delay(slot)?), None),
        };
        let (pair, reactants) = (reaction.pair, reaction.reactants());
        pair.iter().for_each(|reactant| prefetch(&self.states, reactant.slot.index()));
        for slot in self.core.channels.take_upcoming().into_iter().flatten() {
            prefetch(&self.states, slot.index());
        }
        if reactants.len() == 1 && pair[0].slot != SlotId::NONE {
            self.core.channels.warm([pair[0].slot], &self.core.population, &self.core.world);
        }
        let heres = pair.map(|reactant| self.here(reactant.slot, reactant.kind));
        let Some(blockage) = self.fire(reactants, heres, Occasion::Reaction)? else {
            self.core.tally.events += 1;
            self.core.retries.in_a_row = 0;
            return Ok(Some(Stop::Reaction));
        };
        self.core.tally.blocked += 1;
        self.note_blocked((&reaction, entry), &blockage, until)?;
        Ok(Some(Stop::Blocked))
    }

    /// One of an entity's own delays, in proportion to its rate.
    fn varying_delay(&mut self, slot: SlotId) -> Result<Reactant, Fault> {
        let kind = self.core.population.slot(slot).kind;
        let target = self.core.stream.uniform() * self.core.delays.varying.get(slot.index());
        let (mut sum, mut chosen) = (0.0, None);
        self.own_rates(slot, kind, |branch, rate| {
            if sum <= target && rate > 0.0 {
                chosen = Some(branch);
            }
            sum += rate;
        })?;
        let text = "an `extern fn` gave two results for the same arguments";
        let impure = || Fault::new(ErrorKind::InvalidValue, text.into(), None).of(kind);
        Ok(Reactant { slot, kind, branch: chosen.ok_or_else(impure)? })
    }

    /// Move.S for an entity whose `mov` may do more than move it.
    pub(super) fn move_generally(&mut self, slot: SlotId) -> Result<(), Fault> {
        let (kind, stream) = (self.core.population.slot(slot).kind, &mut self.core.stream);
        let branch = match M::INFO.kinds[kind.index()].motion {
            Motion::General(&[only]) => only,
            Motion::General(branches) => branches[stream.below(branches.len() as u64) as usize],
            Motion::Still | Motion::Plain(_) => return Ok(()),
        };
        let (world, mut here) = (&self.core.world, self.core.world.here(slot));
        let end = here.point + stream.direction() * (world.form(kind).stride * here.scale);
        let site = M::INFO.branches[branch.index()].site;
        here.point =
            world.stage.period.wrap(check::position(end, site).map_err(|fault| fault.of(kind))?);
        self.fire(&[Reactant { slot, kind, branch }], [here; 2], Occasion::Move).map(drop)
    }

    /// Makes a reaction or a move of one or two branches, or tells what blocks it.
    fn fire(
        &mut self,
        reactants: &[Reactant],
        heres: [Here; 2],
        occasion: Occasion,
    ) -> Result<Option<Blockage>, Fault> {
        let staged = self.stage_reaction(reactants, heres, occasion);
        if !matches!(staged, Ok(None)) {
            self.placer.undo(&mut self.core);
        } else if self.record.is_some() && occasion == Occasion::Reaction {
            self.commit_and_record(reactants)?;
        } else {
            self.commit(reactants, occasion)?;
        }
        let blockage = staged?;
        self.release_fresh();
        for reactant in reactants {
            let tally = self.core.tally.branch(reactant.branch);
            match &blockage {
                Some(blockage) => tally.block(blockage.obstacle, 1),
                None => tally.fired += 1,
            }
        }
        Ok(blockage)
    }

    /// Runs the continuations and places their products. The caller must then commit or undo that.
    #[inline]
    pub(super) fn stage_reaction(
        &mut self,
        reactants: &[Reactant],
        heres: [Here; 2],
        occasion: Occasion,
    ) -> Result<Option<Blockage>, Fault> {
        self.placer.begin();
        self.products.clear();
        let attempts = if occasion == Occasion::Move { 1 } else { M::INFO.attempts };
        let kinds = [reactants[0].kind, reactants[reactants.len() - 1].kind].map(Some);
        let mut setting = Setting { reactants: [None; 2], kinds, heres, attempts, occasion };
        let mut message = M::Message::default();
        for (parent, &Reactant { slot, kind, branch }) in reactants.iter().enumerate() {
            if M::INFO.kinds[kind.index()].storage == Storage::Located {
                setting.reactants[parent] =
                    Some((slot, self.core.world.form(kind).body(heres[parent])));
            }
            let located = setting.reactants[parent].is_some();
            let state = self.state(slot, kind)?;
            message =
                self.continuation(branch, (&state, heres[parent]), message, (parent, located))?;
        }
        let stored = reactants.iter().filter(|reactant| reactant.slot != SlotId::NONE).count();
        let owner = reactants[0].kind;
        self.check_room(stored, reactants.len(), Some(reactants[0].branch))
            .map_err(|fault| fault.of(owner))?;
        match self.place(&setting) {
            Ok(()) => Ok(None),
            Err(Refusal::Blocked(blockage)) => Ok(Some(blockage)),
            Err(Refusal::Fault(fault)) => Err(fault),
        }
    }

    /// Adds the instances of one branch's continuation to the products.
    pub(super) fn continuation(
        &mut self,
        branch: BranchId,
        entity: (&M::State, Here),
        message: M::Message,
        (parent, located): (usize, bool),
    ) -> Result<M::Message, Fault> {
        let Self { products, core, limits, constants, .. } = self;
        let unwritten = if located { Round::Touching } else { Round::Random };
        let (channels, limits, first) = (&mut core.channels, *limits, products.stored.len());
        let (kind, mut out) =
            (M::kind(entity.0), Out { products, channels, limits, parent, unwritten });
        let message = M::fire(constants, branch, entity, message, &mut out)
            .map_err(|fault| fault.of(kind))?;
        if located {
            products.choose_heir(first, kind);
        }
        Ok(message)
    }

    /// The state in a slot, or that of a kind that is only counted.
    #[inline]
    pub(crate) fn state(&self, slot: SlotId, kind: KindId) -> Result<M::State, Fault> {
        let unit = || M::read(kind, &mut Reader { words: &[], channels: &[] });
        // An entity with no parameters is known from its kind, which saves reading its slot.
        let bare = M::INFO.kinds[kind.index()].fields.is_empty();
        if bare { unit() } else { self.states.get(slot.index()).copied() }
            .ok_or_else(check::mismatch)
    }

    /// Checks the limits, given how many stored entities and how many in all are to go.
    #[inline]
    fn check_room(&self, stored: usize, all: usize, branch: Option<BranchId>) -> Result<(), Fault> {
        let population = &self.core.population;
        let stored = (population.stored - stored as u64).saturating_add(self.products.instances);
        let total = (population.total - all as u64).saturating_add(self.products.total());
        self.limits.check(stored, total, branch.map(|branch| M::INFO.branches[branch.index()].site))
    }

    /// Gives up the makers' hold on the fresh channels, which ends those that no product holds.
    #[inline]
    pub(super) fn release_fresh(&mut self) {
        while let Some(channel) = self.products.fresh.pop() {
            self.core.channels.release(channel);
        }
    }

    /// Does a `run`, an `at` or a `when`.
    pub(super) fn act(&mut self, action: Action) -> Result<(), Fault> {
        M::cleared(action).iter().for_each(|&kind| self.clear(kind));
        self.stage_action(|constants, out| M::act(constants, action, out))?;
        self.commit(&[], Occasion::Reaction)?;
        self.release_fresh();
        Ok(())
    }

    /// Evaluates and places instances that have no parent.
    pub(super) fn stage_action(
        &mut self,
        instances: impl FnOnce(&M::Constants, &mut Out<'_, M>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.placer.begin();
        self.products.clear();
        let Self { products, core, limits, constants, .. } = self;
        let (channels, limits, unwritten) = (&mut core.channels, *limits, Round::Random);
        instances(constants, &mut Out { products, channels, limits, parent: 0, unwritten })?;
        self.check_room(0, 0, None).map_err(|fault| self.blame_most_numerous(fault))?;
        let (heres, occasion) = ([Here::NOWHERE; 2], Occasion::Reaction);
        let setting = Setting {
            reactants: [None; 2],
            kinds: [None; 2],
            heres,
            attempts: ACTION_ATTEMPTS,
            occasion,
        };
        let fault = match self.place(&setting) {
            Ok(()) => return Ok(()),
            Err(Refusal::Fault(fault)) => fault,
            Err(Refusal::Blocked(blockage)) => self.no_room(&blockage),
        };
        self.placer.undo(&mut self.core);
        Err(fault)
    }

    #[cold]
    fn blame_most_numerous(&self, fault: Fault) -> Fault {
        let stored =
            self.products.stored.iter().map(|product| (M::kind(&product.state), product.repeat.1));
        match stored.chain(self.products.counted.iter().copied()).max_by_key(|entry| entry.1) {
            Some((kind, _)) => fault.of(kind),
            None => fault,
        }
    }

    #[cold]
    fn no_room(&self, blockage: &Blockage) -> Fault {
        let kind_of = |product: usize| M::kind(&self.products.stored[product].state);
        let staged = self.placer.staged.iter().map(|staged| staged.product);
        let placed = staged.chain(self.placer.entered.iter().map(|entered| entered.1 as usize));
        let fitted = placed.filter(|&other| kind_of(other) == blockage.kind).count();
        let sort = match blockage.obstacle {
            Obstacle::Overlap(_) => ErrorKind::Overlap,
            Obstacle::Outside => ErrorKind::OutsideSpace,
            Obstacle::Oversize => ErrorKind::OverMaxSize,
        };
        let (name, cause) =
            (M::INFO.kinds[blockage.kind.index()].name, blockage.obstacle.describe(M::INFO));
        let text = format!("`{name}` does not fit: {fitted} fitted, and the next one {cause}");
        Fault::new(sort, text, Some(blockage.site))
    }
}
