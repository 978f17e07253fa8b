//! The operators whose Rust namesakes could differ between platforms.

use glam::DVec3;
pub use libm::{cos, exp, log as ln, pow, sin};

/// `min`. Unlike Rust's, it keeps a NaN, so that a later check finds it.
#[inline]
pub fn min(a: f64, b: f64) -> f64 {
    if a <= b || a.is_nan() { a } else { b }
}

/// `max`, which also keeps a NaN.
#[inline]
pub fn max(a: f64, b: f64) -> f64 {
    if a >= b || a.is_nan() { a } else { b }
}

/// `unit`, which is NaN for the zero vector.
#[inline]
pub fn unit(point: DVec3) -> DVec3 {
    point / point.length()
}

/// The whole number nearest to a number of copies.
#[inline]
pub fn copies(count: f64) -> u64 {
    let whole = count as u64;
    whole.saturating_add(u64::from(count - whole as f64 >= 0.5))
}
