//! `--keep-going`: a sweep that goes past a point that fails.

use crate::support::{Folder, rows};

/// At `k = -1` the parameters are refused, and with the higher `slip` a run fails now and then.
const SWEEP: &str = "decay --seed 1 --keep-going --sweep k=-1,0.5 --sweep slip=0,0.0003,1e-300";

#[test]
fn a_failed_point_is_named_and_has_no_statistics() {
    let folder = Folder::new();
    let job = "decay --seed 1 --runs 300 --keep-going --plot p.svg";
    let done = folder.run(&format!("{job} --sweep slip=0,0.0003,-1,1e-300 --report r.json"));
    let done = done.ends(1, &["2 points of the sweep failed: slip = 0.0003; slip = -1"]);
    assert!(!folder.read("p.svg").contains("slip = 0.0003"));
    let whole = rows(&folder.ok(&format!("{job} --sweep slip=0,0,0,1e-300")));
    assert_eq!(rows(&done.out), [&whole[..5], &whole[15..]].concat());

    let report = folder.report("r.json");
    let [by_chance, refused] = &report["failures"].as_array().unwrap()[..] else { panic!() };
    assert_eq!((&report["finished"], &refused["point"]["slip"]), (&false.into(), &(-1.0).into()));
    assert!(by_chance["run"].as_u64().unwrap() > 0);
    for failure in [by_chance, refused] {
        let message = failure["error"].as_str().unwrap();
        assert_eq!(done.err.matches(message).count(), 1);
        let flags = message.split("repeat it alone with: ").nth(1).unwrap();
        folder.run(&format!("decay {flags}")).ends(1, &[message.lines().next().unwrap()]);
    }
    folder.run("decay --runs 3 --keep-going").ends(2, &["give --sweep"]);
}

#[test]
fn neither_threads_nor_shards_nor_a_resume_change_the_outputs() {
    let folder = Folder::new();
    for runs in ["", "--runs 1", "--runs 200", "--runs 200 --each"] {
        let outputs = |line: &str| {
            let done = folder.run(&format!("{line} --plot p.svg --report r.json"));
            let table = done.ends(1, &["of the sweep failed: k = -1, slip = 0;"]).out;
            (table, folder.read("p.svg"), folder.report("r.json"))
        };
        let job = format!("{SWEEP} {runs}");
        let alone = outputs(&format!("{job} --threads 1 --checkpoint job.ck"));
        assert_eq!(rows(&alone.0).last().unwrap()[..2], [0.5, 1e-300]);
        assert!(outputs("decay --resume job.ck") == alone, "{runs}");
        for threads in [2, 7] {
            assert!(outputs(&format!("{job} --threads {threads}")) == alone, "{runs}");
        }
        for count in [2, 17] {
            let shards = Folder::new();
            let mut merge = String::from("bioscape merge --plot p.svg --report r.json");
            for index in 0..count {
                let done = shards.run(&format!("{job} --shard {index}/{count} --out {index}"));
                // Only a part that holds a failure needs version 2 of the format.
                assert_eq!(Some(i32::from(shards.bytes(&index.to_string())[8]) - 1), done.code);
                merge += &format!(" {index}");
            }
            assert!(shards.run(&merge).ends(1, &["repeat it alone"]).out == alone.0, "{runs}");
            assert!(shards.read("p.svg") == alone.1);
            assert_eq!(shards.report("r.json")["failures"], alone.2["failures"]);
        }
    }
}

#[test]
fn the_rows_before_a_failure_stay() {
    let folder = Folder::new();
    let job = "decay --seed 1 --runs 200 --each --sweep slip=0.0003,0";
    let stopped = folder.run(job).ends(1, &[]).out;
    let table = folder.run(&format!("{job} --keep-going")).ends(1, &[]).out;
    assert!(table.starts_with(&stopped));
    assert_eq!(table.lines().count(), stopped.lines().count() + 200 * 5);
}

#[test]
fn a_refused_first_point_leaves_readable_recordings() {
    let folder = Folder::new();
    let files = "--trajectory t.simularium --trajectory t.html --trajectory t.xyz --events e.csv";
    let done = folder.run(&format!("pond --sweep rate=-1,1 --keep-going {files}")).ends(1, &[]);
    assert_eq!(rows(&done.out).len(), 11);
    serde_json::from_str::<serde_json::Value>(&folder.read("t.simularium")).unwrap();
    assert_eq!(folder.read("e.csv").lines().count(), 1);
}
