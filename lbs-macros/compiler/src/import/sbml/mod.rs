//! SBML, Levels 2 and 3.
//!
//! A species that reactions or events can change is counted. Everything else is a formula: a `val`
//! if it is constant, and otherwise a function of the counts and the time.

mod credit;
mod events;
mod math;
mod order;
mod reactions;
mod survey;
mod symbols;
mod timed;
mod trigger;
mod values;
mod xml;

use std::collections::HashMap;

use self::math::Lambda;
use self::symbols::{Role, Symbol, SymbolId, Symbols};
use self::timed::Schedule;
use self::values::{Answer, Moment, Question};
use self::xml::Element;
use super::Result;
use super::expr::{Expr, SpeciesId};
use super::network::{Column, Network, malformed};

struct Reader<'a> {
    model: Element<'a>,
    /// Whether attributes that are left out have Level 2's defaults.
    has_defaults: bool,
    network: &'a mut Network,
    symbols: Symbols<'a>,
    counted: HashMap<SymbolId, SpeciesId>,
    /// Each reaction's own parameters.
    locals: HashMap<(SymbolId, String), Result<Expr>>,
    lambdas: HashMap<SymbolId, Result<Lambda>>,
    answers: HashMap<Question, Answer>,
    /// There is none while the triggers are being read.
    schedule: Option<Schedule<'a>>,
    /// Whether the formula being read has met anything that differs from moment to moment.
    varies: bool,
}

pub(super) fn read(text: &str, network: &mut Network) -> Result<()> {
    let text = xml::without_declaration(text);
    let document = xml::parse(&text)?;
    let root = Element::root(&document);
    let model = survey::model(root, network)?;
    if !network.errors.is_empty() {
        return Ok(());
    }
    network.credit = credit::paragraphs(root, model);
    let mut reader = Reader {
        model,
        has_defaults: root.attribute("level") == Some("2"),
        network,
        symbols: Symbols::of(model)?,
        counted: HashMap::new(),
        locals: HashMap::new(),
        lambdas: HashMap::new(),
        answers: HashMap::new(),
        schedule: None,
        varies: false,
    };
    reader.declare_species()?;
    reader.declare_locals()?;
    let events = reader.plan_events();
    reader.each(Role::Compartment, Reader::keep);
    reader.each(Role::Species, Reader::species);
    reader.each(Role::Parameter, Reader::parameter);
    reader.each(Role::Reaction, Reader::reaction);
    reader.add_events(&events)?;
    if reader.network.columns.is_empty() && reader.network.errors.is_empty() {
        let message =
            "this model has no species and no assignment rule, so there is nothing to show";
        return Err(malformed(message, model.span()));
    }
    Ok(())
}

/// Whether reactions leave a species as it is.
fn is_held(species: &Symbol<'_>) -> Result<bool> {
    Ok(species.element.flag("boundaryCondition", false)?
        || species.element.flag("constant", false)?)
}

impl Reader<'_> {
    fn each(&mut self, role: Role, read: fn(&mut Self, SymbolId) -> Result<()>) {
        for id in self.symbols.all(role) {
            let outcome = read(self, id);
            self.network.accept(outcome);
        }
    }

    fn declare_species(&mut self) -> Result<()> {
        for id in self.symbols.all(Role::Species) {
            let symbol = &self.symbols[id];
            if symbol.rule.is_none() && (symbol.event.is_some() || !is_held(symbol)?) {
                self.counted.insert(id, self.network.add_species(symbol.label()));
            }
        }
        Ok(())
    }

    /// Keeps what has a value, used or not. What has none is a fault only where it is needed.
    fn keep(&mut self, id: SymbolId) -> Result<()> {
        let Symbol { element, rule, initial, .. } = self.symbols[id];
        let is_written = element.attribute("value").or(element.attribute("size")).is_some();
        if is_written || rule.or(initial).is_some() {
            self.value(id, Moment::Now)?;
        }
        Ok(())
    }

    fn species(&mut self, id: SymbolId) -> Result<()> {
        if let Some(&species) = self.counted.get(&id) {
            self.network.species[species.0].amount = self.amount(id, Moment::Start)?;
        }
        let amount = self.amount(id, Moment::Now)?;
        self.show(id, amount);
        Ok(())
    }

    fn parameter(&mut self, id: SymbolId) -> Result<()> {
        if self.symbols[id].rule.is_none() {
            return self.keep(id);
        }
        let value = self.value(id, Moment::Now)?;
        self.show(id, value);
        Ok(())
    }

    fn show(&mut self, id: SymbolId, value: Expr) {
        let Symbol { id, element, .. } = self.symbols[id];
        self.network.columns.push(Column { heading: id.to_owned(), value, origin: element.span() });
    }
}
