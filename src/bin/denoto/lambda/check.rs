//! `denoto lambda check`.

use clap::Args;
use denoto::host::shortened;
use denoto::lambda::{Decision, Judgment, Proof, Semantics, Value};
use denoto::{Format, Verdict};
use serde_json::json;

use super::{SEMANTICS, TermArgs, explain, graph};
use crate::choices::{Layout, one_of};
use crate::console::Console;
use crate::options::PictureArgs;
use crate::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  denoto lambda check -e '(\\f. f f) (\\g. 42)' --value 42 --semantics subsumption
  denoto lambda check -e '\\n. n * n' --value '{2 -> 4, 3 -> 9}'
  denoto lambda check -e 'f f' --table 'T1 = {(∅, 42)}' --env f=T1 --value 42";

/// The most characters of a value, and bindings of an environment, that one line shows.
const VALUE_LENGTH: usize = 80;
const BINDINGS_SHOWN: usize = 8;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct CheckArgs {
    /// A number, a table such as '{0 -> 1, {} -> 42}', or the name of a --table
    #[arg(long, value_name = "V")]
    value: String,
    /// Which semantics
    #[arg(long, value_parser = one_of(SEMANTICS), default_value = Semantics::default().name())]
    semantics: Semantics,
    #[command(flatten)]
    term: TermArgs,
    #[command(flatten)]
    output: PictureArgs,
}

impl CheckArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let (solver, environment, term) = self.term.open(console)?;
        let value = environment.value(console.argument("--value", &self.value)?)?;
        let (output, layout) = self.output.open(console)?;
        let check = || solver.check_term(&term, &value, self.semantics);
        let decision = self.term.watch(console, &solver, check)?;

        let (verdict, sign, status) = match decision.verdict() {
            Verdict::Holds => ("holds", "∈", Status::Success),
            Verdict::Fails => ("fails", "∉", Status::Fails),
            _ => ("undecided", "∈", Status::Undecided),
        };
        let headline = format!(
            "{verdict}: {} {sign} ⟦{}⟧ under {}",
            shortened(&value.to_string(), VALUE_LENGTH),
            term.root().label(),
            self.semantics.name()
        );
        let text = match (layout, &decision) {
            (Some(Layout::Dot), Decision::Holds(proof)) => graph::dot(&headline, &proof.tables),
            (Some(Layout::Dot), _) => graph::dot(&headline, &[]),
            (Some(Layout::Rows(Format::Json)), _) => self.json(verdict, &decision),
            (_, Decision::Holds(proof)) => {
                let mut parts = vec![headline + "\n", graph::text(&proof.tables), steps(proof)];
                parts.retain(|part| !part.is_empty());
                parts.join("\n")
            }
            _ => format!("{headline}\n  {}\n", reason(&decision)),
        };
        output.finish_with(text.as_bytes())?;
        Ok(status)
    }

    fn json(&self, verdict: &str, decision: &Decision) -> String {
        let object = match decision {
            Decision::Holds(proof) if self.semantics == Semantics::Graph => {
                json!({"verdict": verdict, "graph": graph::json_nodes(&proof.tables)})
            }
            Decision::Holds(proof) => {
                json!({"verdict": verdict, "tables": graph::json_sets(&proof.tables)})
            }
            _ => json!({"verdict": verdict, "reason": reason(decision)}),
        };
        format!("{object}\n")
    }
}

/// Why the claim does not hold.
fn reason(decision: &Decision) -> String {
    match decision {
        Decision::Fails(refutation) => refutation.to_string(),
        Decision::Undecided(obstacle) => explain(obstacle),
        _ => String::new(),
    }
}

/// A numbered line for each judgment.
fn steps(proof: &Proof) -> String {
    let width = proof.judgments.len().to_string().len();
    let mut text = String::new();
    for (judgment, number) in proof.judgments.iter().zip(1..) {
        let value = &judgment.value;
        let term = judgment.term.label();
        let environment = environment(judgment);
        let grounds = grounds(judgment, proof);
        text += &format!("{number:>width$}. {value} ∈ ⟦{term}⟧{environment}{grounds}\n");
    }
    text
}

fn environment(judgment: &Judgment) -> String {
    if judgment.environment.is_empty() {
        return String::new();
    }
    let shown = judgment.environment.iter().take(BINDINGS_SHOWN);
    let mut bindings: Vec<_> = shown.map(|(name, value)| format!("{name} := {value}")).collect();
    if judgment.environment.len() > BINDINGS_SHOWN {
        bindings.push("…".into());
    }
    format!("[{}]", bindings.join(", "))
}

/// The premises of a judgment, and the conditions beside them.
fn grounds(judgment: &Judgment, proof: &Proof) -> String {
    let mut grounds = Vec::new();
    if !judgment.premises.is_empty() {
        let numbers: Vec<_> = judgment.premises.iter().map(|at| (at + 1).to_string()).collect();
        grounds.push(format!("by {}", numbers.join(", ")));
    }
    let conditions = conditions(judgment, proof);
    if !conditions.is_empty() {
        grounds.push(format!("as {}", conditions.join(" and ")));
    }
    if grounds.is_empty() { String::new() } else { format!("  {}", grounds.join(", ")) }
}

fn conditions(judgment: &Judgment, proof: &Proof) -> Vec<String> {
    let mut conditions = Vec::new();
    // Each is a part and its whole.
    let mut inclusions: Vec<(&Value, &Value)> = Vec::new();
    if let Some(binding) = &judgment.binding {
        inclusions.push((&judgment.value, binding));
    }
    if let Some((key, result)) = &judgment.entry
        && let [function, argument] = judgment.premises[..]
    {
        conditions.push(format!("{key} -> {result} is in {}", proof.judgments[function].value));
        inclusions.push((key, &proof.judgments[argument].value));
        inclusions.push((&judgment.value, result));
    }
    for (part, whole) in inclusions {
        if part != whole {
            conditions.push(format!("{part} ⊑ {whole}"));
        }
    }
    conditions
}
