//! What the parts of the audit share. The audit is a naive check of all that a run keeps up to date,
//! and only tests call it.

/// Returns an error with a formatted text unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($text:tt)*) => {
        if $condition {} else { return Err(format!($($text)*)); }
    };
}
pub(crate) use ensure;

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// A method that only some runs use, and whose state an audit can see.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Method {
            $($(#[$doc])* $name,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

methods! {
    /// A layer has an index.
    Index,
    /// Rows have been appended to an index.
    AppendedRows,
    /// Rows have left one.
    Holes,
    /// The runs of an index are too long for one step of the filter.
    LongRuns,
    /// The filter takes one radius for all solids of an index.
    OneSize,
    /// An index shortens an axis for long shapes.
    Stretch,
    /// A filter weighs its axes for a periodic box with unlike sides.
    WeightedFilter,
    /// Points move in batches.
    PointBatches,
    /// A kernel changes entities in a batch.
    Kernel,
    /// A batch hands a move to the rule.
    HandedOver,
    /// Movers look up solids on a map.
    ObstacleMap,
    /// Movers search another layer in batches.
    BatchSearch,
    /// A sweep lists the pairs in range.
    PairsInSweep,
    /// A network has the reactions of the counted kinds, beside stored entities that react.
    SharedNetwork,
    /// A network runs in the kernel for large ones.
    LargeNetwork,
    /// That kernel chooses a group of rows by whole units of weight.
    GroupUnits,
    /// A law's bound holds for a range of counts.
    CountRanges,
    /// A law's bound holds for a window of time.
    TimeWindows,
    /// A law that nobody offers has no valid value, and waits until somebody does.
    DormantLaw,
    /// A written network evaluates a law after each reaction.
    DirectLaw,
    /// Each entity of a kind has a bound on its own law.
    OwnLaws,
    /// Such bounds hold wherever the entities move.
    OwnLawsOverSpace,
    /// Rates that follow a move are thinned under a bound.
    ThinnedRates,
    /// Such rates are evaluated in batches.
    RateBatches,
    /// A reaction changes rows in place.
    InPlace,
    /// The attempts of one reaction share a search.
    SharedNeighbours,
    /// Solids move in a sweep.
    Sweep,
    /// Solids that are close together share a search in a sweep.
    Clusters,
    /// A sweep is cut into slabs.
    Slabs,
    /// A channel has tickets that name a pair.
    NamedTickets,
    /// It has tickets that call for a search.
    Tickets,
    /// A ticket stands for several pairs.
    SharedTickets,
    /// The entities that delay are drawn early.
    EarlyDelays,
    /// Tickets are drawn early.
    EarlyTickets,
    /// Private channels are drawn early.
    EarlyChannels,
    /// A blocked reaction is suspended.
    Suspension,
}

/// The methods that an audit has seen in use.
pub type Methods = std::collections::BTreeSet<Method>;
