//! Shapes, spaces and the distances between them, and the arithmetic of a model's expressions.
//!
//! The compiler and the runtime of bioscape both use this crate, so that what one works out before
//! a run agrees with the other to the bit. It makes no promise of stability to anyone else.

mod glue;
pub mod interval;
pub mod math;
mod period;
mod shape;
mod space;

pub use glam::DVec3;
pub use glue::contact_distance;
pub use period::Period;
pub use shape::{Body, RELATIVE_SLACK, Shape, coordinate_slack, max_scale};
pub use space::{Bounds, Shell, Space};

/// A written network evaluates a law after each reaction, in place of thinning, only if the model has at most
/// so many laws.
pub const MOST_DIRECT_LAWS: usize = 8;
/// Such a law is a function of at most so many counts, or of so many sums and products of counts.
pub const MOST_DIRECT_INPUTS: usize = 3;

/// Rounds to the nearest whole number, for magnitudes below 2^51. Unlike `f64::round` it is two
/// additions on every instruction set.
#[inline(always)]
pub fn nearest_whole(x: f64) -> f64 {
    (x + WHOLE) - WHOLE
}

/// The low 32 bits of [`nearest_whole`] as an integer.
#[inline(always)]
pub fn nearest_integer(x: f64) -> i32 {
    (x + WHOLE).to_bits() as i32
}

/// 1.5 × 2^52. Around it the floating-point numbers are exactly the whole numbers.
const WHOLE: f64 = 6_755_399_441_055_744.0;

#[cfg(test)]
mod tests;
