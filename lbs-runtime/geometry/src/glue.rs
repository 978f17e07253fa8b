//! The distance at which two shapes touch along a ray.

use glam::DVec3;

use super::Shape;

/// How far a ray from the centre runs along the unit vector `direction` until it leaves `sum`.
///
/// The squared distance from the box is a quadratic between the lengths at which the ray passes
/// the planes of the box's faces. The pieces are tried in that order.
pub fn contact_distance(sum: Shape, direction: DVec3) -> f64 {
    if sum.is_round() {
        return sum.radius;
    }
    let along = direction.abs();
    let mut planes = [0, 1, 2].map(|axis| {
        let at = if along[axis] > 0.0 { sum.half[axis] / along[axis] } else { f64::INFINITY };
        (at, along[axis] * along[axis])
    });
    planes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    // At `start + t` the squared distance is `a·t² + 2·b·t + c`.
    let (mut a, mut b, mut c) = (0.0, 0.0, 0.0);
    let mut length = 0.0;
    for (piece, &(start, weight)) in planes.iter().enumerate() {
        a += weight;
        let missing = (sum.radius * sum.radius - c).max(0.0);
        let t = if missing > 0.0 { missing / (b + (b * b + a * missing).sqrt()) } else { 0.0 };
        length = start + t;
        let Some(&(end, _)) = planes.get(piece + 1).filter(|next| next.0 < length) else { break };
        let run = end - start;
        c += (a * run + 2.0 * b) * run;
        b += a * run;
    }
    length
}
