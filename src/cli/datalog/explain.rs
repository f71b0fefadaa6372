//! `--explain`: why facts hold.

use clap::Args;

use super::report;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::cli::Status;
use crate::cli::console::Console;
use crate::cli::output::Output;
use crate::engine::{Query, Settings};
use crate::io::facts::Codec;
use crate::lang::datalog::{Cutoff, Type, syntax};
use crate::rules::{Number, RelationId, Value};
use crate::solve::derivation::{self, Derivations, Fact, Notation};

#[derive(Args)]
pub struct ExplainArgs {
    /// Print a derivation of this fact, such as 'path(1, 4)', in place of the outputs; repeatable
    #[arg(long, value_name = "FACT", conflicts_with_all = ["plan", "profile"])]
    explain: Vec<String>,
    /// How many levels of a derivation to show
    #[arg(long, value_name = "N", default_value_t = 40, requires = "explain")]
    depth: usize,
}

impl ExplainArgs {
    pub fn is_asked(&self) -> bool {
        !self.explain.is_empty()
    }

    pub fn facts(&self, console: &mut Console, codec: Codec) -> Result<Vec<Fact>> {
        let parse = |text: &String| {
            let file = console.sources.add("<--explain>", text);
            let atom = syntax::parse_atom(&console.sources, file)?;
            let (relation, row) = codec.row_of(&atom)?;
            if codec.compiled.inlined.contains(&relation) {
                let message = format!("`{}` is `inline`, so it has no rows", atom.relation.text);
                let hint = "remove `inline`, or explain a fact that it helps to derive";
                return Err(Diagnostic::error(message).at(atom.relation.span).hint(hint).into());
            }
            Ok(Fact { relation, row })
        };
        self.explain.iter().map(parse).collect()
    }

    /// Exits with 3 if a limit leaves one of `facts` undecided, or else with 1 if one does not hold.
    pub fn execute(
        &self,
        console: &Console,
        codec: Codec,
        facts: Vec<Fact>,
        query: Query,
        settings: &Settings,
    ) -> Result<Status> {
        let derivations = Derivations::new(query, settings);
        console.report(&report::warnings(codec.store));
        let (derivations, program) = (derivations?, &codec.compiled.program);
        let cutoff = Cutoff::new(program, |relation| derivations.answer().sizes[relation])?;
        console.report(&cutoff.notes(program));
        let (mut texts, mut status) = (Vec::new(), Status::Success);
        for fact in facts {
            let shown = codec.fact(fact.relation, &fact.row);
            // Where rows can only be missing, a derivation is still a proof.
            let is_found = derivations.round(&fact).is_some();
            let doubt =
                cutoff.doubt(fact.relation).filter(|it| !is_found || it.may_have_false_rows);
            if let Some(doubt) = doubt {
                let cause = &program.relations[doubt.cause].name;
                texts.push(format!(
                    "{shown} is unknown: it depends on `{cause}`, which reached its `.limitsize`\n"
                ));
                status = Status::Undecided;
                continue;
            }
            let tree = derivation::tree(&derivations, fact, self.depth, &codec, &console.sources)?;
            if tree.is_none() {
                status = status.max(Status::Fails);
            }
            texts.push(tree.unwrap_or_else(|| format!("{shown} does not hold\n")));
        }
        Output::open(None, &[])?.finish_with(texts.join("\n").as_bytes())?;
        Ok(status)
    }
}

impl Notation for Codec<'_> {
    fn atom(&self, relation: RelationId, values: &[Option<Value>]) -> String {
        let cells = self.compiled.schema.columns[relation].iter().zip(values);
        let show = |(&kind, value): (&Type, &Option<Value>)| {
            value.map_or("_".into(), |value| self.value(kind, value))
        };
        let name = &self.compiled.program.relations[relation].name;
        format!("{name}({})", cells.map(show).collect::<Vec<_>>().join(", "))
    }

    fn number(&self, number: Number, value: Value) -> String {
        self.value(Type::Number(number), value)
    }

    fn is_hidden(&self, relation: RelationId) -> bool {
        self.compiled.is_helper(relation)
    }
}
