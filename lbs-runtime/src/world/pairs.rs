//! Upper bounds on the partners in range, for all entities of some kinds at once.

use fearless_simd::Simd;
use glam::DVec3;

use super::filter::{LANES, Mirror};
use super::index::Index;
use super::layer::Layer;
use super::lookup::{Lookups, Table, bits, word};
use super::vectors::vectorised;
use super::{SlotId, Stage, World};
use crate::info::KindId;
use crate::random::BATCH;

/// An entity, and the bound on its partners.
type Found = (SlotId, KindId, u64);

/// A row that is in no run.
const NO_ROW: u32 = u32::MAX - BATCH as u32;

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
    /// Its index, if four runs are enough.
    quick: Option<(Table<'a>, &'a Mirror)>,
}

impl World {
    /// For each entity of a kind that `seeks`, adds up `weights` over the others that may be within
    /// `range`. It reports the sums that are not 0, a batch at a time. Both tables have an entry for each kind.
    pub fn count_partners(
        &self,
        (seeks, weights): (&[bool], &[u32]),
        range: f64,
        report: &mut dyn FnMut(&[Found]),
    ) {
        // The bounds are looser than the exact test's slack.
        let range = range * (1.0 + 1e-6);
        for (number, source) in self.layers.iter().enumerate() {
            if !source.census.iter().any(|entry| seeks[entry.0.index()]) {
                continue;
            }
            let targets: Vec<_> = (self.layers.iter().enumerate())
                .filter(|(_, layer)| layer.census.iter().any(|entry| weights[entry.0.index()] > 0))
                .map(|(at, layer)| Target::new(layer, at == number, source.largest + range))
                .collect();
            vectorised!(self.stage.vectors, simd => {
                let zeros = [0.0; BATCH];
                let mut seekers = Seekers { at: [zeros; 3], radii: zeros, rows: [0; BATCH], count: 0 };
                let (mut lookups, mut next) = (Lookups::new(), 0);
                while next < source.len() {
                    next = seekers.load(source, next, (seeks, range), &self.stage);
                    let mut sums = [0; BATCH];
                    for target in &targets {
                        target.count(simd, (&seekers, &mut lookups), (weights, &self.stage), &mut sums);
                    }
                    let rows = seekers.rows[..seekers.count].iter().map(|&row| row as usize);
                    let mut found = [(SlotId::NONE, KindId(0), 0); BATCH];
                    let mut length = 0;
                    for (row, sum) in rows.zip(sums) {
                        found[length % BATCH] = (source.slot[row], source.kind[row], sum);
                        length += usize::from(sum > 0);
                    }
                    report(&found[..length]);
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
        let table = |index: &'a Index| Table {
            grid: index.grid,
            ruler: index.mirror.ruler,
            starts: &index.starts,
            offset: 0,
            length: (index.sorted() + LANES) as u32,
            reach: index.widened(reach),
        };
        Self { layer, own, quick: index.map(|index| (table(index), &index.mirror)) }
    }

    #[inline(always)]
    fn count<S: Simd>(
        &self,
        simd: S,
        (seekers, lookups): (&Seekers, &mut Lookups),
        (weights, stage): (&[u32], &Stage),
        sums: &mut [u64; BATCH],
    ) {
        let (layer, mut near) = (self.layer, [u64::MAX; BATCH]);
        let weight = |row: usize| u64::from(weights[layer.kind[row].index()]);
        let own = if self.own { &seekers.rows } else { &[NO_ROW; BATCH] };
        if let Some((table, mirror)) = &self.quick {
            let columns = mirror.view();
            lookups.fill(table, &seekers.at, &seekers.radii, own);
            for (lane, near) in near.iter_mut().enumerate().take(seekers.count) {
                *near = lookups.near(simd, lane, columns);
            }
        }
        let lanes = u64::MAX.checked_shr((BATCH - seekers.count) as u32).unwrap_or(0);
        for lane in bits(lanes & word(&near.map(|near| near != 0))) {
            if near[lane] != u64::MAX {
                sums[lane] +=
                    bits(near[lane]).map(|bit| weight(lookups.row(lane, bit))).sum::<u64>();
                continue;
            }
            let point = DVec3::new(seekers.at[0][lane], seekers.at[1][lane], seekers.at[2][lane]);
            layer.search(simd, (point, seekers.radii[lane]), |row| {
                let bound = stage.forms[layer.kind[row].index()].bound * layer.scale[row];
                let reach = (seekers.radii[lane] + bound) * (1.0 + 1e-6)
                    + 8.0 * f64::EPSILON * point.abs().max_element();
                let near =
                    stage.period.offset(point, layer.point(row)).length_squared() <= reach * reach;
                sums[lane] += if near && row != own[lane] as usize { weight(row) } else { 0 };
                None::<()>
            });
        }
    }
}
