//! All that a model evaluates before its run.

use lbs_geometry::{Body, Period, Shape, Space};

use super::check::Fault;
use super::info::{Info, Motion};
use super::kinds::{KindGeometry, KindTable};
use super::tables::Rate;
use crate::base::ids::{BranchId, ChannelId, KindId};
use crate::base::thresholds::Thresholds;

/// The fields after a definition's `@`.
#[derive(Clone, Debug)]
struct Geometry {
    space: Space,
    step: f64,
    shape: Shape,
    max_size: f64,
}

/// The numbers after a channel's `@`.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ChannelConstants {
    /// The rate for each pair in range.
    pub rate: f64,
    pub radius: f64,
}

/// When an `at` acts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub first: f64,
    /// The time after `every`.
    pub interval: Option<f64>,
}

/// A `count(X in S)`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Region {
    pub kind: KindId,
    pub space: Space,
}

/// A model's numbers, which [`Program::evaluate`](super::program::Program::evaluate) fills in.
pub struct Setup {
    info: &'static Info,
    geometries: Vec<Option<Geometry>>,
    period: Period,
    /// The top-level channels.
    pub(crate) channels: Vec<ChannelConstants>,
    /// For each branch its rate, if it is a delay whose rate is the same for its whole kind. That of a law is 0.
    pub(crate) rates: Vec<f64>,
    pub(crate) tick: f64,
    /// The rates that the tables refer to.
    computed: Vec<f64>,
    /// The `at`s, as written.
    pub(crate) schedules: Vec<Schedule>,
    pub(crate) regions: Vec<Region>,
    /// How many of the first regions stand elsewhere than in `plot`.
    pub(crate) watched: usize,
}

impl Setup {
    pub(crate) fn new(info: &'static Info) -> Self {
        Self {
            info,
            geometries: vec![None; info.kinds.len()],
            period: Period(None),
            channels: vec![
                ChannelConstants { rate: 0.0, radius: f64::INFINITY };
                info.channels.len()
            ],
            rates: vec![0.0; info.branches.len()],
            tick: 1.0,
            computed: Vec::new(),
            schedules: Vec::new(),
            regions: Vec::new(),
            watched: 0,
        }
    }

    /// Evaluates the parts of one definition, so that a fault names it.
    #[inline(never)]
    pub fn within(
        &mut self,
        kind: KindId,
        parts: &mut dyn FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        parts(self).map_err(|fault| fault.of(kind))
    }

    /// Gives a kind its geometry.
    pub fn geometry(&mut self, kind: KindId, space: Space, step: f64, shape: Shape, max_size: f64) {
        self.geometries[kind.index()] = Some(Geometry { space, step, shape, max_size });
    }

    /// Gives a kind the geometry of an earlier one.
    pub fn inherit(&mut self, kind: KindId, from: KindId) {
        self.geometries[kind.index()] = self.geometries[from.index()].clone();
    }

    /// Gives a top-level channel its numbers.
    pub fn channel(&mut self, channel: ChannelId, rate: f64, radius: f64) {
        self.channels[channel.index()] = ChannelConstants { rate, radius };
    }

    /// Declares the next rate that the tables refer to.
    pub fn computed_rate(&mut self, rate: f64) {
        self.computed.push(rate);
    }

    /// A rate of the tables. That of a law is 0.
    pub(crate) fn value_of(&self, rate: Rate) -> f64 {
        match rate {
            Rate::Number(number) => number,
            Rate::Computed(place) => self.computed[place],
            Rate::Law(_) => 0.0,
        }
    }

    /// Gives the branches and the channels in the tables their rates.
    pub(crate) fn read_tables(&mut self) {
        for (branch, rate) in self.info.tables.branches.rates() {
            self.rates[branch] = self.value_of(rate);
        }
        for (channel, rate) in self.info.tables.channels.rates() {
            self.channels[channel].rate = self.value_of(rate);
        }
    }

    /// Gives a delay its rate.
    pub fn rate(&mut self, branch: BranchId, rate: f64) {
        self.rates[branch.index()] = rate;
    }

    /// `directive tick`.
    pub fn tick(&mut self, tick: f64) {
        self.tick = tick;
    }

    /// `directive periodic`.
    pub fn periodic(&mut self, period: Period) {
        self.period = period;
    }

    /// Declares the next `at`.
    pub fn at(&mut self, first: f64, interval: Option<f64>) {
        self.schedules.push(Schedule { first, interval });
    }

    /// Declares the next `count(X in S)`.
    pub fn region(&mut self, kind: KindId, space: Space) {
        self.regions.push(Region { kind, space });
    }

    /// Says that the regions so far are read after every event.
    pub fn watch_regions(&mut self) {
        self.watched = self.regions.len();
    }

    /// For each kind with a position, its shape and its space as written.
    pub fn outlines(&self) -> impl Iterator<Item = Option<(Shape, &Space)>> {
        self.geometries.iter().map(|geometry| geometry.as_ref().map(|g| (g.shape, &g.space)))
    }

    /// The box of `directive periodic`.
    pub fn period(&self) -> Option<Body> {
        self.period.0
    }

    /// The time between ticks.
    pub fn tick_length(&self) -> f64 {
        self.tick
    }

    pub(crate) fn kind_table(&self, thresholds: Thresholds) -> KindTable {
        let none =
            Geometry { space: Space::default(), step: 0.0, shape: Shape::POINT, max_size: 1.0 };
        let geometries = self.geometries.iter().zip(self.info.kinds).map(|(geometry, kind)| {
            let Geometry { space, step, shape, max_size } =
                geometry.as_ref().unwrap_or(&none).clone();
            let stride = if kind.motion == Motion::Still { 0.0 } else { step * self.tick.sqrt() };
            KindGeometry::new(
                space.wrapped(&self.period),
                shape,
                stride,
                max_size,
                kind.motion,
                kind.carried,
            )
        });
        KindTable::new(geometries.collect(), self.period, self.info.paths, thresholds)
    }
}
