//! MathML to formulas.

use std::collections::HashMap;
use std::f64::consts::{E, PI};

use super::Reader;
use super::symbols::{Role, SymbolId};
use super::values::Moment;
use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::budget::admit;
use crate::import::expr::{Expr, Function};
use crate::import::library::{self, require_operands};
use crate::import::network::{Label, Naming, Piece, circular, malformed, unknown, unsupported};

/// The value that SBML Level 3 fixes.
const AVOGADRO: f64 = 6.022_141_79e23;

/// What the names in a formula mean.
#[derive(Clone, Copy)]
pub(super) enum Scope<'s> {
    Model(Moment),
    /// A reaction's kinetic law, whose local parameters come first.
    Law(Moment, SymbolId),
    /// A function's body, with the place of each argument.
    Lambda(&'s HashMap<String, usize>),
}

#[derive(Clone)]
pub(super) struct Lambda {
    function: Function,
    arguments: usize,
    /// Whether the time is passed after the arguments. Some tools let a function read it.
    takes_time: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn formula(&mut self, element: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        let span = element.span();
        self.network.budget.enter(span)?;
        let formula = self.term(element, scope);
        self.network.budget.leave();
        admit(formula?, span)
    }

    fn term(&mut self, element: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        Ok(Expr::number(match (element.name(), symbol_name(element)) {
            ("ci", _) => return self.identifier(element, scope),
            ("apply", _) => return self.application(element, scope),
            ("piecewise", _) => return self.piecewise(element, scope),
            ("semantics", _) => return self.formula(first_child(element)?, scope),
            ("csymbol", "time") => return Ok(self.time(scope)),
            ("csymbol", "avogadro") => AVOGADRO,
            ("cn", _) => number(element)?,
            ("true", _) => 1.0,
            ("false", _) => 0.0,
            ("pi", _) => PI,
            ("exponentiale", _) => E,
            ("infinity", _) => f64::INFINITY,
            ("notanumber", _) => f64::NAN,
            _ => return Err(foreign(element)),
        }))
    }

    fn time(&mut self, scope: Scope<'_>) -> Expr {
        self.varies = true;
        match scope {
            Scope::Model(moment) | Scope::Law(moment, _) => self.time_at(moment),
            Scope::Lambda(arguments) => Expr::argument(arguments.len()),
        }
    }

    fn identifier(&mut self, element: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        let (id, span) = (element.text(), element.span());
        let moment = match scope {
            Scope::Lambda(arguments) => {
                let stray = || unknown(&id, span).help("a function sees only its arguments");
                return arguments.get(&id).map(|&place| Expr::argument(place)).ok_or_else(stray);
            }
            Scope::Law(moment, reaction) => match self.locals.get(&(reaction, id.clone())) {
                Some(local) => return local.clone(),
                None => moment,
            },
            Scope::Model(moment) => moment,
        };
        let symbol = self.symbols.get(&id).ok_or_else(|| unknown(&id, span))?;
        if self.symbols[symbol].role == Role::Function {
            return Err(malformed(format!("the function {} is not called", quoted(&id)), span));
        }
        self.value(symbol, moment)
    }

    fn application(&mut self, element: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        let head = first_child(element)?;
        let (name, span) = (head.name(), head.span());
        let (qualifiers, written): (Vec<_>, Vec<_>) =
            element.children().skip(1).partition(|one| matches!(one.name(), "degree" | "logbase"));
        if symbol_name(head) == "rateOf" {
            require_operands("rateOf", 1, written.len(), span)?;
            return self.rate_of(written[0], scope);
        }
        let operands = written.iter().map(|&operand| self.formula(operand, scope));
        let mut operands = operands.collect::<Result<Vec<_>>>()?;
        let qualifier = match (name, &qualifiers[..]) {
            (_, []) => None,
            ("root" | "log", &[only]) => Some(self.formula(first_child(only)?, scope)?),
            (_, [first, ..]) => return Err(foreign(*first)),
        };
        let function = match (name, symbol_name(head), qualifier, &operands[..]) {
            ("ci", ..) => return self.call(head, operands, scope),
            (_, "delay", _, [delayed, by]) => {
                self.require_no_delay(by, "a delayed value (`delay`)", span)?;
                return Ok(delayed.clone());
            }
            ("root", _, Some(degree), [x]) if degree.literal() != Some(2.0) => {
                return Ok(x.clone().pow(Expr::number(1.0) / degree));
            }
            ("log", _, Some(base), [_]) => {
                operands.push(base);
                "logarithm"
            }
            ("root", ..) => "sqrt",
            ("log", ..) => "log10",
            _ => name,
        };
        library::apply(self.network, function, operands, span)?.ok_or_else(|| foreign(head))
    }

    /// Where no piece holds and there is no `<otherwise>`, the value is no number.
    fn piecewise(&mut self, element: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        let (mut pieces, mut otherwise) = (Vec::new(), None);
        for piece in element.children() {
            let parts = piece.children().map(|part| self.formula(part, scope));
            match (piece.name(), &parts.collect::<Result<Vec<_>>>()?[..]) {
                ("piece", [value, condition]) => {
                    pieces.push(Piece { condition: condition.clone(), value: value.clone() })
                }
                ("otherwise", [value]) if otherwise.is_none() => otherwise = Some(value.clone()),
                _ => {
                    let message = "expected a `<piece>` with a value and a condition, or one \
                                   `<otherwise>` with a value";
                    return Err(malformed(message, piece.span()));
                }
            }
        }
        let otherwise = otherwise.unwrap_or_else(|| Expr::number(f64::NAN));
        pieces.reverse();
        self.network.piecewise(
            &Label::new("piecewise", Naming::Importer, element.span()),
            otherwise,
            pieces,
        )
    }

    fn call(
        &mut self,
        head: Element<'a>,
        mut operands: Vec<Expr>,
        scope: Scope<'_>,
    ) -> Result<Expr> {
        let (id, span) = (head.text(), head.span());
        let symbol = self.symbols.get(&id).filter(|&one| self.symbols[one].role == Role::Function);
        let symbol = symbol.ok_or_else(|| unknown(&id, span).help("there is no such function"))?;
        let lambda = match self.lambdas.get(&symbol) {
            Some(known) => known.clone()?,
            None => {
                let definition = self.symbols[symbol].element.span();
                self.lambdas.insert(symbol, Err(circular(&id, definition)));
                let varied = std::mem::take(&mut self.varies);
                let lambda = self.lambda(symbol);
                self.varies = varied;
                self.lambdas.insert(symbol, lambda.clone());
                lambda?
            }
        };
        require_operands(&id, lambda.arguments, operands.len(), span)?;
        operands.extend(lambda.takes_time.then(|| self.time(scope)));
        self.network.call(&lambda.function, operands, span)
    }

    fn lambda(&mut self, symbol: SymbolId) -> Result<Lambda> {
        let symbol = self.symbols[symbol];
        let mut lambda = symbol.element.math();
        while let Some(wrapper) = lambda.filter(|one| one.name() == "semantics") {
            lambda = wrapper.children().next();
        }
        let parts =
            lambda.filter(|one| one.name() == "lambda").into_iter().flat_map(Element::children);
        let (variables, bodies): (Vec<_>, Vec<_>) = parts.partition(|one| one.name() == "bvar");
        let [body] = bodies[..] else {
            let message =
                format!("the function {} has no `<lambda>` with one body", quoted(symbol.id));
            return Err(malformed(message, symbol.element.span()));
        };
        let names = variables.into_iter().map(|variable| Ok(first_child(variable)?.text()));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        let places: HashMap<_, _> = names.iter().cloned().zip(0..).collect();
        if places.len() < names.len() {
            let message = format!("two arguments of {} have one name", quoted(symbol.id));
            return Err(malformed(message, symbol.element.span()));
        }
        let body = self.formula(body, Scope::Lambda(&places))?;
        let takes_time = self.varies;
        names.extend(takes_time.then(|| "t".to_owned()));
        let function = self.network.function(symbol.label(), names, body);
        Ok(Lambda { function, arguments: places.len(), takes_time })
    }
}

fn first_child(element: Element<'_>) -> Result<Element<'_>> {
    let empty = || malformed(format!("this {} is empty", element.tag()), element.span());
    element.children().next().ok_or_else(empty)
}

/// The last word of a `<csymbol>`'s address, which is only ever read as text.
fn symbol_name(element: Element<'_>) -> &str {
    let address = element.attribute("definitionURL").filter(|_| element.name() == "csymbol");
    address.and_then(|address| address.rsplit('/').next()).unwrap_or_default()
}

fn foreign(element: Element<'_>) -> crate::Diagnostic {
    let what = match symbol_name(element) {
        "" => format!("MathML's {} in this place", element.tag()),
        name => format!("the symbol {} in this place", quoted(name)),
    };
    unsupported(&what, element.span())
}

fn number(element: Element<'_>) -> Result<f64> {
    let parts = element.texts();
    let parse = |text: &str| text.parse::<f64>().ok();
    let radix = element.attribute("base").map_or(Some(10), |base| base.parse().ok());
    let value = match (element.attribute("type"), radix, &parts[..]) {
        (Some("e-notation"), Some(10), [mantissa, exponent]) => {
            let scaled = || Some(parse(mantissa)? * parse(&format!("1e{exponent}"))?);
            parse(&format!("{mantissa}e{exponent}")).or_else(scaled)
        }
        (Some("rational"), Some(10), [above, below]) => {
            parse(above).zip(parse(below)).map(|(above, below)| above / below)
        }
        (None | Some("real" | "integer" | "double" | "e-notation"), Some(10), [only]) => {
            parse(only)
        }
        (Some("integer"), Some(radix @ 2..=36), [only]) => {
            i64::from_str_radix(only, radix).ok().map(|value| value as f64)
        }
        _ => None,
    };
    let message = || format!("{} is not a number", quoted(&parts.join(" ")));
    value.ok_or_else(|| malformed(message(), element.span()))
}
