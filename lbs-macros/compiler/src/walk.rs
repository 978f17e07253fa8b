//! Visits to the parts of a typed program.

use std::collections::BTreeSet;

use crate::program::{Expr, ExprKind, Instance, NamedProcess, Process, Program, Use, ValId};

/// Calls `visit` on an expression and on each one inside it.
pub(crate) fn expr<'a>(root: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    visit(root);
    root.operands().iter().for_each(|operand| expr(operand, visit));
}

/// The body of the function, if the expression is a call of one.
pub(crate) fn called(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Call(function, _) = &expr.kind { Some(&function.body) } else { None }
}

/// The first part of an expression that passes the test. It looks at the expression itself, and into the
/// functions that it calls.
pub(crate) fn find(root: &Expr, test: impl Copy + Fn(&ExprKind) -> bool) -> Option<&Expr> {
    if test(&root.kind) {
        return Some(root);
    }
    root.operands().iter().chain(called(root)).find_map(|part| find(part, test))
}

/// The `val`s that an expression reads, directly or through others.
pub(crate) fn vals_behind(program: &Program, root: &Expr) -> BTreeSet<ValId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(next) = pending.pop() {
        expr(next, &mut |part| match part.kind {
            ExprKind::Val(id) if found.insert(id) => pending.push(&program.vals[id.0].value),
            _ => pending.extend(called(part)),
        });
    }
    found
}

/// Calls `visit` on a process and on each one inside it.
pub(crate) fn process<'a>(root: &'a Process, visit: &mut impl FnMut(&'a Process)) {
    visit(root);
    parts(root).iter().for_each(|part| process(part, visit));
}

/// The instances written in a process, in that order. Those behind a name are not among them.
pub(crate) fn instances(root: &Process) -> Vec<&Instance> {
    let mut found = Vec::new();
    process(root, &mut |part| {
        if let Process::Instance(instance) = part {
            found.push(&**instance);
        }
    });
    found
}

/// The uses of names that are written in a process.
pub(crate) fn uses(root: &Process) -> Vec<&Use> {
    let mut found = Vec::new();
    process(root, &mut |part| {
        if let Process::Use(it) = part {
            found.push(&**it);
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
        Process::Instance(_) | Process::Use(_) => &[],
    }
}

/// What `run`, `at` and `when` add.
pub(crate) fn runs(program: &Program) -> impl Iterator<Item = &Process> {
    let later = program.timed.iter().chain(&program.triggers).map(|action| &action.run);
    program.initial.iter().chain(later)
}

/// For each node of a graph, whether it can be reached from one of the starts.
pub(crate) fn reachable(
    edges: &[Vec<usize>],
    starts: impl IntoIterator<Item = usize>,
) -> Vec<bool> {
    let (mut is_reached, mut pending) = (vec![false; edges.len()], Vec::from_iter(starts));
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    is_reached
}

/// For each name for a process, whether its body, or that of a name which it leads to, passes a test.
pub(crate) fn names_leading_to(
    named: &[NamedProcess],
    test: impl Fn(&Process) -> bool,
) -> Vec<bool> {
    let mut users = vec![Vec::new(); named.len()];
    for (user, process) in named.iter().enumerate() {
        uses(&process.body).iter().for_each(|it| users[it.process.0].push(user));
    }
    reachable(&users, (0..named.len()).filter(|&id| test(&named[id].body)))
}
