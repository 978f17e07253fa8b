//! The model's names as Rust identifiers.

use std::collections::HashSet;

use proc_macro2::{Ident, Span};
use quote::format_ident;

use crate::program::Program;

/// The keywords that `r#` cannot spell.
const UNSPELLABLE: [&str; 4] = ["self", "Self", "super", "crate"];

pub(super) struct Names {
    /// For each `val` its field in `Model`, if it is a parameter.
    pub parameters: Vec<Ident>,
    pub channels: Vec<Ident>,
    pub variants: Vec<Ident>,
    /// For each definition, its parameters' fields.
    pub fields: Vec<Vec<Ident>>,
    /// The local names of the `val`s and of the variables, which no user sees.
    pub vals: Vec<Ident>,
    pub variables: Vec<Ident>,
}

impl Names {
    pub fn new(program: &Program) -> Self {
        let fields = program.definitions.iter().map(|definition| {
            distinct(definition.parameters.iter().map(|id| &program.variables[id.0].name))
        });
        Self {
            parameters: distinct(program.vals.iter().map(|val| &val.name)),
            channels: distinct(program.channels.iter().map(|channel| &channel.name)),
            variants: distinct(program.definitions.iter().map(|definition| &definition.name)),
            fields: fields.collect(),
            vals: locals(program.vals.iter().map(|val| &val.name), "k"),
            variables: locals(program.variables.iter().map(|variable| &variable.name), "v"),
        }
    }
}

/// Each name as itself if Rust allows, and otherwise changed until it differs from all others.
fn distinct<'a>(names: impl Iterator<Item = &'a String> + Clone) -> Vec<Ident> {
    let exact = |name: &str| !name.contains(['.', '\'']) && !UNSPELLABLE.contains(&name);
    let reserved: HashSet<&str> =
        names.clone().map(String::as_str).filter(|name| exact(name)).collect();
    let mut taken = HashSet::new();
    let spell = |name: &String| {
        let mut spelling = without_primes(name).replace('.', "_");
        while !exact(&spelling)
            || taken.contains(&spelling)
            || (spelling != *name && reserved.contains(&*spelling))
        {
            spelling.push('_');
        }
        let ident = identifier(&spelling, Span::call_site());
        taken.insert(spelling);
        ident
    };
    names.map(spell).collect()
}

/// `k'` as `k_prime`.
fn without_primes(name: &str) -> String {
    name.replace('\'', "_prime")
}

/// A name as an identifier in every edition.
pub(super) fn identifier(name: &str, span: Span) -> Ident {
    let name = &*without_primes(name);
    if UNSPELLABLE.contains(&name) {
        Ident::new(&format!("{name}_"), span)
    } else if name == "gen" || (name.is_ascii() && syn::parse_str::<Ident>(name).is_err()) {
        Ident::new_raw(name, span)
    } else {
        Ident::new(name, span)
    }
}

fn locals<'a>(names: impl Iterator<Item = &'a String>, prefix: &str) -> Vec<Ident> {
    let local = |(number, name): (usize, &String)| {
        let hint: String = name.chars().filter(char::is_ascii_alphanumeric).take(24).collect();
        format_ident!("{prefix}{number}_{hint}")
    };
    names.enumerate().map(local).collect()
}
