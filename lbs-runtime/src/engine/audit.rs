//! A naive check of SC, for tests.

use super::Core;

impl Core {
    /// Tests every entity and every pair, with no index.
    pub(crate) fn audit(&self) -> Result<(), String> {
        let (world, population) = (&self.world, &self.population);
        let mut bodies = Vec::new();
        for slot in self.located() {
            let (entity, here) = (population.slot(slot), world.here(slot));
            let body = world.admits(entity.kind, here);
            let body = body.map_err(|obstacle| format!("{entity:?} at {here:?}: {obstacle:?}"))?;
            if world.stage.period.wrap(here.point) != here.point {
                return Err(format!("{entity:?} at {here:?} is outside the period"));
            }
            for other in &bodies {
                if body.overlaps(other, world.stage.period.offset(body.centre, other.centre)) {
                    return Err(format!("{body:?} overlaps {other:?}"));
                }
            }
            bodies.push(body);
        }
        Ok(())
    }
}
