//! Weighted choice in O(log n).

use super::audit::ensure;

/// One node's children fill a cache line.
const ARITY: usize = 8;
/// Setting one weight costs about as much as adding up this many nodes.
const NODES_PER_SET: usize = 8;

/// Weights with their partial sums. A sum is always added up afresh from its children, so rounding
/// never accumulates, and it is exactly 0 when they all are.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct SumTree {
    /// The weights first. The last level has one node.
    levels: Vec<Vec<[f64; ARITY]>>,
    total: f64,
}

impl SumTree {
    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    #[inline]
    pub fn get(&self, item: usize) -> f64 {
        let node = self.levels.first().and_then(|weights| weights.get(item / ARITY));
        node.map_or(0.0, |node| node[item % ARITY])
    }

    #[inline]
    pub fn set(&mut self, mut item: usize, mut weight: f64) {
        if self.get(item) == weight {
            return;
        }
        if self.levels.first().is_none_or(|weights| item / ARITY >= weights.len()) {
            self.grow(item);
        }
        for level in &mut self.levels {
            let node = &mut level[item / ARITY];
            // The same additions as in `sum`, ordered so that none waits for this store.
            let other = |flip: usize| node[(item % ARITY) ^ flip];
            let far = (other(4) + other(5)) + (other(6) + other(7));
            let parent = ((weight + other(1)) + (other(2) + other(3))) + far;
            node[item % ARITY] = weight;
            (item, weight) = (item / ARITY, parent);
        }
        self.total = weight;
    }

    /// Sets about `count` weights. If they are many, the sums are added up once, at the end.
    pub fn set_many(&mut self, count: usize, weights: impl Iterator<Item = (usize, f64)>) {
        if count * NODES_PER_SET < self.levels.first().map_or(0, Vec::len) {
            return weights.for_each(|(item, weight)| self.set(item, weight));
        }
        self.levels.resize_with(self.levels.len().max(1), || vec![[0.0; ARITY]]);
        let nodes = &mut self.levels[0];
        for (item, weight) in weights {
            if item / ARITY >= nodes.len() {
                nodes.resize((item + item / 2) / ARITY + 1, [0.0; ARITY]);
            }
            nodes[item / ARITY][item % ARITY] = weight;
        }
        self.add_up();
    }

    #[cold]
    fn grow(&mut self, item: usize) {
        self.levels.resize_with(self.levels.len().max(1), Vec::new);
        self.levels[0].resize((item + item / 2) / ARITY + 1, [0.0; ARITY]);
        self.add_up();
    }

    fn add_up(&mut self) {
        let mut height = 1;
        while self.levels[height - 1].len() > 1 {
            self.levels.resize_with(self.levels.len().max(height + 1), Vec::new);
            let (below, above) = self.levels.split_at_mut(height);
            let (children, parents) = (&below[height - 1], &mut above[0]);
            parents.clear();
            parents.resize(children.len().div_ceil(ARITY), [0.0; ARITY]);
            parents
                .as_flattened_mut()
                .iter_mut()
                .zip(children)
                .for_each(|(p, node)| *p = sum(node));
            height += 1;
        }
        self.levels.truncate(height);
        self.total = sum(&self.levels[height - 1][0]);
    }

    /// Checks every partial sum.
    pub fn audit(&self) -> Result<(), String> {
        let mut afresh = self.clone();
        if !afresh.levels.is_empty() {
            afresh.add_up();
        }
        ensure!(
            afresh.levels == self.levels && afresh.total == self.total,
            "a sum of weights is wrong"
        );
        Ok(())
    }

    /// An item with a weight above 0, in proportion to it, given a uniform number and a total above 0.
    #[inline]
    pub fn pick(&self, uniform: f64) -> usize {
        let (mut item, mut rest) = (0, uniform * self.total);
        for level in self.levels.iter().rev() {
            let node = &level[item];
            let pairs =
                [node[0] + node[1], node[2] + node[3], node[4] + node[5], node[6] + node[7]];
            let half = halve(&mut rest, pairs[0] + pairs[1], pairs[2] + pairs[3]);
            let pair = 2 * half + halve(&mut rest, pairs[2 * half], pairs[2 * half + 1]);
            item = item * ARITY + 2 * pair + halve(&mut rest, node[2 * pair], node[2 * pair + 1]);
        }
        item
    }
}

#[inline(always)]
fn sum(node: &[f64; ARITY]) -> f64 {
    ((node[0] + node[1]) + (node[2] + node[3])) + ((node[4] + node[5]) + (node[6] + node[7]))
}

/// 0 if `rest` falls in the left weight, and else 1, with `rest` then counted from the right one.
/// Rounding never leads into a weight of 0.
#[inline(always)]
fn halve(rest: &mut f64, left: f64, right: f64) -> usize {
    let onward = (*rest >= left) & (right > 0.0);
    // Choosing between whole numbers keeps the compiler from a branch, which could not be guessed.
    *rest = f64::from_bits(std::hint::select_unpredictable(
        onward,
        (*rest - left).to_bits(),
        rest.to_bits(),
    ));
    onward.into()
}

/// The weight that `target` falls in when they are laid end to end.
#[inline(always)]
pub(crate) fn pick<const N: usize>(weights: &[f64; N], target: f64) -> usize {
    let (mut end, mut item) = (0.0, 0);
    for weight in weights {
        end += weight;
        item += usize::from(end <= target);
    }
    // Rounding can carry the target past the end.
    if item < N { item } else { weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0) }
}

#[cfg(test)]
mod tests {
    use super::{SumTree, pick};

    #[test]
    fn rounding_past_the_end_picks_the_last_weight_above_0() {
        let mut tree = SumTree::default();
        [(1, 2.0), (2, 3.0), (40, 0.0)]
            .into_iter()
            .for_each(|(item, weight)| tree.set(item, weight));
        assert_eq!([tree.pick(1.0), pick(&[0.0, 2.0, 3.0, 0.0], 5.0)], [2, 2]);
    }

    #[test]
    fn a_huge_weight_leaves_no_trace() {
        let mut tree = SumTree::default();
        tree.set(3, 1e-9);
        for item in (0..1000).filter(|&item| item != 3) {
            tree.set(item, 1e12 / (item + 1) as f64);
        }
        (0..1000).filter(|&item| item != 3).for_each(|item| tree.set(item, 0.0));
        assert_eq!(tree.total(), 1e-9);
        assert_eq!([tree.pick(0.0), tree.pick(1.0 - f64::EPSILON)], [3, 3]);
    }

    #[test]
    fn each_item_gets_its_share() {
        let weights: Vec<f64> = (0..200).map(|item| f64::from(item % 5)).collect();
        let mut tree = SumTree::default();
        weights.iter().enumerate().for_each(|(item, &weight)| tree.set(item, weight));
        let mut picks = vec![0.0; weights.len()];
        for n in 0..400 {
            picks[tree.pick((f64::from(n) + 0.5) / 400.0)] += 1.0;
        }
        assert_eq!(picks, weights);
    }
}
