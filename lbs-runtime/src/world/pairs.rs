//! Upper bounds on the partners in range, for all entities of some kinds at once.

use fearless_simd::{Simd, dispatch};
use glam::DVec3;

use super::layer::Layer;
use super::lookup::Lookups;
use super::{SlotId, Stage, World};
use crate::info::KindId;
use crate::random::BATCH;

/// The entities of a batch.
struct Seekers {
    at: [[f64; BATCH]; 3],
    /// The bounding radius plus the range.
    radii: [f64; BATCH],
    rows: [u32; BATCH],
    count: usize,
}

/// A layer that holds partners.
struct Target<'a> {
    layer: &'a Layer,
    /// Whether the seekers are rows of this same layer.
    own: bool,
    /// The lookups and their reach, if four runs are enough.
    quick: Option<(Lookups, f64)>,
}

impl World {
    /// For each entity of a kind that `seeks`, adds up `weights` over the others that may be within
    /// `range`. It reports the sums that are not 0. Both tables have an entry for each kind.
    pub fn count_partners(
        &self,
        (seeks, weights): (&[bool], &[u32]),
        range: f64,
        report: &mut Vec<(SlotId, KindId, u64)>,
    ) {
        report.clear();
        // The bounds are looser than the exact test's slack.
        let range = range * (1.0 + 1e-6);
        for (number, source) in self.layers.iter().enumerate() {
            if !source.census.iter().any(|entry| seeks[entry.0.index()]) {
                continue;
            }
            let mut targets: Vec<_> = (self.layers.iter().enumerate())
                .filter(|(_, layer)| layer.census.iter().any(|entry| weights[entry.0.index()] > 0))
                .map(|(at, layer)| Target::new(layer, at == number, source.largest + range))
                .collect();
            dispatch!(self.stage.vectors.0, simd => {
                let zeros = [0.0; BATCH];
                let mut seekers = Seekers { at: [zeros; 3], radii: zeros, rows: [0; BATCH], count: 0 };
                let mut next = 0;
                while next < source.len() {
                    next = seekers.load(source, next, (seeks, range), &self.stage);
                    let mut sums = [0; BATCH];
                    for target in &mut targets {
                        target.count(simd, &seekers, (weights, &self.stage), &mut sums);
                    }
                    let rows = seekers.rows[..seekers.count].iter().map(|&row| row as usize);
                    let mut found = [(SlotId::NONE, KindId(0), 0); BATCH];
                    let mut length = 0;
                    for (row, sum) in rows.zip(sums) {
                        found[length % BATCH] = (source.slot[row], source.kind[row], sum);
                        length += usize::from(sum > 0);
                    }
                    report.extend_from_slice(&found[..length]);
                }
            });
        }
    }
}

impl Seekers {
    /// Fills the batch from the row `next` on, and tells where to go on.
    #[inline(always)]
    fn load(
        &mut self,
        layer: &Layer,
        mut next: usize,
        (seeks, range): (&[bool], f64),
        stage: &Stage,
    ) -> usize {
        let mut count = 0;
        while next < layer.len() && count < BATCH {
            self.rows[count] = next as u32;
            count +=
                usize::from(seeks[layer.kind[next].index()] & (layer.slot[next] != SlotId::NONE));
            next += 1;
        }
        for (lane, &row) in self.rows[..count].iter().enumerate() {
            let row = row as usize;
            [self.at[0][lane], self.at[1][lane], self.at[2][lane]] = layer.point(row).into();
            self.radii[lane] =
                stage.forms[layer.kind[row].index()].bound * layer.scale[row] + range;
        }
        self.count = count;
        next
    }
}

impl<'a> Target<'a> {
    fn new(layer: &'a Layer, own: bool, widest: f64) -> Self {
        let reach = widest + layer.largest;
        let index =
            layer.index.as_ref().filter(|index| index.appended() == 0 && index.covers(reach));
        Self {
            layer,
            own,
            quick: index.map(|index| (Lookups::new(&index.grid), index.widened(reach))),
        }
    }

    #[inline(always)]
    fn count<S: Simd>(
        &mut self,
        simd: S,
        seekers: &Seekers,
        (weights, stage): (&[u32], &Stage),
        sums: &mut [u64; BATCH],
    ) {
        let layer = self.layer;
        let weight = |row: usize| u64::from(weights[layer.kind[row].index()]);
        let mut quick = None;
        if let (Some((lookups, reach)), Some(index)) = (&mut self.quick, &layer.index) {
            lookups.fill((index.grid, index.mirror.ruler), (&seekers.at, &seekers.radii), *reach);
            quick = Some((&*lookups, (&index.starts[..], index.mirror.view(), 0)));
        }
        for (lane, sum) in sums.iter_mut().enumerate().take(seekers.count) {
            let own = if self.own { seekers.rows[lane] } else { u32::MAX - BATCH as u32 };
            if let Some((lookups, index)) = quick
                && let Some(candidates) = lookups.candidates(simd, lane, index, own)
            {
                *sum += candidates.map(weight).sum::<u64>();
                continue;
            }
            let point = DVec3::new(seekers.at[0][lane], seekers.at[1][lane], seekers.at[2][lane]);
            layer.search(simd, (point, seekers.radii[lane]), |row| {
                let bound = stage.forms[layer.kind[row].index()].bound * layer.scale[row];
                let reach = (seekers.radii[lane] + bound) * (1.0 + 1e-6)
                    + 8.0 * f64::EPSILON * point.abs().max_element();
                let near =
                    stage.period.offset(point, layer.point(row)).length_squared() <= reach * reach;
                *sum += if near && row != own as usize { weight(row) } else { 0 };
                None::<()>
            });
        }
    }
}
