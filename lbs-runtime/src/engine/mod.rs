//! The loop: reactions at random times, between the ticks and the `at`s, which are fixed in advance.
//!
//! [`Engine`] owns the parts of a run and only decides what comes next. Each step lends the parts
//! that it needs to [`rates`](crate::rates), to [`motion`] or, through a [`Reactor`], to the
//! [`rules`](crate::rules).

pub mod audit;
mod blocked;
mod columns;
pub mod core;
mod futility;
mod pace;
pub mod reactor;
pub mod record;
pub mod snapshot;
mod step;
mod triggers;

use self::core::Core;
use crate::base::error::{Error, ErrorKind};
use crate::base::ids::{KindId, SlotId};
use crate::base::random::{Stream, Ziggurat};
use crate::base::thresholds::Thresholds;
use crate::base::time::{Time, same_instant};
use crate::base::vectors::{Vectors, vectorised};
use crate::model::channel::RawChannel;
use crate::model::check::{Fault, Number};
use crate::model::kernel::MoveBatch;
use crate::model::limits::Limits;
use crate::model::program::{Action, Program};
use crate::model::setup::{ChannelConstants, Setup};
use crate::motion::{self, HandedOver, Tick};
use crate::rates::network::{self, Burst, End, Network};
use crate::rates::{Candidate, Rates, Scene};
use crate::rules::Context;
use crate::rules::par::Par;
use crate::state::clock::Clock;
use crate::state::values::Values;
use crate::state::{Changes, Configuration, FrozenCounts, Moment};
use reactor::Reactor;
use record::Record;
use step::{Done, Next};
pub(crate) use step::{Progress, Stop};

/// A run with no end is at rest if no law gives a reaction before this time. Far later, the arithmetic of
/// a law would overflow.
const END_OF_LAWS: f64 = 1e50;

/// The parts of a run that are lent beside a [`Reactor`].
struct Rest<'a, M: Program> {
    /// Whether each `when` was true when it was last tested.
    truths: &'a mut [bool],
    /// Where the last reaction is written, if somebody observes.
    record: Option<&'a mut Record<M::State>>,
    frozen: &'a mut FrozenCounts,
    motion: &'a mut motion::Scratch,
    handed_over: &'a mut HandedOver,
}

/// A run of the model `M`.
pub struct Engine<M: Program> {
    core: Core,
    values: Values<M>,
    limits: Limits,
    /// The fault that ended the run.
    failure: Option<Error>,
    /// The last reaction, while somebody observes.
    pub(crate) record: Option<Record<M::State>>,
    /// How far later calls will take the run, if that is known.
    planned_end: f64,
    scratch: Scratch<M>,
}

/// The buffers that each step uses again.
struct Scratch<M: Program> {
    par: Par<M>,
    changes: Changes,
    frozen: FrozenCounts,
    motion: motion::Scratch,
    handed_over: HandedOver,
}

impl<M: Program> Default for Scratch<M> {
    fn default() -> Self {
        Self {
            par: Par::default(),
            changes: Changes::default(),
            frozen: FrozenCounts::default(),
            motion: motion::Scratch::default(),
            handed_over: HandedOver::default(),
        }
    }
}

impl<M: Program> Clone for Engine<M> {
    fn clone(&self) -> Self {
        let engine = Self::from_parts(self.core.clone(), self.values.clone(), self.limits);
        Self { failure: self.failure.clone(), planned_end: self.planned_end, ..engine }
    }
}

/// Evaluates and checks a model's numbers.
pub fn evaluate<M: Program>(model: &M) -> Result<(M::Constants, Setup), Error> {
    let mut setup = Setup::new(M::INFO);
    let constants = model.evaluate(&mut setup).map_err(|fault| fault.into_error(M::INFO, 0.0))?;
    setup.read_tables();
    Ok((constants, setup))
}

impl<M: Program> Engine<M> {
    /// Places the entities of `run`, and does what is due at time 0.
    pub fn start(
        model: &M,
        seed: u64,
        max_entities: Option<u64>,
        thresholds: Thresholds,
    ) -> Result<Self, Error> {
        let mut engine = Self::empty(model, seed, max_entities, thresholds)?;
        let begun = engine.act(Action::Initial).and_then(|()| engine.intervene(0.0));
        begun.map_err(|fault| engine.error(fault))?;
        // A large `run` leaves the buffers far longer than any reaction needs.
        engine.scratch = Scratch::default();
        Ok(engine)
    }

    fn empty(
        model: &M,
        seed: u64,
        max_entities: Option<u64>,
        thresholds: Thresholds,
    ) -> Result<Self, Error> {
        let (constants, setup) = evaluate(model)?;
        let (mut values, limits) = (Values::new(constants), Limits::new(max_entities));
        let (mut configuration, mut stream) =
            (Configuration::new(M::INFO, &setup, thresholds), Stream::new(seed));
        let mut context = Context {
            configuration: &mut configuration,
            values: &mut values,
            stream: &mut stream,
            limits,
            moment: Moment { time: 0.0, frozen: None },
        };
        let network = Network::tabulate(&setup, &mut Par::default(), &mut context);
        let rates = Rates::new(M::INFO, &setup, &configuration, network);
        let core = Core::new(
            M::INFO,
            configuration,
            rates,
            Clock::new(setup.tick, &setup.schedules),
            stream,
        );
        Ok(Self::from_parts(core, values, limits))
    }

    fn from_parts(core: Core, values: Values<M>, limits: Limits) -> Self {
        Self {
            core,
            values,
            limits,
            failure: None,
            record: None,
            planned_end: 0.0,
            scratch: Scratch::default(),
        }
    }

    /// All that does not depend on the model's types.
    pub fn core(&self) -> &Core {
        &self.core
    }

    /// The kind and the parameters of an entity.
    pub(crate) fn state(&self, slot: SlotId, kind: KindId) -> M::State {
        self.values.state(slot, kind, &self.core.configuration.positions)
    }

    /// Makes the kernels use an instruction set.
    pub(crate) fn use_vectors(&mut self, vectors: Vectors) {
        self.core.configuration.positions.kinds.vectors = vectors;
    }

    #[inline]
    fn reactor(&mut self) -> Reactor<'_, M> {
        self.reactor_and_rest().0
    }

    /// A reactor, with the parts that only some of its work needs.
    #[inline]
    fn reactor_and_rest(&mut self) -> (Reactor<'_, M>, Rest<'_, M>) {
        let Core { configuration, rates, clock, stream, tally, truths, .. } = &mut self.core;
        let moment = Moment { time: clock.origin.rounded_up(), frozen: None };
        let context = Context {
            configuration,
            values: &mut self.values,
            stream,
            limits: self.limits,
            moment,
        };
        let Scratch { par, changes, frozen, motion, handed_over } = &mut self.scratch;
        let rest = Rest { truths, record: self.record.as_mut(), frozen, motion, handed_over };
        (Reactor { context, par, changes, rates, tally }, rest)
    }

    fn act(&mut self, action: Action) -> Result<(), Fault> {
        let (mut reactor, rest) = self.reactor_and_rest();
        reactor.act(action, rest.frozen)
    }

    /// Evaluates the columns of the table.
    pub fn columns(&self, row: &mut [f64]) -> Result<(), Error> {
        columns::evaluate(&self.core.configuration, &self.values, self.core.time(), row)
            .map_err(|fault| self.error(fault))
    }

    /// Runs towards `until` for about `work` reactions and moves, and tells whether it got there.
    pub fn run(&mut self, until: f64, work: u64) -> Result<bool, Error> {
        Ok(self.advance(until, work)? == Progress::Arrived)
    }

    /// Says how far later calls will take the run, so that one that can never get there is stopped
    /// however it is cut into calls.
    pub fn plan_until(&mut self, end: f64) {
        self.planned_end = end;
    }

    /// The same as [`Self::run`], but it pauses after exactly one thing has happened if `work` is 1.
    pub(crate) fn advance(&mut self, until: f64, work: u64) -> Result<Progress, Error> {
        debug_assert!(work > 0, "a burst of no reactions would seem to have reached its horizon");
        self.check_alive()?;
        let now = self.core.clock.time();
        if until.is_nan() || (until < now && !same_instant(until, now)) {
            let text = format!("cannot run until {}: the time is {}", Number(until), Number(now));
            return Err(Error::new(ErrorKind::InvalidValue, text));
        }
        self.close_edits()
            .and_then(|()| self.proceed(until, work))
            .map_err(|fault| self.fail(fault))
    }

    fn proceed(&mut self, until: f64, mut work: u64) -> Result<Progress, Fault> {
        loop {
            let (clock, movers) =
                (&mut self.core.clock, self.core.configuration.population.movers());
            let instant = clock.next_tick(movers).min(clock.timetable.next());
            let is_due =
                instant < f64::INFINITY && (instant <= until || same_instant(instant, until));
            let horizon = if is_due { Time::at(instant) } else { clock.horizon(until) };
            // Only a later `when` can change an earlier one unseen.
            let self_loop =
                clock.next_self_loop.filter(|time| M::INFO.triggers > 1 && time.is_by(horizon));
            let done = match (self.reactions(self_loop.unwrap_or(horizon), until, work)?, self_loop)
            {
                (Some(done), _) => done,
                (None, Some(time)) => self.self_loop(time, until)?,
                (None, None) if is_due => self.instant(instant, until)?,
                (None, None) => {
                    if until < f64::INFINITY {
                        self.core.clock.now = Time::at(until);
                    }
                    return Ok(Progress::Arrived);
                }
            };
            if const { M::INFO.has_laws() } {
                self.core
                    .pace
                    .count_idle(done.last == Stop::NewBounds && until == f64::INFINITY)?;
            }
            work = work.saturating_sub(done.work);
            if work == 0 {
                if done.last == Stop::NewBounds && until < f64::INFINITY {
                    self.core.clock.now = self.core.clock.now.max(self.core.clock.origin);
                }
                return Ok(Progress::Paused(done.last));
            }
        }
    }

    /// Does the next reaction, or a burst of the network's, unless that is past `horizon`.
    #[inline]
    fn reactions(&mut self, horizon: Time, until: f64, work: u64) -> Result<Option<Done>, Fault> {
        let is_endless = until == f64::INFINITY && Time::at(f64::MAX).is_by(horizon);
        let done = loop {
            let renewal = self.renew_laws()?.filter(|time| time.is_by(horizon));
            let horizon = renewal.unwrap_or(horizon);
            let (events, next) = match self.burst(horizon, until, work)? {
                Some((events, End::ByRule(propensity))) => (events, Next::InNetwork(propensity)),
                Some((0, End::LooseBound)) => continue,
                Some((events, _)) => (events, Next::Nothing),
                None if self.next_candidate_is_by(horizon)? => (0, Next::ByWeights),
                None => (0, Next::Nothing),
            };
            let last = match next {
                Next::InNetwork(_) | Next::ByWeights => self.candidate(next.propensity(), until)?,
                Next::Nothing if events == 0 => {
                    return renewal
                        .filter(|time| !is_endless || time.is_by(Time::at(END_OF_LAWS)))
                        .map(|time| self.unseen(time, until, Stop::NewBounds))
                        .transpose();
                }
                Next::Nothing => None,
            };
            match last {
                Some(last) => break Done { last, work: events + 1 },
                None if events > 0 => break Done { last: Stop::Reaction, work: events },
                // Thinning has rejected the candidate.
                None => {}
            }
        };
        if M::INFO.triggers > 0 && (done.last == Stop::Reaction || done.work > 1) {
            self.test_triggers()?;
        }
        Ok(Some(done))
    }

    /// Gives the laws bounds that hold now, and tells when the first of those runs out.
    #[inline]
    fn renew_laws(&mut self) -> Result<Option<Time>, Fault> {
        if const { !M::INFO.has_laws() } {
            return Ok(None);
        }
        let Core { configuration, rates, clock, .. } = &mut self.core;
        rates.renew_laws(clock.origin.rounded_up(), configuration, &self.values)?;
        Ok(Some(rates.next_renewal()).filter(|time| time.is_finite()).map(Time::at))
    }

    /// Runs the network for up to `work` reactions, if there is one that is running.
    #[inline]
    fn burst(&mut self, horizon: Time, until: f64, work: u64) -> Result<Option<(u64, End)>, Fault> {
        let Core { configuration, rates, clock, stream, tally, truths, pace, retries, .. } =
            &mut self.core;
        let network = (M::INFO.network.as_ref())
            .and_then(|_| rates.network(&Scene::new(M::INFO, configuration)));
        let Some((network, laws)) = network else { return Ok(None) };
        let entities = configuration.population.total();
        // While a `when` has changed unseen, any reaction may end the need to test it again. While a
        // channel's law is dormant, any may make the first entity that offers it.
        let is_watched = clock.retest || (M::INFO.has_laws() && laws.has_dormant_channel());
        let burst = Burst {
            laws,
            truths,
            events: if is_watched { 1 } else { work.min(pace.window_left(entities).max(1)) },
            clock,
            stream,
            horizon,
            room: self.record.is_none().then(|| self.limits.total.saturating_sub(entities)),
        };
        let (events, end) = network.burst::<M>(burst, configuration, &self.values.constants, tally);
        if events > 0 {
            retries.note_success();
        }
        let work = events + u64::from(matches!(end, End::LooseBound));
        if work > 0 {
            pace.count(work, configuration.population.total(), clock.origin, until)?;
        }
        match end {
            End::Overflowed => Err(pace::overflowed()),
            End::BadRate(propensity, rate) => Err(network::bad_rate(propensity, rate, M::INFO)),
            _ => Ok(Some((events, end))),
        }
    }

    /// Takes the clock to the next candidate reaction, unless that is past `horizon`. Its time is drawn
    /// once, however the run is cut into calls.
    #[inline]
    fn next_candidate_is_by(&mut self, horizon: Time) -> Result<bool, Fault> {
        let Core { rates, clock, stream, .. } = &mut self.core;
        let time = match (clock.next_reaction, rates.total()) {
            (Some(time), _) => time,
            (None, 0.0) => Time::NEVER,
            (None, total @ ..f64::INFINITY) => {
                clock.origin.after(Ziggurat::get().draw(stream) / total)
            }
            (None, _) => return Err(pace::overflowed()),
        };
        clock.next_reaction = Some(time);
        if time.is_by(horizon) {
            clock.pass(time);
        }
        Ok(clock.next_reaction.is_none())
    }

    /// Chooses the candidate that is due now, among those of one of the network's propensities if that
    /// is given, and lets it react. It gives nothing if thinning rejects the candidate.
    #[inline]
    fn candidate(&mut self, propensity: Option<usize>, until: f64) -> Result<Option<Stop>, Fault> {
        let Core { configuration, rates, clock, stream, pace, .. } = &mut self.core;
        pace.count(1, configuration.population.total(), clock.origin, until)?;
        let scene = &mut Scene::new(M::INFO, configuration);
        let Some(candidate) = rates.choose(propensity, scene, &self.values, stream, clock)? else {
            return Ok(None);
        };
        clock.note_event();
        let (mut reactor, Rest { record, .. }) = self.reactor_and_rest();
        let chosen = match candidate {
            Candidate::Branches(chosen) => chosen,
            Candidate::Declared(_) if const { !M::INFO.has_reactions() } => {
                unreachable!("there is none")
            }
            Candidate::Declared(reaction) => {
                reactor.declared(reaction, record)?;
                self.core.retries.note_success();
                return Ok(Some(Stop::Reaction));
            }
        };
        let Some(blockage) = reactor.react(&chosen.reaction, record)? else {
            self.core.retries.note_success();
            return Ok(Some(Stop::Reaction));
        };
        let (draws, end) = (self.scratch.par.placer().draws(), until.max(self.planned_end));
        blocked::follow_up(&mut self.core, &self.values, &chosen, &blockage, draws, end)?;
        Ok(Some(Stop::Blocked))
    }

    /// Tests the `when`s after a self-loop that the compiler dropped.
    fn self_loop(&mut self, time: Time, until: f64) -> Result<Done, Fault> {
        let done = self.unseen(time, until, Stop::Instant)?;
        self.core.clock.note_event();
        self.test_triggers().map(|()| done)
    }

    /// Takes the clock to a time at which no entity changes.
    fn unseen(&mut self, time: Time, until: f64, last: Stop) -> Result<Done, Fault> {
        let Core { configuration, clock, pace, .. } = &mut self.core;
        clock.pass(time);
        pace.count(1, configuration.population.total(), clock.origin, until)?;
        Ok(Done { last, work: 1 })
    }

    /// Does all that is due at an instant.
    fn instant(&mut self, instant: f64, until: f64) -> Result<Done, Fault> {
        let Core { configuration: Configuration { population, .. }, clock, pace, .. } =
            &mut self.core;
        let (tick, mut work) = (clock.next_tick(population.movers()), 1);
        clock.begin_instant(instant);
        if same_instant(tick, instant) {
            work += population.movers();
            clock.take_tick()?;
            pace.count(work, population.total(), clock.origin, until)?;
            self.tick()?;
        } else {
            pace.count(work, population.total(), clock.origin, until)?;
        }
        self.intervene(instant).map(|()| Done { last: Stop::Instant, work })
    }

    /// Lets every entity that has a `mov` try it once.
    fn tick(&mut self) -> Result<(), Fault> {
        let (mut reactor, Rest { frozen, motion, handed_over, .. }) = self.reactor_and_rest();
        let mut reactor = reactor.freezing(frozen);
        let Reactor {
            context: Context { configuration, values, stream, moment, .. },
            rates,
            tally,
            ..
        } = &mut reactor;
        rates.before_tick(&mut Scene::new(M::INFO, configuration));
        let Configuration { positions, regions, .. } = configuration;
        let (constants, vectors, census) =
            (&values.constants, positions.kinds.vectors, moment.frozen_census());
        let kernel = &|branch, batch: &mut MoveBatch| {
            vectorised!(vectors, |_| M::move_batch(constants, branch, &census, batch))
        };
        Tick { info: M::INFO, kernel, positions, regions, stream, tally }
            .sweep_all(motion, handed_over);
        reactor.make_moves(handed_over)?;
        let Core { configuration, rates, clock, .. } = &mut self.core;
        rates.after_tick(clock.tick_length, &mut Scene::new(M::INFO, configuration), &self.values)
    }

    /// Does the `at`s of an instant, and then tests the `when`s.
    fn intervene(&mut self, instant: f64) -> Result<(), Fault> {
        while let Some(number) = self.core.clock.timetable.take(instant)? {
            self.act(Action::Timed(number))?;
        }
        self.test_triggers()
    }

    fn test_triggers(&mut self) -> Result<(), Fault> {
        let (mut reactor, Rest { truths, frozen, .. }) = self.reactor_and_rest();
        let has_unseen_change = triggers::test(truths, &mut reactor, frozen)?;
        self.await_retest(has_unseen_change);
        Ok(())
    }

    /// Notes whether a `when` has changed unseen, and if so, draws the time of the next self-loop.
    #[inline]
    fn await_retest(&mut self, retest: bool) {
        let Core { configuration, rates, clock, stream, .. } = &mut self.core;
        let rate = if retest { rates.self_loop_rate(&configuration.population) } else { 0.0 };
        clock.retest = retest;
        clock.next_self_loop =
            (rate > 0.0).then(|| clock.origin.after(Ziggurat::get().draw(stream) / rate));
    }

    /// Prepares a change from outside. A fault refuses the change, and the run can go on.
    pub(crate) fn prepare_edit(
        &mut self,
        prepare: impl FnOnce(&mut Reactor<'_, M>) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        self.check_alive()?;
        prepare(&mut self.reactor()).map_err(|fault| self.error(fault))
    }

    /// Makes a change from outside at the present time. The `when`s see it when the run goes on, so
    /// that several changes in a row count as one.
    pub(crate) fn edit<T>(
        &mut self,
        change: impl FnOnce(&mut Reactor<'_, M>) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        self.check_alive()?;
        self.core.restart_now();
        self.core.is_edited = true;
        change(&mut self.reactor()).map_err(|fault| self.fail(fault))
    }

    /// A fresh channel that lasts at least until the run goes on.
    pub(crate) fn lend_channel(&mut self, constants: ChannelConstants) -> RawChannel {
        self.core.configuration.channels.lend(constants)
    }

    /// Ends a series of changes from outside.
    #[inline]
    fn close_edits(&mut self) -> Result<(), Fault> {
        if self.core.configuration.channels.recall_lent() {
            self.reactor().follow()?;
        }
        if std::mem::take(&mut self.core.is_edited) { self.test_triggers() } else { Ok(()) }
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.core.stream = Stream::new(seed);
        self.core.rates.forget_draws();
        self.core.restart_now();
        self.await_retest(self.core.clock.retest);
    }

    /// Fails if a fault has ended the run.
    #[inline]
    fn check_alive(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Ends the run.
    #[cold]
    fn fail(&mut self, fault: Fault) -> Error {
        self.core.clock.now = self.core.clock.now.max(self.core.clock.origin);
        let error = self.error(fault);
        self.failure.insert(error).clone()
    }

    #[cold]
    pub(crate) fn error(&self, fault: Fault) -> Error {
        fault.into_error(M::INFO, self.core.clock.time())
    }
}
