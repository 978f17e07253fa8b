//! Ty.defs: the written definitions, and those made of the choices in their continuations.

use std::collections::HashMap;
use std::rc::Rc;

use super::scope::defined_twice;
use super::{Checker, Site, all};
use crate::Span;
use crate::limits::Limit;
use crate::program::{
    Definition, DefinitionId, Expr, ExprKind, Geometry, Instance, Presence, Process, Quantity, Type,
};
use crate::syntax::ast;

/// What other definitions need to know of one.
pub(super) struct Signature {
    pub id: DefinitionId,
    /// How many choices its continuations hold. Their ids follow its own.
    pub choices: usize,
    /// Each parameter's type, where it is known.
    parameters: Vec<Option<Type>>,
    /// The same, if all are.
    pub inputs: Option<Rc<[Type]>>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_entities(&mut self) {
        let (written, mut total) = (&self.model.definitions, 0);
        for (index, ast::Definition { name, parameters, branches, .. }) in
            written.iter().enumerate()
        {
            let first = *self.globals.entities.entry(&name.text).or_insert(index);
            if first != index {
                self.errors.push(defined_twice(name, written[first].name.span));
            }
            let mut choices = 0;
            for branch in branches {
                let mut count =
                    |p: &_| choices += usize::from(matches!(p, ast::Process::Choice(_)));
                branch.continuation.walk(&mut count);
            }
            let parameters: Vec<_> = parameters.iter().map(|(_, ty)| self.ty(ty)).collect();
            let inputs = all(parameters.iter().cloned()).map(Rc::<[Type]>::from);
            let inputs = inputs.filter(|inputs| self.bounded_product(inputs, name.span).is_some());
            self.signatures.push(Signature {
                id: DefinitionId(total),
                choices,
                parameters,
                inputs,
            });
            if total <= Limit::Definitions.most() {
                self.accept(Limit::Definitions.admit(total + 1 + choices, name.span));
            }
            total += 1 + choices;
        }
    }

    /// In column order.
    pub(super) fn definitions(&mut self) -> Vec<Definition> {
        let mut definitions = Vec::new();
        for entity in 0..self.model.definitions.len() {
            self.choices_begun = 0;
            definitions.push(self.definition(entity));
            self.choices.sort_by_key(|&(id, _)| id);
            definitions.extend(self.choices.drain(..).map(|(_, choice)| choice));
        }
        self.scope.binders.clear();
        definitions
    }

    fn definition(&mut self, entity: usize) -> Definition {
        let (written, outside) = (&self.model.definitions[entity], self.scope.mark());
        self.scope.binders = binders(&written.branches);
        let typed = written.parameters.iter().zip(self.signatures[entity].parameters.clone());
        let parameters = typed.filter_map(|((name, _), ty)| self.bind(name, ty, outside)).collect();
        let presence = match &written.geometry {
            Some(geometry) => Presence::Located(Box::new(self.geometry(geometry))),
            None => Presence::Nowhere,
        };
        self.site = Site::Body(entity);
        let restrictions =
            written.restrictions.iter().filter_map(|c| self.restriction(c)).collect();
        let branches = self.branches(&written.branches);
        self.scope.restore(outside);
        self.note_unshared(written.restrictions.iter(), &written.branches);
        let (name, doc, span) = (written.name.text.clone(), written.doc.clone(), written.name.span);
        Definition { name, doc, span, parameters, presence, restrictions, branches }
    }

    fn geometry(&mut self, written: &ast::Geometry) -> Geometry {
        self.site = Site::Geometry;
        if let Some(error) = self.comma_in_step(written) {
            self.errors.push(error);
            return Geometry { space: None, step: None, shape: None, max_size: None };
        }
        let mut field = |written: &Option<ast::Expr>, ty, quantity| {
            let expr = self.expect(written.as_ref()?, &ty)?;
            self.require_constant(&expr, "a geometry")?;
            match quantity {
                Some(quantity) => self.checked(expr, quantity),
                None => Some(expr),
            }
        };
        Geometry {
            space: field(&written.space, Type::Space, None),
            step: field(&written.step, Type::Float, Some(Quantity::Step)),
            shape: field(&written.shape, Type::Shape, None),
            max_size: field(&written.max_size, Type::Float, Some(Quantity::MaxSize)),
        }
    }

    /// Makes an entity of a choice in a continuation, and gives an instance of it.
    pub(super) fn choice(&mut self, entity: usize, written: &'a [ast::Branch]) -> Process {
        self.choices_begun += 1;
        let (parent, root) = (&self.model.definitions[entity], self.signatures[entity].id);
        let name = format!("{}.{}", parent.name.text, self.choices_begun);
        let (id, span) = (DefinitionId(root.0 + self.choices_begun), written[0].span);
        let (branches, parameters) = self.capturing(|checker| checker.branches(written));
        let types: Vec<_> = parameters.iter().map(|id| self.variables[id.0].ty.clone()).collect();
        self.bounded_product(&types, span);
        let arguments = parameters.iter().zip(types);
        let arguments = arguments.map(|(&id, ty)| Expr { kind: ExprKind::Variable(id), ty, span });
        let instance =
            Instance { definition: id, arguments: arguments.collect(), location: None, span };
        let presence =
            if parent.geometry.is_some() { Presence::Inherited(root) } else { Presence::Nowhere };
        let (doc, restrictions) = (String::new(), Vec::new());
        let choice = Definition { name, doc, span, parameters, presence, restrictions, branches };
        self.choices.push((id, choice));
        Process::Instance(Box::new(instance))
    }

    /// The name of the definition being checked.
    pub(super) fn current_entity(&self) -> &'a str {
        match self.site {
            Site::Body(entity) => &self.model.definitions[entity].name.text,
            _ => "",
        }
    }
}

/// Where the branches first bind each name.
fn binders(branches: &[ast::Branch]) -> HashMap<&str, Span> {
    let mut names = Vec::new();
    for branch in branches {
        names.extend(branch.binders());
        branch.continuation.walk(&mut |process| match process {
            ast::Process::New(channel, _) => names.push(&channel.name),
            ast::Process::Choice(inner) => {
                names.extend(inner.iter().flat_map(ast::Branch::binders))
            }
            _ => {}
        });
    }
    names.into_iter().rev().map(|name| (name.text.as_str(), name.span)).collect()
}
