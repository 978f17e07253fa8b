//! Constructs of SPiM, from which the syntax descends, that this language does not have.

use super::failure::Failure;
use super::grammar::Rule;
use super::lexer::{Class, Token};
use crate::Diagnostic;

const NO_REPLICATE: &str = "let the entity become itself again: `let A() = ?a; (A() | B())`";
const NO_MATCH: &str = "use `if … then … else …`";

impl Failure<'_> {
    pub(super) fn spim(&self) -> Option<Diagnostic> {
        let (previous, found) = (self.back(1), self.ahead(0));
        let lacks = |token: Token<'_>, what: &str, help: &str| {
            Some(Diagnostic::spim(token.span(), what, help))
        };
        let is_process = self.expects(Rule::process) || self.expects(Rule::parallel);
        let is_body = self.expects(Rule::body) || self.expects(Rule::choice);
        let is_plot = self.before.get(1).is_some_and(|token| token.text == "plot");
        match (previous.text, found.text) {
            ("replicate", _) => lacks(previous, "`replicate`", NO_REPLICATE),
            (_, "replicate") => lacks(found, "`replicate`", NO_REPLICATE),
            ("match", _) if self.expects(Rule::OF) => lacks(previous, "`match`", NO_MATCH),
            (_, "match") => lacks(found, "`match`", NO_MATCH),
            (_, "type") if self.ahead(2).text == "=" => {
                lacks(found, "a named type", "write the type out where it is used")
            }
            (_, "[" | "::") => {
                lacks(found, "a list", "use a tuple `(a, b)` or a point `<x, y, z>`")
            }
            ("directive", "graph" | "polar" | "debug") => {
                lacks(found, &format!("`directive {}`", found.text), "remove it")
            }
            ("sample", "all") => lacks(found, "`sample all`", "give the end time as a number"),
            ("all", _) if is_plot => {
                lacks(previous, "`plot all`", "remove the directive, and every entity is plotted")
            }
            (_, "!" | "?") if is_plot => {
                lacks(found, "plotting a channel", "plot an entity: `A()`")
            }
            (_, ":") if self.back(2).text == "new" => lacks(
                previous,
                "a channel with no rate",
                "give it one, a high one if it should be fast: `new a@1000.0:chan()`",
            ),
            (_, "*") if self.expects(Rule::SEMICOLON) => {
                lacks(found, "a weight on a prefix", "multiply the channel's rate")
            }
            (_, "val" | "let") if is_process || is_body => {
                lacks(found, "a local declaration", "move it to the top level, or use a parameter")
            }
            _ if is_body && self.begins_unguarded() => lacks(
                found,
                "a definition that has a geometry and does not begin with a prefix",
                "begin it with `delay@rate;`, `!a;`, `?a;` or `mov;`, or write `idle` for an \
                 entity that does nothing",
            ),
            _ => None,
        }
    }

    fn begins_unguarded(&self) -> bool {
        let found = self.ahead(0);
        let is_instance = found.class == Class::Name && self.ahead(1).text == "(";
        is_instance || found.class == Class::Number || matches!(found.text, ")" | "if")
    }
}
