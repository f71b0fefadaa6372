//! Picks vector instructions at run time.

#![allow(unsafe_code)]

/// A set of instructions that an evaluation may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// Only those that every CPU of the architecture has.
    #[default]
    Portable,
    /// The 256-bit vectors of x86-64.
    Avx2,
    /// The 512-bit vectors of x86-64: the extensions F, BW, DQ and VL.
    Avx512,
    /// The 128-bit vectors of Arm. Every 64-bit Arm has them, so portable code uses them too.
    Neon,
}

impl Isa {
    /// Those that this CPU has, from the slowest to the fastest.
    pub fn available() -> impl DoubleEndedIterator<Item = Isa> {
        let all = [Isa::Portable, Isa::Avx2, Isa::Avx512, Isa::Neon];
        all.into_iter().filter(|isa| isa.is_available())
    }

    /// The fastest that this CPU has.
    pub fn best() -> Isa {
        Isa::available().next_back().unwrap_or_default()
    }

    /// As the manual spells it, such as `avx2`.
    pub fn name(self) -> &'static str {
        match self {
            Isa::Portable => "portable",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
            Isa::Neon => "neon",
        }
    }

    pub(crate) fn vector_bits(self) -> u32 {
        match self {
            Isa::Portable | Isa::Neon => 128,
            Isa::Avx2 => 256,
            Isa::Avx512 => 512,
        }
    }

    #[inline]
    pub(crate) fn is_available(self) -> bool {
        match self {
            Isa::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => {
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Isa::Avx2 | Isa::Avx512 => false,
            Isa::Neon => cfg!(target_arch = "aarch64"),
        }
    }

    /// Runs `work`, compiled for these instructions if the CPU has them. Only what is inlined into
    /// it gains, so it should be marked `#[inline(always)]`.
    #[inline]
    pub(crate) fn vectorised<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            // SAFETY: the CPU reported the features that the function is compiled for.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 if self.is_available() => unsafe { avx512(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 if self.is_available() => unsafe { avx2(work) },
            _ => work(),
        }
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
