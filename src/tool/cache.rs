//! The shared cache of compiled models.
//!
//! It has a folder for each pair of this tool's version and a toolchain, with the cargo project,
//! cargo's `target` and the finished `executables`. One lock covers every change. An executable
//! appears by a rename, so finding one needs no lock, and a kill leaves none half written.

use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use etcetera::BaseStrategy;
use indicatif::ProgressBar;

use super::model::ModelFile;
use super::project::{self, SOURCES_HASH};
use super::toolchain::Toolchain;
use crate::job::{JobError, JobErrorKind};
use crate::output::file::say;
use crate::stored::VERSION;

/// The variable that moves the cache.
const VARIABLE: &str = "BIOSCAPE_CACHE";
/// How many executables a folder keeps: those that were used last.
const KEPT: usize = 200;
/// Tells backup programs to skip a folder, and `clean` that it is ours.
const TAG: (&str, &str) =
    ("CACHEDIR.TAG", "Signature: 8a477f597d28d172789f06886806bc55\n# Made by bioscape.\n");

pub(super) struct Cache {
    root: PathBuf,
}

impl Cache {
    pub fn locate() -> Result<Self, JobError> {
        let usual = || etcetera::base_strategy::choose_native_strategy().ok();
        let root = match std::env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
            Some(path) => std::path::absolute(path).ok(),
            None => usual().map(|folders| folders.cache_dir().join("bioscape")),
        };
        root.map(|root| Self { root }).ok_or_else(|| {
            JobError::new(JobErrorKind::System, format!("no folder for the cache: set {VARIABLE}"))
        })
    }

    /// The compiled model, which is built if it is not there.
    pub fn executable(&self, model: &ModelFile, quiet: bool) -> Result<PathBuf, JobError> {
        fs::create_dir_all(&self.root).map_err(|error| self.failed(&error))?;
        let toolchain = Toolchain::find(&self.root)?;
        let name = format!("{VERSION}-rust-{}-{}", toolchain.release, hash(&toolchain.identity));
        let folder = self.root.join(name);
        let key = hash(&(SOURCES_HASH, model.file_name(), model.source.text()));
        let executables = folder.join("executables");
        let path = executables.join(format!("{key}{}", std::env::consts::EXE_SUFFIX));
        if touch(&path) {
            return Ok(path);
        }

        let lock = self.lock(quiet)?;
        if touch(&path) {
            return Ok(path);
        }
        let first = fs::read_dir(&executables).map_or(true, |mut all| all.next().is_none());
        let notice = Notice::new(model, first, quiet);
        let package = fs::create_dir_all(&executables)
            .and_then(|()| fs::write(folder.join(TAG.0), TAG.1))
            .and_then(|()| project::lay_out(&folder, model))
            .map_err(|error| self.failed(&error))?;
        let target = folder.join("target");
        let built =
            toolchain.build(&package, &target, &key, &lock, &mut |line| notice.follow(line))?;
        super::install(&built, &path)?;
        notice.done();
        let _ = prune(&executables);
        Ok(path)
    }

    /// Removes only what this tool made, since the variable may name any folder.
    pub fn clean(&self) -> Result<(), JobError> {
        if self.root.exists() {
            let _lock = self.lock(false)?;
            let is_ours = |folder: &PathBuf| {
                fs::read(folder.join(TAG.0)).is_ok_and(|tag| tag == TAG.1.as_bytes())
            };
            let folders = entries(&self.root).map_err(|error| self.failed(&error))?;
            let removed = folders.into_iter().filter(is_ours).try_for_each(fs::remove_dir_all);
            removed.map_err(|error| self.failed(&error))?;
        }
        say(format!("emptied the cache in {}", self.root.display()));
        Ok(())
    }

    fn lock(&self, quiet: bool) -> Result<File, JobError> {
        let path = self.root.join("bioscape.lock");
        let take = || {
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            match file.try_lock() {
                Err(TryLockError::Error(error)) => return Err(error),
                Err(TryLockError::WouldBlock) => {
                    if !quiet {
                        say("waiting for another bioscape command to finish compiling");
                    }
                    file.lock()?;
                }
                Ok(()) => {}
            }
            Ok(file)
        };
        take().map_err(|error| self.failed(&error))
    }

    fn failed(&self, error: &io::Error) -> JobError {
        JobError::writing(&self.root, error).note(format!("this is the cache; {VARIABLE} moves it"))
    }
}

fn hash(value: &impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// Whether the file exists. It counts as just used.
fn touch(path: &Path) -> bool {
    File::open(path).map(|file| file.set_modified(SystemTime::now())).is_ok()
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn prune(executables: &Path) -> io::Result<()> {
    let mut all = entries(executables)?;
    all.sort_by_cached_key(|path| path.metadata().and_then(|found| found.modified()).ok());
    all.iter().rev().skip(KEPT).try_for_each(fs::remove_file)
}

/// Says what is happening during a build.
struct Notice {
    quiet: bool,
    start: Instant,
    /// On a terminal, shows the crate that cargo is at.
    spinner: Option<ProgressBar>,
}

impl Notice {
    fn new(model: &ModelFile, first: bool, quiet: bool) -> Self {
        if !quiet {
            let also = "; the first time, the runtime too, which takes about a minute";
            say(format!("compiling {}{}", model.source.path(), if first { also } else { "" }));
        }
        let spinner = (!quiet && io::stderr().is_terminal()).then(ProgressBar::new_spinner);
        spinner.iter().for_each(|one| one.enable_steady_tick(Duration::from_millis(120)));
        Self { quiet, start: Instant::now(), spinner }
    }

    fn follow(&self, line: &str) {
        let words: Vec<_> = line.split(' ').take(2).collect();
        if let (Some(spinner), ["Compiling" | "Downloaded" | "Updating", _]) =
            (&self.spinner, &words[..])
        {
            spinner.set_message(words.join(" ").to_lowercase());
        }
    }

    fn done(self) {
        let (quiet, seconds) = (self.quiet, self.start.elapsed().as_secs_f64());
        drop(self);
        if !quiet {
            say(format!("compiled in {seconds:.1} s"));
        }
    }
}

impl Drop for Notice {
    fn drop(&mut self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }
}
