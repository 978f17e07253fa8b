//! Telling whether two names or handles lead to one file.

use std::fs::{self, File};
#[cfg(unix)]
use std::io;
use std::path::{Path, PathBuf};

use super::draft::target_of;
use super::file::folder_of;

/// Whether two paths lead to one ordinary file or pipe, now or once it is made.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    if a.exists() || b.exists() {
        #[cfg(unix)]
        return is_one_file(a.metadata(), b.metadata());
        #[cfg(windows)]
        return a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false);
    }
    let resolve = |path: &Path| -> Option<PathBuf> {
        let target = target_of(path).ok()?;
        Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?))
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

/// Whether a path leads to the ordinary file or the pipe that is open as `file`.
pub(crate) fn is_open_as(path: &Path, file: &File) -> bool {
    #[cfg(unix)]
    return is_one_file(path.metadata(), file.metadata());
    #[cfg(windows)]
    {
        use same_file::Handle;
        let open = file.try_clone().and_then(Handle::from_file);
        path.is_file()
            && open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|one| one == open))
    }
}

/// A device, such as a terminal or `/dev/null`, may take any number of outputs. Nothing is opened,
/// since opening a pipe waits for its other end.
#[cfg(unix)]
fn is_one_file(a: io::Result<fs::Metadata>, b: io::Result<fs::Metadata>) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let (Ok(a), Ok(b)) = (a, b) else { return false };
    (a.is_file() || a.file_type().is_fifo()) && (a.dev(), a.ino()) == (b.dev(), b.ino())
}
