//! The entities that may be in range of others, for all entities of some kinds at once.

use lbs_geometry::Body;

use super::filter::LANES;
use super::index::{Index, search_radius};
use super::layer::Layer;
use super::lookup::{Candidate, Lookups, Seeking, Table};
use super::rows::Entity;
use crate::base::ids::SlotId;
use crate::base::lanes::{BATCH, Column, Points, bits, first_lanes, lanes, larger, load};
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;

/// Who seeks whom. Both tables have an entry for each kind.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub seeks: &'a [bool],
    /// How many partners one entity counts for.
    pub weights: &'a [u32],
    pub range: f64,
    /// Up to this many partners of one seeker are named.
    pub most_named: u64,
}

/// What has been found. It may include entities that are out of range.
#[derive(Clone, Debug, Default)]
pub(crate) struct Partners {
    /// The seekers that have few partners, with each of those.
    pub named: Vec<[Entity; 2]>,
    /// The other seekers, with the sum of their partners' weights.
    pub counted: Vec<(Entity, u64)>,
    /// A buffer for the searches.
    candidates: Vec<Candidate>,
}

/// The seekers of a batch.
#[repr(align(64))]
struct Seekers {
    at: Points,
    /// The bounding radius plus the range, with room for rounding.
    radii: Column,
    /// None of those is larger.
    widest: f64,
    rows: [u32; BATCH],
    count: usize,
}

/// A layer that holds partners.
struct Target<'a> {
    layer: &'a Layer,
    /// Whether the seekers are rows of this same layer.
    is_own: bool,
    /// Its index, unless four runs are too few or too many rows have been appended.
    index: Option<&'a Index>,
    /// The partners among the rows appended to it, which four runs miss: each seeker's row and the
    /// partner's, from the last seeker to the first.
    appended: Vec<[u32; 2]>,
}

/// The partners of one batch of seekers so far.
struct Found<'a> {
    wanted: Wanted<'a>,
    sums: [u64; BATCH],
    /// Each seeker's first few, by lane.
    named: Vec<(u8, Entity)>,
}

impl Found<'_> {
    #[inline(always)]
    fn add(&mut self, lane: usize, layer: &Layer, row: usize) {
        let partner = layer.rows().entity(row);
        let weight = self.wanted.weights[partner.kind.index()];
        if weight > 0 && partner.slot != SlotId::NONE {
            self.sums[lane] += u64::from(weight);
            if self.sums[lane] <= self.wanted.most_named {
                self.named.push((lane as u8, partner));
            }
        }
    }
}

/// Adds the partners of every seeker to `partners`.
pub(crate) fn find(
    layers: &[Layer],
    wanted: Wanted<'_>,
    kinds: &KindTable,
    partners: &mut Partners,
) {
    let mut found = Found { wanted, sums: [0; BATCH], named: Vec::new() };
    for source in
        layers.iter().filter(|layer| layer.rows().has_kind(|kind| wanted.seeks[kind.index()]))
    {
        let targets = layers
            .iter()
            .filter(|layer| layer.rows().has_kind(|kind| wanted.weights[kind.index()] > 0));
        let mut targets: Vec<_> =
            targets.map(|layer| Target::new(layer, source, wanted, kinds)).collect();
        vectorised!(kinds.vectors, |_| {
            let zeros = [0.0; BATCH];
            let mut seekers =
                Seekers { at: [zeros; 3], radii: zeros, widest: 0.0, rows: [0; BATCH], count: 0 };
            let (mut lookups, mut next, rows) = (Lookups::new(), 0, source.rows());
            while next < rows.len() {
                next = seekers.load(source, next, wanted, kinds);
                found.sums = [0; BATCH];
                for target in &mut targets {
                    target.search(
                        (source, &seekers),
                        (&mut lookups, &mut partners.candidates),
                        kinds,
                        &mut found,
                    );
                }
                let seeker = |lane: usize| rows.entity(seekers.rows[lane % BATCH] as usize);
                let many = lanes(|lane| found.sums[lane] > wanted.most_named);
                let named = found.named.drain(..).filter(|&(lane, _)| many >> lane & 1 == 0);
                partners.named.extend(named.map(|(lane, partner)| [seeker(lane.into()), partner]));
                partners.counted.extend(bits(many).map(|lane| (seeker(lane), found.sums[lane])));
            }
        });
    }
}

impl Seekers {
    /// Fills the batch from the row `next` on, and tells where to go on.
    #[inline(always)]
    fn load(
        &mut self,
        layer: &Layer,
        mut next: usize,
        wanted: Wanted<'_>,
        kinds: &KindTable,
    ) -> usize {
        let (rows, mut count) = (layer.rows(), 0);
        if let Some(kind) = rows.only_kind().filter(|_| rows.holes == 0) {
            count = (rows.len() - next).min(BATCH);
            self.at.iter_mut().zip(&rows.at).for_each(|(to, column)| load(to, column, next, count));
            load(&mut self.radii, &rows.scale, next, count);
            self.radii[..count].iter_mut().for_each(|radius| *radius *= kinds[kind].bound);
            self.rows = std::array::from_fn(|lane| (next + lane) as u32);
            next += count;
        } else {
            while next < rows.len() && count < BATCH {
                self.rows[count] = next as u32;
                count += usize::from(wanted.seeks[rows.kind[next].index()] & rows.is_live(next));
                next += 1;
            }
            for (lane, &row) in self.rows[..count].iter().enumerate() {
                let row = row as usize;
                [self.at[0][lane], self.at[1][lane], self.at[2][lane]] = rows.point(row).into();
                self.radii[lane] = kinds[rows.kind[row]].bound * rows.scale[row];
            }
        }
        self.radii[count..].fill(0.0);
        let magnitude = self.magnitude();
        self.radii
            .iter_mut()
            .for_each(|radius| *radius = search_radius(kinds, *radius + wanted.range, magnitude));
        (self.widest, self.count) = (crate::base::lanes::largest(&self.radii, u64::MAX), count);
        next
    }

    /// The largest magnitude of a coordinate. Lanes left from an earlier batch can only raise it.
    #[inline(always)]
    fn magnitude(&self) -> f64 {
        let mut largest = [0.0; LANES];
        for chunk in self.at.as_flattened().as_chunks::<LANES>().0 {
            largest.iter_mut().zip(chunk).for_each(|(most, at)| *most = larger(*most, at.abs()));
        }
        largest.into_iter().fold(0.0, larger)
    }
}

impl<'a> Target<'a> {
    fn new(layer: &'a Layer, source: &Layer, wanted: Wanted<'_>, kinds: &KindTable) -> Self {
        /// Appended rows seek their seekers if they are fewer than this share of those.
        const APPENDED_SHARE: usize = 4;
        let (is_own, rows) = (std::ptr::eq(layer, source), layer.rows());
        let has_few_appended = |index: &Index| {
            index.appended() == 0
                || (source.index().is_some()
                    && APPENDED_SHARE * index.appended() < source.rows().live())
        };
        let reach = source.largest() + wanted.range + layer.largest();
        let index = layer.index().filter(|index| has_few_appended(index) && index.covers(reach));
        let mut appended = Vec::new();
        for row in index.map_or(0..0, |index| index.sorted()..rows.len()) {
            if wanted.weights[rows.kind[row].index()] > 0 && rows.is_live(row) {
                each_within(source, &rows.body(row, kinds), wanted.range, kinds, &mut |seeker| {
                    if !(is_own && seeker == row) {
                        appended.push([seeker as u32, row as u32]);
                    }
                });
            }
        }
        appended.sort_unstable_by(|a, b| b.cmp(a));
        Self { layer, is_own, index, appended }
    }

    #[inline(always)]
    fn search(
        &mut self,
        (source, seekers): (&Layer, &Seekers),
        (lookups, candidates): (&mut Lookups, &mut Vec<Candidate>),
        kinds: &KindTable,
        found: &mut Found<'_>,
    ) {
        let layer = self.layer;
        let is_other = |lane: usize, row: usize| !self.is_own || row != seekers.rows[lane] as usize;
        let (reach, mut crowded) = (seekers.widest + layer.largest(), first_lanes(seekers.count));
        if let Some(index) = self.index.filter(|index| index.covers(reach)) {
            let table = Table::new(index, index.starts.view(), reach, layer.largest());
            lookups.fill(&table, &seekers.at, &seekers.radii, 0.0);
            let seeking = Seeking {
                lanes: crowded,
                near_themselves: if self.is_own && index.appended() == 0 { u64::MAX } else { 0 },
                first_row: None,
            };
            candidates.clear();
            crowded =
                lookups.find(kinds.vectors, seeking, (&table, index.quantized.view()), candidates);
            for candidate in candidates.iter().filter(|it| is_other(it.lane(), it.row())) {
                found.add(candidate.lane(), layer, candidate.row());
            }
        }
        for lane in bits(crowded) {
            let body = source.rows().body(seekers.rows[lane] as usize, kinds);
            each_within(layer, &body, found.wanted.range, kinds, &mut |row| {
                if is_other(lane, row) {
                    found.add(lane, layer, row);
                }
            });
        }
        let rows = &seekers.rows[..seekers.count];
        while let Some([seeker, row]) = self.appended.pop_if(|next| Some(&next[0]) <= rows.last()) {
            // The search of a crowded lane has found the appended rows too.
            if let Some(lane) =
                rows.binary_search(&seeker).ok().filter(|&lane| crowded >> lane & 1 == 0)
            {
                found.add(lane, layer, row as usize);
            }
        }
    }
}

/// Shows the rows of a layer that are within `range` of a body.
#[inline(never)]
fn each_within(
    layer: &Layer,
    body: &Body,
    range: f64,
    kinds: &KindTable,
    see: &mut impl FnMut(usize),
) {
    vectorised!(kinds.vectors, |simd| layer.search(
        simd,
        body,
        range,
        kinds,
        #[inline(always)]
        |row| {
            let other = layer.rows().body(row, kinds);
            if body.reaches(&other, kinds.period.offset(body.centre, other.centre), range) {
                see(row);
            }
            None::<()>
        }
    ));
}
