//! A carried column that came with a type.

use std::sync::OnceLock;

use arrow_array::ArrayRef;
use arrow_schema::Field;

use super::spell::{Style, holds_json, holds_uuids, spelt, spelt_uuids};
use crate::io::table::Texts;

/// The cells of a block. They are spelt only if an output of text asks, and on its thread.
#[derive(Debug)]
pub struct ArrowCells {
    pub array: ArrayRef,
    holds_json: bool,
    holds_uuids: bool,
    texts: OnceLock<Texts>,
    json: OnceLock<Texts>,
}

impl ArrowCells {
    pub fn new(field: &Field, array: ArrayRef) -> ArrowCells {
        let holds_json = holds_json(field);
        let holds_uuids = holds_uuids(field);
        ArrowCells { array, holds_json, holds_uuids, texts: OnceLock::new(), json: OnceLock::new() }
    }

    /// The one cell of `row`.
    pub fn row(&self, row: usize) -> ArrowCells {
        let array = self.array.slice(row, 1);
        ArrowCells { array, texts: OnceLock::new(), json: OnceLock::new(), ..*self }
    }

    pub fn texts(&self) -> &Texts {
        self.texts.get_or_init(|| self.spelt(Style::Text))
    }

    pub fn json(&self) -> &Texts {
        self.json.get_or_init(|| self.spelt(Style::Json))
    }

    fn spelt(&self, style: Style) -> Texts {
        match self.holds_uuids {
            true => spelt_uuids(&self.array, style),
            false => spelt(&self.array, self.holds_json, style),
        }
    }
}
