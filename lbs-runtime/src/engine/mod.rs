//! Gillespie selection, the placing of products, and the clock.
//!
//! [`Core`] is all that does not depend on a model's types. [`Engine`] adds the entities'
//! parameters and calls the generated code.

mod advance;
mod audit;
mod blocked;
mod channels;
mod clock;
mod commit;
mod contact;
mod delays;
mod edit;
mod futility;
mod listing;
mod lists;
mod locator;
mod network;
mod placer;
mod population;
mod react;
mod record;
mod regions;
mod store;
mod sum_tree;
mod time;
mod turns;

use crate::channel::RawChannel;
use crate::error::Error;
use crate::info::{BranchId, Info, KindId, Motion};
use crate::program::check::Fault;
use crate::program::{Action, Products, Program, Setup};
use crate::random::Stream;
use crate::simulation::Options;
use crate::tally::Tally;
use crate::thresholds::Thresholds;
use crate::world::{SlotId, World};
pub(crate) use advance::{Progress, Stop};
pub use audit::Method;
pub(crate) use audit::ensure;
use blocked::Retries;
pub(crate) use channels::Channels;
use clock::Clock;
pub use clock::same_instant;
use delays::Delays;
use futility::Futility;
use lists::{EntryId, Lists, Reaction, Source};
pub use locator::Locator;
use network::Network;
pub use network::{Burst, NetworkRun};
use placer::Placer;
use population::Population;
pub(crate) use population::{Limits, Mobility, Stamp};
pub(crate) use record::{Member, Record};
use regions::Regions;
pub use store::Sight;
use time::Time;

/// An entity and one of its branches.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Reactant {
    /// [`SlotId::NONE`] if its kind is only counted.
    pub slot: SlotId,
    pub kind: KindId,
    pub branch: BranchId,
}

impl Reactant {
    /// The entity in `slot`, which is of the kind that has this branch.
    #[inline]
    fn new(slot: SlotId, branch: BranchId, info: &Info) -> Self {
        Self { slot, kind: info.branches[branch.index()].kind, branch }
    }
}

/// What Gillespie selection has chosen.
enum Choice {
    /// A reaction, and its entry if it comes from a list.
    Reaction(Reaction, Option<EntryId>),
    /// One of the delays whose rates are this entity's own.
    Varying(SlotId),
    /// A candidate that thinning rejected.
    Nothing,
}

/// A run without the types of its model.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Core {
    pub(crate) world: World,
    pub(crate) population: Population,
    pub(crate) channels: Channels,
    pub(crate) clock: Clock,
    pub(crate) stream: Stream,
    delays: Delays,
    lists: Lists,
    retries: Retries,
    futility: Futility,
    regions: Regions,
    network: Option<Network>,
    /// Its totals of moves are added up only when it is read.
    tally: Tally,
    /// Whether each `when` was true when it was last tested.
    triggers: Vec<bool>,
    /// Each kind's count as the rates last saw it.
    settled: Vec<u64>,
    /// The kinds whose counts may have changed since.
    touched: Vec<KindId>,
    /// The channels that were made from outside since the run last went on.
    lent: Vec<RawChannel>,
    /// Whether entities were added or removed from outside since then.
    edited: bool,
}

impl Core {
    fn new(info: &'static Info, setup: &mut Setup, seed: u64, thresholds: Thresholds) -> Self {
        let (world, population) = (World::new(setup.stage(thresholds)), Population::new(info));
        let tally = Tally::new(info.branches.len());
        Self {
            regions: Regions::new(std::mem::take(&mut setup.regions), setup.watched, &world),
            channels: Channels::new(info, &setup.channels, &population),
            world,
            population,
            clock: Clock::new(setup.tick, &setup.times),
            stream: Stream::new(seed),
            delays: Delays::new(info, &setup.rates),
            network: None,
            lists: Lists::default(),
            retries: Retries::default(),
            futility: Futility::new(Time::at(0.0), &tally),
            tally,
            triggers: vec![false; info.triggers],
            settled: vec![0; info.kinds.len()],
            touched: Vec::new(),
            lent: Vec::new(),
            edited: false,
        }
    }

    /// How far the run has been taken.
    pub fn time(&self) -> f64 {
        self.clock.time()
    }

    /// The totals of the four sorts of reaction, which include candidates for thinning.
    #[inline]
    fn rates(&self) -> [f64; 4] {
        [
            self.delays.shared.total(),
            self.delays.varying.total(),
            self.channels.total(),
            self.lists.total(),
        ]
    }

    #[inline]
    fn total_rate(&self) -> f64 {
        let [shared, varying, channels, listed] = self.rates();
        shared + varying + channels + listed
    }

    /// Chooses a candidate in proportion to its rate. The total is above 0.
    fn choose(&mut self, info: &Info) -> Choice {
        let target = self.stream.uniform() * self.total_rate();
        match sum_tree::pick(&self.rates(), target) {
            0 => {
                let kind = KindId(self.delays.shared.pick(self.stream.uniform()) as u16);
                let branch = self.delays.pick(kind, info, self.stream.uniform());
                let members = &self.population.members[kind.index()];
                let slot = members.get(self.stream.below(members.len() as u64) as usize);
                let reactant =
                    Reactant { slot: slot.copied().unwrap_or(SlotId::NONE), kind, branch };
                Choice::Reaction(Reaction::shared_delay(reactant), None)
            }
            1 => Choice::Varying(SlotId(self.delays.varying.pick(self.stream.uniform()) as u32)),
            2 => {
                let scene = (info, &self.population, &mut self.world);
                let (channel, pair) =
                    self.channels.choose(scene, &mut self.stream, self.clock.tick);
                pair.map_or(Choice::Nothing, |pair| {
                    Choice::Reaction(Reaction { source: Source::Channel(channel), pair }, None)
                })
            }
            _ => match self.lists.choose(self.stream.uniform(), &self.population) {
                Some((entry, reaction)) => Choice::Reaction(reaction, Some(entry)),
                None => Choice::Nothing,
            },
        }
    }

    /// Makes an entity take part. If it has a position, it is in the world already.
    #[inline]
    fn enrol(&mut self, slot: SlotId, kind: KindId, id: u64) {
        self.population.join(slot, kind, id);
        if !self.lists.is_empty() {
            self.lists.newcomers.push(slot);
        }
        self.touch(kind);
        if self.population.mobility(kind) != Mobility::Nowhere {
            self.regions.adjust(slot, kind, 1, &self.world);
            self.channels.announce(slot);
        }
    }

    /// Undoes [`Self::enrol`], and takes back the entity's rates and offers.
    fn withdraw(&mut self, slot: SlotId, info: &Info) {
        let kind = self.population.slot(slot).kind;
        if !self.lists.is_empty() {
            self.withdraw_from_lists(slot, info);
        }
        if self.population.mobility(kind) != Mobility::Nowhere {
            self.regions.adjust(slot, kind, -1, &self.world);
        }
        self.channels.retract(slot, &info.kinds[kind.index()]);
        self.delays.varying.set(slot.index(), 0.0);
        self.population.leave(slot);
        self.touch(kind);
    }

    /// Changes the number of a kind that is only counted.
    #[inline]
    fn add_counted(&mut self, kind: KindId, change: i64) {
        let count = &mut self.population.counts[kind.index()];
        *count = count.wrapping_add_signed(change);
        self.population.total = self.population.total.wrapping_add_signed(change);
        self.touch(kind);
    }

    #[inline]
    fn touch(&mut self, kind: KindId) {
        if self.touched.last() != Some(&kind) {
            self.touched.push(kind);
        }
    }

    /// Brings every rate up to date with the entities that have come and gone.
    fn settle(&mut self, info: &Info) {
        if self.network.is_some() {
            return self.touched.clear();
        }
        let has_lists = !self.lists.is_idle();
        while let Some(kind) = self.touched.pop() {
            let count = self.population.counts[kind.index()];
            let before = std::mem::replace(&mut self.settled[kind.index()], count);
            if count != before {
                self.delays.recount(kind, count);
                self.channels.recount(kind, (before, count), info);
                if has_lists {
                    self.recount_lists(kind, before, info);
                }
            }
        }
        self.channels.settle((info, &self.population, &mut self.world));
        if has_lists {
            self.settle_lists(info);
        }
    }

    /// What has happened so far.
    pub fn tally(&self, info: &Info) -> Tally {
        let mut tally = self.tally.clone();
        for kind in info.kinds {
            let branches = match &kind.motion {
                Motion::Still => &[],
                Motion::Plain(branch) => std::slice::from_ref(branch),
                Motion::General(branches) => *branches,
            };
            for branch in branches {
                tally.moves += tally.branches[branch.index()].fired;
                tally.moves_blocked += tally.branches[branch.index()].blocked();
            }
        }
        tally
    }
}

/// A run of the model `M`.
pub struct Engine<M: Program> {
    pub(crate) core: Core,
    pub(crate) constants: M::Constants,
    /// Each slot's kind and parameters. A vacant slot keeps an old value.
    pub(crate) states: Vec<M::State>,
    pub(crate) limits: Limits,
    /// The fault that ended the run.
    pub(crate) failure: Option<Error>,
    /// The last reaction, while somebody observes.
    pub(crate) record: Option<Record<M::State>>,
    /// How far later calls will take the run, if that is known.
    planned_end: f64,
    products: Products<M>,
    placer: Placer,
    /// The entities that the engine moves at the present tick.
    movers: Vec<SlotId>,
}

impl<M: Program> Clone for Engine<M> {
    fn clone(&self) -> Self {
        let engine = Self::around(self.core.clone(), self.constants.clone(), self.limits);
        Self {
            states: self.states.clone(),
            failure: self.failure.clone(),
            planned_end: self.planned_end,
            ..engine
        }
    }
}

/// Evaluates and checks a model's numbers.
pub fn evaluate<M: Program>(model: &M) -> Result<(M::Constants, Setup), Error> {
    let mut setup = Setup::new(M::INFO);
    let constants = model.evaluate(&mut setup).map_err(|fault| fault.into_error(M::INFO, 0.0))?;
    Ok((constants, setup))
}

impl<M: Program> Engine<M> {
    /// Places the entities of `run`, and does what is due at time 0.
    pub fn start(model: &M, seed: u64, max_entities: Option<u64>) -> Result<Self, Error> {
        Self::with_options(model, seed, &Options { max_entities, ..Options::new() })
    }

    pub(crate) fn with_options(model: &M, seed: u64, options: &Options) -> Result<Self, Error> {
        let mut engine = Self::empty(model, seed, options)?;
        let begun = engine.act(Action::Initial).and_then(|()| engine.intervene(0.0));
        begun.map_err(|fault| engine.error(fault))?;
        engine.release_buffers();
        Ok(engine)
    }

    fn empty(model: &M, seed: u64, options: &Options) -> Result<Self, Error> {
        let (constants, mut setup) = evaluate(model)?;
        let core = Core::new(M::INFO, &mut setup, seed, options.thresholds);
        let mut engine = Self::around(core, constants, Limits::new(options.max_entities));
        engine.core.network = engine.tabulate(&setup);
        Ok(engine)
    }

    fn around(core: Core, constants: M::Constants, limits: Limits) -> Self {
        Self {
            core,
            constants,
            states: Vec::new(),
            limits,
            failure: None,
            record: None,
            planned_end: 0.0,
            products: Products::default(),
            placer: Placer::default(),
            movers: Vec::new(),
        }
    }

    /// Frees the buffers, which a large `run` leaves far longer than any reaction needs.
    fn release_buffers(&mut self) {
        (self.products, self.placer) = Default::default();
        self.core.touched = Vec::new();
    }

    /// Fails if a fault has ended the run.
    #[inline]
    fn check_alive(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Ends the run.
    #[cold]
    fn fail(&mut self, fault: Fault) -> Error {
        let error = self.error(fault);
        self.failure.insert(error).clone()
    }

    #[cold]
    fn error(&self, fault: Fault) -> Error {
        fault.into_error(M::INFO, self.core.clock.time())
    }
}
