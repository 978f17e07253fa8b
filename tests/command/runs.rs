//! A single run and its outputs.

use crate::support::{Folder, rows};

#[test]
fn rows_stand_at_even_times() {
    let folder = Folder::new();
    let times = |flags| -> Vec<f64> {
        rows(&folder.ok(&format!("decay {flags}"))).iter().map(|row| row[0]).collect()
    };
    assert_eq!(times(""), [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(times("--until 2"), [0.0, 0.5, 1.0, 1.5, 2.0]);
    assert_eq!(times("--until 0.1 --samples 3"), [0.0, 0.1 / 3.0, 0.2 / 3.0, 0.1]);
    assert_eq!(folder.ok("decay --until 0 --set cells=6"), "time,Cell,third\n0,6,2\n");
}

#[test]
fn run_and_build_give_the_same_table() {
    let folder = Folder::new();
    let flags = "--seed 7 --set k=0.25 --set cells=999";
    let table = folder.ok(&format!("decay {flags}"));
    assert_eq!(folder.ok(&format!("bioscape run {flags} decay.lbs --out table.csv")), "");
    assert_eq!(folder.read("table.csv"), table);
}

#[test]
fn a_drawn_seed_is_printed_and_repeats_the_run() {
    let folder = Folder::new();
    let first = folder.run("decay --set cells=1e5 --quiet").ends(0, &["--seed "]);
    let seed = first.err.split(' ').nth(1).unwrap();
    let again = folder.run(&format!("decay --set cells=1e5 --quiet --seed {seed}"));
    assert_eq!((again.out, &*again.err), (first.out.clone(), ""));
    assert_ne!(folder.ok("decay --set cells=1e5"), first.out);
}

#[test]
fn sampling_does_not_disturb() {
    let folder = Folder::new();
    let coarse = folder.ok("pond --seed 3 --samples 1");
    let fine = folder.ok("pond --seed 3 --samples 9000");
    assert_eq!(fine.lines().count(), 9002);
    assert_eq!(coarse.lines().last(), fine.lines().last());
}

#[test]
fn labels_stay_text() {
    let folder = Folder::new();
    let table = folder.ok("pond --seed 1 --plot chart.svg");
    assert_eq!(table.lines().next().unwrap(), r#"time,"'=free, ""自由""",</script>,Right"#);
    assert!(folder.read("chart.svg").contains("&lt;/script&gt;"));
}

#[test]
fn the_trajectory_agrees_with_the_table() {
    let folder = Folder::new();
    let table = rows(&folder.ok("pond --seed 1 --trajectory run.csv"));
    let frames = folder.read("run.csv");
    assert!(
        frames.starts_with("time,id,entity,x,y,z,scale\n") && frames.contains(",Rock,8,8,8,1\n")
    );
    for row in table {
        let at_time = frames.lines().filter(|line| line.starts_with(&format!("{},", row[0])));
        assert_eq!(at_time.filter(|line| line.contains(",Free,")).count() as f64, row[1]);
    }
}

#[test]
fn the_report_is_enough_to_repeat_the_run() {
    let folder = Folder::new();
    let table = folder.ok("decay --set k=0.3 --until 3 --samples 7 --report report.json");
    let report = folder.report("report.json");
    let mut line = String::from("decay");
    for name in ["seed", "until", "samples"] {
        line += &format!(" --{name} {}", report[name]);
    }
    for (name, value) in report["parameters"].as_object().unwrap() {
        line += &format!(" --set {name}={value}");
    }
    assert_eq!(folder.ok(&line), table);
    assert_eq!(report["version"], env!("CARGO_PKG_VERSION"));

    let died = 100.0 - rows(&table)[7][1];
    let branch = &report["branches"][0];
    assert_eq!((report["events"].as_f64(), branch["fired"].as_f64()), (Some(died), Some(died)));
    assert_eq!((&branch["entity"], &branch["line"]), (&"Cell".into(), &12.into()));
}

#[test]
fn blocked_branches_are_named_with_their_cause() {
    let folder = Folder::new();
    let done = folder.run("pond --seed 1 --set swimmers=0 --report report.json");
    let report = folder.report("report.json");
    let branches = report["branches"].as_array().unwrap();
    let [.., split, jump] = &branches[..] else { panic!() };
    let (overlaps, outside) = (&split["overlaps"]["Rock"], &jump["outside_space"]);
    assert_eq!((overlaps, outside), (&split["blocked"], &jump["blocked"]));
    done.ends(
        0,
        &[
            "pond.lbs:17:8: this branch of `Rock` was always blocked",
            &format!("overlap with `Rock` ({overlaps})"),
            "pond.lbs:18:8",
            &format!("outside its space ({outside})"),
        ],
    );
}

#[test]
fn a_run_at_rest_says_so_and_fills_its_rows() {
    let done = Folder::new().run("decay --seed 1 --until 1e15").ends(0, &["rate fell to 0"]);
    assert!(done.out.ends_with("\n1000000000000000,0,0\n"));
}
