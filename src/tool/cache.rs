//! The shared cache of compiled models.
//!
//! It has a folder for each pair of this tool's version and a toolchain, with the cargo project,
//! cargo's `target` and the finished `executables`. Commands take turns to change it. An executable
//! appears by a rename, so finding one needs no turn, and a kill leaves none half written.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use etcetera::BaseStrategy;

use super::hash;
use super::lock::Lock;
use super::model::ModelFile;
use super::notice::Notice;
use super::project::{Package, SOURCES_HASH};
use super::toolchain::Toolchain;
use crate::error::{JobError, JobErrorKind};
use crate::files::file::say;
use crate::stored::VERSION;

/// The variable that moves the cache.
const VARIABLE: &str = "BIOSCAPE_CACHE";
/// How many executables a folder keeps: those that were used last.
const KEPT: usize = 200;
/// Tells backup programs to skip a folder, and `clean` that it is ours.
const TAG: (&str, &str) =
    ("CACHEDIR.TAG", "Signature: 8a477f597d28d172789f06886806bc55\n# Made by bioscape.\n");
/// The file in `target` that tells which sources of the runtime are compiled there.
const COMPILED: &str = "sources-hash";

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
        let scale = model.scale.map(|scale| scale.get().to_bits());
        let key = hash(&(SOURCES_HASH, model.file_name(), model.source.file().text(), scale));
        let executables = folder.join("executables");
        let path = executables.join(format!("{key}{}", std::env::consts::EXE_SUFFIX));
        if touch(&path) {
            return Ok(path);
        }

        let lock = self.lock(quiet)?;
        if touch(&path) {
            return Ok(path);
        }
        let target = folder.join("target");
        let compiled = target.join(COMPILED);
        let first = fs::read_to_string(&compiled).ok().is_none_or(|hash| hash != SOURCES_HASH);
        let notice = Notice::new(model, first, quiet);
        if first {
            let _ = fs::remove_file(&compiled);
        }
        let package = fs::create_dir_all(&executables)
            .and_then(|()| fs::write(folder.join(TAG.0), TAG.1))
            .and_then(|()| Package::lay_out(&folder, model, toolchain.products(&target)))
            .map_err(|error| self.failed(&error))?;
        let built =
            toolchain.build(&package, &target, &lock.file, &mut |line| notice.follow(line))?;
        super::install(&built, &path)?;
        let _ = fs::write(compiled, SOURCES_HASH);
        notice.done();
        prune(&executables);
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

    fn lock(&self, quiet: bool) -> Result<Lock, JobError> {
        let waiting = || {
            if !quiet {
                say("waiting for another bioscape command to finish compiling");
            }
        };
        Lock::take(&self.root, waiting).map_err(|error| self.failed(&error))
    }

    fn failed(&self, error: &io::Error) -> JobError {
        JobError::writing(&self.root, error).note(format!("this is the cache; {VARIABLE} moves it"))
    }
}

/// Whether the file exists. It counts as just used, unless the cache is read-only or another user's.
fn touch(path: &Path) -> bool {
    // The file must not be opened for writing, which fails while it runs and keeps it from starting.
    // Unix sets times through any handle. Windows needs one with the right to write attributes.
    let mut options = File::options();
    options.read(true);
    #[cfg(windows)]
    {
        const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
        std::os::windows::fs::OpenOptionsExt::access_mode(&mut options, FILE_WRITE_ATTRIBUTES);
    }
    let _ = options.open(path).and_then(|file| file.set_modified(SystemTime::now()));
    path.is_file()
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn prune(executables: &Path) {
    let mut all = entries(executables).unwrap_or_default();
    all.sort_by_cached_key(|path| path.metadata().and_then(|found| found.modified()).ok());
    // Windows does not remove one that is running, which is then left for a later time.
    all.iter().rev().skip(KEPT).for_each(|path| drop(fs::remove_file(path)));
}
