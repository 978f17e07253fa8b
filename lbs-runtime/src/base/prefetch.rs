//! Asking for memory before it is needed.
//!
//! A reaction touches a few dozen scattered places, and in a large model each is a trip to main
//! memory. Asking for them together lets those trips overlap.

/// Starts to load an item's cache line, if there is such an item.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    // A hint never faults, so the address need not be valid.
    fetch(items.as_ptr().wrapping_add(index).cast());
}

/// The same for an item that surely exists.
#[inline(always)]
pub(crate) fn prefetch_item<T>(item: &T) {
    fetch(std::ptr::from_ref(item).cast());
}

/// The same for `count` items from `first`.
#[inline(always)]
pub(crate) fn prefetch_run<T>(items: &[T], first: usize, count: usize) {
    let start: *const i8 = items.as_ptr().wrapping_add(first).cast();
    for line in 0..(count * size_of::<T>()).div_ceil(64) {
        fetch(start.wrapping_add(64 * line));
    }
}

#[inline(always)]
fn fetch(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        fetch_sse(sse2, _address);
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn fetch_sse(_sse2: Sse2, address: *const i8) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
);
