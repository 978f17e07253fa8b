//! A `clear X` that leaves the entities made of the choices in X's continuations.

use std::collections::HashSet;

use super::Warning;
use crate::check::Checker;
use crate::diagnostic::quoted;
use crate::program::Program;
use crate::{Code, Diagnostic};

/// A message names at most this many of them.
const NAMED: usize = 8;

impl Checker<'_> {
    pub(super) fn partial_clears(&self, program: &Program) -> Vec<Warning> {
        let written = self.model.timed.iter().chain(&self.model.triggers);
        let actions = written.zip(program.timed.iter().chain(&program.triggers));
        // Actions at the same time, or on the same condition, may share the work.
        let cleared: HashSet<_> = (actions.clone())
            .flat_map(|(_, action)| {
                action.clear.iter().map(|it| (action.guard.span.of(self.text), it.kind.0))
            })
            .collect();
        let mut warnings = Vec::new();
        for (written, action) in actions {
            let whole = written.clear.iter().filter(|it| it.most.is_none()).map(|it| &it.kind);
            for kind in whole.filter(|kind| kind.ordinal.is_none()) {
                let (name, guard) = (&kind.name.text, action.guard.span.of(self.text));
                let entity = &self.signatures[self.globals.entities[name.as_str()]];
                let choices = entity.id.0 + 1..=entity.id.0 + entity.choices;
                let left = choices.filter(|&id| !cleared.contains(&(guard, id))).take(NAMED);
                let left: Vec<_> = left.map(|id| &program.definitions[id]).collect();
                let Some(first) = left.first() else { continue };
                let names = left.iter().map(|one| one.name.as_str()).collect::<Vec<_>>().join(", ");
                let message = format!(
                    "this clears {}, but leaves every {}",
                    quoted(name),
                    quoted(&first.name)
                );
                let warning = Diagnostic::new(Code::PartialClear, kind.span, message)
                    .label(
                        first.span,
                        format!("while it waits here, an entity is {}", quoted(&first.name)),
                    )
                    .help(format!("to remove those too, write `clear {name}, {names}`"));
                warnings.push(Warning::new(warning, name));
            }
        }
        warnings
    }
}
