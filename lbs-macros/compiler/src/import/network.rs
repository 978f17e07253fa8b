//! A reaction network as the readers build it, with what they have to say about it.

use std::collections::{HashMap, HashSet};

use lbs_geometry::math::is_whole;

use super::budget::{Budget, admit};
use super::expr::{DefinitionId, Expr, Function, Kind, Op, SpeciesId, State};
use super::text::figure;
use super::{Result, Scale};
use crate::diagnostic::{counted, quoted};
use crate::{Code, Diagnostic, Span};

/// After this many errors, no more are kept.
const MOST_ERRORS: usize = 100;
/// A formula that reads more counts than this is clearer written out than as a function of them.
const MOST_PARAMETERS: usize = 4;
/// A chain of `if`s goes on in another definition after so many terms, since the language limits an expression.
const MOST_CHAINED_TERMS: usize = 300;

#[derive(Default)]
pub(super) struct Network {
    /// The paragraphs that tell what the model is, and whose.
    pub credit: Vec<String>,
    /// Each uses only earlier ones.
    pub definitions: Vec<Definition>,
    pub species: Vec<Species>,
    pub reactions: Vec<Reaction>,
    pub events: Vec<Event>,
    pub columns: Vec<Column>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub budget: Budget,
    /// The functions that stand for operators which the language lacks.
    pub operators: HashMap<&'static str, Function>,
    scale: Option<Expr>,
    warned: HashSet<(Code, Span)>,
    is_abandoned: bool,
}

/// What a thing is to be called, and where the file has it.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: String,
    pub naming: Naming,
    pub description: String,
    pub origin: Span,
}

/// Who chose a name. Where two are alike, the file's is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Naming {
    File,
    Importer,
}

/// A function, or with no parameters a `val`.
pub(super) struct Definition {
    pub label: Label,
    pub parameters: Vec<String>,
    pub body: Expr,
}

pub(super) struct Species {
    pub label: Label,
    /// The initial amount, in the file's units.
    pub amount: Expr,
}

/// Species with their coefficients.
pub(super) type Side = Vec<(SpeciesId, u32)>;

pub(super) struct Reaction {
    pub reactants: Side,
    pub products: Side,
    pub rate: Rate,
    pub remark: String,
    pub origin: Span,
}

#[derive(Clone)]
pub(super) enum Rate {
    /// For each ordered choice of distinct reactants.
    MassAction(Expr),
    Whole(Expr),
}

pub(super) struct Event {
    pub trigger: Trigger,
    /// The new counts.
    pub counts: Vec<(SpeciesId, Expr)>,
    pub remark: String,
    pub origin: Span,
}

#[derive(Clone)]
pub(super) enum Trigger {
    At(Expr),
    When(Expr),
}

pub(super) struct Piece {
    pub condition: Expr,
    pub value: Expr,
}

pub(super) struct Column {
    pub heading: String,
    pub value: Expr,
    pub origin: Span,
}

impl Label {
    pub fn new(name: impl Into<String>, naming: Naming, origin: Span) -> Self {
        Self { name: name.into(), naming, description: String::new(), origin }
    }

    /// The name and the description, for a comment.
    pub fn title(&self) -> String {
        match self.description.as_str() {
            "" => self.name.clone(),
            description => format!("{}: {description}", self.name),
        }
    }

    pub fn described(self, description: impl Into<String>) -> Self {
        Self { description: description.into(), ..self }
    }
}

impl Network {
    pub fn new(scale: Option<Scale>) -> Self {
        let mut network = Self::default();
        network.scale = scale.map(|scale| match Expr::number(scale.get()) {
            one if scale.get() == 1.0 => one,
            number => {
                let label = Label::new("scale", Naming::Importer, Span::default());
                network.val(label.described("Entities in one unit of the file's substance"), number)
            }
        });
        network
    }

    /// The entities in one unit of substance.
    pub fn scale(&self) -> Expr {
        self.scale.clone().unwrap_or_else(|| Expr::number(1.0))
    }

    /// A species' amount now, in the file's units.
    pub fn amount(&self, species: SpeciesId) -> Expr {
        Expr::count(species) / self.scale()
    }

    /// The number of entities in an amount.
    pub fn copies(&self, amount: &Expr) -> Expr {
        if amount.literal() == Some(0.0) || (self.scale.is_none() && amount.is_constant()) {
            return amount.clone();
        }
        Expr::op(Op::Round, [amount.clone() * self.scale()])
    }

    /// Defines a `val`, and gives its name as a formula.
    pub fn val(&mut self, label: Label, body: Expr) -> Expr {
        let default = body.value().unwrap_or(f64::NAN);
        self.definitions.push(Definition { label, parameters: Vec::new(), body });
        Expr::val(DefinitionId(self.definitions.len() - 1), default)
    }

    pub fn function(&mut self, label: Label, parameters: Vec<String>, body: Expr) -> Function {
        let id = DefinitionId(self.definitions.len());
        if !parameters.is_empty() {
            self.definitions.push(Definition { label, parameters, body: body.clone() });
        }
        Function { id, body, is_operator: false }
    }

    pub fn call(&mut self, function: &Function, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        self.budget.spend(function.body.size(), span)?;
        admit(Expr::call(function, arguments), span)
    }

    /// Gives a formula a name, as a `val` or as a function of the counts and the time that it reads.
    pub fn name(&mut self, label: Label, formula: Expr) -> Result<Expr> {
        if formula.is_constant() {
            return Ok(self.val(label, formula));
        }
        let origin = label.origin;
        self.budget.spend(formula.size(), origin)?;
        let species = formula.species();
        if species.len() > MOST_PARAMETERS || formula.operands().is_empty() {
            return Ok(formula);
        }
        let counts = species.iter().map(|&id| (&*self.species[id.0].label.name, Expr::count(id)));
        let inputs = counts.chain(formula.reads().time.then(|| ("t", Expr::time())));
        let (names, inputs): (_, Vec<_>) = inputs.map(|(name, one)| (name.to_owned(), one)).unzip();
        let place = |leaf: &Kind| inputs.iter().position(|input| input.kind() == leaf);
        let body = formula.replace(&|leaf| place(leaf).map(Expr::argument));
        let function = self.function(label, names, body);
        self.call(&function, inputs, origin)
    }

    /// The value of the last piece whose condition holds. The earlier parts of a long chain get names.
    pub fn piecewise(&mut self, label: &Label, first: Expr, pieces: Vec<Piece>) -> Result<Expr> {
        let (mut chain, mut terms, mut parts) = (first, 0, 0);
        for Piece { condition, value } in pieces {
            if terms > MOST_CHAINED_TERMS && !chain.reads().arguments {
                (terms, parts) = (0, parts + 1);
                let name = format!("{}_part{parts}", label.name);
                chain = self.name(Label::new(name, Naming::Importer, label.origin), chain)?;
            }
            terms += 1 + condition.size() + value.size();
            chain = admit(Expr::op(Op::If, [condition, value, chain]), label.origin)?;
        }
        Ok(chain)
    }

    pub fn add_species(&mut self, label: Label) -> SpeciesId {
        self.species.push(Species { label, amount: Expr::number(0.0) });
        SpeciesId(self.species.len() - 1)
    }

    /// The value of a formula that must be known now, with a warning if a run could have changed it.
    pub fn fix(&mut self, formula: &Expr, what: &str, span: Span) -> Option<f64> {
        let value = formula.value()?;
        if formula.reads().vals {
            let message = format!("{what} is fixed at {} by the import", figure(value));
            let help = "it does not follow its parameters when a run sets them: edit the file";
            self.warn(Diagnostic::new(Code::AssumedValue, span, message).help(help));
        }
        Some(value)
    }

    /// Keeps the error, if it is one, so that reading can go on to find others.
    pub fn accept<T>(&mut self, outcome: Result<T>) -> Option<T> {
        let keep = |error| {
            if !self.is_abandoned && !self.errors.contains(&error) {
                self.errors.push(error);
                self.is_abandoned = self.budget.is_spent() || self.errors.len() == MOST_ERRORS;
            }
        };
        outcome.map_err(keep).ok()
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warned.insert((warning.code, warning.span)) {
            self.warnings.push(warning);
        }
    }

    /// With no scale, initial amounts must be whole. With one, none may be lost unnoticed.
    pub fn require_whole_amounts(&mut self) -> Result<()> {
        let amounts = self.species.iter().filter_map(|one| Some((one, one.amount.value()?)));
        let amounts: Vec<_> = amounts.filter(|(_, amount)| *amount > 0.0).collect();
        let values: Vec<_> = amounts.iter().map(|&(_, amount)| amount).collect();
        let Some(scale) = self.scale.as_ref().and_then(Expr::value) else {
            let mut broken = amounts.iter().filter(|&&(_, amount)| !is_count(amount));
            let Some((Species { label, .. }, amount)) = broken.next() else { return Ok(()) };
            let others = match broken.count() {
                0 => String::new(),
                more => format!(" (and so for {})", counted(more, "other")),
            };
            let (name, amount) = (quoted(&label.name), figure(*amount));
            let message = format!("{name} starts at {amount}, which is not a whole number{others}");
            return Err(needs_scale(message, label.origin, &values));
        };
        let help = would_keep(&values);
        for (Species { label, .. }, amount) in amounts {
            if amount * scale < 0.5 {
                let (name, amount) = (quoted(&label.name), figure(amount));
                let message = format!("{name} starts at {amount}, which rounds to no entities");
                let warning = Diagnostic::new(Code::LeftOut, label.origin, message);
                self.warnings.push(warning.help(&help));
            }
        }
        Ok(())
    }

    /// Refuses an event's amount that is known now, and could be made whole only by a scale. It warns of one
    /// that rounding would lose, also if it is added to a count.
    pub fn require_whole(&mut self, amount: &Expr, name: &str, span: Span) -> Result<()> {
        let at = |count| amount.evaluate(&State { count: &|_| count, time: f64::NAN });
        let (least, scale) = (at(0.0).abs(), self.scale().value().unwrap_or(1.0));
        let (name, size) = (quoted(name), figure(least));
        if self.scale.is_none() && amount.value().is_some_and(|it| it > 0.0 && !is_count(it)) {
            let message = format!("this event sets {name} to {size}, which is not a whole number");
            return Err(needs_scale(message, span, &[least]));
        }
        if least > 0.0 && least * scale < 0.5 && is_whole((at(1.0) - at(0.0)) * scale) {
            let message = format!("this event's {size} of {name} rounds to no entities");
            self.warn(Diagnostic::new(Code::LeftOut, span, message).help(would_keep(&[least])));
        }
        Ok(())
    }
}

fn would_keep(amounts: &[f64]) -> String {
    format!("`--scale {}` would keep it", figure(suggested_scale(amounts)))
}

/// Whether a positive amount is a number of entities. A few nanomoles are not 0 of them.
fn is_count(amount: f64) -> bool {
    !amount.is_finite() || (amount > 0.5 && is_whole(amount))
}

fn needs_scale(message: String, span: Span, amounts: &[f64]) -> Diagnostic {
    let scale = figure(suggested_scale(amounts));
    Diagnostic::new(Code::NeedsScale, span, message).help(format!(
        "say how many entities one unit of the file's substance is, as with `--scale {scale}`, or \
         in the macro `scale = {scale}`"
    ))
}

/// The least power of ten that makes the smallest of some positive amounts 100 entities.
fn suggested_scale(amounts: &[f64]) -> f64 {
    let least = amounts.iter().copied().fold(f64::INFINITY, f64::min);
    let powers = (0..=308).filter_map(|exponent| format!("1e{exponent}").parse().ok());
    powers.into_iter().find(|power| least * power > 99.5).unwrap_or(1e308)
}

/// The error for something that has a meaning, but none that can be run exactly.
pub(super) fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, span, format!("{what} cannot be imported"))
}

/// The error for a file that breaks the rules of its format.
pub(super) fn malformed(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Malformed, span, message)
}

pub(super) fn unknown(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::UnknownName, span, format!("unknown name {}", quoted(name)))
}

pub(super) fn defined_twice(name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::new(Code::DefinedTwice, span, format!("{} is defined twice", quoted(name)))
        .label(first, "it is first defined here")
}

pub(super) fn circular(name: &str, span: Span) -> Diagnostic {
    malformed(format!("{} is defined in terms of itself", quoted(name)), span)
}
