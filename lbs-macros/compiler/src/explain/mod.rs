//! What a model's numbers mean, and how each entity will be run.
//!
//! It reads the same plan as the code generator does. What the runtime decides from the numbers, when a
//! run starts, is worked out here a second time: whether a rate is thinned, and whether a product fits in
//! its parent's room.

mod moves;
mod rates;
mod reactions;

use std::collections::HashMap;
use std::fmt;

use lbs_geometry::Shape;

use crate::analysis::network::Reaction;
use crate::analysis::{self, Kind, Motion, Paths, Plan, Planned, Role, Storage};
use crate::constant::Constants;
use crate::diagnostic::quoted;
use crate::limits::with_deep_stack;
use crate::program::{
    Definition, DefinitionId, Expr, Geometry, Instance, Prefix, Presence, Program,
};
use crate::{LineColumn, Source, Span, walk};

/// What is known of each entity of a model, which displays as plain text.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The time between moves, if anything moves.
    tick: Option<String>,
    entities: Vec<Entity>,
    reactions: Vec<Item>,
}

#[derive(Clone, Debug)]
struct Entity {
    own: Item,
    branches: Vec<Item>,
}

/// An entity or a branch.
#[derive(Clone, Debug)]
struct Item {
    title: String,
    at: LineColumn,
    facts: Vec<Fact>,
}

#[derive(Clone, Debug)]
struct Fact {
    topic: Topic,
    text: String,
}

#[derive(Clone, Copy, Debug)]
enum Topic {
    Diffusion,
    Jump,
    Rate,
    Range,
    Chance,
    Path,
    /// What keeps it off a faster path.
    Slower,
}

impl Topic {
    fn is(self, text: impl Into<String>) -> Fact {
        Fact { topic: self, text: text.into() }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Diffusion => "diffusion coefficient",
            Self::Jump => "jump",
            Self::Rate => "rate",
            Self::Range => "range",
            Self::Chance => "chance per tick",
            Self::Path => "path",
            Self::Slower => "slower because",
        }
    }
}

/// Explains a checked model, given a value for each of its parameters.
pub fn explain(source: &Source, program: &Program, parameters: &[f64]) -> Explanation {
    with_deep_stack(|| {
        let (plan, constants) = (
            analysis::plan(program, Paths::Specialised),
            Constants::with_parameters(program, parameters),
        );
        let tick = program.tick.as_ref().map_or(Some(1.0), |tick| constants.number(tick));
        let has_ticks = plan.kinds.iter().any(|kind| !matches!(kind.motion, Motion::Still));
        let continuations = plan.branches().map(|planned| &planned.branch.continuation);
        let has_factors = walk::runs(program)
            .chain(continuations)
            .chain(program.processes.iter().map(|named| &named.body))
            .flat_map(walk::instances)
            .any(|it| it.location.as_ref().is_some_and(|at| at.factor.is_some()));
        let is_solid = |definition: &Definition| match &definition.presence {
            Presence::Located(geometry) => geometry.shape.as_ref().is_some_and(|shape| {
                constants.shape(shape).is_none_or(|shape| shape.bound() > 0.0)
            }),
            Presence::Nowhere | Presence::Inherited(_) => false,
        };
        let has_solids = program.definitions.iter().any(is_solid);
        let explainer = Explainer {
            source,
            program,
            plan: &plan,
            constants,
            tick,
            has_ticks,
            has_factors,
            has_solids,
            propensities: propensities(&plan),
            names_of_stored: walk::names_leading_to(&program.processes, |body| {
                let is_stored =
                    |it: &&Instance| plan.kinds[it.definition.0].storage != Storage::Counted;
                walk::instances(body).iter().any(is_stored)
            }),
        };
        Explanation {
            tick: has_ticks.then(|| known(tick)),
            entities: plan.kinds.iter().map(|kind| explainer.entity(kind)).collect(),
            reactions: program.reactions.iter().map(|it| explainer.declared(it)).collect(),
        }
    })
}

struct Explainer<'a> {
    source: &'a Source,
    program: &'a Program,
    plan: &'a Plan<'a>,
    constants: Constants,
    /// It is unknown if it calls an `extern fn`.
    tick: Option<f64>,
    has_ticks: bool,
    /// Whether any location has a factor, so that a scale can be other than 1.
    has_factors: bool,
    /// Whether any kind takes room.
    has_solids: bool,
    /// Those of the network in which a branch takes part, by its number.
    propensities: HashMap<usize, Vec<Reaction<'a>>>,
    /// For each name for a process, whether it leads to an entity that is stored one by one.
    names_of_stored: Vec<bool>,
}

fn propensities<'a>(plan: &Plan<'a>) -> HashMap<usize, Vec<Reaction<'a>>> {
    let mut by_branch: HashMap<_, Vec<_>> = HashMap::new();
    for &reaction in plan.network.iter().flat_map(|network| &network.reactions) {
        let branches = match reaction {
            Reaction::Delay(own) | Reaction::WithStored(_, _, own) => vec![own],
            Reaction::Com(_, sender, receiver) => vec![sender, receiver],
            Reaction::Others => vec![],
        };
        branches.iter().for_each(|it| by_branch.entry(it.number).or_default().push(reaction));
    }
    by_branch
}

impl<'a> Explainer<'a> {
    fn entity(&self, kind: &Kind<'a>) -> Entity {
        let mut facts = self.motion(kind);
        facts.extend(self.storage(kind));
        let (title, at) = (kind.definition.name.clone(), self.source.locate(kind.definition.span));
        Entity {
            own: Item { title, at, facts },
            branches: kind.branches.iter().map(|planned| self.branch(kind, planned)).collect(),
        }
    }

    fn storage(&self, kind: &Kind<'a>) -> Vec<Fact> {
        let cause = match kind.storage {
            Storage::Counted => return vec![Topic::Path.is("only counted")],
            Storage::Located => return vec![Topic::Path.is("stored one by one, with a position")],
            Storage::Unlocated => match (
                kind.definition.parameters.first(),
                kind.branches
                    .iter()
                    .find(|it| matches!(it.role, Role::HeldOffer(..) | Role::OwnDelay)),
            ) {
                (Some(id), _) => Some(format!(
                    "it has the parameter {}, so its instances differ",
                    quoted(&self.program.variables[id.0].name)
                )),
                (None, branch) => branch.map(|it| {
                    format!("{} is not known until the run starts", self.cite(it.branch.span))
                }),
            },
        };
        [Topic::Path.is("stored one by one")]
            .into_iter()
            .chain(cause.map(|cause| Topic::Slower.is(cause)))
            .collect()
    }

    fn branch(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Item {
        let facts = match planned.branch.prefix {
            Prefix::Move => self.move_facts(kind, planned),
            _ => self.reaction_facts(kind, planned),
        };
        Item {
            title: self.excerpt(planned.branch.span),
            at: self.source.locate(planned.branch.span),
            facts,
        }
    }

    /// The geometry of a kind that has a position.
    fn geometry(&self, kind: DefinitionId) -> Option<&'a Geometry> {
        match &self.program.definitions[kind.0].presence {
            Presence::Nowhere => None,
            Presence::Located(geometry) => Some(geometry),
            Presence::Inherited(from) => self.geometry(*from),
        }
    }

    fn shape(&self, geometry: &Geometry) -> Option<Shape> {
        geometry.shape.as_ref().map_or(Some(Shape::POINT), |shape| self.constants.shape(shape))
    }

    /// The value of a field that may be left out.
    fn number_or(&self, expr: Option<&Expr>, default: f64) -> Option<f64> {
        expr.map_or(Some(default), |expr| self.constants.number(expr))
    }

    /// Some of the model's text, on one line.
    fn excerpt(&self, span: Span) -> String {
        quoted(
            &span
                .of(self.source.text())
                .split_whitespace()
                .take(MOST_WORDS)
                .collect::<Vec<_>>()
                .join(" "),
        )
    }

    /// The same with its place.
    fn cite(&self, span: Span) -> String {
        let LineColumn { line, column } = self.source.locate(span);
        format!("{} at {line}:{column}", self.excerpt(span))
    }
}

/// More words than these would be cut off anyway.
const MOST_WORDS: usize = 50;

/// A number to four significant digits.
fn rounded(number: f64) -> String {
    let short: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    if short == 0.0 || (1e-4..1e6).contains(&short.abs()) {
        short.to_string()
    } else {
        format!("{short:e}")
    }
}

fn known(number: Option<f64>) -> String {
    number.map_or_else(|| "not known until the run starts".into(), rounded)
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.tick {
            Some(tick) => writeln!(f, "The tick is {tick}.")?,
            None => writeln!(f, "Nothing moves, so there are no ticks.")?,
        }
        for Entity { own, branches } in &self.entities {
            writeln!(f)?;
            own.write(f, "")?;
            branches.iter().try_for_each(|branch| branch.write(f, "  "))?;
        }
        self.reactions.iter().try_for_each(|reaction| {
            writeln!(f)?;
            reaction.write(f, "")
        })
    }
}

impl Item {
    fn write(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        writeln!(f, "{indent}{} at {}:{}", self.title, self.at.line, self.at.column)?;
        self.facts
            .iter()
            .try_for_each(|fact| writeln!(f, "{indent}  {}: {}", fact.topic.label(), fact.text))
    }
}
