//! The batches that generated kernels work on.
//!
//! A kernel is a closure for one entity, with no early return. The loops here run it over a batch,
//! and the compiler turns them into vector code. `W` is how many numbers an entity's carried
//! parameters take. Whatever is unusual, such as a value that is a fault, is left to the rules.

use glam::DVec3;

use super::check;
use super::kinds::Placement;
use super::products::Translation;
use crate::base::lanes::{BATCH, Column, Points, bits, word};

/// Whether a kernel may be run on lanes that hold no entity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    /// It may, since it only computes.
    BuiltIns,
    /// It may not, since it calls an `extern fn`.
    Externs,
}

/// Entities as columns.
#[repr(align(64))]
pub struct Entities {
    pub(crate) at: Points,
    pub(crate) scale: Column,
    pub(crate) carried: Vec<Column>,
    /// The lanes that the kernel is for.
    pub(crate) lanes: u64,
    /// The lanes that hold no entity.
    pub(crate) empty: u64,
}

impl Entities {
    /// A batch with so many columns of carried parameters.
    pub(crate) fn new(carried: usize) -> Self {
        let zeros = [0.0; BATCH];
        Self { at: [zeros; 3], scale: zeros, carried: vec![zeros; carried], lanes: 0, empty: 0 }
    }

    #[inline(always)]
    pub(crate) fn placement(&self, lane: usize) -> Placement {
        placement(&self.at, &self.scale, lane)
    }

    /// Whether a kernel may run on every lane.
    #[inline(always)]
    fn is_uniform(&self, calls: Calls) -> bool {
        self.lanes | if calls == Calls::BuiltIns { self.empty } else { 0 } == u64::MAX
    }
}

#[inline(always)]
fn placement(at: &Points, scale: &Column, lane: usize) -> Placement {
    Placement { point: DVec3::new(at[0][lane], at[1][lane], at[2][lane]), scale: scale[lane] }
}

/// Runs `work` on every lane, or only on some.
#[inline(always)]
fn each_lane(is_uniform: bool, lanes: u64, mut work: impl FnMut(usize)) {
    if is_uniform {
        for lane in 0..BATCH {
            work(lane);
        }
    } else {
        for lane in bits(lanes) {
            work(lane % BATCH);
        }
    }
}

/// What a `mov` continuation gives for one entity.
pub struct Moved<const W: usize> {
    /// Whether that is the entity itself, and no value on the way was a fault. If not, the rule Move
    /// takes the entity, and the other fields mean nothing.
    pub is_itself: bool,
    /// The point of its location.
    pub point: DVec3,
    /// The rest of its location.
    pub translation: Translation,
    /// Its carried parameters.
    pub carried: [f64; W],
}

/// Moves that have reached `this`, and whose continuations are to be evaluated.
#[repr(align(64))]
pub struct MoveBatch {
    /// Each lane's `this`, and afterwards its place before any random translation.
    pub(crate) entities: Entities,
    /// The length of each lane's random translation.
    pub(crate) distance: Column,
    /// The lanes whose continuations gave back the entity itself.
    pub(crate) itself: u64,
}

impl MoveBatch {
    /// Evaluates a continuation, given `this` and the carried parameters.
    #[inline(always)]
    pub fn apply<const W: usize>(
        &mut self,
        calls: Calls,
        continuation: impl Fn(Placement, [f64; W]) -> Moved<W>,
    ) {
        let is_uniform = self.entities.is_uniform(calls);
        let Entities { at, scale, carried, lanes, .. } = &mut self.entities;
        let carried = carried.first_chunk_mut::<W>().expect("the layer has a column for each");
        self.itself = word(&update(
            at,
            scale,
            carried,
            &mut self.distance,
            (is_uniform, *lanes),
            continuation,
        )) & *lanes;
    }
}

/// The columns are separate arguments, so that the compiler knows them to be apart.
#[inline(always)]
fn update<const W: usize>(
    at: &mut Points,
    scale: &mut Column,
    carried: &mut [Column; W],
    distance: &mut Column,
    (is_uniform, lanes): (bool, u64),
    continuation: impl Fn(Placement, [f64; W]) -> Moved<W>,
) -> [bool; BATCH] {
    let mut is_itself = [false; BATCH];
    each_lane(
        is_uniform,
        lanes,
        #[inline(always)]
        |lane| {
            let this = placement(at, scale, lane);
            let moved = continuation(this, std::array::from_fn(|column| carried[column][lane]));
            [at[0][lane], at[1][lane], at[2][lane]] = moved.point.to_array();
            (scale[lane], distance[lane]) =
                (this.scale * moved.translation.factor, this.scale * moved.translation.distance);
            for (column, value) in carried.iter_mut().zip(moved.carried) {
                column[lane] = value;
            }
            is_itself[lane] =
                moved.is_itself & check::is_position(moved.point) & check::is_scale(scale[lane]);
        },
    );
    is_itself
}

/// Entities whose own delays are to be evaluated.
#[repr(align(64))]
pub struct RateBatch {
    pub(crate) entities: Entities,
    /// The sum of each lane's rates, or NaN if one is a fault.
    pub(crate) sums: Column,
}

impl RateBatch {
    /// Evaluates the sum of the rates, and whether no value on the way was a fault, given `this` and
    /// the carried parameters.
    #[inline(always)]
    pub fn apply<const W: usize>(
        &mut self,
        calls: Calls,
        rates: impl Fn(Placement, [f64; W]) -> (f64, bool),
    ) {
        let Self { entities, sums } = self;
        let carried = entities.carried.first_chunk::<W>().expect("the layer has a column for each");
        each_lane(
            entities.is_uniform(calls),
            entities.lanes,
            #[inline(always)]
            |lane| {
                let (sum, is_sound) = rates(
                    entities.placement(lane),
                    std::array::from_fn(|column| carried[column][lane]),
                );
                sums[lane] = if is_sound { sum } else { f64::NAN };
            },
        );
    }
}
