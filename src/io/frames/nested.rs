//! Finds and replaces the arrays of some type, however deep in lists and structs they are.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions, UInt64Array, make_array};
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema};
use arrow_select::take::take;

type Test = fn(&DataType) -> bool;
type Change<'a> = dyn FnMut(&Field, &ArrayRef) -> Result<ArrayRef, ArrowError> + 'a;

/// Whether `kind` passes the `test`, or has a part that does. A dictionary counts as having none.
pub fn contains(kind: &DataType, test: Test) -> bool {
    test(kind) || parts(kind).iter().any(|part| contains(part.data_type(), test))
}

/// Has `change` replace each array whose type passes the `test` by one of the same length. Batches
/// of one schema have theirs changed in the same order.
pub fn replace(
    batch: &RecordBatch,
    test: Test,
    change: &mut Change,
) -> Result<RecordBatch, ArrowError> {
    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for (field, column) in batch.schema_ref().fields().iter().zip(batch.columns()) {
        let mut column = column.clone();
        // A slice of a list still holds the items of the whole list, and a copy does not.
        if !test(field.data_type()) && contains(field.data_type(), test) {
            column = take(&column, &UInt64Array::from_iter_values(0..column.len() as u64), None)?;
        }
        let (field, column) = replace_in(field, column, test, change)?;
        fields.push(field);
        columns.push(column);
    }
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &options)
}

fn replace_in(
    field: &FieldRef,
    array: ArrayRef,
    test: Test,
    change: &mut Change,
) -> Result<(FieldRef, ArrayRef), ArrowError> {
    let kind = field.data_type();
    let array = if test(kind) {
        change(field, &array)?
    } else if contains(kind, test) {
        let data = array.to_data();
        let (mut fields, mut children) = (Vec::new(), Vec::new());
        for (part, child) in parts(kind).iter().zip(data.child_data()) {
            let (part, child) = replace_in(part, make_array(child.clone()), test, change)?;
            fields.push(part);
            children.push(child.to_data());
        }
        let builder = data.into_builder().data_type(with_parts(kind, fields));
        make_array(builder.child_data(children).build()?)
    } else {
        return Ok((field.clone(), array));
    };
    Ok((Arc::new(Field::clone(field).with_data_type(array.data_type().clone())), array))
}

/// The fields of the children of such an array.
fn parts(kind: &DataType) -> Vec<FieldRef> {
    match kind {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => vec![item.clone()],
        DataType::Struct(fields) => fields.to_vec(),
        DataType::Union(fields, _) => fields.iter().map(|(_, field)| field.clone()).collect(),
        DataType::RunEndEncoded(ends, values) => vec![ends.clone(), values.clone()],
        _ => Vec::new(),
    }
}

/// `kind` with others in place of its [`parts`].
fn with_parts(kind: &DataType, parts: Vec<FieldRef>) -> DataType {
    let part = |at: usize| parts[at].clone();
    match kind {
        DataType::List(_) => DataType::List(part(0)),
        DataType::LargeList(_) => DataType::LargeList(part(0)),
        DataType::ListView(_) => DataType::ListView(part(0)),
        DataType::LargeListView(_) => DataType::LargeListView(part(0)),
        DataType::FixedSizeList(_, length) => DataType::FixedSizeList(part(0), *length),
        DataType::Map(_, is_sorted) => DataType::Map(part(0), *is_sorted),
        DataType::Struct(_) => DataType::Struct(parts.into()),
        DataType::Union(fields, mode) => {
            DataType::Union(fields.iter().map(|(id, _)| id).zip(parts).collect(), *mode)
        }
        DataType::RunEndEncoded(..) => DataType::RunEndEncoded(part(0), part(1)),
        _ => kind.clone(),
    }
}
