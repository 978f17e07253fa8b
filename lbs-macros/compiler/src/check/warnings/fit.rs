//! Entities that have no room in their own space.

use lbs_geometry::{Period, Shape, max_scale};

use super::Warning;
use super::unused::creation_graph;
use crate::check::quantity::figure;
use crate::constant::Constants;
use crate::diagnostic::quoted;
use crate::program::{Geometry, Instance, Presence, Program};
use crate::walk::{self, reachable};
use crate::{Code, Diagnostic, Span};

pub(super) fn never_fits(program: &Program, constants: &Constants) -> Vec<Warning> {
    let period = constants.period(program.periodic.as_ref());
    let entities = program.definitions.iter().zip(least_scales(program, constants));
    let warnings = entities.filter_map(|(entity, scale)| {
        let Presence::Located(geometry) = &entity.presence else { return None };
        let (problem, place) = over_max_size(geometry, scale, constants)
            .or_else(|| too_large(geometry, scale, &period?, constants))?;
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
    let (graph, added) =
        (creation_graph(program), Vec::from_iter(walk::runs(program).flat_map(walk::instances)));
    let branches = program.definitions.iter().flat_map(|it| &it.branches);
    let later =
        branches.map(|it| &it.continuation).chain(program.processes.iter().map(|it| &it.body));
    let shrunk = later.flat_map(walk::instances).filter(|instance| factor(instance) < 1.0);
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
    let most = constants.number(written).filter(|&most| max_scale(most) < scale)?;
    let (most, scale) = (figure(most), figure(scale));
    Some((format!("its max size of {most}: its scale is at least {scale}"), written.span))
}

fn too_large(
    geometry: &Geometry,
    scale: f64,
    period: &Period,
    constants: &Constants,
) -> Option<(String, Span)> {
    let written = geometry.space.as_ref()?;
    let space = constants.space(written)?.wrapped(period);
    let shape = geometry
        .shape
        .as_ref()
        .map_or(Some(Shape::POINT), |shape| constants.shape(shape))?
        .scaled(scale);
    let has_room = space.is_wide_enough(shape, period) && !space.is_filled_by_a_hole(shape);
    (!has_room).then(|| ("its space".to_owned(), written.span))
}
