//! A kinetic law as one reaction, or one for each direction.
//!
//! The law's algebra decides, in this order:
//!
//! 1. A law of one sign goes one way.
//! 2. A difference of two rates, each of which is 0 without its reactants, goes both ways at once.
//! 3. Any other goes whichever way its sign says at the moment.

mod probe;
mod product;
mod split;

use self::probe::ever_exceeds;
pub(super) use self::product::Product;
use self::split::{Halves, vanishes};
use super::Result;
use super::budget::Budget;
use super::expr::{Expr, Op, SpeciesId};
use super::network::{Label, Network, Rate, Reaction, Side};
use super::sign::Sign;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span};

/// The algebra takes time in the square of a law's size, so a larger law is judged by its sign alone.
const MOST_TERMS: usize = 2_000;

/// What a reaction uses up and makes. No species is on both sides.
pub(super) struct Change {
    pub consumed: Side,
    pub produced: Side,
}

/// Adds the reactions that make a change at the net rate `law`, in events for each unit of time.
pub(super) fn add(network: &mut Network, label: &Label, change: &Change, law: &Expr) -> Result<()> {
    let (span, size) = (label.origin, law.size());
    let sides = change.consumed.len() + change.produced.len();
    network.budget.spend(size * (1 + sides + size.min(MOST_TERMS) / 16), span)?;
    let law = if size <= MOST_TERMS { Product::of(law) } else { Product::atom(law) };
    let (forwards, backwards, note) = match law.sign() {
        Sign::Zero | Sign::Plus => (Some(law), None, ""),
        Sign::Minus => (None, Some(law.negated()), ""),
        Sign::Either => {
            let halves = (size <= MOST_TERMS).then(|| Halves::of(law.clone())).flatten();
            match halves {
                Some(halves) if is_net(&halves, change, &mut network.budget, span)? => {
                    (Some(halves.plus), Some(halves.minus), "")
                }
                _ => {
                    warn_if_it_turns(network, label, &law.to_expr())?;
                    let backwards = positive_part(law.clone().negated());
                    (Some(positive_part(law)), Some(backwards), " while its law is negative")
                }
            }
        }
    };
    let title = label.title();
    let Change { consumed, produced } = change;
    network.reactions.extend(forwards.map(|rate| reaction(consumed, produced, &rate, title, span)));
    let title = format!("{}, backwards{note}", label.name);
    network
        .reactions
        .extend(backwards.map(|rate| reaction(produced, consumed, &rate, title, span)));
    Ok(())
}

/// Whether two halves are the rates of two directions. A half that is always the smaller is only a
/// way to write a lesser rate, and to run it would add noise.
fn is_net(halves: &Halves, change: &Change, budget: &mut Budget, span: Span) -> Result<bool> {
    let (plus, minus, zero) = (halves.plus.to_expr(), halves.minus.to_expr(), Expr::number(0.0));
    for (rate, other, side) in
        [(&plus, &minus, &change.consumed), (&minus, &plus, &change.produced)]
    {
        if !side.iter().all(|&(species, _)| vanishes(rate, species)) {
            return Ok(false);
        }
        // A direction that is off at the defaults is kept, since a run may switch it on.
        // The other direction may be NaN at the defaults, and then cannot show that this one is the smaller.
        if !ever_exceeds(rate, other, budget, span)?
            && ever_exceeds(rate, &zero, budget, span)?
            && ever_exceeds(other, &zero, budget, span)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

fn warn_if_it_turns(network: &mut Network, label: &Label, law: &Expr) -> Result<()> {
    let (budget, span, zero) = (&mut network.budget, label.origin, Expr::number(0.0));
    if ever_exceeds(&zero, law, budget, span)? && ever_exceeds(law, &zero, budget, span)? {
        let message = format!(
            "the law of {} changes sign and cannot be split into two directions, so its noise is \
             too small",
            quoted(&label.name)
        );
        let help = "it runs one way at a time, by its sign; for the true noise, give each \
                    direction a reaction of its own";
        network.warn(Diagnostic::new(Code::LawBySign, span, message).help(help));
    }
    Ok(())
}

/// `max(0, law)`, with the factors of known sign left outside.
fn positive_part(law: Product) -> Product {
    let unsigned = law.unsigned_factors();
    let rest = law.times(unsigned.clone().power(-1));
    let (rest, unsigned) = match rest.sign() {
        Sign::Minus => (rest.negated(), unsigned.negated()),
        _ => (rest, unsigned),
    };
    rest.times(Product::atom(&Expr::op(Op::Max, [Expr::number(0.0), unsigned.to_expr()])))
}

/// It is mass action if the rate has a factor for each reactant. Other counts that are factors then
/// stand on both sides.
fn reaction(
    consumed: &Side,
    produced: &Side,
    rate: &Product,
    remark: String,
    origin: Span,
) -> Reaction {
    let (chosen, rest) = rate.choices();
    let (mut reactants, mut products) = (consumed.clone(), produced.clone());
    if !consumed.iter().all(|&(species, needed)| coefficient(&chosen, species) >= needed) {
        return Reaction { reactants, products, rate: Rate::Whole(rate.to_expr()), remark, origin };
    }
    for (species, order) in chosen {
        let spare = order - coefficient(consumed, species);
        for side in [&mut reactants, &mut products].into_iter().filter(|_| spare > 0) {
            match side.iter_mut().find(|(known, _)| *known == species) {
                Some((_, coefficient)) => *coefficient += spare,
                None => side.push((species, spare)),
            }
        }
    }
    Reaction { reactants, products, rate: Rate::MassAction(rest.to_expr()), remark, origin }
}

fn coefficient(side: &Side, species: SpeciesId) -> u32 {
    side.iter().find(|(known, _)| *known == species).map_or(0, |&(_, coefficient)| coefficient)
}
