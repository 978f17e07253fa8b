//! The table, made from a job's records.

use std::path::{Path, PathBuf};

use super::csv::{self, end_line, push_numbers};
use super::headings::headings;
use super::plot;
use super::sketch::Sketch;
use crate::error::JobError;
use crate::files::file::{self, Output};
use crate::results::description::Description;
use crate::results::plan::{Plan, Runs};
use crate::results::record::{Record, Rows};
use crate::results::statistics::{Statistics, Tree};
use crate::results::times::Times;

/// The CSV table, and the chart of it if one is wanted.
pub(crate) struct Table<'a> {
    plan: &'a Plan,
    times: Times,
    pub out: Output,
    /// The runs so far of the point that is being summarised.
    tree: Tree,
    chart: Option<(PathBuf, Sketch<'a>)>,
    line: Vec<u8>,
}

impl<'a> Table<'a> {
    /// Writes the header.
    pub fn create(
        model: &Description,
        plan: &'a Plan,
        mut out: Output,
        plot: Option<&Path>,
    ) -> Result<Self, JobError> {
        out.write(header(model, plan).as_bytes())?;
        let chart = plot.map(|path| (path.to_owned(), Sketch::new(model, plan)));
        let times = Times::of_plan(plan);
        Ok(Self { plan, times, out, tree: Tree::default(), chart, line: Vec::new() })
    }

    pub fn add(&mut self, record: Record) -> Result<(), JobError> {
        match record {
            Record::Rows(rows) => self.write_rows(&rows),
            Record::Block(block) => {
                let last = block.end() == self.plan.runs.count();
                self.tree.push(block);
                if last { self.write_statistics() } else { Ok(()) }
            }
            // Statistics of the runs before a failure would look like those of all the point's runs.
            Record::Failure(_) => {
                self.tree = Tree::default();
                self.chart.iter_mut().for_each(|(_, sketch)| sketch.abandon_point());
                Ok(())
            }
        }
    }

    pub fn flush(&mut self) -> Result<(), JobError> {
        self.out.flush()
    }

    /// If the job ended early, the last point is summarised over the runs that it has.
    pub fn close(mut self) -> Result<(), JobError> {
        let written = self.write_statistics().and_then(|()| self.out.close());
        let drawn = self.chart.map_or(Ok(()), |(path, sketch)| {
            file::write(Some(&path), &plot::draw(&sketch.finish()))
        });
        JobError::gather([written, drawn])
    }

    fn write_rows(&mut self, rows: &Rows) -> Result<(), JobError> {
        let (point, run) = self.plan.locate(rows.index);
        self.line.clear();
        push_numbers(&mut self.line, &self.plan.swept(point));
        if matches!(self.plan.runs, Runs::Each(_)) {
            push_numbers(&mut self.line, &[run as f64]);
        }
        let shared = self.line.len();
        for (time, values) in rows.iter() {
            self.write_line(shared, &[&[time], values])?;
        }
        if let Some((_, sketch)) = &mut self.chart {
            sketch.add_rows(rows);
        }
        Ok(())
    }

    fn write_statistics(&mut self) -> Result<(), JobError> {
        let Some(statistics) = self.tree.conclude() else { return Ok(()) };
        let Statistics { point, means, deviations, .. } = &statistics;
        self.line.clear();
        push_numbers(&mut self.line, &self.plan.swept(*point));
        let shared = self.line.len();
        let rows = self.plan.grid.rows() as usize;
        let width = means.len() / rows;
        for row in 0..rows {
            let cells = row * width..(row + 1) * width;
            let time = self.times.of(row as u64);
            self.write_line(shared, &[&[time], &means[cells.clone()], &deviations[cells]])?;
        }
        if let Some((_, sketch)) = &mut self.chart {
            sketch.add_statistics(statistics);
        }
        Ok(())
    }

    /// The first `shared` bytes stay from the line before.
    fn write_line(&mut self, shared: usize, groups: &[&[f64]]) -> Result<(), JobError> {
        self.line.truncate(shared);
        groups.iter().for_each(|numbers| push_numbers(&mut self.line, numbers));
        end_line(&mut self.line);
        self.out.write(&self.line)
    }
}

fn header(model: &Description, plan: &Plan) -> String {
    let swept: Vec<_> = plan.sweeps.iter().map(|sweep| plan.name(sweep)).collect();
    let (own, suffixes): (&[&str], &[&str]) = match plan.runs {
        Runs::One => (&["time"], &[""]),
        Runs::Each(_) => (&["run", "time"], &[""]),
        Runs::Summarised(_) => (&["time"], &["-mean", "-sd"]),
    };
    let names = headings(&swept, own, &model.labels, suffixes);
    names.iter().map(|name| csv::text(name)).collect::<Vec<_>>().join(",") + "\n"
}
