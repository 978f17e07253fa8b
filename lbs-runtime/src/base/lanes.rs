//! A batch is 64 rows that vector code works on together. Each row has a lane, and a set of lanes
//! is a word with a bit for each.

/// How many lanes a batch has.
pub const BATCH: usize = 64;

/// The places of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// A batch of flags as a word.
#[inline(always)]
pub(crate) fn word(flags: &[bool; BATCH]) -> u64 {
    let mut word = 0;
    for (byte, flags) in flags.as_chunks::<8>().0.iter().enumerate() {
        // The product gathers the lowest bit of each byte in the highest byte.
        let gathered = u64::from_le_bytes(flags.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080);
        word |= gathered >> 56 << (8 * byte);
    }
    word
}

/// The first so many lanes.
#[inline(always)]
pub(crate) fn first_lanes(count: usize) -> u64 {
    u64::MAX.checked_shr((BATCH - count) as u32).unwrap_or(0)
}

/// A number for each lane.
pub(crate) type Column = [f64; BATCH];

/// A point for each lane, as columns of x, y and z.
pub(crate) type Points = [Column; 3];

/// The lanes that pass a test. The test must have no branch, so that it becomes vector code.
#[inline(always)]
pub(crate) fn lanes(test: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [false; BATCH];
    for (lane, flag) in flags.iter_mut().enumerate() {
        *flag = test(lane);
    }
    word(&flags)
}

/// Copies a batch of a column from `first` on. What the lanes past `length` then hold means nothing.
#[inline(always)]
pub(crate) fn load<T: Copy>(to: &mut [T; BATCH], column: &[T], first: usize, length: usize) {
    match column[first..].first_chunk() {
        Some(from) => *to = *from,
        None => to[..length].copy_from_slice(&column[first..][..length]),
    }
}

/// The larger of two numbers, or the first if the second is NaN. Unlike `f64::max` it is one instruction.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The largest number of some lanes, or 0.
#[inline(always)]
pub(crate) fn largest(column: &Column, among: u64) -> f64 {
    if among != u64::MAX {
        return bits(among).fold(0.0, |most, lane| larger(most, column[lane]));
    }
    let mut most = [0.0; 8];
    for chunk in column.as_chunks::<8>().0 {
        most.iter_mut().zip(chunk).for_each(|(most, &value)| *most = larger(*most, value));
    }
    most.into_iter().fold(0.0, larger)
}
