//! What the compiler found out about a model, as static tables.

use std::fmt;

/// A kind of entity, by its place in the order of definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct KindId(pub u16);

impl KindId {
    /// The index into [`Info::kinds`].
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A branch, by its place among all of the model's branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BranchId(pub u32);

impl BranchId {
    /// The index into [`Info::branches`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A line and a column of the model's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site(pub u32, pub u32);

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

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
    /// Every reaction, if the model is a small network of counters.
    pub network: Option<&'static [Reaction]>,
    /// Which paths the runtime may take.
    pub paths: Paths,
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
    /// What it does at a tick.
    pub motion: Motion,
    /// Its delays whose rate is the same for all instances.
    pub fixed_delays: &'static [BranchId],
    /// The delays at such a rate that the compiler dropped, because they give back the entity as it
    /// was.
    pub self_loops: &'static [BranchId],
    /// Whether it has other delays, and what they follow.
    pub varying_delays: Varying,
    /// Its branches on top-level channels: the weights to renew when its count changes.
    pub fixed_offers: &'static [FixedOffer],
    /// Whether it has branches on channels that it holds as parameters.
    pub held_offers: bool,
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

/// What a kind does at a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// Nothing.
    Still,
    /// Its one `mov` branch changes only the position, so a bulk kernel can do it.
    Plain(BranchId),
    /// It picks one of these branches and runs the continuation.
    General(&'static [BranchId]),
}

/// What the rates of a kind's delays depend on, beyond top-level names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Varying {
    /// Nothing.
    No,
    /// The parameters or the scale.
    WithState,
    /// The position too, so every move changes them.
    WithPosition,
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
    #[inline]
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Send => Self::Receive,
            Self::Receive => Self::Send,
        }
    }
}

/// A branch on a top-level channel.
#[derive(Clone, Copy, Debug)]
pub struct FixedOffer {
    /// The index into [`Info::channels`].
    pub channel: u32,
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
}

/// A column of the table.
#[derive(Debug)]
pub struct ColumnInfo {
    /// Its heading.
    pub label: &'static str,
}

/// A reaction between counters.
#[derive(Clone, Copy, Debug)]
pub enum Reaction {
    /// A delay.
    Delay(BranchId),
    /// A communication: the channel's index, the sender's branch and the receiver's.
    Com(u32, BranchId, BranchId),
}
