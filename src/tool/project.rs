//! The cargo project that compiles a model.
//!
//! The command carries its own sources, so it needs neither a checkout nor a registry's copy of
//! them. In the cache they lie in `sources/`, beside the model's crate in `model/`.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::model::ModelFile;

/// Each file's path in the workspace, and its contents.
static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// A hash of [`SOURCES`].
pub(super) const SOURCES_HASH: &str = env!("BIOSCAPE_SOURCES");

/// The variable that tells the build which model it is for.
pub(super) const KEY_VARIABLE: &str = "BIOSCAPE_KEY";

const MANIFEST: &str = include_str!("manifest.toml");

/// Brings the project in `folder` up to date, and gives the folder of the model's crate.
pub(super) fn lay_out(folder: &Path, model: &ModelFile) -> io::Result<PathBuf> {
    let (sources, package) = (folder.join("sources"), folder.join("model"));
    let files = SOURCES.iter().map(|&(path, bytes)| (sources.join(path), bytes));
    mirror(&sources, &files.collect())?;

    let name = model.file_name();
    // Cargo sees that the key has changed even where the files' times are coarse or skewed.
    let main = format!(
        "#![allow(warnings)]\nconst _: &str = env!({KEY_VARIABLE:?});\n\
         bioscape::bioscape! {{ mod model = {name:?}; }}\n\
         fn main() -> std::process::ExitCode {{ bioscape::main::<model::Model>() }}\n"
    );
    let lock = SOURCES.iter().find(|(path, _)| *path == "Cargo.lock");
    let files = [
        ("Cargo.toml", MANIFEST.as_bytes()),
        ("Cargo.lock", lock.map_or(&[][..], |&(_, bytes)| bytes)),
        ("main.rs", main.as_bytes()),
        (&name, model.source.text().as_bytes()),
    ];
    mirror(&package, &files.map(|(name, bytes)| (package.join(name), bytes)).into())?;
    Ok(package)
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
