//! One dictionary for a whole file, merged from those that the batches of a column bring.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::ArrowDictionaryKeyType;
use arrow_array::{
    Array, ArrayRef, PrimitiveArray, UInt64Array, downcast_integer, make_array, new_empty_array,
};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{ArrowError, DataType, Field};
use arrow_select::concat::concat;
use arrow_select::take::take;
use rustc_hash::FxHashMap;

use crate::base::text::shortened;
use crate::io::frames::spell::{Style, speller};

pub struct Dictionary {
    name: String,
    key_type: DataType,
    /// The values, in order of their keys.
    pieces: Vec<ArrayRef>,
    /// By the spelling of a value, or by none for a null.
    keys: FxHashMap<Option<String>, usize>,
    /// The values that the latest batch brought, and the key that each has here.
    latest: (ArrayRef, Vec<usize>),
}

impl Dictionary {
    /// For a `field` whose batches have keys of `key_type`, and values like `values`.
    ///
    /// The keys are written before it is known how many texts the batches bring between them, so
    /// narrow ones are widened. An ordered dictionary is a fixed list, and keeps its keys.
    pub fn new(field: &Field, key_type: &DataType, values: &DataType) -> Dictionary {
        let is_open = values.is_string() && field.dict_is_ordered() != Some(true);
        let is_narrow = key_type.primitive_width() < Some(4);
        let none = new_empty_array(values);
        Dictionary {
            name: shortened(field.name(), 60),
            key_type: if is_open && is_narrow { DataType::Int32 } else { key_type.clone() },
            pieces: vec![none.clone()],
            keys: FxHashMap::default(),
            latest: (none, Vec::new()),
        }
    }

    /// The keys that the cells of `array` have here.
    pub fn keys_of(&mut self, array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
        let values = array.as_any_dictionary().values();
        if !values.to_data().ptr_eq(&self.latest.0.to_data()) {
            self.add(values)?;
        }
        macro_rules! translate {
            ($key:ty) => {
                self.translate::<$key>(array)
            };
        }
        downcast_integer! {
            &self.key_type => (translate),
            other => Err(ArrowError::SchemaError(format!("{other} is no type for a key"))),
        }
    }

    /// An array of no rows that has the whole dictionary.
    pub fn whole(&self) -> Result<ArrayRef, ArrowError> {
        let values = concat(&self.pieces.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
        let kind =
            DataType::Dictionary(self.key_type.clone().into(), values.data_type().clone().into());
        let builder = new_empty_array(&kind).to_data().into_builder();
        Ok(make_array(builder.child_data(vec![values.to_data()]).build()?))
    }

    /// Takes every value, used or not, so that a list of categories keeps its order.
    fn add(&mut self, values: &ArrayRef) -> Result<(), ArrowError> {
        let spell = speller(values, false, Style::Text);
        let mut new = Vec::new();
        let mut keys = Vec::new();
        for at in 0..values.len() {
            let mut spelling = String::new();
            spell(at, &mut spelling);
            let next = self.keys.len();
            let key = *self.keys.entry(values.is_valid(at).then_some(spelling)).or_insert(next);
            if key == next {
                new.push(at as u64);
            }
            keys.push(key);
        }
        if !new.is_empty() {
            self.pieces.push(take(values, &UInt64Array::from(new), None)?);
        }
        self.latest = (values.clone(), keys);
        Ok(())
    }

    fn translate<K: ArrowDictionaryKeyType>(
        &self,
        array: &ArrayRef,
    ) -> Result<ArrayRef, ArrowError> {
        if K::Native::from_usize(self.keys.len().saturating_sub(1)).is_none() {
            let (name, kind) = (&self.name, &self.key_type);
            let message = format!("the column `{name}` has more categories than {kind} can number");
            return Err(ArrowError::IpcError(message));
        }
        let array = array.as_any_dictionary();
        // With no values, every cell is null.
        if array.values().is_empty() {
            return Ok(Arc::new(PrimitiveArray::<K>::new_null(array.len())));
        }
        let keys = array.normalized_keys().into_iter().map(|key| self.latest.1[key]);
        let keys = keys.map(K::Native::usize_as).collect();
        Ok(Arc::new(PrimitiveArray::<K>::new(keys, array.keys().nulls().cloned())))
    }
}
