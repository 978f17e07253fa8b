//! The command and the macro take these files as they take models.

use std::fs;

use bioscape::Simulation;

use crate::support::Folder;

const DECAY: &str = include_str!("models/decay.xml");
/// The place of its one reaction.
const REACTION: &str = "decay.xml:16:7";

bioscape::bioscape! { mod decay = "tests/import/models/decay.xml", scale = 1_000; }

#[test]
fn the_macro_imports_at_a_scale() {
    let mut sim = Simulation::new(decay::Model { A: 0.5, ..Default::default() }, 1).unwrap();
    assert_eq!(sim.count(decay::Kind::A), 1000);
    sim.run_until(100.0).unwrap();
    assert_eq!(sim.count(decay::Kind::A), 0);
}

#[test]
fn what_import_writes_runs_as_the_file_does() {
    let folder = Folder::with("decay.xml", DECAY);
    folder.ok("import decay.xml --scale 10 -o decay.lbs");
    folder.ok("import decay.xml --scale 100 -o decay.lbs");
    let written = fs::read_to_string(folder.0.path().join("decay.lbs")).unwrap();
    assert_eq!(folder.ok("import decay.xml --scale 100"), written);
    folder.ok("check --deny-warnings decay.lbs");
    assert_eq!(
        folder.run("decay.lbs --until 2").0,
        folder.run("decay.xml --scale 100 --until 2").0
    );
    // Half an entity rounds up, which a build cached at another scale would not show.
    folder.run("decay.xml --scale 3 --until 0").has("A", &[2.0 / 3.0]);
}

#[test]
fn every_message_points_into_the_file() {
    let folder = Folder::with("decay.xml", DECAY);
    assert!(folder.fails("check decay.xml", 1).contains("decay.xml:8:7"));
    let json = String::from_utf8(folder.start("check decay.xml --format json").stdout).unwrap();
    assert!(json.contains(r#""file":"decay.xml","line":8,"column":7"#), "{json}");
    assert!(folder.ok("explain decay.xml --scale 100").contains(" at 16:7"));
    assert!(folder.ok("expand decay.xml --scale 100").contains("pub mod model"));

    let fault = folder.fails("run decay.xml --scale 100 --until 100 --set floor=0.123", 1);
    assert!(fault.contains(REACTION), "{fault}");
    folder.run("decay.xml --scale 100 --until 100 --report r.json");
    let report: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.0.path().join("r.json")).unwrap()).unwrap();
    assert_eq!((&report["branches"][0]["line"], &report["events"]), (&16.into(), &50.into()));
}

#[test]
fn a_scale_belongs_to_the_import() {
    let folder = Folder::with("decay.xml", DECAY);
    fs::write(folder.0.path().join("mine.lbs"), "species A = 1").unwrap();
    for scale in ["0", "-1", "inf", "many"] {
        assert!(folder.fails(&format!("check decay.xml --scale {scale}"), 2).contains("positive"));
    }
    assert!(folder.fails("check mine.lbs --scale 2", 2).contains("SBML"));
    assert!(folder.fails("import mine.lbs", 2).contains("SBML"));

    folder.ok("build decay.xml --scale 100 -o decay.exe");
    let built = |words: [&str; 2]| {
        std::process::Command::new(folder.0.path().join("decay.exe")).args(words).output().unwrap()
    };
    assert_eq!(built(["--until", "0"]).stdout, b"time,A\n0,0.5\n");
    assert_eq!(built(["--scale", "2"]).status.code(), Some(2));
}

#[test]
fn import_overwrites_no_one_s_work() {
    let folder = Folder::with("decay.xml", DECAY);
    fs::write(folder.0.path().join("mine.lbs"), "species A = 1").unwrap();
    for output in ["mine.lbs", "decay.xml"] {
        let before = fs::read(folder.0.path().join(output)).unwrap();
        assert!(!folder.start(&format!("import decay.xml --scale 2 -o {output}")).status.success());
        assert_eq!(fs::read(folder.0.path().join(output)).unwrap(), before);
    }
    folder.fails("import decay.xml -o new.lbs", 1);
    assert!(!folder.0.path().join("new.lbs").exists());
}
