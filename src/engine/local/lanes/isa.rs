//! Compiles each kernel once for each instruction set, and picks one at run time.
//!
//! This is the crate's only `unsafe`: calling code built for features that the CPU reported.

#![allow(unsafe_code)]

use super::kernels::{Kernel, Operands};
use super::lane::Lane;

/// An instruction set that this CPU has. Only [`Isa::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// A kernel built for an [`Isa`].
#[derive(Clone, Copy)]
pub struct Routine<T>(unsafe fn(&mut [T], &Operands<T>));

impl Isa {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Isa> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Level::Avx512,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl"),
            ),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Isa(level)).collect()
    }

    pub fn best() -> Isa {
        Isa::available().pop().unwrap_or(Isa(Level::Portable))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }

    pub(super) fn routine<T: Lane, K: Kernel>(self) -> Routine<T> {
        Routine(match self.0 {
            Level::Portable => portable::<T, K>,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => avx2::<T, K>,
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => avx512::<T, K>,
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
