//! `--explain`: why facts hold.

use clap::Args;
use denoto::datalog::{Explanation, Finding};
use denoto::{Datalog, Solver};

use super::files;
use crate::console::Console;
use crate::output::Output;
use crate::{Result, Status};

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

    /// Exits with 3 if a limit leaves a fact undecided, or else with 1 if one does not hold.
    pub fn execute(
        &self,
        console: &mut Console,
        solver: &Solver,
        program: Datalog,
    ) -> Result<Status> {
        let facts = self.explain.iter().map(|text| console.argument("--explain", text));
        let facts = facts.collect::<Result<Vec<_>>>()?;
        let inputs = program.inputs();
        let mut question = solver.explain(program, &facts, self.depth)?;
        files::load(console, solver, &inputs, &mut question)?;
        let explanations = question.answer()?;
        console.report_warnings();

        let mut texts = Vec::new();
        let mut status = Status::Success;
        for Explanation { fact, finding, .. } in explanations {
            match finding {
                Finding::Holds(derivation) => texts.push(derivation),
                Finding::DoesNotHold => {
                    texts.push(format!("{fact} does not hold\n"));
                    status = status.max(Status::Fails);
                }
                unknown => {
                    texts.push(format!("{fact} is unknown{}\n", why_unknown(&unknown)));
                    status = Status::Undecided;
                }
            }
        }
        Output::open(None, &[])?.finish_with(texts.join("\n").as_bytes())?;
        Ok(status)
    }
}

fn why_unknown(finding: &Finding) -> String {
    match finding {
        Finding::Unknown(cause) => {
            format!(": it depends on `{cause}`, which reached its `.limitsize`")
        }
        _ => String::new(),
    }
}
