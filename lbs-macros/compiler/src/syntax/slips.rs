//! The usual slips in syntax, each with a message of its own.

use super::failure::Failure;
use super::grammar::Rule;
use super::lexer::{Class, Token};
use super::split::is_definition;
use crate::diagnostic::{nearest, quoted};
use crate::{Code, Diagnostic};

const COPIES: &str = "copies are written `10 of A()`";

impl Failure<'_> {
    pub(super) fn slip(&self) -> Option<Diagnostic> {
        let slips = [
            Self::decimal_comma,
            Self::missing_and,
            Self::count_without_of,
            Self::missing_parentheses,
            Self::missing_do,
            Self::missing_separator,
            Self::and_for_or,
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
        let number = format!("{}.{}", whole.text, part.text);
        Some(Diagnostic::decimal_comma(whole.span().to(part.span()), number))
    }

    fn missing_and(&self) -> Option<Diagnostic> {
        let is_begun = self.expects(Rule::declaration) && self.ahead(1).text == "(";
        let name = if is_begun && is_definition(self.rest) {
            self.found
        } else if self.expects(Rule::UNDERSCORE)
            && matches!(self.ahead(0).text, "=" | "@")
            && self.rest.iter().any(|token| token.text == "=")
        {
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

    /// `(2 * n) A()`, whose brackets were taken to hold a process.
    fn count_without_of(&self) -> Option<Diagnostic> {
        self.enclosing(0).filter(|_| self.expects(Rule::OF))?;
        let close = self.rest.iter().position(|token| matches!(token.text, "(" | ")" | "of"))?;
        let next = self.ahead(close + 1);
        (self.ahead(close).text == ")" && next.class == Class::Name).then(|| {
            let message = format!("expected `of`, found {}", quoted(next.text));
            Diagnostic::new(Code::MissingSeparator, next.span(), message).help(COPIES)
        })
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
        if self.expects(Rule::OF) && matches!(self.found.text, "+" | "-" | "*" | "/") {
            let help = "put parentheses round a count that has an operator in it: `(2 * n) of A()`";
            return Some(self.expected(Code::Syntax, "`of`").help(help));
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
            missing("`of`", COPIES)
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

    fn and_for_or(&self) -> Option<Diagnostic> {
        (self.back(1).text == "and" && self.ahead(0).is_prefix()).then(|| {
            let message = "expected `or`, found `and`, which begins another definition";
            Diagnostic::new(Code::MissingSeparator, self.back(1).span(), message).replace("or")
        })
    }

    fn reserved_word(&self) -> Option<Diagnostic> {
        let word = self.ahead(0);
        let is_declared = [Rule::name, Rule::binder].into_iter().any(|rule| self.expects(rule));
        let is_used = self.expects_value()
            && matches!(self.ahead(1).text, ";" | "," | ")" | "*" | "/" | "+" | "");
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
}
