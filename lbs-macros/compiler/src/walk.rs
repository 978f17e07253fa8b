//! Visits to the parts of a typed program.

use std::collections::BTreeSet;

use crate::program::{Expr, ExprKind, Instance, Process, Program, ValId};

/// Calls `visit` on an expression and on each one inside it.
pub(crate) fn expr<'a>(root: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    visit(root);
    operands(root).iter().for_each(|operand| expr(operand, visit));
}

/// The first part of an expression, itself included, that passes the test.
pub(crate) fn find(root: &Expr, test: impl Copy + Fn(&ExprKind) -> bool) -> Option<&Expr> {
    if test(&root.kind) { Some(root) } else { operands(root).iter().find_map(|e| find(e, test)) }
}

/// The `val`s that an expression reads, directly or through others.
pub(crate) fn vals_behind(program: &Program, root: &Expr) -> BTreeSet<ValId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(next) = pending.pop() {
        expr(next, &mut |part| match part.kind {
            ExprKind::Val(id) if found.insert(id) => pending.push(&program.vals[id.0].value),
            _ => {}
        });
    }
    found
}

/// The expressions directly inside one.
pub(crate) fn operands(expr: &Expr) -> &[Expr] {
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
pub(crate) fn process<'a>(root: &'a Process, visit: &mut impl FnMut(&'a Process)) {
    visit(root);
    parts(root).iter().for_each(|part| process(part, visit));
}

/// The instances in a process, in the order written.
pub(crate) fn instances(root: &Process) -> Vec<&Instance> {
    let mut found = Vec::new();
    process(root, &mut |part| {
        if let Process::Instance(instance) = part {
            found.push(&**instance);
        }
    });
    found
}

/// The processes directly inside one.
pub(crate) fn parts(process: &Process) -> &[Process] {
    match process {
        Process::Parallel(parts) => parts,
        Process::If(_, arms) => &arms[..],
        Process::Copies(_, body) | Process::New(_, body) => std::slice::from_ref(body),
        Process::Instance(_) => &[],
    }
}

/// What `run`, `at` and `when` add.
pub(crate) fn runs(program: &Program) -> impl Iterator<Item = &Process> {
    let later = program.timed.iter().chain(&program.triggers).map(|action| &action.run);
    program.initial.iter().chain(later)
}
