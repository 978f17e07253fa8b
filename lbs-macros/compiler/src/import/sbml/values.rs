//! What each id stands for in a formula.
//!
//! An id is worked out when it is first met, so rules and assignments may come in any order. What
//! never changes becomes a `val` of its own name.

use super::Reader;
use super::math::Scope;
use super::symbols::{Role, Symbol, SymbolId};
use super::timed::TimedId;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::budget::admit;
use crate::import::expr::Expr;
use crate::import::network::{circular, malformed};
use crate::{Code, Diagnostic};

/// When a formula is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Moment {
    /// At time 0, before any event. Every formula is then a constant.
    Start,
    /// At whatever time and counts the run has reached.
    Now,
    /// Just before an event at a fixed time acts.
    Before(TimedId),
}

/// Something that is worked out once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// The value that the file gives a symbol to begin with, in the measure that it gives it in.
    Given(SymbolId),
    /// The value of a symbol's assignment rule or kinetic law.
    Formula(SymbolId, Moment),
    /// The same, where it is one constant at every moment.
    Steady(SymbolId),
    /// The value that an event at a fixed time gives a symbol.
    Assigned(SymbolId, TimedId),
    /// The value of a symbol that such events set, as a function of time.
    Course(SymbolId),
}

#[derive(Clone)]
pub(super) struct Answer {
    value: Result<Expr>,
    varies: bool,
}

impl Reader<'_> {
    pub(super) fn value(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        let symbol = self.symbols[id];
        match symbol.role {
            _ if symbol.rule.is_some() => self.by_formula(id, moment),
            Role::Reaction => self.by_formula(id, moment),
            Role::Species => self.species_value(id, moment),
            _ if symbol.event.is_some() => self.as_events_set(id, moment),
            _ => self.given(id),
        }
    }

    /// A species' amount, in the file's units.
    pub(super) fn amount(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        if self.symbols[id].rule.is_some() {
            return Ok(self.by_formula(id, moment)? * self.divisor(id, moment)?);
        }
        let counted = self.counted.get(&id).copied();
        self.varies |= counted.is_some();
        match counted {
            Some(species) if moment != Moment::Start => Ok(self.network.amount(species)),
            _ if self.is_given_as_amount(id)? => self.given(id),
            _ => Ok(self.given(id)? * self.size(id, Moment::Start)?),
        }
    }

    /// What a species' amount is divided by in a formula: 1, or the size of its compartment.
    pub(super) fn divisor(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        if self.is_amount(id)? { Ok(Expr::number(1.0)) } else { self.size(id, moment) }
    }

    fn species_value(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        if self.is_amount(id)? {
            return self.amount(id, moment);
        }
        let counted = self.counted.get(&id).copied();
        if let Some(species) = counted.filter(|_| moment != Moment::Start) {
            self.varies = true;
            return Ok(Expr::count(species) / (self.network.scale() * self.size(id, moment)?));
        }
        // A concentration that is given needs no size, unless that has changed since.
        let compartment = self.compartment(id)?;
        let may_change =
            self.symbols[compartment].rule.is_some() || self.symbols[compartment].event.is_some();
        let is_as_given = !self.is_given_as_amount(id)?
            && (moment == Moment::Start
                || !may_change
                || self.size(id, moment)? == self.size(id, Moment::Start)?);
        if is_as_given {
            self.varies |= counted.is_some() || (may_change && moment == Moment::Start);
            return self.given(id);
        }
        Ok(self.amount(id, moment)? / self.size(id, moment)?)
    }

    pub(super) fn compartment(&self, species: SymbolId) -> Result<SymbolId> {
        self.symbols.named(self.symbols[species].element, "compartment", Role::Compartment)
    }

    fn size(&mut self, species: SymbolId, moment: Moment) -> Result<Expr> {
        self.value(self.compartment(species)?, moment)
    }

    /// Whether a species' id means its amount. In a compartment of no dimensions it always does.
    pub(super) fn is_amount(&self, species: SymbolId) -> Result<bool> {
        let compartment = self.symbols[self.compartment(species)?].element;
        Ok(self.symbols[species].element.flag("hasOnlySubstanceUnits", false)?
            || compartment.number("spatialDimensions")? == Some(0.0))
    }

    fn is_given_as_amount(&self, species: SymbolId) -> Result<bool> {
        let Symbol { element, initial, .. } = self.symbols[species];
        match initial {
            Some(_) => self.is_amount(species),
            None => Ok(element.attribute("initialConcentration").is_none()),
        }
    }

    pub(super) fn given(&mut self, id: SymbolId) -> Result<Expr> {
        self.once(Question::Given(id), id, |reader| {
            let symbol = reader.symbols[id];
            let value = match symbol.initial {
                Some(formula) => reader.formula(formula, Scope::Model(Moment::Start))?,
                None => Expr::number(reader.written(&symbol)?),
            };
            reader.varies = false;
            // A written stoichiometry is no parameter, since a run cannot change a coefficient.
            let is_plain = symbol.role == Role::Reference && value.literal().is_some();
            Ok(if is_plain { value } else { reader.network.val(symbol.label(), value) })
        })
    }

    /// The value in a symbol's own attributes.
    fn written(&mut self, symbol: &Symbol<'_>) -> Result<f64> {
        let (element, id) = (symbol.element, quoted(symbol.id));
        let (value, what, assumed) = match symbol.role {
            Role::Compartment => (element.number("size")?, "size", 1.0),
            Role::Species => {
                match (element.number("initialAmount")?, element.number("initialConcentration")?) {
                    (Some(_), Some(_)) => {
                        let message =
                            format!("{id} has both an initial amount and a concentration");
                        return Err(malformed(message, element.span()));
                    }
                    (amount, concentration) => (amount.or(concentration), "initial value", 0.0),
                }
            }
            Role::Reference => return self.written_stoichiometry(element),
            _ => {
                return element.number("value")?.ok_or_else(|| no_value(symbol.id, element.span()));
            }
        };
        Ok(value.unwrap_or_else(|| {
            let message = format!("{id} has no {what}, so it is taken as {assumed}");
            let warning = Diagnostic::new(Code::AssumedValue, element.span(), message);
            self.network.warn(warning.help("give it one in the file, or set it for a run"));
            assumed
        }))
    }

    fn by_formula(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        if let Some(steady) = self.answers.get(&Question::Steady(id)) {
            return steady.value.clone();
        }
        self.once(Question::Formula(id, moment), id, |reader| {
            let symbol = reader.symbols[id];
            let Some(rule) = symbol.rule else { return reader.law(id, moment) };
            let value = reader.formula(rule, Scope::Model(moment))?;
            if symbol.role == Role::Reference || (reader.varies && moment != Moment::Now) {
                return Ok(value);
            }
            let value = reader.network.name(symbol.label(), value)?;
            if !reader.varies {
                let steady = Answer { value: Ok(value.clone()), varies: false };
                reader.answers.insert(Question::Steady(id), steady);
            }
            Ok(value)
        })
    }

    /// Answers a question about a symbol, or finds that it is already being asked.
    pub(super) fn once(
        &mut self,
        question: Question,
        about: SymbolId,
        answer: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        if let Some(known) = self.answers.get(&question) {
            self.varies |= known.varies;
            return known.value.clone();
        }
        let (id, span) = (self.symbols[about].id, self.symbols[about].element.span());
        self.network.budget.enter(span)?;
        self.answers.insert(question, Answer { value: Err(circular(id, span)), varies: false });
        let varied = std::mem::take(&mut self.varies);
        let value = answer(self).and_then(|value| admit(value, span));
        self.answers.insert(question, Answer { value: value.clone(), varies: self.varies });
        self.varies |= varied;
        self.network.budget.leave();
        value
    }
}

pub(super) fn no_value(id: &str, span: crate::Span) -> Diagnostic {
    malformed(format!("the parameter {} has no value", quoted(id)), span)
}
