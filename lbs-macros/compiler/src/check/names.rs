//! What each name refers to, and what to say of one that refers to nothing.

use super::globals::Global;
use super::operator::{FUNCTIONS, OTHER_FUNCTIONS};
use super::{Checker, Host, Site, types};
use crate::diagnostic::{counted, nearest, quoted};
use crate::program::{DefinitionId, Expr, ExprKind, Op, Type, ValId};
use crate::syntax::ast::{Kind, Name};
use crate::{Code, Diagnostic, Span};

/// Enough for thousands of suggestions in a real model, and a fraction of a second in any.
pub(super) const EFFORT: usize = 20_000_000;

const CONSTANTS: [&str; 8] = ["time", "pi", "inf", "any", "point", "this", "true", "false"];

/// What a name was meant to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Value,
    Channel,
    Function,
    Entity,
}

impl<'a> Checker<'a> {
    /// Ty.id.
    pub(super) fn value(&mut self, name: &Name, role: Role) -> Option<Expr> {
        let expr = |kind, ty| Some(Expr { kind, ty, span: name.span });
        if let Some(local) = self.scope.get(&name.text) {
            let id = local.id?;
            self.scope.note_use(id);
            return expr(ExprKind::Variable(id), self.variables[id.0].ty.clone());
        }
        let is_built_in = CONSTANTS.contains(&name.text.as_str());
        match self.globals.names.get(name.text.as_str()).map(|&(global, _)| global) {
            // In `val pi = 2 * pi`, the built-in is not shadowed yet.
            Some(Global::Val(id)) if is_built_in && self.is_inside_val(id) => {}
            Some(Global::Val(id)) => return expr(ExprKind::Val(id), self.use_val(id, name)?),
            Some(Global::Channel(id)) => {
                let payload = self.globals.payloads[id.0].clone()?;
                return expr(ExprKind::Channel(id), Type::Channel(payload.into()));
            }
            Some(Global::Extern(_) | Global::Function(_)) | None => {}
        }
        match name.text.as_str() {
            "pi" => expr(ExprKind::Number(std::f64::consts::PI), Type::Float),
            "inf" => expr(ExprKind::Number(f64::INFINITY), Type::Float),
            "point" => expr(ExprKind::Op(Op::Point, Vec::new()), Type::Shape),
            "time" if role == Role::Value => self.time(name.span),
            "any" => {
                self.require_location(name)?;
                expr(ExprKind::Op(Op::Any, Vec::new()), types::point())
            }
            _ => self.unknown(name, role),
        }
    }

    /// Whether the text being checked is the value of this `val`.
    fn is_inside_val(&self, id: ValId) -> bool {
        self.site == Site::TopLevel && id.0 == self.globals.val_types.len()
    }

    fn use_val(&mut self, id: ValId, name: &Name) -> Option<Type> {
        self.globals.is_val_used[id.0] = true;
        if let Some(ty) = self.globals.val_types.get(id.0) {
            return ty.clone();
        }
        let (problem, help) = if self.is_inside_val(id) {
            (
                "is used in its own definition",
                "a `val` never changes: give the new value a new name",
            )
        } else {
            ("is used before it is defined", "a `val` uses only earlier `val`s: move this one up")
        };
        let message = format!("{} {problem}", quoted(&name.text));
        let error = Diagnostic::new(Code::UsedTooEarly, name.span, message);
        self.fail(error.label(self.model.vals[id.0].name.span, "it is defined here").help(help))
    }

    /// Where a value's name is declared, unless it is a built-in.
    pub(super) fn declaration(&self, name: &str) -> Option<Span> {
        let local = self.scope.get(name).map(|local| local.span);
        local.or_else(|| Some(self.globals.names.get(name)?.1))
    }

    /// The place of an entity among the written definitions.
    pub(super) fn entity(&mut self, name: &Name) -> Option<usize> {
        let known = self.globals.entities.get(name.text.as_str()).copied();
        known.or_else(|| self.unknown(name, Role::Entity))
    }

    /// `X` or `X.1`.
    pub(super) fn kind(&mut self, kind: &Kind) -> Option<DefinitionId> {
        let entity = self.entity(&kind.name)?;
        let (id, choices) = (self.signatures[entity].id, self.signatures[entity].choices);
        match kind.ordinal {
            None => Some(id),
            Some(ordinal) if (1..=choices).contains(&ordinal) => Some(DefinitionId(id.0 + ordinal)),
            Some(ordinal) => {
                let name = &kind.name.text;
                let message = format!("unknown entity {}", quoted(&format!("{name}.{ordinal}")));
                let (name, choices) = (quoted(name), counted(choices, "choice"));
                let help = format!("{name} has {choices} in its continuations, counted from 1");
                self.fail(Diagnostic::new(Code::UnknownName, kind.span, message).help(help))
            }
        }
    }

    pub(super) fn unknown<T>(&mut self, name: &Name, role: Role) -> Option<T> {
        if self.model.unparsed.contains(&name.text) {
            return None;
        }
        let error = self.out_of_scope(name, role).or_else(|| self.of_another_role(name, role));
        self.fail(error.unwrap_or_else(|| self.misspelt(name, role)))
    }

    fn out_of_scope(&self, name: &Name, role: Role) -> Option<Diagnostic> {
        let is_value = matches!(role, Role::Value | Role::Channel);
        let binder = *self.scope.binders.get(name.text.as_str()).filter(|_| is_value)?;
        let message = format!("{} is not in scope here", quoted(&name.text));
        let error = Diagnostic::new(Code::OutOfScope, name.span, message);
        Some(error.label(binder, "it is bound here, only for what follows in this branch").help(
            "to keep a value for another branch, pass it on as a parameter of the next entity",
        ))
    }

    /// Whether the name is that of a function, built in or not.
    pub(super) fn is_function(&self, name: &str) -> bool {
        self.is_own_function(name) || FUNCTIONS.iter().any(|&(function, _)| function == name)
    }

    fn of_another_role(&self, name: &Name, role: Role) -> Option<Diagnostic> {
        let (text, shown) = (name.text.as_str(), quoted(&name.text));
        let is_function = self.is_function(text);
        let (is_entity, is_value) =
            (self.globals.entities.contains_key(text), self.declaration(text).is_some());
        let (actual, help) = match role {
            Role::Function if text == "count" => {
                let message = "`count` takes the name of an entity";
                let error = Diagnostic::new(Code::Syntax, name.span, message);
                return Some(error.help("write `count(A)` or `count(A in Space)`"));
            }
            Role::Function if is_value => (
                "a value",
                "put `;` between a prefix and what follows it, and `*` between factors".to_owned(),
            ),
            Role::Value if is_function => ("a function", format!("call it: `{text}(…)`")),
            Role::Function if is_entity && matches!(self.site, Site::Body(_)) => {
                ("an entity", "put `;` between a prefix and the entities that follow it".to_owned())
            }
            Role::Value | Role::Function if is_entity => {
                ("an entity", format!("`count({text})` is their number"))
            }
            Role::Value | Role::Function | Role::Entity
                if self.globals.processes.contains_key(text) =>
            {
                let help = "it stands for the entities in it: name one of those, or begin its \
                            definition with a prefix, or write `idle`, to make it an entity";
                ("a name for a process", help.to_owned())
            }
            Role::Channel if is_entity => {
                ("an entity", "entities meet on a channel that `new` declares".to_owned())
            }
            _ => return None,
        };
        let message = format!("{shown} is {actual}, not {}", role.with_article());
        Some(Diagnostic::new(Code::UnknownName, name.span, message).help(help))
    }

    fn misspelt(&self, name: &Name, role: Role) -> Diagnostic {
        let message = format!("unknown {} {}", role.noun(), quoted(&name.text));
        let error = Diagnostic::new(Code::UnknownName, name.span, message);
        let is_affordable = |candidate: &&str| {
            let cost = (candidate.len() + 4) * (name.text.len() + 4);
            self.effort.set(self.effort.get().saturating_sub(cost));
            self.effort.get() > 0
        };
        match nearest(&name.text, self.candidates(role).take_while(is_affordable)) {
            Some(meant) if meant.to_lowercase() == name.text.to_lowercase() => {
                let message = format!("{}: capital and small letters differ", error.message);
                Diagnostic::new(Code::WrongCase, name.span, message).suggest(meant)
            }
            Some(meant) => error.suggest(meant),
            None => error.help(self.advice(&name.text, role)),
        }
    }

    /// What to do about an unknown name that is like no other.
    fn advice(&self, name: &str, role: Role) -> String {
        // A model that has an `extern fn` already is one that Rust runs.
        let has_rust = self.host == Host::Rust || !self.model.externs.is_empty();
        match role {
            Role::Function if name == "log" => "the natural logarithm is `ln`".to_owned(),
            Role::Function if has_rust => {
                format!(
                    "define it, `val {name}(x: fl) = …`, or declare a Rust function: `extern fn \
                     {name}(fl): fl`"
                )
            }
            Role::Function => {
                let names: Vec<_> = FUNCTIONS.iter().map(|&(name, _)| name).collect();
                format!(
                    "define it, `val {name}(x: fl) = …`, with the built-in functions: {}",
                    names.join(", ")
                )
            }
            Role::Value => format!("define it: `val {name} = …`"),
            Role::Channel => format!("declare it: `new {name}@1.0:chan()`"),
            Role::Entity if self.site == Site::SharedRate => {
                format!("declare it: `species {name}`")
            }
            Role::Entity => format!("define it: `let {name}() = idle`"),
        }
    }

    /// In the order written, so that what is offered does not depend on a hash.
    fn candidates(&self, role: Role) -> Box<dyn Iterator<Item = &'a str> + '_> {
        let model = self.model;
        let channels = model.channels.iter().map(|channel| channel.name.text.as_str());
        let vals = model.vals.iter().map(|val| val.name.text.as_str());
        let externs = model.externs.iter().map(|function| function.name.text.as_str());
        match role {
            Role::Value => {
                Box::new(self.scope.names().chain(vals).chain(channels).chain(CONSTANTS))
            }
            Role::Channel => Box::new(self.scope.names().chain(channels).chain(vals)),
            Role::Function => {
                let built_in = FUNCTIONS.iter().map(|&(name, _)| name);
                let functions = model.functions.iter().map(|it| it.val.name.text.as_str());
                Box::new(externs.chain(functions).chain(built_in).chain(OTHER_FUNCTIONS))
            }
            Role::Entity => {
                let entities = model.definitions.iter().map(|it| it.name.text.as_str());
                Box::new(entities.chain(model.processes.iter().map(|it| it.name.text.as_str())))
            }
        }
    }
}

impl Role {
    fn noun(self) -> &'static str {
        match self {
            Self::Value => "name",
            Self::Channel => "channel",
            Self::Function => "function",
            Self::Entity => "entity",
        }
    }

    fn with_article(self) -> &'static str {
        match self {
            Self::Value => "a value",
            Self::Channel => "a channel",
            Self::Function => "a function",
            Self::Entity => "an entity",
        }
    }
}
