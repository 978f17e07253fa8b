//! Entities and `val`s that play no part.

use super::{Warning, reachable};
use crate::diagnostic::quoted;
use crate::program::{Instance, Process, Program};
use crate::walk;
use crate::{Code, Diagnostic};

/// The instances written in some processes.
pub(super) fn instances<'p>(roots: impl Iterator<Item = &'p Process>) -> Vec<&'p Instance> {
    roots.flat_map(walk::instances).collect()
}

/// For each definition, the instances in its continuations.
pub(super) fn products(program: &Program) -> Vec<Vec<&Instance>> {
    let definitions = program.definitions.iter();
    definitions.map(|d| instances(d.branches.iter().map(|branch| &branch.continuation))).collect()
}

/// For each definition, those that it can create.
pub(super) fn creation_graph(products: &[Vec<&Instance>]) -> Vec<Vec<usize>> {
    products.iter().map(|made| made.iter().map(|one| one.definition.0).collect()).collect()
}

/// For each definition, whether `run`, `at` or `when` can lead to an instance of it.
pub(super) fn are_created(program: &Program) -> Vec<bool> {
    let starts = instances(walk::runs(program)).into_iter().map(|instance| instance.definition.0);
    reachable(&creation_graph(&products(program)), starts)
}

pub(super) fn entities(program: &Program) -> impl Iterator<Item = Warning> {
    let missing =
        program.definitions.iter().zip(are_created(program)).filter(|(_, is_created)| !is_created);
    // `X.1` is created wherever `X` is.
    missing.filter(|(entity, _)| !entity.name.contains('.')).map(|(entity, _)| {
        let (name, code) = (&entity.name, Code::NeverCreated);
        let message = format!("{} is never created", quoted(name));
        let help = format!(
            "add it to `run`; if Rust code adds it, write `directive allow \"{}\" {name}`",
            code.name()
        );
        Warning::new(Diagnostic::new(code, entity.span, message).help(help), name)
    })
}

pub(super) fn vals(program: &Program, is_used: &[bool]) -> impl Iterator<Item = Warning> {
    program.vals.iter().zip(is_used).filter(|(_, is_used)| !**is_used).map(|(val, _)| {
        let message = format!("unused `val`: {} is never used", quoted(&val.name));
        let warning = Diagnostic::new(Code::UnusedVal, val.span, message);
        Warning::new(warning.help("use it or remove it: setting it changes nothing"), &val.name)
    })
}
