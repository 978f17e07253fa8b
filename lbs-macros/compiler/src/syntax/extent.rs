//! Holds a declaration to the limits before the parser, which recurses, sees it.

use super::lexer::{Class, Token};
use crate::Diagnostic;
use crate::limits::{Limit, NESTED_TERMS};

/// A construct that has begun and not ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Bracket,
    Point,
    Do,
    If,
    Else,
    /// A prefix, a `new` or an `of`.
    Link,
}

/// A sum that has begun. Its terms stand side by side, so only the deepest counts.
#[derive(Clone, Copy, Default)]
struct Sum {
    /// The operators before it.
    before: usize,
    /// Those and the ones in its deepest term so far.
    deepest: usize,
    signs: usize,
}

#[derive(Default)]
struct Extent {
    open: Vec<Open>,
    nesting: usize,
    chain: usize,
    /// A bound on how deep the operators so far lie within each other.
    operators: usize,
    sum: Sum,
    /// The sums around the open brackets.
    outer_sums: Vec<Sum>,
    /// Between `clear` and `run`, where an `of` begins no process.
    is_clearing: bool,
    commas: usize,
    /// After a value `<` compares, and elsewhere it begins a point.
    is_after_value: bool,
}

/// The first limit that the tokens of a declaration pass.
pub(super) fn measure(tokens: &[Token<'_>]) -> Result<(), Diagnostic> {
    let mut extent = Extent::default();
    let is_directive = tokens.first().is_some_and(|token| token.text == "directive");
    for (at, token) in tokens.iter().enumerate() {
        let next = tokens.get(at + 1).unwrap_or(&Token::NONE);
        // The `;` between plot items is no prefix's, and the word after `directive` is no value.
        extent.add(if is_directive && token.text == ";" { "," } else { token.text }, token, next);
        extent.is_after_value &= !(is_directive && at == 1);
        let span = token.span();
        if token.class == Class::Name && token.text.len() > Limit::NameLength.most() {
            Limit::NameLength.admit(token.text.chars().count(), span)?;
        }
        Limit::Nesting.admit(extent.nesting, span)?;
        Limit::Chain.admit(extent.chain, span)?;
        Limit::Operators.admit(extent.operators, span)?;
        Limit::Commas.admit(extent.commas, span)?;
    }
    Ok(())
}

/// Holds the whole model to the limit on entities. Each is `idle`, or begins with a prefix that
/// follows no `or`.
pub(super) fn count_entities(tokens: &[Token<'_>]) -> Result<(), Diagnostic> {
    let (mut count, mut previous) = (0, "");
    for token in tokens {
        if token.text == "idle" || token.is_prefix() && !matches!(previous, "or" | "with") {
            count += 1;
            Limit::Definitions.admit(count, token.span())?;
        }
        previous = token.text;
    }
    Ok(())
}

impl Extent {
    fn add(&mut self, text: &str, token: &Token<'_>, next: &Token<'_>) {
        let mut is_value = matches!(token.class, Class::Name | Class::Number);
        match text {
            "(" | "{" => self.push(Open::Bracket),
            "<" if !self.is_after_value => self.push(Open::Point),
            ">" if self.open.last() == Some(&Open::Point) => is_value = self.pop(),
            ")" | "}" => {
                self.pop_while(|open| open != Open::Bracket);
                is_value = self.pop();
            }
            "this" | "true" | "false" => is_value = true,
            "+" | "-" if self.is_after_value => {
                self.sum.deepest = self.sum.deepest.max(self.operators);
                (self.operators, self.sum.signs) = (self.sum.before, self.sum.signs + 1);
            }
            "-" | "+" | "*" | "/" | "@" => self.operators += 1,
            "not" | "&&" | "||" | "<" | ">" | "<=" | "==" | "!=" | "in" => {
                self.end_sum();
                self.operators += 1;
                self.sum.before = self.operators;
            }
            "clear" | "run" => self.is_clearing = text == "clear",
            "of" if self.is_clearing => {}
            // `x.1.2` is two selections, and one number to the lexer.
            "." if next.class == Class::Number => {
                self.operators += 1 + next.text.matches('.').count()
            }
            "." if matches!(next.text, "x" | "y" | "z") => self.operators += 1,
            "," => self.comma(),
            "if" => self.push(Open::If),
            "else" => {
                self.pop_while(|open| matches!(open, Open::Do | Open::Link | Open::Else));
                if let Some(last @ Open::If) = self.open.last_mut() {
                    *last = Open::Else;
                }
            }
            "do" if next.is_prefix() => self.push(Open::Do),
            "delay" | "!" | "?" | "mov" | "new" | "of" => {
                self.push(Open::Link);
                self.end_expression();
            }
            "or" | "with" => self.pop_while(|open| !matches!(open, Open::Do | Open::Bracket)),
            "|" => {
                self.pop_while(|open| open != Open::Bracket);
                self.end_expression();
            }
            ";" | ":" | "->" => self.end_expression(),
            _ => {}
        }
        self.is_after_value = is_value;
    }

    fn comma(&mut self) {
        self.pop_while(|open| matches!(open, Open::If | Open::Else));
        if self.nesting == 0 {
            self.end_expression();
        } else {
            self.commas += 1;
        }
    }

    fn end_expression(&mut self) {
        (self.operators, self.commas, self.sum) = (0, 0, Sum::default());
    }

    fn end_sum(&mut self) {
        let Sum { deepest, signs, .. } = self.sum;
        self.operators = self.operators.max(deepest) + signs.min(NESTED_TERMS);
        self.sum = Sum { before: self.operators, ..Sum::default() };
    }

    fn counter(&mut self, open: Open) -> Option<&mut usize> {
        match open {
            Open::Bracket | Open::Point => Some(&mut self.nesting),
            Open::If | Open::Else | Open::Link => Some(&mut self.chain),
            Open::Do => None,
        }
    }

    fn push(&mut self, open: Open) {
        self.open.push(open);
        if matches!(open, Open::Bracket | Open::Point) {
            let inner = Sum { before: self.operators, ..Sum::default() };
            self.outer_sums.push(std::mem::replace(&mut self.sum, inner));
        }
        if let Some(count) = self.counter(open) {
            *count += 1;
        }
    }

    /// Whether there was anything to end.
    fn pop(&mut self) -> bool {
        let Some(open) = self.open.pop() else { return false };
        if matches!(open, Open::Bracket | Open::Point) {
            self.end_sum();
            self.sum = self.outer_sums.pop().unwrap_or_default();
        }
        if let Some(count) = self.counter(open) {
            *count -= 1;
        }
        true
    }

    fn pop_while(&mut self, ends: impl Fn(Open) -> bool) {
        while self.open.last().is_some_and(|&open| ends(open)) {
            self.pop();
        }
    }
}
