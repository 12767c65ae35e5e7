//! `forcevec._native`. Options arrive as JSON, so their names and defaults are those of the Rust structs.

mod arrow;
mod graph;
mod job;
mod json;
mod pairs;
mod table;
mod vectors;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;

use forcevec::bindings::{Description, option_descriptions, read_encoded_embedding};
use forcevec::{Metric, eval};
use graph::Graph;
use job::{Runner, spelled};
use json::{parse, to_json};
use numpy::PyArray1;
use pairs::Pairs;
use pyo3::prelude::*;
use vectors::{Vectors, to_embedding};

#[pyfunction]
fn classify(
    py: Python,
    job: &Runner,
    vectors: Vectors,
    labels: Vec<(String, String)>,
    shares: Vec<f64>,
) -> PyResult<String> {
    let embedding = to_embedding(job, &vectors)?;
    let scores = job.run(py, |observer| {
        eval::classify(&embedding, &labels, &shares, observer)
    })?;
    Ok(to_json(scores))
}

#[pyfunction]
fn nearest<'py>(
    py: Python<'py>,
    job: &Runner,
    vectors: Vectors,
    options: &str,
) -> PyResult<Pairs<'py>> {
    let options = parse(options)?;
    let embedding = to_embedding(job, &vectors)?;
    let found = job.run(py, |observer| {
        forcevec::nearest(&embedding, &options, observer)
    })?;
    Ok(Pairs::new(
        py,
        found.pairs,
        |node| node as usize,
        &[("recall", found.recall)],
    ))
}

#[pyfunction]
fn save(
    py: Python,
    job: &Runner,
    vectors: Vectors,
    path: PathBuf,
    is_layout: bool,
) -> PyResult<()> {
    let mut embedding = to_embedding(job, &vectors)?;
    if is_layout {
        embedding = embedding.into_layout();
    }
    job.run(py, |_| embedding.save(path))
}

/// The ids, their vectors one after another, and whether those are a layout's positions.
#[pyfunction]
fn load<'py>(
    py: Python<'py>,
    job: &Runner,
    path: PathBuf,
    encoding: Option<&str>,
) -> PyResult<(Vec<String>, Bound<'py, PyArray1<f32>>, bool)> {
    let (ids, values, metric) = job.run(py, |_| {
        let embedding = read_encoded_embedding(&path, encoding.map(str::parse).transpose()?)?;
        let ids = embedding.ids().map(String::from).collect();
        Ok((ids, embedding.to_vec(), embedding.metric()))
    })?;
    Ok((
        ids,
        PyArray1::from_vec(py, values),
        metric == Metric::Distance,
    ))
}

/// An option's name, group and help.
type Described = (&'static str, Option<&'static str>, String);

/// The options of each struct, by its name.
#[pyfunction]
fn described_options() -> HashMap<&'static str, Vec<Described>> {
    let describe = |option: &Description| {
        let mut help = spelled(&option.paragraphs().join(". "));
        if !option.choices().is_empty() {
            help += &format!(". One of: {}", option.choices().join(", "));
        }
        (option.name, option.group, help)
    };
    let structs = option_descriptions().into_iter();
    structs
        .map(|(name, options)| (name, options.iter().map(describe).collect()))
        .collect()
}

#[pyfunction]
fn adapters(py: Python) -> String {
    py.detach(|| to_json(forcevec::adapters()))
}

#[pyfunction]
fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| forcevec::cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Graph, Runner, adapters, classify, described_options, load, main, nearest, save, version,
    };
}
