//! Runs a loop with the widest vector instructions that this processor has.
//!
//! Kernels are plain Rust, compiled once for each instruction set. Rust never fuses or reorders
//! float arithmetic, so every copy gives the same bits. NEON is part of every 64-bit ARM and
//! needs no copy.

use std::ops::RangeInclusive;

/// The floats in the widest vector.
pub const WIDEST: usize = 8;

/// Mark `kernel` and all that it calls `#[inline(always)]`, or it is compiled only once.
#[inline(always)]
#[allow(unsafe_code)]
pub fn widest<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the processor has just reported these instructions.
            return unsafe { avx512(kernel) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: as above.
            return unsafe { avx2(kernel) };
        }
    }
    kernel()
}

/// A bit for each of up to 64 values, which is set if that is in the range. The compiler takes several times as
/// long for this, since it does not find the instruction that gathers a comparison's bits.
#[inline(always)]
#[allow(unsafe_code)]
pub fn bits_within(vectors: &[[f64; WIDEST]], range: RangeInclusive<f64>) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        #[target_feature(enable = "avx2")]
        fn avx2(vectors: &[[f64; WIDEST]], lo: f64, hi: f64) -> u64 {
            let (lo, hi, mut bits) = (_mm256_set1_pd(lo), _mm256_set1_pd(hi), 0);
            let of_four = |a, b, c, d| {
                let values = _mm256_setr_pd(a, b, c, d);
                let is_above = _mm256_cmp_pd::<_CMP_GE_OQ>(values, lo);
                let is_below = _mm256_cmp_pd::<_CMP_LE_OQ>(values, hi);
                _mm256_movemask_pd(_mm256_and_pd(is_above, is_below)) as u64
            };
            for &[a, b, c, d, e, f, g, h] in vectors.iter().rev() {
                bits = bits << WIDEST | of_four(e, f, g, h) << 4 | of_four(a, b, c, d);
            }
            bits
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just reported these instructions.
            return unsafe { avx2(vectors, *range.start(), *range.end()) };
        }
    }
    let values = vectors.as_flattened().iter().rev();
    values.fold(0, |bits, value| bits << 1 | u64::from(range.contains(value)))
}
