//! `--events`: every reaction of one run.

use std::collections::BTreeMap;

use crate::support::{Folder, rows};

#[test]
fn observing_changes_nothing_and_misses_nothing() {
    let folder = Folder::new();
    for job in ["decay --set cells=70000 --set split=0.1", "pond", "box"] {
        let job = format!("{job} --seed 5 --report r.json --trajectory t.csv");
        let outputs = |line: &str| (folder.ok(line), folder.report("r.json"), folder.read("t.csv"));
        let plain = outputs(&job);
        assert!(outputs(&format!("{job} --events e.csv")) == plain, "{job}");
        assert_eq!(plain.1["events"], folder.read("e.csv").lines().count() - 1);
    }
}

#[test]
fn the_reactions_add_up_to_the_table() {
    let folder = Folder::new();
    let table = rows(&folder.ok("box --seed 2 --events e.csv"));
    let events = folder.read("e.csv");
    let mut lines = events.lines();
    assert_eq!(lines.next(), Some("time,line,reactants,products"));
    let (mut fired, mut last) = (BTreeMap::new(), 0.0);
    for line in lines {
        let (time, reaction) = line.split_once(',').unwrap();
        let time: f64 = time.parse().unwrap();
        assert!(last < time && time <= 20.0);
        last = time;
        let id = reaction.split(['#', ',']).nth(2).unwrap();
        let known = [
            format!("10,Bell A#{id},A#{id} Bell 3*time"),
            "11,time,Speck".into(),
            "12,Speck,".into(),
        ];
        *fired.entry(known.iter().position(|one| one == reaction).expect(line)).or_insert(0.0) +=
            1.0;
    }
    assert_eq!(table[2][3..], [3.0 * fired[&0] - fired[&1], fired[&1] - fired[&2]]);
}

#[test]
fn a_network_has_no_ids_and_an_ensemble_shows_its_first_run() {
    let folder = Folder::new();
    folder.ok("decay --seed 4 --set split=0.2 --events one.csv");
    folder
        .run("decay --seed 4 --set split=0.2 --runs 9 --events many.csv")
        .ends(0, &["only run 0"]);
    let events = folder.read("one.csv");
    assert_eq!(folder.read("many.csv"), events);
    assert!(events.contains(",12,Cell,\n") && events.contains(",12,Cell,2*Cell\n"));
}

#[test]
fn a_resume_finds_the_file_and_takes_no_other() {
    let folder = Folder::new();
    folder.ok("pond --seed 1 --until 40 --samples 20 --events whole.csv");
    folder.ok("pond --seed 1 --events e.csv --trajectory t.csv --checkpoint job.ck");
    folder
        .run("pond --resume job.ck --events t.csv --trajectory e.csv")
        .ends(1, &["does not hold"]);
    folder.ok("pond --resume job.ck --until 40");
    assert!(folder.read("e.csv") == folder.read("whole.csv"));

    folder.ok("pond --seed 1 --checkpoint job.ck");
    folder.run("pond --resume job.ck --events e.csv").ends(1, &["cannot begin in mid-run"]);
}
