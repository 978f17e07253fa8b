//! What an expression may read beyond its own names: the time, the counts, the entities of a kind, and chance.

use glam::DVec3;
use lbs_geometry::interval::{self, Interval};

use super::check::Fault;
use super::kinds::Placement;
use crate::base::ids::KindId;
use crate::base::random::Stream;

/// The time and the counts.
pub trait Census {
    /// `time`.
    fn time(&self) -> f64;

    /// `count(X)`.
    fn kind(&self, kind: KindId) -> f64;

    /// `count(X in S)`, by the order of the calls to [`Setup::region`](super::setup::Setup::region).
    fn region(&self, region: usize) -> f64;

    /// The sum of the counts of some kinds, each times its factor, from left to right.
    #[inline]
    fn weighted(&self, kinds: &[u16], factors: &[f64]) -> f64 {
        let terms = kinds.iter().zip(factors);
        terms.fold(0.0, |sum, (&kind, factor)| sum + factor * self.kind(KindId(kind)))
    }
}

/// The census of one moment.
#[derive(Clone, Copy)]
pub struct Counts<'a> {
    pub(crate) time: f64,
    pub(crate) kinds: &'a [u64],
    /// It may lack the regions that only `plot` reads.
    pub(crate) regions: &'a [u64],
}

impl Census for Counts<'_> {
    #[inline]
    fn time(&self) -> f64 {
        self.time
    }

    #[inline]
    fn kind(&self, kind: KindId) -> f64 {
        self.kinds[kind.index()] as i64 as f64
    }

    #[inline]
    fn region(&self, region: usize) -> f64 {
        self.regions[region] as i64 as f64
    }
}

/// Bounds on a census. Its methods are those of [`Census`].
#[derive(Clone, Copy)]
pub struct Ranges<'a> {
    pub(crate) time: Interval,
    pub(crate) kinds: &'a [Interval],
    pub(crate) regions: &'a [Interval],
}

impl Ranges<'_> {
    /// Bounds on `time`.
    #[inline]
    pub fn time(&self) -> Interval {
        self.time
    }

    /// Bounds on `count(X)`.
    #[inline]
    pub fn kind(&self, kind: KindId) -> Interval {
        self.kinds[kind.index()]
    }

    /// Bounds on `count(X in S)`.
    #[inline]
    pub fn region(&self, region: usize) -> Interval {
        self.regions[region]
    }

    /// Bounds on [`Census::weighted`].
    pub fn weighted(&self, kinds: &[u16], factors: &[f64]) -> Interval {
        kinds.iter().zip(factors).fold(0.0.into(), |sum, (&kind, &factor)| {
            interval::add(sum, interval::mul(factor.into(), self.kind(KindId(kind))))
        })
    }
}

/// What is done with each instance of a kind, or with several equal ones: its state, its placement and
/// its number of copies.
pub type Visit<'a, S> = &'a mut dyn FnMut(&S, Placement, f64) -> Result<(), Fault>;

/// The entities that `sum` and `mean` go over.
pub trait Members<S> {
    /// Shows all instances of a kind.
    fn each(&self, kind: KindId, visit: Visit<'_, S>) -> Result<(), Fault>;
}

/// The random functions.
pub struct Chance<'a>(pub(crate) &'a mut Stream);

impl Chance<'_> {
    /// `random()`.
    #[inline]
    pub fn random(&mut self) -> f64 {
        self.0.uniform()
    }

    /// `normal()`.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.0.normal()
    }

    /// `direction()`.
    #[inline]
    pub fn direction(&mut self) -> DVec3 {
        self.0.direction()
    }
}
