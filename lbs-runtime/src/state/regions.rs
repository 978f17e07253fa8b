//! `count(X in S)`.

use lbs_geometry::Body;

use super::population::{Mobility, Population};
use super::positions::Positions;
use crate::base::ids::{KindId, SlotId};
use crate::model::setup::{Region, Setup};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Regions {
    all: Vec<Region>,
    watched: Vec<u64>,
}

impl Regions {
    pub fn new(setup: &Setup) -> Self {
        let period = lbs_geometry::Period(setup.period());
        let wrapped =
            |region: &Region| Region { space: region.space.clone().wrapped(&period), ..*region };
        Self { all: setup.regions.iter().map(wrapped).collect(), watched: vec![0; setup.watched] }
    }

    /// The counts of the first regions, which a `when` reads and which are kept up to date.
    #[inline]
    pub fn watched(&self) -> &[u64] {
        &self.watched
    }

    /// Counts an entity in or out, where it is now.
    #[inline]
    pub fn adjust(&mut self, slot: SlotId, kind: KindId, change: i64, positions: &Positions) {
        for (count, region) in self.watched.iter_mut().zip(&self.all) {
            if region.kind == kind && contains(region, slot, positions) {
                // Within a tick a count can be out of date, even below 0, until it is redone.
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    pub fn after_tick(&mut self, population: &Population, positions: &Positions) {
        for (count, region) in self.watched.iter_mut().zip(&self.all) {
            if population.mobility(region.kind) == Mobility::Moving {
                *count = census(region, population, positions);
            }
        }
    }

    /// The count of every region.
    pub fn counts(&self, population: &Population, positions: &Positions) -> Vec<u64> {
        self.all.iter().map(|region| census(region, population, positions)).collect()
    }
}

fn census(region: &Region, population: &Population, positions: &Positions) -> u64 {
    if population.mobility(region.kind) == Mobility::Nowhere {
        return 0;
    }
    let members = population.members(region.kind).iter();
    members.filter(|&&slot| contains(region, slot, positions)).count() as u64
}

fn contains(region: &Region, slot: SlotId, positions: &Positions) -> bool {
    region.space.holds(&Body::point(positions.placement(slot).point), &positions.kinds.period)
}
