//! Files in every version of each stored format, which every release must read.
//!
//! They were written for `samples/sample.lbs`, or `v1-times.*` for `models/decay.lbs`, and are never
//! to be made again. The tables beside them are what the release that wrote them printed.

use std::fs;

use crate::support::{Folder, HERE, rows};

fn samples() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(format!("{HERE}/samples")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
    }
    folder
}

#[test]
fn a_finished_run_of_version_1_goes_on_in_distribution() {
    let folder = samples();
    let done = folder.run("bioscape run sample.lbs --resume v1-run.ck --until 2");
    let table = done.ends(0, &["exact section is skipped"]).out;
    assert!(table.starts_with(&folder.read("v1-run.csv")));
    let [_, before, after] = &rows(&table)[..] else { panic!("{table}") };
    // Each cell and each pair lasts one more unit of time with probability 1/e.
    let lasts = f64::exp(-1.0);
    for column in [1, 2] {
        let deviation = (before[column] * lasts * (1.0 - lasts)).sqrt();
        assert!((after[column] - before[column] * lasts).abs() < 4.5 * deviation, "{table}");
    }
    assert_eq!(after[2], after[3]);
}

#[test]
fn an_interrupted_ensemble_of_version_1_goes_on_in_distribution() {
    let folder = samples();
    let table = folder.ok("bioscape run sample.lbs --resume v1-ensemble.ck --report r.json");
    assert_eq!(folder.report("r.json")["runs_finished"], 200);
    let (last, lasts) = (&rows(&table)[1], f64::exp(-1.0));
    let deviation = (1e5 * lasts * (1.0 - lasts)).sqrt();
    assert!((last[1] - 1e5 * lasts).abs() < 4.5 * deviation / 200_f64.sqrt(), "{table}");
    assert!((last[4] / deviation - 1.0).abs() < 0.25, "{table}");
}

#[test]
fn parts_of_version_1_merge() {
    let folder = samples();
    assert_eq!(folder.ok("bioscape merge v1.1.part v1.0.part"), folder.read("v1-merged.csv"));
}

#[test]
fn stored_rows_get_the_times_that_new_ones_have() {
    let folder = samples();
    let times = |line: &str, column: usize| -> Vec<f64> {
        rows(&folder.ok(line)).iter().map(|row| row[column]).collect()
    };
    let job = "decay --seed 1 --until 0.001 --samples 10 --runs 2 --each";
    folder.ok(&format!("{job} --shard 1/2 --out new.part"));
    assert_eq!(times("bioscape merge v1-times.part new.part", 1), times(job, 1));

    let tenths: Vec<_> = (0..=14).map(|row| f64::from(row) / 10.0).collect();
    let resume = "decay --resume v1-times.ck --until 1.4";
    assert_eq!(times(resume, 0), tenths);
    assert_eq!(times(&format!("{resume} --samples 1"), 0), [&tenths[..8], &[1.4]].concat());
}

#[test]
fn failures_and_events_of_version_2_are_kept() {
    let folder = samples();
    let events = folder.read("v2-events.csv");
    folder.write("v2-events.csv", format!("{events}past the mark"));
    for line in ["bioscape run sample.lbs --resume v2-sweep.ck", "bioscape merge v2.part"] {
        let done =
            folder.run(line).ends(1, &["1 point of the sweep failed: pairs = -1", "repeat it"]);
        assert_eq!(done.out, folder.read("v2-sweep.csv"));
    }
    assert_eq!(folder.read("v2-events.csv"), events);
}
