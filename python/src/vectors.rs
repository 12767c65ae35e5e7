//! Vectors on their way between numpy and the engine.

use std::ops::DerefMut;

use forcevec::Embedding;
use numpy::ndarray::ArrayViewMut2;
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::job::Runner;

/// Ids, and a row for each.
pub type Vectors<'py> = (Vec<String>, PyReadonlyArray2<'py, f32>);

pub fn to_embedding(job: &Runner, (ids, rows): &Vectors) -> PyResult<Embedding> {
    let values = rows.as_slice()?;
    job.run(rows.py(), |_| Embedding::new(ids, values))
}

/// Keeps a result's memory alive for the array that shows it.
#[pyclass]
struct Owner(#[expect(dead_code)] Box<dyn DerefMut<Target = [f32]> + Send + Sync>);

/// Hands the embedding's memory to numpy without a copy, with a row for each node of `order`.
pub fn into_array<'py>(
    py: Python<'py>,
    job: &Runner,
    embedding: Embedding,
    order: &[usize],
) -> PyResult<Bound<'py, PyArray2<f32>>> {
    let shape = (embedding.node_count(), embedding.dim());
    let mut values = job.run(py, |_| embedding.into_matrix(order))?;
    let start = values.as_mut_ptr();
    let owner = Bound::new(py, Owner(Box::new(values)))?;
    // SAFETY: the memory is a mapping of exactly this shape, which does not move with its handle.
    // The array holds the owner, and nothing else reads the memory again.
    Ok(unsafe {
        let view = ArrayViewMut2::from_shape_ptr(shape, start);
        PyArray2::borrow_from_array(&view, owner.into_any())
    })
}
