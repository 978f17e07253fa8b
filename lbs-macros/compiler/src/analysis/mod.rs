//! Typed program to plan: which storage and which kernel each entity needs.

pub(crate) mod bounds;
pub(crate) mod laws;
pub(crate) mod network;
pub(crate) mod outcome;
pub(crate) mod regions;

use std::collections::BTreeSet;

use crate::program::{
    Branch, ChannelId, ChannelRef, Definition, DefinitionId, Expr, ExprKind, Instance, Needs,
    Prefix, Presence, Program, VariableId,
};
use crate::reads::{self, Reads};
use bounds::Bounds;
use laws::Laws;
use network::{Network, NoNetwork};
use outcome::{Changes, Owner};
use regions::Regions;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Send,
    Receive,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Send { Self::Receive } else { Self::Send }
    }
}

/// How the runtime treats a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It can never fire.
    Dropped,
    /// A delay at a shared rate that changes nothing. It matters only to when a `when` is tested.
    SelfLoop,
    /// A delay whose rate is the same for all instances. It may be a law.
    FixedDelay,
    /// A delay whose rate depends on the parameters, the scale or the position.
    OwnDelay,
    /// An input or output on this top-level channel.
    FixedOffer(ChannelId, Side),
    /// An input or output on a channel that is known only at run time.
    HeldOffer(ChannelRef, Side),
    /// The only `mov`, which changes nothing but the position.
    PlainMove,
    /// A `mov` of a kind that has a kernel.
    KernelMove,
    /// Any other `mov`.
    GeneralMove,
}

impl Role {
    /// Whether Gillespie selection can choose the branch.
    fn can_react(self) -> bool {
        !matches!(
            self,
            Self::Dropped | Self::SelfLoop | Self::PlainMove | Self::KernelMove | Self::GeneralMove
        )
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

/// How a kind is moved at a tick.
pub(crate) enum Motion {
    Still,
    /// In batches, with no generated code.
    Plain,
    /// In batches, by a kernel for the outcomes in which it stays itself.
    Kernel(Changes),
    /// One by one.
    ByRule,
}

/// What the rates of a kind's own delays depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Varying {
    /// It has none.
    No,
    /// Only what no move in a batch changes.
    WithState,
    WithMoves,
    /// They also read a channel, which no kernel can.
    WithMovesAndChannels,
    /// They read `time` or a count.
    WithLaw(MovesChange),
}

/// What a move in a batch changes of all that a kind's own rates read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MovesChange {
    Nothing,
    /// The position or the scale, and no parameter.
    Placement,
    Parameters,
}

pub(crate) struct Kind<'a> {
    pub id: DefinitionId,
    pub definition: &'a Definition,
    pub storage: Storage,
    pub motion: Motion,
    pub varying: Varying,
    /// The parameters that a kernel reads or changes, in the order of definition.
    pub carried: Vec<VariableId>,
    pub branches: Vec<Planned<'a>>,
}

impl<'a> Kind<'a> {
    fn new(owner: Owner<'a>, first_branch: usize, paths: Paths) -> Self {
        let (id, definition, motion) = (owner.id, owner.definition(), motion(owner, paths));
        let plan = |(branch, number)| Planned {
            number,
            owner: id,
            branch,
            role: role(owner, branch, &motion, paths),
        };
        let branches: Vec<_> = definition.branches.iter().zip(first_branch..).map(plan).collect();
        let storage = storage(definition, &branches, paths);
        let mut kind = Self {
            id,
            definition,
            storage,
            motion,
            varying: Varying::No,
            carried: Vec::new(),
            branches,
        };

        let (rates, none) = (Reads::of_all(kind.own_rates()), Changes::default());
        let changes = if let Motion::Kernel(changes) = &kind.motion { changes } else { &none };
        let moves_change = match kind.motion {
            Motion::Still | Motion::ByRule => MovesChange::Nothing,
            _ if !rates.variables.is_disjoint(&changes.written) => MovesChange::Parameters,
            _ if rates.position || (rates.scale && changes.effects.scales) => {
                MovesChange::Placement
            }
            _ => MovesChange::Nothing,
        };
        let varying = match moves_change != MovesChange::Nothing {
            _ if kind.own_rates().next().is_none() => Varying::No,
            _ if rates.is_of_census() => Varying::WithLaw(moves_change),
            false => Varying::WithState,
            true if kind.own_rates().any(|rate| owner.reads_channel(rate)) => {
                Varying::WithMovesAndChannels
            }
            true => Varying::WithMoves,
        };
        let is_carried = |id: &VariableId| {
            changes.written.contains(id)
                || changes.reads.variables.contains(id)
                || (varying == Varying::WithMoves && rates.variables.contains(id))
        };
        (kind.carried, kind.varying) =
            (definition.parameters.iter().copied().filter(is_carried).collect(), varying);
        kind
    }

    pub fn owner<'p>(&self, program: &'p Program) -> Owner<'p> {
        Owner { program, id: self.id }
    }

    /// The rates of the delays that are an entity's own, in the order written.
    pub fn own_rates(&self) -> impl Iterator<Item = &'a Expr> {
        self.branches.iter().filter_map(|planned| match &planned.branch.prefix {
            Prefix::Delay(rate) if planned.role == Role::OwnDelay => Some(rate),
            _ => None,
        })
    }

    /// The steps that bound those rates over all that moves can make of an entity.
    pub fn bounds(&self, program: &Program) -> Bounds<'a> {
        match (&self.motion, self.varying) {
            (_, Varying::WithLaw(_)) => Bounds::of_laws(program, self.own_rates()),
            (Motion::Kernel(changes), _) => {
                Bounds::new(program, self.own_rates(), &changes.written)
            }
            _ => Bounds::new(program, self.own_rates(), &BTreeSet::new()),
        }
    }

    /// What one of its branches needs, with the `new`s above the choice.
    pub fn needs(&self, branch: &Branch, program: &Program) -> Needs {
        let mut own = Reads::of_all(self.owner(program).checked_news());
        if let Prefix::Output(_, payload) = &branch.prefix {
            own.add(payload);
        }
        let needs = reads::needs(&branch.continuation, &program.processes);
        Needs {
            draws: needs.draws || own.draws,
            census: needs.census || own.is_of_census(),
            ..needs
        }
    }

    /// The instances in a reaction's continuation that take the place of the entity, if it has one.
    pub fn in_place(&self, planned: &Planned<'a>, program: &Program) -> Vec<&'a Instance> {
        let mut found = Vec::new();
        if self.storage == Storage::Located && planned.role.can_react() {
            outcome::in_place(&planned.branch.continuation, program, &mut found);
        }
        found
    }

    /// How many numbers the carried parameters take.
    pub fn carried_width(&self, program: &Program) -> usize {
        self.carried.iter().map(|id| program.variables[id.0].ty.leaves()).sum()
    }
}

pub(crate) struct Plan<'a> {
    pub kinds: Vec<Kind<'a>>,
    pub regions: Regions<'a>,
    pub laws: Laws<'a>,
    pub network: Result<Network<'a>, NoNetwork>,
}

impl<'a> Plan<'a> {
    pub fn branches(&self) -> impl Iterator<Item = &Planned<'a>> {
        self.kinds.iter().flat_map(|kind| &kind.branches)
    }
}

pub(crate) fn plan(program: &Program, paths: Paths) -> Plan<'_> {
    let (mut kinds, mut branches) = (Vec::with_capacity(program.definitions.len()), 0);
    for (id, definition) in program.definitions.iter().enumerate() {
        kinds.push(Kind::new(Owner { program, id: DefinitionId(id) }, branches, paths));
        branches += definition.branches.len();
    }
    let (regions, laws) = (Regions::new(program), Laws::new(program, &kinds));
    Plan { network: Network::new(program, &kinds, &laws), kinds, regions, laws }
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

fn motion(owner: Owner<'_>, paths: Paths) -> Motion {
    let branches =
        owner.definition().branches.iter().filter(|branch| matches!(branch.prefix, Prefix::Move));
    let moves: Vec<_> = branches.map(|branch| &branch.continuation).collect();
    match moves[..] {
        [] => return Motion::Still,
        _ if paths == Paths::General => return Motion::ByRule,
        [only] if owner.is_recreated_by(only) => return Motion::Plain,
        _ => {}
    }
    let mut changes = Changes::default();
    moves.iter().for_each(|continuation| changes.add(&owner.outcome(continuation), owner));
    owner.checked_news().for_each(|expr| changes.reads.add(expr));
    let needs_rule = |expr| owner.reads_channel(expr) || Reads::of(expr).draws;
    if changes.is_possible && !owner.checked_news().any(needs_rule) {
        Motion::Kernel(changes)
    } else {
        Motion::ByRule
    }
}

fn role<'a>(owner: Owner<'a>, branch: &'a Branch, motion: &Motion, paths: Paths) -> Role {
    let (program, definition) = (owner.program, owner.definition());
    match &branch.prefix {
        Prefix::Move => match motion {
            Motion::Plain => Role::PlainMove,
            Motion::Kernel(_) => Role::KernelMove,
            Motion::Still | Motion::ByRule => Role::GeneralMove,
        },
        // Even if it changes nothing, its rate could be a fault.
        Prefix::Delay(rate) if Reads::of(rate).is_of_entity() || paths == Paths::General => {
            Role::OwnDelay
        }
        Prefix::Delay(rate) if Reads::of(rate).is_of_census() => Role::FixedDelay,
        Prefix::Delay(_) if owner.is_recreated_by(&branch.continuation) => Role::SelfLoop,
        Prefix::Delay(_) => Role::FixedDelay,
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
