//! The operators whose Rust namesakes could differ between platforms, and what counts as rounding.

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

/// The most copies, and the most entities of one kind: beyond it `f64` skips whole numbers.
pub const MOST_COPIES: u64 = 1 << 53;

/// Whether a number is whole but for rounding, as `(1 - 0.7) * 100` is.
#[inline]
pub fn is_whole(number: f64) -> bool {
    let whole = if number < MOST_COPIES as f64 { copies(number.abs()) as f64 } else { number };
    (number.abs() - whole).abs() <= f64::max(1e-9, 1e-12 * whole)
}

/// Whether two times differ only by rounding.
#[inline]
pub fn same_instant(a: f64, b: f64) -> bool {
    (a - b).abs() <= 4.0 * f64::EPSILON * a.min(b)
}
