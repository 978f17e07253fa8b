//! Everything that decides a job's results. Checkpoints and parts store these types.

use std::fmt;
use std::ops::{Add, Range, Sub};

use serde::{Deserialize, Serialize};

use super::times::Times;
use crate::text::{Number, shell};

/// A run's number among all of its job's, in the order of the table: every run of the first point of
/// the sweep, then every run of the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct RunIndex(pub u64);

impl RunIndex {
    pub const FIRST: Self = Self(0);
}

impl Add<u64> for RunIndex {
    type Output = Self;

    fn add(self, runs: u64) -> Self {
        Self(self.0 + runs)
    }
}

impl Sub for RunIndex {
    /// How many runs lie between.
    type Output = u64;

    fn sub(self, earlier: Self) -> u64 {
        self.0 - earlier.0
    }
}

/// The runs of a job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// One for each of the model's parameters.
    pub parameters: Vec<Parameter>,
    /// The last one varies fastest.
    pub sweeps: Vec<Sweep>,
    pub grid: Grid,
    pub seed: u64,
    pub runs: Runs,
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameter {
    pub name: String,
    /// Unused if the parameter is swept.
    pub value: f64,
    /// Whether the user gave the value, rather than the model.
    pub set: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sweep {
    /// An index into [`Plan::parameters`].
    pub parameter: usize,
    pub values: Vec<f64>,
}

/// The rows, whose times [`Times`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub until: f64,
    /// 0 if `until` is.
    pub intervals: u64,
}

/// How often each point is run, and what the table shows of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Runs {
    One,
    Each(u64),
    Summarised(u64),
}

/// One of `count` stretches of consecutive indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Grid {
    /// Far above any use, and low enough that row numbers are exact as `f64`.
    pub const MAX_INTERVALS: u64 = 1_000_000_000_000;

    pub fn rows(self) -> u64 {
        self.intervals + 1
    }

    pub fn interval(self) -> f64 {
        Times::new(self).of(1)
    }
}

impl Runs {
    pub fn count(self) -> u64 {
        match self {
            Self::One => 1,
            Self::Each(count) | Self::Summarised(count) => count,
        }
    }
}

impl Plan {
    /// Far above any use, and low enough that sums of indices cannot overflow.
    const MAX_RUNS: u64 = 1 << 53;
    /// An ensemble holds the tables of several runs in memory.
    const MAX_CELLS: u64 = 50_000_000;

    /// Tells what is wrong, if anything. The other methods rely on it.
    pub fn validate(&self, columns: usize) -> Result<(), String> {
        let Grid { until, intervals } = self.grid;
        let require = |holds: bool, problem: String| if holds { Ok(()) } else { Err(problem) };
        require(
            until.is_finite() && until >= 0.0,
            format!("--until must be a finite time from 0 on, not {until}"),
        )?;
        require(
            (intervals > 0 || until == 0.0) && intervals <= Grid::MAX_INTERVALS,
            format!("--samples must be from 1 to {}", Grid::MAX_INTERVALS),
        )?;
        require(self.runs.count() > 0, "--runs must be at least 1".into())?;
        let known = |sweep: &Sweep| sweep.parameter < self.parameters.len();
        require(
            self.sweeps.iter().all(|sweep| known(sweep) && !sweep.values.is_empty()),
            "--sweep needs at least one value".into(),
        )?;
        let mut sizes = self.sweeps.iter().map(|sweep| sweep.values.len() as u64);
        let total = sizes.try_fold(self.runs.count(), u64::checked_mul);
        require(
            total.is_some_and(|total| total <= Self::MAX_RUNS),
            "--runs and --sweep ask for more runs than can be counted".into(),
        )?;
        require(
            self.is_single() || self.cells(columns) <= Self::MAX_CELLS,
            format!(
                "in an ensemble or a sweep a run may have {} values in all: lower --samples",
                Self::MAX_CELLS
            ),
        )?;
        let Some(shard) = self.shard else { return Ok(()) };
        require(!self.is_single(), "--shard divides many runs: give --runs or --sweep".into())?;
        require(
            shard.index < shard.count,
            format!("there is no shard {shard}: in I/N, I counts from 0 and is less than N"),
        )
    }

    /// Whether it is neither an ensemble nor a sweep.
    pub fn is_single(&self) -> bool {
        self.runs == Runs::One && self.sweeps.is_empty()
    }

    /// How many values a run yields.
    pub fn cells(&self, columns: usize) -> u64 {
        self.grid.rows().saturating_mul(columns.max(1) as u64)
    }

    /// The indices of this shard, or of the whole job.
    pub fn indices(&self) -> Range<RunIndex> {
        let points: u64 = self.sweeps.iter().map(|sweep| sweep.values.len() as u64).product();
        let total = u128::from(points * self.runs.count());
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 0, count: 1 });
        let edge = |shard: u64| RunIndex((total * u128::from(shard) / u128::from(count)) as u64);
        edge(index)..edge(index + 1)
    }

    /// The point of the sweep, and the run's number there.
    pub fn locate(&self, index: RunIndex) -> (u64, u64) {
        (index.0 / self.runs.count(), index.0 % self.runs.count())
    }

    /// The first index after `index` that is at another point, or in another shard.
    pub fn end_of_point(&self, index: RunIndex) -> RunIndex {
        RunIndex((self.locate(index).0 + 1) * self.runs.count()).min(self.indices().end)
    }

    /// The value of each sweep at a point.
    pub fn swept(&self, mut point: u64) -> Vec<f64> {
        let mut values = vec![0.0; self.sweeps.len()];
        for (value, sweep) in values.iter_mut().zip(&self.sweeps).rev() {
            let size = sweep.values.len() as u64;
            *value = sweep.values[(point % size) as usize];
            point /= size;
        }
        values
    }

    /// The value of every parameter at a point.
    pub fn values(&self, point: u64) -> Vec<f64> {
        let mut values: Vec<f64> = self.parameters.iter().map(|one| one.value).collect();
        for (sweep, value) in self.sweeps.iter().zip(self.swept(point)) {
            values[sweep.parameter] = value;
        }
        values
    }

    pub fn is_swept(&self, parameter: usize) -> bool {
        self.sweeps.iter().any(|sweep| sweep.parameter == parameter)
    }

    pub fn name(&self, sweep: &Sweep) -> &str {
        &self.parameters[sweep.parameter].name
    }

    /// Such as `k = 0.5, n = 2`.
    pub fn point_name(&self, point: u64) -> String {
        let values = self.sweeps.iter().zip(self.swept(point));
        let terms =
            values.map(|(sweep, value)| format!("{} = {}", self.name(sweep), Number(value)));
        terms.collect::<Vec<_>>().join(", ")
    }

    /// Such as ` at k = 0.5`, or nothing if there is no sweep.
    pub fn at_point(&self, point: u64) -> String {
        if self.sweeps.is_empty() {
            String::new()
        } else {
            format!(" at {}", self.point_name(point))
        }
    }

    /// The first setting, the shard aside, in which two plans for one model differ: as this one has
    /// it, and as the other has.
    pub fn difference(&self, other: &Self) -> Option<(String, String)> {
        self.settings().into_iter().zip(other.settings()).find(|(mine, theirs)| mine != theirs)
    }

    /// The same for the shard.
    pub fn shard_difference(&self, other: &Self) -> Option<(String, String)> {
        let flag = |plan: &Self| plan.shard.map_or("no --shard".into(), |s| format!("--shard {s}"));
        (self.shard != other.shard).then(|| (flag(self), flag(other)))
    }

    fn settings(&self) -> Vec<String> {
        let sweeps = self.sweeps.iter();
        let sweeps = sweeps.map(|one| shell::assignment("--sweep", self.name(one), &one.values));
        let sweeps = sweeps.reduce(|all, next| format!("{all} {next}"));
        let mut settings = vec![
            format!("--seed {}", self.seed),
            match self.runs {
                Runs::One => "no --runs".to_owned(),
                Runs::Each(count) => format!("--runs {count} --each"),
                Runs::Summarised(count) => format!("--runs {count}"),
            },
            sweeps.unwrap_or_else(|| "no --sweep".to_owned()),
            format!("--until {}", Number(self.grid.until)),
            format!("--samples {}", self.grid.intervals),
        ];
        let fixed = self.parameters.iter().enumerate().filter(|&(index, _)| !self.is_swept(index));
        settings.extend(
            fixed.map(|(_, one)| format!("the parameter `{}` = {}", one.name, Number(one.value))),
        );
        settings
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
