//! `denoto lambda eval`.

use clap::Args;
use serde_json::json;

use super::graph::Named;
use super::{DEFAULT_FUEL, TermArgs};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::cli::Status;
use crate::cli::choices::Layout;
use crate::cli::console::Console;
use crate::cli::options::PictureArgs;
use crate::io::table::{Column, Content, Format, TableWriter};
use crate::lang::lambda::Term;
use crate::rules::Outcome;
use crate::solve::lambda::Obstacle;

const EXAMPLES: &str = "\
Examples:
  denoto lambda eval -e '(\\f. f f) (\\g. 42)'
  denoto lambda eval programs/lambda/factorial.lam --graph
  denoto lambda eval programs/lambda/factorial.lam -o factorial.dot";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct EvalArgs {
    /// Also print the table of each closure: the calls that it got, and their results
    #[arg(long)]
    graph: bool,
    #[command(flatten)]
    term: TermArgs,
    #[command(flatten)]
    output: PictureArgs,
}

impl EvalArgs {
    pub fn execute(self, console: &mut Console) -> Result<Status> {
        let subject = self.term.open(console, DEFAULT_FUEL)?;
        let (output, layout) = self.output.open(console)?;
        let layout = layout.unwrap_or(Layout::Rows(Format::Table));
        if self.graph && matches!(layout, Layout::Rows(Format::Csv | Format::Tsv)) {
            return Err(Error::new("a graph needs the format `table`, `json` or `dot`"));
        }
        let found = subject.ask(console, crate::solve::lambda::evaluate)?;
        let (terms, sources) = (&subject.terms, &console.sources);
        console.report(&match (found.outcome, found.culprit) {
            (Outcome::Unknown, _) => Some(subject.note("", Obstacle::Fuel, sources)),
            (Outcome::Overflow, Some(term)) => {
                Some(subject.note("", Obstacle::Overflow(term), sources))
            }
            (_, Some(term)) => Some(Diagnostic::note(fault(terms[term])).at(terms.span(term))),
            _ => None,
        });

        let named = Named::new((&found.tables, &found.graph), true, (terms, sources));
        let (outcome, value) = (found.outcome.name(), found.value.map(|it| named.name(it)));
        let text = match layout {
            Layout::Dot => named.dot(value.as_deref().unwrap_or(outcome)),
            Layout::Rows(Format::Json) => {
                let value = found.value.map(|it| named.element(it));
                let mut object = json!({"outcome": outcome, "value": value});
                if self.graph {
                    object["graph"] = named.json().1;
                }
                format!("{object}\n")
            }
            Layout::Rows(Format::Table) => {
                let graph = if self.graph { format!("\n{}", named.text()) } else { String::new() };
                format!("{}\n{graph}", value.as_deref().unwrap_or(outcome))
            }
            Layout::Rows(format) => {
                let columns = ["outcome", "value"].map(|name| Column::new(name, Content::Word));
                let mut writer = TableWriter::new(format, &columns, false);
                let row = writer.row_from(0, [outcome, &value.unwrap_or_default()].into_iter());
                String::from_utf8_lossy(&writer.frame(row.as_bytes())).into()
            }
        };
        output.finish_with(text.as_bytes()).map(|()| Status::Success)
    }
}

/// What is wrong with a term that is stuck.
pub fn fault(term: Term) -> &'static str {
    match term {
        Term::Application(..) => "a number is applied",
        Term::Conditional(..) => "a function is tested",
        _ => "a function is used in arithmetic",
    }
}
