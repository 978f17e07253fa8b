//! Hashes of what expressions mean: not of their layout, or of the names of their variables.
//!
//! They are part of a model's fingerprint, so any change to what is written here voids checkpoints.

use std::fmt::{self, Display, Write};
use std::hash::Hasher;

use siphasher::sip128::{Hasher128, SipHasher24};

use super::{Expr, ExprKind, Type};

/// Equal for two expressions that are written alike.
pub(crate) fn of(expr: &Expr) -> u128 {
    Digest::new().expr(expr).finish()
}

/// Takes everything as text, which is the same on every machine.
pub(crate) struct Digest(SipHasher24);

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}

impl Digest {
    pub fn new() -> Self {
        Self(SipHasher24::new())
    }

    pub fn finish(&self) -> u128 {
        self.0.finish128().as_u128()
    }

    pub fn word(&mut self, word: impl Display) -> &mut Self {
        write!(self, "{word}").expect("hashing cannot fail");
        // No text holds this byte.
        self.0.write(&[0xFF]);
        self
    }

    pub fn list<T>(
        &mut self,
        items: &[T],
        each: impl for<'d> Fn(&'d mut Self, &T) -> &'d mut Self,
    ) -> &mut Self {
        items.iter().fold(self.word(items.len()), each)
    }

    pub fn maybe(&mut self, expr: &Option<Expr>) -> &mut Self {
        self.list(expr.as_slice(), Self::expr)
    }

    pub fn expr(&mut self, expr: &Expr) -> &mut Self {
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
            ExprKind::Time => self.word("time"),
            ExprKind::Call(function, _) => self.word("call").word(function.digest),
            ExprKind::Aggregate(it) => {
                self.word(format_args!("{:?}", it.statistic)).word(it.kind.0)
            }
            // As the tree of additions that it stands for.
            ExprKind::Sum(terms, signs) => {
                for sign in signs.iter().rev() {
                    self.word(format_args!("{sign:?}")).word(2);
                }
                return terms.iter().fold(self, Self::expr);
            }
        };
        self.list(expr.operands(), Self::expr)
    }

    pub fn ty(&mut self, ty: &Type) -> &mut Self {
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
