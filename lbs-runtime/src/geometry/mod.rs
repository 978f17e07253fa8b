//! Shapes, spaces and the distances between them.

mod contact;
mod glue;
mod period;
mod shape;
mod space;

pub(crate) use contact::Contact;
pub(crate) use glue::contact_distance;
pub use period::Period;
pub use shape::{Body, Shape};
pub use space::Space;
pub(crate) use space::{Bounds, Walls};

/// Rounds to the nearest whole number, for magnitudes below 2^51. Unlike `f64::round` it is two
/// additions on every instruction set.
#[inline(always)]
pub(crate) fn nearest_whole(x: f64) -> f64 {
    (x + WHOLE) - WHOLE
}

/// The low 32 bits of [`nearest_whole`] as an integer.
#[inline(always)]
pub(crate) fn nearest_integer(x: f64) -> i32 {
    (x + WHOLE).to_bits() as i32
}

/// 1.5 × 2^52. Around it the floating-point numbers are exactly the whole numbers.
const WHOLE: f64 = 6_755_399_441_055_744.0;

#[cfg(test)]
mod tests;
