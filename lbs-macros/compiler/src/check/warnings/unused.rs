//! Entities and `val`s that play no part.

use super::Warning;
use crate::diagnostic::quoted;
use crate::program::{Process, Program};
use crate::syntax::ast;
use crate::walk::{self, reachable};
use crate::{Code, Diagnostic};

/// The nodes of the [`creation_graph`] that are written in some processes.
pub(super) fn made_by<'p>(
    program: &Program,
    roots: impl Iterator<Item = &'p Process>,
) -> Vec<usize> {
    let mut nodes = Vec::new();
    for root in roots {
        walk::process(root, &mut |part| match part {
            Process::Instance(instance) => nodes.push(instance.definition.0),
            Process::Use(it) => nodes.push(program.definitions.len() + it.process.0),
            _ => {}
        });
    }
    nodes
}

/// For each definition, and then for each name for a process, those that it can create or use.
pub(super) fn creation_graph(program: &Program) -> Vec<Vec<usize>> {
    let definitions = (program.definitions.iter())
        .map(|it| made_by(program, it.branches.iter().map(|branch| &branch.continuation)));
    let named = program.processes.iter().map(|it| made_by(program, [&it.body].into_iter()));
    definitions.chain(named).collect()
}

/// For each node of that graph, whether `run`, `at`, `when` or a `reaction` can lead to it.
pub(super) fn are_created(program: &Program) -> Vec<bool> {
    let products = program.reactions.iter().flat_map(|it| &it.products).map(|term| term.kind.0);
    reachable(
        &creation_graph(program),
        made_by(program, walk::runs(program)).into_iter().chain(products),
    )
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

pub(super) fn functions(
    written: &[ast::Function],
    is_used: &[bool],
) -> impl Iterator<Item = Warning> {
    written.iter().zip(is_used).filter(|(_, is_used)| !**is_used).map(|(function, _)| {
        let ast::Name { text, span } = &function.val.name;
        let message = format!("unused `val`: {} is never called", quoted(text));
        Warning::new(
            Diagnostic::new(Code::UnusedVal, *span, message).help("call it or remove it"),
            text,
        )
    })
}
