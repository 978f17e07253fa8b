//! Channels on which no message can ever pass.

use std::collections::{HashMap, HashSet};

use super::Warning;
use crate::check::Checker;
use crate::check::types::holds_channel;
use crate::diagnostic::quoted;
use crate::program::{
    ChannelRef, Expr, ExprKind, Pattern, Prefix, Process, Program, Restriction, Type,
};
use crate::syntax::ast;
use crate::walk::{self, reachable};
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    /// For a `new` in a continuation, which may stand directly above a choice.
    pub(in crate::check) fn note_unshared_in(&mut self, new: &ast::Channel, scope: &ast::Process) {
        match scope {
            ast::Process::Choice(branches) => self.note_unshared([new].into_iter(), branches),
            ast::Process::New(next, inner) if next.name.text != new.name.text => {
                self.note_unshared_in(new, inner);
            }
            _ => {}
        }
    }

    /// The branches that wait on a channel made directly above their choice.
    pub(in crate::check) fn note_unshared<'c>(
        &mut self,
        news: impl Iterator<Item = &'c ast::Channel>,
        branches: &[ast::Branch],
    ) {
        let made: HashMap<_, _> = news.map(|new| (&new.name.text, new.name.span)).collect();
        for branch in branches {
            if let ast::Prefix::Output(name, _) | ast::Prefix::Input(name, _) = &branch.prefix
                && let Some(&new) = made.get(&name.text)
            {
                let shown = quoted(&name.text);
                let message = format!("this branch never fires: nobody else can know {shown} yet");
                let warning = Diagnostic::new(Code::UnsharedChannel, branch.span, message)
                    .label(new, "each entity has a private channel of its own")
                    .help("send it to a partner first, or declare it at the top level");
                self.noted.push(Warning::new(warning, &name.text));
            }
        }
    }
}

/// Leaves out the channels that an earlier warning already explains.
pub(super) fn one_way(program: &Program, earlier: &[Warning]) -> Vec<Warning> {
    let flow = Flow::of(program);
    let sends = reachable(&flow.sources, flow.outputs.iter().copied());
    let receives = reachable(&flow.sources, flow.inputs.iter().copied());
    let labels = earlier.iter().flat_map(|warning| &warning.diagnostic.labels);
    let explained: HashSet<_> = labels.map(|label| label.span.start).collect();
    let suspects = flow.declared.iter().filter(|(.., span)| !explained.contains(&span.start));
    let warnings = suspects.filter_map(|&(node, name, span)| {
        let (problem, sign) = match (sends[node], receives[node]) {
            (true, false) => ("only ever sends: nothing receives on it", '?'),
            (false, true) => ("only ever receives: nothing sends on it", '!'),
            _ => return None,
        };
        let message = format!("the channel {} {problem}", quoted(name));
        let help = format!("its branches never fire until some entity offers `{sign}{name}`");
        Some(Warning::new(Diagnostic::new(Code::OneWayChannel, span, message).help(help), name))
    });
    warnings.collect()
}

/// Where channels may travel. There is a node for each top-level channel, `val` and variable, and
/// one for all the messages of each type.
struct Flow<'p> {
    program: &'p Program,
    /// For each node, those that its channels may have come from.
    sources: Vec<Vec<usize>>,
    messages: HashMap<&'p Type, usize>,
    outputs: Vec<usize>,
    inputs: Vec<usize>,
    /// The node, name and place of each `new`.
    declared: Vec<(usize, &'p str, Span)>,
}

impl<'p> Flow<'p> {
    fn of(program: &'p Program) -> Self {
        let names = program.channels.len() + program.vals.len() + program.variables.len();
        let channels = program.channels.iter().enumerate();
        let mut flow = Self {
            program,
            sources: vec![Vec::new(); names],
            messages: HashMap::new(),
            outputs: Vec::new(),
            inputs: Vec::new(),
            declared: channels.map(|(node, c)| (node, c.name.as_str(), c.span)).collect(),
        };
        for (index, val) in program.vals.iter().enumerate() {
            flow.assign(program.channels.len() + index, &val.value);
        }
        for definition in &program.definitions {
            definition.restrictions.iter().for_each(|new| flow.declare(new));
            for branch in &definition.branches {
                flow.prefix(&branch.prefix);
                flow.process(&branch.continuation);
            }
        }
        let named = program.processes.iter().map(|named| &named.body);
        walk::runs(program).chain(named).for_each(|process| flow.process(process));
        flow
    }

    fn node(&self, name: ChannelRef) -> usize {
        match name {
            ChannelRef::Global(id) => id.0,
            ChannelRef::Val(id) => self.program.channels.len() + id.0,
            ChannelRef::Variable(id) => {
                self.program.channels.len() + self.program.vals.len() + id.0
            }
        }
    }

    fn message(&mut self, ty: &'p Type) -> usize {
        *self.messages.entry(ty).or_insert_with(|| {
            self.sources.push(Vec::new());
            self.sources.len() - 1
        })
    }

    fn declare(&mut self, new: &Restriction) {
        let name = &self.program.variables[new.variable.0].name;
        self.declared.push((self.node(ChannelRef::Variable(new.variable)), name, new.span));
    }

    fn assign(&mut self, target: usize, value: &Expr) {
        let name = match value.kind {
            _ if !holds_channel(&value.ty) => return,
            ExprKind::Channel(id) => ChannelRef::Global(id),
            ExprKind::Val(id) => ChannelRef::Val(id),
            ExprKind::Variable(id) => ChannelRef::Variable(id),
            _ => {
                let parts = value.operands().iter().chain(walk::called(value));
                return parts.for_each(|part| self.assign(target, part));
            }
        };
        let source = self.node(name);
        self.sources[target].push(source);
    }

    fn prefix(&mut self, prefix: &'p Prefix) {
        match prefix {
            Prefix::Output(channel, payload) => {
                self.outputs.push(self.node(*channel));
                let message = self.message(&payload.ty);
                self.assign(message, payload);
            }
            Prefix::Input(channel, pattern, ty) => {
                self.inputs.push(self.node(*channel));
                let message = self.message(ty);
                self.receive(pattern, message);
            }
            Prefix::Delay(_) | Prefix::Move => {}
        }
    }

    fn receive(&mut self, pattern: &Pattern, message: usize) {
        match pattern {
            Pattern::Ignore => {}
            Pattern::Tuple(parts) => parts.iter().for_each(|part| self.receive(part, message)),
            Pattern::Bind(id) => {
                let target = self.node(ChannelRef::Variable(*id));
                self.sources[target].push(message);
            }
        }
    }

    fn process(&mut self, root: &Process) {
        walk::process(root, &mut |process| match process {
            Process::New(new, _) => self.declare(new),
            Process::Instance(instance) => {
                let parameters = &self.program.definitions[instance.definition.0].parameters;
                // A single tuple may stand for all the arguments.
                for (id, argument) in parameters.iter().zip(instance.arguments.iter().cycle()) {
                    self.assign(self.node(ChannelRef::Variable(*id)), argument);
                }
            }
            Process::Use(it) => {
                let parameters = &self.program.processes[it.process.0].parameters;
                for (id, argument) in parameters.iter().zip(&it.arguments) {
                    self.assign(self.node(ChannelRef::Variable(*id)), argument);
                }
            }
            _ => {}
        });
    }
}
