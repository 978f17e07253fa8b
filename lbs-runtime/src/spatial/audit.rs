//! A naive check of a layer and its index, for tests.

use glam::DVec3;

use super::appended::Entry;
use super::index::{Index, search_radius};
use super::layer::Layer;
use crate::base::audit::{Method, Methods, ensure};
use crate::model::kinds::KindTable;

/// Checks a layer's counts and bounds, and that its index can find every row.
pub(crate) fn check(layer: &Layer, kinds: &KindTable, methods: &mut Methods) -> Result<(), String> {
    let rows = layer.rows();
    let count = |kind| rows.entities().filter(|row| row.kind == kind).count();
    ensure!(
        rows.count(|_| true) == rows.live()
            && rows.entities().count() == rows.live()
            && rows.census().iter().all(|entry| entry.count as usize == count(entry.kind))
            && rows.carried.iter().all(|column| column.len() == rows.len())
            && (rows.holes == 0 || layer.index().is_some()),
        "a layer has miscounted its rows"
    );
    for row in (0..rows.len()).filter(|&row| rows.is_live(row)) {
        let (slot, geometry, scale) = (rows.slot[row], &kinds[rows.kind[row]], rows.scale[row]);
        let radius = geometry.index_radius * scale;
        ensure!(
            radius <= layer.largest() && geometry.stride * scale <= layer.longest(),
            "{slot:?} is larger or faster than its layer allows for"
        );
        if let Some(index) = layer.index() {
            let stretch = geometry.stretch.factors();
            ensure!(
                index.grid.axes.iter().all(|axis| axis.stretch == stretch[axis.source()]),
                "{slot:?} is in a layer of other shapes"
            );
            check_row(index, row, rows.point(row), radius, kinds)
                .map_err(|problem| format!("{slot:?} {problem}"))?;
            methods.extend((stretch != DVec3::ONE).then_some(Method::Stretch));
        }
    }
    if let Some(index) = layer.index() {
        methods.insert(Method::Index);
        methods.extend((index.appended() > 0).then_some(Method::AppendedRows));
        methods.extend((!index.has_short_runs).then_some(Method::LongRuns));
        methods.extend((index.has_one_size && layer.has_solids()).then_some(Method::OneSize));
        methods.extend((rows.holes > 0).then_some(Method::Holes));
        methods.extend(index.quantized.quantizer.weights.map(|_| Method::WeightedFilter));
    }
    Ok(())
}

fn check_row(
    index: &Index,
    row: usize,
    point: DVec3,
    radius: f64,
    kinds: &KindTable,
) -> Result<(), String> {
    let (bin, quantized) = match row.checked_sub(index.sorted()) {
        Some(number) => {
            let Entry { bin, sphere, .. } = index.appended.get(number);
            (bin as usize, sphere)
        }
        None => (
            (0..).find(|&bin| index.starts.view().start(bin + 1) > row).expect("it is sorted"),
            index.quantized.view().sphere(row),
        ),
    };
    let reach = index.widened(search_radius(kinds, 0.0, point.abs().max_element()));
    let holds = |first, end| (first..end).contains(&bin).then_some(());
    ensure!(
        index.grid.runs(index.grid.patch(point, DVec3::ZERO, reach), holds).is_some(),
        "has drifted from its bin"
    );
    let quantizer = &index.quantized.quantizer;
    let compared = if quantizer.can_hold(radius) { 4 } else { 3 };
    ensure!(
        quantized[..compared] == quantizer.sphere(point, radius)[..compared],
        "has another quantized copy"
    );
    let is_trusted = index.grid.is_local && row < index.sorted() && kinds.period.0.is_none();
    ensure!(
        !is_trusted || reach > index.grid.width || index.grid.encloses(point),
        "is a whole turn of the grid from its bin"
    );
    Ok(())
}
