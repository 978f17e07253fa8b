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
