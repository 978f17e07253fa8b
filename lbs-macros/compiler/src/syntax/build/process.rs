//! Processes, choices and patterns.

use super::{Builder, Pair, Parts, Rule};
use crate::Span;
use crate::syntax::ast::{Arguments, Branch, Instance, Pattern, Prefix, Process};

impl Builder<'_> {
    pub(super) fn process(&self, pair: Pair<'_>) -> Process {
        match pair.as_rule() {
            Rule::choice => return Process::Choice(self.branches(pair)),
            Rule::instance => return Process::Instance(Box::new(self.instance(pair))),
            _ => {}
        }
        let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
        match rule {
            Rule::restriction => {
                let channel = self.channel(parts.one());
                Process::New(Box::new(channel), Box::new(self.process(parts.one())))
            }
            Rule::either => {
                let (condition, yes) = (self.expr(parts.one()), self.process(parts.one()));
                let no = parts.next().map_or(Process::NIL, |no| self.process(no));
                Process::If(Box::new(condition), Box::new([yes, no]))
            }
            Rule::copies => {
                let count = self.expr(parts.one());
                Process::Copies(Box::new(count), Box::new(self.process(parts.one())))
            }
            _ => single_or(parts.map(|part| self.process(part)).collect(), Process::Parallel),
        }
    }

    fn instance(&self, pair: Pair<'_>) -> Instance {
        let span = self.span(&pair);
        let brackets = pair.clone().into_inner();
        let brackets = brackets.filter(|p| matches!(p.as_rule(), Rule::ENTITY_OPEN | Rule::CLOSE));
        let brackets = brackets.map(|bracket| self.span(&bracket)).reduce(Span::to);
        let mut parts = Parts::of(pair);
        let name = self.name(&parts.one());
        let values = std::iter::from_fn(|| parts.optional(Rule::expr)).map(|e| self.expr(e));
        let arguments = Arguments { values: values.collect(), span: brackets.unwrap_or(span) };
        Instance { name, arguments, location: parts.next().map(|atom| self.expr(atom)), span }
    }

    pub(super) fn branches(&self, choice: Pair<'_>) -> Vec<Branch> {
        Parts::of(choice).map(|branch| self.branch(branch)).collect()
    }

    fn branch(&self, pair: Pair<'_>) -> Branch {
        let mut parts = Parts::of(pair);
        let prefix = parts.one();
        let continuation = parts.next().map_or(Process::NIL, |process| self.process(process));
        Branch { span: self.span(&prefix), prefix: self.prefix(prefix), continuation }
    }

    fn prefix(&self, pair: Pair<'_>) -> Prefix {
        let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
        match rule {
            Rule::delay => Prefix::Delay(self.expr(parts.one())),
            Rule::output => {
                Prefix::Output(self.name(&parts.one()), parts.next().map(|a| self.arguments(a)))
            }
            Rule::input => {
                Prefix::Input(self.name(&parts.one()), parts.next().map(|p| self.pattern(p)))
            }
            _ => Prefix::Move,
        }
    }

    fn pattern(&self, pair: Pair<'_>) -> Pattern {
        let (rule, span, mut parts) = (pair.as_rule(), self.span(&pair), Parts::of(pair));
        if rule == Rule::patterns {
            let patterns = parts.map(|part| self.pattern(part)).collect();
            return single_or(patterns, |patterns| Pattern::Tuple(patterns, span));
        }
        let name = Some(parts.one()).filter(|name| name.as_rule() == Rule::name);
        Pattern::Binder(name.map(|name| self.name(&name)), parts.next().map(|ty| self.ty(ty)))
    }
}

/// Brackets round one thing only group it.
pub(super) fn single_or<T>(items: Vec<T>, several: impl FnOnce(Vec<T>) -> T) -> T {
    match <[T; 1]>::try_from(items) {
        Ok([single]) => single,
        Err(items) => several(items),
    }
}
