//! Compiles [`Code`] to machine code with Cranelift, and calls it.

#![allow(unsafe_code)]

mod arithmetic;
mod translate;
mod words;

use std::sync::{Mutex, OnceLock};

use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use memmap2::MmapMut;

use super::Event;
use super::code::{Code, ENDS, Op, StopId};
use super::executable::Version;
use super::memory::Map;
use crate::base::cpu::Isa;
use crate::rules::{IntOp, Ints, Value};

/// Takes a machine's memory and where to start, and gives the stop at which it paused.
type Function = unsafe extern "C" fn(*mut Value, u32) -> u32;

/// A start that is no stop.
const BACKTRACK: u32 = u32::MAX;
/// Results that are no stops.
const EXHAUSTED: u32 = u32::MAX;
const TIRED: u32 = u32::MAX - 1;

/// An operation that the machine code leaves to [`apply`].
type Helper = (Ints, IntOp);

pub struct Native {
    function: Function,
    memory_len: usize,
    /// These two hold what `function` runs and reads.
    _pages: Pages,
    _helpers: Box<[Helper]>,
}

/// The lock is never taken: it only lets threads share a module that none of them uses.
struct Pages(Mutex<Option<JITModule>>);

/// Whether the system lets this process make machine code.
pub fn is_allowed() -> bool {
    static IS_ALLOWED: OnceLock<bool> = OnceLock::new();
    *IS_ALLOWED.get_or_init(|| MmapMut::map_anon(1).and_then(MmapMut::make_exec).is_ok())
}

impl Native {
    /// `None` if there is no code generator for this CPU, or the system lets no process make code.
    pub(super) fn new(code: &Code, map: Map, version: Version, isa: Isa) -> Option<Native> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_verifier", if cfg!(test) { "true" } else { "false" }).ok()?;
        flags.set("enable_probestack", "true").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        let target = cranelift_native::builder_with_options(isa != Isa::Portable).ok()?;
        let target = target.finish(settings::Flags::new(flags)).ok()?;
        let module = JITModule::new(JITBuilder::with_isa(target, default_libcall_names()));
        let mut pages = Pages(Mutex::new(Some(module)));
        let module = pages.0.get_mut().ok()?.as_mut()?;

        let helpers = helpers(code);
        let mut context = module.make_context();
        translate::translate(code, map, version, &helpers, &mut context.func);
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        module.define_function(id, &mut context).ok()?;
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(id);
        // SAFETY: `translate` gave it this signature, in the system's convention for C.
        let function = unsafe { std::mem::transmute::<*const u8, Function>(address) };
        Some(Native { function, memory_len: map.len, _pages: pages, _helpers: helpers })
    }

    /// Starts at a stop, or else backtracks. `memory` is that of a [`Machine`](super::Machine).
    #[inline]
    pub fn run(&self, memory: &mut [Value], start: Option<StopId>) -> Event {
        assert!(memory.len() == self.memory_len && start.is_none_or(|stop| stop >= ENDS.len()));
        // SAFETY: the function touches only `memory`, at places that its `Map` has room for. An
        // index is clamped or tested before it is used, at once or by an `Op::Outside` on every path. The header, the frames and the trail are
        // written only by it, by the interpreter and by `Machine::start`, which checks the ticks;
        // `Map::of` says why the trail then suffices. Every cycle through a choice has a pause, so
        // there is a frame for each choice that a run can have open.
        let result = unsafe {
            (self.function)(memory.as_mut_ptr(), start.map_or(BACKTRACK, |stop| stop as u32))
        };
        match result {
            EXHAUSTED => Event::Exhausted,
            TIRED => Event::Tired,
            stop => Event::Paused(stop as StopId),
        }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the code is called only through the `Native` that owns these pages.
            unsafe { module.free_memory() }
        }
    }
}

fn helpers(code: &Code) -> Box<[Helper]> {
    let mut helpers = Vec::new();
    for op in code.ops() {
        if let Op::Binary { op, .. } = *op
            && arithmetic::needs_helper(op)
            && !helpers.contains(&(code.ints, op))
        {
            helpers.push((code.ints, op));
        }
    }
    helpers.into()
}

extern "C" fn apply(&(ints, op): &Helper, left: Value, right: Value) -> Value {
    ints.apply(op, left, right)
}
