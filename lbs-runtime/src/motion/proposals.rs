//! The moves that a batch of entities would like to make.

use glam::DVec3;

use crate::base::lanes::BATCH;
use crate::model::info::Motion;
use crate::model::kinds::KindTable;
use crate::spatial::layer::Layer;
use lbs_geometry::{Bounds, Period, RELATIVE_SLACK, Space};

/// A part of a space in which the bulk kernels need no exact test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Walls {
    /// Whatever has its bounding box in this box is inside.
    Box(Bounds),
    /// Whatever has its bounding sphere in the sphere of this centre and radius is inside.
    Ball(DVec3, f64),
}

impl Walls {
    pub fn of(space: &Space, period: &Period) -> Self {
        // Beyond the period's faces a position must be wrapped, which the exact path does.
        let cell = period.0.map_or(Bounds::EVERYWHERE, |cell| {
            Bounds::around(cell.centre, cell.shape.half * (1.0 - RELATIVE_SLACK))
        });
        match &space.outer {
            _ if !space.holes.is_empty() => Self::Box(Bounds::NOWHERE),
            None => Self::Box(cell),
            Some(outer) if outer.shape.radius == 0.0 => {
                Self::Box(Bounds::around(outer.centre, outer.shape.half).meet(cell))
            }
            Some(outer) if period.0.is_none() => Self::Ball(outer.centre, outer.shape.radius),
            Some(_) => Self::Box(Bounds::NOWHERE),
        }
    }
}

/// The end points of a batch of moves.
#[repr(align(64))]
pub(crate) struct Proposals {
    pub at: [[f64; BATCH]; 3],
    /// The length of each move.
    pub strides: [f64; BATCH],
    /// Each entity's bounding radius.
    pub radii: [f64; BATCH],
    /// Whether each end point is surely inside its space, and needs no wrapping.
    pub clear: [bool; BATCH],
}

impl Proposals {
    pub fn new() -> Self {
        let zeros = [0.0; BATCH];
        Self { at: [zeros; 3], strides: zeros, radii: zeros, clear: [false; BATCH] }
    }

    #[inline(always)]
    pub fn point(&self, lane: usize) -> DVec3 {
        DVec3::new(self.at[0][lane], self.at[1][lane], self.at[2][lane])
    }

    /// Takes `at` from the starting points to the end points, and tests those against the walls.
    #[inline(always)]
    pub fn step(&mut self, unit: &[[f64; BATCH]; 3], walls: Walls) {
        for (at, unit) in self.at.iter_mut().zip(unit) {
            for lane in 0..BATCH {
                at[lane] += self.strides[lane] * unit[lane];
            }
        }
        for lane in 0..BATCH {
            let point = [self.at[0][lane], self.at[1][lane], self.at[2][lane]];
            self.clear[lane] = is_clear(&walls, point, self.radii[lane]);
        }
    }
}

/// Whether a sphere is inside the walls. It is not if a coordinate is NaN or infinite.
#[inline(always)]
pub(crate) fn is_clear(walls: &Walls, [x, y, z]: [f64; 3], radius: f64) -> bool {
    match *walls {
        Walls::Box(Bounds { low, high }) => {
            let between = |at: f64, low: f64, high: f64| (at - radius > low) & (at + radius < high);
            between(x, low.x, high.x) & between(y, low.y, high.y) & between(z, low.z, high.z)
        }
        Walls::Ball(centre, outer) => {
            let (x, y, z, room) = (x - centre.x, y - centre.y, z - centre.z, outer - radius);
            (x * x + y * y + z * z < room * room) & (room > 0.0)
        }
    }
}

impl Layer {
    /// Walls that hold for every kind in the layer that the world moves.
    pub fn common_walls(&self, kinds: &KindTable) -> Walls {
        let as_box = |walls| match walls {
            Walls::Box(bounds) => bounds,
            Walls::Ball(centre, radius) => {
                let half = radius * 0.577; // Just under 1/√3.
                Bounds { low: centre - half, high: centre + half }
            }
        };
        let forms = self.census.iter().map(|entry| &kinds[entry.0]);
        forms
            .filter(|form| matches!(form.motion, Motion::Plain))
            .map(|form| Walls::of(&form.space, &kinds.period))
            .reduce(|a, b| if a == b { a } else { Walls::Box(as_box(a).meet(as_box(b))) })
            .unwrap_or(Walls::Box(Bounds::NOWHERE))
    }
}
