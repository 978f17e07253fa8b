//! The lines of a `.net` file, sorted by the block that they stand in.

use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::network::{Network, malformed, unsupported};
use crate::{Code, Diagnostic, Span};

/// The blocks that tell how the network was made. Volumes, rules and energies are all in its rates.
const SOURCES: [&str; 7] = [
    "molecule types",
    "compartments",
    "observables",
    "reaction rules",
    "energy patterns",
    "reactions text",
    "population maps",
];
/// The calls that BioNetGen writes above a network, which have done their work by then.
const SETTINGS: [&str; 3] = ["version", "substanceUnits", "setOption"];

/// A piece of the file, with no white space at either end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    start: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub content: Piece<'a>,
    /// What follows `#`.
    pub comment: &'a str,
}

#[derive(Default)]
pub(super) struct Blocks<'a> {
    pub parameters: Vec<Line<'a>>,
    pub functions: Vec<Line<'a>>,
    pub species: Vec<Line<'a>>,
    pub reactions: Vec<Line<'a>>,
    pub groups: Vec<Line<'a>>,
}

impl<'a> Piece<'a> {
    fn new(text: &'a str, start: usize) -> Self {
        let rest = text.trim_ascii_start();
        Self { text: rest.trim_ascii_end(), start: start + text.len() - rest.len() }
    }

    pub fn span(self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() }
    }

    /// What stands before and after the first byte that is a separator. That must be ASCII.
    pub fn cut(self, is_separator: impl Fn(u8) -> bool) -> (Self, Self) {
        // A plain loop, since the macro runs this without optimisation on every word of the file.
        let (bytes, mut at) = (self.text.as_bytes(), 0);
        while at < bytes.len() && !is_separator(bytes[at]) {
            at += 1;
        }
        let next = bytes.len().min(at + 1);
        (Self::new(&self.text[..at], self.start), Self::new(&self.text[next..], self.start + next))
    }

    /// The first word, and the rest.
    pub fn word(self) -> (Self, Self) {
        self.cut(|byte| byte == b' ' || byte == b'\t')
    }

    /// The number at the start of a line, if there is one, and the rest.
    pub fn numbered(self) -> (Option<usize>, Self) {
        let (first, rest) = self.word();
        first.text.parse().map_or((None, self), |number| (Some(number), rest))
    }

    /// The items of a list with commas.
    pub fn items(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let (item, rest) = (!self.text.is_empty()).then(|| self.cut(|byte| byte == b','))?;
            self = rest;
            Some(item)
        })
    }

    /// Without its last bytes.
    pub fn shortened(self, by: usize) -> Self {
        Self::new(&self.text[..self.text.len() - by], self.start)
    }
}

impl<'a> Blocks<'a> {
    /// The comments above the first block become the network's credit.
    pub fn read(text: &'a str, network: &mut Network) -> Result<Self> {
        let (mut blocks, mut lines) = (Self::default(), lines(text));
        let (mut has_begun, mut has_reactions) = (false, false);
        while let Some(Line { content, comment }) = lines.next() {
            let (first, rest) = content.word();
            match (first.text, rest.text) {
                ("", _) if !has_begun && !comment.is_empty() => network.credit.push(comment.into()),
                ("", _) | ("begin" | "end", "model") => {}
                ("begin", _) => {
                    let (name, inside) = (block_name(rest), block(content, &mut lines)?);
                    has_begun = true;
                    has_reactions |= name == "reactions";
                    match name.as_str() {
                        "parameters" => blocks.parameters.extend(inside),
                        "functions" => blocks.functions.extend(inside),
                        "species" | "seed species" => blocks.species.extend(inside),
                        "reactions" => blocks.reactions.extend(inside),
                        "groups" => blocks.groups.extend(inside),
                        name if SOURCES.contains(&name) => {}
                        name => {
                            let block = format!("the block {}", quoted(name));
                            return Err(unsupported(&block, content.span()));
                        }
                    }
                }
                _ => statement(content, network)?,
            }
        }
        if !has_reactions {
            let message = "this is not a BioNetGen network: it has no `begin reactions`";
            let help = "BioNetGen's `generate_network` writes one from a model's rules";
            return Err(malformed(message, Span::default()).help(help));
        }
        Ok(blocks)
    }
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    text.split('\n').scan(0, |start, line| {
        let (content, comment) = line.split_once('#').unwrap_or((line, ""));
        let content = Piece::new(content, *start);
        *start += line.len() + 1;
        Some(Line { content, comment: comment.trim_ascii() })
    })
}

fn block_name(words: Piece<'_>) -> String {
    words.text.replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The lines up to the end of the block that has just begun, less the empty ones.
fn block<'a>(begin: Piece<'_>, lines: impl Iterator<Item = Line<'a>>) -> Result<Vec<Line<'a>>> {
    let (name, mut inside) = (block_name(begin.word().1), Vec::new());
    for line in lines {
        let (first, rest) = line.content.word();
        match first.text {
            "" => {}
            "end" if block_name(rest) == name => return Ok(inside),
            "begin" | "end" => break,
            _ => inside.push(line),
        }
    }
    let message = format!("this block has no {}", quoted(&format!("end {name}")));
    Err(malformed(message, begin.span()))
}

/// A line outside the blocks.
fn statement(line: Piece<'_>, network: &mut Network) -> Result<()> {
    let (name, arguments) = line.cut(|byte| byte == b'(');
    if arguments.text.is_empty() || !name.text.chars().all(|c| c.is_alphanumeric() || c == '_') {
        let message = format!("expected `begin` and a block's name, found {}", quoted(line.text));
        return Err(malformed(message, line.span()));
    }
    if !SETTINGS.contains(&name.text) {
        let message = format!("the action {} is not carried out", quoted(name.text));
        let help = "only the network is imported; the flags of a run say what to do with it";
        network.warn(Diagnostic::new(Code::LeftOut, line.span(), message).help(help));
    }
    Ok(())
}
