//! `denoto lambda eval`.

use clap::Args;
use denoto::host::{Column, Content, TableWriter};
use denoto::lambda::{Evaluated, Subterm, Value};
use denoto::{Diagnostic, Error, Format};
use serde_json::json;

use super::{TermArgs, graph, obstacle_note};
use crate::choices::Layout;
use crate::console::Console;
use crate::options::PictureArgs;
use crate::{Result, Status};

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
        let (solver, _, term) = self.term.open(console)?;
        let (output, layout) = self.output.open(console)?;
        let layout = layout.unwrap_or(Layout::Rows(Format::Table));
        if self.graph && matches!(layout, Layout::Rows(Format::Csv | Format::Tsv)) {
            return Err(Error::new("a graph needs the format `table`, `json` or `dot`"));
        }
        let found = self.term.watch(console, &solver, || solver.evaluate_term(&term))?;
        console.report(&note(&found));
        output.finish_with(self.render(&found, layout).as_bytes())?;
        Ok(Status::Success)
    }

    fn render(&self, found: &Evaluated, layout: Layout) -> String {
        let outcome = found.outcome.name();
        let value = found.value.as_ref().map(Value::to_string);
        let headline = value.as_deref().unwrap_or(outcome);
        match layout {
            Layout::Dot => graph::dot(headline, &found.tables),
            Layout::Rows(Format::Json) => {
                let value = found.value.as_ref().map(graph::json_value);
                let mut object = json!({"outcome": outcome, "value": value});
                if self.graph {
                    object["graph"] = graph::json_nodes(&found.tables);
                }
                format!("{object}\n")
            }
            Layout::Rows(Format::Table) if self.graph => {
                format!("{headline}\n\n{}", graph::text(&found.tables))
            }
            Layout::Rows(Format::Table) => format!("{headline}\n"),
            Layout::Rows(format) => {
                let columns = ["outcome", "value"].map(|name| Column::new(name, Content::Word));
                let mut writer = TableWriter::new(format, &columns, false);
                let row = writer.row_from(0, [outcome, &value.unwrap_or_default()].into_iter());
                String::from_utf8_lossy(&writer.frame(row.as_bytes())).into()
            }
        }
    }
}

/// What kept the term from a value, unless it diverges.
fn note(found: &Evaluated) -> Option<Diagnostic> {
    if let Some(obstacle) = &found.obstacle {
        return Some(obstacle_note("", obstacle));
    }
    let mut note = Diagnostic::note(found.misuse?.to_string());
    note.location = found.culprit.as_ref().map(Subterm::location);
    Some(note)
}
