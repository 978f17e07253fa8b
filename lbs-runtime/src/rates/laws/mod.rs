//! The laws: rates that read the time or a count, and follow them exactly.
//!
//! Each law has a [bound] that holds for a window of time and for ranges of its [inputs]. The other parts
//! take that bound for the rate, and a candidate is then accepted in proportion to the law's value. Windows
//! and ranges grow while they run out, and shrink while candidates are rejected. They depend only on the past
//! of the run, so neither the result's distribution nor an observer has a say in them.

mod bound;
mod inputs;
pub(super) mod own;
pub(super) mod renewal;
pub(super) mod users;

use lbs_geometry::interval::Interval;

use crate::base::audit::{Method, Methods, ensure};
use crate::base::ids::{KindId, LawId};
use crate::base::min_tree::MinTree;
use crate::base::random::Stream;
use crate::model::census::{Counts, Ranges};
use crate::model::check;
use crate::model::info::{Info, LawInfo, LawUser};
use crate::model::program::Program;
use bound::{Subject, Window};
use inputs::Inputs;

/// A law whose value is a fault is no fault while nobody offers it. It then lies dormant with this bound, which
/// weighs nothing until somebody does, and is then chosen before any time to speak of has passed.
const DORMANT: Interval = Interval::new(0.0, 1e150);
/// A new bound costs about as much as this many rejected candidates, and one more for each weight that it changes.
const PATIENCE: u64 = 10;

/// The generated code of the laws that are not a kind's own.
pub(crate) trait LawCode {
    fn value(&self, law: LawId, counts: &Counts<'_>) -> f64;
    fn bounds(&self, law: LawId, ranges: &Ranges<'_>) -> Interval;
}

/// That code for the model `M`.
pub(crate) struct Generated<'a, M: Program>(pub &'a M::Constants);

impl<M: Program> LawCode for Generated<'_, M> {
    fn value(&self, law: LawId, counts: &Counts<'_>) -> f64 {
        M::law(self.0, law, counts)
    }

    fn bounds(&self, law: LawId, ranges: &Ranges<'_>) -> Interval {
        M::law_bounds(self.0, law, ranges)
    }
}

/// What becomes of a candidate whose rate is a law.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Accepted,
    Rejected,
    /// It is rejected, and the law needs a new bound before the next candidate is drawn.
    TooLoose,
    /// The law has this value, which is no rate.
    Invalid(f64),
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Law {
    /// A law that is a kind's own has these two for each entity instead.
    bound: Interval,
    window: Window,
    /// How many weights have it for their rate.
    users: u64,
    /// How many weights one of its counts can change by leaving its range.
    fellow_users: u64,
    /// How many candidates it has rejected since it last narrowed its ranges.
    rejections: u64,
    /// Whether it is in [`Laws::stale`].
    is_stale: bool,
    is_dormant: bool,
    /// Whether the network evaluates it. Its bound then stays 0.
    is_direct: bool,
    /// Whether its ranges are to be narrowed before it gets a new bound.
    is_too_loose: bool,
    /// Whether its bound is for the present counts alone. Another law may since have narrowed the ranges that
    /// they share, so the ranges do not tell.
    has_exact_counts: bool,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Laws {
    all: Vec<Law>,
    inputs: Inputs,
    /// The laws that need a new bound.
    stale: Vec<LawId>,
    /// The end of each law's window.
    ends: MinTree,
    /// The dormant laws that are a channel's rate. One offer on a channel has no weight, so the weights cannot
    /// tell when those are offered.
    dormant_channels: Vec<LawId>,
}

struct Shared<'a> {
    code: &'a dyn LawCode,
    law: LawId,
    counts: &'a Counts<'a>,
}

impl Subject for Shared<'_> {
    fn bounds(&self, ranges: &Ranges<'_>) -> Interval {
        self.code.bounds(self.law, ranges)
    }

    fn at_instant(&self, ranges: &Ranges<'_>) -> Interval {
        // Adding 0 turns -0 into 0.
        (self.code.value(self.law, &Counts { time: ranges.time.low, ..*self.counts }) + 0.0).into()
    }
}

impl Laws {
    /// The laws of a run with no entities, which keeps so many counts of regions. All need a bound, except for
    /// the direct ones if the network `evaluates_direct` ones.
    pub fn new(info: &Info, regions: usize, evaluates_direct: bool) -> Self {
        if !info.has_laws() {
            return Self::default();
        }
        let is_direct = |law: &LawInfo| evaluates_direct && law.is_direct;
        let inputs = Inputs::new(info, regions, is_direct);
        let mut users: Vec<_> = info.laws.iter().map(|law| law.users.len() as u64).collect();
        let of_reactions =
            info.tables.each_reaction().filter_map(|(_, reaction)| reaction.rate.law());
        of_reactions.for_each(|law| users[law.index()] += 1);
        let by_input: Vec<u64> = (0..info.kinds.len() + regions)
            .map(|input| inputs.readers(input).iter().map(|law| users[law.index()]).sum())
            .collect();
        let all = info.laws.iter().zip(users).map(|(law, users)| Law {
            bound: 0.0.into(),
            window: Window::FIRST,
            users,
            fellow_users: inputs.of(law).map(|input| by_input[input]).max().unwrap_or(0),
            rejections: 0,
            is_stale: false,
            is_direct: is_direct(law),
            is_dormant: false,
            is_too_loose: false,
            has_exact_counts: false,
        });
        let mut laws = Self { all: all.collect(), inputs, ..Self::default() };
        (0..info.laws.len() as u32).rev().for_each(|law| laws.mark_stale(LawId(law)));
        laws
    }

    /// When the first window ends.
    #[inline]
    pub fn next_end(&self) -> f64 {
        self.ends.least()
    }

    /// The counts of a kind for which all bounds hold.
    #[inline]
    pub fn range(&self, kind: KindId) -> Interval {
        self.inputs.range(kind)
    }

    /// Whether a kind's count is in that range.
    #[inline]
    pub fn is_in_range(&self, kind: KindId, count: u64) -> bool {
        self.inputs.is_in_range(kind, count)
    }

    /// Notes a kind's count, and tells whether it has left that range.
    #[inline]
    pub fn note(&mut self, kind: KindId, count: u64) -> bool {
        self.inputs.note(kind, count)
    }

    /// The share of a law's candidates that are sure to be accepted.
    #[inline]
    pub fn sure_share(&self, law: LawId) -> f64 {
        let Interval { low, high, .. } = self.all[law.index()].bound;
        if low == high { 1.0 } else { low / high }
    }

    #[inline]
    pub fn has_dormant_channel(&self) -> bool {
        !self.dormant_channels.is_empty()
    }

    /// Whether no bound can have run out by `now`.
    #[inline]
    pub(super) fn is_current(&self, now: f64) -> bool {
        self.stale.is_empty()
            && !self.inputs.may_have_strays()
            && self.next_end() > now
            && self.dormant_channels.is_empty()
    }

    fn mark_stale(&mut self, law: LawId) {
        let Law { is_stale, is_direct, .. } = &mut self.all[law.index()];
        if !*is_direct && !std::mem::replace(is_stale, true) {
            self.stale.push(law);
        }
    }

    /// Makes every law stale, with a window like its first.
    pub(super) fn forget_windows(&mut self) {
        for law in 0..self.all.len() {
            self.all[law].window = Window::FIRST;
            self.mark_stale(LawId(law as u32));
        }
    }

    /// Finds the laws whose windows have ended, or whose counts have left their ranges.
    fn find_stale(&mut self, counts: &Counts<'_>) {
        let (all, stale) = (&mut self.all, &mut self.stale);
        self.inputs.follow(counts, |id| {
            let law = &mut all[id.index()];
            if !law.is_dormant && !std::mem::replace(&mut law.is_stale, true) {
                stale.push(id);
            }
        });
        while self.ends.least() <= counts.time {
            let law = self.ends.first_least();
            self.ends.set(law, f64::INFINITY);
            self.all[law].window.lengthen();
            self.mark_stale(LawId(law as u32));
        }
    }

    /// A law that needs a new bound, with the ranges that the bound is to hold for.
    fn take_stale(&mut self, info: &Info, counts: &Counts<'_>) -> Option<LawId> {
        let id = self.stale.pop()?;
        self.all[id.index()].is_stale = false;
        if std::mem::take(&mut self.all[id.index()].is_too_loose) {
            self.inputs.narrow(&info.laws[id.index()], counts);
        }
        self.all[id.index()].has_exact_counts = self.inputs.are_exact(&info.laws[id.index()]);
        Some(id)
    }

    /// Gives a law that is not a kind's own a new bound, and gives that.
    fn renew(&mut self, id: LawId, info: &Info, code: &dyn LawCode, counts: &Counts<'_>) -> f64 {
        let (law, about) = (&mut self.all[id.index()], &info.laws[id.index()]);
        let subject = Shared { code, law: id, counts };
        let found = bound::find(&subject, about, &mut law.window, &mut self.inputs, counts);
        if law.is_dormant != found.is_none()
            && about.users.iter().any(|it| matches!(it, LawUser::Channel(..)))
        {
            self.dormant_channels.retain(|&other| other != id);
            self.dormant_channels.extend(found.is_none().then_some(id));
        }
        (law.bound, law.is_dormant) = (found.unwrap_or(DORMANT), found.is_none());
        self.ends.set(id.index(), if law.is_dormant { f64::INFINITY } else { law.window.end });
        law.bound.high
    }

    /// Decides on a candidate that is drawn at the law's bound.
    pub fn judge(
        &mut self,
        id: LawId,
        info: &Info,
        code: &dyn LawCode,
        counts: &Counts<'_>,
        stream: &mut Stream,
    ) -> Verdict {
        let uniform = stream.uniform();
        if uniform < self.sure_share(id) {
            return Verdict::Accepted;
        }
        self.judge_by_value(id, uniform, counts.time, info, |time| {
            code.value(id, &Counts { time, ..*counts })
        })
    }

    /// The same, given a uniform number that is not below [`Self::sure_share`], and the law's value at a time.
    pub fn judge_by_value(
        &mut self,
        id: LawId,
        uniform: f64,
        now: f64,
        info: &Info,
        value_at: impl FnOnce(f64) -> f64,
    ) -> Verdict {
        let law = &mut self.all[id.index()];
        let time = match law.is_dormant {
            true if now > Window::after_instant(law.window.start) => now,
            true => law.window.start,
            false => now.min(law.window.last),
        };
        let value = value_at(time);
        if !check::is_rate(value) {
            return Verdict::Invalid(value);
        }
        if law.is_dormant {
            self.mark_stale(id);
            return Verdict::TooLoose;
        }
        debug_assert!(value <= law.bound.high, "a law is over its bound");
        if uniform * law.bound.high < value {
            return Verdict::Accepted;
        }
        let (about, patience) = (&info.laws[id.index()], PATIENCE + law.users);
        let is_long = about.reads_time && reject_in(&mut law.window, patience, now);
        if self.reject_for_ranges(id, 0) || is_long {
            self.mark_stale(id);
            return Verdict::TooLoose;
        }
        Verdict::Rejected
    }

    /// Counts a rejection against a law's ranges, and tells whether they are now to be narrowed. A new bound
    /// costs `extra` besides.
    fn reject_for_ranges(&mut self, id: LawId, extra: u64) -> bool {
        let law = &mut self.all[id.index()];
        law.rejections += 1;
        if law.rejections < PATIENCE + law.fellow_users + extra {
            return false;
        }
        law.rejections = 0;
        law.is_too_loose = !law.has_exact_counts;
        law.is_too_loose
    }

    /// Checks that every count is in its range, and that each law which is not a kind's own is within its bound,
    /// now and at the end of its window. It gives each law's bound.
    pub(super) fn audit(
        &self,
        info: &Info,
        code: &dyn LawCode,
        counts: &Counts<'_>,
        methods: &mut Methods,
    ) -> Result<Vec<f64>, String> {
        self.inputs.audit(counts)?;
        for ((law, about), id) in self.all.iter().zip(info.laws).zip((0..).map(LawId)) {
            if law.is_dormant {
                methods.insert(Method::DormantLaw);
            } else if !law.is_direct && !matches!(about.users, [LawUser::Own(_)]) {
                let Window { last, end, .. } = law.window;
                ensure!(
                    counts.time < end && self.ends.get(id.index()) == end,
                    "{id:?} has no window"
                );
                for time in [counts.time.min(last), last] {
                    let value = code.value(id, &Counts { time, ..*counts });
                    let is_within = (law.bound.low..=law.bound.high).contains(&value);
                    ensure!(is_within, "{id:?} is {value} at {time}, outside {:?}", law.bound);
                }
                methods.extend((!self.inputs.are_exact(about)).then_some(Method::CountRanges));
                methods.extend(end.is_finite().then_some(Method::TimeWindows));
            }
        }
        Ok(self.all.iter().map(|law| law.bound.high).collect())
    }
}

/// Counts a rejection against a window, and shortens the next one if it is time to.
fn reject_in(window: &mut Window, patience: u64, now: f64) -> bool {
    window.rejections += 1;
    let is_long = window.rejections >= patience;
    if is_long {
        window.shorten(now);
    }
    is_long
}
