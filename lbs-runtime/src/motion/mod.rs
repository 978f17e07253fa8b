//! The world's part of a tick: every move that changes nothing but a position.

pub mod batch;
pub mod blocks;
mod points;
mod proposals;
mod sweep;

use crate::base::ids::SlotId;
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::model::info::Info;
use crate::model::info::Motion;
use crate::rules::mov;
use crate::spatial::layer::Layer;
use crate::spatial::lookup::Table;
use crate::state::positions::LayerId;
use crate::state::positions::Positions;
use batch::Window;
use sweep::{Outcome, Own, Sweep};

pub(crate) fn tick(
    info: &Info,
    positions: &mut Positions,
    stream: &mut Stream,
    tally: &mut Tally,
    rest: &mut Vec<SlotId>,
) {
    positions.tick(info, stream, tally, rest);
}

impl Positions {
    /// Moves every entity with a plain `mov` once, and leaves in `rest` the entities with any other,
    /// in the order in which they are to move.
    fn tick(
        &mut self,
        info: &Info,
        stream: &mut Stream,
        tally: &mut Tally,
        rest: &mut Vec<SlotId>,
    ) {
        // One coin reverses the whole order, which is what makes it favour no direction.
        let reversed = stream.coin();
        rest.clear();
        for number in 0..self.layers.len() {
            let number = if reversed { self.layers.len() - 1 - number } else { number };
            self.open_tick(number);
            if self.layers[number].has(&self.kinds, |motion| matches!(motion, Motion::Plain)) {
                self.move_layer(info, number, (stream.bits(), reversed), tally, rest);
            }
        }
        // These can change layers, so they go when every sweep is done.
        for &slot in rest.iter() {
            let proposal = mov::propose(slot, info, self, stream);
            let tally = tally.branch(proposal.mover.branch);
            match mov::make_plain(proposal, self) {
                Ok(()) => tally.fired += 1,
                Err(obstacle) => tally.block(obstacle, 1),
            }
        }
        rest.clear();
        for layer in &self.layers {
            if layer.has(&self.kinds, |motion| motion == Motion::ByRule) {
                let general =
                    layer.rows().filter(|row| self.kinds[row.kind].motion == Motion::ByRule);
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
        let swept = layer.largest > 0.0 && layer.has(&self.kinds, |g| matches!(g, Motion::Plain));
        let moves = layer.has(&self.kinds, |motion| motion != Motion::Still);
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
        info: &Info,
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
        if if solid { !indexed } else { layer.len() <= self.kinds.thresholds.unbatched_points } {
            let plain = |kind| matches!(self.kinds[kind].motion, Motion::Plain);
            singles.extend(layer.rows().filter(|row| plain(row.kind)).map(|row| row.slot));
        } else {
            let mut layer = std::mem::take(&mut self.layers[number]);
            if self.has_solids() {
                let outcome = Outcome { branches: &mut tally.branches, leapers: singles };
                self.sweep(info, &mut layer, (seed, reversed), outcome);
            } else {
                self.diffuse(info, &mut layer, seed, tally);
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

    fn diffuse(&self, info: &Info, layer: &mut Layer, seed: u64, tally: &mut Tally) {
        let form = &self.kinds[layer.census[0].0];
        let moved = points::diffuse(layer, form, &self.kinds, seed);
        if let &[branch] = info.kind(layer.census[0].0).moves {
            tally.branch(branch).fired += moved;
            tally.branch(branch).outside += layer.live() as u64 - moved;
        }
    }

    /// Brings the index of points that have moved up to date, or drops it if nobody sought them.
    fn index_points(&mut self, number: usize) {
        let layer = &mut self.layers[number];
        match &layer.index {
            _ if layer.sought.is_none() => layer.index = None,
            Some(index) if layer.longest <= index.drift.stride => layer.follow_moves(&self.kinds),
            Some(_) => self.sort(number),
            None => self.tidy(LayerId(number as u16)),
        }
        if !self.has_solids() {
            self.layers[number].sought = None;
        }
    }

    fn sweep(
        &self,
        info: &Info,
        layer: &mut Layer,
        (seed, reversed): (u64, bool),
        outcome: Outcome<'_>,
    ) {
        let (walls, largest) = (layer.common_walls(&self.kinds), layer.largest);
        let round = layer.census.iter().all(|entry| self.kinds[entry.0].shape.is_round());
        let (mut own, mut mirror) = (None, <[&mut [i16]; 3]>::default());
        if let Some(index) = layer.index.as_mut().filter(|_| largest > 0.0) {
            index.drift.spend();
            let (reach, stride) = (index.widened(2.0 * largest), index.drift.stride);
            let [x, y, z, radii] = &mut index.quantized.columns;
            let (grid, quantizer) = (index.grid, index.quantized.quantizer);
            let table =
                Table { grid, quantizer, starts: &index.starts, offset: 0, length: 0, reach };
            let faithful = round && layer.holes == 0 && grid.local && quantizer.is_even();
            own = Some(Own { table, radii, stride, faithful });
            mirror = [x, y, z];
        }
        let blocks = |other: &&Layer| other.live() > 0 && largest + other.largest > 0.0;
        let mut plain = layer
            .census
            .iter()
            .map(|entry| info.kind(entry.0))
            .filter(|kind| kind.motion == Motion::Plain)
            .map(|kind| kind.moves[0]);
        let sweep = Sweep {
            info,
            kinds: &self.kinds,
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
        sweep.run_all(Window { first: 0, at, quantized: mirror }, seed, outcome);
    }
}
