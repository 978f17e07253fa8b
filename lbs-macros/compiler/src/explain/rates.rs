//! How the delays whose rates are an entity's own are chosen.

use lbs_geometry::interval::{self, Interval, MOST_CANDIDATES, PlacementBounds, RateBound, Truth};
use lbs_geometry::{Space, max_scale};

use super::{Explainer, Fact, Topic, rounded};
use crate::analysis::bounds::{Bounds, Function, SpaceFunction, Step};
use crate::analysis::{Kind, Motion, MovesChange, Planned, Role, Varying};
use crate::constant::Value;
use crate::program::Op;

/// The result of a step.
#[derive(Clone, Copy)]
enum Range {
    Number(Interval),
    Condition(Truth),
}

impl<'a> Explainer<'a> {
    pub(super) fn own_path(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Vec<Fact> {
        match kind.varying {
            Varying::WithMoves => self.thinning(kind, planned),
            Varying::WithMovesAndChannels => {
                let owner = kind.owner(self.program);
                let causes = kind.own_rates().filter(|rate| owner.reads_channel(rate));
                let causes = causes.map(|rate| {
                    Topic::Slower.is(format!("{} reads a channel", self.cite(rate.span)))
                });
                [Topic::Path.is("evaluated one by one after each tick")]
                    .into_iter()
                    .chain(causes)
                    .collect()
            }
            Varying::WithLaw(change) => {
                let path =
                    Topic::Path.is("thinned under a bound for each entity, which follows its law");
                let cause = match change {
                    MovesChange::Nothing => None,
                    MovesChange::Placement => Some(
                        "if the rate is high or has no bound over the entity's space, every bound is \
                         worked out again after each tick",
                    ),
                    MovesChange::Parameters => Some(
                        "a `mov` changes a parameter that it reads, so every bound is worked out \
                         again after each tick",
                    ),
                };
                [path].into_iter().chain(cause.map(|cause| Topic::Slower.is(cause))).collect()
            }
            Varying::No | Varying::WithState => vec![Topic::Path.is(
                "chosen by a weight for each entity, which is evaluated when the entity changes",
            )],
        }
    }

    /// The path of rates that follow a move.
    fn thinning(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Vec<Fact> {
        let (bounds, evaluated) =
            (kind.bounds(self.program), Topic::Path.is("evaluated in batches after each tick"));
        let is_open = |step: &Step<'_>| match step {
            Step::Exact(expr, _) => self.constants.evaluate(expr).is_none(),
            Step::InSpace(_, _, space) => self.constants.space(space).is_none(),
            Step::Scale => self.has_factors && !scales(kind),
            _ => false,
        };
        let Some(([room, loose], tick)) =
            self.placements(kind).zip(self.tick).filter(|_| !bounds.steps.iter().any(is_open))
        else {
            return vec![Topic::Path.is(format!(
                "thinned under a bound for each entity until one of those gives over \
                 {MOST_CANDIDATES} candidates a tick, and from then on evaluated in batches after \
                 each tick"
            ))];
        };
        let (within, rates) = (self.run(&bounds, room), self.run(&bounds, loose));
        let most = RateBound::of(&rates).most;
        let number = kind
            .branches
            .iter()
            .filter(|it| it.role == Role::OwnDelay && it.number < planned.number)
            .count();
        let chance = self.chance(within[number].high).filter(|_| within[number].is_rate());
        let mut facts =
            Vec::from_iter(chance.map(|chance| Topic::Chance.is(format!("at most {chance}"))));
        let cause = if let Some((rate, range)) =
            kind.own_rates().zip(&within).find(|(_, range)| !range.is_rate())
        {
            let is_inside = |step: &Step<'_>| match *step {
                Step::Unknown(span)
                    if rate.span.start <= span.start && span.end <= rate.span.end =>
                {
                    Some(span)
                }
                _ => None,
            };
            match bounds.steps.iter().find_map(is_inside) {
                Some(span) => format!("{} has no bounds", self.cite(span)),
                None if range.low < 0.0 && range.low.is_finite() && range.high.is_finite() => {
                    format!("{} cannot be shown to stay at or above 0", self.cite(rate.span))
                }
                None => format!(
                    "{} has no bounds over the entity's space and scales",
                    self.cite(rate.span)
                ),
            }
        } else if let Some((rate, _)) =
            kind.own_rates().zip(&rates).find(|(_, range)| !range.high.is_finite())
        {
            format!(
                "{} has no bounds just past a wall or the max size, where rounding may take an entity",
                self.cite(rate.span)
            )
        } else if most <= MOST_CANDIDATES / tick {
            facts.push(Topic::Path.is(format!(
                "thinned under the bound {}, so a tick costs it nothing",
                rounded(most)
            )));
            return facts;
        } else {
            format!(
                "the entity's rates add up to at most {}, which gives over {MOST_CANDIDATES} candidates a tick",
                rounded(most)
            )
        };
        facts.extend([evaluated, Topic::Slower.is(cause)]);
        facts
    }

    /// Where moves can take an entity, without and with the slack of SC.
    fn placements(&self, kind: &Kind<'a>) -> Option<[PlacementBounds; 2]> {
        let (geometry, period) =
            (self.geometry(kind.id)?, self.constants.period(self.program.periodic.as_ref())?);
        let space = geometry
            .space
            .as_ref()
            .map_or(Some(Space::default()), |space| self.constants.space(space))?;
        let most = self.number_or(geometry.max_size.as_ref(), f64::INFINITY)?;
        let scale = |high| if scales(kind) { Interval::new(0.0, high) } else { 1.0.into() };
        let [room, loose] = space.wrapped(&period).barycentres(self.shape(geometry)?, &period);
        Some([
            PlacementBounds::new(room, scale(most)),
            PlacementBounds::new(loose, scale(max_scale(most))),
        ])
    }

    /// The bounds on each rate.
    fn run(&self, bounds: &Bounds<'_>, here: PlacementBounds) -> Vec<Interval> {
        let mut results: Vec<Range> = Vec::with_capacity(bounds.steps.len());
        let period = self.constants.period(self.program.periodic.as_ref()).unwrap_or_default();
        let number = |range| {
            if let Range::Number(number) = range { number } else { unreachable!("it is a number") }
        };
        for step in &bounds.steps {
            results.push(match step {
                Step::InSpace(function, point, space) => {
                    let space = self.constants.space(space).expect("it is known");
                    let point = point.map(|step| number(results[step.0]));
                    match *function {
                        // Only the last of its holes is known here.
                        SpaceFunction::Inside if !space.holes.is_empty() => {
                            Range::Condition(Truth::Either)
                        }
                        SpaceFunction::Inside => {
                            Range::Condition(interval::inside(point, &space, &period))
                        }
                        SpaceFunction::Dist => {
                            Range::Number(interval::dist_to_space(point, &space))
                        }
                        SpaceFunction::Nearest(axis) => {
                            Range::Number(interval::nearest(point, &space, axis))
                        }
                    }
                }
                Step::NearestImage(axis, way) => {
                    Range::Number(interval::nearest_image(number(results[way.0]), &period, *axis))
                }
                Step::Census(_) | Step::Extern(_) => unreachable!("only a law has them"),
                Step::Exact(expr, path) => match path
                    .iter()
                    .fold(self.constants.evaluate(expr), |value, &part| value?.part(part))
                {
                    Some(Value::Number(number)) => Range::Number(number.into()),
                    Some(Value::Bool(holds)) => Range::Condition(holds.into()),
                    _ => unreachable!("it is a number or a condition that is known"),
                },
                Step::Coordinate(axis) => Range::Number(here.point[*axis]),
                Step::Scale => Range::Number(here.scale),
                Step::Unknown(_) => Range::Number(Interval::UNKNOWN),
                Step::Either => Range::Condition(Truth::Either),
                Step::Call(function, operands) => call(
                    *function,
                    &operands.iter().map(|step| results[step.0]).collect::<Vec<_>>(),
                ),
            });
        }
        bounds.rates.iter().map(|step| number(results[step.0])).collect()
    }
}

/// Whether a move in a batch can change a kind's scale.
fn scales(kind: &Kind<'_>) -> bool {
    matches!(&kind.motion, Motion::Kernel(changes) if changes.effects.scales)
}

fn call(function: Function, operands: &[Range]) -> Range {
    use Range::{Condition, Number};
    match (function, operands) {
        (Function::Square, &[Number(a)]) => Number(interval::square(a)),
        (Function::Choose, &[Condition(holds), Number(a), Number(b)]) => {
            Number(interval::choose(holds, a, b))
        }
        (Function::ChooseTruth, &[Condition(holds), Condition(a), Condition(b)]) => {
            Condition(interval::choose_truth(holds, a, b))
        }
        (Function::Op(Op::Not), &[Condition(a)]) => Condition(interval::not(a)),
        (Function::Op(Op::And), &[Condition(a), Condition(b)]) => Condition(interval::and(a, b)),
        (Function::Op(Op::Or), &[Condition(a), Condition(b)]) => Condition(interval::or(a, b)),
        (Function::Op(Op::Less), &[Number(a), Number(b)]) => Condition(interval::less(a, b)),
        (Function::Op(Op::LessOrEqual), &[Number(a), Number(b)]) => {
            Condition(interval::less_or_equal(a, b))
        }
        (Function::Op(Op::Equal), &[Number(a), Number(b)]) => Condition(interval::equal(a, b)),
        (Function::Op(op), &[Number(a)]) => Number(of_one(op)(a)),
        (Function::Op(op), &[Number(a), Number(b)]) => Number(of_two(op)(a, b)),
        _ => unreachable!("the steps are well typed"),
    }
}

fn of_one(op: Op) -> fn(Interval) -> Interval {
    match op {
        Op::Neg => interval::neg,
        Op::Sqrt => interval::sqrt,
        Op::Exp => interval::exp,
        Op::Ln => interval::ln,
        Op::Sin => interval::sin,
        Op::Cos => interval::cos,
        Op::Abs => interval::abs,
        Op::Floor => interval::floor,
        Op::Round => interval::round,
        _ => unreachable!("no other operator takes one number"),
    }
}

fn of_two(op: Op) -> fn(Interval, Interval) -> Interval {
    match op {
        Op::Add => interval::add,
        Op::Sub => interval::sub,
        Op::Mul => interval::mul,
        Op::Div => interval::div,
        Op::Min => interval::min,
        Op::Max => interval::max,
        Op::Pow => interval::pow,
        _ => unreachable!("no other operator takes two numbers"),
    }
}
