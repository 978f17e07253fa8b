//! The time at which a condition on the time alone turns true.

use crate::import::expr::{Comparison, Expr, Kind, Op};
use crate::import::sign::Sign;

/// A condition that holds during one stretch of time at most.
#[derive(Default)]
pub(super) struct Window {
    /// The time is past each of these, by `>` or `>=`.
    starts: Vec<(Comparison, Expr)>,
    /// The time is short of each of these, by `<` or `<=`.
    ends: Vec<(Comparison, Expr)>,
    constants: Vec<Expr>,
}

impl Window {
    /// `None` unless the condition is comparisons of the time with constants, joined by `and`.
    pub fn of(condition: &Expr) -> Option<Self> {
        let mut window = Self::default();
        window.require(condition).map(|()| window)
    }

    fn require(&mut self, condition: &Expr) -> Option<()> {
        let condition = condition.opened();
        match (condition.kind(), condition.operands()) {
            _ if condition.is_constant() => self.constants.push(condition.clone()),
            (Kind::Op(Op::And, _), all) => all.iter().try_for_each(|one| self.require(one))?,
            (Kind::Op(Op::Compare(comparison), _), [a, b]) => self.compare(a, *comparison, b)?,
            (Kind::Op(Op::Not, _), [inner]) => match inner.opened().kind() {
                Kind::Op(Op::Compare(comparison), sides) => {
                    self.compare(&sides[0], comparison.negated(), &sides[1])?;
                }
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }

    /// Moves constants to the right until the time stands alone.
    fn compare(&mut self, left: &Expr, comparison: Comparison, right: &Expr) -> Option<()> {
        if left.is_constant() {
            return self.compare(right, comparison.mirrored(), left);
        }
        let (left, bound) = (left.opened(), right.is_constant().then(|| right.clone())?);
        let (constants, varying): (Vec<_>, Vec<_>) =
            left.operands().iter().cloned().partition(Expr::is_constant);
        let is_positive = |one: &Expr| one.sign() == Sign::Plus;
        let bound = match (left.kind(), &varying[..]) {
            (Kind::Time, _) => return self.bound(comparison, bound),
            (Kind::Op(Op::Neg, _), [inner]) => {
                return self.compare(inner, comparison.mirrored(), &-bound);
            }
            (Kind::Op(Op::Sum, _), [_]) => bound - Expr::op(Op::Sum, constants),
            (Kind::Op(Op::Product, _), [_]) if constants.iter().all(is_positive) => {
                bound / Expr::op(Op::Product, constants)
            }
            (Kind::Op(Op::Div, sides), [_]) if sides[1].is_constant() && is_positive(&sides[1]) => {
                bound * sides[1].clone()
            }
            _ => return None,
        };
        self.compare(&varying[0], comparison, &bound)
    }

    fn bound(&mut self, comparison: Comparison, time: Expr) -> Option<()> {
        match comparison {
            Comparison::Greater | Comparison::GreaterOrEqual => {
                self.starts.push((comparison, time))
            }
            Comparison::Less | Comparison::LessOrEqual => self.ends.push((comparison, time)),
            Comparison::Equal => {
                self.starts.push((Comparison::GreaterOrEqual, time.clone()));
                self.ends.push((Comparison::LessOrEqual, time));
            }
            Comparison::NotEqual => return None,
        }
        // Each bound nests the time of the event one level deeper.
        (self.starts.len() + self.ends.len() <= 100).then_some(())
    }

    /// Whether it turns true only just after its opening, as `time > 5` does.
    pub fn opens_late(&self) -> bool {
        let time = |start: &(Comparison, Expr)| start.1.value().unwrap_or(0.0);
        let latest = self.starts.iter().map(time).fold(0.0, f64::max);
        self.starts.iter().any(|start| start.0 == Comparison::Greater && time(start) == latest)
    }

    /// The time at which it turns true, or `inf`. One that `was_true` before the run does not turn
    /// true by holding at the start.
    pub fn opening(self, was_true: bool) -> Expr {
        let zero = Expr::number(0.0);
        let latest = |a, b| Expr::op(Op::Max, [a, b]);
        let start = match self.starts.iter().map(|(_, time)| time.clone()).reduce(latest) {
            Some(start) if start.value() >= Some(0.0) => start,
            Some(start) => latest(start, zero.clone()),
            None => zero.clone(),
        };
        let mut conditions = self.constants;
        // `time > 5 && time <= 5` never holds.
        for (_, after) in self.starts.iter().filter(|(is, _)| *is == Comparison::Greater) {
            let closed = self.ends.iter().filter(|(is, _)| *is == Comparison::LessOrEqual);
            conditions.extend(
                closed.map(|(_, end)| after.clone().compare(Comparison::Less, end.clone())),
            );
        }
        conditions.extend(self.ends.into_iter().map(|(is, end)| start.clone().compare(is, end)));
        if was_true {
            let is_unmet = |(is, time): (Comparison, Expr)| {
                time.compare(is.negated().mirrored(), zero.clone())
            };
            conditions
                .push(Expr::op(Op::Or, self.starts.into_iter().map(is_unmet).collect::<Vec<_>>()));
        }
        Expr::op(Op::If, [Expr::op(Op::And, conditions), start, Expr::number(f64::INFINITY)])
    }
}
