//! The sign that a formula has at every count and time.
//!
//! A constant has the sign of its default, and a parameter that is 0 counts as positive. If a run
//! sets it otherwise, a rate may turn negative, which stops that run with a fault.

use super::expr::{Expr, Op, Reads};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sign {
    /// It has no say in a sign: a written 0, the NaN that stands for the missing piece of a `piecewise`, or a
    /// product or a quotient with one of those.
    Zero,
    /// Never below 0.
    Plus,
    /// Never above 0.
    Minus,
    /// Not known to keep to one side.
    Either,
}

impl Sign {
    pub fn of_constant(value: f64, reads: Reads) -> Self {
        if (value == 0.0 || value.is_nan()) && !reads.vals {
            Self::Zero
        } else if value.is_sign_negative() && !value.is_nan() {
            Self::Minus
        } else {
            Self::Plus
        }
    }

    pub fn of_op(op: Op, operands: &[Expr]) -> Self {
        let signs = || operands.iter().map(Expr::sign);
        let has = |sign| signs().any(|one| one == sign || one == Self::Zero);
        match op {
            Op::Sum => signs().fold(Self::Zero, Self::or),
            Op::Product | Op::Div => signs().fold(Self::Plus, Self::times),
            Op::Neg => operands[0].sign().times(Self::Minus),
            Op::Floor | Op::Round => operands[0].sign(),
            Op::If => operands[1].sign().or(operands[2].sign()),
            Op::Max if has(Self::Plus) => Self::Plus,
            Op::Min if has(Self::Minus) => Self::Minus,
            Op::Max | Op::Min => signs().fold(Self::Zero, Self::or),
            Op::Pow => match (operands[0].sign(), operands[1].literal()) {
                (Self::Plus | Self::Zero, _) => Self::Plus,
                (base, Some(exponent)) if exponent.abs() % 2.0 == 1.0 => base,
                // Any other power of a negative number is positive, or is no number.
                (_, Some(_)) => Self::Plus,
                (_, None) => Self::Either,
            },
            Op::Ln | Op::Sin | Op::Cos => Self::Either,
            Op::Sqrt | Op::Exp | Op::Abs | Op::Compare(_) | Op::And | Op::Or | Op::Not => {
                Self::Plus
            }
        }
    }

    pub fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Zero, _) | (_, Self::Zero) => Self::Zero,
            (Self::Either, _) | (_, Self::Either) => Self::Either,
            _ if self == other => Self::Plus,
            _ => Self::Minus,
        }
    }

    /// The sign of a sum of two values, or of a choice between them.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Zero, sign) | (sign, Self::Zero) => sign,
            _ if self == other => self,
            _ => Self::Either,
        }
    }
}
