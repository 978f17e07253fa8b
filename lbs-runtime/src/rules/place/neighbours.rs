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
