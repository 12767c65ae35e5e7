use std::collections::BTreeMap;

use super::*;
use crate::base::random::Key;
use crate::graph::{Components, Generator, Merge};

const TOP_ROWS: usize = 20;

fn undirected(rows: usize, edges: &[[u32; 2]], weights: &[f32]) -> Csr {
    let directed = false;
    Csr::from_edges(rows, edges, weights, directed, Merge::Sum).unwrap()
}

fn generated(generator: Generator, rows: usize) -> Csr {
    let edges: Vec<_> = (0..generator.edges)
        .map(|index| generator.edge(index))
        .collect();
    undirected(rows, &edges, &[])
}

fn levels_of(csr: &Csr) -> Vec<Level> {
    Coarsening::USUAL
        .levels(csr, TOP_ROWS, &mut || Ok(()))
        .unwrap()
}

fn random_graph(seed: u32) -> Csr {
    let key = Key(seed);
    let rows = 50 + key.at(0).below(500);
    let edges: Vec<_> = (0..key.at(1).below(3 * rows))
        .map(|edge| [2, 3].map(|end| key.at(end).at(edge).below(rows)))
        .collect();
    let weights: Vec<_> = (0..edges.len() as u32)
        .map(|edge| 1.0 + key.at(4).at(edge).below(9) as f32)
        .collect();
    undirected(rows as usize, &edges, &weights)
}

#[test]
fn a_level_holds_the_summed_weights_between_clusters_of_one_component() {
    for seed in 0..50 {
        let csr = random_graph(seed);
        let Some(level) = levels_of(&csr).into_iter().next() else {
            continue;
        };
        let components = Components::new(&csr);
        let mut component_of_cluster = BTreeMap::new();
        let mut expected: BTreeMap<[u32; 2], f64> = BTreeMap::new();
        let mut volumes = vec![0.0; level.csr.rows()];
        for (row, &parent) in (0..).zip(level.parents.iter()) {
            assert_eq!(parent == NO_PARENT, csr.degree(row) == 0);
            for (neighbor, weight) in csr.weighted_neighbors(row) {
                let component = components.of_row[row as usize];
                assert_eq!(
                    *component_of_cluster.entry(parent).or_insert(component),
                    component
                );
                let weight = f64::from(weight) / csr.mean_weight();
                volumes[parent as usize] += weight;
                *expected
                    .entry([parent, level.parents[neighbor as usize]])
                    .or_default() += weight;
            }
        }
        expected.retain(|[source, target], _| source != target);
        assert_eq!(level.csr.arc_count(), expected.len());
        for (row, volume) in (0..).zip(volumes) {
            assert!((f64::from(level.volumes[row as usize]) / volume - 1.0).abs() < 1e-5);
            for (target, weight) in level.csr.weighted_neighbors(row) {
                assert!((f64::from(weight) / expected[&[row, target]] - 1.0).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn every_shape_shrinks_to_the_top_in_linear_space() {
    let star: Vec<_> = (1..20_000).map(|leaf| [0, leaf]).collect();
    let path: Vec<_> = (1..20_000).map(|row| [row - 1, row]).collect();
    let two_sides: Vec<_> = (0..20_000)
        .map(|edge| [edge % 10, 10 + edge / 10])
        .collect();
    let giant_and_pairs: Vec<_> = path[..2000]
        .iter()
        .copied()
        .chain((1500..10_000).map(|pair| [2 * pair, 2 * pair + 1]))
        .collect();
    let extreme_weights: Vec<_> = (1..20_000)
        .map(|edge| [0.0, 1e-40, f32::MAX][edge % 3])
        .collect();
    let shapes = [
        ("star", undirected(20_000, &star, &[])),
        ("path", undirected(20_000, &path, &[])),
        (
            "path of extreme weights",
            undirected(20_000, &path, &extreme_weights),
        ),
        ("complete bipartite", undirected(2010, &two_sides, &[])),
        (
            "many components and isolated rows",
            undirected(50_000, &giant_and_pairs, &[]),
        ),
        (
            "grid",
            generated(Generator::grid(140, 140).unwrap(), 19_600),
        ),
        (
            "R-MAT",
            generated(Generator::rmat(20_000, 400_000, 0).unwrap(), 20_000),
        ),
    ];
    for (name, csr) in shapes {
        let levels = levels_of(&csr);
        let top = &levels.last().expect(name).csr;
        let connected_rows = (0..top.rows() as u32)
            .filter(|&row| top.degree(row) > 0)
            .count();
        assert!(connected_rows <= TOP_ROWS, "{name}: {connected_rows}");
        let all_rows: usize = levels.iter().map(|level| level.csr.rows()).sum();
        assert!(all_rows < 2 * csr.rows(), "{name}: {all_rows}");
        for level in &levels {
            assert!(
                level.csr.arc_count() <= Coarsening::USUAL.most_arcs * level.csr.rows(),
                "{name}"
            );
            assert!(
                level
                    .volumes
                    .iter()
                    .chain(level.csr.weights.iter())
                    .all(|&weight| weight.is_finite() && weight > 0.0),
                "{name}"
            );
        }
    }
}

#[test]
fn a_graph_without_edges_has_no_level() {
    assert!(levels_of(&undirected(1000, &[], &[])).is_empty());
}

#[test]
fn the_threads_leave_no_mark() {
    let csr = generated(Generator::rmat(30_000, 200_000, 1).unwrap(), 30_000);
    let contents = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let of_level = |level: Level| {
            (
                level.parents.to_vec(),
                level.csr.targets.to_vec(),
                level.csr.weights.to_vec(),
            )
        };
        pool.install(|| levels_of(&csr))
            .into_iter()
            .map(of_level)
            .collect::<Vec<_>>()
    };
    assert!(contents(1) == contents(2) && contents(1) == contents(7));
}

#[test]
fn clusters_follow_the_heavy_edges() {
    // A ring whose edges are heavy and light in turn.
    let ring: Vec<_> = (0..1000).map(|row| [row, (row + 1) % 1000]).collect();
    let weights: Vec<_> = (0..1000).map(|edge| [100.0, 1.0][edge % 2]).collect();
    let levels = levels_of(&undirected(1000, &ring, &weights));
    assert!(levels[0].parents.chunks(2).all(|pair| pair[0] == pair[1]));
}
