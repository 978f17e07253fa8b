//! Reactions: their laws, their local parameters and what they change.

use std::collections::HashMap;

use lbs_geometry::math::is_whole;

use super::Reader;
use super::math::Scope;
use super::symbols::{Role, SymbolId, label};
use super::values::{Moment, no_value};
use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::expr::{Expr, Op, SpeciesId};
use crate::import::law::{self, Change};
use crate::import::network::{Naming, defined_twice, malformed, unsupported};
use crate::import::text::figure;
use crate::{Code, Diagnostic, Span};

/// The largest coefficient.
const MOST_STOICHIOMETRY: f64 = 1e9;

/// What one event of a reaction does to a species, before any conversion factor.
struct Effect {
    symbol: SymbolId,
    species: SpeciesId,
    change: f64,
    /// The first reference to the species.
    span: Span,
}

impl<'a> Reader<'a> {
    /// A local parameter keeps its id if nothing else has that. Otherwise its reaction's id goes first.
    pub(super) fn declare_locals(&mut self) -> Result<()> {
        let mut locals = Vec::new();
        for reaction in self.symbols.all(Role::Reaction) {
            let Some(law) = self.symbols[reaction].element.child("kineticLaw") else { continue };
            for local in law.list("listOfParameters").chain(law.list("listOfLocalParameters")) {
                locals.push((reaction, local.required("id")?, local));
            }
        }
        let (mut uses, mut places) = (HashMap::new(), HashMap::new());
        locals.iter().for_each(|&(_, id, _)| *uses.entry(id).or_insert(0) += 1);
        for (reaction, id, local) in locals {
            if let Some(first) = places.insert((reaction, id), local.span()) {
                return Err(defined_twice(id, local.span(), first));
            }
            let mut label = label(local, id);
            if uses[id] > 1 || self.symbols.get(id).is_some() {
                label.name = format!("{}_{id}", self.symbols[reaction].id);
                label.naming = Naming::Importer;
            }
            let value = local.number("value")?.ok_or_else(|| no_value(id, local.span()));
            let value = value.map(|value| self.network.val(label, Expr::number(value)));
            self.locals.insert((reaction, id.to_owned()), value);
        }
        Ok(())
    }

    /// A reaction's extent in a unit of time.
    pub(super) fn law(&mut self, reaction: SymbolId, moment: Moment) -> Result<Expr> {
        let (element, id) = (self.symbols[reaction].element, quoted(self.symbols[reaction].id));
        let Some(law) = element.child("kineticLaw") else {
            let error = malformed(format!("the reaction {id} has no kinetic law"), element.span());
            return Err(error.help("a reaction needs a rate to be run"));
        };
        let Some(formula) = law.math() else {
            let message = format!("the law of {id} has no formula, so the reaction never happens");
            self.network.warn(Diagnostic::new(Code::LeftOut, law.span(), message));
            return Ok(Expr::number(0.0));
        };
        self.formula(formula, Scope::Law(moment, reaction))
    }

    pub(super) fn reaction(&mut self, reaction: SymbolId) -> Result<()> {
        let mut law = self.network.scale() * self.value(reaction, Moment::Now)?;
        let mut effects = self.effects(reaction)?;
        let factors = effects.iter().map(|effect| self.conversion_factor(effect.symbol));
        let factors = factors.collect::<Result<Vec<_>>>()?;
        // One factor for all the species only converts the law to their unit of substance.
        if let Some(first) = factors.first().filter(|&first| factors.iter().all(|f| f == first)) {
            law = law * first.clone();
        } else {
            for (effect, factor) in effects.iter_mut().zip(&factors) {
                effect.change *= self.fixed(factor, "the conversion factor", effect.span)?;
            }
        }
        let mut change = Change { consumed: Vec::new(), produced: Vec::new() };
        for effect in effects {
            let side =
                if effect.change < 0.0 { &mut change.consumed } else { &mut change.produced };
            let coefficient = self.coefficient(&effect)?;
            side.extend((coefficient > 0).then_some((effect.species, coefficient)));
        }
        // Its species are held constant, or stand equally on both sides.
        if change.consumed.is_empty() && change.produced.is_empty() {
            let id = self.symbols[reaction].id;
            self.network
                .credit
                .push(format!("The reaction {id} changes nothing, and is left out."));
            return Ok(());
        }
        law::add(self.network, &self.symbols[reaction].label(), &change, &law)
    }

    fn coefficient(&self, effect: &Effect) -> Result<u32> {
        let (size, id) = (effect.change.abs(), quoted(self.symbols[effect.symbol].id));
        if size > MOST_STOICHIOMETRY {
            let most = figure(MOST_STOICHIOMETRY);
            let message = format!("the stoichiometry of {id} is too large: the limit is {most}");
            return Err(Diagnostic::new(Code::Limit, effect.span, message));
        }
        if !is_whole(size) || (0.0 < size && size < 0.5) {
            let what = format!("the fractional stoichiometry {} of {id}", figure(size));
            return Err(unsupported(&what, effect.span)
                .help("entities are whole: multiply the reaction through, and divide its law"));
        }
        Ok(size.round() as u32)
    }

    /// The net change of each species that reactions can change, in the order of the file.
    fn effects(&mut self, reaction: SymbolId) -> Result<Vec<Effect>> {
        let (element, mut effects, mut places) =
            (self.symbols[reaction].element, Vec::new(), HashMap::new());
        for (list, sign) in [("listOfReactants", -1.0), ("listOfProducts", 1.0)] {
            for reference in element.list(list) {
                let span = reference.span();
                self.network.budget.spend(1, span)?;
                let symbol = self.symbols.named(reference, "species", Role::Species)?;
                let Some(species) = self.changed_by_reactions(symbol, span)? else { continue };
                let place = *places.entry(symbol).or_insert(effects.len());
                if place == effects.len() {
                    effects.push(Effect { symbol, species, change: 0.0, span });
                }
                effects[place].change += sign * self.stoichiometry(reference)?;
            }
        }
        effects.retain(|effect| effect.change != 0.0);
        Ok(effects)
    }

    fn changed_by_reactions(&self, id: SymbolId, span: Span) -> Result<Option<SpeciesId>> {
        let symbol = &self.symbols[id];
        if super::is_held(symbol)? {
            return Ok(None);
        }
        if let Some(rule) = symbol.rule {
            let message =
                format!("{} is set by a rule, and changed by a reaction", quoted(symbol.id));
            return Err(malformed(message, span)
                .label(rule.span(), "this is the rule")
                .help("give the species `boundaryCondition=\"true\"`"));
        }
        Ok(self.counted.get(&id).copied())
    }

    fn stoichiometry(&mut self, reference: Element<'a>) -> Result<f64> {
        let formula = reference.child("stoichiometryMath").and_then(Element::math);
        let value = match (formula, reference.attribute("id").and_then(|id| self.symbols.get(id))) {
            (Some(formula), _) => self.formula(formula, Scope::Model(Moment::Now))?,
            (None, Some(symbol)) => self.value(symbol, Moment::Now)?,
            (None, None) => return self.written_stoichiometry(reference),
        };
        self.fixed(&value, "the stoichiometry", reference.span())
    }

    /// Level 2 has the default 1, and Level 3 has none.
    pub(super) fn written_stoichiometry(&mut self, reference: Element<'_>) -> Result<f64> {
        let written = reference.number("stoichiometry")?;
        if written.is_none() && !self.has_defaults {
            let message = "this species has no stoichiometry, so it is taken as 1";
            self.network.warn(Diagnostic::new(Code::AssumedValue, reference.span(), message));
        }
        Ok(written.unwrap_or(1.0))
    }

    fn fixed(&mut self, value: &Expr, what: &str, span: Span) -> Result<f64> {
        let varying = || unsupported(&format!("{what}, which changes during a run,"), span);
        self.network.fix(value, what, span).ok_or_else(varying)
    }

    fn conversion_factor(&mut self, species: SymbolId) -> Result<Expr> {
        let owners = [self.symbols[species].element, self.model];
        match owners.into_iter().find(|owner| owner.attribute("conversionFactor").is_some()) {
            Some(owner) => {
                let factor = self.symbols.named(owner, "conversionFactor", Role::Parameter)?;
                self.value(factor, Moment::Now)
            }
            None => Ok(Expr::number(1.0)),
        }
    }

    /// The `rateOf` a constant, or of a species in a compartment of constant size.
    pub(super) fn rate_of(&mut self, target: Element<'a>, scope: Scope<'_>) -> Result<Expr> {
        let span = target.span();
        let refused = || unsupported("`rateOf` anything but a species or a constant", span);
        let (moment, is_local) = match scope {
            _ if target.name() != "ci" => return Err(refused()),
            Scope::Lambda(_) => return Err(unsupported("`rateOf` inside a function", span)),
            Scope::Model(moment) => (moment, false),
            Scope::Law(moment, law) => (moment, self.locals.contains_key(&(law, target.text()))),
        };
        if is_local {
            return Ok(Expr::number(0.0));
        }
        let id = self.symbols.get(&target.text()).ok_or_else(refused)?;
        let symbol = self.symbols[id];
        if symbol.rule.is_some() || matches!(symbol.role, Role::Function | Role::Reaction) {
            return Err(refused());
        }
        if symbol.role != Role::Species {
            return Ok(Expr::number(0.0));
        }
        if !self.is_amount(id)? && self.symbols[self.compartment(id)?].rule.is_some() {
            return Err(unsupported("`rateOf` a concentration whose compartment has a rule", span));
        }
        let mut terms = Vec::new();
        for reaction in self.symbols.all(Role::Reaction) {
            self.network.budget.spend(1, span)?;
            if let Some(effect) = self.effects(reaction)?.iter().find(|one| one.symbol == id) {
                terms.push(Expr::number(effect.change) * self.value(reaction, moment)?);
            }
        }
        Ok(Expr::op(Op::Sum, terms) * self.conversion_factor(id)? / self.divisor(id, moment)?)
    }
}
