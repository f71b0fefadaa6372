//! Picks vector instructions at run time.

#![allow(unsafe_code)]

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SimdLevel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// F, BW, DQ and VL.
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl SimdLevel {
    /// Those that this CPU has, from the slowest to the fastest.
    #[inline]
    pub fn available() -> impl DoubleEndedIterator<Item = SimdLevel> {
        let levels = [
            (SimdLevel::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (SimdLevel::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                SimdLevel::Avx512,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl"),
            ),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| level)
    }
}

/// Runs `work`, compiled for the widest vectors that this CPU has. Only what is inlined into it
/// gains, so it should be marked `#[inline(always)]`.
#[inline]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    match SimdLevel::available().next_back() {
        // SAFETY: the CPU reported the features that the function is compiled for.
        #[cfg(target_arch = "x86_64")]
        Some(SimdLevel::Avx512) => unsafe { avx512(work) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Some(SimdLevel::Avx2) => unsafe { avx2(work) },
        _ => work(),
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
fn avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}
