//! The arguments of the commands that list rows of states.

use std::path::{Path, PathBuf};

use clap::Args;
use denoto::imp::Relation;
use denoto::{Diagnostic, Format};

use super::choices::{Layout, ROW_LAYOUTS, one_of};
use super::console::Console;
use super::output::Output;
use super::{Result, destination};

/// What each extension asks for. Only those of text may have `.gz` after them.
const EXTENSIONS: &[(&str, Layout)] = &[
    ("csv", Layout::Rows(Format::Csv)),
    ("tsv", Layout::Rows(Format::Tsv)),
    ("tab", Layout::Rows(Format::Tsv)),
    ("json", Layout::Rows(Format::Json)),
    ("jsonl", Layout::Rows(Format::JsonLines)),
    ("ndjson", Layout::Rows(Format::JsonLines)),
    ("parquet", Layout::Rows(Format::Parquet)),
    ("arrow", Layout::Rows(Format::Arrow)),
    ("feather", Layout::Rows(Format::Arrow)),
    ("dot", Layout::Dot),
    ("gv", Layout::Dot),
];

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct RowArgs {
    /// Write to this file, whole or not at all; a name that ends in .gz is compressed
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to lay out the result; dot is a picture of a run's relation, for Graphviz [default: by the extension of -o; else table on a terminal and csv off it]
    #[arg(long, value_parser = one_of(ROW_LAYOUTS), ignore_case = true)]
    format: Option<Layout>,
    /// Write these columns, in this order, renamed where = says so: "id,due=tax',outcome"
    #[arg(long, value_name = "COLUMNS")]
    pub select: Vec<String>,
    /// Stop after this many rows
    #[arg(long, value_name = "N")]
    pub limit: Option<u64>,
    /// Leave text as it is, even if a spreadsheet would take it for a formula
    #[arg(long)]
    raw_text: bool,
}

impl RowArgs {
    /// For a table that is written whole.
    pub fn unshaped(output: Option<PathBuf>, format: Option<Format>) -> RowArgs {
        let format = format.map(Layout::Rows);
        RowArgs { output, format, select: Vec::new(), limit: None, raw_text: false }
    }

    /// Chooses the columns and the rows.
    pub fn shape(&self, mut rows: Relation) -> Result<Relation> {
        if !self.select.is_empty() {
            let items: Vec<_> = self.select.iter().flat_map(|list| items_of(list)).collect();
            rows = rows.select(&items.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        if let Some(limit) = self.limit {
            rows = rows.limit(limit);
        }
        Ok(if self.raw_text { rows.raw_text() } else { rows })
    }

    /// As [`Console::output`], with the layout that the flag, the name or the reader asks for.
    pub fn open(&self, console: &Console) -> Result<(Output, Layout)> {
        let asked = match &self.output {
            Some(path) => self.layout_for(path)?,
            None => self.format,
        };
        let output = console.output(self.output.as_deref())?;
        let layout = asked.unwrap_or(Layout::Rows(output.default_format()));
        if output.is_terminal() && is_binary(layout) {
            let error = Diagnostic::error("this format is not text, so a terminal cannot show it");
            return Err(error.hint("name a file with -o").into());
        }
        Ok((output, layout))
    }

    /// A name that promises a binary format, or JSON lines, is written in that format or not at all.
    fn layout_for(&self, path: &Path) -> Result<Option<Layout>> {
        let is_compressed = destination::extension(path).as_deref() == Some("gz");
        let inner = if is_compressed { path.with_extension("") } else { path.into() };
        let extension = destination::extension(&inner).unwrap_or_default();
        let promised = EXTENSIONS.iter().find(|it| it.0 == extension).map(|it| it.1);
        let layout = self.format.or(promised);
        let hint = || {
            let own: Vec<_> = EXTENSIONS.iter().map(|it| it.0).collect();
            format!("end the name in one of .{}, or .csv.gz", own.join(", ."))
        };
        let is_strict = |layout| is_binary(layout) || layout == Layout::Rows(Format::JsonLines);
        match promised {
            _ if is_compressed && layout.is_some_and(is_binary) => {
                destination::refuse(path, "gz", "this format has compression of its own")?
            }
            None => destination::check_name(&inner, path, self.format.is_some(), &hint())?,
            Some(promised) if layout == Some(promised) => {}
            Some(promised) if is_strict(promised) || layout.is_some_and(is_binary) => {
                destination::refuse(path, &extension, "leave out --format, or change the name")?
            }
            Some(_) => {}
        }
        Ok(layout)
    }
}

pub fn is_binary(layout: Layout) -> bool {
    matches!(layout, Layout::Rows(format) if format.is_binary())
}

/// Cuts a list at its commas, except those between double quotes. There, `""` is a quote.
fn items_of(list: &str) -> Vec<String> {
    let mut items = vec![String::new()];
    let mut is_quoted = false;
    let mut characters = list.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            ',' if !is_quoted => items.push(String::new()),
            '"' if !is_quoted || characters.next_if_eq(&'"').is_none() => is_quoted = !is_quoted,
            _ => items.last_mut().expect("there is an item").push(character),
        }
    }
    items
}
