//! Calls a function of a shared library by Soufflé's convention: a number goes by value, and a
//! symbol as a string that ends in NUL.
//!
//! Rust can call only a signature that it knows when it is compiled. So Cranelift makes a *thunk*
//! for each functor, which takes the arguments from an array and passes them as C does.
//!
//! All of this rests on the user's word that the library is sound, and has what `.functor` declares.

#![allow(unsafe_code)]

use std::error::Error as _;
use std::ffi::{CStr, c_char, c_void};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlags, types};
use cranelift_codegen::settings;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use smallvec::SmallVec;

use super::Width;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::lang::datalog::{Signature, Type};
use crate::rules::{Fault, Foreign, Number, Store, Value, quoted};

/// Takes a cell for each number and an address for each symbol, and gives the result likewise.
type Thunk = unsafe extern "C" fn(*const Value) -> Value;

/// Held from a call until its result is copied. A library's functions may share their state, and
/// often return a buffer that the next call overwrites.
static IN_CALL: Mutex<()> = Mutex::new(());

/// It is never unloaded, since it may have left threads or destructors behind.
pub struct SharedLibrary(&'static libloading::Library);

pub struct CFunction {
    address: usize,
}

impl SharedLibrary {
    pub fn open(path: &Path) -> Result<SharedLibrary, String> {
        // SAFETY: this runs the library's initialisers, which the user vouches for.
        let library = unsafe { libloading::Library::new(path) };
        let cause = |error: libloading::Error| error.source().unwrap_or(&error).to_string();
        Ok(SharedLibrary(Box::leak(Box::new(library.map_err(cause)?))))
    }

    pub fn function(&self, name: &str) -> Option<CFunction> {
        // SAFETY: any symbol's address is a valid raw pointer.
        let address = *unsafe { self.0.get::<*const c_void>(name) }.ok()?;
        (!address.is_null()).then_some(CFunction { address: address as usize })
    }
}

impl CFunction {
    /// `signature` has only numbers and symbols.
    pub fn bind(self, name: &str, signature: &Signature, width: Width) -> Result<Foreign> {
        let thunk = self.thunk(signature, width).ok_or_else(|| {
            let message =
                format!("cannot call `@{name}`: no machine code can be made on this system");
            Error::of_kind(ErrorKind::Unsupported, message)
        })?;
        let mut caller = Caller { thunk, signature: signature.clone(), width, texts: Vec::new() };
        let name = name.to_owned();
        Ok(Foreign::new(move |args, store| {
            caller
                .call(args, store)
                .map_err(|why| Fault(format!("the functor `@{name}` {why}").into()))
        }))
    }

    fn thunk(&self, signature: &Signature, width: Width) -> Option<Thunk> {
        let flags = settings::Flags::new(settings::builder());
        let target = cranelift_native::builder().ok()?.finish(flags).ok()?;
        let mut module = JITModule::new(JITBuilder::with_isa(target, default_libcall_names()));
        let mut callee = module.make_signature();
        callee.params.extend(signature.parameters.iter().map(|&kind| in_c(kind, width)));
        callee.returns.push(in_c(signature.result, width));
        let mut context = module.make_context();
        self.write_thunk(&mut context.func, callee);
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        module.define_function(id, &mut context).ok()?;
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(id);
        // The code lives as long as the library does.
        std::mem::forget(module);
        // SAFETY: `write_thunk` gave it this signature, in the system's convention for C.
        Some(unsafe { std::mem::transmute::<*const u8, Thunk>(address) })
    }

    /// Cranelift has only 64-bit targets, so an address is as wide as a cell.
    fn write_thunk(&self, thunk: &mut ir::Function, callee: ir::Signature) {
        thunk.signature.params.push(AbiParam::new(types::I64));
        thunk.signature.returns.push(AbiParam::new(types::I64));
        let mut scratch = FunctionBuilderContext::new();
        let mut code = FunctionBuilder::new(thunk, &mut scratch);
        let entry = code.create_block();
        code.append_block_params_for_function_params(entry);
        code.switch_to_block(entry);
        let cells = code.block_params(entry)[0];
        let offsets = (0_i32..).step_by(size_of::<Value>());
        let mut args = Vec::new();
        for (offset, parameter) in offsets.zip(&callee.params) {
            let wide = if parameter.value_type.is_float() { types::F64 } else { types::I64 };
            let cell = code.ins().load(wide, MemFlags::trusted(), cells, offset);
            args.push(match parameter.value_type {
                types::I32 => code.ins().ireduce(types::I32, cell),
                types::F32 => code.ins().fdemote(types::F32, cell),
                _ => cell,
            });
        }
        let returned = callee.returns[0];
        let callee = code.import_signature(callee);
        let address = code.ins().iconst(types::I64, self.address as i64);
        let call = code.ins().call_indirect(callee, address, &args);
        let result = code.inst_results(call)[0];
        let is_signed = returned.extension == ir::ArgumentExtension::Sext;
        let mut result = match returned.value_type {
            types::I32 if is_signed => code.ins().sextend(types::I64, result),
            types::I32 => code.ins().uextend(types::I64, result),
            types::F32 => code.ins().fpromote(types::F64, result),
            _ => result,
        };
        if returned.value_type.is_float() {
            result = code.ins().bitcast(types::I64, MemFlags::new(), result);
        }
        code.ins().return_(&[result]);
        code.seal_all_blocks();
        code.finalize();
    }
}

fn in_c(kind: Type, width: Width) -> AbiParam {
    match (kind, width) {
        (Type::Number(Number::Signed), Width::Bits32) => AbiParam::new(types::I32).sext(),
        (Type::Number(Number::Unsigned), Width::Bits32) => AbiParam::new(types::I32).uext(),
        (Type::Number(Number::Float), Width::Bits32) => AbiParam::new(types::F32),
        (Type::Number(Number::Float), Width::Bits64) => AbiParam::new(types::F64),
        _ => AbiParam::new(types::I64),
    }
}

struct Caller {
    thunk: Thunk,
    signature: Signature,
    width: Width,
    /// The symbols of the current call, end to end.
    texts: Vec<u8>,
}

impl Caller {
    /// An error goes on from the functor's name.
    fn call(&mut self, args: &[Value], store: &Store) -> Result<Value, String> {
        let cells = self.lay_out(args, store)?;
        let _alone = IN_CALL.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the thunk reads one cell for each parameter, and the strings outlive the call.
        let result = unsafe { (self.thunk)(cells.as_ptr()) };
        if self.signature.result != Type::Symbol {
            return Ok(result);
        }
        if result == 0 {
            return Err("returned a null pointer in place of a symbol".into());
        }
        // SAFETY: by the convention it ends in NUL, and stays valid until the next call.
        Ok(store.symbol(unsafe { CStr::from_ptr(result as *const c_char) }.to_bytes()))
    }

    fn lay_out(&mut self, args: &[Value], store: &Store) -> Result<SmallVec<[Value; 8]>, String> {
        let parameters = &self.signature.parameters;
        assert_eq!(args.len(), parameters.len());
        let is_narrow = self.width == Width::Bits32;
        let mut cells = SmallVec::from_slice(args);
        self.texts.clear();
        for (cell, kind) in cells.iter_mut().zip(parameters) {
            match kind {
                Type::Number(Number::Signed) if is_narrow && i32::try_from(*cell).is_err() => {
                    return Err(format!("cannot take {cell} in 32 bits"));
                }
                Type::Number(Number::Unsigned) if is_narrow && u32::try_from(*cell).is_err() => {
                    return Err(format!("cannot take {} in 32 bits", *cell as u64));
                }
                Type::Symbol => {
                    let text = store.text(*cell).unwrap_or_default();
                    if text.contains(&0) {
                        return Err(format!("cannot take {}, which holds a NUL", quoted(text)));
                    }
                    *cell = self.texts.len() as Value;
                    self.texts.extend_from_slice(text);
                    self.texts.push(0);
                }
                _ => {}
            }
        }
        // The texts have stopped moving, so their offsets can become addresses.
        let start = self.texts.as_mut_ptr() as Value;
        for (cell, _) in cells.iter_mut().zip(parameters).filter(|(_, kind)| **kind == Type::Symbol)
        {
            *cell += start;
        }
        Ok(cells)
    }
}
