//! The filter with the multiplication that keeps the high half, which the portable types lack.

use std::arch::x86_64::*;

use fearless_simd::{i16x8, i16x16, kernel, prelude::*};

use super::filter::{Lanes, WEIGHT_ROUNDING};
use super::quantizer::{Probe, Weights};

/// The squared distances and the squared sums of the radii, with one width's intrinsics.
macro_rules! squares {
    ($load:expr, $probe:ident, $weights:ident, $splat:ident, $add:ident, $sub:ident, $saturating:ident, $high:ident $(, $rounded:ident)?) => {{
        let (load, square) = ($load, |value| $high(value, value));
        let part = |axis: usize| square($sub(load(axis), $splat($probe[axis])));
        #[allow(unused_mut, reason = "SSE2 cannot weigh")]
        let (mut x, mut y, mut z) = (part(0), part(1), part(2));
        $(if let Some(weights) = $weights {
            let weighed = |part, axis: usize| $rounded(part, $splat(weights[axis]));
            (x, y, z) = (weighed(x, 0), weighed(y, 1), $sub(weighed(z, 2), $splat(WEIGHT_ROUNDING)));
        })?
        ($saturating($saturating(x, y), z), square($add(load(3), $splat($probe[3]))))
    }};
}

macro_rules! squares_256 {
    ($token:ident, $lanes:expr, $probe:ident, $weights:ident) => {
        squares!(
            |column: usize| __m256i::from(i16x16::simd_from($token, *$lanes[column])),
            $probe,
            $weights,
            _mm256_set1_epi16,
            _mm256_add_epi16,
            _mm256_sub_epi16,
            _mm256_adds_epi16,
            _mm256_mulhi_epi16,
            _mm256_mulhrs_epi16
        )
    };
}

kernel!(
    #[inline(always)]
    pub(crate) fn far_avx512(
        avx512: Avx512,
        runs: [Lanes<'_>; 2],
        probe: Probe,
        weights: Option<Weights>,
    ) -> u32 {
        let half = |run: usize, column: usize| i16x16::simd_from(avx512, *runs[run][column]);
        let (distance, limit) = squares!(
            |column| __m512i::from(half(0, column).combine(half(1, column))),
            probe,
            weights,
            _mm512_set1_epi16,
            _mm512_add_epi16,
            _mm512_sub_epi16,
            _mm512_adds_epi16,
            _mm512_mulhi_epi16,
            _mm512_mulhrs_epi16
        );
        _mm512_cmpgt_epi16_mask(distance, limit)
    }
);

kernel!(
    #[inline(always)]
    pub(crate) fn far_masked(
        avx512: Avx512,
        lanes: Lanes<'_>,
        probe: Probe,
        weights: Option<Weights>,
    ) -> u32 {
        let (distance, limit) = squares_256!(avx512, lanes, probe, weights);
        _mm256_cmpgt_epi16_mask(distance, limit).into()
    }
);

kernel!(
    #[inline(always)]
    pub(crate) fn far_avx2(
        avx2: Avx2,
        runs: [Lanes<'_>; 2],
        probe: Probe,
        weights: Option<Weights>,
    ) -> u32 {
        let (first, second) = (
            squares_256!(avx2, runs[0], probe, weights),
            squares_256!(avx2, runs[1], probe, weights),
        );
        let far = _mm256_packs_epi16(
            _mm256_cmpgt_epi16(first.0, first.1),
            _mm256_cmpgt_epi16(second.0, second.1),
        );
        // Packing interleaves the halves of the two runs.
        _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(far)) as u32
    }
);

kernel!(
    #[inline(always)]
    pub(crate) fn far_sse2(sse2: Sse2, lanes: Lanes<'_>, probe: Probe) -> u32 {
        let half = |first: usize| {
            let (distance, limit) = squares!(
                |column: usize| __m128i::from(i16x8::from_slice(
                    sse2,
                    &lanes[column][first..first + 8]
                )),
                probe,
                weights,
                _mm_set1_epi16,
                _mm_add_epi16,
                _mm_sub_epi16,
                _mm_adds_epi16,
                _mm_mulhi_epi16
            );
            _mm_cmpgt_epi16(distance, limit)
        };
        _mm_movemask_epi8(_mm_packs_epi16(half(0), half(8))) as u32
    }
);
