//! One job on several machines.

use std::process::Command;

use crate::support::{Folder, finish};
#[cfg(unix)]
use crate::support::{Running, wait_for};

#[test]
fn merged_shards_are_what_one_machine_writes() {
    let folder = Folder::new();
    let jobs = [
        "decay --runs 101 --sweep k=0.3,0.9,2",
        "decay --runs 5 --each",
        "pond --sweep rate=1,2,3",
    ];
    for (number, job) in jobs.into_iter().enumerate() {
        let outputs = |line: String| {
            let table = folder.ok(&format!("{line} --report r.json --plot p.svg"));
            (table, folder.report("r.json"), folder.read("p.svg"))
        };
        let whole = outputs(format!("{job} --seed 8"));
        for (count, merger) in [(2, "bioscape"), (7, "decay")] {
            let mut parts = String::new();
            let stem = format!("{number}-{count}");
            for index in (0..count).rev() {
                folder
                    .ok(&format!("{job} --seed 8 --shard {index}/{count} --out {stem}.{{shard}}"));
                parts += &format!(" {stem}.{index}");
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

/// Makes a command the task `id` of a Slurm array from `first` to `last`.
fn in_array(mut command: Command, id: u32, (first, last): (u32, u32)) -> Command {
    let array = [("ID", id), ("MIN", first), ("MAX", last), ("COUNT", last - first + 1)];
    command
        .envs(array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_string())));
    command
}

#[test]
fn what_a_shard_has_finished_is_never_replaced_by_another_job() {
    let folder = Folder::new();
    let job = "--runs 8 --seed 1 --shard auto --out job.part --report job.json --checkpoint job.ck";
    let line = format!("bioscape run decay.lbs {job} --quiet");
    let done = finish(&mut in_array(folder.command(&line), 0, (0, 3))).ends(0, &[]);
    assert_eq!(done.err.matches("shard 0/4, from SLURM_ARRAY_TASK_ID=0 in").count(), 1);
    let files = || ["job.0.part", "job.0.json", "job.0.ck"].map(|name| folder.bytes(name));
    let before = files();

    for resume in ["", "--resume job.ck"] {
        finish(&mut in_array(folder.command(&format!("decay {job} {resume}")), 2, (2, 3))).ends(
            1,
            &[
                "--shard 0/4, not --shard 0/2",
                "--shard I/4",
                "rm -- job.0.part job.0.ck job.0.json",
            ],
        );
    }
    for (line, phrase) in [
        ("decay --runs 8 --seed 1 --shard 1/4 --out job.0.part", "not --shard 1/4"),
        ("decay --runs 8 --seed 2 --shard 0/4 --out job.0.part", "not --seed 2"),
        ("decay --runs 8 --seed 1 --shard 0/4 --out job.0.part --set k=1", "`k` = 1"),
        ("pond --runs 8 --seed 1 --shard 0/4 --out job.0.part", "not the model pond.lbs"),
        ("decay --runs 8 --seed 1 --out job.0.part", "not no --shard"),
        ("decay --runs 8 --seed 1 --shard 0/4 --out new --report job.0.part", "is a part"),
        ("decay --runs 8 --seed 2 --shard 0/4 --out new --report job.0.json", "`seed` is 1, not 2"),
        ("decay --runs 8 --seed 2 --shard 0/4 --out new --checkpoint job.0.ck", "not --seed 2"),
    ] {
        folder.run(line).ends(1, &["has finished, and is kept", phrase]);
    }
    folder.ok("decay --runs 2 --seed 1 --shard 0/1 --out other");
    folder.run("bioscape merge other --out job.0.part").ends(1, &["is kept"]);
    assert!(files() == before && !folder.path("new").exists());
    finish(&mut in_array(folder.command(&format!("decay {job}")), 0, (0, 3))).ends(0, &[]);
}

#[test]
fn a_finished_part_outlasts_a_second_start_that_fails() {
    let folder = Folder::new();
    let job = "decay --runs 8 --seed 1 --shard 0/1 --out part";
    folder.ok(job);
    let part = folder.bytes("part");
    folder.run(&format!("{job} --max-entities 5")).ends(1, &["--max-entities"]);
    assert!(folder.bytes("part") == part);
}

/// The spare part that a shard's last message names.
fn spare_part(messages: &str) -> &str {
    messages.split("own part is in ").nth(1).expect(messages).trim_end()
}

#[test]
fn a_finished_part_outlasts_one_with_more_failures() {
    let folder = Folder::new();
    let job = "decay --seed 1 --sweep split=0,2 --keep-going --shard 0/1 --report r.json --out";
    let files = || ["part", "r.json"].map(|name| folder.bytes(name));
    let limited = format!("{job} part --max-entities 500");
    for _ in 0..2 {
        assert!(!folder.run(&limited).ends(1, &["split = 2"]).err.contains("spare"));
    }
    folder.ok(&format!("{job} part"));
    folder.ok("bioscape merge part");
    let whole = files();
    let done = folder.run(&limited).ends(1, &["is kept: it has results at split = 2"]);
    assert!(files() == whole);
    folder.run(&format!("bioscape merge {}", spare_part(&done.err))).ends(1, &["split = 2"]);
}

#[cfg(unix)]
#[test]
fn a_shard_moves_to_spare_names_if_another_finishes_under_its_own() {
    let job = "decay --runs 8 --seed 1 --report job.json --out";
    for flags in ["", "--checkpoint job.ck", "--checkpoint job.ck --resume job.ck"] {
        let folder = Folder::new();
        // The slower shard has passed its first checks when it waits for the reader of its events.
        folder.ok("mkfifo events");
        let slower = folder.start(&format!("{job} job.part {flags} --shard 0/1 --events events"));
        let checkpoint = if flags.is_empty() { "" } else { "--checkpoint job.ck" };
        wait_for(|| folder.path(if flags.is_empty() { "job.part" } else { "job.ck" }).exists());
        folder.ok(&format!("{job} job.part {checkpoint} --shard 0/4"));
        let read = |name| std::fs::read(folder.path(name)).ok();
        let files = || ["job.part", "job.json", "job.ck"].map(read);
        let before = files();
        folder.read("events");

        let done = slower.wait().ends(1, &["is kept: it has --shard 0/4, not --shard 0/1"]);
        assert!(files() == before, "{flags}");
        let part = spare_part(&done.err);
        let merged = folder.ok(&format!("bioscape merge {part}"));
        assert_eq!(merged, folder.ok("decay --runs 8 --seed 1"));
        assert_eq!(folder.report(&part.replace(".part", ".json"))["finished"], true);
        assert_eq!(folder.path(&part.replace(".part", ".ck")).exists(), !flags.is_empty());
    }
}

#[test]
fn a_batch_shell_is_not_a_task() {
    let folder = Folder::new();
    let mut command = folder.command("decay --runs 8 --seed 1 --shard auto --out job.part");
    command.envs([("SLURM_PROCID", "0"), ("SLURM_NTASKS", "8")]);
    finish(&mut command).ends(2, &["8 tasks", "srun"]);
    finish(command.env("SLURM_STEP_NUM_TASKS", "4")).ends(2, &["8 tasks"]);
    finish(command.env("SLURM_NTASKS", "4")).ends(2, &["4 tasks"]);
    finish(command.env("SLURM_STEP_ID", "0")).ends(0, &["shard 0/4, from SLURM_PROCID=0"]);
    finish(command.env("SLURM_PTY_PORT", "4000")).ends(2, &["4 tasks"]);
}

#[cfg(unix)]
#[test]
fn a_stopped_shard_gives_the_command_that_finishes_it() {
    let folder = Folder::new();
    let job = "--runs 40000 --seed 1 --set cells=2000";
    let table = folder.ok(&format!("decay {job}"));
    for (index, program) in [(0, "decay"), (1, "bioscape run decay.lbs")] {
        let mut command = folder.command(&format!("{program} {job} --shard auto --threads 1"));
        command.args(["--out", "it's $mine.part", "--checkpoint=-job.ck"]);
        let running = Running(Some(in_array(command, index, (0, 1)).spawn().unwrap()));
        wait_for(|| folder.path(&format!("-job.{index}.ck")).exists());
        let stopped = running.signal("TERM").ends(143, &[]);
        let hint = stopped.err.split("go on with: ").nth(1).unwrap().lines().next().unwrap();
        assert!(!hint.contains("--seed"));
        finish(folder.command("sh -c").arg(hint)).ends(0, &[]);
    }
    let parts = ["it's $mine.0.part", "it's $mine.1.part"];
    assert_eq!(finish(folder.command("bioscape merge").args(parts)).ends(0, &[]).out, table);
    let first_start = "decay --runs 2 --shard 0/2 --out part --checkpoint new.ck --resume new.ck";
    folder.run(first_start).ends(2, &["needs --seed"]);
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
    for id in [1, 2, 3, 1] {
        let mut command = in_array(folder.command("bash listing.sh"), id, (1, 3));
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
