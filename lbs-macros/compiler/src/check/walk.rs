//! Visits to the parts of a typed program.

use crate::program::{Expr, ExprKind, Process, Program};

/// Calls `visit` on an expression and on each one inside it.
pub(super) fn expr<'a>(root: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    visit(root);
    operands(root).iter().for_each(|operand| expr(operand, visit));
}

/// The first part of an expression, itself included, that passes the test.
pub(super) fn find(root: &Expr, test: impl Copy + Fn(&ExprKind) -> bool) -> Option<&Expr> {
    if test(&root.kind) { Some(root) } else { operands(root).iter().find_map(|e| find(e, test)) }
}

/// The expressions directly inside one.
pub(super) fn operands(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        ExprKind::Tuple(parts) | ExprKind::Op(_, parts) | ExprKind::Extern(_, parts) => parts,
        ExprKind::If(parts) => &parts[..],
        ExprKind::Select(inner, _)
        | ExprKind::Checked(_, _, inner)
        | ExprKind::Count(_, Some(inner)) => std::slice::from_ref(inner),
        _ => &[],
    }
}

/// Calls `visit` on a process and on each one inside it.
pub(super) fn process<'a>(root: &'a Process, visit: &mut impl FnMut(&'a Process)) {
    visit(root);
    match root {
        Process::Parallel(parts) => parts.iter().for_each(|part| process(part, visit)),
        Process::If(_, arms) => arms.iter().for_each(|arm| process(arm, visit)),
        Process::Copies(_, inner) | Process::New(_, inner) => process(inner, visit),
        Process::Instance(_) => {}
    }
}

/// What `run`, `at` and `when` add.
pub(super) fn runs(program: &Program) -> impl Iterator<Item = &Process> {
    let later = program.timed.iter().chain(&program.triggers).map(|action| &action.run);
    program.initial.iter().chain(later)
}
