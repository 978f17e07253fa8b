//! A frame as little-endian binary, which `viewer/src/frame.ts` reads.
//!
//! | part | layout |
//! |---|---|
//! | summary | `f64`s: the time, the table's row, and the low and high corners of all entities |
//! | blocks | a `u32` count, then a block for each kind that is present |
//! | block | `u32`s: the kind, its entities, its fields; columns of id, x, y, z, scale; the fields |
//! | field | a `u32` parameter, a [`Sort`] byte and a column |
//! | column | a [`Width`] byte and the values |
//!
//! Coordinates are measured from the middle of the corners, in units of their longest side. So
//! `f32` serves for any unit of length and any distance from the origin.

use super::super::extent::{Bounds, form_of};
use super::super::trajectory::{Frame, Header};
use crate::scene::Value;

/// What a field's numbers mean.
#[derive(Clone, Copy)]
enum Sort {
    Number,
    Bool,
    /// The top-level channels in order, and after them the private ones.
    Channel,
}

/// How a column is stored: the narrowest way that loses nothing.
#[derive(Clone, Copy)]
enum Width {
    /// One `f64` for all.
    Constant,
    U16,
    U32,
    F32,
    F64,
}

/// The entities of one kind.
#[derive(Clone, Default)]
struct Block {
    ids: Vec<f64>,
    coordinates: [Vec<f64>; 3],
    scales: Vec<f64>,
    fields: Vec<(usize, Sort, Vec<f64>)>,
}

pub(super) fn frame(header: &Header<'_>, frame: &Frame<'_>) -> Vec<u8> {
    let (blocks, bounds) = gather(header, frame);
    // An empty frame has its corners the wrong way round, so that it widens no other's.
    let bounds = bounds.unwrap_or(Bounds { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] });
    let (centre, unit) = (bounds.centre(), bounds.longest_side());

    let summary = [&[frame.time], frame.row, &bounds.low, &bounds.high].concat();
    let mut bytes: Vec<u8> = summary.into_iter().flat_map(f64::to_le_bytes).collect();
    let present: Vec<_> =
        blocks.into_iter().enumerate().filter(|(_, b)| !b.ids.is_empty()).collect();
    count(&mut bytes, present.len());
    for (kind, block) in present {
        for number in [kind, block.ids.len(), block.fields.len()] {
            count(&mut bytes, number);
        }
        column(&mut bytes, &block.ids);
        for (mut values, centre) in block.coordinates.into_iter().zip(centre) {
            for value in &mut values {
                *value =
                    if unit > 0.0 { f64::from(((*value - centre) / unit) as f32) } else { 0.0 };
            }
            column(&mut bytes, &values);
        }
        column(&mut bytes, &block.scales);
        for (parameter, sort, values) in block.fields {
            count(&mut bytes, parameter);
            bytes.push(sort as u8);
            column(&mut bytes, &values);
        }
    }
    bytes
}

fn gather(header: &Header<'_>, frame: &Frame<'_>) -> (Vec<Block>, Option<Bounds>) {
    let mut blocks = vec![Block::default(); header.info.kinds.len()];
    let mut bounds: Option<Bounds> = None;
    let mut fields = Vec::new();
    let globals = header.info.channels.len() as f64;
    (frame.look)(&mut |entity| {
        let (position, scale) = (entity.position(), entity.scale());
        let own = Bounds::around(position, form_of(header.scene, entity), scale);
        bounds = Some(bounds.map_or(own, |all| all.join(own)));

        let block = &mut blocks[entity.kind().index()];
        block.ids.push(entity.id() as f64);
        block.scales.push(scale);
        for (values, value) in block.coordinates.iter_mut().zip(position) {
            values.push(value);
        }
        fields.clear();
        entity.fields(&mut fields);
        for (index, field) in fields.iter().enumerate() {
            let (sort, value) = match field.value {
                Value::Number(number) => (Sort::Number, number),
                Value::Bool(truth) => (Sort::Bool, f64::from(truth)),
                Value::Global(channel) => (Sort::Channel, f64::from(channel)),
                Value::Private(channel) => (Sort::Channel, globals + f64::from(channel)),
            };
            if index == block.fields.len() {
                block.fields.push((field.parameter, sort, Vec::new()));
            }
            block.fields[index].2.push(value);
        }
    });
    (blocks, bounds)
}

fn count(bytes: &mut Vec<u8>, number: usize) {
    bytes.extend((number as u32).to_le_bytes());
}

fn column(bytes: &mut Vec<u8>, values: &[f64]) {
    let kept_by =
        |narrow: &dyn Fn(f64) -> f64| values.iter().all(|&v| narrow(v).to_bits() == v.to_bits());
    let each = values.iter();
    if kept_by(&|_| values[0]) {
        bytes.push(Width::Constant as u8);
        bytes.extend(each.take(1).flat_map(|v| v.to_le_bytes()));
    } else if kept_by(&|v| f64::from(v as u16)) {
        bytes.push(Width::U16 as u8);
        bytes.extend(each.flat_map(|&v| (v as u16).to_le_bytes()));
    } else if kept_by(&|v| f64::from(v as u32)) {
        bytes.push(Width::U32 as u8);
        bytes.extend(each.flat_map(|&v| (v as u32).to_le_bytes()));
    } else if kept_by(&|v| f64::from(v as f32)) {
        bytes.push(Width::F32 as u8);
        bytes.extend(each.flat_map(|&v| (v as f32).to_le_bytes()));
    } else {
        bytes.push(Width::F64 as u8);
        bytes.extend(each.flat_map(|v| v.to_le_bytes()));
    }
}
