//! A hash of what a model means: not of its comments, its layout or the names of its variables.
//!
//! Checkpoints store it, so any change to what is written here voids them.

use std::fmt::Display;
use std::hash::Hasher;

use siphasher::sip128::{Hasher128, SipHasher24};

use crate::program::{
    ChannelRef, Definition, Expr, ExprKind, Pattern, Prefix, Presence, Process, Program,
    Restriction, Type,
};
use crate::walk;

/// 32 hexadecimal digits.
pub(super) fn of(program: &Program) -> String {
    let mut digest = Digest(SipHasher24::new());
    digest.program(program);
    format!("{:032x}", digest.0.finish128().as_u128())
}

/// Takes everything as text, which is the same on every machine.
struct Digest(SipHasher24);

impl Digest {
    fn word(&mut self, word: impl Display) -> &mut Self {
        self.0.write(word.to_string().as_bytes());
        // No text holds this byte.
        self.0.write(&[0xFF]);
        self
    }

    fn list<T>(
        &mut self,
        items: &[T],
        each: impl for<'d> Fn(&'d mut Self, &T) -> &'d mut Self,
    ) -> &mut Self {
        items.iter().fold(self.word(items.len()), each)
    }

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
                d.expr(&action.guard).list(&action.clear, |d, id| d.word(id.0)).process(&action.run)
            });
        }
        self.list(&program.columns, |d, column| d.word(&column.label).expr(&column.value));
        self.list(program.sample.as_slice(), |d, s| d.word(s.until.to_bits()).word(s.intervals));
        self.maybe(&program.tick).word(program.attempts).maybe(&program.periodic);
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
            Process::Instance(instance) => {
                self.word(instance.definition.0).list(&instance.arguments, Self::expr);
                self.list(instance.location.as_slice(), |d, location| {
                    d.expr(&location.point).maybe(&location.distance).maybe(&location.factor)
                })
            }
        }
    }

    fn maybe(&mut self, expr: &Option<Expr>) -> &mut Self {
        self.list(expr.as_slice(), Self::expr)
    }

    fn expr(&mut self, expr: &Expr) -> &mut Self {
        match &expr.kind {
            ExprKind::Checked(_, _, inner) => return self.expr(inner),
            ExprKind::Number(number) => self.word(number.to_bits()),
            ExprKind::Bool(truth) => self.word(truth),
            ExprKind::Val(id) => self.word("val").word(id.0),
            ExprKind::Channel(id) => self.word("channel").word(id.0),
            ExprKind::Variable(id) => self.word("variable").word(id.0),
            ExprKind::This => self.word("this"),
            ExprKind::Scale => self.word("scale"),
            ExprKind::Tuple(_) => self.word("tuple"),
            ExprKind::Select(_, index) => self.word("select").word(index),
            ExprKind::Op(op, _) => self.word(format_args!("{op:?}")),
            ExprKind::Extern(id, _) => self.word("extern").word(id.0),
            ExprKind::If(_) => self.word("if"),
            ExprKind::Count(id, _) => self.word("count").word(id.0),
        };
        self.list(walk::operands(expr), Self::expr)
    }

    fn ty(&mut self, ty: &Type) -> &mut Self {
        match ty {
            Type::Float => self.word("fl"),
            Type::Bool => self.word("bool"),
            Type::Shape => self.word("shape"),
            Type::Space => self.word("space"),
            Type::Tuple(parts) => self.word("tuple").list(parts, Self::ty),
            Type::Channel(payload) => self.word("chan").ty(payload),
        }
    }
}
