//! Gillespie selection: the rate of every reaction, and the choice of the next.
//!
//! Most weights are upper bounds. A choice then gives a candidate, which is accepted in proportion
//! to its true rate, and otherwise nothing happens. That is called thinning, and it is exact.

pub mod audit;
mod listing;
mod lists;
mod lookahead;
pub mod network;
pub mod own;
pub mod pairs;
pub mod retries;
mod shared;

use crate::base::ids::{BranchId, ChannelId, KindId, SlotId};
use crate::base::random::Stream;
use crate::base::sum_tree;
use crate::model::check::Fault;
use crate::model::info::{Info, Storage};
use crate::model::program::Program;
use crate::model::setup::Setup;
use crate::rules::place::Blockage;
use crate::rules::{Reactant, com};
use crate::state::channels::Channels;
use crate::state::population::Population;
use crate::state::positions::Positions;
use crate::state::values::Values;
use crate::state::{Changes, Configuration};
use listing::Listing;
pub(crate) use lists::EntryId;
use lists::Lists;
use lookahead::Lookahead;
use network::Network;
use own::OwnDelays;
use pairs::Pairs;
use shared::SharedDelays;

/// Reactions that have one rate, and usually one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Source {
    /// A delay of all instances of a kind.
    SharedDelay(BranchId),
    /// A delay of one entity, whose rate is its own.
    OwnDelay(SlotId, BranchId),
    /// All pairs on a channel.
    Channel(ChannelId),
}

/// A delay or a communication that could take place.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Reaction {
    pub source: Source,
    /// The sender and the receiver, or twice the entity that delays.
    pub pair: [Reactant; 2],
}

impl Reaction {
    #[inline]
    fn shared_delay(reactant: Reactant) -> Self {
        Self { source: Source::SharedDelay(reactant.branch), pair: [reactant; 2] }
    }

    #[inline]
    fn own_delay(reactant: Reactant) -> Self {
        Self { source: Source::OwnDelay(reactant.slot, reactant.branch), pair: [reactant; 2] }
    }

    #[inline]
    fn com(channel: ChannelId, pair: [Reactant; 2]) -> Self {
        Self { source: Source::Channel(channel), pair }
    }

    #[inline]
    pub fn reactants(&self) -> &[Reactant] {
        &self.pair[..if matches!(self.source, Source::Channel(_)) { 2 } else { 1 }]
    }

    /// How many reactions it stands for, which is not 1 only if a reactant's kind is only counted.
    fn copies(&self, population: &Population) -> f64 {
        match self.source {
            Source::Channel(_) => com::copies(self.pair, population),
            Source::SharedDelay(_) | Source::OwnDelay(..) => self.pair[0].copies(population),
        }
    }
}

/// A reaction that has been chosen.
#[derive(Clone, Copy)]
pub(crate) struct Chosen {
    pub reaction: Reaction,
    /// Its entry, if it comes from a list.
    pub entry: Option<EntryId>,
}

impl From<Reaction> for Chosen {
    fn from(reaction: Reaction) -> Self {
        Self { reaction, entry: None }
    }
}

/// What the rates read. They change nothing of it but the indexes of the positions.
pub(crate) struct Scene<'a> {
    pub info: &'static Info,
    pub population: &'a Population,
    pub channels: &'a Channels,
    pub positions: &'a mut Positions,
}

impl<'a> Scene<'a> {
    #[inline]
    pub fn new(info: &'static Info, configuration: &'a mut Configuration) -> Self {
        let Configuration { population, positions, channels, .. } = configuration;
        Self { info, population, channels, positions }
    }
}

/// The sorts of reaction that have weights of their own.
#[derive(Clone, Copy)]
enum Sort {
    SharedDelay,
    OwnDelay,
    Pair,
    Listed,
}

impl Sort {
    const ALL: [Self; 4] = [Self::SharedDelay, Self::OwnDelay, Self::Pair, Self::Listed];
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rates {
    shared: SharedDelays,
    own: OwnDelays,
    pairs: Pairs,
    lists: Lists,
    /// While it is running, it has every reaction of a counted kind, and the other parts take those
    /// kinds to be absent.
    network: Option<Network>,
    /// Each kind's count as those other parts see it.
    counts: Vec<u64>,
    lookahead: Lookahead,
}

impl Rates {
    /// The rates of a configuration with no entities.
    pub fn new(
        info: &Info,
        setup: &Setup,
        configuration: &Configuration,
        network: Option<Network>,
    ) -> Self {
        Self {
            shared: SharedDelays::new(info, &setup.rates),
            own: OwnDelays::new(info, &configuration.positions.kinds, setup.tick),
            pairs: Pairs::new(info, &configuration.population),
            lists: Lists::default(),
            network,
            counts: vec![0; info.kinds.len()],
            lookahead: Lookahead::default(),
        }
    }

    #[inline]
    fn weights(&self) -> [f64; 4] {
        Sort::ALL.map(|sort| match sort {
            Sort::SharedDelay => self.shared.total(),
            Sort::OwnDelay => self.own.total(),
            Sort::Pair => self.pairs.total(),
            Sort::Listed => self.lists.total(),
        })
    }

    /// The rate of all candidates but those of a running network.
    #[inline]
    pub fn total(&self) -> f64 {
        let [shared, own, pairs, listed] = self.weights();
        shared + own + pairs + listed
    }

    /// The rate of all candidates when a reaction was last chosen.
    pub fn last_total(&self) -> f64 {
        let running = self.network.as_ref().filter(|network| network.is_running);
        running.map_or_else(|| self.total(), Network::last_total)
    }

    /// The total rate of the self-loops that the compiler dropped.
    pub fn self_loop_rate(&self, population: &Population) -> f64 {
        self.shared.self_loop_rate(population)
    }

    /// Chooses a candidate among those of one of the network's propensities, or else in proportion to
    /// its share of [`Self::total`]. It gives nothing if thinning rejects the candidate.
    #[inline]
    pub fn choose<M: Program>(
        &mut self,
        propensity: Option<usize>,
        scene: &mut Scene<'_>,
        values: &Values<M>,
        stream: &mut Stream,
        tick: u64,
    ) -> Result<Option<Chosen>, Fault> {
        if let Some(reaction) =
            propensity.and_then(|it| network::reaction(it, scene, &self.pairs, stream))
        {
            return Ok(Some(reaction.into()));
        }
        let target = stream.uniform() * self.total();
        let chosen = match Sort::ALL[sum_tree::pick(&self.weights(), target)] {
            Sort::SharedDelay => Some(
                Reaction::shared_delay(self.shared.choose(scene, &mut self.lookahead, stream))
                    .into(),
            ),
            Sort::OwnDelay if const { !M::INFO.has_own_delays() } => {
                unreachable!("they have no weight")
            }
            Sort::OwnDelay => {
                let reactant = self.own.choose(scene, values, &self.lists, stream)?;
                reactant.map(|reactant| Reaction::own_delay(reactant).into())
            }
            Sort::Pair => {
                self.pairs.choose(scene, &mut self.lookahead, stream, tick).map(Chosen::from)
            }
            Sort::Listed => self.lists.choose(stream.uniform(), scene.population),
        };
        if let Some([first, second]) = self.lookahead.slots.take() {
            values.prefetch(first);
            values.prefetch(second);
        }
        Ok(chosen)
    }

    /// The network with the rates for its next burst, if it is running.
    #[inline]
    pub fn network(&mut self, scene: &Scene<'_>) -> Option<&mut Network> {
        let others = self.total();
        let network = self.network.as_mut().filter(|network| network.is_running)?;
        network.renew(scene, &self.pairs, others);
        Some(network)
    }

    /// Brings every rate up to date with a change, and clears it. A fault concerns the rates of an
    /// entity that has come, and ends the run.
    #[inline]
    pub fn follow<M: Program>(
        &mut self,
        changes: &mut Changes,
        scene: &mut Scene<'_>,
        values: &Values<M>,
    ) -> Result<(), Fault> {
        let has_lists = !self.lists.is_empty();
        let mut done = Ok(());
        if const { M::INFO.has_own_delays() } {
            for &(slot, kind) in &changes.departed {
                if has_lists {
                    self.listing(scene).close_own_delays(slot, kind);
                }
                self.own.forget(slot);
            }
            for &slot in changes.arrived.iter().chain(&changes.moved) {
                done = done.and(self.own.evaluate(slot, scene, values, &self.lists));
            }
        }
        self.follow_counts_and_pairs(changes, scene, has_lists);
        changes.clear();
        done
    }

    fn follow_counts_and_pairs(
        &mut self,
        changes: &Changes,
        scene: &mut Scene<'_>,
        has_lists: bool,
    ) {
        self.pairs.follow_channels(changes, scene);
        for &kind in changes.kinds.iter().rev() {
            let before = self.recount(kind, scene);
            if has_lists && before != self.counts[kind.index()] {
                self.listing(scene).follow_count(kind, before);
            }
        }
        self.pairs.follow_entities(changes, scene);
        if has_lists {
            self.listing(scene).follow(changes);
            self.resume_network(scene);
        }
    }

    /// Shows a kind's count to the parts other than the network, and gives the count they saw before.
    #[inline(always)]
    fn recount(&mut self, kind: KindId, scene: &Scene<'_>) -> u64 {
        let is_in_network = self
            .network
            .as_ref()
            .is_some_and(|it| it.is_running && scene.info.kind(kind).storage == Storage::Counted);
        let count = if is_in_network { 0 } else { scene.population.count(kind) };
        let before = std::mem::replace(&mut self.counts[kind.index()], count);
        if count != before {
            self.shared.recount(kind, count);
            self.pairs.recount(kind, before, count, scene);
        }
        before
    }

    /// Hands the reactions of the counted kinds to the network, or to the other parts.
    fn run_network(&mut self, is_running: bool, scene: &Scene<'_>) {
        let Some(network) = self.network.as_mut().filter(|it| it.is_running != is_running) else {
            return;
        };
        network.is_running = is_running;
        for (kind, _) in scene.info.each_kind().filter(|(_, kind)| kind.storage == Storage::Counted)
        {
            self.recount(kind, scene);
        }
        self.pairs.reweigh_stale(scene);
    }

    /// The network cannot leave out a listed reaction, so it waits until there are no lists.
    fn resume_network(&mut self, scene: &Scene<'_>) {
        if self.lists.is_empty() {
            self.run_network(true, scene);
        }
    }

    /// Ends what a tick would outdate.
    pub fn before_tick(&mut self, scene: &mut Scene<'_>) {
        self.listing(scene).close_lists_of_movers();
        self.resume_network(scene);
        self.pairs.before_tick();
    }

    /// Brings up to date the rates that depend on where the movers are.
    pub fn after_tick<M: Program>(
        &mut self,
        tick_length: f64,
        scene: &mut Scene<'_>,
        values: &Values<M>,
    ) -> Result<(), Fault> {
        if const { M::INFO.has_own_delays() } {
            self.own.after_tick(scene, values, &self.lists)?;
        }
        self.pairs.after_tick(tick_length, scene);
        scene.positions.forget_pairs();
        Ok(())
    }

    /// Forgets the random numbers that were drawn early, so that a new stream decides everything.
    pub fn forget_draws(&mut self) {
        self.lookahead = Lookahead::default();
    }

    /// The rate of each of a source's reactions.
    pub fn rate_of<M: Program>(
        &self,
        source: Source,
        scene: &Scene<'_>,
        values: &Values<M>,
    ) -> Result<f64, Fault> {
        match source {
            _ if let Some(rate) = self.lists.rate(source) => Ok(rate),
            Source::SharedDelay(branch) => Ok(self.shared.rate(branch)),
            Source::Channel(channel) => Ok(scene.channels.constants(channel).rate),
            Source::OwnDelay(slot, branch) => own::rate_of(slot, branch, scene, values),
        }
    }

    /// About how many reactions a source has.
    pub fn size_of(&self, source: Source, scene: &Scene<'_>) -> SourceSize {
        match source {
            Source::SharedDelay(branch) => {
                let entries =
                    scene.population.representatives(scene.info.branch(branch).kind).len() as u64;
                SourceSize { candidates: entries, entries }
            }
            Source::OwnDelay(..) => SourceSize { candidates: 1, entries: 1 },
            Source::Channel(channel) => self.pairs.size_of(channel, scene),
        }
    }

    /// About how many candidates are drawn for each reaction that was chosen like this one.
    pub fn candidates_for(&self, chosen: &Chosen) -> f64 {
        match (chosen.reaction.source, chosen.entry) {
            (Source::Channel(channel), None) => 1.0 / self.pairs.share_in_range(channel),
            _ => 1.0,
        }
    }

    /// Keeps a source's reactions one by one, so that those that are blocked can be suspended.
    pub fn list<M: Program>(
        &mut self,
        source: Source,
        scene: &mut Scene<'_>,
        values: &Values<M>,
    ) -> Result<(), Fault> {
        let (rate, size) = (self.rate_of(source, scene, values)?, self.size_of(source, scene));
        if network::has_share_in(source, scene.info) {
            self.run_network(false, scene);
        }
        self.listing(scene).open(source, rate, size.candidates);
        match source {
            Source::OwnDelay(slot, _) => self.own.evaluate(slot, scene, values, &self.lists),
            Source::SharedDelay(_) | Source::Channel(_) => Ok(()),
        }
    }

    /// Leaves out a listed reaction that was blocked with no chance involved, until that may change.
    pub fn suspend(
        &mut self,
        entry: EntryId,
        source: Source,
        blockage: &Blockage,
        scene: &mut Scene<'_>,
    ) {
        self.listing(scene).suspend(entry, source, blockage);
    }

    #[inline]
    fn listing<'a, 'b>(&'a mut self, scene: &'a mut Scene<'b>) -> Listing<'a, 'b> {
        let Self { shared, own, pairs, lists, .. } = self;
        Listing { lists, shared, own, pairs, scene }
    }
}

/// How much there is to list of a source.
#[derive(Clone, Copy)]
pub(crate) struct SourceSize {
    /// About how many reactions must be looked at.
    pub candidates: u64,
    /// About how many of them can take place, and would get an entry.
    pub entries: u64,
}
