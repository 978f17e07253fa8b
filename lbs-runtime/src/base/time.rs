//! A time that keeps its precision however late it is.

pub use lbs_geometry::math::same_instant;

/// Laws take times that are closer together than this, or than two `f64`s can be, for one instant.
pub(crate) const LEAST_SPAN: f64 = 1e-100;

/// A time as the sum of two numbers. One `f64` a day into a run cannot tell times 1e-11 apart, so
/// shorter waits would be rounded away.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Time {
    /// The nearest `f64`.
    rounded: f64,
    /// What rounding left out.
    remainder: f64,
}

impl Time {
    pub const NEVER: Self = Self::at(f64::INFINITY);

    #[inline(always)]
    pub const fn at(time: f64) -> Self {
        Self { rounded: time, remainder: 0.0 }
    }

    /// The time after a wait, by Kahan's compensated sum.
    #[inline(always)]
    pub fn after(self, wait: f64) -> Self {
        let step = wait + self.remainder;
        let rounded = self.rounded + step;
        Self { rounded, remainder: step - (rounded - self.rounded) }
    }

    /// Whether it is `limit` or earlier.
    #[inline(always)]
    pub fn is_by(self, limit: Self) -> bool {
        self.is_well_before(limit)
            || (self.rounded == limit.rounded && self.remainder <= limit.remainder)
    }

    /// Whether it is so much earlier than `limit` that one comparison shows it.
    #[inline(always)]
    pub fn is_well_before(self, limit: Self) -> bool {
        self.rounded < limit.rounded
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if self.is_by(other) { other } else { self }
    }

    /// How long it is after an earlier time.
    pub fn since(self, earlier: Self) -> f64 {
        (self.rounded - earlier.rounded) + (self.remainder - earlier.remainder)
    }

    /// The least `f64` that is not earlier. So a run until the reported time of a reaction includes
    /// that reaction.
    #[inline]
    pub fn rounded_up(self) -> f64 {
        if self.remainder > 0.0 { self.rounded.next_up() } else { self.rounded }
    }
}

#[cfg(test)]
mod tests {
    use super::Time;

    #[test]
    fn waits_far_below_the_rounding_of_a_day_add_up() {
        let day = Time::at(86_400.0);
        let later = (0..1_000_000).fold(day, |time, _| time.after(1e-15));
        assert!((later.since(day) / 1e-9 - 1.0).abs() < 1e-9);
        assert!(!day.after(1e-25).is_by(day) && day.is_by(day));
        assert_eq!(day.after(1e-25).rounded_up(), 86_400_f64.next_up());
    }
}
