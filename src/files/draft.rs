//! Hidden files beside an output, and replacing a file whole by way of one.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::file::{self, folder_of};
use crate::error::JobError;

/// How often a file is written before giving up, if other processes keep removing its drafts.
const ATTEMPTS: usize = 32;
/// Linux follows no more symbolic links than this.
const MAX_LINKS: usize = 40;
const ENDING: &str = ".partial";

/// The name of a new file in the same folder as its target, and so on the same file system. No
/// other process or host has that name. Dropping it removes the name.
pub(crate) struct Draft(PathBuf);

impl Draft {
    /// Opens it for reading and writing.
    pub fn create(target: &Path) -> io::Result<(Self, File)> {
        let random = super::random_word();
        let path = folder_of(target).join(format!("{}{random:016x}{ENDING}", prefix(target)));
        let file = File::options().read(true).write(true).create_new(true).open(&path)?;
        // The lock tells `remove_abandoned` that the draft is in use. Not every system has locks.
        let _ = file.try_lock();
        Ok((Self(path), file))
    }

    /// Finds out whether one can be made, and removes any that a kill has left in doing so before.
    pub fn probe(target: &Path) -> io::Result<()> {
        remove_abandoned(target);
        Self::create(target).map(drop)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// How the names of a file's drafts begin. Its own name may be too long to add to.
fn prefix(target: &Path) -> String {
    let name = target.file_name().unwrap_or_default();
    format!(".bioscape-{:08x}-", crc32fast::hash(name.as_encoded_bytes()))
}

/// Removes the drafts of `target` that nobody has locked, which are those of killed processes.
fn remove_abandoned(target: &Path) {
    let prefix = prefix(target);
    let is_draft = |name: &str| name.starts_with(&prefix) && name.ends_with(ENDING);
    let is_locked = |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    for entry in fs::read_dir(folder_of(target)).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_draft)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && !File::open(entry.path()).is_ok_and(is_locked)
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// The file that writing to `path` would reach through any symbolic links. It need not exist.
pub(crate) fn target_of(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..=MAX_LINKS {
        match fs::read_link(&target) {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return Ok(target),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Replaces a file so that a kill or a power cut leaves either the old one or the new one whole.
/// The new one has the permissions of the old one. `fill` may be called more than once.
pub(crate) fn replace(
    path: &Path,
    mut fill: impl FnMut(&mut File) -> io::Result<()>,
) -> Result<(), JobError> {
    let failed = |error| JobError::writing(path, &error);
    let target = target_of(path).map_err(failed)?;
    remove_abandoned(&target);
    // Another writer takes a draft for abandoned if it does not see the lock: just before that is
    // taken, just after the draft is closed, or where locks do not reach from host to host.
    let is_lost = |error: &io::Error| {
        matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
    };
    let mut replaced = try_replace(&target, &mut fill);
    for _ in 1..ATTEMPTS {
        if replaced.as_ref().is_err_and(is_lost) {
            replaced = try_replace(&target, &mut fill);
        }
    }
    replaced.map_err(failed)
}

fn try_replace(target: &Path, fill: &mut dyn FnMut(&mut File) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    let (draft, mut file) = Draft::create(target)?;
    // Some file systems have neither groups nor modes, and a user may not be in the old group.
    if let Some(old) = old {
        #[cfg(unix)]
        let _ =
            std::os::unix::fs::fchown(&file, None, Some(std::os::unix::fs::MetadataExt::gid(&old)));
        let _ = file.set_permissions(old.permissions());
    }
    fill(&mut file)?;
    file.sync_all()?;
    // A program cannot be started while it is open for writing, so this comes before the renaming.
    file::close(file)?;
    fs::rename(&draft.0, target)?;
    // Not every system can sync a folder. Without it a power cut may bring the old file back.
    let _ = File::open(folder_of(target)).and_then(|folder| folder.sync_all());
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn only_abandoned_drafts_of_the_same_file_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let (target, other) = (folder.path().join("a"), folder.path().join("b"));
        let (in_use, _open) = Draft::create(&target).unwrap();
        let [abandoned, foreign] = [&target, &other].map(|path| Draft::create(path).unwrap().0);
        replace(&target, |file| file.write_all(b"new")).unwrap();
        assert_eq!([in_use, abandoned, foreign].map(|draft| draft.0.exists()), [true, false, true]);
    }

    #[test]
    fn a_probe_removes_what_a_killed_probe_has_left() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("a");
        let (_abandoned, file) = Draft::create(&target).unwrap();
        drop(file);
        Draft::probe(&target).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn a_writer_whose_draft_is_removed_starts_again() {
        let folder = tempfile::tempdir().unwrap();
        let (target, mut attempts) = (folder.path().join("a"), 0);
        let fill = |file: &mut File| {
            attempts += 1;
            if attempts == 1 {
                file.unlock()?;
                replace(&target, |file| file.write_all(b"theirs")).unwrap();
            }
            file.write_all(b"mine")
        };
        replace(&target, fill).unwrap();
        assert_eq!((attempts, fs::read(&target).unwrap()), (2, b"mine".to_vec()));
    }
}
