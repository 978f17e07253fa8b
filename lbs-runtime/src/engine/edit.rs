//! Changes from outside the model. One that is refused changes nothing.

use glam::DVec3;

use super::Engine;
use crate::channel::RawChannel;
use crate::error::{Error, ErrorKind};
use crate::info::{KindId, Storage};
use crate::program::check::{self, Fault};
use crate::program::{Leaf, Program, Spot, Translation};
use crate::random::Stream;
use crate::world::{Occasion, SlotId};

impl<M: Program> Engine<M> {
    /// Adds an entity at a point, or else anywhere in its space, and gives its slot if it has a position.
    pub(crate) fn add(
        &mut self,
        state: M::State,
        point: Option<DVec3>,
        scale: f64,
    ) -> Result<Option<SlotId>, Error> {
        self.check_alive()?;
        let stream = self.core.stream.clone();
        if let Err(fault) = self.stage_one(state, point, scale) {
            self.core.stream = stream;
            return Err(self.error(fault));
        }
        self.edit(|engine| {
            engine.commit(&[], Occasion::Reaction)?;
            Ok(engine.placer.staged.first().map(|staged| staged.slot))
        })
    }

    fn stage_one(
        &mut self,
        state: M::State,
        point: Option<DVec3>,
        scale: f64,
    ) -> Result<(), Fault> {
        let kind = M::kind(&state);
        let info = &M::INFO.kinds[kind.index()];
        let refuse = |sort, text: &str| Err(Fault::new(sort, text.into(), None).of(kind));
        let mut known = true;
        M::leaves(&state, |_, leaf| {
            known &= !matches!(leaf, Leaf::Channel(channel) if self.core.channels.get(channel).is_none());
        });
        if !known {
            return refuse(
                ErrorKind::NotFound,
                "the channel has ended, or belongs to another simulation",
            );
        }
        if info.storage != Storage::Located && (point.is_some() || scale != 1.0) {
            return refuse(
                ErrorKind::InvalidValue,
                "it has no geometry, so it takes no position or scale",
            );
        }
        self.stage_action(|_, out| {
            let spot = point.map_or(Spot::Unwritten, Spot::At);
            match info.storage {
                Storage::Counted => out.counted(kind),
                Storage::Unlocated => out.unlocated(state, info.site),
                Storage::Located => out.located(state, spot, Translation(0.0, scale), info.site),
            }
            Ok(())
        })?;
        // A bad rate must be found while the entity can still be refused.
        let here =
            self.placer.staged.first().map_or(crate::world::Here::NOWHERE, |staged| staged.here);
        M::varying_rates(&self.constants, &state, here, |_, _| ()).map_err(|fault| fault.of(kind))
    }

    pub(crate) fn remove_one(&mut self, slot: SlotId) -> Result<(), Error> {
        self.edit(|engine| {
            engine.remove(slot);
            Ok(())
        })
    }

    /// Removes an entity with no position that equals `state`, and tells whether there was one.
    pub(crate) fn remove_equal(&mut self, state: &M::State) -> Result<bool, Error> {
        let (kind, population) = (M::kind(state), &self.core.population);
        let mut members = population.members[kind.index()].iter().rev();
        match M::INFO.kinds[kind.index()].storage {
            Storage::Counted if population.counts[kind.index()] > 0 => self.edit(|engine| {
                engine.core.add_counted(kind, -1);
                Ok(true)
            }),
            Storage::Unlocated => match members.find(|slot| self.states[slot.index()] == *state) {
                Some(&slot) => self.remove_one(slot).map(|()| true),
                None => Ok(false),
            },
            Storage::Counted | Storage::Located => Ok(false),
        }
    }

    pub(crate) fn remove_all(&mut self, kind: KindId) -> Result<(), Error> {
        self.edit(|engine| {
            engine.clear(kind);
            Ok(())
        })
    }

    /// A channel that lasts at least until the run goes on.
    pub(crate) fn new_channel(&mut self, rate: f64, radius: f64) -> Result<RawChannel, Error> {
        let site = crate::info::Site(0, 0);
        let checked =
            check::rate(rate, site).and_then(|rate| Ok((rate, check::radius(radius, site)?)));
        let (rate, radius) = checked.map_err(|fault| self.error(fault.without_site()))?;
        let channel = self.core.channels.create(rate, radius);
        self.core.lent.push(channel);
        Ok(channel)
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.core.stream = Stream::new(seed);
        self.core.channels.forget_draws();
        self.core.clock.restart(self.core.clock.now);
        self.core.await_retest(self.core.clock.retest);
    }

    /// Makes a change at the present time. The `when`s see it when the run goes on, so that several
    /// changes in a row count as one.
    fn edit<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Error> {
        self.check_alive()?;
        self.core.clock.restart(self.core.clock.now);
        self.core.edited = true;
        let result = change(self).map_err(|fault| self.fail(fault))?;
        self.core.settle(M::INFO);
        Ok(result)
    }

    /// Ends a series of changes.
    #[inline]
    pub(super) fn close_edits(&mut self) -> Result<(), Fault> {
        while let Some(channel) = self.core.lent.pop() {
            self.core.channels.release(channel);
        }
        if std::mem::take(&mut self.core.edited) { self.test_triggers() } else { Ok(()) }
    }
}
