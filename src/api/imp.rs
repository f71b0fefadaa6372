//! IMP programs: their relation, and claims about it.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::ops::{ControlFlow, RangeInclusive};

use super::{Error, Options, add_text, attempt};
use crate::base::diagnostic;
use crate::base::source::Sources;
use crate::engine::Settings;
use crate::lang::imp::{self, Joint};
use crate::rules::{Ints, Outcome, Results, Value};
use crate::solve::claims::{self, Comparison, Equivalence, Sweep, Triple, Verdict};
use crate::solve::initial::{self, TableSource, Variables};
use crate::solve::prover::{DEFAULT_FUEL, ProvingEvaluator};

/// An IMP program. Its text may declare its integers, as `ints u8;` does, and its ranges.
#[derive(Clone, Debug)]
pub struct Imp {
    text: String,
}

/// Initial states: each row of a table, with every value of each range. The default adds nothing
/// to the ranges that the program declares.
#[derive(Default)]
pub struct States {
    ranges: Vec<String>,
    table: Option<Box<dyn Read + Send>>,
}

impl States {
    /// No ranges and no table.
    pub fn new() -> States {
        States::default()
    }

    /// Ranges a variable, a cell such as `a[0]`, or every cell of an array.
    pub fn range(mut self, name: &str, values: RangeInclusive<i128>) -> States {
        self.ranges.push(format!("{name}={}..{}", values.start(), values.end()));
        self
    }

    /// Takes the table from rows that have a value for each of the `names`.
    pub fn rows<R: AsRef<[i128]>>(
        self,
        names: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) -> States {
        let line =
            |row: R| row.as_ref().iter().map(i128::to_string).collect::<Vec<_>>().join(",") + "\n";
        self.csv(Cursor::new(
            names.join(",") + "\n" + &rows.into_iter().map(line).collect::<String>(),
        ))
    }

    /// Streams the table from CSV, in any form that `--input` takes.
    pub fn csv(self, reader: impl Read + Send + 'static) -> States {
        States { table: Some(Box::new(reader)), ..self }
    }

    fn parse(
        &self,
        sources: &mut Sources,
        programs: &[&Imp],
        formulas: &[&str],
    ) -> diagnostic::Result<Joint> {
        let mut add = |name, text: &str| add_text(sources, name, text);
        let programs: Vec<_> =
            programs.iter().map(|it| add("<program>", &it.text)).collect::<Result<_, _>>()?;
        let formulas: Vec<_> =
            formulas.iter().map(|it| add("<formula>", it)).collect::<Result<_, _>>()?;
        let given = self.parsed_ranges()?.into_iter().filter_map(|range| range.name).collect();
        imp::parse_together(
            sources,
            &programs,
            &formulas,
            &imp::Options { given, ..Default::default() },
        )
    }

    fn open(self, variables: &Variables) -> diagnostic::Result<initial::States> {
        let ranges = self.parsed_ranges()?;
        let table =
            self.table.map(|bytes| TableSource { name: "<table>".into(), bytes, size: None });
        initial::States::new(variables, &ranges, table)
    }

    fn parsed_ranges(&self) -> diagnostic::Result<Vec<initial::Range>> {
        self.ranges.iter().map(|range| range.parse().map_err(diagnostic::Error::new)).collect()
    }

    /// A claim never rests on a default 0.
    fn inquire<T>(
        self,
        variables: &Variables,
        options: &Options,
        question: impl FnOnce(&mut Sweep) -> diagnostic::Result<T>,
    ) -> diagnostic::Result<(T, initial::States)> {
        let mut states = self.open(variables)?;
        states.refuse_unset()?;
        let answer = question(&mut Sweep {
            states: &mut states,
            fuel: options.fuel.unwrap_or(DEFAULT_FUEL),
            settings: &options.settings(),
            queue: &mut Default::default(),
            watcher: &(),
            trace_steps: 1,
            stats: Default::default(),
        })?;
        Ok((answer, states))
    }
}

/// One result of one initial state.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    program: &'a imp::Program,
    state: &'a [Value],
    results: &'a Results,
    index: usize,
}

impl Row<'_> {
    /// How the run ends.
    pub fn outcome(&self) -> Outcome {
        self.results.outcomes[self.index]
    }

    /// A variable's initial value. `None` if the program has no such variable.
    pub fn before(&self, name: &str) -> Option<i128> {
        Some(self.program.ints.decode(self.state[self.variable(name)?]))
    }

    /// A variable's final value. `None` also if the outcome is not [`Outcome::Ok`].
    pub fn after(&self, name: &str) -> Option<i128> {
        let value = self.results.finals_of(self.index).nth(self.variable(name)?)?;
        Some(self.program.ints.decode(value))
    }

    fn variable(&self, name: &str) -> Option<usize> {
        self.program.variables.iter().position(|each| each == name)
    }
}

/// A Hoare triple without its program. The default claims that every run ends without a fault.
#[derive(Clone, Debug, Default)]
pub struct Claim {
    pre: Option<String>,
    post: Option<String>,
    partial: bool,
}

impl Claim {
    /// Speaks only of the initial states that satisfy `formula`.
    pub fn pre(self, formula: &str) -> Claim {
        Claim { pre: Some(formula.into()), ..self }
    }

    /// Requires `formula` at the end, where `old(x)` is the initial value of `x`.
    pub fn post(self, formula: &str) -> Claim {
        Claim { post: Some(formula.into()), ..self }
    }

    /// Allows runs that never end.
    pub fn partial(self) -> Claim {
        Claim { partial: true, ..self }
    }
}

/// The answer to a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether it holds.
    pub verdict: Verdict,
    /// The states that were covered, up to the counterexample.
    pub states: u64,
    /// The first, if the claim fails.
    pub counterexample: Option<Counterexample>,
}

/// A state on which a claim fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The values that the ranges and the table gave.
    pub state: BTreeMap<String, i128>,
}

impl Report {
    fn new(
        verdict: Verdict,
        count: u64,
        failing: Option<&Vec<Value>>,
        states: &initial::States,
    ) -> Report {
        let named = |state: &Vec<Value>| {
            let binding =
                |at: usize| (states.names[at].clone(), Ints::decode(states.ints, state[at]));
            Counterexample { state: states.given().into_iter().map(binding).collect() }
        };
        Report { verdict, states: count, counterexample: failing.map(named) }
    }
}

impl Imp {
    /// Checks the text of a program.
    pub fn parse(text: &str) -> Result<Imp, Error> {
        let program = Imp { text: text.into() };
        attempt(&mut Sources::default(), |sources| States::new().parse(sources, &[&program], &[]))?;
        Ok(program)
    }

    /// Gives `visit` each row of the relation, in the order of `denoto run`, until it breaks. A
    /// variable that is given no value starts at 0.
    ///
    /// ```
    /// use denoto::{Imp, Options, Outcome, States};
    /// use std::ops::ControlFlow;
    ///
    /// let gcd = Imp::parse("while a != b do if a > b then a -= b else b -= a")?;
    /// let mut found = Vec::new();
    /// gcd.run(States::new().rows(&["a", "b"], [[12, 18], [0, 5]]), &Options::default(), |row| {
    ///     found.push((row.outcome(), row.after("a")));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(found, [(Outcome::Ok, Some(6)), (Outcome::Diverges, None)]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn run(
        &self,
        states: States,
        options: &Options,
        mut visit: impl FnMut(Row<'_>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let settings = options.settings();
        let fuel = options.fuel.unwrap_or(DEFAULT_FUEL);
        attempt(&mut Sources::default(), |sources| {
            self.visit_rows(sources, states, fuel, &settings, &mut visit)
        })
    }

    fn visit_rows(
        &self,
        sources: &mut Sources,
        states: States,
        fuel: u64,
        settings: &Settings,
        visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>,
    ) -> diagnostic::Result<()> {
        let program = &states.parse(sources, &[self], &[])?.programs[0];
        let mut solver = ProvingEvaluator::new(&imp::compile(program), fuel, settings)?;
        let mut state = vec![0; program.variables.len()];
        let flow = states.open(&Variables::of(program))?.for_each_block(settings, |block| {
            solver.run(&block.space, 0..block.space.len(), Results::clone, |results| {
                Ok((0..results.outcomes.len()).try_for_each(|index| {
                    block.space.fill(results.state(index), &mut state);
                    visit(Row { program, state: &state, results: &results, index })
                }))
            })
        });
        flow.map(drop)
    }

    /// Checks a Hoare triple on every state.
    ///
    /// ```
    /// use denoto::{Claim, Imp, Options, States, Verdict};
    ///
    /// let absolute = Imp::parse("ints i8; if x < 0 then x := -x")?;
    /// let (claim, states) = (Claim::default().post("x >= 0"), States::new().range("x", -128..=127));
    /// let report = absolute.check(&claim, states, &Options::default())?;
    /// assert_eq!(report.verdict, Verdict::Fails);
    /// assert_eq!(report.counterexample.unwrap().state["x"], -128);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn check(&self, claim: &Claim, states: States, options: &Options) -> Result<Report, Error> {
        attempt(&mut Sources::default(), |sources| {
            let formulas: Vec<_> =
                [&claim.pre, &claim.post].into_iter().flatten().map(String::as_str).collect();
            let joint = states.parse(sources, &[self], &formulas)?;
            let triple = Triple::of(&joint, claim.pre.is_some(), claim.partial);
            let (found, states): (claims::Checked, _) =
                states.inquire(&triple.variables(false), options, |it| triple.check(it))?;
            let failing = found.violation.as_ref().map(|violation| &violation.state);
            Ok(Report::new(found.verdict(), found.states, failing, &states))
        })
    }

    /// Checks that both programs have the same results on every state.
    ///
    /// ```
    /// use denoto::{Imp, Options, States, Verdict};
    ///
    /// let (shift, sum) = (Imp::parse("ints u16; x := x << 1")?, Imp::parse("x += x")?);
    /// let report = shift.equiv(&sum, States::new().range("x", 0..=65535), &Options::default())?;
    /// assert_eq!((report.verdict, report.states), (Verdict::Holds, 65536));
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn equiv(&self, other: &Imp, states: States, options: &Options) -> Result<Report, Error> {
        attempt(&mut Sources::default(), |sources| {
            let programs = states.parse(sources, &[self, other], &[])?.programs;
            let all = Vec::from_iter(0..programs[0].variables.len());
            let compare =
                |it: &mut Sweep| Equivalence::of(&programs, &all, Comparison::Equivalent, it);
            let (found, states) =
                states.inquire(&Variables::of_claim(&programs, |_| true), options, compare)?;
            let failing = found.pair(0, 1).counterexample.as_ref().map(|first| &first.state);
            Ok(Report::new(found.verdict(), found.states, failing, &states))
        })
    }
}
