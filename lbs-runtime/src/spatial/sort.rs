//! Sorting a layer's rows by a grid, and writing their quantized copy.

use super::filter::{LANES, QuantizedRows};
use super::grid::Grid;
use super::index::{Drift, Index};
use super::quantizer::Quantizer;
use super::rows::{Home, Rows};
use super::sizing::{Binning, Needs, Pencils, Sizing, Visitors};
use super::starts::Starts;
use crate::base::ids::{KindId, SlotId};
use crate::base::lanes::{BATCH, larger};
use crate::base::parallel::each;
use crate::base::vectors::vectorised;
use crate::model::kinds::KindTable;

/// If no radius is below this share of the largest, the filter passes few more rows by taking that for all.
const ALIKE_RADII: f64 = 0.95;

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

/// Drops the holes, and leaves the other rows in their order.
pub(super) fn drop_holes(
    rows: &mut Rows,
    kinds: &KindTable,
    scratch: &mut Scratch,
    homes: &mut [Home],
) {
    if rows.holes > 0 {
        scratch.order.clear();
        scratch.order.extend((0..rows.len() as u32).filter(|&row| rows.is_live(row as usize)));
        reorder(rows, kinds, scratch, homes);
    }
}

/// Drops the holes, sorts the other rows, and gives their index, which uses the old one's memory.
pub(super) fn sort(
    rows: &mut Rows,
    old: Option<Index>,
    (sizing, needs, visitors): (&mut Sizing, Needs, Visitors),
    kinds: &KindTable,
    scratch: &mut Scratch,
    homes: &mut [Home],
) -> Index {
    let (mut starts, columns, mut appended) = match old {
        Some(old) => (old.starts.into_buffer(), old.quantized.columns, old.appended),
        None => Default::default(),
    };
    let plan = sizing.bin(
        rows,
        needs,
        visitors,
        kinds,
        &mut Binning { bins: &mut scratch.bins, counts: &mut starts },
    );

    // The count of bin b is at b + 1. Dealing the rows turns that entry into the start of bin b + 1.
    let mut sum = 0;
    for start in &mut starts {
        (*start, sum) = (sum, sum + *start);
    }
    scratch.order.resize(rows.len(), 0);
    for (row, &bin) in scratch.bins.iter().enumerate() {
        let next = &mut starts[bin as usize + 1];
        scratch.order[*next as usize] = row as u32;
        *next += 1;
    }
    starts.pop();
    scratch.order.truncate(rows.live());
    reorder(rows, kinds, scratch, homes);

    let quantizer = Quantizer::new(plan.grid.width * 0.5, needs.stretch, &kinds.period);
    let mut quantized = QuantizedRows { quantizer, columns };
    quantized.columns.iter_mut().for_each(|column| column.resize(rows.len() + LANES, 0));
    quantize(rows, &mut quantized.columns, quantizer, kinds);
    let radii = &quantized.columns[3][..rows.len()];
    let (least, most) = vectorised!(kinds.vectors, |_| radii
        .iter()
        .fold((i16::MAX, 0), |(least, most), &radius| (least.min(radius), most.max(radius))));
    let has_one_size = f64::from(least) >= ALIKE_RADII * f64::from(most);
    appended.clear();
    let starts = vectorised!(kinds.vectors, |_| Starts::new(starts, &plan.grid));
    let Pencils { leap, borne, .. } = plan.pencils;
    let drift = Drift::new(if needs.moves_in_place { needs.stride } else { 0.0 }, leap, borne);
    Index {
        grid: plan.grid,
        starts,
        quantized,
        drift,
        has_short_runs: plan.has_short_runs(),
        has_one_size,
        appended,
    }
}

/// The largest radius in the index and the longest step. A hole counts as what it was.
pub(super) fn measure(rows: &Rows, kinds: &KindTable) -> (f64, f64) {
    let (least, most) = range(&rows.scale, kinds);
    let sizes = |(largest, longest), (kind, scale): (KindId, f64)| {
        (
            larger(largest, kinds[kind].index_radius * scale),
            larger(longest, kinds[kind].stride * scale),
        )
    };
    if least == most || rows.only_kind().is_some() {
        rows.census().iter().map(|entry| (entry.kind, most)).fold((0.0, 0.0), sizes)
    } else {
        rows.kind.iter().copied().zip(rows.scale.iter().copied()).fold((0.0, 0.0), sizes)
    }
}

pub(super) fn fill_bins(rows: &Rows, grid: &Grid, kinds: &KindTable, bins: &mut Vec<u32>) {
    bins.resize(rows.len(), 0);
    let (for_holes, length) = (grid.bins() as u32, kinds.thresholds.sort_chunk);
    each(&kinds.thresholds, rows.len(), bins.chunks_mut(length).enumerate(), |(chunk, bins)| {
        let column = |axis: usize| &rows.at[axis][chunk * length..][..bins.len()];
        let (xs, [along, across, up]) = (column(0), grid.axes.map(|axis| column(axis.source())));
        vectorised!(kinds.vectors, |_| {
            // The loop becomes vector code only with copies, which its stores cannot change.
            let (grid, for_holes) = (*grid, for_holes);
            for ((((bin, &x), &along), &across), &up) in
                bins.iter_mut().zip(xs).zip(along).zip(across).zip(up)
            {
                let found = grid.bin_of([along, across, up]);
                *bin = if x.is_nan() { for_holes } else { found };
            }
        });
    });
}

/// Keeps the rows of `scratch.order`, in that order.
fn reorder(rows: &mut Rows, kinds: &KindTable, scratch: &mut Scratch, homes: &mut [Home]) {
    let Scratch { bins, order, numbers } = scratch;
    // Most layers have one scale, which needs no reordering.
    let (least, most) = range(&rows.scale, kinds);
    let scales = if least == most {
        rows.scale.truncate(order.len());
        None
    } else {
        Some(&mut rows.scale)
    };
    for column in rows.at.iter_mut().chain(scales).chain(&mut rows.carried) {
        gather(kinds, order, column, numbers, |value| value);
        exchange(column, numbers);
    }
    gather(kinds, order, &rows.slot, bins, |slot| slot.0);
    rows.slot.clear();
    rows.slot.extend(bins.iter().map(|&slot| SlotId(slot)));
    for (row, &slot) in bins.iter().enumerate() {
        homes[slot as usize].row = row as u32;
    }
    if let Some(kind) = rows.only_kind() {
        rows.kind.truncate(order.len());
        rows.kind.fill(kind);
    } else {
        gather(kinds, order, &rows.kind, bins, |kind| kind.0.into());
        rows.kind.clear();
        rows.kind.extend(bins.iter().map(|&kind| KindId(kind as u16)));
    }
    rows.holes = 0;
}

/// Quantizes the points of a layer anew, after they have moved.
pub(super) fn follow_moves(rows: &Rows, index: &mut Index, kinds: &KindTable) {
    quantize(rows, &mut index.quantized.columns[..3], index.quantized.quantizer, kinds);
    (index.sorted()..rows.len()).for_each(|row| index.write(row, rows.point(row), 0.0));
}

/// Fills the columns of a quantized copy: x, y and z, and then the radii.
fn quantize(rows: &Rows, columns: &mut [Vec<i16>], quantizer: Quantizer, kinds: &KindTable) {
    let length = kinds.thresholds.sort_chunk;
    let chunks = columns.iter_mut().enumerate().flat_map(|(axis, column)| {
        let sorted = column.len() - LANES;
        column[..sorted]
            .chunks_mut(length)
            .enumerate()
            .map(move |(chunk, units)| (axis, chunk * length, units))
    });
    let radius = kinds[rows.census()[0].kind].index_radius;
    let has_one_radius = !rows.has(kinds, |kind| kind.index_radius != radius);
    each(&kinds.thresholds, rows.len(), chunks, |(axis, first, units)| {
        vectorised!(kinds.vectors, |_| {
            // The loops become vector code only with copies, which their stores cannot change.
            let (quantizer, radius) = (quantizer, radius);
            match rows.at.get(axis) {
                Some(column) => {
                    narrow(units, &column[first..], |value| quantizer.wide_coordinate(axis, value))
                }
                None if has_one_radius => narrow(units, &rows.scale[first..], |scale| {
                    quantizer.radius(radius * scale).into()
                }),
                None => {
                    let sizes = rows.kind[first..].iter().zip(&rows.scale[first..]);
                    for (unit, (&kind, scale)) in units.iter_mut().zip(sizes) {
                        *unit = quantizer.radius(kinds[kind].index_radius * scale);
                    }
                }
            }
        });
    });
}

/// Sets each unit to the low bits of what its number is converted to.
#[inline(always)]
fn narrow(units: &mut [i16], numbers: &[f64], convert: impl Fn(f64) -> i32) {
    for (units, numbers) in units.chunks_mut(BATCH).zip(numbers.chunks(BATCH)) {
        // Going through 32 bits lets the compiler pack the numbers in few instructions.
        let mut wide = [0; BATCH];
        wide.iter_mut().zip(numbers).for_each(|(wide, &number)| *wide = convert(number));
        units
            .iter_mut()
            .zip(std::hint::black_box(&wide))
            .for_each(|(unit, &wide)| *unit = wide as i16);
    }
}

/// The least and the greatest value that is not NaN.
pub(super) fn range(column: &[f64], kinds: &KindTable) -> (f64, f64) {
    let (chunks, rest) = column.as_chunks::<LANES>();
    let smaller = |a: f64, b: f64| if b < a { b } else { a };
    let (least, most) = vectorised!(kinds.vectors, |_| {
        let (mut least, mut most) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
        for chunk in chunks {
            for (lane, &value) in chunk.iter().enumerate() {
                (least[lane], most[lane]) =
                    (smaller(least[lane], value), larger(most[lane], value));
            }
        }
        (least, most)
    });
    let least = least.iter().chain(rest).copied().fold(f64::INFINITY, smaller);
    (least, most.iter().chain(rest).copied().fold(f64::NEG_INFINITY, larger))
}

fn gather<F: Copy + Sync, T: Copy + Default + Send>(
    kinds: &KindTable,
    order: &[u32],
    from: &[F],
    to: &mut Vec<T>,
    convert: impl Fn(F) -> T + Sync,
) {
    let length = kinds.thresholds.sort_chunk;
    to.resize(order.len(), T::default());
    each(
        &kinds.thresholds,
        order.len(),
        to.chunks_mut(length).zip(order.chunks(length)),
        |(to, order)| {
            for (value, &row) in to.iter_mut().zip(order) {
                *value = convert(from[row as usize]);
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
