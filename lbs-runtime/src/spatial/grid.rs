//! Pencils along x, each cut into short bins.
//!
//! Rows sorted by bin put the neighbours of a place into a few contiguous runs. Every axis wraps
//! around, so the grid takes any coordinate: a periodic world, an unbounded space or a far outlier.

use glam::DVec3;

use lbs_geometry::{Period, nearest_integer, nearest_whole};

/// How many bins are as long as a pencil is wide.
pub(crate) const BINS_PER_WIDTH: u32 = 4;

/// An axis with more pencils than this gets a spare one at each end.
const PADDED_FROM: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axis {
    centre: f64,
    /// One over the length after which the axis wraps.
    per_turn: f64,
    pub cells: u32,
}

impl Axis {
    #[inline(always)]
    pub fn cell(&self, coordinate: f64) -> u32 {
        let turns = (coordinate - self.centre) * self.per_turn;
        let cells = f64::from(self.cells);
        let cell = nearest_integer((turns - nearest_whole(turns)) * cells + (cells - 1.0) * 0.5);
        cell.max(0).min(self.cells as i32 - 1) as u32
    }

    #[inline(always)]
    pub fn after(&self, cell: u32) -> u32 {
        if cell + 1 == self.cells { 0 } else { cell + 1 }
    }

    /// The first cell within `reach` of a coordinate, and how many there are.
    #[inline(always)]
    fn span(&self, coordinate: f64, reach: f64) -> (u32, u32) {
        let cells = f64::from(self.cells);
        if 2.0 * reach * self.per_turn * cells < cells - 1.001 {
            let (first, last) = (self.cell(coordinate - reach), self.cell(coordinate + reach));
            (first, if last >= first { last - first } else { last + self.cells - first } + 1)
        } else {
            (0, self.cells)
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Grid {
    pub axes: [Axis; 3],
    /// No pencil is narrower.
    pub width: f64,
    /// Whether the rows in the runs around a row are truly within a few widths of it.
    pub local: bool,
}

/// The cells near a place: the first and the number along each axis.
#[derive(Clone, Copy)]
pub(crate) struct Patch([(u32, u32); 3]);

impl Patch {
    pub fn pencils(&self) -> usize {
        self.0[1].1 as usize * self.0[2].1 as usize
    }
}

/// The box that holds most of a layer.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub centre: DVec3,
    pub sides: DVec3,
    /// Whether it holds all of it.
    pub complete: bool,
}

impl Extent {
    /// How many cells of a width each axis needs to cover the box without wrapping.
    fn cells(&self, width: f64, period: &Period) -> DVec3 {
        let bins = DVec3::new(BINS_PER_WIDTH.into(), 1.0, 1.0);
        if let Some(sides) = period.sides() {
            return (sides * bins / width).floor().max(DVec3::ONE);
        }
        // Spare cells keep a run from wrapping, and let threads share every row.
        let cells = (self.sides * bins / width).floor() + 1.0;
        let spare = |cells: f64| if cells > PADDED_FROM { 2.0 } else { 0.0 };
        cells + DVec3::new(2.0 * bins.x, spare(cells.y), spare(cells.z))
    }

    /// The least width at which `budget` bins cover the box.
    pub fn width_for(&self, budget: f64, period: &Period) -> f64 {
        let mut wide = period.sides().unwrap_or(self.sides).max_element();
        let mut narrow = wide / budget;
        for _ in 0..12 {
            let middle = wide.sqrt() * narrow.sqrt();
            if self.cells(middle, period).element_product() <= budget {
                wide = middle;
            } else {
                narrow = middle;
            }
        }
        wide
    }
}

impl Grid {
    /// A grid of at most about `budget` bins, and whether it had to fold the extent to get there.
    pub fn new(extent: &Extent, width: f64, budget: f64, period: &Period) -> (Self, bool) {
        let needed = extent.cells(width, period).min(DVec3::splat(f64::MAX));
        let bins = DVec3::new(BINS_PER_WIDTH.into(), 1.0, 1.0);
        let (mut cells, mut cap) = (needed, budget);
        while cells.element_product() > budget {
            cap = (cap * 0.9).min((cells / bins).max_element());
            cells = needed.min((bins * cap).ceil());
        }
        let turn = match period.sides() {
            // A whole number of turns must fit the period.
            Some(sides) => {
                let turns = (needed / cells).ceil();
                cells = (needed / turns).floor().max(DVec3::ONE);
                sides / turns
            }
            None => cells / bins * width,
        };
        let folded = cells != needed;
        let axes = [0, 1, 2].map(|axis| Axis {
            // Far from a folded extent's centre, subtracting it would lose precision.
            centre: if folded { 0.0 } else { extent.centre[axis] },
            per_turn: 1.0 / turn[axis],
            cells: cells[axis] as u32,
        });
        let padded = extent.complete && cells.min_element() > PADDED_FROM + 1.0;
        let precise = extent.centre.abs().max_element() < 1e9 * width;
        let local = !folded && precise && (padded || period.0.is_some());
        (Self { axes, width, local }, folded)
    }

    /// Whether a point lies in the box that the bins cover before the axes wrap.
    #[inline]
    pub fn encloses(&self, point: DVec3) -> bool {
        let within = |(axis, at): (&Axis, f64)| ((at - axis.centre) * axis.per_turn).abs() < 0.5;
        self.axes.iter().zip(point.to_array()).all(within)
    }

    pub fn bins(&self) -> usize {
        self.axes.iter().map(|axis| axis.cells as usize).product()
    }

    #[inline(always)]
    pub fn bin(&self, point: DVec3) -> u32 {
        let [x, y, z] = &self.axes;
        self.pencil(y.cell(point.y), z.cell(point.z)) + x.cell(point.x)
    }

    /// The first bin of a pencil.
    #[inline(always)]
    pub fn pencil(&self, y: u32, z: u32) -> u32 {
        (z * self.axes[1].cells + y) * self.axes[0].cells
    }

    #[inline(always)]
    pub fn patch(&self, point: DVec3, reach: f64) -> Patch {
        let [x, y, z] = &self.axes;
        Patch([x.span(point.x, reach), y.span(point.y, reach), z.span(point.z, reach)])
    }

    /// Shows each stretch of bins of a patch, as its first bin and the one after its last, until
    /// `visit` finds something.
    #[inline(always)]
    pub fn stretches<T>(
        &self,
        Patch([along, ys, zs]): Patch,
        mut visit: impl FnMut(usize, usize) -> Option<T>,
    ) -> Option<T> {
        let (first, end) = (along.0 as usize, (along.0 + along.1) as usize);
        let length = self.axes[0].cells as usize;
        let mut z = zs.0;
        for _ in 0..zs.1 {
            let mut y = ys.0;
            for _ in 0..ys.1 {
                let pencil = self.pencil(y, z) as usize;
                let (mut from, mut to) = (first, end);
                loop {
                    if let found @ Some(_) = visit(pencil + from, pencil + to.min(length)) {
                        return found;
                    }
                    if to <= length {
                        break;
                    }
                    (from, to) = (0, to - length);
                }
                y = self.axes[1].after(y);
            }
            z = self.axes[2].after(z);
        }
        None
    }
}
