//! The listings in the pages on the language and on diagnostics.

use std::fs;

use lbs_compiler::{Code, check, read};
use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, Parser, Tag};

use crate::{ROOT, report};

struct Listing {
    /// The last third-level heading before it.
    heading: String,
    info: String,
    text: String,
}

fn listings(page: &str) -> Vec<Listing> {
    let markdown = fs::read_to_string(format!("{ROOT}/docs/{page}")).unwrap();
    let events: Vec<_> = Parser::new(&markdown).collect();
    let (mut heading, mut listings) = (String::new(), Vec::new());
    for pair in events.windows(2) {
        match pair {
            [Event::Start(Tag::Heading { level: HeadingLevel::H3, .. }), Event::Text(text)] => {
                heading = text.to_string();
            }
            [Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))), Event::Text(text)] => {
                let (heading, info, text) = (heading.clone(), info.to_string(), text.to_string());
                listings.push(Listing { heading, info, text });
            }
            _ => {}
        }
    }
    listings
}

fn codes(ending: &str, model: &str) -> Vec<&'static str> {
    let diagnostics = match read(&format!("model.{ending}"), model.as_bytes(), None) {
        Ok(source) => check(&source).diagnostics,
        Err(error) => vec![error],
    };
    let mut codes: Vec<_> = diagnostics.iter().map(|diagnostic| diagnostic.code.name()).collect();
    codes.dedup();
    codes
}

#[test]
fn every_code_has_a_wrong_and_a_right_listing() {
    let listings = listings("diagnostics.md");
    for code in Code::ALL {
        let own = listings.iter().filter(|listing| listing.heading == code.name());
        let roles: Vec<_> = own.filter_map(|listing| listing.info.split(' ').nth(1)).collect();
        assert_eq!(roles, ["wrong", "right"], "{code:?}");
    }
}

#[test]
fn every_listing_is_as_wrong_or_right_as_it_claims() {
    let listings: Vec<_> =
        ["diagnostics.md", "language.md"].into_iter().flat_map(listings).collect();
    let holds = |file: &str, text: &str| {
        fs::read_to_string(format!("{ROOT}/tests/compile/{file}")).unwrap().contains(text)
    };
    for (at, Listing { heading, info, text }) in listings.iter().enumerate() {
        match info.as_str() {
            "lbs" | "lbs right" => assert_eq!(report(text), ""),
            "lbs wrong" | "net wrong" | "xml wrong" => {
                assert_eq!(codes(&info[..3], text), [heading], "{text}")
            }
            "net right" | "xml right" => assert!(codes(&info[..3], text).is_empty(), "{text}"),
            "lbs shown" => assert_eq!(report(text), listings[at + 1].text),
            "text" => assert_eq!(listings[at - 1].info, "lbs shown"),
            "rust wrong" => assert!(holds("ui/files.rs", text), "{text}"),
            "rust right" => assert!(holds("hosting.rs", text), "{text}"),
            _ => panic!("no test tries this listing:\n{text}"),
        }
    }
}
