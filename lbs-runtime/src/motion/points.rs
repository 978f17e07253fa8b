//! Move.R for one kind of points in a world with no solids, where only walls block.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;

use super::proposals::is_clear;
use crate::base::lanes::BATCH;
use crate::base::lanes::{bits, word};
use crate::base::parallel::each;
use crate::base::random::{Directions, derive};
use crate::base::vectors::vectorised;
use crate::model::kinds::KindGeometry;
use crate::model::kinds::KindTable;
use crate::motion::proposals::Walls;
use crate::spatial::layer::Layer;
use lbs_geometry::Body;

/// Moves every point of a layer, and tells how many did move.
pub(crate) fn diffuse(layer: &mut Layer, form: &KindGeometry, kinds: &KindTable, seed: u64) -> u64 {
    let (rows, stayed) = (layer.len(), AtomicU64::new(0));
    let length = kinds.thresholds.point_block;
    let [x, y, z] = layer.at.each_mut().map(|column| column.chunks_mut(length));
    let blocks = x.zip(y).zip(z).zip(layer.scale.chunks(length)).zip(0..);
    each(&kinds.thresholds, rows, blocks, |((((x, y), z), scale), block)| {
        let (seed, at) = (derive(seed, block), [x, y, z]);
        // Each arm gets a loop of its own, with no test of the variant inside.
        let count = vectorised!(kinds.vectors, _ => match Walls::of(&form.space, &kinds.period) {
            walls @ Walls::Box(_) => move_block(at, scale, (form, walls, kinds), seed),
            walls @ Walls::Ball(..) => move_block(at, scale, (form, walls, kinds), seed),
        });
        stayed.fetch_add(count, Ordering::Relaxed);
    });
    rows as u64 - stayed.into_inner()
}

type Rules<'a> = (&'a KindGeometry, Walls, &'a KindTable);

/// Tells how many rows stayed, holes included.
#[inline(always)]
fn move_block([x, y, z]: [&mut [f64]; 3], scale: &[f64], rules: Rules<'_>, seed: u64) -> u64 {
    let (mut directions, mut stayed) = (Directions::new(seed), 0);
    let batches = x.chunks_mut(BATCH).zip(y.chunks_mut(BATCH)).zip(z.chunks_mut(BATCH));
    for (((x, y), z), scale) in batches.zip(scale.chunks(BATCH)) {
        directions.refill();
        let mut doubtful = [false; BATCH];
        step(x, y, z, scale, &directions, (rules.0.stride, rules.1), &mut doubtful);
        if doubtful != [false; BATCH] {
            stayed += settle([x, y, z], scale, &directions, rules, &doubtful);
        }
    }
    stayed
}

/// Makes the moves that end clear of the walls, and marks the others.
#[inline(always)]
fn step(
    x: &mut [f64],
    y: &mut [f64],
    z: &mut [f64],
    scale: &[f64],
    directions: &Directions,
    (stride, walls): (f64, Walls),
    doubtful: &mut [bool; BATCH],
) {
    let unit = &directions.unit;
    for lane in 0..BATCH.min(x.len()).min(y.len()).min(z.len()).min(scale.len()) {
        let length = stride * scale[lane];
        let way = [length * unit[0][lane], length * unit[1][lane], length * unit[2][lane]];
        let clear = is_clear(&walls, [x[lane] + way[0], y[lane] + way[1], z[lane] + way[2]], 0.0);
        // Masking the step, rather than choosing a result, avoids slow conditional stores.
        let keep = if clear { u64::MAX } else { 0 };
        x[lane] += f64::from_bits(way[0].to_bits() & keep);
        y[lane] += f64::from_bits(way[1].to_bits() & keep);
        z[lane] += f64::from_bits(way[2].to_bits() & keep);
        doubtful[lane] = !clear;
    }
}

/// Decides the marked moves with the exact test.
#[inline(never)]
fn settle(
    [x, y, z]: [&mut [f64]; 3],
    scale: &[f64],
    directions: &Directions,
    (form, _, kinds): Rules<'_>,
    doubtful: &[bool; BATCH],
) -> u64 {
    let mut stayed = 0;
    for lane in bits(word(doubtful)) {
        let unit = DVec3::from(directions.unit.each_ref().map(|column| column[lane]));
        let to = DVec3::new(x[lane], y[lane], z[lane]) + unit * (form.stride * scale[lane]);
        let wrapped = kinds.period.wrap(to);
        if to.is_finite() && form.space.holds(&Body::point(wrapped), &kinds.period) {
            [x[lane], y[lane], z[lane]] = wrapped.to_array();
        } else {
            stayed += 1;
        }
    }
    stayed
}
