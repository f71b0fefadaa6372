//! Functions that a program declares and its user supplies.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Fault, Store, Value};

type Code = dyn FnMut(&[Value], &Store) -> Result<Value, Fault> + Send;

/// The code of one such function. Equal arguments must give equal results. Clones share the code,
/// and one thread at a time runs it.
#[derive(Clone)]
pub struct Foreign(Arc<Mutex<Code>>);

impl Foreign {
    pub fn new(
        code: impl FnMut(&[Value], &Store) -> Result<Value, Fault> + Send + 'static,
    ) -> Foreign {
        Foreign(Arc::new(Mutex::new(code)))
    }

    pub(super) fn call(&self, args: &[Value], store: &Store) -> Result<Value, Fault> {
        let mut code = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        code(args, store)
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Foreign")
    }
}
