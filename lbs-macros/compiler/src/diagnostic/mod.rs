//! What the compiler tells a user about a mistake.

mod code;

pub use code::{Code, Severity};

use crate::Span;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// What is wrong, in one line.
    pub message: String,
    /// Where.
    pub span: Span,
    /// Other places that explain it.
    pub labels: Vec<Label>,
    /// The suggested fix, in words.
    pub help: Option<String>,
    /// Text to put in place of [`Self::span`], where the fix is that simple.
    pub replacement: Option<String>,
}

/// A secondary place with what it has to do with the mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// For example "the channel is declared here".
    pub message: String,
}

impl Diagnostic {
    /// How many diagnostics are shown before the rest are only counted.
    pub const SHOWN: usize = 20;

    /// A diagnostic with no labels and no fix.
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, message, span, labels: Vec::new(), help: None, replacement: None }
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    /// Adds a secondary place.
    #[must_use]
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    /// Says how to fix it.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Offers other text for the primary span.
    #[must_use]
    pub fn replace(mut self, text: impl Into<String>) -> Self {
        let text = text.into();
        self.help.get_or_insert_with(|| format!("write {}", quoted(&text)));
        self.replacement = Some(text);
        self
    }

    /// Offers the name that was probably meant.
    #[must_use]
    pub(crate) fn suggest(self, name: &str) -> Self {
        self.help(format!("did you mean {}?", quoted(name))).replace(name)
    }

    /// The error for `0,5`.
    pub(crate) fn decimal_comma(span: Span, number: String) -> Self {
        let message = "a number is written with a decimal point, not a comma";
        Self::new(Code::DecimalComma, span, message).replace(number)
    }

    /// The error for a construct of SPiM that this language lacks.
    pub(crate) fn spim(span: Span, what: &str, help: &str) -> Self {
        let message = format!("{what} is SPiM, and is not supported in BioScape");
        Self::new(Code::Spim, span, message).help(help)
    }

    /// The line that stands for the diagnostics after the first [`Self::SHOWN`], if there are any.
    pub fn remainder(all: &[Self]) -> Option<String> {
        let rest = all.get(Self::SHOWN..).filter(|rest| !rest.is_empty())?;
        let counts = [Severity::Error, Severity::Warning].into_iter().filter_map(|severity| {
            let count = rest.iter().filter(|one| one.severity() == severity).count();
            (count > 0).then(|| counted(count, &format!("more {}", severity.name())))
        });
        Some(format!("{} not shown", counts.collect::<Vec<_>>().join(" and ")))
    }
}

/// A user's text in backticks, cut short if it is long, and with nothing that a terminal obeys.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let head: String = characters.by_ref().take(LONGEST).collect();
    format!("`{head}{}`", if characters.next().is_some() { "..." } else { "" })
}

/// `1 value`, `2 values`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let (word, length) = (word.to_lowercase(), word.chars().count());
    // One letter for another makes any one-letter name near every other.
    let reach = if length == 1 { 0 } else { (length / 3).clamp(1, 4) };
    let plausible = candidates.into_iter().filter(|c| c.chars().count().abs_diff(length) <= reach);
    let scored = plausible.map(|c| (strsim::osa_distance(&word, &c.to_lowercase()), c));
    scored.filter(|&(distance, _)| distance <= reach).min().map(|(_, candidate)| candidate)
}
