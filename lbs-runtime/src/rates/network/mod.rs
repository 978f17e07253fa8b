//! The reactions of the counted kinds, in a loop of their own.
//!
//! A reaction that reads and makes only counted entities always makes the same change, so the changes are
//! tabulated at the start, and a burst of such reactions runs on its own. The burst ends when it draws any other
//! reaction, which goes to the rules, when it changes the truth of a `when`, or when a law needs a new bound.
//! A small network is [written] out by the compiler, and a [large] one is data.

mod direct;
mod large;
mod written;

use smallvec::SmallVec;

use super::laws::users::{LawUsers, Rated};
use super::laws::{Generated, Laws, Verdict};
use super::pairs::Pairs;
use super::{Candidate, Reaction, Scene, Source};
use crate::base::audit::{Method, Methods};
use crate::base::ids::{KindId, LawId, ReactionId, SlotId};
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::base::time::Time;
use crate::model::census::Counts;
use crate::model::check::Fault;
use crate::model::info::{Info, NetworkReaction, Offer, Storage};
use crate::model::program::Program;
use crate::model::setup::Setup;
use crate::model::tables::Kinetics;
use crate::rules::par::Par;
use crate::rules::{Context, Reactant};
use crate::state::Configuration;
use crate::state::clock::Clock;
use crate::state::population::Population;
use large::Large;
use written::Written;

/// A larger rate times a few counts could overflow before a count of 0 cancels it.
const MOST_RATE: f64 = 1e200;

/// One propensity as it is tabulated.
struct Propensity {
    /// That of a law is 0 until the law has a bound.
    rate: f64,
    law: Option<LawId>,
    kinetics: Kinetics,
    /// The counted kinds that it takes, each once with its copies.
    reactants: SmallVec<[(KindId, u64); 2]>,
    /// How it changes the counts, in the order of definition and with no 0, unless only the rules can make it.
    changes: Option<SmallVec<[(KindId, i64); 4]>>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Form {
    Written(Written),
    Large(Box<Large>),
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Network {
    /// It stops when one of its reactions is listed, until there are no lists.
    pub(super) is_running: bool,
    form: Form,
    /// For each law, the propensities that have it.
    by_law: Vec<Vec<usize>>,
    /// The sum of the propensities when a burst last handed a reaction to the rules.
    last_total: f64,
}

/// A run of reactions that is about to begin.
pub(crate) struct Burst<'a> {
    pub laws: &'a mut Laws,
    /// Whether each `when` was true when it was last tested.
    pub truths: &'a [bool],
    pub clock: &'a mut Clock,
    pub stream: &'a mut Stream,
    /// No reaction is later.
    pub horizon: Time,
    /// The most reactions that it may make.
    pub events: u64,
    /// How many more entities there may be, or `None` if every reaction is to go to the rules.
    pub room: Option<u64>,
}

/// Why a burst ended.
#[derive(Clone, Copy)]
pub(crate) enum End {
    /// At its horizon, after its most reactions, or after one that changed a `when` or outdated a law's bound.
    AsPlanned,
    /// A reaction of this propensity is due now, and the rules must make it.
    ByRule(usize),
    /// A law has rejected so many candidates that it needs a new bound.
    LooseBound,
    /// The law of this propensity has this value, which is no rate.
    BadRate(usize, f64),
    /// The propensities add up to infinity.
    Overflowed,
}

impl End {
    /// Why a burst ends before a candidate at the time `next`, if it does. `total` is the rate of all candidates.
    #[inline(always)]
    fn before(next: Time, horizon: Time, total: f64) -> Option<Self> {
        let goes_on = next.is_by(horizon) && total > 0.0 && total < f64::INFINITY;
        (!goes_on).then_some(if total < f64::INFINITY { Self::AsPlanned } else { Self::Overflowed })
    }

    /// Why it ends after the law of a propensity has judged a candidate, if it does.
    #[inline(always)]
    fn after(verdict: Verdict, propensity: usize) -> Option<Self> {
        match verdict {
            Verdict::Accepted | Verdict::Rejected => None,
            Verdict::TooLoose => Some(Self::LooseBound),
            Verdict::Invalid(rate) => Some(Self::BadRate(propensity, rate)),
        }
    }
}

/// What a burst has done.
struct Outcome {
    events: u64,
    end: End,
    /// The sum of the propensities at its end.
    total: f64,
}

impl Network {
    /// Stages each reaction between counted kinds once, in a configuration with no entities. One that
    /// makes a stored entity or a channel, can differ each time, or has a fault, is left to the rules.
    pub fn tabulate<M: Program>(
        setup: &Setup,
        par: &mut Par<M>,
        context: &mut Context<'_, M>,
    ) -> Option<Self> {
        let (info, thresholds) =
            (M::INFO.network.as_ref()?, context.configuration.positions.kinds.thresholds);
        let mut products = |reactants: &[Reactant]| {
            let products = par.counted_products(context, reactants)?;
            Some(products.iter().copied().collect())
        };
        let all = tabulate(M::INFO, setup, &mut products);
        all.iter().all(|propensity| propensity.rate < MOST_RATE).then_some(())?;
        let mut by_law = vec![Vec::new(); M::INFO.laws.len()];
        for (number, propensity) in all.iter().enumerate() {
            propensity.law.into_iter().for_each(|law| by_law[law.index()].push(number));
        }
        let form =
            match info.written.as_ref().filter(|_| all.len() <= thresholds.written_propensities) {
                Some(written) => Form::Written(Written::new(written, all)),
                None => Form::Large(Box::new(Large::new(
                    M::INFO.kinds.len(),
                    &all,
                    thresholds.row_length,
                ))),
            };
        Some(Self { is_running: true, form, by_law, last_total: 0.0 })
    }

    /// Gives the propensities of a law its new bound, and the share of their candidates that is sure.
    pub(super) fn set_law(
        &mut self,
        law: LawId,
        bound: f64,
        sure_share: f64,
        population: &Population,
    ) {
        for &propensity in &self.by_law[law.index()] {
            self.form.set_rate(propensity, bound, population);
            if let Form::Written(written) = &mut self.form {
                written.set_sure_share(propensity, sure_share);
            }
        }
    }

    /// Whether it evaluates the laws that are [direct], which then need no bounds.
    pub(super) fn has_direct_laws(&self) -> bool {
        matches!(self.form, Form::Written(_))
    }

    pub(super) fn last_total(&self) -> f64 {
        self.last_total
    }

    /// Works out the rates that depend on stored entities. `others` is the rate of the reactions in
    /// which no counted kind takes part.
    #[inline]
    pub(super) fn renew(&mut self, scene: &Scene<'_>, pairs: &Pairs, others: f64) {
        // The compiler puts these propensities last.
        for (place, reaction) in reactions(scene.info).iter().enumerate().rev() {
            let rate = match *reaction {
                NetworkReaction::Others => others,
                NetworkReaction::WithStored(Offer { channel, side, .. }) => {
                    scene.channels.constants(channel).rate
                        * pairs.offered(channel, side.opposite(), scene)
                }
                _ => break,
            };
            self.form.set_rate(scene.info.tables.reactions.len() + place, rate, scene.population);
        }
    }

    /// Follows a change that the rules have made to the counts of some kinds.
    #[inline]
    pub(super) fn follow(&mut self, kinds: &[KindId], population: &Population) {
        if let Form::Large(large) = &mut self.form {
            large.follow(kinds, population.counts());
        }
    }

    pub(super) fn forget_draws(&mut self) {
        if let Form::Large(large) = &mut self.form {
            large.forget_draws();
        }
    }

    /// Runs a burst, and makes its changes. It gives how many reactions it made, and why it ended.
    #[inline]
    pub fn burst<M: Program>(
        &mut self,
        burst: Burst<'_>,
        configuration: &mut Configuration,
        constants: &M::Constants,
        tally: &mut Tally,
    ) -> (u64, End) {
        let Outcome { events, end, total } = match &mut self.form {
            Form::Written(_) if const { !is_written(M::INFO) } => {
                unreachable!("it has no such code")
            }
            Form::Written(written) => written.burst::<M>(burst, configuration, constants, tally),
            Form::Large(large) => {
                let truths = burst.truths;
                let is_unchanged =
                    |counts: &Counts<'_>| written::are_unchanged::<M>(constants, truths, counts);
                let code = large::burst::Code {
                    info: M::INFO,
                    laws: &Generated::<M>(constants),
                    whens: (M::INFO.triggers > 0).then_some(&is_unchanged),
                };
                large::burst::run(large, burst, configuration, &code)
            }
        };
        tally.events += events;
        if matches!(end, End::ByRule(_)) {
            self.last_total = total;
        }
        (events, end)
    }

    /// Adds to a tally the reactions that a large network has counted for itself.
    pub(super) fn complete(&self, tally: &mut Tally, info: &Info) {
        if let Form::Large(large) = &self.form {
            large.fired().for_each(|(propensity, times)| count(propensity, times, info, tally));
        }
    }

    /// Checks the tables of a large network, and gives the sum of the propensities.
    pub(super) fn audit<M: Program>(
        &self,
        counts: &Counts<'_>,
        methods: &mut Methods,
    ) -> Result<f64, String> {
        match &self.form {
            Form::Written(written) => {
                methods.extend(M::INFO.has_direct_laws().then_some(Method::DirectLaw));
                Ok(written.total::<M>(counts))
            }
            Form::Large(large) => {
                methods.insert(Method::LargeNetwork);
                methods.extend(large.uses_units().then_some(Method::GroupUnits));
                large.audit(counts.kinds)
            }
        }
    }
}

impl Form {
    #[inline]
    fn set_rate(&mut self, propensity: usize, rate: f64, population: &Population) {
        match self {
            Self::Written(written) => written.set_rate(propensity, rate),
            Self::Large(large) => large.set_rate(propensity, rate, population.counts()),
        }
    }
}

const fn is_written(info: &Info) -> bool {
    matches!(&info.network, Some(network) if network.written.is_some())
}

/// The propensities that follow those of the `reaction`s.
fn reactions(info: &Info) -> &[NetworkReaction] {
    info.network.as_ref().expect("the model has a network").reactions
}

fn propensities(info: &Info) -> usize {
    info.tables.reactions.len() + reactions(info).len()
}

/// What a propensity stands for.
#[inline]
fn meaning(propensity: usize, info: &Info) -> NetworkReaction {
    match propensity.checked_sub(info.tables.reactions.len()) {
        Some(later) => reactions(info)[later],
        None => NetworkReaction::Declared(ReactionId(propensity as u32)),
    }
}

/// What gives a propensity its rate, unless it is [`NetworkReaction::Others`].
fn rated(propensity: usize, info: &Info) -> Option<Rated> {
    match meaning(propensity, info) {
        NetworkReaction::Declared(id) => Some(Rated::Reaction(id)),
        NetworkReaction::Delay(branch) => Some(Rated::Delay(branch)),
        NetworkReaction::Com { channel, .. }
        | NetworkReaction::WithStored(Offer { channel, .. }) => Some(Rated::Channel(channel)),
        NetworkReaction::Others => None,
    }
}

/// The fault that the law of a propensity has a value which is no rate.
#[cold]
pub(crate) fn bad_rate(propensity: usize, rate: f64, info: &Info) -> Fault {
    rated(propensity, info).expect("it has a law").fault(rate, info)
}

/// The counted entities that some counted reactants become, if they always do.
type Products<'a> = &'a mut dyn FnMut(&[Reactant]) -> Option<SmallVec<[(KindId, u64); 4]>>;

fn tabulate(info: &Info, setup: &Setup, products_of: Products<'_>) -> Vec<Propensity> {
    let users = LawUsers::new(info);
    let tabulated = (0..propensities(info)).map(|propensity| {
        let (reaction, mut kinetics) = (meaning(propensity, info), Kinetics::MassAction);
        let rate = match rated(propensity, info) {
            Some(Rated::Reaction(id)) => setup.value_of(info.tables.reaction(id).rate),
            Some(Rated::Delay(branch)) => setup.rates[branch.index()],
            Some(Rated::Channel(channel)) => setup.channels[channel.index()].rate,
            None => 0.0,
        };
        let (reactants, products): (SmallVec<_>, _) =
            match (reaction, between_counted(reaction, info)) {
                (NetworkReaction::Declared(id), _) => {
                    let declared = info.tables.reaction(id);
                    let are_counted = declared
                        .products
                        .iter()
                        .all(|it| info.kind(it.0).storage == Storage::Counted);
                    kinetics = declared.kinetics;
                    (
                        declared.reactants.iter().collect(),
                        are_counted.then(|| declared.products.iter().collect()),
                    )
                }
                (NetworkReaction::WithStored(offer), _) => {
                    ([(info.branch(offer.branch).kind, 1)].into_iter().collect(), None)
                }
                (_, Some(reaction)) => {
                    let taken = reaction.reactants().iter().map(|reactant| (reactant.kind, 1));
                    let taken = net(taken).into_iter().map(|(kind, copies)| (kind, copies as u64));
                    (taken.collect(), products_of(reaction.reactants()))
                }
                (_, None) => (SmallVec::new(), None),
            };
        let changes = products.map(|products: SmallVec<[(KindId, u64); 4]>| {
            let taken =
                reactants.iter().map(|&(kind, copies): &(KindId, u64)| (kind, -(copies as i64)));
            net(taken.chain(products.into_iter().map(|(kind, copies)| (kind, copies as i64))))
        });
        let law = rated(propensity, info).and_then(|rated| users.law(rated, info));
        Propensity { rate, law, kinetics, reactants, changes }
    });
    tabulated.collect()
}

/// The sum for each kind that is not 0, in the order of definition.
fn net(terms: impl Iterator<Item = (KindId, i64)>) -> SmallVec<[(KindId, i64); 4]> {
    let mut terms: SmallVec<[_; 4]> = terms.collect();
    terms.sort_unstable();
    terms.dedup_by(|later, first| {
        first.1 += if later.0 == first.0 { later.1 } else { 0 };
        later.0 == first.0
    });
    terms.retain(|term| term.1 != 0);
    terms
}

/// The branches that a propensity stands for, if all their entities are counted.
#[inline]
fn between_counted(reaction: NetworkReaction, info: &Info) -> Option<Reaction> {
    let counted = |branch| Reactant::new(SlotId::NONE, branch, info);
    match reaction {
        NetworkReaction::Delay(branch) => Some(Reaction::shared_delay(counted(branch))),
        NetworkReaction::Com { channel, sender, receiver } => {
            Some(Reaction::com(channel, [sender, receiver].map(counted)))
        }
        NetworkReaction::Declared(_) | NetworkReaction::WithStored(_) | NetworkReaction::Others => {
            None
        }
    }
}

/// Counts the reactions that bursts have made of one propensity.
#[inline]
fn count(propensity: usize, times: u64, info: &Info, tally: &mut Tally) {
    match meaning(propensity, info) {
        NetworkReaction::Declared(id) => tally.branch(info.tallied_as(id)).fired += times,
        other => {
            let reaction = between_counted(other, info).expect("only those fire in a burst");
            reaction.reactants().iter().for_each(|it| tally.branch(it.branch).fired += times);
        }
    }
}

/// One of the reactions that a propensity stands for, unless that is [`NetworkReaction::Others`].
#[inline]
pub(super) fn candidate(
    propensity: usize,
    scene: &Scene<'_>,
    pairs: &Pairs,
    stream: &mut Stream,
) -> Option<Candidate> {
    let reaction = match meaning(propensity, scene.info) {
        NetworkReaction::Declared(id) => return Some(Candidate::Declared(id)),
        NetworkReaction::WithStored(Offer { channel, side, branch }) => {
            let own = Reactant::new(SlotId::NONE, branch, scene.info);
            let partner = pairs.draw_offer(channel, side.opposite(), scene, stream);
            Reaction::com(channel, side.first([own, partner]))
        }
        reaction => between_counted(reaction, scene.info)?,
    };
    Some(Candidate::Branches(reaction.into()))
}

/// Whether a counted kind can take part in a source's reactions.
pub(super) fn has_share_in(source: Source, info: &Info) -> bool {
    match source {
        Source::SharedDelay(branch) => {
            info.kind(info.branch(branch).kind).storage == Storage::Counted
        }
        Source::OwnDelay(..) => false,
        Source::Channel(channel) => {
            (info.kinds.iter().filter(|kind| kind.storage == Storage::Counted))
                .any(|kind| kind.fixed_offers.iter().any(|offer| offer.channel == channel))
        }
    }
}
