//! Upper bounds on the partners in range, for all entities of some kinds at once.

use crate::spatial::index::search_radius;
use fearless_simd::Simd;
use glam::DVec3;

use super::filter::LANES;
use super::index::Index;
use super::layer::Layer;
use super::lookup::{Lookups, Table};
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::lanes::BATCH;
use crate::base::lanes::{bits, word};
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;
use crate::state::positions::Positions;

/// An entity, and the bound on its partners.
type Found = (SlotId, KindId, u64);

/// A row that is in no run.
const NO_ROW: u32 = u32::MAX - BATCH as u32;

/// The entities of a batch.
struct Seekers {
    at: [[f64; BATCH]; 3],
    /// The bounding radius plus the range, with room for rounding.
    radii: [f64; BATCH],
    /// None of those is larger.
    widest: f64,
    rows: [u32; BATCH],
    count: usize,
}

/// A layer that holds partners.
struct Target<'a> {
    layer: &'a Layer,
    /// Whether the seekers are rows of this same layer.
    own: bool,
    /// Its index, unless four runs are too few or too many rows have been appended.
    index: Option<&'a Index>,
    /// What the rows appended to it add to the seekers' sums, which four runs miss: each seeker's
    /// row and a weight, from the last row to the first.
    appended: Vec<(u32, u32)>,
}

impl Positions {
    /// For each entity of a kind that `seeks`, adds up `weights` over the others that may be within
    /// `range`. It reports the sums that are not 0, a batch at a time. Both tables have an entry for each kind.
    pub fn count_partners(
        &self,
        (seeks, weights): (&[bool], &[u32]),
        range: f64,
        report: &mut dyn FnMut(&[Found]),
    ) {
        for source in &self.layers {
            if !source.census.iter().any(|entry| seeks[entry.0.index()]) {
                continue;
            }
            let mut targets: Vec<_> = self
                .layers
                .iter()
                .filter(|layer| layer.census.iter().any(|entry| weights[entry.0.index()] > 0))
                .map(|layer| Target::new(layer, source, (weights, range), &self.kinds))
                .collect();
            vectorised!(self.kinds.vectors, simd => {
                let zeros = [0.0; BATCH];
                let mut seekers = Seekers { at: [zeros; 3], radii: zeros, widest: 0.0, rows: [0; BATCH], count: 0 };
                let (mut lookups, mut next) = (Lookups::new(), 0);
                while next < source.len() {
                    next = seekers.load(source, next, (seeks, range), &self.kinds);
                    let mut sums = [0; BATCH];
                    for target in &mut targets {
                        target.count(simd, (&seekers, &mut lookups), (weights, &self.kinds), &mut sums);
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
        kinds: &KindTable,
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
            self.radii[lane] = kinds[layer.kind[row]].bound * layer.scale[row] + range;
        }
        let magnitude = self.magnitude();
        self.radii[..count]
            .iter_mut()
            .for_each(|radius| *radius = search_radius(kinds, *radius, magnitude));
        (self.widest, self.count) = (search_radius(kinds, layer.largest + range, magnitude), count);
        next
    }

    /// The largest magnitude of a coordinate. Lanes left from an earlier batch can only raise it.
    #[inline(always)]
    fn magnitude(&self) -> f64 {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let mut largest = [0.0; LANES];
        for chunk in self.at.as_flattened().as_chunks::<LANES>().0 {
            largest.iter_mut().zip(chunk).for_each(|(most, at)| *most = larger(*most, at.abs()));
        }
        largest.into_iter().fold(0.0, larger)
    }
}

impl<'a> Target<'a> {
    fn new(
        layer: &'a Layer,
        source: &Layer,
        (weights, range): (&[u32], f64),
        kinds: &KindTable,
    ) -> Self {
        let (own, reach) = (std::ptr::eq(layer, source), source.largest + range + layer.largest);
        let few = |index: &Index| {
            index.appended() == 0
                || (source.index.is_some() && 4 * index.appended() < source.live())
        };
        let index = layer.index.as_ref().filter(|index| few(index) && index.covers(reach));
        let mut appended = Vec::new();
        for row in index.map_or(0..0, |index| index.sorted()..layer.len()) {
            let (weight, point) = (weights[layer.kind[row].index()], layer.point(row));
            if weight > 0 && layer.slot[row] != SlotId::NONE {
                let radius = kinds[layer.kind[row]].bound * layer.scale[row] + range;
                source.each_within((point, radius), kinds, &mut |seeker| {
                    if !(own && seeker == row) {
                        appended.push((seeker as u32, weight));
                    }
                });
            }
        }
        appended.sort_unstable_by(|a, b| b.cmp(a));
        Self { layer, own, index, appended }
    }

    #[inline(always)]
    fn count<S: Simd>(
        &mut self,
        simd: S,
        (seekers, lookups): (&Seekers, &mut Lookups),
        (weights, kinds): (&[u32], &KindTable),
        sums: &mut [u64; BATCH],
    ) {
        let (layer, mut near) = (self.layer, [u64::MAX; BATCH]);
        let weight = |row: usize| u64::from(weights[layer.kind[row].index()]);
        let own = if self.own { &seekers.rows } else { &[NO_ROW; BATCH] };
        let reach = seekers.widest + layer.largest;
        if let Some(index) = self.index.filter(|index| index.covers(reach)) {
            let columns = index.quantized.view();
            let table = Table {
                grid: index.grid,
                quantizer: index.quantized.quantizer,
                starts: &index.starts,
                offset: 0,
                length: (index.sorted() + LANES) as u32,
                reach: index.widened(reach),
            };
            lookups.fill(&table, &seekers.at, &seekers.radii, own);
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
            // This finds the appended rows too. A bound may count them twice.
            layer.each_within((point, seekers.radii[lane]), kinds, &mut |row| {
                sums[lane] += if row != own[lane] as usize { weight(row) } else { 0 };
            });
        }
        let rows = &seekers.rows[..seekers.count];
        while let Some((row, weight)) = self.appended.pop_if(|next| Some(&next.0) <= rows.last()) {
            if let Ok(lane) = rows.binary_search(&row) {
                sums[lane] += u64::from(weight);
            }
        }
    }
}

impl Layer {
    /// Shows the rows whose bounding spheres touch a sphere, or nearly do.
    fn each_within(
        &self,
        (point, radius): (DVec3, f64),
        kinds: &KindTable,
        see: &mut impl FnMut(usize),
    ) {
        let magnitude = point.abs().max_element();
        vectorised!(kinds.vectors, simd => self.search(simd, (point, radius), kinds, #[inline(always)] |row| {
            let reach = search_radius(kinds, radius + kinds[self.kind[row]].bound * self.scale[row], magnitude);
            if kinds.period.offset(point, self.point(row)).length_squared() <= reach * reach {
                see(row);
            }
            None::<()>
        }));
    }
}
