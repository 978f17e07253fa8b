//! An order in which the language's actions do what SBML's events would.
//!
//! In SBML, events that are triggered together may all see the state from before any of them, and
//! one may trigger another at once. Actions run one after another, and each `when` is tested once.
//! The two agree unless events interfere, and those that do are refused.

use std::collections::BTreeSet;

use lbs_geometry::math::MOST_COPIES;

use crate::import::Result;
use crate::import::expr::{Expr, Kind, Op, SpeciesId, State};
use crate::import::network::{Event, Network, Trigger, unsupported};

/// Two conditions are compared at each count up to this. Beyond it they are at one in every 1%, and wherever
/// one of their comparisons turns.
const EVERY_COUNT_UP_TO: f64 = 2_000.0;

pub(super) struct Action {
    pub event: Event,
    /// Whether its values are those of the instant at which it is triggered.
    pub reads_early: bool,
    /// Whether it acts just after its time.
    pub is_late: bool,
    /// Whether it sets more than counts. Such a value is a function of the time.
    pub sets_parameter: bool,
    /// Whether one of its values reads the time, or such a function.
    pub reads_time: bool,
}

impl Action {
    /// Whether both are to act at one time, with each parameter at its default.
    fn has_time_of(&self, other: &Self) -> bool {
        let (Trigger::At(one), Trigger::At(two)) = (&self.event.trigger, &other.event.trigger)
        else {
            return false;
        };
        one.value() == two.value() && one.value().is_some_and(f64::is_finite)
    }
}

struct Footprint {
    tests: BTreeSet<SpeciesId>,
    reads: BTreeSet<SpeciesId>,
    sets: BTreeSet<SpeciesId>,
}

/// Adds the actions, which come with those at fixed times first and in order of priority.
pub(super) fn arrange(network: &mut Network, actions: Vec<Action>) -> Result<()> {
    let prints: Vec<_> = actions.iter().map(Footprint::of).collect();
    // For each action, those that may trigger it, and so must be written before it.
    let mut causes = vec![Vec::new(); actions.len()];
    for (a, (first, print)) in
        actions.iter().zip(&prints).enumerate().filter(|(_, (_, it))| !it.sets.is_empty())
    {
        for (b, (second, other)) in actions.iter().zip(&prints).enumerate().filter(|(b, _)| a != *b)
        {
            network.budget.spend(1 + print.sets.len(), first.event.origin)?;
            let triggers = !print.sets.is_disjoint(&other.tests);
            let spoils = second.reads_early && !print.sets.is_disjoint(&other.reads);
            let clashes = match (&first.event.trigger, &second.event.trigger) {
                (Trigger::At(_), Trigger::At(_)) => {
                    spoils && a < b && first.has_time_of(second) && first.is_late == second.is_late
                }
                (Trigger::When(one), Trigger::When(two)) if triggers || spoils => {
                    if are_apart(network, one, &first.event, two)? {
                        continue;
                    }
                    causes[b].extend(triggers.then_some(a));
                    may_coincide(network, &prints, print, other)?
                        || (holds_at_start(network, one) && holds_at_start(network, two))
                }
                // All the `at`s of an instant act before a `when` is tested.
                (Trigger::At(_), Trigger::When(_)) if triggers => {
                    let later = actions.iter().zip(&prints).skip(a + 1);
                    for (third, print) in later.take_while(|(it, _)| it.has_time_of(first)) {
                        network.budget.spend(1, first.event.origin)?;
                        if print.must_keep_its_order_with(other)
                            || (third.sets_parameter && second.reads_time)
                        {
                            let error = interference(&first.event, &third.event);
                            return Err(error.label(
                                second.event.origin,
                                "this one can be triggered between them",
                            ));
                        }
                    }
                    false
                }
                _ => false,
            };
            if clashes {
                return Err(interference(&first.event, &second.event));
            }
        }
    }
    let mut is_placed = vec![false; actions.len()];
    let mut pending: Vec<_> = actions.into_iter().map(|action| action.event).enumerate().collect();
    while let Some((_, first)) = pending.first() {
        let is_ready = |(index, _): &(usize, _)| causes[*index].iter().all(|&one| is_placed[one]);
        network.budget.spend(pending.len(), first.origin)?;
        let Some(next) = pending.iter().position(is_ready) else {
            return Err(interference(first, &pending[pending.len() - 1].1));
        };
        let (index, event) = pending.remove(next);
        is_placed[index] = true;
        network.events.extend(Some(event).filter(|it| !it.counts.is_empty()));
    }
    Ok(())
}

impl Footprint {
    fn of(Action { event, .. }: &Action) -> Self {
        let (Trigger::At(trigger) | Trigger::When(trigger)) = &event.trigger;
        Self {
            tests: trigger.species(),
            reads: event.counts.iter().flat_map(|(_, count)| count.species()).collect(),
            sets: event.counts.iter().map(|&(species, _)| species).collect(),
        }
    }

    fn must_keep_its_order_with(&self, other: &Self) -> bool {
        [&other.tests, &other.reads, &other.sets].iter().any(|it| !self.sets.is_disjoint(it))
            || !self.reads.is_disjoint(&other.sets)
    }
}

/// Whether one reaction or event changes a count in each of two conditions.
fn may_coincide(
    network: &mut Network,
    all: &[Footprint],
    a: &Footprint,
    b: &Footprint,
) -> Result<bool> {
    network.budget.spend(network.reactions.len() + all.len(), crate::Span::default())?;
    let reaches = |sets: &BTreeSet<_>| !sets.is_disjoint(&a.tests) && !sets.is_disjoint(&b.tests);
    let mut changes = network.reactions.iter().map(|reaction| {
        let sides = || reaction.reactants.iter().chain(&reaction.products);
        let is_changed =
            |one| !(reaction.reactants.contains(one) && reaction.products.contains(one));
        sides().filter(|one| is_changed(one)).map(|&(species, _)| species).collect()
    });
    let mut others = all.iter().filter(|&one| !std::ptr::eq(one, a) && !std::ptr::eq(one, b));
    Ok(changes.any(|sets| reaches(&sets)) || others.any(|one| reaches(&one.sets)))
}

fn holds_at_start(network: &Network, condition: &Expr) -> bool {
    let count =
        |id: SpeciesId| network.copies(&network.species[id.0].amount).value().unwrap_or(0.0);
    condition.evaluate(&State { count: &count, time: 0.0 }) != 0.0
}

/// Whether two conditions read one and the same count, and the second holds neither when the first
/// does nor after its action. An upper and a lower limit are so.
fn are_apart(network: &mut Network, first: &Expr, action: &Event, second: &Expr) -> Result<bool> {
    let tested = first.species();
    let (Some(species), 1) = (tested.first(), tested.len()) else { return Ok(false) };
    let unchanged = Expr::count(*species);
    let after =
        action.counts.iter().find(|(set, _)| set == species).map_or(&unchanged, |one| &one.1);
    if second.species() != tested || !after.species().is_subset(&tested) {
        return Ok(false);
    }
    let afterwards = second.replace(&|leaf| matches!(leaf, Kind::Count(_)).then(|| after.clone()));
    let conditions = [first, second, &afterwards];
    let size = conditions.iter().fold(0, |size: usize, it| size.saturating_add(it.size()));
    network.budget.spend(size, action.origin)?;
    let mut comparisons = Vec::new();
    conditions.iter().for_each(|condition| add_comparisons(condition, &mut comparisons));
    let coincide = |count| {
        let [first, second, afterwards] = conditions.map(|it| at(it, count) != 0.0);
        first && (second || afterwards)
    };
    let mut count = 0.0;
    while count < MOST_COPIES as f64 {
        network.budget.spend(size, action.origin)?;
        let next = if count < EVERY_COUNT_UP_TO { count + 1.0 } else { (count * 1.01).floor() };
        let turns = comparisons.iter().filter_map(|&sides| turn(sides, count, next));
        if coincide(count) || turns.flat_map(|it| [it - 1.0, it, it + 1.0]).any(coincide) {
            return Ok(false);
        }
        count = next;
    }
    Ok(true)
}

fn at(formula: &Expr, count: f64) -> f64 {
    formula.evaluate(&State { count: &|_| count, time: 1.0 })
}

/// Lists the two sides of each comparison in a condition.
fn add_comparisons<'a>(condition: &'a Expr, all: &mut Vec<[&'a Expr; 2]>) {
    match (condition.kind(), condition.operands()) {
        (Kind::Call(call), _) => add_comparisons(&call.inlined, all),
        (Kind::Op(Op::Compare(_), _), [a, b]) => all.push([a, b]),
        (_, operands) => operands.iter().for_each(|operand| add_comparisons(operand, all)),
    }
}

/// A count after `low`, and up to `high`, at which two sides change their order, if they have by `high`.
fn turn([a, b]: [&Expr; 2], mut low: f64, mut high: f64) -> Option<f64> {
    let is_less = |count| at(a, count) < at(b, count);
    let was_less = is_less(low);
    (is_less(high) != was_less).then_some(())?;
    while high - low > 2.0 {
        let middle = (low + 0.5 * (high - low)).floor();
        *if is_less(middle) == was_less { &mut low } else { &mut high } = middle;
    }
    Some(high - f64::from(is_less(high - 1.0) != was_less))
}

fn interference(first: &Event, second: &Event) -> crate::Diagnostic {
    unsupported(
        "a pair of events that act at one instant, each on what the other reads,",
        second.origin,
    )
    .label(first.origin, "this is the other")
    .help("join them into one event")
}
