//! Short names for species, which a `.net` file knows only by numbers and patterns.

use std::collections::HashMap;

/// A complex is named after all its molecules only up to this length.
const LONGEST: usize = 16;

/// Whether a pattern has the `$` of a fixed species, which stands after any compartment.
pub(super) fn is_fixed(pattern: &str) -> bool {
    pattern.starts_with('$') || without_compartment(pattern).starts_with('$')
}

/// For each pattern its molecules, as `L_R`. If another has the same, it is the first molecule and
/// the species' number, as `L_7`.
pub(super) fn names(patterns: &[&str]) -> Vec<String> {
    let stems: Vec<_> = patterns.iter().map(|pattern| stem(pattern)).collect();
    let mut uses = HashMap::new();
    stems.iter().for_each(|stem| *uses.entry(stem).or_insert(0) += 1);
    let name = |(place, stem)| match uses[stem] {
        1 => String::clone(stem),
        _ => format!("{}_{}", molecules(patterns[place]).next().unwrap_or_default(), place + 1),
    };
    stems.iter().enumerate().map(name).collect()
}

fn stem(pattern: &str) -> String {
    let mut stem = String::new();
    for name in molecules(pattern) {
        if stem.is_empty() {
            stem += name;
        } else if stem.len() + name.len() < LONGEST {
            stem.extend(["_", name]);
        } else {
            break;
        }
    }
    stem
}

fn molecules(pattern: &str) -> impl Iterator<Item = &str> {
    let molecules = without_compartment(pattern).trim_start_matches('$').split('.');
    molecules.filter_map(|molecule| molecule.split(['(', '@']).next())
}

/// `@cell::A()` as `A()`.
fn without_compartment(pattern: &str) -> &str {
    match pattern.split_once(':') {
        Some((prefix, rest)) if prefix.trim_start_matches('$').starts_with('@') => {
            rest.trim_start_matches(':')
        }
        _ => pattern,
    }
}
