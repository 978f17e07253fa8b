//! One column of one sweep point, reduced to what a picture can show.

use super::{Chart, Series};

/// About as many stretches of rows as a panel is wide in pixels.
const STRETCHES: usize = 600;

/// A time and a value.
pub(super) type Point = (f64, f64);

/// Lines and bands come in pieces, with a gap where a value is not finite.
pub(super) struct Trace {
    pub lines: Vec<Vec<Point>>,
    /// Polygons of one standard deviation about the line.
    pub bands: Vec<Vec<Point>>,
}

impl Trace {
    pub fn new(chart: &Chart, series: &Series, column: usize) -> Self {
        let of_column = |values: &[f64]| -> Vec<f64> {
            values.iter().skip(column).step_by(chart.labels.len()).copied().collect()
        };
        let means = of_column(&series.means);
        let deviations = series.deviations.as_deref().map(of_column).unwrap_or_default();
        let line: Vec<Point> = chart.times.iter().copied().zip(means).collect();
        let stretch = line.len().div_ceil(STRETCHES).max(1);

        let edge = |sign: f64| {
            let points = line.iter().zip(&deviations).map(|(&(t, mean), sd)| (t, mean + sign * sd));
            let both = points.zip(&line).map(|((t, edge), &(_, mean))| {
                // Both edges break at the same rows, also where only one overflows.
                (t, if (mean.abs() + (edge - mean).abs()).is_finite() { edge } else { f64::NAN })
            });
            pieces(&both.collect::<Vec<_>>(), stretch)
        };
        let bands = edge(1.0).into_iter().zip(edge(-1.0));
        let bands =
            bands.map(|(top, bottom)| top.into_iter().chain(bottom.into_iter().rev()).collect());
        Self { lines: pieces(&line, stretch), bands: bands.collect() }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.lines.iter().chain(&self.bands).flatten().map(|&(_, value)| value)
    }
}

/// Keeps the lowest and the highest point of each stretch, so that no spike is lost, and breaks
/// the line at a stretch with no finite value.
fn pieces(points: &[Point], stretch: usize) -> Vec<Vec<Point>> {
    let mut pieces = vec![Vec::new()];
    for chunk in points.chunks(stretch) {
        let finite = chunk.iter().copied().filter(|(_, value)| value.is_finite());
        let by_value = |a: &Point, b: &Point| a.1.total_cmp(&b.1);
        match (finite.clone().min_by(by_value), finite.max_by(by_value), pieces.last_mut()) {
            (Some(low), Some(high), Some(piece)) if low == high => piece.push(low),
            (Some(low), Some(high), Some(piece)) => {
                piece.extend(if low.0 < high.0 { [low, high] } else { [high, low] });
            }
            _ => pieces.push(Vec::new()),
        }
    }
    pieces.retain(|piece| !piece.is_empty());
    pieces
}
