//! `species` and `reaction`.

use super::{Builder, Pair, Parts, Rule};
use crate::program::Kinetics;
use crate::syntax::ast::{Arguments, Definition, Instance, Process, Reaction, Term};

impl Builder<'_> {
    /// `species X = n` is `let X() = idle` and `run n of X()`.
    pub(super) fn species(&mut self, pair: Pair<'_>) {
        let mut keyword = Some(self.span(&pair));
        for stock in Parts::of(pair) {
            let mut parts = Parts::of(stock);
            let name = self.name(&parts.one());
            if let Some(count) = parts.next().map(|count| self.expr(count)) {
                let (span, values) = (name.span, Vec::new());
                let arguments = Arguments { values, span };
                let instance = Instance { name: name.clone(), arguments, location: None, span };
                let instance = Process::Instance(Box::new(instance));
                self.model.runs.push(Process::Copies(Box::new(count), Box::new(instance)));
            }
            self.model.definitions.push(Definition {
                doc: self.doc(keyword.take().into_iter().chain([name.span])),
                name,
                parameters: Vec::new(),
                geometry: None,
                restrictions: Vec::new(),
                branches: Vec::new(),
            });
        }
    }

    pub(super) fn reaction(&self, pair: Pair<'_>) -> Reaction {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let (reactants, products, rate) =
            (self.side(parts.one()), self.side(parts.one()), parts.one());
        let kinetics = if rate.as_rule() == Rule::mass_action {
            Kinetics::MassAction
        } else {
            Kinetics::Whole
        };
        Reaction { reactants, products, kinetics, rate: self.expr(Parts::of(rate).one()), span }
    }

    fn side(&self, pair: Pair<'_>) -> Vec<Term> {
        let terms = Parts::of(pair).filter(|term| term.as_rule() == Rule::term).map(|term| {
            let mut parts = Parts::of(term);
            let coefficient = parts.optional(Rule::number).map(|number| self.number(&number));
            Term { coefficient, name: self.name(&parts.one()) }
        });
        terms.collect()
    }
}
