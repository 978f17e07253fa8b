//! A naive check of all that the engine keeps up to date, for tests.
//!
//! It starts from the entities and the model alone. With no index, it works out SC, each rate, each
//! channel's holders and each pair in range, and compares them with the engine's weights and bounds.

use std::collections::{BTreeMap, BTreeSet};

use super::channels::{Holdings, copies, pair_copies};
use super::lists::{Reaction, Source};
use super::population::Mobility;
use super::{Core, Engine, Reactant, evaluate};
use crate::info::{BranchId, Info, KindId};
use crate::program::{Leaf, Program};
use crate::world::{Occasion, SlotId};

/// Returns an error with a formatted text unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($text:tt)*) => {
        if $condition {} else { return Err(format!($($text)*)); }
    };
}
pub(crate) use ensure;

/// A method that only some runs use, and whose state an audit can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// A layer has an index.
    Index,
    /// Rows have been appended to an index.
    ChainedRows,
    /// Rows have left one.
    Holes,
    /// Solids move in a sweep.
    Sweep,
    /// A sweep is cut into slabs.
    Slabs,
    /// A channel has tickets.
    Tickets,
    /// A ticket stands for several pairs.
    SharedTickets,
    /// Tickets are drawn early.
    EarlyTickets,
    /// Private channels are drawn early.
    EarlyChannels,
    /// A blocked reaction is suspended.
    Suspension,
}

impl Method {
    /// Every method.
    pub const ALL: [Self; 10] = [
        Self::Index,
        Self::ChainedRows,
        Self::Holes,
        Self::Sweep,
        Self::Slabs,
        Self::Tickets,
        Self::SharedTickets,
        Self::EarlyTickets,
        Self::EarlyChannels,
        Self::Suspension,
    ];
}

/// What the generated code says of the entities as they are now.
#[derive(Default)]
struct Facts {
    holdings: BTreeMap<u32, Holdings>,
    own_rates: Vec<(Reactant, f64)>,
}

impl<M: Program> Engine<M> {
    /// Tells of the first thing that is wrong, or else gives the methods that are in use.
    pub(crate) fn audit(&self, model: &M) -> Result<BTreeSet<Method>, String> {
        let rates = evaluate(model).map_err(|error| error.to_string())?.1.rates;
        // Searching and trying reactions change an engine, and the run must not be disturbed.
        let mut copy = self.clone();
        let (mut methods, listed) = copy.core.audit(M::INFO, &rates, self.facts()?)?;
        for reaction in self.core.audit_lists(listed)? {
            let heres = reaction.pair.map(|reactant| self.here(reactant.slot, reactant.kind));
            let staged = copy.stage_reaction(reaction.reactants(), heres, Occasion::Reaction);
            ensure!(!matches!(staged, Ok(None)), "{reaction:?} is suspended, but not blocked");
            copy.placer.undo(&mut copy.core);
            methods.insert(Method::Suspension);
        }
        Ok(methods)
    }

    fn facts(&self) -> Result<Facts, String> {
        let mut facts = Facts::default();
        for slot in self.core.occupied() {
            let (state, kind) = (&self.states[slot.index()], self.core.population.slot(slot).kind);
            ensure!(M::kind(state) == kind, "{slot:?} has the state of another kind");
            let mut has_ended = false;
            M::leaves(state, |_, leaf| {
                if let Leaf::Channel(channel) = leaf {
                    has_ended |= self.core.channels.get(channel).is_none();
                    facts.holdings(channel.index).references += 1;
                }
            });
            ensure!(!has_ended, "{slot:?} holds a channel that has ended");
            M::held_offers(&self.constants, state, |channel, side, branch| {
                facts.holdings(channel.index).offers[side as usize].push(Reactant {
                    slot,
                    kind,
                    branch,
                });
            });
            M::varying_rates(&self.constants, state, self.here(slot, kind), |branch, rate| {
                facts.own_rates.push((Reactant { slot, kind, branch }, rate));
            })
            .map_err(|fault| self.error(fault).to_string())?;
        }
        Ok(facts)
    }
}

impl Facts {
    fn holdings(&mut self, channel: u32) -> &mut Holdings {
        self.holdings.entry(channel).or_default()
    }
}

/// Each reaction whose source has a list, with the rate of one copy of it.
type Listed = Vec<(Reaction, f64)>;

impl Core {
    /// `rates` has the rate of each shared delay.
    fn audit(
        &mut self,
        info: &Info,
        rates: &[f64],
        mut facts: Facts,
    ) -> Result<(BTreeSet<Method>, Listed), String> {
        let (mut methods, mut listed) = (BTreeSet::new(), Vec::new());
        self.audit_population()?;
        self.audit_space(&mut methods)?;
        // A network works out all its rates afresh for each reaction.
        if self.network.is_some() {
            return Ok((methods, listed));
        }
        self.audit_delays(info, rates, &facts.own_rates, &mut listed)?;

        for (kind, about) in (0..).map(KindId).zip(info.kinds) {
            for (offer, &slot) in about.fixed_offers.iter().flat_map(|offer| {
                self.population.representatives(kind).iter().map(move |slot| (offer, slot))
            }) {
                let reactant = Reactant { slot, kind, branch: offer.branch };
                facts.holdings(offer.channel).offers[offer.side as usize].push(reactant);
            }
        }
        self.lent.iter().for_each(|channel| facts.holdings(channel.index).references += 1);
        let scene = (info, &self.population, &mut self.world);
        for (pairs, channel) in
            self.channels.audit(&facts.holdings, scene, &mut methods)?.iter().zip(0..)
        {
            let (source, rate) = (Source::Channel(channel), self.channels.rate(channel));
            let has_list = self.lists.has(source);
            ensure!(
                has_list == self.channels.is_listed(channel),
                "channel {channel} is half listed"
            );
            listed.extend(
                pairs.iter().filter(|_| has_list).map(|&pair| (Reaction { source, pair }, rate)),
            );
        }
        Ok((methods, listed))
    }

    /// Compares the weights of the active entries with the reactions that there are, and gives those
    /// that have no such entry.
    fn audit_lists(&self, listed: Listed) -> Result<Vec<Reaction>, String> {
        let key = |reaction: &Reaction| {
            (reaction.source, reaction.pair.map(|one| (one.slot, one.branch)))
        };
        let mut active = BTreeMap::new();
        for (reaction, weight) in self.lists.active(&self.population).filter(|entry| entry.1 > 0.0)
        {
            ensure!(
                active.insert(key(&reaction), weight).is_none(),
                "{reaction:?} is listed twice"
            );
        }
        let mut suspended = Vec::new();
        for (reaction, rate) in listed {
            let copies = match reaction.reactants() {
                &[sender, receiver] => pair_copies([sender, receiver], &self.population),
                _ => copies(&reaction.pair[0], &self.population),
            };
            match active.remove(&key(&reaction)) {
                Some(weight) => ensure!(weight == rate * copies, "{reaction:?} weighs {weight}"),
                None => suspended.push(reaction),
            }
        }
        ensure!(active.is_empty(), "there are entries for no reaction: {active:?}");
        Ok(suspended)
    }

    fn audit_population(&self) -> Result<(), String> {
        let population = &self.population;
        for (kind, members) in (0..).map(KindId).zip(&population.members) {
            let mut members = members.clone();
            members.sort_unstable();
            let count = population.counts[kind.index()];
            ensure!(members.is_empty() || members.len() as u64 == count, "{kind:?} is miscounted");
            let slots = self.occupied().filter(|&slot| population.slot(slot).kind == kind);
            ensure!(slots.eq(members), "{kind:?} has the wrong members");
        }
        let moves =
            |&slot: &SlotId| population.mobility(population.slot(slot).kind) == Mobility::Moving;
        ensure!(
            population.is_settled()
                && population.stored == self.occupied().count() as u64
                && population.total == population.counts.iter().sum::<u64>()
                && population.movers == self.occupied().filter(moves).count() as u64,
            "the totals of the population are wrong"
        );
        let ids: BTreeSet<_> = self.located().map(|slot| population.slot(slot).id).collect();
        ensure!(ids.len() == self.located().count(), "two entities have one id");
        Ok(())
    }

    /// Tests SC for every entity and every pair, and the counts by region.
    fn audit_space(&self, methods: &mut BTreeSet<Method>) -> Result<(), String> {
        let (world, period) = (&self.world, &self.world.stage.period);
        let entities: Vec<_> =
            self.located().map(|slot| (slot, self.population.slot(slot).kind)).collect();
        world.audit(&entities, methods)?;
        let mut bodies = Vec::new();
        for &(slot, kind) in &entities {
            let here = world.here(slot);
            let body = world
                .admits(kind, here)
                .map_err(|obstacle| format!("{slot:?} at {here:?}: {obstacle:?}"))?;
            ensure!(
                period.wrap(here.point) == here.point,
                "{slot:?} at {here:?} is outside the period"
            );
            for other in &bodies {
                ensure!(
                    !body.overlaps(other, period.offset(body.centre, other.centre)),
                    "{body:?} overlaps {other:?}"
                );
            }
            bodies.push(body);
        }
        let counts = self.regions.counts(&self.population, world);
        ensure!(counts.starts_with(&self.regions.watched), "a count by region is out of date");
        Ok(())
    }

    fn audit_delays(
        &self,
        info: &Info,
        rates: &[f64],
        own_rates: &[(Reactant, f64)],
        listed: &mut Listed,
    ) -> Result<(), String> {
        let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-12 * b;
        let has_list = |branch: &BranchId| self.lists.has(Source::SharedDelay(*branch));
        for (kind, about) in (0..).map(KindId).zip(info.kinds) {
            let active = about.fixed_delays.iter().filter(|branch| !has_list(branch));
            let rate: f64 = active.map(|branch| rates[branch.index()]).sum();
            let (weight, count) =
                (self.delays.shared.get(kind.index()), self.population.counts[kind.index()]);
            ensure!(
                is_close(weight, rate * count as f64),
                "{count} of {kind:?} at {rate} weigh {weight}"
            );
            for &branch in about.fixed_delays.iter().filter(|branch| has_list(branch)) {
                let slots = self.population.representatives(kind).iter();
                let reaction = |&slot| Reaction {
                    source: Source::SharedDelay(branch),
                    pair: [Reactant { slot, kind, branch }; 2],
                };
                listed.extend(slots.map(|slot| (reaction(slot), rates[branch.index()])));
            }
        }
        let mut sums = vec![0.0; self.population.slots.len()];
        for &(reactant, rate) in own_rates {
            let source = Source::OwnDelay(reactant.slot, reactant.branch);
            if self.lists.has(source) {
                listed.push((Reaction { source, pair: [reactant; 2] }, rate));
            } else {
                sums[reactant.slot.index()] += rate;
            }
        }
        for (slot, &sum) in sums.iter().enumerate() {
            let weight = self.delays.varying.get(slot);
            ensure!(is_close(weight, sum), "the delays of slot {slot} weigh {weight}, not {sum}");
        }
        self.delays.shared.audit().and(self.delays.varying.audit())
    }
}
