//! The local names in force, and which of them each choice in a continuation needs.

use std::collections::{BTreeSet, HashMap};

use super::Checker;
use crate::diagnostic::quoted;
use crate::program::{Type, Variable, VariableId};
use crate::syntax::ast::Name;
use crate::{Code, Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    /// `None` if a mistake left its type unknown.
    pub id: Option<VariableId>,
    pub span: Span,
    /// How many names were in force before it.
    depth: usize,
}

/// A point to which the scope can return.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark(usize);

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Innermost last.
    bindings: HashMap<&'a str, Vec<Local>>,
    order: Vec<&'a str>,
    /// The variables that the innermost choice has used so far.
    used: BTreeSet<VariableId>,
    /// Where the current definition binds each name, in force or not.
    pub binders: HashMap<&'a str, Span>,
}

impl<'a> Scope<'a> {
    pub fn mark(&self) -> Mark {
        Mark(self.order.len())
    }

    pub fn restore(&mut self, mark: Mark) {
        for name in self.order.drain(mark.0..) {
            self.bindings.get_mut(name).and_then(Vec::pop);
        }
    }

    pub fn bind(&mut self, name: &'a Name, id: Option<VariableId>) {
        let local = Local { id, span: name.span, depth: self.order.len() };
        self.bindings.entry(&name.text).or_default().push(local);
        self.order.push(&name.text);
    }

    pub fn get(&self, name: &str) -> Option<Local> {
        self.bindings.get(name)?.last().copied()
    }

    pub fn note_use(&mut self, id: VariableId) {
        self.used.insert(id);
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.order.iter().copied()
    }
}

impl<'a> Checker<'a> {
    /// Brings a name into force. It may shadow any name but those bound since `group`.
    pub(super) fn bind(
        &mut self,
        name: &'a Name,
        ty: Option<Type>,
        group: Mark,
    ) -> Option<VariableId> {
        if let Some(first) = self.scope.get(&name.text).filter(|first| first.depth >= group.0) {
            self.errors.push(defined_twice(name, first.span));
        }
        let id = ty.map(|ty| {
            self.variables.push(Variable { name: name.text.clone(), ty });
            self.binders.push(name);
            VariableId(self.variables.len() - 1)
        });
        self.scope.bind(name, id);
        id
    }

    /// The result of `check`, and the variables from outside that it used.
    pub(super) fn capturing<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<VariableId>) {
        let (outer, first_own) = (std::mem::take(&mut self.scope.used), self.variables.len());
        let result = check(self);
        let used = std::mem::replace(&mut self.scope.used, outer);
        let captured: Vec<_> = used.range(..VariableId(first_own)).copied().collect();
        self.scope.used.extend(&captured);
        (result, captured)
    }
}

pub(super) fn defined_twice(name: &Name, first: Span) -> Diagnostic {
    let message = format!("{} is defined twice", quoted(&name.text));
    Diagnostic::new(Code::DefinedTwice, name.span, message)
        .label(first, "it is first defined here")
        .help("rename or remove one of them")
}
