//! The flags that say where a program's functors are.

use std::path::PathBuf;

use clap::Args;
use denoto::host::{self, Width};
use denoto::{Datalog, Error};

use crate::Result;

/// Stands for `--functor-bits` in a build script that cannot be changed.
const BITS_VARIABLE: &str = "DENOTO_FUNCTOR_BITS";

#[derive(Args)]
pub struct LibraryArgs {
    /// Take functors from the shared library libNAME, and so run its code; repeatable [default: functors]
    #[arg(short = 'l', long, value_name = "NAME")]
    libraries: Vec<String>,
    /// A folder to search for those libraries; repeatable [default: .]
    #[arg(short = 'L', long, value_name = "DIR", value_parser = any_path)]
    library_dir: Vec<PathBuf>,
    /// The size of the libraries' integers and floats: 32 or 64 [default: 64, with a note]
    #[arg(long, value_name = "BITS", value_parser = width)]
    functor_bits: Option<Width>,
}

impl LibraryArgs {
    pub fn apply(&self, program: &mut Datalog) -> Result<()> {
        let width = match (self.functor_bits, std::env::var(BITS_VARIABLE)) {
            (None, Ok(bits)) if !bits.is_empty() => Some(
                width(&bits).map_err(|why| Error::new(format!("bad {BITS_VARIABLE}: {why}")))?,
            ),
            (given, _) => given,
        };
        host::allow_libraries(program, &self.libraries, &self.library_dir, width);
        Ok(())
    }
}

/// Build scripts pass an empty folder, which clap's own parser of paths refuses.
fn any_path(path: &str) -> std::result::Result<PathBuf, std::convert::Infallible> {
    Ok(path.into())
}

fn width(bits: &str) -> std::result::Result<Width, &'static str> {
    match bits {
        "32" => Ok(Width::Bits32),
        "64" => Ok(Width::Bits64),
        _ => Err("expected 32 or 64"),
    }
}
