//! The stored form of a tally, which stays as it is when the runtime's changes.

use lbs_runtime::__private::{BranchTally, KindId, Tally};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
struct Stored {
    events: u64,
    blocked: u64,
    moves: u64,
    moves_blocked: u64,
    branches: Vec<StoredBranch>,
}

#[derive(Serialize, Deserialize)]
struct StoredBranch {
    fired: u64,
    outside: u64,
    oversize: u64,
    overlaps: Vec<(u16, u64)>,
}

pub(crate) fn serialize<S: Serializer>(tally: &Tally, serializer: S) -> Result<S::Ok, S::Error> {
    let branches = tally.branches.iter().map(|branch| StoredBranch {
        fired: branch.fired,
        outside: branch.outside,
        oversize: branch.oversize,
        overlaps: branch.overlaps.iter().map(|&(kind, times)| (kind.0, times)).collect(),
    });
    let &Tally { events, blocked, moves, moves_blocked, .. } = tally;
    Stored { events, blocked, moves, moves_blocked, branches: branches.collect() }
        .serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Tally, D::Error> {
    let Stored { events, blocked, moves, moves_blocked, branches } =
        Stored::deserialize(deserializer)?;
    let branches = branches.into_iter().map(|branch| BranchTally {
        fired: branch.fired,
        outside: branch.outside,
        oversize: branch.oversize,
        overlaps: branch.overlaps.into_iter().map(|(kind, times)| (KindId(kind), times)).collect(),
    });
    Ok(Tally { events, blocked, moves, moves_blocked, branches: branches.collect() })
}
