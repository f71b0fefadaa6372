//! `denoto lambda check`.

use clap::Args;
use serde_json::json;

use super::eval::fault;
use super::graph::Named;
use super::{DEFAULT_FUEL, TermArgs};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::{Sources, Span};
use crate::base::text::shortened;
use crate::cli::Status;
use crate::cli::choices::Layout;
use crate::cli::console::Console;
use crate::cli::options::PictureArgs;
use crate::io::table::Format;
use crate::lang::lambda::{self, Element, Semantics, Tables, Term, Terms};
use crate::solve::lambda::{Decision, Judgment, Proof, Refutation};

const EXAMPLES: &str = "\
Examples:
  denoto lambda check -e '(\\f. f f) (\\g. 42)' --value 42 --semantics subsumption
  denoto lambda check -e '\\n. n * n' --value '{2 -> 4, 3 -> 9}'";

/// The most characters of a value, and bindings of an environment, that one line shows.
const VALUE_LENGTH: usize = 80;
const BINDINGS_SHOWN: usize = 8;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct CheckArgs {
    /// A number, or a table such as '{0 -> 1, {} -> 42}'
    #[arg(long, value_name = "V")]
    value: String,
    /// Which semantics
    #[arg(long, value_enum, default_value_t)]
    semantics: Semantics,
    #[command(flatten)]
    term: TermArgs,
    #[command(flatten)]
    output: PictureArgs,
}

impl CheckArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let subject = self.term.open(console, DEFAULT_FUEL)?;
        let source = console.argument("--value", &self.value)?;
        let (file, mut tables) = (console.file_id(source), Tables::default());
        let (terms, sources) = (&subject.terms, &console.sources);
        let whole = Span::new(file, 0..sources.text(file).len());
        let claimed = lambda::parse_value(sources, whole, &mut tables)?
            .ok_or_else(|| Error::new("--value is empty; give a number or a table"))?;
        let (output, layout) = self.output.open(console)?;
        let decision = subject.ask(console, |context| {
            crate::solve::lambda::check(context, self.semantics, &tables, claimed)
        })?;

        let wording = Wording { terms, sources };
        let (verdict, sign, code, reason) = match &decision {
            Decision::Holds(_) => ("holds", "∈", Status::Success, None),
            Decision::Fails(why) => {
                ("fails", "∉", Status::Fails, Some(wording.refutation(why, &tables)))
            }
            Decision::Undecided(why) => {
                ("undecided", "∈", Status::Undecided, Some(subject.explain(*why, sources)))
            }
        };
        let headline = format!(
            "{verdict}: {} {sign} ⟦{}⟧ under {}",
            shortened(&tables.show(claimed), VALUE_LENGTH),
            terms.label(terms.root, sources),
            self.semantics.name()
        );
        let proof = if let Decision::Holds(proof) = &decision { Some(proof) } else { None };
        let used = proof.map_or((&tables, &[][..]), |proof| (&proof.tables, &proof.used));
        let named = Named::new(used, self.semantics == Semantics::Graph, (terms, sources));
        let text = match (layout, proof) {
            (Some(Layout::Dot), _) => named.dot(&headline),
            (Some(Layout::Rows(Format::Json)), Some(_)) => {
                let (field, tables) = named.json();
                format!("{}\n", json!({"verdict": verdict, field: tables}))
            }
            (Some(Layout::Rows(Format::Json)), None) => {
                format!("{}\n", json!({"verdict": verdict, "reason": reason}))
            }
            (_, Some(proof)) => {
                let mut parts = vec![headline + "\n", named.text(), wording.steps(proof, &named)];
                parts.retain(|part| !part.is_empty());
                parts.join("\n")
            }
            (_, None) => format!("{headline}\n  {}\n", reason.unwrap_or_default()),
        };
        output.finish_with(text.as_bytes()).map(|()| code)
    }
}

struct Wording<'a> {
    terms: &'a Terms,
    sources: &'a Sources,
}

impl Wording<'_> {
    fn refutation(&self, refutation: &Refutation, tables: &Tables) -> String {
        let show = |element| shortened(&tables.show(element), VALUE_LENGTH);
        let finding = match *refutation {
            Refutation::TableInsideItself => {
                return "a derivation must follow the term's calls, and for those a table would \
                        have to contain itself"
                    .into();
            }
            Refutation::Evaluates(Some(number)) => format!("the term evaluates to {number}"),
            Refutation::Evaluates(None) => "the term evaluates to a function".into(),
            Refutation::Diverges => "the term diverges".into(),
            Refutation::Stuck(term) => {
                let label = self.terms.label(term, self.sources);
                format!("{} in `{label}`", fault(self.terms[term]))
            }
            Refutation::Entry((key, result), ref numbers) => match numbers[..] {
                [number] => format!("on {} it returns {number}, not {}", show(key), show(result)),
                _ => format!("on {} it does not return {}", show(key), show(result)),
            },
        };
        format!("{finding}, and the semantics is sound")
    }

    /// A numbered line for each judgment.
    fn steps(&self, proof: &Proof, named: &Named) -> String {
        let width = proof.judgments.len().to_string().len();
        let line = |(judgment, number): (&Judgment, usize)| {
            let binding =
                |&(x, it): &(usize, _)| format!("{} := {}", self.terms.names[x], named.name(it));
            let mut bindings: Vec<_> =
                judgment.environment.iter().take(BINDINGS_SHOWN).map(binding).collect();
            bindings.extend((judgment.environment.len() > BINDINGS_SHOWN).then(|| "…".into()));
            let environment = if bindings.is_empty() {
                String::new()
            } else {
                format!("[{}]", bindings.join(", "))
            };
            let (value, term) =
                (named.name(judgment.value), self.terms.label(judgment.term, self.sources));
            let grounds = self.grounds(judgment, proof, named);
            format!("{number:>width$}. {value} ∈ ⟦{term}⟧{environment}{grounds}\n")
        };
        proof.judgments.iter().zip(1..).map(line).collect()
    }

    /// The premises of a judgment, and the conditions beside them.
    fn grounds(&self, judgment: &Judgment, proof: &Proof, named: &Named) -> String {
        let below = |part: Element, whole: Element| {
            (part != whole).then(|| format!("{} ⊑ {}", named.name(part), named.name(whole)))
        };
        let mut conditions = Vec::new();
        if let Term::Variable(name) = self.terms[judgment.term] {
            let binding = judgment.environment.iter().find(|each| each.0 == name);
            conditions.extend(binding.and_then(|&(_, whole)| below(judgment.value, whole)));
        }
        if let (Some((key, result)), &[function, argument]) =
            (judgment.entry, &judgment.premises[..])
        {
            let [function, argument] = [function, argument].map(|at| proof.judgments[at].value);
            let [k, v, table] = [key, result, function].map(|each| named.name(each));
            conditions.push(format!("{k} -> {v} is in {table}"));
            conditions
                .extend(below(key, argument).into_iter().chain(below(judgment.value, result)));
        }
        let premises: Vec<_> = judgment.premises.iter().map(|at| (at + 1).to_string()).collect();
        let by = (!premises.is_empty()).then(|| format!("by {}", premises.join(", ")));
        let since = (!conditions.is_empty()).then(|| format!("as {}", conditions.join(" and ")));
        let grounds: Vec<_> = by.into_iter().chain(since).collect();
        if grounds.is_empty() { String::new() } else { format!("  {}", grounds.join(", ")) }
    }
}
