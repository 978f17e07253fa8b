//! The laws that a written network evaluates after each reaction, in place of thinning.
//!
//! Such a law reads a few counts and nothing else. Counts wander back and forth, so its values are remembered, and
//! nearly every evaluation is one lookup.

use lbs_geometry::{MOST_DIRECT_COUNTS, MOST_DIRECT_LAWS};

use crate::base::ids::{KindId, LawId};
use crate::model::census::Census;
use crate::model::check;
use crate::model::info::{Info, LawUser};
use crate::model::program::Program;

/// How many values of each law are remembered.
const SLOTS: usize = 256;
/// What each count is multiplied by to give a slot. Counts that are near each other then seldom share one.
const STRIDES: [u32; MOST_DIRECT_COUNTS] = [1, 41, 107];

/// The counts that a law reads, in the order of its kinds.
pub(super) type Inputs = [f64; MOST_DIRECT_COUNTS];

#[derive(Clone, Copy, Debug)]
struct Slot {
    inputs: Inputs,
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
            self.0 = vec![
                [Slot { inputs: [-1.0; MOST_DIRECT_COUNTS], rate: 0.0 }; SLOTS];
                info.laws.len()
            ];
        }
    }

    /// The value of each direct law, or NaN if that is no rate. The other laws have 0.
    #[inline(always)]
    pub fn rates<M: Program>(
        &mut self,
        constants: &M::Constants,
        census: &impl Census,
    ) -> [f64; MOST_DIRECT_LAWS] {
        // These are written out, so that each law's kinds are constants.
        macro_rules! each {
            ($($law:literal)*) => { [$(self.rate::<M>(LawId($law), constants, census)),*] };
        }
        each!(0 1 2 3 4 5 6 7)
    }

    #[inline(always)]
    fn rate<M: Program>(
        &mut self,
        law: LawId,
        constants: &M::Constants,
        census: &impl Census,
    ) -> f64 {
        let Some(about) = M::INFO.laws.get(law.index()).filter(|it| it.is_direct) else {
            return 0.0;
        };
        let (inputs, mut place) = (inputs(about.kinds, census), 0_u32);
        for at in 0..about.kinds.len() {
            // This leaves a count in the last bits of the sum, sooner than a conversion would.
            let count = (inputs[at] + (1_u64 << 52) as f64).to_bits() as u32;
            place = place.wrapping_add(count.wrapping_mul(STRIDES[at]));
        }
        let slot = &mut self.0[law.index()][place as usize % SLOTS];
        if (0..about.kinds.len()).any(|at| slot.inputs[at].to_bits() != inputs[at].to_bits()) {
            std::hint::cold_path();
            let value = value::<M>(law, constants, inputs);
            // Adding 0 turns -0 into 0.
            *slot =
                Slot { inputs, rate: if check::is_rate(value) { value + 0.0 } else { f64::NAN } };
        }
        slot.rate
    }
}

#[inline(always)]
pub(super) fn inputs(kinds: &[KindId], census: &impl Census) -> Inputs {
    let count = |at: usize| kinds.get(at).map_or(0.0, |&kind| census.kind(kind));
    [count(0), count(1), count(2)]
}

#[inline(never)]
pub(super) fn value<M: Program>(law: LawId, constants: &M::Constants, inputs: Inputs) -> f64 {
    M::law(constants, law, &LawCensus { kinds: M::INFO.laws[law.index()].kinds, inputs })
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

/// All that a direct law reads.
struct LawCensus {
    kinds: &'static [KindId],
    inputs: Inputs,
}

impl Census for LawCensus {
    fn time(&self) -> f64 {
        f64::NAN
    }

    #[inline(always)]
    fn kind(&self, kind: KindId) -> f64 {
        self.kinds.iter().position(|&it| it == kind).map_or(f64::NAN, |at| self.inputs[at])
    }

    fn region(&self, _: usize) -> f64 {
        f64::NAN
    }
}
