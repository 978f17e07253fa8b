//! The rates of the Delay rule.

use super::sum_tree::SumTree;
use crate::info::{BranchId, Info, KindId};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Delays {
    /// For each branch, the rate that all instances of its kind share, or 0 while it has a list.
    rates: Vec<f64>,
    /// For each kind, the running sums of those.
    sums: Vec<Vec<f64>>,
    /// For each kind, its count times the last of those.
    pub shared: SumTree,
    /// For each slot, the sum of its other rates.
    pub varying: SumTree,
    /// The kinds that have self-loops which the compiler dropped, with the sum of their rates.
    self_loops: Vec<(KindId, f64)>,
}

impl Delays {
    pub fn new(info: &Info, rates: &[f64]) -> Self {
        let sums = info.kinds.iter().map(|kind| running_sums(kind.fixed_delays, rates)).collect();
        let self_loops = info.kinds.iter().zip(0..).filter_map(|(kind, number)| {
            Some((KindId(number), *running_sums(kind.self_loops, rates).last()?))
        });
        let (shared, varying) = Default::default();
        Self { rates: rates.to_vec(), sums, shared, varying, self_loops: self_loops.collect() }
    }

    #[inline]
    pub fn recount(&mut self, kind: KindId, count: u64) {
        if let Some(&rate) = self.sums[kind.index()].last() {
            self.shared.set(kind.index(), if count == 0 { 0.0 } else { rate * count as f64 });
        }
    }

    /// The rate of a shared delay.
    pub fn rate(&self, branch: BranchId) -> f64 {
        self.rates[branch.index()]
    }

    /// Changes the rate of a shared delay, given the count of each kind.
    pub fn set_rate(&mut self, branch: BranchId, rate: f64, info: &Info, counts: &[u64]) {
        let kind = info.branches[branch.index()].kind;
        self.rates[branch.index()] = rate;
        self.sums[kind.index()] = running_sums(info.kinds[kind.index()].fixed_delays, &self.rates);
        self.recount(kind, counts[kind.index()]);
    }

    /// The total rate of the dropped self-loops, given the count of each kind.
    pub fn self_loop_rate(&self, counts: &[u64]) -> f64 {
        let present = self.self_loops.iter().filter(|(kind, _)| counts[kind.index()] > 0);
        present.map(|&(kind, rate)| rate * counts[kind.index()] as f64).sum()
    }

    /// One of a kind's shared delays, in proportion to its rate.
    #[inline]
    pub fn pick(&self, kind: KindId, info: &Info, uniform: f64) -> BranchId {
        let sums = &self.sums[kind.index()];
        let (others, total) = (&sums[..sums.len() - 1], sums[sums.len() - 1]);
        let target = uniform * total;
        info.kinds[kind.index()].fixed_delays[others.partition_point(|&sum| sum <= target)]
    }
}

fn running_sums(branches: &[BranchId], rates: &[f64]) -> Vec<f64> {
    let add = |sum: &mut f64, branch: &BranchId| {
        *sum += rates[branch.index()];
        Some(*sum)
    };
    branches.iter().scan(0.0, add).collect()
}
