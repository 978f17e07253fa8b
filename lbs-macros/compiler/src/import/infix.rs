//! Formulas written in line, as BioNetGen writes them: `k*if(A>2,1,0)^n`.

use super::Result;
use super::budget::admit;
use super::expr::{Comparison, Expr, Op};
use super::network::{Network, malformed};
use crate::diagnostic::quoted;
use crate::{Diagnostic, Span};

/// Longer signs come before those that they begin with.
const COMPARISONS: [(&str, Comparison); 7] = [
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("~=", Comparison::NotEqual),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

/// What the names in a formula mean.
pub(super) trait Scope {
    fn network(&mut self) -> &mut Network;

    /// A bare name has no arguments, and `f()` has an empty list.
    fn resolve(&mut self, name: &str, arguments: Option<Vec<Expr>>, span: Span) -> Result<Expr>;
}

/// Reads the formula at a place in a text.
pub(super) fn parse(text: &str, span: Span, scope: &mut dyn Scope) -> Result<Expr> {
    let mut parser = Parser { rest: span.of(text), end: span.end, scope };
    let formula = parser.disjunction()?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("an operator"));
    }
    admit(formula, span)
}

struct Parser<'a> {
    rest: &'a str,
    /// Where the formula ends in the file.
    end: usize,
    scope: &'a mut dyn Scope,
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self) -> Result<Expr> {
        self.list(Op::Or, "||", |parser| parser.list(Op::And, "&&", Self::comparison))
    }

    fn list(&mut self, op: Op, sign: &str, item: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let first = item(self)?;
        let mut items = vec![first.clone()];
        while self.takes(sign) {
            items.push(item(self)?);
        }
        Ok(if items.len() == 1 { first } else { Expr::op(op, items) })
    }

    fn comparison(&mut self) -> Result<Expr> {
        let mut left = self.sum()?;
        while let Some((_, comparison)) = COMPARISONS.iter().find(|(sign, _)| self.takes(sign)) {
            left = admit(left.compare(*comparison, self.sum()?), self.here())?;
        }
        Ok(left)
    }

    fn sum(&mut self) -> Result<Expr> {
        let mut terms = vec![self.product()?];
        loop {
            if self.takes("+") {
                terms.push(self.product()?);
            } else if self.takes("-") {
                terms.push(-self.product()?);
            } else {
                return Ok(Expr::op(Op::Sum, terms));
            }
        }
    }

    fn product(&mut self) -> Result<Expr> {
        let mut left = self.unary()?;
        while let Some((_, op)) =
            [("*", Op::Product), ("/", Op::Div)].into_iter().find(|(sign, _)| self.takes(sign))
        {
            left = admit(Expr::op(op, [left, self.unary()?]), self.here())?;
        }
        Ok(left)
    }

    /// All recursion passes through here.
    fn unary(&mut self) -> Result<Expr> {
        let span = self.here();
        self.scope.network().budget.enter(span)?;
        let formula = if self.takes("-") {
            self.unary().map(|operand| -operand)
        } else if self.takes("+") {
            self.unary()
        } else if self.takes("!") || self.takes("~") {
            self.unary().map(|operand| Expr::op(Op::Not, [operand]))
        } else {
            self.power()
        };
        self.scope.network().budget.leave();
        admit(formula?, span)
    }

    fn power(&mut self) -> Result<Expr> {
        let base = self.atom()?;
        Ok(if self.takes("^") || self.takes("**") { base.pow(self.unary()?) } else { base })
    }

    fn atom(&mut self) -> Result<Expr> {
        if self.takes("(") {
            let inner = self.disjunction()?;
            return self.close().map(|()| inner);
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let (text, span) = self.advance(number_length(self.rest));
            let fault = |_| malformed(format!("{} is not a number", quoted(text)), span);
            return text.parse().map(Expr::number).map_err(fault);
        }
        let length = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (name, span) = self.advance(length.unwrap_or(self.rest.len()));
        if name.is_empty() {
            return Err(self.expected("a number or a name"));
        }
        let arguments = if self.takes("(") { Some(self.arguments(name, span)?) } else { None };
        self.scope.resolve(name, arguments, span)
    }

    fn arguments(&mut self, function: &str, span: Span) -> Result<Vec<Expr>> {
        // Its arguments are no formulas, but a list or the name of a file.
        if function.eq_ignore_ascii_case("tfun") {
            return Err(super::network::unsupported("a table of values (`tfun`)", span));
        }
        let mut arguments = Vec::new();
        if self.takes(")") {
            return Ok(arguments);
        }
        loop {
            arguments.push(self.disjunction()?);
            if !self.takes(",") {
                return self.close().map(|()| arguments);
            }
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.takes(")") { Ok(()) } else { Err(self.expected("`)`")) }
    }

    fn takes(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn advance(&mut self, length: usize) -> (&'a str, Span) {
        let start = self.end - self.rest.len();
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        (taken, Span { start, end: start + length })
    }

    fn here(&self) -> Span {
        Span { start: self.end - self.rest.len(), end: self.end }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.rest.is_empty() { "no more".into() } else { quoted(self.rest) };
        malformed(format!("expected {what} in this formula, found {found}"), self.here())
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_inside = |at: &usize| match bytes[*at] {
        b'0'..=b'9' | b'.' | b'e' | b'E' => true,
        b'+' | b'-' => matches!(bytes[..*at], [.., b'e' | b'E']),
        _ => false,
    };
    (0..bytes.len()).take_while(is_inside).count()
}
