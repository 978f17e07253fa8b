//! The laws that a written network evaluates after each reaction, in place of thinning.
//!
//! Such a law is a function of a few inputs, which are counts, or sums and products of counts. Counts wander back
//! and forth, so its values are remembered, and nearly every evaluation is one lookup.

use lbs_geometry::{MOST_DIRECT_INPUTS, MOST_DIRECT_LAWS};

use crate::base::ids::{KindId, LawId};
use crate::model::census::Census;
use crate::model::check;
use crate::model::info::{Info, LawUser};
use crate::model::program::Program;

/// How many values of each law are remembered.
const SLOTS: usize = 256;
/// What each count is multiplied by to give a slot. Counts that are near each other then seldom share one.
const STRIDES: [u32; MOST_DIRECT_INPUTS] = [1, 41, 107];

/// 2^64 over the golden ratio. The top bits of a product with it depend on all bits of the other factor.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Debug)]
struct Slot {
    /// Their bits.
    inputs: [u64; MOST_DIRECT_INPUTS],
    /// It is NaN if the law's value is no rate.
    rate: f64,
}

/// It only saves time, so a checkpoint leaves it out.
#[derive(Clone, Debug, Default)]
pub(super) struct Memo(Vec<[Slot; SLOTS]>);

impl Memo {
    /// Makes room for a model's laws, unless there is some.
    #[inline]
    pub fn prepare(&mut self, info: &Info) {
        if self.0.is_empty() {
            // No arithmetic gives these bits, which are those of a signalling NaN.
            let unused =
                Slot { inputs: [f64::INFINITY.to_bits() + 1; MOST_DIRECT_INPUTS], rate: f64::NAN };
            self.0 = vec![[unused; SLOTS]; info.laws.len()];
        }
    }

    /// The value of each direct law, or NaN if that is no rate. The other laws have 0.
    #[inline(always)]
    pub fn rates<M: Program>(
        &mut self,
        constants: &M::Constants,
        census: &impl Census,
        evaluate: impl Fn(LawId) -> f64,
    ) -> [f64; MOST_DIRECT_LAWS] {
        // These are written out, so that each law's kinds are constants.
        macro_rules! each {
            ($($law:literal)*) => { [$(self.rate::<M>(LawId($law), constants, census, &evaluate)),*] };
        }
        each!(0 1 2 3 4 5 6 7)
    }

    #[inline(always)]
    fn rate<M: Program>(
        &mut self,
        law: LawId,
        constants: &M::Constants,
        census: &impl Census,
        evaluate: &impl Fn(LawId) -> f64,
    ) -> f64 {
        let Some(about) = M::INFO.laws.get(law.index()).filter(|it| it.is_direct) else {
            return 0.0;
        };
        let (inputs, place) = if about.kinds.len() <= MOST_DIRECT_INPUTS {
            by_counts(about.kinds, census)
        } else {
            by_parts(M::law_parts(constants, law, census))
        };
        let slot = &mut self.0[law.index()][place % SLOTS];
        if (0..about.kinds.len().min(MOST_DIRECT_INPUTS)).any(|at| slot.inputs[at] != inputs[at]) {
            std::hint::cold_path();
            *slot = Slot { inputs, rate: as_rate(evaluate(law)) };
        }
        debug_assert_eq!(
            slot.rate.to_bits(),
            as_rate(evaluate(law)).to_bits(),
            "a law has another input"
        );
        slot.rate
    }
}

#[inline(always)]
fn as_rate(value: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    if check::is_rate(value) { value + 0.0 } else { f64::NAN }
}

/// The bits of a few counts, and their slot.
#[inline(always)]
fn by_counts(kinds: &[KindId], census: &impl Census) -> ([u64; MOST_DIRECT_INPUTS], usize) {
    let (mut inputs, mut place) = ([0; MOST_DIRECT_INPUTS], 0_u32);
    for at in 0..kinds.len() {
        let count = census.kind(kinds[at]);
        inputs[at] = count.to_bits();
        // This leaves a count in the last bits of the sum, sooner than a conversion would.
        let count = (count + (1_u64 << 52) as f64).to_bits() as u32;
        place = place.wrapping_add(count.wrapping_mul(STRIDES[at]));
    }
    (inputs, place as usize)
}

/// The bits of any numbers, and their slot.
#[inline(always)]
fn by_parts([a, b, c]: [f64; MOST_DIRECT_INPUTS]) -> ([u64; MOST_DIRECT_INPUTS], usize) {
    let inputs = [a.to_bits(), b.to_bits(), c.to_bits()];
    let mixed =
        (inputs[0] ^ inputs[1].rotate_right(21) ^ inputs[2].rotate_right(42)).wrapping_mul(MIXER);
    (inputs, (mixed >> (u64::BITS - SLOTS.ilog2())) as usize)
}

/// Whether an entity offers a channel that has this law, with or without a partner.
pub(super) fn is_offered_on_channel(
    law: LawId,
    info: &Info,
    census: &dyn Fn(KindId) -> f64,
) -> bool {
    let has_law = |channel| {
        let mut users = info.laws[law.index()].users.iter();
        users.any(|&user| matches!(user, LawUser::Channel(id, _) if id == channel))
    };
    (info.each_kind()).any(|(id, kind)| {
        kind.fixed_offers.iter().any(|it| has_law(it.channel)) && census(id) > 0.0
    })
}
