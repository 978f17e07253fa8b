//! Changing a simulation between calls.

use glam::DVec3;

use super::{Id, Located, Simulation};
use crate::base::error::{Error, ErrorKind, Site};
use crate::base::ids::SlotId;
use crate::model::channel::Channel;
use crate::model::check;
use crate::model::compiled::Model;
use crate::model::info::Storage;
use crate::model::setup::ChannelConstants;

/// Where [`Simulation::add`] puts an entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    point: Option<DVec3>,
    scale: f64,
}

impl Place {
    /// With its barycentre at this point.
    pub fn at(point: impl Into<DVec3>) -> Self {
        Self { point: Some(point.into()), scale: 1.0 }
    }

    /// At a uniformly random place in its space where it fits, as `any` does. This is also the
    /// place of an entity that has no position.
    pub fn anywhere() -> Self {
        Self { point: None, scale: 1.0 }
    }

    /// At this scale rather than 1.
    #[must_use]
    pub fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }
}

impl<M: Model> Simulation<M> {
    /// Adds an entity, and gives its id if it has a position.
    ///
    /// A `when` sees this and the other changes once the run goes on.
    ///
    /// ```
    /// # use lbs_runtime::{ErrorKind, Place, Simulation, bioscape};
    /// bioscape! {
    ///     mod dish;
    ///     let Bead()@cube(10) @ <0, 0, 0>, _, sphere(1) = idle
    ///     run Bead()_<5, 5, 5>
    /// }
    ///
    /// let mut sim = Simulation::new(dish::Model::default(), 1)?;
    /// sim.add(dish::Entity::Bead, Place::at([7.0, 5.0, 5.0]))?;
    /// let refused = sim.add(dish::Entity::Bead, Place::at([4.0, 5.0, 5.0]));
    /// assert_eq!(refused.map_err(|error| error.kind()), Err(ErrorKind::Overlap));
    /// # Ok::<(), lbs_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the result would not be space consistent, a value is invalid, or one of the entity's
    /// channels has ended. Nothing changes then, not even the random stream.
    pub fn add(&mut self, entity: M::Entity, place: Place) -> Result<Option<Id>, Error> {
        self.engine
            .prepare_edit(|reactor| reactor.stage_entity(entity, place.point, place.scale))?;
        let slot = self.engine.edit(|reactor| reactor.commit_entity())?;
        Ok(slot.map(|slot| self.located(slot).id))
    }

    /// Removes an entity that has a position, and gives it as it last was.
    ///
    /// # Errors
    ///
    /// If it is gone already.
    pub fn remove(&mut self, id: Id) -> Result<Located<M::Entity>, Error> {
        let gone =
            || Error::new(ErrorKind::NotFound, format!("there is no entity with the id {id}"));
        let slot = self.slot_of(id).ok_or_else(gone)?;
        let entity = self.located(slot);
        self.engine.edit(|reactor| reactor.remove(slot, M::kind(&entity.state))).map(|()| entity)
    }

    /// Removes one entity that has no position and equals `entity`.
    ///
    /// # Errors
    ///
    /// If there is none.
    pub fn remove_unlocated(&mut self, entity: M::Entity) -> Result<(), Error> {
        let gone = || {
            Error::new(ErrorKind::NotFound, format!("there is no {entity:?} without a position"))
        };
        let kind = M::kind(&entity);
        let slots: &[SlotId] = match M::INFO.kind(kind).storage {
            Storage::Counted | Storage::Unlocated => self.population().representatives(kind),
            Storage::Located => &[],
        };
        let &slot = slots
            .iter()
            .rfind(|&&slot| self.engine.state(slot, kind) == entity)
            .ok_or_else(gone)?;
        self.engine.edit(|reactor| reactor.remove(slot, kind))
    }

    /// Removes every entity of a kind.
    ///
    /// # Errors
    ///
    /// If a fault has ended the run.
    pub fn clear(&mut self, kind: M::Kind) -> Result<(), Error> {
        self.engine.edit(|reactor| reactor.clear(M::kind_id(kind)))
    }

    /// A fresh private channel, as `new` makes. For no limit on its range, give an infinite radius.
    ///
    /// Give it to an entity before the run goes on: a channel that nothing holds ends then.
    ///
    /// # Errors
    ///
    /// If the rate or the radius is invalid.
    pub fn new_channel<T>(&mut self, rate: f64, radius: f64) -> Result<Channel<T>, Error> {
        // The numbers come from no place in the model, so the fault loses this site again.
        let site = Site(0, 0);
        let checked = check::rate(rate, site)
            .and_then(|rate| Ok(ChannelConstants { rate, radius: check::radius(radius, site)? }));
        let constants = checked.map_err(|fault| self.engine.error(fault.without_site()))?;
        Ok(Channel::from_raw(self.engine.lend_channel(constants)))
    }
}
