//! Signals, and the terminal that some of them come from.
#![cfg(unix)]

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use signal_hook::consts::signal::*;

use crate::support::{Folder, Running, wait_for};

/// A job that does not end by itself.
const ENDLESS: &str = "--seed 1 --until 1e9 --samples 1e8 --checkpoint job.ck";

/// Starts a program with no signal ignored, whatever the tests inherited. Only GNU's `env` can.
const RESET: &str = if cfg!(target_os = "linux") { "env --default-signal" } else { "" };

/// Waits until the trajectory `t.csv` has grown, which shows that the job is at work.
fn wait_for_frames(folder: &Folder) {
    let length = || fs::metadata(folder.path("t.csv")).map_or(0, |file| file.len());
    let before = length();
    wait_for(|| length() > before + 200_000);
}

/// Asserts that the checkpoint holds all the frames that the job wrote before it stopped.
#[track_caller]
fn assert_saved(folder: &Folder) {
    let frames = folder.bytes("t.csv");
    folder.write("t.csv", &frames[..frames.len() - 1]);
    // The limit ends the job if an earlier checkpoint lets it go on.
    let resume = "pond --resume job.ck --trajectory t.csv --max-entities 1";
    folder.run(resume).ends(1, &["does not hold the frames"]);
}

fn send(running: &mut Running, name: &str) {
    let kill = format!("kill -s {name} {}", running.child().id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn every_request_to_stop_saves_the_job() {
    for (name, signal) in [("HUP", SIGHUP), ("USR1", SIGUSR1), ("USR2", SIGUSR2), ("XCPU", SIGXCPU)]
    {
        let folder = Folder::new();
        let running = folder.start(&format!("{RESET} pond {ENDLESS} --out out --trajectory t.csv"));
        wait_for_frames(&folder);
        running.signal(name).ends(128 + signal, &["interrupted at time"]);
        assert_saved(&folder);
    }
}

#[test]
fn only_int_and_term_stop_a_job_that_inherited_them_as_ignored() {
    for (name, signal) in [("INT", SIGINT), ("TERM", SIGTERM)] {
        let folder = Folder::new();
        folder.write("ignoring.sh", "trap '' HUP USR1 USR2 XCPU INT TERM; exec \"$@\"");
        let job = format!("bioscape run pond.lbs {ENDLESS} --out out --trajectory t.csv");
        let mut running = folder.start(&format!("sh ignoring.sh {job}"));
        wait_for_frames(&folder);
        ["HUP", "USR1", "USR2", "XCPU"].into_iter().for_each(|name| send(&mut running, name));
        // A job that stops takes far less than this to write its last frames.
        let enough = folder.bytes("t.csv").len() as u64 + 10_000_000;
        wait_for(|| running.has_ended() || folder.path("t.csv").metadata().unwrap().len() > enough);
        running.signal(name).ends(128 + signal, &["interrupted at time"]);
    }
}

#[test]
fn a_job_is_saved_when_the_reader_of_its_table_goes_first() {
    let folder = Folder::new();
    let mut running = folder.start(&format!("pond {ENDLESS} --trajectory t.csv"));
    running.child().stdout.take().unwrap().read_exact(&mut [0; 1000]).unwrap();
    // As in a pipeline, where Ctrl-C ends the reader too. The job may notice either first.
    assert!(matches!(running.signal("INT").code, Some(0 | 130)));
    assert_saved(&folder);
}

#[test]
fn a_reader_that_takes_nothing_does_not_keep_a_job_from_ending() {
    // Nobody reads this pipe, so `yes` fills it, and every later write to it waits.
    let (_reader, full) = std::io::pipe().unwrap();
    let _filler = Running(Command::new("yes").stdout(full.try_clone().unwrap()).spawn().ok());
    let outputs = ["--out out --trajectory pipe.csv", "--out out --trajectory stalled.csv", ""];
    let stopped = outputs.map(|outputs| {
        let folder = Folder::new();
        folder.ok("mkfifo pipe.csv");
        std::os::unix::fs::symlink("/dev/stdout", folder.path("stalled.csv")).unwrap();
        let mut command = folder.command(&format!("{RESET} pond {ENDLESS} {outputs}"));
        let mut running = Running(command.stdout(full.try_clone().unwrap()).spawn().ok());
        wait_for(|| folder.path("job.ck").exists());
        send(&mut running, "HUP");
        (folder, running)
    });
    for (_folder, mut running) in stopped {
        wait_for(|| running.has_ended());
        running.wait().ends(128 + SIGHUP, &["nothing reads"]);
    }
}

#[cfg(target_os = "linux")]
mod on_a_terminal {
    use std::fs::File;
    use std::io::Write;

    use rustix::pty::{OpenptFlags, grantpt, ioctl_tiocgptpeer, openpt, unlockpt};

    use super::*;

    /// Starts a bash script, whose argument is the model, on a terminal of its own. The file is the
    /// user's side of that terminal.
    fn start(folder: &Folder, script: &str) -> (Running, File) {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let user = openpt(flags).unwrap();
        grantpt(&user).and_then(|()| unlockpt(&user)).unwrap();
        let side = || Stdio::from(ioctl_tiocgptpeer(&user, flags).unwrap());
        folder.write("script.sh", script);
        let mut bash = folder.command(&format!("{RESET} setsid --ctty bash script.sh pond"));
        let child = bash.stdin(side()).stdout(side()).stderr(side()).spawn().unwrap();
        (Running(Some(child)), user.into())
    }

    #[test]
    fn ctrl_c_saves_the_job_and_ends_the_loop() {
        for streams in ["", "</dev/null >/dev/null 2>log"] {
            let folder = Folder::new();
            let job = format!("\"$1\" {ENDLESS} --out out --trajectory t.csv {streams}");
            let script = format!("for round in 1; do {job}; touch went-on; done");
            let (running, mut user) = start(&folder, &script);
            wait_for_frames(&folder);
            user.write_all(b"\x03").unwrap();
            assert_eq!(running.wait().code, None);
            assert!(!folder.path("went-on").exists());
            assert_saved(&folder);
        }
    }

    #[test]
    fn a_program_that_sends_int_and_takes_the_messages_gets_an_exit_code() {
        let folder = Folder::new();
        let script = format!("exec \"$1\" {ENDLESS} --out out --trajectory t.csv 2>log");
        let (running, _user) = start(&folder, &script);
        wait_for_frames(&folder);
        running.signal("INT").ends(130, &[]);
    }

    #[test]
    fn a_job_whose_terminal_is_closed_is_saved() {
        for table in ["", "--out out"] {
            let folder = Folder::new();
            let script = format!("exec \"$1\" {ENDLESS} {table} --trajectory t.csv");
            let (running, mut user) = start(&folder, &script);
            // Both the table and the progress bar are being written when the terminal goes.
            let mut shown = Vec::new();
            while !String::from_utf8_lossy(&shown).contains(" of ") {
                shown.drain(..shown.len().saturating_sub(8));
                Read::by_ref(&mut user).take(16).read_to_end(&mut shown).unwrap();
            }
            drop(user);
            running.wait().ends(128 + SIGHUP, &[]);
            assert_saved(&folder);
        }
    }
}
