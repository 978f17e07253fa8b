//! The file's names as names of the language, changed only where they must be.

use std::collections::{HashMap, HashSet};

use crate::import::network::{Label, Naming};
use crate::syntax::RESERVED;

/// The language's limit, less room for a number that tells two names apart.
const LONGEST: usize = 190;

/// Like the reserved words, these could begin a declaration where a formula ends.
const WORDS: [&str; 3] = ["species", "reaction", "every"];

/// The built-in functions that an imported model calls. Only a function can shadow one.
const CALLED: [&str; 12] =
    ["count", "pow", "sqrt", "exp", "ln", "sin", "cos", "abs", "floor", "round", "min", "max"];
/// Calls that have a syntax of their own.
const SPECIAL: [&str; 2] = ["sum", "mean"];

/// What a name is for, which decides what it must not be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Entity,
    Val,
    Function,
    Parameter,
}

impl Role {
    fn forbids(self, name: &str) -> bool {
        RESERVED.contains(&name)
            || WORDS.contains(&name)
            || match self {
                Self::Entity => false,
                Self::Val => name == "time",
                Self::Parameter => ["time", "pi", "inf"].contains(&name),
                Self::Function => {
                    Self::Parameter.forbids(name)
                        || CALLED.contains(&name)
                        || SPECIAL.contains(&name)
                }
            }
    }
}

/// The names that are taken.
#[derive(Default)]
pub(super) struct Namespace {
    taken: HashSet<String>,
    /// The last number that was put after each name.
    numbers: HashMap<String, usize>,
}

impl Namespace {
    /// A distinct name for each thing. Those that can keep the file's name have the first choice.
    pub fn assign(things: &[(&Label, Role)]) -> Vec<String> {
        let mut namespace = Self::default();
        let mut kept = |&(label, role): &(&Label, Role)| {
            let is_fit = label.naming == Naming::File && spelling(&label.name, role) == label.name;
            (is_fit && namespace.reserve(&label.name)).then(|| label.name.clone())
        };
        let kept: Vec<_> = things.iter().map(&mut kept).collect();
        let name = |(kept, (label, role)): (Option<String>, &(&Label, Role))| {
            kept.unwrap_or_else(|| namespace.fresh(&label.name, *role))
        };
        kept.into_iter().zip(things).map(name).collect()
    }

    /// Whether the name was free.
    pub fn reserve(&mut self, name: &str) -> bool {
        self.taken.insert(name.to_owned())
    }

    pub fn fresh(&mut self, wanted: &str, role: Role) -> String {
        let stem = spelling(wanted, role);
        let mut name = stem.clone();
        while !self.reserve(&name) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{}_{number}", stem.trim_end_matches('_'));
        }
        name
    }
}

fn spelling(wanted: &str, role: Role) -> String {
    let letters = wanted.chars().map(|c| if unicode_ident::is_xid_continue(c) { c } else { '_' });
    let mut name: String = letters.skip_while(|&c| c == '_').take(LONGEST).collect();
    if !name.starts_with(unicode_ident::is_xid_start) {
        name.insert(0, 'x');
    }
    if role.forbids(&name) {
        name.push('_');
    }
    name
}
