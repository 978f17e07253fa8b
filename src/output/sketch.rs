//! Gathers the chart while the table goes by.

use super::plot::{Chart, Series};
use crate::results::description::Description;
use crate::results::plan::{Plan, Runs};
use crate::results::record::Rows;
use crate::results::statistics::{Block, Statistics, Tree};
use crate::results::times::Times;

/// A single run with more rows than this is drawn from evenly spaced ones, so that memory does not
/// grow with its samples.
const MAX_ROWS: usize = 1 << 18;

pub(super) struct Sketch<'a> {
    plan: &'a Plan,
    chart: Chart,
    /// The rows that the current run has shown, and the values of those that are kept.
    seen: u64,
    values: Vec<f64>,
    /// One row in this many is kept.
    stride: u64,
    /// The runs so far of the current point, which `--each` draws as a mean with its band.
    tree: Tree,
    point: u64,
}

impl<'a> Sketch<'a> {
    pub fn new(model: &Description, plan: &'a Plan) -> Self {
        let mut chart =
            Chart { title: model.title.clone(), labels: model.labels.clone(), ..Chart::default() };
        // A single run that was extended may have rows at other times than the plan's.
        if !plan.is_single() {
            let times = Times::new(plan.grid);
            chart.times = (0..plan.grid.rows()).map(|row| times.of(row)).collect();
        }
        let tree = Tree::default();
        Self { plan, chart, seen: 0, values: Vec::new(), stride: 1, tree, point: 0 }
    }

    pub fn add_rows(&mut self, rows: &Rows) {
        if self.plan.is_single() {
            return rows.iter().for_each(|(time, values)| self.add_single_row(time, values));
        }
        let (point, run) = self.plan.locate(rows.index);
        self.point = point;
        self.values.extend(&rows.values);
        self.seen += rows.times.len() as u64;
        if self.seen < self.plan.grid.rows() {
            return;
        }
        self.seen = 0;
        let Runs::Each(runs) = self.plan.runs else { return self.end_series() };
        self.tree.push(Block::of_run((point, run), &std::mem::take(&mut self.values)));
        if let Some(statistics) = (run + 1 == runs).then(|| self.tree.conclude()).flatten() {
            self.add_statistics(statistics);
        }
    }

    pub fn add_statistics(&mut self, statistics: Statistics) {
        let Statistics { point, runs, means, deviations } = statistics;
        let deviations = (runs > 1).then_some(deviations);
        self.chart.series.push(Series { name: self.plan.point_name(point), means, deviations });
    }

    /// Ends a point that has failed. A lone run is drawn as far as it got, and no mean is.
    pub fn abandon_point(&mut self) {
        if std::mem::take(&mut self.seen) > 0 && self.plan.runs == Runs::One {
            self.end_series();
        }
        self.values.clear();
        self.tree = Tree::default();
    }

    pub fn finish(mut self) -> Chart {
        match self.tree.conclude() {
            Some(statistics) => self.add_statistics(statistics),
            None if self.seen > 0 => self.end_series(),
            None => {}
        }
        self.chart
    }

    fn end_series(&mut self) {
        let (name, means) = (self.plan.point_name(self.point), std::mem::take(&mut self.values));
        self.chart.series.push(Series { name, means, deviations: None });
    }

    fn add_single_row(&mut self, time: f64, values: &[f64]) {
        if self.chart.times.len() == MAX_ROWS {
            self.chart.times = self.chart.times.iter().copied().step_by(2).collect();
            let kept = self.values.chunks(values.len().max(1)).step_by(2);
            self.values = kept.flatten().copied().collect();
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.chart.times.push(time);
            self.values.extend(values);
        }
        self.seen += 1;
    }
}
