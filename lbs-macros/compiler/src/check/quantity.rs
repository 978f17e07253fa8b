//! Values that have a range: refused now if they are known, and marked for a test later.

use lbs_geometry::math::{MOST_COPIES, is_whole};

use super::{Checker, types};
use crate::constant::Value;
use crate::program::{CheckTime, Expr, ExprKind, Quantity, Type};
use crate::reads::Reads;
use crate::syntax::ast;
use crate::{Code, Diagnostic};

/// What the enclosing `if`s say about whether an expression is ever computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guard {
    /// There is no `if`.
    Always,
    /// No condition shields it from a bad constant.
    Sometimes,
    /// A condition may be there to do so, as in `if k > 0 then delay@k`.
    Shielded,
}

impl Checker<'_> {
    pub(super) fn quantity(&mut self, written: &ast::Expr, quantity: Quantity) -> Option<Expr> {
        let ty = match quantity {
            Quantity::Position => types::point(),
            Quantity::Hole | Quantity::Period => Type::Space,
            _ => Type::Float,
        };
        let expr = self.expect(written, &ty)?;
        self.checked(expr, quantity)
    }

    pub(super) fn optional_quantity(
        &mut self,
        written: Option<&ast::Expr>,
        quantity: Quantity,
    ) -> Option<Expr> {
        self.quantity(written?, quantity)
    }

    pub(super) fn checked(&mut self, expr: Expr, quantity: Quantity) -> Option<Expr> {
        self.require_range(&expr, quantity)?;
        let reads = Reads::of(&expr);
        let is_early =
            self.guard == Guard::Always && reads.first_varying.is_none() && !reads.calls_extern;
        let time = if is_early { CheckTime::Start } else { CheckTime::Use };
        let (ty, span) = (expr.ty.clone(), expr.span);
        Some(Expr { kind: ExprKind::Checked(quantity, time, Box::new(expr)), ty, span })
    }

    /// A part of a shape or a space, which is the same throughout a run.
    pub(super) fn fixed(&mut self, expr: Expr, quantity: Quantity) -> Option<Expr> {
        self.require_constant(&expr, "a shape or a space")?;
        self.checked(expr, quantity)
    }

    pub(super) fn require_constant(&mut self, expr: &Expr, what: &str) -> Option<()> {
        let Some(part) = Reads::of(expr).first_varying else { return Some(()) };
        let message = format!("{what} may use only top-level values, and this is not one");
        let help = "use a `val`; an entity changes its size by scaling: `A()_((this, 0), 1.5)`";
        self.fail(Diagnostic::new(Code::NotConstant, part, message).help(help))
    }

    /// Refuses a value that is known now and is out of range.
    pub(super) fn require_range(&mut self, expr: &Expr, quantity: Quantity) -> Option<()> {
        let known = self.constants.evaluate(expr).filter(|_| self.guard != Guard::Shielded);
        let Some(problem) = known.and_then(|value| problem(&value, quantity)) else {
            return Some(());
        };
        let (noun, range) = describe(quantity);
        let mut error = Diagnostic::new(Code::BadValue, expr.span, format!("{noun} {problem}"));
        if let ExprKind::Val(id) = expr.kind {
            error = error.label(self.model.vals[id.0].name.span, "it is defined here");
        }
        self.fail(error.help(format!("it must be {range}")))
    }

    /// Checks the arm of an `if` that is taken when the condition is `taken_on`.
    pub(super) fn guarded<T>(
        &mut self,
        condition: Option<&Expr>,
        taken_on: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let is_open = condition.is_some_and(|condition| match self.constants.evaluate(condition) {
            Some(value) => value == Value::Bool(taken_on),
            None => !Reads::of(condition).vals,
        });
        let outer = self.guard;
        self.guard = outer.max(if is_open { Guard::Sometimes } else { Guard::Shielded });
        let result = check(self);
        self.guard = outer;
        result
    }
}

fn describe(quantity: Quantity) -> (&'static str, &'static str) {
    const LENGTH: &str = "finite, and 0 or more";
    match quantity {
        Quantity::Rate => ("this rate", LENGTH),
        Quantity::Radius => ("this radius", "0 or more"),
        Quantity::Step => ("this step", LENGTH),
        Quantity::Size => ("this size", LENGTH),
        Quantity::MaxSize => ("this max size", "above 0"),
        Quantity::Distance => ("this random distance", LENGTH),
        Quantity::Scale => ("this scale", "finite and positive"),
        Quantity::Position => ("this position", "three finite numbers"),
        Quantity::Copies => ("this number of copies", "a whole number from 0 to 2^53"),
        Quantity::Tick => ("the tick", "finite and positive"),
        Quantity::Time => ("this time", "0 or more"),
        Quantity::Interval => ("the time after `every`", "finite and positive"),
        Quantity::Solid => ("this space", "a plain `shape @ point`, with no `-`"),
        Quantity::Hole => ("this hole", "a plain `shape @ point`; cut several as `A - B - C`"),
        Quantity::Period => ("the periodic space", "a cuboid with no hole and no side of length 0"),
    }
}

fn problem(value: &Value, quantity: Quantity) -> Option<String> {
    let words = match value {
        Value::Number(number) => {
            let words = number_problem(*number, quantity)?;
            return Some(format!("is {words}: {}", figure(*number)));
        }
        Value::Space(space) if quantity == Quantity::Solid && !space.holes.is_empty() => {
            "has a hole"
        }
        Value::Space(space) if !space.holes.is_empty() => "has a hole of its own",
        Value::Space(space) if quantity == Quantity::Period => match space.outer?.shape {
            shape if !shape.is_cuboid() => "is not a cuboid",
            shape if shape.half.min_element() == 0.0 => "has a side of length 0",
            _ => return None,
        },
        _ => {
            let point = value.vector().filter(|point| !point.is_finite())?.to_array();
            return Some(format!("is not finite: <{}>", point.map(figure).join(", ")));
        }
    };
    Some(words.to_owned())
}

fn number_problem(number: f64, quantity: Quantity) -> Option<&'static str> {
    use Quantity::{Copies, Interval, MaxSize, Radius, Scale, Tick, Time};
    Some(match quantity {
        _ if number.is_nan() => "not a number",
        Copies if is_whole(number) && number.round() >= 0.0 => {
            return (number > MOST_COPIES as f64).then_some("too large");
        }
        _ if number < 0.0 => "negative",
        MaxSize | Scale | Tick | Interval if number == 0.0 => "not positive",
        Radius | MaxSize | Time => return None,
        _ if number.is_infinite() => "infinite",
        Copies => "not whole",
        _ => return None,
    })
}

/// A number in full, but with no long run of zeros.
pub(super) fn figure(number: f64) -> String {
    let is_moderate = number == 0.0 || (1e-6..1e16).contains(&number.abs());
    if is_moderate { number.to_string() } else { format!("{number:e}") }
}
