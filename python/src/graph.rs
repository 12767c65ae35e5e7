//! A graph, and every job that needs one.

use std::path::PathBuf;
use std::sync::Arc;

use forcevec::bindings::{
    Kind, page_of, read_array, read_table, save_drawing, with_attributes, with_node_table,
};
use forcevec::{
    EmbedOptions, Embedding, GraphBuilder, LayoutOptions, ReadOptions, Run, SetseOptions, eval,
};
use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::job::Runner;
use crate::json::{parse, to_json};
use crate::pairs::Pairs;
use crate::table::{Array, Features, Source};
use crate::vectors::{Vectors, into_array, to_embedding};

/// An attribute, with a value for each node or edge. Twin: `_columns.Attribute`.
#[derive(FromPyObject)]
struct Attribute {
    name: String,
    /// The name of the values' type.
    kind: Option<String>,
    texts: Vec<String>,
}

impl Attribute {
    fn kind(&self) -> Option<Kind> {
        self.kind.as_deref().map(Kind::named)
    }
}

type NumberColumns<'py> = Vec<(String, Bound<'py, PyArray1<f64>>)>;
/// A matrix, and the report about it as JSON.
type Outcome<'py> = (Bound<'py, PyArray2<f32>>, String);

/// A graph from Python's memory. It is read from the attributes of `_graph.EdgeArrays`.
#[derive(FromPyObject)]
struct EdgeArrays<'py> {
    ids: Vec<String>,
    /// Indices into `ids`, as are the targets.
    sources: PyReadonlyArray1<'py, u32>,
    targets: PyReadonlyArray1<'py, u32>,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    weight_name: Option<String>,
    /// What the graph says of itself.
    has_direction: Option<bool>,
    is_matrix: bool,
    node_attributes: Vec<Attribute>,
    edge_attributes: Vec<Attribute>,
}

/// The result of SETSe, which Python receives as a dict.
#[derive(IntoPyObject)]
struct Springs<'py> {
    node_columns: NumberColumns<'py>,
    edge_columns: NumberColumns<'py>,
    /// The two nodes of each edge, as indices in the caller's order.
    ends: Vec<(usize, usize)>,
    /// As JSON.
    summary: String,
}

#[pyclass(frozen)]
pub struct Graph {
    graph: forcevec::Graph,
    /// The nodes, in the caller's order.
    order: Vec<usize>,
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn read(py: Python, job: &Runner, path: PathBuf, options: &str) -> PyResult<Self> {
        let options: ReadOptions = parse(options)?;
        let graph = job.run(py, |observer| {
            forcevec::read_graph(path, &options, observer)
        })?;
        let order = (0..graph.node_count()).collect();
        Ok(Self { graph, order })
    }

    /// Also returns whether the ids were numbers.
    #[staticmethod]
    fn of_table(py: Python, job: &Runner, table: Source, options: &str) -> PyResult<(Self, bool)> {
        let options: ReadOptions = parse(options)?;
        let read = job.run(py, |observer| read_table(table.open()?, &options, observer))?;
        Ok((Self::new(read.graph, read.order), read.has_numeric_ids))
    }

    #[staticmethod]
    fn of_array(py: Python, job: &Runner, array: Array, options: &str) -> PyResult<Self> {
        let options: ReadOptions = parse(options)?;
        let graph = job.run(py, |observer| read_array(array.open()?, &options, observer))?;
        let order = (0..graph.node_count()).collect();
        Ok(Self { graph, order })
    }

    #[staticmethod]
    fn build(py: Python, job: &Runner, edges: EdgeArrays, options: &str) -> PyResult<Self> {
        let options: ReadOptions = parse(options)?;
        let ids = &edges.ids;
        let sources = edges.sources.as_slice()?;
        let targets = edges.targets.as_slice()?;
        let weights = match &edges.weights {
            Some(weights) => Some(weights.as_slice()?),
            None => None,
        };
        job.run(py, |observer| {
            let mut builder = GraphBuilder::new()
                .directed(options.directed)
                .keep(options.keep)
                .matrix(edges.is_matrix);
            let mut columns = Vec::new();
            for attribute in edges.edge_attributes {
                if let Some(kind) = attribute.kind() {
                    builder.declare_edge_attribute(&attribute.name, kind);
                }
                columns.push((attribute.name, attribute.texts));
            }
            builder.add_indexed_edges(ids, sources, targets, weights, &columns)?;
            if let Some(has_direction) = edges.has_direction {
                builder.declare_direction(has_direction);
            }
            if let Some(name) = &edges.weight_name {
                builder.name_weight(name);
            }
            let graph = builder.build(observer)?;
            let order = ids.iter().filter_map(|id| graph.node(id)).collect();
            Ok(Self::new(graph, order).with(&edges.node_attributes))
        })
    }

    /// The same graph, with the nodes in the order of their ids.
    fn in_order_of_ids(&self) -> Self {
        Self::new(self.graph.clone(), (0..self.order.len()).collect())
    }

    /// In the caller's order.
    fn ids(&self) -> Vec<&str> {
        let ids: Vec<_> = self.graph.ids().collect();
        self.order.iter().map(|&node| ids[node]).collect()
    }

    /// A copy with more attributes of the nodes, whose values are in the caller's order.
    fn with_attributes(&self, attributes: Vec<Attribute>) -> Self {
        Self::new(self.graph.clone(), self.order.clone()).with(&attributes)
    }

    /// A copy with the attributes of a file's table of nodes.
    fn with_node_table(&self, py: Python, job: &Runner, options: &str) -> PyResult<Self> {
        let options: ReadOptions = parse(options)?;
        let graph = job.run(py, |observer| {
            with_node_table(self.graph.clone(), &options, observer)
        })?;
        Ok(Self::new(graph, self.order.clone()))
    }

    /// The same for a table in memory.
    fn with_table(&self, py: Python, job: &Runner, table: Source) -> PyResult<Self> {
        let graph = job.run(py, |observer| {
            with_attributes(self.graph.clone(), table.open()?, observer)
        })?;
        Ok(Self::new(graph, self.order.clone()))
    }

    /// Also returns the ids that only the features or the frozen vectors have. Their vectors come last.
    fn embed<'py>(
        &self,
        py: Python<'py>,
        job: &Runner,
        options: &str,
        init: Option<Vectors>,
        features: Option<Features>,
    ) -> PyResult<(Bound<'py, PyArray2<f32>>, String, Vec<String>)> {
        let mut options: EmbedOptions = parse(options)?;
        options.init = to_init(job, init)?;
        let run = job.run(py, |observer| {
            if let Some(features) = features {
                options.features = Some(features.read(&self.graph, observer)?.into());
            }
            forcevec::embed(&self.graph, &options, observer)
        })?;
        let new_ids = run
            .embedding
            .ids()
            .skip(self.order.len())
            .map(String::from)
            .collect();
        let (matrix, report) = self.outcome(py, job, run)?;
        Ok((matrix, report, new_ids))
    }

    /// Each node's community, their modularity, and the same at a resolution of 1.
    fn communities(
        &self,
        py: Python,
        job: &Runner,
        options: &str,
    ) -> PyResult<(Vec<u32>, f64, f64)> {
        let options = parse(options)?;
        let found = job.run(py, |observer| {
            forcevec::communities(&self.graph, &options, observer)
        })?;
        let of_node = self.order.iter().map(|&node| found.of_node()[node]);
        Ok((
            of_node.collect(),
            found.modularity(),
            found.plain_modularity(),
        ))
    }

    fn suggest<'py>(&self, py: Python<'py>, job: &Runner, options: &str) -> PyResult<Pairs<'py>> {
        let options = parse(options)?;
        let found = job.run(py, |observer| {
            forcevec::suggest(&self.graph, &options, observer)
        })?;
        let index_of_node = self.index_of_node();
        let figures = [
            ("hits_at_10", found.hits_at_10),
            ("path_hits_at_10", found.path_hits_at_10),
        ];
        Ok(Pairs::new(
            py,
            found.pairs,
            |node| index_of_node[node as usize],
            &figures,
        ))
    }

    fn layout<'py>(
        &self,
        py: Python<'py>,
        job: &Runner,
        options: &str,
        init: Option<Vectors>,
    ) -> PyResult<Outcome<'py>> {
        let mut options: LayoutOptions = parse(options)?;
        options.init = to_init(job, init)?;
        let run = job.run(py, |observer| {
            forcevec::layout(&self.graph, &options, observer)
        })?;
        self.outcome(py, job, run)
    }

    /// Whether the GPU passed, and the figures as JSON.
    fn verify_embed(&self, py: Python, job: &Runner, options: &str) -> PyResult<(bool, String)> {
        let options: EmbedOptions = parse(options)?;
        let result = job.run(py, |observer| {
            forcevec::verify(&self.graph, &options, observer)
        })?;
        Ok((result.passed(), to_json(result)))
    }

    /// Whether the GPU passed, and the figures as JSON.
    fn verify_layout(&self, py: Python, job: &Runner, options: &str) -> PyResult<(bool, String)> {
        let options: LayoutOptions = parse(options)?;
        let result = job.run(py, |observer| {
            forcevec::verify_layout(&self.graph, &options, observer)
        })?;
        Ok((result.passed(), to_json(result)))
    }

    /// `weight` is the column that the caller named as such, if any.
    fn setse<'py>(
        &self,
        py: Python<'py>,
        job: &Runner,
        options: &str,
        weight: Option<&str>,
    ) -> PyResult<Springs<'py>> {
        let options: SetseOptions = parse(options)?;
        let result = job.run(py, |observer| {
            options.check_named_weight(weight)?;
            forcevec::setse(&self.graph, &options, observer)
        })?;

        let mut node_columns = Vec::new();
        for (name, values) in &result.node_columns {
            let reordered = self.order.iter().map(|&node| values[node]);
            node_columns.push((name.clone(), PyArray1::from_iter(py, reordered)));
        }
        let mut edge_columns = Vec::new();
        for (name, values) in &result.edge_columns {
            edge_columns.push((name.clone(), PyArray1::from_slice(py, values)));
        }
        let index_of_node = self.index_of_node();
        let indices = |ends: &[usize; 2]| ends.map(|node| index_of_node[node]).into();
        Ok(Springs {
            node_columns,
            edge_columns,
            ends: result.ends.iter().map(indices).collect(),
            summary: to_json(&result),
        })
    }

    fn link(&self, py: Python, job: &Runner, options: &str, hide: f64) -> PyResult<String> {
        let options: EmbedOptions = parse(options)?;
        let scores = job.run(py, |observer| {
            eval::link(&self.graph, &options, hide, observer)
        })?;
        Ok(to_json(scores))
    }

    fn cluster(&self, py: Python, job: &Runner, vectors: Vectors) -> PyResult<String> {
        let embedding = to_embedding(job, &vectors)?;
        let scores = job.run(py, |observer| {
            eval::cluster(&embedding, &self.graph, observer)
        })?;
        Ok(to_json(scores))
    }

    fn score_layout(&self, py: Python, job: &Runner, vectors: Vectors) -> PyResult<String> {
        let positions = to_embedding(job, &vectors)?;
        let scores = job.run(py, |_| eval::layout(&positions, &self.graph))?;
        Ok(to_json(scores))
    }

    fn png(
        &self,
        py: Python,
        job: &Runner,
        vectors: Vectors,
        color: Option<&str>,
        size: u32,
    ) -> PyResult<Vec<u8>> {
        let positions = to_embedding(job, &vectors)?;
        job.run(py, |_| {
            forcevec::draw_png(&self.graph, &positions, color, size)
        })
    }

    /// Writes a picture, a page or a graph file. `run` holds the options and the start of the layout.
    fn save_drawing(
        &self,
        py: Python,
        job: &Runner,
        path: PathBuf,
        vectors: Vectors,
        run: (String, Option<Vectors>),
        appearance: &str,
    ) -> PyResult<()> {
        let (options, init) = run;
        let mut options: LayoutOptions = parse(&options)?;
        options.init = to_init(job, init)?;
        let appearance = parse(appearance)?;
        let positions = to_embedding(job, &vectors)?;
        job.run(py, |observer| {
            let by_node = self.by_node(&positions)?;
            save_drawing(
                &path,
                &self.graph,
                &by_node,
                &options,
                &appearance,
                observer,
            )
        })
    }

    fn html(
        &self,
        py: Python,
        job: &Runner,
        vectors: Vectors,
        appearance: &str,
    ) -> PyResult<String> {
        let appearance = parse(appearance)?;
        let positions = to_embedding(job, &vectors)?;
        job.run(py, |_| {
            page_of(&self.graph, &self.by_node(&positions)?, &appearance)
        })
    }
}

impl Graph {
    pub fn new(graph: forcevec::Graph, order: Vec<usize>) -> Self {
        Self { graph, order }
    }

    fn outcome<'py>(&self, py: Python<'py>, job: &Runner, run: Run) -> PyResult<Outcome<'py>> {
        let beyond_the_graph = self.order.len()..run.embedding.node_count();
        let order: Vec<usize> = self.order.iter().copied().chain(beyond_the_graph).collect();
        let matrix = into_array(py, job, run.embedding, &order)?;
        Ok((matrix, to_json(run.report)))
    }

    /// Each node's index in the caller's order.
    fn index_of_node(&self) -> Vec<usize> {
        let mut index_of_node = vec![0; self.order.len()];
        for (index, &node) in self.order.iter().enumerate() {
            index_of_node[node] = index;
        }
        index_of_node
    }

    /// Replaces attributes of the nodes, whose values are in the caller's order.
    fn with(mut self, attributes: &[Attribute]) -> Self {
        for attribute in attributes {
            let values = self.order.iter().copied().zip(&attribute.texts);
            self.graph
                .replace_attribute(&attribute.name, attribute.kind(), values);
        }
        self
    }

    /// Positions in the caller's order, in that of the nodes.
    fn by_node(&self, positions: &Embedding) -> forcevec::Result<Embedding> {
        let rows = self.index_of_node().into_iter();
        let values: Vec<f32> = rows
            .flat_map(|row| positions.vector(row).to_vec())
            .collect();
        Embedding::new(self.graph.ids(), &values)
    }
}

fn to_init(job: &Runner, init: Option<Vectors>) -> PyResult<Option<Arc<Embedding>>> {
    match init {
        Some(vectors) => Ok(Some(Arc::new(to_embedding(job, &vectors)?))),
        None => Ok(None),
    }
}
