//! Continuations that give back the entity as it was.

use crate::program::{Definition, DefinitionId, Expr, ExprKind, Location, Process};

/// Whether a continuation is the entity itself, with the same parameters and scale, at `this`.
pub(super) fn recreates(process: &Process, id: DefinitionId, definition: &Definition) -> bool {
    match process {
        Process::Parallel(parts) => {
            let mut parts = parts
                .iter()
                .filter(|part| !matches!(part, Process::Parallel(none) if none.is_empty()));
            parts.next().is_some_and(|only| recreates(only, id, definition))
                && parts.next().is_none()
        }
        Process::Instance(instance) => {
            let arguments = match &instance.arguments[..] {
                [Expr { kind: ExprKind::Tuple(parts), .. }] if definition.parameters.len() != 1 => {
                    parts
                }
                arguments => arguments,
            };
            let mut pairs = arguments.iter().zip(&definition.parameters);
            instance.definition == id
                && arguments.len() == definition.parameters.len()
                && pairs.all(|(argument, parameter)| matches!(argument.kind, ExprKind::Variable(v) if v == *parameter))
                && instance.location.as_ref().is_none_or(stays)
        }
        Process::Copies(..) | Process::New(..) | Process::If(..) => false,
    }
}

fn stays(location: &Location) -> bool {
    matches!(location.point.kind, ExprKind::This)
        && location.distance.as_ref().is_none_or(|distance| is_written(distance, 0.0))
        && location.factor.as_ref().is_none_or(|factor| is_written(factor, 1.0))
}

/// A `val` does not count, since a run may give it another value.
fn is_written(expr: &Expr, number: f64) -> bool {
    match &expr.kind {
        ExprKind::Number(written) => *written == number,
        ExprKind::Checked(_, _, inner) => is_written(inner, number),
        _ => false,
    }
}
