//! The sizes at which the runtime changes from one method to another.
//!
//! None of them changes the distribution of a run's results. The defaults are tuned for speed, so a
//! small model never reaches most of the methods. Tests lower them to reach each one with a few
//! entities.

/// When a channel gives up drawing among all pairs, and issues tickets for those in range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Ticketing {
    /// While that is estimated to be cheaper.
    WhenCheaper,
    /// From the first pair that it draws, whatever that costs.
    Always,
}

/// One value for each choice between methods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Thresholds {
    /// A layer with up to this many rows has no index, and is searched row by row.
    pub unindexed_rows: usize,
    /// Points get an index only once this many solids have been tested against them since they moved.
    pub unindexed_searches: usize,
    /// An index bears this many appended rows or holes, beyond a share of its size, before the
    /// layer is sorted again.
    pub untidy_rows: usize,
    /// A grid may have this many bins beyond those that its rows call for.
    pub spare_bins: usize,
    /// Entities are dealt to layers anew after this many changes, beyond a share of their number.
    pub changes_before_regrouping: usize,
    /// So many entities are never worth a layer of their own.
    pub merged_rows: usize,
    /// Up to this many points move one by one, since a batch of directions would cost more.
    pub unbatched_points: usize,
    /// Solids are put on a map for a layer that has this many movers for each of them, and this many more.
    pub movers_per_mapped_solid: usize,
    /// From this many rows on, work on a layer is cut into parts for threads.
    pub parallel_rows: usize,
    /// A slab, which is one thread's part of a sweep, has at least about this many rows.
    pub slab_rows: usize,
    /// A sweep that would have fewer slabs than this is not cut.
    pub fewest_slabs: usize,
    /// How many points share a random stream, and so a thread, at a time.
    pub point_block: usize,
    /// How many rows a thread takes at a time in a sort.
    pub sort_chunk: usize,
    /// Up to this many partners on a channel are tested one by one, with no search in space.
    pub unsearched_partners: usize,
    /// Up to this many partners of one offer get a ticket each, which names them.
    pub named_partners: u64,
    /// When channels issue tickets.
    pub ticketing: Ticketing,
    /// A ticket that names no partner stands for at least 2 to this power of pairs.
    pub least_doublings: u32,
    /// A channel drops its tickets, of which most must be void, at this many for each offer.
    pub tickets_per_offer: usize,
    /// From this many entities, tickets or channels on, random numbers are drawn early so that memory can be
    /// fetched for them. Shorter tables stay in the cache anyway.
    pub early_draws: usize,
    /// Rates that follow a move are thinned if their bound gives an entity at most this many candidates
    /// in a tick. Otherwise they are evaluated after each tick.
    pub thinned_candidates: f64,
    /// Up to this many products wait in a list until all have a place. More go into the world at
    /// once, where its index serves their overlap tests, and come out again if one finds no room.
    pub listed_products: u64,
    /// After this many blocked reactions in a row, the engine considers listing and suspending them.
    pub blocked_in_a_row: u64,
    /// A network with up to this many propensities runs as the compiler wrote it out, if it did.
    pub written_propensities: usize,
    /// In the kernel for large networks, a row has at most this many reactions, and never over 32.
    pub row_length: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            unindexed_rows: 24,
            unindexed_searches: 16,
            untidy_rows: 24,
            spare_bins: 64,
            changes_before_regrouping: 64,
            merged_rows: 32,
            unbatched_points: 6,
            movers_per_mapped_solid: 16,
            parallel_rows: 1 << 15,
            slab_rows: 1 << 12,
            fewest_slabs: 4,
            point_block: 1 << 13,
            sort_chunk: 1 << 14,
            unsearched_partners: 12,
            named_partners: 8,
            ticketing: Ticketing::WhenCheaper,
            least_doublings: 0,
            tickets_per_offer: 16,
            early_draws: 1 << 12,
            thinned_candidates: lbs_geometry::interval::MOST_CANDIDATES,
            listed_products: 16,
            blocked_in_a_row: 32,
            written_propensities: usize::MAX,
            row_length: 32,
        }
    }
}
