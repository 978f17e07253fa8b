//! Formulas over counts, the time and `val`s.
//!
//! A condition is a number here, 1 or 0, as it is in both formats. Parts are shared, and each knows
//! its size, what it reads and its sign, so none of these needs a walk.

use std::collections::BTreeSet;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::rc::Rc;

use lbs_geometry::math;

use super::sign::Sign;

/// A `val` or a function of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId(pub usize);

/// A species that is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SpeciesId(pub usize);

#[derive(Clone, Debug)]
pub(super) struct Expr(Rc<Node>);

#[derive(Debug)]
struct Node {
    kind: Kind,
    size: usize,
    depth: usize,
    reads: Reads,
    /// The value with each parameter at its default, if it is a constant.
    value: Option<f64>,
    sign: Sign,
}

#[derive(Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Val(DefinitionId),
    Count(SpeciesId),
    Time,
    /// A parameter of the function whose body this is.
    Argument(usize),
    Op(Op, Vec<Expr>),
    Call(Call),
}

/// The operators of the language. `Sum`, `Product`, `And` and `Or` take any number of operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Sum,
    Neg,
    Product,
    Div,
    Pow,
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
    If,
    Compare(Comparison),
    And,
    Or,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub id: DefinitionId,
    pub body: Expr,
    /// Whether it stands for an operator such as `tanh`, whose inner sums mean nothing in a law.
    pub is_operator: bool,
}

#[derive(Debug)]
pub(super) struct Call {
    pub function: Function,
    pub arguments: Vec<Expr>,
    /// The body, with the arguments in place.
    pub inlined: Expr,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reads {
    pub vals: bool,
    pub counts: bool,
    pub time: bool,
    pub arguments: bool,
}

/// The counts and the time at which a formula is evaluated.
pub(super) struct State<'a> {
    pub count: &'a dyn Fn(SpeciesId) -> f64,
    pub time: f64,
}

impl Expr {
    pub fn number(value: f64) -> Self {
        Self::leaf(Kind::Number(value), Reads::default(), Some(value))
    }

    pub fn val(id: DefinitionId, default: f64) -> Self {
        Self::leaf(Kind::Val(id), Reads { vals: true, ..Reads::default() }, Some(default))
    }

    pub fn count(id: SpeciesId) -> Self {
        Self::leaf(Kind::Count(id), Reads { counts: true, ..Reads::default() }, None)
    }

    pub fn time() -> Self {
        Self::leaf(Kind::Time, Reads { time: true, ..Reads::default() }, None)
    }

    pub fn argument(index: usize) -> Self {
        Self::leaf(Kind::Argument(index), Reads { arguments: true, ..Reads::default() }, None)
    }

    fn leaf(kind: Kind, reads: Reads, value: Option<f64>) -> Self {
        let varying = if reads.arguments { Sign::Either } else { Sign::Plus };
        let sign = value.map_or(varying, |value| Sign::of_constant(value, reads));
        Self(Rc::new(Node { kind, size: 1, depth: 1, reads, value, sign }))
    }

    /// Applies an operator, and leaves out what plainly has no effect, such as a factor of 1.
    pub fn op(op: Op, operands: impl Into<Vec<Self>>) -> Self {
        let mut operands = operands.into();
        if let Some(neutral) = op.neutral() {
            operands.retain(|operand| operand.literal() != Some(neutral));
            match &operands[..] {
                [] => return Self::number(neutral),
                [only] if !op.is_condition() || only.is_condition() => return only.clone(),
                _ => {}
            }
        }
        match (op, &operands[..]) {
            (Op::Neg, [a]) => match a.kind() {
                Kind::Number(value) => return Self::number(0.0 - value),
                Kind::Op(Op::Neg, inner) => return inner[0].clone(),
                _ => {}
            },
            (Op::Div | Op::Pow, [a, b]) if b.literal() == Some(1.0) => return a.clone(),
            (Op::Pow, [a, b]) if a.literal() == Some(std::f64::consts::E) => {
                return Self::op(Op::Exp, [b.clone()]);
            }
            (Op::If, [condition, a, b]) => {
                if let Some(truth) = condition.literal() {
                    return if truth == 0.0 { b } else { a }.clone();
                }
            }
            _ => {}
        }
        let (size, depth, reads) = measure(&operands);
        let value = (operands.iter().all(Self::is_constant))
            .then(|| op.apply(operands.iter().filter_map(Self::value)));
        let sign = match value {
            Some(value) if !(value.is_nan() && reads.vals) => Sign::of_constant(value, reads),
            _ => Sign::of_op(op, &operands),
        };
        Self(Rc::new(Node { kind: Kind::Op(op, operands), size, depth, reads, value, sign }))
    }

    /// This takes as many steps as the body has terms.
    pub fn call(function: &Function, arguments: Vec<Self>) -> Self {
        let inlined = function.body.replace(&|leaf| match leaf {
            Kind::Argument(index) => Some(arguments[*index].clone()),
            _ => None,
        });
        let (size, depth, reads) = measure(&arguments);
        if arguments.is_empty() || inlined.is_constant() != arguments.iter().all(Self::is_constant)
        {
            return inlined;
        }
        Self(Rc::new(Node {
            size: size.saturating_add(function.body.size()).max(inlined.size()),
            depth: depth.max(inlined.depth().max(function.body.depth()) + 1),
            reads: reads.and(inlined.reads()),
            value: inlined.value(),
            sign: inlined.sign(),
            kind: Kind::Call(Call { function: function.clone(), arguments, inlined }),
        }))
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Self {
        Self::op(Op::Compare(comparison), [self, other])
    }

    pub fn pow(self, exponent: Self) -> Self {
        Self::op(Op::Pow, [self, exponent])
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// A bound on the steps of any walk over it, with or without its calls inlined.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn reads(&self) -> Reads {
        self.0.reads
    }

    pub fn sign(&self) -> Sign {
        self.0.sign
    }

    /// Its value with each parameter at its default, if it stays the same throughout a run.
    pub fn value(&self) -> Option<f64> {
        self.0.value
    }

    /// Its value, if no parameter can change it either.
    pub fn literal(&self) -> Option<f64> {
        self.0.value.filter(|_| !self.0.reads.vals)
    }

    pub fn is_constant(&self) -> bool {
        self.0.value.is_some()
    }

    /// Whether it is a `bool` in the language.
    pub fn is_condition(&self) -> bool {
        match self.kind() {
            Kind::Op(op, _) => op.is_condition(),
            Kind::Call(call) => call.function.body.is_condition(),
            _ => false,
        }
    }

    /// What a call stands for, and otherwise the formula itself.
    pub fn opened(&self) -> &Self {
        match self.kind() {
            Kind::Call(call) if !call.function.is_operator => call.inlined.opened(),
            _ => self,
        }
    }

    /// The parts that are written inside it.
    pub fn operands(&self) -> &[Self] {
        match self.kind() {
            Kind::Op(_, operands) => operands,
            Kind::Call(call) => &call.arguments,
            _ => &[],
        }
    }

    /// Visits it and all that is written inside it.
    pub fn visit(&self, visitor: &mut impl FnMut(&Kind)) {
        visitor(self.kind());
        self.operands().iter().for_each(|operand| operand.visit(visitor));
    }

    /// The species whose counts it reads.
    pub fn species(&self) -> BTreeSet<SpeciesId> {
        let mut species = BTreeSet::new();
        self.visit(&mut |kind| {
            if let Kind::Count(id) = kind {
                species.insert(*id);
            }
        });
        species
    }

    /// A copy with some of the counts, times and arguments replaced.
    pub fn replace(&self, by: &impl Fn(&Kind) -> Option<Self>) -> Self {
        let operands = || self.operands().iter().map(|one| one.replace(by)).collect::<Vec<_>>();
        match self.kind() {
            _ if self.is_constant() => self.clone(),
            Kind::Op(op, _) => Self::op(*op, operands()),
            Kind::Call(call) => Self::call(&call.function, operands()),
            leaf => by(leaf).unwrap_or_else(|| self.clone()),
        }
    }

    pub fn evaluate(&self, state: &State<'_>) -> f64 {
        self.value().unwrap_or_else(|| match self.kind() {
            Kind::Count(id) => (state.count)(*id),
            Kind::Time => state.time,
            Kind::Op(op, operands) => op.apply(operands.iter().map(|one| one.evaluate(state))),
            Kind::Call(call) => call.inlined.evaluate(state),
            Kind::Number(_) | Kind::Val(_) | Kind::Argument(_) => f64::NAN,
        })
    }
}

/// The size, the depth and the reads of a formula with these operands.
fn measure(operands: &[Expr]) -> (usize, usize, Reads) {
    operands.iter().fold((1, 1, Reads::default()), |(size, depth, reads), operand| {
        let depth = depth.max(operand.depth() + 1);
        (size.saturating_add(operand.size()), depth, reads.and(operand.reads()))
    })
}

impl Reads {
    fn and(self, other: Self) -> Self {
        Self {
            vals: self.vals || other.vals,
            counts: self.counts || other.counts,
            time: self.time || other.time,
            arguments: self.arguments || other.arguments,
        }
    }
}

impl Op {
    pub fn is_condition(self) -> bool {
        matches!(self, Self::Compare(_) | Self::And | Self::Or | Self::Not)
    }

    /// The value of an operator that takes any number of operands, when it has none.
    pub fn neutral(self) -> Option<f64> {
        match self {
            Self::Sum | Self::Or => Some(0.0),
            Self::Product | Self::And => Some(1.0),
            _ => None,
        }
    }

    fn apply(self, mut operands: impl Iterator<Item = f64>) -> f64 {
        let mut next = || operands.next().unwrap_or(f64::NAN);
        match self {
            Self::Neg => -next(),
            Self::Div => next() / next(),
            Self::Pow => math::pow(next(), next()),
            Self::Sqrt => next().sqrt(),
            Self::Exp => math::exp(next()),
            Self::Ln => math::ln(next()),
            Self::Sin => math::sin(next()),
            Self::Cos => math::cos(next()),
            Self::Abs => next().abs(),
            Self::Floor => next().floor(),
            Self::Round => next().round(),
            Self::Min => math::min(next(), next()),
            Self::Max => math::max(next(), next()),
            Self::If => match (next(), next(), next()) {
                (0.0, _, otherwise) => otherwise,
                (_, then, _) => then,
            },
            Self::Compare(comparison) => comparison.holds(next(), next()).into(),
            Self::Not => (next() == 0.0).into(),
            Self::Sum => operands.sum(),
            Self::Product => operands.product(),
            Self::And => operands.all(|value| value != 0.0).into(),
            Self::Or => operands.any(|value| value != 0.0).into(),
        }
    }
}

impl Comparison {
    fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Less => a < b,
            Self::LessOrEqual => a <= b,
            Self::Greater => a > b,
            Self::GreaterOrEqual => a >= b,
            Self::Equal => a == b,
            Self::NotEqual => a != b,
        }
    }

    /// The same with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
        }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || (self.size() == other.size() && self.kind() == other.kind())
    }
}

impl PartialEq for Call {
    fn eq(&self, other: &Self) -> bool {
        self.function.id == other.function.id && self.arguments == other.arguments
    }
}

impl Add for Expr {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::op(Op::Sum, [self, other])
    }
}

impl Sub for Expr {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::op(Op::Sum, [self, other.neg()])
    }
}

impl Mul for Expr {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::op(Op::Product, [self, other])
    }
}

impl Div for Expr {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::op(Op::Div, [self, other])
    }
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Self::op(Op::Neg, [self])
    }
}
