//! Ty.op: the built-in operators and functions, and `extern fn`s.

use super::arguments::{Taker, component};
use super::expr::mismatch;
use super::function::extent;
use super::globals::Global;
use super::names::Role;
use super::types::{factors, point, product, shown};
use super::{Checker, all};
use crate::limits::Limit;
use crate::program::{Expr, ExprKind, ExternId, Op, Quantity, Statistic, Type};
use crate::syntax::ast::{self, Arguments, Name};
use crate::{Code, Diagnostic, Span};

pub(super) const FUNCTIONS: [(&str, Op); 29] = [
    ("sqrt", Op::Sqrt),
    ("exp", Op::Exp),
    ("ln", Op::Ln),
    ("sin", Op::Sin),
    ("cos", Op::Cos),
    ("abs", Op::Abs),
    ("floor", Op::Floor),
    ("round", Op::Round),
    ("min", Op::Min),
    ("max", Op::Max),
    ("pow", Op::Pow),
    ("dot", Op::Dot),
    ("cross", Op::Cross),
    ("norm", Op::Norm),
    ("unit", Op::Unit),
    ("dist", Op::Dist),
    ("between", Op::Between),
    ("nearest", Op::Nearest),
    ("volume", Op::Volume),
    ("area", Op::Area),
    ("random", Op::Random),
    ("normal", Op::Normal),
    ("direction", Op::Direction),
    ("sphere", Op::Sphere),
    ("cuboid", Op::Cuboid),
    ("cube", Op::Cube),
    ("capsule", Op::Capsule),
    ("glue", Op::Glue),
    ("any", Op::Any),
];

/// The calls that are no [`Op`].
pub(super) const OTHER_FUNCTIONS: [&str; 5] = ["fst", "snd", "count", "sum", "mean"];

/// The paper's `typeOf`, for the operators that are written as calls.
fn type_of(op: Op) -> (Vec<Type>, Type) {
    let numbers = |count| vec![Type::Float; count];
    match op {
        Op::Min | Op::Max | Op::Pow => (numbers(2), Type::Float),
        Op::Dot | Op::Dist => (vec![point(); 2], Type::Float),
        Op::Cross | Op::Glue => (vec![point(); 2], point()),
        Op::Between => (vec![point(), point(), Type::Float], point()),
        Op::Nearest => (vec![point(), Type::Space], point()),
        Op::Volume | Op::Area => (vec![Type::Space], Type::Float),
        Op::Random | Op::Normal => (Vec::new(), Type::Float),
        Op::Direction => (Vec::new(), point()),
        Op::Norm => (vec![point()], Type::Float),
        Op::Unit => (vec![point()], point()),
        Op::Sphere | Op::Cube => (numbers(1), Type::Shape),
        Op::Capsule => (numbers(2), Type::Shape),
        Op::Cuboid => (numbers(3), Type::Shape),
        Op::Any => (vec![Type::Space], point()),
        _ => (numbers(1), Type::Float),
    }
}

/// The result of an operator that is written as a sign, if it takes these operands.
fn result_of(op: Op, operands: &[Type]) -> Option<Type> {
    use Type::{Bool, Channel, Float, Shape, Space};
    Some(match (op, operands) {
        (Op::Neg, [a]) if *a == Float || a.is_point() => a.clone(),
        (Op::Add | Op::Sub, [a, b]) if a == b && (*a == Float || a.is_point()) => a.clone(),
        (Op::Mul | Op::Div, [a, Float]) if *a == Float || a.is_point() => a.clone(),
        (Op::Mul, [Float, b]) if b.is_point() => b.clone(),
        (Op::Less | Op::LessOrEqual | Op::Greater | Op::GreaterOrEqual, [Float, Float]) => Bool,
        (Op::Equal | Op::NotEqual, [a @ (Float | Bool | Channel(_)), b]) if a == b => Bool,
        (Op::And | Op::Or, [Bool, Bool]) | (Op::Not, [Bool]) => Bool,
        (Op::In, [a, Space]) if a.is_point() => Bool,
        (Op::At, [Shape, b]) if b.is_point() => Space,
        (Op::Sub, [Space, Space]) => Space,
        _ => return None,
    })
}

/// An operator's sign, and what it takes.
fn usage(op: Op) -> (&'static str, &'static str) {
    const ORDERS: &str = "two numbers; join two comparisons with `&&`";
    const EQUATES: &str = "two numbers, two conditions or two channels of one type";
    match op {
        Op::Add => ("+", "two numbers or two points"),
        Op::Sub => ("-", "two numbers, two points or two spaces"),
        Op::Mul => ("*", "two numbers, or a point and a number; for two points there is `dot`"),
        Op::Div => ("/", "a number or a point, and then a number"),
        Op::Neg => ("-", "a number or a point"),
        Op::Less => ("<", ORDERS),
        Op::LessOrEqual => ("<=", ORDERS),
        Op::Greater => (">", ORDERS),
        Op::GreaterOrEqual => (">=", ORDERS),
        Op::Equal => ("==", EQUATES),
        Op::NotEqual => ("!=", EQUATES),
        Op::And => ("&&", "two conditions"),
        Op::Or => ("||", "two conditions"),
        Op::In => ("in", "a point and a space; the entities in a space are `count(X in S)`"),
        Op::Not => ("not", "a condition"),
        _ => ("@", "a shape and a point: `sphere(5.0) @ <0, 0, 0>`"),
    }
}

/// The operands nearest to those given that the operator does take.
fn wanted(op: Op, given: &[Type]) -> Vec<Type> {
    let last = || given[given.len() - 1].clone();
    let guesses = [
        vec![given[0].clone(); given.len()],
        vec![given[0].clone(), Type::Float],
        vec![last(); given.len()],
        vec![Type::Float; given.len()],
        vec![Type::Bool; given.len()],
    ];
    let taken = guesses.into_iter().find(|operands| result_of(op, operands).is_some());
    let placed =
        || if op == Op::In { vec![point(), Type::Space] } else { vec![Type::Shape, point()] };
    taken.unwrap_or_else(placed)
}

impl Checker<'_> {
    pub(super) fn operator(
        &mut self,
        op: Op,
        at: Span,
        operands: &[ast::Expr],
    ) -> Option<(ExprKind, Type)> {
        let operands = all(operands.iter().map(|operand| self.infer(operand)))?;
        self.apply(op, at, operands)
    }

    /// A long sum. Only one of numbers stays a list.
    pub(super) fn sum(
        &mut self,
        terms: &[ast::Expr],
        signs: &[(Op, Span)],
        span: Span,
    ) -> Option<Expr> {
        let terms = all(terms.iter().map(|term| self.infer(term)))?;
        if terms.iter().all(|term| term.ty == Type::Float) {
            let signs = signs.iter().map(|&(op, _)| op).collect();
            return Some(Expr { kind: ExprKind::Sum(terms, signs), ty: Type::Float, span });
        }
        let (mut depth, mut terms) = (extent(&terms[0]).depth, terms.into_iter());
        let first = terms.next()?;
        signs.iter().zip(terms).try_fold(first, |sum, (&(op, at), term)| {
            depth = depth.max(extent(&term).depth) + 1;
            self.accept(Limit::Operators.admit(depth, at))?;
            let span = sum.span.to(term.span);
            self.apply(op, at, vec![sum, term]).map(|(kind, ty)| Expr { kind, ty, span })
        })
    }

    fn apply(&mut self, op: Op, at: Span, mut operands: Vec<Expr>) -> Option<(ExprKind, Type)> {
        let given: Vec<_> = operands.iter().map(|operand| operand.ty.clone()).collect();
        let Some(ty) = result_of(op, &given) else {
            let list = |types: &[Type]| types.iter().map(shown).collect::<Vec<_>>().join(" and ");
            let ((sign, takes), expected) = (usage(op), list(&wanted(op, &given)));
            let message = format!("for `{sign}`, expected {expected}, found {}", list(&given));
            let error = Diagnostic::new(Code::OperatorType, at, message);
            return self.fail(error.help(format!("`{sign}` takes {takes}")));
        };
        let (op, quantity) = match op {
            Op::At => (Op::At, Quantity::Position),
            Op::Sub if ty == Type::Space => (Op::Without, Quantity::Hole),
            _ => return Some((ExprKind::Op(op, operands), ty)),
        };
        let right = self.fixed(operands.pop()?, quantity)?;
        operands.push(right);
        Some((ExprKind::Op(op, operands), ty))
    }

    /// Whether the model has a function or an `extern fn` of this name.
    pub(super) fn is_own_function(&self, name: &str) -> bool {
        matches!(self.globals.names.get(name), Some((Global::Extern(_) | Global::Function(_), _)))
    }

    pub(super) fn call(&mut self, name: &Name, arguments: &Arguments, span: Span) -> Option<Expr> {
        let (text, own) = (name.text.as_str(), self.globals.names.get(name.text.as_str()));
        let built_in = FUNCTIONS.iter().find(|(function, _)| *function == text);
        let (kind, ty) = match (own.map(|&(global, _)| global), built_in, text) {
            (Some(Global::Extern(id)), ..) => self.call_external(id, arguments)?,
            // In `val exp(x: fl) = exp(x) - 1`, the built-in is not shadowed yet.
            (Some(Global::Function(index)), ..)
                if !(self.is_inside_function(index) && built_in.is_some()) =>
            {
                self.call_function(index, name, arguments)?
            }
            (_, Some(&(_, op)), _) => self.call_built_in(op, name, arguments)?,
            (.., "fst") => return Some(Expr { span, ..self.half(0, name, arguments)? }),
            (.., "snd") => return Some(Expr { span, ..self.half(1, name, arguments)? }),
            (.., "sum") => self.aggregate(Statistic::Sum, name, arguments)?,
            (.., "mean") => self.aggregate(Statistic::Mean, name, arguments)?,
            _ => return self.unknown(name, Role::Function),
        };
        Some(Expr { kind, ty, span })
    }

    fn call_external(&mut self, id: ExternId, arguments: &Arguments) -> Option<(ExprKind, Type)> {
        let Some(function) = self.globals.externs[id.0].clone() else {
            return self.stray_arguments(&arguments.values);
        };
        let cause = Some((function.span, "the function is declared here"));
        let taker = Taker { name: &function.name, inputs: &function.inputs, cause };
        Some((ExprKind::Extern(id, self.operands(arguments, &taker)?), function.output))
    }

    fn call_built_in(
        &mut self,
        op: Op,
        name: &Name,
        arguments: &Arguments,
    ) -> Option<(ExprKind, Type)> {
        if matches!(op, Op::Glue | Op::Any) {
            self.require_location(name)?;
        }
        if op.is_random() {
            self.require_chance(name)?;
        }
        let (inputs, output) = type_of(op);
        let taker = Taker { name: &name.text, inputs: &inputs, cause: None };
        let (op, mut operands) = match (op, &arguments.values[..]) {
            (Op::Dist, [from, to]) => self.distance(from, to)?,
            _ => (op, self.operands(arguments, &taker)?),
        };
        if matches!(op, Op::Nearest | Op::DistToSpace | Op::Volume | Op::Area) {
            let space = self.checked(operands.pop()?, Quantity::Solid)?;
            operands.push(space);
        }
        if output == Type::Shape {
            operands = all(operands.into_iter().map(|size| self.fixed(size, Quantity::Size)))?;
        }
        Some((ExprKind::Op(op, operands), output))
    }

    /// `dist`, from a point to a point or to a space.
    fn distance(&mut self, from: &ast::Expr, to: &ast::Expr) -> Option<(Op, Vec<Expr>)> {
        let (from, to) = (self.expect(from, &point()), self.infer(to)?);
        match &to.ty {
            Type::Space => Some((Op::DistToSpace, vec![from?, to])),
            ty if ty.is_point() => Some((Op::Dist, vec![from?, to])),
            Type::Shape => self.fail(mismatch(&to, &Type::Space, None)),
            _ => self.fail(mismatch(&to, &point(), None)),
        }
    }

    /// `fst` or `snd`.
    fn half(&mut self, index: usize, name: &Name, arguments: &Arguments) -> Option<Expr> {
        let hint = product(&[point(), Type::Float]);
        let pair = self.tuple(&arguments.values, arguments.span, Some(&hint))?;
        if factors(&pair.ty).len() != 2 {
            let message =
                format!("for `{}`, expected a pair, found {}", name.text, shown(&pair.ty));
            let help = "the components of a longer tuple are `.1`, `.2` and so on";
            return self.fail(Diagnostic::new(Code::OperatorType, pair.span, message).help(help));
        }
        Some(component(pair, index))
    }
}
