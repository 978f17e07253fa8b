//! The cache of compiled models.

use std::fs;
use std::io::{BufRead, BufReader};

use crate::support::{Folder, finish};

/// A model that no earlier test run has put in the cache.
fn fresh_model(folder: &Folder, name: &str, copies: u32) {
    let unique = format!("// {:?} {:?}", folder.path(name), std::time::SystemTime::now());
    folder
        .write(name, format!("{unique}\nval spare = 1\nlet A() = delay@1\nrun {copies} of A()\n"));
}

#[test]
fn commands_share_the_cache_at_once_and_after_a_kill() {
    let folder = Folder::new();
    fresh_model(&folder, "a.lbs", 3);
    fresh_model(&folder, "Cargo.toml", 4);
    let mut killed = folder.start("bioscape run a.lbs --until 0");
    let mut said = BufReader::new(killed.child().stderr.take().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().starts_with("compiling a.lbs")));
    std::thread::sleep(std::time::Duration::from_millis(300));
    killed.kill();

    let both =
        ["Cargo.toml", "a.lbs"].map(|name| folder.start(&format!("bioscape run {name} --until 0")));
    assert_eq!(
        both.map(|running| running.wait().ends(0, &[]).out),
        ["time,A\n0,4\n", "time,A\n0,3\n"]
    );

    let cached = folder.run("bioscape run a.lbs --until 0").ends(0, &["warning", "a.lbs:2:5"]);
    assert!(!cached.err.contains("compiling"));
}

#[test]
fn without_rust_check_and_built_models_work_and_run_says_what_to_install() {
    let folder = Folder::new();
    let without =
        |line| finish(folder.command(line).env("PATH", folder.path("")).env_remove("RUSTC"));
    without("bioscape check decay.lbs").ends(0, &[]);
    without("decay").ends(0, &[]);
    without("bioscape run decay.lbs").ends(1, &["cargo", "rustup.rs"]);
}

#[test]
fn clean_removes_only_what_the_command_made() {
    let folder = Folder::new();
    let cache = folder.path("cache");
    fs::create_dir_all(cache.join("thesis")).unwrap();
    let folders = || {
        fs::read_dir(&cache)
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().path().is_dir())
            .count()
    };
    // Cargo refuses this setting at once, after the project has been laid out.
    let mut run = folder.command("bioscape run decay.lbs");
    finish(run.env("BIOSCAPE_CACHE", &cache).env("CARGO_BUILD_JOBS", "0"))
        .ends(1, &["could not compile"]);
    assert_eq!(folders(), 2);
    finish(folder.command("bioscape clean").env("BIOSCAPE_CACHE", &cache)).ends(0, &[]);
    assert!(folders() == 1 && cache.join("thesis").exists());
}
