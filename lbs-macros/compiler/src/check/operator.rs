//! Ty.op: the built-in operators and functions, and `extern fn`s.

use super::arguments::{Taker, component};
use super::globals::Global;
use super::names::Role;
use super::types::{factors, point, product, shown};
use super::{Checker, all};
use crate::program::{Expr, ExprKind, ExternId, Op, Quantity, Type};
use crate::syntax::ast::{self, Arguments, Name};
use crate::{Code, Diagnostic, Span};

pub(super) const FUNCTIONS: [(&str, Op); 23] = [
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
    ("sphere", Op::Sphere),
    ("cuboid", Op::Cuboid),
    ("cube", Op::Cube),
    ("capsule", Op::Capsule),
    ("glue", Op::Glue),
    ("any", Op::Any),
];

/// The paper's `typeOf`, for the operators that are written as calls.
fn type_of(op: Op) -> (Vec<Type>, Type) {
    let numbers = |count| vec![Type::Float; count];
    match op {
        Op::Min | Op::Max | Op::Pow => (numbers(2), Type::Float),
        Op::Dot | Op::Dist => (vec![point(); 2], Type::Float),
        Op::Cross | Op::Glue => (vec![point(); 2], point()),
        Op::Between => (vec![point(), point(), Type::Float], point()),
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
    taken.unwrap_or_else(|| vec![Type::Shape, point()])
}

impl Checker<'_> {
    pub(super) fn operator(
        &mut self,
        op: Op,
        at: Span,
        operands: &[ast::Expr],
    ) -> Option<(ExprKind, Type)> {
        let mut operands = all(operands.iter().map(|operand| self.infer(operand)))?;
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

    pub(super) fn external_named(&self, name: &str) -> Option<ExternId> {
        match self.globals.names.get(name)? {
            (Global::Extern(id), _) => Some(*id),
            _ => None,
        }
    }

    pub(super) fn call(&mut self, name: &Name, arguments: &Arguments, span: Span) -> Option<Expr> {
        let built_in = FUNCTIONS.iter().find(|(function, _)| *function == name.text);
        let (kind, ty) = match (self.external_named(&name.text), built_in, name.text.as_str()) {
            (Some(id), ..) => self.call_external(id, arguments)?,
            (_, Some(&(_, op)), _) => self.call_built_in(op, name, arguments)?,
            (.., "fst") => return Some(Expr { span, ..self.half(0, name, arguments)? }),
            (.., "snd") => return Some(Expr { span, ..self.half(1, name, arguments)? }),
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
        let (inputs, output) = type_of(op);
        let taker = Taker { name: &name.text, inputs: &inputs, cause: None };
        let mut operands = self.operands(arguments, &taker)?;
        if output == Type::Shape {
            operands = all(operands.into_iter().map(|size| self.fixed(size, Quantity::Size)))?;
        }
        Some((ExprKind::Op(op, operands), output))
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
