//! The cargo project that compiles a model.
//!
//! The command carries its own sources, so it needs neither a checkout nor a registry's copy of
//! them. In the cache they lie in `sources/`, beside the crate of the model that is being built.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::model::ModelFile;

/// Each file's path in the workspace, and its contents.
static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// A hash of [`SOURCES`].
pub(super) const SOURCES_HASH: &str = env!("BIOSCAPE_SOURCES");

const MANIFEST: &str = include_str!("manifest.toml");

/// How the name of each model's crate begins.
const PREFIX: &str = "model";

/// A model's crate that is this old was left by a command that was killed.
const ABANDONED: Duration = Duration::from_secs(24 * 60 * 60);

/// A model's crate, which is removed with all that was built from it when this is dropped.
///
/// Its name is used for no other build. So even if two commands fail to take turns, or cargo is
/// misled by the files' times, the executable of that name is this model's.
pub(super) struct Package {
    name: String,
    /// The folder that holds the crate and the sources.
    project: PathBuf,
    /// Where cargo puts what it builds.
    products: PathBuf,
}

impl Package {
    /// Brings the sources in `project` up to date, and writes the crate beside them.
    pub fn lay_out(project: &Path, model: &ModelFile, products: PathBuf) -> io::Result<Self> {
        let sources = project.join("sources");
        let files = SOURCES.iter().map(|&(path, bytes)| (sources.join(path), bytes));
        mirror(&sources, &files.collect())?;

        let name = format!("{PREFIX}{}", super::unique());
        let (folder, file) = (project.join(&name), model.file_name());
        let manifest = MANIFEST.replace("NAME", &name);
        let scale = model.scale.map(|scale| format!(", scale = {scale}")).unwrap_or_default();
        let main = format!(
            "#![allow(warnings)]\nbioscape::bioscape! {{ mod model = {file:?}{scale}; }}\n\
             fn main() -> std::process::ExitCode {{ bioscape::main::<model::Model>() }}\n"
        );
        let lock = SOURCES.iter().find(|(path, _)| *path == "Cargo.lock");
        let files = [
            ("Cargo.toml", manifest.as_bytes()),
            ("Cargo.lock", lock.map_or(&[][..], |&(_, bytes)| bytes)),
            ("main.rs", main.as_bytes()),
            (&file, model.source.file().text().as_bytes()),
        ];
        let package = Self { name, project: project.to_owned(), products };
        mirror(&folder, &files.map(|(name, bytes)| (folder.join(name), bytes)).into())?;
        Ok(package)
    }

    /// The name of the crate and of its executable.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn manifest(&self) -> PathBuf {
        self.project.join(&self.name).join("Cargo.toml")
    }
}

impl Drop for Package {
    fn drop(&mut self) {
        for entry in fs::read_dir(&self.project).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            if name == self.name || (name.starts_with(PREFIX) && age() > Some(ABANDONED)) {
                remove_named(&self.products, &name, 1);
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

/// Removes what begins with `name` in `folder`, and in the folders down to `depth` below it.
fn remove_named(folder: &Path, name: &str, depth: u32) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_name().to_string_lossy().starts_with(name) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        } else if depth > 0 {
            remove_named(&path, name, depth - 1);
        }
    }
}

/// Leaves exactly these files under `folder`. Those that are right keep their times, so that cargo
/// compiles only the crates that changed.
fn mirror(folder: &Path, files: &BTreeMap<PathBuf, &[u8]>) -> io::Result<()> {
    if folder.exists() {
        remove_others(folder, files)?;
    }
    for (path, &bytes) in files {
        if fs::read(path).ok().as_deref() != Some(bytes) {
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, bytes)?;
        }
    }
    Ok(())
}

fn remove_others(folder: &Path, files: &BTreeMap<PathBuf, &[u8]>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            remove_others(&entry.path(), files)?;
        } else if !files.contains_key(&entry.path()) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
