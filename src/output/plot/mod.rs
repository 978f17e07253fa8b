//! The table as an SVG chart.

mod axis;
mod trace;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::palette::{self, Colour};
use axis::Axis;
use trace::Trace;

/// Plotters rounds to whole units, so it draws this many to a pixel and curves stay smooth.
const FINE: u32 = 4;
const LEGEND_ROW: u32 = 20;
const TITLE: u32 = 36;
const INK: RGBColor = RGBColor(0x30, 0x34, 0x3a);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A table to draw.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chart {
    /// The model's name.
    pub title: String,
    /// The columns' headings.
    pub labels: Vec<String>,
    /// The time of each row.
    pub times: Vec<f64>,
    /// One for each point of the sweep; just one without a sweep.
    pub series: Vec<Series>,
}

/// The rows of one point of a sweep. An unfinished one may have fewer rows than there are times.
#[derive(Clone, Debug, Default)]
pub(crate) struct Series {
    /// Such as `k = 0.5, n = 2`; empty without a sweep.
    pub name: String,
    /// Row after row, each with one value for each label.
    pub means: Vec<f64>,
    /// An ensemble's standard deviations, laid out as the means are.
    pub deviations: Option<Vec<f64>>,
}

/// A pair of axes, with one trace for each entry of the legend.
struct Panel<'a> {
    caption: &'a str,
    quantity: &'a str,
    traces: Vec<Trace>,
    values: Axis,
}

/// The chart as an SVG document.
pub(crate) fn draw(chart: &Chart) -> String {
    let (panels, legend) = arrange(chart);
    let across = panels.len().isqrt().max(panels.len().min(2)).clamp(1, 4) as u32;
    let down = (panels.len() as u32).div_ceil(across).max(1);
    let (width, panel_height) = if across == 1 { (800, 440) } else { (440 * across, 300) };
    let longest = legend.iter().map(|(label, _)| text_width(label)).max().unwrap_or(0);
    let entry_width = (longest + 52).min(width - 80);
    let per_row = (width - 80) / entry_width;
    let legend_top = TITLE + down * panel_height;
    let height = legend_top + (legend.len() as u32).div_ceil(per_row) * LEGEND_ROW + 14;

    let mut svg = String::new();
    let paint = |root: Area<'_>| -> Drawn {
        root.fill(&WHITE)?;
        root.draw_text(&title(chart), &font(15), at(20, TITLE / 2 + 2))?;
        let plots = root.clone().shrink(at(0, TITLE), at(width, down * panel_height));
        let times = Axis::holding(chart.times.iter().copied());
        for (panel, area) in panels.iter().zip(plots.split_evenly((down as usize, across as usize)))
        {
            draw_panel(&area, panel, times, &legend)?;
        }
        for (index, (label, [r, g, b])) in (0..).zip(&legend) {
            let x = 70 + index % per_row * entry_width;
            let y = legend_top + index / per_row * LEGEND_ROW + LEGEND_ROW / 2;
            let stroke = RGBColor(*r, *g, *b).stroke_width(3 * FINE);
            root.draw(&PathElement::new([at(x, y), at(x + 20, y)], stroke))?;
            root.draw_text(&printable(label), &font(13), at(x + 26, y))?;
        }
        root.present()
    };
    let size = (width * FINE, height * FINE);
    let painted = paint(SVGBackend::with_string(&mut svg, size).into_drawing_area());
    debug_assert!(painted.is_ok(), "drawing into a string does no I/O");
    let sized = |width, height| format!(r#"width="{width}" height="{height}""#);
    svg.replacen(&sized(size.0, size.1), &sized(width, height), 1)
}

/// A sweep gets a panel for each column or for each point, whichever are fewer, and a line for
/// each of the others.
fn arrange(chart: &Chart) -> (Vec<Panel<'_>>, Vec<(&str, Colour)>) {
    let (columns, points) = (chart.labels.len(), chart.series.len());
    let axis = |traces: &mut dyn Iterator<Item = &Trace>| {
        Axis::holding(traces.flat_map(Trace::values)).padded()
    };
    let panel = |caption, quantity, traces: Vec<Trace>| Panel {
        caption,
        quantity,
        values: axis(&mut traces.iter()),
        traces,
    };
    if points > 1 && points >= columns {
        let panels = chart.labels.iter().enumerate().map(|(column, label)| {
            panel("", label, chart.series.iter().map(|s| Trace::new(chart, s, column)).collect())
        });
        let names = chart.series.iter().enumerate();
        let legend = names.map(|(i, series)| (series.name.as_str(), palette::ordered(i, points)));
        return (panels.collect(), legend.collect());
    }
    let quantity = if let [only] = &chart.labels[..] { only } else { "count or value" };
    let mut panels: Vec<_> = (chart.series.iter())
        .map(|s| panel(&s.name, quantity, (0..columns).map(|c| Trace::new(chart, s, c)).collect()))
        .collect();
    // The same columns are compared from panel to panel, so they share a scale.
    let shared = axis(&mut panels.iter().flat_map(|panel| &panel.traces));
    panels.iter_mut().for_each(|panel| panel.values = shared);
    let labels = chart.labels.iter().enumerate();
    (panels, labels.map(|(i, label)| (label.as_str(), palette::distinct(i))).collect())
}

fn draw_panel(area: &Area<'_>, panel: &Panel<'_>, times: Axis, legend: &[(&str, Colour)]) -> Drawn {
    if !panel.caption.is_empty() {
        area.draw_text(&printable(panel.caption), &font(13), at(80, 10))?;
    }
    let mut plot = ChartBuilder::on(area)
        .margin_top(22 * FINE)
        .margin_right(28 * FINE)
        .margin_left(10 * FINE)
        .margin_bottom(8 * FINE)
        .x_label_area_size(40 * FINE)
        .y_label_area_size(70 * FINE)
        .build_cartesian_2d(times, panel.values)?;
    plot.configure_mesh()
        .x_labels(7)
        .y_labels(7)
        .x_desc("time")
        .y_desc(printable(panel.quantity))
        .label_style(font(12))
        .axis_desc_style(font(13))
        .axis_style(INK.stroke_width(FINE))
        .bold_line_style(RGBColor(0xe8, 0xea, 0xed).stroke_width(FINE))
        .set_all_tick_mark_size(4 * FINE)
        .draw()?;

    let coloured =
        || panel.traces.iter().zip(legend.iter().map(|&(_, [r, g, b])| RGBColor(r, g, b)));
    for (trace, colour) in coloured() {
        plot.draw_series(trace.bands.iter().map(|band| Polygon::new(&band[..], colour.mix(0.2))))?;
    }
    for (trace, colour) in coloured() {
        for line in &trace.lines {
            match line[..] {
                [alone] => plot.draw_series([Circle::new(alone, 3 * FINE, colour.filled())])?,
                _ => {
                    plot.draw_series([PathElement::new(&line[..], colour.stroke_width(2 * FINE))])?
                }
            };
        }
    }
    Ok(())
}

fn title(chart: &Chart) -> String {
    let banded = chart.series.iter().any(|series| series.deviations.is_some());
    printable(&chart.title) + if banded { ": mean ± one standard deviation" } else { "" }
}

/// Plotters escapes markup, but XML has no way to write these characters at all.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// A generous guess in pixels, since the reader's fonts are unknown.
fn text_width(text: &str) -> u32 {
    text.chars().take(200).map(|c| if c < '\u{1100}' { 8 } else { 14 }).sum()
}

fn font(pixels: u32) -> TextStyle<'static> {
    // The SVG backend divides sizes by 1.24.
    let font = ("sans-serif", f64::from(pixels * FINE) * 1.24).into_font();
    font.color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}

fn at(x: u32, y: u32) -> (i32, i32) {
    ((x * FINE) as i32, (y * FINE) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(values: &[f64]) -> Chart {
        Chart {
            title: "model".into(),
            labels: vec!["A".into()],
            times: (0..values.len()).map(|row| row as f64).collect(),
            series: vec![Series { means: values.to_vec(), ..Series::default() }],
        }
    }

    #[test]
    fn a_value_that_is_not_finite_leaves_a_gap() {
        let chart = chart(&[1.0, 2.0, f64::NAN, 4.0, f64::INFINITY]);
        let lines = Trace::new(&chart, &chart.series[0], 0).lines;
        assert_eq!(lines, [vec![(0.0, 1.0), (1.0, 2.0)], vec![(3.0, 4.0)]]);
    }

    #[test]
    fn a_long_table_is_thinned_but_keeps_its_spikes() {
        let mut values = vec![0.0; 100_000];
        (values[54_321], values[54_322]) = (7.0, -3.0);
        let chart = chart(&values);
        let line = Trace::new(&chart, &chart.series[0], 0).lines.concat();
        assert!(line.len() < 2000);
        assert!(line.contains(&(54_321.0, 7.0)) && line.contains(&(54_322.0, -3.0)));
    }

    #[test]
    fn values_of_any_size_get_round_ticks() {
        let cases: [(&[f64], &str); 4] = [
            (&[], "0.2"),
            (&[0.0, 0.0], "0.2"),
            (&[1e-30, 3e-30], "2e-30"),
            (&[f64::MIN, f64::MAX], "1e308"),
        ];
        for (values, tick) in cases {
            assert!(draw(&chart(values)).lines().any(|line| line == tick), "{values:?}");
        }
    }
}
