//! The laws that are a kind's own, since they also read an entity's parameters, scale or position.
//!
//! Each entity has a bound and a window of its own, and its kind shares the ranges of the counts. Where
//! moves change the rates, the bounds hold over the whole space if they can. Once one cannot, the kind
//! changes for good to bounds at the present place, which are found anew after each tick.

use lbs_geometry::Bounds;
use lbs_geometry::interval::{Interval, PlacementBounds, RateBound};

use super::bound::{self, Subject, Window};
use super::{Laws, PATIENCE, reject_in};
use crate::base::audit::{Method, Methods, ensure};
use crate::base::ids::{KindId, LawId, SlotId};
use crate::base::min_tree::MinTree;
use crate::model::census::Ranges;
use crate::model::check::Fault;
use crate::model::info::{Info, LawUser, MovesChange, Varying};
use crate::model::kinds::KindTable;
use crate::model::program::Program;
use crate::rates::Scene;
use crate::rates::own::{self, OwnDelays};
use crate::state::values::Values;

/// A new bound after each tick costs about as much as this many times the candidates that a rate without a
/// law may have in one, since that is evaluated by a kernel.
const DEARER_THAN_A_KERNEL: f64 = 10.0;

/// For which placements a kind's bounds hold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Reach {
    /// The present one, which no move in a batch changes as far as the rates go.
    Present,
    /// The present one, until the next tick.
    UntilTick,
    /// All within the first box, or within the second with the slack of SC.
    Space([Bounds; 2]),
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct KindLaw {
    law: LawId,
    reach: Reach,
    /// The length of the last window that ran out, with which a new entity begins.
    length: f64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct OwnLaws {
    /// For each kind, if the model has any such law.
    kinds: Vec<Option<KindLaw>>,
    /// For each slot.
    windows: Vec<Window>,
    ends: MinTree,
    /// The entities that need a new bound. Some may have gone since.
    stale: Vec<SlotId>,
    /// The greatest bound over a whole space that is thinned under.
    most_bound: f64,
}

struct Entity<'a, M: Program> {
    slot: SlotId,
    kind: KindId,
    reach: Reach,
    scene: &'a Scene<'a>,
    values: &'a Values<M>,
}

impl<M: Program> Subject for Entity<'_, M> {
    fn bounds(&self, ranges: &Ranges<'_>) -> Interval {
        let &Self { slot, kind, scene, values, .. } = self;
        let state = values.state(slot, kind, scene.positions);
        let over = |here| M::own_law_bound(&values.constants, &state, here, ranges);
        let RateBound { are_valid, most } = match self.reach {
            Reach::Present | Reach::UntilTick => {
                let this = own::placement(slot, kind, scene);
                over(PlacementBounds::new(
                    Bounds { low: this.point, high: this.point },
                    this.scale.into(),
                ))
            }
            Reach::Space(boxes) => own::over_space(slot, kind, boxes, scene, over),
        };
        Interval::new(if are_valid { 0.0 } else { -1.0 }, most)
    }

    fn at_instant(&self, ranges: &Ranges<'_>) -> Interval {
        match self.reach {
            Reach::Present | Reach::UntilTick => {
                own::sum_at(self.slot, ranges.time.low, self.scene, self.values)
                    .unwrap_or(f64::NAN)
                    .into()
            }
            Reach::Space(_) => self.bounds(ranges),
        }
    }
}

impl OwnLaws {
    pub fn new(info: &Info, geometries: &KindTable, tick: f64) -> Self {
        let mut kinds = Vec::new();
        for (about, law) in info.laws.iter().zip((0..).map(LawId)) {
            let &[LawUser::Own(kind)] = about.users else { continue };
            let geometry = &geometries[kind];
            let reach = match info.kind(kind).varying_delays {
                Varying::WithLaw(MovesChange::Placement) => {
                    Reach::Space(geometry.space.barycentres(geometry.shape, &geometries.period))
                }
                Varying::WithLaw(MovesChange::Parameters) => Reach::UntilTick,
                _ => Reach::Present,
            };
            kinds.resize(info.kinds.len(), None);
            kinds[kind.index()] = Some(KindLaw { law, reach, length: Window::FIRST.length });
        }
        let most_bound = DEARER_THAN_A_KERNEL * geometries.thresholds.thinned_candidates / tick;
        Self { kinds, most_bound, ..Self::default() }
    }

    #[inline]
    fn of(&self, kind: KindId) -> Option<&KindLaw> {
        self.kinds.get(kind.index())?.as_ref()
    }

    #[inline]
    pub fn has(&self, kind: KindId) -> bool {
        self.of(kind).is_some()
    }

    /// When the first window ends.
    #[inline]
    pub fn next_end(&self) -> f64 {
        self.ends.least()
    }

    /// Whether no bound can have run out by `now`.
    #[inline]
    pub fn is_current(&self, now: f64) -> bool {
        self.stale.is_empty() && self.next_end() > now
    }

    /// Notes an entity that has come or changed.
    #[inline]
    pub fn add(&mut self, slot: SlotId, kind: KindId) {
        let Some(&KindLaw { length, .. }) = self.of(kind) else { return };
        if self.windows.len() <= slot.index() {
            self.windows.resize(slot.index() + 1, Window::unused(length));
        }
        self.windows[slot.index()] = Window::unused(length);
        self.stale.push(slot);
    }

    #[inline]
    pub fn forget(&mut self, slot: SlotId) {
        self.ends.set(slot.index(), f64::INFINITY);
    }

    /// Marks the laws whose bounds a tick has outdated.
    pub fn after_tick(&self, laws: &mut Laws) {
        let outdated = self.kinds.iter().flatten().filter(|it| it.reach == Reach::UntilTick);
        outdated.for_each(|it| laws.mark_stale(it.law));
    }

    pub fn forget_windows(&mut self) {
        self.windows.fill(Window::FIRST);
        self.kinds.iter_mut().flatten().for_each(|kind| kind.length = Window::FIRST.length);
    }

    /// Marks every entity of a kind.
    pub fn mark_stale(&mut self, kind: KindId, scene: &Scene<'_>) {
        self.stale.extend(scene.population.members(kind));
    }

    /// Gives each entity whose bound has run out a new one as its weight.
    pub fn renew<M: Program>(
        &mut self,
        now: f64,
        laws: &mut Laws,
        delays: &mut OwnDelays,
        scene: &Scene<'_>,
        values: &Values<M>,
    ) -> Result<(), Fault> {
        while self.ends.least() <= now {
            let slot = SlotId(self.ends.first_least() as u32);
            let (window, kind) =
                (&mut self.windows[slot.index()], scene.population.slot(slot).kind);
            self.kinds[kind.index()].as_mut().expect("only those have windows").length =
                window.length;
            window.lengthen();
            self.forget(slot);
            self.stale.push(slot);
        }
        while let Some(slot) = self.stale.pop() {
            let Some(kind) = scene.population.occupant(slot).map(|it| it.kind) else { continue };
            let Some(&KindLaw { law, reach, .. }) = self.of(kind) else { continue };
            let (entity, window) =
                (Entity { slot, kind, reach, scene, values }, &mut self.windows[slot.index()]);
            let (about, counts) = (&M::INFO.laws[law.index()], scene.census(now));
            let found = bound::find(&entity, about, window, &mut laws.inputs, &counts);
            let is_too_high = |bound: Interval| bound.high > self.most_bound;
            let is_loose = |bound| {
                is_too_high(bound) && is_too_high(entity.bounds(&laws.inputs.ranges(now.into())))
            };
            if matches!(reach, Reach::Space(_)) && found.is_none_or(is_loose) {
                self.kinds[kind.index()].as_mut().expect("it has a law").reach = Reach::UntilTick;
                self.mark_stale(kind, scene);
                continue;
            }
            // With no bound, this finds the fault and names it. Otherwise the rates add up to infinity.
            let weight =
                found.map_or_else(|| own::sum_at(slot, now, scene, values), |it| Ok(it.high))?;
            self.ends.set(slot.index(), window.end);
            delays.set_bound(slot, weight);
        }
        Ok(())
    }

    /// The time at which an entity's rates are evaluated for a candidate.
    pub fn time_for(&self, slot: SlotId, now: f64) -> f64 {
        now.min(self.windows[slot.index()].last)
    }

    /// Counts a candidate that was rejected.
    pub fn reject(&mut self, slot: SlotId, now: f64, laws: &mut Laws, scene: &Scene<'_>) {
        let kind = scene.population.slot(slot).kind;
        let law = self.of(kind).expect("it has a law").law;
        let about = &scene.info.laws[law.index()];
        if about.reads_time && reject_in(&mut self.windows[slot.index()], PATIENCE + 1, now) {
            self.stale.push(slot);
        }
        if laws.reject_for_ranges(law, scene.population.count(kind)) {
            laws.mark_stale(law);
        }
    }

    /// Checks that an entity's window holds the present time, and gives its last time.
    pub fn audit(
        &self,
        slot: SlotId,
        kind: KindId,
        now: f64,
        methods: &mut Methods,
    ) -> Result<f64, String> {
        let Window { start, last, end, .. } = self.windows[slot.index()];
        ensure!(
            (start..end).contains(&now) && self.ends.get(slot.index()) == end,
            "{slot:?} has no window"
        );
        let is_over_space = matches!(self.of(kind), Some(KindLaw { reach: Reach::Space(_), .. }));
        methods.insert(if is_over_space { Method::OwnLawsOverSpace } else { Method::OwnLaws });
        Ok(last)
    }
}
