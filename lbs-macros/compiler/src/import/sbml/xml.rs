//! Elements and attributes, with errors that point at them.

use roxmltree::{Document, Node, ParsingOptions};

use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::network::{malformed, unsupported};
use crate::{Code, Diagnostic, Span};

/// The parser copies and compares an element's namespaces for each one inside it that adds another.
const MOST_NAMESPACE_STEPS: usize = 100_000_000;
/// It also compares each attribute of an element with the others.
const MOST_ATTRIBUTES: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(Node<'a, 'a>);

/// The text with spaces for its XML declaration. It is decoded already, and some tools write an
/// empty line above the declaration, which XML forbids.
pub(super) fn without_declaration(text: &str) -> String {
    let is_declared = text.trim_start().starts_with("<?xml ");
    let end = text.find("?>").filter(|_| is_declared).map_or(0, |at| at + 2);
    let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
    text[..end].bytes().map(blank).collect::<String>() + &text[end..]
}

/// Nothing outside the text is ever read, and no entity is expanded but XML's own.
pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    if let Some(start) = text.find("<!ENTITY") {
        let error = unsupported("an XML entity", Span { start, end: start + "<!ENTITY".len() });
        return Err(error.help("write its text where it is used"));
    }
    require_plain_tags(text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
        let (position, message) = (error.pos(), error.to_string());
        let start = match error {
            UnclosedRootNode | UnexpectedEndOfStream => text.trim_end().len(),
            _ => offset(text, position.row as usize, position.col as usize),
        };
        let reason = message.replace(&format!(" at {position}"), "").replace(char::is_control, " ");
        let reason: String = reason.chars().take(200).collect();
        malformed(format!("this is not well-formed XML: {reason}"), Span { start, end: start })
    })
}

/// Refuses a text on which the parser would take too long. The counts are taken from the raw text, and are never
/// too low.
fn require_plain_tags(text: &str) -> Result<()> {
    let (mut start, mut steps) = (0, 0);
    let mut prefixes = std::collections::HashSet::new();
    for piece in text.split('<') {
        let span = Span { start, end: start };
        start += piece.len() + 1;
        let (mut quote, mut attributes) = (None, 0);
        for byte in piece.bytes().take_while(|_| !piece.starts_with('!')) {
            match (quote, byte) {
                (None, b'>') => break,
                (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
                _ if quote == Some(byte) => quote = None,
                _ => {}
            }
        }
        prefixes.extend(piece.split("xmlns:").skip(1).map(|rest| rest.split('=').next()));
        steps += prefixes.len() * if piece.contains("xmlns") { prefixes.len() } else { 1 };
        let problem = if attributes > MOST_ATTRIBUTES {
            format!("this element has too many attributes: the limit is {MOST_ATTRIBUTES}")
        } else if steps > MOST_NAMESPACE_STEPS {
            "this file declares too many XML namespaces".to_owned()
        } else {
            continue;
        };
        return Err(Diagnostic::new(Code::Limit, span, problem));
    }
    Ok(())
}

fn offset(text: &str, line: usize, column: usize) -> usize {
    let start = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let within = text[start..].char_indices().nth(column.saturating_sub(1));
    within.map_or(text.len(), |(at, _)| start + at)
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>) -> Self {
        Self(document.root_element())
    }

    /// Without any prefix.
    pub fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn namespace(self) -> &'a str {
        self.0.tag_name().namespace().unwrap_or_default()
    }

    pub fn node(self) -> Node<'a, 'a> {
        self.0
    }

    /// The opening tag, or in a long one the element's name.
    pub fn span(self) -> Span {
        let range = self.0.range();
        let tag = &self.0.document().input_text()[range.clone()];
        let tag = &tag[..tag.floor_char_boundary(120)];
        let length = tag.find('>').map(|at| at + 1).or_else(|| tag.find(char::is_whitespace));
        Span { start: range.start, end: range.start + length.unwrap_or(1) }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.0.descendants().filter(Node::is_element).map(Self)
    }

    /// The children that say something of the model: not its notes, nor what a package adds.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        let is_remark = |child: Self| matches!(child.name(), "notes" | "annotation");
        self.children().filter(move |&child| !is_remark(child) && !self.is_foreign(child))
    }

    /// Whether a child is in another namespace, and is none of those that may be.
    pub fn is_foreign(self, child: Self) -> bool {
        child.namespace() != self.namespace()
            && !matches!(child.name(), "notes" | "annotation" | "math")
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.parts().find(|child| child.name() == name)
    }

    /// The items of a `listOf…`.
    pub fn list(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.parts().filter(move |child| child.name() == name).flat_map(Self::parts)
    }

    /// The formula in its `<math>`. From Level 3 Version 2 on, there may be none.
    pub fn math(self) -> Option<Self> {
        self.child("math")?.children().next()
    }

    /// The text directly inside it, less any comments, in the pieces that elements divide it into.
    pub fn texts(self) -> Vec<String> {
        let mut pieces = vec![String::new()];
        for child in self.0.children() {
            match pieces.last_mut() {
                Some(last) if child.is_text() => *last += child.text().unwrap_or_default(),
                _ if child.is_element() => pieces.push(String::new()),
                _ => {}
            }
        }
        pieces.iter().map(|piece| piece.trim().to_owned()).collect()
    }

    pub fn text(self) -> String {
        self.texts().concat()
    }

    /// An attribute of its own, and not one of the same name that a package adds.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let is_own = |namespace| namespace == self.namespace();
        let mut own = self.0.attributes().filter(|one| one.namespace().is_none_or(is_own));
        own.find(|one| one.name() == name).map(|one| one.value().trim())
    }

    pub fn required(self, name: &str) -> Result<&'a str> {
        let missing = || malformed(format!("{} has no `{name}`", self.tag()), self.span());
        self.attribute(name).filter(|value| !value.is_empty()).ok_or_else(missing)
    }

    pub fn number(self, name: &str) -> Result<Option<f64>> {
        let parse = |text: &str| text.parse().map_err(|_| self.bad_value(name, text, "a number"));
        self.attribute(name).map(parse).transpose()
    }

    pub fn flag(self, name: &str, default: bool) -> Result<bool> {
        match self.attribute(name) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(other) => Err(self.bad_value(name, other, "`true` or `false`")),
        }
    }

    fn bad_value(self, name: &str, text: &str, expected: &str) -> Diagnostic {
        malformed(format!("expected {expected} for `{name}`, found {}", quoted(text)), self.span())
    }

    /// Its name for a message.
    pub fn tag(self) -> String {
        quoted(&format!("<{}>", self.name()))
    }
}
