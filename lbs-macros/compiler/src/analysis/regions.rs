//! The different `count(X in S)` of a model.

use std::collections::HashMap;

use crate::program::{DefinitionId, Expr, ExprKind, Program, digest};
use crate::{reads, walk};

pub(crate) struct Regions<'a> {
    /// Each one's kind and space.
    pub all: Vec<(DefinitionId, &'a Expr)>,
    /// How many of the first stand elsewhere than in `plot`, so that a run keeps their counts up to date.
    pub watched: usize,
    numbers: HashMap<u128, usize>,
}

impl<'a> Regions<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let mut regions = Self { all: Vec::new(), watched: 0, numbers: HashMap::new() };
        reads::in_dynamics(program, &mut |expr| regions.add(expr));
        regions.watched = regions.all.len();
        program.columns.iter().for_each(|column| regions.add(&column.value));
        regions
    }

    fn add(&mut self, root: &'a Expr) {
        walk::expr(root, &mut |expr| {
            if let ExprKind::Count(kind, Some(space)) = &expr.kind
                && *self.numbers.entry(digest::of(expr)).or_insert(self.all.len()) == self.all.len()
            {
                self.all.push((*kind, space));
            }
        });
    }

    /// The place of a `count(X in S)` among [`Self::all`].
    pub fn number(&self, count: &Expr) -> usize {
        self.numbers[&digest::of(count)]
    }
}
