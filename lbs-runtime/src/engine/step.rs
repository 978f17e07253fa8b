//! What one step of the loop has to do, and what has come of it.

/// One thing that happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Reaction,
    Blocked,
    /// A tick, an `at`, both, or a test of the `when`s that a dropped self-loop calls for.
    Instant,
    /// The bound on a law has run out of time, which no user sees.
    NewBounds,
}

/// Where a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// After this, and before the end time.
    Paused(Stop),
    /// At the end time, or at rest if that is infinite.
    Arrived,
}

/// A step of the loop.
pub(super) struct Done {
    /// The last thing that happened in it.
    pub last: Stop,
    /// How many reactions and moves it had.
    pub work: u64,
}

/// The candidate reaction that is due now, and that the rules must make.
#[derive(Clone, Copy)]
pub(super) enum Next {
    Nothing,
    /// One of those that a propensity of the network stands for.
    InNetwork(usize),
    /// Any, since no network is running.
    ByWeights,
}

impl Next {
    pub fn propensity(self) -> Option<usize> {
        if let Self::InNetwork(propensity) = self { Some(propensity) } else { None }
    }
}
