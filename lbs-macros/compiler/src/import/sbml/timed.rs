//! Parameters and sizes that events set at fixed times, as functions of the time.

use std::collections::HashMap;

use super::Reader;
use super::math::Scope;
use super::symbols::SymbolId;
use super::values::{Moment, Question};
use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::expr::{Comparison, Expr, Op};
use crate::import::network::{Label, Naming, Piece, unsupported};

/// An event's place in the [`Schedule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TimedId(pub usize);

/// The events at fixed times, in the order in which they act with each parameter at its default.
#[derive(Default)]
pub(super) struct Schedule<'a> {
    pub events: Vec<Timed>,
    /// For each symbol, the events that set it, in order, each with its formula.
    pub setters: HashMap<SymbolId, Vec<(TimedId, Element<'a>)>>,
}

#[derive(Clone)]
pub(super) struct Timed {
    pub name: String,
    pub time: Expr,
    /// Whether it acts just after that time, and so after the events that act at it.
    pub is_late: bool,
    /// Its values see the work of the events before this one.
    pub sees: TimedId,
}

impl<'a> Reader<'a> {
    pub(super) fn time_at(&self, moment: Moment) -> Expr {
        match (moment, &self.schedule) {
            (Moment::Before(id), Some(schedule)) => schedule.events[id.0].time.clone(),
            (Moment::Start, _) => Expr::number(0.0),
            _ => Expr::time(),
        }
    }

    /// The moment at which an event's values are assigned. That is after the work of all earlier events, even
    /// if the values were worked out before it.
    pub(super) fn moment_of_assignment(&mut self, moment: Moment) -> Moment {
        let (Moment::Before(id), Some(Schedule { events, .. })) = (moment, &mut self.schedule)
        else {
            return moment;
        };
        if events[id.0].sees == id {
            return moment;
        }
        events.push(Timed { sees: id, ..events[id.0].clone() });
        Moment::Before(TimedId(events.len() - 1))
    }

    pub(super) fn as_events_set(&mut self, id: SymbolId, moment: Moment) -> Result<Expr> {
        self.varies = true;
        match (moment, &self.schedule) {
            (Moment::Start, _) => self.given(id),
            (_, None) => {
                let symbol = self.symbols[id];
                let what =
                    format!("an event that sets {}, which a trigger reads,", quoted(symbol.id));
                let setter = symbol.event.unwrap_or(symbol.element);
                Err(unsupported(&what, setter.span()))
            }
            (Moment::Now, _) => self.once(Question::Course(id), id, |reader| reader.course(id)),
            (Moment::Before(event), Some(schedule)) => {
                let (setters, sees) = (schedule.setters_of(id), schedule.events[event.0].sees);
                match setters[..setters.partition_point(|(setter, _)| setter.0 < sees.0)].last() {
                    Some(&(setter, formula)) => self.assigned(id, setter, formula),
                    None => self.given(id),
                }
            }
        }
    }

    /// The value that the latest event so far gave. A run that sets the events' times may change
    /// their order, so each is compared with those before it, unless both times are written.
    fn course(&mut self, id: SymbolId) -> Result<Expr> {
        let (label, given) = (self.symbols[id].label(), self.given(id)?);
        let setters = self.schedule.as_ref().map_or(Vec::new(), |all| all.setters_of(id).to_vec());
        let (mut earlier, mut pieces) = (Vec::<(Expr, bool)>::new(), Vec::new());
        for (event, formula) in setters {
            let time = self.time_at(Moment::Before(event));
            let is_late = self.schedule.as_ref().is_some_and(|all| all.events[event.0].is_late);
            let mut conditions =
                vec![Expr::time().compare(Comparison::GreaterOrEqual, time.clone())];
            for (other, is_other_late) in &earlier {
                let order = if *is_other_late && !is_late {
                    Comparison::Less
                } else {
                    Comparison::LessOrEqual
                };
                let is_no_later = other.clone().compare(order, time.clone());
                if is_no_later.literal().is_none() {
                    let is_to_come = Expr::time().compare(Comparison::Less, other.clone());
                    conditions.push(Expr::op(Op::Or, [is_no_later, is_to_come]));
                }
            }
            self.network.budget.spend(earlier.len(), label.origin)?;
            earlier.push((time, is_late));
            let value = self.assigned(id, event, formula)?;
            pieces.push(Piece { condition: Expr::op(Op::And, conditions), value });
        }
        let value = self.network.piecewise(&label, given, pieces)?;
        let name = format!("{}_at", label.name);
        self.network.name(Label { name, naming: Naming::Importer, ..label }, value)
    }

    fn assigned(&mut self, id: SymbolId, event: TimedId, formula: Element<'a>) -> Result<Expr> {
        self.once(Question::Assigned(id, event), id, |reader| {
            let value = reader.formula(formula, Scope::Model(Moment::Before(event)))?;
            let symbol = reader.symbols[id].id;
            if !value.is_constant() {
                let what = format!("an event that sets {} from a species", quoted(symbol));
                return Err(unsupported(&what, formula.span()));
            }
            let event = reader.schedule.as_ref().map_or("", |all| &all.events[event.0].name);
            let label =
                Label::new(format!("{symbol}_after_{event}"), Naming::Importer, formula.span());
            Ok(if value.operands().is_empty() { value } else { reader.network.val(label, value) })
        })
    }
}

impl<'a> Schedule<'a> {
    fn setters_of(&self, id: SymbolId) -> &[(TimedId, Element<'a>)] {
        self.setters.get(&id).map_or(&[], Vec::as_slice)
    }
}
