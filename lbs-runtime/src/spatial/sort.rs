//! Sorting a layer's rows by its grid.

use glam::DVec3;

use super::filter::{LANES, QuantizedRows, Quantizer};
use super::grid::Grid;
use super::index::{Drift, Index};
use super::layer::Layer;
use super::sizing::Visitors;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::parallel::each;
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;

/// Buffers that every sort uses again.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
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
    pub fn sort(
        &mut self,
        kinds: &KindTable,
        visitors: Visitors,
        scratch: &mut Scratch,
        rows: &mut [u32],
    ) {
        let old = self.index.take();
        let (mut starts, columns, mut heads, mut chains) = match old {
            Some(old) => (old.starts, old.quantized.columns, old.heads, old.chains),
            None => Default::default(),
        };
        if self.live() <= kinds.thresholds.unindexed_rows {
            scratch.order.clear();
            scratch.order.extend((0..self.len() as u32).filter(|&row| self.is_live(row as usize)));
            return self.reorder(kinds, scratch, rows);
        }
        self.measure(kinds);
        let (grid, leap) = self.bin(kinds, visitors, &mut scratch.bins, &mut starts);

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
        self.reorder(kinds, scratch, rows);

        let quantizer = Quantizer::new(grid.width * 0.5, &kinds.period);
        let mut mirror = QuantizedRows { quantizer, columns };
        mirror.columns.iter_mut().for_each(|column| column.resize(self.len() + LANES, 0));
        self.reflect(&mut mirror.columns, quantizer, kinds);
        heads.clear();
        chains.clear();
        let drift = Drift { settled: 0.0, now: 0.0, stride: self.longest.min(leap), leap };
        self.index = Some(Index { grid, starts, quantized: mirror, drift, heads, chains });
    }

    pub(crate) fn is_live(&self, row: usize) -> bool {
        self.slot[row] != SlotId::NONE
    }

    /// Tightens the bounds on radii and steps, which only grow between sorts.
    fn measure(&mut self, kinds: &KindTable) {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        if let [(kind, _)] = self.census[..] {
            let (form, scale) = (&kinds[kind], range(&self.scale, kinds).1);
            (self.largest, self.longest) = (form.bound * scale, form.stride * scale);
            return;
        }
        let (mut largest, mut longest) = (0.0, 0.0);
        for (&kind, &scale) in self.kind.iter().zip(&self.scale) {
            let form = &kinds[kind];
            largest = larger(largest, form.bound * scale);
            longest = larger(longest, form.stride * scale);
        }
        (self.largest, self.longest) = (largest, longest);
    }

    pub(crate) fn fill_bins(&self, grid: &Grid, kinds: &KindTable, bins: &mut Vec<u32>) {
        bins.resize(self.len(), 0);
        let (for_holes, length) = (grid.bins() as u32, kinds.thresholds.sort_chunk);
        each(
            &kinds.thresholds,
            self.len(),
            bins.chunks_mut(length).enumerate(),
            |(chunk, bins)| {
                let [x, y, z] =
                    self.at.each_ref().map(|column| &column[chunk * length..][..bins.len()]);
                let grid = *grid;
                vectorised!(kinds.vectors, _ => {
                    for (((bin, &x), &y), &z) in bins.iter_mut().zip(x).zip(y).zip(z) {
                        let found = grid.bin(DVec3::new(x, y, z));
                        *bin = if x.is_nan() { for_holes } else { found };
                    }
                });
            },
        );
    }

    /// Keeps the rows of `scratch.order`, in that order.
    fn reorder(&mut self, kinds: &KindTable, scratch: &mut Scratch, rows: &mut [u32]) {
        let Scratch { bins, order, numbers } = scratch;
        // Most layers have one scale, which needs no reordering.
        let alike = self
            .scale
            .chunks(kinds.thresholds.sort_chunk)
            .all(|chunk| chunk.iter().fold(true, |all, &scale| all & (scale == self.scale[0])));
        if alike {
            self.scale.truncate(order.len());
        }
        for column in self.at.iter_mut().chain((!alike).then_some(&mut self.scale)) {
            gather(kinds, order, numbers, |row| column[row]);
            exchange(column, numbers);
        }
        gather(kinds, order, bins, |row| self.slot[row].0);
        self.slot.clear();
        self.slot.extend(bins.iter().map(|&slot| SlotId(slot)));
        for (row, &slot) in bins.iter().enumerate() {
            rows[slot as usize] = row as u32;
        }
        if let [(kind, _)] = self.census[..] {
            self.kind.truncate(order.len());
            self.kind.fill(kind);
        } else {
            gather(kinds, order, bins, |row| self.kind[row].0.into());
            self.kind.clear();
            self.kind.extend(bins.iter().map(|&kind| KindId(kind as u16)));
        }
        self.holes = 0;
    }

    /// Mirrors the points of a layer anew, after each has taken one step in place.
    pub fn follow_moves(&mut self, kinds: &KindTable) {
        let Some(mut index) = self.index.take() else { return };
        index.drift.spend();
        self.reflect(&mut index.quantized.columns[..3], index.quantized.quantizer, kinds);
        (index.sorted()..self.len()).for_each(|row| index.write(row, self.point(row), 0.0));
        self.index = Some(index);
    }

    /// Fills the columns of a mirror: x, y and z, and then the radii.
    fn reflect(&self, columns: &mut [Vec<i16>], quantizer: Quantizer, kinds: &KindTable) {
        let length = kinds.thresholds.sort_chunk;
        let chunks = columns.iter_mut().enumerate().flat_map(|(axis, column)| {
            let rows = column.len() - LANES;
            let chunks = column[..rows].chunks_mut(length).enumerate();
            chunks.map(move |(chunk, units)| (axis, chunk * length, units))
        });
        each(&kinds.thresholds, self.len(), chunks, |(axis, first, units)| {
            vectorised!(kinds.vectors, _ => match self.at.get(axis) {
                Some(column) => {
                    for (unit, &value) in units.iter_mut().zip(&column[first..]) {
                        *unit = quantizer.coordinate(axis, value);
                    }
                }
                None => {
                    let rows = self.kind[first..].iter().zip(&self.scale[first..]);
                    for (unit, (&kind, scale)) in units.iter_mut().zip(rows) {
                        *unit = quantizer.radius(kinds[kind].bound * scale);
                    }
                }
            });
        });
    }
}

/// The least and the greatest value that is not NaN.
pub(crate) fn range(column: &[f64], kinds: &KindTable) -> (f64, f64) {
    let (mut least, mut most) = ([f64::INFINITY; 16], [f64::NEG_INFINITY; 16]);
    let (chunks, rest) = column.as_chunks::<16>();
    vectorised!(kinds.vectors, _ => {
        for chunk in chunks {
            for (lane, &value) in chunk.iter().enumerate() {
                least[lane] = if value < least[lane] { value } else { least[lane] };
                most[lane] = if value > most[lane] { value } else { most[lane] };
            }
        }
    });
    let least = least.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
    (least, most.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max))
}

fn gather<T: Copy + Default + Send>(
    kinds: &KindTable,
    order: &[u32],
    to: &mut Vec<T>,
    read: impl Fn(usize) -> T + Sync,
) {
    let length = kinds.thresholds.sort_chunk;
    to.resize(order.len(), T::default());
    each(
        &kinds.thresholds,
        order.len(),
        to.chunks_mut(length).zip(order.chunks(length)),
        |(to, order)| {
            for (value, &row) in to.iter_mut().zip(order) {
                *value = read(row as usize);
            }
        },
    );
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
