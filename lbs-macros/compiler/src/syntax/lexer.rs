//! Text to tokens. The grammar reads characters; these tokens serve to bound its work, to find the
//! next declaration after a mistake, and to recognise slips.

use std::collections::HashMap;

use unicode_ident::{is_xid_continue, is_xid_start};

use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span};

pub(crate) const RESERVED: [&str; 26] = [
    "val",
    "new",
    "let",
    "and",
    "run",
    "directive",
    "at",
    "when",
    "extern",
    "do",
    "or",
    "with",
    "delay",
    "mov",
    "of",
    "if",
    "then",
    "else",
    "idle",
    "clear",
    "as",
    "in",
    "not",
    "this",
    "true",
    "false",
];
const PAIRS: [&str; 7] = ["<=", "==", "!=", "&&", "||", "::", "->"];
const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Name,
    Keyword,
    Number,
    Text,
    Symbol,
    /// Text that is no token, for this reason.
    Faulty(Code),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub start: u32,
    pub class: Class,
    pub begins_line: bool,
}

impl Token<'_> {
    /// Stands for whatever is before the first token or after the last.
    pub const NONE: Self = Self { text: "", start: 0, class: Class::End, begins_line: true };

    pub fn span(&self) -> Span {
        Span { start: self.start as usize, end: self.start as usize + self.text.len() }
    }

    pub fn is_digits(&self) -> bool {
        self.class == Class::Number && self.text.bytes().all(|byte| byte.is_ascii_digit())
    }

    pub fn is_prefix(&self) -> bool {
        matches!(self.text, "delay" | "!" | "?" | "mov")
    }

    /// Why this is no token, if it is none.
    pub fn fault(&self) -> Option<Diagnostic> {
        let Class::Faulty(code) = self.class else { return None };
        let error = |span, message: &str| Diagnostic::new(code, span, message);
        let head = |length| Span { end: self.span().start + length, ..self.span() };
        Some(match code {
            Code::Unclosed if self.text.starts_with('"') => {
                error(head(1), "this text has no closing quote").help("end it with `\"`")
            }
            Code::Unclosed => {
                let end = if self.text.starts_with('(') { "*)" } else { "*/" };
                error(head(2), "this comment never ends").help(format!("end it with `{end}`"))
            }
            Code::Ellipsis => error(self.span(), "`...` stands for text that was left out")
                .help("write out what it stands for or remove it; `100 of A()` makes many copies"),
            Code::CurlyQuote => {
                let inner = self.text.trim_matches(CURLY_QUOTES).trim_end_matches('"');
                error(self.span(), "text goes in straight double quotes, and these are curly")
                    .replace(format!("\"{inner}\""))
            }
            _ => stray(self),
        })
    }
}

fn stray(token: &Token<'_>) -> Diagnostic {
    let c = token.text.chars().next().unwrap_or(' ');
    let shown = if c.is_ascii_graphic() {
        quoted(token.text)
    } else {
        format!("{} (U+{:04X})", quoted(&c.escape_debug().to_string()), u32::from(c))
    };
    let error = Diagnostic::new(Code::StrayCharacter, token.span(), format!("unexpected {shown}"));
    match c {
        '–' | '—' | '‐' | '‑' => error.replace("-"),
        '×' | '∗' | '·' => error.replace("*"),
        '⟨' => error.replace("<"),
        '⟩' => error.replace(">"),
        '→' | '⟶' => error.replace("->"),
        '∅' => error.replace("0"),
        '≤' => error.replace("<="),
        '≥' => error.replace(">="),
        '&' => error.replace("&&"),
        '^' => error.help("a power is `pow(x, y)`"),
        '#' | '%' => error.help("a comment begins with `//`"),
        '′' | '’' => error.replace("'"),
        '\'' | '`' => {
            error.help("text goes in double quotes, and only in a file can a name hold a `'`")
        }
        _ => error.help("remove it"),
    }
}

pub(super) struct Lexed<'a> {
    pub tokens: Vec<Token<'a>>,
    /// The text with spaces for all that lies between tokens, so that offsets stay the same.
    pub bare: String,
    /// Doc comments, by the start of the token that follows them.
    pub docs: HashMap<usize, String>,
}

enum Piece {
    Token(Class),
    Skipped,
}

pub(super) fn lex(text: &str) -> Lexed<'_> {
    let mut lexed =
        Lexed { tokens: Vec::new(), bare: String::with_capacity(text.len()), docs: HashMap::new() };
    let (mut doc, mut begins_line, mut start) = (Vec::new(), true, 0);
    while let Some((mut piece, mut length)) = next(&text[start..]) {
        // Word processors curl a prime, which is no quotation mark.
        let ends_name = |last: &Token<'_>| last.class == Class::Name && last.span().end == start;
        if text[start..].starts_with('’') && lexed.tokens.last().is_some_and(ends_name) {
            (piece, length) = (Piece::Token(Class::Faulty(Code::StrayCharacter)), '’'.len_utf8());
        }
        let text = &text[start..start + length];
        match piece {
            Piece::Token(class) => {
                if !doc.is_empty() {
                    lexed.docs.insert(start, std::mem::take(&mut doc).join("\n"));
                }
                lexed.tokens.push(Token { text, start: start as u32, class, begins_line });
                lexed.bare.push_str(text);
                begins_line = false;
            }
            Piece::Skipped => {
                if let Some(line) = text.strip_prefix("///").filter(|line| !line.starts_with('/')) {
                    doc.push(line.strip_prefix(' ').unwrap_or(line).trim_end());
                }
                begins_line |= text.contains('\n');
                lexed.bare.extend(std::iter::repeat_n(' ', length));
            }
        }
        start += length;
    }
    mark_counts(&lexed.tokens, &mut lexed.bare);
    lexed
}

/// Writes `#` for the `(` of each bracket that is followed by `of`, with or without selections.
fn mark_counts(tokens: &[Token<'_>], bare: &mut String) {
    let is_selection = |pair: &[Token<'_>]| {
        let [dot, part] = pair else { return false };
        dot.text == "." && (part.class == Class::Number || matches!(part.text, "x" | "y" | "z"))
    };
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.text == "(" {
            open.push(token.span().start);
        } else if token.text == ")"
            && let Some(start) = open.pop()
            && let Some(next) = tokens[at + 1..].chunks(2).find(|pair| !is_selection(pair))
            && next[0].text == "of"
        {
            bare.replace_range(start..=start, "#");
        }
    }
}

/// What the text begins with, and how many bytes of it.
fn next(text: &str) -> Option<(Piece, usize)> {
    let first = text.chars().next()?;
    let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    let token = |class, length| (Piece::Token(class), length);
    let closed = |piece, length: Option<usize>| match length {
        Some(length) => (piece, length),
        None => token(Class::Faulty(Code::Unclosed), text.len()),
    };
    Some(match first {
        _ if first.is_whitespace() => (Piece::Skipped, run(char::is_whitespace)),
        '/' if text.starts_with("//") => (Piece::Skipped, run(|c| c != '\n')),
        '/' if text.starts_with("/*") => {
            closed(Piece::Skipped, text[2..].find("*/").map(|n| n + 4))
        }
        '(' if text.starts_with("(*") => closed(Piece::Skipped, nested_comment(text.as_bytes())),
        '"' => closed(Piece::Token(Class::Text), string(text.as_bytes())),
        '0'..='9' => token(Class::Number, number(text.as_bytes())),
        '.' if text.starts_with("...") => token(Class::Faulty(Code::Ellipsis), run(|c| c == '.')),
        '…' => token(Class::Faulty(Code::Ellipsis), first.len_utf8()),
        _ if is_xid_start(first) => {
            let length = run(is_in_name);
            let is_reserved = RESERVED.contains(&&text[..length]);
            token(if is_reserved { Class::Keyword } else { Class::Name }, length)
        }
        _ if CURLY_QUOTES.contains(&first) => token(Class::Faulty(Code::CurlyQuote), curly(text)),
        _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => token(Class::Symbol, 2),
        _ if "()[]{}<>=+-*/@!?|,;:._".contains(first) => token(Class::Symbol, 1),
        _ => token(Class::Faulty(Code::StrayCharacter), first.len_utf8()),
    })
}

/// Whether a character may stand in a name after the first.
pub(super) fn is_in_name(c: char) -> bool {
    is_xid_continue(c) || c == '\''
}

fn nested_comment(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match bytes.get(at..at + 2)? {
            b"(*" => (depth + 1, at + 2),
            b"*)" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn string(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn number(bytes: &[u8]) -> usize {
    let digits =
        |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = digits(0);
    if let [b'.', b'0'..=b'9', ..] = bytes[end..] {
        end = digits(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// Up to the closing quote, or else to the end of the line.
fn curly(text: &str) -> usize {
    let mut rest = text.char_indices().skip(1);
    match rest.find(|&(_, c)| c == '\n' || c == '"' || CURLY_QUOTES.contains(&c)) {
        Some((at, '\n')) => at,
        Some((at, quote)) => at + quote.len_utf8(),
        None => text.len(),
    }
}
