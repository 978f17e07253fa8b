//! Where the parser stopped, and how to say so in the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::lexer::{Class, Token};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span};

/// The token that the grammar could not take, among those of its declaration.
pub(super) struct Failure<'a> {
    pub before: &'a [Token<'a>],
    /// From the token at fault to the declaration's end. It is empty if that came too soon.
    pub rest: &'a [Token<'a>],
    /// The token at fault, which may begin the next declaration.
    pub found: Token<'a>,
    expected: &'a [Rule],
}

impl<'a> Failure<'a> {
    pub fn new(error: &'a Error<Rule>, tokens: &'a [Token<'a>], next: Option<Token<'a>>) -> Self {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
        let at = tokens[0].span().start + offset;
        let (before, rest) = tokens.split_at(tokens.partition_point(|t| t.span().end <= at));
        let expected = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => &positives[..],
            ErrorVariant::CustomError { .. } => &[],
        };
        let found = rest.first().copied().or(next).unwrap_or(Token::NONE);
        Self { before, rest, found, expected }
    }

    pub fn explain(&self) -> Diagnostic {
        self.spim().or_else(|| self.slip()).unwrap_or_else(|| self.unexpected())
    }

    pub fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    pub fn expects_value(&self) -> bool {
        [Rule::expr, Rule::sum, Rule::atom, Rule::negate].into_iter().any(|rule| self.expects(rule))
    }

    /// The keywords and symbols that could have come next.
    pub fn spellings(&self) -> impl Iterator<Item = &'static str> {
        self.expected.iter().filter_map(|rule| rule.spelling())
    }

    /// The token `n` places before the one at fault.
    pub fn back(&self, n: usize) -> Token<'a> {
        self.before.len().checked_sub(n).map_or(Token::NONE, |at| self.before[at])
    }

    /// The token `n` places after the one at fault.
    pub fn ahead(&self, n: usize) -> Token<'a> {
        self.rest.get(n).copied().unwrap_or(Token::NONE)
    }

    /// The declaration's keyword.
    pub fn head(&self) -> &str {
        self.before.first().map_or("", |token| token.text)
    }

    /// How many places back the innermost `(` is that is still open `skipped` tokens earlier.
    pub fn enclosing(&self, skipped: usize) -> Option<usize> {
        let mut depth = 0;
        let distance = self.before.iter().rev().skip(skipped).position(|token| {
            depth += i32::from(token.text == ")") - i32::from(token.text == "(");
            depth < 0
        });
        distance.map(|distance| distance + skipped + 1)
    }

    /// Where the declaration stops short, its last token is nearer the mistake than the next one is.
    pub fn span(&self) -> Span {
        self.rest.first().unwrap_or(&self.back(1)).span()
    }

    /// `expected …, found …`.
    pub fn expected(&self, code: Code, what: &str) -> Diagnostic {
        let found = match self.found.class {
            Class::End => "the end of the model".to_owned(),
            _ => quoted(self.found.text),
        };
        let after = match self.rest {
            [] => format!(" after {}", quoted(self.back(1).text)),
            _ => String::new(),
        };
        Diagnostic::new(code, self.span(), format!("expected {what}{after}, found {found}"))
    }

    /// The message for a mistake that is none of the usual ones.
    pub fn unexpected(&self) -> Diagnostic {
        let error = self.expected(Code::Syntax, &self.alternatives());
        if self.before.is_empty() {
            return error.help(
                "a declaration begins with `val`, `new`, `let`, `run`, `directive`, `at`, `when`, \
                 `extern`, `species` or `reaction`",
            );
        }
        error
    }

    fn alternatives(&self) -> String {
        // Every way to begin a value or a type is listed when one is missing after an operator.
        let (is_value, is_type) = (self.expects(Rule::negate), self.expects(Rule::CHAN));
        let mut words = Vec::new();
        for word in self.expected.iter().filter_map(|rule| rule.expectation()) {
            if !words.contains(&word) {
                words.push(word);
            }
        }
        if is_value || is_type {
            return if is_value { "a value" } else { "a type" }.to_owned();
        }
        // A name could always be called, and a prefix could always carry a message.
        if words.len() > 1 && self.back(1).class == Class::Name && !self.expects(Rule::ENTITY_OPEN)
        {
            words.retain(|word| word != "`(`");
        }
        words.sort_by_key(|word| (word == "a declaration", word.starts_with('`')));
        match words.split_last() {
            Some((last, [])) => last.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "something else".to_owned(),
        }
    }
}
