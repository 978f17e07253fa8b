//! Names for processes, and their uses.

use super::arguments::Taker;
use super::quantity::Guard;
use super::scope::defined_twice;
use super::{Checker, Site, all};
use crate::diagnostic::quoted;
use crate::program::{Instance, NamedProcess, Needs, Presence, Process, ProcessId, Program, Use};
use crate::syntax::ast;
use crate::{Code, Diagnostic, reads, walk};

impl<'a> Checker<'a> {
    /// They share the namespace of the entities.
    pub(super) fn declare_processes(&mut self) {
        let model = self.model;
        for (index, ast::NamedProcess { name, parameters, .. }) in
            model.processes.iter().enumerate()
        {
            let first = *self.globals.processes.entry(&name.text).or_insert(index);
            let entity = self.globals.entities.get(name.text.as_str());
            let other =
                entity.map_or(&model.processes[first].name, |&it| &model.definitions[it].name);
            if other.span < name.span {
                self.errors.push(defined_twice(name, other.span));
            } else if name.span < other.span {
                self.errors.push(defined_twice(other, name.span));
            }
            let mut inputs: Vec<_> = parameters.iter().map(|(_, ty)| self.ty(ty)).collect();
            if all(inputs.iter().cloned())
                .is_some_and(|it| self.bounded_product(&it, name.span).is_none())
            {
                inputs.fill(None);
            }
            self.globals.process_inputs.push(inputs);
        }
    }

    pub(super) fn named_processes(&mut self) -> Vec<NamedProcess> {
        // Nothing in a body is computed unless its name is used.
        (self.site, self.guard) = (Site::Named, Guard::Sometimes);
        let mut named: Vec<_> = (0..self.model.processes.len()).map(|it| self.named(it)).collect();
        self.guard = Guard::Always;
        let having = |need: fn(Needs) -> bool| {
            walk::names_leading_to(&named, |body| need(reads::needs(body, &named)))
        };
        let (channels, draws) = (having(|it| it.channels), having(|it| it.draws));
        for (id, census) in having(|it| it.census).into_iter().enumerate() {
            named[id].needs = Needs { channels: channels[id], draws: draws[id], census };
        }
        named
    }

    fn named(&mut self, index: usize) -> NamedProcess {
        let (written, outside) = (&self.model.processes[index], self.scope.mark());
        let typed = written.parameters.iter().zip(self.globals.process_inputs[index].clone());
        let parameters = typed.filter_map(|((name, _), ty)| self.bind(name, ty, outside)).collect();
        let body = self.process(&written.body);
        self.scope.restore(outside);
        let ast::Name { text: name, span } = written.name.clone();
        NamedProcess { name, span, parameters, body, needs: Needs::default() }
    }

    /// A use of the name at this place among the written ones.
    pub(super) fn use_name(&mut self, index: usize, written: &ast::Instance) -> Option<Process> {
        let ast::Instance { name, arguments, location, span } = written;
        let defined = self.model.processes[index].name.span;
        let Some(inputs) = all(self.globals.process_inputs[index].iter().cloned()) else {
            return self.stray_arguments(&arguments.values);
        };
        let cause = Some((defined, "the process is named here"));
        let arguments =
            self.operands(arguments, &Taker { name: &name.text, inputs: &inputs, cause });
        if let Some(location) = location {
            let message =
                format!("{} is a name for a process, so it takes no location", quoted(&name.text));
            let help =
                "pass the point as an argument, and write the location on the entities inside";
            let error = Diagnostic::new(Code::NoPosition, location.span, message);
            return self
                .fail(error.label(defined, "it is defined here, with no choice").help(help));
        }
        let (process, arguments, span) = (ProcessId(index), arguments?, *span);
        Some(Process::Use(Box::new(Use { process, arguments, span })))
    }

    /// Where there is no `this`, an instance with no location goes anywhere in its space, which must then
    /// be bounded. For one behind a name, that depends on where the name is used.
    pub(super) fn require_bounds_behind_names(&mut self, program: &Program) {
        if self.is_periodic || program.processes.is_empty() || !self.errors.is_empty() {
            return;
        }
        let unlocated =
            program.definitions.iter().filter(|it| matches!(it.presence, Presence::Nowhere));
        let continuations = unlocated.flat_map(|it| &it.branches).map(|it| &it.continuation);
        let uses: Vec<_> = walk::runs(program).chain(continuations).flat_map(walk::uses).collect();
        let is_lost = |instance: &&Instance| {
            let presence = &program.definitions[instance.definition.0].presence;
            instance.location.is_none()
                && matches!(presence, Presence::Located(it) if it.space.is_none())
        };
        let has_lost = |body: &Process| walk::instances(body).iter().any(is_lost);
        let leads_to_lost = walk::names_leading_to(&program.processes, has_lost);
        for used in uses.into_iter().filter(|it| leads_to_lost[it.process.0]) {
            let name = quoted(&program.processes[used.process.0].name);
            let message = format!(
                "{name} has an entity that cannot be placed at random: its space is unbounded"
            );
            let help = "there is no `this` here: give that entity a space, or a location such as `_<0, 0, 0>`";
            self.errors.push(Diagnostic::new(Code::UnboundedSpace, used.span, message).help(help));
        }
    }
}
