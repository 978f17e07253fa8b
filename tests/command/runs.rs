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
    assert_eq!(times("--until 0.1 --samples 3"), [0.0, 1.0 / 30.0, 2.0 / 30.0, 0.1]);
    assert_eq!(folder.ok("decay --until 0 --set cells=6"), "time,Cell,third\n0,6,2\n");
}

#[test]
fn times_are_written_as_a_person_would() {
    let folder = Folder::new();
    let job = "box --seed 1 --until 0.001 --samples 10";
    let table = folder.ok(&format!("{job} --trajectory t.csv --trajectory t.xyz"));
    for text in [table, folder.ok(&format!("{job} --runs 2")), folder.read("t.csv")] {
        assert!((1..10).all(|digit| text.contains(&format!("\n0.000{digit},"))), "{text}");
    }
    assert!(folder.read("t.xyz").contains("Time=0.0006\n"));
}

#[test]
fn every_column_has_a_heading_of_its_own() {
    let folder = Folder::new();
    let sweep = "box --seed 1 --until 1 --sweep A=1,2 --sweep time=0.1";
    for (flags, header) in [
        ("", "A-swept,time-swept,time,A,Bell,time-2,Speck\n"),
        ("--runs 2 --each", "A-swept,time-swept,run,time,A,Bell,time-2,Speck\n"),
        ("--runs 2", "A,time-swept,time,A-mean,Bell-mean,time-mean,Speck-mean,A-sd,"),
    ] {
        let table = folder.ok(&format!("{sweep} {flags}"));
        assert!(table.starts_with(header), "{table}");
        let shard = Folder::new();
        shard.ok(&format!("{sweep} {flags} --shard 0/1 --out part"));
        assert_eq!(shard.ok("bioscape merge part"), table);
    }
}

#[test]
fn walls_that_slow_diffusion_are_named_once() {
    let folder = Folder::new();
    let warnings = |flags: &str| folder.run(&format!("box --seed 1 -q {flags}")).ends(0, &[]).err;
    // A jump of length d leaves a cube of side 4 with a probability of about 3d/8.
    assert_eq!(warnings("--set time=0.04"), "");
    let slowed = warnings("--set time=0.16");
    assert!(slowed.starts_with("warning: box.lbs:9:28: this branch of `A` was blocked by walls"));
    assert!(slowed.contains("shorter `directive tick`"));
    assert_eq!(warnings("--set time=4 --set A=2"), "");
    let stuck = warnings("--set time=100 --until 500");
    assert!(stuck.contains("always blocked") && stuck.contains("shorter `directive tick`"));
    assert_eq!(stuck.matches("warning").count(), 1);
}

#[test]
fn a_run_that_ends_before_its_first_tick_says_so() {
    let folder = Folder::new();
    for (line, phrase) in [
        ("box --until 0.005", "the run ends at 0.005, before its first tick at 0.01,"),
        ("box --set time=30", "the run ends at 20, before its first tick at 30,"),
        ("box --sweep time=1,30,40", "the run at time = 30 ends at 20"),
    ] {
        let done = folder.run(line).ends(0, &[phrase]);
        assert_eq!(done.err.matches("first tick").count(), 1);
    }
    for line in
        ["box --until 0", "box --until 0.3 --set time=0.30000000000000004", "decay --until 0.5"]
    {
        assert!(!folder.run(line).ends(0, &[]).err.contains("first tick"), "{line}");
    }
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
