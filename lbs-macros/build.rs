//! Tells dependents where these sources and the compiler's are: the `bioscape` command carries a
//! copy of them.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let variable = |name| std::env::var(name).unwrap_or_default();
    println!("cargo::metadata=folder={}", variable("CARGO_MANIFEST_DIR"));
    println!("cargo::metadata=compiler={}", variable("DEP_LBS_COMPILER_0_1_FOLDER"));
}
