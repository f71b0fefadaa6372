//! Replaces the derived forms of the [tree](super::tree), and gives every local a column.
//!
//! A call is written out in place, so that it costs nothing and every method still applies. Only a
//! procedure that is recursive, or vast when written out, becomes a [`Routine`]. `return` and `raise`
//! become jumps, whose targets are known once the calls are written out. A call in an expression
//! moves in front of its command, so what is left of an expression has no effects.

mod calls;
mod columns;
mod commands;
mod effects;
mod expressions;
mod quantifiers;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use self::columns::Columns;
use self::effects::Survey;
use super::program::{Havoc, Outermost};
use super::tree::{Command, CommandKind, Condition, Expr, FIRST_LOCAL, Place, Procedure, Routine};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Span;
use crate::rules::{Ints, Value, power_of_ten};

/// What all the texts of one question declare.
pub struct Declarations<'a> {
    ints: Ints,
    places: u8,
    variables: usize,
    /// The name of each local, from [`FIRST_LOCAL`] on.
    locals: &'a [String],
    procedures: &'a [Procedure],
    survey: Survey,
}

/// A program or a formula, with no derived forms.
#[derive(Clone, Debug)]
pub struct Lowered {
    /// Not empty.
    pub body: Vec<Command>,
    /// The names of the columns after the variables.
    pub locals: Vec<String>,
    /// The columns that the text's own locals have. The others hold values for a moment.
    pub named: FxHashSet<usize>,
    /// The columns that only a process uses.
    pub private: FxHashSet<usize>,
    pub routines: Vec<Routine>,
    pub havocs: Vec<Havoc>,
    pub outermost: Vec<Outermost>,
    /// Here or in a routine.
    pub has_par: bool,
}

impl<'a> Declarations<'a> {
    pub fn new(
        ints: Ints,
        places: u8,
        variables: usize,
        locals: &'a [String],
        procedures: &'a [Procedure],
    ) -> Declarations<'a> {
        Declarations { ints, places, variables, locals, procedures, survey: Survey::of(procedures) }
    }

    /// `body` must not be empty.
    pub fn program(&'a self, body: &'a [Command]) -> Result<Lowered> {
        let mut lowering = Lowering::new(self, IndexSet::new(), body[0].span);
        let body = lowering.block(body)?;
        lowering.finish(body)
    }

    /// Commands that drop the run unless the formula holds. Their first locals are the old values of
    /// the variables.
    pub fn formula(&'a self, formula: &Expr, span: Span) -> Result<Lowered> {
        let mut lowering = Lowering::new(self, IndexSet::new(), span);
        for _ in 0..self.variables {
            lowering.columns.take("old");
        }
        lowering.purity = Some("a formula");
        let test = lowering.condition(&Condition::Holds(formula.clone()))?;
        lowering.finish(vec![Command::new(CommandKind::Assume(test), span, "formula".into())])
    }
}

/// The lowering of one program, formula or routine.
struct Lowering<'a> {
    declared: &'a Declarations<'a>,
    /// The procedure of each routine so far.
    routines: IndexSet<usize>,
    havocs: Vec<Havoc>,
    outermost: Vec<Outermost>,
    has_par: bool,
    /// How many loops and `par`s enclose the command at hand.
    nesting: usize,
    columns: Columns,
    /// The locals that exist here.
    bindings: FxHashMap<usize, Binding>,
    /// Those that the open blocks have declared, the latest last.
    open_locals: Vec<usize>,
    /// The columns that are held for the commands at hand, the latest last.
    held: Vec<usize>,
    /// Where a run may leave the commands at hand for, the innermost last.
    exits: Vec<Exit<'a>>,
    /// By label, how many jumps there are to it.
    jumps: Vec<usize>,
    /// Whether other processes may take steps between the commands at hand.
    is_interleaved: bool,
    /// Why there can be no `await` here, if there cannot.
    await_ban: Option<&'static str>,
    /// Whether an `await` may come next all the same, since an `atomic` has just begun.
    starts_atomic: bool,
    /// What the expression at hand belongs to, if its calls must do nothing but give a value.
    purity: Option<&'static str>,
    /// Whether variables have their initial values.
    is_old: bool,
    /// How often a local has been replaced by its constant.
    substitutions: usize,
    /// The copies that quantifiers make of the expression at hand.
    copies: usize,
    /// The calls that are being written out, the innermost last.
    calls: Vec<Span>,
    /// The commands and array cells that written-out calls have come to.
    inlined_size: usize,
    /// The command at hand.
    span: Span,
    stem: String,
    name_counts: FxHashMap<String, usize>,
}

#[derive(Clone, Copy)]
enum Binding {
    Column(usize),
    /// A parameter that is never assigned, or the local of a quantifier that is spelt out.
    Constant(Value),
}

enum Exit<'a> {
    Handler {
        exception: &'a str,
        label: usize,
    },
    /// The end of a call. A function has a column for its value.
    Return {
        label: usize,
        value: Option<usize>,
    },
    /// The end of a routine that `exit` leaves, with the column that tells its caller so.
    Program {
        label: usize,
        flag: usize,
    },
    /// The start of a process, which only `exit` may cross.
    Process,
}

impl<'a> Lowering<'a> {
    fn new(declared: &'a Declarations, routines: IndexSet<usize>, span: Span) -> Lowering<'a> {
        Lowering {
            declared,
            routines,
            havocs: Vec::new(),
            outermost: Vec::new(),
            has_par: false,
            nesting: 0,
            columns: Columns::after(declared.variables),
            bindings: FxHashMap::default(),
            open_locals: Vec::new(),
            held: Vec::new(),
            exits: Vec::new(),
            jumps: Vec::new(),
            is_interleaved: false,
            await_ban: None,
            starts_atomic: false,
            purity: None,
            is_old: false,
            substitutions: 0,
            copies: 1,
            calls: Vec::new(),
            inlined_size: 0,
            span,
            stem: "formula".into(),
            name_counts: FxHashMap::default(),
        }
    }

    /// Lowers the routines that `body` calls, and those that they call.
    fn finish(mut self, mut body: Vec<Command>) -> Result<Lowered> {
        if body.is_empty() {
            body.push(self.implicit(CommandKind::Skip));
        }
        let mut wanted = self.routines;
        let mut routines = Vec::new();
        while let Some(&procedure) = wanted.get_index(routines.len()) {
            let span = self.declared.procedures[procedure].span;
            let mut lowering = Lowering::new(self.declared, wanted, span);
            routines.push(lowering.routine(procedure)?);
            self.havocs.append(&mut lowering.havocs);
            self.has_par |= lowering.has_par;
            wanted = lowering.routines;
        }
        let Lowering {
            columns: Columns { names, named, private, .. },
            havocs,
            outermost,
            has_par,
            ..
        } = self;
        Ok(Lowered { body, locals: names, named, private, routines, havocs, outermost, has_par })
    }

    fn one(&self) -> Expr {
        Expr::Const(power_of_ten(self.declared.places))
    }

    /// `name` itself the first time, since a procedure's commands may be written out more than once.
    fn unique(&mut self, name: &str) -> String {
        let count = self.name_counts.entry(name.into()).or_default();
        *count += 1;
        if *count == 1 { name.into() } else { format!("{name}_copy{count}") }
    }

    /// A part of the command at hand.
    fn implicit(&mut self, kind: CommandKind) -> Command {
        let name = self.unique(&format!("{}_part", self.stem));
        Command { kind, span: self.span, name, is_implicit: true }
    }

    fn set(&mut self, column: usize, value: Expr) -> Command {
        self.implicit(CommandKind::assign(Place::Variable(column), value))
    }

    /// A column that is free again after the command at hand.
    fn hold(&mut self, name: &str) -> usize {
        let column = self.columns.take(name);
        self.held.push(column);
        column
    }

    /// Gives `local` a column, until its block ends.
    fn declare(&mut self, local: usize) -> usize {
        let column = self.columns.take(&self.declared.locals[local - FIRST_LOCAL]);
        self.columns.named.insert(column);
        self.bind(local, Binding::Column(column));
        column
    }

    fn bind(&mut self, local: usize, binding: Binding) {
        self.bindings.insert(local, binding);
        self.open_locals.push(local);
    }

    /// Runs `work`, and then ends the locals that it declared.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.open_locals.len();
        let done = work(self)?;
        for local in self.open_locals.split_off(outer) {
            if let Some(Binding::Column(column)) = self.bindings.remove(&local) {
                self.columns.release(column);
            }
        }
        Ok(done)
    }

    /// What a variable or a local of the parser's stands for here.
    fn binding(&self, variable: usize) -> Result<Binding> {
        let Some(local) = variable.checked_sub(FIRST_LOCAL) else {
            let base = if self.is_old { self.declared.variables } else { 0 };
            return Ok(Binding::Column(base + variable));
        };
        self.bindings.get(&variable).copied().ok_or_else(|| {
            let name = &self.declared.locals[local];
            let message = format!("this call would use the local `{name}` where it does not exist");
            let span = self.calls.last().copied().unwrap_or(self.span);
            refusal(message, span, "make the call after the `var` that declares it")
        })
    }

    fn label(&mut self) -> usize {
        self.jumps.push(0);
        self.jumps.len() - 1
    }

    fn jump(&mut self, label: usize) -> CommandKind {
        self.jumps[label] += 1;
        CommandKind::Jump(label)
    }
}

fn refusal(message: impl Into<String>, span: Span, hint: &str) -> Error {
    Diagnostic::error(message).at(span).hint(hint).into()
}
