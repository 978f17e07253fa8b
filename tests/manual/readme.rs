//! The README's first command. `.ci/run` runs its second.

use crate::desk::Desk;
use crate::page::{Page, read};

#[test]
fn the_first_command_writes_a_page_with_filaments() {
    let readme = Page::read("README.md");
    let commands: Vec<_> = readme.listings[0].text.lines().collect();
    let run = commands[0].replace("cargo run --release --", "bioscape");
    let desk = Desk::new();
    let (succeeded, printed) =
        desk.shell(&format!("{run} --seed 1 --out run.csv && test -s run.html"));
    assert!(succeeded, "{printed}");
    assert!(desk.column("run.csv", "Middle").last() > Some(&100.0));
    assert!(read(".ci/run").contains(commands[1]));
}
