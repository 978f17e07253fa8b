//! The command and the executables that it builds, used as from a shell.

mod cache;
mod check;
mod checkpoints;
mod ensembles;
mod events;
mod explain;
mod failures;
mod files;
mod from_rust;
mod keep_going;
mod platforms;
mod runs;
mod samples;
mod shards;
mod signals;
mod support;
mod toolchain;
