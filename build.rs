//! Hashes the sources that decide a run's history, and gives the command a copy of all that a
//! model's build needs.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// What a build reads of a crate, besides its manifest.
const READ: [&str; 3] = ["build.rs", "README.md", "src"];

/// The tables of a manifest that name files or crates which a model's build does not get.
const DROPPED: [&str; 5] = ["[[bin]]", "[[example]]", "[[test]]", "[[bench]]", "dev-dependencies"];

/// Paths in the workspace, with contents.
type Files = Vec<(String, Vec<u8>)>;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_CLI").is_none() {
        return Ok(());
    }
    // The other crates' build scripts say where they are, which in an install is not here.
    let folder = |variable| PathBuf::from(env::var_os(variable).expect(variable));
    let mut files = Files::new();
    add_crate(&folder("DEP_LBS_RUNTIME_0_1_GEOMETRY"), "lbs-runtime/geometry/", &mut files)?;
    add_crate(&folder("DEP_LBS_RUNTIME_0_1_COMPILER"), "lbs-macros/compiler/", &mut files)?;
    add_crate(&folder("DEP_LBS_RUNTIME_0_1_MACROS"), "lbs-macros/", &mut files)?;
    add_crate(&folder("DEP_LBS_RUNTIME_0_1_FOLDER"), "lbs-runtime/", &mut files)?;
    // Packaging rewrites the manifests, but it does not make another release.
    let engine = files.iter().filter(|(path, _)| path.contains("/src/"));
    println!("cargo::rustc-env=BIOSCAPE_ENGINE={}", hash(engine));
    if env::var_os("CARGO_FEATURE_TOOL").is_none() {
        return Ok(());
    }

    let root = folder("CARGO_MANIFEST_DIR");
    add_crate(&root, "", &mut files)?;
    add(&root.join("Cargo.lock"), "Cargo.lock", &mut files)?;
    println!("cargo::rustc-env=BIOSCAPE_SOURCES={}", hash(files.iter()));
    embed(&files, &folder("OUT_DIR"))
}

fn add_crate(folder: &Path, prefix: &str, files: &mut Files) -> io::Result<()> {
    let manifest = folder.join("Cargo.toml");
    println!("cargo::rerun-if-changed={}", manifest.display());
    let mut kept = true;
    let text = fs::read_to_string(manifest)?;
    let lines = text.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            kept = !DROPPED.iter().any(|table| line.contains(table));
        }
        kept && !line.starts_with("default-run")
    });
    files.push((format!("{prefix}Cargo.toml"), lines.collect::<String>().into_bytes()));
    READ.iter().try_for_each(|name| add(&folder.join(name), &format!("{prefix}{name}"), files))
}

/// Adds a file or a whole folder, if it exists.
fn add(path: &Path, name: &str, files: &mut Files) -> io::Result<()> {
    if !path.exists() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed={}", path.display());
    if path.is_file() {
        files.push((name.to_owned(), fs::read(path)?));
        return Ok(());
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
    let mut entries: Vec<String> = entries.collect::<io::Result<_>>()?;
    entries.sort();
    let mut visible = entries.iter().filter(|entry| !entry.starts_with('.'));
    visible.try_for_each(|entry| add(&path.join(entry), &format!("{name}/{entry}"), files))
}

/// FNV-1a, which unlike the standard library's hash is the same under every compiler. It skips the
/// carriage returns that git adds on Windows.
fn hash<'a>(files: impl Iterator<Item = &'a (String, Vec<u8>)>) -> String {
    let bytes =
        files.flat_map(|(name, contents)| name.as_bytes().iter().chain(contents).chain(&[0]));
    let hash =
        bytes.filter(|&&byte| byte != b'\r').fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
    format!("{hash:016x}")
}

/// Writes `sources.rs`, an expression that holds every file.
fn embed(files: &Files, out: &Path) -> io::Result<()> {
    let mut list = String::from("&[\n");
    for (index, (name, contents)) in files.iter().enumerate() {
        fs::write(out.join(format!("source-{index}")), contents)?;
        let _ = writeln!(list, "({name:?}, include_bytes!(\"source-{index}\")),");
    }
    fs::write(out.join("sources.rs"), list + "]\n")
}
