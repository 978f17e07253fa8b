//! Settings that are no part of a model.

use crate::base::thresholds::Thresholds;

/// How a [`Simulation`](crate::Simulation) is run.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) max_entities: Option<u64>,
    pub(crate) thresholds: Thresholds,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the run with an error if there would be more entities than this.
    ///
    /// By default there may be ten million entities that have a position or parameters, and two
    /// billion in all.
    #[must_use]
    pub fn max_entities(mut self, limit: u64) -> Self {
        self.max_entities = Some(limit);
        self
    }
}
