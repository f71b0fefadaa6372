//! Closures as a program's functors.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Datalog, Value, nested};
use crate::base::diagnostic::{Diagnostic, Error, closest};
use crate::base::text::{printable, shortened};
use crate::io::facts::Codec;
use crate::lang::datalog::{Compiled, Schema, Signature};
use crate::rules::{self, Fault, Foreign};

/// How many characters of a functor's complaint are shown.
const MAX_COMPLAINT: usize = 500;

impl Datalog {
    /// Gives its code to the functor that the program declares as `name`, in place of any before.
    ///
    /// The arguments have the declared types. A record comes as [`Value::Fields`] or
    /// [`Value::Nil`], and a branch as [`Value::Branch`]. An error or a panic fails the evaluation
    /// at the rule that made the call, unless the rest of its body rules that row out.
    ///
    /// One thread at a time runs `code`, in no set order, and perhaps again on the same arguments.
    /// It must then give the same result.
    ///
    /// ```
    /// use denoto::{Datalog, Options, Value};
    ///
    /// let mut program = Datalog::parse(
    ///     r#".functor upper(symbol): symbol .decl s(x: symbol) .output s s(@upper("abc"))."#,
    /// )?;
    /// program.define("upper", |args| match args {
    ///     [Value::Symbol(text)] => Ok(Value::Symbol(text.to_uppercase())),
    ///     _ => Err("not text".into()),
    /// })?;
    /// assert_eq!(program.evaluate(&Options::default())?["s"], [[Value::from("ABC")]]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn define<F>(&mut self, name: &str, mut code: F) -> Result<(), Error>
    where
        F: FnMut(&[Value]) -> Result<Value, Box<dyn std::error::Error>> + Send + 'static,
    {
        let Compiled { program, schema, .. } = &self.database.compiled;
        let Some(index) = program.functors.iter().position(|known| known == name) else {
            let mut error =
                Diagnostic::error(format!("no functor `{}` is declared", printable(name)));
            let near = closest(name, program.functors.iter().map(String::as_str));
            error.hint = near.map(|near| format!("did you mean `{near}`?").into());
            return Err(error.into());
        };
        let signature = schema.functors[index].clone();
        let schema = Schema {
            records: schema.records.clone(),
            adts: schema.adts.clone(),
            ..Schema::default()
        };
        let types = Compiled { schema, ..Compiled::default() };
        let name = name.to_owned();
        let function = Foreign::new(move |cells, store| {
            let result = call(&mut code, &signature, Codec { compiled: &types, store }, cells);
            result.map_err(|why| {
                let why = printable(&shortened(&why, MAX_COMPLAINT));
                Fault(format!("the functor `@{name}` {why}").into())
            })
        });
        self.database.store.define(index, function);
        Ok(())
    }
}

/// An error goes on from the functor's name.
fn call(
    code: &mut impl FnMut(&[Value]) -> Result<Value, Box<dyn std::error::Error>>,
    signature: &Signature,
    codec: Codec,
    cells: &[rules::Value],
) -> Result<rules::Value, String> {
    let typed = cells.iter().zip(&signature.parameters);
    let args: Result<Vec<_>, _> =
        typed.map(|(&cell, &kind)| nested::decode(codec, cell, kind)).collect();
    let args = args.map_err(|cause| format!("cannot be called: {cause}"))?;
    let result = catch_unwind(AssertUnwindSafe(|| code(&args))).map_err(|_| "panicked")?;
    let result = result.map_err(|cause| {
        let shown: Vec<_> = cells
            .iter()
            .zip(&signature.parameters)
            .map(|(&cell, &kind)| codec.value(kind, cell))
            .collect();
        format!("failed on ({}): {cause}", shortened(&shown.join(", "), MAX_COMPLAINT / 4))
    })?;
    nested::encode(codec, &result, signature.result)
        .map_err(|cause| format!("gave a bad result: {cause}"))
}
