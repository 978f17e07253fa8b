//! Uniform directions in batches, in loops that the compiler turns into vector code.

use std::f32::consts::FRAC_PI_4;

use super::derive;
use crate::base::lanes::BATCH;

/// How many generators run side by side. It is the same for every instruction set.
const LANES: usize = 16;

/// Sixteen xoshiro128++ generators (Blackman and Vigna), and the last batch that they made.
#[repr(align(64))]
pub(crate) struct Directions {
    state: [[u32; LANES]; 4],
    /// The x, y and z of each direction, whose length is 1 to the precision of `f32`.
    rough: [[f32; BATCH]; 3],
}

impl Directions {
    #[inline(always)]
    pub fn new(seed: u64) -> Self {
        let mut state = [[0; LANES]; 4];
        for (index, pair) in state.as_flattened_mut().chunks_exact_mut(2).enumerate() {
            let bits = derive(seed, index as u64);
            (pair[0], pair[1]) = (bits as u32, (bits >> 32) as u32);
        }
        Self { state, rough: [[0.0; BATCH]; 3] }
    }

    /// Makes the next batch.
    ///
    /// The height is uniform (Archimedes) and so is the angle around the axis, each over 2^23
    /// values or more. Opposite directions are exactly as likely as each other.
    #[inline(always)]
    pub fn refill(&mut self) {
        let mut bits = [[0; BATCH]; 2];
        for words in bits.as_flattened_mut().chunks_exact_mut(LANES) {
            let [a, b, c, d] = &mut self.state;
            for lane in 0..LANES {
                words[lane] = a[lane].wrapping_add(d[lane]).rotate_left(7).wrapping_add(a[lane]);
                let shifted = b[lane] << 9;
                c[lane] ^= a[lane];
                d[lane] ^= b[lane];
                b[lane] ^= c[lane];
                a[lane] ^= d[lane];
                c[lane] ^= shifted;
                d[lane] = d[lane].rotate_left(11);
            }
        }
        let [xs, ys, zs] = &mut self.rough;
        for lane in 0..BATCH {
            [xs[lane], ys[lane], zs[lane]] = direction(bits[0][lane], bits[1][lane]);
        }
    }

    /// One direction of the last batch. One Newton step in `f64` makes its length 1 to within 1e-13.
    #[inline(always)]
    pub fn unit(&self, lane: usize) -> [f64; 3] {
        let [x, y, z] = [
            f64::from(self.rough[0][lane]),
            f64::from(self.rough[1][lane]),
            f64::from(self.rough[2][lane]),
        ];
        let correction = 1.5 - 0.5 * (x * x + y * y + z * z);
        [x * correction, y * correction, z * correction]
    }
}

#[inline(always)]
fn direction(height: u32, turn: u32) -> [f32; 3] {
    let z = centred(height);
    let ring = ((1.0 - z) * (1.0 + z)).sqrt();
    // An angle within an eighth of a turn of the x axis, by Taylor's series.
    let angle = centred(turn) * FRAC_PI_4;
    let s = angle * angle;
    let sine =
        angle + angle * s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * (-1.0 / 5040.0 + s * SINE_9)));
    let cosine = 1.0 + s * (-0.5 + s * (1.0 / 24.0 + s * (-1.0 / 720.0 + s * COSINE_8)));
    // Two more bits choose among the four half axes.
    let cosine = f32::from_bits(cosine.to_bits() | turn << 31);
    let (x, y) = if turn & 2 == 0 { (cosine, sine) } else { (sine, cosine) };
    [ring * x, ring * y, z]
}

const SINE_9: f32 = 1.0 / 362_880.0;
const COSINE_8: f32 = 1.0 / 40_320.0;

/// The top 23 bits as an odd multiple of 2^-23 between -1 and 1.
#[inline(always)]
fn centred(bits: u32) -> f32 {
    (bits as i32 >> 8 | 1) as f32 * (1.0 / 8_388_608.0)
}
