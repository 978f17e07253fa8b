//! Every listing works, and every link leads somewhere.

use std::path::Path;

use crate::desk::Desk;
use crate::page::{Page, ROOT};

/// Pages whose listings another test tries, and checks more closely.
const TESTED_ELSEWHERE: [&str; 5] = [
    "docs/diagnostics.md",
    "docs/language.md",
    "docs/numbers.md",
    "docs/reactions.md",
    "docs/tutorial.md",
];

#[test]
fn every_listing_works() {
    for page in Page::all().iter().filter(|page| !TESTED_ELSEWHERE.contains(&page.path.as_str())) {
        Desk::after(page);
    }
}

#[test]
fn the_tutorial_ends_with_filaments_that_follow_their_off_rate() {
    let desk = Desk::after(&Page::read("docs/tutorial.md"));
    let lengths = desk.column("lengths.csv", "mean length-mean");
    let [low, middle, high] = [100, 201, 302].map(|last_row| lengths[last_row]);
    assert!(low > 12.0 && low > middle && middle > high && high < 2.0, "{low}, {middle}, {high}");
}

#[test]
fn every_link_within_the_project_leads_to_a_file() {
    for page in Page::all() {
        let folder = Path::new(ROOT).join(&page.path).with_file_name("");
        for link in page.links.iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            assert!(folder.join(file).exists(), "{}: {link}", page.path);
            if !anchor.is_empty() {
                let target = if file.is_empty() {
                    Path::new(ROOT).join(&page.path)
                } else {
                    folder.join(file)
                };
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|heading| slug(heading) == anchor), "{}: {link}", page.path);
            }
        }
    }
}

/// The anchor that a heading gets.
fn slug(heading: &str) -> String {
    let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}
