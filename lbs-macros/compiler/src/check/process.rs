//! The typing rules for processes.

use super::arguments::Taker;
use super::{Checker, Site};
use crate::diagnostic::quoted;
use crate::program::{Instance, Process, Quantity, Restriction, Type};
use crate::syntax::ast;
use crate::{Code, Diagnostic};

impl<'a> Checker<'a> {
    /// A faulty part becomes the empty process.
    pub(super) fn process(&mut self, written: &'a ast::Process) -> Process {
        let process = match written {
            // Ty.nil and Ty.par
            ast::Process::Parallel(parts) => {
                Some(Process::Parallel(parts.iter().map(|part| self.process(part)).collect()))
            }
            ast::Process::Instance(instance) => self.instance(instance),
            ast::Process::Copies(count, inner) => {
                let (count, inner) = (self.quantity(count, Quantity::Copies), self.process(inner));
                count.map(|count| Process::Copies(count, Box::new(inner)))
            }
            ast::Process::New(channel, inner) => self.restricted(channel, inner),
            ast::Process::If(condition, arms) => {
                let condition = self.expect(condition, &Type::Bool);
                let arms = [(true, &arms[0]), (false, &arms[1])].map(|(taken_on, arm)| {
                    self.guarded(condition.as_ref(), taken_on, |checker| checker.process(arm))
                });
                condition.map(|condition| Process::If(condition, Box::new(arms)))
            }
            ast::Process::Choice(branches) => match self.site {
                Site::Body(entity) => Some(self.choice(entity, branches)),
                Site::Named => self.fail(choice_in_name(&branches[0])),
                _ => self.fail(choice_in_run(&branches[0])),
            },
        };
        process.unwrap_or(Process::Parallel(Vec::new()))
    }

    fn restricted(
        &mut self,
        channel: &'a ast::Channel,
        inner: &'a ast::Process,
    ) -> Option<Process> {
        let outside = self.scope.mark();
        let (restriction, process) = (self.restriction(channel), self.process(inner));
        self.scope.restore(outside);
        self.note_unshared_in(channel, inner);
        Some(Process::New(Box::new(restriction?), Box::new(process)))
    }

    /// Ty.restr. It leaves the name in force.
    pub(super) fn restriction(&mut self, written: &'a ast::Channel) -> Option<Restriction> {
        self.note_comma_in_rate(written);
        let rate = self.quantity(&written.rate, Quantity::Rate);
        let radius = self.optional_quantity(written.radius.as_ref(), Quantity::Radius);
        let ty = self.payload(&written.ty).map(|payload| Type::Channel(payload.into()));
        let variable = self.bind(&written.name, ty, self.scope.mark())?;
        Some(Restriction { variable, rate: rate?, radius, span: written.name.span })
    }

    /// Ty.inst.
    fn instance(&mut self, written: &'a ast::Instance) -> Option<Process> {
        let ast::Instance { name, arguments, location, span } = written;
        if let Some(&index) = self.globals.processes.get(name.text.as_str()) {
            return self.use_name(index, written);
        }
        let entity = self.entity(name);
        let arguments = match entity.and_then(|e| Some((e, self.signatures[e].inputs.clone()?))) {
            Some((entity, inputs)) => {
                let defined = self.model.definitions[entity].name.span;
                let cause = Some((defined, "the entity is defined here"));
                let taker = Taker { name: &name.text, inputs: &inputs, cause };
                self.arguments(&arguments.values, arguments.span, &taker)
            }
            None => self.stray_arguments(&arguments.values),
        };
        let location = match location {
            Some(location) => {
                if let Some(entity) = entity {
                    let name = quoted(&name.text);
                    let problem = format!("{name} has no position, so it takes no location");
                    self.require_geometry(entity, location.span, problem)?;
                }
                Some(self.location(location)?)
            }
            None => None,
        };
        self.require_bounds(entity?, location.as_ref(), *span)?;
        let (definition, arguments) = (self.signatures[entity?].id, arguments?);
        Some(Process::Instance(Box::new(Instance { definition, arguments, location, span: *span })))
    }
}

fn choice_in_run(first: &ast::Branch) -> Diagnostic {
    let message = "`run`, `at` and `when` add entities, and cannot hold a prefix or a choice";
    Diagnostic::new(Code::Misplaced, first.span, message)
        .help("move it into a definition, `let Start() = …`, and run that")
}

fn choice_in_name(first: &ast::Branch) -> Diagnostic {
    let message = "a name for a process takes no time, so it cannot hold a prefix or a choice";
    Diagnostic::new(Code::Misplaced, first.span, message)
        .help("move it into a definition of its own, or begin this one with a prefix to make it an entity")
}
