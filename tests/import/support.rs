//! Importing a file in this process, and running one with the command.

use std::fs;
use std::process::{Command, Output};

use lbs_compiler::{Scale, Source, Style, check, read, render};
use tempfile::TempDir;

pub struct Imported {
    pub source: Source,
    /// Each diagnostic's code and line.
    pub found: Vec<(&'static str, u32)>,
    pub report: String,
}

pub fn import(name: &str, bytes: impl AsRef<[u8]>, scale: Option<f64>) -> Imported {
    let source = read(name, bytes.as_ref(), scale.and_then(Scale::new)).unwrap();
    let diagnostics = check(&source).diagnostics;
    let found =
        diagnostics.iter().map(|one| (one.code.name(), source.file().locate(one.span).line));
    Imported { found: found.collect(), report: render(&source, &diagnostics, Style::Plain), source }
}

impl Imported {
    /// The declarations that begin with a word, without it or their comments.
    pub fn lines(&self, word: &str) -> Vec<&str> {
        let lines = self.source.text().lines().filter_map(|line| line.strip_prefix(word));
        lines.filter_map(|line| line.split("//").next()).map(str::trim).collect()
    }

    #[track_caller]
    pub fn clean(self) -> Self {
        assert_eq!(self.report, "", "{}", self.source.text());
        self
    }

    /// Asserts one diagnostic, on the first line of the file that holds `at`.
    #[track_caller]
    pub fn says(self, code: &str, at: &str, phrase: &str) -> Self {
        let line = self.source.file().text().lines().position(|line| line.contains(at)).unwrap();
        assert_eq!(self.found, [(code, line as u32 + 1)], "{}", self.report);
        assert!(self.report.contains(phrase), "`{phrase}` is not in:\n{}", self.report);
        self
    }
}

/// A folder in which the command is run.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn with(name: &str, contents: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(name), contents).unwrap();
        Self(folder)
    }

    pub fn start(&self, words: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_bioscape"))
            .args(words.split_whitespace())
            .current_dir(&self.0)
            .env("BIOSCAPE_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache"))
            .output()
            .unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, words: &str) -> String {
        let output = self.start(words);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The standard error of a command that must end with this code.
    #[track_caller]
    pub fn fails(&self, words: &str, code: i32) -> String {
        let output = self.start(words);
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{messages}");
        messages
    }

    #[track_caller]
    pub fn run(&self, words: &str) -> Table {
        Table(self.ok(&format!("run {words} --seed 1")))
    }
}

pub struct Table(pub String);

impl Table {
    pub fn header(&self) -> &str {
        self.0.lines().next().unwrap()
    }

    #[track_caller]
    pub fn column(&self, heading: &str) -> Vec<f64> {
        let index = self.header().split(',').position(|one| one == heading).expect(heading);
        self.0
            .lines()
            .skip(1)
            .map(|row| row.split(',').nth(index).unwrap().parse().unwrap())
            .collect()
    }

    /// Asserts a column to within rounding.
    #[track_caller]
    pub fn has(&self, heading: &str, expected: &[f64]) {
        let found = self.column(heading);
        let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-11 * b.abs();
        let agrees = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
        assert!(agrees, "{heading} is {found:?}, not {expected:?}");
    }

    /// Asserts the last row of an ensemble, to within five standard errors of a normal sample.
    #[track_caller]
    pub fn ends_near(&self, heading: &str, mean: f64, variance: f64, runs: f64) {
        let last = |part| *self.column(&format!("{heading}-{part}")).last().unwrap();
        let (found, spread) = (last("mean"), last("sd").powi(2));
        assert!((found - mean).abs() < 5.0 * (variance / runs).sqrt(), "{heading}: mean {found}");
        let ratio = spread / variance;
        assert!((ratio - 1.0).abs() < 5.0 * (2.0 / runs).sqrt(), "{heading}: variance {spread}");
    }
}
