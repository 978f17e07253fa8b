//! Any bytes at all go through decoding, parsing, checking, rendering and code generation with no
//! panic and no hang.
//!
//! From the project's root, with the example models as seeds:
//!
//! ```sh
//! mkdir -p fuzz/corpus/check
//! cargo fuzz run -s none check fuzz/corpus/check examples/models -- \
//!     -dict=fuzz/tokens.dict -timeout=5 -max_total_time=1200
//! ```
#![no_main]

use lbs_compiler::{Severity, Source, Style, check, expand, render, render_json};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Source::decode("model.lbs", bytes) {
        Ok(source) => examine(&source),
        Err(error) => drop(render(&Source::empty("model.lbs"), &[error], Style::Plain)),
    }
});

fn examine(source: &Source) {
    let checked = check(source);
    let has_error = checked.diagnostics.iter().any(|one| one.severity() == Severity::Error);
    assert_eq!(checked.program.is_none(), has_error, "a model is refused only with a reason");
    for diagnostic in &checked.diagnostics {
        let labels = diagnostic.labels.iter().map(|label| label.span);
        for span in labels.chain([diagnostic.span]) {
            assert!(source.text().get(span.start..span.end).is_some(), "{diagnostic:?}");
        }
    }
    let text = render(source, &checked.diagnostics, Style::Plain);
    assert!(!text.contains('\u{1B}'), "a model's text must not steer the terminal");
    render_json(source, &checked.diagnostics);
    if let Some(program) = &checked.program {
        // Tokens that are not Rust cannot be formatted, and come back as one line.
        assert!(expand(source, program).lines().count() > 1);
    }
}
