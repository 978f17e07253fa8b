//! Finds where declarations begin, so that each is parsed alone and a mistake spoils only its own.
//!
//! A doubtful place is left uncut, which does no harm: the grammar reads any number of declarations.

use std::ops::Range;

use super::lexer::{Class, Token};

/// The tokens of each stretch that begins with a declaration's keyword, and any before the first.
pub(super) fn split(tokens: &[Token<'_>]) -> Vec<Range<usize>> {
    let count = |text| tokens.iter().filter(|token| token.text == text).count();
    // With a bracket missing, depth says little, and the start of a line must do.
    let is_balanced = count("(") == count(")");
    let (mut starts, mut stretch) = (vec![0], Stretch::default());
    for (at, token) in tokens.iter().enumerate() {
        let is_outside = stretch.depth == 0 || !is_balanced && token.begins_line;
        if at > 0 && is_outside && stretch.ends_before(tokens, at) {
            starts.push(at);
            stretch = Stretch::default();
        }
        stretch.add(token.text);
    }
    starts.push(tokens.len());
    starts.windows(2).map(|pair| pair[0]..pair[1]).filter(|range| !range.is_empty()).collect()
}

/// The place of the bracket that closes the one with which `tokens` begins.
pub(super) fn closing(tokens: &[Token<'_>]) -> Option<usize> {
    let mut depth = 0;
    // No valid list is this long, and a search to the end from every bracket would be quadratic.
    tokens.iter().take(10_000).take_while(|token| token.text != "and").position(|token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth <= 0
    })
}

/// Whether the tokens begin as a definition does after its keyword.
pub(super) fn is_definition(tokens: &[Token<'_>]) -> bool {
    let [Token { class: Class::Name, .. }, rest @ ..] = tokens else { return false };
    let after = match rest.first() {
        Some(Token { text: "(", .. }) => closing(rest).and_then(|close| rest.get(close + 1)),
        other => other,
    };
    after.is_some_and(|token| matches!(token.text, "=" | "@"))
}

/// Whether the tokens begin with a `species` or a `reaction` that cannot be a name. A name can stand
/// before `every`, and before a declaration that begins with one of the two words.
fn surely_opens_list(tokens: &[Token<'_>]) -> bool {
    let opens = |tokens: &[Token<'_>]| {
        matches!(
            tokens,
            [
                Token { text: "species" | "reaction", .. },
                Token { class: Class::Name | Class::Number, .. },
                ..
            ]
        )
    };
    opens(tokens) && tokens[1].text != "every" && !opens(&tokens[1..])
}

#[derive(Default)]
struct Stretch<'a> {
    depth: usize,
    /// The tokens outside all brackets, with each bracketed part reduced to its `(`.
    outline: Vec<&'a str>,
    has_run: bool,
}

impl<'a> Stretch<'a> {
    fn add(&mut self, text: &'a str) {
        match text {
            ")" | "}" => self.depth = self.depth.saturating_sub(1),
            "(" | "{" => {
                self.outline.extend((self.depth == 0).then_some("("));
                self.depth += 1;
            }
            _ => self.outline.extend((self.depth == 0).then_some(text)),
        }
        self.has_run |= text == "run";
    }

    fn ends_before(&self, tokens: &[Token<'_>], at: usize) -> bool {
        let (previous, token) = (tokens[at - 1], tokens[at]);
        if token.class != Class::Keyword && !surely_opens_list(&tokens[at..]) {
            return false;
        }
        let is_unfinished = match previous.class {
            Class::Symbol => !matches!(previous.text, ")" | "}" | ">"),
            Class::Keyword => !matches!(previous.text, "idle" | "mov" | "this" | "true" | "false"),
            _ => false,
        };
        let next = tokens.get(at + 1).map_or("", |next| next.text);
        if is_unfinished && !token.begins_line || matches!(next, "=" | ":" | "@" | ",") {
            // A reserved word in the place of a name.
            return false;
        }
        let head = self.outline.first().copied().unwrap_or("");
        match token.text {
            "val" | "let" | "directive" | "at" | "when" | "extern" | "species" | "reaction" => true,
            "and" => is_definition(&tokens[at + 1..]) || token.begins_line && head != "when",
            "run" => self.has_run || !matches!(head, "at" | "when"),
            "new" if matches!(head, "val" | "directive" | "extern" | "new") => self.depth == 0,
            "new" => self.depth == 0 && !is_unfinished && !self.ends_in_type(),
            _ => false,
        }
    }

    /// A `new` straight after the type of a local one is local too.
    fn ends_in_type(&self) -> bool {
        matches!(self.outline[..], [.., ":", "ch" | "chan" | "("] | [.., ":", "ch" | "chan", "("])
    }
}
