//! The order in which the products of one reaction are placed.

use super::Parents;
use crate::model::kinds::KindTable;
use crate::model::products::{Products, Round};
use crate::model::program::Program;

/// For each instance with a position, in the order of placing, its number among the products.
#[derive(Default)]
pub(super) struct Turns {
    pub order: Vec<u32>,
    /// The instances with no location, in the order in which they share out their turns.
    yielding: Vec<u32>,
}

impl Turns {
    /// Orders the products by round, and within a round as they are written.
    #[inline]
    pub fn arrange<M: Program>(
        &mut self,
        products: &Products<M>,
        parents: &Parents,
        kinds: &KindTable,
    ) {
        self.order.clear();
        let (mut rounds, mut yielding) = (0, 0);
        let mut is_in_order =
            products.instances == products.stored.len() as u64 && !products.has_unlocated;
        for product in &products.stored {
            is_in_order &= rounds >> product.round as u8 <= 1;
            rounds |= 1 << product.round as u8;
            yielding += usize::from(product.is_yielding());
        }
        if is_in_order {
            self.order.extend(0..products.stored.len() as u32);
            rounds = 0;
        } else if let (2, [_, _]) = (products.instances, &products.stored[..])
            && !products.has_unlocated
        {
            self.order.extend([1, 0]);
            rounds = 0;
        }
        for round in [Round::Fixed, Round::Touching, Round::Random] {
            if rounds >> round as u8 & 1 == 0 {
                continue;
            }
            for (group, times) in products.groups() {
                let due = group.filter(|&number| products.stored[number].round == round);
                for _ in 0..if due.clone().next().is_some() { times } else { 0 } {
                    due.clone().for_each(|number| self.order.push(number as u32));
                }
            }
        }
        if yielding > 1 {
            self.share_out(products, parents, kinds);
        }
    }

    /// An instance with no location is pushed aside by those before it. So that the order of `|`
    /// does not decide which, their turns go first to those of their parent's own kind, and then to
    /// the larger before the smaller.
    fn share_out<M: Program>(
        &mut self,
        products: &Products<M>,
        parents: &Parents,
        kinds: &KindTable,
    ) {
        let product = |number: u32| &products.stored[number as usize];
        let precedence = |number: u32| {
            let product = product(number);
            let parent = parents.of(product).expect("only a parent's products yield");
            let size = kinds[M::kind(&product.state)].bound * parent.this.scale;
            (product.is_like(parent.reactant.kind), size)
        };
        self.yielding.clear();
        self.yielding.extend(self.order.iter().filter(|&&number| product(number).is_yielding()));
        self.yielding.sort_by(|&a, &b| {
            let (a, b) = (precedence(a), precedence(b));
            b.0.cmp(&a.0).then(b.1.total_cmp(&a.1))
        });
        let turns = self.order.iter_mut().filter(|number| product(**number).is_yielding());
        turns.zip(&self.yielding).for_each(|(turn, &number)| *turn = number);
    }
}
