//! What expressions and processes read.

use std::collections::BTreeSet;

use crate::Span;
use crate::program::{
    Branch, DefinitionId, Expr, ExprKind, Op, Prefix, Process, Restriction, VariableId,
};
use crate::walk::{operands, parts};

/// What an expression depends on.
#[derive(Default)]
pub(crate) struct Reads {
    pub variables: BTreeSet<VariableId>,
    pub position: bool,
    pub scale: bool,
    pub glue: bool,
    pub any: bool,
    /// The kinds that it counts.
    pub counts: BTreeSet<DefinitionId>,
    pub vals: bool,
    pub calls_extern: bool,
    /// The first part that differs from entity to entity, or from time to time.
    pub first_varying: Option<Span>,
}

impl Reads {
    pub fn of(expr: &Expr) -> Self {
        Self::of_all([expr])
    }

    pub fn of_all<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut reads = Self::default();
        exprs.into_iter().for_each(|expr| reads.add(expr));
        reads
    }

    pub fn add(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Variable(variable) => self.variables.extend([variable]),
            ExprKind::This => self.position = true,
            ExprKind::Scale => self.scale = true,
            ExprKind::Op(Op::Glue, _) => self.glue = true,
            ExprKind::Op(Op::Any, _) => self.any = true,
            ExprKind::Count(kind, _) => self.counts.extend([kind]),
            ExprKind::Val(_) => self.vals = true,
            ExprKind::Extern(..) => self.calls_extern = true,
            _ => {}
        }
        if self.first_varying.is_none()
            && (self.is_of_entity() || self.seeks_place() || !self.counts.is_empty())
        {
            self.first_varying = Some(expr.span);
        }
        operands(expr).iter().for_each(|operand| self.add(operand));
    }

    /// Whether it reads an entity's variables, position or scale.
    pub fn is_of_entity(&self) -> bool {
        self.position || self.scale || !self.variables.is_empty()
    }

    /// Whether it depends on the instance that is being placed.
    pub fn seeks_place(&self) -> bool {
        self.glue || self.any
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
                at.parts().for_each(&mut *see);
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
