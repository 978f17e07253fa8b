//! Writes the large networks, as BioNetGen files that a peer can read too.

use std::fmt::Write;
use std::path::PathBuf;

/// A site is bare, phosphorylated, or holds its adaptor.
const STATES: usize = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    let mut modules = String::new();
    for sites in [4, 8] {
        let path = folder.join(format!("scaffold{sites}.net"));
        std::fs::write(&path, scaffold(sites)?)?;
        writeln!(modules, "bioscape! {{ mod scaffold{sites} = {path:?}; }}")?;
    }
    std::fs::write(folder.join("networks.rs"), modules)?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}

/// A scaffold protein whose sites one kinase phosphorylates, so that each can bind an adaptor of its own.
/// Each state of all the sites is a species.
fn scaffold(sites: usize) -> Result<String, std::fmt::Error> {
    let forms = STATES.pow(sites as u32);
    let kinase = forms + 1;
    let mut species = vec!["Scaffold() 20000".to_owned()];
    species.extend((1..forms).map(|form| format!("Scaffold(state~{form}) 0")));
    species.push("Kinase() 1000".to_owned());
    species.extend((0..sites).map(|site| format!("Adaptor{site}() {}", 4000 * (site + 1))));

    let mut reactions = Vec::new();
    for (form, site) in (0..forms).flat_map(|form| (0..sites).map(move |site| (form, site))) {
        let (step, adaptor) = (STATES.pow(site as u32), kinase + 1 + site);
        let (here, next) = (form + 1, form + 1 + step);
        match form / step % STATES {
            0 => reactions.extend([
                format!("{here},{kinase} {next},{kinase} kcat"),
                format!("{next} {here} kloss"),
            ]),
            1 => reactions.extend([
                format!("{here},{adaptor} {next} kon"),
                format!("{next} {here},{adaptor} koff"),
            ]),
            _ => {}
        }
    }
    let parameters = ["kcat 1e-3", "kloss 0.5", "kon 5e-4", "koff 4"].map(str::to_owned).to_vec();
    let groups = vec![format!("Free {}", kinase + 1)];

    let mut text = String::new();
    for (block, lines) in [
        ("parameters", parameters),
        ("species", species),
        ("reactions", reactions),
        ("groups", groups),
    ] {
        writeln!(text, "begin {block}")?;
        for (line, number) in lines.iter().zip(1..) {
            writeln!(text, "    {number} {line}")?;
        }
        writeln!(text, "end {block}")?;
    }
    Ok(text)
}
