//! How much room shapes and scenes take, for formats that need a box or know only spheres.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::scene::{Form, Scene, Sighting};

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Bounds {
    pub fn around(centre: [f64; 3], form: Form, scale: f64) -> Self {
        let reach = form.half.map(|half| (half + form.radius) * scale);
        Self { low: from_fn(|i| centre[i] - reach[i]), high: from_fn(|i| centre[i] + reach[i]) }
    }

    /// The periodic box, else the box around all bounded spaces.
    pub fn of_spaces(scene: &Scene) -> Option<Self> {
        let outlines =
            if scene.period.is_some() { scene.period.as_slice() } else { &scene.outlines };
        outlines
            .iter()
            .map(|outline| Self::around(outline.centre, outline.form, 1.0))
            .filter(|bounds| bounds.size().iter().all(|side| side.is_finite()))
            .reduce(Self::join)
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            low: from_fn(|i| self.low[i].min(other.low[i])),
            high: from_fn(|i| self.high[i].max(other.high[i])),
        }
    }

    pub fn centre(&self) -> [f64; 3] {
        from_fn(|i| self.low[i].midpoint(self.high[i]))
    }

    pub fn size(&self) -> [f64; 3] {
        from_fn(|i| self.high[i] - self.low[i])
    }

    pub fn longest_side(&self) -> f64 {
        self.size().into_iter().fold(0.0, f64::max)
    }
}

/// The shape of an entity's kind, at scale 1.
pub(super) fn form_of(scene: &Scene, entity: &dyn Sighting) -> Form {
    scene.forms.get(entity.kind().index()).copied().flatten().unwrap_or_default()
}

/// The radius of the sphere with the volume of this shape.
pub(super) fn equivalent_radius(form: Form) -> f64 {
    if form.half == [0.0; 3] {
        return form.radius;
    }
    // In units of the shape's own size, so that cubing neither overflows nor underflows.
    let unit = form.half.into_iter().fold(form.radius, f64::max);
    let [a, b, c] = form.half.map(|half| 2.0 * half / unit);
    let r = form.radius / unit;
    let (faces, edges) = (2.0 * (a * b + b * c + c * a), a + b + c);
    let volume = a * b * c + faces * r + PI * edges * r * r + 4.0 / 3.0 * PI * r * r * r;
    // The platform's cube root may differ in its last bits, which must not reach the file.
    unit * f64::from((volume * 0.75 / PI).cbrt() as f32)
}
