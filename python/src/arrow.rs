//! The rows of any object that has `__arrow_c_stream__`: pyarrow, polars, DuckDB and others.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::{
    Date32Type, Decimal128Type, DecimalType, Float16Type, Float32Type, Float64Type, Int8Type,
    Int16Type, Int32Type, Int64Type, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{
    Array, ArrowPrimitiveType, RecordBatch, RecordBatchReader, downcast_temporal_array,
};
use arrow_schema::{DataType, Field};
use forcevec::bindings::{Batches, Cell, Column, Kind, bad_input};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

pub struct Stream {
    reader: RecordBatchStreamReader,
    /// What is left of the last record batch, which may be of any length.
    rest: Option<RecordBatch>,
}

impl Stream {
    pub fn of(table: &Bound<PyAny>) -> PyResult<Self> {
        let capsule = table.call_method0("__arrow_c_stream__")?;
        let stream = capsule
            .cast::<PyCapsule>()?
            .pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's protocol, a capsule of this name holds a stream that its consumer may move out.
        let reader = unsafe {
            RecordBatchStreamReader::from_raw(stream.as_ptr().cast::<FFI_ArrowArrayStream>())
        };
        let reader =
            reader.map_err(|cause| PyValueError::new_err(format!("this is no table: {cause}")))?;
        Ok(Self { reader, rest: None })
    }

    pub fn header_and_kinds(&self) -> (Vec<String>, Vec<Option<Kind>>) {
        let schema = self.reader.schema();
        let fields = schema.fields().iter();
        fields
            .map(|field| (field.name().clone(), kind_of(field.data_type())))
            .unzip()
    }
}

impl Batches for Stream {
    fn next_batch(&mut self, rows: usize, is_wanted: &[bool]) -> forcevec::Result<Vec<Column>> {
        let batch = loop {
            match self.rest.take().map(Ok).or_else(|| self.reader.next()) {
                None => return Ok(Vec::new()),
                Some(Err(cause)) => {
                    return Err(bad_input(format!("the table cannot be read: {cause}")));
                }
                Some(Ok(batch)) if batch.num_rows() > 0 => break batch,
                Some(Ok(_empty)) => {}
            }
        };
        let rows = rows.min(batch.num_rows());
        self.rest = Some(batch.slice(rows, batch.num_rows() - rows));
        let mut columns = Vec::new();
        for ((array, field), &is_wanted) in batch
            .columns()
            .iter()
            .zip(batch.schema().fields())
            .zip(is_wanted)
        {
            let mut cells = Column::with_capacity(if is_wanted { rows } else { 0 });
            if is_wanted {
                push_cells(array, field, 0..rows, &mut cells);
            }
            columns.push(cells);
        }
        Ok(columns)
    }
}

fn kind_of(data_type: &DataType) -> Option<Kind> {
    match data_type {
        DataType::Dictionary(_, values) => kind_of(values),
        DataType::Boolean => Some(Kind::Boolean),
        DataType::Decimal128(_, 0) => Some(Kind::Integer),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Some(Kind::Text),
        _ if data_type.is_integer() => Some(Kind::Integer),
        _ if data_type.is_numeric() => Some(Kind::Real),
        _ => None,
    }
}

/// Adds a cell for each of some rows of an array.
fn push_cells(array: &dyn Array, field: &Field, rows: Range<usize>, cells: &mut Column) {
    let is_uuid = field.extension_type_name() == Some("arrow.uuid");
    let list = |items: &dyn Array, cells: &mut Column| {
        let mut list = Column::default();
        push_cells(items, field, 0..items.len(), &mut list);
        cells.push_list(&list);
    };
    let mut rows = Rows { array, rows, cells };
    match array.data_type() {
        DataType::Int8 => rows.numbers::<Int8Type>(|number| Cell::Integer(number.into())),
        DataType::Int16 => rows.numbers::<Int16Type>(|number| Cell::Integer(number.into())),
        DataType::Int32 => rows.numbers::<Int32Type>(|number| Cell::Integer(number.into())),
        DataType::Int64 => rows.numbers::<Int64Type>(Cell::Integer),
        DataType::UInt8 => rows.numbers::<UInt8Type>(|number| Cell::Integer(number.into())),
        DataType::UInt16 => rows.numbers::<UInt16Type>(|number| Cell::Integer(number.into())),
        DataType::UInt32 => rows.numbers::<UInt32Type>(|number| Cell::Integer(number.into())),
        DataType::Float16 => rows.numbers::<Float16Type>(|number| Cell::Single(number.into())),
        DataType::Float32 => rows.numbers::<Float32Type>(Cell::Single),
        DataType::Float64 => rows.numbers::<Float64Type>(Cell::Double),
        DataType::UInt64 => {
            let numbers = array.as_primitive::<UInt64Type>();
            rows.each(|row, cells| match numbers.value(row).try_into() {
                Ok(number) => cells.push(Cell::Integer(number)),
                Err(_) => cells.push(Cell::Text(&numbers.value(row).to_string())),
            })
        }
        DataType::Utf8 => rows.texts(array.as_string::<i32>(), |texts, row| texts.value(row)),
        DataType::LargeUtf8 => rows.texts(array.as_string::<i64>(), |texts, row| texts.value(row)),
        DataType::Utf8View => rows.texts(array.as_string_view(), |texts, row| texts.value(row)),
        DataType::Binary => {
            rows.each(|row, cells| cells.push_bytes(array.as_binary::<i32>().value(row), is_uuid))
        }
        DataType::LargeBinary => {
            rows.each(|row, cells| cells.push_bytes(array.as_binary::<i64>().value(row), is_uuid))
        }
        DataType::BinaryView => {
            rows.each(|row, cells| cells.push_bytes(array.as_binary_view().value(row), is_uuid))
        }
        DataType::FixedSizeBinary(_) => rows
            .each(|row, cells| cells.push_bytes(array.as_fixed_size_binary().value(row), is_uuid)),
        DataType::List(_) => {
            rows.each(|row, cells| list(&array.as_list::<i32>().value(row), cells))
        }
        DataType::LargeList(_) => {
            rows.each(|row, cells| list(&array.as_list::<i64>().value(row), cells))
        }
        DataType::FixedSizeList(..) => {
            rows.each(|row, cells| list(&array.as_fixed_size_list().value(row), cells))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let mut keys = Column::default();
            push_cells(dictionary.keys(), field, rows.rows.clone(), &mut keys);
            for row in 0..rows.rows.len() {
                match keys.cell(row) {
                    Cell::Integer(key) => push_cells(
                        dictionary.values(),
                        field,
                        key as usize..key as usize + 1,
                        rows.cells,
                    ),
                    _ => rows.cells.push(Cell::EMPTY),
                }
            }
        }
        DataType::Null => rows.each(|_, cells| cells.push(Cell::EMPTY)),
        _ => rows.each(|row, cells| cells.push(Cell::Text(&text_of(array, row)))),
    }
}

/// A value that is neither a plain number nor text.
fn text_of(array: &dyn Array, row: usize) -> String {
    match *array.data_type() {
        DataType::Boolean => array.as_boolean().value(row).to_string(),
        DataType::Decimal128(precision, scale) => Decimal128Type::format_decimal(
            array.as_primitive::<Decimal128Type>().value(row),
            precision,
            scale,
        ),
        DataType::Date32 => {
            let date = array.as_primitive::<Date32Type>().value_as_date(row);
            date.map_or(String::new(), |date| date.to_string())
        }
        DataType::Struct(ref fields) => {
            let entry = |(field, values): (&std::sync::Arc<Field>, &arrow_array::ArrayRef)| {
                let mut cell = Column::default();
                push_cells(values, field, row..row + 1, &mut cell);
                (field.name().clone(), cell.cell(0).text().into())
            };
            let entries = fields.iter().zip(array.as_struct().columns()).map(entry);
            serde_json::Value::Object(entries.collect()).to_string()
        }
        _ => downcast_temporal_array!(
            array => match array.value_as_datetime(row) {
                Some(time) => time.to_string(),
                None => array.value_as_time(row).map_or(String::new(), |time| time.to_string()),
            },
            _ => format!("{:?}", array.slice(row, 1)).replace('\n', " "),
        ),
    }
}

/// Some rows of an array, and the column that gets their cells.
struct Rows<'a> {
    array: &'a dyn Array,
    rows: Range<usize>,
    cells: &'a mut Column,
}

impl Rows<'_> {
    /// Calls `push` on each row that is not null.
    fn each(&mut self, push: impl Fn(usize, &mut Column)) {
        let nulls = self.array.nulls();
        for row in self.rows.clone() {
            match nulls.is_some_and(|nulls| nulls.is_null(row)) {
                true => self.cells.push(Cell::EMPTY),
                false => push(row, self.cells),
            }
        }
    }

    fn numbers<T: ArrowPrimitiveType>(&mut self, cell: impl Fn(T::Native) -> Cell<'static>) {
        let numbers = self.array.as_primitive::<T>().values();
        self.each(|row, cells| cells.push(cell(numbers[row])));
    }

    fn texts<A>(&mut self, texts: &A, text: impl Fn(&A, usize) -> &str) {
        self.each(|row, cells| cells.push(Cell::Text(text(texts, row))));
    }
}
