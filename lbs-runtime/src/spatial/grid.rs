//! Pencils along one axis, each cut into short bins.
//!
//! Rows sorted by bin put the neighbours of a place into a few contiguous runs. Every axis wraps
//! around, so the grid takes any coordinate: a periodic world, an unbounded space or a far outlier.
//!
//! Coordinates are those of space. Widths and reaches are lengths in the index, and along a stretched
//! axis they stand for that many times as much space.

use glam::DVec3;
use lbs_geometry::{nearest_integer, nearest_whole};

/// How many bins are as long as a pencil is wide.
pub(crate) const BINS_PER_WIDTH: u32 = 4;
/// The same for each axis of the grid.
const CELLS_PER_WIDTH: DVec3 = DVec3::new(BINS_PER_WIDTH as f64, 1.0, 1.0);
/// An axis with more pencils than this gets a spare one at each end.
const PADDED_FROM: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axis {
    centre: f64,
    /// One over the length after which the axis wraps.
    per_turn: f64,
    pub stretch: f64,
    pub cells: u32,
    source: u8,
}

impl Axis {
    /// The axis of space that it runs along.
    #[inline(always)]
    pub fn source(&self) -> usize {
        usize::from(self.source).min(2)
    }

    #[inline(always)]
    pub fn cell(&self, coordinate: f64) -> u32 {
        let turns = (coordinate - self.centre) * self.per_turn;
        let cells = f64::from(self.cells);
        let cell = nearest_integer((turns - nearest_whole(turns)) * cells + (cells - 1.0) * 0.5);
        cell.max(0).min(self.cells as i32 - 1) as u32
    }

    /// The first cell within a reach of a coordinate.
    #[inline(always)]
    pub fn first_cell(&self, coordinate: f64, reach: f64) -> u32 {
        self.cell(coordinate - reach * self.stretch)
    }

    #[inline(always)]
    fn after(&self, cell: u32) -> u32 {
        if cell + 1 == self.cells { 0 } else { cell + 1 }
    }

    /// The cells within a distance in space of a coordinate.
    #[inline(always)]
    fn span(&self, coordinate: f64, distance: f64) -> Span {
        let cells = f64::from(self.cells);
        if 2.0 * distance * self.per_turn * cells < cells - 1.001 {
            let (first, last) =
                (self.cell(coordinate - distance), self.cell(coordinate + distance));
            Span {
                first,
                cells: if last >= first { last - first } else { last + self.cells - first } + 1,
            }
        } else {
            Span { first: 0, cells: self.cells }
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Grid {
    /// Along the pencils, across them within a plane, and across the planes.
    pub axes: [Axis; 3],
    /// No pencil is narrower, unless it is the only one across a periodic box.
    pub width: f64,
    /// Whether the rows in the runs around a row are truly within a few widths of it.
    pub is_local: bool,
}

/// Consecutive cells of one axis, which may wrap around.
#[derive(Clone, Copy)]
struct Span {
    first: u32,
    cells: u32,
}

/// The cells near a place.
#[derive(Clone, Copy)]
pub(crate) struct Patch([Span; 3]);

impl Patch {
    pub fn pencils(&self) -> usize {
        self.0[1].cells as usize * self.0[2].cells as usize
    }
}

/// What lies beyond the box of an [`Extent`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Beyond {
    Nothing,
    Outliers,
    /// Its periodic images.
    Images,
}

/// The box that holds most of a layer, with its axes in the order of a grid's.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    sources: [usize; 3],
    centre: DVec3,
    /// As lengths in the index.
    sides: DVec3,
    stretch: DVec3,
    beyond: Beyond,
}

impl Extent {
    pub fn periodic(centre: DVec3, sides: DVec3, stretch: DVec3) -> Self {
        Self::new(centre, sides, stretch, Beyond::Images)
    }

    pub fn open(centre: DVec3, sides: DVec3, stretch: DVec3, is_complete: bool) -> Self {
        Self::new(
            centre,
            sides,
            stretch,
            if is_complete { Beyond::Nothing } else { Beyond::Outliers },
        )
    }

    /// Pencils run along a long side, so that few runs wrap. The planes are stacked along another, so
    /// that there are enough for threads to share.
    fn new(centre: DVec3, sides: DVec3, stretch: DVec3, beyond: Beyond) -> Self {
        let (sides, mut sources) = (sides / stretch, [0, 1, 2]);
        if 2.0 * sides.x < sides.max_element() {
            sources.swap(0, sides.max_position());
        }
        if 2.0 * sides[sources[2]] < sides[sources[1]] {
            sources.swap(1, 2);
        }
        let ordered = |vector: DVec3| DVec3::from(sources.map(|axis| vector[axis]));
        Self {
            sources,
            centre: ordered(centre),
            sides: ordered(sides),
            stretch: ordered(stretch),
            beyond,
        }
    }

    /// How many cells of a width each axis needs to cover the box without wrapping.
    fn cells(&self, width: f64) -> DVec3 {
        let cells = (self.sides * CELLS_PER_WIDTH / width).floor();
        if self.beyond == Beyond::Images {
            return cells.max(DVec3::ONE);
        }
        // Spare cells keep a run from wrapping, and let threads share every row.
        let spare = |cells: f64| if cells + 1.0 > PADDED_FROM { 2.0 } else { 0.0 };
        cells + 1.0 + DVec3::new(2.0 * CELLS_PER_WIDTH.x, spare(cells.y), spare(cells.z))
    }

    /// The least width at which `budget` bins cover the box.
    pub fn width_for(&self, budget: f64) -> f64 {
        const HALVINGS: usize = 12;
        let mut wide = self.sides.max_element();
        let mut narrow = wide / budget;
        for _ in 0..HALVINGS {
            let middle = wide.sqrt() * narrow.sqrt();
            if self.cells(middle).element_product() <= budget {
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
    pub fn new(extent: &Extent, width: f64, budget: f64) -> (Self, bool) {
        let needed = extent.cells(width).min(DVec3::splat(f64::MAX));
        let (mut cells, mut cap) = (needed, budget);
        while cells.element_product() > budget {
            cap = (cap * 0.9).min((cells / CELLS_PER_WIDTH).max_element());
            cells = needed.min((CELLS_PER_WIDTH * cap).ceil());
        }
        let turn = if extent.beyond == Beyond::Images {
            // A whole number of turns must fit the period.
            let turns = (needed / cells).ceil();
            cells = (needed / turns).floor().max(DVec3::ONE);
            extent.sides / turns
        } else {
            cells / CELLS_PER_WIDTH * width
        };
        let is_folded = cells != needed;
        let axes = [0, 1, 2].map(|axis| Axis {
            // Far from a folded extent's centre, subtracting it would lose precision.
            centre: if is_folded { 0.0 } else { extent.centre[axis] },
            per_turn: 1.0 / (turn[axis] * extent.stretch[axis]),
            stretch: extent.stretch[axis],
            cells: cells[axis] as u32,
            source: extent.sources[axis] as u8,
        });
        let is_padded = extent.beyond == Beyond::Nothing && cells.min_element() > PADDED_FROM + 1.0;
        let is_precise = extent.centre.abs().max_element() < 1e9 * width;
        let is_local = !is_folded && is_precise && (is_padded || extent.beyond == Beyond::Images);
        (Self { axes, width, is_local }, is_folded)
    }

    /// A point's coordinates in the order of the grid's axes.
    #[inline(always)]
    pub fn ordered(&self, point: DVec3) -> [f64; 3] {
        let point = point.to_array();
        [point[self.axes[0].source()], point[self.axes[1].source()], point[self.axes[2].source()]]
    }

    /// Whether a point lies in the box that the bins cover before the axes wrap.
    #[inline]
    pub fn encloses(&self, point: DVec3) -> bool {
        let within = |(axis, at): (&Axis, f64)| ((at - axis.centre) * axis.per_turn).abs() < 0.5;
        self.axes.iter().zip(self.ordered(point)).all(within)
    }

    /// A bound on the coordinates of the rows of a local grid.
    pub fn magnitude(&self) -> f64 {
        self.axes.iter().map(|axis| axis.centre.abs() + 1.0 / axis.per_turn).fold(0.0, f64::max)
    }

    pub fn bins(&self) -> usize {
        self.axes.iter().map(|axis| axis.cells as usize).product()
    }

    #[inline(always)]
    pub fn bin(&self, point: DVec3) -> u32 {
        self.bin_of(self.ordered(point))
    }

    /// The same for coordinates that are [ordered](Self::ordered).
    #[inline(always)]
    pub fn bin_of(&self, [along, across, up]: [f64; 3]) -> u32 {
        self.pencil(self.axes[1].cell(across), self.axes[2].cell(up)) + self.axes[0].cell(along)
    }

    /// The first bin of a pencil.
    #[inline(always)]
    pub fn pencil(&self, across: u32, up: u32) -> u32 {
        (up * self.axes[1].cells + across) * self.axes[0].cells
    }

    /// The first bins of the four runs that begin in these cells and in the next pencils.
    #[inline(always)]
    pub fn four_runs(&self, [along, across, up]: [u32; 3]) -> [u32; 4] {
        let [pencil, plane, all] =
            [self.pencil(1, 0), self.pencil(0, 1), self.pencil(0, self.axes[2].cells)];
        let first = up * plane + across * pencil + along;
        let beside =
            if across + 1 == self.axes[1].cells { pencil.wrapping_sub(plane) } else { pencil };
        let above = first.wrapping_add(if up + 1 == self.axes[2].cells {
            plane.wrapping_sub(all)
        } else {
            plane
        });
        [first, first.wrapping_add(beside), above, above.wrapping_add(beside)]
    }

    /// The same for the runs that hold what is within `reach` of a point, which is at most half a width.
    #[inline(always)]
    pub fn four_runs_around(&self, point: DVec3, reach: f64) -> [u32; 4] {
        let point = self.ordered(point);
        let cell = |axis: usize| self.axes[axis].first_cell(point[axis], reach);
        self.four_runs([cell(0), cell(1), cell(2)])
    }

    /// Sixteen bits for each of those runs, unless it repeats another in a grid that is one pencil thick.
    #[inline(always)]
    pub fn distinct_runs(&self) -> u64 {
        let [_, across, up] = &self.axes;
        (if across.cells > 1 { u64::MAX } else { 0xffff_0000_ffff })
            & (if up.cells > 1 { u64::MAX } else { 0xffff_ffff })
    }

    /// The cells within `reach` of a box around a point, whose half sides are lengths in space.
    #[inline(always)]
    pub fn patch(&self, point: DVec3, half: DVec3, reach: f64) -> Patch {
        let (point, half) = (self.ordered(point), self.ordered(half));
        let span = |axis: usize| {
            self.axes[axis].span(point[axis], half[axis] + reach * self.axes[axis].stretch)
        };
        Patch([span(0), span(1), span(2)])
    }

    /// Shows each run of bins of a patch, as its first bin and the one after its last, until
    /// `visit` finds something.
    #[inline(always)]
    pub fn runs<T>(
        &self,
        Patch([along, across, up]): Patch,
        mut visit: impl FnMut(usize, usize) -> Option<T>,
    ) -> Option<T> {
        let (first, end) = (along.first as usize, (along.first + along.cells) as usize);
        let length = self.axes[0].cells as usize;
        let mut plane = up.first;
        for _ in 0..up.cells {
            let mut line = across.first;
            for _ in 0..across.cells {
                let pencil = self.pencil(line, plane) as usize;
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
                line = self.axes[1].after(line);
            }
            plane = self.axes[2].after(plane);
        }
        None
    }
}
