//! What a continuation makes of the entity that it belongs to.

use std::collections::BTreeSet;

use crate::program::{
    Definition, DefinitionId, Expr, ExprKind, Instance, Location, Presence, Process, Program,
    VariableId,
};
use crate::reads::Reads;
use crate::{Span, walk};

/// Why an outcome is more than the entity itself, so that only the rules can make it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It is the empty process.
    Ends,
    /// It has several instances, or copies of one.
    Multiplies,
    /// It is an instance of another kind.
    ChangesKind,
    /// It has a `new`.
    MakesChannel,
    /// It compares or replaces a channel. Channels are not kept beside the position.
    UsesChannel,
    /// Its location has `glue` or `any`.
    SeeksPlace,
    /// It calls a random function.
    Draws,
    /// It is a name for a process.
    UsesName,
}

/// A continuation, as a tree with a leaf for each way in which its `if`s can go.
pub(crate) enum Outcome<'a> {
    /// The same entity, perhaps with other parameters, another place or another scale.
    Itself(&'a Instance),
    /// Anything else, with the text that shows it if there is one.
    Other(Reason, Option<Span>),
    If(&'a Expr, Box<[Outcome<'a>; 2]>),
}

/// A definition, whose continuations are being looked at.
#[derive(Clone, Copy)]
pub(crate) struct Owner<'a> {
    pub program: &'a Program,
    pub id: DefinitionId,
}

impl<'a> Owner<'a> {
    pub fn definition(self) -> &'a Definition {
        &self.program.definitions[self.id.0]
    }

    pub fn outcome(self, process: &'a Process) -> Outcome<'a> {
        match process {
            Process::Parallel(parts) => {
                let mut parts = parts
                    .iter()
                    .filter(|part| !matches!(part, Process::Parallel(none) if none.is_empty()));
                match (parts.next(), parts.next()) {
                    (None, _) => Outcome::Other(Reason::Ends, None),
                    (Some(only), None) => self.outcome(only),
                    (Some(_), Some(second)) => {
                        Outcome::Other(Reason::Multiplies, first_span(second))
                    }
                }
            }
            Process::Copies(count, _) => Outcome::Other(Reason::Multiplies, Some(count.span)),
            Process::New(restriction, _) => {
                Outcome::Other(Reason::MakesChannel, Some(restriction.span))
            }
            Process::If(condition, _) if self.reads_channel(condition) => {
                Outcome::Other(Reason::UsesChannel, Some(condition.span))
            }
            Process::If(condition, _) if Reads::of(condition).draws => {
                Outcome::Other(Reason::Draws, Some(condition.span))
            }
            Process::Use(it) => Outcome::Other(Reason::UsesName, Some(it.span)),
            Process::If(condition, arms) => {
                Outcome::If(condition, Box::new(arms.each_ref().map(|arm| self.outcome(arm))))
            }
            Process::Instance(instance) => match self.obstacle(instance) {
                Some((reason, span)) => Outcome::Other(reason, Some(span)),
                None => Outcome::Itself(instance),
            },
        }
    }

    fn obstacle(self, instance: &'a Instance) -> Option<(Reason, Span)> {
        if instance.definition != self.id {
            return Some((Reason::ChangesKind, instance.span));
        }
        let location = instance.location.iter().flat_map(Location::parts);
        if let Some(point) = location.clone().find(|part| Reads::of(part).seeks_place()) {
            return Some((Reason::SeeksPlace, point.span));
        }
        if let Some(part) =
            instance.arguments.iter().chain(location.clone()).find(|it| Reads::of(it).draws)
        {
            return Some((Reason::Draws, part.span));
        }
        let is_channel = |id: VariableId| self.program.variables[id.0].ty.has_channel();
        let arguments = self
            .changed(instance)
            .find(|&(id, argument)| is_channel(id) || self.reads_channel(argument));
        let with_channel = arguments
            .map(|(_, argument)| argument)
            .or(location.clone().find(|part| self.reads_channel(part)));
        with_channel.map(|expr| (Reason::UsesChannel, expr.span))
    }

    /// The rates and the radii of the `new`s above the choice that are not fixed before the run. They are
    /// evaluated whenever a branch fires, and may be faults.
    pub fn checked_news(self) -> impl Iterator<Item = &'a Expr> {
        let all = self
            .definition()
            .restrictions
            .iter()
            .flat_map(|new| [&new.rate].into_iter().chain(&new.radius));
        all.filter(|expr| Reads::of(expr).first_varying.is_some())
    }

    /// Whether an expression reads a variable that holds a channel.
    pub fn reads_channel(self, expr: &Expr) -> bool {
        Reads::of(expr).variables.iter().any(|id| self.program.variables[id.0].ty.has_channel())
    }

    /// The parameters to which an instance of the definition may give other values, each with the
    /// expression that holds its value. That is the same for all if one tuple holds them.
    pub fn changed(self, instance: &'a Instance) -> impl Iterator<Item = (VariableId, &'a Expr)> {
        let parameters = &self.definition().parameters;
        let arguments = arguments(instance, parameters.len());
        let pairs = parameters
            .iter()
            .enumerate()
            .map(move |(place, &id)| (id, arguments.get(place).unwrap_or(&arguments[0])));
        pairs.filter(move |&(id, argument)| {
            arguments.len() != parameters.len()
                || !matches!(argument.kind, ExprKind::Variable(it) if it == id)
        })
    }

    /// Whether a continuation is the entity as it was, at `this`, and nothing on the way can be a fault.
    pub fn is_recreated_by(self, process: &'a Process) -> bool {
        self.checked_news().next().is_none()
            && matches!(self.outcome(process), Outcome::Itself(instance)
            if self.changed(instance).next().is_none() && Effects::of(instance) == Effects::default())
    }
}

/// The instances of a continuation that are, for some way in which its `if`s go, its only instance
/// with a position, and stay where their parent is. The runtime then changes a row in place.
pub(crate) fn in_place<'a>(process: &'a Process, program: &Program, found: &mut Vec<&'a Instance>) {
    let is_located = |instance: &Instance| {
        !matches!(program.definitions[instance.definition.0].presence, Presence::Nowhere)
    };
    // A name may stand for instances with a position.
    let has_located = |part: &&Process| {
        walk::instances(part).into_iter().any(is_located) || !walk::uses(part).is_empty()
    };
    match process {
        Process::Instance(instance)
            if is_located(instance) && Effects::of(instance) == Effects::default() =>
        {
            found.push(instance)
        }
        Process::Instance(_) | Process::Copies(..) | Process::Use(_) => {}
        Process::If(..) | Process::New(..) => {
            walk::parts(process).iter().for_each(|part| in_place(part, program, found))
        }
        Process::Parallel(parts) => {
            let mut located = parts.iter().filter(has_located);
            if let (Some(only), None) = (located.next(), located.next()) {
                in_place(only, program, found);
            }
        }
    }
}

/// An instance's arguments: one for each of so many parameters, or else one tuple that holds them all.
pub(crate) fn arguments(instance: &Instance, parameters: usize) -> &[Expr] {
    match &instance.arguments[..] {
        [Expr { kind: ExprKind::Tuple(parts), .. }] if parameters != 1 => parts,
        arguments => arguments,
    }
}

fn first_span(process: &Process) -> Option<Span> {
    match process {
        Process::Parallel(parts) => parts.iter().find_map(first_span),
        Process::Instance(instance) => Some(instance.span),
        Process::Use(it) => Some(it.span),
        Process::Copies(expr, _) | Process::If(expr, _) => Some(expr.span),
        Process::New(restriction, _) => Some(restriction.span),
    }
}

impl<'a> Outcome<'a> {
    /// Shows the tree, and then each tree inside it.
    pub fn visit(&self, see: &mut impl FnMut(&Self)) {
        see(self);
        if let Self::If(_, arms) = self {
            arms.iter().for_each(|arm| arm.visit(see));
        }
    }
}

/// What the location of an entity that stays itself may do to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effects {
    pub displaces: bool,
    pub translates: bool,
    pub scales: bool,
}

impl Effects {
    pub fn of(instance: &Instance) -> Self {
        let Some(location) = &instance.location else { return Self::default() };
        Self {
            displaces: !matches!(location.point.unchecked().kind, ExprKind::This),
            translates: location
                .distance
                .as_ref()
                .is_some_and(|distance| !is_written(distance, 0.0)),
            scales: location.factor.as_ref().is_some_and(|factor| !is_written(factor, 1.0)),
        }
    }
}

/// What the outcomes in which an entity stays itself do to it, and what they read.
#[derive(Default)]
pub(crate) struct Changes {
    /// Whether there is any such outcome.
    pub is_possible: bool,
    pub effects: Effects,
    pub written: BTreeSet<VariableId>,
    pub reads: Reads,
}

impl Changes {
    pub fn add<'a>(&mut self, outcome: &Outcome<'a>, owner: Owner<'a>) {
        outcome.visit(&mut |part| match *part {
            Outcome::Other(..) => {}
            Outcome::If(condition, _) => self.reads.add(condition),
            Outcome::Itself(instance) => {
                let (own, all) = (Effects::of(instance), &mut self.effects);
                self.is_possible = true;
                *all = Effects {
                    displaces: all.displaces || own.displaces,
                    translates: all.translates || own.translates,
                    scales: all.scales || own.scales,
                };
                instance
                    .location
                    .iter()
                    .flat_map(Location::parts)
                    .for_each(|part| self.reads.add(part));
                for (id, argument) in owner.changed(instance) {
                    self.written.insert(id);
                    self.reads.add(argument);
                }
            }
        });
    }
}

/// A `val` does not count, since a run may give it another value.
fn is_written(expr: &Expr, number: f64) -> bool {
    matches!(expr.unchecked().kind, ExprKind::Number(written) if written == number)
}
