//! A model's text, the same however its file was saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::limits::MAX_FILE_BYTES;
use crate::{Code, Diagnostic, LineColumn, Span};

/// The distance in bytes between the stored character counts.
const STRIDE: usize = 64;

/// The text of a model, and the path that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    path: String,
    text: String,
    line_starts: Vec<usize>,
    /// The characters before each multiple of [`STRIDE`], so that a column needs no long scan.
    characters: Vec<usize>,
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
        if is_binary(&text) {
            let message = "this file is not a model: it is not plain text";
            return Err(Diagnostic::new(Code::NotAModel, Span::default(), message));
        }
        if bytes.len() > MAX_FILE_BYTES {
            return Err(too_large());
        }
        Ok(Self::verbatim(path, normalise(&text)))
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
        Self { path: path.to_owned(), text, line_starts, characters }
    }

    /// The path for messages.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The text that spans refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> LineColumn {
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
        _ => WINDOWS_1252,
    }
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
