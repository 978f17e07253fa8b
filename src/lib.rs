//! Compiles BioScape^L models to native Rust and simulates them exactly.
#![allow(dead_code)]

mod erased;
mod job;
mod output;
mod scene;
mod stored;

pub use lbs_runtime::*;
