//! The listings and links of a Markdown page.

use std::fs;
use std::path::Path;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Page {
    /// From the project's root.
    pub path: String,
    pub text: String,
    pub listings: Vec<Listing>,
    pub links: Vec<String>,
}

pub struct Listing {
    /// As `FILE:LINE`.
    pub place: String,
    /// The words after the opening fence: a language, then settings as `name=value`.
    info: String,
    pub text: String,
}

impl Listing {
    pub fn language(&self) -> &str {
        self.info.split([' ', ',']).next().unwrap_or_default()
    }

    pub fn setting(&self, name: &str) -> Option<&str> {
        self.info.split(' ').find_map(|word| word.strip_prefix(name)?.strip_prefix('='))
    }
}

impl Page {
    pub fn read(path: &str) -> Self {
        let text = read(path);
        let (mut listings, mut links) = (Vec::new(), Vec::new());
        let mut open: Option<Listing> = None;
        for (event, range) in Parser::new_ext(&text, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::CodeBlock(kind)) => {
                    let place = format!("{path}:{}", text[..range.start].lines().count() + 1);
                    let CodeBlockKind::Fenced(info) = kind else { panic!("{place}: no fence") };
                    open = Some(Listing { place, info: info.to_string(), text: String::new() });
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    links.push(dest_url.to_string());
                }
                Event::Text(more) => open.iter_mut().for_each(|listing| listing.text += &more),
                Event::End(_) => listings.extend(open.take()),
                _ => {}
            }
        }
        Self { path: path.into(), text, listings, links }
    }

    pub fn all() -> Vec<Self> {
        let mut paths = files("docs", "md");
        paths.extend(["README.md".into(), "examples/README.md".into()]);
        paths.iter().map(|path| Self::read(path)).collect()
    }
}

pub fn read(path: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The paths, from the project's root, of a folder's files with this ending.
pub fn files(folder: &str, ending: &str) -> Vec<String> {
    let entries = fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
    let mut paths: Vec<_> = entries
        .map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
        .filter(|path| path.ends_with(&format!(".{ending}")))
        .collect();
    paths.sort();
    paths
}
