//! Rates that follow a move, the time or the counts, as steps of interval arithmetic on single numbers.
//!
//! The generated code and `explain` both run these steps. They repeat the order in which a rate's own
//! code adds and multiplies, since the bounds are those of the rounded results.

use std::collections::{BTreeSet, HashMap};

use crate::Span;
use crate::program::{DefinitionId, Expr, ExprKind, Op, Program, Type, ValId, VariableId, digest};
use crate::reads::Reads;

/// An index into [`Bounds::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StepId(pub usize);

/// A function of `lbs_geometry::interval`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    /// The operator of this name, on numbers or on conditions.
    Op(Op),
    Square,
    /// An `if` that gives a number.
    Choose,
    /// One that gives a condition.
    ChooseTruth,
}

#[derive(Clone, Debug)]
pub(crate) enum Step<'a> {
    /// A number or a condition that no move changes: the part of an expression's value that these
    /// selections lead to.
    Exact(&'a Expr, Vec<usize>),
    /// A coordinate of `this`.
    Coordinate(usize),
    Scale,
    /// Any number, because of this text.
    Unknown(Span),
    /// Any condition.
    Either,
    Call(Function, Vec<StepId>),
    /// `time`, a count, or a [weighted sum](weighted_counts) of counts.
    Census(&'a Expr),
    /// An operator on a point and this space.
    InSpace(SpaceFunction, [StepId; 3], &'a Expr),
    /// A coordinate of the way to the nearest image, from that of the way to a point.
    NearestImage(usize, StepId),
    Extern(Box<ExternStep<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SpaceFunction {
    Inside,
    Dist,
    /// A coordinate of `nearest`.
    Nearest(usize),
}

/// A part of the result of an `extern fn`. It is known only if each operand has one value.
#[derive(Clone, Debug)]
pub(crate) struct ExternStep<'a> {
    pub call: &'a Expr,
    /// The numbers and conditions of the arguments, from left to right.
    pub operands: Vec<StepId>,
    /// The conditions under which the rate's own code makes the call. It is not made if one is false.
    pub guards: Vec<StepId>,
    /// The selections that lead to the part.
    pub path: Vec<usize>,
}

/// What makes two steps the same.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Number(u64),
    Val(ValId, Vec<usize>),
    Variable(VariableId, Vec<usize>),
    Coordinate(usize),
    Scale,
    Census(u128),
    Call(Function, Vec<StepId>),
}

/// The bounds on a value.
#[derive(Clone)]
enum Value {
    Single(StepId),
    Tuple(Vec<Value>),
    /// A channel, a shape or a space.
    Opaque,
}

pub(crate) struct Bounds<'a> {
    /// Each uses only those before it.
    pub steps: Vec<Step<'a>>,
    /// The step of each rate.
    pub rates: Vec<StepId>,
}

impl<'a> Bounds<'a> {
    /// The steps for some rates, given the parameters that moves change.
    pub fn new(
        program: &Program,
        rates: impl Iterator<Item = &'a Expr>,
        changed: &BTreeSet<VariableId>,
    ) -> Self {
        Self::build(program, rates, changed, Externs::IfConstant)
    }

    /// The steps for some laws.
    pub fn of_laws(program: &Program, rates: impl Iterator<Item = &'a Expr>) -> Self {
        Self::build(program, rates, &BTreeSet::new(), Externs::IfExact)
    }

    fn build(
        program: &Program,
        rates: impl Iterator<Item = &'a Expr>,
        changed: &BTreeSet<VariableId>,
        externs: Externs,
    ) -> Self {
        let mut builder = Builder {
            steps: Vec::new(),
            known: HashMap::new(),
            changed,
            externs,
            is_periodic: program.periodic.is_some(),
            arguments: Vec::new(),
            guards: Vec::new(),
        };
        let rates = rates.map(|rate| builder.value(rate).single()).collect();
        Self { steps: builder.steps, rates }
    }
}

/// The kinds and the factors of a long sum whose every term is `count(X)` or a number times that.
pub(crate) fn weighted_counts(expr: &Expr) -> Option<Vec<(DefinitionId, f64)>> {
    let ExprKind::Sum(terms, signs) = &expr.kind else { return None };
    let weighted = terms.iter().zip([&Op::Add].into_iter().chain(signs)).map(|(term, &sign)| {
        let (factor, count) = match &term.kind {
            ExprKind::Op(Op::Mul, parts) if let ExprKind::Number(k) = parts[0].kind => {
                (k, &parts[1])
            }
            _ => (1.0, term),
        };
        let ExprKind::Count(kind, None) = count.kind else { return None };
        factor.is_finite().then_some((kind, if sign == Op::Sub { -factor } else { factor }))
    });
    weighted.collect()
}

/// When the steps call an `extern fn`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Externs {
    /// If no move changes its arguments.
    IfConstant,
    /// If the bounds on its arguments turn out to hold one value each.
    IfExact,
}

impl Value {
    fn single(&self) -> StepId {
        let Self::Single(step) = *self else { unreachable!("it is a number or a condition") };
        step
    }

    /// Adds its numbers and conditions to a list, unless it holds a channel.
    fn flatten(&self, steps: &mut Vec<StepId>) -> Option<()> {
        match self {
            Self::Single(step) => steps.push(*step),
            Self::Tuple(parts) => parts.iter().try_for_each(|part| part.flatten(steps))?,
            Self::Opaque => return None,
        }
        Some(())
    }

    fn point(&self) -> [StepId; 3] {
        let Self::Tuple(parts) = self else { unreachable!("it is a point") };
        [0, 1, 2].map(|axis| parts[axis].single())
    }
}

impl From<[StepId; 3]> for Value {
    fn from(point: [StepId; 3]) -> Self {
        Self::Tuple(point.map(Self::Single).into())
    }
}

struct Builder<'a, 'b> {
    steps: Vec<Step<'a>>,
    known: HashMap<Key, StepId>,
    changed: &'b BTreeSet<VariableId>,
    externs: Externs,
    is_periodic: bool,
    /// The parameters of the function whose body is being followed, with their values.
    arguments: Vec<(VariableId, Value)>,
    /// The conditions under which the rate's own code gets to the present expression, each with the truth
    /// that leads there. The steps get there in any case.
    guards: Vec<(StepId, bool)>,
}

impl<'a> Builder<'a, '_> {
    /// Equal steps are made once, so that a product of two is known to be a square.
    fn step(&mut self, key: Option<Key>, step: Step<'a>) -> StepId {
        let next = StepId(self.steps.len());
        let id = key.map_or(next, |key| *self.known.entry(key).or_insert(next));
        if id == next {
            self.steps.push(step);
        }
        id
    }

    fn call(&mut self, function: Function, operands: &[StepId]) -> StepId {
        let (function, operands) = match (function, operands) {
            (Function::Op(Op::Mul), &[a, b]) if a == b => (Function::Square, vec![a]),
            _ => (function, operands.to_vec()),
        };
        self.step(Some(Key::Call(function, operands.clone())), Step::Call(function, operands))
    }

    fn op(&mut self, op: Op, operands: &[StepId]) -> StepId {
        self.call(Function::Op(op), operands)
    }

    /// A value of a type, from a step for each of its numbers and conditions.
    fn by_parts(
        &mut self,
        ty: &Type,
        path: &mut Vec<usize>,
        part: &impl Fn(&mut Self, &Type, &[usize]) -> StepId,
    ) -> Value {
        match ty {
            Type::Float | Type::Bool => Value::Single(part(self, ty, path)),
            Type::Tuple(types) => Value::Tuple(
                (types.iter().enumerate())
                    .map(|(place, ty)| {
                        path.push(place);
                        (self.by_parts(ty, path, part), path.pop()).0
                    })
                    .collect(),
            ),
            Type::Channel(_) | Type::Shape | Type::Space => Value::Opaque,
        }
    }

    fn unknown(&mut self, expr: &Expr) -> Value {
        self.by_parts(&expr.ty, &mut Vec::new(), &|this, ty, _| {
            this.step(None, if *ty == Type::Bool { Step::Either } else { Step::Unknown(expr.span) })
        })
    }

    fn exact(&mut self, expr: &'a Expr) -> Value {
        self.by_parts(&expr.ty, &mut Vec::new(), &|this, _, path| {
            let key = match expr.kind {
                ExprKind::Number(number) => Some(Key::Number(number.to_bits())),
                ExprKind::Val(id) => Some(Key::Val(id, path.to_vec())),
                ExprKind::Variable(id) => Some(Key::Variable(id, path.to_vec())),
                _ => None,
            };
            this.step(key, Step::Exact(expr, path.to_vec()))
        })
    }

    fn value(&mut self, expr: &'a Expr) -> Value {
        match &expr.kind {
            ExprKind::Variable(id)
                if let Some(it) = self.arguments.iter().find(|it| it.0 == *id) =>
            {
                it.1.clone()
            }
            ExprKind::Variable(id) if self.changed.contains(id) => self.unknown(expr),
            ExprKind::Number(_)
            | ExprKind::Bool(_)
            | ExprKind::Val(_)
            | ExprKind::Channel(_)
            | ExprKind::Variable(_) => self.exact(expr),
            _ if matches!(expr.ty, Type::Shape | Type::Space) => Value::Opaque,
            ExprKind::This => [0, 1, 2]
                .map(|axis| self.step(Some(Key::Coordinate(axis)), Step::Coordinate(axis)))
                .into(),
            ExprKind::Scale => Value::Single(self.step(Some(Key::Scale), Step::Scale)),
            ExprKind::Tuple(parts) => Value::Tuple(self.values(parts)),
            ExprKind::Select(whole, part) => match self.value(whole) {
                Value::Tuple(mut parts) => parts.swap_remove(*part),
                Value::Single(_) | Value::Opaque => unreachable!("only a tuple has parts"),
            },
            ExprKind::Checked(_, _, inner) => self.value(inner),
            ExprKind::If(parts) => {
                let condition = self.value(&parts[0]).single();
                let then = self.guarded((condition, true), &parts[1]);
                let otherwise = self.guarded((condition, false), &parts[2]);
                self.choose(condition, &expr.ty, [&then, &otherwise])
            }
            ExprKind::Op(op @ (Op::And | Op::Or), operands) => {
                let first = self.value(&operands[0]).single();
                let second = self.guarded((first, *op == Op::And), &operands[1]).single();
                Value::Single(self.op(*op, &[first, second]))
            }
            ExprKind::Op(Op::Volume | Op::Area, _) => self.exact(expr),
            ExprKind::Op(Op::Equal | Op::NotEqual, operands)
                if self.externs == Externs::IfExact && self.are_plain_channels(operands) =>
            {
                self.exact(expr)
            }
            ExprKind::Op(op, operands) => {
                let values = self.values(operands);
                self.operation(*op, operands, &values).unwrap_or_else(|| self.unknown(expr))
            }
            ExprKind::Sum(terms, signs) if weighted_counts(expr).is_none() => {
                let first = self.value(&terms[0]).single();
                Value::Single(signs.iter().zip(&terms[1..]).fold(first, |sum, (&sign, term)| {
                    let term = self.value(term).single();
                    self.op(sign, &[sum, term])
                }))
            }
            ExprKind::Time | ExprKind::Count(..) | ExprKind::Sum(..) => {
                Value::Single(self.step(Some(Key::Census(digest::of(expr))), Step::Census(expr)))
            }
            ExprKind::Call(function, operands) => {
                let arguments = function.parameters.iter().copied().zip(self.values(operands));
                let outer = std::mem::replace(&mut self.arguments, arguments.collect());
                let value = self.value(&function.body);
                self.arguments = outer;
                value
            }
            ExprKind::Extern(..) => self.external(expr).unwrap_or_else(|| self.unknown(expr)),
            ExprKind::Aggregate(_) => unreachable!("it stands in no rate"),
        }
    }

    /// Whether all are names of channels that the rate's own code has in scope.
    fn are_plain_channels(&self, exprs: &[Expr]) -> bool {
        exprs.iter().all(|expr| {
            matches!(expr.ty, Type::Channel(_))
                && self.arguments.is_empty()
                && matches!(
                    expr.kind,
                    ExprKind::Channel(_) | ExprKind::Val(_) | ExprKind::Variable(_)
                )
        })
    }

    fn values(&mut self, exprs: &'a [Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn guarded(&mut self, guard: (StepId, bool), expr: &'a Expr) -> Value {
        self.guards.push(guard);
        let value = self.value(expr);
        self.guards.pop();
        value
    }

    /// A call of an `extern fn`, if the steps can make it.
    fn external(&mut self, call: &'a Expr) -> Option<Value> {
        if self.externs == Externs::IfConstant {
            let reads = Reads::of(call);
            let is_constant = !reads.position
                && !reads.scale
                && reads.variables.is_disjoint(self.changed)
                && self.arguments.is_empty();
            return (is_constant && self.guards.is_empty() && call.ty == Type::Float)
                .then(|| self.exact(call));
        }
        let mut operands = Vec::new();
        Value::Tuple(self.values(call.operands())).flatten(&mut operands)?;
        let guards: Vec<_> = (self.guards.clone().into_iter())
            .map(|(step, truth)| if truth { step } else { self.op(Op::Not, &[step]) })
            .collect();
        Some(self.by_parts(&call.ty, &mut Vec::new(), &|this, _, path| {
            let (operands, guards, path) = (operands.clone(), guards.clone(), path.to_vec());
            this.step(None, Step::Extern(Box::new(ExternStep { call, operands, guards, path })))
        }))
    }

    fn choose(&mut self, condition: StepId, ty: &Type, [then, otherwise]: [&Value; 2]) -> Value {
        match (ty, then, otherwise) {
            (Type::Tuple(types), Value::Tuple(first), Value::Tuple(second)) => Value::Tuple(
                types
                    .iter()
                    .zip(first.iter().zip(second))
                    .map(|(ty, (a, b))| self.choose(condition, ty, [a, b]))
                    .collect(),
            ),
            (_, &Value::Single(a), &Value::Single(b)) => Value::Single(self.call(
                if *ty == Type::Bool { Function::ChooseTruth } else { Function::Choose },
                &[condition, a, b],
            )),
            _ => Value::Opaque,
        }
    }

    /// It gives nothing for an operator that it has no bounds for.
    fn operation(&mut self, op: Op, operands: &'a [Expr], values: &[Value]) -> Option<Value> {
        let axes = [0, 1, 2];
        let mut in_space =
            |function, p: &Value| self.step(None, Step::InSpace(function, p.point(), &operands[1]));
        Some(match (op, values) {
            (Op::In, [p, _]) => Value::Single(in_space(SpaceFunction::Inside, p)),
            (Op::DistToSpace, [p, _]) => Value::Single(in_space(SpaceFunction::Dist, p)),
            (Op::Nearest, [p, _]) => {
                axes.map(|axis| in_space(SpaceFunction::Nearest(axis), p)).into()
            }
            (Op::Between, [p, q, fraction]) => {
                let mut way = self.each_axis(Op::Sub, q.point(), p.point());
                if self.is_periodic {
                    way = axes.map(|axis| self.step(None, Step::NearestImage(axis, way[axis])));
                }
                let part = self.each_axis(Op::Mul, way, [fraction.single(); 3]);
                self.each_axis(Op::Add, p.point(), part).into()
            }
            (Op::Equal | Op::NotEqual, &[Value::Single(a), Value::Single(b)])
                if operands[0].ty == Type::Bool =>
            {
                let opposite = self.op(Op::Not, &[b]);
                let [then, otherwise] = if op == Op::Equal { [b, opposite] } else { [opposite, b] };
                Value::Single(self.call(Function::ChooseTruth, &[a, then, otherwise]))
            }
            (Op::Equal | Op::NotEqual, _) if operands[0].ty != Type::Float => return None,
            (Op::Greater, [a, b]) => Value::Single(self.op(Op::Less, &[b.single(), a.single()])),
            (Op::GreaterOrEqual, [a, b]) => {
                Value::Single(self.op(Op::LessOrEqual, &[b.single(), a.single()]))
            }
            (Op::NotEqual, [a, b]) => {
                let equal = self.op(Op::Equal, &[a.single(), b.single()]);
                Value::Single(self.op(Op::Not, &[equal]))
            }
            (_, &[Value::Single(a)]) => Value::Single(self.op(op, &[a])),
            (_, &[Value::Single(a), Value::Single(b)]) => Value::Single(self.op(op, &[a, b])),
            (Op::Neg, [p]) => p.point().map(|x| self.op(op, &[x])).into(),
            (Op::Add | Op::Sub, [p, q]) => self.each_axis(op, p.point(), q.point()).into(),
            (Op::Mul, [Value::Single(k), p]) | (Op::Mul | Op::Div, [p, Value::Single(k)]) => {
                self.each_axis(op, p.point(), [*k; 3]).into()
            }
            (Op::Dot, [p, q]) => Value::Single(self.dot(p.point(), q.point())),
            (Op::Norm, [p]) => Value::Single(self.norm(p.point())),
            (Op::Dist, [p, q]) => {
                let way = self.each_axis(Op::Sub, p.point(), q.point());
                Value::Single(self.norm(way))
            }
            (Op::Unit, [p]) => {
                let norm = self.norm(p.point());
                self.each_axis(Op::Div, p.point(), [norm; 3]).into()
            }
            (Op::Cross, [p, q]) => {
                let turned =
                    |point: &Value, by: usize| axes.map(|axis| point.point()[(axis + by) % 3]);
                let (first, second) = (
                    self.each_axis(Op::Mul, turned(p, 1), turned(q, 2)),
                    self.each_axis(Op::Mul, turned(p, 2), turned(q, 1)),
                );
                self.each_axis(Op::Sub, first, second).into()
            }
            _ => return None,
        })
    }

    fn each_axis(&mut self, op: Op, p: [StepId; 3], q: [StepId; 3]) -> [StepId; 3] {
        [0, 1, 2].map(|axis| self.op(op, &[p[axis], q[axis]]))
    }

    fn dot(&mut self, p: [StepId; 3], q: [StepId; 3]) -> StepId {
        let [x, y, z] = self.each_axis(Op::Mul, p, q);
        let first = self.op(Op::Add, &[x, y]);
        self.op(Op::Add, &[first, z])
    }

    fn norm(&mut self, p: [StepId; 3]) -> StepId {
        let square = self.dot(p, p);
        self.op(Op::Sqrt, &[square])
    }
}
