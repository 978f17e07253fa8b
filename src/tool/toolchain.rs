//! The user's rustc and cargo.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::failure::{Failure, missing};
use super::project::Package;
use super::settings::Settings;
use crate::error::JobError;

pub(super) struct Toolchain {
    /// Where rustc and cargo are started, since rustup and cargo choose by the working directory.
    folder: PathBuf,
    /// Such as `1.95.0`.
    pub release: String,
    host: String,
    pub identity: Identity,
}

/// All that makes two builds of the same sources differ. Machines that share a home may differ in
/// any of it.
#[derive(Hash)]
pub(super) struct Identity {
    rustc: String,
    settings: Vec<(String, String)>,
    /// An executable does not start under an older glibc than the one it was linked with.
    libc: Option<String>,
    /// The processor's name and features, if the code is made for it.
    processor: Option<String>,
}

impl Toolchain {
    pub fn find(folder: &Path) -> Result<Self, JobError> {
        let settings = Settings::read(folder);
        let output = Command::new(&settings.rustc).arg("-vV").current_dir(folder).output();
        let output = output.map_err(|error| missing("rustc", &error))?;
        let rustc = String::from_utf8_lossy(&output.stdout).into_owned();
        let field =
            |name| rustc.lines().find_map(|line| line.strip_prefix(name)).map(str::to_owned);
        let Some((release, host)) = field("release: ").zip(field("host: ")) else {
            let said = String::from_utf8_lossy(&output.stderr);
            return Err(missing("rustc", &format!("{}\n{said}", output.status).trim()));
        };

        let libc = host.contains("linux-gnu").then(|| {
            ask("getconf", &["GNU_LIBC_VERSION"], folder)
                .or_else(|| Some(ask("ldd", &["--version"], folder)?.lines().next()?.to_owned()))
        });
        let native = ["-Ctarget-cpu=native", "--print=cfg", "--print=target-cpus"];
        let processor = settings.may_be_native().then(|| ask(&settings.rustc, &native, folder));
        let (libc, processor) = (libc.flatten(), processor.flatten());
        let identity = Identity { rustc, settings: settings.values, libc, processor };
        Ok(Self { folder: folder.to_owned(), release, host, identity })
    }

    /// The folder under `target` that gets the executables.
    pub fn products(&self, target: &Path) -> PathBuf {
        target.join(&self.host).join("release")
    }

    /// Builds the package, and gives the path of its executable.
    ///
    /// Cargo holds `lock` too, so that it stays taken if this process is killed and cargo is not.
    pub fn build(
        &self,
        package: &Package,
        target: &Path,
        lock: &File,
        on_line: &mut dyn FnMut(&str),
    ) -> Result<PathBuf, JobError> {
        let mut attempt = |offline: bool| -> io::Result<Result<(), Failure>> {
            let mut cargo = Command::new("cargo");
            cargo.args(["build", "--release", "--color=never", "--target", &self.host]);
            cargo.arg("--manifest-path").arg(package.manifest()).current_dir(&self.folder);
            cargo.args(offline.then_some("--offline")).env("CARGO_INCREMENTAL", "0");
            cargo.env("CARGO_TARGET_DIR", target).env("CARGO_BUILD_BUILD_DIR", target);
            cargo.env("CARGO_TERM_PROGRESS_WHEN", "never").env("CARGO_TERM_QUIET", "false");
            cargo.stdin(lock.try_clone()?).stdout(Stdio::null()).stderr(Stdio::piped());
            let (mut child, mut log) = (cargo.spawn()?, Vec::new());
            let pipe = child.stderr.take().map(BufReader::new);
            for line in pipe.into_iter().flat_map(|pipe| pipe.split(b'\n')) {
                let line = String::from_utf8_lossy(&line?).replace(package.name(), "model");
                on_line(line.trim());
                log.push(line);
            }
            let status = child.wait()?;
            Ok(if status.success() { Ok(()) } else { Err(Failure { status, log }) })
        };
        let built = match attempt(true) {
            Ok(Err(failure)) if failure.may_lack_a_download() => attempt(false),
            built => built,
        };
        built.map_err(|error| missing("cargo", &error))?.map_err(|failure| failure.explain())?;
        let name = format!("{}{}", package.name(), std::env::consts::EXE_SUFFIX);
        Ok(self.products(target).join(name))
    }
}

/// What a program prints, if it succeeds.
fn ask(program: impl AsRef<OsStr>, arguments: &[&str], folder: &Path) -> Option<String> {
    let output = Command::new(program).args(arguments).current_dir(folder).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
