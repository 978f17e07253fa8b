//! The world's part of a tick: every move that changes nothing but a position.

use super::batch::Window;
use super::layer::Layer;
use super::lookup::Table;
use super::sweep::{Outcome, Own, Sweep};
use super::{Gait, Here, LayerId, Occasion, SlotId, World, points};
use crate::random::Stream;
use crate::tally::{Obstacle, Tally};

impl World {
    /// Moves every entity with a plain `mov` once, and leaves in `rest` the entities with any other,
    /// in the order in which they are to move.
    pub fn tick(&mut self, stream: &mut Stream, tally: &mut Tally, rest: &mut Vec<SlotId>) {
        // One coin reverses the whole order, which is what makes it favour no direction.
        let reversed = stream.coin();
        rest.clear();
        for number in 0..self.layers.len() {
            let number = if reversed { self.layers.len() - 1 - number } else { number };
            self.open_tick(number);
            if self.layers[number].has(&self.stage, |gait| matches!(gait, Gait::Plain(_))) {
                self.move_layer(number, (stream.bits(), reversed), tally, rest);
            }
        }
        // These can change layers, so they go when every sweep is done.
        for &slot in rest.iter() {
            self.move_one(slot, stream, tally);
        }
        rest.clear();
        for layer in &self.layers {
            if layer.has(&self.stage, |gait| gait == Gait::General) {
                let general = layer.rows().filter(|row| self.form(row.kind).gait == Gait::General);
                rest.extend(general.map(|row| row.slot));
            }
        }
        if reversed {
            rest.reverse();
        }
    }

    /// Sets the longest step in place, and sorts the layer if its index could not bear that.
    fn open_tick(&mut self, number: usize) {
        let layer = &mut self.layers[number];
        let swept = layer.largest > 0.0 && layer.has(&self.stage, |g| matches!(g, Gait::Plain(_)));
        let moves = layer.has(&self.stage, |gait| gait != Gait::Still);
        let Some(index) = layer.index.as_mut().filter(|_| moves) else { return };
        index.drift.settled = index.drift.now;
        index.drift.stride = layer.longest.min(index.drift.leap);
        let reach = 2.0 * layer.largest + index.drift.allowance();
        // An index that served a channel's searches when it was new is kept able to.
        let search = reach + layer.sought.unwrap_or(0.0);
        let reach = if 2.0 * search < index.grid.width * 0.9999 { search } else { reach };
        if !index.covers(reach) || (swept && index.appended() > 0) {
            self.sort(number);
        }
    }

    /// Moves a layer in bulk, except for the entities that it adds to `singles`.
    fn move_layer(
        &mut self,
        number: usize,
        (seed, reversed): (u64, bool),
        tally: &mut Tally,
        singles: &mut Vec<SlotId>,
    ) {
        let layer = &self.layers[number];
        let (solid, before) = (layer.largest > 0.0, singles.len());
        let indexed = layer
            .index
            .as_ref()
            .is_some_and(|index| index.covers(2.0 * layer.largest + index.drift.allowance()));
        if if solid { !indexed } else { layer.len() <= self.stage.thresholds.unbatched_points } {
            let plain = |kind| matches!(self.form(kind).gait, Gait::Plain(_));
            singles.extend(layer.rows().filter(|row| plain(row.kind)).map(|row| row.slot));
        } else {
            let mut layer = std::mem::take(&mut self.layers[number]);
            if self.has_solids() {
                let outcome = Outcome { branches: &mut tally.branches, leapers: singles };
                self.sweep(&mut layer, (seed, reversed), outcome);
            } else {
                self.diffuse(&mut layer, seed, tally);
            }
            self.layers[number] = layer;
            if !solid {
                self.index_points(number);
            }
        }
        if reversed {
            singles[before..].reverse();
        }
    }

    fn diffuse(&self, layer: &mut Layer, seed: u64, tally: &mut Tally) {
        let form = self.form(layer.census[0].0);
        let moved = points::diffuse(layer, form, &self.stage, seed);
        if let Gait::Plain(branch) = form.gait {
            tally.branch(branch).fired += moved;
            tally.branch(branch).outside += layer.live() as u64 - moved;
        }
    }

    /// Brings the index of points that have moved up to date, or drops it if nobody sought them.
    fn index_points(&mut self, number: usize) {
        let layer = &mut self.layers[number];
        match &layer.index {
            _ if layer.sought.is_none() => layer.index = None,
            Some(index) if layer.longest <= index.drift.stride => layer.follow_moves(&self.stage),
            Some(_) => self.sort(number),
            None => self.tidy(LayerId(number as u16)),
        }
        if !self.has_solids() {
            self.layers[number].sought = None;
        }
    }

    fn sweep(&self, layer: &mut Layer, (seed, reversed): (u64, bool), outcome: Outcome<'_>) {
        let (walls, largest) = (layer.common_walls(&self.stage), layer.largest);
        let round = layer.census.iter().all(|entry| self.form(entry.0).shape.is_round());
        let (mut own, mut mirror) = (None, <[&mut [i16]; 3]>::default());
        if let Some(index) = layer.index.as_mut().filter(|_| largest > 0.0) {
            index.drift.spend();
            let (reach, stride) = (index.widened(2.0 * largest), index.drift.stride);
            let [x, y, z, radii] = &mut index.mirror.columns;
            let (grid, ruler) = (index.grid, index.mirror.ruler);
            let table = Table { grid, ruler, starts: &index.starts, offset: 0, length: 0, reach };
            let faithful = round && layer.holes == 0 && grid.local && ruler.is_even();
            own = Some(Own { table, radii, stride, faithful });
            mirror = [x, y, z];
        }
        let blocks = |other: &&Layer| other.live() > 0 && largest + other.largest > 0.0;
        let forms = layer.census.iter().map(|entry| self.form(entry.0));
        let mut plain = forms.filter_map(|form| match form.gait {
            Gait::Plain(branch) => Some(branch),
            Gait::Still | Gait::General => None,
        });
        let sweep = Sweep {
            stage: &self.stage,
            scale: &layer.scale,
            slot: &layer.slot,
            kind: &layer.kind,
            only_branch: plain.next().filter(|_| plain.next().is_none()),
            round,
            only_kind: if let [(kind, _)] = layer.census[..] { Some(kind) } else { None },
            walls,
            own,
            others: self.layers.iter().filter(blocks).collect(),
            reversed,
        };
        let at = layer.at.each_mut().map(Vec::as_mut_slice);
        sweep.run_all(Window { first: 0, at, mirror }, seed, outcome);
    }

    /// Move.R for one entity, with no help from the kernels.
    fn move_one(&mut self, slot: SlotId, stream: &mut Stream, tally: &mut Tally) {
        let layer = &self.layers[self.homes[slot.index()].index()];
        let (kind, from) = (layer.kind[self.rows[slot.index()] as usize], self.here(slot));
        let form = self.form(kind);
        let Gait::Plain(branch) = form.gait else { return };
        let end = from.point + stream.direction() * (form.stride * from.scale);
        let to = Here { point: self.stage.period.wrap(end), ..from };
        let inside = if end.is_finite() { self.admits(kind, to) } else { Err(Obstacle::Outside) };
        let verdict = inside.and_then(|body| match self.overlap(&body, [slot; 2]) {
            Some((_, other)) => Err(Obstacle::Overlap(other)),
            None => Ok(()),
        });
        match verdict {
            Ok(()) => {
                tally.branch(branch).fired += 1;
                self.replace(slot, kind, to, Occasion::Move);
            }
            Err(obstacle) => tally.branch(branch).block(obstacle, 1),
        }
    }
}
