//! Compiles each kernel once for each instruction set, and picks one at run time.

#![allow(unsafe_code)]

use super::jit::Jit;
use super::kernels::{Kernel, Operands};
use super::lane::Lane;
use crate::base::cpu::Isa;
use crate::engine::Settings;

/// A way to run lanes. Its instructions are ones that this CPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend {
    isa: Isa,
    jit: Option<Jit>,
}

/// A kernel built for a [`Backend`].
#[derive(Clone, Copy)]
pub struct Routine<T>(unsafe fn(&mut [T], &Operands<T>));

impl Backend {
    /// The fastest that `settings` allow.
    pub fn of(settings: &Settings) -> Backend {
        Backend::new(settings.isa, settings.may_generate_code)
    }

    fn new(isa: Isa, may_generate_code: bool) -> Backend {
        let isa = if isa.is_available() { isa } else { Isa::Portable };
        Backend { isa, jit: Jit::new(isa).filter(|_| may_generate_code) }
    }

    /// From the slowest to the fastest.
    #[cfg(test)]
    pub fn available() -> Vec<Backend> {
        let both = |isa| [Backend::new(isa, false), Backend::new(isa, true)];
        let mut all: Vec<_> = Isa::available().flat_map(both).collect();
        all.dedup();
        all
    }

    /// Portable kernels, beside generated code that is interpreted.
    #[cfg(test)]
    pub fn emulated(extension: super::jit::Extension) -> Backend {
        Backend { isa: Isa::Portable, jit: Some(Jit::emulated(extension)) }
    }

    pub fn isa(self) -> Isa {
        self.isa
    }

    pub fn without_jit(self) -> Backend {
        Backend { jit: None, ..self }
    }

    pub fn jit(self) -> Option<Jit> {
        self.jit
    }

    pub(super) fn routine<T: Lane, K: Kernel>(self) -> Routine<T> {
        Routine(match self.isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => avx2::<T, K>,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => avx512::<T, K>,
            _ => portable::<T, K>,
        })
    }
}

impl<T> Routine<T> {
    #[inline]
    pub(super) fn call(&self, out: &mut [T], operands: &Operands<T>) {
        // SAFETY: the function is safe but for its target features. It came from
        // `Backend::routine`, and a `Backend` has only those that the CPU reported.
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
