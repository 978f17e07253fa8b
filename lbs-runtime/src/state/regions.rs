//! `count(X in S)`.

use fearless_simd::Simd;
use glam::DVec3;
use lbs_geometry::{Body, Period};

use super::positions::Positions;
use crate::base::audit::ensure;
use crate::base::ids::{KindId, SlotId};
use crate::base::lanes::{BATCH, Points, bits, first_lanes, lanes, load};
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;
use crate::model::setup::{Region, Setup};
use crate::spatial::rows::Rows;
use crate::spatial::walls;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Regions {
    all: Vec<Region>,
    watched: Vec<u64>,
}

impl Regions {
    pub fn new(setup: &Setup) -> Self {
        let period = Period(setup.period());
        let wrapped =
            |region: &Region| Region { space: region.space.clone().wrapped(&period), ..*region };
        Self { all: setup.regions.iter().map(wrapped).collect(), watched: vec![0; setup.watched] }
    }

    /// The counts of the first regions, which stand elsewhere than in `plot` and are kept up to date.
    #[inline]
    pub fn watched(&self) -> &[u64] {
        &self.watched
    }

    /// Those regions, and their counts for a tick to make anew.
    pub fn watched_mut(&mut self) -> (&[Region], &mut [u64]) {
        (&self.all[..self.watched.len()], &mut self.watched)
    }

    /// Counts an entity in or out, where it is now.
    #[inline(always)]
    pub fn adjust(&mut self, slot: SlotId, kind: KindId, change: i64, positions: &Positions) {
        if !self.watched.is_empty() {
            self.adjust_watched(slot, kind, change, positions);
        }
    }

    fn adjust_watched(&mut self, slot: SlotId, kind: KindId, change: i64, positions: &Positions) {
        for (count, region) in self.watched.iter_mut().zip(&self.all) {
            if region.kind == kind
                && contains(region, positions.placement(slot).point, &positions.kinds.period)
            {
                debug_assert!(*count > 0 || change > 0, "it was never counted in");
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    /// The count of every region.
    pub fn counts(&self, positions: &Positions) -> Vec<u64> {
        let count = |region| {
            positions
                .layers()
                .iter()
                .map(|layer| count_rows(region, layer.rows(), &positions.kinds))
                .sum()
        };
        self.all.iter().map(count).collect()
    }

    /// Compares all counts with a test of each entity.
    pub fn audit(
        &self,
        entities: &[(SlotId, KindId)],
        positions: &Positions,
    ) -> Result<(), String> {
        let count = |region: &Region| {
            let own = entities.iter().filter(|&&(_, kind)| kind == region.kind);
            own.filter(|&&(slot, _)| {
                contains(region, positions.placement(slot).point, &positions.kinds.period)
            })
            .count() as u64
        };
        let counts: Vec<_> = self.all.iter().map(count).collect();
        ensure!(
            self.counts(positions) == counts && counts.starts_with(&self.watched),
            "a count by region is wrong"
        );
        Ok(())
    }
}

fn contains(region: &Region, point: DVec3, period: &Period) -> bool {
    region.space.holds(&Body::point(point), period)
}

/// How many of some lanes' points are in a region.
#[inline(always)]
pub(crate) fn count_lanes<S: Simd>(
    simd: S,
    region: &Region,
    period: &Period,
    at: &Points,
    among: u64,
) -> u64 {
    let near = among & !walls::surely_outside(simd, &region.space, period, at, None, among);
    if near == 0 {
        return 0;
    }
    let doubtful = if near.count_ones() > walls::FEW_LANES {
        near & !walls::surely_inside(simd, &region.space, period, at, None)
    } else {
        near
    };
    let is_outside = |&lane: &usize| {
        !contains(region, DVec3::new(at[0][lane], at[1][lane], at[2][lane]), period)
    };
    u64::from(near.count_ones()) - bits(doubtful).filter(is_outside).count() as u64
}

/// How many of a layer's rows a region counts.
pub(crate) fn count_rows(region: &Region, rows: &Rows, kinds: &KindTable) -> u64 {
    if !rows.has_kind(|kind| kind == region.kind) {
        return 0;
    }
    vectorised!(kinds.vectors, |simd| {
        let (mut at, mut of_kind, mut count) = ([[0.0; BATCH]; 3], [region.kind; BATCH], 0);
        for first in (0..rows.len()).step_by(BATCH) {
            let length = (rows.len() - first).min(BATCH);
            at.iter_mut().zip(&rows.at).for_each(|(to, column)| load(to, column, first, length));
            load(&mut of_kind, &rows.kind, first, length);
            let among = first_lanes(length)
                & lanes(|lane| (of_kind[lane] == region.kind) & !at[0][lane].is_nan());
            count += count_lanes(simd, region, &kinds.period, &at, among);
        }
        count
    })
}
