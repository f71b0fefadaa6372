//! The relations of whole bodies: a procedure's, between its arguments and its results, and the
//! program's.

use super::{Denotation, PartialRule, PathWriter};
use crate::lang::imp::continuation::distinct_columns;
use crate::lang::imp::direct::Direct;
use crate::lang::imp::direct::updates::GuardedUpdate;
use crate::lang::imp::tree::Routine;
use crate::lang::imp::{Holds, Program};
use crate::rules::seeded::{Seeded, Termination, code};
use crate::rules::{Arg, Atom, End, Literal, Terms};

impl PathWriter {
    /// The relations that are declared from now on have the states of `routine`, or of the program.
    pub fn enter(&mut self, source: &Program, routine: Option<&Routine>) {
        let locals = routine.map_or(&source.lowered.locals, |routine| &routine.locals);
        let locals = [&locals[..], &["held".into()]].concat();
        self.variables = distinct_columns(&source.variables, &locals);
        self.parameter_name = self.variables.pop().expect("the parameter is the last");
        let holds = |column| match routine {
            Some(_) if column >= self.own_variables && source.coding.has_text() => Holds::Either,
            Some(_) if column >= self.own_variables => Holds::Numbers,
            _ => source.holds(column),
        };
        self.holds = (0..self.variables.len()).map(holds).collect();
        self.procedure = routine.map(|routine| routine.name.clone());
    }

    /// The relation of the `routine` that has been entered. Its callers are defined before its
    /// body is known, so they must take it that it can overflow.
    pub fn declare_procedure(&mut self, routine: &Routine) -> Denotation {
        let name = |&column: &usize| self.variables[column].clone();
        let before: Vec<_> = routine.parameters.iter().map(name).collect();
        let after = routine.results.iter().map(|column| name(column) + "'").collect();
        let columns = routine.parameters.iter().chain(&routine.results);
        let holds = columns.map(|&column| self.holds[column]).collect();
        let this = self.declare_pair(&routine.name, routine.span, [before, after]);
        self.commands.insert(this.pairs, holds);
        self.declare_overflow(this);
        this
    }

    /// Each call uses fuel. So does each result, unless the procedure `is_function`, since one call
    /// could then have no end of them.
    pub fn meter_calls(&mut self, this: Denotation, is_function: bool) {
        self.metered_in_calls.push(this.demand);
        self.metered_in_calls.extend((!is_function).then_some(this.pairs));
    }

    /// `this` runs the `body` of `routine` on a state that holds only its arguments.
    pub fn define_procedure(&mut self, this: Denotation, routine: &Routine, body: Denotation) {
        self.first_rule = self.program.rules.len();
        let mut path = self.begin(this.demand);
        path.state = vec![Arg::Const(0); self.variables.len()];
        for (&column, &argument) in routine.parameters.iter().zip(&path.start) {
            path.state[column] = argument;
        }
        self.demand(this, &path, body);
        self.join(&mut path, body, None);
        let results = routine.results.iter().map(|&column| path.state[column]);
        let args = path.start.iter().copied().chain(results).collect();
        self.derive(path.body, Atom { relation: this.pairs, args });
    }

    /// `this` calls `procedure`, and stores its results in the columns `outputs`. `passing` puts the
    /// arguments in the columns from the parameter's on.
    pub fn define_call(
        &mut self,
        this: Denotation,
        passing: &GuardedUpdate,
        procedure: Denotation,
        outputs: &[usize],
        terms: &Terms,
    ) {
        self.first_rule = self.program.rules.len();
        self.declare_overflow(this);
        let mut path = self.begin(this.demand);
        path.state.resize(self.parameter() + passing.updates.len(), Arg::Const(0));
        self.act(this, &mut path, passing, terms);
        let mut args = path.state.split_off(self.parameter());
        self.demand(this, &PartialRule { state: args.clone(), ..path.clone() }, procedure);
        for &column in outputs {
            let name = format!("{}{}", self.variables[column], "'".repeat(path.states));
            path.state[column] = Arg::Var(path.body.variable(name));
            args.push(path.state[column]);
        }
        path.body.literals.push(Literal::Atom(Atom { relation: procedure.pairs, args }));
        self.conclude(this, path, None);
    }

    /// The rules, with `whole` as the program.
    pub fn finish(mut self, whole: Denotation, termination: Termination) -> Direct {
        let width = self.own_variables;
        let origin = self.program.relations[whole.pairs].origin;
        let own = &self.variables[..width];
        let seed = self.program.declare("start".into(), own.to_vec(), origin);
        let columns = own.iter().cloned().chain(["end".into()]).chain(self.primed(1).take(width));
        let columns = columns.collect();
        let result = self.program.declare("result".into(), columns, origin);
        let mut path = self.begin(seed);
        let row = |path: &PartialRule, end, finals: &[Arg]| Atom {
            relation: result,
            args: [&path.start, &[Arg::Const(code(end))][..], finals].concat(),
        };
        self.derive(
            path.body.clone(),
            Atom { relation: whole.demand, args: self.arguments(&path, whole) },
        );
        if let Some(body) = self.overflowing(&path, whole) {
            self.derive(body, row(&path, End::Overflow, &vec![Arg::Const(0); width]));
        }
        self.join(&mut path, whole, None);
        let head = row(&path, End::Ok, &path.state[..width]);
        self.derive(path.body, head);
        let PathWriter { program, metered, metered_in_calls, commands, .. } = self;
        let columns = (0..width).collect();
        let rules = Seeded {
            program,
            seed,
            columns,
            result,
            finals: width,
            termination,
            metered,
            visited: Vec::new(),
            summaries: Vec::new(),
        };
        let (commands, holds) = commands.into_iter().unzip();
        Direct { rules, metered_in_calls, commands, holds }
    }
}
