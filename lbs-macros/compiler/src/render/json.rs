//! Diagnostics for editors.
//!
//! Written directly, because every user of the macro would otherwise compile a JSON crate.

use crate::{Diagnostic, Source, Span};

/// One JSON object, `{"version":1,"diagnostics":[…]}`, that holds every diagnostic, and a line end.
/// `docs/diagnostics.md` lists the fields.
pub fn render_json(source: &Source, diagnostics: &[Diagnostic]) -> String {
    let all = array(diagnostics.iter().map(|diagnostic| object(source.file(), diagnostic)));
    format!("{{\"version\":1,\"diagnostics\":{all}}}\n")
}

fn object(source: &Source, diagnostic: &Diagnostic) -> String {
    let labels = diagnostic.labels.iter().map(|label| {
        format!(r#"{{"message":{},{}}}"#, string(&label.message), place(source, label.span))
    });
    let optional = |text: &Option<String>| text.as_deref().map_or("null".to_owned(), string);
    format!(
        r#"{{"severity":"{}","code":"{}","message":{},"file":{},{},"labels":{},"help":{},"replacement":{}}}"#,
        diagnostic.severity().name(),
        diagnostic.code.name(),
        string(&diagnostic.message),
        string(source.path()),
        place(source, diagnostic.span),
        array(labels),
        optional(&diagnostic.help),
        optional(&diagnostic.replacement),
    )
}

fn place(source: &Source, span: Span) -> String {
    let (start, end) = (source.locate(span), source.locate(Span { start: span.end, ..span }));
    format!(
        r#""line":{},"column":{},"end_line":{},"end_column":{}"#,
        start.line, start.column, end.line, end.column
    )
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}

fn string(text: &str) -> String {
    let mut json = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => json.extend(['\\', c]),
            _ if c.is_control() => json += &format!("\\u{:04x}", u32::from(c)),
            _ => json.push(c),
        }
    }
    json + "\""
}
