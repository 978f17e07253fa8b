//! The functions of MathML, by their names there, in terms of those that the language has.

use std::f64::consts::{E, PI};

use super::Result;
use super::budget::admit;
use super::expr::{Comparison, Expr, Function, Op};
use super::infix::{self, Scope};
use super::network::{Label, Naming, Network, malformed, unknown, unsupported};
use crate::Span;
use crate::diagnostic::{counted, quoted};

/// Each with the number of its operands.
const BUILT_IN: [(&str, Op, usize); 12] = [
    ("divide", Op::Div, 2),
    ("power", Op::Pow, 2),
    ("sqrt", Op::Sqrt, 1),
    ("exp", Op::Exp, 1),
    ("ln", Op::Ln, 1),
    ("sin", Op::Sin, 1),
    ("cos", Op::Cos, 1),
    ("abs", Op::Abs, 1),
    ("floor", Op::Floor, 1),
    ("round", Op::Round, 1),
    ("not", Op::Not, 1),
    ("if", Op::If, 3),
];

/// Functions of `x`, or of `x` and `y`, that the model gets a definition of.
const DEFINED: [(&str, usize, &str); 26] = [
    ("ceiling", 1, "-floor(-x)"),
    ("tan", 1, "sin(x) / cos(x)"),
    ("sec", 1, "1 / cos(x)"),
    ("csc", 1, "1 / sin(x)"),
    ("cot", 1, "cos(x) / sin(x)"),
    ("sinh", 1, "(exp(x) - exp(-x)) / 2"),
    ("cosh", 1, "(exp(x) + exp(-x)) / 2"),
    ("tanh", 1, "1 - 2 / (exp(2 * x) + 1)"),
    ("sech", 1, "1 / cosh(x)"),
    ("csch", 1, "1 / sinh(x)"),
    ("coth", 1, "1 / tanh(x)"),
    ("arcsinh", 1, "sign(x) * ln(abs(x) + sqrt(x * x + 1))"),
    ("arccosh", 1, "ln(x + sqrt(x * x - 1))"),
    ("arctanh", 1, "ln((1 + x) / (1 - x)) / 2"),
    ("arcsech", 1, "arccosh(1 / x)"),
    ("arccsch", 1, "arcsinh(1 / x)"),
    ("arccoth", 1, "arctanh(1 / x)"),
    // The quotient alone is just short of a whole number at some powers, such as 1000.
    ("logarithm", 2, "if(y^round(ln(x) / ln(y)) == x, round(ln(x) / ln(y)), ln(x) / ln(y))"),
    ("log10", 1, "logarithm(x, 10)"),
    ("log2", 1, "logarithm(x, 2)"),
    ("sign", 1, "if(x > 0, 1, if(x < 0, -1, 0))"),
    ("quotient", 2, "if(x / y < 0, ceiling(x / y), floor(x / y))"),
    ("rem", 2, "x - y * quotient(x, y)"),
    ("implies", 2, "!x || y"),
    // Stirling's series for the gamma function. Rounded, it is exact as far as 15!, and then has
    // twelve digits.
    ("factorial", 1, "round(stirling(floor(x) + 1))"),
    (
        "stirling",
        1,
        "sqrt(2 * pi / x) * (x / e)^x \
         * exp(1 / (12 * x) - 1 / (360 * x^3) + 1 / (1260 * x^5) - 1 / (1680 * x^7))",
    ),
];

/// No formula of the language gives these, so they are worked out during the import.
fn inverse(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "arcsin" => f64::asin,
        "arccos" => f64::acos,
        "arctan" => f64::atan,
        "arcsec" => |x| x.recip().acos(),
        "arccsc" => |x| x.recip().asin(),
        "arccot" => |x| x.recip().atan(),
        _ => return None,
    })
}

fn comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "lt" => Comparison::Less,
        "leq" => Comparison::LessOrEqual,
        "gt" => Comparison::Greater,
        "geq" => Comparison::GreaterOrEqual,
        "eq" => Comparison::Equal,
        "neq" => Comparison::NotEqual,
        _ => return None,
    })
}

/// Applies a function, unless there is none of that name.
pub(super) fn apply(
    network: &mut Network,
    name: &str,
    operands: Vec<Expr>,
    span: Span,
) -> Result<Option<Expr>> {
    let takes = |count| require_operands(name, count, operands.len(), span);
    if let Some(&(_, op, count)) = BUILT_IN.iter().find(|entry| entry.0 == name) {
        takes(count)?;
        return Ok(Some(Expr::op(op, operands)));
    }
    if let Some(&entry) = DEFINED.iter().find(|entry| entry.0 == name) {
        takes(entry.1)?;
        let function = define(network, entry, span)?;
        return network.call(&function, operands, span).map(Some);
    }
    if let Some(function) = inverse(name) {
        takes(1)?;
        let varying = || unsupported(&format!("`{name}` of a value that changes"), span);
        let operand = network.fix(&operands[0], &format!("the operand of `{name}`"), span);
        return Ok(Some(Expr::number(function(operand.ok_or_else(varying)?))));
    }
    if let Some(comparison) = comparison(name) {
        let pairs = operands.windows(2).map(|pair| Expr::op(Op::Compare(comparison), pair));
        return Ok(Some(Expr::op(Op::And, pairs.collect::<Vec<_>>())));
    }
    let fold = |first: Expr, rest: &[Expr], join: &dyn Fn(Expr, Expr) -> Expr| {
        rest.iter().try_fold(first, |all, next| admit(join(all, next.clone()), span))
    };
    let differ = |a, b: Expr| {
        let other = b.compare(Comparison::NotEqual, Expr::number(0.0));
        Expr::compare(a, Comparison::NotEqual, other)
    };
    Ok(Some(match (name, &operands[..]) {
        ("plus", _) => Expr::op(Op::Sum, operands),
        ("times", _) => Expr::op(Op::Product, operands),
        ("and", _) => Expr::op(Op::And, operands),
        ("or", _) => Expr::op(Op::Or, operands),
        ("xor", all) => fold(Expr::number(0.0), all, &differ)?,
        ("minus", [only]) => -only.clone(),
        ("minus", [a, b]) => a.clone() - b.clone(),
        ("min", [first, rest @ ..]) => {
            fold(first.clone(), rest, &|a, b| Expr::op(Op::Min, [a, b]))?
        }
        ("max", [first, rest @ ..]) => {
            fold(first.clone(), rest, &|a, b| Expr::op(Op::Max, [a, b]))?
        }
        ("minus" | "min" | "max", _) => return takes(2).map(|()| None),
        _ => return Ok(None),
    }))
}

pub(super) fn require_operands(name: &str, wanted: usize, given: usize, span: Span) -> Result<()> {
    if wanted == given {
        return Ok(());
    }
    let (name, wanted) = (quoted(name), counted(wanted, "argument"));
    Err(malformed(format!("{name} takes {wanted}, and is given {given}"), span))
}

fn define(
    network: &mut Network,
    (name, count, body): (&'static str, usize, &str),
    span: Span,
) -> Result<Function> {
    if let Some(function) = network.operators.get(name) {
        return Ok(function.clone());
    }
    let whole = Span { start: 0, end: body.len() };
    let body = infix::parse(body, whole, &mut Operands { network, span });
    // Only a limit can be at fault, and its place must be one in the file.
    let body = body.map_err(|error| crate::Diagnostic { span, ..error })?;
    let parameters = ["x", "y"][..count].iter().map(|&name| name.to_owned()).collect();
    let function = network.function(Label::new(name, Naming::Importer, span), parameters, body);
    let function = Function { is_operator: true, ..function };
    network.operators.insert(name, function.clone());
    Ok(function)
}

/// The scope of the formulas in [`DEFINED`].
struct Operands<'a> {
    network: &'a mut Network,
    /// Where the file first uses the function.
    span: Span,
}

impl Scope for Operands<'_> {
    fn network(&mut self) -> &mut Network {
        self.network
    }

    fn resolve(&mut self, name: &str, arguments: Option<Vec<Expr>>, _: Span) -> Result<Expr> {
        match name {
            "x" => Ok(Expr::argument(0)),
            "y" => Ok(Expr::argument(1)),
            "pi" => Ok(Expr::number(PI)),
            "e" => Ok(Expr::number(E)),
            _ => apply(self.network, name, arguments.unwrap_or_default(), self.span)?
                .ok_or_else(|| unknown(name, self.span)),
        }
    }
}
