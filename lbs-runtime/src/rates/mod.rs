//! Gillespie selection: the rate of every reaction, and the choice of the next.
//!
//! Most weights are upper bounds. A choice then gives a candidate, which is accepted in proportion
//! to its true rate, and otherwise nothing happens. That is called thinning, and it is exact.

pub mod audit;
mod candidate;
mod declared;
pub mod laws;
mod listing;
mod lists;
mod lookahead;
pub mod network;
pub mod own;
pub mod pairs;
pub mod retries;
mod shared;

use crate::base::ids::{KindId, LawId};
use crate::base::random::Stream;
use crate::base::sum_tree;
use crate::base::tally::Tally;
use crate::model::census::Counts;
use crate::model::check::Fault;
use crate::model::info::{Info, LawUser, Storage};
use crate::model::program::Program;
use crate::model::setup::Setup;
use crate::rules::place::Blockage;
use crate::state::channels::Channels;
use crate::state::clock::Clock;
use crate::state::population::Population;
use crate::state::positions::Positions;
use crate::state::values::Values;
use crate::state::{Changes, Configuration};
pub(crate) use candidate::{Candidate, Chosen, Reaction, Source};
use declared::Declared;
use laws::own::OwnLaws;
use laws::renewal::Renewal;
use laws::users::{LawUsers, Rated};
use laws::{Generated, LawCode, Laws};
use listing::Listing;
pub(crate) use lists::EntryId;
use lists::Lists;
use lookahead::Lookahead;
use network::Network;
use own::OwnDelays;
use pairs::Pairs;
use shared::SharedDelays;

/// What the rates read. They change nothing of it but the indexes of the positions.
pub(crate) struct Scene<'a> {
    pub info: &'static Info,
    pub population: &'a Population,
    pub channels: &'a Channels,
    pub positions: &'a mut Positions,
    /// The counts of the regions that laws may read.
    regions: &'a [u64],
}

impl<'a> Scene<'a> {
    #[inline]
    pub fn new(info: &'static Info, configuration: &'a mut Configuration) -> Self {
        let Configuration { population, positions, channels, regions } = configuration;
        Self { info, population, channels, positions, regions: regions.watched() }
    }

    #[inline]
    fn census(&self, time: f64) -> Counts<'a> {
        Counts { time, kinds: self.population.counts(), regions: self.regions }
    }
}

/// The sorts of reaction that have weights of their own.
#[derive(Clone, Copy)]
enum Sort {
    SharedDelay,
    OwnDelay,
    Pair,
    Listed,
    Declared,
}

impl Sort {
    const ALL: [Self; 5] =
        [Self::SharedDelay, Self::OwnDelay, Self::Pair, Self::Listed, Self::Declared];
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rates {
    shared: SharedDelays,
    own: OwnDelays,
    pairs: Pairs,
    lists: Lists,
    declared: Declared,
    laws: Laws,
    own_laws: OwnLaws,
    law_users: LawUsers,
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
        let (kinds, law_users) = (&configuration.positions.kinds, LawUsers::new(info));
        let mut declared = Declared::new(info, setup);
        declared.run(network.is_none(), info, &configuration.population);
        Self {
            shared: SharedDelays::new(info, &setup.rates),
            own: OwnDelays::new(info, kinds, setup.tick),
            pairs: Pairs::new(info, &configuration.population),
            lists: Lists::default(),
            declared,
            laws: Laws::new(
                info,
                setup.watched,
                network.as_ref().is_some_and(Network::has_direct_laws),
            ),
            own_laws: OwnLaws::new(info, kinds, setup.tick),
            law_users,
            network,
            counts: vec![0; info.kinds.len()],
            lookahead: Lookahead::default(),
        }
    }

    #[inline]
    fn weights(&self) -> [f64; 5] {
        Sort::ALL.map(|sort| match sort {
            Sort::SharedDelay => self.shared.total(),
            Sort::OwnDelay => self.own.total(),
            Sort::Pair => self.pairs.total(),
            Sort::Listed => self.lists.total(),
            Sort::Declared => self.declared.total(),
        })
    }

    /// The rate of all candidates but those of a running network.
    #[inline]
    pub fn total(&self) -> f64 {
        let [shared, own, pairs, listed, declared] = self.weights();
        shared + own + pairs + listed + declared
    }

    /// A tally with the reactions that the network has counted for itself.
    pub fn completed(&self, tally: &Tally, info: &Info) -> Tally {
        let mut tally = tally.clone();
        self.network.iter().for_each(|network| network.complete(&mut tally, info));
        tally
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
        clock: &Clock,
    ) -> Result<Option<Candidate>, Fault> {
        // The network has asked the candidate's law already.
        if let Some(candidate) =
            propensity.and_then(|it| network::candidate(it, scene, &self.pairs, stream))
        {
            return Ok(Some(candidate));
        }
        let (target, now) = (stream.uniform() * self.total(), clock.origin.rounded_up());
        let chosen = match Sort::ALL[sum_tree::pick(&self.weights(), target)] {
            Sort::SharedDelay => Some(
                Reaction::shared_delay(self.shared.choose(scene, &mut self.lookahead, stream))
                    .into(),
            ),
            Sort::OwnDelay if const { !M::INFO.has_own_delays() } => {
                unreachable!("they have no weight")
            }
            Sort::OwnDelay => self.choose_own(now, scene, values, stream)?,
            Sort::Pair => {
                self.pairs.choose(scene, &mut self.lookahead, stream, clock.tick).map(Chosen::from)
            }
            Sort::Listed => self.lists.choose(stream.uniform(), scene.population),
            Sort::Declared => {
                let id = self.declared.choose(stream.uniform());
                let is_accepted = self.ask_law(Rated::Reaction(id), now, scene, values, stream)?;
                return Ok(is_accepted.then_some(Candidate::Declared(id)));
            }
        };
        if let Some([first, second]) = self.lookahead.slots.take() {
            values.prefetch(first);
            values.prefetch(second);
        }
        if let Some(rated) = chosen.and_then(|it| Rated::of(it.reaction.source))
            && !self.ask_law(rated, now, scene, values, stream)?
        {
            return Ok(None);
        }
        Ok(chosen.map(Candidate::Branches))
    }

    #[inline]
    fn choose_own<M: Program>(
        &mut self,
        now: f64,
        scene: &Scene<'_>,
        values: &Values<M>,
        stream: &mut Stream,
    ) -> Result<Option<Chosen>, Fault> {
        let slot = self.own.pick(stream.uniform());
        let is_law =
            const { M::INFO.has_laws() } && self.own_laws.has(scene.population.slot(slot).kind);
        let time = if is_law { self.own_laws.time_for(slot, now) } else { now };
        let reactant = self.own.choose(slot, time, scene, values, &self.lists, stream)?;
        if is_law && reactant.is_none() {
            self.own_laws.reject(slot, now, &mut self.laws, scene);
        }
        Ok(reactant.map(|reactant| Reaction::own_delay(reactant).into()))
    }

    /// Whether a candidate is accepted, as far as the law goes that may be its rate.
    #[inline(always)]
    fn ask_law<M: Program>(
        &mut self,
        rated: Rated,
        now: f64,
        scene: &Scene<'_>,
        values: &Values<M>,
        stream: &mut Stream,
    ) -> Result<bool, Fault> {
        let law = const { M::INFO.has_laws() }.then(|| self.law_users.law(rated, M::INFO));
        let Some(law) = law.flatten() else { return Ok(true) };
        let code = Generated::<M>(&values.constants);
        rated.follow(self.laws.judge(law, M::INFO, &code, &scene.census(now), stream), M::INFO)
    }

    /// When the first bound of a law runs out.
    #[inline]
    pub fn next_renewal(&self) -> f64 {
        self.laws.next_end().min(self.own_laws.next_end())
    }

    /// Gives each law whose bound has run out a new one. It must come before each draw of a waiting time.
    #[inline]
    pub fn renew_laws<M: Program>(
        &mut self,
        now: f64,
        configuration: &mut Configuration,
        values: &Values<M>,
    ) -> Result<(), Fault> {
        if !self.laws.is_current(now) {
            self.renew_shared_laws(
                now,
                M::INFO,
                configuration,
                &Generated::<M>(&values.constants),
            )?;
        }
        if const { M::INFO.has_own_delays() } && !self.own_laws.is_current(now) {
            let scene = &Scene::new(M::INFO, configuration);
            self.own_laws.renew(now, &mut self.laws, &mut self.own, scene, values)?;
        }
        Ok(())
    }

    fn renew_shared_laws(
        &mut self,
        now: f64,
        info: &'static Info,
        configuration: &mut Configuration,
        code: &dyn LawCode,
    ) -> Result<(), Fault> {
        self.renewal().begin(now, &Scene::new(info, configuration));
        while let Some((law, bound)) =
            self.renewal().next(now, code, &Scene::new(info, configuration))?
        {
            self.set_rates(law, bound, info, configuration);
        }
        Ok(())
    }

    fn renewal(&mut self) -> Renewal<'_> {
        Renewal { laws: &mut self.laws, own: &mut self.own_laws, users: &self.law_users }
    }

    /// Gives all that has a law its new bound for a rate.
    fn set_rates(
        &mut self,
        law: LawId,
        bound: f64,
        info: &'static Info,
        configuration: &mut Configuration,
    ) {
        for &user in info.laws[law.index()].users {
            match user {
                LawUser::Delay(branch) => {
                    self.listing(&mut Scene::new(info, configuration))
                        .close(Source::SharedDelay(branch));
                    self.shared.set_rate(
                        branch,
                        bound,
                        info,
                        self.counts[info.branch(branch).kind.index()],
                    );
                }
                LawUser::Channel(channel, _) => {
                    configuration.channels.set_rate(channel, bound);
                    let scene = &mut Scene::new(info, configuration);
                    self.listing(scene).close(Source::Channel(channel));
                    self.pairs.reweigh(channel, scene);
                }
                LawUser::Own(_) => unreachable!("each entity has a bound of its own"),
            }
        }
        for &reaction in self.law_users.reactions(law) {
            self.declared.set_rate(reaction, bound, info, &configuration.population);
        }
        if let Some(network) = &mut self.network {
            network.set_law(law, bound, self.laws.sure_share(law), &configuration.population);
        }
        self.resume_network(&Scene::new(info, configuration));
    }

    /// The network with the rates for its next burst, if it is running, and the laws.
    #[inline]
    pub fn network(&mut self, scene: &Scene<'_>) -> Option<(&mut Network, &mut Laws)> {
        let others = self.total();
        let network = self.network.as_mut().filter(|network| network.is_running)?;
        network.renew(scene, &self.pairs, others);
        Some((network, &mut self.laws))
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
                if const { M::INFO.has_laws() } {
                    self.own_laws.forget(slot);
                }
            }
            for &slot in changes.arrived.iter().chain(&changes.moved) {
                done = done.and(self.own.evaluate(slot, scene, values, &self.lists));
                if const { M::INFO.has_laws() } {
                    self.own_laws.add(slot, scene.population.slot(slot).kind);
                }
            }
        }
        for &kind in &changes.kinds {
            if const { M::INFO.has_laws() } {
                self.laws.note(kind, scene.population.count(kind));
            }
            if const { M::INFO.has_reactions() } {
                self.declared.recount(kind, M::INFO, scene.population);
            }
        }
        if const { M::INFO.network.is_some() }
            && let Some(network) = &mut self.network
        {
            network.follow(&changes.kinds, scene.population);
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
        self.declared.run(!is_running, scene.info, scene.population);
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
            self.own_laws.after_tick(&mut self.laws);
        }
        self.pairs.after_tick(tick_length, scene);
        scene.positions.forget_pairs();
        Ok(())
    }

    /// Forgets the random numbers that were drawn early, so that a new stream decides everything.
    pub fn forget_draws(&mut self) {
        self.lookahead = Lookahead::default();
        self.network.iter_mut().for_each(Network::forget_draws);
    }

    /// Forgets the laws' bounds, since the clock has gone back.
    pub fn forget_windows(&mut self) {
        self.laws.forget_windows();
        self.own_laws.forget_windows();
    }

    /// The rate of each of a source's reactions, or the bound of its law.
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
            Source::OwnDelay(slot, _) if source.is_own_law(M::INFO) => {
                Ok(self.own.weights().get(slot.index()))
            }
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
