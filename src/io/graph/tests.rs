//! Round trips and fuzzing, in memory. Dialects and messages are tested in `tests/formats.rs`.

use std::io::{Cursor, Write};

use rand::RngExt;

use super::*;
use crate::base::random::generator;
use crate::graph::GraphBuilder;
use crate::io::export::GraphFile;

fn parse(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Graph> {
    Ok(read(
        Input::new(name.as_ref(), Box::new(Cursor::new(bytes.to_vec())))?,
        options,
        &mut (),
    )?
    .0)
}

fn contents(graph: &Graph) -> (Vec<&str>, Vec<(usize, usize, f32)>) {
    (graph.ids().collect(), graph.edges().collect())
}

/// A ring with chords, so that no node is isolated.
fn random_graph(seed: u64, ids: &[String], weighted: bool) -> Graph {
    let (random, mut builder) = (&mut generator(seed), GraphBuilder::new());
    for edge in 0..3 * ids.len() {
        let other = if edge < ids.len() {
            edge + 1
        } else {
            random.random_range(0..ids.len())
        };
        let weight = if weighted {
            f64::from(random.random_range(1..500)) / 8.0
        } else {
            1.0
        };
        builder
            .add_weighted_edge(&ids[edge % ids.len()], &ids[other % ids.len()], weight)
            .unwrap();
    }
    builder.merge = crate::graph::Merge::Largest;
    builder.build(&mut ()).unwrap()
}

fn numbers(first: usize, count: usize) -> Vec<String> {
    (first..first + count).map(|id| id.to_string()).collect()
}

fn awkward_ids() -> Vec<String> {
    [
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
    ]
    .map(String::from)
    .into()
}

fn exported(graph: &Graph, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    GraphFile::check(&folder.path().join(name))
        .unwrap()
        .write(graph, None)
        .unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

fn npy(dtype: &str, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    crate::io::npy::write_header(&mut bytes, dtype, shape).unwrap();
    [&bytes, data].concat()
}

/// A graph and its file, in every format. The formats that forcevec does not write are written here.
fn samples(seed: u64) -> Vec<(&'static str, Graph, Vec<u8>)> {
    let (count, weighted) = (8 + seed as usize % 20, seed % 2 == 1);
    let [named, from_one, from_zero] = [awkward_ids(), numbers(1, count), numbers(0, count)]
        .map(|ids| random_graph(seed, &ids, weighted));
    let plain = random_graph(seed, &numbers(0, count), false);
    let per_edge = |line: &dyn Fn(usize, usize, f32) -> String| {
        from_one
            .edges()
            .map(|(u, v, w)| line(u + 1, v + 1, w))
            .collect::<String>()
    };
    let arcs = |graph: &Graph, node: usize| -> Vec<(usize, f32)> {
        graph
            .edges()
            .filter(|&(u, v, _)| u == node || v == node)
            .map(|(u, v, w)| (u + v - node, w))
            .collect()
    };
    let per_node = |graph: &Graph, line: &dyn Fn(usize, Vec<(usize, f32)>) -> String| {
        (0..count)
            .map(|node| line(node, arcs(graph, node)) + "\n")
            .collect::<String>()
    };
    let metis = per_node(&from_one, &|_, arcs| {
        arcs.iter()
            .map(|(v, w)| format!("{} {w} ", v + 1))
            .collect()
    });
    let adjacency = per_node(&plain, &|node, arcs| {
        arcs.iter()
            .fold(node.to_string(), |line, (v, _)| format!("{line} {v}"))
    });
    let dense = per_node(&from_zero, &|_, arcs| {
        (0..count)
            .map(|v| {
                format!(
                    "{} ",
                    arcs.iter().find(|arc| arc.0 == v).map_or(0.0, |arc| arc.1)
                )
            })
            .collect()
    });

    let all: Vec<_> = (0..count).flat_map(|node| arcs(&from_zero, node)).collect();
    let offsets: Vec<u32> = (0..=count)
        .map(|end| (0..end).map(|node| from_zero.degree(node) as u32).sum())
        .collect();
    let (targets, weights): (Vec<u32>, Vec<f32>) = all.iter().map(|&(v, w)| (v as u32, w)).unzip();
    let (offsets, targets, weights): (&[u8], &[u8], &[u8]) = (
        bytemuck::cast_slice(&offsets),
        bytemuck::cast_slice(&targets),
        bytemuck::cast_slice(&weights),
    );
    let bcsr = [
        b"XGFS",
        bytemuck::bytes_of(&[count as u64, all.len() as u64]),
        &offsets[..4 * count],
        targets,
        weights,
    ]
    .concat();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let shape = npy("<i8", &[2], bytemuck::bytes_of(&[count as u64; 2]));
    for (name, array) in [
        ("shape", shape),
        ("indptr", npy("<i4", &[count + 1], offsets)),
        ("indices", npy("<i4", &[all.len()], targets)),
        ("data", npy("<f4", &[all.len()], weights)),
    ] {
        zip.start_file(
            format!("{name}.npy"),
            zip::write::SimpleFileOptions::default(),
        )
        .unwrap();
        zip.write_all(&array).unwrap();
    }

    let mut samples = vec![
        (
            "g.graph",
            from_one.clone(),
            format!("{count} {} 1\n{metis}", from_one.edge_count()).into_bytes(),
        ),
        (
            "g.net",
            from_one.clone(),
            format!(
                "*Vertices {count}\n1 \"a b\" 0.1 0.2\n*Edges\n{}",
                per_edge(&|u, v, w| format!("{u} {v} {w}\n"))
            )
            .into_bytes(),
        ),
        (
            "g.gml",
            from_one.clone(),
            format!(
                "graph [ node [ id 1 graphics [ x 1 ] ]\n{}]",
                per_edge(&|u, v, w| format!("edge [ source {u} target {v} value {w} ]\n"))
            )
            .into_bytes(),
        ),
        ("g.mtx", from_one.clone(), exported(&from_one, "g.mtx")),
        ("g.txt", from_one.clone(), exported(&from_one, "g.txt")),
        ("g.adjlist", plain, adjacency.into_bytes()),
        ("dense.txt", from_zero.clone(), dense.into_bytes()),
        ("g.bcsr", from_zero.clone(), bcsr),
        (
            "g.npy",
            random_graph(0, &numbers(0, 2), false),
            npy("<u2", &[1, 2], &[0, 0, 1, 0]),
        ),
        ("g.npz", from_zero, zip.finish().unwrap().into_inner()),
    ];
    samples.extend(
        [
            "g.csv",
            "g.tsv",
            "g.gexf",
            "g.graphml",
            "g.dot",
            "g.json",
            "g.fvg",
        ]
        .map(|name| (name, named.clone(), exported(&named, name))),
    );
    samples
}

#[test]
fn every_format_gives_back_the_graph_that_was_written() {
    for (name, graph, bytes) in (0..30).flat_map(samples) {
        let read = parse(name, &bytes, &ReadOptions::default())
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(
            contents(&read),
            contents(&graph),
            "{name}:\n{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_prepared_graph_that_is_cut_or_changed_anywhere_is_refused_or_whole() {
    let graph = random_graph(1, &awkward_ids(), true);
    let bytes = exported(&graph, "g.fvg");
    for at in 0..bytes.len() {
        assert!(parse("g.fvg", &bytes[..at], &ReadOptions::default()).is_err());
        let mut changed = bytes.clone();
        changed[at] ^= 4;
        // Only padding can change unnoticed.
        parse("g.fvg", &changed, &ReadOptions::default())
            .inspect(|read| assert_eq!(contents(read), contents(&graph)))
            .ok();
    }
}

/// Mutates files of every format. `FORCEVEC_FUZZ_ROUNDS` makes it run longer, and `FORCEVEC_FUZZ_SEED` elsewhere.
#[test]
fn mutated_files_never_panic_or_hang() {
    let setting = |name: &str, default: u64| {
        std::env::var(name).map_or(default, |value| value.parse().unwrap())
    };
    let mut files: Vec<_> = (0..2)
        .flat_map(samples)
        .map(|(name, _, bytes)| (name, bytes))
        .collect();
    let (folder, embedding) = (
        tempfile::tempdir().unwrap(),
        crate::vectors::Embedding::new(["a", "b"], &[1.0, 2.5, -3.0, 4e-9]).unwrap(),
    );
    for name in ["v.emb", "v.bin", "v.csv", "v.npy", "v.npz"] {
        embedding.save(folder.path().join(name)).unwrap();
        files.push((name, std::fs::read(folder.path().join(name)).unwrap()));
    }
    let tokens = [
        "\"",
        "\n",
        "\r",
        ",",
        ";",
        " ",
        "\t",
        "{",
        "}",
        "[",
        "]",
        "<",
        ">",
        "&",
        "#",
        "%",
        "*Matrix\n",
        "-",
        "0",
        "1e400",
        "nan",
        "é",
        "\\",
        "18446744073709551615",
        "4294967296",
        "->",
        "subgraph",
        ":",
    ];
    let random = &mut generator(setting("FORCEVEC_FUZZ_SEED", 0));
    for (name, original) in files
        .iter()
        .cycle()
        .take(setting("FORCEVEC_FUZZ_ROUNDS", 8000) as usize)
    {
        let mut bytes = original.clone();
        for _ in 0..random.random_range(1..5) {
            let at = random
                .random_range(0..=bytes.len())
                .min(random.random_range(0..=2 * bytes.len()));
            let span = at..bytes.len().min(at + random.random_range(0..12));
            match random.random_range(0..10) {
                0 => bytes.truncate(at),
                1 | 2 => _ = bytes.drain(span),
                3 => bytes[span]
                    .iter_mut()
                    .take(1)
                    .for_each(|byte| *byte = random.random()),
                4 => {
                    _ = bytes.splice(
                        span,
                        original
                            .iter()
                            .skip(random.random_range(0..original.len()))
                            .take(30)
                            .copied(),
                    )
                }
                _ => {
                    _ = bytes.splice(
                        at..span.end.min(at + 1),
                        tokens[random.random_range(0..tokens.len())].bytes(),
                    )
                }
            }
        }
        let options = ReadOptions {
            directed: random.random_ratio(1, 8),
            bipartite: random.random_ratio(1, 16),
            ..ReadOptions::default()
        };
        let start = std::time::Instant::now();
        let outcome = std::panic::catch_unwind(|| match name.starts_with("v.") {
            true => Input::new(name.as_ref(), Box::new(Cursor::new(bytes.clone())))
                .and_then(crate::io::vectors::read::read)
                .is_ok(),
            false => parse(name, &bytes, &options).is_ok(),
        });
        assert!(
            outcome.is_ok() && start.elapsed().as_secs() < 60,
            "{name}: {}",
            bytes.escape_ascii()
        );
    }
}
