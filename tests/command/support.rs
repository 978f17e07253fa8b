//! A folder to work in, and the programs to start there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const HERE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command");
pub const CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/cache");
const MODELS: [&str; 3] = ["box", "decay", "pond"];

/// Holds copies of the models.
pub struct Folder(TempDir);

/// A process that has ended.
#[derive(Debug)]
pub struct Done {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// A process that is killed if its test fails.
pub struct Running(pub Option<Child>);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::Builder::new().suffix(" modèles").tempdir().unwrap());
        for name in MODELS.map(|model| format!("{model}.lbs")) {
            fs::copy(format!("{HERE}/models/{name}"), folder.path(&name)).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// How many files have a name that begins with a dot, as drafts do.
    pub fn hidden_files(&self) -> usize {
        let names = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().file_name());
        names.filter(|name| name.as_encoded_bytes().starts_with(b".")).count()
    }

    /// A report without its timings.
    pub fn report(&self, name: &str) -> Value {
        let mut report: Value = serde_json::from_str(&self.read(name)).unwrap();
        report.as_object_mut().unwrap().retain(|key, _| !key.starts_with("seconds_"));
        report
    }

    /// The words `bioscape` and those of [`MODELS`] stand for the command and the built models.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace().map(|word| match word {
            "bioscape" => Path::new(env!("CARGO_BIN_EXE_bioscape")),
            _ if MODELS.contains(&word) => built(word),
            _ => Path::new(word),
        });
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.0.path()).env("BIOSCAPE_CACHE", CACHE);
        command.env_remove("CLICOLOR_FORCE").stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Done {
        finish(&mut self.command(line))
    }

    /// The standard output of a line that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.run(line).ends(0, &[]).out
    }

    pub fn start(&self, line: &str) -> Running {
        Running(Some(self.command(line).spawn().unwrap()))
    }
}

pub fn finish(command: &mut Command) -> Done {
    command.output().unwrap().into()
}

fn built(model: &str) -> &'static Path {
    static BUILT: [OnceLock<PathBuf>; MODELS.len()] = [const { OnceLock::new() }; MODELS.len()];
    BUILT[MODELS.iter().position(|&one| one == model).unwrap()].get_or_init(|| {
        let name = format!("{model}{}", std::env::consts::EXE_SUFFIX);
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let folder = Folder::new();
        finish(folder.command(&format!("bioscape build {model}.lbs -o")).arg(&path)).ends(0, &[]);
        path
    })
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Done {
    /// Asserts the exit code, and that standard error holds each phrase.
    #[track_caller]
    pub fn ends(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "`{phrase}` is not in:\n{}", self.err);
        }
        self
    }
}

impl Running {
    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child().try_wait().unwrap().is_some()
    }

    pub fn wait(mut self) -> Done {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    pub fn kill(mut self) -> Done {
        self.child().kill().unwrap();
        self.wait()
    }

    #[cfg(unix)]
    pub fn signal(mut self, name: &str) -> Done {
        let kill = format!("kill -{name} {}", self.child().id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

#[track_caller]
pub fn wait_for(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(600), "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A table's rows, without its header.
pub fn rows(table: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    table.lines().skip(1).map(row).collect()
}
