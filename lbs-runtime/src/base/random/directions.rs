//! Uniform directions in batches, in loops that the compiler turns into vector code.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::{prelude::*, u32x16, u64x8};

use super::derive;
use crate::base::lanes::BATCH;

/// How many generators run side by side. It is the same for every instruction set.
const LANES: usize = 8;

/// Eight xoshiro256+ generators (Blackman and Vigna), and the last batch that they made. The lowest
/// bits of such a generator are weak, and are not used.
#[repr(align(64))]
pub(crate) struct Directions {
    state: [[u64; LANES]; 4],
    /// The x, y and z of each direction, whose length is 1 to the precision of `f32`.
    rough: [[f32; BATCH]; 3],
}

impl Directions {
    #[inline(always)]
    pub fn new(seed: u64) -> Self {
        let mut state = [[0; LANES]; 4];
        for (word, index) in state.as_flattened_mut().iter_mut().zip(0..) {
            *word = derive(seed, index);
        }
        Self { state, rough: [[0.0; BATCH]; 3] }
    }

    /// Makes the next batch.
    ///
    /// The height is uniform (Archimedes) and so is the angle around the axis, each over 2^23
    /// values or more. Opposite directions are exactly as likely as each other.
    #[inline(always)]
    pub fn refill<S: Simd>(&mut self, simd: S) {
        let (mut bits, [a, b, c, d]) = ([[0; BATCH]; 2], &self.state);
        let (mut a, mut b) = (u64x8::simd_from(simd, *a), u64x8::simd_from(simd, *b));
        let (mut c, mut d) = (u64x8::simd_from(simd, *c), u64x8::simd_from(simd, *d));
        for halves in bits.as_flattened_mut().chunks_exact_mut(2 * LANES) {
            (a + d).bitcast::<u32x16<S>>().store_slice(halves);
            let shifted = b << 17;
            c ^= a;
            d ^= b;
            b ^= c;
            a ^= d;
            c ^= shifted;
            d = d << 45 | d >> 19;
        }
        self.state = [a.into(), b.into(), c.into(), d.into()];
        let [xs, ys, zs] = &mut self.rough;
        for lane in 0..BATCH {
            [xs[lane], ys[lane], zs[lane]] = direction(bits[0][lane], bits[1][lane]);
        }
    }

    /// One direction of the last batch, and the factor that makes its length 1 to within 1e-13. That is
    /// one step of Newton's method.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> ([f64; 3], f64) {
        let [x, y, z] = [
            f64::from(self.rough[0][lane]),
            f64::from(self.rough[1][lane]),
            f64::from(self.rough[2][lane]),
        ];
        ([x, y, z], 1.5 - 0.5 * (x * x + y * y + z * z))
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
    // The next two bits choose among the four half axes.
    let cosine = f32::from_bits(cosine.to_bits() | (turn << 23 & 1 << 31));
    let (x, y) = if turn & 1 << 7 == 0 { (cosine, sine) } else { (sine, cosine) };
    [ring * x, ring * y, z]
}

const SINE_9: f32 = 1.0 / 362_880.0;
const COSINE_8: f32 = 1.0 / 40_320.0;

/// The top 23 bits as an odd multiple of 2^-23 between -1 and 1.
#[inline(always)]
fn centred(bits: u32) -> f32 {
    (bits as i32 >> 8 | 1) as f32 * (1.0 / 8_388_608.0)
}
