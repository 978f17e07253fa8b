//! The network: the reactions in which a counted kind takes part. A small one is written out as code, and a
//! large one is data.

use std::collections::{BTreeSet, HashMap, HashSet};

use lbs_geometry::{MOST_DIRECT_INPUTS, MOST_DIRECT_LAWS};

use super::laws::{LawId, Laws, User};
use super::{Kind, Planned, Role, Side, Storage};
use crate::program::{self, ChannelId, DefinitionId, Kinetics, Program};
use crate::reads::Reads;

/// Beyond this many propensities, evaluating them all costs more than the kernel for large networks.
pub(crate) const MOST_WRITTEN: usize = 48;
/// The same for the counts that the propensities, the laws and the `when`s read.
const MOST_WRITTEN_KINDS: usize = 128;
/// A product of more counts than this could overflow before a count of 0 cancels it.
const MOST_WRITTEN_ORDER: u32 = 4;
/// A channel has a propensity for each pair of an output and an input. A network has none if these are
/// more than this many for each branch, beyond those that can be written out.
pub(crate) const MOST_PAIRS_PER_BRANCH: usize = 4;

/// What one propensity stands for, if not for a `reaction`.
#[derive(Clone, Copy)]
pub(crate) enum Reaction<'a> {
    Delay(Planned<'a>),
    /// The channel, the sender and the receiver.
    Com(ChannelId, Planned<'a>, Planned<'a>),
    /// An offer of a counted kind, with any partner that is stored on its own.
    WithStored(ChannelId, Side, Planned<'a>),
    /// All reactions in which no counted kind takes part.
    Others,
}

/// Why a model has no network.
#[derive(Clone, Copy)]
pub(crate) enum NoNetwork {
    /// No reaction is among counted kinds alone.
    Empty,
    /// One weight for each channel is cheaper than a propensity for each pair of its branches.
    TooManyPairs,
    /// A `reaction` takes this kind, which is not only counted.
    StoredReactant(DefinitionId),
}

pub(crate) struct Network<'a> {
    /// If it is written out: the counted kinds that a propensity, a law or a `when` reads, in the order of
    /// definition.
    pub written: Option<Vec<DefinitionId>>,
    /// The propensities after those of the `reaction`s. Those whose rates depend on stored entities come
    /// last.
    pub reactions: Vec<Reaction<'a>>,
    /// The laws that it evaluates after each reaction, and does not thin.
    direct_laws: Vec<LawId>,
}

impl<'a> Network<'a> {
    pub(super) fn new(
        program: &Program,
        kinds: &[Kind<'a>],
        laws: &Laws<'_>,
    ) -> Result<Self, NoNetwork> {
        let is_counted = |kind: &DefinitionId| kinds[kind.0].storage == Storage::Counted;
        let reactants = program.reactions.iter().flat_map(|it| &it.reactants).map(|term| term.kind);
        if let Some(kind) = reactants.clone().find(|kind| !is_counted(kind)) {
            return Err(NoNetwork::StoredReactant(kind));
        }
        let (counted, stored): (Vec<_>, Vec<_>) =
            (kinds.iter().flat_map(|kind| &kind.branches).copied())
                .filter(|branch| branch.role.can_react())
                .partition(|branch| is_counted(&branch.owner));
        let mut reactions = between_counted(&counted)?;
        if reactions.is_empty()
            && !(program.reactions.iter()).any(|it| {
                it.reactants.iter().chain(&it.products).all(|term| is_counted(&term.kind))
            })
        {
            return Err(NoNetwork::Empty);
        }
        reactions.extend(with_stored(&counted, &stored));
        let is_short = program.reactions.len() + reactions.len() <= MOST_WRITTEN;
        reactions.extend((!stored.is_empty()).then_some(Reaction::Others));

        let guards = program.triggers.iter().map(|when| &when.guard);
        let watched =
            Reads::of_all(laws.all.iter().flat_map(|law| law.rates.iter().copied()).chain(guards));
        let owners = counted.iter().map(|branch| branch.owner);
        let read: BTreeSet<_> =
            owners.chain(reactants).chain(watched.counts).filter(is_counted).collect();
        let is_written = is_short
            && read.len() <= MOST_WRITTEN_KINDS
            && program.reactions.iter().all(is_of_low_order);
        // With no stored entity, nothing but the network ever needs a law's value.
        let may_be_direct = is_written
            && laws.all.len() <= MOST_DIRECT_LAWS
            && kinds.iter().all(|kind| is_counted(&kind.id));
        let has_propensity = |user: &User| match *user {
            User::Channel(id) => reactions
                .iter()
                .any(|it| matches!(*it, Reaction::Com(channel, ..) if channel == id)),
            User::Delay(_) | User::Reaction(_) | User::Own(_) => true,
        };
        let is_direct = |id: &LawId| {
            let reads = Reads::of_all(laws.all[id.0].rates.iter().copied());
            !reads.time
                && (reads.counts.len() <= MOST_DIRECT_INPUTS
                    || laws.all[id.0].arithmetic_parts().len() <= MOST_DIRECT_INPUTS)
                && laws.all[id.0].users.iter().all(has_propensity)
        };
        let direct_laws =
            (0..laws.all.len()).map(LawId).filter(|id| may_be_direct && is_direct(id)).collect();
        Ok(Self { written: is_written.then(|| read.into_iter().collect()), reactions, direct_laws })
    }

    pub fn is_direct(&self, law: LawId) -> bool {
        self.direct_laws.contains(&law)
    }

    /// Where a kind stands among [`Self::written`].
    pub fn place(&self, kind: DefinitionId) -> Option<usize> {
        self.written.as_ref()?.binary_search(&kind).ok()
    }
}

fn is_of_low_order(reaction: &program::Reaction) -> bool {
    reaction.kinetics == Kinetics::Whole
        || reaction.reactants.iter().map(|term| term.copies).sum::<u32>() <= MOST_WRITTEN_ORDER
}

fn between_counted<'a>(branches: &[Planned<'a>]) -> Result<Vec<Reaction<'a>>, NoNetwork> {
    let mut receivers: HashMap<_, Vec<_>> = HashMap::new();
    for &branch in branches {
        if let Role::FixedOffer(channel, Side::Receive) = branch.role {
            receivers.entry(channel).or_default().push(branch);
        }
    }
    let mut reactions = Vec::new();
    for &first in branches {
        match first.role {
            Role::FixedDelay => reactions.push(Reaction::Delay(first)),
            Role::FixedOffer(channel, Side::Send) => {
                let receivers = receivers.get(&channel).into_iter().flatten();
                reactions
                    .extend(receivers.map(|&receiver| Reaction::Com(channel, first, receiver)));
            }
            _ => {}
        }
        if reactions.len() > MOST_WRITTEN + MOST_PAIRS_PER_BRANCH * branches.len() {
            return Err(NoNetwork::TooManyPairs);
        }
    }
    Ok(reactions)
}

/// The offers of counted kinds that a stored entity may answer.
fn with_stored<'a>(counted: &[Planned<'a>], stored: &[Planned<'a>]) -> Vec<Reaction<'a>> {
    // Any channel may be the one that an entity holds.
    let answers: HashSet<_> = (stored.iter())
        .filter_map(|branch| match branch.role {
            Role::FixedOffer(channel, side) => Some((Some(channel), side.opposite())),
            Role::HeldOffer(_, side) => Some((None, side.opposite())),
            _ => None,
        })
        .collect();
    let offers = counted.iter().filter_map(|&branch| {
        let Role::FixedOffer(channel, side) = branch.role else { return None };
        let is_answered =
            answers.contains(&(Some(channel), side)) || answers.contains(&(None, side));
        is_answered.then_some(Reaction::WithStored(channel, side, branch))
    });
    offers.collect()
}
