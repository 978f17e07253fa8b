//! Formulas in the language's syntax, with no more brackets than they need.

use std::cell::Cell;
use std::f64::consts::{E, PI};

use crate::import::expr::{Comparison, Expr, Kind, Op};

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    If,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Atom,
}

/// The names that formulas are written with.
pub(super) struct Names {
    pub species: Vec<String>,
    pub definitions: Vec<String>,
    /// For each definition, whether a call of it has been written.
    pub is_called: Vec<Cell<bool>>,
    /// Whether `pi` and `inf` are the built-ins.
    pub has_pi: bool,
    pub has_inf: bool,
}

pub(super) struct Printer<'a> {
    pub names: &'a Names,
    /// Those of the function whose body is being written.
    pub parameters: &'a [String],
    pub text: &'a mut String,
}

/// A finite number as it is best read. It reads back the same.
pub(in crate::import) fn figure(value: f64) -> String {
    let (plain, scientific) = (format!("{value}"), format!("{value:e}"));
    if plain.len() <= scientific.len() + 2 { plain } else { scientific }
}

impl Printer<'_> {
    /// Writes a formula as an `fl`, in brackets if it binds more loosely than `level`.
    pub fn number(&mut self, expr: &Expr, level: Level) {
        if expr.is_condition() {
            self.bracket(Level::If < level, |printer| {
                printer.push("if ");
                printer.natural(expr, Level::Or);
                printer.push(" then 1 else 0");
            });
        } else {
            self.natural(expr, level);
        }
    }

    /// Writes a formula as a `bool`.
    pub fn condition(&mut self, expr: &Expr, level: Level) {
        match expr.literal() {
            Some(value) => self.push(if value == 0.0 { "false" } else { "true" }),
            None if expr.is_condition() => self.natural(expr, level),
            None => self.bracket(Level::Comparison < level, |printer| {
                printer.natural(expr, Level::Sum);
                printer.push(" != 0");
            }),
        }
    }

    /// Writes a formula as whichever type it is.
    pub fn natural(&mut self, expr: &Expr, level: Level) {
        let names = self.names;
        match expr.kind() {
            Kind::Number(value) => self.literal(*value, level),
            Kind::Val(id) => self.push(&names.definitions[id.0]),
            Kind::Count(id) => self.text.extend(["count(", &names.species[id.0], ")"]),
            Kind::Time => self.push("time"),
            Kind::Argument(index) => self.text.push_str(&self.parameters[*index]),
            Kind::Op(op, operands) => {
                self.bracket(level_of(*op) < level, |printer| printer.op(*op, operands));
            }
            Kind::Call(call) => {
                names.is_called[call.function.id.0].set(true);
                self.call(&names.definitions[call.function.id.0], &call.arguments);
            }
        }
    }

    fn literal(&mut self, value: f64, level: Level) {
        let (text, own) = match value.abs() {
            PI if self.names.has_pi => ("pi".into(), Level::Atom),
            E => ("exp(1)".into(), Level::Atom),
            f64::INFINITY if self.names.has_inf => ("inf".into(), Level::Atom),
            f64::INFINITY => ("1 / 0".into(), Level::Product),
            _ if value.is_nan() => ("0 / 0".into(), Level::Product),
            magnitude => (figure(magnitude), Level::Atom),
        };
        let (sign, own) = if value < 0.0 { ("-", own.min(Level::Negation)) } else { ("", own) };
        self.bracket(own < level, |printer| printer.text.extend([sign, &text]));
    }

    fn op(&mut self, op: Op, operands: &[Expr]) {
        let first = &operands[0];
        match op {
            Op::Sum => {
                self.number(first, Level::Sum);
                operands[1..].iter().for_each(|term| self.term(term));
            }
            Op::Product | Op::Div => {
                self.number(first, Level::Product);
                for factor in &operands[1..] {
                    self.push(if op == Op::Div { " / " } else { " * " });
                    self.number(factor, Level::Negation);
                }
            }
            Op::Neg => {
                self.push("-");
                self.number(first, Level::Atom);
            }
            Op::If => {
                self.push("if ");
                self.condition(first, Level::Or);
                self.push(" then ");
                self.number(&operands[1], Level::Or);
                self.push(" else ");
                self.number(&operands[2], Level::If);
            }
            Op::Compare(comparison) => {
                self.number(first, Level::Sum);
                self.push(sign_of(comparison));
                self.number(&operands[1], Level::Sum);
            }
            Op::And | Op::Or => {
                self.condition(first, level_of(op));
                for operand in &operands[1..] {
                    self.push(if op == Op::And { " && " } else { " || " });
                    self.condition(operand, level_of(op));
                }
            }
            Op::Not => {
                self.push("not ");
                self.condition(first, Level::Atom);
            }
            Op::Pow => self.call("pow", operands),
            Op::Sqrt => self.call("sqrt", operands),
            Op::Exp => self.call("exp", operands),
            Op::Ln => self.call("ln", operands),
            Op::Sin => self.call("sin", operands),
            Op::Cos => self.call("cos", operands),
            Op::Abs => self.call("abs", operands),
            Op::Floor => self.call("floor", operands),
            Op::Round => self.call("round", operands),
            Op::Min => self.call("min", operands),
            Op::Max => self.call("max", operands),
        }
    }

    /// A term of a sum after the first, with its sign.
    fn term(&mut self, term: &Expr) {
        let is_subtracted = match term.kind() {
            Kind::Number(value) => *value < 0.0,
            kind => matches!(kind, Kind::Op(Op::Neg, _)),
        };
        self.push(if is_subtracted { " - " } else { " + " });
        self.number(&if is_subtracted { -term.clone() } else { term.clone() }, Level::Product);
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) {
        self.push(name);
        for (index, argument) in arguments.iter().enumerate() {
            self.push(if index == 0 { "(" } else { ", " });
            self.number(argument, Level::If);
        }
        self.push(")");
    }

    fn bracket(&mut self, is_needed: bool, inside: impl FnOnce(&mut Self)) {
        self.push(if is_needed { "(" } else { "" });
        inside(self);
        self.push(if is_needed { ")" } else { "" });
    }

    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }
}

fn level_of(op: Op) -> Level {
    match op {
        Op::If => Level::If,
        Op::Or => Level::Or,
        Op::And => Level::And,
        Op::Not => Level::Not,
        Op::Compare(_) => Level::Comparison,
        Op::Sum => Level::Sum,
        Op::Product | Op::Div => Level::Product,
        Op::Neg => Level::Negation,
        _ => Level::Atom,
    }
}

fn sign_of(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => " < ",
        Comparison::LessOrEqual => " <= ",
        Comparison::Greater => " > ",
        Comparison::GreaterOrEqual => " >= ",
        Comparison::Equal => " == ",
        Comparison::NotEqual => " != ",
    }
}
