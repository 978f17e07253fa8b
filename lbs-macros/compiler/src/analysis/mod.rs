//! Typed program to plan: which storage and which kernel each entity needs.

mod identity;
pub(crate) mod network;
pub(crate) mod reads;

use crate::program::{
    Branch, ChannelId, ChannelRef, Definition, DefinitionId, ExprKind, Prefix, Presence, Program,
};
use identity::recreates;
use network::Network;
use reads::Reads;

/// Whether the generated code may use what the analysis proves about the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// Every fast path that applies.
    Specialised,
    /// None, which gives the tests a second implementation to compare with.
    General,
}

/// How the instances of a definition are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Counted,
    Unlocated,
    Located,
}

/// The two ends of a communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Send,
    Receive,
}

/// How the runtime treats a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It can never fire.
    Dropped,
    /// A delay at a shared rate that changes nothing. It matters only to when a `when` is tested.
    SelfLoop,
    /// A delay whose rate is the same for all instances.
    FixedDelay,
    /// A delay whose rate depends on the parameters or the scale.
    StateDelay,
    /// A delay whose rate depends on the position.
    PositionDelay,
    /// An input or output on this top-level channel.
    FixedOffer(ChannelId, Side),
    /// An input or output on a channel that is known only at run time.
    HeldOffer(ChannelRef, Side),
    /// The only `mov`, which changes nothing but the position.
    PlainMove,
    GeneralMove,
}

impl Role {
    /// Whether Gillespie selection can choose the branch.
    fn can_react(self) -> bool {
        !matches!(self, Self::Dropped | Self::SelfLoop | Self::PlainMove | Self::GeneralMove)
    }
}

/// A branch with its number among all of the model's branches.
#[derive(Clone, Copy)]
pub(crate) struct Planned<'a> {
    pub number: usize,
    pub owner: DefinitionId,
    pub branch: &'a Branch,
    pub role: Role,
}

pub(crate) struct Kind<'a> {
    pub id: DefinitionId,
    pub definition: &'a Definition,
    pub storage: Storage,
    pub branches: Vec<Planned<'a>>,
}

pub(crate) struct Plan<'a> {
    pub kinds: Vec<Kind<'a>>,
    pub network: Option<Network<'a>>,
}

impl<'a> Plan<'a> {
    pub fn branches(&self) -> impl Iterator<Item = &Planned<'a>> {
        self.kinds.iter().flat_map(|kind| &kind.branches)
    }
}

pub(crate) fn plan(program: &Program, paths: Paths) -> Plan<'_> {
    let mut numbers = 0..;
    let kinds = program.definitions.iter().enumerate().map(|(id, definition)| {
        let owner = DefinitionId(id);
        let plan = |(branch, number)| Planned {
            number,
            owner,
            branch,
            role: role(program, owner, branch, paths),
        };
        let branches: Vec<_> = definition.branches.iter().zip(&mut numbers).map(plan).collect();
        Kind { id: owner, definition, storage: storage(definition, &branches, paths), branches }
    });
    let kinds: Vec<_> = kinds.collect();
    Plan { network: Network::new(program, &kinds), kinds }
}

fn storage(definition: &Definition, branches: &[Planned<'_>], paths: Paths) -> Storage {
    let is_shared = |planned: &Planned<'_>| {
        matches!(
            planned.role,
            Role::Dropped | Role::SelfLoop | Role::FixedDelay | Role::FixedOffer(..)
        )
    };
    let alike = definition.parameters.is_empty() && branches.iter().all(is_shared);
    match definition.presence {
        Presence::Located(_) | Presence::Inherited(_) => Storage::Located,
        Presence::Nowhere if alike && paths == Paths::Specialised => Storage::Counted,
        Presence::Nowhere => Storage::Unlocated,
    }
}

fn role(program: &Program, owner: DefinitionId, branch: &Branch, paths: Paths) -> Role {
    let definition = &program.definitions[owner.0];
    let idle = paths == Paths::Specialised && recreates(&branch.continuation, owner, definition);
    match &branch.prefix {
        Prefix::Move => {
            let moves =
                definition.branches.iter().filter(|other| matches!(other.prefix, Prefix::Move));
            if idle && moves.take(2).count() == 1 { Role::PlainMove } else { Role::GeneralMove }
        }
        Prefix::Delay(rate) => {
            let reads = Reads::of(rate);
            if reads.position {
                Role::PositionDelay
            } else if reads.scale || !reads.variables.is_empty() || paths == Paths::General {
                // Even if it changes nothing, its rate could be a fault.
                Role::StateDelay
            } else if idle {
                Role::SelfLoop
            } else {
                Role::FixedDelay
            }
        }
        Prefix::Output(channel, _) => offer(program, definition, (*channel, Side::Send), paths),
        Prefix::Input(channel, ..) => offer(program, definition, (*channel, Side::Receive), paths),
    }
}

fn offer(
    program: &Program,
    definition: &Definition,
    (channel, side): (ChannelRef, Side),
    paths: Paths,
) -> Role {
    let mut named = channel;
    loop {
        named = match named {
            // Nobody else can know a channel that is made only when the branch fires.
            ChannelRef::Variable(variable) if !definition.parameters.contains(&variable) => {
                return Role::Dropped;
            }
            ChannelRef::Global(id) if paths == Paths::Specialised => {
                return Role::FixedOffer(id, side);
            }
            ChannelRef::Val(val) => match program.vals[val.0].value.kind {
                ExprKind::Channel(id) => ChannelRef::Global(id),
                ExprKind::Val(earlier) => ChannelRef::Val(earlier),
                _ => return Role::HeldOffer(channel, side),
            },
            ChannelRef::Global(_) | ChannelRef::Variable(_) => {
                return Role::HeldOffer(channel, side);
            }
        };
    }
}
