//! The ids that a model declares, and the rules and assignments that name each.

use std::collections::HashMap;
use std::ops::Index;

use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::network::{Label, Naming, defined_twice, malformed, unknown};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SymbolId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Function,
    Compartment,
    Species,
    Parameter,
    Reaction,
    /// A species reference, whose id stands for its stoichiometry.
    Reference,
}

#[derive(Clone, Copy)]
pub(super) struct Symbol<'a> {
    pub id: &'a str,
    pub role: Role,
    pub element: Element<'a>,
    /// The formula of its assignment rule.
    pub rule: Option<Element<'a>>,
    /// The formula of its initial assignment.
    pub initial: Option<Element<'a>>,
    /// An event's assignment to it.
    pub event: Option<Element<'a>>,
}

#[derive(Default)]
pub(super) struct Symbols<'a> {
    all: Vec<Symbol<'a>>,
    by_id: HashMap<&'a str, SymbolId>,
}

impl<'a> Symbols<'a> {
    pub fn of(model: Element<'a>) -> Result<Self> {
        let mut symbols = Self::default();
        for (list, role) in [
            ("listOfFunctionDefinitions", Role::Function),
            ("listOfCompartments", Role::Compartment),
            ("listOfSpecies", Role::Species),
            ("listOfParameters", Role::Parameter),
            ("listOfReactions", Role::Reaction),
        ] {
            model.list(list).try_for_each(|element| symbols.declare(element, role))?;
        }
        for reaction in model.list("listOfReactions") {
            let references =
                reaction.list("listOfReactants").chain(reaction.list("listOfProducts"));
            for reference in references.filter(|one| one.attribute("id").is_some()) {
                symbols.declare(reference, Role::Reference)?;
            }
        }
        // The rules of other kinds that are left have no formula, and so no effect.
        for rule in model.list("listOfRules").filter(|one| one.name() == "assignmentRule") {
            let target = symbols.target(rule, "variable")?;
            assign(rule, &mut symbols.all[target.0].rule)?;
        }
        for assignment in model.list("listOfInitialAssignments") {
            let target = symbols.target(assignment, "symbol")?;
            let symbol = &mut symbols.all[target.0];
            symbol.refuse_rule(assignment)?;
            assign(assignment, &mut symbol.initial)?;
        }
        let assignments =
            model.list("listOfEvents").flat_map(|one| one.list("listOfEventAssignments"));
        for assignment in assignments.filter(|one| one.math().is_some()) {
            let target = symbols.target(assignment, "variable")?;
            symbols[target].refuse_rule(assignment)?;
            symbols.all[target.0].event = Some(assignment);
        }
        Ok(symbols)
    }

    fn declare(&mut self, element: Element<'a>, role: Role) -> Result<()> {
        let id = element.required("id")?;
        if let Some(first) = self.by_id.insert(id, SymbolId(self.all.len())) {
            return Err(defined_twice(id, element.span(), self[first].element.span()));
        }
        self.all.push(Symbol { id, role, element, rule: None, initial: None, event: None });
        Ok(())
    }

    pub fn get(&self, id: &str) -> Option<SymbolId> {
        self.by_id.get(id).copied()
    }

    /// Those of one role, in the order of the file.
    pub fn all(&self, role: Role) -> Vec<SymbolId> {
        (0..self.all.len()).map(SymbolId).filter(|&id| self[id].role == role).collect()
    }

    /// What an attribute names, which must have this role.
    pub fn named(&self, element: Element<'_>, attribute: &str, role: Role) -> Result<SymbolId> {
        let found = self.target(element, attribute)?;
        if self[found].role != role {
            let message = format!("{} cannot be the `{attribute}` here", quoted(self[found].id));
            return Err(malformed(message, element.span()));
        }
        Ok(found)
    }

    /// What an attribute names, which must be something that can be given a value.
    pub fn target(&self, element: Element<'_>, attribute: &str) -> Result<SymbolId> {
        let id = element.required(attribute)?;
        let found = self.get(id).ok_or_else(|| unknown(id, element.span()))?;
        if matches!(self[found].role, Role::Function | Role::Reaction) {
            let message = format!("{} cannot be the `{attribute}` here", quoted(id));
            return Err(malformed(message, element.span()));
        }
        Ok(found)
    }
}

fn assign<'a>(assignment: Element<'a>, slot: &mut Option<Element<'a>>) -> Result<()> {
    match assignment.math().and_then(|formula| slot.replace(formula)) {
        None => Ok(()),
        Some(first) => {
            let message = format!("this is a second {} for one variable", assignment.tag());
            Err(malformed(message, assignment.span()).label(first.span(), "this is the first"))
        }
    }
}

impl<'a> Index<SymbolId> for Symbols<'a> {
    type Output = Symbol<'a>;

    fn index(&self, id: SymbolId) -> &Symbol<'a> {
        &self.all[id.0]
    }
}

impl Symbol<'_> {
    pub fn label(&self) -> Label {
        label(self.element, self.id)
    }

    fn refuse_rule(&self, assignment: Element<'_>) -> Result<()> {
        let Some(rule) = self.rule.filter(|_| assignment.math().is_some()) else { return Ok(()) };
        let message =
            format!("{} has an assignment rule, so nothing else may set it", quoted(self.id));
        Err(malformed(message, assignment.span()).label(rule.span(), "this is the rule"))
    }
}

/// An element's id as its name, and its `name` as its description if that says more.
pub(super) fn label(element: Element<'_>, id: &str) -> Label {
    let description = element.attribute("name").filter(|&name| name != id);
    Label::new(id, Naming::File, element.span()).described(description.unwrap_or_default())
}
