//! What must hold of any imported file.

use lbs_compiler::{Code, Scale, Severity, Style, check, read, render, render_json};

/// The errors that a file can be to blame for once it is model text. Any other is the importer's.
const OF_THE_FILE: [Code; 3] = [Code::BadValue, Code::ColumnLabel, Code::Limit];

pub fn examine(name: &str, bytes: &[u8]) {
    // The length picks the scale, so that a seed stays a plain file.
    let scale = Scale::new([0.0, 1.0, 100.0][bytes.len() % 3]);
    let Ok(source) = read(name, bytes, scale) else { return };
    let checked = check(&source);
    let errors = || checked.diagnostics.iter().filter(|one| one.severity() == Severity::Error);
    assert_eq!(checked.program.is_none(), errors().count() > 0, "a file is refused with a reason");
    if !source.text().is_empty() {
        for error in errors() {
            assert!(OF_THE_FILE.contains(&error.code), "{error:?} in\n{}", source.text());
        }
    }
    for diagnostic in &checked.diagnostics {
        let labels = diagnostic.labels.iter().map(|label| label.span);
        for span in labels.chain([diagnostic.span]) {
            assert!(source.file().text().get(span.start..span.end).is_some(), "{diagnostic:?}");
        }
    }
    let report = render(&source, &checked.diagnostics, Style::Plain);
    assert!(!(report + source.text()).contains('\u{1B}'), "a file must not steer the terminal");
    render_json(&source, &checked.diagnostics);
}
