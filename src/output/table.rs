//! The table, made from a job's records.

use std::path::{Path, PathBuf};

use super::csv::{self, end_line, push_numbers};
use super::file::{self, Output};
use super::plot;
use super::sketch::Sketch;
use crate::job::JobError;
use crate::job::description::Description;
use crate::job::plan::{Plan, Runs};
use crate::job::record::{Record, Rows};
use crate::job::statistics::{Statistics, Tree};

/// The CSV table, and the chart of it if one is wanted.
pub(crate) struct Table<'a> {
    plan: &'a Plan,
    out: Output,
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
        out: Option<&Path>,
        plot: Option<&Path>,
    ) -> Result<Self, JobError> {
        let mut out = Output::create(out)?;
        out.write(header(model, plan).as_bytes())?;
        let chart = plot.map(|path| (path.to_owned(), Sketch::new(model, plan)));
        Ok(Self { plan, out, tree: Tree::default(), chart, line: Vec::new() })
    }

    pub fn add(&mut self, record: Record) -> Result<(), JobError> {
        match record {
            Record::Rows(rows) => self.write_rows(&rows),
            Record::Block(block) => {
                let last = block.end() == self.plan.runs.count();
                self.tree.push(block);
                if last { self.write_statistics() } else { Ok(()) }
            }
        }
    }

    pub fn flush(&mut self) -> Result<(), JobError> {
        self.out.flush()
    }

    /// If the job ended early, the last point is summarised over the runs that it has.
    pub fn close(mut self) -> Result<(), JobError> {
        let written = self.write_statistics().and_then(|()| self.out.flush());
        let drawn = self.chart.map_or(Ok(()), |(path, sketch)| {
            file::write(Some(&path), &plot::draw(&sketch.finish()))
        });
        written.and(drawn)
    }

    fn write_rows(&mut self, rows: &Rows) -> Result<(), JobError> {
        let (point, run) = self.plan.locate(rows.place);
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
            let time = self.plan.grid.time(row as u64);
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
    let mut names: Vec<_> = plan.sweeps.iter().map(|sweep| plan.name(sweep).to_owned()).collect();
    let (before, suffixes): (&[&str], &[&str]) = match plan.runs {
        Runs::One => (&["time"], &[""]),
        Runs::Each(_) => (&["run", "time"], &[""]),
        Runs::Summarised(_) => (&["time"], &["-mean", "-sd"]),
    };
    names.extend(before.iter().map(|&name| name.to_owned()));
    for suffix in suffixes {
        names.extend(model.labels.iter().map(|label| format!("{label}{suffix}")));
    }
    names.iter().map(|name| csv::text(name)).collect::<Vec<_>>().join(",") + "\n"
}
