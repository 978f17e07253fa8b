//! The typed program: what the checker hands to analysis and code generation.
//!
//! Names are resolved to indices, every expression has its type, and each choice in a continuation
//! has become a definition of its own.

pub(crate) mod digest;
mod expr;
mod process;

pub use expr::{
    Aggregate, CheckTime, Expr, ExprKind, Extent, Function, Op, Quantity, Statistic, Type,
};
pub use process::{
    Branch, ChannelRef, Instance, Location, NamedProcess, Needs, Pattern, Prefix, Process,
    Restriction, Use,
};

use crate::Span;

macro_rules! index {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub usize);
    )*};
}

index! {
    /// An index into [`Program::vals`].
    ValId,
    /// An index into [`Program::channels`].
    ChannelId,
    /// An index into [`Program::externs`].
    ExternId,
    /// An index into [`Program::definitions`].
    DefinitionId,
    /// An index into [`Program::processes`].
    ProcessId,
    /// An index into [`Program::variables`].
    VariableId,
}

/// A well formed model.
#[derive(Clone, Debug)]
pub struct Program {
    /// The `val`s, each using only those before it.
    pub vals: Vec<Val>,
    /// The top-level channels.
    pub channels: Vec<Channel>,
    /// The `extern fn`s.
    pub externs: Vec<Extern>,
    /// The entities in column order: `X.1`, `X.2` and so on follow `X`.
    pub definitions: Vec<Definition>,
    /// The names for processes.
    pub processes: Vec<NamedProcess>,
    /// The `reaction` declarations, as written.
    pub reactions: Vec<Reaction>,
    /// Every parameter, pattern variable and name bound by a local `new`.
    pub variables: Vec<Variable>,
    /// The `run` declarations, which are placed together.
    pub initial: Vec<Process>,
    /// The `at` declarations, as written. The expression is the time.
    pub timed: Vec<Intervention>,
    /// The `when` declarations, as written. The expression is the condition.
    pub triggers: Vec<Intervention>,
    /// The `plot` items, or else a count of every entity.
    pub columns: Vec<Column>,
    /// `directive sample`.
    pub sample: Option<Sample>,
    /// `directive tick`.
    pub tick: Option<Expr>,
    /// `directive attempts`, or its default.
    pub attempts: u32,
    /// `directive periodic`.
    pub periodic: Option<Expr>,
    /// A hash of the model's meaning in hexadecimal, which checkpoints store.
    pub fingerprint: String,
}

/// A top-level constant.
#[derive(Clone, Debug)]
pub struct Val {
    /// Its name.
    pub name: String,
    /// Its doc comment, or nothing.
    pub doc: String,
    /// Its name's place.
    pub span: Span,
    /// Its definition.
    pub value: Expr,
    /// The default, if this is a written number and so a parameter that a run may set.
    pub parameter: Option<f64>,
}

/// A top-level channel.
#[derive(Clone, Debug)]
pub struct Channel {
    /// Its name.
    pub name: String,
    /// Its doc comment, or nothing.
    pub doc: String,
    /// Its name's place.
    pub span: Span,
    /// The type of its messages.
    pub payload: Type,
    /// The rate for each pair in range.
    pub rate: Expr,
    /// The range, unless it is unlimited.
    pub radius: Option<Expr>,
}

/// An operator that is a Rust function.
#[derive(Clone, Debug)]
pub struct Extern {
    /// Its name.
    pub name: String,
    /// Its name's place.
    pub span: Span,
    /// The types of its arguments.
    pub inputs: Vec<Type>,
    /// The type of its result.
    pub output: Type,
}

/// A local name.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name, which need not be unique.
    pub name: String,
    /// Its type.
    pub ty: Type,
}

/// A kind of entity.
#[derive(Clone, Debug)]
pub struct Definition {
    /// `X`, or `X.1` for a choice in one of X's continuations.
    pub name: String,
    /// Its doc comment, or nothing.
    pub doc: String,
    /// Its name's place, or that of the choice.
    pub span: Span,
    /// Its parameters. Those of `X.1` are the variables that it needs, under the same ids.
    pub parameters: Vec<VariableId>,
    /// Whether and where it takes room.
    pub presence: Presence,
    /// The `new`s above its choice, outermost first.
    pub restrictions: Vec<Restriction>,
    /// Its choice, which is empty for `idle`.
    pub branches: Vec<Branch>,
}

/// Whether an entity has a position.
#[derive(Clone, Debug)]
pub enum Presence {
    /// It has none.
    Nowhere,
    /// It has this geometry.
    Located(Box<Geometry>),
    /// It has the geometry of this written definition.
    Inherited(DefinitionId),
}

/// The fields after a definition's `@`. `None` stands for `_`.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// Where it may be.
    pub space: Option<Expr>,
    /// How far it moves in a unit of time.
    pub step: Option<Expr>,
    /// Its shape at scale 1.
    pub shape: Option<Expr>,
    /// Its greatest scale.
    pub max_size: Option<Expr>,
}

/// An `at` or a `when`.
#[derive(Clone, Debug)]
pub struct Intervention {
    /// The time or the condition.
    pub guard: Expr,
    /// The time after which an `at` acts again.
    pub interval: Option<Expr>,
    /// The entities to remove.
    pub clear: Vec<Clearing>,
    /// What to add after that.
    pub run: Process,
}

/// One item after `clear`.
#[derive(Clone, Debug)]
pub struct Clearing {
    /// The kind to remove.
    pub kind: DefinitionId,
    /// How many of it, unless all.
    pub most: Option<Expr>,
    /// Where, unless everywhere.
    pub space: Option<Expr>,
}

impl Clearing {
    /// Its expressions.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.most.iter().chain(&self.space)
    }
}

/// A `reaction`.
#[derive(Clone, Debug)]
pub struct Reaction {
    /// What it takes, each kind once and in the order of definition.
    pub reactants: Vec<Term>,
    /// What it gives, likewise.
    pub products: Vec<Term>,
    /// What its rate stands for.
    pub kinetics: Kinetics,
    /// The expression after `@` or `=`.
    pub rate: Expr,
    /// Its text.
    pub span: Span,
}

/// So many of a kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    /// The kind, which has neither position nor parameters.
    pub kind: DefinitionId,
    /// How many.
    pub copies: u32,
}

/// What the rate of a `reaction` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinetics {
    /// `@ k`: the rate for each ordered choice of distinct reactants.
    MassAction,
    /// `= e`: the whole rate, while no reactant is missing.
    Whole,
}

/// A column of the table.
#[derive(Clone, Debug)]
pub struct Column {
    /// Its heading.
    pub label: String,
    /// Its value, an `fl`.
    pub value: Expr,
}

/// The default end time and number of intervals.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The end time.
    pub until: f64,
    /// The number of intervals.
    pub intervals: u64,
    /// The end time's text.
    pub span: Span,
}
