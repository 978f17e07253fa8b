//! The command and the executables that it builds, used as from a shell.

mod cache;
mod check;
mod checkpoints;
mod ensembles;
mod failures;
mod from_rust;
mod runs;
mod samples;
mod shards;
mod support;
