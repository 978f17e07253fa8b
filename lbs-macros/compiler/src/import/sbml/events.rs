//! Events, as `at` and `when`.

use std::collections::HashSet;

use super::Reader;
use super::math::Scope;
use super::order::{self, Action};
use super::symbols::{Role, SymbolId, label};
use super::timed::{Schedule, Timed, TimedId};
use super::trigger::Window;
use super::values::Moment;
use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::expr::{Comparison, Expr, Op};
use crate::import::network::{Event, Label, Trigger, malformed, unsupported};
use crate::{Code, Diagnostic, Span};

/// An event whose trigger is read, and whose values are not yet.
pub(super) struct Planned<'a> {
    label: Label,
    trigger: Trigger,
    /// The formula of a trigger on counts that is taken to have held before the run.
    held_before: Option<Element<'a>>,
    /// Whether it acts just after its time, and so after the events that act at that time.
    is_late: bool,
    priority: f64,
    reads_early: bool,
    assignments: Vec<(SymbolId, Element<'a>)>,
}

impl<'a> Reader<'a> {
    /// Reads the triggers, and makes the schedule. Events at fixed times come first, in its order.
    pub(super) fn plan_events(&mut self) -> Vec<Planned<'a>> {
        let mut events = Vec::new();
        for (element, number) in self.model.list("listOfEvents").zip(1..) {
            let outcome = self.plan(element, number);
            events.extend(self.network.accept(outcome).flatten());
        }
        events.sort_by(|a, b| {
            let key = |one: &Planned| (one.time().is_none(), one.time().unwrap_or(0.0));
            let (first, second) = (key(a), key(b));
            let by_time = first.0.cmp(&second.0).then(first.1.total_cmp(&second.1));
            by_time.then(a.is_late.cmp(&b.is_late)).then(b.priority.total_cmp(&a.priority))
        });
        let (mut schedule, mut first_of_instant) = (Schedule::default(), 0);
        for (index, event) in events.iter().enumerate() {
            let Trigger::At(time) = &event.trigger else { break };
            let first = &events[first_of_instant];
            if (first.time(), first.is_late) != (event.time(), event.is_late) {
                first_of_instant = index;
            }
            let sees = TimedId(if event.reads_early { first_of_instant } else { index });
            schedule.events.push(Timed {
                name: event.label.name.clone(),
                time: time.clone(),
                is_late: event.is_late,
                sees,
            });
            for &(target, formula) in &event.assignments {
                schedule.setters.entry(target).or_default().push((TimedId(index), formula));
            }
        }
        self.schedule = Some(schedule);
        events
    }

    fn plan(&mut self, element: Element<'a>, number: usize) -> Result<Option<Planned<'a>>> {
        let id = element.attribute("id").map_or_else(|| format!("event{number}"), str::to_owned);
        let (label, now) = (label(element, &id), Scope::Model(Moment::Now));
        let Some((trigger, formula)) =
            element.child("trigger").and_then(|one| Some((one, one.math()?)))
        else {
            let message = format!("the event {} has no trigger, so it never happens", quoted(&id));
            self.network.warn(Diagnostic::new(Code::LeftOut, label.origin, message));
            return Ok(None);
        };
        if let Some(delay) = element.child("delay")
            && let Some(formula) = delay.math()
        {
            let length = self.formula(formula, now)?;
            self.require_no_delay(
                &length,
                &format!("the delay of the event {}", quoted(&id)),
                delay.span(),
            )?;
        }
        let assignments = self.assignments(element)?;
        if assignments.is_empty() {
            return Ok(None);
        }
        let (condition, was_true) =
            (self.formula(formula, now)?, trigger.flag("initialValue", true)?);
        self.network.budget.spend(condition.size(), label.origin)?;
        let is_late = Window::of(&condition).is_some_and(|window| window.opens_late());
        let trigger = self.trigger(condition, was_true, &assignments, trigger.span())?;
        Ok(Some(Planned {
            held_before: (was_true && matches!(trigger, Trigger::When(_))).then_some(formula),
            priority: self.priority(element)?,
            reads_early: element.flag("useValuesFromTriggerTime", true)?,
            is_late,
            label,
            trigger,
            assignments,
        }))
    }

    fn trigger(
        &self,
        condition: Expr,
        was_true: bool,
        assignments: &[(SymbolId, Element<'a>)],
        span: Span,
    ) -> Result<Trigger> {
        if !condition.reads().counts {
            let window = Window::of(&condition).ok_or_else(|| {
                unsupported("a trigger on the time that may turn true more than once", span).help(
                    "compare the time with constants, joined by `and`, in an event for each time",
                )
            })?;
            return Ok(Trigger::At(window.opening(was_true)));
        }
        if condition.reads().time {
            return Err(unsupported("a trigger that reads both the time and a species", span));
        }
        match assignments.iter().find(|(target, _)| !self.counted.contains_key(target)) {
            Some(&(target, formula)) => {
                let id = quoted(self.symbols[target].id);
                Err(unsupported(&format!("an event on a count that sets {id}"), formula.span())
                    .help(
                        "such an event can set only species; one at a fixed time can set anything",
                    ))
            }
            None => Ok(Trigger::When(condition)),
        }
    }

    fn assignments(&self, event: Element<'a>) -> Result<Vec<(SymbolId, Element<'a>)>> {
        let (mut assignments, mut targets) = (Vec::new(), HashSet::new());
        for assignment in event.list("listOfEventAssignments") {
            let Some(formula) = assignment.math() else { continue };
            let target = self.symbols.target(assignment, "variable")?;
            if !targets.insert(target) {
                let message = format!("this event sets {} twice", quoted(self.symbols[target].id));
                return Err(malformed(message, assignment.span()));
            }
            assignments.push((target, formula));
        }
        for &(target, formula) in &assignments {
            if self.symbols[target].role == Role::Species
                && !self.is_amount(target)?
                && targets.contains(&self.compartment(target)?)
            {
                let what = "an event that sets both a concentration and its compartment's size";
                return Err(unsupported(what, formula.span()));
            }
        }
        Ok(assignments)
    }

    fn priority(&mut self, event: Element<'a>) -> Result<f64> {
        let Some(formula) = event.child("priority").and_then(Element::math) else {
            return Ok(f64::NEG_INFINITY);
        };
        let (priority, span) = (self.formula(formula, Scope::Model(Moment::Now))?, formula.span());
        let varying = || unsupported("a priority that changes during a run", span);
        self.network.fix(&priority, "the priority", span).ok_or_else(varying)
    }

    pub(super) fn require_no_delay(&mut self, length: &Expr, what: &str, span: Span) -> Result<()> {
        if length.value() != Some(0.0) {
            return Err(
                unsupported(what, span).help("a chain of reactions can stand in for a delay")
            );
        }
        self.network.fix(length, what, span);
        Ok(())
    }

    pub(super) fn add_events(&mut self, events: &[Planned<'a>]) -> Result<()> {
        let mut actions = Vec::new();
        for (index, planned) in events.iter().enumerate() {
            let outcome = self.action(planned, TimedId(index), events.len() == 1);
            actions.extend(self.network.accept(outcome));
        }
        order::arrange(self.network, actions)
    }

    fn action(&mut self, planned: &Planned<'a>, place: TimedId, is_alone: bool) -> Result<Action> {
        let Planned { label, trigger, .. } = planned;
        let moment = if planned.time().is_some() { Moment::Before(place) } else { Moment::Now };
        // A `when` acts if it holds at time 0. A trigger that held before the run must not, unless another
        // event has just made it true. So the action then sets each count to what it is already.
        let mut has_turned = Expr::number(1.0);
        if let Some(formula) = planned.held_before {
            has_turned = Expr::time().compare(Comparison::Greater, Expr::number(0.0));
            if !is_alone {
                let at_start = self.formula(formula, Scope::Model(Moment::Start))?;
                has_turned = Expr::op(Op::Or, [has_turned, Expr::op(Op::Not, [at_start])]);
            }
        }
        let mut reads_time = false;
        let (mut counts, assigned) = (Vec::new(), self.moment_of_assignment(moment));
        for &(target, formula) in &planned.assignments {
            let Some(&species) = self.counted.get(&target) else {
                // It is part of a function of time, which may have no reader to find its faults.
                self.value(target, Moment::Now)?;
                continue;
            };
            let amount =
                self.formula(formula, Scope::Model(moment))? * self.divisor(target, assigned)?;
            reads_time |= amount.reads().time;
            self.network.require_whole(&amount, self.symbols[target].id, formula.span())?;
            let choice = [has_turned.clone(), self.network.copies(&amount), Expr::count(species)];
            let count = Expr::op(Op::If, choice);
            self.network.budget.spend(count.size(), formula.span())?;
            counts.push((species, count));
        }
        let (remark, origin) = (label.title(), label.origin);
        let event = Event { trigger: trigger.clone(), counts, remark, origin };
        let sets_parameter = event.counts.len() < planned.assignments.len();
        Ok(Action {
            event,
            reads_early: planned.reads_early,
            is_late: planned.is_late,
            sets_parameter,
            reads_time,
        })
    }
}

impl Planned<'_> {
    /// With each parameter at its default.
    fn time(&self) -> Option<f64> {
        match &self.trigger {
            Trigger::At(time) => time.value(),
            Trigger::When(_) => None,
        }
    }
}
