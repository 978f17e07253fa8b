//! Fixes for the syntax errors that have no message of their own.

use super::failure::Failure;
use super::grammar::Rule;
use super::lexer::Class;
use crate::Diagnostic;
use crate::diagnostic::nearest;

impl Failure<'_> {
    /// The plain message, with a fix where the tokens suggest one.
    pub(super) fn hinted(&self) -> Option<Diagnostic> {
        let (previous, found, next) = (self.back(1), self.ahead(0), self.ahead(1));
        let is_after_value = self.expects(Rule::comparison);
        let help = match (previous.text, found.text) {
            _ if let Some(help) = self.reaction_hint() => help,
            (_, "and") if is_after_value => "a conjunction is `&&`",
            (_, "or") if is_after_value => "a disjunction is `||`",
            (_, "=") if is_after_value && self.head() != "val" => "equality is `==`",
            ("<", ">") if self.expects_value() => "inequality is `!=`",
            (_, "!") if self.expects(Rule::expr) => "negation is `not`",
            ("*", "*") => "a power is `pow(x, y)`",
            (_, "if") if self.expects_value() => "put parentheses round this `if`",
            (_, "-") if self.expects(Rule::atom) => "put parentheses round the location",
            (_, "+" | "-" | "*")
                if self.expects(Rule::selection) && !self.expects(Rule::additive) =>
            {
                "put parentheses round a location or a count that has an operator in it"
            }
            (_, "-") if self.expects(Rule::EQUALS) && next.class == Class::Name => {
                "a name has no `-` in it: write `max_size` for `max-size`"
            }
            (_, "-") if self.expects(Rule::process) || self.expects(Rule::parallel) => {
                "a number of copies cannot be negative"
            }
            (")", "@") if self.expects(Rule::UNDERSCORE) => {
                "a location follows `_`: `A()_<1, 2, 3>`"
            }
            (_, ",") if self.expects(Rule::GREATER) => {
                "a point has three components, and a number has a decimal point: `<0.5, 0, 0>`"
            }
            (_, ">") if self.expects(Rule::COMMA) => "a point has three components: `<x, y, z>`",
            ("delay", _) => "a delay has a rate: `delay@1.0`",
            (_, "(") if self.expects(Rule::THEN) && self.expects(Rule::COMMA) => {
                "`clear` takes names with no brackets: `clear A, B`"
            }
            (_, "_") if previous.class == Class::Number => "a number has no `_` in it",
            _ if self.expects(Rule::AS) && !self.expects(Rule::declaration) => {
                "a value to plot needs a heading: `count(A) / 2 as \"half\"`"
            }
            _ if self.head() == "new" && self.expects(Rule::COLON) && self.rest.is_empty() => {
                "a channel ends with its type: `new a@1.0:chan()`"
            }
            (_, ".") if self.expects_value() => "a number begins with a digit: `0.5`",
            (_, ".") if previous.is_digits() => "a number has a digit after its point: `1.0`",
            (_, ".") if next.text == "0" => "components are counted from 1",
            ("0", _) if self.back(2).text == "." && self.back(3).class == Class::Name => {
                "components are counted from 1"
            }
            (_, "_") if self.expects(Rule::name) => "a name cannot begin with `_`",
            (_, "|") if matches!(self.head(), "let" | "and") => {
                "put parentheses round processes that run side by side: `(A() | B())`"
            }
            (_, "||") if self.expects(Rule::BAR) => "processes run side by side with one `|`",
            (_, "+") if next.is_prefix() => "a choice is `do … or …`",
            (_, "idle") if self.expects(Rule::process) => "the process that does nothing is `()`",
            (_, ")") if self.enclosing(0).is_none() => "this `)` closes nothing",
            (_, ";") if self.expects(Rule::declaration) => "no `;` goes here: remove it",
            (";", _) if self.rest.is_empty() => "remove the `;`, or say what follows it",
            (_, "=") if self.expects(Rule::COMMA) && !self.expects(Rule::CLOSE) => {
                "a geometry is `@space, step, shape`, with `_` for a field that is left open"
            }
            (_, "," | ")") if self.expects(Rule::COLON) && self.expects_parameter() => {
                "each parameter has a type, as in `A(k: fl)`"
            }
            _ => return self.misspelt_keyword(),
        };
        Some(self.unexpected().help(help))
    }

    fn reaction_hint(&self) -> Option<&'static str> {
        let (previous, found) = (self.back(1), self.ahead(0));
        let is_in_side = [Rule::ARROW, Rule::PLUS, Rule::name, Rule::side, Rule::term];
        if self.head() != "reaction" || !is_in_side.into_iter().any(|rule| self.expects(rule)) {
            return None;
        }
        Some(match found.text {
            _ if previous.class == Class::Number && previous.text.contains(['e', 'E']) => {
                "put a space after a coefficient: `2 E1`, since `2E1` is a number"
            }
            "<" | "<=" => "write each direction as a reaction of its own, with `->`",
            "(" => "a reaction names entities with no brackets: `reaction A + B -> C @ k`",
            "*" => "a coefficient stands before its entity with no `*`: `2 A`",
            _ if self.expects(Rule::side) => "a side with no entities is written `0`",
            _ if self.expects(Rule::AT_SIGN) => {
                "a reaction ends with `@ k` for mass action, or with `= e` for its whole rate"
            }
            _ => "a reaction is written `reaction 2 A + B -> C @ k`",
        })
    }

    fn expects_parameter(&self) -> bool {
        matches!(self.head(), "let" | "and" | "val")
            && self.enclosing(0) == Some(self.before.len() - 2)
    }

    fn misspelt_keyword(&self) -> Option<Diagnostic> {
        let word = Some(self.ahead(0)).filter(|token| token.class == Class::Name)?;
        let mut keywords: Vec<_> = self.spellings().collect();
        if self.expects(Rule::declaration) {
            keywords.extend(["val", "new", "let", "and", "run", "directive", "when", "extern"]);
            keywords.extend(["species", "reaction"].into_iter().filter(|&it| it != word.text));
        }
        if self.expects(Rule::body) || self.expects(Rule::branch) || self.expects(Rule::choice) {
            keywords.extend(["delay", "mov", "do", "idle"]);
        }
        Some(self.unexpected().suggest(nearest(word.text, keywords)?))
    }
}
