//! Compiles many models as one crate, and runs it.
//!
//! The crate is as unlike this one as a user's may be: of edition 2021, with the runtime alone and
//! under another name.

use std::fs;
use std::path::Path;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const DRIVER: &str = include_str!("driver.rs");

/// More models in one crate would take rustc too much memory.
const BATCH: usize = 100;

/// What one model did in all its trials.
pub struct Outcome {
    pub steps: u64,
    /// The names of the methods that its audits saw in use.
    pub methods: Vec<String>,
}

/// Panics if a model has a warning or a fault, or fails an audit. The crate of a batch that failed
/// stays in place.
pub fn run(models: &[String]) -> Vec<Outcome> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("soundness");
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest()).unwrap();
    fs::copy(Path::new(ROOT).join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    models.chunks(BATCH).flat_map(|batch| run_batch(batch, &folder)).collect()
}

fn run_batch(models: &[String], folder: &Path) -> Vec<Outcome> {
    fs::write(folder.join("src/main.rs"), program(models)).unwrap();
    let output = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--offline", "--target-dir", "target"])
        .current_dir(folder)
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "in {}:\n{errors}", folder.display());
    let outcome = |line: &str| {
        let mut words = line.split_whitespace();
        let steps = words.next().unwrap().parse().unwrap();
        Outcome { steps, methods: words.map(str::to_owned).collect() }
    };
    String::from_utf8_lossy(&output.stdout).lines().map(outcome).collect()
}

fn manifest() -> String {
    let runtime = Path::new(ROOT).join("lbs-runtime");
    format!(
        "[package]\nname = \"soundness\"\nedition = \"2021\"\n\
         [dependencies]\nengine = {{ package = \"lbs-runtime\", path = {runtime:?} }}\n\
         [profile.dev]\ndebug = false\nincremental = false\n\
         [profile.dev.package.lbs-runtime]\nopt-level = 2\n\
         [workspace]\n"
    )
}

/// One model in eight is kept off the fast paths.
fn program(models: &[String]) -> String {
    let modules = models.iter().enumerate().map(|(index, model)| {
        let paths = if index % 8 == 7 { "#[general_paths]" } else { "" };
        format!("engine::bioscape! {{ {paths} pub mod m{index};\n{model}\n}}\n")
    });
    let trials = (0..models.len()).map(|index| format!("trial::<m{index}::Model>,"));
    let (modules, trials): (String, String) = (modules.collect(), trials.collect());
    format!("{DRIVER}\nconst TRIALS: &[Trial] = &[{trials}];\n{modules}")
}
