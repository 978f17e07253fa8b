//! Patterns such as `job.*.part`, which cmd and PowerShell pass on as they were typed.

use std::path::{Path, PathBuf};

/// Replaces each pattern by the paths that it matches. One that matches nothing stays, so that the
/// error names it.
pub(super) fn expand(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    paths.into_iter().flat_map(|path| matches(&path).unwrap_or_else(|| vec![path])).collect()
}

/// Only `*` and `?` are special, since those are what a name on Windows cannot hold. Elsewhere a
/// name can, so a file that exists is never a pattern.
fn matches(path: &Path) -> Option<Vec<PathBuf>> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !path.exists())?;
    let options = glob::MatchOptions { case_sensitive: !cfg!(windows), ..Default::default() };
    let found = glob::glob_with(&pattern.replace('[', "[[]"), options).ok()?;
    Some(found.flatten().collect::<Vec<_>>()).filter(|found| !found.is_empty())
}
