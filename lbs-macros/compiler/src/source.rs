//! A model's text, the same however its file was saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::limits::MAX_FILE_BYTES;
use crate::{Code, Diagnostic, LineColumn, Severity, Span};

/// The distance in bytes between the stored character counts.
const STRIDE: usize = 64;

/// The text of a model, and the path that messages call it by.
///
/// If the text was imported from another tool's file, messages point into that file.
#[derive(Clone, Debug)]
pub struct Source {
    path: String,
    text: String,
    line_starts: Vec<usize>,
    /// The characters before each multiple of [`STRIDE`], so that a column needs no long scan.
    characters: Vec<usize>,
    import: Option<Box<Import>>,
}

/// What an importer made of a file.
pub(crate) struct Translation {
    pub text: String,
    /// Where each declaration starts in the text, in order, and its place in the file.
    pub origins: Vec<(usize, Span)>,
    /// Their spans are in the file. If they are errors, there is no text.
    pub diagnostics: Vec<Diagnostic>,
}

/// The file that a text was imported from, and the rest of its [`Translation`].
#[derive(Clone, Debug)]
struct Import {
    file: Source,
    origins: Vec<(usize, Span)>,
    diagnostics: Vec<Diagnostic>,
}

impl Translation {
    pub fn refused(errors: Vec<Diagnostic>) -> Self {
        Self { text: String::new(), origins: Vec::new(), diagnostics: errors }
    }
}

impl Import {
    fn origin(&self, span: Span) -> Span {
        let after = self.origins.partition_point(|&(start, _)| start <= span.start);
        self.origins[..after].last().map_or(Span::default(), |&(_, origin)| origin)
    }
}

impl Source {
    /// Reads a file's bytes: UTF-8, UTF-16 or Windows-1252, with any line ends.
    ///
    /// # Errors
    ///
    /// If the file is binary or larger than [`MAX_FILE_BYTES`]. Render the diagnostic with
    /// [`Source::empty`].
    pub fn decode(path: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let text = to_unicode(&bytes[..bytes.len().min(MAX_FILE_BYTES)]);
        let is_plain = is_plain(&text);
        if !is_plain && is_binary(&text) {
            let message = "this file is not a model: it is not plain text";
            return Err(Diagnostic::new(Code::NotAModel, Span::default(), message));
        }
        if bytes.len() > MAX_FILE_BYTES {
            return Err(too_large());
        }
        Ok(Self::verbatim(path, if is_plain { text.into_owned() } else { normalise(&text) }))
    }

    /// A source with no text, against which the error of [`Source::decode`] is rendered.
    pub fn empty(path: &str) -> Self {
        Self::verbatim(path, String::new())
    }

    /// Takes text as it is, so that the caller's byte offsets stay true.
    pub fn verbatim(path: &str, text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = [0].into_iter().chain(breaks).collect();
        let totals = text.as_bytes().chunks(STRIDE).scan(0, |total, chunk| {
            *total += count_characters(chunk);
            Some(*total)
        });
        let characters = [0].into_iter().chain(totals).collect();
        Self { path: path.to_owned(), text, line_starts, characters, import: None }
    }

    pub(crate) fn imported(file: Self, translation: Translation) -> Self {
        let Translation { text, origins, diagnostics } = translation;
        let path = file.path.clone();
        let import = Some(Box::new(Import { file, origins, diagnostics }));
        Self { text, import, ..Self::empty(&path) }
    }

    /// What the user's file holds, which the spans of diagnostics refer to. Unless the model was
    /// imported, that is the model itself.
    pub fn file(&self) -> &Self {
        self.import.as_ref().map_or(self, |import| &import.file)
    }

    /// The errors for which the file could not be imported.
    pub(crate) fn refusal(&self) -> Option<&[Diagnostic]> {
        self.import.as_ref().filter(|_| self.text.is_empty()).map(|import| &*import.diagnostics)
    }

    /// Moves diagnostics on the text to their places in the file, and adds the importer's warnings
    /// unless there is an error.
    pub(crate) fn place_in_file(&self, diagnostics: &mut Vec<Diagnostic>) {
        let Some(import) = &self.import else { return };
        for diagnostic in diagnostics.iter_mut() {
            diagnostic.span = import.origin(diagnostic.span);
            diagnostic.replacement = None;
            diagnostic.labels.iter_mut().for_each(|label| label.span = import.origin(label.span));
        }
        if diagnostics.iter().all(|one| one.severity() == Severity::Warning) {
            diagnostics.extend_from_slice(&import.diagnostics);
        }
    }

    /// The path for messages.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The model's text, which the spans in its program refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where a span of the text starts in the user's file.
    pub fn locate(&self, span: Span) -> LineColumn {
        if let Some(import) = &self.import {
            return import.file.locate(import.origin(span));
        }
        let at = span.start.min(self.text.len());
        let line = self.line_starts.partition_point(|&start| start <= at);
        let column =
            self.characters_before(at) - self.characters_before(self.line_starts[line - 1]);
        LineColumn { line: line as u32, column: column as u32 + 1 }
    }

    /// The line that holds a byte, without its line end.
    pub(crate) fn line_around(&self, at: usize) -> Span {
        let line = self.line_starts.partition_point(|&start| start <= at);
        let end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        Span { start: self.line_starts[line - 1], end }
    }

    fn characters_before(&self, at: usize) -> usize {
        let rest = &self.text.as_bytes()[at - at % STRIDE..at];
        self.characters[at / STRIDE] + count_characters(rest)
    }
}

pub(crate) fn too_large() -> Diagnostic {
    let message = format!("the model is too large: the limit is {MAX_FILE_BYTES} bytes");
    Diagnostic::new(Code::Limit, Span::default(), message)
        .help("make many entities with `N of X()`, or add them from Rust")
}

fn count_characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

fn to_unicode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    encoding.decode_without_bom_handling(&bytes[mark..]).0
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // A model is largely ASCII, which leaves a zero in one half of each UTF-16 unit.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (_, odd) if odd > bytes.len() / 8 && odd > 4 * zeros(0) => UTF_16LE,
        (even, odd) if even > bytes.len() / 8 && even > 4 * odd => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared_encoding(bytes).unwrap_or(WINDOWS_1252),
    }
}

/// The encoding that an XML declaration names, if a file that is not UTF-8 can be in it.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(declaration.split(|&byte| byte == b'>').next()?).ok()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|&one| one != UTF_8 && one.is_ascii_compatible())
}

/// Whether there is nothing to normalise or to refuse. The macro runs without optimisation, where
/// this loop is many times faster than those that it saves.
fn is_plain(text: &str) -> bool {
    let mut rest = text.as_bytes();
    while let [b' '..=b'~' | b'\n' | b'\t', others @ ..] = rest {
        rest = others;
    }
    rest.is_empty() && !text.starts_with("%PDF-")
}

fn is_binary(text: &str) -> bool {
    let controls = text.chars().filter(|c| c.is_control() && !c.is_whitespace()).count();
    text.contains('\0') || text.starts_with("%PDF-") || controls > 2 + text.len() / 100
}

/// Replaces characters one for one where it can, so that columns stay those of the editor.
fn normalise(text: &str) -> String {
    let text = text.trim_end_matches('\u{1A}').replace("\r\n", "\n");
    let plain = |c| match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '\u{2212}' => '-',
        '\n' | '\t' => c,
        '\u{200B}' | '\u{FEFF}' => ' ',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    text.chars().map(plain).nfc().collect()
}
