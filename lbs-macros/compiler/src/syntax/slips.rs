//! The usual slips in syntax, each with a message of its own.

use super::failure::Failure;
use super::grammar::Rule;
use super::lexer::{Class, Token};
use super::split::is_definition;
use crate::diagnostic::{nearest, quoted};
use crate::{Code, Diagnostic};

impl Failure<'_> {
    pub(super) fn slip(&self) -> Option<Diagnostic> {
        let slips = [
            Self::decimal_comma,
            Self::missing_and,
            Self::missing_parentheses,
            Self::missing_do,
            Self::missing_separator,
            Self::reserved_word,
            Self::unclosed_bracket,
            Self::hinted,
        ];
        slips.iter().find_map(|slip| slip(self))
    }

    fn decimal_comma(&self) -> Option<Diagnostic> {
        let is_decimal = |[whole, comma, part]: &[Token<'_>; 3]| {
            let is_part = part.class == Class::Number && !part.text.contains('.');
            whole.is_digits() && comma.text == "," && is_part
        };
        let mut windows = vec![[self.back(2), self.back(1), self.ahead(0)]];
        if self.found.text == "," {
            // A channel takes the first comma for the one before its radius.
            if self.back(4).text == "@" {
                windows.push([self.back(3), self.back(2), self.back(1)]);
            }
            // In a point or a geometry, the comma may just as well begin a field too many.
            if !self.expects(Rule::GREATER) && !self.expects(Rule::EQUALS) {
                windows.push([self.back(1), self.ahead(0), self.ahead(1)]);
            }
        }
        let [whole, _, part] = windows.into_iter().find(is_decimal)?;
        let message = "a number is written with a decimal point, not a comma";
        let error = Diagnostic::new(Code::DecimalComma, whole.span().to(part.span()), message);
        Some(error.replace(format!("{}.{}", whole.text, part.text)))
    }

    fn missing_and(&self) -> Option<Diagnostic> {
        let is_begun = self.expects(Rule::declaration) && self.ahead(1).text == "(";
        let name = if is_begun && is_definition(self.rest) {
            self.found
        } else if self.expects(Rule::UNDERSCORE) && matches!(self.ahead(0).text, "=" | "@") {
            // After a stray `;` or `|`, the definition's head was read as an instance.
            self.back(self.enclosing(1)? + 1)
        } else {
            return None;
        };
        let keyword = if matches!(self.head(), "let" | "and") { "and" } else { "let" };
        let message =
            format!("expected `{keyword}` before the definition of {}", quoted(name.text));
        let error = Diagnostic::new(Code::MissingAnd, name.span(), message);
        Some(error.replace(format!("{keyword} {}", name.text)))
    }

    fn missing_parentheses(&self) -> Option<Diagnostic> {
        let name = self.back(1);
        if !self.expects(Rule::ENTITY_OPEN) || name.class != Class::Name {
            return None;
        }
        // `n A()` lacks an `of`, and `dealy@` is no entity.
        let is_count = self.expects(Rule::OF) && self.ahead(0).class == Class::Name;
        if is_count && !is_definition(self.rest) {
            return None;
        }
        if self.expects(Rule::OF) && self.found.text == "@" {
            let message = format!("expected a process, found {}", quoted(name.text));
            let error = Diagnostic::new(Code::Syntax, name.span(), message);
            return Some(error.suggest(nearest(name.text, ["delay"])?));
        }
        let message = format!("expected `()` after {}", quoted(name.text));
        let error = Diagnostic::new(Code::MissingParentheses, name.span(), message);
        Some(error.replace(format!("{}()", name.text)))
    }

    fn missing_do(&self) -> Option<Diagnostic> {
        if !matches!(self.found.text, "or" | "with") || !self.ahead(1).is_prefix() {
            return None;
        }
        let is_complete = self.expects(Rule::declaration) || self.expects(Rule::CLOSE);
        is_complete.then(|| {
            let message = format!("this {} has no `do` before it", quoted(self.found.text));
            Diagnostic::new(Code::MissingDo, self.span(), message)
                .help("put `do` before the first branch: `do delay@1.0; A() or ?a; B()`")
        })
    }

    fn missing_separator(&self) -> Option<Diagnostic> {
        let found = self.ahead(0);
        let is_instance = found.class == Class::Name && self.ahead(1).text == "(";
        let is_process = is_instance || found.text == "(" || self.ahead(1).text == "of";
        let missing =
            |what: &str, help: &str| Some(self.expected(Code::MissingSeparator, what).help(help));
        if self.head() == "directive" {
            let is_item = self.expects(Rule::SEMICOLON) && (is_instance || found.text == ",");
            return missing("`;`", "put `;` between the things to plot").filter(|_| is_item);
        }
        let is_after_prefix = self.expects(Rule::SEMICOLON);
        if found.is_prefix() && self.expects(Rule::OR) {
            let what = if is_after_prefix { "`;` or `or`" } else { "`or`" };
            missing(what, "put `or` between branches, and `;` between a prefix and what follows it")
        } else if is_after_prefix && (is_process || found.is_prefix()) {
            missing("`;`", "put `;` between a prefix and what follows it")
        } else if self.expects(Rule::OF) && is_instance {
            missing("`of`", "copies are written `10 of A()`")
        } else if self.expects(Rule::BAR) && (is_process || found.text == ",") {
            missing("`|`", "put `|` between processes that run side by side")
        } else {
            self.process_read_as_arguments()
        }
    }

    /// `delay@k (A() | B())` and `!a (A() | B())`.
    fn process_read_as_arguments(&self) -> Option<Diagnostic> {
        let is_in_process = matches!(self.found.text, "|" | "of" | "_")
            || self.found.text == "(" && self.expects(Rule::COLON);
        let open = self.enclosing(0).filter(|_| is_in_process && self.expects(Rule::COMMA))?;
        matches!(self.back(open + 2).text, "@" | "!" | "?").then(|| {
            Diagnostic::new(
                Code::MissingSeparator,
                self.back(open).span(),
                "expected `;`, found `(`",
            )
            .help("put `;` between a prefix and what follows it")
        })
    }

    fn reserved_word(&self) -> Option<Diagnostic> {
        let word = self.ahead(0);
        let is_declared = [Rule::name, Rule::binder].into_iter().any(|rule| self.expects(rule));
        let is_used = self.expects_value() && matches!(self.ahead(1).text, ";" | "," | ")");
        let is_name = is_declared && !self.expects_value() || is_used;
        (word.class == Class::Keyword && is_name).then(|| {
            let message = format!("{} is a reserved word, and cannot be a name", quoted(word.text));
            Diagnostic::new(Code::ReservedWord, word.span(), message)
                .replace(format!("{}_", word.text))
        })
    }

    fn unclosed_bracket(&self) -> Option<Diagnostic> {
        let open = self.enclosing(0).filter(|_| self.rest.is_empty())?;
        let error =
            Diagnostic::new(Code::Unclosed, self.back(open).span(), "this `(` is never closed");
        Some(error.label(self.span(), "expected `)` after this").help("add the missing `)`"))
    }

    /// The plain message, with a fix where the tokens suggest one.
    fn hinted(&self) -> Option<Diagnostic> {
        let (previous, found, next) = (self.back(1), self.ahead(0), self.ahead(1));
        let is_after_value = self.expects(Rule::comparison);
        let help = match (previous.text, found.text) {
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

    fn expects_parameter(&self) -> bool {
        matches!(self.head(), "let" | "and") && self.enclosing(0) == Some(self.before.len() - 2)
    }

    fn misspelt_keyword(&self) -> Option<Diagnostic> {
        let word = Some(self.ahead(0)).filter(|token| token.class == Class::Name)?;
        let mut keywords: Vec<_> = self.spellings().collect();
        if self.expects(Rule::declaration) {
            keywords.extend(["val", "new", "let", "and", "run", "directive", "when", "extern"]);
        }
        if self.expects(Rule::body) || self.expects(Rule::branch) || self.expects(Rule::choice) {
            keywords.extend(["delay", "mov", "do", "idle"]);
        }
        Some(self.unexpected().suggest(nearest(word.text, keywords)?))
    }
}
