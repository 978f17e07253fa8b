//! The columns of the table.

use crate::base::ids::{KindId, SlotId};
use crate::model::census::{Counts, Members, Visit};
use crate::model::check::Fault;
use crate::model::program::Program;
use crate::state::Configuration;
use crate::state::values::Values;

/// The entities, for `sum` and `mean`.
struct Entities<'a, M: Program> {
    configuration: &'a Configuration,
    values: &'a Values<M>,
}

impl<M: Program> Members<M::State> for Entities<'_, M> {
    fn each(&self, kind: KindId, visit: Visit<'_, M::State>) -> Result<(), Fault> {
        let Configuration { population, positions, .. } = self.configuration;
        population.representatives(kind).iter().try_for_each(|&slot| {
            let copies = if slot == SlotId::NONE { population.count(kind) as f64 } else { 1.0 };
            let this = self.configuration.placement(slot, kind, M::INFO);
            visit(&self.values.state(slot, kind, positions), this, copies)
        })
    }
}

pub(super) fn evaluate<M: Program>(
    configuration: &Configuration,
    values: &Values<M>,
    time: f64,
    row: &mut [f64],
) -> Result<(), Fault> {
    let regions = &configuration.regions.counts(&configuration.positions);
    let census = Counts { regions, ..configuration.census(time) };
    M::columns(&values.constants, &census, &Entities { configuration, values }, row)
}
