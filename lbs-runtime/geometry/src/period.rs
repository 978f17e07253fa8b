//! The wrapping of `directive periodic`.

use glam::DVec3;

use super::{Body, Space, nearest_whole};

/// The box at whose faces the world wraps, if it does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Period(pub Option<Body>);

impl Period {
    /// That of a world that does not wrap.
    pub const NONE: Self = Self(None);

    /// The faces of a cuboid space.
    pub fn of(space: &Space) -> Self {
        Self(space.outer)
    }

    /// `between(p, q, fraction)`, which is `p` at 0 and the nearest image of `q` at 1.
    #[inline]
    pub fn between(&self, p: DVec3, q: DVec3, fraction: f64) -> DVec3 {
        p + self.offset(p, q) * fraction
    }

    /// The largest magnitude of a coordinate in the box, or 0 if there is none.
    pub fn magnitude(&self) -> f64 {
        self.0.map_or(0.0, |cell| (cell.centre.abs() + cell.shape.half).max_element())
    }

    /// The lengths after which the axes wrap.
    #[inline]
    pub fn sides(&self) -> Option<DVec3> {
        self.0.map(|cell| cell.shape.half * 2.0)
    }

    /// From `from` to the nearest image of `to`.
    #[inline]
    pub fn offset(&self, from: DVec3, to: DVec3) -> DVec3 {
        let offset = to - from;
        match self.sides() {
            None => offset,
            Some(sides) => offset - sides * (offset / sides).map(nearest_whole),
        }
    }

    /// The image inside the box. A point that is inside already keeps its bits.
    #[inline]
    pub fn wrap(&self, point: DVec3) -> DVec3 {
        let Some(cell) = &self.0 else { return point };
        let (low, high) = (cell.centre - cell.shape.half, cell.centre + cell.shape.half);
        let inside = point.cmpge(low) & point.cmplt(high);
        if inside.all() {
            return point;
        }
        let sides = cell.shape.half * 2.0;
        let image = point - sides * ((point - low) / sides).floor();
        let image = DVec3::select(image.cmpge(low) & image.cmplt(high), image, low);
        DVec3::select(inside, point, image)
    }
}
