//! Tells dependents where these sources and those of the crates below are: the `bioscape` command
//! carries a copy of them.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let variable = |name| std::env::var(name).unwrap_or_default();
    println!("cargo::metadata=folder={}", variable("CARGO_MANIFEST_DIR"));
    println!("cargo::metadata=geometry={}", variable("DEP_LBS_GEOMETRY_0_1_FOLDER"));
    println!("cargo::metadata=macros={}", variable("DEP_LBS_MACROS_0_1_FOLDER"));
    println!("cargo::metadata=compiler={}", variable("DEP_LBS_MACROS_0_1_COMPILER"));
}
