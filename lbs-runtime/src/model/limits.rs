//! The limit on the number of entities.

use lbs_geometry::math::MOST_COPIES;

use super::check::Fault;
use crate::base::error::{ErrorKind, Site};

/// How many entities there may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Of those that take memory.
    stored: u64,
    /// Of all, the counted ones included.
    pub total: u64,
}

impl Default for Limits {
    /// Ten million stored entities take about 2 GB. Counted ones take no memory, and their limit
    /// only ends a runaway that would otherwise never finish.
    fn default() -> Self {
        Self { stored: 10_000_000, total: 2_000_000_000 }
    }
}

impl Limits {
    pub fn new(max_entities: Option<u64>) -> Self {
        // Rows and slots are numbered in 32 bits, with room for holes.
        let chosen = |most: u64| Self { stored: most.min(1 << 30), total: most.min(MOST_COPIES) };
        max_entities.map(chosen).unwrap_or_default()
    }

    #[inline]
    pub fn check(&self, stored: u64, total: u64, site: Option<Site>) -> Result<(), Fault> {
        if stored > self.stored {
            Err(too_many(self.stored, site))
        } else if total > self.total {
            Err(too_many(self.total, site))
        } else {
            Ok(())
        }
    }

    /// Ends a loop that is far longer than any that could succeed. Nested loops can take more turns
    /// than they make entities.
    #[inline]
    pub fn check_loop(&self, turns: u64, site: Site) -> Result<(), Fault> {
        if turns > 2 * self.stored + 1000 { Err(too_many(self.stored, Some(site))) } else { Ok(()) }
    }
}

#[cold]
fn too_many(limit: u64, site: Option<Site>) -> Fault {
    let text = format!(
        "there would be more than {limit} entities; if that is meant, raise the limit with \
         `--max-entities` (in Rust, `Options::max_entities`)"
    );
    Fault::new(ErrorKind::TooManyEntities, text, site)
}
