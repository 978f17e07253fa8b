//! Turns coordinates and radii into the 16-bit fixed point that the [`filter`](super::filter) reads.

use glam::DVec3;
use lbs_geometry::{Period, nearest_integer};

use crate::base::lanes::larger;

/// The usual distance of a contact, in fixed-point units.
const CONTACT: f64 = 4096.0;
/// The most that a row's and a probe's radius may be, so that their sum cannot overflow.
const MOST: f64 = 16_000.0;
/// What a probe's radius gains to cover all rounding.
pub(super) const PADDING: i16 = 4;
/// The coordinates wrap after this many units.
const TURN: f64 = 65_536.0;
/// Axes whose units differ by less than this factor are not weighed.
const NEARLY_EVEN: f64 = 1.05;

/// From lengths to fixed point.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Quantizer {
    /// For each length along each axis of space.
    units: [f64; 3],
    /// For radii. Unless there are weights, it is at least as fine as any axis.
    units_per_length: f64,
    /// Whether the axes all have those same units.
    is_even: bool,
    pub weights: Option<Weights>,
}

/// A sphere in fixed point: x, y, z and the radius.
pub(crate) type Probe = [i16; 4];

/// What the square along each axis is multiplied by, in units of 2^-15. A periodic axis must wrap a
/// whole number of times, so a short one has finer units than the radii have.
pub(crate) type Weights = [i16; 3];

impl Quantizer {
    /// One for contacts at about this distance in the index.
    pub fn new(contact: f64, stretch: DVec3, period: &Period) -> Self {
        let usual = CONTACT / TURN / contact;
        let (mut turns, mut radial, mut weights) = (DVec3::splat(usual), usual, None);
        if let Some(sides) = period.sides().map(|sides| sides / stretch) {
            turns = (usual * sides).round().max(DVec3::ONE) / sides;
            radial = turns.max_element();
            if radial > NEARLY_EVEN * turns.min_element() || radial * TURN * contact > MOST {
                (turns, radial) = ((usual * sides).ceil().max(DVec3::ONE) / sides, usual);
                weights = Some(
                    (usual / turns).to_array().map(|ratio| (ratio * ratio * 0.5 * TURN) as i16),
                );
            }
        }
        // So far from the origin, the images of a point would not get the same units.
        if period.magnitude() * turns.max_element() * TURN > (1_u64 << 48) as f64 {
            return Self { units: [0.0; 3], units_per_length: 0.0, is_even: false, weights: None };
        }
        let is_even = weights.is_none() && turns == DVec3::splat(radial) && stretch == DVec3::ONE;
        Self {
            units: (turns / stretch * TURN).to_array(),
            units_per_length: radial * TURN,
            is_even,
            weights,
        }
    }

    #[inline(always)]
    pub fn coordinate(&self, axis: usize, value: f64) -> i16 {
        self.wide_coordinate(axis, value) as i16
    }

    /// The same in the low bits of a wider number.
    #[inline(always)]
    pub fn wide_coordinate(&self, axis: usize, value: f64) -> i32 {
        // Past this, numbers are no longer told apart, which only errs towards "near".
        const LEAST: f64 = -((1_u64 << 50) as f64);
        nearest_integer(larger(LEAST, value * self.units[axis]))
    }

    #[inline(always)]
    pub fn radius(&self, radius: f64) -> i16 {
        nearest_integer(radius * self.units_per_length) as i16
    }

    #[inline(always)]
    pub fn wide_probe_radius(&self, radius: f64) -> i32 {
        nearest_integer(radius * self.units_per_length).wrapping_add(PADDING.into())
    }

    #[inline(always)]
    pub fn can_hold(&self, radius: f64) -> bool {
        radius * self.units_per_length <= MOST
    }

    /// Whether a length in space is the same number of units along every axis.
    pub fn is_even(&self) -> bool {
        self.is_even
    }

    /// A row in fixed point.
    #[inline(always)]
    pub fn sphere(&self, point: DVec3, radius: f64) -> Probe {
        let (x, y) = (self.coordinate(0, point.x), self.coordinate(1, point.y));
        [x, y, self.coordinate(2, point.z), self.radius(radius)]
    }

    /// The probe for a sphere that is not too large for one.
    #[inline(always)]
    pub fn padded(&self, point: DVec3, radius: f64) -> Probe {
        let [x, y, z, _] = self.sphere(point, radius);
        [x, y, z, self.wide_probe_radius(radius) as i16]
    }

    /// The probe for a sphere, unless it is too large for one.
    #[inline(always)]
    pub fn probe(&self, point: DVec3, radius: f64) -> Option<Probe> {
        self.can_hold(radius).then_some(self.padded(point, radius))
    }
}
