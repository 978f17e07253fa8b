//! The paper's microtubules as a program of their own, with all the flags of `bioscape run`.
//!
//! It prints how many dimers are free and how many are in filaments. To watch them, add
//! `-- --trajectory run.html`.

use std::process::ExitCode;

bioscape::bioscape! { mod microtubules = "models/microtubules.lbs"; }

fn main() -> ExitCode {
    bioscape::main::<microtubules::Model>()
}
