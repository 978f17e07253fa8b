//! One job on several machines.

use crate::support::{Folder, finish};

#[test]
fn merged_shards_are_what_one_machine_writes() {
    let folder = Folder::new();
    for job in
        ["decay --runs 101 --sweep k=0.3,0.9,2", "decay --runs 5 --each", "pond --sweep rate=1,2,3"]
    {
        let outputs = |line: String| {
            let table = folder.ok(&format!("{line} --report r.json --plot p.svg"));
            (table, folder.report("r.json"), folder.read("p.svg"))
        };
        let whole = outputs(format!("{job} --seed 8"));
        for (count, merger) in [(2, "bioscape"), (7, "decay")] {
            let mut parts = String::new();
            for index in (0..count).rev() {
                folder.ok(&format!("{job} --seed 8 --shard {index}/{count} --out {{shard}}.part"));
                parts += &format!(" {index}.part");
            }
            assert!(outputs(format!("{merger} merge {parts}")) == whole, "{job} in {count}");
        }
    }
}

#[test]
fn merge_refuses_wrong_parts_by_name() {
    let folder = Folder::new();
    for (name, line) in [
        ("a", "decay --shard 0/3"),
        ("b", "decay --shard 1/3"),
        ("c", "decay --shard 2/3"),
        ("copy", "decay --shard 1/3"),
        ("seed", "decay --shard 2/3 --seed 2"),
        ("rate", "decay --shard 2/3 --set k=1"),
        ("cut", "decay --shard 2/4"),
        ("model", "pond --shard 2/3"),
    ] {
        folder.ok(&format!("{} --out {name}", line.replacen(' ', " --runs 9 --seed 1 ", 1)));
    }
    folder.run("decay --runs 9 --seed 1 --shard 2/3 --out failed --max-entities 5").ends(1, &[]);
    folder.write("torn", &folder.bytes("c")[..200]);
    folder.write("table.csv", "kept");
    for (parts, phrase) in [
        ("a c", "shard 1/3 is missing"),
        ("a b c copy", "copy repeats shard 1/3, which b holds"),
        ("a b failed", "failed is unfinished"),
        ("a b torn", "torn is damaged"),
        ("a b seed", "seed is from another job than a: it has --seed 2"),
        ("a b rate", "`k` = 1"),
        ("a b cut", "4 shards"),
        ("a b model", "the model pond.lbs"),
        ("a b decay.lbs", "decay.lbs is not a part"),
        ("a b c --report c", "c is a part"),
    ] {
        folder.run(&format!("bioscape merge {parts} --out table.csv")).ends(1, &[phrase]);
        assert_eq!(folder.read("table.csv"), "kept");
    }
}

/// A folder with the executable of `docs/jobs.md`, and as `listing.sh` the listing there that holds
/// `phrase`.
#[cfg(unix)]
fn with_listing(phrase: &str) -> Folder {
    let folder = Folder::new();
    let blocks = include_str!("../../docs/jobs.md").split("```");
    let mut listings =
        blocks.filter_map(|block| block.strip_prefix("sh tested-by=tests/command/shards.rs\n"));
    folder.write("listing.sh", listings.find(|listing| listing.contains(phrase)).unwrap());
    std::os::unix::fs::symlink(folder.command("decay").get_program(), folder.path("decay"))
        .unwrap();
    folder
}

#[cfg(unix)]
#[test]
fn the_sbatch_script_follows_its_array() {
    let folder = with_listing("#SBATCH");
    for id in ["1", "2", "3", "1"] {
        let mut command = folder.command("bash listing.sh");
        let array = [("ID", id), ("MIN", "1"), ("MAX", "3"), ("COUNT", "3")];
        command.envs(array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value)));
        finish(command.env("SLURM_CPUS_PER_TASK", "2")).ends(0, &[]);
    }
    assert_parts_are_whole(&folder);
    assert!(folder.path("job.2.ck").exists());
}

#[cfg(unix)]
#[test]
#[ignore = "needs Open MPI, which .ci/run installs"]
fn auto_follows_mpirun() {
    let folder = with_listing("mpirun");
    let mut command = folder.command("bash listing.sh");
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        // Three ranks on any number of cores, in the words of Open MPI 4 and 5.
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ]);
    finish(&mut command).ends(0, &[]);
    assert_parts_are_whole(&folder);
}

#[cfg(unix)]
fn assert_parts_are_whole(folder: &Folder) {
    let merged = folder.ok("bioscape merge job.2.part job.0.part job.1.part");
    assert_eq!(merged, folder.ok("decay --runs 1000 --seed 1"));
}
