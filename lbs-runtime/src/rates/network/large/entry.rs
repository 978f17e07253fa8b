//! One propensity of a large network, for each entity of its owner.

use smallvec::SmallVec;

use crate::base::ids::{KindId, LawId};
use crate::model::tables::Kinetics;
use crate::rates::network::Propensity;
use crate::rules::reaction::multiplicity;

/// How many counts a plain propensity may change.
pub(super) const PLAIN_CHANGES: usize = 4;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Entry {
    /// That of a law is its bound.
    pub rate: f64,
    /// How often it has fired in a burst.
    pub fired: u64,
    pub form: Form,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Form {
    Plain(Plain),
    General(Box<General>),
}

/// A propensity with no law and at most one partner, which makes a few small changes. It takes no branch
/// to evaluate or to apply.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Plain {
    /// Changes of 0 to the last kind fill the rest.
    pub kinds: [KindId; PLAIN_CHANGES],
    pub changes: [i8; PLAIN_CHANGES],
    pub growth: i8,
    /// The rate is multiplied by `slope` times this kind's count, plus `offset`. With no partner they are 0 and 1.
    pub partner: KindId,
    slope: bool,
    offset: i8,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct General {
    kinetics: Kinetics,
    partners: Vec<Partner>,
    pub law: Option<LawId>,
    /// Only the rules can make the reaction if this is absent.
    pub changes: Option<Vec<(KindId, i64)>>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Partner {
    kind: KindId,
    copies: u64,
    /// Whether it is of the owner's kind, so that one of its entities is taken already.
    is_owner: bool,
}

impl Entry {
    pub fn new(propensity: &Propensity, owner: Option<KindId>) -> Self {
        let partners = propensity.reactants.iter().filter_map(|&(kind, copies)| {
            let is_owner = Some(kind) == owner;
            Some(Partner { kind, copies: copies - u64::from(is_owner), is_owner })
                .filter(|it| it.copies > 0)
        });
        let partners: SmallVec<[_; 2]> = partners.collect();
        let general = || General {
            kinetics: propensity.kinetics,
            partners: partners.to_vec(),
            law: propensity.law,
            changes: propensity.changes.as_deref().map(<[_]>::to_vec),
        };
        let form = Plain::new(propensity, &partners)
            .map_or_else(|| Form::General(general().into()), Form::Plain);
        Self { rate: propensity.rate, fired: 0, form }
    }

    /// The kinds of its partners.
    pub fn partners(&self) -> impl Iterator<Item = KindId> {
        let (plain, general) = match &self.form {
            Form::Plain(plain) => (plain.slope.then_some(plain.partner), &[][..]),
            Form::General(general) => (None, &general.partners[..]),
        };
        plain.into_iter().chain(general.iter().map(|partner| partner.kind))
    }

    /// Its rate for each entity of the owner, given the counts of the partners.
    #[inline(always)]
    pub fn weight(&self, count: impl Fn(KindId) -> u64) -> f64 {
        match &self.form {
            Form::Plain(plain) => self.rate * plain.factor(count(plain.partner)).max(0) as f64,
            Form::General(_) if self.rate == 0.0 => 0.0,
            Form::General(general) => self.rate * general.factor(&count),
        }
    }
}

impl Plain {
    fn new(propensity: &Propensity, partners: &[Partner]) -> Option<Self> {
        let all = propensity.changes.as_ref().filter(|all| all.len() <= PLAIN_CHANGES)?;
        let mut plain = Self {
            kinds: [all.last()?.0; PLAIN_CHANGES],
            changes: [0; PLAIN_CHANGES],
            growth: all.iter().map(|change| change.1).sum::<i64>().try_into().ok()?,
            partner: all[0].0,
            slope: false,
            offset: 1,
        };
        for (place, &(kind, change)) in all.iter().enumerate() {
            (plain.kinds[place], plain.changes[place]) = (kind, change.try_into().ok()?);
        }
        match (partners, propensity.kinetics) {
            ([], _) => {}
            (&[Partner { kind, copies: 1, is_owner }], Kinetics::MassAction) => {
                (plain.partner, plain.slope, plain.offset) = (kind, true, -i8::from(is_owner));
            }
            _ => return None,
        }
        propensity.law.is_none().then_some(plain)
    }

    /// What the rate is multiplied by, given the count of `partner`. It is -1 if the partner is the owner's
    /// kind and its count is 0.
    #[inline(always)]
    pub fn factor(&self, count: u64) -> i64 {
        (count as i64 & -i64::from(self.slope)) + i64::from(self.offset)
    }
}

impl General {
    fn factor(&self, count: &dyn Fn(KindId) -> u64) -> f64 {
        let left = |it: &Partner| (count(it.kind).saturating_sub(it.is_owner.into()), it.copies);
        multiplicity(self.kinetics, self.partners.iter().map(left))
    }
}
