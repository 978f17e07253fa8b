//! The entities around one point, which all attempts near it can share.
//!
//! The two daughters of a division, and every further attempt of either, land within one small ball.
//! One search for all that reaches into the ball spares a search for each.

use glam::DVec3;
use lbs_geometry::Body;

use crate::base::ids::SlotId;
use crate::spatial::rows::Entity;
use crate::state::positions::Positions;

/// With more neighbours than this, a search for each attempt is quicker.
const MOST_NEIGHBOURS: usize = 32;
/// So it is for a product that jumps more than this many times its own radius.
const MOST_RADII: f64 = 3.0;
/// Covers the rounding of a random translation.
const SPARE: f64 = 1.0 + 1e-6;

#[derive(Default)]
pub(super) struct Neighbours {
    /// The centre and the radius of the ball that was searched for this reaction.
    ball: Option<(DVec3, f64)>,
    found: Vec<(Entity, Body)>,
}

impl Neighbours {
    /// Forgets the last reaction.
    #[inline]
    pub fn reset(&mut self) {
        self.ball = None;
    }

    /// Whether any reaction has had neighbours to test.
    pub fn have_served(&self) -> bool {
        self.found.capacity() > 0
    }

    /// All entities but the ignored ones that can overlap a product of some bounding radius at a
    /// distance from a point, unless that list would not pay. No row may have changed since [`Self::reset`].
    #[inline]
    pub fn around(
        &mut self,
        point: DVec3,
        (distance, radius): (f64, f64),
        ignored: [SlotId; 2],
        positions: &Positions,
    ) -> Option<&[(Entity, Body)]> {
        if !(distance > 0.0 && distance <= MOST_RADII * radius && point.is_finite()) {
            return None;
        }
        let reach = (distance + radius) * SPARE;
        if !self.ball.is_some_and(|(centre, searched)| centre == point && reach <= searched) {
            self.ball = Some((point, reach));
            self.found.clear();
            let centre = Body::point(positions.kinds.period.wrap(point));
            positions.each_in_range(
                &centre,
                reach,
                |_| true,
                #[inline(always)]
                |entity, body| {
                    if !ignored.contains(&entity.slot) {
                        self.found.push((entity, *body));
                    }
                    (self.found.len() > MOST_NEIGHBOURS).then_some(())
                },
            );
        }
        (self.found.len() <= MOST_NEIGHBOURS).then_some(&self.found)
    }
}

#[cfg(test)]
mod tests {
    use lbs_geometry::{Period, Shape, Space};

    use super::*;
    use crate::base::ids::KindId;
    use crate::model::info::{Motion, Paths};
    use crate::model::kinds::{KindGeometry, KindTable, Placement};

    #[test]
    fn a_list_has_all_that_is_in_reach_or_else_there_is_none() {
        let geometry =
            KindGeometry::new(Space::default(), Shape::sphere(0.01), 0.0, 1.0, Motion::Still, 0);
        let mut positions = Positions::new(KindTable::new(
            vec![geometry],
            Period::NONE,
            Paths::Specialised,
            Default::default(),
        ));
        // The surfaces are at 1, 1.1, 1.2 and so on, along x.
        for slot in 0..50 {
            let point = DVec3::X * (1.01 + 0.1 * f64::from(slot));
            positions.insert(SlotId(slot), KindId(0), Placement { point, scale: 1.0 });
        }
        let mut neighbours = Neighbours::default();
        let mut count = |x: f64, reach: f64| {
            neighbours
                .around(DVec3::X * x, (0.5 * reach, 0.5 * reach), [SlotId(1); 2], &positions)
                .map(<[_]>::len)
        };
        let counts = [
            count(0.0, 1.0),
            count(0.0, 2.0),
            count(1.5, 1.0),
            count(0.0, 4.2),
            count(0.0, 4.4),
            count(0.0, 9.0),
        ];
        assert_eq!(counts, [Some(1), Some(10), Some(15), Some(32), None, None]);
    }
}
