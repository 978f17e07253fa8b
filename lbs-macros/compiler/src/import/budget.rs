//! The bounds that keep an import quick and within its stack, whatever the file holds.
//!
//! A short file can stand for a huge formula, as when each function calls the one before twice.

use super::Result;
use super::expr::Expr;
use crate::{Code, Diagnostic, Span};

/// The terms of one formula, with its functions and rules written out.
const MOST_TERMS: usize = 250_000;
/// The operators of one formula that lie inside each other.
const MOST_DEPTH: usize = 1_000;
/// The operators and definitions that are being read at once, each for the sake of the one before.
const MOST_NESTING: usize = 4_000;
/// The terms that are built or visited for a whole file.
const MOST_STEPS: usize = 20_000_000;

#[derive(Default)]
pub(super) struct Budget {
    steps: usize,
    nesting: usize,
}

impl Budget {
    pub fn spend(&mut self, steps: usize, span: Span) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.is_spent() {
            return Err(past("this file's formulas are too large", MOST_STEPS, "steps", span));
        }
        Ok(())
    }

    pub fn is_spent(&self) -> bool {
        self.steps > MOST_STEPS
    }

    /// Goes one level deeper. Unless this fails, [`Self::leave`] must follow.
    pub fn enter(&mut self, span: Span) -> Result<()> {
        self.spend(1, span)?;
        if self.nesting == MOST_NESTING {
            let problem = "formulas and definitions are nested too deeply";
            return Err(past(problem, MOST_NESTING, "levels", span));
        }
        self.nesting += 1;
        Ok(())
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }
}

/// Refuses a formula that is too large or too deep to work on.
pub(super) fn admit(expr: Expr, span: Span) -> Result<Expr> {
    if expr.size() > MOST_TERMS {
        Err(past("this formula is too large when written out", MOST_TERMS, "terms", span))
    } else if expr.depth() > MOST_DEPTH {
        Err(past("this formula is nested too deeply", MOST_DEPTH, "levels", span))
    } else {
        Ok(expr)
    }
}

fn past(problem: &str, most: usize, unit: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Limit, span, format!("{problem}: the limit is {most} {unit}"))
}
