//! The values that are known at compile time. Unless others are given, the parameters have their defaults.

use std::rc::Rc;

use lbs_geometry::{DVec3, Period, Shape, Space, math};

use crate::program::{ChannelId, Expr, ExprKind, Op, Program, VariableId};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Bool(bool),
    Tuple(Rc<[Value]>),
    Channel(ChannelId),
    Shape(Shape),
    /// It has only the last hole that was cut from it. No check needs the others, and `in` is not
    /// worked out for a space with holes.
    Space(Rc<Space>),
}

impl Value {
    pub fn vector(&self) -> Option<DVec3> {
        let Self::Tuple(parts) = self else { return None };
        let [Self::Number(x), Self::Number(y), Self::Number(z)] = parts[..] else { return None };
        Some(DVec3::new(x, y, z))
    }

    /// A component of a tuple.
    pub fn part(&self, part: usize) -> Option<Self> {
        if let Self::Tuple(parts) = self { parts.get(part).cloned() } else { None }
    }

    fn point(vector: DVec3) -> Self {
        Self::Tuple(vector.to_array().map(Self::Number).into())
    }
}

/// The value of each `val` so far, where it is known.
pub(crate) struct Constants {
    vals: Vec<Option<Value>>,
    is_periodic: bool,
}

impl Constants {
    pub fn new(is_periodic: bool) -> Self {
        Self { vals: Vec::new(), is_periodic }
    }

    /// Those of a whole program, given a value for each of its parameters.
    pub fn with_parameters(program: &Program, values: &[f64]) -> Self {
        let (mut constants, mut values) = (Self::new(program.periodic.is_some()), values.iter());
        for val in &program.vals {
            match val.parameter.and_then(|_| values.next()) {
                Some(&value) => constants.vals.push(Some(Value::Number(value))),
                None => constants.define(Some(&val.value)),
            }
        }
        constants
    }

    pub fn define(&mut self, value: Option<&Expr>) {
        self.vals.push(value.and_then(|value| self.evaluate(value)));
    }

    pub fn number(&self, expr: &Expr) -> Option<f64> {
        if let Value::Number(number) = self.evaluate(expr)? { Some(number) } else { None }
    }

    pub fn shape(&self, expr: &Expr) -> Option<Shape> {
        if let Value::Shape(shape) = self.evaluate(expr)? { Some(shape) } else { None }
    }

    pub fn space(&self, expr: &Expr) -> Option<Space> {
        if let Value::Space(space) = self.evaluate(expr)? {
            Some(Rc::unwrap_or_clone(space))
        } else {
            None
        }
    }

    /// The period of a model, given the space of its `directive periodic`.
    pub fn period(&self, space: Option<&Expr>) -> Option<Period> {
        space.map_or(Some(Period::NONE), |space| Some(Period::of(&self.space(space)?)))
    }

    pub fn evaluate(&self, expr: &Expr) -> Option<Value> {
        self.evaluate_in(expr, &[])
    }

    /// The value of a part of a function's body, given those of its parameters that are known.
    fn evaluate_in(&self, expr: &Expr, known: &[(VariableId, Option<Value>)]) -> Option<Value> {
        let one = |expr: &Expr| self.evaluate_in(expr, known);
        let each = |exprs: &[Expr]| exprs.iter().map(one).collect::<Option<Vec<_>>>();
        match &expr.kind {
            ExprKind::Number(number) => Some(Value::Number(*number)),
            ExprKind::Bool(truth) => Some(Value::Bool(*truth)),
            ExprKind::Val(id) => self.vals.get(id.0)?.clone(),
            ExprKind::Channel(id) => Some(Value::Channel(*id)),
            ExprKind::Tuple(parts) => Some(Value::Tuple(each(parts)?.into())),
            ExprKind::Select(tuple, part) => one(tuple)?.part(*part),
            // The periodic space may be defined later, so the nearest image is not known yet.
            ExprKind::Op(Op::Between | Op::In, _) if self.is_periodic => None,
            ExprKind::Op(op, operands) => apply(*op, &each(operands)?),
            ExprKind::Sum(terms, signs) => (signs.iter().zip(&terms[1..]))
                .try_fold(one(&terms[0])?, |sum, (&sign, term)| apply(sign, &[sum, one(term)?])),
            ExprKind::Call(function, arguments) => {
                let values = function.parameters.iter().copied().zip(arguments.iter().map(one));
                self.evaluate_in(&function.body, &values.collect::<Vec<_>>())
            }
            ExprKind::If(parts) => {
                one(&parts[if one(&parts[0])? == Value::Bool(true) { 1 } else { 2 }])
            }
            ExprKind::Checked(_, _, inner) => one(inner),
            ExprKind::Variable(id) => known.iter().find(|(it, _)| it == id)?.1.clone(),
            ExprKind::This | ExprKind::Scale | ExprKind::Time => None,
            ExprKind::Extern(..) | ExprKind::Count(..) | ExprKind::Aggregate(_) => None,
        }
    }
}

fn apply(op: Op, operands: &[Value]) -> Option<Value> {
    use Value::{Bool, Number};
    Some(match (op, operands) {
        (Op::Equal, [a, b]) => Bool(a == b),
        (Op::NotEqual, [a, b]) => Bool(a != b),
        (Op::And, [Bool(a), Bool(b)]) => Bool(*a && *b),
        (Op::Or, [Bool(a), Bool(b)]) => Bool(*a || *b),
        (Op::Not, [Bool(a)]) => Bool(!a),
        (Op::Point, []) => Value::Shape(Shape::POINT),
        (Op::Sphere, &[Number(radius)]) => Value::Shape(Shape::sphere(radius)),
        (Op::Capsule, &[Number(radius), Number(length)]) => {
            Value::Shape(Shape::capsule(radius, length))
        }
        (Op::Cube, &[Number(side)]) => Value::Shape(Shape::cube(side)),
        (Op::Cuboid, &[Number(w), Number(h), Number(d)]) => Value::Shape(Shape::cuboid(w, h, d)),
        (Op::At, [Value::Shape(shape), place]) => {
            Value::Space(Space::at(*shape, place.vector()?).into())
        }
        (Op::Without, [Value::Space(space), Value::Space(hole)]) => {
            Value::Space(Space { outer: space.outer, holes: Vec::from_iter(hole.outer) }.into())
        }
        (Op::Volume, [Value::Space(space)]) => Number(space.volume()),
        (Op::Area, [Value::Space(space)]) => Number(space.area()),
        (_, [_, Value::Space(space)]) if !space.holes.is_empty() => return None,
        (Op::In, [p, Value::Space(space)]) => Bool(space.holds_point(p.vector()?, &Period::NONE)),
        (Op::Nearest, [p, Value::Space(space)]) => Value::point(space.nearest(p.vector()?)),
        (Op::DistToSpace, [p, Value::Space(space)]) => Number(space.distance(p.vector()?)),
        (Op::Between, [p, q, Number(fraction)]) => {
            Value::point(Period::NONE.between(p.vector()?, q.vector()?, *fraction))
        }
        (_, &[Number(a)]) => Number(of_number(op, a)?),
        (_, &[Number(a), Number(b)]) => of_numbers(op, a, b)?,
        (Op::Mul, [Number(k), p] | [p, Number(k)]) => Value::point(p.vector()? * *k),
        (Op::Div, [p, Number(k)]) => Value::point(p.vector()? / *k),
        (Op::Neg, [p]) => Value::point(-p.vector()?),
        (Op::Norm, [p]) => Number(p.vector()?.length()),
        (Op::Unit, [p]) => Value::point(math::unit(p.vector()?)),
        (_, [p, q]) => of_points(op, p.vector()?, q.vector()?)?,
        _ => return None,
    })
}

fn of_number(op: Op, a: f64) -> Option<f64> {
    Some(match op {
        Op::Neg => -a,
        Op::Sqrt => a.sqrt(),
        Op::Exp => math::exp(a),
        Op::Ln => math::ln(a),
        Op::Sin => math::sin(a),
        Op::Cos => math::cos(a),
        Op::Abs => a.abs(),
        Op::Floor => a.floor(),
        Op::Round => a.round(),
        _ => return None,
    })
}

fn of_numbers(op: Op, a: f64, b: f64) -> Option<Value> {
    Some(match op {
        Op::Add => Value::Number(a + b),
        Op::Sub => Value::Number(a - b),
        Op::Mul => Value::Number(a * b),
        Op::Div => Value::Number(a / b),
        Op::Min => Value::Number(math::min(a, b)),
        Op::Max => Value::Number(math::max(a, b)),
        Op::Pow => Value::Number(math::pow(a, b)),
        Op::Less => Value::Bool(a < b),
        Op::LessOrEqual => Value::Bool(a <= b),
        Op::Greater => Value::Bool(a > b),
        Op::GreaterOrEqual => Value::Bool(a >= b),
        _ => return None,
    })
}

fn of_points(op: Op, p: DVec3, q: DVec3) -> Option<Value> {
    Some(match op {
        Op::Add => Value::point(p + q),
        Op::Sub => Value::point(p - q),
        Op::Dot => Value::Number(p.dot(q)),
        Op::Dist => Value::Number(p.distance(q)),
        Op::Cross => Value::point(p.cross(q)),
        _ => return None,
    })
}
