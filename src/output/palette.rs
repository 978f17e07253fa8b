//! The colours of entities and columns, the same in every output.

use crate::scene::Scene;

/// Red, green and blue.
pub(super) type Colour = [u8; 3];

/// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Grey
/// stands for their black, which a dark background would hide.
const DISTINCT: [Colour; 8] = [
    [0x56, 0xb4, 0xe9],
    [0xe6, 0x9f, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x72, 0xb2],
    [0xf0, 0xe4, 0x42],
    [0x99, 0x99, 0x99],
];

/// The colour of the item at `index`. After eight the hues come again, darker and then lighter.
pub(super) fn distinct(index: usize) -> Colour {
    let hue = DISTINCT[index % DISTINCT.len()];
    match index / DISTINCT.len() % 3 {
        0 => hue,
        1 => mix(hue, [0; 3], 0.4),
        _ => mix(hue, [255; 3], 0.45),
    }
}

/// The colour of each kind that has a position. The others are not seen, and use up none.
pub(super) fn of_kinds(scene: &Scene) -> Vec<Option<Colour>> {
    let mut colours = (0..).map(distinct);
    scene.forms.iter().map(|form| form.and_then(|_| colours.next())).collect()
}

/// The colour of one of `count` items that have an order, as the points of a sweep do. Lightness
/// alone tells the order.
pub(super) fn ordered(index: usize, count: usize) -> Colour {
    const STOPS: [Colour; 3] = [[0x2a, 0x1a, 0x6e], [0x1f, 0x91, 0x8c], [0xf0, 0xb4, 0x29]];
    let along = 2.0 * index as f64 / (count.max(2) - 1) as f64;
    let from = usize::from(along > 1.0);
    mix(STOPS[from], STOPS[from + 1], along - from as f64)
}

/// As `#rrggbb`.
pub(super) fn hex([r, g, b]: Colour) -> String {
    format!("#{r:02x}{g:02x}{b:02x}")
}

fn mix(from: Colour, to: Colour, share: f64) -> Colour {
    std::array::from_fn(|i| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share) as u8)
}
