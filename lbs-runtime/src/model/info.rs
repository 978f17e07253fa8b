//! What the compiler found out about a model, as static tables.

use std::ops::{Index, IndexMut};

use super::tables::Tables;
use crate::base::error::Site;
use crate::base::ids::{BranchId, ChannelId, KindId, ReactionId};
use crate::base::tally::Obstacle;

/// A model's structure.
#[derive(Debug)]
pub struct Info {
    /// The module's name.
    pub name: &'static str,
    /// The file that holds the model.
    pub file: &'static str,
    /// A hash of the model's meaning, in hexadecimal.
    pub fingerprint: &'static str,
    /// The `val`s that a run may set.
    pub parameters: &'static [ParameterInfo],
    /// The entities.
    pub kinds: &'static [KindInfo],
    /// The branches of all entities, those that the compiler dropped included.
    pub branches: &'static [BranchInfo],
    /// The top-level channels.
    pub channels: &'static [ChannelInfo],
    /// The columns of the table.
    pub columns: &'static [ColumnInfo],
    /// The end time and the number of intervals of `directive sample`.
    pub sample: Option<(f64, u64)>,
    /// How many draws a reaction's product gets for a random place.
    pub attempts: u32,
    /// How many `when`s there are.
    pub triggers: usize,
    /// The `reaction`s, and the plain branches and channels of a large model.
    pub tables: Tables,
    /// The rates that read the time or a count.
    pub laws: &'static [LawInfo],
    /// Whether a `mov` or an action may read the counts, which are those from before its tick or its action.
    pub freezes_counts: bool,
    /// The reactions of the counted kinds.
    pub network: Option<NetworkInfo>,
    /// Which paths the runtime may take.
    pub paths: Paths,
}

impl Info {
    #[inline(always)]
    pub(crate) fn kind(&self, kind: KindId) -> &KindInfo {
        &self.kinds[kind.index()]
    }

    #[inline(always)]
    pub(crate) fn branch(&self, branch: BranchId) -> &BranchInfo {
        &self.branches[branch.index()]
    }

    /// How many entries a tally has: one for each branch, and then one for each `reaction`.
    pub(crate) const fn tallied(&self) -> usize {
        self.branches.len() + self.tables.reactions.len()
    }

    /// The entry of a `reaction` in a tally.
    pub(crate) fn tallied_as(&self, reaction: ReactionId) -> BranchId {
        BranchId(self.branches.len() as u32 + reaction.0)
    }

    pub(crate) const fn has_laws(&self) -> bool {
        !self.laws.is_empty()
    }

    pub(crate) const fn has_direct_laws(&self) -> bool {
        self.direct_laws() > 0
    }

    /// Whether a written network must thin any law.
    pub(crate) const fn has_thinned_laws(&self) -> bool {
        self.direct_laws() < self.laws.len()
    }

    const fn direct_laws(&self) -> usize {
        let (mut laws, mut direct) = (self.laws, 0);
        while let [law, later @ ..] = laws {
            (laws, direct) = (later, direct + law.is_direct as usize);
        }
        direct
    }

    pub(crate) const fn has_reactions(&self) -> bool {
        self.tables.reactions.len() > 0
    }

    /// Whether any delay's rate is an entity's own.
    pub(crate) const fn has_own_delays(&self) -> bool {
        let mut rest = self.kinds;
        while let [KindInfo { varying_delays: Varying::No, .. }, later @ ..] = rest {
            rest = later;
        }
        !rest.is_empty()
    }

    /// Each kind with its id.
    pub(crate) fn each_kind(&self) -> impl Iterator<Item = (KindId, &KindInfo)> {
        self.kinds.iter().zip(0..).map(|(kind, id)| (KindId(id), kind))
    }

    /// A kind's branches, in the order written.
    pub(crate) fn branches_of(&self, kind: KindId) -> impl Iterator<Item = BranchId> + use<> {
        let first = self.branches.partition_point(|branch| branch.kind < kind);
        let end = self.branches.partition_point(|branch| branch.kind <= kind);
        (first as u32..end as u32).map(BranchId)
    }

    /// What a message says of an entity that met an obstacle.
    pub(crate) fn describe(&self, obstacle: Obstacle) -> String {
        match obstacle {
            Obstacle::Overlap(other) => format!("overlaps `{}`", self.kind(other).name),
            Obstacle::Outside => "is outside its space".into(),
            Obstacle::Oversize => "is over its max size".into(),
        }
    }
}

/// Whether the runtime may take its fast paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Paths {
    /// It may.
    Specialised,
    /// It builds no grid and lists no pairs, which gives the tests a second implementation.
    General,
}

/// A `val` that a run may set.
#[derive(Debug)]
pub struct ParameterInfo {
    /// Its name in the model.
    pub name: &'static str,
    /// Its doc comment, or nothing.
    pub doc: &'static str,
    /// The number written in the model.
    pub default: f64,
}

/// A kind of entity.
#[derive(Debug)]
pub struct KindInfo {
    /// Its name in the model.
    pub name: &'static str,
    /// Its definition.
    pub site: Site,
    /// The definition whose geometry it has: `X` for an `X.1` with a position, and otherwise itself.
    pub root: KindId,
    /// The names of its parameters.
    pub fields: &'static [&'static str],
    /// How its instances are kept.
    pub storage: Storage,
    /// How it is moved at a tick.
    pub motion: Motion,
    /// How many numbers its carried parameters take. Those are the parameters that a kernel reads or
    /// changes, and they are kept beside the position.
    pub carried: usize,
    /// Its `mov` branches.
    pub moves: &'static [BranchId],
    /// Its delays whose rate is the same for all instances.
    pub fixed_delays: &'static [BranchId],
    /// The delays at such a rate that the compiler dropped, because they give back the entity as it
    /// was.
    pub self_loops: &'static [BranchId],
    /// Whether it has other delays, and what they follow.
    pub varying_delays: Varying,
    /// Its branches on top-level channels: the weights to renew when its count changes.
    pub fixed_offers: &'static [Offer],
    /// Whether it has branches on channels that it holds as parameters.
    pub held_offers: bool,
}

impl KindInfo {
    /// A counted kind with no name and no branches.
    pub const SPECIES: Self = Self {
        name: "",
        site: Site(0, 0),
        root: KindId(0),
        fields: &[],
        storage: Storage::Counted,
        motion: Motion::Still,
        carried: 0,
        moves: &[],
        fixed_delays: &[],
        self_loops: &[],
        varying_delays: Varying::No,
        fixed_offers: &[],
        held_offers: false,
    };
}

/// How the instances of a kind are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// As a number, since they have neither position nor parameters.
    Counted,
    /// One by one, with parameters and no position.
    Unlocated,
    /// One by one, in space.
    Located,
}

/// How a kind is moved at a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Motion {
    /// It has no `mov`.
    Still,
    /// In batches, since its one `mov` changes only the position.
    Plain,
    /// In batches, by a generated kernel. An entity whose continuation gives anything but itself goes
    /// to the rule Move.
    Kernel(KernelEffects),
    /// One by one, by the rule Move.
    ByRule,
}

impl Motion {
    #[inline(always)]
    pub(crate) fn is_batched(self) -> bool {
        matches!(self, Self::Plain | Self::Kernel(_))
    }

    /// What a move in a batch may do besides its step.
    #[inline(always)]
    pub(crate) fn effects(self) -> KernelEffects {
        if let Self::Kernel(effects) = self { effects } else { KernelEffects::default() }
    }
}

/// What a kernel may do to an entity that stays itself, besides changing its parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct KernelEffects {
    /// It puts it elsewhere than at `this`.
    pub displaces: bool,
    /// It adds a random translation.
    pub translates: bool,
    /// It changes its scale.
    pub scales: bool,
}

/// What the rates of a kind's delays depend on, beyond top-level names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Varying {
    /// Nothing.
    No,
    /// Only what no move in a batch changes.
    WithState,
    /// The position, or something else that a move may change. [`Program::rate_bound`] bounds them,
    /// and [`Program::rate_batch`] evaluates them.
    ///
    /// [`Program::rate_bound`]: super::program::Program::rate_bound
    /// [`Program::rate_batch`]: super::program::Program::rate_batch
    WithMoves,
    /// The same, but they compare channels, so there is no kernel for them.
    WithMovesAndChannels,
    /// The time or a count. [`Program::own_law_bound`] bounds them.
    ///
    /// [`Program::own_law_bound`]: super::program::Program::own_law_bound
    WithLaw(MovesChange),
}

/// What a move in a batch changes of all that a kind's own rates read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MovesChange {
    /// Nothing.
    Nothing,
    /// The position or the scale, and no parameter.
    Placement,
    /// A parameter.
    Parameters,
}

/// A rate that reads the time or a count.
#[derive(Debug)]
pub struct LawInfo {
    /// The kinds that it counts.
    pub kinds: &'static [KindId],
    /// The regions that it counts.
    pub regions: &'static [usize],
    /// Whether it reads the time.
    pub reads_time: bool,
    /// Whether a written network can evaluate it after each reaction: every kind is counted, and it reads only
    /// a few counts, or a few sums and products of them.
    pub is_direct: bool,
    /// What has it for its rate, but for the `reaction`s, whose rows name it.
    pub users: &'static [LawUser],
}

/// What has a law for its rate.
#[derive(Clone, Copy, Debug)]
pub enum LawUser {
    /// A delay of all instances of a kind.
    Delay(BranchId),
    /// A top-level channel, with the place of its rate.
    Channel(ChannelId, Site),
    /// All the delays of a kind whose rates are each instance's own. It is the law's only user.
    Own(KindId),
}

/// The two ends of a communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Side {
    /// `!a`.
    Send,
    /// `?a`.
    Receive,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Send, Self::Receive];

    /// Puts the sender's first, given this side's and then the other's.
    #[inline(always)]
    pub(crate) fn first<T>(self, [own, other]: [T; 2]) -> [T; 2] {
        if self == Self::Send { [own, other] } else { [other, own] }
    }

    #[inline]
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Send => Self::Receive,
            Self::Receive => Self::Send,
        }
    }
}

/// A value for the senders, and one for the receivers.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct BySide<T>([T; 2]);

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    #[inline(always)]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

/// An input or an output.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    /// Its channel.
    pub channel: ChannelId,
    /// Whether it sends or receives.
    pub side: Side,
    /// The branch.
    pub branch: BranchId,
}

/// A top-level channel.
#[derive(Debug)]
pub struct ChannelInfo {
    /// Its name in the model.
    pub name: &'static str,
}

/// A branch.
#[derive(Debug)]
pub struct BranchInfo {
    /// The entity it belongs to.
    pub kind: KindId,
    /// Its prefix.
    pub site: Site,
    /// Whether it reads no time, count or random function, and so gives the same products each time.
    pub is_fixed: bool,
}

/// A column of the table.
#[derive(Debug)]
pub struct ColumnInfo {
    /// Its heading.
    pub label: &'static str,
}

/// The reactions in which a counted kind takes part.
#[derive(Debug)]
pub struct NetworkInfo {
    /// What the generated propensities take, if there are few enough to be written out.
    pub written: Option<WrittenInfo>,
    /// The propensities that follow those of the `reaction`s.
    pub reactions: &'static [NetworkReaction],
}

/// The counts that the generated propensities take.
#[derive(Debug)]
pub struct WrittenInfo {
    /// The counted kinds that a propensity, a law or a `when` reads.
    pub kinds: &'static [KindId],
    /// For each kind of the model, its place among those.
    pub places: &'static [Option<u16>],
}

/// What one of a network's propensities stands for.
#[derive(Clone, Copy, Debug)]
pub enum NetworkReaction {
    /// A `reaction`.
    Declared(ReactionId),
    /// A delay of a counted kind.
    Delay(BranchId),
    /// A communication between two counted kinds.
    Com {
        /// Its channel.
        channel: ChannelId,
        /// The output.
        sender: BranchId,
        /// The input.
        receiver: BranchId,
    },
    /// An offer of a counted kind, with any partner that is stored on its own.
    WithStored(Offer),
    /// All reactions of the model in which no counted kind takes part.
    Others,
}
