//! A frame or an array of edges, which the engine judges by its first rows.

use forcevec::ReadOptions;
use forcevec::bindings::{ChosenCells, TableHead, Weights};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::graph::{Attribute, Graph};
use crate::job::{Runner, to_python};
use crate::json::parse;

/// The cells of the chosen columns. They are read from the attributes of `_tables.Cells`.
#[derive(FromPyObject)]
struct Cells<'py> {
    sources: PyReadonlyArray1<'py, i64>,
    targets: PyReadonlyArray1<'py, i64>,
    names: Option<Vec<String>>,
    weights: Option<WeightColumn<'py>>,
    attributes: Vec<Attribute>,
}

#[derive(FromPyObject)]
enum WeightColumn<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<String>),
}

/// Columns, counted from 0. Python receives this as a dict.
#[derive(IntoPyObject)]
struct Columns {
    source: usize,
    target: usize,
    weight: Option<usize>,
    attributes: Vec<usize>,
}

#[pyclass(frozen)]
pub struct Table {
    head: TableHead,
    options: ReadOptions,
}

#[pymethods]
impl Table {
    #[classattr]
    const ROWS: usize = TableHead::ROWS;

    #[new]
    fn new(header: Option<Vec<String>>, rows: Vec<Vec<String>>, options: &str) -> PyResult<Self> {
        Ok(Self {
            head: TableHead::new(header, rows),
            options: parse(options)?,
        })
    }

    fn lists_edges(&self) -> bool {
        self.head.lists_edges(&self.options)
    }

    fn choose(&self) -> PyResult<Columns> {
        let chosen = self.head.choose(&self.options).map_err(to_python)?;
        Ok(Columns {
            source: chosen.ends[0],
            target: chosen.ends[1],
            weight: chosen.weight,
            attributes: chosen.attributes,
        })
    }

    /// The graph and, unless it is bipartite, the cell that named each node.
    fn read<'py>(
        &self,
        py: Python<'py>,
        job: &Runner,
        cells: Cells,
    ) -> PyResult<(Graph, Option<Bound<'py, PyArray1<i64>>>)> {
        let weights = match &cells.weights {
            Some(WeightColumn::Numbers(numbers)) => Some(Weights::Numbers(numbers.as_slice()?)),
            Some(WeightColumn::Text(texts)) => Some(Weights::Text(texts)),
            None => None,
        };
        let kinds: Vec<_> = cells.attributes.iter().map(Attribute::kind).collect();
        let attributes: Vec<_> = cells
            .attributes
            .into_iter()
            .map(|column| column.texts)
            .collect();
        let chosen = ChosenCells {
            ends: [cells.sources.as_slice()?, cells.targets.as_slice()?],
            names: cells.names.as_deref(),
            weights,
            attributes: &attributes,
            kinds: &kinds,
        };
        let read = job.run(py, |observer| {
            self.head.read(&chosen, &self.options, observer)
        })?;
        let cells = read.cells.map(|cells| PyArray1::from_vec(py, cells));
        Ok((Graph::new(read.graph, read.order), cells))
    }
}

#[pyfunction]
pub fn id_column(header: Vec<String>) -> Option<usize> {
    forcevec::bindings::id_column(&header)
}
