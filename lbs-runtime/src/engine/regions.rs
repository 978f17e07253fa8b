//! `count(X in S)`.

use super::population::{Mobility, Population};
use crate::geometry::{Body, Space};
use crate::info::KindId;
use crate::world::{SlotId, World};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Regions {
    all: Vec<(KindId, Space)>,
    /// The counts of the first regions, which a `when` reads and which are kept up to date.
    pub watched: Vec<u64>,
}

impl Regions {
    pub fn new(regions: Vec<(KindId, Space)>, watched: usize, world: &World) -> Self {
        let wrapped = |(kind, space): (KindId, Space)| (kind, space.wrapped(&world.stage.period));
        Self { all: regions.into_iter().map(wrapped).collect(), watched: vec![0; watched] }
    }

    /// Counts an entity in or out, where it is now.
    #[inline]
    pub fn adjust(&mut self, slot: SlotId, kind: KindId, change: i64, world: &World) {
        for (count, (counted, space)) in self.watched.iter_mut().zip(&self.all) {
            if *counted == kind && contains(space, slot, world) {
                // Within a tick a count can be out of date, even below 0, until it is redone.
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    pub fn after_tick(&mut self, population: &Population, world: &World) {
        for (count, region) in self.watched.iter_mut().zip(&self.all) {
            if population.mobility(region.0) == Mobility::Moving {
                *count = census(region, population, world);
            }
        }
    }

    /// The count of every region.
    pub fn counts(&self, population: &Population, world: &World) -> Vec<u64> {
        self.all.iter().map(|region| census(region, population, world)).collect()
    }
}

fn census((kind, space): &(KindId, Space), population: &Population, world: &World) -> u64 {
    if population.mobility(*kind) == Mobility::Nowhere {
        return 0;
    }
    let members = population.members[kind.index()].iter();
    members.filter(|&&slot| contains(space, slot, world)).count() as u64
}

fn contains(space: &Space, slot: SlotId, world: &World) -> bool {
    space.holds(&Body::point(world.here(slot).point), &world.stage.period)
}
