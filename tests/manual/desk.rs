//! A folder in which a page's listings are tried in order, as a reader would.
//!
//! | listing | what is done with it |
//! |---|---|
//! | `lbs` | checked, with warnings denied |
//! | `xml`, `net` | imported and checked, at a scale that makes any amount whole |
//! | `sh` | run, and must succeed |
//! | `console` | each `$ command` must print the lines after it, where `…` is any text |
//! | `rust` | a doctest, so `src/lib.rs` must include the page |
//! | `toml`, `json` | parsed |
//! | `text` | nothing, since it is a diagram or a layout |
//! | any, with `file=NAME` | saved first, for later commands |
//! | any, with `tested-by=PATH` | left to that file, which must name the page or hold the lines |

use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use crate::page::{Listing, Page, ROOT, read};

pub struct Desk(TempDir);

impl Desk {
    /// An empty folder, but for the examples.
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
        Self(folder)
    }

    pub fn after(page: &Page) -> Self {
        let desk = Self::new();
        for listing in &page.listings {
            match listing.setting("tested-by") {
                Some(test) => assert_covers(test, page, listing),
                None => desk.try_out(page, listing),
            }
        }
        desk
    }

    /// Whether the script succeeded, and all that it printed.
    pub fn shell(&self, script: &str) -> (bool, String) {
        let command = Path::new(env!("CARGO_BIN_EXE_bioscape"));
        let path = format!("{}:{}", command.parent().unwrap().display(), env::var("PATH").unwrap());
        let output = Command::new("bash")
            .args(["-e", "-o", "pipefail", "-c", &format!("exec 2>&1\n{script}")])
            .current_dir(&self.0)
            .env("PATH", path)
            .env("BIOSCAPE_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache"))
            .output()
            .unwrap();
        (output.status.success(), String::from_utf8_lossy(&output.stdout).into())
    }

    /// A column of a table that a listing wrote.
    pub fn column(&self, file: &str, heading: &str) -> Vec<f64> {
        let table = fs::read_to_string(self.0.path().join(file)).unwrap();
        let mut rows = table.lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|cell| cell == heading).unwrap();
        rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
    }

    fn try_out(&self, page: &Page, listing: &Listing) {
        let Listing { place, text, .. } = listing;
        let file = listing.setting("file").unwrap_or("listing");
        fs::write(self.0.path().join(file), text).unwrap();
        let succeeds = |script: &str| {
            let (succeeded, printed) = self.shell(script);
            assert!(succeeded, "{place}:\n{printed}");
        };
        match listing.language() {
            "lbs" => succeeds(&format!("bioscape check --deny-warnings {file}")),
            "xml" | "net" => {
                succeeds(&format!("bioscape check --deny-warnings --scale 1e6 {file}"))
            }
            "sh" => succeeds(text),
            "console" => self.converse(listing),
            "rust" => assert_covers("src/lib.rs", page, listing),
            "toml" => drop(text.parse::<toml::Table>().expect(place)),
            "json" => drop(text.parse::<serde_json::Value>().expect(place)),
            "text" => {}
            other => panic!("{place}: no test tries a listing in `{other}`"),
        }
    }

    fn converse(&self, Listing { place, text, .. }: &Listing) {
        assert!(text.starts_with("$ "), "{place}: no command");
        for exchange in format!("\n{text}").split("\n$ ").skip(1) {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let (succeeded, printed) = self.shell(command);
            assert!(succeeded || shown.contains("error"), "{place}:\n{printed}");
            assert!(fits(printed.trim(), shown.trim()), "{place}: `{command}` printed\n{printed}");
        }
    }
}

fn assert_covers(test: &str, page: &Page, listing: &Listing) {
    let source = read(test);
    let holds_lines = listing.text.lines().all(|line| source.contains(line.trim()));
    assert!(source.contains(&page.path) || holds_lines, "{}: not in {test}", listing.place);
}

fn fits(text: &str, pattern: &str) -> bool {
    let Some((start, more)) = pattern.split_once('…') else { return text == pattern };
    let (middle, end) = more.rsplit_once('…').unwrap_or(("", more));
    let between = text.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let find_all = |text| {
        middle.split('…').try_fold(text, |rest: &str, piece| Some(rest.split_once(piece)?.1))
    };
    between.and_then(find_all).is_some()
}

#[test]
fn an_ellipsis_stands_for_any_text_and_nothing_else_does() {
    assert!(fits("a, b, c", "a…b…c") && fits("ab", "a…b"));
    assert!(!fits("a, c", "a…b…c") && !fits("abc", "ab") && !fits("a", "a…a"));
}
