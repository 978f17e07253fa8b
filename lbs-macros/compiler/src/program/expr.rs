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

impl Expr {
    /// The expressions directly inside it. The body of a function that it calls is not among them.
    pub(crate) fn operands(&self) -> &[Self] {
        match &self.kind {
            ExprKind::Tuple(parts)
            | ExprKind::Op(_, parts)
            | ExprKind::Extern(_, parts)
            | ExprKind::Sum(parts, _)
            | ExprKind::Call(_, parts) => parts,
            ExprKind::If(parts) => &parts[..],
            ExprKind::Select(inner, _)
            | ExprKind::Checked(_, _, inner)
            | ExprKind::Count(_, Some(inner)) => std::slice::from_ref(inner),
            ExprKind::Aggregate(aggregate) => std::slice::from_ref(&aggregate.value),
            _ => &[],
        }
    }

    /// The expression without the checks around it.
    pub(crate) fn unchecked(&self) -> &Self {
        if let ExprKind::Checked(_, _, inner) = &self.kind { inner.unchecked() } else { self }
    }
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
    /// `time`.
    Time,
    /// A long sum of numbers: its terms, and [`Op::Add`] or [`Op::Sub`] before each but the first.
    Sum(Vec<Expr>, Vec<Op>),
    /// A function of the model's, with one expression for each parameter.
    Call(Arc<Function>, Vec<Expr>),
    /// `sum(X, e)` or `mean(X, e)`.
    Aggregate(Box<Aggregate>),
    /// A value that is a fault outside its quantity's range.
    Checked(Quantity, CheckTime, Box<Expr>),
}

/// A `val` with parameters. Its body is written out wherever it is called.
#[derive(Debug)]
pub struct Function {
    /// Its name.
    pub name: String,
    /// Its parameters.
    pub parameters: Vec<VariableId>,
    /// Its value, which reads only those and top-level names.
    pub body: Expr,
    /// The size of the body, with the calls in it written out.
    pub extent: Extent,
    /// Whether it reads a `val`, itself or through a call.
    pub reads_vals: bool,
    /// Whether it calls an `extern fn`, likewise.
    pub calls_extern: bool,
    /// A hash of its meaning.
    pub digest: u128,
}

/// The size of an expression.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// How many values and operators it has.
    pub terms: usize,
    /// How deep they lie within each other.
    pub depth: usize,
}

/// A number or a point, over every instance of a kind.
#[derive(Clone, Debug)]
pub struct Aggregate {
    /// What is made of the values.
    pub statistic: Statistic,
    /// The kind.
    pub kind: DefinitionId,
    /// Its parameters, which the value may read, as it may `this`.
    pub parameters: Vec<VariableId>,
    /// The value for one instance.
    pub value: Expr,
}

/// What an [`Aggregate`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    /// `sum`.
    Sum,
    /// `mean`.
    Mean,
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
    /// `point in space`.
    In,
    Nearest,
    /// `dist(point, space)`.
    DistToSpace,
    Volume,
    Area,
    Random,
    Normal,
    Direction,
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

impl Op {
    /// Whether it draws a random value each time it is evaluated.
    pub(crate) fn is_random(self) -> bool {
        matches!(self, Self::Random | Self::Normal | Self::Direction)
    }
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
    /// What follows `every`: finite and above 0.
    Interval,
    /// A space that is measured: it has no hole.
    Solid,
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
