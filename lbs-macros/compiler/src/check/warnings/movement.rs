//! Steps, moves and ticks that do not agree.

use lbs_geometry::math::same_instant;

use super::Warning;
use super::unused::are_created;
use crate::check::quantity::figure;
use crate::constant::Constants;
use crate::diagnostic::quoted;
use crate::program::{
    Branch, Definition, DefinitionId, Expr, ExprKind, Prefix, Presence, Process, Program,
};
use crate::{Code, Diagnostic};

fn moves(definition: &Definition) -> impl Iterator<Item = &Branch> {
    definition.branches.iter().filter(|branch| matches!(branch.prefix, Prefix::Move))
}

/// A step with no `mov` to take it, and a `mov` with no step.
pub(super) fn idle_steps(program: &Program, constants: &Constants) -> Vec<Warning> {
    let is_choice = |next: &Definition| matches!(next.presence, Presence::Inherited(_));
    let families = program.definitions.chunk_by(|_, next| is_choice(next));
    let warnings = families.filter_map(|family| {
        let Presence::Located(geometry) = &family[0].presence else { return None };
        let name = quoted(&family[0].name);
        let warning = match (&geometry.step, family.iter().flat_map(moves).next()) {
            (Some(step), None) if constants.number(step)? > 0.0 => {
                let message = format!("{name} has a step above 0 but no `mov`, so it never moves");
                Diagnostic::new(Code::StepWithoutMov, step.span, message)
                    .help("add a `mov` branch, or make the step 0")
            }
            (None, Some(branch)) => {
                let message = format!("this `mov` goes nowhere: the step of {name} is `_`");
                Diagnostic::new(Code::MovWithoutStep, branch.span, message)
                    .label(family[0].span, "the step is the second field of this geometry")
                    .help("give it a step above 0, or write the step as 0 if that is meant")
            }
            _ => return None,
        };
        Some(Warning::new(warning, &family[0].name))
    });
    warnings.collect()
}

/// What a `mov` does besides moving happens once a tick, and so follows the tick's length.
pub(super) fn tick_dependent(program: &Program, constants: &Constants) -> Vec<Warning> {
    let Some(tick) = program.tick.as_ref().filter(|tick| constants.number(tick) != Some(1.0))
    else {
        return Vec::new();
    };
    let mut warnings = Vec::new();
    for (index, definition) in program.definitions.iter().enumerate() {
        let mover = Mover { id: DefinitionId(index), definition, constants };
        for branch in moves(definition).filter(|branch| !mover.stays(&branch.continuation)) {
            let message = "this `mov` changes more than the position, and does so once a tick";
            let warning = Diagnostic::new(Code::TickDependent, branch.span, message)
                .label(tick.span, "so the results depend on this `tick`")
                .help("put the change under a `delay`, whose rate does not depend on the tick");
            warnings.push(Warning::new(warning, &definition.name));
        }
    }
    warnings
}

/// A run that ends before its first tick moves nothing.
pub(super) fn ends_before_tick(program: &Program, constants: &Constants) -> Option<Warning> {
    let tick = program.tick.as_ref().map_or(Some(1.0), |tick| constants.number(tick))?;
    let sample = program
        .sample
        .filter(|it| it.until > 0.0 && tick > it.until && !same_instant(tick, it.until))?;
    let mut created = program.definitions.iter().zip(are_created(program)).filter(|(_, is)| *is);
    let (mover, branch) = created.find_map(|(one, _)| Some((one, moves(one).next()?)))?;
    let (until, tick) = (figure(sample.until), figure(tick));
    let message =
        format!("a run until {until} ends before its first tick at {tick}, so nothing moves in it");
    let warning = Diagnostic::new(Code::EndsBeforeTick, sample.span, message)
        .label(branch.span, "this `mov` is tried only at ticks")
        .help(format!(
            "give a shorter time between moves, such as `directive tick {:.0e}`",
            sample.until / 1000.0
        ));
    Some(Warning::new(warning, &mover.name))
}

struct Mover<'p> {
    id: DefinitionId,
    definition: &'p Definition,
    constants: &'p Constants,
}

impl Mover<'_> {
    /// Whether the process is the same entity again, wherever that may be.
    fn stays(&self, process: &Process) -> bool {
        let is_one = |number: &Expr| self.constants.number(number) == Some(1.0);
        match process {
            Process::Instance(instance) => {
                let is_kept = |(argument, id): (&Expr, &_)| matches!(&argument.kind, ExprKind::Variable(variable) if variable == id);
                let factor = instance.location.as_ref().and_then(|at| at.factor.as_ref());
                instance.definition == self.id
                    && instance.arguments.iter().zip(&self.definition.parameters).all(is_kept)
                    && factor.is_none_or(is_one)
            }
            Process::If(_, arms) => arms.iter().all(|arm| self.stays(arm)),
            Process::Copies(count, inner) => is_one(count) && self.stays(inner),
            Process::New(_, inner) => self.stays(inner),
            Process::Parallel(_) | Process::Use(_) => false,
        }
    }
}
