//! Ranked pairs of nodes on their way to Python.

use std::collections::BTreeMap;

use numpy::PyArray1;
use pyo3::prelude::*;

/// Python receives this as a dict.
#[derive(IntoPyObject)]
pub struct Pairs<'py> {
    /// Indices in the caller's order, as are the targets.
    sources: Bound<'py, PyArray1<usize>>,
    targets: Bound<'py, PyArray1<usize>>,
    scores: Bound<'py, PyArray1<f32>>,
    quality: BTreeMap<&'static str, f64>,
}

impl<'py> Pairs<'py> {
    /// Figures that were not measured are left out.
    pub fn new(
        py: Python<'py>,
        pairs: forcevec::Pairs,
        index_of: impl Fn(u32) -> usize,
        figures: &[(&'static str, Option<f64>)],
    ) -> Self {
        let measured = |&(name, figure): &(&'static str, Option<f64>)| Some((name, figure?));
        Self {
            sources: PyArray1::from_iter(py, pairs.sources.into_iter().map(&index_of)),
            targets: PyArray1::from_iter(py, pairs.targets.into_iter().map(&index_of)),
            scores: PyArray1::from_vec(py, pairs.scores),
            quality: figures.iter().filter_map(measured).collect(),
        }
    }
}
