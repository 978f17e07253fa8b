//! A map of where a few solids are, for many entities that move among them.
//!
//! Each cell of the map names the solid that an entity with its barycentre there could meet. For most
//! cells that is none, so a move costs one lookup, however large or long the solids are.

use glam::DVec3;
use lbs_geometry::{Body, Bounds, coordinate_slack, nearest_integer};

use super::layer::Layer;
use crate::base::ids::KindId;
use crate::base::lanes::{BATCH, Points, larger};
use crate::model::kinds::KindTable;

/// A map has at most this many cells for each entity that moves, for each solid, and in all.
const CELLS_PER_MOVER: usize = 2;
const CELLS_PER_SOLID: usize = 1 << 12;
const MOST_CELLS: usize = 1 << 21;
/// It is given up if the solids cover its cells this many times over.
const MOST_COVERS: usize = 8;
/// The share of a cell by which a solid is thickened to cover all rounding.
const SPARE: f64 = 1e-3;

/// What a cell holds: 0 for no solid, [`SEVERAL`], or one more than the number of a solid.
pub(crate) type Mark = u16;
const SEVERAL: Mark = Mark::MAX;
/// The most solids that a map can name.
pub(crate) const MOST_SOLIDS: usize = SEVERAL as usize - 1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Solid {
    pub body: Body,
    pub kind: KindId,
}

#[derive(Clone, Debug)]
pub(crate) struct ObstacleMap {
    /// The centre of the first cell.
    origin: DVec3,
    width: f64,
    /// How many cells each axis has. The outermost ones go on for ever.
    cells: [usize; 3],
    marks: Vec<Mark>,
    solids: Vec<Solid>,
}

impl ObstacleMap {
    /// Maps the solids of some layers for so many movers, whose bounding radii are at most `reach`.
    /// It gives nothing if a map would not help.
    pub fn new(layers: &[&Layer], movers: usize, reach: f64, kinds: &KindTable) -> Option<Self> {
        let entities = layers.iter().flat_map(|layer| layer.rows().entities());
        let solids: Vec<_> = entities
            .map(|row| Solid { body: kinds[row.kind].body(row.placement), kind: row.kind })
            .collect();
        let around =
            |body: &Body| Bounds::around(body.centre, body.shape.half + body.shape.radius + reach);
        let Bounds { low, high } = match &kinds.period.0 {
            Some(cell) => Bounds::around(cell.centre, cell.shape.half),
            None => {
                solids.iter().map(|solid| around(&solid.body)).fold(Bounds::NOWHERE, Bounds::join)
            }
        };
        let budget = (CELLS_PER_MOVER * movers)
            .min(CELLS_PER_SOLID * solids.len())
            .clamp(BATCH, MOST_CELLS) as f64;
        let (sides, rounding) = (high - low, 4.0 * coordinate_slack(low.abs().max(high.abs())));
        // One more cell on each side is clear of every solid.
        let cells = |width: f64| (sides / width).ceil() + 2.0;
        let mut width = (sides.max_element() / budget).max(rounding / SPARE);
        if !(width > f64::MIN_POSITIVE.sqrt() && sides.max_element() < f64::MAX.sqrt()) {
            return None;
        }
        while cells(width * (1.0 - 4.0 * SPARE)).element_product() > budget {
            width *= 1.1;
        }
        let counts = cells(width * (1.0 - 4.0 * SPARE));
        let origin = (low * 0.5 + high * 0.5) - (counts - 1.0) * (width * 0.5);
        let marks = vec![0; counts.element_product() as usize];
        let mut map = Self {
            origin,
            width,
            cells: counts.to_array().map(|count| count as usize),
            marks,
            solids,
        };

        let (period, mut covered) = (kinds.period.sides().unwrap_or(DVec3::ZERO), 0);
        for number in 0..map.solids.len() {
            let (body, Bounds { low: from, high: to }) =
                (map.solids[number].body, around(&map.solids[number].body));
            let images = |axis: usize| {
                let crosses =
                    [true, from[axis] <= low[axis] + width, to[axis] >= high[axis] - width];
                let shifts = [0.0, period[axis], -period[axis]]
                    .into_iter()
                    .zip(crosses)
                    .take(if period[axis] > 0.0 { 3 } else { 1 });
                shifts.filter_map(|(shift, crosses)| crosses.then_some(shift))
            };
            for shift in images(0).flat_map(|x| {
                images(1).flat_map(move |y| images(2).map(move |z| DVec3::new(x, y, z)))
            }) {
                covered += map.mark(
                    &Body { centre: body.centre + shift, ..body },
                    reach,
                    number as Mark + 1,
                );
            }
            if covered > MOST_COVERS * map.marks.len() {
                return None;
            }
        }
        Some(map)
    }

    #[inline(always)]
    fn cell(&self, axis: usize, coordinate: f64) -> i32 {
        let (cell, last) =
            ((coordinate - self.origin[axis]) * (1.0 / self.width), (self.cells[axis] - 1) as f64);
        // NaN goes to the first cell.
        let cell = larger(0.0, cell);
        nearest_integer(if cell < last { cell } else { last })
    }

    /// Marks the cells within `reach` of a body, and tells how many they are.
    fn mark(&mut self, body: &Body, reach: f64, mark: Mark) -> usize {
        let Body { centre, shape } = *body;
        let (radius, mut covered) = (shape.radius + reach + SPARE * self.width, 0);
        let span = |map: &Self, axis: usize, half: f64| {
            map.cell(axis, centre[axis] - half) as usize
                ..=map.cell(axis, centre[axis] + half) as usize
        };
        let gap = |map: &Self, axis: usize, cell: usize| {
            let middle = map.origin[axis] + cell as f64 * map.width;
            ((middle - centre[axis]).abs() - 0.5 * map.width - shape.half[axis]).max(0.0)
        };
        for z in span(self, 2, shape.half.z + radius) {
            for y in span(self, 1, shape.half.y + radius) {
                let (dy, dz) = (gap(self, 1, y), gap(self, 2, z));
                let square = radius * radius - dy * dy - dz * dz;
                if square >= 0.0 {
                    let (line, cells) = (
                        (z * self.cells[1] + y) * self.cells[0],
                        span(self, 0, shape.half.x + square.sqrt()),
                    );
                    let marks = &mut self.marks[line..][cells];
                    marks.iter_mut().for_each(|cell| {
                        *cell = if *cell == 0 || *cell == mark { mark } else { SEVERAL }
                    });
                    covered += marks.len();
                }
            }
        }
        covered
    }

    /// The mark at each lane's point, which is in the periodic box if there is one.
    #[inline(always)]
    pub fn marks(&self, at: &Points) -> [Mark; BATCH] {
        let (mut cells, mut marks) = ([0; BATCH], [0; BATCH]);
        let [across, up, _] = self.cells.map(|count| count as i32);
        for (lane, cell) in cells.iter_mut().enumerate() {
            *cell = (self.cell(2, at[2][lane]) * up + self.cell(1, at[1][lane])) * across
                + self.cell(0, at[0][lane]);
        }
        for (mark, cell) in marks.iter_mut().zip(cells) {
            *mark = self.marks[cell as u32 as usize];
        }
        marks
    }

    /// The solid of a mark that is not 0, unless there are several.
    #[inline(always)]
    pub fn solid(&self, mark: Mark) -> Option<&Solid> {
        self.solids.get(usize::from(mark) - 1)
    }
}
