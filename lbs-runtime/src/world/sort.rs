//! Choosing a layer's grid, and sorting its rows by it.

use glam::DVec3;

use super::filter::{LANES, Mirror, Ruler};
use super::grid::{Extent, Grid};
use super::index::{Drift, Index};
use super::layer::{FEW, Layer};
use super::parallel::each;
use super::vectors::vectorised;
use super::{Gait, SlotId, Stage};
use crate::info::KindId;

/// How many rows one thread takes at a time.
const CHUNK: usize = 1 << 14;
/// How many rows a bin should hold.
const FILL: f64 = 0.5;
/// How much wider than that a pencil may be, so that it lasts more ticks while a run still fits
/// the filter's lanes.
const WIDENING: f64 = 1.75;
/// More ticks between sorts would save next to nothing.
const MOST_TICKS: f64 = 6.0;
/// Covers rounding, and a little growth.
const SPARE: f64 = 1.001;

/// Buffers that every sort uses again.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    bins: Vec<u32>,
    order: Vec<u32>,
    numbers: Vec<f64>,
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Layer {
    /// Drops the holes, and builds a new index unless few rows remain. `rows` holds each slot's row.
    pub fn sort(&mut self, stage: &Stage, scratch: &mut Scratch, rows: &mut [u32]) {
        let old = self.index.take();
        let (mut starts, columns, mut heads, mut chains) = match old {
            Some(old) => (old.starts, old.mirror.columns, old.heads, old.chains),
            None => Default::default(),
        };
        if self.live() <= FEW {
            scratch.order.clear();
            scratch.order.extend((0..self.len() as u32).filter(|&row| self.is_live(row as usize)));
            return self.reorder(scratch, rows);
        }
        self.measure(stage);
        let (grid, leap) = self.bin(stage, &mut scratch.bins, &mut starts);

        // The counts stand one place late, so that each becomes its bin's start as rows are dealt.
        let mut sum = 0;
        for start in &mut starts {
            (*start, sum) = (sum, sum + *start);
        }
        scratch.order.resize(self.len(), 0);
        for (row, &bin) in scratch.bins.iter().enumerate() {
            let next = &mut starts[bin as usize + 1];
            scratch.order[*next as usize] = row as u32;
            *next += 1;
        }
        starts.pop();
        scratch.order.truncate(self.live());
        self.reorder(scratch, rows);

        let ruler = Ruler::new(grid.width * 0.5, &stage.period);
        let mirror = self.mirror(Mirror { ruler, columns }, stage);
        heads.clear();
        chains.clear();
        let drift = Drift { settled: 0.0, now: 0.0, stride: self.longest.min(leap), leap };
        self.index = Some(Index { grid, starts, mirror, drift, heads, chains });
    }

    fn is_live(&self, row: usize) -> bool {
        self.slot[row] != SlotId::NONE
    }

    /// Tightens the bounds on radii and steps, which only grow between sorts.
    fn measure(&mut self, stage: &Stage) {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        if let [(kind, _)] = self.census[..] {
            let mut scales = [0.0; 8];
            for chunk in self.scale.chunks(8) {
                scales
                    .iter_mut()
                    .zip(chunk)
                    .for_each(|(most, &scale)| *most = larger(*most, scale));
            }
            let (form, scale) = (&stage.forms[kind.index()], scales.into_iter().fold(0.0, larger));
            (self.largest, self.longest) = (form.bound * scale, form.stride * scale);
            return;
        }
        let (mut largest, mut longest) = (0.0, 0.0);
        for (kind, &scale) in self.kind.iter().zip(&self.scale) {
            let form = &stage.forms[kind.index()];
            largest = larger(largest, form.bound * scale);
            longest = larger(longest, form.stride * scale);
        }
        (self.largest, self.longest) = (largest, longest);
    }

    /// Finds a grid whose bins are not crowded, with the longest step that it allows. It leaves each
    /// row's bin in `bins`, and each bin's count one place late in `counts`. Holes get a last bin.
    fn bin(&mut self, stage: &Stage, bins: &mut Vec<u32>, counts: &mut Vec<u32>) -> (Grid, f64) {
        let live = self.live() as f64;
        let budget = (live / FILL + 64.0).min(f64::from(1 << 30));
        let extent = self.extent();
        let even = extent.width_for(budget, &stage.period);
        let mut grain = self.grain.map_or(even, |grain| grain.min(even));
        let mut tries = 0;
        loop {
            let (width, leap) = self.plan(grain, stage);
            let (grid, folded) = Grid::new(&extent, width, budget, &stage.period);
            self.fill_bins(&grid, stage, bins);
            counts.clear();
            counts.resize(grid.bins() + 2, 0);
            let mut pairs = 0;
            for &bin in bins.iter() {
                let count = &mut counts[bin as usize + 1];
                pairs += u64::from(*count);
                *count += 1;
            }
            pairs -= (self.holes * self.holes.saturating_sub(1) / 2) as u64;
            let strangers = if folded { live / grid.bins() as f64 } else { 0.0 };
            let crowding = (2.0 * pairs as f64 / live - strangers).max(FILL / 8.0);
            grain = width * libm::cbrt(FILL / crowding);
            self.grain = Some(grain);
            tries += 1;
            if crowding < 4.0 || tries == 8 || self.plan(grain, stage).0 > 0.75 * width {
                return (grid, leap);
            }
        }
    }

    /// The width of a pencil and the longest step that a row may ever take in place, given the
    /// width that suits the density.
    fn plan(&self, grain: f64, stage: &Stage) -> (f64, f64) {
        let (contact, sought) = (2.0 * self.largest, self.sought.unwrap_or(0.0));
        // Points that the world moves are sorted after each tick, so they need no spare room.
        let in_place = self.largest > 0.0 || self.has(stage, |gait| gait == Gait::General);
        let leap = if in_place { contact.max(grain * 0.5) } else { 0.0 };
        let stride = self.longest.min(leap) * SPARE;
        let ticks = ((grain * WIDENING * 0.5 - contact) / stride).floor();
        let ticks = if ticks >= 1.0 { ticks.min(MOST_TICKS) } else { 1.0 };
        let mut width = (2.0 * (contact + ticks * stride) * SPARE).max(grain);
        // Four runs serve a channel's searches too, if that costs little.
        let search = 2.0 * (contact + stride + sought) * SPARE;
        if search <= (grain * WIDENING).max(1.25 * width) {
            width = width.max(search);
        } else if self.largest == 0.0 {
            width = width.max(sought * 0.25);
        }
        (width.clamp(f64::MIN_POSITIVE.sqrt(), f64::MAX.sqrt()), leap)
    }

    /// The box around a sample of the rows, less its outliers.
    fn extent(&self) -> Extent {
        const SAMPLE: usize = 128;
        let (mut low, mut high) = (DVec3::ZERO, DVec3::ZERO);
        for (axis, column) in self.at.iter().enumerate() {
            let mut sample = [0.0; SAMPLE];
            let mut size = 0;
            for row in (0..self.len()).step_by(self.len().div_ceil(SAMPLE)) {
                sample[size] = column[row];
                size += usize::from(self.is_live(row));
            }
            let sample = &mut sample[..size.max(1)];
            sample.sort_unstable_by(f64::total_cmp);
            let (first, last) = (sample[size / 32], sample[sample.len() - 1 - size / 32]);
            let spare = (last - first) * 0.09;
            (low[axis], high[axis]) = (first - spare, last + spare);
        }
        let sides = (high - low).min(DVec3::splat(f64::MAX.sqrt()));
        Extent { centre: (low * 0.5 + high * 0.5), sides }
    }

    fn fill_bins(&self, grid: &Grid, stage: &Stage, bins: &mut Vec<u32>) {
        bins.resize(self.len(), 0);
        let for_holes = grid.bins() as u32;
        each(self.len(), bins.chunks_mut(CHUNK).enumerate(), |(chunk, bins)| {
            let [x, y, z] = self.at.each_ref().map(|column| &column[chunk * CHUNK..][..bins.len()]);
            let grid = *grid;
            vectorised!(stage.vectors, _ => {
                for (((bin, &x), &y), &z) in bins.iter_mut().zip(x).zip(y).zip(z) {
                    let found = grid.bin(DVec3::new(x, y, z));
                    *bin = if x.is_nan() { for_holes } else { found };
                }
            });
        });
    }

    /// Keeps the rows of `scratch.order`, in that order.
    fn reorder(&mut self, scratch: &mut Scratch, rows: &mut [u32]) {
        let Scratch { bins, order, numbers } = scratch;
        for column in self.at.iter_mut().chain([&mut self.scale]) {
            gather(order, numbers, |row| column[row]);
            exchange(column, numbers);
        }
        gather(order, bins, |row| self.slot[row].0);
        self.slot.clear();
        self.slot.extend(bins.iter().map(|&slot| SlotId(slot)));
        for (row, &slot) in bins.iter().enumerate() {
            rows[slot as usize] = row as u32;
        }
        if let [(kind, _)] = self.census[..] {
            self.kind.truncate(order.len());
            self.kind.fill(kind);
        } else {
            gather(order, bins, |row| self.kind[row].0.into());
            self.kind.clear();
            self.kind.extend(bins.iter().map(|&kind| KindId(kind as u16)));
        }
        self.holes = 0;
    }

    fn mirror(&self, mut mirror: Mirror, stage: &Stage) -> Mirror {
        let ruler = mirror.ruler;
        let chunks = mirror.columns.iter_mut().enumerate().flat_map(|(axis, column)| {
            column.resize(self.len() + LANES, 0);
            let chunks = column[..self.len()].chunks_mut(CHUNK).enumerate();
            chunks.map(move |(chunk, units)| (axis, chunk * CHUNK, units))
        });
        each(self.len(), chunks, |(axis, first, units)| {
            vectorised!(stage.vectors, _ => match self.at.get(axis) {
                Some(column) => {
                    for (unit, &value) in units.iter_mut().zip(&column[first..]) {
                        *unit = ruler.coordinate(axis, value);
                    }
                }
                None => {
                    let rows = self.kind[first..].iter().zip(&self.scale[first..]);
                    for (unit, (kind, scale)) in units.iter_mut().zip(rows) {
                        *unit = ruler.radius(stage.forms[kind.index()].bound * scale);
                    }
                }
            });
        });
        mirror
    }
}

fn gather<T: Copy + Default + Send>(
    order: &[u32],
    to: &mut Vec<T>,
    read: impl Fn(usize) -> T + Sync,
) {
    to.resize(order.len(), T::default());
    each(order.len(), to.chunks_mut(CHUNK).zip(order.chunks(CHUNK)), |(to, order)| {
        for (value, &row) in to.iter_mut().zip(order) {
            *value = read(row as usize);
        }
    });
}

/// Gives a column the buffer's values. A small layer must not end up with a large buffer.
fn exchange(column: &mut Vec<f64>, buffer: &mut Vec<f64>) {
    if buffer.capacity() <= 4 * buffer.len() {
        std::mem::swap(column, buffer);
    } else {
        column.clone_from(buffer);
        column.shrink_to(2 * buffer.len());
    }
}
