//! Tables, arrays and features from Python's memory, which the engine reads by its rules for files.

use std::path::PathBuf;

use forcevec::bindings::{
    self, Batches, Cell, Column, Kind, Table, bad_input, features_of_array, features_of_entries,
    features_of_table,
};
use forcevec::{Graph, Observer};
use numpy::{PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::arrow::Stream;

/// A table that is not yet read. Twin: `_columns.Table`.
pub struct Source {
    header: Option<Vec<String>>,
    kinds: Vec<Option<Kind>>,
    is_header_unchecked: bool,
    rows: Rows,
}

struct Rows {
    /// Gives the first columns, if there is one.
    stream: Option<Stream>,
    streamed_columns: usize,
    /// Its method `fetch` gives the others.
    table: Py<PyAny>,
    rows_read: usize,
}

impl<'py> FromPyObject<'_, 'py> for Source {
    type Error = PyErr;

    fn extract(table: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let stream: Option<Bound<PyAny>> = table.getattr("stream")?.extract()?;
        let stream = stream.as_ref().map(Stream::of).transpose()?;
        let (streamed_names, mut kinds) = stream
            .as_ref()
            .map(Stream::header_and_kinds)
            .unwrap_or_default();
        let names: Option<Vec<String>> = table.getattr("header")?.extract()?;
        let kind_names: Vec<Option<String>> = table.getattr("kinds")?.extract()?;
        kinds.extend(
            kind_names
                .iter()
                .map(|name| name.as_deref().map(Kind::named)),
        );
        Ok(Self {
            kinds,
            is_header_unchecked: table.getattr("is_header_unchecked")?.extract()?,
            rows: Rows {
                stream,
                streamed_columns: streamed_names.len(),
                table: table.to_owned().unbind(),
                rows_read: 0,
            },
            header: names.map(|names| [streamed_names, names].concat()),
        })
    }
}

impl Source {
    /// Reads its first rows. Neither this nor the later reading may hold the GIL.
    pub fn open(self) -> forcevec::Result<Table> {
        Table::of_batches(self.header, self.kinds, self.is_header_unchecked, self.rows)
    }
}

impl Batches for Rows {
    fn next_batch(&mut self, mut rows: usize, is_wanted: &[bool]) -> forcevec::Result<Vec<Column>> {
        let mut columns = Vec::new();
        if let Some(stream) = &mut self.stream {
            columns = stream.next_batch(rows, is_wanted)?;
            rows = columns.iter().map(Column::len).max().unwrap_or(0);
            columns.resize_with(self.streamed_columns, Column::default);
        }
        let is_wanted = &is_wanted[self.streamed_columns..];
        let fetch = |py: Python| -> PyResult<Vec<Column>> {
            let arguments = (self.rows_read, self.rows_read + rows, is_wanted.to_vec());
            let fetched = self.table.bind(py).call_method1("fetch", arguments)?;
            fetched
                .try_iter()?
                .map(|cells| column_of(&cells?))
                .collect()
        };
        columns.extend(Python::attach(fetch).map_err(|cause| bad_input(cause.to_string()))?);
        self.rows_read += rows;
        Ok(columns)
    }
}

#[derive(FromPyObject)]
enum Cells<'py> {
    Integers(PyReadonlyArray1<'py, i64>),
    Doubles(PyReadonlyArray1<'py, f64>),
    Singles(PyReadonlyArray1<'py, f32>),
    Texts(Vec<PyBackedStr>),
}

fn column_of(cells: &Bound<PyAny>) -> PyResult<Column> {
    if cells.hasattr("__arrow_c_stream__")? {
        let mut stream = Stream::of(cells)?;
        let mut column = Column::default();
        while let Some(piece) = stream
            .next_batch(usize::MAX, &[true])
            .map_err(crate::job::to_python)?
            .pop()
        {
            (0..piece.len()).for_each(|row| column.push(piece.cell(row)));
        }
        return Ok(column);
    }
    Ok(match cells.extract()? {
        Cells::Integers(numbers) => numbers.as_array().to_vec().into(),
        Cells::Doubles(numbers) => numbers
            .as_array()
            .iter()
            .copied()
            .map(Cell::Double)
            .collect(),
        Cells::Singles(numbers) => numbers
            .as_array()
            .iter()
            .copied()
            .map(Cell::Single)
            .collect(),
        Cells::Texts(texts) => texts.iter().map(|text| Cell::Text(text)).collect(),
    })
}

/// NumPy's name for the type of the items, the shape, and the items row by row.
#[derive(FromPyObject)]
pub struct Array(String, Vec<usize>, PyBackedBytes);

impl Array {
    pub fn open(self) -> forcevec::Result<bindings::Array> {
        bindings::Array::of_items(&self.0, self.1, self.2.to_vec())
    }
}

/// The number of rows, and the row, the column and the value of each entry.
pub struct Entries(u64, Vec<(usize, usize, f32)>);

impl<'py> FromPyObject<'_, 'py> for Entries {
    type Error = PyErr;

    fn extract(matrix: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        type Indices<'py> = PyReadonlyArray1<'py, usize>;
        let (count, rows, columns, values): (u64, Indices, Indices, PyReadonlyArray1<f32>) =
            matrix.extract()?;
        let places = rows.as_slice()?.iter().zip(columns.as_slice()?);
        let mut entries = Vec::with_capacity(values.len());
        entries.extend(
            places
                .zip(values.as_slice()?)
                .map(|((&row, &column), &value)| (row, column, value)),
        );
        Ok(Self(count, entries))
    }
}

#[derive(FromPyObject)]
pub enum Features {
    Path(PathBuf),
    Dense(Array),
    Sparse(Entries),
    Table(Source),
}

impl Features {
    pub fn read(
        self,
        graph: &Graph,
        observer: &mut dyn Observer,
    ) -> forcevec::Result<forcevec::Features> {
        match self {
            Self::Path(path) => forcevec::read_features(path, graph, observer),
            Self::Dense(array) => features_of_array(&array.open()?),
            Self::Sparse(Entries(rows, entries)) => features_of_entries(rows, entries),
            Self::Table(source) => features_of_table(source.open()?, graph, observer),
        }
    }
}
