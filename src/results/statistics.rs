//! Means and standard deviations that do not depend on how the runs were divided.
//!
//! Floating-point addition is not associative, so the order is fixed by the runs' numbers alone:
//! 0 with 1, 2 with 3, then those two pairs, and so on up. Any stretch of runs reduces to a few
//! such blocks, and stretches that are joined later give the same bits as one pass would.

use serde::{Deserialize, Serialize};

/// The runs from `first` on at one point of the sweep. `count` is a power of two that divides
/// `first`. Checkpoints and parts store it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    pub point: u64,
    pub first: u64,
    pub count: u64,
    /// One for each cell of a run's table.
    pub moments: Vec<Moments>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moments {
    /// Exact for counts, so that their mean is rounded only once.
    sum: f64,
    /// The sum of squared distances from the mean.
    squares: f64,
}

/// Consecutive blocks, joined as far as they can be.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tree {
    blocks: Vec<Block>,
}

/// The outcome at one point, with one value for each cell of a run's table.
#[derive(Debug, PartialEq)]
pub(crate) struct Statistics {
    pub point: u64,
    pub runs: u64,
    pub means: Vec<f64>,
    /// Sample standard deviations, which are NaN for one run.
    pub deviations: Vec<f64>,
}

impl Block {
    pub fn of_run((point, run): (u64, u64), values: &[f64]) -> Self {
        let moments = values.iter().map(|&sum| Moments { sum, squares: 0.0 }).collect();
        Self { point, first: run, count: 1, moments }
    }

    /// The number of the run after its last.
    pub fn end(&self) -> u64 {
        self.first.saturating_add(self.count)
    }

    fn pairs_with(&self, next: &Self) -> bool {
        (self.point, self.count, self.end()) == (next.point, next.count, next.first)
            && self.first & self.count == 0
    }

    /// The pairwise update of Chan, Golub and LeVeque, which subtracts no large sums of squares.
    fn join(&mut self, next: &Self) {
        let (mine, theirs) = (self.count as f64, next.count as f64);
        let weight = mine * theirs / (mine + theirs);
        for (a, b) in self.moments.iter_mut().zip(&next.moments) {
            let gap = b.sum / theirs - a.sum / mine;
            a.squares += b.squares + gap * gap * weight;
            a.sum += b.sum;
        }
        self.count += next.count;
    }

    fn constant(&self, cell: usize) -> Option<f64> {
        let moments = self.moments.get(cell)?;
        (moments.squares == 0.0).then(|| moments.sum / self.count as f64)
    }
}

impl Tree {
    pub fn push(&mut self, mut block: Block) {
        while let Some(mut last) = self.blocks.pop_if(|last| last.pairs_with(&block)) {
            last.join(&block);
            block = last;
        }
        self.blocks.push(block);
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub fn take(&mut self) -> Vec<Block> {
        std::mem::take(&mut self.blocks)
    }

    /// Empties a tree of one point's runs from the first on.
    pub fn conclude(&mut self) -> Option<Statistics> {
        let blocks = self.take();
        let (first, rest) = blocks.split_first()?;
        let mut all = first.clone();
        rest.iter().for_each(|block| all.join(block));
        let runs = all.count as f64;
        let cells = all.moments.iter().enumerate().map(|(cell, moments)| {
            // Three times 0.1, divided by three, is not 0.1.
            let same = |value: &f64| rest.iter().all(|block| block.constant(cell) == Some(*value));
            match first.constant(cell).filter(same) {
                Some(value) if all.count > 1 => (value, 0.0),
                _ => (moments.sum / runs, (moments.squares / (runs - 1.0)).sqrt()),
            }
        });
        let (means, deviations) = cells.unzip();
        Some(Statistics { point: all.point, runs: all.count, means, deviations })
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    fn tree(runs: Range<u64>, value: impl Fn(f64) -> f64) -> Tree {
        let mut tree = Tree::default();
        runs.for_each(|run| tree.push(Block::of_run((0, run), &[value(run as f64)])));
        tree
    }

    #[test]
    fn any_two_cuts_give_the_same_bits() {
        let value = |run: f64| (run * 0.37).sin() * 1e3;
        let whole = tree(0..37, value).conclude();
        for (a, b) in (0..=37).flat_map(|a| (a..=37).map(move |b| (a, b))) {
            let mut joined = Tree::default();
            let blocks = [0..a, a..b, b..37].into_iter().flat_map(|runs| tree(runs, value).take());
            blocks.for_each(|block| joined.push(block));
            assert_eq!(joined.conclude(), whole, "cut at {a} and {b}");
        }
    }

    #[test]
    fn a_large_offset_does_not_spoil_the_deviation() {
        // The sample variance of 0, 1, …, n − 1 is n(n + 1)/12.
        let found = tree(0..1001, |run| 1e12 + run).conclude().unwrap();
        assert_eq!(found.means, [1e12 + 500.0]);
        assert!((found.deviations[0] / (1001.0 * 1002.0 / 12.0_f64).sqrt() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_constant_is_its_own_mean() {
        for runs in 2..40 {
            let found = tree(0..runs, |_| 0.1).conclude().unwrap();
            assert_eq!((found.means[0], found.deviations[0]), (0.1, 0.0));
        }
    }

    #[test]
    fn memory_is_logarithmic_in_the_runs() {
        assert_eq!(tree(0..65_535, |run| run).blocks().len(), 16);
    }
}
