//! A carried column that came with a type.

use std::sync::OnceLock;

use arrow_array::ArrayRef;
use arrow_schema::Field;

use super::spell::{Style, holds_json, spelt};
use crate::io::table::Texts;

/// The cells of a block. They are spelt only if an output of text asks, and on its thread.
#[derive(Debug)]
pub struct ArrowCells {
    pub array: ArrayRef,
    holds_json: bool,
    texts: OnceLock<Texts>,
    json: OnceLock<Texts>,
}

impl ArrowCells {
    pub fn new(field: &Field, array: ArrayRef) -> ArrowCells {
        let holds_json = holds_json(field);
        ArrowCells { array, holds_json, texts: OnceLock::new(), json: OnceLock::new() }
    }

    pub fn texts(&self) -> &Texts {
        self.texts.get_or_init(|| spelt(&self.array, self.holds_json, Style::Text))
    }

    pub fn json(&self) -> &Texts {
        self.json.get_or_init(|| spelt(&self.array, self.holds_json, Style::Json))
    }
}
