//! Code that any number of machines can share, and the decision to compile it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::code::{BlockId, Code, Exit};
use super::lower::{Purpose, lower};
use super::memory::Map;
use super::native::{self, Native};
use crate::base::cpu::Isa;
use crate::engine::{Settings, Stats};
use crate::rules::Linear;

/// Making machine code takes as long as interpreting this many operations, and these for each of
/// its own. Waiting that long at most doubles the time of any run.
const HEAT_TO_START: u64 = 50_000;
const HEAT_PER_OP: u64 = 400;
/// Larger code stays interpreted, since its compilation could not be interrupted.
const MAX_NATIVE_SIZE: usize = 100_000;

pub struct Executable {
    pub code: Code,
    pub(super) map: Map,
    /// The blocks that choose, ascending.
    pub(super) choices: Vec<BlockId>,
    isa: Isa,
    /// The heat that calls for machine code.
    threshold: u64,
    /// One for each [`Version`].
    compilations: [Compilation; 2],
}

/// Only long runs are watched for cycles, so the others get code without those tests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Plain,
    Watching,
}

#[derive(Default)]
struct Compilation {
    /// The operations that have been interpreted for want of it.
    heat: AtomicU64,
    native: OnceLock<Native>,
}

impl Executable {
    /// The rules must make no calls. They should not be fused, since that removes their branches.
    pub fn new(rules: &Linear, purpose: Purpose, settings: &Settings) -> Executable {
        let code = lower(rules, purpose);
        let size = code.size();
        let may_compile = settings.may_generate_code && size <= MAX_NATIVE_SIZE;
        let chooses = |&id: &BlockId| matches!(code.blocks[id].exit, Exit::Choose { .. });
        let executable = Executable {
            map: Map::of(&code),
            choices: (0..code.blocks.len()).filter(chooses).collect(),
            code,
            isa: settings.isa,
            threshold: match (may_compile, settings.compiles_at_once) {
                (false, _) => u64::MAX,
                (true, false) => HEAT_TO_START + HEAT_PER_OP * size as u64,
                (true, true) => 1,
            },
            compilations: Default::default(),
        };
        executable.warm(Version::Plain, 1);
        executable
    }

    /// The most ticks that a run with choices may be given.
    pub fn stride(&self) -> u64 {
        self.map.stride
    }

    /// Whether a long run will go on in machine code.
    pub fn may_compile(&self) -> bool {
        self.threshold < u64::MAX && native::is_allowed()
    }

    /// Notes how it has run, and with what instructions.
    pub fn record(&self, stats: &mut Stats) {
        let is_native = self.compilations.iter().any(|it| it.native.get().is_some());
        stats.detail = if is_native { "machine code" } else { "interpreted" }.into();
        stats.isa = if is_native { self.isa } else { Isa::Portable };
    }

    /// Counts `ops` that have been interpreted, and gives the machine code if there is any by now.
    /// Only the thread that passes the threshold compiles, while the others go on interpreting.
    pub(super) fn warm(&self, version: Version, ops: u64) -> Option<&Native> {
        let Compilation { heat, native } = &self.compilations[version as usize];
        let before = heat.fetch_add(ops, Relaxed);
        if before < self.threshold
            && self.threshold <= before + ops
            && let Some(compiled) = Native::new(&self.code, self.map, version, self.isa)
        {
            let _ = native.set(compiled);
        }
        native.get()
    }
}
