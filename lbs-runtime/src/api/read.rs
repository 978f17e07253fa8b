//! Looking at a simulation.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use glam::DVec3;

use lbs_geometry::Body;

use super::Simulation;
use crate::base::error::{Error, ErrorKind};
use crate::base::ids::SlotId;
use crate::engine::Engine;
use crate::engine::record::Identity;
use crate::model::compiled::Model;
use crate::model::info::Storage;
use crate::state::population::{Mobility, Population};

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
    pub(super) fn new(state: E, Identity { slot, id, placement }: Identity) -> Self {
        Self {
            id: Id { number: id, slot },
            state,
            position: placement.point,
            scale: placement.scale,
        }
    }
}

fn located<M: Model>(engine: &Engine<M>, slot: SlotId) -> Located<M::Entity> {
    let configuration = &engine.core().configuration;
    let state = engine.state(slot, configuration.population.slot(slot).kind);
    Located::new(state, Identity::of(slot, configuration))
}

/// The entities that have a position, in the order of their ids.
pub fn located_by_id<M: Model>(engine: &Engine<M>) -> impl Iterator<Item = Located<M::Entity>> {
    let population = &engine.core().configuration.population;
    let mut slots: Vec<_> = population.located().collect();
    slots.sort_by_key(|&slot| population.slot(slot).id);
    slots.into_iter().map(|slot| located(engine, slot))
}

impl<M: Model> Simulation<M> {
    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.engine.core().time()
    }

    /// How many entities of a kind there are.
    pub fn count(&self, kind: M::Kind) -> u64 {
        self.population().count(M::kind_id(kind))
    }

    /// The entities that have a position, in no particular order.
    pub fn entities(&self) -> impl Iterator<Item = Located<M::Entity>> {
        M::KINDS.iter().flat_map(|&kind| self.entities_of(kind))
    }

    /// The entities of one kind, if it has a position.
    pub fn entities_of(&self, kind: M::Kind) -> impl Iterator<Item = Located<M::Entity>> {
        let (kind, population) = (M::kind_id(kind), self.population());
        let located = population.mobility(kind) != Mobility::Nowhere;
        let members = if located { population.members(kind) } else { &[] };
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
        let (positions, point, mut found) =
            (&self.engine.core().configuration.positions, point.into(), Vec::new());
        if point.is_finite() && distance >= 0.0 {
            positions.in_range(&Body::point(point), distance, SlotId::NONE, |_| true, &mut found);
        }
        let away =
            |entity: &Located<_>| positions.kinds.period.offset(point, entity.position).length();
        let mut near: Vec<_> = found.into_iter().map(|entity| self.located(entity.slot)).collect();
        near.retain(|entity| away(entity) <= distance);
        near.sort_by(|a, b| away(a).total_cmp(&away(b)).then(a.id.cmp(&b.id)));
        near.into_iter()
    }

    /// The entities that have no position. Those with parameters come one by one, and each other
    /// kind comes once, with its count.
    pub fn unlocated(&self) -> impl Iterator<Item = (M::Entity, u64)> {
        let unlocated = M::INFO.each_kind().filter(|(_, kind)| kind.storage != Storage::Located);
        unlocated.flat_map(move |(kind, _)| {
            self.population().representatives(kind).iter().map(move |&slot| {
                let copies = if slot == SlotId::NONE { self.population().count(kind) } else { 1 };
                (self.engine.state(slot, kind), copies)
            })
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

    pub(super) fn population(&self) -> &Population {
        &self.engine.core().configuration.population
    }

    pub(super) fn slot_of(&self, id: Id) -> Option<SlotId> {
        let entity = self.population().occupant(id.slot)?;
        let is_located = self.population().mobility(entity.kind) != Mobility::Nowhere;
        (is_located && entity.id == id.number).then_some(id.slot)
    }

    pub(super) fn located(&self, slot: SlotId) -> Located<M::Entity> {
        located(&self.engine, slot)
    }
}
