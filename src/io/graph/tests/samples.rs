//! Random graphs as files of every format. The formats that forcevec does not write are written here.

use std::io::{Cursor, Write};

use bytemuck::{Pod, cast_slice};
use rand::RngExt;

use crate::base::random::generator;
use crate::graph::{Graph, GraphBuilder, Merge};
use crate::io::export::GraphFile;

/// A file, and the graph that it must give.
pub(super) struct Sample {
    pub name: &'static str,
    pub graph: Graph,
    pub bytes: Vec<u8>,
}

impl Sample {
    fn new(name: &'static str, graph: &Graph, write: fn(&Graph) -> Vec<u8>) -> Self {
        Self {
            name,
            graph: graph.clone(),
            bytes: write(graph),
        }
    }

    /// The graph as forcevec writes it to a file of this name.
    pub fn exported(name: &'static str, graph: &Graph) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        GraphFile::check(&path).unwrap().write(graph, None).unwrap();
        Self {
            name,
            graph: graph.clone(),
            bytes: std::fs::read(path).unwrap(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Weights {
    AllOne,
    Random,
}

/// One sample of each format. Odd seeds give weighted graphs.
pub(super) fn samples(seed: u64) -> Vec<Sample> {
    let nodes = 8 + seed as usize % 20;
    let weights = if seed % 2 == 1 {
        Weights::Random
    } else {
        Weights::AllOne
    };
    let named = random_graph(seed, &awkward_ids(), weights);
    let from_one = random_graph(seed, &numbers(1..=nodes), weights);
    let from_zero = random_graph(seed, &numbers(0..nodes), weights);
    let unweighted = random_graph(seed, &numbers(0..nodes), Weights::AllOne);
    let one_edge = random_graph(seed, &numbers(0..2), Weights::AllOne);
    vec![
        Sample::new("g.graph", &from_one, metis),
        Sample::new("g.net", &from_one, pajek),
        Sample::new("g.gml", &from_one, gml),
        Sample::new("g.adjlist", &unweighted, adjacency_list),
        Sample::new("dense.txt", &from_zero, dense_matrix),
        Sample::new("g.bcsr", &from_zero, bcsr),
        Sample::new("g.npy", &one_edge, edge_array),
        Sample::new("g.npz", &from_zero, scipy_csr),
        Sample::exported("g.mtx", &from_one),
        Sample::exported("g.txt", &from_one),
        Sample::exported("g.csv", &named),
        Sample::exported("g.tsv", &named),
        Sample::exported("g.gexf", &named),
        Sample::exported("g.graphml", &named),
        Sample::exported("g.dot", &named),
        Sample::exported("g.json", &named),
        Sample::exported("g.fvg", &named),
    ]
}

/// The symmetric matrix of a ring with chords, so that no node is isolated.
pub(super) fn random_graph(seed: u64, ids: &[String], weights: Weights) -> Graph {
    let mut random = generator(seed);
    let mut builder = GraphBuilder::new();
    builder.about.merge = Merge::Largest;
    let nodes = ids.len();
    for edge in 0..3 * nodes {
        let source = edge % nodes;
        let target = if edge < nodes {
            (edge + 1) % nodes
        } else {
            random.random_range(0..nodes)
        };
        let weight = match weights {
            Weights::AllOne => 1.0,
            // Eighths are exact in binary and in decimal.
            Weights::Random => f64::from(random.random_range(1..500)) / 8.0,
        };
        for [row, column] in [[source, target], [target, source]] {
            builder
                .add_weighted_edge(&ids[row], &ids[column], weight)
                .unwrap();
        }
    }
    builder.build(&mut ()).unwrap()
}

fn numbers(range: impl Iterator<Item = usize>) -> Vec<String> {
    range.map(|id| id.to_string()).collect()
}

pub(super) fn awkward_ids() -> Vec<String> {
    let ids = [
        "007",
        "7",
        "New York",
        "é",
        "9223372036854775808",
        "=1+1",
        "'=x",
        "<script>",
        "a,b",
        "say \"hi\"",
        "#tag",
        "back\\",
        "x;y",
        "-3",
    ];
    ids.map(String::from).into()
}

/// A node's neighbours, each with the weight of the edge.
fn neighbors(graph: &Graph, node: usize) -> impl Iterator<Item = (usize, f32)> {
    graph
        .edges()
        .filter(move |&(u, v, _)| u == node || v == node)
        .map(move |(u, v, weight)| (if u == node { v } else { u }, weight))
}

fn metis(graph: &Graph) -> Vec<u8> {
    let mut text = format!("{} {} 1\n", graph.node_count(), graph.edge_count());
    for node in 0..graph.node_count() {
        for (neighbor, weight) in neighbors(graph, node) {
            text += &format!("{} {weight} ", neighbor + 1);
        }
        text += "\n";
    }
    text.into()
}

fn pajek(graph: &Graph) -> Vec<u8> {
    let nodes = graph.node_count();
    let mut text = format!("*Vertices {nodes}\n1 \"a b\" 0.1 0.2\n*Edges\n");
    for (u, v, weight) in graph.edges() {
        text += &format!("{} {} {weight}\n", u + 1, v + 1);
    }
    text.into()
}

fn gml(graph: &Graph) -> Vec<u8> {
    let mut text = String::from("graph [ node [ id 1 graphics [ x 1 ] ]\n");
    for (u, v, weight) in graph.edges() {
        let (source, target) = (u + 1, v + 1);
        text += &format!("edge [ source {source} target {target} value {weight} ]\n");
    }
    text += "]";
    text.into()
}

fn adjacency_list(graph: &Graph) -> Vec<u8> {
    let mut text = String::new();
    for node in 0..graph.node_count() {
        text += &node.to_string();
        for (neighbor, _) in neighbors(graph, node) {
            text += &format!(" {neighbor}");
        }
        text += "\n";
    }
    text.into()
}

fn dense_matrix(graph: &Graph) -> Vec<u8> {
    let mut text = String::new();
    for node in 0..graph.node_count() {
        let mut row = vec![0.0; graph.node_count()];
        for (neighbor, weight) in neighbors(graph, node) {
            row[neighbor] = weight;
        }
        for weight in row {
            text += &format!("{weight} ");
        }
        text += "\n";
    }
    text.into()
}

/// A graph in compressed sparse rows, with each edge from both ends.
#[derive(Default)]
struct SparseRows {
    offsets: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<f32>,
}

impl SparseRows {
    fn new(graph: &Graph) -> Self {
        let mut rows = Self::default();
        rows.offsets.push(0);
        for node in 0..graph.node_count() {
            for (neighbor, weight) in neighbors(graph, node) {
                rows.targets.push(neighbor as u32);
                rows.weights.push(weight);
            }
            rows.offsets.push(rows.targets.len() as u32);
        }
        rows
    }
}

fn bcsr(graph: &Graph) -> Vec<u8> {
    let nodes = graph.node_count();
    let rows = SparseRows::new(graph);
    let counts = [nodes as u64, rows.targets.len() as u64];
    let parts: [&[u8]; _] = [
        b"XGFS",
        cast_slice(&counts),
        cast_slice(&rows.offsets[..nodes]),
        cast_slice(&rows.targets),
        cast_slice(&rows.weights),
    ];
    parts.concat()
}

fn npy(dtype: &str, shape: &[usize], items: &[impl Pod]) -> Vec<u8> {
    let mut bytes = Vec::new();
    crate::io::npy::write_header(&mut bytes, dtype, shape).unwrap();
    bytes.extend_from_slice(cast_slice(items));
    bytes
}

fn edge_array(graph: &Graph) -> Vec<u8> {
    let pairs: Vec<_> = graph
        .edges()
        .map(|(u, v, _)| [u as u16, v as u16])
        .collect();
    npy("<u2", &[pairs.len(), 2], &pairs)
}

fn scipy_csr(graph: &Graph) -> Vec<u8> {
    let rows = SparseRows::new(graph);
    let arrays = [
        ("shape", npy("<i8", &[2], &[graph.node_count() as u64; 2])),
        ("indptr", npy("<i4", &[rows.offsets.len()], &rows.offsets)),
        ("indices", npy("<i4", &[rows.targets.len()], &rows.targets)),
        ("data", npy("<f4", &[rows.weights.len()], &rows.weights)),
    ];
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, array) in arrays {
        let options = zip::write::SimpleFileOptions::default();
        zip.start_file(format!("{name}.npy"), options).unwrap();
        zip.write_all(&array).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
