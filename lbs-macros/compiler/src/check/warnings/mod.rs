//! What is well typed and still probably a mistake, and `directive allow`, which silences it.

mod channels;
mod clear;
mod fit;
mod movement;
mod unused;

use std::collections::HashSet;

use super::Checker;
use crate::diagnostic::{nearest, quoted};
use crate::program::Program;
use crate::syntax::ast::{Name, Setting};
use crate::{Code, Diagnostic, Severity};

pub(super) struct Warning {
    diagnostic: Diagnostic,
    /// The entity, channel or `val` by which `directive allow` knows it.
    subject: String,
}

impl Warning {
    /// `X.1` is known by the name `X`.
    pub fn new(diagnostic: Diagnostic, subject: &str) -> Self {
        let subject = subject.split_once('.').map_or(subject, |(root, _)| root);
        Self { diagnostic, subject: subject.to_owned() }
    }
}

/// The warnings that are silenced, each for one subject or for all.
pub(super) struct Allowances<'a>(HashSet<(Code, Option<&'a str>)>);

impl<'a> Checker<'a> {
    pub(super) fn warnings(
        &mut self,
        program: &Program,
        allowed: &Allowances<'_>,
    ) -> Vec<Diagnostic> {
        let mut warnings = std::mem::take(&mut self.noted);
        warnings.extend(channels::one_way(program, &warnings));
        warnings.extend(fit::never_fits(program, &self.constants));
        warnings.extend(movement::idle_steps(program, &self.constants));
        warnings.extend(movement::tick_dependent(program, &self.constants));
        warnings.extend(movement::ends_before_tick(program, &self.constants));
        warnings.extend(self.partial_clears(program));
        warnings.extend(unused::entities(program));
        warnings.extend(unused::vals(program, &self.globals.is_val_used));
        warnings.extend(unused::functions(&self.model.functions, &self.globals.is_function_used));
        let is_allowed = |code, subject| allowed.0.contains(&(code, subject));
        let shown = warnings.iter().filter(|Warning { diagnostic, subject }| {
            !is_allowed(diagnostic.code, None) && !is_allowed(diagnostic.code, Some(subject))
        });
        shown.map(|warning| warning.diagnostic.clone()).collect()
    }

    pub(super) fn allowances(&mut self) -> Allowances<'a> {
        let mut allowed = HashSet::new();
        let locals: HashSet<_> = self.variables.iter().map(|local| local.name.clone()).collect();
        for directive in &self.model.directives {
            let Setting::Allow(code, subjects) = &directive.setting else { continue };
            let Some(code) = self.accept(warning_named(code)) else { continue };
            allowed.extend(subjects.is_empty().then_some((code, None)));
            for Name { text, span } in subjects {
                let is_known = self.globals.names.contains_key(text.as_str())
                    || self.globals.entities.contains_key(text.as_str())
                    || self.globals.processes.contains_key(text.as_str())
                    || locals.contains(text);
                // After another error, the name may only seem to be missing.
                if !is_known && self.errors.is_empty() {
                    let message = format!("unknown name {}", quoted(text));
                    let error = Diagnostic::new(Code::UnknownName, *span, message);
                    self.errors.push(error.help("name an entity, a channel or a `val`"));
                }
                allowed.insert((code, Some(text.as_str())));
            }
        }
        Allowances(allowed)
    }
}

fn warning_named(name: &Name) -> Result<Code, Diagnostic> {
    let codes = Code::ALL.iter().copied().filter(|code| code.severity() == Severity::Warning);
    codes.clone().find(|code| code.name() == name.text).ok_or_else(|| {
        let message = format!("there is no warning called {}", quoted(&name.text));
        let error = Diagnostic::new(Code::BadDirective, name.span, message);
        match nearest(&name.text, codes.map(Code::name)) {
            Some(meant) => error.suggest(&format!("\"{meant}\"")),
            None => error.help("give the code in the brackets after `warning`"),
        }
    })
}
