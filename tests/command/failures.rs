//! Faults in a run, and outputs that fail.

use std::io::Read;

use crate::support::{Folder, rows};

#[test]
fn a_fault_names_the_file_as_it_was_typed_and_keeps_the_rows() {
    let folder = Folder::new();
    let line = "bioscape run ./decay.lbs --seed 1 --set slip=1 --report r.json";
    let done = folder.run(line).ends(1, &["error: ./decay.lbs:13:", "Broken"]);
    assert_eq!(rows(&done.out).len(), 1);
    assert_eq!(folder.report("r.json")["finished"], false);
}

#[test]
fn parameters_are_checked_before_anything_is_written() {
    let folder = Folder::new();
    folder.write("table.csv", "yesterday's");
    folder.run("pond --set rate=-1 --out table.csv").ends(1, &["pond.lbs:7:"]);
    folder.run("pond --sweep rate=1,-1 --out table.csv").ends(1, &["rate = -1"]);
    assert_eq!(folder.read("table.csv"), "yesterday's");
}

#[test]
fn runaway_growth_stops_and_names_the_flag() {
    let line = "pond --seed 1 --max-entities 100";
    Folder::new().run(line).ends(1, &["--max-entities"]);
    let line = "decay --seed 1 --set split=3 --until 40 --samples 40 --max-entities 5000";
    let done = Folder::new().run(line).ends(1, &["--max-entities"]);
    assert!(rows(&done.out).len() > 1);
}

#[test]
fn an_unwritable_path_fails_before_the_run() {
    let folder = Folder::new();
    for flag in ["out", "trajectory", "events", "report", "checkpoint"] {
        let done = folder.run(&format!("decay --plot p.svg --{flag} absent/file.csv"));
        assert_eq!(done.ends(1, &["cannot write absent/file.csv"]).out, "");
        assert!(!folder.path("p.svg").exists());
    }
    folder.run("decay --out .").ends(1, &["cannot write ."]);
}

#[test]
fn no_output_overwrites_the_model_or_another_output() {
    let folder = Folder::new();
    let model = folder.read("decay.lbs");
    std::fs::hard_link(folder.path("decay.lbs"), folder.path("link.csv")).unwrap();
    for line in [
        "bioscape run decay.lbs --out ./decay.lbs",
        "bioscape run decay.lbs --trajectory link.csv",
        "bioscape run decay.lbs --events link.csv",
        "bioscape run decay.lbs --checkpoint decay.lbs",
        "bioscape build decay.lbs -o decay.lbs",
        "pond --report decay.lbs",
    ] {
        folder.run(line).ends(1, &["model", "will not overwrite"]);
    }
    assert_eq!(folder.read("decay.lbs"), model);
    folder.run("decay --out a.csv --trajectory ./a.csv").ends(1, &["both --out and --trajectory"]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_names_its_file() {
    let folder = Folder::new();
    folder.write("limited.sh", "ulimit -f 1; exec \"$@\"");
    for flag in ["out", "trajectory", "events", "report", "checkpoint"] {
        let line = format!("sh limited.sh pond --samples 200 --{flag} big.csv");
        folder.run(&line).ends(1, &["cannot write big.csv"]);
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let folder = Folder::new();
    let mut running = folder.start("pond --seed 1 --until 1e11 --samples 1e11");
    running.child().stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_eq!(running.wait().ends(0, &[]).err, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_whose_table_fails_is_saved_where_it_stands() {
    let folder = Folder::new();
    let line = "decay --seed 1 --runs 1e12 --each --out /dev/full --checkpoint job.ck";
    folder.run(line).ends(1, &["cannot write /dev/full"]);
    // The checkpoint of the start has no rows, and is a few hundred bytes long.
    assert!(folder.bytes("job.ck").len() > 10_000);
}
