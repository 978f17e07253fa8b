//! pest's pairs to the syntax tree.

mod expr;
mod process;
mod reaction;

use std::collections::HashMap;

use pest::iterators::Pairs;
use pest::pratt_parser::PrattParser;

use super::ast::{
    Channel, Clearing, Column, Definition, Directive, Extern, Function, Geometry, Intervention,
    Kind, Model, Name, NamedProcess, Process, Setting, Type, TypeKind, Val,
};
use super::grammar::Rule;
use crate::{Code, Diagnostic, Span};

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The children of a pair that carry meaning.
struct Parts<'a>(Pairs<'a, Rule>);

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.find(|pair| pair.as_rule().spelling().is_none())
    }
}

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner())
    }

    /// A part that the grammar does not let be absent.
    fn one(&mut self) -> Pair<'a> {
        self.next().expect("the grammar requires this part")
    }

    /// The next part, if it is of this rule.
    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        let mut ahead = Self(self.0.clone());
        let pair = ahead.next().filter(|pair| pair.as_rule() == rule)?;
        *self = ahead;
        Some(pair)
    }
}

pub(super) struct Builder<'a> {
    docs: &'a HashMap<usize, String>,
    operators: PrattParser<Rule>,
    /// Where the text that the current pairs refer to begins in the model.
    offset: usize,
    may_continue_with_and: bool,
    model: Model,
    errors: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    pub fn new(docs: &'a HashMap<usize, String>) -> Self {
        let (operators, model, errors) = (expr::precedence(), Model::default(), Vec::new());
        Self { docs, operators, offset: 0, may_continue_with_and: false, model, errors }
    }

    pub fn add(&mut self, pairs: Pairs<'_, Rule>, offset: usize) {
        self.offset = offset;
        for pair in pairs.filter(|pair| pair.as_rule() == Rule::declaration) {
            let declaration = Parts::of(pair).one();
            let is_definition = declaration.as_rule() == Rule::definition;
            self.declaration(declaration);
            self.may_continue_with_and = is_definition;
        }
    }

    pub fn add_failure<'w>(&mut self, error: Diagnostic, words: impl Iterator<Item = &'w str>) {
        self.errors.push(error);
        self.model.unparsed.extend(words.map(str::to_owned));
        self.may_continue_with_and = true;
    }

    pub fn finish(self) -> (Model, Vec<Diagnostic>) {
        (self.model, self.errors)
    }

    fn declaration(&mut self, pair: Pair<'_>) {
        match pair.as_rule() {
            Rule::values => {
                let mut keyword = Some(self.span(&pair));
                for binding in Parts::of(pair) {
                    self.val(binding, keyword.take());
                }
            }
            Rule::channel => self.model.channels.push(self.channel(pair)),
            Rule::definition => {
                self.check_keyword(&pair);
                self.definition(pair);
            }
            Rule::species => self.species(pair),
            Rule::reaction => self.model.reactions.push(self.reaction(pair)),
            Rule::run => self.model.runs.push(self.process(pair)),
            Rule::timed => self.model.timed.push(self.intervention(pair)),
            Rule::trigger => self.model.triggers.push(self.intervention(pair)),
            Rule::external => {
                let mut parts = Parts::of(pair);
                let (name, inputs) = (self.name(&parts.one()), self.types(parts.one()));
                self.model.externs.push(Extern { name, inputs, output: self.ty(parts.one()) });
            }
            _ => {
                let directive = self.directive(pair);
                self.model.directives.push(directive);
            }
        }
    }

    fn check_keyword(&mut self, definition: &Pair<'_>) {
        let keyword = self.keyword(definition);
        if keyword.text == "and" && !self.may_continue_with_and {
            let message = "expected `let`, found `and`, which only continues a `let`";
            self.errors.push(Diagnostic::new(Code::Syntax, keyword.span, message).replace("let"));
        }
    }

    fn val(&mut self, pair: Pair<'_>, keyword: Option<Span>) {
        let mut parts = Parts::of(pair);
        let name = self.name(&parts.one());
        let inputs =
            parts.optional(Rule::inputs).map(|inputs| self.parameters(&mut Parts::of(inputs)));
        let ty = parts.optional(Rule::ty).map(|ty| self.ty(ty));
        let doc = self.doc(keyword.into_iter().chain([name.span]));
        let val = Val { name, doc, ty, value: self.expr(parts.one()) };
        match inputs {
            Some(parameters) => self.model.functions.push(Function { parameters, val }),
            None => self.model.vals.push(val),
        }
    }

    fn channel(&self, pair: Pair<'_>) -> Channel {
        let doc = self.doc([self.span(&pair)]);
        let mut parts = Parts::of(pair);
        let (name, rate) = (self.name(&parts.one()), self.expr(parts.one()));
        let radius = parts.optional(Rule::sum).map(|radius| self.expr(radius));
        Channel { name, doc, rate, radius, ty: self.ty(parts.one()) }
    }

    fn parameters(&self, parts: &mut Parts<'_>) -> Vec<(Name, Type)> {
        let parameters = std::iter::from_fn(|| parts.optional(Rule::parameter)).map(|parameter| {
            let mut parts = Parts::of(parameter);
            (self.name(&parts.one()), self.ty(parts.one()))
        });
        parameters.collect()
    }

    fn definition(&mut self, pair: Pair<'_>) {
        let keyword = self.span(&pair);
        let mut parts = Parts::of(pair);
        let (name, parameters) = (self.name(&parts.one()), self.parameters(&mut parts));
        if let Some(body) = parts.optional(Rule::process).map(|body| self.process(body)) {
            return self.model.processes.push(NamedProcess { name, parameters, body });
        }
        let geometry = parts.optional(Rule::geometry).map(|geometry| self.geometry(geometry));
        let (mut restrictions, mut branches) = (Vec::new(), Vec::new());
        while let Some(body) = parts.optional(Rule::body) {
            parts = Parts::of(body);
            restrictions.extend(parts.optional(Rule::channel).map(|new| self.channel(new)));
            if let Some(choice) = parts.optional(Rule::choice) {
                branches = self.branches(choice);
            }
        }
        let doc = self.doc([keyword, name.span]);
        let definition = Definition { name, doc, parameters, geometry, restrictions, branches };
        self.model.definitions.push(definition);
    }

    fn geometry(&self, pair: Pair<'_>) -> Geometry {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let mut field = || Some(self.expr(parts.next().filter(|p| p.as_rule() != Rule::blank)?));
        Geometry { space: field(), step: field(), shape: field(), max_size: field(), span }
    }

    fn intervention(&self, pair: Pair<'_>) -> Intervention {
        let mut parts = Parts::of(pair);
        let guard = self.expr(parts.one());
        let interval = parts.optional(Rule::expr).map(|interval| self.expr(interval));
        let clear = std::iter::from_fn(|| parts.optional(Rule::clearing));
        let clear = clear.map(|clearing| self.clearing(clearing)).collect();
        let run = parts.next().map_or(Process::NIL, |run| self.process(run));
        Intervention { guard, interval, clear, run }
    }

    fn clearing(&self, pair: Pair<'_>) -> Clearing {
        let mut parts = Parts::of(pair);
        let most = parts.optional(Rule::amount).map(|most| self.expr(most));
        Clearing { most, kind: self.kind(parts.one()), space: parts.next().map(|it| self.expr(it)) }
    }

    fn directive(&mut self, pair: Pair<'_>) -> Directive {
        let (keyword, rule) = (self.keyword(&pair), pair.as_rule());
        let mut parts = Parts::of(pair);
        let setting = match rule {
            Rule::sample => {
                Setting::Sample(self.number(&parts.one()), parts.next().map(|n| self.number(&n)))
            }
            Rule::plot => Setting::Plot(parts.map(|column| self.column(column)).collect()),
            Rule::tick => Setting::Tick(self.expr(parts.one())),
            Rule::attempts => Setting::Attempts(self.number(&parts.one())),
            Rule::periodic => Setting::Periodic(self.expr(parts.one())),
            _ => Setting::Allow(self.string(&parts.one()), parts.map(|n| self.name(&n)).collect()),
        };
        Directive { keyword, setting }
    }

    fn column(&mut self, pair: Pair<'_>) -> Column {
        let mut parts = Parts::of(pair);
        match parts.optional(Rule::kind) {
            Some(kind) => Column::Entity(self.kind(kind), parts.next().map(|s| self.string(&s))),
            None => Column::Value(self.expr(parts.one()), self.string(&parts.one())),
        }
    }

    fn kind(&self, pair: Pair<'_>) -> Kind {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let name = self.name(&parts.one());
        Kind { name, ordinal: parts.next().map(|ordinal| after_dot(&ordinal)), span }
    }

    fn string(&mut self, pair: &Pair<'_>) -> Name {
        let (span, quoted, mut text) = (self.span(pair), pair.as_str(), String::new());
        let mut is_valid = true;
        rustc_literal_escaper::unescape_str(&quoted[1..quoted.len() - 1], |_, c| match c {
            Ok(c) => text.push(c),
            Err(error) => is_valid &= !error.is_fatal(),
        });
        if !is_valid {
            let error = Diagnostic::new(Code::Syntax, span, "this text has an unknown escape");
            self.errors.push(error.help("a backslash is written `\\\\`"));
            return Name { text: quoted.to_owned(), span };
        }
        Name { text, span }
    }

    fn ty(&self, pair: Pair<'_>) -> Type {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::name => TypeKind::Name(self.name(&pair)),
            Rule::channel_type => {
                TypeKind::Channel(Parts::of(pair).flat_map(|types| self.types(types)).collect())
            }
            _ => TypeKind::Product(self.types(pair)),
        };
        Type { kind, span }
    }

    fn types(&self, pair: Pair<'_>) -> Vec<Type> {
        Parts::of(pair).map(|ty| self.ty(ty)).collect()
    }

    fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().to_owned(), span: self.span(pair) }
    }

    fn keyword(&self, pair: &Pair<'_>) -> Name {
        self.name(&pair.clone().into_inner().next().unwrap_or_else(|| pair.clone()))
    }

    /// The doc comments before any of these places.
    fn doc(&self, places: impl IntoIterator<Item = Span>) -> String {
        let docs = places.into_iter().filter_map(|span| self.docs.get(&span.start));
        docs.map(String::as_str).collect::<Vec<_>>().join("\n")
    }

    /// pest counts the spaces before an absent last part as the rule's own.
    fn span(&self, pair: &Pair<'_>) -> Span {
        let start = self.offset + pair.as_span().start();
        Span { start, end: start + pair.as_str().trim_end_matches(' ').len() }
    }
}

/// The number in `.12`. One too large to hold is out of range all the same.
fn after_dot(pair: &Pair<'_>) -> usize {
    pair.as_str()[1..].trim_start().parse().unwrap_or(usize::MAX)
}
