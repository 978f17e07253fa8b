//! Stopping a job and going on.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use crate::support::{Folder, rows, wait_for};

const SAVED: &str = "--checkpoint job.ck --resume job.ck";
const RECORDINGS: &str = "--trajectory t.csv --trajectory t.xyz --trajectory t.html \
                          --trajectory t.simularium --events t.events";

/// Kills a job at 25 or more moments, and compares its outputs with an unbroken job's each time
/// that it gets to its end.
fn survives_kills(job: &str) {
    let job = format!("{job} --seed 9 --out out --report report.json");
    let unbroken = Folder::new();
    let code = i32::from(job.contains("--keep-going"));
    unbroken.run(&job).ends(code, &[]);
    let mut kills = 0_u64;
    while kills < 25 {
        let folder = Folder::new();
        let saved = || fs::read(folder.path("job.ck")).ok();
        loop {
            let (before, threads) = (saved(), 1 + kills % 3);
            let line = format!("{job} {SAVED} --checkpoint-every 0.003 --threads {threads}");
            let mut running = folder.start(&line);
            // Some kills fall into the start, and the others come after a checkpoint.
            if !kills.is_multiple_of(4) {
                wait_for(|| running.has_ended() || saved() != before);
            }
            let mut random = DefaultHasher::new();
            kills.hash(&mut random);
            let longest = 20_000 * (1 + kills.saturating_sub(25));
            std::thread::sleep(Duration::from_micros(random.finish() % longest));
            if running.has_ended() {
                running.wait().ends(code, &[]);
                break;
            }
            running.kill();
            kills += 1;
        }
        assert_same_outputs(&folder, &unbroken, &job);
        assert_eq!(folder.hidden_files(), 0);
    }
}

#[track_caller]
fn assert_same_outputs(folder: &Folder, unbroken: &Folder, job: &str) {
    assert_eq!(folder.report("report.json"), unbroken.report("report.json"));
    if job.contains("--shard") {
        // A part holds timings, so its results are compared.
        return assert!(folder.ok("bioscape merge out") == unbroken.ok("bioscape merge out"));
    }
    let named = job.split(' ').filter(|word| word.starts_with("t.") || *word == "out");
    named.for_each(|name| assert!(folder.bytes(name) == unbroken.bytes(name), "{name} differs"));
}

#[test]
fn a_single_run_survives_kills() {
    survives_kills(&format!("pond --until 3000 --samples 70 --plot t.svg {RECORDINGS}"));
}

#[test]
fn an_ensemble_survives_kills() {
    survives_kills("pond --until 150 --runs 11 --sweep rate=0.1,2 --plot t.svg --trajectory t.xyz");
    survives_kills("decay --set cells=20000 --runs 700 --each --plot t.svg");
}

#[test]
fn a_sweep_with_failed_points_survives_kills() {
    let sweep = "--sweep slip=0,1e-6,-1,1e-7,1e-300 --keep-going";
    survives_kills(&format!("decay --set cells=20000 --runs 200 {sweep} --events t.events"));
}

#[test]
fn a_shard_survives_kills() {
    survives_kills("decay --runs 30001 --sweep k=0.5,1,2 --shard 0/1");
}

#[cfg(unix)]
#[test]
fn signals_close_the_outputs_and_save() {
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let folder = Folder::new();
        let outputs = "--seed 1 --out out --trajectory t.simularium --report report.json";
        let line = format!(
            "bioscape run pond.lbs {outputs} --until 1e9 --samples 1e6 --checkpoint job.ck"
        );
        let running = folder.start(&line);
        wait_for(|| {
            fs::read_to_string(folder.path("out")).is_ok_and(|table| table.lines().count() > 1)
        });
        let at_start = folder.bytes("job.ck");
        running.signal(signal).ends(code, &["interrupted at time", "--resume job.ck"]);
        assert!(folder.bytes("job.ck").len() > at_start.len());
        serde_json::from_str::<serde_json::Value>(&folder.read("t.simularium")).unwrap();

        let table = folder.read("out");
        let mut resumed = folder.start("pond --resume job.ck --out again");
        wait_for(|| {
            resumed.has_ended()
                || folder.path("again").metadata().is_ok_and(|file| file.len() > table.len() as u64)
        });
        resumed.signal(signal).ends(code, &[]);
        assert!(folder.read("again").starts_with(&table));
    }
}

#[test]
fn a_finished_run_goes_on_to_a_later_end() {
    let job = format!("pond --seed 6 --out out --report report.json --plot t.svg {RECORDINGS}");
    let (folder, unbroken) = (Folder::new(), Folder::new());
    unbroken.ok(&format!("{job} --until 50 --samples 25"));
    folder.ok(&format!("{job} --checkpoint job.ck"));
    for _ in 0..2 {
        folder.ok(&format!("{job} --resume job.ck --until 50"));
        assert_same_outputs(&folder, &unbroken, &job);
    }
}

#[test]
fn laws_repeated_doses_and_a_large_network_go_on_to_the_same_bytes() {
    let small = "species A = 9, B reaction A -> B @ 1 + sin(time) at 0.5 every 0.7 run 9 of A() \
                 reaction B -> 0 = count(B) / (1 + count(A))";
    let chain: String =
        (0..70).map(|n| format!(" species C{n} reaction A + B -> A + C{n} @ 0.001")).collect();
    let ageing = "let Old(born: fl) = delay@time - born; Old(time) run 5 of Old(0)";
    for model in [small.to_owned(), format!("{small} {chain} {ageing}")] {
        let (folder, job) = (Folder::new(), "bioscape run m.lbs --seed 3");
        folder.write("m.lbs", model);
        folder.ok(&format!("{job} --until 20 --samples 4 --checkpoint job.ck"));
        let resumed = folder.ok(&format!("{job} --until 50 --resume job.ck"));
        assert_eq!(resumed, folder.ok(&format!("{job} --until 50 --samples 10")));
    }
}

#[test]
fn a_simularium_file_keeps_its_spacing() {
    let folder = Folder::new();
    folder
        .ok("pond --seed 1 --until 0.3 --samples 3 --trajectory t.simularium --checkpoint job.ck");
    let files = || ["t.simularium", "job.ck"].map(|name| folder.bytes(name));
    let before = files();
    for (flags, advice) in [
        ("--until 0.7 --samples 10", "--until 0.7 --samples 7\n"),
        ("--until 0.84", "--until 0.9 --samples 9\n"),
    ] {
        let line = format!("pond {SAVED} {flags} --out out");
        folder.run(&line).ends(1, &["t.simularium has a frame every 0.1,", advice]);
        assert!(files() == before && !folder.path("out").exists());
    }
    let table = folder.ok("pond --resume job.ck --until 0.9 --samples 9");
    assert_eq!(
        table,
        folder.ok("pond --seed 1 --until 0.9 --samples 9 --trajectory whole.simularium")
    );
    assert!(folder.read("t.simularium") == folder.read("whole.simularium"));

    folder.ok("pond --seed 1 --until 0 --trajectory t.simularium --checkpoint job.ck");
    folder.ok("pond --resume job.ck --until 0.9 --samples 9");
    assert!(folder.read("t.simularium") == folder.read("whole.simularium"));
}

#[test]
fn resume_alone_knows_the_settings() {
    let folder = Folder::new();
    let table =
        folder.ok("decay --set k=0.1 --runs 3 --each --sweep cells=5,6 --checkpoint job.ck");
    assert_eq!(folder.ok("decay --resume job.ck"), table);
}

#[test]
fn a_failed_ensemble_goes_on_once_the_limit_is_raised() {
    let folder = Folder::new();
    let job = "decay --seed 1 --set split=0.5 --runs 400 --each";
    let failed =
        folder.run(&format!("{job} {SAVED} --max-entities 160")).ends(1, &["this was run"]);
    assert!(rows(&failed.out).len() > 5);
    assert!(folder.ok(&format!("{job} {SAVED}")) == folder.ok(job));
}

#[test]
fn a_comment_does_not_void_a_checkpoint() {
    let folder = Folder::new();
    let table = folder.ok("decay --seed 1 --checkpoint job.ck");
    folder.write("renamed.lbs", format!("// A remark.\n{}", folder.read("decay.lbs")));
    assert_eq!(folder.ok("bioscape run renamed.lbs --resume job.ck"), table);
}

#[test]
fn a_wrong_checkpoint_is_refused_and_nothing_is_overwritten() {
    let folder = Folder::new();
    folder.ok("pond --seed 1 --checkpoint good.ck --trajectory t.csv");
    folder.ok("pond --seed 1 --runs 2 --checkpoint runs.ck");
    let (good, frames) = (folder.bytes("good.ck"), folder.read("t.csv"));
    let changed = |at: usize| {
        let mut bytes = good.clone();
        bytes[at] ^= 0x40;
        bytes
    };
    folder.write("out", "kept");
    folder.write("other.csv", frames.replace("Rock", "Rook"));
    for (bytes, line, phrase) in [
        (good[..good.len() / 2].to_vec(), "pond", "cut short"),
        (Vec::new(), "pond", "cut short"),
        (changed(40), "pond", "damaged"),
        (changed(8), "pond", "newer version"),
        (b"time,A\n".to_vec(), "pond", "not a checkpoint"),
        (good.clone(), "decay", "another model"),
        (good.clone(), "pond --set rate=2", "`rate` = 0.5, not"),
        (good.clone(), "pond --seed 2", "--seed 1, not --seed 2"),
        (good.clone(), "pond --until 5", "--until 20, not"),
        (good.clone(), "pond --runs 2", "no --runs, not"),
        (good.clone(), "pond --trajectory new.xyz", "cannot begin in mid-run"),
        (good.clone(), "pond --trajectory other.csv", "does not hold the frames"),
        (folder.bytes("runs.ck"), "pond --until 40", "only a single run"),
    ] {
        folder.write("job.ck", &bytes);
        folder.run(&format!("{line} {SAVED} --out out")).ends(1, &[phrase]);
        assert!(folder.bytes("job.ck") == bytes && folder.read("t.csv") == frames);
        assert_eq!(folder.read("out"), "kept");
    }
    folder.run("pond --resume absent.ck").ends(1, &["cannot read absent.ck"]);
}
