//! How often a delay or a communication fires, how it is chosen, and how its products find room.

use super::{Explainer, Fact, Item, Topic, known, rounded};
use crate::analysis::network::{MOST_PAIRS_PER_BRANCH, NoNetwork, Reaction};
use crate::analysis::outcome::Effects;
use crate::analysis::{Kind, Planned, Role, Storage};
use crate::constant::Value;
use crate::diagnostic::quoted;
use crate::program::{self, Expr, Geometry, Instance, Kinetics, Prefix, Process};
use crate::reads::Reads;
use crate::walk;

const OUTSIDE_THE_LOOP: &str = "chosen in the network, and made outside its loop";

impl<'a> Explainer<'a> {
    pub(super) fn reaction_facts(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Vec<Fact> {
        let mut facts = match (&planned.branch.prefix, planned.role) {
            (_, Role::Dropped) => {
                return vec![
                    Topic::Path.is("never fires, since no other entity can know the channel"),
                ];
            }
            (Prefix::Delay(rate), _) => self.rate(rate, ""),
            (_, Role::FixedOffer(id, _)) => {
                let (channel, is_located) =
                    (&self.program.channels[id.0], kind.storage == Storage::Located);
                let mut facts = self.rate(
                    &channel.rate,
                    if is_located { " for each partner in range" } else { " for each partner" },
                );
                let radius = channel
                    .radius
                    .as_ref()
                    .map_or("unlimited".into(), |radius| known(self.constants.number(radius)));
                facts.extend(is_located.then(|| Topic::Range.is(radius)));
                facts
            }
            _ => vec![
                Topic::Rate.is("that of the channel which it holds, for each partner in range"),
            ],
        };
        match planned.role {
            Role::SelfLoop => facts.push(Topic::Path.is("left out, since it changes nothing")),
            _ if kind.storage == Storage::Counted => facts.extend(self.network_path(planned)),
            Role::OwnDelay => facts.extend(self.own_path(kind, planned)),
            Role::FixedDelay => {
                facts.push(Topic::Path.is("chosen by one weight for all instances"))
            }
            _ => facts.push(Topic::Path.is("chosen by one weight for all pairs on the channel")),
        }
        if planned.role != Role::SelfLoop {
            facts.extend(self.placing(kind, planned));
        }
        facts
    }

    /// A `reaction`.
    pub(super) fn declared(&self, reaction: &program::Reaction) -> Item {
        let each = match reaction.kinetics {
            _ if reaction.reactants.is_empty() => "",
            Kinetics::MassAction => " for each ordered choice of its reactants",
            Kinetics::Whole => " in all, while no reactant is missing",
        };
        let mut facts = self.rate(&reaction.rate, each);
        let is_stored =
            |term: &&program::Term| self.plan.kinds[term.kind.0].storage != Storage::Counted;
        facts.extend(match (&self.plan.network, reaction.products.iter().find(is_stored)) {
            (Ok(_), None) => vec![Topic::Path.is(self.network_loop())],
            (Ok(_), Some(term)) => {
                let name = quoted(&self.program.definitions[term.kind.0].name);
                vec![
                    Topic::Path.is(OUTSIDE_THE_LOOP),
                    Topic::Slower.is(format!("{name} is stored one by one")),
                ]
            }
            (Err(cause), _) => self.without_network("chosen by a weight of its own", *cause),
        });
        Item { title: self.excerpt(reaction.span), at: self.source.locate(reaction.span), facts }
    }

    fn network_loop(&self) -> &'static str {
        match &self.plan.network {
            Ok(network) if network.written.is_none() => "in the kernel for large networks",
            _ => "in the network's own loop",
        }
    }

    fn without_network(&self, path: &str, cause: NoNetwork) -> Vec<Fact> {
        let cause = match cause {
            NoNetwork::Empty => None,
            NoNetwork::TooManyPairs => Some(format!(
                "the counted kinds have over {MOST_PAIRS_PER_BRANCH} pairs of an output and an input \
                 for each branch, too many for a network"
            )),
            NoNetwork::StoredReactant(kind) => Some(format!(
                "a `reaction` takes {}, which is stored one by one",
                quoted(&self.program.definitions[kind.0].name)
            )),
        };
        [Topic::Path.is(path)]
            .into_iter()
            .chain(cause.map(|cause| Topic::Slower.is(cause)))
            .collect()
    }

    fn rate(&self, rate: &Expr, each: &str) -> Vec<Fact> {
        let reads = Reads::of(rate);
        if reads.is_of_census() {
            let follows = match (reads.time, reads.counts.is_empty()) {
                (true, true) => "the time",
                (true, false) => "the time and the counts",
                (false, _) => "the counts",
            };
            let own = if reads.is_of_entity() { " differs from entity to entity, and" } else { "" };
            let rate = self.excerpt(rate.span);
            return vec![
                Topic::Rate.is(format!("{rate}{each}, which{own} follows {follows} exactly")),
            ];
        }
        if reads.is_of_entity() {
            return vec![
                Topic::Rate.is(format!(
                    "{}, which differs from entity to entity",
                    self.excerpt(rate.span)
                )),
            ];
        }
        let rate = self.constants.number(rate);
        let chance = rate
            .and_then(|rate| self.chance(rate))
            .map(|chance| Topic::Chance.is(format!("{chance}{each}")));
        [Topic::Rate.is(format!("{}{each}", known(rate)))].into_iter().chain(chance).collect()
    }

    /// The chance that something with a rate happens within a tick, if there are ticks.
    pub(super) fn chance(&self, rate: f64) -> Option<String> {
        self.tick.filter(|_| self.has_ticks).map(|tick| rounded(-(-rate * tick).exp_m1()))
    }

    /// The path of a counted kind's branch.
    fn network_path(&self, planned: &Planned<'a>) -> Vec<Fact> {
        if let Err(cause) = self.plan.network {
            return self.without_network("chosen by one weight for all instances", cause);
        }
        let (mut causes, mut is_in_loop) = (self.beyond_counts(planned), false);
        let has_own_cause = !causes.is_empty();
        for reaction in self.propensities.get(&planned.number).into_iter().flatten() {
            match reaction {
                Reaction::Delay(_) => is_in_loop = true,
                Reaction::Com(_, sender, receiver) => {
                    let partner = if sender.number == planned.number { receiver } else { sender };
                    let theirs = self.beyond_counts(partner);
                    is_in_loop |= theirs.is_empty();
                    causes.extend(theirs);
                }
                Reaction::WithStored(..) => {
                    causes.push("some of its partners may be stored one by one".into());
                }
                Reaction::Others => {}
            }
        }
        causes.dedup();
        let path = match is_in_loop && !has_own_cause {
            true if causes.is_empty() => self.network_loop().into(),
            true => {
                format!("{} with some partners, and outside it with others", self.network_loop())
            }
            false => OUTSIDE_THE_LOOP.into(),
        };
        [Topic::Path.is(path)]
            .into_iter()
            .chain(causes.into_iter().map(|cause| Topic::Slower.is(cause)))
            .collect()
    }

    /// What a branch does besides changing counts.
    fn beyond_counts(&self, planned: &Planned<'a>) -> Vec<String> {
        let continuation = &planned.branch.continuation;
        let is_stored = |instance: &&Instance| {
            self.plan.kinds[instance.definition.0].storage != Storage::Counted
        };
        let stored = self.made_by(continuation).into_iter().filter(is_stored);
        let mut causes: Vec<_> = stored
            .map(|instance| format!("{} is stored one by one", self.cite(instance.span)))
            .collect();
        let needs = self.plan.kinds[planned.owner.0].needs(planned.branch, self.program);
        let others = [
            (needs.channels && causes.is_empty(), "makes a channel"),
            (needs.draws, "leads to a random function"),
            (needs.census, "leads to `time` or a count"),
        ];
        let others = others.into_iter().filter(|it| it.0);
        causes.extend(others.map(|(_, what)| format!("{} {what}", self.cite(planned.branch.span))));
        let uses =
            walk::uses(continuation).into_iter().filter(|it| self.names_of_stored[it.process.0]);
        causes.extend(
            uses.map(|it| {
                format!("{} has entities that are stored one by one", self.cite(it.span))
            }),
        );
        causes
    }

    /// The instances that a process can make, given the conditions that are known.
    fn made_by(&self, process: &'a Process) -> Vec<&'a Instance> {
        match process {
            Process::Instance(instance) => vec![instance],
            Process::If(condition, arms)
                if let Some(Value::Bool(holds)) = self.constants.evaluate(condition) =>
            {
                self.made_by(&arms[usize::from(!holds)])
            }
            _ => walk::parts(process).iter().flat_map(|part| self.made_by(part)).collect(),
        }
    }

    /// How each product with a position finds its room.
    fn placing(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Vec<Fact> {
        let (in_place, own) = (kind.in_place(planned, self.program), self.geometry(kind.id));
        let mut facts = Vec::new();
        for instance in self.made_by(&planned.branch.continuation) {
            let Some(geometry) = self.geometry(instance.definition) else { continue };
            let cause = match own {
                None => "has no parent with a position",
                Some(_) if Effects::of(instance) != Effects::default() => {
                    "has another place or scale than its parent"
                }
                Some(own) if !self.fits_within(geometry, own) => {
                    "may not fit where its parent does"
                }
                Some(_) if in_place.iter().any(|&it| std::ptr::eq(it, instance)) => {
                    let name = quoted(&self.program.definitions[instance.definition.0].name);
                    facts.push(
                        Topic::Path.is(format!("{name} takes its parent's place, with no search")),
                    );
                    continue;
                }
                Some(_) => "may have to leave its parent's place to another product",
            };
            let test = if self.has_solids {
                "it needs a search"
            } else {
                "it is tested against its space"
            };
            facts
                .push(Topic::Slower.is(format!("{} {cause}, so {test}", self.cite(instance.span))));
        }
        facts
    }

    /// Whether an entity of one geometry is consistent wherever one of another is.
    fn fits_within(&self, inner: &Geometry, outer: &Geometry) -> bool {
        let is_same_space = match (&inner.space, &outer.space) {
            (Some(a), Some(b)) => {
                let is_known_alike = self.constants.space(a).is_some_and(|space| {
                    space.holes.is_empty() && Some(space) == self.constants.space(b)
                });
                is_known_alike || a.span.of(self.source.text()) == b.span.of(self.source.text())
            }
            (a, b) => a.is_none() && b.is_none(),
        };
        let shapes = self.shape(inner).zip(self.shape(outer));
        let [own_most, outer_most] =
            [inner, outer].map(|it| self.number_or(it.max_size.as_ref(), f64::INFINITY));
        let is_small_enough = own_most
            .zip(outer_most)
            .is_some_and(|(own, outer)| own >= if self.has_factors { outer } else { 1.0 });
        std::ptr::eq(inner, outer)
            || (is_same_space
                && is_small_enough
                && shapes.is_some_and(|(a, b)| a.half == b.half && a.radius <= b.radius))
    }
}
