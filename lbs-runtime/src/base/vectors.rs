//! The choice of vector instructions, which never changes a result.

/// The instruction set of the kernels. The default is the best that this machine has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Vectors {
    /// What every machine of the target has, such as SSE2 or NEON.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl Default for Vectors {
    fn default() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }
}

impl Vectors {
    /// Every instruction set that this machine can run, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let better = {
            let best = fearless_simd::Level::new();
            [best.as_avx2().map(Self::Avx2), best.as_avx512().map(Self::Avx512)]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let better = [None];
        [Self::Portable].into_iter().chain(better.into_iter().flatten())
    }
}

/// Compiles `$body` once for each instruction set, and runs the chosen one. Whatever it calls must
/// be inlined to benefit. It is written as a closure so that rustfmt formats it. fearless_simd's own
/// macro also builds for SSE4.2, which costs every user compile time and gains nothing here.
macro_rules! vectorised {
    ($vectors:expr, |$simd:pat_param| $body:expr) => {{
        use $crate::base::vectors::Vectors;
        match $vectors {
            #[cfg(target_arch = "x86_64")]
            Vectors::Avx512(token) => vectorised!(@with token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            Vectors::Avx2(token) => vectorised!(@with token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            Vectors::Portable => match fearless_simd::Level::baseline().as_sse2() {
                Some(token) => vectorised!(@with token, $simd => $body),
                None => unreachable!("SSE2 is part of x86-64"),
            },
            #[cfg(not(target_arch = "x86_64"))]
            Vectors::Portable => fearless_simd::dispatch!(fearless_simd::Level::baseline(), $simd => $body),
        }
    }};
    (@with $token:ident, $simd:pat => $body:expr) => {
        fearless_simd::Simd::vectorize($token, #[inline(always)] || {
            let $simd = $token;
            $body
        })
    };
}

pub(crate) use vectorised;
