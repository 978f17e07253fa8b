//! What differs on Windows and can be tried anywhere: patterns that no shell has expanded, and a
//! small stack.

use std::fs;

use crate::support::Folder;

const JOB: &str = "decay --runs 10 --seed 1";

#[test]
fn merge_expands_a_pattern_itself() {
    let folder = Folder::new();
    fs::create_dir(folder.path("run[1]")).unwrap();
    for shard in 0..3 {
        folder.ok(&format!("{JOB} --shard {shard}/3 --out run[1]/job.{shard}.part"));
    }
    #[cfg(target_os = "linux")]
    {
        let not_text: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"\xff");
        fs::write(folder.path("run[1]").join(not_text), "").unwrap();
    }
    let whole = folder.ok(JOB);
    assert_eq!(folder.ok("bioscape merge run[1]/job.*.part"), whole);
    assert_eq!(folder.ok("decay merge run*/job.?.part"), whole);
    for unmatched in ["job.*.part", "job***"] {
        folder.run(&format!("bioscape merge {unmatched}")).ends(1, &["cannot read", unmatched]);
    }
}

#[cfg(unix)]
#[test]
fn the_name_of_a_file_is_not_a_pattern() {
    let folder = Folder::new();
    folder.ok(&format!("{JOB} --shard 0/1 --out *.part"));
    folder.write("other.part", "not a part");
    assert_eq!(folder.ok("bioscape merge *.part"), folder.ok(JOB));
}

#[cfg(unix)]
#[test]
fn a_deep_model_fits_the_megabyte_of_stack_that_windows_gives() {
    let folder = Folder::new();
    folder.write("deep.lbs", format!("let A(x: fl) = delay@x{}\nrun A(1)", " + x".repeat(490)));
    folder.write("small.sh", "ulimit -s 1024; exec \"$@\"");
    folder.ok("sh small.sh bioscape check deep.lbs");
    assert!(folder.ok("sh small.sh bioscape expand deep.lbs").contains("mod model"));
}
