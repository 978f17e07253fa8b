//! Entities that have no room in their own space.

use super::unused::{creation_graph, instances, products};
use super::{Warning, reachable};
use crate::check::constant::{Constants, Region, Shape, Space, Value, Vector, norm, zip};
use crate::check::quantity::figure;
use crate::diagnostic::quoted;
use crate::program::{Geometry, Instance, Presence, Program};
use crate::walk;
use crate::{Code, Diagnostic, Span};

/// More than the runtime's slack, relative to the sizes, so that an exact fit is never blamed.
const TOLERANCE: f64 = 1e-8;

pub(super) fn never_fits(program: &Program, constants: &Constants) -> Vec<Warning> {
    let period = program.periodic.as_ref().and_then(|space| constants.evaluate(space));
    let entities = program.definitions.iter().zip(least_scales(program, constants));
    let warnings = entities.filter_map(|(entity, scale)| {
        let Presence::Located(geometry) = &entity.presence else { return None };
        let (problem, place) = over_max_size(geometry, scale, constants)
            .or_else(|| too_large(geometry, scale, period.as_ref(), constants))?;
        let message = format!("{} can never fit {problem}", quoted(&entity.name));
        let warning = Diagnostic::new(Code::NeverFits, entity.span, message)
            .label(place, "this leaves it no room")
            .help("every reaction that makes one will be blocked: give it more room, or shrink it");
        Some(Warning::new(warning, &entity.name))
    });
    warnings.collect()
}

/// A bound below the scale of each kind of entity. It is 0 after a reaction that may shrink one,
/// since that may happen again and again.
fn least_scales(program: &Program, constants: &Constants) -> Vec<f64> {
    let factor = |instance: &Instance| {
        let written = instance.location.as_ref().and_then(|location| location.factor.as_ref());
        written.map_or(1.0, |factor| constants.number(factor).unwrap_or(0.0))
    };
    let (products, added) = (products(program), instances(walk::runs(program)));
    let graph = creation_graph(&products);
    let shrunk = products.iter().flatten().filter(|instance| factor(instance) < 1.0);
    let has_shrunk = reachable(&graph, shrunk.map(|instance| instance.definition.0));
    let small = added.iter().filter(|instance| factor(instance) < 1.0);
    let least = small.clone().map(|instance| factor(instance)).fold(1.0, f64::min);
    let starts_small = reachable(&graph, small.map(|instance| instance.definition.0));
    let bound = |flags| match flags {
        (true, _) => 0.0,
        (_, true) => least,
        _ => 1.0,
    };
    has_shrunk.into_iter().zip(starts_small).map(bound).collect()
}

fn over_max_size(geometry: &Geometry, scale: f64, constants: &Constants) -> Option<(String, Span)> {
    let written = geometry.max_size.as_ref()?;
    let most = constants.number(written).filter(|most| most * (1.0 + TOLERANCE) < scale)?;
    let (most, scale) = (figure(most), figure(scale));
    Some((format!("its max size of {most}: its scale is at least {scale}"), written.span))
}

fn too_large(
    geometry: &Geometry,
    scale: f64,
    period: Option<&Value>,
    constants: &Constants,
) -> Option<(String, Span)> {
    let written = geometry.space.as_ref()?;
    // The periodic box has no walls.
    let Value::Space(space) = constants.evaluate(written).filter(|s| Some(s) != period)? else {
        return None;
    };
    let shape = match &geometry.shape {
        Some(shape) => constants.evaluate(shape)?,
        None => Value::Shape(Shape::default()),
    };
    let Value::Shape(Shape { half, radius, .. }) = shape else { return None };
    let shape = Shape { half: half.map(|h| h * scale), radius: radius * scale, is_cuboid: false };
    (!has_room(&space, shape)).then(|| ("its space".to_owned(), written.span))
}

fn has_room(space: &Space, shape: Shape) -> bool {
    let outer = space.outer.shape;
    let slack = TOLERANCE * (norm(outer.half) + outer.radius);
    let is_covered = |hole| covered_by(hole, space.outer, shape) < -slack;
    protrusion(shape, [0.0; 3], outer) <= slack && !space.hole.is_some_and(is_covered)
}

/// Below 0 if the shape meets the hole wherever it lies in the outer region.
fn covered_by(hole: Region, outer: Region, shape: Shape) -> f64 {
    let spare = outer.shape.radius - shape.radius;
    let half = zip(outer.shape.half, shape.half, |a, b| (a - b + spare.min(0.0)).max(0.0));
    let barycentres = Shape { half, radius: spare.max(0.0), ..shape };
    let half = zip(hole.shape.half, shape.half, |a, b| a + b);
    let barred = Shape { half, radius: hole.shape.radius + shape.radius, ..shape };
    protrusion(barycentres, zip(outer.centre, hole.centre, |a, b| a - b), barred)
}

/// How far a shape at an offset sticks out of another.
fn protrusion(inner: Shape, offset: Vector, outer: Shape) -> f64 {
    let corner = zip(offset, inner.half, |offset, half| offset.abs() + half);
    let excess = zip(corner, outer.half, |corner, half| corner - half);
    let depth = excess.into_iter().fold(f64::NEG_INFINITY, f64::max).min(0.0);
    norm(excess.map(|excess| excess.max(0.0))) + depth + inner.radius - outer.radius
}
