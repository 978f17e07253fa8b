//! A file means the same however it was saved, and messages about it are fit to read.

use lbs_compiler::{Code, Source, Style, check, render, render_json};

use crate::{program, report, source};

const PLAIN: &str =
    "// durée en µs\nval k = 1.0 - 0.5\nlet Protéine() = delay@k\nrun 9 of Protéine()\n";

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let typed = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" ", "\t"),
        (" ", "\u{A0}"),
        ("-", "\u{2212}"),
        ("é", "e\u{301}"),
    ];
    let mut forms: Vec<Vec<u8>> = typed.map(|(old, new)| text.replace(old, new).into()).into();
    for text in [text, &marked] {
        forms.extend([text.into(), wide(text, u16::to_le_bytes), wide(text, u16::to_be_bytes)]);
    }
    // Windows-1252 agrees with Unicode on these characters.
    forms.push(text.chars().map(|c| u8::try_from(c).unwrap()).collect());
    forms
}

#[test]
fn every_saved_form_has_one_meaning() {
    for bytes in saved_forms(PLAIN) {
        let checked = check(&Source::decode("model.lbs", &bytes).unwrap());
        assert_eq!(checked.program.unwrap().fingerprint, program(PLAIN).fingerprint, "{bytes:?}");
    }
}

#[test]
fn every_saved_form_has_its_mistake_at_one_line_and_column() {
    for bytes in saved_forms(&PLAIN.replace("@k", "@rate")) {
        let source = Source::decode("model.lbs", &bytes).unwrap();
        let text = render(&source, &check(&source).diagnostics, Style::Plain);
        assert!(text.contains("model.lbs:3:24"), "{text}");
    }
}

#[test]
fn a_binary_file_is_only_said_to_be_no_model() {
    for bytes in [
        &b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..],
        b"PK\x03\x04\x14\0\x06\0\x08\0\0\0!\0",
        b"%PDF-1.7\n",
    ] {
        let error = Source::decode("model.lbs", bytes).unwrap_err();
        assert_eq!(error.code, Code::NotAModel);
        let text = render(&Source::empty("model.lbs"), &[error], Style::Plain);
        assert!(text.contains("model.lbs:1:1") && text.lines().count() <= 3, "{text}");
    }
}

#[test]
fn a_long_line_is_quoted_only_round_the_mistake() {
    let many = "A() | ".repeat(5_000);
    let text = report(&format!("let A() = idle\nrun {many}Absent() | {many}A()"));
    assert!(text.contains("model.lbs:2:30005") && text.contains("Absent()"), "{text}");
    assert!(text.len() < 600, "{text}");
}

#[test]
fn twenty_mistakes_are_shown_and_the_rest_counted() {
    let text = report(&"run Absent()\n".repeat(23));
    assert_eq!(text.matches("error[").count(), 20);
    assert!(text.ends_with("3 more errors not shown\n"), "{text}");
}

#[test]
fn a_models_text_cannot_steer_the_terminal_or_break_the_json() {
    let model = "directive plot 1 as \"\\u{1b}[2J\\\"\"; 2 as \"\u{1b}[2J\\\"\"";
    assert!(!report(model).contains('\u{1b}'));
    let source = source(model);
    let json = render_json(&source, &check(&source).diagnostics);
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let first = &json["diagnostics"][0];
    assert_eq!(first["message"], "two columns are headed ` [2J\"`");
    assert_eq!([&first["column"], &first["labels"][0]["column"]], [41, 21]);
}
