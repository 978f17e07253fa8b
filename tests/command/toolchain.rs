//! What the cache makes of the user's toolchain: its settings, its failures and its machine.
#![cfg(target_os = "linux")]

use std::fs::{self, Permissions};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::{Done, Folder, Running, finish, wait_for};

/// Stands in for cargo. Its executable prints the model that it was made from.
const CARGO: &str = r#"
while [ "$1" != --manifest-path ]; do host=$1; shift; done
crate=$(dirname "$2")
products=$CARGO_TARGET_DIR/$host/release
mkdir -p "$products"
{ echo '#!/bin/sh'; echo 'tail -n +3 "$0"; exit'; cat "$crate"/*.lbs; } >"$products/${crate##*/}"
chmod +x "$products/${crate##*/}"
"#;

/// A user with a home, a cache and programs of their own.
struct User(Folder);

impl User {
    fn new() -> Self {
        let user = Self(Folder::new());
        for name in ["bin", "cargo", "home/.cargo", "home/cache"] {
            fs::create_dir_all(user.0.path(name)).unwrap();
        }
        user
    }

    fn with_stand_in() -> Self {
        let user = Self::new();
        user.install("cargo", CARGO);
        user
    }

    /// Another process writes it, since a file that this one has had open may be too busy to start.
    fn install(&self, name: &str, script: &str) {
        self.0.write("script", format!("#!/bin/sh\n{script}\n"));
        self.0.ok(&format!("install script bin/{name}"));
    }

    fn command(&self, model: &str) -> Command {
        let mut command = self.0.command(&format!("bioscape run {model}"));
        let path = format!("{}:{}", self.0.path("bin").display(), std::env::var("PATH").unwrap());
        command.env("PATH", path).env("BIOSCAPE_CACHE", self.0.path("home/cache"));
        command.env("CARGO_HOME", self.0.path("cargo")).env_remove("RUSTFLAGS").env_remove("RUSTC");
        command
    }

    fn run(&self, variables: &[(&str, &str)]) -> Done {
        finish(self.command("decay.lbs").envs(variables.iter().copied()))
    }

    #[track_caller]
    fn compiles(&self, variables: &[(&str, &str)]) -> bool {
        self.run(variables).ends(0, &[]).err.contains("compiling")
    }

    #[track_caller]
    fn fails(&self, variables: &[(&str, &str)], phrase: &str) {
        let done = self.run(variables).ends(1, &[phrase]);
        assert!(!done.err.contains("bioscape clean"), "{}", done.err);
    }
}

#[test]
fn a_variable_that_changes_the_build_changes_the_key() {
    let user = User::with_stand_in();
    assert!(user.compiles(&[]));
    for name in [
        "RUSTFLAGS",
        "CARGO_BUILD_RUSTFLAGS",
        "CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUSTFLAGS",
        "CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER",
        "CARGO_PROFILE_RELEASE_OPT_LEVEL",
        "CARGO_BUILD_RUSTC_WRAPPER",
        "RUSTC_WRAPPER",
    ] {
        let compiled = ["1", "2", "1"].map(|value| user.compiles(&[(name, value)]));
        assert_eq!(compiled, [true, true, false], "{name}");
    }
    for name in ["CARGO_PROFILE_DEV_DEBUG", "CARGO_TARGET_DIR", "CARGO_BUILD_JOBS"] {
        assert!(!user.compiles(&[(name, "1")]), "{name}");
    }
}

#[test]
fn a_file_that_changes_the_build_changes_the_key() {
    let user = User::with_stand_in();
    assert!(user.compiles(&[]));
    user.0.write("cargo/config.toml", "include = ['more.toml']\nalias.b = 'build' # A remark.");
    user.0.write("cargo/more.toml", "include = [{ path = 'most.toml' }, 'config.toml']");
    assert!(!user.compiles(&[]));
    for (file, setting) in [
        ("cargo/most.toml", "build.rustflags = ['-g']"),
        ("cargo/config.toml", "target.'cfg(unix)'.linker = 'clang'"),
        ("cargo/config", "profile.release.lto = true"),
        ("home/.cargo/config.toml", "build.rustc-wrapper = 'sccache'"),
    ] {
        user.0.write(file, setting);
        assert!(user.compiles(&[]) && !user.compiles(&[]), "{file}");
    }
}

#[test]
fn machines_that_share_a_home_do_not_share_what_only_one_can_run() {
    let user = User::with_stand_in();
    user.install("getconf", "echo glibc $GLIBC");
    let compiled = ["2.36", "2.28", "2.36"].map(|version| user.compiles(&[("GLIBC", version)]));
    assert_eq!(compiled, [true, true, false]);

    user.install("their-rustc", r#"[ "$1" = -vV ] && exec rustc -vV; echo "$CPU""#);
    user.0.write("cargo/config.toml", "build.rustc = 'bin/their-rustc'");
    let on =
        |flags| ["a", "b", "a"].map(|cpu| user.compiles(&[("RUSTFLAGS", flags), ("CPU", cpu)]));
    assert_eq!(on("-g"), [true, false, false]);
    assert_eq!(on("-C target-cpu=native"), [true, true, false]);
}

#[test]
fn the_long_wait_is_announced_whenever_the_runtime_must_be_compiled() {
    let user = User::with_stand_in();
    let announces = |model| finish(&mut user.command(model)).ends(0, &[]).err.contains("runtime");
    assert!(announces("decay.lbs") && !announces("pond.lbs"));
    user.0.write("clear.sh", "rm -r home/cache/*/target; echo >>pond.lbs");
    user.0.ok("sh clear.sh");
    assert!(announces("pond.lbs"));
}

#[test]
fn a_hit_counts_as_a_use_and_writes_to_no_executable() {
    let user = User::with_stand_in();
    assert!(user.compiles(&[]));
    let executable = user.0.path(user.0.ok("find home/cache -path */executables/*").trim());
    fs::set_permissions(&executable, Permissions::from_mode(0o555)).unwrap();
    fs::File::open(&executable).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(!user.compiles(&[]));
    assert!(executable.metadata().unwrap().modified().unwrap() > std::time::UNIX_EPOCH);
    assert_eq!(user.0.ok("find home/cache -name model????????????????*"), "");
}

#[test]
fn an_executable_is_its_own_model_even_if_commands_do_not_take_turns() {
    let user = User::new();
    // The first build takes the locks away, and waits until a second one has overtaken it.
    let pause = "if mkdir paused; then rm bioscape.l*; touch open; \
                 until [ -e go ]; do sleep 0.05; done; fi 2>/dev/null";
    user.install("cargo", &format!("{pause}\n{CARGO}"));
    let first = Running(Some(user.command("decay.lbs").spawn().unwrap()));
    wait_for(|| user.0.path("home/cache/open").exists());
    let second = finish(&mut user.command("pond.lbs"));
    user.0.write("home/cache/go", "");
    assert_eq!(first.wait().ends(0, &[]).out, user.0.read("decay.lbs"));
    assert_eq!(second.ends(0, &[]).out, user.0.read("pond.lbs"));
}

#[test]
fn commands_take_turns_where_files_cannot_be_locked() {
    let user = User::new();
    let no_locks =
        "#include <errno.h>\nint flock(int file, int how) { errno = ENOSYS; return -1; }";
    user.0.write("no_locks.c", no_locks);
    user.0.ok("cc -shared -fPIC -o no_locks.so no_locks.c");
    let alone = "mkdir busy || exit; until [ -e go ]; do sleep 0.05; done; rmdir busy";
    user.install("cargo", &format!("{alone}\n{CARGO}"));
    // A command that was killed has left its lease.
    user.0.write("home/cache/bioscape.lease", "no lock\n");

    let models = ["decay.lbs", "pond.lbs"];
    let both = models.map(|model| {
        let mut command = user.command(model);
        // The loader would cut the library's whole path at its space.
        command.env("LD_PRELOAD", "no_locks.so").env("LD_LIBRARY_PATH", user.0.path(""));
        Running(Some(command.spawn().unwrap()))
    });
    wait_for(|| user.0.path("home/cache/busy").exists());
    // A lease that is being renewed lasts longer than one that is not.
    let lease = || fs::read_to_string(user.0.path("home/cache/bioscape.lease")).unwrap();
    assert!(lease().starts_with("no lock"));
    wait_for(|| lease().lines().nth(2).is_some_and(|count| count.parse::<u32>().unwrap() >= 12));
    user.0.write("home/cache/go", "");
    for (running, model) in both.into_iter().zip(models) {
        assert_eq!(running.wait().ends(0, &["waiting for another"]).out, user.0.read(model));
    }
}

#[test]
fn a_compiler_that_dies_is_not_blamed_on_the_cache() {
    let user = User::new();
    user.install("dying", r#"case "$*" in *--emit*) eval "$LAST";; esac; exec "$@""#);
    // The real cargo runs here, and needs the crates that it has downloaded.
    let home = std::env::var("CARGO_HOME").unwrap_or(std::env::var("HOME").unwrap() + "/.cargo");
    for (last, phrase) in [
        ("kill -KILL $$", "rustc or its linker was killed"),
        ("echo 'memory allocation of 8 bytes failed' >&2; kill -KILL $$", "ran out of memory"),
        ("exit 134", "rustc or its linker was killed"),
        ("exit 137", "rustc or its linker was killed"),
        ("exit 139", "rustc or its linker was killed"),
        ("echo 'error: the compiler unexpectedly panicked' >&2; exit 101", "an internal error"),
        ("kill -KILL $PPID; exit", "cargo was killed"),
    ] {
        user.fails(&[("CARGO_HOME", &home), ("RUSTC_WRAPPER", "dying"), ("LAST", last)], phrase);
    }
}

#[test]
fn a_crate_that_cargo_cannot_get_is_not_blamed_on_the_cache() {
    let user = User::new();
    let registry = TcpListener::bind("127.0.0.1:0").unwrap();
    let settings = format!(
        "source.crates-io.replace-with = 'mute'\nsource.mute.registry = 'sparse+http://{}/'\n\
         net.retry = 0\nhttp.proxy = ''",
        registry.local_addr().unwrap()
    );
    user.0.write("cargo/config.toml", settings);
    std::thread::spawn(move || registry.incoming().for_each(drop));
    user.fails(&[("CARGO_NET_OFFLINE", "true")], "cargo is offline");
    user.fails(&[("CARGO_NET_OFFLINE", "false")], "could not download");
}
