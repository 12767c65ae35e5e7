//! Every backend is checked against `reference`, and `reference` against finite differences.

mod cpu;
mod gpu;
mod sampling;

use super::*;
use crate::base::random::Key;
use crate::force::Model;
use crate::force::law::{Law, Variant};
use crate::graph::{Csr, Generator, Merge};
use crate::simd::Isa;
use crate::vectors::Precision;
use crate::vectors::table::{RowFormat, Table};
use std::sync::Arc;

fn batch(index: u32) -> Batch {
    Batch {
        epoch: 3,
        rate: 0.1,
        index,
    }
}

fn forces(model: Model) -> Forces {
    Forces {
        law: Law {
            model,
            softening: 0.05,
            variant: Variant::Plain,
        },
        damping: 0.5,
        walks: None,
        neighbors: None,
        negatives: Negatives {
            count: 5,
            sharing: Sharing::Group,
            sampling: Sampling::Degree,
            exclude_neighbors: false,
            all_pairs: false,
            repulsion: 0.7,
        },
        gravity: 0.1,
        max_force: None,
    }
}

fn biased_walks() -> Forces {
    Forces {
        walks: Some(Walks {
            length: 7,
            p: 0.5,
            q: 3.0,
        }),
        ..forces(Model::Sigmoid)
    }
}

/// The default's forces, which the CPU runs in tiles.
fn sampled_neighbors() -> Forces {
    Forces {
        neighbors: Some(6),
        ..forces(Model::T)
    }
}

/// Every other choice of the engine, a few at a time.
fn variants() -> Vec<Forces> {
    let plain = forces(Model::T);
    let negatives = plain.negatives;
    vec![
        Forces {
            negatives: Negatives {
                sharing: Sharing::Node,
                count: 9,
                ..negatives
            },
            max_force: Some(0.5),
            ..plain
        },
        Forces {
            negatives: Negatives {
                sharing: Sharing::Batch,
                sampling: Sampling::Uniform,
                exclude_neighbors: true,
                ..negatives
            },
            ..plain
        },
        Forces {
            walks: Some(Walks::USUAL),
            negatives: Negatives {
                count: 0,
                ..negatives
            },
            ..plain
        },
        biased_walks(),
        // Three times, to meet each kind of edges.
        sampled_neighbors(),
        sampled_neighbors(),
        sampled_neighbors(),
        Forces {
            neighbors: Some(16),
            ..forces(Model::Sigmoid)
        },
        Forces {
            law: Law {
                variant: Variant::GForce,
                ..forces(Model::Fa).law
            },
            negatives: Negatives {
                all_pairs: true,
                count: 100,
                repulsion: 0.02,
                ..negatives
            },
            ..plain
        },
    ]
}

fn every_model_and_variant() -> impl Iterator<Item = Forces> {
    Model::ALL
        .iter()
        .map(|&model| forces(model))
        .chain(variants())
}

#[derive(Clone, Copy, PartialEq)]
enum Edges {
    Plain,
    Weighted,
    Directed,
}

/// Each kind in turn, so that cases meet them all without being multiplied by them.
fn edges_of_case(case: usize) -> Edges {
    [Edges::Weighted, Edges::Plain, Edges::Directed][case % 3]
}

/// 500 rows with hubs, and the last few isolated.
fn skewed(kind: Edges) -> Csr {
    let generator = Generator::rmat(495, 6000, 1).unwrap();
    let edges: Vec<_> = (0..generator.edges)
        .map(|index| generator.edge(index))
        .collect();
    let mut weights = Vec::new();
    if kind == Edges::Weighted {
        weights.extend((0..edges.len() as u32).map(|edge| 1.5 + Key(9).at(edge).signed_unit()));
    }
    Csr::from_edges(500, &edges, &weights, kind == Edges::Directed, Merge::Sum).unwrap()
}

fn undirected(rows: usize, edges: &[[u32; 2]], weights: &[f32]) -> Csr {
    let directed = false;
    Csr::from_edges(rows, edges, weights, directed, Merge::Sum).unwrap()
}

fn stage_of(system: System) -> Arc<Stage> {
    Arc::new(Stage {
        role: Role::Graph,
        start: Start::Random {
            spread: 1.0 / (system.format.dim as f32).sqrt(),
        },
        system,
        schedule: Schedule {
            epochs: 1,
            rate: 0.1,
            decay: Decay::Linear,
            first_epoch: 0,
        },
        optimizer: Optimizer::Sgd,
        parts: None,
    })
}

/// A stage of three batches.
fn stage(csr: &Csr, forces: Forces, dim: usize, precision: Precision) -> Arc<Stage> {
    let batches = Batches::new(csr.rows(), csr.rows().div_ceil(3));
    stage_of(System::new(
        csr,
        forces,
        RowFormat::aligned(dim, precision),
        batches,
        7,
    ))
}

fn loaded_cpu(stage: &Arc<Stage>, isa: Isa) -> CpuBackend {
    let mut cpu = CpuBackend::new(isa);
    cpu.load(stage, Rows::Fresh).unwrap();
    cpu
}

fn widened(table: &Table) -> reference::Rows {
    (0..table.rows())
        .map(|row| table.vector(row).into_iter().map(f64::from).collect())
        .collect()
}
