//! An axis with round ticks, for any finite values.
//!
//! Plotters' own axis takes a range below 1e-16 for empty, and overflows on a very wide one.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    /// The shortest axis that holds 0 and all finite values.
    pub fn holding(values: impl Iterator<Item = f64>) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let (low, high) = finite.fold((0.0, 0.0), |(low, high), v| (v.min(low), v.max(high)));
        if high - low < 1e-300 { Self { low: 0.0, high: 1.0 } } else { Self { low, high } }
    }

    /// With a little room beyond the values, so that no line runs along the frame.
    pub fn padded(self) -> Self {
        let pad = |end: f64| (end * 1.05).clamp(f64::MIN, f64::MAX);
        Self { low: pad(self.low), high: pad(self.high) }
    }

    /// How far along the axis a value lies, from 0 to 1. Halving keeps the differences finite.
    fn share(&self, value: f64) -> f64 {
        ((value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)).clamp(0.0, 1.0)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (f64::from(to - from) * self.share(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        let intervals = hint.max_num_points().max(4) as f64;
        let least = self.high / intervals - self.low / intervals;
        let power = 10_f64.powf(least.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
        let step = steps.find(|&step| step >= least).unwrap_or(10.0 * power);
        let (first, last) = ((self.low / step - 1e-9).ceil(), (self.high / step + 1e-9).floor());
        (first as i32..=last as i32).map(|i| f64::from(i) * step).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        // Ticks have few digits; the rest is rounding error.
        let round: f64 = format!("{value:.5e}").parse().unwrap_or(*value);
        let plain = round == 0.0 || (1e-3..1e7).contains(&self.high.max(-self.low));
        if plain { format!("{round}") } else { format!("{round:e}") }
    }
}
