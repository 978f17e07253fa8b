//! What expressions and processes read.

use std::collections::BTreeSet;

use crate::program::{Branch, Expr, ExprKind, Op, Prefix, Process, Restriction, VariableId};
use crate::walk::{operands, parts};

/// What an expression depends on, beyond top-level names.
#[derive(Default)]
pub(crate) struct Reads {
    pub variables: BTreeSet<VariableId>,
    pub position: bool,
    pub scale: bool,
    pub glue: bool,
    pub any: bool,
}

impl Reads {
    pub fn of(expr: &Expr) -> Self {
        let mut reads = Self::default();
        reads.add(expr);
        reads
    }

    pub fn add(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Variable(variable) => drop(self.variables.insert(variable)),
            ExprKind::This => self.position = true,
            ExprKind::Scale => self.scale = true,
            ExprKind::Op(Op::Glue, _) => self.glue = true,
            ExprKind::Op(Op::Any, _) => self.any = true,
            _ => {}
        }
        operands(expr).iter().for_each(|operand| self.add(operand));
    }
}

/// Shows the outermost expressions of a branch.
pub(crate) fn in_branch<'a>(branch: &'a Branch, see: &mut impl FnMut(&'a Expr)) {
    if let Prefix::Delay(expr) | Prefix::Output(_, expr) = &branch.prefix {
        see(expr);
    }
    in_process(&branch.continuation, see);
}

pub(crate) fn in_restriction<'a>(restriction: &'a Restriction, see: &mut impl FnMut(&'a Expr)) {
    [&restriction.rate].into_iter().chain(&restriction.radius).for_each(see);
}

/// Shows the outermost expressions of a process.
pub(crate) fn in_process<'a>(process: &'a Process, see: &mut impl FnMut(&'a Expr)) {
    match process {
        Process::Instance(instance) => {
            instance.arguments.iter().for_each(&mut *see);
            if let Some(at) = &instance.location {
                [&at.point].into_iter().chain(&at.distance).chain(&at.factor).for_each(&mut *see);
            }
        }
        Process::Copies(expr, _) | Process::If(expr, _) => see(expr),
        Process::New(restriction, _) => in_restriction(restriction, see),
        Process::Parallel(_) => {}
    }
    parts(process).iter().for_each(|part| in_process(part, see));
}

/// Whether a process has a `new`, so that each copy of it is different.
pub(crate) fn makes_channels(process: &Process) -> bool {
    matches!(process, Process::New(..)) || parts(process).iter().any(makes_channels)
}
