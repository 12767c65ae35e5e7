//! What a Rust program does with the library: graphs from slices, saving them, and vectors as one slice.
//! Nothing here needs the `cli` feature.

use std::collections::BTreeMap;
use std::fmt::Write;

use forcevec::{
    Device, EmbedOptions, Embedding, Error, Graph, GraphBuilder, LayoutOptions, Precision,
    ReadOptions, embed, layout, read_graph,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Random edges, with loops, repeats and isolated nodes, in the order of their sources.
#[derive(Debug)]
struct Case {
    nodes: usize,
    edges: Vec<(usize, usize)>,
    weights: Option<Vec<f32>>,
    directed: bool,
}

impl Case {
    fn random(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        // Past 64 nodes, and past one digit, where the order of ids as text is not that of numbers.
        let nodes = random.random_range(1..150);
        let mut edges = Vec::new();
        for _ in 0..random.random_range(1..3 * nodes) {
            edges.push((random.random_range(0..nodes), random.random_range(0..nodes)));
        }
        edges.sort_by_key(|&(source, _)| source);
        // Quarters add up exactly, in any order.
        let weights = (0..edges.len())
            .map(|_| random.random_range(0..12) as f32 / 4.0)
            .collect();
        let is_weighted: bool = random.random();
        Self {
            nodes,
            edges,
            weights: is_weighted.then_some(weights),
            directed: random.random(),
        }
    }

    fn builder(&self) -> GraphBuilder {
        GraphBuilder::new().directed(self.directed)
    }

    fn with_edges(&self) -> GraphBuilder {
        let mut builder = self.builder();
        builder
            .add_numbered_edges(self.nodes, &self.edges, self.weights.as_deref())
            .unwrap();
        builder
    }

    fn with_csr(&self) -> GraphBuilder {
        let offsets: Vec<usize> = (0..=self.nodes)
            .map(|node| self.edges.partition_point(|&(source, _)| source < node))
            .collect();
        let targets: Vec<u32> = self.edges.iter().map(|&(_, end)| end as u32).collect();
        let mut builder = self.builder();
        builder
            .add_csr(&offsets, &targets, self.weights.as_deref())
            .unwrap();
        builder
    }

    /// The graph that a text file of the same edges gives, with a table that lists the nodes.
    fn through_text_file(&self) -> Graph {
        let mut edges = String::from("source,target");
        if self.weights.is_some() {
            edges += ",weight";
        }
        for (edge, (source, target)) in self.edges.iter().enumerate() {
            write!(edges, "\n{source},{target}").unwrap();
            if let Some(weights) = &self.weights {
                write!(edges, ",{}", weights[edge]).unwrap();
            }
        }
        let mut nodes = String::from("id");
        for node in 0..self.nodes {
            write!(nodes, "\n{node}").unwrap();
        }

        let folder = tempfile::tempdir().unwrap();
        let edge_file = folder.path().join("edges.csv");
        let node_file = folder.path().join("nodes.csv");
        std::fs::write(&edge_file, edges).unwrap();
        std::fs::write(&node_file, nodes).unwrap();
        let mut options = ReadOptions::default();
        options.directed = self.directed;
        options.nodes = Some(node_file);
        read_graph(edge_file, &options, &mut ()).unwrap()
    }

    /// What [`Graph::edges`] must give if the weights of repeats are merged by this function.
    fn expected_edges(&self, merge: fn(f32, f32) -> f32) -> Vec<(usize, usize, f32)> {
        let mut merged = BTreeMap::new();
        for (edge, &(u, v)) in self.edges.iter().enumerate() {
            if u == v {
                continue;
            }
            let ends = if self.directed || u < v {
                (u, v)
            } else {
                (v, u)
            };
            let weight = merged.entry(ends).or_insert(0.0);
            *weight = match &self.weights {
                Some(weights) => merge(*weight, weights[edge]),
                None => 1.0,
            };
        }
        merged.into_iter().map(|((u, v), w)| (u, v, w)).collect()
    }
}

fn build(builder: GraphBuilder) -> Graph {
    builder.build(&mut ()).unwrap()
}

fn edges(graph: &Graph) -> Vec<(usize, usize, f32)> {
    graph.edges().collect()
}

/// The bytes of a prepared graph, which hold all of it: ids, edges, weights and the order of its rows.
fn prepared(graph: &Graph) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.fvg");
    graph.save(&path).unwrap();
    std::fs::read(path).unwrap()
}

fn ring(nodes: usize) -> Graph {
    let edges: Vec<_> = (0..nodes).map(|node| (node, (node + 1) % nodes)).collect();
    let mut builder = GraphBuilder::new();
    builder.add_numbered_edges(nodes, &edges, None).unwrap();
    build(builder)
}

fn train(graph: &Graph, dim: usize, precision: Precision) -> Embedding {
    let mut options = EmbedOptions::default();
    options.dim = Some(dim);
    options.precision = Some(precision);
    options.epochs = Some(3);
    options.compute.device = Device::Cpu;
    embed(graph, &options, &mut ()).unwrap().embedding
}

/// Asserts that a call is refused as bad input with this phrase, and leaves the builder as it was.
#[track_caller]
fn assert_refused(phrase: &str, add: impl FnOnce(&mut GraphBuilder) -> forcevec::Result<()>) {
    let mut builder = GraphBuilder::new();
    for _ in 0..2 {
        builder.add_weighted_edge("a", "b", 1.5).unwrap();
    }
    let error = add(&mut builder).unwrap_err();
    assert!(matches!(error, Error::Input { .. }), "{error:?}");
    assert!(error.to_string().contains(phrase), "{error}");
    let graph = build(builder);
    assert!(graph.ids().eq(["a", "b"]));
    assert_eq!(edges(&graph), [(0, 1, 3.0)]);
}

#[test]
fn random_slices_give_the_graph_of_a_text_file() {
    for seed in 0..200 {
        let case = Case::random(seed);
        let expected = prepared(&case.through_text_file());
        assert!(prepared(&build(case.with_edges())) == expected, "{case:?}");
        let summed_csr = build(case.with_csr().matrix(false));
        assert!(prepared(&summed_csr) == expected, "{case:?}");
    }
}

#[test]
fn random_slices_keep_their_numbers_and_merge_repeats_by_their_rule() {
    for seed in 0..200 {
        let case = Case::random(seed);
        let list = build(case.with_edges());
        let csr = build(case.with_csr());
        let list_as_matrix = build(case.with_edges().matrix(true));
        assert_eq!(edges(&list), case.expected_edges(|a, b| a + b), "{case:?}");
        assert_eq!(edges(&csr), case.expected_edges(f32::max), "{case:?}");
        assert_eq!(edges(&csr), edges(&list_as_matrix), "{case:?}");
        for graph in [list, csr] {
            assert!(graph.ids().eq((0..case.nodes).map(|node| node.to_string())));
            assert_eq!(graph.is_directed(), case.directed);
        }
    }
}

#[test]
fn a_symmetric_matrix_and_its_triangle_give_the_same_weights() {
    let mut full = GraphBuilder::new();
    full.add_csr(&[0, 1, 3, 4], &[1, 2, 0, 1], Some(&[2.0, 3.0, 2.0, 3.0]))
        .unwrap();
    let mut upper = GraphBuilder::new();
    upper
        .add_csr(&[0, 1, 2, 2], &[1, 2], Some(&[2.0, 3.0]))
        .unwrap();
    for builder in [full, upper] {
        assert_eq!(edges(&build(builder)), [(0, 1, 2.0), (1, 2, 3.0)]);
    }
}

#[test]
fn numbered_nodes_keep_their_place_beside_named_ones() {
    let mut builder = GraphBuilder::new();
    builder.add_edge("-1", "2");
    builder.add_numbered_edges(3, &[(0u8, 1)], None).unwrap();
    builder.set_node_attribute("1", "kind", "middle");
    let graph = build(builder);
    assert!(graph.ids().eq(["0", "1", "2", "-1"]));
    assert_eq!(edges(&graph), [(0, 1, 1.0), (2, 3, 1.0)]);
    assert_eq!(graph.attribute(1, "kind"), Some("middle"));
}

#[test]
fn a_weight_of_minus_zero_is_not_taken_for_the_largest() {
    let mut builder = GraphBuilder::new();
    builder
        .add_csr(&[0, 1, 2], &[1, 0], Some(&[-0.0, 2.0]))
        .unwrap();
    assert_eq!(edges(&build(builder)), [(0, 1, 2.0)]);
}

#[test]
fn a_matrix_may_have_no_entries_but_a_graph_needs_a_node() {
    let no_targets: &[u32] = &[];
    let mut builder = GraphBuilder::new();
    builder.add_csr(&[0, 0, 0], no_targets, Some(&[])).unwrap();
    assert_eq!(build(builder).node_count(), 2);

    let mut builder = GraphBuilder::new();
    builder.add_csr(&[0], no_targets, None).unwrap();
    let error = builder.build(&mut ()).unwrap_err();
    assert!(error.to_string().contains("the graph is empty"), "{error}");
}

#[test]
fn bad_offsets_are_refused() {
    let cases: [(&[i64], &str); 7] = [
        (&[], "there are no offsets"),
        (&[1, 2, 3], "offsets[0] is 1"),
        (&[0, 1], "the last offset is 1"),
        (&[0, 1, 3], "the last offset is 3"),
        (&[0, 2, 1, 2], "offsets[2] is 1"),
        (&[0, 9, 2], "offsets[1] is 9"),
        (&[0, -1, 2], "offsets[1] is -1"),
    ];
    for (offsets, phrase) in cases {
        assert_refused(phrase, |builder| builder.add_csr(offsets, &[1, 0], None));
    }
}

#[test]
fn nodes_out_of_range_are_refused() {
    for node in [2, -1, 1 << 32, i64::MAX] {
        assert_refused(&format!("targets[1] is {node}"), |builder| {
            builder.add_csr(&[0, 1, 2], &[1, node], None)
        });
        for (source, target) in [(0, node), (node, 0)] {
            assert_refused(&format!("edges[1] is ({source}, {target})"), |builder| {
                builder.add_numbered_edges(2, &[(0, 1), (source, target)], None)
            });
        }
    }
    assert_refused("nodes are too many", |builder| {
        builder.add_numbered_edges(usize::MAX, &[(0, 1)], None)
    });
}

#[test]
fn bad_weights_are_refused() {
    let cases: [(&[f32], &str); 5] = [
        (&[], "0 weights for 2 edges"),
        (&[1.0, 1.0, 1.0], "3 weights for 2 edges"),
        (&[1.0, -1.0], "weights[1] is -1"),
        (&[1.0, f32::NAN], "weights[1] is NaN"),
        (&[f32::INFINITY, 1.0], "weights[0] is inf"),
    ];
    for (weights, phrase) in cases {
        assert_refused(phrase, |builder| {
            builder.add_csr(&[0, 1, 2], &[1, 0], Some(weights))
        });
        assert_refused(phrase, |builder| {
            builder.add_numbered_edges(2, &[(0, 1), (1, 0)], Some(weights))
        });
    }
}

#[test]
fn a_saved_graph_reads_back_from_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let extensions = "fvg fvg.gz txt txt.gz csv tsv mtx gexf graphml dot json";
    for directed in [false, true] {
        let mut builder = GraphBuilder::new().directed(directed);
        builder.add_weighted_edge("2", "1", 0.1).unwrap();
        builder.add_weighted_edge("2", "3", 4.0).unwrap();
        builder.add_node("4");
        let graph = build(builder);
        for extension in extensions.split(' ') {
            let path = folder.path().join(format!("graph.{extension}"));
            if extension.starts_with("txt") {
                graph.save(&path).unwrap_err();
                graph.save_lossy(&path).unwrap();
            } else {
                graph.save(&path).unwrap();
            }
            let mut options = ReadOptions::default();
            options.directed = directed && !extension.starts_with("fvg");
            let read = read_graph(&path, &options, &mut ()).unwrap();
            assert_eq!(edges(&read), edges(&graph), "{extension}");
            let nodes = if extension.starts_with("txt") { 3 } else { 4 };
            assert!(read.ids().eq(graph.ids().take(nodes)), "{extension}");
        }
    }
}

#[test]
fn a_refused_save_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let graph = ring(5);
    for (name, phrase) in [
        ("graph.png", "names no graph format"),
        ("graph.mtx", "cannot hold the id `0`"),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, "old").unwrap();
        let error = graph.save(&path).unwrap_err();
        assert!(error.to_string().contains(phrase), "{error}");
        assert_eq!(std::fs::read_to_string(path).unwrap(), "old");
    }
    let in_missing_folder = graph.save(folder.path().join("missing/graph.fvg"));
    assert!(matches!(in_missing_folder, Err(Error::Io { .. })));
}

#[test]
fn the_slice_holds_the_vectors_in_node_order() {
    let graph = ring(101);
    for precision in [Precision::F32, Precision::F16] {
        // Below, at and above a multiple of the 16 lanes that rows are padded to.
        for dim in [1, 15, 16, 17, 32] {
            let mut embedding = train(&graph, dim, precision);
            let expected = embedding.to_vec();
            assert_eq!(embedding.as_slice(), None);
            assert_eq!(embedding.make_contiguous().unwrap(), expected);
            assert_eq!(embedding.make_contiguous().unwrap(), expected);
            assert_eq!(embedding.as_slice().unwrap(), expected);
            assert_eq!(embedding.to_vec(), expected);
            assert!(embedding.ids().eq(graph.ids()));
        }
    }
}

#[test]
fn an_f32_table_is_rearranged_in_its_own_memory() {
    let mut embedding = train(&ring(101), 20, Precision::F32);
    let start_of_table = (0..embedding.node_count())
        .map(|node| embedding.vector(node).as_ptr())
        .min()
        .unwrap();
    assert_eq!(
        embedding.make_contiguous().unwrap().as_ptr(),
        start_of_table
    );
}

#[test]
fn layouts_and_given_vectors_have_a_slice_too() {
    let mut options = LayoutOptions::default();
    options.compute.device = Device::Cpu;
    let mut positions = layout(&ring(30), &options, &mut ()).unwrap().embedding;
    let expected = positions.to_vec();
    assert_eq!(positions.make_contiguous().unwrap(), expected);

    let values = [1.0, 2.0, 3.0, 4.0];
    let given = Embedding::new(["b", "a"], &values).unwrap();
    assert_eq!(given.as_slice().unwrap(), values);
}

#[test]
fn a_matrix_follows_its_order_before_and_after_the_slice_is_made() {
    const NODES: usize = 101;
    let graph = ring(NODES);
    let order: Vec<usize> = (0..NODES).map(|row| row * 7 % NODES).collect();
    for precision in [Precision::F32, Precision::F16] {
        let as_trained = train(&graph, 5, precision);
        let expected: Vec<f32> = order
            .iter()
            .flat_map(|&node| as_trained.vector(node).into_owned())
            .collect();
        let mut contiguous = train(&graph, 5, precision);
        contiguous.make_contiguous().unwrap();
        for embedding in [as_trained, contiguous] {
            assert_eq!(*embedding.into_matrix(&order).unwrap(), *expected);
        }
    }
}

#[test]
fn an_order_that_is_no_permutation_is_refused() {
    let orders: [&[usize]; 4] = [&[0], &[0, 0], &[0, 2], &[0, 1, 1]];
    for order in orders {
        let embedding = Embedding::new(["a", "b"], &[1.0, 2.0]).unwrap();
        assert!(embedding.into_matrix(order).is_err(), "{order:?}");
    }
}
