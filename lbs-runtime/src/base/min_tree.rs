//! The least of some numbers, any of which can change in O(log n).

/// A complete binary tree in one list. The root is at 1, the items are the second half, and each other node
/// is the lesser of its children. An item that was never set is infinite.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct MinTree(Vec<f64>);

impl MinTree {
    #[inline]
    pub fn least(&self) -> f64 {
        self.0.get(1).copied().unwrap_or(f64::INFINITY)
    }

    pub fn get(&self, item: usize) -> f64 {
        self.0.get(self.0.len() / 2 + item).copied().unwrap_or(f64::INFINITY)
    }

    /// The first item that has the least number, which must be finite.
    pub fn first_least(&self) -> usize {
        let (items, mut node) = (self.0.len() / 2, 1);
        while node < items {
            node = 2 * node + usize::from(self.0[2 * node] > self.0[2 * node + 1]);
        }
        node - items
    }

    pub fn set(&mut self, item: usize, number: f64) {
        if self.get(item) == number {
            return;
        }
        if item >= self.0.len() / 2 {
            self.grow((item + 1).next_power_of_two());
        }
        let mut node = self.0.len() / 2 + item;
        self.0[node] = number;
        while node > 1 {
            node /= 2;
            self.0[node] = self.0[2 * node].min(self.0[2 * node + 1]);
        }
    }

    #[cold]
    fn grow(&mut self, items: usize) {
        let old = std::mem::replace(&mut self.0, vec![f64::INFINITY; 2 * items]);
        self.0[items..][..old.len() / 2].copy_from_slice(&old[old.len() / 2..]);
        for node in (1..items).rev() {
            self.0[node] = self.0[2 * node].min(self.0[2 * node + 1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::MinTree;
    use crate::base::random::Stream;

    #[test]
    fn it_agrees_with_a_search_of_a_list() {
        let (mut tree, mut list, mut stream) =
            (MinTree::default(), [f64::INFINITY; 70], Stream::new(1));
        assert_eq!(tree.least(), f64::INFINITY);
        for turn in 0..2000 {
            let (item, number) = (stream.below(1 + turn / 30) as usize, stream.below(40) as f64);
            tree.set(item, number);
            list[item] = number;
            let least = list.iter().copied().fold(f64::INFINITY, f64::min);
            let first = list.iter().position(|&number| number == least);
            assert_eq!((tree.least(), Some(tree.first_least())), (least, first));
        }
    }
}
