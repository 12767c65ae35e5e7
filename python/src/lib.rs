//! `forcevec._native`. Options arrive as JSON, so their names and defaults are those of the Rust structs.

mod job;

use std::ffi::OsString;
use std::ops::DerefMut;
use std::path::PathBuf;

use forcevec::{
    EmbedOptions, Embedding, GraphBuilder, LayoutOptions, ReadOptions, Run, SetseOptions, eval,
};
use job::Job;
use numpy::ndarray::ArrayViewMut2;
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Ids, and a row for each.
type Vectors<'py> = (Vec<String>, PyReadonlyArray2<'py, f32>);
/// A matrix, and the report as JSON.
type Outcome<'py> = (Bound<'py, PyArray2<f32>>, String);
type Columns<'py> = Vec<(String, Bound<'py, PyArray1<f64>>)>;
/// The nodes' columns, the edges' columns, the ends of the edges, and the summary.
type Springs<'py> = (Columns<'py>, Columns<'py>, Vec<(usize, usize)>, String);

fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|cause| {
        PyValueError::new_err(
            cause
                .to_string()
                .split(" at line ")
                .next()
                .unwrap_or("")
                .to_owned(),
        )
    })
}

fn to_json(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).unwrap_or_default()
}

fn embedding(job: &Job, (ids, values): &Vectors) -> PyResult<Embedding> {
    let (py, values) = (values.py(), values.as_slice()?);
    job.run(py, |_| Embedding::new(ids, values))
}

/// Keeps a result's memory alive for the array that shows it.
#[pyclass]
struct Owner(#[expect(dead_code)] Box<dyn DerefMut<Target = [f32]> + Send + Sync>);

#[pyclass(frozen)]
struct Graph {
    graph: forcevec::Graph,
    /// The nodes, in the caller's order.
    order: Vec<usize>,
}

impl Graph {
    fn outcome<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        Run {
            embedding, report, ..
        }: Run,
    ) -> PyResult<Outcome<'py>> {
        let shape = (embedding.node_count(), embedding.dim());
        let mut values = job.run(py, |_| embedding.into_matrix(&self.order))?;
        let start = values.as_mut_ptr();
        let owner = Bound::new(py, Owner(Box::new(values)))?;
        // SAFETY: the memory is a mapping of exactly this shape, which does not move with its handle.
        // The array holds the owner, and nothing else reads the memory again.
        let array = unsafe {
            PyArray2::borrow_from_array(
                &ArrayViewMut2::from_shape_ptr(shape, start),
                owner.into_any(),
            )
        };
        Ok((array, to_json(report)))
    }
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn read(py: Python, job: &Job, path: PathBuf, options: &str) -> PyResult<Self> {
        let options: ReadOptions = parse(options)?;
        let graph = job.run(py, |observer| {
            forcevec::read_graph(path, &options, observer)
        })?;
        Ok(Self {
            order: (0..graph.node_count()).collect(),
            graph,
        })
    }

    /// `flags` are whether it is directed, and whether it is a matrix. Attributes are columns of text.
    #[staticmethod]
    fn build(
        job: &Job,
        ids: Vec<String>,
        ends: (PyReadonlyArray1<u32>, PyReadonlyArray1<u32>),
        weights: Option<PyReadonlyArray1<f64>>,
        flags: (bool, bool),
        of_nodes: Vec<(String, Vec<String>)>,
        of_edges: Vec<(String, Vec<String>)>,
    ) -> PyResult<Self> {
        let (py, sources, targets) = (ends.0.py(), ends.0.as_slice()?, ends.1.as_slice()?);
        let (directed, is_matrix) = flags;
        let weights = weights
            .as_ref()
            .map(|weights| weights.as_slice())
            .transpose()?;
        job.run(py, |observer| {
            let mut builder = GraphBuilder::new().directed(directed).matrix(is_matrix);
            builder.add_indexed_edges(&ids, sources, targets, weights, &of_edges)?;
            for (name, values) in &of_nodes {
                ids.iter()
                    .zip(values)
                    .for_each(|(id, value)| builder.set_node_attribute(id, name, value));
            }
            let graph = builder.build(observer)?;
            Ok(Self {
                order: ids.iter().filter_map(|id| graph.node(id)).collect(),
                graph,
            })
        })
    }

    fn ids(&self) -> Vec<&str> {
        self.graph.ids().collect()
    }

    fn embed<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        options: &str,
        init: Option<Vectors>,
    ) -> PyResult<Outcome<'py>> {
        let mut options: EmbedOptions = parse(options)?;
        options.init = init
            .map(|init| embedding(job, &init))
            .transpose()?
            .map(Into::into);
        self.outcome(
            py,
            job,
            job.run(py, |observer| {
                forcevec::embed(&self.graph, &options, observer)
            })?,
        )
    }

    fn layout<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        options: &str,
        init: Option<Vectors>,
    ) -> PyResult<Outcome<'py>> {
        let mut options: LayoutOptions = parse(options)?;
        options.init = init
            .map(|init| embedding(job, &init))
            .transpose()?
            .map(Into::into);
        self.outcome(
            py,
            job,
            job.run(py, |observer| {
                forcevec::layout(&self.graph, &options, observer)
            })?,
        )
    }

    /// Whether it passed, and the figures.
    fn verify(
        &self,
        py: Python,
        job: &Job,
        options: &str,
        is_layout: bool,
    ) -> PyResult<(bool, String)> {
        let result = if is_layout {
            let options: LayoutOptions = parse(options)?;
            job.run(py, |observer| {
                forcevec::verify_layout(&self.graph, &options, observer)
            })?
        } else {
            let options: EmbedOptions = parse(options)?;
            job.run(py, |observer| {
                forcevec::verify(&self.graph, &options, observer)
            })?
        };
        Ok((result.passed(), to_json(result)))
    }

    fn setse<'py>(&self, py: Python<'py>, job: &Job, options: &str) -> PyResult<Springs<'py>> {
        let options: SetseOptions = parse(options)?;
        let result = job.run(py, |observer| {
            forcevec::setse(&self.graph, &options, observer)
        })?;
        let mut place = vec![0; self.order.len()];
        self.order
            .iter()
            .enumerate()
            .for_each(|(at, &node)| place[node] = at);
        let nodes = result.node_columns.iter().map(|(name, values)| {
            (
                name.clone(),
                PyArray1::from_iter(py, self.order.iter().map(|&node| values[node])),
            )
        });
        let edges = result
            .edge_columns
            .iter()
            .map(|(name, values)| (name.clone(), PyArray1::from_slice(py, values)));
        Ok((
            nodes.collect(),
            edges.collect(),
            self.graph
                .edges()
                .map(|(u, v, _)| (place[u], place[v]))
                .collect(),
            to_json(&result),
        ))
    }

    fn link(&self, py: Python, job: &Job, options: &str, hide: f64) -> PyResult<String> {
        let options: EmbedOptions = parse(options)?;
        job.run(py, |observer| {
            eval::link(&self.graph, &options, hide, observer).map(to_json)
        })
    }

    fn cluster(&self, py: Python, job: &Job, vectors: Vectors) -> PyResult<String> {
        let vectors = embedding(job, &vectors)?;
        job.run(py, |observer| {
            eval::cluster(&vectors, &self.graph, observer).map(to_json)
        })
    }

    fn score_layout(&self, py: Python, job: &Job, vectors: Vectors) -> PyResult<String> {
        let vectors = embedding(job, &vectors)?;
        job.run(py, |_| eval::layout(&vectors, &self.graph).map(to_json))
    }

    fn png(
        &self,
        py: Python,
        job: &Job,
        vectors: Vectors,
        color: Option<&str>,
        size: u32,
    ) -> PyResult<Vec<u8>> {
        let vectors = embedding(job, &vectors)?;
        job.run(py, |_| {
            forcevec::draw_png(&self.graph, &vectors, color, size)
        })
    }

    fn html(&self, py: Python, job: &Job, vectors: Vectors) -> PyResult<String> {
        let vectors = embedding(job, &vectors)?;
        job.run(py, |_| forcevec::draw_html(&self.graph, &vectors))
    }
}

#[pyfunction]
fn classify(
    py: Python,
    job: &Job,
    vectors: Vectors,
    labels: Vec<(String, String)>,
    shares: Vec<f64>,
) -> PyResult<String> {
    let vectors = embedding(job, &vectors)?;
    job.run(py, |observer| {
        eval::classify(&vectors, &labels, &shares, observer).map(to_json)
    })
}

#[pyfunction]
fn save(py: Python, job: &Job, vectors: Vectors, path: PathBuf) -> PyResult<()> {
    let vectors = embedding(job, &vectors)?;
    job.run(py, |_| vectors.save(path))
}

#[pyfunction]
fn load<'py>(
    py: Python<'py>,
    job: &Job,
    path: PathBuf,
) -> PyResult<(Vec<String>, Bound<'py, PyArray1<f32>>)> {
    let (ids, values) = job.run(py, |_| {
        forcevec::read_embedding(path)
            .map(|read| (read.ids().map(String::from).collect(), read.to_vec()))
    })?;
    Ok((ids, PyArray1::from_vec(py, values)))
}

#[pyfunction]
fn adapters(py: Python) -> String {
    py.detach(|| to_json(forcevec::adapters()))
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| forcevec::cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Graph, Job, adapters, classify, load, main, save};
}
