//! Pipes, redirections, links and other ways in which a system treats the outputs.
#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Folder, finish};

#[test]
fn only_the_tables_reader_may_leave_early() {
    let folder = Folder::new();
    symlink("/dev/stdout", folder.path("pipe.csv")).unwrap();
    symlink("/dev/stdout", folder.path("pipe.svg")).unwrap();
    for output in
        ["--trajectory pipe.csv", "--events pipe.csv", "--report pipe.csv", "--plot pipe.svg"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        let line = format!("pond --seed 1 --until 300 --out table.csv {output}");
        let mut command = folder.command(&line);
        drop(reader);
        finish(command.stdout(writer)).ends(1, &["cannot write pipe."]);
    }
}

#[test]
fn the_other_outputs_are_finished_when_the_tables_reader_leaves() {
    let folder = Folder::new();
    let job = "decay --seed 1 --samples 100000 --events e.csv --plot p.svg --report r.json";
    let outputs = || (folder.read("e.csv"), folder.read("p.svg"), folder.report("r.json"));
    let mut running = folder.start(job);
    running.child().stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    running.wait().ends(0, &[]);
    let unread = outputs();
    folder.ok(job);
    assert!(unread == outputs());
}

#[test]
fn no_output_is_spoilt_by_a_standard_stream() {
    let folder = Folder::new();
    let append = || File::options().append(true).open(folder.path("t.csv")).unwrap();
    for flag in ["trajectory", "events", "report", "checkpoint"] {
        folder.write("t.csv", "kept");
        let line = format!("pond --seed 1 --plot p.svg --{flag} t.csv");
        finish(folder.command(&line).stdout(append())).ends(1, &["t.csv is standard output"]);
        assert_eq!(folder.read("t.csv"), "kept");
        if flag != "report" {
            finish(folder.command(&line).stderr(append())).ends(1, &[]);
            assert!(folder.read("t.csv").starts_with("kepterror: t.csv is standard error"));
        }
        assert!(!folder.path("p.svg").exists());
    }
    for flags in ["--out o --checkpoint /dev/stdout", "--runs 2 --shard 0/1 --out /dev/stdout"] {
        let mut command = folder.command(&format!("decay --seed 1 {flags}"));
        finish(command.stdout(append())).ends(1, &["is a standard stream"]);
    }
    folder.run("decay --events /dev/stdout").ends(1, &["is standard output"]);
    folder
        .run("decay --out /dev/stdout --events /dev/stdout")
        .ends(1, &["both --out and --events"]);
    folder.ok("decay --out /dev/null --events /dev/null");
}

#[test]
fn outputs_follow_each_other_on_a_standard_stream() {
    let folder = Folder::new();
    symlink("/dev/stdout", folder.path("pipe.svg")).unwrap();
    let table = folder.ok("decay --seed 1 --plot p.svg --report r.json");
    let (plot, report) = (folder.read("p.svg"), folder.report("r.json"));
    let shell = |flags: &str| {
        let script = format!("\"$0\" --seed 1 {flags}");
        let mut command = folder.command("sh -c");
        finish(command.arg(script).arg(folder.command("decay").get_program())).ends(0, &[]).out
    };
    let then_report = |text: String, before: &str| {
        folder.write("rest.json", text.strip_prefix(before).expect(&text));
        assert_eq!(folder.report("rest.json"), report);
    };
    then_report(shell("--report /dev/stdout"), &table);
    then_report(shell("-q --report /dev/stderr 2>&1"), &table);
    then_report(shell("--out /dev/stdout --report /dev/stdout"), &table);
    then_report(shell("--plot pipe.svg --report /dev/stdout"), &format!("{table}{plot}"));
    then_report(shell("--out t.csv --report /dev/stderr 2> log; cat log"), "");
    folder.write("log", "kept\n");
    then_report(shell("-q --out t.csv --report /dev/stdout >> log 2>&1; cat log"), "kept\n");
    let earlier = folder.read("log");
    then_report(shell("-q --out t.csv --report /dev/stderr 2>> log; cat log"), &earlier);

    // A drawn seed is printed before the table, and the summary after it.
    let log = File::create(folder.path("log")).unwrap();
    let mut command = folder.command("decay --set k=0 --out /dev/stdout");
    finish(command.stdout(log.try_clone().unwrap()).stderr(log)).ends(0, &[]);
    let log = folder.read("log");
    let (before, after) = log.split_once(&folder.ok("decay --set k=0")).expect(&log);
    assert!(before.starts_with("seed ") && !after.is_empty(), "{log}");
}

#[test]
fn a_model_or_a_finished_part_is_kept_under_any_name() {
    let folder = Folder::new();
    folder.ok("decay --runs 2 --seed 1 --shard 0/1 --out part");
    for (kept, phrase) in [("pond.lbs", "is a model"), ("part", "finished")] {
        let (before, link) = (folder.bytes(kept), format!("{kept}-link"));
        symlink(kept, folder.path(&link)).unwrap();
        for line in ["bioscape build decay.lbs -o", "decay --checkpoint", "decay --out"] {
            for name in [kept, &link] {
                folder.run(&format!("{line} {name}")).ends(1, &[phrase]);
            }
        }
        assert!(folder.bytes(kept) == before);
    }
}

/// A library that makes the closing of a written file fail if `FULL` is in its path, as a network
/// file system does when a quota is used up.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
const FULL_AT_CLOSE: &str = r#"
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int close(int fd) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    int full = readlink(link, path, sizeof path - 1) > 0 && strstr(path, "FULL")
        && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    int closed = syscall(SYS_close, fd);
    if (full) errno = EDQUOT;
    return full ? -1 : closed;
}
"#;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn an_error_at_close_is_reported_for_every_file() {
    let folder = Folder::new();
    folder.write("full.c", FULL_AT_CLOSE);
    folder.ok("cc -shared -fPIC full.c -o full.so");
    fs::create_dir(folder.path("FULL")).unwrap();
    let command = |flags: &str| {
        let mut command = folder.command(&format!("pond --seed 1 {flags}"));
        command.env("LD_PRELOAD", "./full.so");
        command
    };
    let all =
        "--out FULL/a --trajectory FULL/b.xyz --events FULL/c --plot FULL/d.svg --report FULL/e";
    let names = ["a", "b.xyz", "c", "d.svg", "e"].map(|name| format!("cannot write FULL/{name}: "));
    finish(&mut command(all)).ends(1, &names.each_ref().map(String::as_str));
    finish(&mut command("--checkpoint FULL/f")).ends(1, &["cannot write FULL/f"]);
    finish(&mut command("--runs 2 --shard 0/1 --out FULL/g")).ends(1, &["cannot write FULL/g"]);
    let redirected = File::create(folder.path("FULL/h")).unwrap();
    finish(command("").stdout(redirected)).ends(1, &["cannot write standard output"]);
}

#[test]
fn a_replaced_file_keeps_its_link_and_its_mode() {
    let folder = Folder::new();
    fs::create_dir(folder.path("far")).unwrap();
    let mode = |name: &str| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    for (line, name, modes) in [
        ("decay --checkpoint", "job.ck", [(0o600, 0o600), (0o664, 0o664)]),
        ("bioscape build decay.lbs -o", "model", [(0o744, 0o744), (0o640, 0o750)]),
    ] {
        let (line, target) = (format!("{line} {name}"), format!("far/{name}"));
        symlink(&target, folder.path(name)).unwrap();
        folder.ok(&line);
        assert_eq!(mode(&target) & 0o100 != 0, name == "model");
        for (before, after) in modes {
            fs::set_permissions(folder.path(&target), Permissions::from_mode(before)).unwrap();
            folder.ok(&line);
            assert_eq!(mode(&target), after);
        }
        assert!(folder.path(name).is_symlink());
    }
}

#[test]
fn several_commands_can_write_one_file_at_once() {
    let folder = Folder::new();
    for line in ["bioscape build decay.lbs -o model", "decay --seed 1 --checkpoint job.ck"] {
        for _ in 0..5 {
            let all: Vec<_> = (0..6).map(|_| folder.start(line)).collect();
            all.into_iter().for_each(|running| drop(running.wait().ends(0, &[])));
        }
    }
    let resumed = finish(folder.command("env ./model --resume job.ck").arg("--quiet"));
    assert_eq!(resumed.ends(0, &[]).out, folder.ok("decay --seed 1"));
    assert_eq!(folder.hidden_files(), 0);
}
