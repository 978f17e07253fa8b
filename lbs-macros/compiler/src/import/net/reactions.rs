//! The reactions of a `.net` file, at the rates that BioNetGen's own simulator gives them.
//!
//! There `A + A` at k fires at k·n·(n − 1), as it does in the language. The half is already in k.

use super::blocks::{Line, Piece};
use super::{Reader, Stock};
use crate::Span;
use crate::import::Result;
use crate::import::budget::admit;
use crate::import::expr::{Expr, Op};
use crate::import::law::Product;
use crate::import::network::{Rate, Reaction, Side, malformed};

/// The most species on one side of a reaction.
const MOST_SPECIES: usize = 1_000;

/// A rate law that is written as its name and then its constants.
#[derive(Clone, Copy)]
enum Law {
    Elementary,
    Saturation,
    MichaelisMenten,
    Hill,
}

const LAWS: [(&str, Law); 4] = [
    ("Ele", Law::Elementary),
    ("Sat", Law::Saturation),
    ("MM", Law::MichaelisMenten),
    ("Hill", Law::Hill),
];

impl<'a> Reader<'a> {
    pub(super) fn reaction(&mut self, Line { content, comment }: Line<'a>) -> Result<()> {
        let (number, rest) = content.numbered();
        let (reactants, rest) = rest.word();
        let (products, rate) = rest.word();
        if number.is_none() || rate.text.is_empty() {
            let message = "a reaction is a number, its reactants, its products and its rate";
            return Err(malformed(message, content.span()));
        }
        let (reactants, products) = (self.places(reactants)?, self.places(products)?);
        let reaction = Reaction {
            rate: self.rate(rate, &reactants)?,
            reactants: self.side(&reactants),
            products: self.side(&products),
            remark: comment.trim_start_matches('_').to_owned(),
            origin: content.span(),
        };
        self.network.reactions.push(reaction);
        Ok(())
    }

    /// The places of some species in their block. Species 0 is nothing.
    fn places(&self, list: Piece<'_>) -> Result<Vec<usize>> {
        let mut places = Vec::new();
        for item in list.items() {
            if places.len() == MOST_SPECIES {
                let message = format!("this list is too long: the limit is {MOST_SPECIES} species");
                return Err(crate::Diagnostic::new(crate::Code::Limit, list.span(), message));
            }
            if item.text != "0" {
                places.push(self.place(item)?);
            }
        }
        Ok(places)
    }

    fn side(&self, places: &[usize]) -> Side {
        let mut side = Side::new();
        for &place in places {
            let Stock::Counted(species) = self.species[place] else { continue };
            match side.iter_mut().find(|(known, _)| *known == species) {
                Some((_, coefficient)) => *coefficient += 1,
                None => side.push((species, 1)),
            }
        }
        side
    }

    fn rate(&mut self, written: Piece<'a>, reactants: &[usize]) -> Result<Rate> {
        let is_counted = |&place: &usize| matches!(self.species[place], Stock::Counted(_));
        let key = reactants.iter().all(is_counted).then_some((written.text, reactants.len()));
        if let Some(known) = key.and_then(|key| self.rates.get(&key)) {
            return Ok(known.clone());
        }
        if let Some((factor, law, constants)) = named_law(written) {
            let factor = factor.map_or(Ok(Expr::number(1.0)), |factor| self.formula(factor))?;
            let constants = constants.into_iter().map(|constant| self.formula(constant));
            let constants = constants.collect::<Result<Vec<_>>>()?;
            return self.named_rate(factor, law, &constants, reactants, written.span());
        }
        let constant = self.formula(written)?;
        let rate = self.mass_action(constant, reactants, written.span())?;
        self.rates.extend(key.map(|key| (key, rate.clone())));
        Ok(rate)
    }

    /// The rate of a law that is `constant` times the amount of each reactant.
    fn mass_action(&mut self, constant: Expr, reactants: &[usize], span: Span) -> Result<Rate> {
        self.network.budget.spend(reactants.len().pow(2), span)?;
        let scale = self.network.scale();
        let mut factors = Product::atom(&scale);
        for (index, place) in reactants.iter().enumerate() {
            factors = factors.times(match &self.species[*place] {
                Stock::Counted(_) => Product::atom(&scale).power(-1),
                Stock::Fixed(amount) => {
                    let taken = reactants[..index].iter().filter(|&other| other == place).count();
                    let left = amount.clone() - Expr::number(taken as f64) / scale.clone();
                    let left = Expr::op(Op::Max, [Expr::number(0.0), left]);
                    Product::atom(if taken == 0 { amount } else { &left })
                }
            });
        }
        admit(Product::atom(&constant).times(factors).to_expr(), span).map(Rate::MassAction)
    }

    fn named_rate(
        &mut self,
        factor: Expr,
        law: Law,
        constants: &[Expr],
        reactants: &[usize],
        span: Span,
    ) -> Result<Rate> {
        let amounts: Vec<_> = reactants.iter().map(|&place| self.amount(place)).collect();
        let (number, scale) = (Expr::number, self.network.scale());
        let k = constants.first().map_or(factor.clone(), |first| factor * first.clone());
        match (law, constants, &amounts[..]) {
            (Law::Elementary, [_], _) => self.mass_action(k, reactants, span),
            (Law::Saturation, [_], _) => Ok(Rate::Whole(k * scale)),
            (Law::Saturation, [_, halves @ ..], _) if halves.len() <= amounts.len() => {
                let sums = halves.iter().zip(&amounts).map(|(half, x)| half.clone() + x.clone());
                let sums = Expr::op(Op::Product, sums.collect::<Vec<_>>());
                self.mass_action(k / sums, reactants, span)
            }
            (Law::Hill, [_, half, n], [x, ..]) => {
                let sum = half.clone().pow(n.clone()) + x.clone().pow(n.clone());
                // Mass action supplies one power of a count, which is then at least 1.
                let (exponent, reactants) = match x.is_constant() {
                    true => (n.clone(), &reactants[1..]),
                    false => (n.clone() - number(1.0), reactants),
                };
                self.mass_action(k * x.clone().pow(exponent) / sum, reactants, span)
            }
            // The substrate that is free is the root of a quadratic.
            (Law::MichaelisMenten, [_, km], [substrate, enzymes @ ..]) if !enzymes.is_empty() => {
                let enzyme = Expr::op(Op::Sum, enzymes);
                let b = substrate.clone() - km.clone() - enzyme.clone();
                let square = b.clone().pow(number(2.0));
                let root =
                    Expr::op(Op::Sqrt, [square + number(4.0) * substrate.clone() * km.clone()]);
                let free = (b + root) / number(2.0);
                let rate = scale * k * enzyme * free.clone() / (km.clone() + free);
                admit(rate, span).map(Rate::Whole)
            }
            _ => {
                Err(malformed("this rate law has the wrong number of constants or reactants", span)
                    .help(
                        "the forms are `Sat k K…`, `MM kcat Km` with an enzyme, and `Hill k K n`",
                    ))
            }
        }
    }
}

/// The factor, the law and the constants of a rate such as `2*Sat k K`.
fn named_law(rate: Piece<'_>) -> Option<(Option<Piece<'_>>, Law, Vec<Piece<'_>>)> {
    let (first, mut rest) = rate.word();
    let name = first.text.rsplit('*').next()?;
    let &(_, law) = LAWS.iter().find(|law| law.0 == name && !rest.text.is_empty())?;
    let factor = (first.text != name).then(|| first.shortened(name.len() + 1));
    let mut constants = Vec::new();
    while !rest.text.is_empty() {
        constants.push(rest.word().0);
        rest = rest.word().1;
    }
    Some((factor, law, constants))
}
