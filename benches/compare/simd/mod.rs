//! Uniform loops: `denoto run --summary` beside the same loops in ISPC, at its best target for each.

use std::process::Command;

use crate::contender::{Contender, read_number};
use crate::{Workload, imp, tools};

const PROGRAMS: [(&str, &str); 4] = [
    ("collatz", "imp/collatz.imp"),
    ("primes", "imp/primes.imp"),
    ("mandelbrot", "simd/mandelbrot.imp"),
    ("euclid", "simd/euclid.imp"),
];

const AVX2: &[&str] = &["avx2-i32x8", "avx2-i32x16", "avx2-i64x4", "avx2-i16x16", "avx2-i8x32"];
const AVX512: &[&str] = &["avx512skx-i32x16", "avx512skx-i16x32", "avx512skx-i8x64"];
const NEON: &[&str] = &["neon-i32x4", "neon-i32x8"];

pub fn workloads() -> Vec<Workload> {
    let [has_avx2, has_avx512] = x86_extensions();
    let sets = [(has_avx2, AVX2), (has_avx512, AVX512), (cfg!(target_arch = "aarch64"), NEON)];
    let all: Vec<_> = sets.iter().filter(|set| set.0).flat_map(|set| set.1).copied().collect();
    let mut workloads = suite("simd", &all, &[]);
    if has_avx2 {
        workloads.extend(suite("simd-avx2", AVX2, &["--isa=avx2"]));
    }
    workloads
}

/// Whether the CPU has AVX2, and whether it has AVX-512.
fn x86_extensions() -> [bool; 2] {
    #[cfg(target_arch = "x86_64")]
    return [is_x86_feature_detected!("avx2"), is_x86_feature_detected!("avx512bw")];
    #[cfg(not(target_arch = "x86_64"))]
    [false; 2]
}

fn suite(suite: &'static str, targets: &[&'static str], flags: &[&str]) -> Vec<Workload> {
    let workload = |(name, program)| {
        let ours = imp::denoto(&tools::source(program), "auto").with(flags);
        let ours = Contender { read: |summary| imp::read_sum(summary, |_| true), ..ours };
        let peers = targets.iter().map(|target| ispc(target).with(&[name])).collect();
        Workload { suite, name, peers, contenders: vec![ours] }
    };
    PROGRAMS.map(workload).into()
}

fn ispc(target: &'static str) -> Contender {
    let object = tools::scratch(&format!("{target}.o"));
    let binary = tools::scratch(target);
    let mut compile = Command::new("ispc");
    compile.args(["-O3", "--pic", "--woff", &format!("--target={target}"), "-o"]).arg(&object);
    compile.arg(tools::source("simd/loops.ispc"));
    let link = tools::c_compiler(&["-O2"], &[tools::source("simd/main.c"), object], &binary);
    let plain = Contender::new(target, Command::new(binary), read_number);
    Contender { builds: vec![compile, link], ..plain }
}
