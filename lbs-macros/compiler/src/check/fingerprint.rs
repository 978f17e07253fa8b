//! A hash of what a model means: not of its comments, its layout or the names of its variables.
//!
//! Checkpoints store it, so any change to what is written here voids them. A construct that older
//! releases lack adds to the hash only where a model uses it.

use crate::program::digest::Digest;
use crate::program::{
    ChannelRef, Clearing, Definition, Pattern, Prefix, Presence, Process, Program, Reaction,
    Restriction, Term,
};

/// 32 hexadecimal digits.
pub(super) fn of(program: &Program) -> String {
    let mut digest = Digest::new();
    digest.program(program);
    format!("{:032x}", digest.finish())
}

impl Digest {
    fn program(&mut self, program: &Program) {
        self.list(&program.vals, |d, val| {
            d.word(&val.name).word(val.parameter.is_some()).expr(&val.value)
        });
        self.list(&program.channels, |d, channel| {
            d.word(&channel.name).ty(&channel.payload).expr(&channel.rate).maybe(&channel.radius)
        });
        self.list(&program.externs, |d, f| d.word(&f.name).list(&f.inputs, Self::ty).ty(&f.output));
        self.list(&program.variables, |d, variable| d.ty(&variable.ty));
        self.list(&program.definitions, Self::definition).list(&program.initial, Self::process);
        for actions in [&program.timed, &program.triggers] {
            self.list(actions, |d, action| {
                if let Some(interval) = &action.interval {
                    d.word("every").expr(interval);
                }
                d.expr(&action.guard).list(&action.clear, Self::clearing).process(&action.run)
            });
        }
        self.list(&program.columns, |d, column| d.word(&column.label).expr(&column.value));
        self.list(program.sample.as_slice(), |d, s| d.word(s.until.to_bits()).word(s.intervals));
        self.maybe(&program.tick).word(program.attempts).maybe(&program.periodic);
        if !(program.processes.is_empty() && program.reactions.is_empty()) {
            self.list(&program.processes, |d, named| {
                d.list(&named.parameters, |d, id| d.word(id.0)).process(&named.body)
            });
            self.list(&program.reactions, Self::reaction);
        }
    }

    fn definition(&mut self, definition: &Definition) -> &mut Self {
        self.word(&definition.name).list(&definition.parameters, |d, id| d.word(id.0));
        match &definition.presence {
            Presence::Nowhere => self.word("nowhere"),
            Presence::Inherited(id) => self.word("inherited").word(id.0),
            Presence::Located(g) => self
                .word("located")
                .maybe(&g.space)
                .maybe(&g.step)
                .maybe(&g.shape)
                .maybe(&g.max_size),
        };
        self.list(&definition.restrictions, Self::restriction);
        self.list(&definition.branches, |d, b| d.prefix(&b.prefix).process(&b.continuation))
    }

    fn restriction(&mut self, restriction: &Restriction) -> &mut Self {
        self.word(restriction.variable.0).expr(&restriction.rate).maybe(&restriction.radius)
    }

    fn prefix(&mut self, prefix: &Prefix) -> &mut Self {
        match prefix {
            Prefix::Delay(rate) => self.word("delay").expr(rate),
            Prefix::Output(channel, payload) => self.word("!").channel(*channel).expr(payload),
            Prefix::Input(channel, pattern, _) => self.word("?").channel(*channel).pattern(pattern),
            Prefix::Move => self.word("mov"),
        }
    }

    fn channel(&mut self, channel: ChannelRef) -> &mut Self {
        match channel {
            ChannelRef::Global(id) => self.word("channel").word(id.0),
            ChannelRef::Val(id) => self.word("val").word(id.0),
            ChannelRef::Variable(id) => self.word("variable").word(id.0),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) -> &mut Self {
        match pattern {
            Pattern::Ignore => self.word("_"),
            Pattern::Bind(id) => self.word("variable").word(id.0),
            Pattern::Tuple(parts) => self.word("tuple").list(parts, Self::pattern),
        }
    }

    fn process(&mut self, process: &Process) -> &mut Self {
        match process {
            Process::Parallel(parts) => self.word("|").list(parts, Self::process),
            Process::Copies(count, inner) => self.word("of").expr(count).process(inner),
            Process::New(channel, inner) => self.word("new").restriction(channel).process(inner),
            Process::If(test, arms) => self.word("if").expr(test).list(&arms[..], Self::process),
            Process::Use(it) => self.word("use").word(it.process.0).list(&it.arguments, Self::expr),
            Process::Instance(instance) => {
                self.word(instance.definition.0).list(&instance.arguments, Self::expr);
                self.list(instance.location.as_slice(), |d, location| {
                    d.expr(&location.point).maybe(&location.distance).maybe(&location.factor)
                })
            }
        }
    }

    fn clearing(&mut self, Clearing { kind, most, space }: &Clearing) -> &mut Self {
        if most.is_some() || space.is_some() {
            self.word("some").maybe(most).maybe(space);
        }
        self.word(kind.0)
    }

    fn reaction(&mut self, reaction: &Reaction) -> &mut Self {
        for side in [&reaction.reactants, &reaction.products] {
            self.list(side, |d, Term { kind, copies }| d.word(kind.0).word(copies));
        }
        self.word(format_args!("{:?}", reaction.kinetics)).expr(&reaction.rate)
    }
}
