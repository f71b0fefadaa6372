//! Compiles each kernel once for each instruction set, and picks one at run time.

#![allow(unsafe_code)]

use super::kernels::{Kernel, Operands};
use super::lane::Lane;
use crate::base::cpu::SimdLevel;

/// A way to run kernels that this CPU has. Only [`Isa::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa {
    level: SimdLevel,
    has_jit: bool,
}

/// A kernel built for an [`Isa`].
#[derive(Clone, Copy)]
pub struct Routine<T>(unsafe fn(&mut [T], &Operands<T>));

impl Isa {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Isa> {
        let mut all = Vec::new();
        for level in SimdLevel::available() {
            all.push(Isa { level, has_jit: false });
            #[cfg(target_arch = "x86_64")]
            if level == SimdLevel::Avx512 {
                all.push(Isa { level, has_jit: true });
            }
        }
        all
    }

    pub fn best() -> Isa {
        Isa::available().pop().unwrap_or(Isa { level: SimdLevel::Portable, has_jit: false })
    }

    pub fn without_jit(self) -> Isa {
        Isa { has_jit: false, ..self }
    }

    /// Whether runs of kernels become [`CompiledLoop`](super::jit::CompiledLoop)s.
    pub fn has_jit(self) -> bool {
        self.has_jit
    }

    pub fn name(self) -> &'static str {
        match self.level {
            _ if self.has_jit => "fused AVX-512",
            SimdLevel::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => "AVX-512",
        }
    }

    pub(super) fn routine<T: Lane, K: Kernel>(self) -> Routine<T> {
        Routine(match self.level {
            SimdLevel::Portable => portable::<T, K>,
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => avx2::<T, K>,
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => avx512::<T, K>,
        })
    }
}

impl<T> Routine<T> {
    #[inline]
    pub(super) fn call(&self, out: &mut [T], operands: &Operands<T>) {
        // SAFETY: the function is safe but for its target features. It came from `Isa::routine`,
        // and an `Isa` exists only if the CPU reported those features.
        unsafe { self.0(out, operands) }
    }
}

fn portable<T: Lane, K: Kernel>(out: &mut [T], operands: &Operands<T>) {
    K::run(out, operands);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2<T: Lane, K: Kernel>(out: &mut [T], operands: &Operands<T>) {
    K::run(out, operands);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
fn avx512<T: Lane, K: Kernel>(out: &mut [T], operands: &Operands<T>) {
    K::run(out, operands);
}
