//! The arguments that say how to read the table of `--input`.

use clap::Args;
use denoto::imp::{DecimalMark, Missing, TableOptions};

use super::choices::{Choice, one_of};

const MISSING: &[Choice<Missing>] = &[
    (Missing::Refuse, &["refuse"], "Stop with an error"),
    (Missing::Mark, &["mark"], "Keep the row, with the outcome `missing`"),
];

const DECIMAL_MARKS: &[Choice<DecimalMark>] = &[
    (DecimalMark::Point, &[".", "point"], "As in 1,200.5"),
    (DecimalMark::Comma, &[",", "comma"], "As in 1.200,5"),
];

#[derive(Args)]
#[command(next_help_heading = "Reading the table")]
pub struct TableArgs {
    /// Take a variable from the column with this heading
    #[arg(long = "column", value_name = "VAR=HEADING", value_parser = named, requires = "input")]
    columns: Vec<(String, String)>,
    /// The value of a variable wherever the table lacks one
    #[arg(long, value_name = "VAR=VALUE", value_parser = named, requires = "input")]
    fill: Vec<(String, String)>,
    /// What becomes of a row that still lacks a value [default: refuse]
    #[arg(long, value_name = "RULE", value_parser = one_of(MISSING), requires = "input")]
    missing: Option<Missing>,
    /// What starts a fraction [default: what the cells of each column show]
    #[arg(long, value_name = "MARK", value_parser = one_of(DECIMAL_MARKS), requires = "input")]
    decimal_mark: Option<DecimalMark>,
    /// Read quotes as ordinary characters
    #[arg(long, requires = "input")]
    no_quotes: bool,
    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME", requires = "input")]
    sheet: Option<String>,
}

impl TableArgs {
    pub fn options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.columns = self.columns.clone();
        options.fill = self.fill.clone();
        options.missing = self.missing.unwrap_or_default();
        options.decimal_mark = self.decimal_mark;
        options.no_quotes = self.no_quotes;
        options.sheet = self.sheet.clone();
        options
    }
}

fn named(text: &str) -> Result<(String, String), &'static str> {
    let (name, rest) =
        text.split_once('=').ok_or("it needs a variable, `=`, and what is given for it")?;
    Ok((name.trim().into(), rest.into()))
}
