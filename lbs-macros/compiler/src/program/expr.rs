//! Typed expressions.

use std::sync::Arc;

use super::{ChannelId, DefinitionId, ExternId, ValId, VariableId};
use crate::Span;

/// The type of an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `fl`.
    Float,
    /// `bool`.
    Bool,
    /// `()` when empty, and never of one element. Three `fl` are a point.
    Tuple(Arc<[Type]>),
    /// A channel with this payload.
    Channel(Arc<Type>),
    /// A shape. It is never part of another type.
    Shape,
    /// A space. It is never part of another type.
    Space,
}

impl Type {
    /// Whether this is `fl*fl*fl`.
    pub fn is_point(&self) -> bool {
        matches!(self, Self::Tuple(parts) if **parts == [Self::Float, Self::Float, Self::Float])
    }

    /// Whether a value of it holds a channel.
    pub(crate) fn has_channel(&self) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().any(Self::has_channel),
            other => matches!(other, Self::Channel(_)),
        }
    }

    /// How many values with no parts it holds.
    pub(crate) fn leaves(&self) -> usize {
        if let Self::Tuple(parts) = self { parts.iter().map(Self::leaves).sum() } else { 1 }
    }

    /// The type of a component of a tuple.
    pub(crate) fn part(&self, part: usize) -> &Self {
        let Self::Tuple(parts) = self else { unreachable!("only a tuple has parts") };
        &parts[part]
    }
}

/// An expression with its type.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it computes.
    pub kind: ExprKind,
    /// Its type.
    pub ty: Type,
    /// Its text.
    pub span: Span,
}

/// The forms of an expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A written number, `pi` or `inf`.
    Number(f64),
    /// `true` or `false`.
    Bool(bool),
    /// A top-level constant.
    Val(ValId),
    /// A top-level channel.
    Channel(ChannelId),
    /// A local name.
    Variable(VariableId),
    /// The barycentre (Ty.this). Ty.this.RS is the tuple of this and [`Self::Scale`].
    This,
    /// The entity's scale.
    Scale,
    /// A tuple, a point or `()`.
    Tuple(Vec<Expr>),
    /// A component, counted from 0. `fst` and `snd` come here too.
    Select(Box<Expr>, usize),
    /// A built-in operator with one expression for each operand.
    Op(Op, Vec<Expr>),
    /// An `extern fn` with one expression for each input.
    Extern(ExternId, Vec<Expr>),
    /// Condition, then, else.
    If(Box<[Expr; 3]>),
    /// `count(X)`, or `count(X in S)`, where S is constant.
    Count(DefinitionId, Option<Box<Expr>>),
    /// A value that is a fault outside its quantity's range.
    Checked(Quantity, CheckTime, Box<Expr>),
}

/// The built-in operators. The operands' types tell numbers from points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is named as in the language")]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Abs,
    Floor,
    Round,
    Min,
    Max,
    Pow,
    Dot,
    Cross,
    Norm,
    Unit,
    Dist,
    Between,
    /// The shape `point`.
    Point,
    Sphere,
    Cuboid,
    Cube,
    Capsule,
    /// `shape @ point`.
    At,
    /// `space - space`.
    Without,
    Glue,
    /// `any` with no operand, `any(S)` with one.
    Any,
}

/// What a checked value stands for, which fixes its range. NaN is in no range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Finite and not negative.
    Rate,
    /// Of a channel: not negative.
    Radius,
    /// Finite and not negative.
    Step,
    /// An argument of a shape: finite and not negative.
    Size,
    /// Above 0.
    MaxSize,
    /// Of a random translation: finite and not negative.
    Distance,
    /// A scaling factor: finite and above 0.
    Scale,
    /// A point with finite coordinates.
    Position,
    /// A whole number from 0 to 2^53, but for rounding.
    Copies,
    /// Finite and above 0.
    Tick,
    /// Of an `at`: not negative.
    Time,
    /// The right side of `space - space`: a space with no hole of its own.
    Hole,
    /// The space of `directive periodic`: a cuboid with no hole and no side of length 0.
    Period,
}

/// When a checked value is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckTime {
    /// Before the run. The value depends on top-level names alone, and no `if` guards it.
    Start,
    /// Each time it is computed.
    Use,
}
