//! The rates of the Delay rule.

use super::sum_tree::SumTree;
use crate::info::{BranchId, Info, KindId};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Delays {
    /// For each kind, the running sums of the rates that all its instances share.
    sums: Vec<Vec<f64>>,
    /// For each kind, its count times the last of those.
    pub shared: SumTree,
    /// For each slot, the sum of its other rates.
    pub varying: SumTree,
}

impl Delays {
    pub fn new(info: &Info, rates: &[f64]) -> Self {
        let running = |branches: &[BranchId]| {
            let add = |sum: &mut f64, branch: &BranchId| {
                *sum += rates[branch.index()];
                Some(*sum)
            };
            branches.iter().scan(0.0, add).collect()
        };
        let sums = info.kinds.iter().map(|kind| running(kind.fixed_delays)).collect();
        Self { sums, shared: SumTree::default(), varying: SumTree::default() }
    }

    #[inline]
    pub fn recount(&mut self, kind: KindId, count: u64) {
        if let Some(&rate) = self.sums[kind.index()].last() {
            self.shared.set(kind.index(), if count == 0 { 0.0 } else { rate * count as f64 });
        }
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
