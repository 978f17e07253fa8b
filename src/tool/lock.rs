//! Taking turns to change the cache.
//!
//! The system's file lock serves where it works. But the file systems of clusters often have none,
//! or one that only the same machine sees. So the holder also has a lease: a file that only one
//! command can create, and that it keeps rewriting to show that it is alive.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How often a lease is renewed.
const RENEWAL: Duration = Duration::from_secs(1);
/// A lease that has not changed for this long has lost its holder. The time is measured by the
/// command that waits, so the machines' clocks need not agree.
const EXPIRY: Duration = Duration::from_secs(10);
/// How often a command that waits looks at the lease.
const POLL: Duration = Duration::from_millis(100);

/// The turn to change the cache, until it is dropped.
pub(super) struct Lock {
    /// It comes first, so that it ends before the file is unlocked.
    _lease: Lease,
    /// The file that the system has locked, if it can.
    pub file: File,
}

impl Lock {
    /// Calls `waiting` if another command has its turn first.
    pub fn take(folder: &Path, waiting: impl FnOnce()) -> io::Result<Self> {
        let mut waiting = Some(waiting);
        let mut waiting = || waiting.take().map_or((), |tell| tell());
        let path = folder.join("bioscape.lock");
        let file = File::options().read(true).append(true).create(true).open(path)?;
        let locked = match file.try_lock() {
            Ok(()) => true,
            Err(TryLockError::WouldBlock) => {
                waiting();
                file.lock().is_ok()
            }
            Err(TryLockError::Error(_)) => false,
        };
        let lease = Lease::take(folder.join("bioscape.lease"), locked.then(machine), &mut waiting)?;
        Ok(Self { _lease: lease, file })
    }
}

/// Tells apart the machines that share a folder, as far as the system has a name for that.
fn machine() -> String {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    format!("locked on {}\n", boot.trim())
}

/// Its file has a line on the holder's file lock, a line unique to the holder, and a counter.
struct Lease {
    path: PathBuf,
    /// The first two lines.
    holder: String,
    /// The thread that renews it, which ends when the sender is dropped.
    renewer: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Lease {
    /// `machine` is given if this command holds the file lock.
    fn take(path: PathBuf, machine: Option<String>, waiting: &mut dyn FnMut()) -> io::Result<Self> {
        let mut seen = (Vec::new(), Instant::now());
        let file = loop {
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => break created?,
            }
            let text = fs::read(&path).unwrap_or_default();
            // A holder that had the file lock on this machine would still have it if it lived.
            let dead = machine.as_ref().is_some_and(|own| text.starts_with(own.as_bytes()));
            if text != seen.0 {
                seen = (text, Instant::now());
            }
            if dead || seen.1.elapsed() > EXPIRY {
                match fs::remove_file(&path) {
                    Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                    _ => seen.1 = Instant::now(),
                }
            } else {
                waiting();
                thread::sleep(POLL);
            }
        };
        let holder = format!("{}{}\n", machine.as_deref().unwrap_or("no lock\n"), super::unique());
        Self::hold(path, file, holder)
    }

    fn hold(path: PathBuf, mut file: File, holder: String) -> io::Result<Self> {
        let mut lease = Self { path, holder: holder.clone(), renewer: None };
        let mut renew = move |count: u64| {
            file.rewind()?;
            file.write_all(format!("{holder}{count}\n").as_bytes())?;
            // Other machines see only what has reached the server.
            if count > 0 { file.sync_data() } else { Ok(()) }
        };
        renew(0).inspect_err(|_| drop(fs::remove_file(&lease.path)))?;
        let (held, released) = mpsc::channel();
        let renewer = thread::Builder::new().spawn(move || {
            let due = |_: &u64| released.recv_timeout(RENEWAL) == Err(RecvTimeoutError::Timeout);
            (1..).take_while(due).for_each(|count| drop(renew(count)));
        })?;
        lease.renewer = Some((held, renewer));
        Ok(lease)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((held, renewer)) = self.renewer.take() {
            drop(held);
            let _ = renewer.join();
        }
        // If this process was suspended for long, the lease is now another's.
        if fs::read(&self.path).is_ok_and(|text| text.starts_with(self.holder.as_bytes())) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
