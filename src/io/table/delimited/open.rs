//! Reads a delimited file as far as its header, and plans how to read its rows.

use std::io::{Cursor, Read};

use super::layout::{Layout, SAMPLE_BYTES};
use super::plan::{Role, RowPlan};
use super::records::Records;
use super::swallowed::refuse_swallowed_rows;
use super::{ByteStream, TextTable};
use crate::base::diagnostic::Result;
use crate::base::text;
use crate::io::input::Input;
use crate::io::table::{
    Column, Content, EmptyRows, NumberReader, StandIns, TableOptions, VariableNames, Wanted,
    variables_of,
};

impl TextTable {
    pub fn open(input: Input, wanted: Wanted, options: &TableOptions) -> Result<TextTable> {
        let names = VariableNames::new(wanted, options)?;
        let (name, meter) = (&input.name.clone(), input.meter.clone());
        let (sample, rest) = sampled(name, input.into_stream())?;
        let layout = Layout::of(&sample, &names, options);
        let input: ByteStream = Box::new(Cursor::new(sample.clone()).chain(rest));
        let mut records = Records::new(name, input, layout.separators);
        if !layout.seek_header(&mut records, &names)? {
            return Err(names.no_header(name));
        }
        records.refuse_overrun()?;
        let headings = names.columns((0..records.len()).map(|index| records.text(index)));
        let headings = headings.map_err(|bad| records.error(bad.index, &bad.message, bad.hint))?;

        let is_numeric = |column: &Column| matches!(column.content, Content::Initial(it) if !wanted.coding.is_text(it));
        let numeric: Vec<_> = headings.iter().map(is_numeric).collect();
        let samples = layout.survey(&sample, &names, &numeric);
        let mut columns = Vec::new();
        let mut roles = Vec::new();
        let mut slot = 0;
        let mut texts = 0;
        for (index, column) in headings.into_iter().enumerate() {
            let sample = samples.as_ref().map(|samples| &samples[index]);
            let is_empty = records.is_blank(index) && sample.is_some_and(|it| !it.has_content);
            let role = match column.content {
                Content::Initial(_) if numeric[index] => {
                    let mut reader = NumberReader::new(wanted.coding, options.decimal_mark);
                    reader.settle(sample.iter().flat_map(|sample| sample.marked.iter()));
                    Role::Number { slot, reader }
                }
                Content::Initial(_) => Role::Text { slot, at: texts },
                _ if is_empty => Role::Margin,
                _ => Role::Carried { at: columns.len() - slot },
            };
            slot += usize::from(column.content != Content::Carried);
            texts += usize::from(matches!(role, Role::Text { .. }));
            if !matches!(role, Role::Margin) {
                columns.push(column);
            }
            roles.push(role);
        }

        let stand_ins = StandIns::new(name, &columns, wanted, options)?;
        let slot_names = variables_of(&columns).into_iter().map(|it| wanted.names[it].clone());
        let plan = RowPlan::new(roles, stand_ins, slot_names.collect());
        // The header's own first line holds names, not values.
        refuse_swallowed_rows(&records, &plan, 1)?;
        let legacy_cell = (0..records.len()).find(|&index| records.is_legacy(index));
        Ok(TextTable {
            legacy_line: legacy_cell.map(|index| records.line(index)),
            empty_rows: EmptyRows::new(plan.stand_ins.keeps_empty_rows()),
            records,
            coding: wanted.coding.clone(),
            columns,
            plan,
            kept: Vec::new(),
            short_line: None,
            is_row_held: false,
            cells: Vec::new(),
            text: String::new(),
            meter,
            ended: false,
        })
    }
}

/// The start of `input` and the rest of it, with UTF-16 turned into UTF-8.
fn sampled(name: &str, input: impl Read + Send + 'static) -> Result<(Vec<u8>, ByteStream)> {
    let mut input = text::transcode(name, input)?;
    let mut sample = Vec::new();
    let read = input.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut sample);
    read.map_err(|cause| text::unreadable(name, &cause))?;
    Ok((sample, input))
}
