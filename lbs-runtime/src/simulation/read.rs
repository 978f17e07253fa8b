//! Looking at a simulation.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use glam::DVec3;

use super::Simulation;
use crate::engine::{Mobility, Stamp};
use crate::error::{Error, ErrorKind};
use crate::geometry::Body;
use crate::info::{KindId, Storage};
use crate::model::Model;
use crate::world::{Here, SlotId};

/// Names an entity with a position for life, and is never given to another.
///
/// In a continuation, the first instance of its parent's own kind keeps the parent's id, or else the
/// first with a geometry.
#[derive(Clone, Copy)]
pub struct Id {
    number: u64,
    /// The entity keeps it for life.
    slot: SlotId,
}

impl Id {
    /// The number that trajectories show. Ids are given out in order, from 0.
    pub fn number(self) -> u64 {
        self.number
    }
}

impl PartialEq for Id {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Id {}

impl PartialOrd for Id {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Id {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Id({})", self.number)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

/// An entity with a position, as it was when it was read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Located<E> {
    /// Its id.
    pub id: Id,
    /// Its definition and parameters.
    pub state: E,
    /// Its barycentre.
    pub position: DVec3,
    /// The factor on its shape and its step.
    pub scale: f64,
}

impl<E> Located<E> {
    pub(super) fn new(state: E, (slot, number, here): (SlotId, u64, Here)) -> Self {
        Self { id: Id { number, slot }, state, position: here.point, scale: here.scale }
    }
}

impl<M: Model> Simulation<M> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.engine.core.time()
    }

    /// How many entities of a kind there are.
    pub fn count(&self, kind: M::Kind) -> u64 {
        self.engine.core.population.counts[M::kind_id(kind).index()]
    }

    /// The entities that have a position, in no particular order.
    pub fn entities(&self) -> impl Iterator<Item = Located<M::Entity>> {
        M::KINDS.iter().flat_map(|&kind| self.entities_of(kind))
    }

    /// The entities of one kind, if it has a position.
    pub fn entities_of(&self, kind: M::Kind) -> impl Iterator<Item = Located<M::Entity>> {
        let (kind, population) = (M::kind_id(kind), &self.engine.core.population);
        let located = population.mobility(kind) != Mobility::Nowhere;
        let members = if located { &population.members[kind.index()][..] } else { &[] };
        members.iter().map(|&slot| self.located(slot))
    }

    /// The entity with this id, unless it is gone.
    pub fn entity(&self, id: Id) -> Option<Located<M::Entity>> {
        self.slot_of(id).map(|slot| self.located(slot))
    }

    /// The entities whose barycentre is within `distance` of a point, the nearest first.
    ///
    /// In a periodic world the nearest image counts.
    pub fn within(
        &self,
        point: impl Into<DVec3>,
        distance: f64,
    ) -> impl Iterator<Item = Located<M::Entity>> {
        let (world, point, mut found) = (&self.engine.core.world, point.into(), Vec::new());
        if point.is_finite() && distance >= 0.0 {
            world.in_range(&Body::point(point), distance, SlotId::NONE, |_| true, &mut found);
        }
        let away = |entity: &Located<_>| world.stage.period.offset(point, entity.position).length();
        let mut near: Vec<_> = found.into_iter().map(|(slot, _)| self.located(slot)).collect();
        near.retain(|entity| away(entity) <= distance);
        near.sort_by(|a, b| away(a).total_cmp(&away(b)).then(a.id.cmp(&b.id)));
        near.into_iter()
    }

    /// The entities that have no position. Those with parameters come one by one, and each other
    /// kind comes once, with its count.
    pub fn unlocated(&self) -> impl Iterator<Item = (M::Entity, u64)> {
        let population = &self.engine.core.population;
        M::INFO.kinds.iter().enumerate().flat_map(move |(number, info)| {
            let (slots, copies) = match (info.storage, population.counts[number]) {
                (Storage::Located, _) | (_, 0) => (&[][..], 0),
                (Storage::Unlocated, _) => (&population.members[number][..], 1),
                (Storage::Counted, count) => (&[SlotId::NONE][..], count),
            };
            let state = move |&slot| self.engine.state(slot, KindId(number as u16)).ok();
            slots.iter().filter_map(state).map(move |state| (state, copies))
        })
    }

    /// The label and the present value of each column of the model's table.
    ///
    /// # Errors
    ///
    /// If a `plot` item has a fault.
    pub fn columns(&self) -> Result<Vec<(&'static str, f64)>, Error> {
        let mut row = vec![0.0; M::INFO.columns.len()];
        self.engine.columns(&mut row)?;
        Ok(M::INFO.columns.iter().map(|column| column.label).zip(row).collect())
    }

    /// The present value of the column with this label.
    ///
    /// # Errors
    ///
    /// If there is no such column, or a `plot` item has a fault.
    pub fn column(&self, label: &str) -> Result<f64, Error> {
        let column = self.columns()?.into_iter().find(|column| column.0 == label);
        let missing = || Error::new(ErrorKind::NotFound, format!("there is no column {label:?}"));
        column.map(|column| column.1).ok_or_else(missing)
    }

    pub(super) fn slot_of(&self, id: Id) -> Option<SlotId> {
        let population = &self.engine.core.population;
        let slot = population.slots.get(id.slot.index())?;
        let located =
            slot.stamp != Stamp::VACANT && population.mobility(slot.kind) != Mobility::Nowhere;
        (located && slot.id == id.number).then_some(id.slot)
    }

    pub(super) fn located(&self, slot: SlotId) -> Located<M::Entity> {
        let core = &self.engine.core;
        let place = (slot, core.population.slot(slot).id, core.world.here(slot));
        Located::new(self.engine.states[slot.index()], place)
    }
}
