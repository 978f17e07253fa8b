//! What expressions and processes read.

use std::collections::BTreeSet;

use crate::Span;
use crate::program::{
    Branch, Clearing, DefinitionId, Expr, ExprKind, NamedProcess, Needs, Op, Prefix, Process,
    Program, Restriction, VariableId,
};
use crate::walk::{self, parts};

/// What an expression depends on.
#[derive(Default)]
pub(crate) struct Reads {
    pub variables: BTreeSet<VariableId>,
    pub position: bool,
    pub scale: bool,
    pub glue: bool,
    pub any: bool,
    /// The kinds that it counts, everywhere or in a space.
    pub counts: BTreeSet<DefinitionId>,
    pub time: bool,
    /// Whether it calls a random function.
    pub draws: bool,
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
        match &expr.kind {
            ExprKind::Variable(variable) => self.variables.extend([variable]),
            ExprKind::This => self.position = true,
            ExprKind::Scale => self.scale = true,
            ExprKind::Op(Op::Glue, _) => self.glue = true,
            ExprKind::Op(Op::Any, _) => self.any = true,
            ExprKind::Op(op, _) if op.is_random() => self.draws = true,
            ExprKind::Count(kind, _) => self.counts.extend([kind]),
            ExprKind::Time => self.time = true,
            ExprKind::Val(_) => self.vals = true,
            ExprKind::Extern(..) => self.calls_extern = true,
            ExprKind::Call(function, _) => {
                self.vals |= function.reads_vals;
                self.calls_extern |= function.calls_extern;
            }
            ExprKind::Aggregate(aggregate) => {
                // Its value's `this` and parameters are those of the instances that it goes over.
                let inner = Self::of(&aggregate.value);
                let outer = inner.variables.iter().filter(|id| !aggregate.parameters.contains(id));
                self.variables.extend(outer);
                self.counts.insert(aggregate.kind);
                self.first_varying.get_or_insert(expr.span);
                return;
            }
            _ => {}
        }
        if self.first_varying.is_none()
            && (self.is_of_entity() || self.seeks_place() || self.is_of_census() || self.draws)
        {
            self.first_varying = Some(expr.span);
        }
        expr.operands().iter().for_each(|operand| self.add(operand));
    }

    /// Whether it reads `time` or a count. A rate that does is a law.
    pub fn is_of_census(&self) -> bool {
        self.time || !self.counts.is_empty()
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

/// Shows the outermost expressions of all rates, prefixes, processes, conditions and actions.
pub(crate) fn in_dynamics<'a>(program: &'a Program, see: &mut impl FnMut(&'a Expr)) {
    let rates = program.channels.iter().map(|channel| &channel.rate);
    rates.chain(program.reactions.iter().map(|reaction| &reaction.rate)).for_each(&mut *see);
    for definition in &program.definitions {
        definition.restrictions.iter().for_each(|new| in_restriction(new, see));
        definition.branches.iter().for_each(|branch| in_branch(branch, see));
    }
    program.processes.iter().for_each(|named| in_process(&named.body, see));
    program.triggers.iter().for_each(|when| see(&when.guard));
    in_actions(program, see);
}

/// Shows the outermost expressions of what `run`, `at` and `when` remove and add.
pub(crate) fn in_actions<'a>(program: &'a Program, see: &mut impl FnMut(&'a Expr)) {
    let clearings = program.timed.iter().chain(&program.triggers).flat_map(|action| &action.clear);
    clearings.flat_map(Clearing::parts).for_each(&mut *see);
    walk::runs(program).for_each(|process| in_process(process, see));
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
        Process::Use(it) => it.arguments.iter().for_each(&mut *see),
        Process::Copies(expr, _) | Process::If(expr, _) => see(expr),
        Process::New(restriction, _) => in_restriction(restriction, see),
        Process::Parallel(_) => {}
    }
    parts(process).iter().for_each(|part| in_process(part, see));
}

/// What a process needs besides its variables, given what the names that it uses do.
pub(crate) fn needs(process: &Process, named: &[NamedProcess]) -> Needs {
    let mut reads = Reads::default();
    in_process(process, &mut |expr| reads.add(expr));
    let mut all = Needs { channels: false, draws: reads.draws, census: reads.is_of_census() };
    walk::process(process, &mut |part| match part {
        Process::New(..) => all.channels = true,
        Process::Use(it) => {
            let Needs { channels, draws, census } = named[it.process.0].needs;
            all.channels |= channels;
            all.draws |= draws;
            all.census |= census;
        }
        _ => {}
    });
    all
}
