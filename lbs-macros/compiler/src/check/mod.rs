//! Text to typed program.

use crate::program::Program;
use crate::{Code, Diagnostic, Source, Span};

/// The outcome of [`check`].
#[derive(Clone, Debug)]
pub struct Checked {
    /// The model, unless there is an error.
    pub program: Option<Program>,
    /// The errors in the order of the text, or, if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses and checks a model.
pub fn check(_source: &Source) -> Checked {
    let missing = Diagnostic::new(Code::Syntax, Span::default(), "the parser is not written yet");
    Checked { program: None, diagnostics: vec![missing] }
}
