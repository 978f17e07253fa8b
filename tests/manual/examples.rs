//! What the programs of `examples/README.md` print agrees with theory or with their sources.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use crate::desk::Desk;
use crate::page::{ROOT, files};

/// What an example printed.
struct Printed(String);

impl Printed {
    fn by(example: &str) -> Self {
        // After `cargo test --workspace` this has nothing to do.
        static BUILT: LazyLock<bool> = LazyLock::new(|| {
            let profile = if cfg!(debug_assertions) { "dev" } else { "release" };
            let build = ["build", "--quiet", "--workspace", "--examples", "--profile", profile];
            Command::new(env!("CARGO")).args(build).current_dir(ROOT).status().unwrap().success()
        });
        assert!(*BUILT);
        let folder = Path::new(env!("CARGO_BIN_EXE_bioscape")).with_file_name("examples");
        let output = Command::new(folder.join(example)).args(["--seed", "1"]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8(output.stdout).unwrap();
        println!("{text}");
        Self(text)
    }

    /// The numbers in the rest of the line after `label`.
    fn after(&self, label: &str) -> Vec<f64> {
        let rest = self.0.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap();
        words(rest).filter_map(|word| word.parse().ok()).collect()
    }

    /// The lines that hold only numbers.
    fn rows(&self) -> Vec<Vec<f64>> {
        self.0.lines().filter_map(|line| words(line).map(|w| w.parse().ok()).collect()).collect()
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', ',']).filter(|word| !word.is_empty())
}

#[test]
fn no_model_has_a_warning() {
    for model in files("examples/models", "lbs") {
        let (clean, printed) =
            Desk::new().shell(&format!("bioscape check --deny-warnings {model}"));
        assert!(clean, "{printed}");
    }
}

#[test]
fn microtubules_grow_and_following_their_channels_finds_every_dimer() {
    let rows = Printed::by("microtubules").rows();
    let dimers = 2500.0 + 30.0;
    for row in &rows {
        let [_, free, bases, middles, tips, caps, _] = row[..] else { panic!("{row:?}") };
        assert_eq!((free + bases + middles + tips + caps, bases, caps), (dimers, tips, 30.0));
    }
    assert!(rows[100][3] > rows[10][3] + 100.0);

    let lengths = Printed::by("filament_lengths");
    let bound: f64 = lengths.rows().iter().map(|row| row[0] * (row[1] + row[2])).sum();
    assert_eq!(bound + lengths.after("free dimers:")[0], dimers);
    assert!(lengths.rows().iter().any(|row| row[0] >= 5.0 && row[2] > 0.0));
}

#[test]
fn secretion_is_a_poisson_process_at_the_surface() {
    let printed = Printed::by("secretion");
    let expected = 20.0 * 0.005 * 10_000.0;
    assert!((printed.after("ions secreted:")[0] - expected).abs() < 4.5 * expected.sqrt());
    assert_eq!(printed.after("mean distance"), [1.0 + 0.1]);
}

#[test]
fn the_colony_doubles_at_its_division_rate_and_keeps_its_max_size() {
    let printed = Printed::by("colony");
    // The size of a Yule process from 20 founders varies by 1/√20, which is 4.5% of its logarithm.
    let ratio = printed.after("doubling time:")[0] / (2_f64.ln() / 0.2);
    assert!((0.85..1.25).contains(&ratio), "{ratio}");
    assert!(printed.rows().iter().all(|row| row[4] <= 2.0));
    assert!(printed.rows().iter().any(|row| row[4] > 20.0 * row[2]));
}

#[test]
fn finer_tilings_leave_fewer_bacteria() {
    let printed = Printed::by("surface");
    let order = ["chessboard:", "wide stripes:", "two halves:", "all adhesive:"];
    for pair in order.map(|tiling| printed.after(tiling)).windows(2) {
        let (fewer, more) = (&pair[0], &pair[1]);
        assert!(more[0] - fewer[0] > 3.0 * more[1].hypot(fewer[1]), "{pair:?}");
    }
}

#[test]
fn the_drug_leaves_as_the_diffusion_equation_says() {
    let rows = Printed::by("drug_release").rows();
    // The short-time form of the solution, which is not the example's, holds for these rows.
    for row in &rows[..8] {
        let [time, trapped, ..] = row[..] else { panic!("{row:?}") };
        let age = |since: f64| 0.5 * (time - since) / 2500.0;
        let left = |age: f64| 1.0 - 6.0 * (age / std::f64::consts::PI).sqrt() + 3.0 * age;
        let doses = [age(0.0), age(600.0)].into_iter().filter(|&age| age >= 0.0);
        let theory = 4000.0 * doses.map(left).sum::<f64>();
        assert!((row[2] - theory).abs() < 30.0, "{row:?}, not {theory}");
        assert!((trapped - theory).abs() < 250.0, "{row:?}, not {theory}");
    }
    assert_eq!((rows.len(), rows[0][4]), (11, 0.0));
    assert!(rows[10][4] > 50.0 && rows[10][4] < rows[10][3] / 4.0);
}

#[test]
fn the_clock_is_circadian() {
    let period = Printed::by("oscillator").after("period:")[0];
    assert!((22.0..27.0).contains(&period), "{period}");
}
