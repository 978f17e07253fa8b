//! `Job` and `Merge` do what the flags do.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bioscape::{ErrorKind, Job, JobErrorKind, Merge};

use crate::support::Folder;

bioscape::bioscape! { mod decay = "tests/command/models/decay.lbs"; }

fn job() -> Job {
    Job::new(decay::Model { k: 0.25, ..Default::default() }).seed(3).quiet(true)
}

#[test]
fn shards_from_rust_merge_to_the_table_of_the_command() {
    let folder = Folder::new();
    let sweep = job().runs(40).sweep("cells", [10.0, 20.0]).until(2.0).samples(8);
    for (index, name) in [(0, "a"), (1, "b")] {
        assert_eq!(sweep.clone().shard(index, 2).out(folder.path(name)).run().unwrap().runs, 40);
    }
    let merge = Merge::new(["b", "a"].map(|name| folder.path(name))).quiet(true);
    assert_eq!(merge.out(folder.path("t.csv")).plot(folder.path("p.svg")).run().unwrap().runs, 80);
    let flags = "--set k=0.25 --seed 3 --runs 40 --sweep cells=10,20 --until 2 --samples 8";
    assert_eq!(folder.read("t.csv"), folder.ok(&format!("decay {flags} --plot q.svg")));
    assert!(folder.read("p.svg") == folder.read("q.svg"));
}

#[test]
fn errors_tell_their_kind() {
    let folder = Folder::new();
    let failure = |job: Job| job.out(folder.path("t.csv")).run().unwrap_err();
    assert_eq!(failure(job().set("kk", 1.0)).kind(), JobErrorKind::Usage);
    assert_eq!(failure(job().resume(folder.path("decay.lbs"))).kind(), JobErrorKind::Refused);
    assert_eq!(failure(job().set("slip", 9.0)).fault().unwrap().kind(), ErrorKind::InvalidValue);
    let stopped = job().runs(1 << 50).stop_when(Arc::new(AtomicBool::new(true)));
    assert_eq!(failure(stopped).kind(), JobErrorKind::Interrupted);
}

#[test]
fn a_sweep_from_rust_keeps_going_and_records_its_reactions() {
    let folder = Folder::new();
    let sweep = job().sweep("cells", [10.0, -1.0, 20.0]).keep_going(true);
    let error = sweep.events(folder.path("e.csv")).out(folder.path("t.csv")).run().unwrap_err();
    assert_eq!(error.to_string(), "1 point of the sweep failed: cells = -1");
    assert_eq!(error.fault().unwrap().kind(), ErrorKind::InvalidValue);
    let line = "decay --set k=0.25 --seed 3 --sweep cells=10,-1,20 --keep-going --events f.csv";
    assert_eq!(folder.read("t.csv"), folder.run(line).ends(1, &[]).out);
    assert_eq!(folder.read("e.csv"), folder.read("f.csv"));
}
