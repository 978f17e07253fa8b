//! Applying a rule to what was chosen, and then bringing the rates and the tally up to date.

use glam::DVec3;

use super::record::Record;
use crate::base::error::ErrorKind;
use crate::base::ids::{KindId, ReactionId, SlotId};
use crate::base::tally::Tally;
use crate::model::census::Chance;
use crate::model::check::Fault;
use crate::model::field::Leaf;
use crate::model::info::{Motion, Storage, Varying};
use crate::model::kinds::Placement;
use crate::model::products::{Spot, Translation};
use crate::model::program::{Action, Program};
use crate::motion::HandedOver;
use crate::rates::{Rates, Reaction, Scene, Source};
use crate::rules::mov::Proposal;
use crate::rules::par::Par;
use crate::rules::place::Origin;
use crate::rules::{Context, Reactant, Staging, clear, com, delay, mov, reaction};
use crate::state::{Changes, FrozenCounts, Moment};

/// How many moves ahead a mover's tables are asked for.
const MOVES_AHEAD: usize = 4;

/// The parts of a run that a reaction, a move or an action changes.
pub(crate) struct Reactor<'a, M: Program> {
    pub(super) context: Context<'a, M>,
    pub(super) par: &'a mut Par<M>,
    pub(super) changes: &'a mut Changes,
    pub(super) rates: &'a mut Rates,
    pub(super) tally: &'a mut Tally,
}

impl<M: Program> Reactor<'_, M> {
    /// Stages a reaction by its rule.
    #[inline]
    pub(super) fn stage(&mut self, reaction: &Reaction) -> Staging {
        match reaction.source {
            Source::Channel(_) => com::stage(self.par, &mut self.context, reaction.pair),
            Source::SharedDelay(_) | Source::OwnDelay(..) => {
                delay::stage(self.par, &mut self.context, reaction.pair[0])
            }
        }
    }

    /// Makes a reaction, or tells what blocks it. If it takes place, it is written to `record`.
    #[inline]
    pub(super) fn react(
        &mut self,
        reaction: &Reaction,
        record: Option<&mut Record<M::State>>,
    ) -> Staging {
        let staging = self.stage(reaction);
        let blockage = match record.filter(|_| matches!(staging, Ok(None))) {
            None => self.conclude(staging, reaction.reactants())?,
            Some(record) => {
                let reactants = Record::reactants(reaction.reactants(), &self.context);
                let blockage = self.conclude(staging, reaction.reactants())?;
                record.write(reaction.reactants(), reactants, self.par, &self.context);
                blockage
            }
        };
        *if blockage.is_some() { &mut self.tally.blocked } else { &mut self.tally.events } += 1;
        Ok(blockage)
    }

    /// Makes the moves that the sweeps have left to the rule.
    pub(super) fn make_moves(
        &mut self,
        HandedOver { undrawn, drawn }: &HandedOver,
    ) -> Result<(), Fault> {
        // A move removes no entity but its own, so the later slots still hold the same entities.
        for (turn, &slot) in undrawn.iter().enumerate() {
            undrawn.get(turn + MOVES_AHEAD).into_iter().for_each(|&later| self.prefetch(later));
            let proposal = mov::propose(
                slot,
                M::INFO,
                &self.context.configuration.positions,
                self.context.stream,
            );
            self.make_move(proposal)?;
        }
        for (turn, &proposal) in drawn.iter().enumerate() {
            drawn
                .get(turn + MOVES_AHEAD)
                .into_iter()
                .for_each(|later| self.prefetch(later.mover.slot));
            self.make_move(proposal)?;
        }
        Ok(())
    }

    fn prefetch(&self, slot: SlotId) {
        self.context.configuration.population.prefetch_slot(slot);
        self.context.configuration.positions.prefetch_slot(slot);
        self.context.values.prefetch(slot);
    }

    fn make_move(&mut self, proposal: Proposal) -> Result<(), Fault> {
        if M::INFO.kind(proposal.mover.kind).motion != Motion::Plain {
            let staging = mov::stage(self.par, &mut self.context, proposal);
            return self.conclude(staging, &[proposal.mover]).map(drop);
        }
        let obstacle = mov::make_plain(proposal, self.context.configuration).err();
        self.tally.branch(proposal.mover.branch).count(obstacle);
        Ok(())
    }

    /// Commits or abandons what was staged, and counts it for the reactants' branches.
    fn conclude(&mut self, staging: Staging, reactants: &[Reactant]) -> Staging {
        if matches!(staging, Ok(None)) {
            self.commit()?;
        } else {
            self.par.abandon(&mut self.context);
        }
        let blockage = staging?;
        for reactant in reactants {
            self.tally
                .branch(reactant.branch)
                .count(blockage.as_ref().map(|it| it.conflict.obstacle));
        }
        Ok(blockage)
    }

    fn commit(&mut self) -> Result<(), Fault> {
        self.par.commit(&mut self.context, self.changes);
        self.follow()
    }

    /// Ends the channels that have lost their holders, and lets the rates follow the changes so far.
    #[inline]
    pub(super) fn follow(&mut self) -> Result<(), Fault> {
        let Context { configuration, values, .. } = &mut self.context;
        configuration.channels.end_unheld(&mut self.changes.ended);
        self.rates.follow(self.changes, &mut Scene::new(M::INFO, configuration), values)
    }

    /// Makes a `reaction`, and writes it to `record`.
    #[inline(never)]
    pub(super) fn declared(
        &mut self,
        id: ReactionId,
        record: Option<&mut Record<M::State>>,
    ) -> Result<(), Fault> {
        reaction::apply(M::INFO.tables.reaction(id), &mut self.context, self.changes)?;
        self.follow()?;
        self.tally.events += 1;
        self.tally.branch(M::INFO.tallied_as(id)).fired += 1;
        record.into_iter().for_each(|record| record.write_declared(id, &self.context));
        Ok(())
    }

    /// The same parts, for work that sees the counts as they are now, whatever it changes.
    pub(super) fn freezing<'b>(&'b mut self, frozen: &'b mut FrozenCounts) -> Reactor<'b, M> {
        let Context { configuration, values, stream, limits, moment } = &mut self.context;
        let frozen = M::INFO.freezes_counts.then(|| {
            frozen.copy(configuration);
            &*frozen
        });
        let moment = Moment { time: moment.time, frozen };
        let context = Context { configuration, values, stream, limits: *limits, moment };
        Reactor {
            context,
            par: self.par,
            changes: self.changes,
            rates: self.rates,
            tally: self.tally,
        }
    }

    /// Does a `run`, an `at` or a `when`.
    pub(super) fn act(&mut self, action: Action, frozen: &mut FrozenCounts) -> Result<(), Fault> {
        let mut reactor = self.freezing(frozen);
        reactor.clear_for(action)?;
        let Reactor { context, par, .. } = &mut reactor;
        let staged = par.stage_action(context, Origin::Model, |constants, census, chance, out| {
            M::act(constants, action, census, chance, out)
        });
        staged.inspect_err(|_| par.abandon(context))?;
        reactor.commit()
    }

    /// Removes what an action clears.
    fn clear_for(&mut self, action: Action) -> Result<(), Fault> {
        let Context { configuration, values, stream, moment, .. } = &mut self.context;
        let (census, mut list) =
            (moment.census(&configuration.population, &configuration.regions), Vec::new());
        M::clear(&values.constants, action, &census, &mut Chance(stream), &mut list)?;
        for clearing in list {
            let Context { configuration, stream, .. } = &mut self.context;
            clear::apply(clearing, M::INFO, configuration, stream, self.changes);
            self.follow()?;
        }
        Ok(())
    }

    /// Removes every instance of a kind.
    pub fn clear(&mut self, kind: KindId) -> Result<(), Fault> {
        self.context.configuration.clear(kind, M::INFO, self.changes);
        self.follow()
    }

    /// Removes an entity. If its kind is only counted, `slot` is [`SlotId::NONE`].
    pub fn remove(&mut self, slot: SlotId, kind: KindId) -> Result<(), Fault> {
        match slot {
            SlotId::NONE => self.context.configuration.add_counted(kind, -1, self.changes),
            _ => self.context.configuration.remove(slot, M::INFO, self.changes),
        }
        self.follow()
    }

    /// Stages an entity from outside the model, at a point or else anywhere in its space. If it is
    /// refused, nothing has changed.
    pub fn stage_entity(
        &mut self,
        state: M::State,
        point: Option<DVec3>,
        scale: f64,
    ) -> Result<(), Fault> {
        let stream = self.context.stream.clone();
        self.try_stage_entity(state, point, scale).inspect_err(|_| {
            self.par.abandon(&mut self.context);
            *self.context.stream = stream;
        })
    }

    fn try_stage_entity(
        &mut self,
        state: M::State,
        point: Option<DVec3>,
        scale: f64,
    ) -> Result<(), Fault> {
        let kind = M::kind(&state);
        let info = M::INFO.kind(kind);
        let refuse = |sort, text: &str| Err(Fault::new(sort, text.into(), None).of(kind));
        let mut is_known = true;
        M::leaves(&state, |_, leaf| {
            if let Leaf::Channel(channel) = leaf {
                is_known &= self.context.configuration.channels.exists(channel);
            }
        });
        if !is_known {
            return refuse(
                ErrorKind::NotFound,
                "the channel has ended, or belongs to another simulation",
            );
        }
        if info.storage != Storage::Located && (point.is_some() || scale != 1.0) {
            return refuse(
                ErrorKind::InvalidValue,
                "it has no geometry, so it takes no position or scale",
            );
        }
        self.par.stage_action(&mut self.context, Origin::Outside, |_, _, _, out| {
            let (spot, rest) = (
                point.map_or(Spot::Unwritten, Spot::At),
                Translation { distance: 0.0, factor: scale },
            );
            match info.storage {
                Storage::Counted => out.counted(kind),
                Storage::Unlocated => out.unlocated(state, info.site),
                Storage::Located => out.located(state, spot, rest, info.site),
            }
            Ok(())
        })?;
        // A bad rate must be found while the entity can still be refused. A law is judged when the run
        // goes on, since further changes may come before then.
        if matches!(info.varying_delays, Varying::WithLaw(_)) {
            return Ok(());
        }
        let census = self.context.configuration.census(self.context.moment.time);
        let this = self.par.placer().first_placement().unwrap_or(Placement::NOWHERE);
        M::varying_rates(&self.context.values.constants, &state, this, &census, |_, _| ())
            .map_err(|fault| fault.of(kind))
    }

    /// Adds the entity of [`Self::stage_entity`], and gives its slot if it has a position.
    pub fn commit_entity(&mut self) -> Result<Option<SlotId>, Fault> {
        self.commit()?;
        let (slot, positions) = (
            self.par.slots().next().map(|(slot, _)| slot),
            &mut self.context.configuration.positions,
        );
        if let Some(slot) = slot {
            positions.expect_body(positions.kind(slot), positions.placement(slot).scale);
        }
        Ok(slot)
    }
}
