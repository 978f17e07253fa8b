//! Compiles BioScape^L models to native Rust and simulates them exactly.
#![allow(dead_code)]

mod erased;
mod output;
mod scene;

pub use lbs_runtime::*;
