//! Typed processes.

use super::{ChannelId, DefinitionId, Expr, ProcessId, Type, VariableId};
use crate::Span;

/// One alternative of a choice.
#[derive(Clone, Debug)]
pub struct Branch {
    /// What it waits for.
    pub prefix: Prefix,
    /// What the entity then becomes.
    pub continuation: Process,
    /// The prefix's text.
    pub span: Span,
}

/// The action that guards a branch.
#[derive(Clone, Debug)]
pub enum Prefix {
    /// `delay@rate`.
    Delay(Expr),
    /// `!channel(payload)`, with several payloads as one tuple.
    Output(ChannelRef, Expr),
    /// `?channel(pattern)`, with the type of the payload.
    Input(ChannelRef, Pattern, Type),
    /// `mov`.
    Move,
}

/// The channel that a prefix names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelRef {
    /// A top-level channel.
    Global(ChannelId),
    /// A `val` whose value is a top-level channel.
    Val(super::ValId),
    /// A parameter, or a name bound by one of the definition's `new`s.
    Variable(VariableId),
}

/// What an input binds.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// `_`, or no pattern.
    Ignore,
    /// A name.
    Bind(VariableId),
    /// One pattern for each component.
    Tuple(Vec<Pattern>),
}

/// A local `new`.
#[derive(Clone, Debug)]
pub struct Restriction {
    /// The name it binds.
    pub variable: VariableId,
    /// The rate for each pair in range.
    pub rate: Expr,
    /// The range, unless it is unlimited.
    pub radius: Option<Expr>,
    /// The name's place.
    pub span: Span,
}

/// What a continuation or a `run` creates.
#[derive(Clone, Debug)]
pub enum Process {
    /// Processes side by side. With none it is the empty process.
    Parallel(Vec<Process>),
    /// One entity.
    Instance(Box<Instance>),
    /// `n of process`.
    Copies(Expr, Box<Process>),
    /// A fresh channel and its scope.
    New(Box<Restriction>, Box<Process>),
    /// Condition, then, else.
    If(Expr, Box<[Process; 2]>),
    /// A process by its name.
    Use(Box<Use>),
}

/// A definition that is only a name for a process.
#[derive(Clone, Debug)]
pub struct NamedProcess {
    /// Its name.
    pub name: String,
    /// Its name's place.
    pub span: Span,
    /// Its parameters.
    pub parameters: Vec<VariableId>,
    /// What it stands for.
    pub body: Process,
    /// Those of the body, and of all names that it leads to.
    pub needs: Needs,
}

/// Why a process may give other products each time, from the same arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// It has a `new`.
    pub channels: bool,
    /// It calls a random function.
    pub draws: bool,
    /// It reads `time` or a count.
    pub census: bool,
}

/// `Name(arguments)`, for a [`NamedProcess`].
#[derive(Clone, Debug)]
pub struct Use {
    /// The name.
    pub process: ProcessId,
    /// One expression for each parameter.
    pub arguments: Vec<Expr>,
    /// Its text.
    pub span: Span,
}

/// `X(arguments)_location`.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The entity.
    pub definition: DefinitionId,
    /// Either one expression for each parameter, or a single tuple that holds them all.
    pub arguments: Vec<Expr>,
    /// Where it goes, if that is written.
    pub location: Option<Location>,
    /// Its text.
    pub span: Span,
}

/// `_((point, distance), factor)`, with the missing parts `None`.
#[derive(Clone, Debug)]
pub struct Location {
    /// The absolute position. Only this may hold `glue` and `any`.
    pub point: Expr,
    /// The length of the random translation.
    pub distance: Option<Expr>,
    /// The scaling factor.
    pub factor: Option<Expr>,
}

impl Location {
    /// Its expressions.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> + Clone {
        [&self.point].into_iter().chain(&self.distance).chain(&self.factor)
    }
}
