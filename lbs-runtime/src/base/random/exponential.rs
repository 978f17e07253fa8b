//! The exponential distribution by the ziggurat method of Marsaglia and Tsang (2000).
//!
//! rand_distr has one, but it calls the platform's `exp` and `ln`, whose last bits differ between
//! machines.

use std::sync::LazyLock;

use super::{Stream, unit_interval};

const LAYERS: usize = 256;
/// Where the tail begins, if 256 layers of equal area are to end at the top.
const TAIL: f64 = 7.697_117_470_131_05;

/// Rectangles of equal area stacked over the density, from the widest up.
pub(crate) struct Ziggurat {
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

impl Ziggurat {
    #[inline]
    pub fn get() -> &'static Self {
        static TABLES: LazyLock<Ziggurat> = LazyLock::new(Ziggurat::new);
        &TABLES
    }

    fn new() -> Self {
        let (mut widths, mut heights) = ([0.0; LAYERS + 1], [1.0; LAYERS + 1]);
        (widths[0], heights[0]) = (TAIL + 1.0, 0.0);
        (widths[1], heights[1]) = (TAIL, libm::exp(-TAIL));
        let area = widths[0] * heights[1];
        for layer in 2..LAYERS {
            heights[layer] = heights[layer - 1] + area / widths[layer - 1];
            widths[layer] = -libm::log(heights[layer]);
        }
        Self { widths, heights }
    }

    /// A draw with mean 1.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        loop {
            let bits = stream.bits();
            let layer = bits as usize % LAYERS;
            let x = unit_interval(bits) * self.widths[layer];
            if x < self.widths[layer + 1] {
                return x;
            }
            if let Some(x) = self.edge(layer, x, stream.uniform()) {
                return x;
            }
        }
    }

    #[cold]
    fn edge(&self, layer: usize, x: f64, uniform: f64) -> Option<f64> {
        if layer == 0 {
            return Some(TAIL - libm::log(1.0 - uniform));
        }
        let (low, high) = (self.heights[layer], self.heights[layer + 1]);
        let (wide, narrow) = (self.widths[layer], self.widths[layer + 1]);
        let height = low + uniform * (high - low);
        // The density is convex, so it lies over its tangent and under its chord. Few points fall
        // between the two and need `exp`.
        let is_under_tangent = height < low * (1.0 + (wide - x));
        let is_under_chord = uniform * (wide - narrow) < wide - x;
        (is_under_tangent || is_under_chord && height < libm::exp(-x)).then_some(x)
    }
}

#[cfg(test)]
mod tests {
    use super::{LAYERS, Stream, Ziggurat};

    #[test]
    fn a_point_at_a_layers_edge_is_accepted_if_it_is_under_the_density() {
        let (ziggurat, mut stream) = (Ziggurat::get(), Stream::new(1));
        for layer in 1..LAYERS {
            let (wide, narrow) = (ziggurat.widths[layer], ziggurat.widths[layer + 1]);
            for _ in 0..2000 {
                let (x, share) = (narrow + stream.uniform() * (wide - narrow), stream.uniform());
                let height = (1.0 - share) * (-wide).exp() + share * (-narrow).exp();
                assert_eq!(ziggurat.edge(layer, x, share), (height < (-x).exp()).then_some(x));
            }
        }
    }
}
