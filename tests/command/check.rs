//! `check` and `expand`, and what `run` says before it compiles.

use serde_json::Value;

use crate::support::{Folder, finish};

const MISSPELT: &str = "let Cell() = delay@1.0; Cel()\nrun Cell()\n";

#[test]
fn an_error_has_its_place_and_exit_code_1() {
    let folder = Folder::new();
    folder.write("bad.lbs", MISSPELT);
    for line in ["check bad.lbs", "run bad.lbs", "expand bad.lbs", "build bad.lbs -o exe"] {
        let done = folder.run(&format!("bioscape {line}")).ends(1, &["bad.lbs:1:25", "`Cell`"]);
        assert_eq!(done.out, "");
    }
    folder.run("bioscape check absent.lbs").ends(1, &["absent.lbs", "cannot read"]);
}

#[test]
fn warnings_fail_only_when_denied() {
    let folder = Folder::new();
    folder.write("spare.lbs", "val spare = 1\nlet Cell() = delay@1.0\nrun Cell()\n");
    folder.run("bioscape check spare.lbs").ends(0, &["warning", "spare.lbs:1:5"]);
    folder.run("bioscape check spare.lbs --deny-warnings").ends(1, &["spare.lbs:1:5"]);
    assert_eq!(folder.run("bioscape check decay.lbs --deny-warnings").ends(0, &[]).err, "");
}

#[test]
fn json_goes_to_standard_output() {
    let folder = Folder::new();
    folder.write("bad.lbs", MISSPELT);
    let done = folder.run("bioscape check bad.lbs --format json").ends(1, &[]);
    let first = &serde_json::from_str::<Value>(&done.out).unwrap()["diagnostics"][0];
    assert_eq!((&first["line"], &first["column"], &*done.err), (&1.into(), &25.into(), ""));
}

#[test]
fn colour_is_for_those_who_want_it() {
    let folder = Folder::new();
    folder.write("bad.lbs", MISSPELT);
    let coloured = |variables: &[&str]| {
        let mut command = folder.command("bioscape check bad.lbs");
        command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        finish(&mut command).err.contains('\u{1b}')
    };
    assert!(!coloured(&[]));
    assert!(coloured(&["CLICOLOR_FORCE"]));
    assert!(!coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn expand_prints_the_module() {
    assert!(Folder::new().ok("bioscape expand decay.lbs").contains("pub struct Model"));
}

#[test]
fn a_model_with_an_extern_fn_is_shown_the_way() {
    let folder = Folder::new();
    folder.write("hill.lbs", "extern fn hill(fl): fl\nlet A() = delay@hill(1)\nrun A()\n");
    folder.ok("bioscape check hill.lbs");
    for line in ["bioscape run hill.lbs --until 1", "bioscape build hill.lbs -o exe"] {
        folder.run(line).ends(1, &["hill.lbs:1:11", "bioscape::main::<model::Model>()"]);
    }
}

#[test]
fn help_lists_the_parameters() {
    let folder = Folder::new();
    for line in ["bioscape run decay.lbs --help", "decay --help"] {
        let help = folder.ok(line);
        let listed = help.lines().find(|line| line.starts_with("  k = 0.5")).unwrap();
        assert!(listed.ends_with("The rate at which a cell dies.") && help.contains("Examples:"));
    }
}

#[test]
fn wrong_usage_has_exit_code_2() {
    let folder = Folder::new();
    for (flags, phrase) in [
        ("--set cels=3", "did you mean `cells`?"),
        ("--sweep K=1,2", "did you mean `k`?"),
        ("--set k=0,5", "with a point"),
        ("--set k=nan", "finite"),
        ("--set k", "NAME=VALUE"),
        ("--set k=1 --sweep k=1,2", "both set and swept"),
        ("--sweep k=1 --sweep k=2", "swept twice"),
        ("--until -1", "--until"),
        ("--until inf", "--until"),
        ("--samples 0", "--samples"),
        ("--runs 0", "--runs"),
        ("--runs 2 --samples 1e11", "lower --samples"),
        ("--runs 18446744073709551615 --sweep k=1,2", "more runs"),
        ("--each", "--runs"),
        ("--threads 0", "--threads"),
        ("--trajectory run.mp4", ".simularium"),
        ("--plot run.png", ".svg"),
        ("--checkpoint-every 5", "--checkpoint FILE"),
        ("--runs 4 --shard 0/2 --out p", "--seed"),
        ("--runs 4 --shard 0/2 --seed 1", "--out"),
        ("--runs 4 --shard 2/2 --seed 1 --out p", "from 0"),
        ("--shard 0/2 --seed 1 --out p", "--runs or --sweep"),
        ("--untill 3", "--until"),
    ] {
        for program in ["bioscape run decay.lbs", "decay"] {
            assert_eq!(folder.run(&format!("{program} {flags}")).ends(2, &[phrase]).out, "");
        }
    }
    folder.write("endless.lbs", "let A() = delay@1\nrun A()\n");
    folder.run("bioscape run endless.lbs").ends(2, &["--until", "directive sample"]);
}
