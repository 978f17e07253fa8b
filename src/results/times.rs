//! The times of the rows, as a person would write them.
//!
//! Row i of N up to T is at the `f64` nearest to i·T/N, where T is the shortest decimal that reads
//! back to the end time. So a row's time depends only on its exact value, and not on T and N.

use std::fmt::Write;

use lbs_runtime::__private::same_instant;

use super::plan::{Grid, Plan};

/// Every whole number up to this is an `f64`.
const EXACT: u128 = 1 << 53;
/// A number that is halfway between two `f64`s has fewer digits than this.
const MAX_DIGITS: usize = 800;
/// The most times that are worked out in advance.
const MAX_KNOWN: u64 = 1 << 16;

/// A grid with its end as `digits` × 10^`exponent`.
pub(crate) struct Times {
    digits: u64,
    exponent: i32,
    intervals: u64,
    /// The time between rows as a fraction, if both of its terms are exact as `f64`.
    fraction: Option<(u64, f64)>,
    /// The times of the first rows.
    known: Vec<f64>,
}

impl Times {
    pub fn new(Grid { until, intervals }: Grid) -> Self {
        let text = format!("{until:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{decimals}").parse().unwrap_or(0);
        let exponent = exponent.parse().unwrap_or(0) - decimals.len() as i32;
        let intervals = intervals.max(1);
        let scaled = |number: u64, exponent: i32| {
            let power = 10_u64.checked_pow(exponent.max(0).unsigned_abs())?;
            number.checked_mul(power).filter(|&product| u128::from(product) <= EXACT)
        };
        let fraction = scaled(digits, exponent).zip(scaled(intervals, -exponent).map(|n| n as f64));
        Self { digits, exponent, intervals, fraction, known: Vec::new() }
    }

    /// The same times, of which those that many runs will ask for are worked out only once.
    pub fn of_plan(plan: &Plan) -> Self {
        let times = Self::new(plan.grid);
        let rows = if plan.is_single() { 0 } else { plan.grid.rows().min(MAX_KNOWN) };
        Self { known: (0..rows).map(|row| times.of(row)).collect(), ..times }
    }

    /// The time of a row, which may be past the last.
    #[inline]
    pub fn of(&self, row: u64) -> f64 {
        let known = usize::try_from(row).ok().and_then(|row| self.known.get(row));
        known.copied().unwrap_or_else(|| self.work_out(row))
    }

    /// Gives each time that is the same instant as a row's the value that the row has. Stored rows
    /// need it, since the first release rounded their times in another way.
    pub fn snap(&self, times: &mut [f64]) {
        let interval = self.of(1);
        for time in times {
            let nearest = self.of(((*time / interval).round() as u64).min(self.intervals));
            if same_instant(*time, nearest) {
                *time = nearest;
            }
        }
    }

    fn work_out(&self, row: u64) -> f64 {
        let product = |factor: u64| u128::from(factor) * u128::from(row);
        match self.fraction {
            // One division of exact numbers is rounded correctly.
            Some((above, below)) if product(above) <= EXACT => (above * row) as f64 / below,
            _ => self.divide(product(self.digits)),
        }
    }

    /// Long division, until the digits that are still to come cannot change the nearest `f64`.
    fn divide(&self, dividend: u128) -> f64 {
        const PLACES: usize = 18;
        let (divisor, unit) = (u128::from(self.intervals), 10_u128.pow(PLACES as u32));
        let (mut text, mut rest) = (format!("{}.", dividend / divisor), dividend % divisor);
        let read = |text: &str, more: &str| -> f64 {
            format!("{text}{more}e{}", self.exponent).parse().unwrap_or(f64::NAN)
        };
        loop {
            let _ = write!(text, "{:0PLACES$}", rest * unit / divisor);
            rest = rest * unit % divisor;
            // What is left over is at most 1 - 1/divisor, and the divisor has under 20 digits.
            let low = read(&text, "");
            if rest == 0 || text.len() > MAX_DIGITS || low == read(&text, "99999999999999999999") {
                return low;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(until: f64, intervals: u64, row: u64) -> f64 {
        Times::new(Grid { until, intervals }).of(row)
    }

    #[test]
    fn a_time_is_the_decimal_that_a_person_would_write() {
        for exponent in [-320, -40, -17, -4, 0, 9, 22, 300] {
            let decimal = |digits: u64| format!("{digits}e{exponent}").parse::<f64>().unwrap();
            for (step, intervals) in [(1, 10), (3, 7), (17, 100), (1, 999)] {
                for row in 0..=intervals {
                    assert_eq!(
                        time(decimal(step * intervals), intervals, row),
                        decimal(step * row)
                    );
                }
            }
        }
    }

    #[test]
    fn long_division_agrees_with_exact_division() {
        for (until, intervals) in [(0.1, 3), (7.0, 13), (0.123456, 997), (1e9, 999_999_999_989)] {
            let times = Times::new(Grid { until, intervals });
            assert!(times.fraction.is_some());
            let slow = Times { fraction: None, known: Vec::new(), ..times };
            (0..2000).for_each(|row| assert_eq!(times.of(row), slow.of(row)));
        }
    }

    #[test]
    fn the_last_row_is_at_the_end_and_a_tie_goes_to_even() {
        for until in [0.0, 5e-324, 0.1 + 0.2, std::f64::consts::PI, f64::MAX] {
            for intervals in [1, 7, Grid::MAX_INTERVALS] {
                assert_eq!(time(until, intervals, intervals), until);
            }
        }
        // Three quarters of this is 2^52 + 0.5.
        assert_eq!(time(6_004_799_503_160_662.0, 4, 3), 4_503_599_627_370_496.0);
    }
}
