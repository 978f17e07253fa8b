//! What the compiler says about models, right and wrong.

mod accepted;
mod files;
mod fingerprint;
mod hosting;
mod laws;
mod layout;
mod limits;
mod macro_errors;
mod manual;
mod recovery;
mod warnings;

use lbs_compiler::program::Program;
use lbs_compiler::{Checked, Source, Style, check, render};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn source(text: &str) -> Source {
    Source::verbatim("model.lbs", text.to_owned())
}

/// What the command would print.
fn report(text: &str) -> String {
    let source = source(text);
    render(&source, &check(&source).diagnostics, Style::Plain)
}

/// The code and the underlined text of each diagnostic.
fn findings(text: &str) -> Vec<(&'static str, &str)> {
    let Checked { diagnostics, .. } = check(&source(text));
    diagnostics.iter().map(|one| (one.code.name(), &text[one.span.start..one.span.end])).collect()
}

fn program(text: &str) -> Program {
    check(&source(text)).program.unwrap_or_else(|| panic!("{}", report(text)))
}
