//! A naive check of the layers and their indexes, for tests.

use crate::spatial::index::search_radius;
use std::collections::BTreeSet;

use super::index::Index;
use super::layer::Layer;
use crate::base::audit::Method;
use crate::base::audit::ensure;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::model::info::Motion;
use crate::motion::blocks::slab_count;
use crate::state::positions::Positions;

impl Positions {
    /// Checks that the rows are exactly these entities, and that every index can find them.
    pub(crate) fn audit(
        &self,
        entities: &[(SlotId, KindId)],
        methods: &mut BTreeSet<Method>,
    ) -> Result<(), String> {
        let rows: usize = self.layers.iter().map(|layer| layer.rows().count()).sum();
        ensure!(rows == entities.len(), "{rows} rows for {} entities", entities.len());
        for &(slot, kind) in entities {
            let (layer, row) =
                (&self.layers[self.homes[slot.index()].index()], self.rows[slot.index()] as usize);
            ensure!(
                (layer.slot[row], layer.kind[row]) == (slot, kind),
                "{slot:?} has lost its row"
            );
            let (form, scale) = (&self.kinds[kind], layer.scale[row]);
            ensure!(
                form.bound * scale <= layer.largest && form.stride * scale <= layer.longest,
                "{slot:?} is larger or faster than its layer allows for"
            );
            if let Some(index) = &layer.index {
                self.audit_row(layer, index, row)
                    .map_err(|problem| format!("{slot:?} {problem}"))?;
            }
        }
        for layer in &self.layers {
            let count = |kind| layer.rows().filter(|row| row.kind == kind).count();
            let counted: u32 = layer.census.iter().map(|entry| entry.1).sum();
            ensure!(
                counted as usize == layer.live()
                    && layer.rows().count() == layer.live()
                    && layer.census.iter().all(|&(kind, n)| n as usize == count(kind)),
                "a layer has miscounted its rows"
            );
            methods.extend(self.methods_of(layer));
        }
        Ok(())
    }

    fn audit_row(&self, layer: &Layer, index: &Index, row: usize) -> Result<(), String> {
        let point = layer.point(row);
        let (bin, mirrored) = match row.checked_sub(index.sorted()) {
            Some(link) => (index.chains[link].bin as usize, index.chains[link].sphere),
            None => (
                index.starts.partition_point(|&start| start as usize <= row) - 1,
                index.quantized.view().sphere(row),
            ),
        };
        let reach = index.widened(search_radius(&self.kinds, 0.0, point.abs().max_element()));
        let holds = |first, end| (first..end).contains(&bin).then_some(());
        ensure!(
            index.grid.stretches(index.grid.patch(point, reach), holds).is_some(),
            "has drifted from its bin"
        );
        ensure!(
            mirrored[..3] == index.quantized.quantizer.sphere(point, 0.0)[..3],
            "is elsewhere in the mirror"
        );
        let is_trusted = index.grid.local && row < index.sorted() && self.kinds.period.0.is_none();
        ensure!(
            !is_trusted || reach > index.grid.width || index.grid.encloses(point),
            "is a whole turn of the grid from its bin"
        );
        Ok(())
    }

    fn methods_of(&self, layer: &Layer) -> impl Iterator<Item = Method> + use<> {
        let is_swept =
            layer.largest > 0.0 && layer.has(&self.kinds, |motion| matches!(motion, Motion::Plain));
        let methods = layer.index.as_ref().map(|index| {
            let slabs = slab_count(&index.grid, layer.len(), &self.kinds.thresholds);
            [
                Some(Method::Index),
                (index.appended() > 0).then_some(Method::ChainedRows),
                (layer.holes > 0).then_some(Method::Holes),
                is_swept.then_some(Method::Sweep),
                (is_swept && slabs.is_some()).then_some(Method::Slabs),
            ]
        });
        methods.into_iter().flatten().flatten()
    }
}
