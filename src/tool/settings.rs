//! Those of cargo's settings that change what a build gives, from its variables and its files.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::{Table, Value};

/// The keys of a configuration file that count, with all that is under them. Each has variables too:
/// those for `build.rustc` are the ones that begin with `CARGO_BUILD_RUSTC`.
const KEYS: [&str; 11] = [
    "build.rustc",
    "build.rustc-wrapper",
    "build.rustc-workspace-wrapper",
    "build.rustflags",
    "target",
    "host",
    "profile.release",
    "env",
    "patch",
    "paths",
    "unstable",
];

/// The variables that count and are not named after a key.
const VARIABLES: [&str; 5] = [
    "RUSTFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "RUSTC_WRAPPER",
    "RUSTC_WORKSPACE_WRAPPER",
    "MACOSX_DEPLOYMENT_TARGET",
];

/// These look like the variables of the key `target`, but only say where files go.
const FOLDERS: [&str; 2] = ["CARGO_TARGET_DIR", "CARGO_TARGET_TMPDIR"];

pub(super) struct Settings {
    /// Each setting's name and value, in the order of their precedence.
    pub values: Vec<(String, String)>,
    /// The compiler that cargo will start.
    pub rustc: OsString,
}

impl Settings {
    /// What cargo finds when it is started in `folder`.
    pub fn read(folder: &Path) -> Self {
        let mut values: Vec<_> = variables().into_iter().collect();
        let mut rustc = ["RUSTC", "CARGO_BUILD_RUSTC"].into_iter().find_map(env::var_os);
        for (path, table) in files(folder) {
            let found = KEYS.iter().filter_map(|&key| Some((key, look_up(&table, key)?)));
            values.extend(found.map(|(key, value)| (key.to_owned(), format!("{value:?}"))));
            let named = look_up(&table, "build.rustc").and_then(Value::as_str);
            rustc = rustc.or(named.map(|name| program(name, &path)));
        }
        Self { values, rustc: rustc.unwrap_or("rustc".into()) }
    }

    /// Whether the code may be made for this machine's processor, as by `-C target-cpu=native`.
    pub fn may_be_native(&self) -> bool {
        self.values.iter().any(|(_, value)| value.contains("native"))
    }
}

fn variables() -> BTreeMap<String, String> {
    let prefixes = KEYS.map(|key| format!("CARGO_{}", key.to_uppercase().replace(['.', '-'], "_")));
    let counts = |name: &str| {
        let has_key = prefixes.iter().any(|prefix| name.starts_with(prefix));
        VARIABLES.contains(&name) || (has_key && !FOLDERS.contains(&name))
    };
    // Windows does not tell upper case from lower in a variable's name.
    let all = env::vars_os().map(|(name, value)| {
        (name.to_string_lossy().to_uppercase(), value.to_string_lossy().into_owned())
    });
    all.filter(|(name, _)| counts(name)).collect()
}

/// The configuration files, in the order of their precedence.
fn files(folder: &Path) -> Vec<(PathBuf, Table)> {
    // Cargo climbs from its working directory, which on Unix has no symbolic links in it.
    let resolved = fs::canonicalize(folder).ok().filter(|_| cfg!(unix));
    let folder = resolved.as_deref().unwrap_or(folder);
    let home = match env::var_os("CARGO_HOME").filter(|home| !home.is_empty()) {
        Some(home) => Some(folder.join(home)),
        None => env::home_dir().map(|home| home.join(".cargo")),
    };
    let mut found = Vec::new();
    for place in folder.ancestors().map(|above| above.join(".cargo")).chain(home) {
        let names = ["config", "config.toml"].map(|name| place.join(name));
        if let Some(path) = names.into_iter().find(|path| path.exists()) {
            add_file(path, &mut found);
        }
    }
    found
}

/// Adds a file and those that it includes. One that cannot be read is for cargo to complain of.
fn add_file(path: PathBuf, found: &mut Vec<(PathBuf, Table)>) {
    let is_known =
        |(known, _): &(PathBuf, _)| same_file::is_same_file(known, &path).unwrap_or(true);
    let table = fs::read_to_string(&path).ok().and_then(|text| text.parse::<Table>().ok());
    let Some(table) = table.filter(|_| !found.iter().any(is_known)) else { return };
    let included = table.get("include").and_then(Value::as_array).into_iter().flatten();
    let included = included.filter_map(|entry| entry.get("path").unwrap_or(entry).as_str());
    let included: Vec<_> = included.map(|name| path.with_file_name(name)).collect();
    found.push((path, table));
    included.into_iter().rev().for_each(|path| add_file(path, found));
}

fn look_up<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    let mut names = key.split('.');
    let first = table.get(names.next()?)?;
    names.try_fold(first, |value, name| value.get(name))
}

/// A bare name is looked for on `PATH`. A path starts from the folder above that of the file.
fn program(name: &str, file: &Path) -> OsString {
    match file.ancestors().nth(2) {
        Some(base) if name.contains(std::path::is_separator) => base.join(name).into(),
        _ => name.into(),
    }
}
