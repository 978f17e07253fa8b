//! The values that are known at compile time, with every parameter at its default.

use std::rc::Rc;

use crate::program::{ChannelId, Expr, ExprKind, Op};

pub(super) type Vector = [f64; 3];

/// A box about the origin, thickened by a radius. Every shape is one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub half: Vector,
    pub radius: f64,
    /// A cuboid or a cube, which `@` places by its lowest corner.
    pub is_cuboid: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Region {
    pub shape: Shape,
    pub centre: Vector,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Space {
    pub outer: Region,
    /// The last hole cut from it. No check needs the others.
    pub hole: Option<Region>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Bool(bool),
    Tuple(Rc<[Value]>),
    Channel(ChannelId),
    Shape(Shape),
    Space(Rc<Space>),
}

impl Value {
    pub fn vector(&self) -> Option<Vector> {
        let Self::Tuple(parts) = self else { return None };
        let [Self::Number(x), Self::Number(y), Self::Number(z)] = parts[..] else { return None };
        Some([x, y, z])
    }

    fn point(vector: Vector) -> Self {
        Self::Tuple(vector.map(Self::Number).into())
    }
}

/// The value of each `val` so far, where it is known.
pub(super) struct Constants {
    vals: Vec<Option<Value>>,
    is_periodic: bool,
}

impl Constants {
    pub fn new(is_periodic: bool) -> Self {
        Self { vals: Vec::new(), is_periodic }
    }

    pub fn define(&mut self, value: Option<&Expr>) {
        self.vals.push(value.and_then(|value| self.evaluate(value)));
    }

    pub fn number(&self, expr: &Expr) -> Option<f64> {
        if let Value::Number(number) = self.evaluate(expr)? { Some(number) } else { None }
    }

    pub fn evaluate(&self, expr: &Expr) -> Option<Value> {
        let each = |exprs: &[Expr]| -> Option<Vec<_>> {
            exprs.iter().map(|expr| self.evaluate(expr)).collect()
        };
        match &expr.kind {
            ExprKind::Number(number) => Some(Value::Number(*number)),
            ExprKind::Bool(truth) => Some(Value::Bool(*truth)),
            ExprKind::Val(id) => self.vals.get(id.0)?.clone(),
            ExprKind::Channel(id) => Some(Value::Channel(*id)),
            ExprKind::Tuple(parts) => Some(Value::Tuple(each(parts)?.into())),
            ExprKind::Select(tuple, index) => match self.evaluate(tuple)? {
                Value::Tuple(parts) => parts.get(*index).cloned(),
                _ => None,
            },
            // The periodic space may be defined later, so the nearest image is not known yet.
            ExprKind::Op(Op::Between, _) if self.is_periodic => None,
            ExprKind::Op(op, operands) => apply(*op, &each(operands)?),
            ExprKind::If(parts) => {
                let holds = self.evaluate(&parts[0])? == Value::Bool(true);
                self.evaluate(&parts[if holds { 1 } else { 2 }])
            }
            ExprKind::Checked(_, _, inner) => self.evaluate(inner),
            ExprKind::Variable(_) | ExprKind::This | ExprKind::Scale => None,
            ExprKind::Extern(..) | ExprKind::Count(..) => None,
        }
    }
}

fn apply(op: Op, operands: &[Value]) -> Option<Value> {
    use Value::{Bool, Number};
    let solid = |half, radius| Value::Shape(Shape { half, radius, is_cuboid: false });
    let cuboid = |sides: Vector| {
        Value::Shape(Shape { half: sides.map(|side| side / 2.0), radius: 0.0, is_cuboid: true })
    };
    Some(match (op, operands) {
        (Op::Equal, [a, b]) => Bool(a == b),
        (Op::NotEqual, [a, b]) => Bool(a != b),
        (Op::And, [Bool(a), Bool(b)]) => Bool(*a && *b),
        (Op::Or, [Bool(a), Bool(b)]) => Bool(*a || *b),
        (Op::Not, [Bool(a)]) => Bool(!a),
        (Op::Point, []) => solid([0.0; 3], 0.0),
        (Op::Sphere, &[Number(radius)]) => solid([0.0; 3], radius),
        (Op::Capsule, &[Number(radius), Number(length)]) => solid([length / 2.0, 0.0, 0.0], radius),
        (Op::Cube, &[Number(side)]) => cuboid([side; 3]),
        (Op::Cuboid, &[Number(w), Number(h), Number(d)]) => cuboid([w, h, d]),
        (Op::At, [Value::Shape(shape), place]) => {
            let offset = if shape.is_cuboid { shape.half } else { [0.0; 3] };
            let outer =
                Region { shape: *shape, centre: zip(place.vector()?, offset, |a, b| a + b) };
            Value::Space(Rc::new(Space { outer, hole: None }))
        }
        (Op::Without, [Value::Space(space), Value::Space(hole)]) => {
            Value::Space(Rc::new(Space { outer: space.outer, hole: Some(hole.outer) }))
        }
        (Op::Between, [p, q, Number(fraction)]) => {
            Value::point(zip(p.vector()?, q.vector()?, |p, q| p + (q - p) * fraction))
        }
        (_, &[Number(a)]) => Number(of_number(op, a)?),
        (_, &[Number(a), Number(b)]) => of_numbers(op, a, b)?,
        (Op::Mul, [Number(k), p] | [p, Number(k)]) => Value::point(p.vector()?.map(|x| x * k)),
        (Op::Div, [p, Number(k)]) => Value::point(p.vector()?.map(|x| x / k)),
        (Op::Neg, [p]) => Value::point(p.vector()?.map(|x| -x)),
        (Op::Norm, [p]) => Number(norm(p.vector()?)),
        (_, [p, q]) => of_points(op, p.vector()?, q.vector()?)?,
        (Op::Unit, [p]) => {
            let (p, length) = (p.vector()?, norm(p.vector()?));
            Value::point(p.map(|x| x / length))
        }
        _ => return None,
    })
}

/// Through `libm`, as at run time, so that both see the same bits.
fn of_number(op: Op, a: f64) -> Option<f64> {
    Some(match op {
        Op::Neg => -a,
        Op::Sqrt => a.sqrt(),
        Op::Exp => libm::exp(a),
        Op::Ln => libm::log(a),
        Op::Sin => libm::sin(a),
        Op::Cos => libm::cos(a),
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
        Op::Min | Op::Max if a.is_nan() || b.is_nan() => Value::Number(f64::NAN),
        Op::Min => Value::Number(a.min(b)),
        Op::Max => Value::Number(a.max(b)),
        Op::Pow => Value::Number(libm::pow(a, b)),
        Op::Less => Value::Bool(a < b),
        Op::LessOrEqual => Value::Bool(a <= b),
        Op::Greater => Value::Bool(a > b),
        Op::GreaterOrEqual => Value::Bool(a >= b),
        _ => return None,
    })
}

fn of_points(op: Op, p: Vector, q: Vector) -> Option<Value> {
    Some(match op {
        Op::Add => Value::point(zip(p, q, |a, b| a + b)),
        Op::Sub => Value::point(zip(p, q, |a, b| a - b)),
        Op::Dot => Value::Number(dot(p, q)),
        Op::Dist => Value::Number(norm(zip(p, q, |a, b| a - b))),
        Op::Cross => Value::point([(1, 2), (2, 0), (0, 1)].map(|(i, j)| p[i] * q[j] - p[j] * q[i])),
        _ => return None,
    })
}

pub(super) fn zip(p: Vector, q: Vector, combine: impl Fn(f64, f64) -> f64) -> Vector {
    std::array::from_fn(|axis| combine(p[axis], q[axis]))
}

fn dot(p: Vector, q: Vector) -> f64 {
    p[0] * q[0] + p[1] * q[1] + p[2] * q[2]
}

pub(super) fn norm(p: Vector) -> f64 {
    dot(p, p).sqrt()
}
