//! Rates that follow a move, as steps of interval arithmetic on single numbers.
//!
//! The generated code and `explain` both run these steps. They repeat the order in which a rate's own
//! code adds and multiplies, since the bounds are those of the rounded results.

use std::collections::{BTreeSet, HashMap};

use crate::Span;
use crate::program::{Expr, ExprKind, Op, Type, ValId, VariableId};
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
}

/// What makes two steps the same.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Number(u64),
    Val(ValId, Vec<usize>),
    Variable(VariableId, Vec<usize>),
    Coordinate(usize),
    Scale,
    Call(Function, Vec<StepId>),
}

/// The bounds on a value.
#[derive(Clone)]
enum Value {
    Single(StepId),
    Tuple(Vec<Value>),
    /// A channel.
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
    pub fn new(rates: impl Iterator<Item = &'a Expr>, changed: &BTreeSet<VariableId>) -> Self {
        let mut builder = Builder { steps: Vec::new(), known: HashMap::new(), changed };
        let rates = rates.map(|rate| builder.value(rate, false).single()).collect();
        Self { steps: builder.steps, rates }
    }
}

impl Value {
    fn single(&self) -> StepId {
        let Self::Single(step) = *self else { unreachable!("it is a number or a condition") };
        step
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

    /// `is_guarded` tells whether a condition decides if the rate's own code evaluates the expression.
    /// The steps evaluate it in any case, so they must not call an `extern fn` there.
    fn value(&mut self, expr: &'a Expr, is_guarded: bool) -> Value {
        match &expr.kind {
            ExprKind::Variable(id) if self.changed.contains(id) => self.unknown(expr),
            ExprKind::Number(_)
            | ExprKind::Bool(_)
            | ExprKind::Val(_)
            | ExprKind::Channel(_)
            | ExprKind::Variable(_) => self.exact(expr),
            ExprKind::This => [0, 1, 2]
                .map(|axis| self.step(Some(Key::Coordinate(axis)), Step::Coordinate(axis)))
                .into(),
            ExprKind::Scale => Value::Single(self.step(Some(Key::Scale), Step::Scale)),
            ExprKind::Tuple(parts) => {
                Value::Tuple(parts.iter().map(|part| self.value(part, is_guarded)).collect())
            }
            ExprKind::Select(whole, part) => match self.value(whole, is_guarded) {
                Value::Tuple(mut parts) => parts.swap_remove(*part),
                Value::Single(_) | Value::Opaque => unreachable!("only a tuple has parts"),
            },
            ExprKind::Checked(_, _, inner) => self.value(inner, is_guarded),
            ExprKind::If(parts) => {
                let condition = self.value(&parts[0], is_guarded).single();
                let (then, otherwise) = (self.value(&parts[1], true), self.value(&parts[2], true));
                self.choose(condition, &expr.ty, [&then, &otherwise])
            }
            ExprKind::Op(op, operands) => {
                let is_lazy = |place| place > 0 && matches!(op, Op::And | Op::Or);
                let values: Vec<_> = operands
                    .iter()
                    .zip(0..)
                    .map(|(it, place)| self.value(it, is_guarded || is_lazy(place)))
                    .collect();
                self.operation(*op, operands, &values).unwrap_or_else(|| self.unknown(expr))
            }
            ExprKind::Extern(..) => {
                let reads = Reads::of(expr);
                let is_constant =
                    !reads.position && !reads.scale && reads.variables.is_disjoint(self.changed);
                if is_constant && !is_guarded && expr.ty == Type::Float {
                    self.exact(expr)
                } else {
                    self.unknown(expr)
                }
            }
            ExprKind::Count(..) => self.unknown(expr),
        }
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
    fn operation(&mut self, op: Op, operands: &[Expr], values: &[Value]) -> Option<Value> {
        let axes = [0, 1, 2];
        Some(match (op, values) {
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
